"""Learn a location m(x) and a triangle L(x), so that y = m(x) + L(x) z with z alike at every x.

Each stage is fitted to what the one before predicts for rows that it has not seen, so that no
stage trusts another's overfitting. A row's m and L do not depend on the rows that come with it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._parallel import monitor, run_many
from .._prediction.atoms import is_mostly_one_value
from .._sample.sample import Sample
from .._shapes.location_scatter import LocationScatter
from .._tables.variables import Variable
from .._weighted import weighted_quantiles
from .carried import pack
from .features import Features, fit_features, read_variables
from .location import FEW_ROWS, STEPS, Estimate, Location, fit_location
from .scatter import Correlation, Scale, fit_correlation, fit_scale

_LEAST_UNIT = 1e-9  # Of a scale, as a share of the response's own spread.


class HeldOut(NamedTuple):
    """The fitted rows, each with its parameters under models that have not seen it."""

    responses: Array
    parameters: LocationScatter
    weights: Array  # Their mean is 1.


@dataclass(frozen=True, eq=False)
class Learner:
    features: Features
    locations: Sequence[Location]
    spread: np.ndarray | None  # The encoded columns that alone set the scatter, if any were named.
    scales: Sequence[Scale]
    correlation: Correlation

    def locate(self, X: Any) -> LocationScatter:
        encoded = self.features.encode(X)
        estimates = [location.estimate(encoded) for location in self.locations]
        clues = np.hstack([estimate.clues for estimate in estimates])
        inputs = _scatter_inputs(encoded, clues, self.spread)
        scale = np.column_stack([scale.at(inputs) for scale in self.scales])
        return _parameters(estimates, scale, self.correlation.at(inputs))

    def describe(self, X: Any) -> tuple[Array, Array]:
        return pack(self.locate(X))


def _parameters(estimates: Sequence[Estimate], scale: Array, triangle: Array) -> LocationScatter:
    location = np.column_stack([estimate.location for estimate in estimates])
    return LocationScatter(location, scale, np.zeros(location.shape), triangle)


def _scatter_inputs(encoded: Array, clues: Array, spread: np.ndarray | None) -> Array:
    if spread is None:
        return np.hstack([encoded, clues])
    return encoded[:, spread] if len(spread) else np.zeros((len(encoded), 1))


def _alike_for_equal_rows(encoded: Array, clues: Array) -> Array:
    """Average the held-out clues over the rows that have the same features.

    They differ there only by which response was left out, and so would give each residual away.
    """
    groups = np.unique(encoded, return_inverse=True, axis=0)[1].ravel()
    sums = np.column_stack([np.bincount(groups, clue) for clue in clues.T])
    return np.asarray((sums / np.bincount(groups)[:, None])[groups], float)


def fit_learner(
    X: Any,
    sample: Sample,
    coverage: float,
    spread: Sequence[int] | None,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool,
) -> tuple[Learner, HeldOut]:
    """`spread` holds the positions in X of the features that alone may set the scatter."""
    (rng,) = rng.spawn(1)  # Unlike its parent, it does not depend on how many rows were shuffled.
    variables = read_variables(X)
    responses, weights = sample.responses, sample.weights
    if len(responses) < FEW_ROWS:
        variables, responses, weights = _merge_repeats(variables, responses, weights)
    if len(responses) < 2:
        raise ValueError('base="auto" cannot learn from one sample. Give more rows.')
    weights = weights / weights.mean()
    count = responses.shape[1]
    features, encoded = fit_features(variables, responses, weights, rng)
    columns = None if spread is None else np.flatnonzero(np.isin(features.sources, spread))

    with monitor(progress, count * (STEPS + 1) + 1, "fits") as advance:
        fit = partial(_fit_location, encoded, weights, coverage, advance)
        tasks = list(zip(responses.T, rng.spawn(count), strict=True))
        locations, estimates = zip(*run_many(fit, tasks, n_jobs), strict=True)
        residuals = responses - np.column_stack([estimate.location for estimate in estimates])
        clues = _alike_for_equal_rows(encoded, np.hstack([each.clues for each in estimates]))
        inputs = _scatter_inputs(encoded, clues, columns)

        jobs = list(zip(residuals.T, locations, rng.spawn(count), strict=True))
        fitted = run_many(partial(_fit_scale, inputs, weights, advance), jobs, n_jobs)
        scales, held_out = zip(*fitted, strict=True)
        scale = np.column_stack(held_out)
        correlation, triangle = fit_correlation(inputs, residuals / scale, weights, rng)
    learner = Learner(features, locations, columns, scales, correlation)
    return learner, HeldOut(responses, _parameters(estimates, scale, triangle), weights)


def _fit_location(
    X: Array,
    weights: Array,
    coverage: float,
    advance: Callable[[int], None],
    task: tuple[Array, np.random.Generator],
) -> tuple[Location, Estimate]:
    response, rng = task
    model, estimate = fit_location(X, response, weights, rng, advance)
    if not is_mostly_one_value(response, weights, coverage):
        return model, estimate
    # Rows at that value must tie exactly, or a chance error would leave some of them outside.
    atom = float(weighted_quantiles(response, weights, 0.5))
    constant = Estimate(np.full(len(X), atom), estimate.clues)
    return model._replace(origin=atom, shares=0 * model.shares), constant


def _fit_scale(
    X: Array,
    weights: Array,
    advance: Callable[[int], None],
    task: tuple[Array, Location, np.random.Generator],
) -> tuple[Scale, Array]:
    residuals, location, rng = task
    fitted = fit_scale(X, residuals, weights, _LEAST_UNIT * location.unit, rng)
    advance(1)
    return fitted


def _merge_repeats(
    variables: Sequence[Variable], responses: Array, weights: Array
) -> tuple[list[Variable], Array, Array]:
    """Make equal rows one, with their weights added.

    Among few rows, twins that predict each other would decide every choice.
    """
    cells = np.column_stack([responses, *(variable.values for variable in variables)])
    _, first, copy = np.unique(
        np.nan_to_num(cells, nan=np.inf), return_index=True, return_inverse=True, axis=0
    )
    merged = [replace(variable, values=variable.values[first]) for variable in variables]
    return merged, responses[first], np.asarray(np.bincount(copy.ravel(), weights), float)
