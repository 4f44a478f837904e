"""Contours from a formula and a frame."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._parallel import thread_count
from .._sample.screening import warn_of_faults
from .._sample.selection import select_formula
from .contour_set import ContourSet, fit_family


def fit(
    formula: str,
    data: Any,
    taus: float | Iterable[float],
    *,
    weights: Any = None,
    missing: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: int | None = None,
) -> ContourSet:
    """Fit quantile contours to the columns that a formula names.

    Rows with a missing value in a used column are left out, with a warning that counts them.
    Codes such as 999, slips and copies of rows get a warning too, but are fitted as they are.

    Parameters
    ----------
    formula : str
        Responses, ``~`` and covariates, as in ``"calf + thigh ~ bs(age, df=4) + sex"``.
        Write ``~ 1`` for no covariates. Text columns are categories.
    data : DataFrame or dict
        A pandas or polars frame, or columns by name.
    taus : float or sequence of float
        The levels, each between 0 and 1.
    weights : str or array_like, optional
        A column's name, or one weight for each row of `data`.
    missing : list or dict, optional
        Values that mean "missing", such as ``[999, "refused"]``, in every column in use; or such
        a list for each of some columns. They are saved with the model, and apply in `check`.
    n_jobs, progress, directions, max_hyperplanes
        As in `quantile_contour`.

    Returns
    -------
    ContourSet
        Its cuts are asked for in the data's own terms, as in ``{"age": 40, "sex": "F"}``.

    Examples
    --------
    >>> import quantour as qt
    >>> data = {
    ...     "a": [0, 2, 2, 0, 10, 14, 14, 10],
    ...     "b": [0, 0, 2, 2, 10, 10, 14, 14],
    ...     "size": ["small"] * 4 + ["large"] * 4,
    ... }
    >>> model = qt.fit("a + b ~ size", data, [0.1])
    >>> round(model[0.1].region({"size": "large"}).volume, 6)
    16.0
    """
    threads = thread_count(n_jobs)
    selection = select_formula(data, formula, weights, missing=missing, threads=threads)
    warn_of_faults(selection)
    return fit_family(
        selection.sample,
        taus,
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=max_hyperplanes,
    )
