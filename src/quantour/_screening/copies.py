"""Rows that repeat others more often than chance would have it."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import pdtrc

from .._arrays import Array
from .trend import refined

_FEWEST = 3  # Of copied rows. Fewer do no harm, and prove nothing.
_FEWEST_FOR_MULTIPLES = 15
_RARE = 0.1  # A row is rare if so many others are expected to equal it, or fewer.
_EXCESS = 5.0
_MOST_COLUMNS = 12  # The evidence of so many columns is enough.
_STEPS = (-2, -1, 1, 2)


def find_copies(columns: Iterable[Array], count: int) -> np.ndarray:
    """The rows that are copies of earlier ones. Empty cells are equal to each other."""
    groups = np.zeros(count, np.int64)
    telling: list[np.ndarray] = []
    for values in columns:
        codes = np.unique(values, return_inverse=True)[1]
        groups = refined(groups, codes)
        if groups.max() + 1 > count - _FEWEST:
            return np.empty(0, int)
        telling = sorted([*telling, codes], key=lambda own: -own.max())[:_MOST_COLUMNS]
    sizes = np.bincount(groups)
    member = np.empty(len(sizes), int)
    member[groups] = np.arange(count)
    people = sizes
    # However coarse the data, chance does not make every count even.
    if len(sizes) >= _FEWEST_FOR_MULTIPLES and sizes.min() < 10:
        people = sizes // np.gcd.reduce(sizes)
    people = np.where(_are_copied([codes[member] for codes in telling], people), 1, people)
    if (people == sizes).all():
        return np.empty(0, int)
    order = np.argsort(groups, kind="stable")
    turn = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.sort(order[turn >= np.repeat(people, sizes)])


def _are_copied(columns: list[np.ndarray], sizes: np.ndarray) -> np.ndarray:
    """For each distinct row, whether copying is the likelier reason that it repeats."""
    count = sizes.sum()
    margins = [np.bincount(codes, sizes) for codes in columns]
    shares = [
        np.maximum(margin[codes] - 1, 1) / count
        for margin, codes in zip(margins, columns, strict=True)
    ]
    independent = count * np.prod(shares, axis=0)
    is_rare = independent <= _RARE
    repeated = int((sizes[is_rare] > 1).sum())
    least = max(_FEWEST, _EXCESS * independent[is_rare].sum() / 2)
    if repeated < least or _move_as_one(columns, is_rare & (sizes > 1)):
        return np.zeros(len(sizes), bool)
    # Columns that go together make equal rows likelier, and nearly equal ones just as much.
    expected = max(independent[is_rare].sum(), _near_matches(columns, margins, sizes, is_rare)) / 2
    if repeated < _EXCESS * expected or pdtrc(repeated - 1, expected + 0.05) > 1e-4:
        return np.zeros(len(sizes), bool)
    chance = independent * (2 * expected / max(independent[is_rare].sum(), math.ulp(0)))
    return np.asarray((sizes > 1) & (chance < (repeated - expected) / is_rare.sum()))


def _move_as_one(columns: list[np.ndarray], is_repeated: np.ndarray) -> bool:
    """Whether the other columns follow from the finest, so that one tie in it makes rows equal."""
    table = np.column_stack(columns)
    order = np.lexsort(table.T[::-1])
    moves = np.abs(np.diff(table[order], axis=0))
    moves = moves[is_repeated[order][1:] & (moves[:, 0] > 0)]
    return bool(len(moves) and (moves.max(axis=1) <= 3).mean() > 0.4)


def _near_matches(
    columns: list[np.ndarray], margins: list[np.ndarray], sizes: np.ndarray, is_rare: np.ndarray
) -> float:
    """How many equals the rare rows would have, going by those that miss by a step or two."""
    multipliers = np.random.default_rng(0).integers(1, 2**62, len(columns))
    keys = np.column_stack(columns) @ multipliers  # It wraps around, as a hash may.
    order = np.argsort(keys)  # Rising keys are found much sooner.
    known = keys[order]
    rare = order[is_rare[order]]
    most = 0.0
    for codes, margin, multiplier in zip(columns, margins, multipliers, strict=True):
        own = codes[rare]
        padded = np.pad(margin, 2)
        around = sum(padded[own + 2 + step] for step in _STEPS)
        near = np.zeros(len(own))
        for step in _STEPS:
            wanted = keys[rare] + np.array([step]) * multiplier
            near += known[np.searchsorted(known[:-1], wanted)] == wanted
        most = max(most, float((near * margin[own] / np.maximum(around, 1)).sum()))
    return most
