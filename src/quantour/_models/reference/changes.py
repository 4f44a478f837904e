"""Why a later visit is outside, in words of change."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from ..._names import joined
from ..._reference.charts import Deviations
from ..._reference.depth.reasons import CONTEXT, HIGH, LOW, roles
from ..._reference.panel import reasons_for
from ..._reference.panel.faces import ALONE, COMMON, GIVEN_OTHERS
from .parts import Parts
from .timeline import LaterVisits, Timeline

# By whether a score is higher than expected, and whether it is higher than it was.
_MOVES = {
    (True, True): "risen more",
    (True, False): "fallen less",
    (False, True): "risen less",
    (False, False): "fallen more",
}

# The responses to name, each with whether it is high, and the sentence's ending.
Blame = tuple[list[tuple[int, bool]], str]


def change_reasons(
    parts: Parts, timeline: Timeline, later: LaterVisits, deviations: Deviations, rows: np.ndarray
) -> np.ndarray:
    """A sentence for each of these later visits. `parts` are those of later visits."""
    variable, names = timeline.variable, parts.names
    since = cache(variable.text if variable.kind else lambda time: f"{variable.name} {time:.6g}")
    times, rises = later.since[rows], later.scores.z[rows] - later.before[rows]
    sentences = np.empty(len(rows), object)
    for place, (named, ending) in _blames(parts, later, deviations, rows).items():
        clauses: dict[str, list[str]] = {}
        for column, is_high in named:
            words = "high" if is_high else "low"
            if not math.isnan(time := times.item(place, column)):
                rise = rises.item(place, column)
                move = _MOVES[is_high, rise > 0 if is_high else rise >= 0]
                words = f"{move} than expected since {since(time)}"
            clauses.setdefault(words, []).append(names[column])
        sentences[place] = " and ".join(map(_clause, clauses, clauses.values())) + ending
    return sentences


def _clause(predicate: str, names: Sequence[str]) -> str:
    one, several = ("is", "are") if predicate in ("high", "low") else ("has", "have")
    return (
        f"{joined(names)} {several} {predicate}" if names[1:] else f"{names[0]} {one} {predicate}"
    )


def _given(context: Sequence[str]) -> str:
    return f", given the change in {joined(context)}" if context else ""


def _blames(
    parts: Parts, later: LaterVisits, deviations: Deviations, rows: np.ndarray
) -> dict[int, Blame]:
    """By position among `rows`."""
    joint, own, names = parts.chart.joint, deviations.take(rows), parts.names
    by_panel = np.full(len(rows), joint is not None and joint.panel is not None)
    if joint and joint.depth:
        by_panel &= np.isnan(own.scores.z).any(axis=1)
    found: dict[int, Blame] = {}
    if len(places := np.flatnonzero(~by_panel)):
        inputs = [values[rows[places]] for values in later.outlook.joint_inputs]
        whitening = joint.whitening(inputs, len(places)) if joint else None
        patterns = roles(parts.chart, whitening, own.take(places)).tolist()
        blame = cache(partial(_depth_blame, names))
        found |= zip(places.tolist(), map(blame, map(tuple, patterns)), strict=True)
    if joint and joint.panel and len(places := np.flatnonzero(by_panel)):
        reasons = reasons_for(joint.panel, own.scores.take(places))
        for place, *row in zip(places.tolist(), *(part.tolist() for part in reasons), strict=True):
            found[place] = _panel_blame(names, *row)
    return found


def _depth_blame(names: Sequence[str], pattern: Sequence[int]) -> Blame:
    named = [(j, role == HIGH) for j, role in enumerate(pattern) if role in (HIGH, LOW)]
    return named, _given([names[j] for j, role in enumerate(pattern) if role == CONTEXT])


def _panel_blame(
    names: Sequence[str],
    family: int,
    columns: list[int],
    is_high: list[bool],
    more: int,
    context: list[int],
    is_majority: bool,
    is_slight: bool,
) -> Blame:
    named = [(column, high) for column, high in zip(columns, is_high, strict=True) if column >= 0]
    if family == GIVEN_OTHERS:
        given = _given([names[column] for column in context if column >= 0])
        return named, given or ", given the changes in the other responses"
    if family == ALONE:
        return named, f", with {more:,} more far out" if more else ""
    if family == COMMON and is_majority:
        return [own for own in named if own[1] == is_high[0]], ", like most responses"
    return named, ", among many small changes" if is_slight else ""
