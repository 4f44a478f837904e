"""Contours for every pair of columns."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from .._arrays import Array, frozen
from .._names import counted, listing, warn
from .._parallel import run_many
from .._quantiles.arguments import read_taus
from .._quantiles.leverage import Leverage
from .._sample.sample import Sample, make_sample
from .contour_set import ContourSet, fit_family


def _fit_pair(taus: list[Fraction], sample: Sample) -> ContourSet | str:
    """The contours, or the reason why there are none."""
    try:
        sample.check_rank()
    except ValueError as error:
        return str(error)
    return fit_family(sample, taus, n_jobs=1)


def _share_refits(families: Iterable[ContourSet]) -> None:
    """A cut refits each response without the rows of high leverage. Once serves all its pairs."""
    by_level: dict[Fraction, dict[str, list[Array]]] = defaultdict(dict)
    for family in families:
        for contour in family._contours:
            tau = contour._tau
            vars(contour)["_leverage"] = Leverage(contour._sample, tau, by_level[tau])


def screen_pairs(
    Y: Any,
    taus: Any,
    X: Any = None,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[tuple[str, str], ContourSet]:
    """Fit `quantile_contours` to every pair of the columns of `Y`.

    A pair that has no contours, as when one column is constant or follows from the other, is
    left out with a warning.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        Two or more responses.
    taus, X, weights, progress
        As for `quantile_contours`.
    n_jobs : int, optional
        The number of processes; -1 uses all cores. The result does not depend on it.

    Returns
    -------
    dict
        A `ContourSet` for each pair of names, in the order of the columns.

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b, 2 * c) for a in range(4) for b in range(4) for c in range(4)]
    >>> screen = qt.screen_pairs(grid, [0.1, 0.2])
    >>> {pair: contours[0.2].region().volume for pair, contours in screen.items()}
    {('y1', 'y2'): 2.0, ('y1', 'y3'): 4.0, ('y2', 'y3'): 4.0}
    """
    levels = read_taus(taus)
    sample = make_sample(Y, X, weights, full_rank=False)
    names = sample.response_names
    if len(names) < 2:
        raise ValueError("Y has one column. A screen of pairs needs two or more.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Y has several columns named {listing(repeated)}. Rename them.")
    pairs = {
        (names[i], names[j]): replace(
            sample,
            responses=frozen(sample.responses.take([i, j], axis=1)),
            response_names=(names[i], names[j]),
        )
        for i, j in combinations(range(len(names)), 2)
    }
    # A small fit spends much of its time in Python, where threads would take turns.
    fit = partial(_fit_pair, levels)
    tasks = list(pairs.values())
    results = run_many(fit, tasks, n_jobs, progress=progress, unit="pairs", prefer="processes")
    found = dict(zip(pairs, results, strict=True))
    reasons = {pair: result for pair, result in found.items() if isinstance(result, str)}
    if reasons:
        first = next(iter(reasons.values()))
        if len(reasons) == len(found):
            raise ValueError(f"No pair of columns has contours. {first}")
        left_out = f"{counted(len(reasons), 'pair')}: {listing(list(reasons), most=3)}"
        warn(f"Left out {left_out}. {first}")
    fitted = {pair: result for pair, result in found.items() if not isinstance(result, str)}
    _share_refits(fitted.values())
    return fitted
