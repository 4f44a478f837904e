"""The terms that curves may use, as columns in the fitted rows."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._arrays import Array
from .axes import Axis, priors
from .basis import Covariate, CurveBasis, additive_basis, crossed_priors, full_basis
from .estimate import Term


class Regressors:
    """The terms for some rows, each made when it is first needed.

    `crossed` are the covariates that the formula multiplies. `weights` add up to the people.
    """

    def __init__(
        self, covariates: Sequence[Covariate], weights: Array, crossed: Sequence[tuple[int, ...]]
    ) -> None:
        self._covariates, self.weights, self._crossed = covariates, weights, crossed
        self._inputs = [covariate.values for covariate in covariates]
        self._columns: dict[tuple[Axis, ...], Array] = {(): np.ones((1, len(weights)))}
        self._kinds: dict[tuple[Axis, bool], list[Array]] = {}
        self._priors: dict[tuple[tuple[Axis, ...], bool], list[Array]] = {}

    @cached_property
    def fine(self) -> CurveBasis:
        """For a location: each covariate, and as many pairs as there is room for."""
        return full_basis(self._covariates, self.weights, self._crossed)

    @cached_property
    def medium(self) -> CurveBasis:
        """For a scale: the same, with fewer knots."""
        return full_basis(self._covariates, self.weights, self._crossed, fineness=0.5)

    @cached_property
    def coarse(self) -> CurveBasis:
        """For all else: each covariate alone."""
        return additive_basis(self._covariates, self.weights)

    def constant(self, curve: int, is_free: bool) -> Term:
        """Unless it is free, it is drawn towards 0."""
        return Term(curve, (), self._columns[()], [] if is_free else [np.ones((1, 1))])

    def terms(self, curve: int, basis: CurveBasis, is_stiff: bool = True) -> list[Term]:
        """One wild row is strong evidence of a wide scale or a long tail, so those are stiff."""
        return [
            Term(curve, axes, self._columns_of(axes), self._priors_of(axes, is_stiff))
            for axes in basis.terms
        ]

    def _columns_of(self, axes: tuple[Axis, ...]) -> Array:
        if axes not in self._columns:
            self._columns[axes] = CurveBasis((axes,)).columns(self._inputs, len(self.weights))[1:]
        return self._columns[axes]

    def _priors_of(self, axes: tuple[Axis, ...], is_stiff: bool) -> list[Array]:
        for axis in axes:
            if (axis, is_stiff) not in self._kinds:
                values, columns = self._inputs[axis.source], self._columns_of((axis,))
                self._kinds[axis, is_stiff] = priors(axis, values, columns, self.weights, is_stiff)
        if (axes, is_stiff) not in self._priors:
            kinds = [self._kinds[axis, is_stiff] for axis in axes]
            self._priors[axes, is_stiff] = crossed_priors(kinds)
        return self._priors[axes, is_stiff]
