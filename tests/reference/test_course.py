"""The filter, against the conditional law that inverting a whole covariance gives."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from quantour._reference.course.estimation import fit_persistence, logistic
from quantour._reference.course.persistence import Clock, Persistence, Visits
from quantour._reference.scores import Scores

PERSISTENCE = Persistence(0.3, 0.25, 0.35, 0.1, 3.0, 5.0, Clock(1.0, 8.0, 20.0))


def covariance(times):
    x = (times - 1) / 8
    clock = np.where(x > 1, np.log(21) / 20 + (x - 1) / 21, np.log1p(20 * x) / 20)
    gap = np.abs(clock[:, None] - clock)
    smooth = (1 + 5 * gap) * np.exp(-5 * gap)
    return 0.3 + 0.25 * np.exp(-3 * gap) + 0.35 * smooth + 0.1 * np.eye(len(times))


def forecast(times, scores):
    visits, _ = Visits.of(np.zeros(len(times), int), times, scores.take(np.s_[:, None]))
    return PERSISTENCE.forecast(visits, scores)


def test_forecasts_are_the_conditional_law_with_gaps_ties_and_times_beyond_the_clock():
    times = np.array([1, 1, 1.2, 2, 2.1, 4, 4, 7, 8.5, 12])
    z = np.array([0.3, 0.5, 0.6, np.nan, 0.4, 0.1, 0.3, np.nan, -0.1, 0.2])
    found, whole = forecast(times, Scores.exact(z)), covariance(times)
    for now, time in enumerate(times):
        past = np.flatnonzero((times < time) & ~np.isnan(z))
        slopes = np.linalg.solve(whole[np.ix_(past, past)], whole[past, now])
        assert found.means[now] == pytest.approx(slopes @ z[past], abs=1e-5)
        assert found.deviations[now] ** 2 == pytest.approx(1 - slopes @ whole[past, now], abs=1e-5)
        assert found.sources[now] == max(past, default=-1)


@pytest.mark.parametrize("limit", [-1.5, -0.5, 0.0, 1.0, 3.0])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_censored_visit_teaches_nearly_what_a_truncated_normal_does(limit, side):
    times, z = np.array([3.0, 3.5]), np.array([-side * limit, np.nan])
    open_end = np.array([side * np.inf, np.nan])
    found = forecast(times, Scores(z, *((open_end, z) if side < 0 else (z, open_end))))
    mean, variance = truncnorm(-np.inf, limit).stats()
    correlation = covariance(times)[0, 1]
    assert found.means[1] == pytest.approx(-side * correlation * mean, abs=0.05)
    assert found.deviations[1] ** 2 == pytest.approx(1 - correlation**2 * (1 - variance), abs=0.12)


def test_the_likelihood_has_the_gradients_that_it_states():
    z = np.array([0.3, -2.0, 1.0, -0.5, 0.7])
    scores = Scores(z, z - [0, 0, 0.4, np.inf, 0], z + np.array([0, 0, 0.4, 0, np.inf]))
    curves = np.array([[0.1] * 5, [-0.3] * 5])
    for which, nudge in enumerate(1e-6 * np.eye(2)[..., None]):
        rise = logistic(scores, curves + nudge).values - logistic(scores, curves - nudge).values
        assert logistic(scores, curves).gradients[which] == pytest.approx(rise / 2e-6, abs=1e-6)


def test_the_fit_recovers_the_forecasts_of_a_known_process():
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(1, 9, (500, 6)), axis=1)
    z = np.concatenate([np.linalg.cholesky(covariance(own)) @ rng.normal(size=6) for own in times])
    persons, scores = np.repeat(np.arange(500), 6), Scores.exact(z)
    visits, _ = Visits.of(persons, times.ravel(), scores.take(np.s_[:, None]))
    fit = fit_persistence(
        visits, scores, np.zeros(3000, bool), np.ones(3000), persons % 5, may_bend=True
    )
    truth = PERSISTENCE.forecast(visits, scores)
    for found in (fit.persistence.forecast(visits, scores), fit.held_out):
        assert np.std(found.means - truth.means) < 0.04
        assert np.abs(np.log(found.deviations / truth.deviations)).mean() < 0.04
