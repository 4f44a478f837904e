"""What a reference's pictures show, as plain data, between the model and the drawing."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._tables.variables import Variable

# A dot's verdict, by the widest region. The last is outside it, though within every own limit.
INSIDE, OUTSIDE, ONLY_JOINTLY = range(3)


class Dots(NamedTuple):
    points: Array  # Shape (dots, 2).
    verdicts: np.ndarray
    labels: Sequence[str]  # One for each dot, or none.
    paths: Sequence[Array]  # Each is the visits of one person, in order.


NO_DOTS = Dots(np.empty((0, 2)), np.empty(0, int), (), ())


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
    people: Dots = NO_DOTS
    marked: Dots = NO_DOTS


class RegionScene(NamedTuple):
    panels: Sequence[RegionPanel]
    columns: int
    coverages: Sequence[float]
    caption: str


class CentilePanel(NamedTuple):
    """One response along a covariate, or in groups that stand at 0, 1, 2 and so on."""

    title: str
    name: str
    positions: Array
    curves: Mapping[float, Array]  # By centile, rising.
    bands: Sequence[tuple[Array, Array]]  # Each coverage's limits; infinite on a harmless side.
    people: Dots
    marked: Dots


class CentileScene(NamedTuple):
    panels: Sequence[Sequence[CentilePanel]]  # For each response, a panel for each group.
    along: Variable  # If the positions are groups, its levels name them.
    coverages: Sequence[float]
    caption: str
