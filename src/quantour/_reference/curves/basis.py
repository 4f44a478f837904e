"""Curves of all the covariates: a constant, a term for each, and terms for pairs of them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .axes import Axis, spline_axis

_COARSE = 7  # The fewest functions on an axis.
_MOST_ON_AXIS, _MOST_ON_ALL_AXES = 30, 90
_SMALL_TERM, _MOST_COLUMNS = 48, 240


class Covariate(NamedTuple):
    """Numbers, a table of columns that a user's term made, or the codes of `levels` levels."""

    values: np.ndarray
    levels: int = 0


class Restraint(NamedTuple):
    """How readily the rows get a kind of curve."""

    caution: float = (
        1.3  # The factor by which they must beat chance: it keeps straight data straight.
    )
    most: float = 1e3  # The largest variance that it may have.


class Prior(NamedTuple):
    """One kind of curve: a covariance for a run of the coefficients."""

    columns: slice
    covariance: Array
    restraint: Restraint = Restraint()


class CurveBasis(NamedTuple):
    """A constant, then for each term all products of its axes' functions, the last fastest."""

    terms: tuple[tuple[Axis, ...], ...]

    @property
    def size(self) -> int:
        return 1 + sum(map(_term_size, self.terms))

    def spans(self) -> list[slice]:
        """The columns of each term."""
        ends = itertools.accumulate(map(_term_size, self.terms), initial=1)
        return list(itertools.starmap(slice, itertools.pairwise(ends)))

    def _entries(self, inputs: Sequence[np.ndarray]) -> Iterator[tuple[np.ndarray, Array]]:
        """The nonzero entries of the rows, one column and one value for each row at a time."""
        local = {axis: axis.local(inputs[axis.source]) for axis in set().union(*self.terms)}
        for term, span in zip(self.terms, self.spans(), strict=True):
            for choice in itertools.product(*(enumerate(local[axis][1]) for axis in term)):
                column = np.zeros(len(inputs[0]), np.intp)
                for axis, (step, _) in zip(term, choice, strict=True):
                    column = column * axis.size + local[axis][0] + step
                yield span.start + column, reduce(np.multiply, (height for _, height in choice))

    def columns(self, inputs: Sequence[np.ndarray], count: int) -> Array:
        """The functions at the rows, with the shape (size, rows)."""
        columns = np.zeros((self.size, count))
        columns[0] = 1
        for column, height in self._entries(inputs):
            columns[column, np.arange(count)] = height
        return columns

    def evaluate(self, inputs: Sequence[np.ndarray], count: int, coefficients: Array) -> Array:
        """`columns.T @ coefficients`, rounded in a way that no other row or machine changes."""
        curves = np.tile(coefficients[0], (count, 1))
        for column, height in self._entries(inputs):
            curves += height[:, None] * coefficients.take(column, axis=0)
        return curves


def crossed_priors(kinds: Sequence[Sequence[Array]]) -> list[Array]:
    """The priors of a term, from those of each of its axes."""
    if len(kinds) > 1:  # The rows say less of a crossed term, so its bends count as one kind.
        kinds = [[own[0], np.sum(own[1::2], 0)] if own[1:] else own for own in kinds]
    return [
        reduce(lambda a, b: np.asarray(np.kron(a, b), float), parts)
        for parts in itertools.product(*kinds)
    ]


def _term_size(term: Sequence[Axis]) -> int:
    return math.prod(axis.size for axis in term)


def _axes(covariates: Sequence[Covariate], weights: Array, size: int) -> dict[int, Axis]:
    """By position. One that is constant here, as sex is for a test of men alone, has none."""
    axes = {}
    for source, (values, levels) in enumerate(covariates):
        if not np.ptp(values, axis=0).any():
            continue
        if levels:
            axes[source] = Axis(source, "category", levels)
        elif values.ndim == 2:
            axes[source] = Axis(source, "columns", 1 + values.shape[1])
        else:
            axes[source] = spline_axis(source, values, weights, size)
    return axes


def additive_basis(covariates: Sequence[Covariate], weights: Array) -> CurveBasis:
    """A coarse term for each covariate alone."""
    return CurveBasis(tuple((axis,) for axis in _axes(covariates, weights, _COARSE).values()))


def full_basis(
    covariates: Sequence[Covariate],
    weights: Array,
    crossed: Sequence[tuple[int, ...]],
    fineness: float = 1.0,
) -> CurveBasis:
    """A fine term for each covariate, the `crossed` terms, and as many other pairs as fit.

    `weights` add up to the number of people that the rows are worth.
    """
    numbers = sum(not levels and values.ndim == 1 for values, levels in covariates)
    people = round(weights.sum(), 6)
    size = min(4 + 2 * people ** (1 / 3), _MOST_ON_AXIS, _MOST_ON_ALL_AXES / (numbers or 1))
    size *= fineness
    fine = _axes(covariates, weights, max(round(size), _COARSE))
    medium = _axes(covariates, weights, max(round(size / 2), _COARSE))
    coarse = _axes(covariates, weights, _COARSE)

    def term(sources: tuple[int, ...]) -> tuple[Axis, ...]:
        is_small = _term_size([medium[source] for source in sources]) <= _SMALL_TERM
        return tuple((medium if is_small else coarse)[source] for source in sources)

    crossed = [sources for sources in crossed if fine.keys() >= {*sources}]
    terms = [(axis,) for axis in fine.values()] + list(map(term, crossed))
    pairs = [pair for pair in itertools.combinations(fine, 2) if pair not in crossed]
    # Pairs of one size come or stay away together, so that the formula's order does not matter.
    for _, alike in itertools.groupby(sorted(map(term, pairs), key=_term_size), _term_size):
        more = CurveBasis((*terms, *alike))
        if more.size <= min(_MOST_COLUMNS, max(people / 3, _SMALL_TERM)):
            terms = list(more.terms)
    return CurveBasis(tuple(terms))
