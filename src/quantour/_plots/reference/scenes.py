"""What a reference's pictures show, as plain data, between the model and the drawing."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._tables.variables import Variable

# A dot's verdict, by the widest region. The third is outside it, though not by what is drawn.
INSIDE, OUTSIDE, ONLY_JOINTLY, UNJUDGED = range(4)


class Dots(NamedTuple):
    points: Array  # Shape (dots, 2), with NaN for a value that a person lacks.
    verdicts: np.ndarray
    labels: Sequence[str]  # One for each dot, or none.
    paths: Sequence[Array]  # Each is the visits of one person, in order.
    censored: np.ndarray  # Beside each coordinate: −1 or 1 if the value may lie further that way.
    expected: Sequence[Array] = ()  # For each path's later visits: x, lower, median and upper.


NO_DOTS = Dots(np.empty((0, 2)), np.empty(0, int), (), (), np.empty((0, 2), int))


class Outline(NamedTuple):
    """A polygon, whose edge i leaves corner i. Where a side is harmless, it is cut off."""

    corners: Array
    openings: Array  # For each edge and axis: −1 or 1 if the region goes on that way, and else 0.


class RegionPanel(NamedTuple):
    """One cut, and one or two responses. With one, regions are boxes from 0 to 1 high."""

    title: str
    subtitle: str
    names: tuple[str, ...]
    stage: tuple[float, ...]  # Its numeric covariates. Panels of one stage share their axes.
    outlines: Sequence[Outline]  # One for each coverage, rising.
    bounds: Array  # Shape (2, 2): the least that each axis's response can be, and the most.
    people: Dots = NO_DOTS
    marked: Dots = NO_DOTS


class RegionScene(NamedTuple):
    panels: Sequence[RegionPanel]
    columns: int
    coverages: Sequence[float]
    caption: str
    is_of_pairs: bool = False  # Whether people are judged on each panel's two responses alone.


class CentilePanel(NamedTuple):
    """One response along a covariate, or in groups that stand at 0, 1, 2 and so on."""

    title: str
    name: str
    positions: Array
    curves: Mapping[float, Array]  # By centile, rising.
    bands: Sequence[tuple[Array, Array]]  # Each coverage's limits; on a harmless side, the bound.
    intervals: Sequence[tuple[Array, Array]]  # Of the widest limits, if they were asked for.
    people: Dots
    marked: Dots


class CentileScene(NamedTuple):
    panels: Sequence[Sequence[CentilePanel]]  # For each response, a panel for each group.
    along: Variable  # If the positions are groups, its levels name them.
    coverages: Sequence[float]
    caption: str
    is_joint: bool  # Whether the verdicts are of several responses.
    interval: float | None


class ProfileScene(NamedTuple):
    """One person. Each array has a row for each response."""

    title: str
    names: Sequence[str]
    z: Array
    given_others: Array
    values: Array
    censored: np.ndarray
    limits: Array  # The widest, lower and upper, in the data's units.
    bands: Sequence[Array]  # Each coverage's limits, in normal scores.
    coverages: Sequence[float]
    caption: str


class MapScene(NamedTuple):
    """People by responses."""

    title: str
    names: Sequence[str]
    labels: Sequence[str]
    verdicts: np.ndarray
    centiles: Array
    z: Array
    censored: np.ndarray
    caption: str
