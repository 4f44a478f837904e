"""Refuse rows that do not determine hyperplanes, and name the columns at fault."""

from collections.abc import Sequence

import numpy as np

from .._engine.exact.distinct_rows import Rows
from .._engine.exact.floats import EPSILON
from .._engine.exact.whitening import lengths


def _rounded_dependence(rows: Rows, width: int) -> tuple[int, list[int]] | None:
    """The first column that earlier ones give to within rounding, and those that it needs.

    A column computed in floats from others is not exactly dependent on them, but all that
    sets it apart is rounding error.
    """
    values = rows.values
    standard = rows.frame.standardise(values)
    length = lengths(standard)[:, None]  # Dividing by it keeps outliers from ruling the fit.
    standard /= length
    magnitude = np.column_stack([np.ones(len(values)), np.abs(values) / rows.frame.scale]) / length
    triangle = np.asarray(np.linalg.qr(standard, mode="r"))
    size = np.linalg.norm(standard, axis=0)
    for column in range(1, width):
        # In the QR factors, |R[j, j]| is the norm of what the earlier columns leave of column j.
        left = abs(triangle[column, column])
        if left <= 1e-5 * size[column]:
            slopes = np.linalg.solve(triangle[:column, :column], triangle[:column, column])
            # The rounding error of column = sum(slope * earlier) is about eps * sum of |terms|.
            rounding = magnitude[:, :column] @ np.abs(slopes) + magnitude[:, column]
            # A spreadsheet's 15 digits make it up to 45 times that.
            if left <= 64 * EPSILON * np.linalg.norm(rounding):
                needed = np.abs(slopes[1:]) * size[1:column] > 1e-7 * size[column]
                return column - 1, np.flatnonzero(needed).tolist()
    return None


def is_exact_fit(rows: Rows) -> bool:
    """Whether some column is constant or a linear function of others, to within rounding."""
    if rows.is_well_spread:
        return False
    return rows.count < rows.width or _dependence(rows, rows.width) is not None


def _dependence(rows: Rows, width: int) -> tuple[int, list[int]] | None:
    """As `_rounded_dependence`, but also for an exact dependence that floats cannot show."""
    if found := _rounded_dependence(rows, width):
        return found
    missing = sorted(set(range(width - 1)) - set(rows.spanning_columns))
    return (missing[0], list(range(missing[0]))) if missing else None


def _is_one_value(rows: Rows) -> bool:
    """Whether the last response is constant, in rows that were enough to have varied."""
    return bool(np.ptp(rows.values[:, -1]) == 0 and (rows.position >= 0).sum() > rows.width)


def check_rank(rows: Rows, names: Sequence[str], *, exact_fit: bool = False) -> None:
    """Raise a ValueError unless the rows span their space. Covariates come first in `names`.

    With `exact_fit`, a single response may be a linear function of the covariates: that
    function is then its every quantile.
    """
    width = rows.regressors if exact_fit and rows.responses == 1 else rows.width
    if rows.responses == 1 and width == rows.width and _is_one_value(rows):
        raise ValueError(
            f"Response {names[-1]!r} is constant, so it has no spread. Choose one that varies."
        )
    if rows.count < width:
        raise ValueError(
            f"Too few rows: {rows.responses} response(s) and {rows.regressors - 1} covariate(s) "
            f"need at least {width} distinct rows of positive weight, and there are "
            f"{rows.count}. Add rows, or drop columns."
        )
    found = None if rows.is_well_spread else _dependence(rows, width)
    if found is None:
        return
    column, sources = found
    is_covariate = column < rows.regressors - 1
    subject = f"{'Covariate' if is_covariate else 'Response'} {names[column]!r}"
    if not sources:
        reason = "; the intercept is added for you" if is_covariate else ""
        raise ValueError(f"{subject} is constant. Drop it{reason}.")
    others = " and ".join(repr(names[source]) for source in sources)
    raise ValueError(
        f"{subject} is a linear function of {others}, so the columns are dependent. "
        "Drop one of them."
    )
