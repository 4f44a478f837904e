"""Refuse work that would not finish, and say what to do instead."""

from collections.abc import Sequence
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._engine.contours.walk import WIDEST, expected_facets
from .._engine.exact.distinct_rows import Rows
from .._engine.jit.threads import Progress

MAX_HYPERPLANES = 20_000_000
MOST_EXACT = 6  # Responses, for an exact contour,
MOST_OUTER = 20  # and for an outer approximation.
_SHARED_ROWS_IN_A_STEP = 50  # Looking at so many takes as long as an ordinary step.
_PATIENCE = 20  # They may make a walk this many times as long as the largest ordinary one.
_WAY_OUT = "Pass directions=1000 for an outer approximation from that many directions"


class OutOfReach(ValueError):
    """The exact answer would take too much time or memory."""


def read_direction_count(directions: Any, least: int = 1) -> int:
    """The argument `directions`, wherever it is a count."""
    if isinstance(directions, bool) or not isinstance(directions, Integral) or directions < least:
        raise ValueError(
            f"directions must be a whole number of at least {least}, such as 1000; "
            f"got {directions!r}."
        )
    return int(directions)


def check_directions(rows: Rows, directions: Any) -> None:
    """Refuse more responses than any contour takes, or too few directions to enclose a region."""
    if rows.responses > MOST_OUTER:
        raise ValueError(
            f"Contours take at most {MOST_OUTER} responses, and Y has {rows.responses}. "
            "Choose fewer columns."
        )
    if directions is not None:
        read_direction_count(directions, 2 * rows.responses)


def read_limit(max_hyperplanes: Any) -> float:
    if max_hyperplanes is None:
        return MAX_HYPERPLANES
    if not isinstance(max_hyperplanes, Real) or not float(max_hyperplanes) > 0:
        raise ValueError(f"max_hyperplanes must be a positive number; got {max_hyperplanes!r}.")
    return float(max_hyperplanes)


def _most_rows_sharing_responses(rows: Rows) -> int:
    responses = rows.values[:, rows.regressors - 1 :]
    return int(np.unique(responses, axis=0, return_counts=True)[1].max())


def check_work(rows: Rows, taus: Sequence[Fraction], limit: float) -> None:
    """Refuse an exact walk that would not finish."""
    if rows.responses > MOST_EXACT:
        raise OutOfReach(
            f"Exact contours take at most {MOST_EXACT} responses, and Y has {rows.responses}. "
            f"{_WAY_OUT}."
        )
    if rows.width > WIDEST:
        raise OutOfReach(
            f"With three or more responses, exact contours take at most {WIDEST - 1} responses "
            f"and covariates together; there are {rows.width - 1}. {_WAY_OUT}."
        )
    expected = sum(expected_facets(rows, tau) for tau in taus)
    if expected > limit:
        raise OutOfReach(
            f"An exact answer for {rows.responses} responses and {rows.count:,} distinct rows has "
            f"about {float(f'{expected:.2g}'):,.0f} hyperplanes, above max_hyperplanes="
            f"{limit:,.0f}. {_WAY_OUT}, or raise max_hyperplanes (each takes about 150 bytes)."
        )
    shared = _most_rows_sharing_responses(rows)
    slowness = 1 + shared / _SHARED_ROWS_IN_A_STEP
    needed = expected * slowness / _PATIENCE
    if needed > max(limit, MAX_HYPERPLANES):
        raise OutOfReach(
            f"{shared:,} rows have the same {rows.responses} responses, as at detection limits, "
            f"and each step must look at them all, so an exact answer may take {slowness:,.0f} "
            f"times as long as usual. {_WAY_OUT}, or raise max_hyperplanes to "
            f"{1.1 * needed:.1e} and wait."
        )


class Guard:
    """Passes progress on, and stops a walk that far outgrows its estimate."""

    def __init__(self, progress: Progress, limit: float) -> None:
        self.progress = progress
        self.limit = limit
        self.found = 0

    def __call__(self, amount: int) -> None:
        self.found += amount
        if self.found > 3 * self.limit:
            raise OutOfReach(
                f"These data have far more hyperplanes than expected: over {self.found:,}, with "
                f"max_hyperplanes={self.limit:,.0f}. {_WAY_OUT}, or raise max_hyperplanes."
            )
        self.progress(amount)
