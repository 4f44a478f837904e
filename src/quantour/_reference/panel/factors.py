"""Correlations as a few common factors, and what they expect of a cell given a row's others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._arrays import Array, Mask

Rows = np.ndarray | slice
Multiply = Callable[[Array, Array], Array]  # `product` for a verdict; a fit may use BLAS.


@dataclass(frozen=True)
class Factors:
    """The correlation matrix Σ = Λ Λᵀ + Ψ, with Ψ diagonal."""

    kind: ClassVar[str] = "factors"

    loadings: Array  # Λ, responses by factors.
    uniqueness: Array  # Ψ: the variance of each response that no factor explains.

    def correlation(self, columns: np.ndarray) -> Array:
        loadings = self.loadings[columns]
        return product(loadings, loadings.T) + np.diag(self.uniqueness[columns])


class Precision:
    """For each row, the inverse P of the correlations of the cells that it has.

    By Woodbury's identity P = Ψ⁻¹ − A C Aᵀ, where A = Ψ⁻¹ Λ, and C = (I + Λᵀ Ψ⁻¹ Λ)⁻¹ is the
    covariance of the factors given those cells. So a row costs no more than in proportion to the
    responses. Rows with the same gaps share the work.
    """

    def __init__(self, factors: Factors, present: Mask, multiply: Multiply) -> None:
        self.multiply = multiply
        self.present = present
        self.uniqueness = factors.uniqueness[:, None]
        self.scaled = factors.loadings / self.uniqueness
        patterns, pattern_of = distinct_patterns(present)

        size = self.scaled.shape[1]
        first, second = np.tril_indices(size)
        terms = self.scaled[:, first] * factors.loadings[:, second]
        information = np.empty((size, size, patterns.shape[1]))
        information[first, second] = multiply(terms.T, patterns.astype(float))
        information[range(size), range(size)] += 1
        covariance = _inverse(information)

        terms = self.scaled[:, first] * self.scaled[:, second] * np.where(first == second, 1, 2)
        diagonal = 1 / self.uniqueness - multiply(terms, covariance[first, second])
        self.covariance = covariance.take(pattern_of, axis=2)
        self.diagonal = np.where(patterns, diagonal, 1.0).take(pattern_of, axis=1)

    def factor_scores(self, z: Array) -> Array:
        """The factors' mean C Aᵀ z. Here and below, z is 0 in a gap."""
        return _each_times(self.covariance, self.multiply(self.scaled.T, z))

    def times(self, z: Array) -> Array:
        """P z. Divided by the root of P's diagonal, it is each cell's score given the others."""
        shared = self.multiply(self.scaled, self.factor_scores(z))
        return (z / self.uniqueness - shared) * self.present

    def gain(self, columns: np.ndarray | int, rows: Rows) -> Array:
        """How the factor scores of these rows move with one cell of each."""
        return _each_times(self.covariance[:, :, rows], self.scaled[np.atleast_1d(columns)].T)

    def column(self, columns: np.ndarray | int, rows: Rows) -> Array:
        """One column of P for each of these rows."""
        entries = -self.multiply(self.scaled, self.gain(columns, rows))
        own = columns, np.arange(entries.shape[1])
        entries[own] = self.diagonal[:, rows][own]
        return entries * self.present[:, rows]


def distinct_patterns(present: Mask) -> tuple[Mask, np.ndarray]:
    """The patterns of gaps that occur, and which one each row has."""
    packed = np.ascontiguousarray(np.packbits(present, axis=0).T)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, pattern_of = np.unique(keys, return_index=True, return_inverse=True)
    return present.take(first, axis=1), pattern_of


def total(terms: Array) -> Array:
    """The sum over the first axis, from first to last. NumPy's own order depends on the shape."""
    result = np.zeros(terms.shape[1:])
    for term in terms:
        result += term
    return result


def product(left: Array, right: Array) -> Array:
    """The matrix product, with each sum from first to last."""
    result = np.zeros((len(left), right.shape[1]))
    term = np.empty_like(result)
    for column, row in zip(left.T, right, strict=True):
        result += np.multiply(column[:, None], row, out=term)
    return result


def _each_times(matrices: Array, vectors: Array) -> Array:
    """Multiply each symmetric matrix by its vector. Both are stacked on the last axis."""
    result = np.zeros(matrices.shape[1:])
    for columns, entries in zip(matrices, vectors, strict=True):
        result += columns * entries
    return result


def _inverse(lower: Array) -> Array:
    """Invert positive definite matrices, stacked on the last axis, from their lower triangles.

    Each step borders the inverse of the leading block with one more row and column.
    """
    inverse = np.zeros(lower.shape)
    for last in range(len(lower)):
        border = lower[last, :last]
        solved = _each_times(inverse[:last, :last], border)
        pivot = lower[last, last] - total(solved * border)
        step = solved / pivot
        inverse[:last, :last] += solved[:, None] * step
        inverse[last, :last] = inverse[:last, last] = -step
        inverse[last, last] = 1 / pivot
    return inverse
