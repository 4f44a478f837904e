"""One covariate as a few basis functions, with the kinds of curve that they are likely to form.

Each kind of curve is a prior covariance of the coefficients. The data later choose how much of
each kind there is, which is how the smoothness is chosen.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._weighted import midranks_of_totals

_BLOCK = 4096
FEW_VALUES = 6  # With no more distinct values than this, each is a knot of a broken line.
_SHARPEST = 0.02  # Of the range: how far before the first value the logarithm has its pole.
_REACH = 2.0  # Beyond an end knot, a curve runs straight for this many end intervals, then flat.


class Axis(NamedTuple):
    """A basis of `size` functions, of which at most `width` neighbours are nonzero at a value.

    `kind` is "category" (an indicator for each level), "spline" (B-splines of `degree` on the
    distinct `knots`) or "columns" (a constant, and the columns that the user's term made).
    """

    source: int  # The position of its covariate.
    kind: str
    size: int
    degree: int = 0
    knots: tuple[float, ...] = ()

    def local(self, values: np.ndarray) -> tuple[np.ndarray, list[Array]]:
        """For each row, the first nonzero function, and the values from that one on."""
        ones = np.ones(len(values))
        if self.kind == "category":
            return values.astype(np.intp), [ones]
        if self.kind == "columns":
            return np.zeros(len(values), np.intp), [ones, *values.T]
        return _b_splines(np.array(self.knots), self.degree, values)

    def is_valid(self) -> bool:
        if self.kind != "spline":
            return self.source >= 0 and self.kind in ("category", "columns")
        is_rising = len(self.knots) > 1 and (np.diff(self.knots) > 0).all()
        fits = self.degree in (1, 3) and self.size == len(self.knots) + self.degree - 1
        return bool(self.source >= 0 and is_rising and fits)


def _b_splines(knots: Array, degree: int, values: Array) -> tuple[np.ndarray, list[Array]]:
    """De Boor's recurrence, written out so that every machine rounds it alike."""
    within = np.clip(values, knots[0], knots[-1])
    first = np.searchsorted(knots[1:-1], within, side="right")
    padded = np.pad(knots, degree, mode="edge")
    behind = [within - padded[first + degree - step] for step in range(degree)]
    ahead = [padded[first + degree + step + 1] - within for step in range(degree)]
    heights = [np.ones(len(values))]
    for order in range(degree):
        carried = np.zeros(len(values))
        for step in range(order + 1):
            part = heights[step] / (ahead[step] + behind[order - step])
            heights[step] = carried + ahead[step] * part
            carried = behind[order - step] * part
        heights.append(carried)
    # At an end only the outer two functions have a slope, of ±degree / (the end interval).
    for end, inner, outer, next_outer in ((0, 1, 0, 1), (-1, -2, -1, -2)):
        beyond = degree * np.clip((values - knots[end]) / (knots[end] - knots[inner]), 0, _REACH)
        heights[outer] += beyond
        heights[next_outer] -= beyond
    return first, heights


def spline_axis(source: int, values: Array, weights: Array, size: int) -> Axis:
    """About `size` functions, with knots closest where the rows are and where they begin."""
    distinct, rank = _unit_ranks(values, weights)
    if len(distinct) <= FEW_VALUES:
        return Axis(source, "spline", len(distinct), 1, tuple(distinct.tolist()))
    # The root spreads knots over sparse stretches, and packs them at the start, as growth needs.
    progress = 2 * rank + np.sqrt(_unit(distinct))
    count = min(size - 2, len(distinct) - 2)
    # Knots stay by the covariate's values, so that no curve can bend unseen between two of them.
    nearest = np.interp(np.linspace(0, 3, count), progress, np.arange(len(distinct)))
    knots = np.unique(_places_for_knots(values)[np.round(nearest + 1e-6).astype(int)])
    return Axis(source, "spline", len(knots) + 2, 3, tuple(knots.tolist()))


def _places_for_knots(values: Array) -> Array:
    """The distinct values, but each inner one that a single row has is moved a little.

    Knots are published with a reference, and should not be anyone's own age or date of birth.
    """
    places, counts = np.unique(values.astype(float), return_counts=True)
    gaps = np.diff(places)
    # The shorter gap bounds the move, so that no knot strays into an empty stretch.
    places[1:-1] += (counts[1:-1] == 1) * np.minimum(gaps[:-1], gaps[1:]) / 3
    return places


def priors(
    axis: Axis, values: np.ndarray, columns: Array, weights: Array, is_stiff: bool
) -> list[Array]:
    """Covariances of the coefficients: lines and bends in turn, the plainest first.

    Under each, a curve averages 0 over the rows, with a variance of 1. A stiff curve bends only in
    the covariate's rank, and so cannot single out a row that lies alone at an end.
    """
    shares = weights / weights.sum()
    mean = columns @ shares
    covariance = np.zeros((axis.size, axis.size))
    for start in range(0, len(shares), _BLOCK):
        centred = columns[:, start : start + _BLOCK] - mean[:, None]
        covariance += (centred * shares[start : start + _BLOCK]) @ centred.T
    constant = np.ones(axis.size)
    if axis.kind == "category":
        kinds = [np.eye(axis.size)]
    elif axis.kind == "columns":
        constant = np.eye(axis.size)[0]
        spread = np.sqrt(covariance.diagonal()[1:])
        spread[spread <= 1e-12 * np.abs(mean[1:]) + 1e-150] = np.inf  # Constant in these rows.
        scales = np.outer(spread, spread)
        kinds = [np.pad(np.linalg.pinv(covariance[1:, 1:] / scales, 1e-10) / scales, (1, 0))]
    else:
        kinds = _spline_priors(axis, mean, *_unit_ranks(values, weights))
        if is_stiff and len(kinds) > 1:
            line, _, line_in_rank, bend_in_rank, *_ = kinds
            kinds = [line, bend_in_rank, line_in_rank]
    centring = np.eye(axis.size) - np.outer(constant, mean)
    return [centring @ kind @ centring.T / np.vdot(kind, covariance) for kind in kinds]


def _spline_priors(axis: Axis, mean: Array, distinct: Array, ranks: Array) -> list[Array]:
    """A line and a smooth bend: in the covariate, in its rank, and in its log from the start."""

    def coefficients(at_knots: Array) -> Array:
        """Those of a curve with these values at the knots, nearly: each averages its own knots."""
        padded = np.pad(at_knots, axis.degree - 1, mode="edge")
        return np.convolve(padded, np.ones(axis.degree) / axis.degree, mode="valid")

    places = coefficients(_unit(np.array(axis.knots)))
    if axis.size == 2:
        return [np.outer(places, places)]
    # The logarithm bends no more sharply than the first few percent of the people can show.
    logs = np.log(places + max(_unit(distinct)[np.searchsorted(ranks, 0.04)], _SHARPEST))
    kinds = []
    for scale in (places, coefficients(np.interp(axis.knots, distinct, ranks)), _unit(logs)):
        line = np.column_stack([np.ones(axis.size), scale])
        root = np.sqrt(mean + 1e-9)
        bend = np.eye(axis.size) - line @ (np.linalg.pinv(line * root[:, None]) * root)
        # |s − t|³, less its straight part, is the prior of a cubic smoothing spline.
        kinds += [np.outer(scale, scale), bend @ np.abs(scale[:, None] - scale) ** 3 @ bend.T]
    return kinds


def _unit_ranks(values: Array, weights: Array) -> tuple[Array, Array]:
    """The distinct values, and their ranks from 0 to 1."""
    distinct, position = np.unique(values, return_inverse=True)
    return distinct, _unit(midranks_of_totals(np.bincount(position, weights)))


def _unit(rising: Array) -> Array:
    return np.asarray((rising - rising[0]) / (rising[-1] - rising[0]))
