"""What a regression works on: terms, a likelihood, and the coefficients found so far."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .axes import Axis
from .basis import CurveBasis, Prior, Restraint
from .curve import Curve


class Term(NamedTuple):
    """Columns that one of the curves may use. Without axes, they are its constant."""

    curve: int
    axes: tuple[Axis, ...]
    columns: Array  # Shape (size, rows).
    priors: Sequence[Array]  # Empty for a constant that is free.
    restraint: Restraint = Restraint()

    @property
    def key(self) -> tuple[int, tuple[Axis, ...]]:
        return self.curve, self.axes

    def take(self, rows: np.ndarray) -> "Term":
        return self._replace(columns=self.columns[:, rows])


class Expansion(NamedTuple):
    """Rows' log likelihoods, and their derivatives in the curves' values."""

    values: Array
    gradients: Array  # Shape (curves, rows).
    roots: Array  # Shape (rank, curves, rows). A row's information is the sum of their squares.
    trust: Array  # From 1 down to 0, for a row too wild to learn from.


class Problem(NamedTuple):
    likelihood: Callable[[Array, slice], Expansion]  # Of the curves at a run of the rows.
    curves: int
    weights: Array  # They add up to the number of people.
    scale: int | None = None  # Which curve, if any, is the log scale about curve 0.


class CurveEstimate(NamedTuple):
    """The terms in use, with the coefficients and the priors' amounts of each."""

    terms: list[Term]
    coefficients: list[Array]
    amounts: list[Array]

    def values(self, curves: int, rows: slice | np.ndarray = slice(None)) -> Array:
        found = np.zeros((curves, len(self.terms[0].columns[0, rows])))
        for term, coefficients in zip(self.terms, self.coefficients, strict=True):
            found[term.curve] += coefficients @ term.columns[:, rows]
        return found

    def spans(self) -> list[slice]:
        ends = np.cumsum([0, *map(len, self.coefficients)]).tolist()
        return list(map(slice, ends, ends[1:]))

    def priors(self) -> list[Prior]:
        pairs = zip(self.terms, self.spans(), strict=True)
        return [Prior(span, kind, term.restraint) for term, span in pairs for kind in term.priors]

    def by_term(self, of_priors: Array) -> list[Array]:
        return np.split(of_priors, np.cumsum([len(term.priors) for term in self.terms])[:-1])

    def moved_to(self, coefficients: Array, amounts: Array) -> "CurveEstimate":
        split = [coefficients[span] for span in self.spans()]
        return CurveEstimate(self.terms, split, self.by_term(amounts))

    def plus(
        self, term: Term, amounts: Array, coefficients: Array | None = None
    ) -> "CurveEstimate":
        start = np.zeros(len(term.columns)) if coefficients is None else coefficients
        return CurveEstimate(
            [*self.terms, term], [*self.coefficients, start], [*self.amounts, amounts]
        )

    def only(self, keeps: Callable[[Term], bool]) -> "CurveEstimate":
        kept = [k for k, term in enumerate(self.terms) if keeps(term)]
        return CurveEstimate._make([own[k] for k in kept] for own in self)

    def in_order_of(self, terms: Sequence[Term]) -> "CurveEstimate":
        keys = [term.key for term in self.terms]
        order = [keys.index(term.key) for term in terms]
        return CurveEstimate._make([own[k] for k in order] for own in self)

    def curve(self, which: int) -> Curve:
        """One curve, with its constant first."""
        own = [
            (t.axes, c)
            for t, c in zip(self.terms, self.coefficients, strict=True)
            if t.curve == which
        ]
        constant = sum((values for axes, values in own if not axes), np.zeros(1))
        basis = CurveBasis(tuple(axes for axes, _ in own if axes))
        return Curve(basis, np.concatenate([constant, *(values for axes, values in own if axes)]))
