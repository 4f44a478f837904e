"""Fit a dependence to held-out normal scores, and calibrate it on rows that it has not seen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Array
from .depth.fitting import DepthFit, fit_depth
from .joint import Gaps, Joint
from .panel import Findings, Panel
from .panel.fitting import fit_panel
from .people import MOST_FOR_CHOICES, People, even_part
from .quantiles import Quantiles, order_statistics
from .scores import Scores, drawn_between

_SWEEPS = 5
_GAP_KNOTS = 41
_FEWEST_FOR_A_PATTERN = 100  # With fewer people, a pattern of gaps shares the panel's own table.


class JointPlan(NamedTuple):
    sides: Array
    order: np.ndarray  # Two-sided responses first. It must not depend on the columns' order.
    shares: Sequence[float]  # Those that regions are to hold.
    is_panel: bool
    takes_gaps: bool
    values: Array | None = None  # The rows' responses, in which a panel can see sums.
    threads: int = 1


class JointFit(NamedTuple):
    joint: Joint
    stretches: Array  # Of each row, under a fit that has not seen it.
    depth: DepthFit | None
    findings: Findings | None


def fit_joint(
    people: People,
    scores: Scores,
    censored: np.ndarray,
    plan: JointPlan,
    fold_of: np.ndarray,
    rng: np.random.Generator,
    advance: Callable[[int], None] = lambda amount: None,
) -> JointFit:
    """`people` are sorted along the covariates, and their responses are not looked at.

    Censored cells are drawn from what they could be, so that the regions are those of the true
    values. A heap at a bound is a true value, and is judged as it is in `check`.
    """
    back = np.argsort(plan.order)
    drawn = _drawn(scores.take((slice(None), plan.order)), people.weights, rng)[:, back]
    ends = (np.where(censored != 0, drawn, end) for end in (scores.z, scores.low, scores.high))
    judged = Scores(*ends, apart=scores.apart)
    if plan.is_panel:
        panel, stretches, findings = fit_panel(
            drawn, people.weights, fold_of, plan.sides, judged, plan.values, plan.threads
        )
        calibration = Quantiles.of(stretches, people.weights, plan.shares)
        return JointFit(Joint(panel, calibration), stretches, None, findings)

    people = people._replace(responses=drawn)
    is_complete = people.is_complete
    complete = people.among(is_complete)
    depth = fit_depth(
        complete, judged.take(is_complete), plan.sides, plan.order, fold_of[is_complete], advance
    )
    calibration = Quantiles.of(depth.stretches, complete.weights, plan.shares)
    stretches, gaps, found = np.full(len(drawn), np.nan), None, None
    stretches[is_complete] = depth.stretches
    if plan.takes_gaps:
        exact = Scores(drawn, drawn, drawn, apart=scores.apart)
        panel, pooled, found = fit_panel(drawn, people.weights, fold_of, plan.sides, exact)
        linked = people._replace(responses=exact.without_apart(drawn))
        gaps = _gaps(panel, pooled, linked, calibration, plan.shares)
        if not is_complete.all():
            stretches[~is_complete] = gaps.stretch(judged.take(~is_complete))
    return JointFit(Joint(depth.depth, calibration, gaps), stretches, depth, found)


def _drawn(scores: Scores, weights: Array, rng: np.random.Generator) -> Array:
    """A point in each cell's interval, given the row's other cells, by stochastic EM."""
    is_wide = scores.low < scores.high
    columns = np.flatnonzero(is_wide.any(axis=0))
    if not len(columns):
        return scores.z
    z, count = scores.z.copy(), scores.z.shape[1]
    z[is_wide] = drawn_between(scores.low[is_wide], scores.high[is_wide], rng.random(is_wide.sum()))
    for _ in range(_SWEEPS):
        known = np.nan_to_num(z).clip(-5, 5)
        # As if there were one more person for each response, with no correlations.
        squares = (known.T * weights) @ known + count * np.eye(count)
        spreads = np.sqrt(squares.diagonal())
        precision = np.linalg.inv(squares / np.outer(spreads, spreads))
        for column in columns:
            rows, spread = is_wide[:, column], precision[column, column] ** -0.5
            centre = known[rows, column] - known[rows] @ precision[column] * spread**2
            low, high = ((end[rows, column] - centre) / spread for end in (scores.low, scores.high))
            z[rows, column] = centre + spread * drawn_between(low, high, rng.random(len(low)))
            known[rows, column] = z[rows, column].clip(-5, 5)
    return z


def _gaps(
    panel: Panel, pooled: Array, people: People, calibration: Quantiles, shares: Sequence[float]
) -> Gaps:
    """Calibrate each pattern of gaps on the people who have its responses, with the rest hidden."""
    reach = calibration.normal_scores[-1]
    levels = np.unique(np.append(np.linspace(-reach, reach, _GAP_KNOTS), ndtri(shares)).round(12))
    count = people.responses.shape[1]
    table = np.tile(order_statistics(pooled, people.weights, levels), (2**count, 1))
    for pattern in range(1, 2**count - 1):
        has = (pattern >> np.arange(count)) % 2 == 1
        own = people.among(people._replace(responses=people.responses[:, has]).is_complete)
        if own.effective_size >= _FEWEST_FOR_A_PATTERN:
            own, _ = even_part(own, 2 * MOST_FOR_CHOICES)
            stretches = panel.stretch(None, Scores.exact(np.where(has, own.responses, np.nan)))
            table[pattern] = order_statistics(stretches, own.weights, levels)
    return Gaps(panel, table, calibration.at(ndtr(levels)))
