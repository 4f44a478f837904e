"""A diagnosis passes a right model, and says what is wrong with others."""

import numpy as np
import pytest

import quantour as qt
from populations import curved, straight

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")


@pytest.fixture(scope="module")
def ref():
    rng = np.random.default_rng(0)
    return qt.reference("a + b ~ x", straight(1000, rng).assign(site=rng.choice([*"pqr"], 1000)))


def test_a_right_model_is_adequate_on_its_own_people_and_on_new_ones(ref):
    table = ref.diagnose().table
    assert ref.diagnose().is_adequate and table.inside.between(table.low, table.high).all()
    assert table.query("covariate == 'x' and coverage == 0.9").people.tolist() == [100] * 10
    rng = np.random.default_rng(1)
    assert sum(ref.diagnose(straight(500, rng)).is_adequate for _ in range(20)) >= 18


def test_new_rows_of_another_population_are_found(ref):
    new = straight(300, np.random.default_rng(2))
    diagnosis = ref.diagnose(new.assign(b=new.b + 0.6))
    assert not diagnosis.is_adequate
    assert "b is 0." in repr(diagnosis) and "another population" in repr(diagnosis)
    assert not ref.diagnose(new.assign(a=new.a + 0.8 * (new.a - 50 - 2 * new.x))).is_adequate


def test_an_omitted_group_is_found():
    rng = np.random.default_rng(3)
    people = straight(400, rng).assign(sex=rng.choice(["F", "M"], 400))
    people["a"] += people.sex == "M"
    (finding,) = qt.reference("a + b ~ x", people).diagnose().findings
    assert "Where sex is" in finding and "add it as a covariate" in finding
    assert qt.reference("a + b ~ x + sex", people).diagnose().is_adequate


def test_a_line_forced_through_a_curve_is_found_and_warned_of():
    with pytest.warns(UserWarning, match="does not fit everywhere. Where x is"):
        ref = qt.reference("a + b ~ poly(x, 1)", curved(1000, np.random.default_rng(4)))
    assert not ref.diagnose().is_adequate and "Not adequate" in ref.summary()
