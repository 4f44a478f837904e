"""Make a chart: fit the margins, then the joint part to their held-out scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._arrays import Array
from .._parallel import monitor
from .charts import Chart, Deviations
from .joint_fitting import JointFit, JointPlan, fit_joint
from .margins.margin import Cells
from .people import People, balanced_folds, response_order, sorted_people
from .quantiles import Quantiles
from .responses import ResponseFit
from .scores import Scores

_FOLDS, _FOLDS_OF_MANY, _MANY = 10, 4, 20_000
_COMMON_HEAP = 0.05  # A value that this share of people have, at all covariates, is not unusual.


class ChartPlan(NamedTuple):
    """What the user asked for."""

    sides: Array
    shares: Sequence[float]  # Those that regions are to hold.
    is_panel: bool
    takes_gaps: bool
    has_confidence: bool
    threads: int = 1


class FittedChart(NamedTuple):
    chart: Chart
    held_out: Deviations  # Of each row, under fits that have not seen it.
    drawn: Array  # Those scores as points within their cells.
    joint: JointFit | None
    folds: int


def common_heaps(
    fits: Sequence[ResponseFit], people: People, sides: Mapping[int, float]
) -> list[int]:
    """Of the responses with a heap opposite these sides, those where it is common everywhere."""
    found = []
    for column, side in sides.items():
        margin = fits[column].margin
        if heap := margin.resolution.lowest if side > 0 else margin.resolution.highest:
            scores = margin.at(people.inputs, len(people.weights)).scores(np.array([heap.edge]))
            if np.quantile(side * scores, 0.01) > ndtri(_COMMON_HEAP):
                found.append(column)
    return found


def fit_chart(
    people: People,
    censored: np.ndarray,
    fits: Sequence[ResponseFit],
    plan: ChartPlan,
    rng: np.random.Generator,
    progress: bool,
) -> FittedChart:
    """Join the responses' margins."""
    margins = tuple(fit.margin for fit in fits)
    drawn = np.column_stack([fit.drawn for fit in fits])
    ranks = tuple(_ranks(fit, people, plan.shares) for fit in fits) if plan.has_confidence else ()
    chart = Chart(margins, plan.sides, None, ranks=ranks)
    folds = _FOLDS if people.effective_size < _MANY else _FOLDS_OF_MANY
    if len(fits) == 1:
        held_out = Deviations(Scores.exact(drawn), drawn, drawn[:, 0])
        return FittedChart(chart, held_out, drawn, None, _FOLDS)

    order = response_order(people.responses, plan.sides)
    keys = np.hstack([people.responses[:, order], censored[:, order]])
    in_order, rows = sorted_people(people._replace(responses=keys))
    scores = Scores(*np.stack([fit.held_out for fit in fits], axis=-1))
    with monitor(progress and not plan.is_panel, folds + 1, "fits") as advance:
        own = JointPlan(plan.sides, order, plan.shares, plan.is_panel, plan.takes_gaps)
        own = own._replace(values=people.responses[rows], threads=plan.threads)
        fold_of = balanced_folds(in_order.persons, folds, rng)
        fit = fit_joint(in_order, scores.take(rows), censored[rows], own, fold_of, rng, advance)
    centrings = [own.centring._replace(response=j) for j, own in enumerate(fits) if own.centring]
    chart = replace(chart, joint=fit.joint, centrings=tuple(centrings))
    if fit.depth:
        chart = _without_split_ties(chart, people, censored, plan.shares)
    held_out = Deviations(scores, drawn, fit.stretches[np.argsort(rows)])
    return FittedChart(chart, held_out, drawn, fit, folds)


def _ranks(fit: ResponseFit, people: People, shares: Sequence[float]) -> Quantiles | None:
    """A confidence is promised whatever the distribution, which only ranks can do."""
    if fit.fit is None:
        return None
    is_present = ~np.isnan(fit.drawn)
    tails = [(1 - share) / ends for share in shares for ends in (1, 2)]
    wanted = [*tails, *(1 - tail for tail in tails)]
    return Quantiles.of(fit.drawn[is_present], people.among(is_present).weights, wanted)


def _without_split_ties(
    chart: Chart, people: People, censored: np.ndarray, shares: Sequence[float]
) -> Chart:
    """Let no limit be nearer than that of the fitted rows themselves.

    Tied rows are one point in the final fit, but each fold puts them in a slightly different place.
    A limit drawn through that scatter could leave all of them outside.
    """
    assert chart.joint is not None
    is_complete = people.is_complete
    own, held_out = people.among(is_complete), chart.joint.calibration
    stretches = chart.judge(Cells(own.responses, censored[is_complete]), own.inputs).stretches
    values = np.maximum(held_out.values, held_out.like(stretches, own.weights))
    return replace(chart, joint=replace(chart.joint, calibration=held_out._replace(values=values)))
