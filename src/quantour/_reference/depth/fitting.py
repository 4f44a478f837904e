"""Fit a depth shape to held-out scores, and stretch it to rows that it has not seen."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._shapes.choosing import choose_shape
from ..._shapes.shape import can_be_exact, fit_shape
from ..curves.regression import (
    FIRST_AMOUNT,
    Estimate,
    Expansion,
    Problem,
    Regression,
    held_out_values,
    regress,
)
from ..curves.terms import Regressors
from ..people import MOST_FOR_CHOICES, People, even_part, occasions
from ..scores import Scores
from .depth import Depth
from .nearest import least_stretches
from .whitening import MOST_FISHER_Z, Correlations

_WILD = 5.0  # A row this far out counts half in a correlation.


class DepthFit(NamedTuple):
    depth: Depth
    stretches: Array  # Of each row, under the fit without its fold.
    shrinkage: float
    freedom: dict[tuple[int, int], dict[tuple[int, ...], float]]  # For each pair of responses.


def fit_depth(
    people: People,
    scores: Scores,
    sides: Array,
    order: np.ndarray,
    fold_of: np.ndarray,
    advance: Callable[[int], None],
) -> DepthFit:
    """The shape is fitted to `people.responses`, which are points within the `scores` to judge."""
    regressors = Regressors(people.covariates, people.weights * occasions(people), ())
    fits, held_out = _correlations(people.responses[:, order], regressors, fold_of)
    curves = tuple(fit.estimate.curve(0) for fit in fits)
    correlations = Correlations(order, int((sides == 0).sum()), curves)
    whitening = correlations.whitening_of([fit.estimate.values(1)[0] for fit in fits])
    points = whitening.round(people.responses)

    part, rows = even_part(people, MOST_FOR_CHOICES)
    tau, shrinkage = choose_shape(points[rows], part.weights, part.persons, not sides.any())
    shape_of = partial(fit_shape, sides=sides[order], tau=tau, shrinkage=shrinkage)
    shape = shape_of(points, people.weights, is_exact=can_be_exact(points, people.weights, tau))
    advance(1)

    stretches = np.empty(len(points))
    for fold in np.unique(fold_of):
        held = fold_of == fold
        own = shape_of(points[~held], people.weights[~held], is_exact=shape.is_exact)
        whitening = correlations.whitening_of([values[held] for values in held_out])
        stretches[held], _ = least_stretches(own, whitening, scores.take(held))
        advance(1)
    pairs = zip(*np.tril_indices(len(order), -1), fits, strict=True)
    freedom = {(int(order[k]), int(order[j])): fit.freedom_of(0) for j, k, fit in pairs}
    return DepthFit(Depth(correlations, shape), stretches, shrinkage, freedom)


def _correlations(
    z: Array, regressors: Regressors, fold_of: np.ndarray
) -> tuple[list[Regression], list[Array]]:
    """Each partial correlation's fit, and its curve at each row without that row's fold."""
    fits, held_out = [], []
    points: list[Array] = []
    for residuals in z.T:
        for earlier in points:
            problem = Problem(partial(_likelihood, earlier, residuals), 1, regressors.weights)
            clipped = np.clip([earlier, residuals], -3, 3)
            sums = [regressors.weights @ (clipped[0] + s * clipped[1]) ** 2 + 1e-9 for s in (1, -1)]
            constant = np.array([np.log(sums[0] / sums[1]) / 2])
            start = Estimate([regressors.constant(0, True)], [constant], [np.full(0, FIRST_AMOUNT)])
            fits.append(regress(problem, start, regressors.terms(0, regressors.coarse)))
            held_out.append(held_out_values(problem, fits[-1], fold_of, 0)[0])
            fisher_z = np.clip(fits[-1].estimate.values(1)[0], -MOST_FISHER_Z, MOST_FISHER_Z)
            residuals = residuals * np.cosh(fisher_z) - earlier * np.sinh(fisher_z)
        points.append(residuals)
    return fits, held_out


def _likelihood(earlier: Array, later: Array, curves: Array, rows: slice) -> Expansion:
    """With the correlation tanh η, v = later · cosh η − earlier · sinh η is standard normal."""
    earlier, later = earlier[rows], later[rows]
    cosh, sinh = (f(np.clip(curves[0], -MOST_FISHER_Z, MOST_FISHER_Z)) for f in (np.cosh, np.sinh))
    v, slope = later * cosh - earlier * sinh, later * sinh - earlier * cosh
    trust = 1 / (1 + np.minimum(np.maximum(np.abs(v), np.abs(earlier)) / _WILD, 1e6) ** 8)
    roots = np.array([[slope], [sinh / cosh]])
    return Expansion(np.log(cosh) - v * v / 2, (sinh / cosh - v * slope)[None], roots, trust)
