"""Responses whose dependence on the others cannot be learnt, or would spoil the rest."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .faces import REACH

FEWEST_PEOPLE = 20  # For a response's correlations.
_UNEXPLAINED = 0.01  # A response with less of its variance left is a function of others.
_UNEXPLAINED_VALUE = 1e-4  # The same for the values, where only rounding should be left.
_WILD = 5.0  # One such row could make any two responses' values look alike.
_PART = 0.1  # Of the largest coefficient, for a response to be named as a source.


class Findings(NamedTuple):
    """What users should be told, with responses by their positions."""

    scarce: list[int]  # Too few people have them. They are judged only alone.
    derived: dict[int, list[int]]  # Copies or sums, and of which others. Judged only alone too.
    apart: np.ndarray  # The pairs, one to a row, that no row has together.


def examine(z: Array, weights: Array, values: Array | None) -> Findings:
    present = ~np.isnan(z)
    is_scarce = weights @ present < min(FEWEST_PEOPLE, weights.sum() / 2)
    columns = np.flatnonzero(~is_scarce)
    is_sound = ~(np.abs(z) > _WILD).any(axis=1)
    z = np.clip(z[:, columns], -REACH, REACH)
    has = present[:, columns].astype(float)
    together = (has.T * weights) @ has

    derived = _copies(np.nan_to_num(z), has, weights, together)
    tables = [(z, _UNEXPLAINED)]
    if values is not None:
        tables.insert(0, (values[:, columns], _UNEXPLAINED_VALUE))
    for table, least in tables:
        rest = np.setdiff1d(np.arange(len(columns)), list(derived))
        sums = _sums(table[is_sound][:, rest], weights[is_sound], least)
        derived |= {int(rest[j]): rest[sources].tolist() for j, sources in sums.items()}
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


def _sums(table: Array, weights: Array, least: float) -> dict[int, list[int]]:
    """Responses of which the others leave less than this share unexplained.

    Only complete rows can tell, so it tries as many of the fullest responses as leave enough.
    """
    fullest = np.argsort(np.isnan(table).sum(axis=0), kind="stable")
    is_complete = np.logical_and.accumulate(~np.isnan(table[:, fullest]), axis=1)
    count = int((weights @ is_complete >= 2 * np.arange(len(fullest)) + FEWEST_PEOPLE).sum())
    if count < 3:
        return {}
    columns, rows = np.sort(fullest[:count]), is_complete[:, count - 1]
    moments = np.cov(table[rows][:, columns].T, aweights=weights[rows], ddof=0)
    deviations = np.sqrt(np.maximum(moments.diagonal(), np.finfo(float).tiny))
    correlations = moments / deviations / deviations[:, None]
    np.fill_diagonal(correlations, 1 + 1e-3 * least)
    precision = np.linalg.inv(correlations)
    sums: dict[int, list[int]] = {}
    # A sum varies more than its parts, so it is the one with the least share left unexplained.
    while precision.diagonal().max() > 1 / least:
        column = int(precision.diagonal().argmax())
        entries = precision[column].copy()
        is_source = np.abs(entries) >= _PART * np.abs(np.delete(entries, column)).max()
        is_source[column] = False
        sums[int(columns[column])] = columns[is_source].tolist()
        precision -= np.outer(entries, entries / entries[column])
    return sums
