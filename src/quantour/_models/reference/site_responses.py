"""Checks that each response at a new site is the reference's measurement, and not another."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy.special import bdtrc, ndtr

from ..._arrays import Array, Mask
from ..._names import counted, listing, value_text
from ..._reference.sites.estimates import UNKNOWN
from ..._reference.sites.site import Move, Site

_CURE = "or empty the column to adapt the other responses"
_FEWEST_EQUAL, _MOSTLY, _CHANCE = 4, 0.6, 1e-4
# Offsets in standard deviations, and factors on a spread or on a median.
_LARGE_OFFSET, _MOST_OFFSET = 3.0, 8.0
_LARGE_SPREAD, _MOST_SPREAD = 2.0, 4.0
_ANOTHER_UNIT = 1.8
_STUCK = 0.1  # The range of a response that does not vary, in standard deviations.


def refuse_broken(names: Sequence[str], site: Site) -> None:
    _refuse_impossible(names, site)
    _refuse_constant(names, site)
    _refuse_stuck(names, site)


def _refuse_impossible(names: Sequence[str], site: Site) -> None:
    cells = site.standardised
    counts, impossible = cells.is_present.sum(axis=0), cells.is_impossible.sum(axis=0)
    for column in np.flatnonzero((4 * impossible > counts) & (impossible > 1)).tolist():
        value = site.cells.values[cells.is_impossible[:, column], column][0]
        raise ValueError(
            f"{names[column]!r} has values that the reference holds to be impossible, such as "
            f"{value_text(value)}, in {impossible[column]:,} of {counted(counts[column], 'row')}. "
            f"If it is in other units, convert it, {_CURE}."
        )


def _refuse_constant(names: Sequence[str], site: Site) -> None:
    """Coarse steps and detection limits make equal values, but only so many."""
    cells, zeros = site.standardised, np.zeros(len(names))
    counts, is_open = cells.is_present.sum(axis=0), cells.is_open
    chances = np.diff(ndtr(cells.scores(zeros, zeros)), axis=0)[0]
    for column, (values, count) in enumerate(zip(site.cells.values.T, counts, strict=True)):
        distinct, repeats = np.unique(values, return_counts=True, equal_nan=False)
        value, equal = distinct[repeats.argmax()], int(repeats.max())
        rows = values == value
        least = count if is_open[rows, column].any() else _MOSTLY * count
        if equal >= max(least, _FEWEST_EQUAL) and (
            bdtrc(equal - 2, count - 1, chances[rows, column].mean()) < _CHANCE
        ):
            sign = " ><"[site.cells.censored[rows, column][0]].strip()
            raise ValueError(
                f"{names[column]!r} is {sign}{value_text(value)} in {equal:,} of "
                f"{counted(count, 'row')}, so it is all but constant, and cannot show the site's "
                f"spread. Correct it, {_CURE}."
            )


def _refuse_stuck(names: Sequence[str], site: Site) -> None:
    """Values that hardly differ still have scores that do, as the covariates differ."""
    values = np.ma.masked_invalid(site.cells.values)
    usual = site.chart.in_units(site.given.distributions, np.zeros(values.shape))
    near = site.chart.in_units(site.given.distributions, np.full(values.shape, _STUCK))
    ranges = (values.max(axis=0) - values.min(axis=0)).filled(0.0)
    is_stuck = (ranges > 0) & (ranges < (near - usual).min(axis=0))
    # Values in a smaller unit are close together too, and get a message of their own.
    is_stuck &= (values.count(axis=0) > _FEWEST_EQUAL) & (_ratios(site) > 1 / _ANOTHER_UNIT)
    for column in np.flatnonzero(is_stuck & ~site.standardised.is_open.any(axis=0)).tolist():
        raise ValueError(
            f"{names[column]!r} is all but constant, near {values[:, column].mean():.4g}, so it "
            f"cannot show the site's spread. Correct it, {_CURE}."
        )


def on_moves(names: Sequence[str], site: Site, move: Move) -> list[str]:
    """Refuse a response that is too far from the reference's, and note one that is far."""
    offsets, spreads = move.own_offsets, move.own_log_spreads
    with np.errstate(all="ignore"):
        ratios = _ratios(site)
        has_other_unit = np.abs(np.log(ratios)) > np.log(_ANOTHER_UNIT)
    # Each as near to the reference as chance allows.
    distances = np.abs(offsets.values) - 2 * np.sqrt(offsets.variances)
    errors = np.where(spreads.values < 0, 5, 3) * np.sqrt(spreads.variances)
    factors = np.exp(np.abs(spreads.values) - errors)
    is_refused = (distances > _MOST_OFFSET) | (factors > _MOST_SPREAD)
    is_refused |= has_other_unit & (distances > _LARGE_OFFSET)
    is_far = (distances > _LARGE_OFFSET) | (np.abs(move.log_spreads.means) > np.log(_LARGE_SPREAD))
    is_far |= has_other_unit & (distances > 1)

    def difference(column: int) -> str:
        if has_other_unit[column]:
            return f"is about {ratios[column]:.3g} times the reference's"
        if distances[column] <= _LARGE_OFFSET:
            return f"has {np.exp(spreads.values[column]):.2g} times the reference's spread"
        word = "above" if offsets.values[column] > 0 else "below"
        return f"is {abs(offsets.values[column]):.1f} standard deviations {word} the reference's"

    def worded(chosen: Mask) -> str:
        first, *others = np.flatnonzero(chosen).tolist()
        more = (
            f", and {listing([names[j] for j in others])} differ{'s' * (len(others) == 1)} much too"
        )
        more *= bool(others)
        return f"At this site {names[first]!r} {difference(first)}{more}."

    if is_refused.any():
        raise ValueError(
            f"{worded(is_refused)} That is too much for a difference between sites. If it is in "
            f"other units, convert it, {_CURE}. If it is right and these people are healthy, fit "
            "a reference of the site's own."
        )
    advice = "Check the units, the covariates, and that these people are healthy."
    return ([f"{worded(is_far)} {advice}"] if is_far.any() else []) + _on_unmeasured(names, move)


def _on_unmeasured(names: Sequence[str], move: Move) -> list[str]:
    is_empty = move.own_offsets.variances >= UNKNOWN
    is_scarce = ~is_empty & (move.own_log_spreads.variances >= UNKNOWN)
    return [
        f"The site has {what} of {listing(list(compress(names, chosen)))}. {result}"
        for chosen, what, result in (
            (
                is_empty,
                "hardly any values",
                "Such limits are a guess from the rest, and are widened.",
            ),
            (is_scarce, "too few measured values", "Such a spread is mostly the reference's."),
        )
        if chosen.any()
    ]


def _ratios(site: Site) -> Array:
    """For each positive response, the median ratio of its values to those that were expected."""
    values = site.cells.values
    expected = site.chart.in_units(site.given.distributions, np.zeros(values.shape))
    is_left_out = np.isnan(values) | site.standardised.is_open
    is_plain = ((values > 0) & (expected > 0) | is_left_out).all(axis=0)
    is_plain &= 2 * (~is_left_out).sum(axis=0) > site.standardised.is_present.sum(axis=0)
    ratios = values / np.where(expected > 0, expected, 1.0)
    ratios = np.ma.median(np.ma.array(ratios, mask=is_left_out), axis=0)
    return np.where(is_plain, ratios.filled(1.0), 1.0)
