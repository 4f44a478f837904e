"""Whether groups of people are covered as promised, centred, and rare in each tail."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrik, ndtr, ndtri

from .._arrays import Array, Mask

TAIL = 0.03  # The share of people below the 3rd centile, and above the 97th.
FEWEST = 5  # Nothing is told of a group of fewer people.
# Over all the comparisons of one diagnosis: those of coverages and means, and those of tails.
_FALSE_ALARMS, _FALSE_ALARMS_OF_TAILS = 0.05, 0.03
_FAR = 3.0  # A normal score counts for no more than this in a mean.
_WORM_CUTS = np.arange(-16, 17) / 4


class JudgedRows(NamedTuple):
    """Rows that a fit has not seen."""

    inside: Mask  # Shape (rows, coverages).
    has_verdict: Mask
    normal_scores: Array  # Shape (rows, responses), and NaN in a gap.
    weights: Array
    persons: np.ndarray


class Measure(NamedTuple):
    """A mean in each group, and the band that chance allows it. All are groups by columns."""

    people: Array
    found: Array
    low: Array
    high: Array

    def fails(self, expected: Array | float, material: Array | float) -> Mask:
        """Whether each mean is outside its band, and also far enough from what is expected."""
        is_beyond = (self.found < self.low - 1e-9) | (self.found > self.high + 1e-9)
        return np.asarray(is_beyond & (np.abs(self.found - expected) > material))


class Groups(NamedTuple):
    """What one grouping shows."""

    inside: Measure  # The share in each region.
    shifts: Measure  # Each response's mean normal score.
    below: Measure  # Each response's share in its lower tail.
    above: Measure


def compare(
    sample: JudgedRows, groupings: Sequence[np.ndarray], expected: Array, known: Sequence[Array]
) -> list[Groups]:
    """Measure each grouping, which numbers the rows' groups from 0 with none empty.

    For new rows the reference's own sampling error widens the bands. It is that of `known` people:
    for each grouping, groups by the regions and then the responses. The bands hold for all groups
    together, by Bonferroni's inequality.
    """
    z, regions = sample.normal_scores, len(expected)
    count = sum(int(codes.max()) + 1 for codes in groupings)
    chance = _FALSE_ALARMS / (count * (regions + z.shape[1])) / 2
    chance_in_tail = _FALSE_ALARMS_OF_TAILS / (count * 2 * z.shape[1]) / 2
    has_verdict = np.repeat(sample.has_verdict[:, None], regions, axis=1)
    is_present = np.hstack([has_verdict, ~np.isnan(z)])
    measures = np.hstack([sample.inside & has_verdict, np.nan_to_num(z.clip(-_FAR, _FAR))])
    tails = (z < ndtri(TAIL), z > -ndtri(TAIL))
    whole, own = np.s_[:, :regions], np.s_[:, regions:]
    found = []
    for codes, fitted in zip(groupings, known, strict=True):
        sums = _summing(codes, sample.weights)
        totals = sums @ is_present
        people = _people(codes, sample, is_present)
        with np.errstate(divide="ignore", invalid="ignore"):
            means = sums @ measures / totals
            shares = [sums @ is_beyond / totals[own] for is_beyond in tails]
            # Variances add, so the two samples are worth the harmonic sum of their sizes.
            size = 1 / (1 / people + 1 / fitted)
            allowed = -ndtri(chance) / np.sqrt(size[own])
        band = _band(chance_in_tail, size[own], TAIL)
        found.append(
            Groups(
                Measure(people[whole], means[whole], *_band(chance, size[whole], expected)),
                Measure(people[own], means[own], -allowed, allowed),
                *(Measure(people[own], share, *band) for share in shares),
            )
        )
    return found


def worms(sample: JudgedRows, codes: np.ndarray) -> Measure:
    """Points of each group's normal quantile plot, less its diagonal: groups by responses by cuts.

    A share F of scores below the cut c is the point (Φ⁻¹(F), c), so only counts are used, and no
    one's own score. `found` is c − Φ⁻¹(F), and NaN where too few people lie on one side of the cut.
    The band holds 95% of worms at each point.
    """
    is_present, places = ~np.isnan(sample.normal_scores), len(_WORM_CUTS) + 1
    people = _people(codes, sample, is_present)[..., None]
    totals = np.empty((*people.shape[:2], places))
    for column, z in enumerate(sample.normal_scores.T):
        bins = codes * places + np.searchsorted(_WORM_CUTS, z)
        weights = sample.weights * is_present[:, column]
        totals[:, column] = np.bincount(bins, weights, len(totals) * places).reshape(-1, places)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = totals.cumsum(axis=2)[..., :-1] / totals.sum(axis=2, keepdims=True)
        is_seen = np.minimum(shares, 1 - shares) * people >= FEWEST - 1e-9
        z = ndtri(np.where(is_seen, shares, np.nan))
        # A quantile's standard error is √(F (1 − F) / n) / φ(z).
        errors = np.sqrt(ndtr(z) * ndtr(-z) / people * 2 * np.pi * np.exp(z**2))
    width = ndtri(0.975) * errors
    return Measure(np.broadcast_to(people, z.shape), _WORM_CUTS - z, -width, width)


def worm_places(worm: Measure) -> Array:
    """The normal quantile at which each point of a worm stands."""
    return np.asarray(_WORM_CUTS - worm.found)


def _summing(codes: np.ndarray, weights: Array) -> Any:
    """The matrix that gives each group's weighted sum."""
    from scipy.sparse import csr_array

    return csr_array((weights, (codes, np.arange(len(codes)))))


def _people(codes: np.ndarray, sample: JudgedRows, is_present: Mask) -> Array:
    """Kish's size of each group in each column, where the visits of one person are one person."""
    columns, count = is_present.shape[1], int(codes.max()) + 1
    weights = sample.weights[:, None] * (is_present[:, :1] if is_present.all() else is_present)
    if sample.persons.max() + 1 < len(codes):
        pairs, position = np.unique(sample.persons * count + codes, return_inverse=True)
        weights = _summing(position, np.ones(len(codes))) @ weights
        codes = pairs % count
    sums = _summing(codes, np.ones(len(codes)))
    squares = sums @ weights**2
    return np.broadcast_to((sums @ weights) ** 2 / np.where(squares, squares, 1), (count, columns))


def _band(chance: float, people: Array, share: Array | float) -> tuple[Array, Array]:
    """A binomial share falls below the first, or above the second, with at most this chance."""
    # Many cells have the same numbers, and each takes a search.
    cases, position = np.unique(people + 1j * np.asarray(share), return_inverse=True)
    sizes, shares = np.maximum(cases.real, 1e-9), cases.imag.clip(1e-12, 1 - 1e-12)
    low, high = (np.nan_to_num(bdtrik(chance, sizes, own)) / sizes for own in (shares, 1 - shares))
    position = position.reshape(people.shape)
    return low[position], 1 - high[position]
