import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog

from quantour._engine.simplex.restricted import Refitter


def problem(rng, is_tied):
    count, width, blocks = rng.integers(15, 60), rng.integers(1, 6), rng.integers(1, 3)
    designs = rng.normal(size=(blocks, count, width))
    designs[:, :, 0] = 1
    heights = rng.standard_t(2, (blocks, count))
    size = blocks * width
    start = rng.normal(size=size)
    axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
    if is_tied:
        designs, heights, start, axes = (
            designs.round(),
            heights.round(),
            start.round(),
            np.eye(size),
        )
    weights = rng.integers(1, 4, count)
    rows = designs, heights, weights / weights.sum(), rng.uniform(0.05, 0.95, blocks)
    return rows, start, axes[: rng.integers(size + 1)], 0.1 * rng.normal(size=size)


@pytest.mark.parametrize("is_tied", [False, True])
def test_refits_agree_with_a_general_solver(is_tied):
    unbounded = 0
    for rng in np.random.default_rng(0).spawn(60):
        (designs, heights, weights, taus), start, free, linear = problem(rng, is_tied)
        found = Refitter(designs, heights, weights, taus).solve(
            start, free, linear, 10 ** rng.uniform(-3, 1)
        )
        design = block_diag(*designs)
        above, below = np.kron(taus, weights), np.kron(1 - taus, weights)
        slack = np.eye(len(design))
        expected = linprog(
            np.r_[free @ linear, above, below],
            A_eq=np.c_[design @ free.T, slack, -slack],
            b_eq=heights.ravel() - design @ start,
            bounds=[(None, None)] * len(free) + [(0, None)] * 2 * len(design),
        )
        assert (found is None) == (not expected.success)
        if found is None:
            unbounded += 1
            continue
        residuals = heights.ravel() - design @ found.move
        loss = above @ residuals.clip(0) - below @ residuals.clip(None, 0)
        assert loss + linear @ (found.move - start) == pytest.approx(expected.fun, abs=1e-9)
        np.testing.assert_allclose(free @ found.score, free @ linear, atol=1e-9)
        if not is_tied:
            np.testing.assert_allclose(found.score, design.T @ expected.eqlin.marginals, atol=1e-7)
    assert 0 < unbounded < 20
