"""Fit one response's margin: choose a transform, fit the four curves, and mend what is left.

Nothing here is random, and nothing knows of the other responses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array
from ..curves.basis import Restraint
from ..curves.regression import (
    FIRST_AMOUNT,
    Estimate,
    Problem,
    Regression,
    Term,
    held_out_values,
    regress,
)
from ..curves.terms import Regressors
from ..people import MOST_FOR_CHOICES, People, even_part
from ..scores import drawn_between, evenly_spread
from ..spread import NoSpread, is_given
from .discovery import Bounds, Support, find_support, tied_cells
from .family import LOCATION, SCALE, SKEW, TAILS, Parameters
from .fitted import FittedDistribution, FittedMargin
from .likelihood import Intervals
from .margin import Cells, Distribution
from .mending import mend, pin
from .resolution import Resolution
from .start import first_estimate
from .transform import Transform

_FOLDS = 10
_FIRST_TAILS = 0.1  # Heavy tails at the start keep far rows from leading the first steps.
_COARSE, _COARSE_ANYWHERE = 0.25, 0.5  # A step, in scales.
_NARROW = 1e-4  # An interval of t that is taken as a point.
_TRANSFORM_COST, _BOUND_COST = 1.0, 8.0  # In log likelihood: what each must earn.
_PEOPLE_FOR_A_CHOICE = 25
_LEAST_ERROR = 0.03  # A direction that holds less than this of a degree of freedom is not saved.


class Wishes(NamedTuple):
    """What the user has said of one response."""

    bounds: Bounds = (None, None)
    power: float | None = None
    tails: Sequence[float] = ()  # The shares beyond the limits that were asked for.


class MarginFit(NamedTuple):
    margin: FittedMargin
    freedom: list[dict[tuple[int, ...], float]]  # Of each curve, by the covariates of its terms.
    is_mended: bool
    simplified: str | None  # What was given up, if the whole family's fit did not converge.
    pairs: int  # How many pairs of covariates could have a joint effect.


class _ByFold(NamedTuple):
    """For each row, the distribution that was fitted without its fold."""

    fold_of: np.ndarray
    distributions: Sequence[Distribution]

    def scores(self, values: Array) -> Array:
        return np.choose(self.fold_of, [own.scores(values) for own in self.distributions])

    def values(self, scores: Array) -> Array:
        return np.choose(self.fold_of, [own.values(scores) for own in self.distributions])


class _Trial(NamedTuple):
    transform: Transform
    fit: Regression
    merit: float


def fit_margin(
    cells: Cells, people: People, regressors: Regressors, wishes: Wishes
) -> tuple[MarginFit, Distribution]:
    """Also give the distribution at each row under a fit that has not seen it.

    The rows come sorted along the covariates, with the curves' weights, and none is empty.
    """
    support = find_support(cells, wishes.bounds)
    transforms = [
        _centred(own, cells.values) for own in support.transforms(cells.values, wishes.power)
    ]
    first, others = _terms(
        regressors, np.isinf(_ends(cells, support.resolution(False), False)).any(axis=0)
    )
    part, rows = even_part(people, MOST_FOR_CHOICES)
    if len(rows) < len(cells.values) and len(np.unique(cells.values[rows])) < 3:
        part, rows = people, np.arange(len(cells.values))
    own_terms = first if len(rows) == len(cells.values) else [term.take(rows) for term in first]
    own_cells = cells.take(rows)
    if is_given(own_terms, [own.apply(own_cells.values, np.log) for own in transforms]):
        raise NoSpread
    is_coarse = _is_coarse(own_cells.values, support, own_terms, part.weights)
    ends = _ends(cells, support.resolution(is_coarse))
    trials = [_try(own, ends[:, rows], own_terms, part.weights, support) for own in transforms]
    transform, fit, _ = max(trials, key=lambda trial: trial.merit)

    intervals = _intervals(transform, ends)[0]
    problem = Problem(intervals.expand, 4, people.weights, SCALE)
    settled, simplified = _fit_all(problem, fit.estimate._replace(terms=first), others)
    if settled is None:
        problem, settled = _last_resort(
            transform.apply(cells.values, np.log), first, people.weights
        )
    fit = settled
    parameters, fold_of = Parameters.of(fit.estimate.values(4)), random_folds(people.persons)
    held_out: Distribution
    if people.covariates:
        # The smoothness that all rows chose lets the held-out ones leak into each fold. That
        # matters only where there are few people for each choice.
        updates = 3 * (people.weights.sum() < _PEOPLE_FOR_A_CHOICE * len(fit.estimate.priors()))
        unseen = Parameters.of(held_out_values(problem, fit, fold_of, updates))
        mending = mend(_drawn_scores(unseen, intervals), people.weights)
        held_out = FittedDistribution(transform, unseen, mending.map)
        errors = fit.error_root(problem, _LEAST_ERROR)
    else:  # Then the response is its own ranking.
        exact = _intervals(transform, _ends(cells, support.resolution(is_coarse), ties=False))[0]
        scores, errors = _drawn_scores(parameters, exact), np.zeros((4, 0))
        mending = pin(scores, people.weights, wishes.tails)
        kept = [fold_of != fold for fold in range(fold_of.max() + 1)]
        maps = [pin(scores[own], people.weights[own], wishes.tails).map for own in kept]
        held_out = _ByFold(fold_of, [FittedDistribution(transform, parameters, m) for m in maps])
    resolution = support.resolution(is_coarse, _bounds_matter(support, transform, parameters))
    curves = (fit.estimate.curve(curve) for curve in range(4))
    location, log_scale, skew, tails = curves
    margin = FittedMargin(
        *(resolution, transform, location, log_scale, skew, tails, mending.map),
        errors=_in_eight_bits(errors),
        rank_variance=mending.rank_variance,
    )
    pairs = sum(len(term) == 2 for term in regressors.fine.terms)
    is_mended = mending.is_mended and bool(people.covariates)
    freedom = [fit.freedom_of(curve) for curve in range(4)]
    found = MarginFit(margin, freedom, is_mended, simplified, pairs)
    return found, held_out


def _in_eight_bits(errors: Array) -> np.ndarray:
    """Standard errors need no more digits, and the rest would be most of a saved panel."""
    fractions, exponents = np.frexp(errors)
    return np.ldexp(np.rint(256 * fractions) / 256, exponents).astype(np.float32)


def random_folds(persons: np.ndarray) -> np.ndarray:
    """The same at every call, so that a margin depends on its own rows alone."""
    return np.random.default_rng(0).permutation(int(persons.max()) + 1)[persons] % _FOLDS


def _terms(regressors: Regressors, is_open: np.ndarray) -> tuple[list[Term], list[Term]]:
    """The terms that a fit starts with, and those that may join."""
    first = [regressors.constant(curve, curve in (LOCATION, SCALE)) for curve in range(4)]
    terms = regressors.terms(LOCATION, regressors.fine, is_stiff=False)
    terms += regressors.terms(SCALE, regressors.medium)
    first += [term for term in terms if len(term.axes) == 1]
    others = [term for term in terms if len(term.axes) > 1]
    others += regressors.terms(SKEW, regressors.coarse) + regressors.terms(TAILS, regressors.coarse)
    # Skew and tails speak for the far tails, where a chance finding does most harm. Far along their
    # links the rows say nothing of them, and nor do rows that are mostly censored.
    shape = Restraint(2.0, 0.3 if is_open.mean() < 0.5 else 0.003)
    restraints = Restraint(), Restraint(most=4.0), shape, shape
    first, others = (
        [t._replace(restraint=restraints[t.curve]) for t in own] for own in (first, others)
    )
    return first, others


def _centred(transform: Transform, values: Array) -> Transform:
    """With a centre and a spread that give these values a median of 0 and a size near 1."""
    raised = transform.apply(values, np.log)
    centre = float(np.median(raised))
    distances = np.abs(raised - centre)
    return transform._replace(
        centre=centre, spread=float(np.quantile(distances[distances > 0], 0.7))
    )


def _start(terms: Sequence[Term], target: Array, widths: Array, weights: Array) -> Estimate:
    location, scale = ([term for term in terms if term.curve == own] for own in (LOCATION, SCALE))
    estimate = first_estimate(location, scale, target, widths, weights)
    for term, value in zip(terms[SKEW : TAILS + 1], (0.0, _FIRST_TAILS), strict=True):
        estimate = estimate.plus(term, np.array([FIRST_AMOUNT]), np.array([value]))
    return estimate.in_order_of(terms)


def _is_coarse(values: Array, support: Support, terms: Sequence[Term], weights: Array) -> bool:
    """Whether the step of the rounding is large beside the spread of comparable people."""
    if support.step is None or support.step < 0.005 * np.subtract(*np.quantile(values, [0.9, 0.1])):
        return False
    plain = _centred(Transform(1.0), values)
    step = support.step / plain.spread
    widths = np.full(len(values), step)
    steps = step / np.exp(_start(terms, plain.apply(values), widths, weights).values(4)[SCALE])
    usual, largest = np.quantile(steps, [0.5, 0.95])
    return bool(usual > _COARSE or largest > _COARSE_ANYWHERE)


def _ends(cells: Cells, resolution: Resolution, ties: bool = True) -> Array:
    """Each row's value, and the least and the most that it could be."""
    _, low, high = resolution.ends(*cells, rounds=False)
    points = np.flatnonzero(low == high)
    values = cells.values[points]
    below = above = np.full(len(points), (resolution.step or 0.0) / 2)
    if ties and not resolution.step and len(points):
        below, above = tied_cells(values, float(np.mean(np.abs(values - np.median(values)))))
    low[points], high[points] = values - below, values + above
    return np.array([cells.values, low, high])


def _intervals(transform: Transform, ends: Array) -> tuple[Intervals, Array]:
    """The rows' t, and what turns the log likelihood of t into that of the data."""
    values = ends[0]
    point, low, high = transform.apply(ends, np.log)
    # A cell that runs past a pole is open there.
    is_point = ~(high - low >= _NARROW) | (np.isinf(low) & np.isinf(high))
    corrections = np.zeros(len(values))
    widths = (ends[2] - ends[1])[is_point]
    widths = np.where((widths > 0) & np.isfinite(widths), widths, 1.0)
    with np.errstate(divide="ignore"):
        slopes = transform.log_slope(values[is_point])
    corrections[is_point] = np.where(np.isfinite(slopes), slopes, 0.0) + np.log(widths)
    return Intervals(np.where(is_point, point, low), np.where(is_point, point, high)), corrections


def _try(
    transform: Transform, ends: Array, terms: Sequence[Term], weights: Array, support: Support
) -> _Trial:
    """A fit with one skew and one weight of tails, and its likelihood less what it cost."""
    intervals, corrections = _intervals(transform, ends)
    start = _start(terms, transform.apply(ends[0], np.log), intervals.high - intervals.low, weights)
    fit = regress(Problem(intervals.expand, 4, weights, SCALE), start)
    # No row counts for less than one far beyond the fit's trust, so a slip chooses nothing.
    logs = np.nan_to_num(fit.expansion.values, nan=-np.inf).clip(
        np.median(fit.expansion.values) - 20
    )
    cost = sum(fit.freedom) + _TRANSFORM_COST * (transform.power != 1)
    for end, pole in ((support.lower, transform.lower), (support.upper, transform.upper)):
        cost += _BOUND_COST * (pole is not None and not end.is_certain and end.bound != 0)
    return _Trial(
        transform, fit, float(np.nan_to_num(weights @ (logs + corrections) - cost, nan=-np.inf))
    )


def _fit_all(
    problem: Problem, start: Estimate, others: Sequence[Term]
) -> tuple[Regression | None, str | None]:
    """Fit with all the terms that the rows ask for, or else with fewer curves that vary."""
    fit = regress(problem, start, others)
    if fit.has_settled:
        return fit, None
    fit = regress(problem, start, [term for term in others if term.curve in (LOCATION, SCALE)])
    if fit.has_settled:
        return fit, "its skew and tails are the same at all covariates"
    plain = start.only(lambda term: term.curve == LOCATION or not term.axes)
    fit = regress(problem, plain)
    return (
        fit if fit.has_settled else None
    ), "its spread, skew and tails are the same at all covariates"


def _last_resort(
    target: Array, terms: Sequence[Term], weights: Array
) -> tuple[Problem, Regression]:
    """Only a location varies, and each value is blurred so that nothing can draw the scale in."""
    terms = [term for term in terms if term.curve == LOCATION or not term.axes]
    start = _start(terms, target, np.zeros(len(target)), weights)
    blur = np.std(target - start.values(4)[LOCATION]) / 4
    problem = Problem(Intervals(target - blur, target + blur).expand, 4, weights, SCALE)
    return problem, regress(problem, _start(terms, target, np.full(len(target), 2 * blur), weights))


def _drawn_scores(parameters: Parameters, intervals: Intervals) -> Array:
    """The rows' scores, with those of intervals spread evenly over what they could be."""
    low, high = (
        np.where(np.isinf(end), end, parameters.scores(np.nan_to_num(end, posinf=0, neginf=0)))
        for end in intervals
    )
    return drawn_between(low, high, evenly_spread(len(low)))


def _bounds_matter(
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
