from functools import cache

import numpy as np
import pytest

from panels import Population, thinned
from quantour._reference.panel import reasons_for
from quantour._reference.panel.fitting import fit_panel
from quantour._reference.panel.panel import family_sizes
from quantour._reference.scores import Scores

NAMES = [f"y{column}" for column in range(30)]


def fit(z, sides=0, weights=None):
    """The panel, the stretch that 5% of held-out rows pass, and the findings."""
    weights = np.ones(len(z)) if weights is None else weights
    sides = np.broadcast_to(sides, z.shape[1])
    panel, stretches, findings = fit_panel(z, weights, np.arange(len(z)) % 5, sides)
    return panel, np.nanquantile(stretches, 0.95), findings


def stretch(panel, z):
    return panel.stretch(None, Scores.exact(z))


@cache
def fitted(responses, freedom=None, sided=False):
    rng = np.random.default_rng(responses)
    population = Population.of(responses, rng, freedom)
    sides = sided * (np.arange(responses) % 3 - 1)
    return population, *fit(population.draw(2000, rng), sides)[:2]


@pytest.mark.parametrize(("freedom", "sided"), [(None, False), (4, False), (None, True)])
def test_rate_holds_for_any_gaps(freedom, sided):
    population, panel, limit = fitted(30, freedom, sided)
    rng = np.random.default_rng(1)
    z = population.draw(4000, rng)
    tables = [thinned(z, count, rng) for count in (30, 27, 15, 5, 2, 1)]
    tables += [np.where(np.arange(30) // 10 == block, z, np.nan) for block in range(3)]
    for table in tables:
        assert 0.03 < np.mean(stretch(panel, table) > limit) < 0.07


def test_complete_rows_hold_the_rate_though_no_fitted_row_was_complete():
    rng = np.random.default_rng(2)
    population = Population.of(20, rng, 5)
    panel, limit, _ = fit(thinned(population.draw(1500, rng), 10, rng))
    assert 0.03 < np.mean(stretch(panel, population.draw(4000, rng)) > limit) < 0.07


def test_more_responses_than_people():
    rng = np.random.default_rng(3)
    population = Population.of(200, rng)
    z = population.draw(150, rng)
    panel, _, _ = fit(z)
    # 150 people fix a median to within 4%.
    assert 0.4 < np.mean(stretch(panel, population.draw(1000, rng)) > 0.674) < 0.6
    estimates = np.array([panel.correlation(range(200)), np.corrcoef(z.T)])
    ours, plain = np.abs(estimates - population.correlation).mean(axis=(1, 2))
    assert ours < plain


def test_one_response_is_judged_by_its_size():
    rng = np.random.default_rng(4)
    panel, _, _ = fit(rng.normal(size=(5000, 1)))
    z = np.array([[-2.0], [0.5], [1.0], [4.0], [np.nan]])
    np.testing.assert_allclose(stretch(panel, z), np.abs(z[:, 0]), rtol=0.08)


def test_small_panel_reaches_any_correlation_despite_gaps_and_wild_rows():
    rng = np.random.default_rng(5)
    truth = 0.9 ** np.abs(np.subtract.outer(range(6), range(6)))
    z = thinned(rng.multivariate_normal(np.zeros(6), truth, 3000), 4, rng)
    z[:10] = 50 * rng.choice([-1, 1], (10, 6))
    np.testing.assert_allclose(fit(z)[0].correlation(range(6)), truth, atol=0.035)


def test_weights_choose_the_population():
    rng = np.random.default_rng(6)
    z = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000)
    z[500:, 1] *= -1
    panel, _, _ = fit(z, weights=np.repeat([1, 1e-3], 500))
    assert panel.correlation([0, 1])[0, 1] == pytest.approx(0.8, abs=0.04)


def test_given_others_and_distance_equal_a_general_solver():
    population, panel, _ = fitted(30)
    rng = np.random.default_rng(7)
    z = thinned(population.draw(5, rng), 17, rng).clip(-4, 4)
    distances = family_sizes(panel.faces, Scores.exact(z))[3]
    for row, found, distance in zip(z, panel.given_others(None, z), distances, strict=True):
        has = np.flatnonzero(~np.isnan(row))
        precision = np.linalg.inv(panel.correlation(has))
        np.testing.assert_allclose(found[has], precision @ row[has] / precision.diagonal() ** 0.5)
        assert distance**2 == pytest.approx(row[has] @ precision @ row[has])
        assert np.isnan(found).sum() == 13


def censored(z, columns):
    low = z.copy()
    low[:, columns] = np.where(np.isnan(z[:, columns]), np.nan, -np.inf)
    return Scores(z, low, z)


def test_row_alone_has_the_bits_that_it_has_in_a_batch():
    population, panel, _ = fitted(30, sided=True)
    rng = np.random.default_rng(8)
    z = thinned(population.draw(1100, rng), 24, rng)
    low = np.where(z < -1.5, -np.inf, z)
    together = panel.stretch(None, Scores(z, low, z))
    for row in range(1010, 1040):
        alone = Scores(z[[row]], low[[row]], z[[row]])
        assert panel.stretch(None, alone)[0] == together[row]


@pytest.mark.parametrize("sided", [False, True])
def test_censored_row_is_no_more_unusual_than_anything_that_it_could_be(sided):
    population, panel, limit = fitted(9, sided=sided)
    rng = np.random.default_rng(9)
    z = 1.5 * population.draw(200, rng)
    found = panel.stretch(None, censored(z, [0, 1, 2]))
    least = stretch(panel, z)
    for _ in range(100):
        could_be = z.copy()
        could_be[:, :3] -= rng.exponential(size=(200, 3)) * (rng.random((200, 3)) < 0.6)
        least = np.minimum(least, stretch(panel, could_be))
    assert (found <= least + 1e-9).all()
    assert (found > limit).sum() > 0.8 * (least > limit).sum() > 20


def test_harmless_extreme_is_as_usual_as_the_edge_of_the_ordinary():
    population, panel, limit = fitted(9, sided=True)
    z = population.draw(200, np.random.default_rng(10))
    z[0] = 0
    z[:, 2] = -2
    ordinary = stretch(panel, z)
    z[:, 2] = -30
    assert (stretch(panel, z) <= ordinary).all() and ordinary[0] < limit
    z[:, 2] = 30
    assert (stretch(panel, z) > limit).all()


def test_stretch_goes_on_growing_up_to_an_impossible_value():
    _, panel, limit = fitted(9)
    z = np.zeros((5, 9))
    z[:, 3] = [4, 8, 20, 50, np.inf]
    assert (np.diff([limit, *stretch(panel, z)]) > 0).all()


def test_each_departure_is_found_nearly_as_often_as_by_its_best_family():
    population, panel, limit = fitted(30)
    rng = np.random.default_rng(11)
    healthy = population.draw(4000, rng)
    limits = np.quantile(family_sizes(panel.faces, Scores.exact(healthy)), 0.95, axis=1)
    columns = rng.integers(30, size=1000)
    one, followed = 3 * np.eye(30)[columns], 4 * population.correlation[columns]
    for departure in (one, followed, 2, rng.normal(0, 0.45, (1000, 30))):
        z = healthy[:1000] + departure
        best = (limits < family_sizes(panel.faces, Scores.exact(z)).T).mean(axis=0).max()
        assert np.mean(stretch(panel, z) > limit) > best - 0.15
    z = healthy[:1000] + one
    first = reasons_for(panel, Scores.exact(z)).named[:, 0]
    assert np.mean((first == columns)[stretch(panel, z) > limit]) > 0.9


def test_reasons_in_words():
    rng = np.random.default_rng(12)
    loadings = np.zeros((30, 2))
    loadings[2:, 0] = 0.6
    loadings[:2, 1] = 0.95
    panel, _, _ = fit(Population(loadings).draw(1000, rng))
    z = np.zeros((6, 30))
    z[0, 5] = 6
    z[1, :2] = -1.5, 1.0
    z[2, 2:] = -2 - np.arange(28) / 100
    z[3, 2:] = (1.5 + np.arange(28) / 100) * (-1) ** np.arange(28)
    z[4, 10:15] = 9, 8, -7, 6, 5
    z[5, 2:] = 1
    z[5, 7] = -2.5
    words = reasons_for(panel, Scores.exact(z)).worded(NAMES, ["age"])
    assert words[0] == "y5 is high for this age"
    assert words[1] in ("y0 is low for this y1 and age", "y1 is high for this y0 and age")
    assert words[2] == "most responses are low for this age, led by y29, y28 and y27"
    assert words[3].startswith("many small departures, led by ")
    assert words[4].startswith("y10 and y11 are both high and y12 is low for this age, with 2 more")
    assert words[5] == "y7 is low for the other responses"


def test_copies_sums_and_gaps_are_found_and_spoil_nothing():
    rng = np.random.default_rng(13)
    population = Population.of(8, rng)

    def draw(people):
        z = population.draw(people, rng)
        total = z[:, :3].sum(axis=1) / np.sqrt(population.correlation[:3, :3].sum())
        return np.column_stack([z, -z[:, 4], total, rng.normal(size=people)])

    z = draw(1000)
    z[5:, 10] = np.nan
    panel, limit, findings = fit(z)
    assert findings.scarce == [10] and findings.derived == {8: [4], 9: [0, 1, 2]}
    new = draw(3000)
    assert 0.03 < np.mean(stretch(panel, new) > limit) < 0.07
    new[:, 8] += 0.3
    assert np.mean(stretch(panel, new) > limit) < 0.08

    z = population.draw(600, rng)
    z[:300, 1] = z[300:, 6] = np.nan
    assert fit(z)[2].apart.tolist() == [[1, 6]]


def test_rate_holds_where_those_with_a_gap_are_more_varied():
    rng = np.random.default_rng(14)
    population = Population.of(8, rng)
    scales = np.resize([0.9, 1.1], (8000, 1))
    z = population.draw(8000, rng) * scales
    z[1::2, 0] = np.nan
    panel, limit, _ = fit(z[:3000])
    is_outside = stretch(panel, z[3000:]) > limit
    assert 0.03 < is_outside[::2].mean() < 0.07 and 0.03 < is_outside[1::2].mean() < 0.07
