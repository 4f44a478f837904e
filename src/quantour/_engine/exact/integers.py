"""Linear algebra in Python's integers, for the few results that must be exact in full."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .lifting import orthogonal_by_lifting

Vector = list[int]

_WIDE = 16  # From this many vectors on, lifting is quicker than elimination.


def divide(numerator: int, denominator: int) -> float:
    """A correctly rounded quotient, which is infinite rather than an error if too large."""
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if (numerator > 0) == (denominator > 0) else -math.inf


def inner(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(map(int.__mul__, left, right))


class Span:
    """The span of the vectors added so far, in fraction-free reduced echelon form."""

    def __init__(self, width: int, vectors: Iterable[Sequence[int]] = ()) -> None:
        self.width = width
        self.rows: list[Vector] = []
        self.pivots: list[int] = []
        self.determinant = 1  # Of the pivot columns; every row holds it at its own pivot.
        for vector in vectors:
            if self.add(vector) and self.rank == width:
                break

    @property
    def rank(self) -> int:
        return len(self.rows)

    def remainder(self, vector: Sequence[int]) -> Vector:
        """`determinant` times what is left of a vector once its pivot entries are cleared."""
        rest = [value * self.determinant for value in vector]
        for row, pivot in zip(self.rows, self.pivots, strict=True):
            if factor := vector[pivot]:
                rest = [value - factor * entry for value, entry in zip(rest, row, strict=True)]
        return rest

    def add(self, vector: Sequence[int]) -> bool:
        """Add a vector, and say whether the span grew."""
        rest = self.remainder(vector)
        pivot = next((column for column, value in enumerate(rest) if value), None)
        if pivot is None:
            return False
        # Bareiss's step, in which the division is exact.
        old = self.determinant
        new = rest[pivot]
        self.rows = [
            [
                (new * value - row[pivot] * entry) // old
                for value, entry in zip(row, rest, strict=True)
            ]
            for row in self.rows
        ]
        self.rows.append(rest)
        self.pivots.append(pivot)
        self.determinant = new
        return True

    def complement(self) -> list[Vector]:
        """A basis of the vectors orthogonal to the span."""
        basis = []
        for free in range(self.width):
            if free not in self.pivots:
                vector = [0] * self.width
                vector[free] = self.determinant
                for row, pivot in zip(self.rows, self.pivots, strict=True):
                    vector[pivot] = -row[free]
                basis.append(vector)
        return basis


def cross(left: Sequence[int], right: Sequence[int]) -> Vector:
    (a, b, c), (d, e, f) = left, right
    return [b * f - c * e, c * d - a * f, a * e - b * d]


def _cross_in_four(first: Sequence[int], second: Sequence[int], third: Sequence[int]) -> Vector:
    """The cofactors of three rows, by Laplace's expansion along the last."""
    (a, b, c, d), (e, f, g, h), (w, x, y, z) = first, second, third
    ab, ac, ad = a * f - b * e, a * g - c * e, a * h - d * e
    bc, bd, cd = b * g - c * f, b * h - d * f, c * h - d * g
    return [
        x * cd - y * bd + z * bc,
        y * ad - w * cd - z * ac,
        w * bd - x * ad + z * ab,
        x * ac - w * bc - y * ab,
    ]


def orthogonal_to(vectors: Sequence[Sequence[int]]) -> Vector:
    """A vector orthogonal to k independent vectors of length k + 1, of any length and sign."""
    if len(vectors) == 2:
        return cross(*vectors)
    if len(vectors) == 3:
        return _cross_in_four(*vectors)
    lifted = orthogonal_by_lifting(vectors) if len(vectors) >= _WIDE else None
    return lifted or Span(len(vectors) + 1, vectors).complement()[0]


def orthogonal_to_each(stack: np.ndarray) -> np.ndarray:
    """`orthogonal_to` for each table in a stack of Python integers."""
    if stack.shape[1] == 1:
        return np.column_stack([-stack[:, 0, 1], stack[:, 0, 0]])
    if stack.shape[1] in (2, 3):  # Their formulas take whole arrays as entries.
        return np.column_stack(orthogonal_to(list(stack.transpose(1, 2, 0))))
    return np.array(list(map(orthogonal_to, stack.tolist())), object)
