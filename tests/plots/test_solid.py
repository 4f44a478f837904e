import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import quantour as qt
from quantour._plots.solid import plot_tube, surface_triangles

CUBE = np.array(list(itertools.product(range(3), repeat=3)), float)


def axes():
    return Figure().add_subplot(projection="3d")


def test_triangles_face_outwards_and_enclose_the_volume():
    region = qt.quantile_contour(CUBE * [1, 1e6, 1e-3], 0.05).region()
    volume = np.linalg.det(surface_triangles(region.vertices, 3)).sum() / 6
    assert volume == pytest.approx(region.volume)


@pytest.mark.parametrize(("tau", "label"), [(0.05, "70%"), (0.5, "4%"), (0.6, "empty")])
def test_a_solid_is_drawn_with_its_share(tau, label):
    ax = qt.quantile_contour(CUBE, tau).region().plot(axes())
    assert label in ax.get_legend().get_texts()[0].get_text()
    assert ax.get_zlabel() == "y3"


def test_a_tube_is_its_cuts_over_the_range_of_the_covariate():
    table = np.random.default_rng(0).uniform(1, 2, (200, 3))
    contour = qt.quantile_contour(table[:, 1:], 0.1, table[:, 0])
    tube = contour.tube()
    assert tube.slice(x1=1.5).volume == contour.region(1.5).volume
    assert np.ptp(tube.vertices[:, 0]) == pytest.approx(np.ptp(table[:, 0]))
    assert plot_tube(contour._sample, [tube], axes()).get_xlabel() == "x1"
