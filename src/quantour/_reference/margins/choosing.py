"""Choose a margin's transform, and whether its rounding and its bounds matter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array
from ..curves.estimate import CurveEstimate, Problem, Term
from ..curves.regression import regress
from ..people import MOST_FOR_CHOICES, People, even_part
from ..spread import NoSpread, is_given
from .discovery import Support
from .family import SCALE, Parameters
from .intervals import cell_ends, intervals_of
from .margin import Cells
from .resolution import Resolution
from .start import family_start
from .transform import Transform

_COARSE, _COARSE_ANYWHERE = 0.25, 0.5  # A step, in scales.
_TRANSFORM_COST, _BOUND_COST = 1.0, 8.0  # In log likelihood: what each must earn.
_FEW, _FEW_NEGATIVE = 6.0, 1.5  # Rows that are missed beyond a bound, for it to be one.


class Choice(NamedTuple):
    transform: Transform
    is_coarse: bool  # Whether a value stands for all that rounds to it.
    start: CurveEstimate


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
) -> tuple[float, CurveEstimate]:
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
    for end, uses in zip(
        (support.lower, support.upper), _uses_ends(support, transform), strict=True
    ):
        cost += _BOUND_COST * (uses and not end.is_certain and end.bound != 0)
    return float(np.nan_to_num(weights @ (logs + corrections) - cost, nan=-np.inf)), fit.estimate


def _uses_ends(support: Support, transform: Transform) -> tuple[bool, bool]:
    """Whether the transform's poles are those of the lower and of the upper bound."""
    lower = transform.lower is not None and transform.lower == support.lower.poles.get(
        transform.power
    )
    return lower, transform.upper is not None


def final_resolution(support: Support, choice: Choice, parameters: Parameters) -> Resolution:
    """Keep a doubtful bound if it is a pole, or has no row beyond it where several are expected."""
    transform, keeps = choice.transform, []
    ends = zip((1, -1), (support.lower, support.upper), _uses_ends(support, transform), strict=True)
    for sign, end, is_kept in ends:
        if end.bound is not None and not is_kept:
            # The step before a heap begins as far beyond it as its edge lies within.
            edge = end.bound if end.heap is None else 2 * end.heap.value - end.heap.edge
            t = np.clip(transform.apply(np.array([edge]), np.log), -1e9, 1e9)
            is_kept = ndtr(sign * parameters.scores(t)).sum() > (
                _FEW if end.bound else _FEW_NEGATIVE
            )
        keeps.append(bool(is_kept))
    found = support.resolution(choice.is_coarse, (keeps[0], keeps[1]))
    return found._replace(floor=transform.lower) if found.floor is None else found
