"""The pooling of a site's estimates, against the same Bayes rule in dense matrices."""

import itertools

import numpy as np
from scipy.stats import multivariate_normal, norm, t

from quantour._reference.margins.adapted import student_of
from quantour._reference.margins.family import Parameters
from quantour._reference.sites.pooling import Beliefs, Noise, pool


def test_the_posterior_is_that_of_the_mixture_of_normal_priors():
    rng = np.random.default_rng(0)
    noise = Noise.of(rng.uniform(0.05, 0.2, 7), rng.uniform(-0.5, 0.5, (7, 2)))
    pattern, freedom, estimates = rng.normal(size=(7, 3)), np.eye(7)[2], rng.normal(size=7) / 2
    sizes, covariance = (0.2, 0.4, 0.8), noise.times(np.eye(7))
    weights, means, squares = [], [], []
    for own, shared in itertools.product(sizes, repeat=2):
        prior = np.diag(own**2 + freedom) + shared**2 * pattern @ pattern.T
        gain = prior @ np.linalg.inv(prior + covariance)
        weights.append(multivariate_normal(cov=prior + covariance).pdf(estimates))
        means.append(gain @ estimates)
        squares.append((gain @ covariance).diagonal() + means[-1] ** 2)
    mean, square = (np.average(own, axis=0, weights=weights) for own in (means, squares))

    found = pool(
        estimates, noise, Beliefs([sizes] * 2, [pattern], freedom, (9, 9)), estimates[:, None]
    )
    np.testing.assert_allclose([found.means, found.changes[:, 0]], [mean, mean], atol=1e-3)
    np.testing.assert_allclose(found.variances, square - mean**2, atol=1e-3)


def test_the_widening_for_an_unknown_spread_gives_students_quantiles():
    shares = np.array([0.6, 0.9, 0.975, 0.995])
    for freedom in (6, 9, 24, 200):
        variance, tails = student_of(1 / (2 * freedom))
        found = Parameters(0, np.sqrt(variance), 0, tails).values(norm.ppf(shares))
        expected = t.ppf(shares, freedom) * np.exp(-1 / (2 * freedom))
        np.testing.assert_allclose(found, expected, rtol=0.02)
