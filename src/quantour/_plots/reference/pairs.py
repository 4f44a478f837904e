"""A panel's region on two responses: where a person who has only those two cells is inside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Array
from ..._reference.charts import Chart, Conditional
from ..._reference.scores import Scores
from .crowd import Crowd
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, Outline

_RAYS, _HALVINGS, _SWEEPS = 240, 16, 8
_HARMLESS_END, _FARTHEST = 3.2, 12.0  # In z. Beyond the first, a harmless value changes nothing.


def pair_rings(chart: Chart, shares: Sequence[float], pair: list[int]) -> list[Outline]:
    """Each share's outline in scores, which is the same at all covariates."""
    sides = chart.sides[pair]
    origin = -1.0 * sides
    angles = np.arange(_RAYS) * (2 * np.pi / _RAYS)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    if sides.all():  # Then one ray must end in the open corner.
        rays[(rays @ -sides).argmax()] = -sides / np.sqrt(2)
    speeds = np.maximum(-sides * rays, 1e-9).max(axis=1)
    walls = np.minimum((_HARMLESS_END - 1) / speeds, _FARTHEST)
    found = []
    for share in shares:
        inner, outer = np.zeros(_RAYS), walls
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            stretches = _stretches(chart, Scores.exact(origin + middle[:, None] * rays), pair)
            is_inside = stretches <= chart.bounds(share)[1]
            inner, outer = np.where(is_inside, middle, inner), np.where(is_inside, outer, middle)
        corners = origin + outer[:, None] * rays
        is_cut = -sides * corners > _HARMLESS_END - 1e-9
        for way in (-1, 1):  # The boundary meets a cut at right angles, between two rays.
            meets = is_cut.any(axis=1) & ~np.roll(is_cut, way, axis=0).any(axis=1)
            corners = np.where(meets[:, None] & ~is_cut, np.roll(corners, way, axis=0), corners)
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
