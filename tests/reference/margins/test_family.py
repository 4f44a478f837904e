"""The family and its likelihood, against differences, quadrature and SciPy's distributions."""

import numpy as np
import pytest
from scipy import integrate, stats

from quantour._reference.margins.family import Parameters, slopes
from quantour._reference.margins.likelihood import Intervals
from quantour._reference.margins.monotone import MonotoneMap
from quantour._reference.margins.transform import Transform
from quantour._reference.scores import drawn_between


def random_curves(count=300):
    rng = np.random.default_rng(0)
    return rng.normal(size=(4, count)) * [[1], [0.5], [0.7], [0.4]], 2.5 * rng.normal(size=count)


def differences(function, curves):
    steps = 1e-6 * np.eye(4)[..., None]
    return np.array([function(curves + step) - function(curves - step) for step in steps]) / 2e-6


def test_scores_rise_without_end_and_values_invert_them():
    parameters = Parameters.of(random_curves()[0])
    values = np.sinh(np.linspace(-11, 11, 401))[:, None]
    z = parameters.scores(values)
    assert (np.diff(z, axis=0) > 0).all() and (z[0] < -3.5).all() and (z[-1] > 3.5).all()
    assert np.allclose(parameters.values(z), values, rtol=1e-6, atol=1e-9)


def test_without_skew_or_tails_it_is_gaussian_and_with_tails_nearly_student():
    values = np.linspace(-6, 6, 25)
    assert np.allclose(Parameters(1.0, 2.0, 0.0, np.zeros(1)).scores(values), (values - 1) / 2)
    student = stats.norm.ppf(stats.t.cdf(values, 8))
    ours = Parameters(0.0, 1.032, 0.0, np.array([1 / 7.5])).scores(values)
    assert np.abs(ours - student).max() < 0.03


def test_the_derivatives_are_those_of_differences():
    curves, values = random_curves()
    found, at = slopes(curves, values), Parameters.of(curves)
    assert np.allclose(found.z, at.scores(values))
    assert np.allclose(
        np.exp(found.log_slope), (at.scores(values + 1e-6) - at.scores(values - 1e-6)) / 2e-6
    )
    assert np.allclose(found.of_z, differences(lambda c: slopes(c, values).z, curves), atol=1e-6)
    of_log_slope = differences(lambda c: slopes(c, values).log_slope, curves)
    assert np.allclose(found.of_log_slope, of_log_slope, atol=1e-6)


@pytest.mark.parametrize(("low", "high"), [(-0.4, 0.9), (-np.inf, -1), (2, np.inf)])
def test_an_intervals_chance_is_the_integral_of_the_density(low, high):
    curves = np.array([[0.2], [-0.1], [0.4], [0.15]])

    def expand(low, high, curves=curves):
        return Intervals(np.array([low], float), np.array([high], float)).expand(
            curves, slice(None)
        )

    chance, _ = integrate.quad(lambda t: np.exp(expand(t, t).values[0]), low, high)
    assert np.exp(expand(low, high).values[0]) == pytest.approx(chance, rel=1e-6)
    gradients = differences(lambda own: expand(low, high, own).values, curves)
    assert np.allclose(expand(low, high).gradients, gradients, atol=1e-6)


@pytest.mark.parametrize("step", [0, 0.8])
def test_the_information_is_on_average_the_variance_of_the_gradient(step):
    curves = np.tile([[0.2], [-0.1], [0.4], [-0.2]], 20_000)
    values = Parameters.of(curves).values(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    values = step * np.round(values / step) if step else values
    found = Intervals(values - step / 2, values + step / 2).expand(curves, slice(None))
    information = np.einsum("kpn,kqn->pq", found.roots, found.roots)
    assert np.allclose(information, found.gradients @ found.gradients.T, atol=0.01 * 20_000)


@pytest.mark.parametrize(
    "transform",
    [
        Transform(1.0),
        Transform(0.5, 0.0),
        Transform(0.0, None, 9.0),
        Transform(0.0, 0.0, 9.0, 1.0, 2.0),
    ],
)
def test_a_transform_has_its_inverse_and_its_slope(transform):
    values = np.linspace(0.5, 8.5, 9)
    assert np.allclose(transform.invert(transform.apply(values)), values)
    slope = (transform.apply(values + 1e-6) - transform.apply(values - 1e-6)) / 2e-6
    assert np.allclose(np.exp(transform.log_slope(values)), slope)


def test_a_monotone_map_passes_through_its_points_without_a_corner():
    inputs, outputs = np.cumsum(np.random.default_rng(0).exponential(size=(2, 9)) + 0.1, axis=1)
    mending, x = MonotoneMap.through(inputs, outputs), np.linspace(-5, 25, 3001)
    assert np.allclose(mending.apply(inputs), outputs) and (np.diff(mending.apply(x)) > 0).all()
    assert np.allclose(mending.invert(mending.apply(x)), x)
    left, right = ((mending.apply(inputs + step) - outputs) / step for step in (-1e-7, 1e-7))
    assert np.allclose(left, right, rtol=1e-3)


def test_draws_are_quantiles_of_a_truncated_normal_however_far_out():
    low, high = np.array([-np.inf, -1, 30, -np.inf]), np.array([0.5, 2, np.inf, -40])
    assert np.allclose(drawn_between(low, high, 0.3), stats.truncnorm.ppf(0.3, low, high))
