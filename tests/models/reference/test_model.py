"""What a reference says, and what must not change it."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely

import quantour as qt
from populations import straight

FORMULA = "height + weight ~ age + sex"
GIRL = {"age": 8, "sex": "female"}


@pytest.fixture(scope="module")
def children():
    return qt.datasets.load_children()[:900]


@pytest.fixture(scope="module")
def ref(children):
    return qt.reference(FORMULA, children)


def girls(*pairs):
    return pd.DataFrame(pairs, columns=["height", "weight"]).assign(**GIRL)


def test_check_keeps_the_index_and_its_columns_agree(ref, children):
    rows = children.set_index(children.index[::-1] * 2)
    found = ref.check(rows)
    assert found.index.equals(rows.index)
    assert [*found][:6] == ["centile", "score", "status", "reason", "height_z", "weight_z"]
    outside = found.status == "outside"
    for twin in (found.score > 1, found.centile > 95, found.reason != "", ~ref.contains(rows)):
        assert np.array_equal(outside, twin)
    assert found.height_z.mean() == pytest.approx(0, abs=0.05)
    assert found.weight_z.std() == pytest.approx(1, abs=0.08)


def test_reasons_name_what_is_unusual():
    ref = qt.reference("a + b ~ x", straight(1500, np.random.default_rng(0)))
    rows = {"a": [50, 54, 46, 53, 50], "b": [26.5, 34, 26, 27, 30], "x": [0] * 5}
    assert ref.check(rows).reason.tolist() == [
        "b is low for this a and x",
        "a and b are both high for this x",
        "a and b are both low for this x",
        "a is high and b is low for this x",
        "",
    ]


def test_a_typing_error_stands_apart_from_a_rare_child(ref):
    found = ref.check(girls((152, 45), (1300, 30), (13000, 30)))
    assert found.score[0] < 2 < 5 < found.score[1] < found.score[2]
    assert found.centile.is_monotonic_increasing and found.centile.max() <= 100


@pytest.mark.parametrize("formula", [FORMULA, "height + log(weight) ~ age + sex"])
def test_an_impossible_value_is_outside_with_a_reason(children, formula):
    found = qt.reference(formula, children).check(girls((130, -3), (130, 28)))
    assert found.status.tolist() == ["outside", "inside"] and found.centile[0] == 100
    assert found.reason[0] == "weight is negative, which is impossible here"


def test_missing_and_extrapolated_rows_are_marked(ref):
    rows = girls((130, np.nan), (130, 28), (130, 28)).assign(age=[8, 8, 40])
    with pytest.warns(UserWarning) as caught:
        found = ref.check(rows)
    assert found.status.tolist() == ["missing", "inside", "outside"]
    assert found.extrapolated.tolist() == [False, False, True]
    assert "age beyond the fitted range" in found.reason[2] and len(caught) == 2


def test_regions_are_nested_and_agree_with_contains(ref):
    rng = np.random.default_rng(0)
    points = girls(*rng.uniform((105, 10), (155, 70), (20_000, 2)))
    inner = shapely.Polygon()
    for coverage in (0.1, 0.5, 0.95):
        region = ref.region(GIRL, coverage)
        polygon, inside = shapely.geometry.shape(region), ref.contains(points, coverage)
        assert np.array_equal(region.contains(points), inside)
        assert (shapely.contains_xy(polygon, points.height, points.weight) != inside).sum() < 5
        assert polygon.exterior.is_ccw and region.volume == pytest.approx(polygon.area)
        assert region.contains(region.vertices).all()
        assert inner.difference(polygon).is_empty
        inner = polygon


def test_limits_are_where_a_response_alone_is_at_its_normal_score(ref):
    limits = ref.limits(GIRL)
    found = ref.check(girls(*limits.to_numpy().T))
    assert np.allclose(found[["height_z", "weight_z"]].T, [-1.96, 0, 1.96], atol=1e-3)
    assert ref.limits({"age": [4, 8]}).loc[(8, "female")].equals(limits)


def test_units_and_the_orders_of_rows_and_responses_change_nothing(ref, children):
    other = children.assign(height=children.height / 2.54, age=children.age * 12 + 6)
    twin = qt.reference("weight + height ~ age + sex", other.sample(frac=1, random_state=0))
    ours, theirs = ref.check(children), twin.check(other)
    assert ours.status.equals(theirs.status)
    assert np.allclose(ours.centile, theirs.centile, atol=1e-4)


def test_a_verdict_is_the_same_alone_in_a_batch_and_after_pickling(ref, children):
    together = ref.check(children[:20])
    assert together.equals(pd.concat([ref.check(children[i : i + 1]) for i in range(20)]))
    assert together.equals(pickle.loads(pickle.dumps(ref)).check(children[:20]))


def test_the_default_is_repeatable_and_a_seed_changes_little(ref, children):
    assert qt.reference(FORMULA, children).check(children).equals(ref.check(children))
    other = qt.reference(FORMULA, children, rng=5).region(GIRL).volume
    assert other != ref.region(GIRL).volume == pytest.approx(other, rel=0.1)


@pytest.mark.filterwarnings("ignore:The reference does not fit")
def test_written_terms_are_respected(children):
    ref = qt.reference("I(height) + log(weight) ~ poly(age, 1)", children)
    medians = ref.limits({"age": [4, 8, 12]})["median"].unstack()
    assert "weight is taken by its logarithm" in ref.summary()
    assert "I(height) is taken as it is" in ref.summary()
    assert np.diff(medians["I(height)"], 2)[0] == pytest.approx(0, abs=0.3)


def test_dates_are_covariates():
    rng = np.random.default_rng(0)
    days = rng.integers(0, 700, 600)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    ref = qt.reference("y ~ day", {"y": days / 50 + rng.normal(size=600), "day": dates})
    assert ref.limits({"day": "2021-01-01"})["median"].item() == pytest.approx(7.32, abs=0.2)
