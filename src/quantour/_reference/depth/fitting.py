"""Fit a depth shape to held-out scores, and stretch it to rows that it has not seen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._shapes.choosing import choose_shape
from ..._shapes.fitting import can_be_exact, fit_shape
from ..._shapes.shape import DepthShape
from ..curves.estimate import CurveEstimate, Expansion, Problem
from ..curves.regression import Regression, held_out_values, regress
from ..curves.terms import Regressors
from ..panel.faces import HARMLESS_REACH
from ..people import MOST_FOR_CHOICES, People, even_part, occasions
from ..scores import Scores
from .depth import Depth, ends_of, within
from .nearest import least_stretches
from .size import fit_log_size
from .whitening import MOST_FISHER_Z, Correlations, Whitening

_WILD = 5.0  # A row this far out counts half in a correlation.


class DepthFit(NamedTuple):
    depth: Depth
    stretches: Array  # Of each row, under the fit without its fold.
    shrinkage: float
    # Of the curve of each pair of responses; under (), of the size.
    freedom: dict[tuple[int, ...], dict[tuple[int, ...], float]]


def fit_depth(
    people: People,
    scores: Scores,
    sides: Array,
    order: np.ndarray,
    fold_of: np.ndarray,
    advance: Callable[[int], None],
) -> DepthFit:
    """The shape is fitted to `people.responses`, which are points within the `scores` to judge.

    With two responses, a harmless side is open. With more, that would throw away every contrast,
    which is where most of their evidence lies. So there a harmless value is context for the
    others, as in a panel, and only the faces that accuse it are dropped.
    """
    is_context = len(sides) > 2 and bool(sides.any())
    ends = {1: (-HARMLESS_REACH, None), -1: (None, HARMLESS_REACH), 0: (None, None)}
    reach = tuple(ends[side] for side in sides.tolist()) if is_context else ()
    open_sides = sides * (not is_context)
    regressors = Regressors(people.covariates, people.weights * occasions(people), ())
    fits, held_out = _correlations(people.responses[:, order], regressors, fold_of)
    curves = tuple(fit.estimate.curve(0) for fit in fits)
    correlations = Correlations(order, int((open_sides == 0).sum()), curves)
    whitening = correlations.whitening_of([fit.estimate.values(1)[0] for fit in fits])
    points = whitening.round(np.clip(people.responses, *ends_of(reach)))

    part, rows = even_part(people, MOST_FOR_CHOICES)
    tau, shrinkage = choose_shape(points[rows], part.weights, part.persons, not sides.any())
    triangle = np.average(whitening.triangle, 0, people.weights)[None]
    usual = Whitening(order, whitening.shift[:1], triangle)

    def shape_of(rows: slice | np.ndarray, is_exact: bool) -> DepthShape:
        own = points[rows], people.weights[rows]
        shape = fit_shape(*own, open_sides[order], tau, shrinkage, is_exact)
        return _without_harmless_faces(shape, usual, sides) if is_context else shape

    shape = shape_of(slice(None), can_be_exact(points, people.weights, tau))
    advance(1)

    stretches = np.empty(len(points))
    for fold in np.unique(fold_of):
        held = fold_of == fold
        own = shape_of(~held, shape.is_exact)
        whitening = correlations.whitening_of([values[held] for values in held_out])
        stretches[held], _ = least_stretches(own, whitening, within(reach, scores.take(held)))
        advance(1)
    pairs = zip(*np.tril_indices(len(order), -1), fits, strict=True)
    freedom: dict[tuple[int, ...], dict[tuple[int, ...], float]] = {
        (int(order[k]), int(order[j])): fit.freedom_of(0) for j, k, fit in pairs
    }
    if size := fit_log_size(stretches, regressors, fold_of):
        correlations = correlations._replace(log_size=size[0].estimate.curve(0))
        stretches /= np.exp(size[1])
        freedom[()] = size[0].freedom_of(0)
    return DepthFit(Depth(correlations, shape, reach), stretches, shrinkage, freedom)


def _without_harmless_faces(shape: DepthShape, whitening: Whitening, sides: Array) -> DepthShape:
    """A face accuses the response that does most to carry a person across its middle."""
    tilts = whitening.tilts(shape.faces)
    accused = (tilts * whitening.scores(shape.faces)).argmax(axis=1)
    is_kept = tilts[np.arange(len(tilts)), accused] * sides[accused] >= 0
    return replace(shape, faces=shape.faces[is_kept])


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
            start = CurveEstimate([regressors.constant(0, True)], [constant], [np.zeros(0)])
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
