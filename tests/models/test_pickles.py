"""first_release.pickle holds three estimators that commit 3ab868b fitted, and their answers."""

import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import quantour as qt

pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")


@pytest.mark.parametrize("index", range(3), ids=["no base", "base", "base and spread"])
def test_an_estimator_of_the_first_release_answers_as_it_did(index):
    old = pickle.loads(Path(__file__).with_name("first_release.pickle").read_bytes())[index]
    model, X, Y = old["model"], old["X"], old["Y"]
    assert type(model) is qt.RegionRegressor
    assert model.contains(X, Y).tolist() == old["contains"].tolist()
    np.testing.assert_allclose(model.predict(X), old["predict"], rtol=1e-12)
    assert model.score(X, Y) == pytest.approx(old["score"], rel=1e-12)
    for regions in (model.predict_region(X[:3]), old["regions"]):
        assert [region.volume for region in regions] == pytest.approx(old["volumes"], rel=1e-12)
    named = pd.DataFrame(Y, columns=["a", "b"])  # It was fitted to bare columns, so takes any.
    assert model.contains(X, named).tolist() == old["contains"].tolist()
    assert model.predict_region(X)[0].contains(named)[0] == old["contains"][0]
    assert model.calibrate(X, Y).contains(X, Y).sum() == 33


# With `base="auto"` a pickle holds scikit-learn's trees, which only that version of it can read.
LEARNED_CLASSES = {
    "carried:CarriedTube": ["tube"],
    "features:Categories": 3,
    "features:Features": 2,
    "features:Numbers": 4,
    "learner:Learner": ["features", "locations", "spread", "scales", "correlation"],
    "location:Location": 7,
    "scatter:Correlation": 3,
    "scatter:Scale": 3,
    "smoothers:Kernel": 4,
    "smoothers:Linear": 2,
    "trees:Boosting": 2,
    "trees:Forest": 1,
}


@pytest.mark.parametrize(("place", "fields"), LEARNED_CLASSES.items())
def test_the_classes_that_released_learners_name_keep_their_place_and_fields(place, fields):
    """A tuple is pickled by position, and any other class by the names of its attributes."""
    kind = pkgutil.resolve_name(f"quantour._learning.{place}")
    now = len(kind._fields) if issubclass(kind, tuple) else list(kind.__dataclass_fields__)
    assert now == fields
