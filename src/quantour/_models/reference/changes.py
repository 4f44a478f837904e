"""Why a later visit is outside, in words of change."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ..._names import joined
from ..._reference.charts import Deviations
from ..._reference.depth.reasons import CONTEXT, HIGH, LOW, roles
from ..._reference.panel import reasons_for
from ..._reference.panel.faces import ALONE, COMMON, GIVEN_OTHERS
from .parts import Parts
from .timeline import Timeline

if TYPE_CHECKING:
    from .following import LaterVisits

_MANY = 5
# By whether a score is higher than expected, and whether it is higher than it was.
_MOVES = {
    (True, True): "risen more",
    (True, False): "fallen less",
    (False, True): "risen less",
    (False, False): "fallen more",
}

# The responses to name, each with whether it is high; those that are context; and an ending.
Blame = tuple[list[tuple[int, bool]], list[int], str]


def change_reasons(
    parts: Parts, timeline: Timeline, later: "LaterVisits", deviations: Deviations, rows: np.ndarray
) -> np.ndarray:
    """A sentence for each of these later visits. `parts` are those of later visits."""
    variable = timeline.variable

    @cache
    def since(time: float) -> str:
        return variable.text(time) if variable.kind else f"{variable.name} {time:.6g}"

    def predicate(row: int, column: int, is_high: bool) -> str:
        if np.isnan(time := later.since[row, column]):
            return "high" if is_high else "low"
        now, before = later.scores.z[row, column], later.before[row, column]
        has_risen = bool(now > before if is_high else now >= before)
        return f"{_MOVES[is_high, has_risen]} than expected since {since(time)}"

    sentences = np.empty(len(rows), object)
    for place, (named, context, ending) in _blames(parts, later, deviations, rows).items():
        clauses: dict[str, list[str]] = {}
        for column, is_high in named:
            words = predicate(rows[place], column, is_high)
            clauses.setdefault(words, []).append(parts.names[column])
        given = f", given the change in {joined([parts.names[j] for j in context])}"
        sentences[place] = " and ".join(map(_clause, clauses, clauses.values()))
        sentences[place] += given * bool(context) + ending
    return sentences


def _clause(predicate: str, names: Sequence[str]) -> str:
    verbs = ("is", "are") if predicate in ("high", "low") else ("has", "have")
    return f"{joined(names)} {verbs[len(names) > 1]} {predicate}"


def _blames(
    parts: Parts, later: "LaterVisits", deviations: Deviations, rows: np.ndarray
) -> dict[int, Blame]:
    """By position among `rows`."""
    joint, own = parts.chart.joint, deviations.take(rows)
    by_panel = np.full(len(rows), joint is not None and joint.panel is not None)
    if joint and joint.depth:
        by_panel &= np.isnan(own.scores.z).any(axis=1)
    found: dict[int, Blame] = {}
    if len(places := np.flatnonzero(~by_panel)):
        inputs = [values[rows[places]] for values in later.outlook.joint_inputs]
        whitening = joint.whitening(inputs, len(places)) if joint else None
        patterns = roles(parts.chart, whitening, own.take(places)).tolist()
        for place, pattern in zip(places.tolist(), patterns, strict=True):
            named = [(j, role == HIGH) for j, role in enumerate(pattern) if role in (HIGH, LOW)]
            found[place] = named, [j for j, role in enumerate(pattern) if role == CONTEXT], ""
    if joint and joint.panel and len(places := np.flatnonzero(by_panel)):
        reasons = reasons_for(joint.panel, own.scores.take(places))
        for place, *row in zip(places.tolist(), *(part.tolist() for part in reasons), strict=True):
            found[place] = _panel_blame(*row)
    return found


def _panel_blame(
    family: int,
    columns: list[int],
    is_high: list[bool],
    more: int,
    context: list[int],
    majority: int,
    count: int,
) -> Blame:
    named = [(column, high) for column, high in zip(columns, is_high, strict=True) if column >= 0]
    if family == GIVEN_OTHERS:
        context = [column for column in context if column >= 0]
        return named, context, "" if context else ", given the changes in the other responses"
    if family == ALONE:
        return named, [], f", with {more:,} more far out" if more else ""
    if count < _MANY:
        return named, [], ""
    if family == COMMON and majority:
        return [own for own in named if own[1] == is_high[0]], [], ", like most responses"
    return named, [], ", among many small changes"
