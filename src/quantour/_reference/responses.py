"""Fit every response's margin, each to its own rows, and score those rows held out."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._parallel import run_many
from .charts import Centring
from .curves.estimate import Problem
from .curves.regression import held_out_values, regress
from .curves.terms import Regressors
from .margins.family import LOCATION, SCALE, Parameters
from .margins.fitting import MarginFit, Wishes, fit_margin, random_folds
from .margins.likelihood import Intervals
from .margins.margin import Cells, Distribution, Margin, ShiftedDistribution, score_cells
from .margins.start import first_estimate
from .people import People, numbered_by_values, occasions, sorted_people
from .scores import Scores, drawn_between, evenly_spread
from .spread import NoSpread

_MOST_IN_A_TASK = 8  # Responses that share the making of their regressors.
_FEWEST_TASKS = 32  # So that workers finish at about the same time.


class ResponseFit(NamedTuple):
    """Arrays have all the table's rows, with NaN where the response is empty."""

    margin: Margin
    fit: MarginFit | None  # None for a standard.
    centring: Centring | None
    held_out: Array  # Shape (3, rows): the z, low and high that the joint part sees.
    drawn: Array  # Held-out scores, each a point within its cell: standard normal, if all is well.


def fit_responses(
    people: People,
    censored: np.ndarray,
    wishes: Sequence[Wishes | Margin],
    crossed: Sequence[tuple[int, ...]],
    n_jobs: int | None,
    progress: bool,
) -> list[ResponseFit | NoSpread]:
    """A margin among the `wishes` is taken as it is. An error stands in for its response."""
    if people.persons.max() + 1 == len(people.persons):
        # Rows that tie in one response are then dealt to its folds alike, in any order of rows.
        people = people._replace(persons=numbered_by_values(people.responses))
    size = int(np.clip(len(wishes) // _FEWEST_TASKS, 1, _MOST_IN_A_TASK))
    if len(wishes) <= _MOST_IN_A_TASK and n_jobs in (None, 1):
        size = _MOST_IN_A_TASK
    tasks = []
    for start in range(0, len(wishes), size):
        own = slice(start, start + size)
        tasks.append(
            (people._replace(responses=people.responses[:, own]), censored[:, own], wishes[own])
        )
    fit = partial(_fit_some, crossed)
    sizes = [len(task[2]) for task in tasks]
    found = run_many(
        fit, tasks, n_jobs, progress=progress, unit="responses", prefer="processes", sizes=sizes
    )
    return [one for some in found for one in some]


def _fit_some(
    crossed: Sequence[tuple[int, ...]], task: tuple[People, np.ndarray, Sequence[Wishes | Margin]]
) -> list[ResponseFit | NoSpread]:
    everyone, censored, wishes = task
    found: list[ResponseFit | NoSpread] = []
    shared: dict[bytes, Regressors] = {}
    for values, signs, wish in zip(everyone.responses.T, censored.T, wishes, strict=True):
        is_present = ~np.isnan(values)
        own = everyone._replace(responses=np.column_stack([values, signs])).among(is_present)
        people, order = sorted_people(own)
        people = people._replace(weights=people.weights * occasions(people))
        # Rows with equal covariates have equal columns, so their order does not matter to those.
        key = is_present.tobytes() + people.weights.tobytes()
        shared = {key: shared.get(key) or Regressors(people.covariates, people.weights, crossed)}
        try:
            fit = _fit_one(people, shared[key], wish)
        except NoSpread as error:
            found.append(error)
            continue
        whole = np.full((4, len(values)), np.nan)
        whole[:, np.flatnonzero(is_present)[order]] = [*fit.held_out, fit.drawn]
        found.append(fit._replace(held_out=whole[:3], drawn=whole[3]))
    return found


def _fit_one(people: People, regressors: Regressors, wish: Wishes | Margin) -> ResponseFit:
    cells = Cells(people.responses[:, :1], people.responses[:, 1:].astype(np.int8))
    fit, centring = None, None
    shown: Distribution
    if isinstance(wish, Wishes):
        fit, shown = fit_margin(cells.take((slice(None), 0)), people, regressors, wish)
        margin: Margin = fit.margin
    else:
        margin, shown = wish, wish.at(people.inputs, len(people.weights))
    # Without covariates a margin's own ranks are exact, and only the joint part needs the folds.
    own = shown if people.covariates else margin.at([], len(people.weights))
    alone = score_cells([own], [margin], cells)
    drawn = drawn_between(alone.low[:, 0], alone.high[:, 0], evenly_spread(len(alone.z)))
    centred = shown
    if fit is None:
        centring, centred = _centring(shown, alone, people, regressors)
    if centred is not own or margin.resolution.step:
        alone = score_cells([centred], [margin], cells, rounds=False)
    return ResponseFit(
        margin, fit, centring, np.array([alone.z, alone.low, alone.high])[..., 0], drawn
    )


def _centring(
    standard: Distribution, scores: Scores, people: People, regressors: Regressors
) -> tuple[Centring, Distribution]:
    """How the people depart from a standard, and the held-out distribution that allows for it."""
    location, scale = ([regressors.constant(curve, True)] for curve in (LOCATION, SCALE))
    start = first_estimate(
        location, scale, scores.z[:, 0], (scores.high - scores.low)[:, 0], people.weights
    )
    others = [
        term for own in (LOCATION, SCALE) for term in regressors.terms(own, regressors.coarse)
    ]
    problem = Problem(
        Intervals(scores.low[:, 0], scores.high[:, 0]).expand, 4, people.weights, SCALE
    )
    fit = regress(problem, start, others)
    held_out = Parameters.of(held_out_values(problem, fit, random_folds(people.persons), 0))
    centring = Centring(0, fit.estimate.curve(LOCATION), fit.estimate.curve(SCALE))
    return centring, ShiftedDistribution(standard, held_out.location, held_out.scale)
