import numpy as np
import pytest

import quantour as qt
from cases import zero_inflated
from oracles import dot, exact_rows, lift
from quantour._geometry.halfspaces import Halfspaces
from quantour._geometry.region import Region
from quantour._quantiles import upper_halfspaces


@pytest.mark.parametrize("covariates", [1, 2])
def test_what_the_bases_tell_agrees_with_arithmetic(covariates, monkeypatch):
    monkeypatch.setattr(upper_halfspaces, "_CROWD", 3)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = zero_inflated(rng, 50, covariates + 2)
        contour = qt.quantile_contour(table[:, -2:], 0.15, table[:, :-2])
        moved = np.hstack([table[::-1, :-2] * 2, table[:, -2:]])
        points = np.vstack([table, moved])
        planes = list(map(contour._system.exact, range(len(contour))))
        expected = [all(dot(t, z) >= 0 for t in planes) for z in lift(exact_rows(points))]
        assert contour.contains(points[:, -2:], points[:, :-2]).tolist() == expected


def test_fitted_rows_are_judged_without_exact_hyperplanes():
    table = np.random.default_rng(0).exponential(size=(1000, 3))
    table[:400, 1:] = 0
    system = qt.quantile_contour(table[:, 1:], 0.15, table[:, 0])._system
    system.exact = lambda index: pytest.fail("An exact hyperplane was computed.")
    assert 0.3 < system.contains(table).mean() < 0.8


@pytest.mark.parametrize("covariates", [1, 2])
def test_hyperplanes_left_out_of_a_cut_change_no_region(covariates, monkeypatch):
    monkeypatch.setattr(upper_halfspaces, "_CROWD", 4)
    left_out = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        table = zero_inflated(rng, 100, covariates + 2)
        contour = qt.quantile_contour(table[:, -2:], 0.1 + seed / 40, table[:, :-2])
        at = table[0, :-2]
        whole = Region(Halfspaces.cut(contour._system, dict(enumerate(at))), ("a", "b"))
        assert sorted(contour.region(at).vertices.tolist()) == sorted(whole.vertices.tolist())
        left_out += len(contour._system._implied)
    assert left_out > 100


def test_hyperplanes_through_a_heavy_row_are_left_out_of_the_same_region(monkeypatch):
    monkeypatch.setattr(upper_halfspaces, "_CROWD", 4)
    left_out = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        table = rng.normal(size=(100, 2)).round(1 + seed % 3)
        table[: 10 + 4 * seed] = table[0] / 2
        contour = qt.quantile_contour(table, 0.2 + seed / 40)
        whole = Region(contour._system, ("a", "b"))
        assert sorted(contour.region().vertices.tolist()) == sorted(whole.vertices.tolist())
        left_out += len(contour._system._implied)
    assert left_out > 100
