"""Why a row is outside, in words, from the face that it crosses."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from .._names import joined
from .._shapes.location_scatter import LocationScatter
from .chart import Chart

_UNINVOLVED, _HIGH, _LOW, _CONTEXT = range(4)
_PART = 0.35  # Of the leading response's part in the face, for another to be named.
_RARE = 1.96


def roles(chart: Chart, parameters: LocationScatter, residuals: Array) -> np.ndarray:
    """For each row and response: whether it is high, low, the context for others, or neither."""
    directions = np.where(residuals > 0, _HIGH, _LOW)
    if chart.shape is None:
        low = residuals < chart.margins[0].at(0.5) if not chart.sides[0] else chart.sides < 0
        return np.where(np.broadcast_to(low, residuals.shape), _LOW, _HIGH)
    # With e = shift + L z, the face n · z has the normal L⁻ᵀ n in e.
    normals = chart.shape.normals(parameters.decorrelate(residuals))
    tilts = np.linalg.solve(parameters.triangle.transpose(0, 2, 1), normals[..., None])[..., 0]
    pushes = tilts * residuals
    lead = pushes.argmax(axis=1)[:, None]
    lead_push, lead_tilt = (np.take_along_axis(a, lead, axis=1) for a in (pushes, tilts))
    sizes = np.abs(chart.normal_scores(residuals))
    lead_size = np.take_along_axis(sizes, lead, axis=1)

    # A response is named if it helps to push the row out, or is itself nearly as rare as the lead.
    pushes_out = (pushes >= _PART * lead_push) & (sizes >= 1)
    is_rare = sizes >= np.maximum(_RARE, 0.7 * lead_size)
    is_named = (pushes_out | is_rare) & (residuals * chart.sides >= 0)
    found = np.where(np.abs(tilts) >= _PART * np.abs(lead_tilt), _CONTEXT, _UNINVOLVED)
    found = np.where(is_named, directions, found)
    np.put_along_axis(found, lead, np.where(lead_tilt > 0, _HIGH, _LOW), axis=1)
    return np.asarray(found)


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
        for names, word in ((having(_HIGH), "high"), (having(_LOW), "low"))
        if names
    ]
    given = joined([*having(_CONTEXT), *covariates])
    return " and ".join(clauses) + (f" for this {given}" if given else "")
