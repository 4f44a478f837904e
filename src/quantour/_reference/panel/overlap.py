"""Responses whose dependence on the others cannot be learnt, or would spoil the rest."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .faces import REACH

FEWEST_PEOPLE = 20  # For a response's correlations.
_UNEXPLAINED = 0.01  # A response with less of its variance left is a function of others.
_PART = 0.1  # Of the largest coefficient, for a response to be named as a source.


class Findings(NamedTuple):
    """What users should be told, with responses by their positions."""

    scarce: list[int]  # Too few people have them. They are judged only alone.
    derived: dict[int, list[int]]  # Copies or sums, and of which others. Judged only alone too.
    apart: np.ndarray  # The pairs, one to a row, that no row has together.


def examine(z: Array, weights: Array) -> Findings:
    present = ~np.isnan(z)
    is_scarce = weights @ present < min(FEWEST_PEOPLE, weights.sum() / 2)
    columns = np.flatnonzero(~is_scarce)
    z = np.clip(z[:, columns], -REACH, REACH)
    has = present[:, columns].astype(float)
    together = (has.T * weights) @ has

    copies = _copies(np.nan_to_num(z), has, weights, together)
    rest = np.setdiff1d(np.arange(len(columns)), list(copies))
    sums = _sums(z[:, rest], weights)
    derived = copies | {int(rest[j]): rest[sources].tolist() for j, sources in sums.items()}
    return Findings(
        np.flatnonzero(is_scarce).tolist(),
        {int(columns[j]): columns[derived[j]].tolist() for j in sorted(derived)},
        columns[np.argwhere(np.triu(together == 0))],
    )


def _copies(z: Array, has: Array, weights: Array, together: Array) -> dict[int, list[int]]:
    """Of two equal responses, the copy is the one that fewer people have, or else the later."""
    crossed = (z.T * weights) @ z
    squares = (z.T**2 * weights) @ has
    is_same = crossed**2 > (1 - _UNEXPLAINED) * squares * squares.T
    is_same &= together >= FEWEST_PEOPLE
    copies: dict[int, list[int]] = {}
    is_kept = np.zeros(len(together), bool)
    for column in np.argsort(-together.diagonal().round(6), kind="stable").tolist():
        originals = np.flatnonzero(is_same[column] & is_kept)
        if len(originals):
            copies[column] = [int(originals[0])]
        else:
            is_kept[column] = True
    return copies


def _sums(z: Array, weights: Array) -> dict[int, list[int]]:
    """Responses that the others explain. Only enough complete rows can tell."""
    complete = ~np.isnan(z).any(axis=1)
    people = weights[complete].sum()
    if people < 2 * z.shape[1] + FEWEST_PEOPLE:
        return {}
    moments = (z[complete].T * weights[complete]) @ z[complete] / people
    precision = np.linalg.inv(moments + 1e-6 * np.eye(len(moments)))
    sums: dict[int, list[int]] = {}
    # A sum varies more than its parts, so it is the one with the least share left unexplained.
    for _ in range(len(precision) - 1):
        inflation = precision.diagonal() * moments.diagonal()
        column = int(inflation.argmax())
        if inflation[column] < 1 / _UNEXPLAINED:
            break
        entries = precision[column].copy()
        is_source = np.abs(entries) >= _PART * np.abs(np.delete(entries, column)).max()
        is_source[column] = False
        sums[column] = np.flatnonzero(is_source).tolist()
        precision -= np.outer(entries, entries / entries[column])
    return sums
