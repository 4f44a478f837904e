"""The last bits of a model from a file of version 1.

Its transforms were computed by NumPy and BLAS, on some processor, so they cannot be computed
again to the bit. Its fitted rows lie exactly on its boundaries, though. So a row that equals a
fitted one is given the numbers that the file holds for that one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

# Results that are nearer than this share of a column's typical size differ only by rounding.
_ROUNDING = 2.0**-40


@dataclass(frozen=True, eq=False)
class Replay:
    """The fitted rows as they were stored: the user's variables, and the computed columns."""

    variables: np.ndarray
    covariates: np.ndarray
    responses: np.ndarray
    is_rounded: np.ndarray
    """Which responses were computed in a way that cannot be repeated."""

    def restore_responses(self, responses: np.ndarray) -> None:
        """Replace each response by the stored one that it equals but for rounding, if any.

        The raw responses were not saved, so nearness has to tell.
        """
        for index, stored, size in self._rounded_responses:
            computed = responses[:, index]
            above = np.minimum(np.searchsorted(stored, computed), len(stored) - 1)
            pair = stored[np.maximum(above - 1, 0)], stored[above]
            nearest = np.where(computed - pair[0] < pair[1] - computed, *pair)
            reach = _ROUNDING * np.maximum(np.abs(nearest), size)
            np.copyto(computed, nearest, where=np.abs(computed - nearest) <= reach)

    def fitted_rows(self, variables: np.ndarray, responses: np.ndarray | None) -> np.ndarray:
        """Give for each row a fitted one with the same variables, or -1.

        BLAS rounded the same variables differently at different places in the table. So a fitted
        row that also has the same (restored) `responses` goes first.
        """
        found = _matches(self._by_variables, variables)
        if responses is not None:
            rows = np.flatnonzero(found >= 0)
            twins = _matches(self._by_whole_row, np.hstack([variables[rows], responses[rows]]))
            found[rows] = np.where(twins >= 0, twins, found[rows])
        return found

    @cached_property
    def _rounded_responses(self) -> list[tuple[int, np.ndarray, float]]:
        """Each one's position, sorted values and typical size."""
        return [
            (index, np.unique(column), float(np.median(np.abs(column))))
            for index, column in enumerate(self.responses.T)
            if self.is_rounded[index]
        ]

    @cached_property
    def _by_variables(self) -> tuple[Any, ...]:
        return np.unique(_keys(self.variables), return_index=True)

    @cached_property
    def _by_whole_row(self) -> tuple[Any, ...]:
        return np.unique(_keys(np.hstack([self.variables, self.responses])), return_index=True)


def _keys(rows: np.ndarray) -> np.ndarray:
    """View each row as one string of bytes. Adding 0 turns −0 into 0."""
    rows = np.ascontiguousarray(rows + 0.0)
    return rows.view(f"S{rows.itemsize * rows.shape[1]}").ravel()


def _matches(index: tuple[Any, ...], rows: np.ndarray) -> np.ndarray:
    known, first_rows = index
    keys = _keys(rows)
    places = np.minimum(np.searchsorted(known, keys), len(known) - 1)
    return np.where(known[places] == keys, first_rows[places], -1)
