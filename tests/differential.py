"""One seeded comparison of the product with the oracles, shared by the tests and the long run."""

import math
from fractions import Fraction

import numpy as np

import oracles
from cases import TIED, hard_direction, hard_level, hard_table, hard_weights
from quantour._engine.simplex.small import certain_answer
from quantour._quantiles.directional import DirectionalQuantile
from quantour._quantiles.fitting import fit_contours
from quantour._sample.sample import make_sample


def rounded(value):
    """The nearest float. Rows 5e-324 apart give slopes beyond the largest."""
    return float(value) if abs(value) < 2**1024 else math.inf if value > 0 else -math.inf


def exact_planes(contour):
    planes = [oracles.lowest_terms(contour._system.exact(i)) for i in range(len(contour))]
    assert len(set(planes)) == len(planes), "a hyperplane is reported twice"
    return set(planes)


def engine_planes(rows, facets):
    pairs = zip(facets.basis.tolist(), facets.axis.tolist(), strict=True)
    return sorted(oracles.lowest_terms(rows.exact_plane(*pair)) for pair in pairs)


def exact_images(rows):
    """In fractions, the direction that the frame gives each exact row, with a length near 1."""
    exact = np.vectorize(Fraction)
    points = np.array(oracles.exact_rows(rows.values))
    centre = points[rows.table.centre_row[1:], range(rows.width - 1)]
    standard = np.insert((points - centre) / exact(rows.frame.scale), 0, 1, axis=1)
    return [list(z / Fraction(math.sqrt(z @ z))) for z in standard @ exact(rows.frame.whitening)]


def check_direction(contour, planes, Y, X, weights, tau, u):
    best = oracles.best_planes(Y, tau, u, X, weights)
    loss, _, plane = best[0]
    assert plane in planes
    along, length = oracles.dot(plane[-len(u) :], oracles.exact_column(u)), math.hypot(*u)
    signs = [-1] * (len(plane) - len(u)) + [1] * len(u)
    params = [rounded(sign * value / along) for sign, value in zip(signs, plane, strict=True)]
    points = oracles.lift(oracles.exact_rows(contour._sample.values))
    heights = [oracles.dot(plane, point) for point in points]
    solved = DirectionalQuantile._solve(contour._sample, tau, u)
    quantiles = [solved, contour.quantile(u)]
    sample = contour._sample
    answer = certain_answer(sample.covariates, sample.responses, float(tau), u)
    if weights is None and answer:
        quantiles.append(DirectionalQuantile(sample, tau, u, answer.basis, answer))
    for quantile in quantiles:
        assert np.allclose(quantile.params / length, params, 1e-13, 1e-300)
        assert quantile.is_unique == (len(best) == 1)
        assert np.sign(quantile.residuals).tolist() == [(h > 0) - (h < 0) for h in heights]
        assert math.isclose(quantile.multiplier, loss * length, rel_tol=1e-7, abs_tol=1e-290)
    assert math.isclose(contour.multiplier(u), loss * length, rel_tol=1e-7, abs_tol=1e-290)


def check_region(contour, planes, at, responses):
    decimal = contour._frame.decimal
    x = [
        Fraction(repr(v)) if d else Fraction(v) for v, d in zip(at.tolist(), decimal, strict=False)
    ]
    cut = {
        oracles.lowest_terms((oracles.dot(plane[:-responses], (1, *x)), *plane[-responses:]))
        for plane in planes
    }
    region = contour.region(at)
    if math.comb(len(cut), responses) > 400:
        return
    corners = oracles.vertices_of(cut, responses)
    assert region.dim == oracles.affine_dimension(corners)
    if responses <= 2 or region.dim < responses:
        expected = sorted(list(map(rounded, corner)) for corner in corners)
        assert sorted(region.vertices.tolist()) == expected
    else:  # Qhull joins vertices that differ by rounding, so compare how far both reach.
        expected = np.array([list(map(rounded, corner)) for corner in corners])
        size = np.ptp(expected, axis=0) + 1e-8 * np.abs(expected).max(axis=0) + 1e-300
        probes = np.random.default_rng(0).normal(size=(responses, 60))
        found, true = ((v - expected[0]) / size @ probes for v in (region.vertices, expected))
        assert np.allclose(found.max(axis=0), true.max(axis=0), 0, 1e-6) and region.volume >= 0
    if responses == 2:
        assert math.isclose(region.volume, oracles.area_of(corners), rel_tol=1e-13, abs_tol=1e-300)


def check_table(seed, responses, covariates, kinds=TIED, most=10):
    """Compare hyperplanes, two directions, one region and `contains` on one random table."""
    rng = np.random.default_rng([seed, responses, covariates])
    count = int(rng.integers(responses + covariates + 1, most + 1))
    table = hard_table(rng, count, covariates + responses, kinds)
    Y, X = table[:, covariates:], table[:, :covariates] if covariates else None
    weights, tau = hard_weights(rng, count), hard_level(rng, count)
    (contour,) = fit_contours(make_sample(Y, X, weights, full_rank=False), [tau])
    planes = exact_planes(contour)
    if not covariates:
        assert planes == oracles.location_planes(Y, tau, weights)
    for _ in range(2):
        check_direction(contour, planes, Y, X, weights, tau, hard_direction(rng, responses))
    check_region(contour, planes, table[0, :covariates], responses)
    inside = [
        all(oracles.dot(plane, point) >= 0 for plane in planes)
        for point in oracles.lift(oracles.exact_rows(table))
    ]
    assert contour.contains(Y, X).tolist() == inside
