"""Choose a margin's transform, and whether its rounding and its bounds matter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array
from ..curves.estimate import Estimate, Problem, Term
from ..curves.regression import regress
from ..people import MOST_FOR_CHOICES, People, even_part
from ..spread import NoSpread, is_given
from .discovery import Support
from .family import SCALE, Parameters
from .intervals import cell_ends, intervals_of
from .margin import Cells
from .start import family_start
from .transform import Transform

_COARSE, _COARSE_ANYWHERE = 0.25, 0.5  # A step, in scales.
_TRANSFORM_COST, _BOUND_COST = 1.0, 8.0  # In log likelihood: what each must earn.


class Choice(NamedTuple):
    transform: Transform
    is_coarse: bool  # Whether a value stands for all that rounds to it.
    start: Estimate


def choose(
    cells: Cells, people: People, terms: list[Term], support: Support, power: float | None
) -> Choice:
    """Of many rows, evenly spaced ones choose. A `power` that the user wrote is kept."""
    transforms = [_centred(own, cells.values) for own in support.transforms(cells.values, power)]
    part, rows = even_part(people, MOST_FOR_CHOICES)
    if len(rows) == len(cells.values) or len(np.unique(cells.values[rows])) < 3:
        some, weights, own_terms = cells, people.weights, terms
    else:
        some, weights, own_terms = cells.take(rows), part.weights, [t.take(rows) for t in terms]
    if is_given(own_terms, [own.apply(some.values, np.log) for own in transforms]):
        raise NoSpread
    is_coarse = _is_coarse(some.values, support, own_terms, weights)
    ends = cell_ends(some, support.resolution(is_coarse))
    trials = [_try(own, ends, own_terms, weights, support) for own in transforms]
    best = int(np.argmax([merit for merit, _ in trials]))
    return Choice(transforms[best], is_coarse, trials[best][1]._replace(terms=terms))


def _centred(transform: Transform, values: Array) -> Transform:
    """With a centre and a spread that give these values a median of 0 and a size near 1."""
    raised = transform.apply(values, np.log)
    centre = float(np.median(raised))
    distances = np.abs(raised - centre)
    return transform._replace(
        centre=centre, spread=float(np.quantile(distances[distances > 0], 0.7))
    )


def _is_coarse(values: Array, support: Support, terms: Sequence[Term], weights: Array) -> bool:
    """Whether the step of the rounding is large beside the spread of comparable people."""
    if support.step is None or support.step < 0.005 * np.subtract(*np.quantile(values, [0.9, 0.1])):
        return False
    plain = _centred(Transform(1.0), values)
    step = support.step / plain.spread
    widths = np.full(len(values), step)
    steps = step / np.exp(
        family_start(terms, plain.apply(values), widths, weights).values(4)[SCALE]
    )
    usual, largest = np.quantile(steps, [0.5, 0.95])
    return bool(usual > _COARSE or largest > _COARSE_ANYWHERE)


def _try(
    transform: Transform, ends: Array, terms: Sequence[Term], weights: Array, support: Support
) -> tuple[float, Estimate]:
    """The likelihood, less its cost, of a fit with constant skew and tails; and that fit."""
    intervals, corrections = intervals_of(transform, ends)
    start = family_start(
        terms, transform.apply(ends[0], np.log), intervals.high - intervals.low, weights
    )
    fit = regress(Problem(intervals.expand, 4, weights, SCALE), start)
    # No row counts for less than one far beyond the fit's trust, so a slip chooses nothing.
    logs = np.nan_to_num(fit.expansion.values, nan=-np.inf).clip(
        np.median(fit.expansion.values) - 20
    )
    cost = sum(fit.freedom) + _TRANSFORM_COST * (transform.power != 1)
    for end, pole in ((support.lower, transform.lower), (support.upper, transform.upper)):
        cost += _BOUND_COST * (pole is not None and not end.is_certain and end.bound != 0)
    return float(np.nan_to_num(weights @ (logs + corrections) - cost, nan=-np.inf)), fit.estimate


def bounds_matter(
    support: Support, transform: Transform, parameters: Parameters
) -> tuple[bool, bool]:
    """Whether each bound is a pole, or has no row beyond it where the fit expects several."""
    found = []
    for sign, end, pole in (
        (1, support.lower, transform.lower),
        (-1, support.upper, transform.upper),
    ):
        if end.bound is None or pole is not None:
            found.append(pole is not None)
            continue
        edge = np.nan_to_num(
            transform.apply(np.array([end.bound]), np.log), posinf=1e9, neginf=-1e9
        )
        found.append(ndtr(sign * parameters.scores(edge)).sum() > (1.5 if end.bound == 0 else 6))
    return bool(found[0]), bool(found[1])
