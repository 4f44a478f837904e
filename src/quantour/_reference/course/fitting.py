"""Make a course: each response's persistence, its corrections, and the changes' joint part."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._arrays import Array, Mask
from ..charts import Deviations
from ..curves.axes import Axis, spline_axis
from ..curves.basis import Covariate, CurveBasis, additive_basis
from ..curves.regression import CurveEstimate, Problem, held_out_values, regress
from ..curves.terms import Regressors
from ..joint_fitting import JointPlan, fit_joint
from ..margins.mending import mend
from ..people import People, effective_weights
from ..quantiles import Quantiles
from ..scores import Scores, drawn_between, evenly_spread
from .course import (
    Course,
    Expectation,
    Track,
    at_rows,
    corrected,
    given_earlier,
    joint_inputs,
    side_by_side,
    track_inputs,
    with_time,
)
from .estimation import fit_persistence, logistic
from .persistence import Forecast, Persistence, Visits
from .uneven import with_uneven_apart

_FOLDS = 5
_FINE = 10  # Functions of the time, in a correction of its own.
_MOST_VISITS = 4  # Times the usual number. A person with more counts for no more.
_HIDDEN = 0.1  # The share of people with hidden cells.
_LEAST_RANGE = 0.03  # Of the filter's deviation, for a curve to use it.


class Histories(NamedTuple):
    """The fitted rows that have a time, in the order of `visits`."""

    visits: Visits
    people: People  # With each row's own weight.
    scores: Scores  # Held out.
    censored: np.ndarray
    is_followed: Mask  # For each response, whether its persistence is to be learnt.
    is_later: Mask  # The rows that will be judged given earlier ones.
    is_dated: bool  # A date says nothing of how fast a person changes.
    time_source: int | None  # Which covariate is the time, if one is.


class CourseFit(NamedTuple):
    course: Course
    held_out: Deviations  # Of the later visits.
    widths: tuple[float, ...]  # Of each response's central 90%, as a share of a first visit's.


def later_people(histories: Histories, has_confidence: bool) -> People:
    """The later visits, with weights that add up to what they are worth.

    A person's changes are nearly independent, so each counts. But a confidence must hold even if
    some people always change more than others, so for that each person counts once.
    """
    people = histories.people._replace(weights=_visit_weights(histories.people))
    people = people.take(np.flatnonzero(histories.is_later))
    persons = np.arange(len(people.persons))
    if has_confidence:
        persons = np.unique(people.persons, return_inverse=True)[1]
    # `effective_weights` shares a person's weight among their rows.
    weights = effective_weights(people.weights, persons)
    return people._replace(weights=weights, persons=persons)


def fit_course(
    histories: Histories,
    plan: JointPlan,
    has_confidence: bool,
    rng: np.random.Generator,
) -> CourseFit:
    visits, people, scores = histories[:3]
    weights = _visit_weights(people)
    fold_of = rng.permutation(int(people.persons.max()) + 1)[people.persons] % _FOLDS
    fit = partial(
        fit_persistence, weights=weights, fold_of=fold_of, may_bend=not histories.is_dated
    )
    is_hidden = _hidden(histories, plan, rng)
    fits = [
        fit(visits, scores.take(np.s_[:, column]), is_hidden[:, column]) if is_followed else None
        for column, is_followed in enumerate(histories.is_followed)
    ]
    rows = np.flatnonzero(histories.is_later)
    forecast = side_by_side([own.held_out if own else None for own in fits])
    if plan.is_panel or plan.takes_gaps:
        persistences = [own.persistence if own else None for own in fits]
        scores = with_uneven_apart(persistences, visits, scores, forecast)
    forecast = at_rows(forecast, rows)
    scores, weights, fold_of = scores.take(rows), weights[rows], fold_of[rows]

    later = later_people(histories, has_confidence)
    ends, along = None, histories.time_source
    if along is None and not histories.is_dated:
        ends, along = (float(visits.times.min()), float(visits.times.max())), len(later.covariates)
    shared = with_time(later.inputs, visits.times[rows], ends)
    levels = [covariate.levels for covariate in later.covariates]
    setting = _Setting(_covariates(shared, levels), along, weights, fold_of, plan.is_panel)
    tracks: list[Track | None] = [None] * len(fits)
    expectations: list[Expectation | None] = [None] * len(fits)
    for column, own in enumerate(fits):
        if own:
            own_scores = scores.take(np.s_[:, column])
            tracks[column], expectations[column] = _track(
                own.persistence, forecast, column, own_scores, setting
            )

    given = given_earlier(expectations, scores)
    drawn = drawn_between(given.low, given.high, evenly_spread(len(rows))[:, None])
    ranks = _ranks(drawn, later, plan.shares) if has_confidence else ()
    joint, sources, held_out = None, [], Deviations(Scores.exact(drawn), drawn, drawn[:, 0])
    if len(fits) > 1:
        candidates = _covariates(joint_inputs(shared, forecast), levels)
        sources = _varying(candidates, len(shared))
        later = later._replace(covariates=[candidates[source] for source in sources])
        together = fit_joint(later, given, histories.censored[rows], plan, fold_of, rng)
        joint, held_out = together.joint, Deviations(given, drawn, together.stretches)
    course = Course(tuple(tracks), joint, tuple(sources), ranks, ends)
    return CourseFit(course, held_out, tuple(map(_width, expectations)))


def _hidden(histories: Histories, plan: JointPlan, rng: np.random.Generator) -> Mask:
    """A few cells that later visits are to do without.

    Changes are less correlated where one response has less of a history than another. A depth
    shape can learn by how much only if some visits are like that.
    """
    is_hidden, persons = np.zeros(histories.scores.z.shape, bool), histories.people.persons
    columns = np.flatnonzero(histories.is_followed)
    if len(columns) > 1 and not plan.is_panel:
        count = int(persons.max()) + 1
        is_chosen = (rng.permutation(count) < _HIDDEN * count)[persons]
        rows = np.flatnonzero(is_chosen & (rng.random(len(persons)) < 2 / 3))
        is_hidden[rows, rng.choice(columns, count)[persons[rows]]] = True
    return is_hidden


def _width(expectation: Expectation | None) -> float:
    if expectation is None:
        return 1.0
    ends = ndtri([0.05, 0.95])
    deviation = np.median(expectation.deviation[expectation.known])
    return round(float(deviation * np.ptp(expectation.mending.invert(ends)) / np.ptp(ends)), 3)


def _visit_weights(people: People) -> Array:
    counts = np.bincount(people.persons)
    most = _MOST_VISITS * np.median(counts[counts > 1])
    weights = people.weights / np.maximum(counts / most, 1)[people.persons]
    return effective_weights(weights, np.arange(len(weights)))


def _covariates(inputs: Sequence[np.ndarray], levels: Sequence[int]) -> list[Covariate]:
    """The chart's inputs come first, and only they can be categories."""
    return [*map(Covariate, inputs, levels), *map(Covariate, inputs[len(levels) :])]


def _varying(covariates: Sequence[Covariate], deviation: int) -> list[int]:
    """With two waves of visits, say, the later ones have one time and much the same deviation."""
    found = [source for source, own in enumerate(covariates) if np.ptp(own.values, axis=0).any()]
    is_even = np.ptp(np.quantile(covariates[deviation].values, [0.1, 0.9])) < _LEAST_RANGE
    return [source for source in found if source != deviation or not is_even]


class _Setting(NamedTuple):
    """What the responses' corrections share."""

    covariates: list[Covariate]
    along: int | None  # Which is the time.
    weights: Array
    fold_of: np.ndarray
    is_panel: bool


def _track(
    persistence: Persistence, forecast: Forecast, column: int, scores: Scores, setting: _Setting
) -> tuple[Track, Expectation]:
    """Regress the filter's innovations. Also give what is expected of held-out people."""
    mean, deviation, sources = (own[:, column] for own in forecast)
    used = np.flatnonzero((sources >= 0) & np.isfinite(scores.z))
    innovations = Scores(
        *(((end - mean) / deviation)[used] for end in (scores.z, scores.low, scores.high))
    )
    others = range(0 if setting.is_panel else forecast.means.shape[1])
    partners = tuple(j for j in others if j != column and np.ptp(forecast.means[used, j]))
    covariates = [*setting.covariates, *map(Covariate, track_inputs(forecast, column, partners))]
    covariates = [Covariate(values[used], levels) for values, levels in covariates]
    weights = effective_weights(setting.weights[used], np.arange(len(used)))
    regressors = Regressors(covariates, weights, ())
    of_location, of_spread = _bases(covariates, weights, setting.along)
    constants = [regressors.constant(curve, True) for curve in range(2)]
    start = CurveEstimate(constants, [np.zeros(1)] * 2, [np.zeros(0)] * 2)
    problem = Problem(partial(logistic, innovations), 2, weights, 1)
    fit = regress(problem, start, regressors.terms(0, of_location) + regressors.terms(1, of_spread))

    location, log_spread = np.zeros((2, len(mean)))
    location[used], log_spread[used] = held_out_values(problem, fit, setting.fold_of[used], 0)
    spread = np.exp(log_spread)
    low, high = (np.array([innovations.low, innovations.high]) - location[used]) / spread[used]
    mending = mend(drawn_between(low, high, evenly_spread(len(used))), weights).map
    track = Track(persistence, partners, fit.estimate.curve(0), fit.estimate.curve(1), mending)
    return track, corrected(forecast, column, location, spread, mending)


def _bases(
    covariates: Sequence[Covariate], weights: Array, along: int | None
) -> tuple[CurveBasis, CurveBasis]:
    """The terms that the location may use, and those of the spread.

    How far one response leads another may change with the time, as it does in infancy.
    """
    deviation, level, means = range(len(covariates) - 3, len(covariates))
    varying = _varying(covariates, deviation)
    coarse = additive_basis(covariates, weights).terms
    axes = {axis.source: axis for (axis,) in coarse if axis.source in varying}
    crossed: list[tuple[Axis, ...]] = []
    if along is not None and along in axes:
        crossed += [(axes[along], axes[means])] if means in axes else []
        axes[along] = spline_axis(along, covariates[along].values, weights, _FINE)

    def without(*left_out: int) -> list[tuple[Axis, ...]]:
        return [(axis,) for source, axis in axes.items() if source not in left_out]

    return CurveBasis((*without(deviation, level), *crossed)), CurveBasis(tuple(without(means)))


def _ranks(drawn: Array, people: People, shares: Sequence[float]) -> tuple[Quantiles | None, ...]:
    tails = [(1 - share) / ends for share in shares for ends in (1, 2)]
    wanted = [*tails, *(1 - tail for tail in tails)]
    return tuple(
        Quantiles.of(own[has], people.among(has).weights, wanted) if has.any() else None
        for own, has in zip(drawn.T, np.isfinite(drawn).T, strict=True)
    )
