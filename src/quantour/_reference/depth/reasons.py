"""Why a row is outside, in words, from the face that it crosses."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Array
from ..._names import joined
from ..charts import Chart, Deviations
from ..scores import Scores
from .depth import ends_of
from .whitening import Whitening

UNINVOLVED, HIGH, LOW, CONTEXT = range(4)
_PART = 0.35  # Of the leading response's part in the face, for another to be named.
_RARE = 1.96


def roles(chart: Chart, whitening: Whitening | None, deviations: Deviations) -> np.ndarray:
    """For each row and response: whether it is high, low, the context for others, or neither."""
    scores, nearest, _ = deviations
    if not (chart.joint and chart.joint.depth and whitening):
        low = nearest < chart.median(0) if not chart.sides[0] else chart.sides < 0
        return np.where(np.broadcast_to(low, nearest.shape), LOW, HIGH)
    nearest = np.clip(nearest, *ends_of(chart.joint.depth.reach))
    tilts = whitening.tilts(chart.joint.depth.shape.normals(whitening.round(nearest)))
    # A cell that could be lower still is never high, and the other way round.
    tilts *= _may_be(scores, tilts)
    pushes = tilts * nearest
    lead = np.where((tilts != 0) & (tilts * chart.sides >= 0), pushes, -np.inf).argmax(axis=1)[
        :, None
    ]
    lead_push, lead_tilt = (np.take_along_axis(a, lead, axis=1) for a in (pushes, tilts))
    sizes = np.abs(chart.normal_scores(Scores.exact(nearest)))
    lead_size = np.take_along_axis(sizes, lead, axis=1)

    # A response is named if it helps to push the row out, or is itself nearly as rare as the lead.
    pushes_out = (pushes >= _PART * lead_push) & (sizes >= 1)
    is_rare = sizes >= np.maximum(_RARE, 0.7 * lead_size)
    is_named = (pushes_out | is_rare) & (nearest * chart.sides >= 0) & _may_be(scores, nearest)
    found = np.where(np.abs(tilts) >= _PART * np.abs(lead_tilt), CONTEXT, UNINVOLVED)
    found = np.where(is_named, np.where(nearest > 0, HIGH, LOW), found)
    np.put_along_axis(found, lead, np.where(lead_tilt > 0, HIGH, LOW), axis=1)
    return np.asarray(found)


def _may_be(scores: Scores, signs: Array) -> np.ndarray:
    return np.where(signs > 0, scores.low > -np.inf, scores.high < np.inf)


def worded(found: np.ndarray, responses: Sequence[str], covariates: Sequence[str]) -> np.ndarray:
    """A sentence for each row of `roles`: "weight is low for this height and age"."""
    codes = found @ 4 ** np.arange(found.shape[1])
    _, first, position = np.unique(codes, return_index=True, return_inverse=True)
    sentences = [_sentence(pattern, responses, covariates) for pattern in found[first].tolist()]
    return np.array(sentences, dtype=object)[position]


def _sentence(pattern: list[int], responses: Sequence[str], covariates: Sequence[str]) -> str:
    def having(role: int) -> list[str]:
        return [name for name, own in zip(responses, pattern, strict=True) if own == role]

    clauses = [
        f"{joined(names)} {({1: 'is', 2: 'are both'}).get(len(names), 'are all')} {word}"
        for names, word in ((having(HIGH), "high"), (having(LOW), "low"))
        if names
    ]
    given = joined([*having(CONTEXT), *covariates])
    return " and ".join(clauses) + (f" for this {given}" if given else "")
