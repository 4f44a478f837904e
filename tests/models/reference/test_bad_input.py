"""Bad input gets a useful fit with a note, or an error that names the cause and the cure."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from populations import straight

PEOPLE = straight(400, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("formula", "rows", "options", "message"),
    [
        ("a + b ~ x", PEOPLE[:15], {}, "95% needs at least 19 people, and there are 15. Add"),
        ("a ~ x", PEOPLE[:30], {}, "needs at least 39 people"),
        ("a ~ 1", PEOPLE[:80], {"confidence": 0.95}, "95% confidence needs at least 93"),
        ("a + b ~ x", PEOPLE[:12], {"coverage": 0.5}, "2 responses needs at least 20"),
        ("a + b ~ x", PEOPLE.assign(b=3.0), {}, "'b' is constant"),
        ("a + b ~ x", PEOPLE.assign(b=PEOPLE.b > 30), {}, "only two values"),
        ("a + b ~ x", PEOPLE.assign(b=PEOPLE.b.clip(PEOPLE.b.nlargest(6).min())), {}, "detection"),
        ("a + b ~ x", PEOPLE.assign(b=2 * PEOPLE.a + 1), {}, "linear function"),
        ("a + b ~ x", PEOPLE.assign(b=2 * PEOPLE.x + 1), {}, "'b' follows from x"),
        ("a + b ~ x", PEOPLE.assign(x=1), {}, "'x' is 1 in every row"),
        ("a + b ~ x", PEOPLE, {"coverage": 95}, "such as 0.95"),
        ("a + b ~ x", PEOPLE, {"sides": {"c": "upper"}}, "no response 'c'"),
        ("a + b ~ x", PEOPLE, {"sides": {"a": "high"}}, "Give 'upper'"),
        ("a + b ~ x", PEOPLE, {"weights": (PEOPLE.x + 9).sort_values()}, "order"),
    ],
)
def test_errors_name_the_cause(formula, rows, options, message):
    with pytest.raises(ValueError, match=message):
        qt.reference(formula, rows, **options)


def test_few_people_get_the_range_of_the_true_coverage():
    with pytest.warns(UserWarning, match="only 40 people.*may truly hold from 8"):
        ref = qt.reference("a + b ~ x", PEOPLE[:40])
    with pytest.raises(ValueError, match="99% needs at least 99 people"):
        ref.region(0, coverage=0.99)


def test_a_category_of_three_borrows_its_spread_and_an_unseen_one_is_refused():
    people = PEOPLE.assign(site=["rare"] * 3 + ["north", "south"] * 198 + ["north"])
    with pytest.warns(UserWarning, match=r"Few people have site = 'rare' \(3\)"):
        ref = qt.reference("a + b ~ x + site", people)
    rare, north = (ref.region({"x": 0, "site": site}).volume for site in ("rare", "north"))
    assert rare == pytest.approx(north, rel=0.3)
    with pytest.raises(ValueError, match="'east'.*has not seen"):
        ref.check(people.assign(site="east"))


@pytest.mark.filterwarnings("ignore:.*fitted range", "ignore:The reference does not fit")
@pytest.mark.parametrize("formula", ["lead ~ x", "a + lead ~ x", "a + lead ~ 1"])
def test_values_at_a_detection_limit_are_never_unusual(formula):
    rng = np.random.default_rng(1)
    people = straight(11_000, rng)
    people["lead"] = np.maximum(rng.lognormal(0.3 * people.x), 1.7)
    with pytest.warns(UserWarning, match="of lead is at its lowest value, 1.7.*only high lead"):
        ref = qt.reference(formula, people[:1000])
    found = ref.check(people[1000:])
    at_limit = found[people.lead[1000:] == 1.7]
    assert not at_limit.reason.str.contains("lead is|both").any()
    assert (found.status == "inside").mean() == pytest.approx(0.95, abs=0.02)
    region = ref.region({"x": 0} if "x" in formula else None)
    assert region.vertices[:, -1].min() == pytest.approx(1.7) and 0 < region.volume < np.inf
    assert region.contains(region.vertices).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sides", [None, "both"])
def test_a_response_that_is_nearly_all_zeros_does_not_blind_the_other(sides):
    rng = np.random.default_rng(2)
    people = straight(1000, rng)
    people["lead"] = np.where(rng.random(1000) < 0.93, 0, rng.lognormal(size=1000))
    ref = qt.reference("a + lead ~ x", people, sides=sides)
    found = ref.check({"a": [50, 56, 50], "lead": [0, 0, 30], "x": [0, 0, 0]})
    assert found.status.tolist() == ["inside", "outside", "outside"]


@pytest.mark.parametrize("seed", range(20))
def test_an_exact_relation_is_refused_however_the_machine_rounds(seed):
    rng = np.random.default_rng(seed)
    people, offset = straight(400, rng), 10.0 ** (seed % 7)
    people["x"] += offset * (seed % 2)
    for exact in (2 * people.x + offset, people.a - 3 * people.x):
        with pytest.raises(ValueError, match="follows from"):
            qt.reference("a + b ~ x", people.assign(b=exact))


def test_one_overwhelming_weight_is_named_as_the_cause():
    table = pd.DataFrame({"y": np.random.default_rng(0).normal(size=500), "w": 1.5})
    table.loc[0, "w"] = 1e4
    with pytest.raises(ValueError, match="weight of response 'y' is on 1 row.*Cap the largest"):
        qt.reference("y ~ 1", table, weights="w")
