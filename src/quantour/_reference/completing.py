"""New rows with a point drawn in each cell that is an interval, for their diagnosis.

A verdict gives such a row the benefit of the doubt, so more than the promised share of them are
inside. With the points drawn, a right reference holds just that share, and its scores are normal.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array, Mask
from .charts import Chart, Deviations
from .joint import Joint
from .margins.margin import Cells, score_cells
from .scores import Scores, drawn_between

_SWEEPS = 3
_FAR = 5.0  # A score beyond this says no more of the other cells.


def completed(
    chart: Chart, cells: Cells, inputs: Sequence[np.ndarray], keys: Sequence[np.ndarray]
) -> tuple[Deviations, Array]:
    """The rows as the fit judged its own, and each cell's score alone.

    The draws follow an order of the rows by their cells and `keys`, and not the table's.
    """
    deviations = chart.judge(cells, inputs)
    alone = _alone(chart, cells, inputs, deviations.scores)
    if not (alone.low < alone.high).any():
        return deviations, alone.z
    ranks = np.argsort(np.lexsort([*cells.censored.T, *cells.values.T, *keys]))
    rng = np.random.default_rng(0)
    drawn = drawn_between(alone.low, alone.high, rng.random(alone.z.shape)[ranks])
    if chart.joint is None:
        return Deviations(Scores.exact(drawn), drawn, drawn[:, 0]), drawn

    is_censored, stretches = cells.censored != 0, deviations.stretches.copy()
    if len(rows := np.flatnonzero(is_censored.any(axis=1))):
        rows = rows[np.argsort(ranks[rows])]
        own = [values[rows] for values in inputs]
        scores = chart.centred(deviations.scores.take(rows), own)
        scores = _drawn_jointly(chart.joint, own, scores, is_censored[rows], rng)
        stretches[rows], _ = chart.joint.stretch(chart.joint.whitening(own, len(rows)), scores)
    return deviations._replace(stretches=stretches), drawn


def _alone(chart: Chart, cells: Cells, inputs: Sequence[np.ndarray], scores: Scores) -> Scores:
    """With each rounded value as all that rounds to it."""
    found = np.array([scores.z, scores.low, scores.high])
    for column, margin in enumerate(chart.margins):
        if margin.resolution.step:
            distribution = margin.at(inputs, len(cells.values))
            own = score_cells([distribution], [margin], cells.take(np.s_[:, column : column + 1]))
            found[..., column] = own.z[:, 0], own.low[:, 0], own.high[:, 0]
    return Scores(*found)


def _drawn_jointly(
    joint: Joint,
    inputs: Sequence[np.ndarray],
    scores: Scores,
    is_censored: Mask,
    rng: np.random.Generator,
) -> Scores:
    """Draw each censored cell given the row's others, by Gibbs's sampler."""
    z = scores.middles()
    for column in np.tile(np.flatnonzero(is_censored.any(axis=0)), _SWEEPS):
        rows = np.flatnonzero(is_censored[:, column] & ~np.isnan(z[:, column]))
        # A score given the others is (z − centre) / spread, so its values at 0 and 1 tell both.
        twice = np.tile(rows, 2)
        trials = z[twice].clip(-_FAR, _FAR)
        trials[:, column] = np.repeat([0.0, 1.0], len(rows))
        given = joint.dependence.given_others([values[twice] for values in inputs], trials)
        at_zero, at_one = given[:, column].reshape(2, -1)
        spread = 1 / (at_one - at_zero)
        low, high = (at_zero + end[rows, column] / spread for end in (scores.low, scores.high))
        z[rows, column] = spread * (drawn_between(low, high, rng.random(len(rows))) - at_zero)
    return Scores(*(np.where(is_censored, z, end) for end in (scores.z, scores.low, scores.high)))
