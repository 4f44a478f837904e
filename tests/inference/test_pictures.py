import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.path import Path

import quantour as qt
from quantour._inference.polar import polar_curves

RNG = np.random.default_rng(0)
X = RNG.uniform(0, 4, (400, 1))
Y = pd.DataFrame(X + RNG.exponential(size=(400, 2)), columns=["cost in $_$", "time"])


@pytest.fixture(autouse=True)
def draw_and_close():
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()  # Fails if a name is taken for mathematics.
    pyplot.close("all")


@pytest.mark.parametrize("table", [Y, Y.round()], ids=["smooth", "tied"])
def test_polar_curves_are_the_multipliers_and_normals_of_single_fits(table):
    angles, multipliers, lengths = polar_curves(qt.quantile_contour(table, 0.2, X.round()))
    assert angles[-1] - angles[0] == pytest.approx(2 * np.pi)
    within_cones = 1 + np.flatnonzero(np.minimum(*np.diff([angles[:-1], angles[1:]])) > 1e-6)
    for index in within_cones[::40]:
        u = np.cos(angles[index]), np.sin(angles[index])
        q = qt.directional_quantile(table, 0.2, u, X.round())
        assert multipliers[index] == pytest.approx(q.multiplier)
        assert lengths[index] == pytest.approx(np.linalg.norm(q.normal))


def test_polar_plot_scales_each_level_to_one():
    for ax in qt.polar_plot(qt.quantile_contours(Y, [0.1, 0.3])):
        assert [line.get_ydata().max() for line in ax.lines] == [1, 1]


def test_polar_plot_needs_two_responses_and_polar_axes():
    with pytest.raises(ValueError, match="two responses"):
        qt.polar_plot(qt.quantile_contour(X, 0.1))
    with pytest.raises(ValueError, match="two polar axes"):
        qt.polar_plot(qt.quantile_contour(Y, 0.1), pyplot.subplots(1, 2)[1])


def test_process_plot_has_a_band_for_each_free_coefficient():
    process = qt.quantile_process(Y, (0, 1), X)
    axes = process.plot(0.1)
    assert len(axes) == 3 and axes[1].get_ylabel() == "slope of x1"
    outline = axes[1].collections[0].get_paths()[0].vertices
    limits = np.unique(outline[outline[:, 0] == 0.5, 1])
    np.testing.assert_allclose(limits, process.quantile(0.5).conf_int(0.1)[1])


def test_a_short_process_is_drawn_without_bands_on_request():
    process = qt.quantile_process([3, 1, 2], 1)
    with pytest.raises(ValueError, match="alpha=None"):
        process.plot()
    (ax,) = process.plot(None)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [1, 2, 3, 3])


@pytest.mark.parametrize("responses", [1, 2])
def test_shaded_band_is_the_set_that_contains_accepts(responses):
    band = qt.directional_quantile(Y.iloc[:, :responses], 0.3, [-1, 2][:responses], X)
    band = band.confidence_band()
    points = np.random.default_rng(1).uniform(2, 3.9, (2000, 2))
    if responses == 2:
        ax, expected = band.plot(2), band.contains(points, 2)
    else:
        ax, expected = band.plot(), band.contains(points[:, 1], points[:, 0])
    shaded = Path(ax.patches[0].get_xy()).contains_points(points)
    assert expected.sum() > 50 and (shaded != expected).sum() <= 1


def test_region_band_is_a_ring_between_its_bounds():
    band = qt.region_band(qt.quantile_contour(Y, 0.2, X), 2, n_resamples=19, rng=0)
    ax = band.plot()
    outer, inner = ax.patches[0].get_path().to_polygons()
    assert (outer[:-1] == band.outer.vertices).all()
    assert (inner[:-1] == band.inner.vertices[::-1]).all()
    assert ax.get_title() == "at x1 = 2"
