"""A panel's region on two responses: where a person who has only those two cells is inside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..._arrays import Array
from ..._reference.charts import Chart, Conditional
from ..._reference.scores import Scores
from .crowd import Crowd
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, Outline

_STEPS, _SWEEPS = 121, 8
_HARMLESS_END = 3.2  # In z. Beyond it, a harmless value changes nothing.
_LEAST_REACH, _SLIVER = 4.0, 1e-9


def pair_rings(chart: Chart, shares: Sequence[float], pair: list[int]) -> list[Outline]:
    """Each share's outline in scores, which is the same at all covariates.

    With a harmless side it need not be convex, so it is traced on a grid.
    """
    sides, reach = chart.sides[pair], max(ndtri(max(shares)) + 2, _LEAST_REACH)
    lows = np.where(sides > 0, -_HARMLESS_END, -reach)
    highs = np.where(sides < 0, _HARMLESS_END, reach)
    grid = np.stack(np.meshgrid(*np.linspace(lows, highs, _STEPS).T), axis=-1)
    stretches = _stretches(chart, Scores.exact(grid.reshape(-1, 2)), pair).reshape(_STEPS, _STEPS)
    # A wall just beyond the grid closes each outline.
    places = np.vstack([lows - _SLIVER, np.linspace(lows, highs, _STEPS), highs + _SLIVER]).T
    walled, ax = np.pad(stretches, 1, constant_values=1e3), Figure().add_subplot()
    found = []
    for share in shares:
        (rings,) = ax.contour(*places, walled, [chart.bounds(share)[1]]).allsegs
        # A region too small for the grid is drawn as its most usual point.
        corners = max([grid.reshape(-1, 2)[[stretches.argmin()] * 2], *rings], key=len)[:-1]
        is_cut = -sides * corners > _HARMLESS_END - _SLIVER
        found.append(Outline(corners, -sides * (is_cut & np.roll(is_cut, -1, axis=0))))
    return found


def ring_in_units(chart: Chart, given: Conditional, ring: Outline, pair: list[int]) -> Outline:
    corners = chart.in_units(given.centred, _widened(chart, ring.corners, pair, 0.0))
    return ring._replace(corners=corners[:, pair])


def on_pair(crowd: Crowd, pair: list[int]) -> Crowd:
    """The same people, judged on the pair alone. Whom only the whole panel flags stands apart."""
    chart, scores = crowd.parts.chart, crowd.centred.take(np.s_[:, pair])
    assert chart.joint and chart.joint.panel
    is_outside = _stretches(chart, scores, pair) > chart.bounds(crowd.parts.share())[1]
    is_outside |= scores.impossible.any(axis=1)
    others = np.where(crowd.verdicts == INSIDE, INSIDE, ONLY_JOINTLY)
    # A censored cell goes as near as it can to what the other cell leads one to expect.
    correlation, points = chart.joint.panel.correlation(pair)[0, 1], crowd.nearest[:, pair]
    for own in (0, 1) * _SWEEPS:
        expected = correlation * np.nan_to_num(points[:, 1 - own], posinf=0, neginf=0)
        expected = expected - _HARMLESS_END * chart.sides[pair[own]]
        points[:, own] = np.clip(expected, scores.low[:, own], scores.high[:, own])
    verdicts = np.where(is_outside, OUTSIDE, others)
    return replace(crowd, nearest=_widened(chart, points, pair, 0.0), verdicts=verdicts)


def _stretches(chart: Chart, scores: Scores, pair: list[int]) -> Array:
    assert chart.joint is not None
    ends = (_widened(chart, own, pair, np.nan) for own in (scores.z, scores.low, scores.high))
    return chart.joint.stretch(None, Scores(*ends))[0]


def _widened(chart: Chart, points: Array, pair: list[int], filler: float) -> Array:
    table = np.full((len(points), len(chart.sides)), filler)
    table[:, pair] = points
    return table
