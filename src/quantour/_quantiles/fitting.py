"""Choose the algorithm for a contour, and run it for one level or several."""

from fractions import Fraction
from functools import partial
from typing import Any

from .._data.sample import Sample, make_sample
from .._engine.direction import facet_for_direction
from .._engine.facets import Facets, join
from .._engine.rows import Rows
from .._engine.sweep import sweep
from .._parallel import Monitor, monitor, run_many, thread_count
from .arguments import read_tau
from .contour import Contour


def _facets(rows: Rows, threads: int, watcher: Monitor, tau: Fraction) -> Facets:
    if rows.responses == 1:
        return join([facet_for_direction(rows, tau, [Fraction(sign)]) for sign in (1, -1)])
    if rows.responses > 2:
        raise ValueError("Contours take one or two responses.")
    return sweep(rows, tau, threads, watcher)


def fit_contours(
    sample: Sample,
    taus: Any,
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: float | None = None,
) -> list[Contour]:
    """One contour for each level, in the order given."""
    rows, levels = sample.rows, list(map(read_tau, taus))
    with monitor(progress, 2 * rows.count * len(levels), "hyperplanes") as watcher:
        if len(levels) == 1:
            found = [_facets(rows, thread_count(n_jobs), watcher, levels[0])]
        else:
            found = run_many(partial(_facets, rows, 1, watcher), levels, n_jobs)
    return [Contour(sample, *pair, rows.frame) for pair in zip(levels, found, strict=True)]


def quantile_contour(
    Y: Any,
    tau: float,
    X: Any = None,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: float | None = None,
) -> Contour:
    """Find every quantile hyperplane of level `tau`, exactly.

    Without covariates, the contour's region is Tukey's depth region of count
    ``floor(n * tau) + 1``.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        The responses: one to six, or up to 20 with `directions`.
    tau : float
        The share of rows that each hyperplane cuts off. It is not the region's coverage.
    X : array, list or data frame of shape (n, k), optional
        The covariates, without an intercept.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.
    directions : int, optional
        Solve only this many well-spread directions. The region is then an outer
        approximation, marked ``is_exact = False``.
    max_hyperplanes : float, optional
        With three or more responses, refuse to start if more hyperplanes than this are
        expected. The default is 20 million, which takes about 3 GB.

    Returns
    -------
    Contour

    Examples
    --------
    >>> import quantour as qt
    >>> contour = qt.quantile_contour([(0, 0), (4, 0), (4, 4), (0, 4), (1, 2)], 0.1)
    >>> contour
    Contour(y1, y2; tau=0.1, 4 hyperplanes)
    >>> contour.region().volume
    16.0
    """
    return fit_contours(
        make_sample(Y, X, weights),
        [tau],
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=max_hyperplanes,
    )[0]
