"""Tests of central, elliptical and spherical symmetry, from the multipliers (the paper's §8).

The multiplier lambda(u) is the distance along u to the boundary of the polytope K, whose support
function G(c) is the least mean check loss of the projections on c. So lambda(u) is the least
G(c) / (u . c). Here both u and c range over one grid of directions, and G is a weighted sum of
sorted projections. Samples are stacked as arrays of shape (samples, responses, rows).
"""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import Array, frozen
from .._engine.contours.sphere import spread_axes
from .._quantiles.arguments import read_taus
from .._sample.sample import Sample, make_sample
from .._uncertainty.observations import check_scatter
from .._uncertainty.resampling import Plan, resampling_pvalue
from .._uncertainty.results import HypothesisTest

KINDS = ("central", "elliptical", "spherical")
LEVELS = (0.05, 0.15, 0.25, 0.35, 0.45)
_ROWS_EACH = 5
_BATCH_VALUES = 1 << 15  # Few enough to stay in the processor's cache.


def grid_axes(dimension: int) -> Array:
    """Half of the grid; the other half is their opposites."""
    return spread_axes(16 if dimension <= 2 else 16 * dimension, dimension)


def standardise(samples: Array, whiten: bool) -> Array:
    """Centre each sample, whiten it if asked, and turn it to axes that it determines itself.

    The grid is not round, so without the turn a rotation of the data would move the statistic.
    """
    samples = samples - samples.mean(axis=2, keepdims=True)
    sizes, axes = np.linalg.eigh(samples @ samples.swapaxes(1, 2) / samples.shape[2])
    if whiten:
        sizes = np.maximum(sizes, 1e-12)  # A resample of a few tied rows can be flat.
        samples = (axes / np.sqrt(sizes)[:, None]).swapaxes(1, 2) @ samples
        # Whitened rows have no principal axes, so take those of the mean of |z|**2 z z'.
        weighted = samples * (samples * samples).sum(axis=1, keepdims=True)
        axes = np.linalg.eigh(weighted @ samples.swapaxes(1, 2))[1]
    samples = axes.swapaxes(1, 2) @ samples
    skew = np.einsum("sij,sij,sij->si", samples, samples, samples)
    return np.asarray(samples * np.where(skew < 0, -1.0, 1.0)[:, :, None])


def grid_multipliers(samples: Array, levels: Array) -> Array:
    """Shape (samples, levels, directions): along the grid's axes, then along their opposites."""
    count = samples.shape[2]
    axes = grid_axes(samples.shape[1])
    # G(c) is the mean of dual * projection: tau - 1 for the lowest n tau rows, and tau above.
    duals = levels - np.clip(count * levels - np.arange(count)[:, None], 0, 1)
    duals = np.hstack([duals, -duals[::-1]]) / count
    supports = np.stack([np.sort(axis @ samples) @ duals for axis in axes], axis=2)
    supports = np.concatenate(np.split(supports, 2, axis=1), axis=2)
    grid = np.vstack([axes, -axes])
    # 1 / lambda(u) is K's gauge: the largest (u . c) / G(c).
    inverse_supports = 1 / np.maximum(supports, 1e-100)
    gauge = np.zeros_like(supports)
    for index, cosines in enumerate(grid @ grid.T):
        np.maximum(gauge, inverse_supports[:, :, index, None] * cosines, out=gauge)
    return 1 / gauge


def _statistics(samples: Array, kind: str, levels: Array) -> Array:
    multipliers = grid_multipliers(standardise(samples, kind != "spherical"), levels)
    ratios = multipliers / multipliers.max(axis=2, keepdims=True)
    expected = np.roll(ratios, ratios.shape[2] // 2, axis=2) if kind == "central" else 1.0
    return np.asarray(((ratios - expected) ** 2).mean(axis=(1, 2)))


def _under_null(
    rows: Array, kind: str, levels: Array, rng: np.random.Generator, size: int
) -> Array:
    if kind == "central":
        samples = rows * (2.0 * rng.integers(2, size=(size, 1, rows.shape[1])) - 1)
    else:
        samples = rng.standard_normal((size, *rows.shape))
        squares = (rows * rows).sum(axis=0)
        if kind == "elliptical":
            # Whitening drew a far row in, from d**2 to d**2 / (1 + d**2 / n), and will do so
            # again. Undo the first, or the resamples have lighter tails than the data.
            squares /= 1 - squares / rows.shape[1]
        samples *= np.sqrt(squares / (samples * samples).sum(axis=1))[:, None]
    return _statistics(samples, kind, levels)


def _prepared(sample: Sample, whiten: bool) -> Array:
    """The standardised rows as columns, nearest to the centre first."""
    rows = sample.responses[np.argsort(sample.rows.position)]
    rows = rows - rows[len(rows) // 2]
    rows -= rows.mean(axis=0)
    # Whitening by QR first spares the covariance matrix any extreme scale or correlation.
    rows = np.linalg.qr(rows)[0] * np.sqrt(len(rows)) if whiten else rows / np.abs(rows).max()
    (columns,) = standardise(rows.T[None], whiten)
    return np.ascontiguousarray(columns[:, np.argsort((columns**2).sum(axis=0), kind="stable")])


def symmetry_test(
    Y: Any,
    kind: str,
    *,
    taus: Any = LEVELS,
    n_resamples: int = 999,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTest:
    """Test whether a distribution is symmetric about some centre.

    The statistic is a mean, over the levels and a grid of directions, of squared departures of
    ``multiplier(u) / max(multiplier)``: from 1, or from its value at -u for central symmetry.
    Rows are whitened first, except for spherical symmetry. The p-value comes from resamples that
    have the symmetry, in each of which the centre and shape are estimated again.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        Independent rows, from a distribution with finite variances.
    kind : {"central", "elliptical", "spherical"}
        About its centre, Y has the distribution of -Y; of any rotation of Y, once whitened; or of
        any rotation of Y as it is.
    taus : sequence of float
        The levels. Small ones look at the tails.
    n_resamples : int
        The least possible p-value is 1 / (n_resamples + 1).
    rng : int or numpy.random.Generator, optional
    n_jobs : int, optional
        The number of workers; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> Y = np.random.default_rng(0).exponential(size=(200, 2))
    >>> qt.symmetry_test(Y, "central", rng=0).pvalue
    0.001
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"kind must be 'central', 'elliptical' or 'spherical'; got {kind!r}.")
    sample = make_sample(Y)
    levels = np.array(read_taus(taus), float)
    check_scatter(sample)
    count, dimension = sample.responses.shape
    if count < _ROWS_EACH * max(dimension, 2):
        raise ValueError(
            f"Too few rows for a symmetry test: {dimension} response(s) need at least "
            f"{_ROWS_EACH * max(dimension, 2)}, and there are {count}. Add rows."
        )
    if (kind == "central" or dimension == 1) and (levels == 0.5).all():
        raise ValueError("At tau = 0.5, opposite directions always agree. Give smaller taus.")
    rows = _prepared(sample, kind != "spherical")
    statistic = float(_statistics(rows[None], kind, levels)[0])
    batch = int(np.clip(_BATCH_VALUES // count, 1, 100))
    plan = Plan(n_resamples, rng, n_jobs, progress)
    null = frozen(plan.run(partial(_under_null, rows, kind, levels), batch))
    pvalue = resampling_pvalue(statistic, null)
    return HypothesisTest(f"{kind} symmetry", statistic, pvalue, null_distribution=null)
