"""Make a chart: choose, fit to all the rows, and calibrate on fits that have not seen each row."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._parallel import monitor
from .._shapes.choosing import choose_shape
from .._shapes.shape import DepthShape, can_be_exact, fit_shape
from .chart import Chart, Deviations
from .choices import choose_powers
from .curves.basis import additive_basis, full_basis
from .curves.location_scale import Columns
from .curves.regressions import Regressions, Regressors, Response, regress, standardiser_of
from .curves.smoothing import Smooth
from .curves.tails import fit_log_size
from .people import People, balanced_folds, even_part, occasions, sorted_people
from .quantiles import Quantiles

MOST_FOR_CHOICES = 10_000
_PEOPLE_FOR_A_CHOICE = 25
_LEAST_SPREAD = 2e-5  # Of a response, given the others, as a share of its whole spread.
_FOLDS, _FOLDS_OF_MANY, _MANY = 10, 4, 20_000


class NoSpread(ValueError):
    """The covariates, with the earlier responses or without, give a response exactly."""

    def __init__(self, column: int, needs_responses: bool) -> None:
        super().__init__(column, needs_responses)
        self.column, self.needs_responses = column, needs_responses


class ChartPlan(NamedTuple):
    """What the user asked for, with the responses in the chart's order."""

    powers: Sequence[Sequence[float]]  # Those that each response may take.
    sides: Array
    heaps: Array
    crossed: Sequence[tuple[int, ...]]  # Covariates that the formula multiplies.
    shares: Sequence[float]  # Those that regions are to hold.


class FittedChart(NamedTuple):
    chart: Chart
    held_out: Deviations  # Of each row, under the fit that has not seen it.
    regressions: Regressions
    regressors: Regressors
    tails: Smooth | None
    folds: int
    shrinkage: float
    rows_for_choices: int


def response_order(responses: Array, sides: Array) -> np.ndarray:
    """Two-sided responses first, and the least skewed first among them.

    The triangular standardisation needs an order. This one ignores names, units and the formula.
    """
    low, middle, high = np.quantile(responses, [0.05, 0.5, 0.95], axis=0)
    tamed = np.clip(responses, 2 * low - middle, 2 * high - middle)
    spread = np.abs(tamed - middle).mean(axis=0)
    skewness = np.abs(tamed.mean(axis=0) - middle) / np.where(spread > 0, spread, 1)
    return np.lexsort([np.round(skewness, 9), sides != 0])


def fit_chart(
    people: People, plan: ChartPlan, rng: np.random.Generator, progress: bool
) -> FittedChart:
    people, order = sorted_people(people)
    count, dimension = people.responses.shape
    folds = _FOLDS if people.effective_size < _MANY else _FOLDS_OF_MANY
    with monitor(progress, folds + 2, "fits") as advance:
        curve_weights = people.weights * occasions(people)
        regressors = _regressors(people._replace(weights=curve_weights), plan.crossed)
        part, rows = even_part(people, MOST_FOR_CHOICES)
        powers = _powers(part._replace(weights=curve_weights[rows]), plan, regressors.take(rows))
        advance(1)

        pairs = zip(people.responses.T, powers, strict=True)
        responses = [Response.of(values, power, regressors) for values, power in pairs]
        fit = partial(regress, responses, regressors, two_sided=int((plan.sides == 0).sum()))
        whole = fit(curve_weights)
        _check_spread(whole)
        shape, shrinkage, shape_of = None, 0.0, None
        if dimension > 1:
            points = whole.points
            may_shrink = not plan.sides.any()
            tau, shrinkage = choose_shape(points[rows], part.weights, part.persons, may_shrink)
            shape_of = partial(fit_shape, sides=plan.sides, tau=tau, shrinkage=shrinkage)
            shape = shape_of(
                points, people.weights, is_exact=can_be_exact(points, people.weights, tau)
            )
            shape_of = partial(shape_of, is_exact=shape.is_exact)
        advance(1)

        residuals, stretches = np.empty((count, dimension)), np.empty(count)
        # Keeping the smoothness that all rows chose lets the held-out ones leak into each fold.
        # That matters only where there are few people for each choice.
        choices = len(regressors.columns.priors)
        start = whole if people.effective_size >= _PEOPLE_FOR_A_CHOICE * choices else None
        fold_of = balanced_folds(people.persons, folds, rng)
        for fold in range(folds):
            held = fold_of == fold
            residuals[held], stretches[held] = _held_out(
                fit(curve_weights * ~held, start=start), shape_of, people.weights, held
            )
            advance(1)

    if not people.covariates:  # Then each response is its own ranking, and nothing was fitted.
        residuals = whole.residuals
        stretches = stretches if shape else residuals[:, 0]
    transforms = [response.power for response in responses]
    tails = None
    if shape is not None and people.covariates:
        tails, sizes = fit_log_size(stretches, regressors.scale_columns, curve_weights, fold_of)
        stretches /= np.exp(sizes)
    log_size = tails.coefficients if tails else np.zeros(regressors.basis.size)
    standardiser = standardiser_of(whole, transforms, regressors, log_size)
    margins = _margins(residuals, whole.residuals, people.weights, plan.shares)
    calibration = None
    if shape is not None:
        own = shape.stretches(whole.points) / np.exp(regressors.columns.matrix @ log_size)
        calibration = _calibration(stretches, own, people, plan.shares)
    chart = Chart(standardiser, plan.sides, plan.heaps, margins, shape, calibration)
    held_out = Deviations(residuals, stretches, np.zeros(residuals.shape, bool))
    held_out = held_out.take(np.argsort(order))
    return FittedChart(chart, held_out, whole, regressors, tails, folds, shrinkage, len(rows))


def _check_spread(fit: Regressions) -> None:
    for column, own in [*enumerate(fit.alone), *fit.given_earlier.items()]:
        if np.quantile(np.abs(own.residuals * own.scales), 0.99) < _LEAST_SPREAD:
            raise NoSpread(column, own is not fit.alone[column])


def _regressors(people: People, crossed: Sequence[tuple[int, ...]]) -> Regressors:
    inputs, weights = people.inputs, people.weights
    curves = full_basis(people.covariates, weights, crossed)
    slopes = additive_basis(people.covariates, weights)
    # One wild row is strong evidence of a wide scale or a steep slope, so those curves are stiff.
    return Regressors(
        curves,
        Columns(curves.matrix(inputs, len(weights)), curves.priors(inputs, weights, False)),
        curves.priors(inputs, weights, True),
        slopes,
        Columns(slopes.matrix(inputs, len(weights)), slopes.priors(inputs, weights, True)),
    )


def _powers(part: People, plan: ChartPlan, regressors: Regressors) -> list[float]:
    # A response that varies in few rows may be constant in a part of them.
    if not np.ptp(part.responses, axis=0).all():
        return [own[0] for own in plan.powers]
    return choose_powers(part.responses, plan.powers, regressors, part.weights)


def _held_out(
    fit: Regressions, shape_of: Callable[..., DepthShape] | None, weights: Array, held: np.ndarray
) -> tuple[Array, Array]:
    """The e and the stretch of the rows that a fit has not seen."""
    residuals = fit.residuals[held]
    if shape_of is None:
        return residuals, residuals[:, 0]
    points = fit.points
    return residuals, shape_of(points[~held], weights[~held]).stretches(points[held])


# Tied rows are one point in the final fit, but each fold puts them in a slightly different place.
# A limit drawn through that scatter could leave all of them outside. So in both tables below, no
# limit is nearer than that of the fitted rows themselves.


def _margins(
    held_out: Array, fitted: Array, weights: Array, shares: Sequence[float]
) -> tuple[Quantiles, ...]:
    tails = [(1 - share) / ends for share in shares for ends in (1, 2)]
    wanted = [*tails, *(1 - tail for tail in tails)]
    margins = []
    for pair in zip(held_out.T, fitted.T, strict=True):
        new, own = (Quantiles.of(values, weights, wanted) for values in pair)
        nearer, further = np.sort([new.values, own.values], axis=0)
        sign = np.sign(new.normal_scores)
        values = np.select([sign < 0, sign > 0], [nearer, further], own.values)
        margins.append(new._replace(values=values))
    return tuple(margins)


def _calibration(
    held_out: Array, fitted: Array, people: People, shares: Sequence[float]
) -> Quantiles:
    new, own = (Quantiles.of(values, people.weights, shares) for values in (held_out, fitted))
    return new._replace(values=np.maximum(new.values, own.values))
