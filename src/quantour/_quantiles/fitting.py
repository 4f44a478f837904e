"""Choose the algorithm for a contour, and run it for one level or several."""

from fractions import Fraction
from functools import partial
from typing import Any

from .._engine.contours.direction import facet_for_direction
from .._engine.contours.facets import Facets, join
from .._engine.contours.outer import solve_directions
from .._engine.contours.sweep import sweep
from .._engine.contours.walk import expected_facets, walk
from .._engine.exact.distinct_rows import Rows
from .._parallel import Monitor, monitor, run_many, thread_count
from .._sample.sample import Sample, make_sample
from .arguments import read_tau
from .contour import Contour
from .limits import Guard, check_directions, check_work, read_limit
from .sharing import facets_from_walks, levels_to_walk


def _facets(
    rows: Rows, directions: int | None, limit: float, watcher: Monitor, threads: int, tau: Fraction
) -> Facets:
    if rows.responses == 1:
        return join([facet_for_direction(rows, tau, [sign])[0] for sign in (1, -1)])
    if directions is not None:
        return solve_directions(rows, tau, int(directions), threads, watcher)
    if rows.responses == 2:
        return sweep(rows, tau, threads, watcher)
    return walk(rows, tau, threads, Guard(watcher, limit))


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
    rows = sample.rows
    levels = list(map(read_tau, taus))
    limit = read_limit(max_hyperplanes)
    check_directions(rows, directions)
    is_exact = directions is None or rows.responses == 1
    solved = sorted(set(levels))
    if is_exact and rows.responses > 2:
        solved = levels_to_walk(rows, levels)
        check_work(rows, levels, limit)
    total = sum(directions or expected_facets(rows, tau) for tau in solved) if progress else 0
    with monitor(progress, total, "hyperplanes" if is_exact else "directions") as watcher:
        fit = partial(_facets, rows, directions, limit, watcher)
        if len(solved) == 1:
            found = [fit(thread_count(n_jobs), solved[0])]
        else:
            found = run_many(partial(fit, 1), solved, n_jobs)
    walks = dict(zip(solved, found, strict=True))
    return [
        Contour(sample, tau, facets_from_walks(rows, tau, walks), rows.frame, is_exact)
        for tau in levels
    ]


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
        make_sample(Y, X, weights, threads=thread_count(n_jobs)),
        [tau],
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=max_hyperplanes,
    )[0]
