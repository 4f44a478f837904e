"""Whether groups of people are covered as promised, and centred, to within chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrik, ndtri

from .._arrays import Array, Mask

FALSE_ALARMS = 0.05  # Over all the comparisons of one diagnosis.
_FAR = 3.0  # A normal score counts for no more than this in a mean.


class JudgedRows(NamedTuple):
    """Rows that a fit has not seen."""

    inside: Mask  # Shape (rows, coverages).
    normal_scores: Array  # Shape (rows, responses).
    weights: Array
    persons: np.ndarray


class Groups(NamedTuple):
    """What one grouping shows. Each array has a row for each group."""

    people: Array
    inside: Array  # The share in each region.
    low: Array  # The band that chance allows it.
    high: Array
    shifts: Array  # Each response's mean normal score.
    allowed_shift: Array


def compare(
    sample: JudgedRows,
    groupings: Sequence[np.ndarray],
    expected: Array,
    fitted_people: float = np.inf,
) -> list[Groups]:
    """Measure each grouping, which numbers the rows' groups from 0 with none empty.

    For new rows, `fitted_people` adds the reference's own sampling error to the bands. The bands
    hold for all groups together, by Bonferroni's inequality.
    """
    measures = np.hstack([sample.inside, np.clip(sample.normal_scores, -_FAR, _FAR)])
    comparisons = measures.shape[1] * sum(int(codes.max()) + 1 for codes in groupings)
    tail = FALSE_ALARMS / comparisons / 2
    found = []
    for codes in groupings:
        totals = np.bincount(codes, sample.weights)
        sums = [np.bincount(codes, sample.weights * measure) for measure in measures.T]
        inside, shifts = np.split(np.transpose(sums) / totals[:, None], [len(expected)], axis=1)
        people = _people(codes, sample)
        # Variances add, so the two samples are worth the harmonic sum of their sizes.
        size = 1 / (1 / people + totals.sum() / totals / fitted_people)[:, None]
        low = _least_share(tail, size, expected)
        high = 1 - _least_share(tail, size, 1 - expected)
        found.append(Groups(people, inside, low, high, shifts, -ndtri(tail) / np.sqrt(size)))
    return found


def _people(codes: np.ndarray, sample: JudgedRows) -> Array:
    """Kish's size of each group, in which the visits of one person are one person."""
    weights, count = sample.weights, int(codes.max()) + 1
    if sample.persons.max() + 1 < len(codes):
        pairs, position = np.unique(sample.persons * count + codes, return_inverse=True)
        weights = np.asarray(np.bincount(position, weights), float)
        codes = pairs % count
    return np.bincount(codes, weights) ** 2 / np.bincount(codes, weights**2)


def _least_share(tail: float, people: Array, share: Array) -> Array:
    """A binomial share falls below this with a chance of at most `tail`."""
    counts = bdtrik(tail, people, np.clip(share, 1e-12, 1 - 1e-12))
    return np.asarray(np.nan_to_num(counts) / people)
