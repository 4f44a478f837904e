"""Fit one response's margin: choose a transform, fit the four curves, and mend what is left.

Nothing here is random, and nothing knows of the other responses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..curves.basis import Restraint
from ..curves.estimate import CurveEstimate, Problem, Term
from ..curves.regression import Regression, held_out_values, regress
from ..curves.terms import Regressors
from ..people import People, effective_size
from ..scores import drawn_between, evenly_spread
from .choosing import choose, final_resolution
from .discovery import Bounds, find_support
from .family import LOCATION, SCALE, SKEW, TAILS, Parameters
from .fitted import FittedDistribution, FittedMargin
from .intervals import cell_ends, intervals_of
from .likelihood import Intervals
from .margin import Cells, Distribution
from .mending import mend, pin
from .start import family_start

_FOLDS = 10
_PEOPLE_FOR_A_CHOICE = 200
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


def fit_margin(
    cells: Cells, people: People, regressors: Regressors, wishes: Wishes
) -> tuple[MarginFit, Distribution]:
    """Also give the distribution at each row under a fit that has not seen it.

    The rows come sorted along the covariates, with the curves' weights, and none is empty.
    """
    support = find_support(cells, wishes.bounds)
    is_open = np.isinf(cell_ends(cells, support.resolution(False), ties=False)).any(axis=0)
    first, others = _terms(regressors, float(np.mean(is_open)))
    choice = choose(cells, people, first, support, wishes.power)
    transform, is_coarse, start = choice
    intervals, _ = intervals_of(transform, cell_ends(cells, support.resolution(is_coarse)))
    problem = Problem(intervals.expand, 4, people.weights, SCALE)
    fit, simplified = _fit_all(problem, start, others)
    if not fit.has_settled:
        problem, fit = _last_resort(transform.apply(cells.values, np.log), first, people.weights)

    parameters, fold_of = Parameters.of(fit.estimate.values(4)), random_folds(people.persons)
    held_out: Distribution
    if people.covariates:
        # The smoothness that all rows chose lets the held-out ones leak into each fold. That
        # matters most where there are few people for each choice, and it adds up over a panel.
        updates = 3 * (people.weights.sum() < _PEOPLE_FOR_A_CHOICE * len(fit.estimate.priors()))
        unseen = Parameters.of(held_out_values(problem, fit, fold_of, updates))
        skew_freedom = sum(fit.freedom_of(SKEW).values())
        mending = mend(_drawn_scores(unseen, intervals), people.weights, skew_freedom)
        held_out = FittedDistribution(transform, unseen, mending.map)
        errors = fit.error_root(problem, people.persons, _LEAST_ERROR)
    else:  # Then the response is its own ranking.
        exact = intervals_of(
            transform, cell_ends(cells, support.resolution(is_coarse), ties=False)
        )[0]
        scores, errors = _drawn_scores(parameters, exact), np.zeros((4, 0))
        mending = pin(scores, people.weights, wishes.tails)
        kept = [fold_of != fold for fold in range(fold_of.max() + 1)]
        maps = [pin(scores[own], people.weights[own], wishes.tails).map for own in kept]
        held_out = _ByFold(fold_of, [FittedDistribution(transform, parameters, m) for m in maps])
    resolution = final_resolution(support, choice, parameters)
    location, log_scale, skew, tails = map(fit.estimate.curve, range(4))
    margin = FittedMargin(
        *(resolution, transform, location, log_scale, skew, tails, mending.map),
        errors=_in_eight_bits(errors),
        rank_variance=mending.unexplained / effective_size(people.weights, people.persons),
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


def _terms(regressors: Regressors, open_share: float) -> tuple[list[Term], list[Term]]:
    """The terms that a fit starts with, and those that may join."""
    first = [regressors.constant(curve, curve in (LOCATION, SCALE)) for curve in range(4)]
    terms = regressors.terms(LOCATION, regressors.fine, is_stiff=False)
    terms += regressors.terms(SCALE, regressors.medium)
    first += [term for term in terms if len(term.axes) == 1]
    others = [term for term in terms if len(term.axes) > 1]
    others += regressors.terms(SKEW, regressors.coarse) + regressors.terms(TAILS, regressors.coarse)
    # Skew and tails speak for the far tails, where a chance finding does most harm. Far along their
    # links the rows say nothing of them, and nor do rows that are mostly censored.
    shape = Restraint(2.0, 0.3 if open_share < 0.5 else 0.003)
    restraints = Restraint(), Restraint(most=4.0), shape, shape
    first, others = (
        [t._replace(restraint=restraints[t.curve]) for t in own] for own in (first, others)
    )
    return first, others


def _fit_all(
    problem: Problem, start: CurveEstimate, others: Sequence[Term]
) -> tuple[Regression, str | None]:
    """Fit with all the terms that the rows ask for, or else with fewer curves that vary."""
    fit = regress(problem, start, others)
    if fit.has_settled:
        return fit, None
    fit = regress(problem, start, [term for term in others if term.curve in (LOCATION, SCALE)])
    if fit.has_settled:
        return fit, "its skew and tails are the same at all covariates"
    plain = start.only(lambda term: term.curve == LOCATION or not term.axes)
    return regress(problem, plain), "its spread, skew and tails are the same at all covariates"


def _last_resort(
    target: Array, terms: Sequence[Term], weights: Array
) -> tuple[Problem, Regression]:
    """Only a location varies, and each value is blurred so that nothing can draw the scale in."""
    terms = [term for term in terms if term.curve == LOCATION or not term.axes]
    start = family_start(terms, target, np.zeros(len(target)), weights)
    blur = np.std(target - start.values(4)[LOCATION]) / 4
    problem = Problem(Intervals(target - blur, target + blur).expand, 4, weights, SCALE)
    return problem, regress(
        problem, family_start(terms, target, np.full(len(target), 2 * blur), weights)
    )


def _drawn_scores(parameters: Parameters, intervals: Intervals) -> Array:
    """The rows' scores, with those of intervals spread evenly over what they could be."""
    low, high = (
        np.where(np.isinf(end), end, parameters.scores(np.nan_to_num(end, posinf=0, neginf=0)))
        for end in intervals
    )
    return drawn_between(low, high, evenly_spread(len(low)))
