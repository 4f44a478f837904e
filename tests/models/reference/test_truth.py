"""References against simulated truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quantour as qt
from populations import curved, straight

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")
CHI_SQUARED_90 = stats.chi2.ppf(0.9, 2)


def area_ratio(ref, people):
    areas = [ref.region(x, 0.9).volume for x in people.x]
    return stats.gmean(areas / (people.unit_area * CHI_SQUARED_90))


def test_curved_regions_have_the_true_area_and_cover_evenly():
    rng = np.random.default_rng(1)
    ref, new = qt.reference("a + b ~ x", curved(3000, rng)), curved(30_000, rng)
    tenths = pd.Series(ref.contains(new, 0.9)).groupby(pd.qcut(new.x, 10), observed=True).mean()
    assert tenths.between(0.87, 0.93).all()
    assert area_ratio(ref, new[:60]) < 1.1
    assert stats.kstest(ref.check(new).centile / 100, "uniform").statistic < 0.03
    assert "correlation of" in ref.summary() and ref.is_exact


@pytest.mark.parametrize("kind", ["skewed", "heavy", "rounded", "wild"])
def test_coverage_holds_whatever_the_errors(kind):
    rng = np.random.default_rng(2)
    ref = qt.reference("a + b ~ x", curved(3000, rng, kind))
    assert ref.contains(curved(20_000, rng, kind), 0.9).mean() == pytest.approx(0.9, abs=0.015)


def test_the_outer_region_is_even_where_the_tails_grow_along_a_covariate():
    def draw(count, rng):
        x = rng.random(count)
        is_ill = rng.random(count) < 0.2 * x
        a, b = rng.normal(size=(2, count)) * np.where(is_ill, 4, 1)
        return pd.DataFrame({"a": a, "b": b, "x": x})

    rng = np.random.default_rng(0)
    ref, new = qt.reference("a + b ~ x", draw(6000, rng), coverage=0.9), draw(40_000, rng)
    fifths = pd.Series(ref.contains(new)).groupby(new.x // 0.2).mean()
    assert np.abs(fifths - 0.9).max() < 0.02
    assert "The weight of the tails varies with x" in ref.summary()


def test_smoothing_costs_little_where_none_is_needed():
    rng = np.random.default_rng(3)
    refs = [qt.reference("a + b ~ x", straight(200, rng)) for _ in range(4)]
    people = straight(40, rng).query("abs(x) < 1.8")
    assert stats.gmean([area_ratio(ref, people) for ref in refs]) < 1.2


def test_categories_have_curves_of_their_own():
    def people(count):
        x, sex = rng.uniform(0, 1, count), rng.choice(["F", "M"], count)
        a = np.where(sex == "F", np.sin(6 * x), 2 * x) + rng.normal(0, 0.1 + 0.1 * (sex == "M"))
        return pd.DataFrame({"a": a, "b": rng.normal(size=count), "x": x, "sex": sex})

    rng = np.random.default_rng(4)
    ref, new = qt.reference("a + b ~ x + sex", people(1500)), people(20_000)
    groups = pd.Series(ref.contains(new, 0.9)).groupby([new.sex, new.x // 0.25]).mean()
    assert groups.between(0.85, 0.95).all()
    median = ref.limits({"x": 0.25, "sex": "F"}).loc["a", "median"]
    assert median == pytest.approx(np.sin(1.5), abs=0.05)


@pytest.mark.parametrize("count", [3, 6])
def test_more_responses_have_the_ellipsoids_volume(count):
    rng = np.random.default_rng(5)
    names = list("abcdef"[:count])
    people = pd.DataFrame(rng.normal(size=(11_000, count)), columns=names)
    people["x"] = rng.uniform(size=len(people))
    people[names] += people[["x"]].to_numpy()
    ref = qt.reference(" + ".join(names) + " ~ x", people[:1000])
    ball = {3: 4 / 3 * np.pi, 6: np.pi**3 / 6}[count] * stats.chi2.ppf(0.9, count) ** (count / 2)
    assert ref.contains(people[1000:], 0.9).mean() == pytest.approx(0.9, abs=0.025)
    assert 0.8 < ref.region(0.5, 0.9).volume / ball < 1.3
    assert ("not exact" in ref.summary()) != ref.is_exact
    assert count == 3 or not ref.is_exact


def test_one_response_gives_the_usual_interval():
    values = np.random.default_rng(6).lognormal(size=399)
    ref = qt.reference("y ~ 1", {"y": values})
    usual = np.sort(values)[[9, 199, 389]]
    assert ref.limits().loc["y"].tolist() == pytest.approx(usual)
    assert ref.region().vertices.ravel() == pytest.approx(usual[::2])
    found = ref.check({"y": [*usual, usual[0] * 0.999]})
    assert found.centile[:3].tolist() == pytest.approx([95, 0, 95], abs=1e-4)
    assert found.reason.tolist() == ["", "", "", "y is low"]


def test_one_skewed_response_has_equal_tails_along_a_covariate():
    rng = np.random.default_rng(7)
    x = rng.uniform(0, 2, 23_000)
    people = pd.DataFrame({"x": x, "y": np.exp(x) * rng.gamma(2, size=len(x))})
    reasons = qt.reference("y ~ x", people[:3000]).check(people[3000:]).reason
    for word in ("low", "high"):
        assert reasons.str.contains(word).mean() == pytest.approx(0.025, abs=0.008)


def test_weights_undo_a_biased_sample():
    rng = np.random.default_rng(8)
    people = straight(6000, rng)
    people["w"] = np.where(people.a > 50 + 2 * people.x, 1, 3)
    biased = people[rng.random(6000) < 1 / people.w]
    ref = qt.reference("a + b ~ x", biased, weights="w")
    assert ref.limits(0).loc["a"].tolist() == pytest.approx([48.04, 50, 51.96], abs=0.2)
    assert ref.contains(straight(20_000, rng), 0.9).mean() == pytest.approx(0.9, abs=0.02)


def test_repeated_visits_count_as_one_person():
    people = straight(150, np.random.default_rng(9)).assign(id=range(150))
    visits = people.loc[people.index.repeat(people.id % 4 + 1)]
    once = qt.reference("a + b ~ x", people, confidence=0.9)
    often = qt.reference("a + b ~ x", visits, subjects="id", confidence=0.9, keep_all=True)
    assert often.region(0).volume == pytest.approx(once.region(0).volume, rel=0.1)
    assert "373 visits of 150 people" in often.summary()
    with pytest.raises(ValueError, match="needs at least 19 people.*worth 12"):
        qt.reference("a + b ~ x", visits[visits.id < 12], subjects="id", keep_all=True)


def test_a_tolerance_interval_holds_its_coverage_with_its_confidence():
    rng, held = np.random.default_rng(10), []
    for _ in range(60):
        ref = qt.reference("y ~ 1", {"y": rng.normal(size=150)}, 0.9, confidence=0.9)
        held.append(np.diff(stats.norm.cdf(ref.region().vertices.ravel()))[0])
    assert np.mean(np.array(held) >= 0.9) >= 0.85 and np.mean(held) < 0.945


@pytest.mark.parametrize("sides", [{"b": "upper"}, {"a": "lower", "b": "upper"}])
def test_a_harmless_side_never_makes_a_row_more_unusual(sides):
    rng = np.random.default_rng(11)
    ref, new = qt.reference("a + b ~ x", straight(1500, rng), sides=sides), straight(10_000, rng)
    before = ref.check(new)
    for name, side in sides.items():
        for step in (0.5, 1000):
            moved = new.assign(**{name: new[name] + (step if side == "lower" else -step)})
            assert (ref.check(moved).score <= before.score + 1e-12).all()
    assert ref.contains(new, 0.9).mean() == pytest.approx(0.9, abs=0.02)
    assert not before.reason.str.contains("b is low|both low").any()
    assert ref.limits(0).loc["b", "lower"] == -np.inf
    assert ref.limits(0).loc["b", "upper"] == pytest.approx(31.645, abs=0.15)
    for coverage in (0.2, 0.95):
        region = ref.region(0, coverage)
        assert region.volume == np.inf and region.contains(region.vertices).all()


def test_tied_ratings_are_covered_at_least_as_promised():
    rng = np.random.default_rng(12)
    mood = rng.normal(size=(21_000, 1))
    ratings = np.clip(np.round(3 + 0.7 * mood + 0.6 * rng.normal(size=(21_000, 2))), 1, 5)
    people = pd.DataFrame(ratings, columns=["a", "b"])
    ref = qt.reference("a + b ~ 1", people[:1000])
    for coverage in ref.coverage:
        assert ref.contains(people[1000:], coverage).mean() > coverage - 0.025


def test_many_covariates_for_few_people_do_not_flatter_the_calibration():
    def people(count):
        noise = pd.DataFrame(rng.normal(size=(count, 6)), columns=[*"pqrstu"])
        return noise.assign(y=np.sin(noise.p) + noise.q + rng.normal(size=count))

    rng = np.random.default_rng(13)
    refs = [qt.reference("y ~ .", people(120)) for _ in range(2)]
    assert np.mean([ref.contains(people(3000), 0.9) for ref in refs]) > 0.86


@pytest.mark.parametrize("factor", [0.1, 1.3])
def test_a_typing_error_at_the_end_of_a_covariate_does_not_bend_the_limits(factor):
    people = straight(400, np.random.default_rng(14))
    first = people.x.idxmin()
    mistyped = people.assign(a=people.a.mask(people.index == first, people.a * factor))
    clean, dirty = (
        qt.reference("a ~ x", rows, keep_all=True).limits(people.x[first])
        for rows in (people, mistyped)
    )
    assert np.allclose(clean, dirty, atol=0.3)
