"""Each response's own chart, against the truths that made its rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quantour as qt
from quantour._reference.margins import fitting

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")

TRUTHS = {
    "skew that changes sign": lambda z, x: 50 + 10 * x + np.sinh(np.arcsinh(z) + 0.8 * x - 0.4),
    "skew that fades": lambda z, x: stats.gamma.ppf(stats.norm.cdf(z), 3 + 30 * x) / (1 + 5 * x),
    "tails that grow": lambda z, x: 5 * x + stats.t.ppf(stats.norm.cdf(z), 1 / (0.02 + 0.28 * x)),
    "straight": lambda z, x: 100 + 30 * x + 6 * z,
    "lognormal": lambda z, x: np.exp(x + (0.4 + 0.3 * x) * z),
}


def sample(truth, count, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random(count)
    return pd.DataFrame({"x": x, "y": TRUTHS[truth](rng.normal(size=count), x)})


@pytest.mark.parametrize("truth", TRUTHS)
def test_z_is_right_in_both_tails_at_both_ends(truth):
    x, z = (own.ravel() for own in np.meshgrid([0.1, 0.5, 0.9], [-2.5, -2, 2, 2.5]))
    found = qt.reference("y ~ x", sample(truth, 6000)).check({"x": x, "y": TRUTHS[truth](z, x)})
    assert np.sqrt(np.mean((found.y_z - z) ** 2)) < 0.13


def summary_of(ref):
    return " ".join(ref.summary().split())


def test_only_what_changes_is_said_to_vary():
    changing = qt.reference("y ~ x", sample("skew that changes sign", 2000))
    assert "skew varies with x" in summary_of(changing)
    plain = summary_of(qt.reference("y ~ x", sample("straight", 2000, seed=1)))
    assert "as it is" in plain and "skew" not in plain and "mended" not in plain


def test_z_goes_on_rising_and_limits_are_its_inverse():
    ref = qt.reference("y ~ x", sample("straight", 2000))
    z = np.array([-20, -7, -4, -2, 0, 2, 4, 7, 20.0])
    found = ref.check({"x": 0.5, "y": 115 + 6 * z * np.where(z < -7, 0.9, 1)}).y_z
    assert (np.diff(found) > 1.5).all() and np.allclose(found[2:7], z[2:7], atol=0.5)
    for coverage in (0.3, 0.99):
        back = ref.check({"x": 0.3, "y": ref.limits(0.3, coverage).loc["y"].to_numpy()}).y_z
        assert np.allclose(back, stats.norm.ppf([0.5 - coverage / 2, 0.5, 0.5 + coverage / 2]))


def test_ranks_mend_a_body_that_the_family_cannot_follow():
    def draw(count, rng):
        x = rng.random(count)
        return pd.DataFrame(
            {"x": x, "y": 9 * x + rng.normal(size=count) + 4 * (rng.random(count) < 0.3)}
        )

    rng = np.random.default_rng(0)
    ref, new = qt.reference("y ~ x", draw(5000, rng)), draw(20_000, rng)
    assert stats.kstest(ref.check(new).y_z, "norm").statistic < 0.025
    assert "mended by held-out ranks" in summary_of(ref)


@pytest.mark.filterwarnings("ignore:Left out")
def test_a_margin_is_the_same_whatever_stands_beside_it():
    people = sample("lognormal", 500).assign(other=sample("straight", 500, 1).y)
    people.loc[::7, "other"] = np.nan
    alone = qt.reference("y ~ x", people)
    beside = qt.reference("other + y ~ x", people, partial=True, rng=5)
    assert beside.check(people).y_z.equals(alone.check(people).y_z)


def test_two_skewed_responses_keep_their_low_end():
    rng = np.random.default_rng(0)
    x, scores = rng.uniform(20, 80, 500), rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 500)
    people = pd.DataFrame(np.exp(x[:, None] / 30 + scores), columns=["a", "b"]).assign(x=x)
    ref = qt.reference("a + b ~ x", people)
    assert ref.check({"x": 65, "a": 0.01, "b": 0.01}).score[0] > 2
    assert np.allclose(ref.limits(65).lower, 1.2, atol=0.25)


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ 1"])
def test_intervals_of_limits_hold_the_true_ones_as_often_as_they_say(formula):
    covered = []
    for seed in range(40):
        people = sample("lognormal", 200, seed)
        x = np.linspace(0.1, 0.9, 5) if "x" in formula else np.zeros(1)
        if "x" not in formula:
            people["y"] = np.exp(0.4 * np.random.default_rng(seed).normal(size=200))
        found = qt.reference(formula, people).limits(
            {"x": x} if "x" in formula else None, interval=0.9
        )
        for end, z in (("lower", -1.96), ("upper", 1.96)):
            true = TRUTHS["lognormal"](z, x)
            covered += [*(found[f"{end}_from"] <= true) & (true <= found[f"{end}_to"])]
    assert 0.84 <= np.mean(covered) <= 0.96


def test_visits_of_the_same_people_do_not_flatter_an_interval():
    rng, covered, at = np.random.default_rng(0), [], np.array([0.2, 0.5, 0.8])
    for _ in range(25):
        who, x = np.repeat(np.arange(100), 6), rng.random(600)
        y = x + 0.9 * rng.normal(size=100)[who] + 0.436 * rng.normal(size=600)
        found = qt.reference("y ~ x", {"x": x, "y": y}, subjects=who).limits(
            {"x": at}, interval=0.9
        )
        for end, true in (("lower", at - 1.96), ("upper", at + 1.96)):
            covered += [*(found[f"{end}_from"] < true) & (true < found[f"{end}_to"])]
    assert 0.82 <= np.mean(covered) <= 0.98


def test_a_harmless_side_has_no_interval_and_a_percentage_is_refused():
    ref = qt.reference("y ~ x", sample("lognormal", 300), sides="upper")
    found = ref.limits(0.5, interval=0.9).loc["y"]
    assert found.lower_from == found.lower_to == -np.inf
    assert found.upper_from < found.upper < found.upper_to
    with pytest.raises(ValueError, match="interval must be a share"):
        ref.limits(interval=90)


def test_details_give_each_response_beside_its_own_limits():
    rng = np.random.default_rng(0)
    scores = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 3000)
    people = pd.DataFrame(scores, columns=["a", "b"]).assign(x=rng.random(3000))
    ref = qt.reference("a + b ~ x", people.assign(a=people.a + 10 * people.x))
    rows = pd.DataFrame(
        {"x": [0.5, 0.2], "a": [6, 2], "b": [-1, 0]}, pd.Index(["p", "q"], name="who")
    )
    found = ref.details(rows)
    assert found.index.tolist() == [("p", "a"), ("p", "b"), ("q", "a"), ("q", "b")]
    assert list(found) == ["value", "z", "centile", "lower", "median", "upper", "z_given_others"]
    assert found.z.tolist() == ref.check(rows)[["a_z", "b_z"]].to_numpy().ravel().tolist()
    assert np.allclose(found.centile, 100 * stats.norm.cdf(found.z))
    assert np.array_equal(found.loc["q", ["lower", "median", "upper"]], ref.limits(0.2))
    assert np.allclose(found.z_given_others, [3, -3, 0, 0], atol=0.25)


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_a_fit_that_does_not_converge_falls_back_and_says_so(monkeypatch, failures):
    regress, finals = fitting.regress, []

    def unsettled(problem, start, others=()):
        fit = regress(problem, start, others)
        if others or finals:
            finals.append(fit)
        return fit._replace(has_settled=not 0 < len(finals) <= failures)

    monkeypatch.setattr(fitting, "regress", unsettled)
    with pytest.warns(UserWarning, match="y did not converge, so a simpler one"):
        ref = qt.reference("y ~ x", sample("straight", 1000))
    assert np.allclose(ref.limits(0.5), [[103.2, 115, 126.8]], atol=1.2)
    assert ("its spread, skew" in summary_of(ref)) == (failures > 1)
