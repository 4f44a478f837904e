"""Why a row of a panel is unusual: the few responses that matter, as numbers and then in words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._names import joined
from ..._weighted import TIE
from ..scores import Scores
from .faces import ALONE, COMMON, DISTANCE, GIVEN_OTHERS, Departures
from .panel import Panel, blocks, departures

_MOST_NAMED, _MOST_CONTEXT = 3, 2
_NOBODY = -1
_PART = 0.5  # Of the largest partial correlation, for a response to be named as context.
_NOTABLE = 0.5  # The excess from which a response is named beside the leading one.
_MOST = 2 / 3
_MANY = 5


class Reasons(NamedTuple):
    """For each row. Responses are given by position, the leading one first, and −1 pads."""

    family: np.ndarray  # As in `faces.py`.
    named: np.ndarray
    is_high: np.ndarray  # For each named response.
    more: np.ndarray  # How many other responses are rare by themselves.
    context: np.ndarray  # What the leading response is unusual for; nobody, if it is all others.
    is_majority: np.ndarray  # Whether most of many responses go the way of the leading one.
    is_slight: np.ndarray  # Whether the responses are many, and even the leading one is not rare.

    def worded(self, responses: Sequence[str], covariates: Sequence[str]) -> np.ndarray:
        """A sentence for each row: "ALT is low for this AST and age"."""
        rows = zip(*(part.tolist() for part in self), strict=True)
        return np.array([_sentence(Reasons(*row), responses, covariates) for row in rows], object)


def reasons_for(panel: Panel, scores: Scores) -> Reasons:
    """Find the reasons of at least one row, each with at least one cell."""
    pairs = zip(blocks(len(scores.z)), departures(panel.faces, scores), strict=True)
    parts = [_reasons(panel, scores.z[rows].T, found) for rows, found in pairs]
    return Reasons._make(map(np.concatenate, zip(*parts, strict=True)))


def _reasons(panel: Panel, z: Array, found: Departures) -> Reasons:
    rows = np.arange(z.shape[1])
    counts = (~np.isnan(z)).sum(axis=0)
    # Rounded, so that the last bit does not choose between a response and its copy.
    alone, given = (np.rint(np.abs(own) / TIE) * TIE for own in (found.alone, found.given_others))
    own_excess = panel.levels.excess(alone, counts, ALONE)
    # A response that is rare by itself needs no other to explain it. Nor does a lone cell, whose
    # two sizes differ by rounding.
    is_plain = (own_excess >= 1) | (alone >= given - TIE)
    sizes = np.where(np.isnan(z), -1.0, np.maximum(alone, given))
    lead = sizes.argmax(axis=0)

    family = panel.levels.excess(found.sizes, counts).argmax(axis=0)
    # The distance is the reason only if it is still unusual without the leading response.
    rest = np.sqrt(np.maximum(found.distance**2 - sizes[lead, rows] ** 2, 0.0))
    rest += found.sizes[DISTANCE] - found.distance
    is_diffuse = (family == DISTANCE) & (panel.levels.excess(rest, counts, DISTANCE) >= 1)
    is_diffuse &= own_excess[lead, rows] < 1
    single = np.where(is_plain[lead, rows], ALONE, GIVEN_OTHERS)
    family = np.where(is_diffuse | (family == COMMON), family, single)

    pushes = found.alone * panel.faces.common[:, None] * found.common > 0
    pushes &= found.precision.present
    ranks = np.select(
        [family == ALONE, family == COMMON, family == DISTANCE],
        [np.where(own_excess >= _NOTABLE, alone, 0.0), alone * pushes, sizes * (sizes >= 1)],
    )
    lead = np.where(family == COMMON, ranks.argmax(axis=0), lead)
    ranks[lead, rows] = np.inf
    named = _leading(ranks, _MOST_NAMED)
    is_plain |= (family == ALONE) | (family == COMMON)
    is_high = np.where(is_plain, found.alone, found.given_others)[named, rows] > 0
    more = np.where(family == ALONE, np.maximum((ranks > 0).sum(axis=0) - _MOST_NAMED, 0), 0)

    sign = np.where(is_high[0], 1, -1)
    is_majority = (counts >= _MANY) & ((z * sign > 0).sum(axis=0) >= _MOST * counts)
    is_slight = (counts >= _MANY) & (
        panel.levels.excess(sizes[lead, rows], counts, GIVEN_OTHERS) < 1
    )
    context = _context(found, lead).T
    return Reasons(family, named.T, is_high.T, more, context, is_majority, is_slight)


def _context(found: Departures, lead: np.ndarray) -> np.ndarray:
    """The responses that say most of the leading one, if they are few."""
    rows = np.arange(len(lead))
    ties = np.abs(found.precision.column(lead, rows)) / np.sqrt(found.precision.diagonal)
    ties[lead, rows] = 0.0
    ties *= ties >= _PART * ties.max(axis=0)
    return np.where((ties > 0).sum(axis=0) > _MOST_CONTEXT, _NOBODY, _leading(ties, _MOST_CONTEXT))


def _leading(ranks: Array, most: int) -> np.ndarray:
    """The responses with the greatest positive ranks. Of two equal ones, the first leads."""
    order = np.argsort(-ranks, axis=0, kind="stable")[:most]
    return np.where(np.take_along_axis(ranks, order, axis=0) > 0, order, _NOBODY)


def _sentence(row: Reasons, responses: Sequence[str], covariates: Sequence[str]) -> str:
    named = [
        (responses[column], "high" if is_high else "low")
        for column, is_high in zip(row.named, row.is_high, strict=True)
        if column != _NOBODY
    ]
    context = [responses[column] for column in row.context if column != _NOBODY]
    given = f" for this {joined(covariates)}" if covariates else ""
    if row.family == GIVEN_OTHERS:
        others = f"this {joined([*context, *covariates])}" if context else "the other responses"
        return f"{_clauses(named)} for {others}"
    if row.family == ALONE:
        more = f", with {row.more:,} more far out" if row.more else ""
        return _clauses(named) + given + more
    if row.family == COMMON and row.is_majority:
        word = named[0][1]
        leaders = joined([name for name, own in named if own == word])
        return f"most responses are {word}{given}, led by {leaders}"
    leaders = joined([f"{word} {name}" for name, word in named])
    what = "many small departures" if row.is_slight else "an unusual combination"
    return f"{what}, led by {leaders}"


def _clauses(named: list[tuple[str, str]]) -> str:
    clauses = []
    for word in dict.fromkeys(word for _, word in named):
        names = [name for name, own in named if own == word]
        verb = {1: "is", 2: "are both"}.get(len(names), "are all")
        clauses.append(f"{joined(names)} {verb} {word}")
    return " and ".join(clauses)
