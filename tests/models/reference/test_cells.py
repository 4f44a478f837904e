"""Responses that are whole numbers, bounded, heaped at an end, or below a detection limit."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import special, stats

import quantour as qt

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")


def word_test(count=1500):
    """The number of 30 words known."""
    rng = np.random.default_rng(0)
    age = rng.uniform(2, 10, count)
    chances = special.expit(0.9 * (age - 5) + rng.normal(size=count))
    return pd.DataFrame({"age": age, "words": rng.binomial(30, chances)})


def assay(count=2000, seed=0):
    """Two lognormal tests. Lead's limit differs between two laboratories."""
    rng = np.random.default_rng(seed)
    age, z = (
        rng.uniform(20, 80, count),
        rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], count),
    )
    people = pd.DataFrame(
        {"age": age, "lead": np.exp(age / 60 + 0.6 * z[:, 0]), "zinc": np.exp(z[:, 1] / 3)}
    )
    limits = rng.choice([1.2, 1.7], count)
    cells = np.where(
        people.lead < limits, [f"<{limit}" for limit in limits], people.lead.astype(str)
    )
    return people, people.assign(lead=cells)


@pytest.mark.parametrize("seed", range(4))
def test_whole_numbers_have_the_limits_of_what_is_written_down(seed):
    rng = np.random.default_rng(seed)
    people = {"age": rng.uniform(20, 80, 2000), "sex": rng.choice(["f", "m"], 2000)}
    ref = qt.reference("sodium ~ age + sex", people | {"sodium": rng.normal(140, 2, 2000).round()})
    assert (ref.limits({"age": [25, 50, 75]}) == [136, 140, 144]).all(axis=None)
    values = [135, 135.6, 136, 144, 144.4, 145]
    found = ref.check({"age": 30, "sex": "f", "sodium": values})
    assert found.status.tolist() == ["outside"] * 2 + ["inside"] * 2 + ["outside"] * 2
    assert np.allclose(found.sodium_z, (np.array(values) - 140) / 2, atol=0.2)
    assert ((found.score <= 1) == (found.status == "inside")).all()


def test_small_counts_have_poissons_quantiles():
    rng = np.random.default_rng(0)
    x, at = rng.random(4000), np.array([0.1, 0.5, 0.9])
    ref = qt.reference("y ~ x", {"x": x, "y": rng.poisson(np.exp(3 * x - 0.5))})
    true = stats.poisson.ppf([0.025, 0.5, 0.975], np.exp(3 * at - 0.5)[:, None])
    assert np.abs(ref.limits({"x": at}).to_numpy() - true).max() <= 1


@pytest.mark.parametrize("bounds", [None, {"words": (0, 30)}])
def test_a_bounded_score_keeps_its_floor_and_its_ceiling(bounds):
    ref = qt.reference("words ~ age", word_test(), bounds=bounds)
    limits = ref.limits({"age": [2.5, 7, 9.9]}, interval=0.9)
    assert np.allclose(limits.upper, [14, 30, 30], atol=1.5) and limits.lower.iloc[0] == 0
    assert limits.min(axis=None) >= 0 and limits.max(axis=None) == 30
    found = ref.check({"age": [9.9, 2.1, 2.1, 9, 9], "words": [30, 0, 30, 31, -1]})
    assert found.status.tolist() == ["inside", "inside", "outside", "outside", "outside"]
    assert found.reason[3] == "words is above 30, which is impossible here"


@pytest.mark.parametrize("top", [1, 100])
def test_a_share_that_crowds_towards_its_ceiling_stays_below_it(top):
    rng = np.random.default_rng(0)
    x = rng.random(1000)
    ref = qt.reference(
        "p ~ x", {"x": x, "p": top * special.expit(1 + 3 * x + rng.normal(size=1000))}
    )
    true = special.expit(1 + 3 * 0.9 + np.array([-1.96, 0, 1.96]))
    assert (
        np.allclose(ref.limits(0.9) / top, [true], atol=0.02) and ref.limits(0.99).upper.max() < top
    )


def test_values_that_only_happen_to_end_below_100_have_no_ceiling():
    rng = np.random.default_rng(0)
    x = rng.random(2000)
    ref = qt.reference("y ~ x", {"x": x, "y": 60 + 38.5 * x + rng.normal(0, 0.5, 2000)})
    assert ref.check({"x": 1, "y": 100.1}).y_z[0] == pytest.approx(3.2, abs=0.5)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"words": (0, 25)}, "'words' is above its bound of 25 in .* rows.*widen bounds="),
        ({"words": (1, None)}, "below its bound of 1"),
        ({"words": (30, 0)}, "the least and then the most"),
        ({"words": 30}, "the least and then the most"),
        ({"word": (0, 30)}, "words"),
        ((0, 30), "bounds must be a dict"),
    ],
)
def test_wrong_bounds_are_refused(bounds, message):
    with pytest.raises(ValueError, match=message):
        qt.reference("words ~ age", word_test(200), bounds=bounds)


def test_a_value_that_cannot_be_is_outside_on_a_harmless_side_too():
    ref = qt.reference("lead ~ age", assay(500)[0], sides={"lead": "upper"})
    found = ref.check({"age": 50, "lead": [-3, 0.001]})
    assert found.status.tolist() == ["outside", "inside"] and "impossible" in found.reason[0]


def test_censored_cells_give_the_chart_of_the_whole_values():
    whole, hidden = assay()
    with pytest.warns(UserWarning, match="2.% of lead is below a detection limit"):
        ref = qt.reference("lead + zinc ~ age", hidden)
    truth, at = qt.reference("lead + zinc ~ age", whole), {"age": [30, 50, 70]}
    columns = ["median", "upper"]
    assert np.allclose(ref.limits(at)[columns], truth.limits(at)[columns], rtol=0.04)
    new, new_hidden = assay(4000, 1)
    assert ref.contains(new).mean() == pytest.approx(0.95, abs=0.015)
    # A row that is inside with its true value is inside for something that it could be.
    found = ref.check(new_hidden)
    assert (found.score <= ref.check(new).score + 1e-9).all()
    is_hidden = new_hidden.lead.str.startswith("<")
    assert not found.reason[is_hidden].str.contains("lead is high|both high").any()
    assert (found.lead_z[is_hidden] < 0).all()


@pytest.mark.parametrize("formula", ["lead ~ age", "lead + zinc ~ age"])
def test_a_censored_row_is_outside_only_if_all_that_it_could_be_is(formula):
    ref = qt.reference(formula, assay(500)[0])
    cells = ["<0.3", "≤ 2.5", "<500", ">0.01", ">2", ">40"]
    found = ref.check({"age": 50, "zinc": 1, "lead": cells})
    assert found.status.tolist() == ["outside", *["inside"] * 4, "outside"]
    assert found.reason[0].startswith("lead is low") and found.reason[5].startswith("lead is high")
    details = ref.details({"age": 50, "zinc": 1, "lead": cells[:1]})
    assert details.censored.iloc[0] == "<" and details.value.iloc[0] == 0.3


def test_a_response_that_is_nearly_all_censored_gets_a_note_or_an_error():
    people, _ = assay(400)

    def hidden(limit):
        return people.assign(
            lead=np.where(people.lead < limit, f"<{limit}", people.lead.astype(str))
        )

    with pytest.warns(UserWarning, match="The median and the lower limit are then estimated"):
        ref = qt.reference("lead ~ age", hidden(5))
    assert ref.limits(50).upper.iloc[0] == pytest.approx(np.exp(50 / 60 + 0.6 * 1.96), rel=0.15)
    with pytest.raises(ValueError, match="too few measured values.*Drop it"):
        qt.reference("lead ~ age", hidden(13))
    with pytest.raises(ValueError, match="limit that it does not state.*'<0.5'"):
        qt.reference("lead ~ age", hidden(1).replace("<1", "ND"))


def test_known_sides_cost_six_liver_tests_no_power():
    liver = qt.datasets.load_liver()
    sides = dict.fromkeys(["ALP", "ALT", "AST", "BIL", "GGT"], "upper") | {"ALB": "lower"}
    formula, donors = " + ".join(sides) + " ~ age + sex", liver[liver.group == "donor"]
    patients = liver[~liver.group.isin(["donor", "suspect"])].dropna(subset=list(sides))
    with pytest.warns(UserWarning):
        plain, sided = (qt.reference(formula, donors, sides=own) for own in (None, sides))
        found = [1 - ref.contains(patients).mean() for ref in (plain, sided)]
    assert found[1] >= found[0] - 0.04 and found[1] > 0.9
    usual = donors[[*sides, "age"]].median().to_dict() | {"sex": donors.sex.iloc[0]}
    assert sided.contains(usual | {"AST": [usual["AST"], 3], "ALB": [70, usual["ALB"]]}).all()


def test_an_upper_detection_limit_is_no_ceiling():
    people, _ = assay()
    cells = np.where(people.lead > 4, ">4", people.lead.astype(str))
    with pytest.warns(UserWarning, match="above a detection limit"):
        ref = qt.reference("lead ~ age", people.assign(lead=cells))
    assert ref.limits(50).upper.iloc[0] == pytest.approx(np.exp(50 / 60 + 0.6 * 1.96), rel=0.08)


def test_a_bound_that_no_one_has_reached_can_be_reached():
    rng = np.random.default_rng(5)
    x = rng.random(400)
    shares = 100 * rng.beta(8 + 30 * x, 1.2)
    for values, bounds in ((shares.round(1).clip(0, 99.9), None), (shares, {"y": (0, 100)})):
        ref = qt.reference("y ~ x", {"x": x, "y": values}, bounds=bounds)
        z = ref.check({"x": 0.9, "y": [100, 100.5]}).y_z
        assert 2 < z[0] < 8 and z[1] == np.inf


def test_a_region_whose_centre_is_at_a_heap_is_a_simple_polygon():
    rng = np.random.default_rng(5)
    x, z = rng.random(1000), rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 1000)
    ref = qt.reference(
        "a + b ~ x", {"x": x, "a": np.maximum(z[:, 0] + 4 * x - 0.7, 0), "b": z[:, 1]}
    )
    region, points = ref.region(0.02), rng.uniform([0, -4], [3, 4], (3000, 2))
    polygon = shapely.geometry.shape(region)
    assert polygon.is_valid and region.vertices[:, 0].min() == 0
    assert (shapely.contains_xy(polygon, *points.T) != region.contains(points)).mean() < 0.003


@pytest.mark.parametrize("seed", range(3))
def test_the_last_step_of_a_coarse_tail_is_no_floor(seed):
    rng = np.random.default_rng(seed)
    x = rng.random(800)
    values = np.exp(-0.45 + 0.1 * x + 0.33 * rng.normal(size=800)).round(1)
    values = values[values > 0.2]  # By chance, no one had the lowest steps.
    ref = qt.reference("y ~ x", {"x": x[: len(values)], "y": values}, sides="upper")
    assert ref.check({"x": 0.5, "y": [0.2, -0.1]}).status.tolist() == ["inside", "outside"]
