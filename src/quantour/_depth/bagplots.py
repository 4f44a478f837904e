"""The bagplot of Rousseeuw, Ruts and Tukey (1999), and distances in units of its bag."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array, Mask, as_points, check_labels, frozen, refuse_masked
from .._engine.exact.floats import read_number
from .._geometry.region import Region
from .._names import counted, listing
from .._sample.sample import Sample, make_sample
from .bag import find_bag
from .cloud import Cloud
from .outline import FLAT_SHAPES, Bag


@dataclass(frozen=True, eq=False, repr=False)
class Bagplot:
    """A boxplot for two columns. Get one from `bagplot`.

    Attributes
    ----------
    median : array of shape (2,)
        The Tukey median.
    bag : Bag
        The central half of the rows.
    fence : Bag
        The bag blown up `factor` times about the median.
    factor : float
    outliers : array of n truth values
        Which rows lie beyond the fence.
    distances : array of shape (n,)
        Each row's `bagdistance`.
    """

    median: Array
    bag: Bag
    fence: Bag
    factor: float
    outliers: Mask
    distances: Array
    _cloud: Cloud
    _labels: Any

    @cached_property
    def loop(self) -> Region:
        """The convex hull of the rows that are not outliers."""
        cloud = self._cloud
        kept = (cloud.sample.weights > 0) & ~self.outliers
        if kept.any():
            hull = Cloud(replace(cloud.sample, weights=kept.astype(float))).regions([1])[0]
        else:
            hull = cloud.empty(1)
        return Region(hull._system, cloud.names, _share=partial(cloud.share_in, hull._system))

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the bagplot on matplotlib axes, and return them.

        Parameters
        ----------
        ax : matplotlib axes, optional
        labels : bool or int, default 20
            How many of the furthest outliers get their row's label: all if True. That label is a
            data frame's index, or else the position.
        fence : bool, default False
            Draw the fence too, as a dotted line.
        color : a matplotlib colour, optional
        """
        from .._plots.bagplots import plot_bagplot

        return plot_bagplot(self._drawing(), ax, **style)

    def _drawing(self) -> Any:
        from .._plots.bagplots import Drawing

        sample = self._cloud.sample
        return Drawing(
            names=self.bag.names,
            rows=sample.responses,
            labels=self._labels,
            is_used=sample.weights > 0,
            outliers=self.outliers,
            distances=self.distances,
            median=self.median,
            bag=self.bag.vertices,
            fence=self.fence.vertices,
            loop=self.loop.vertices,
            flat_shape=self._flat_shape,
        )

    @property
    def _flat_shape(self) -> str | None:
        return FLAT_SHAPES[self.bag.dim] if self.bag.dim < 2 else None

    def __repr__(self) -> str:
        median = ", ".join(f"{value:.6g}" for value in self.median)
        flat = f"; the bag is a {self._flat_shape}" if self._flat_shape else ""
        return (
            f"Bagplot({', '.join(self.bag.names)}; median=({median}), "
            f"{counted(int(self.outliers.sum()), 'outlier')} in "
            f"{counted(len(self.outliers), 'row')}{flat})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Bagplots(Mapping[Any, Bagplot]):
    """One `Bagplot` for each group, looked up as in a dict.

    Attributes
    ----------
    outliers : array of n truth values
        Which rows lie beyond the fence of their own group.
    distances : array of shape (n,)
        Each row's `bagdistance` within its own group.
    """

    _groups: dict[Any, Bagplot]
    outliers: Mask
    distances: Array

    def __getitem__(self, group: Any) -> Bagplot:
        return self._groups[group]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the groups side by side on common scales, and return the axes.

        `ax` may hold one set of axes for each group, or be one set on which to draw them all.
        The style is as in `Bagplot.plot`.
        """
        from .._plots.bagplots import plot_groups

        drawings = {group: result._drawing() for group, result in self.items()}
        return plot_groups(drawings, ax, **style)

    def __repr__(self) -> str:
        return (
            f"Bagplots({listing(list(self))}; {counted(int(self.outliers.sum()), 'outlier')} in "
            f"{counted(len(self.outliers), 'row')})"
        )


def read_factor(factor: Any) -> Fraction:
    if not isinstance(factor, Real) or not 1 <= float(factor) < math.inf:
        raise ValueError(f"factor must be a number of at least 1, such as 3; got {factor!r}.")
    return read_number(float(factor))


def one_bagplot(sample: Sample, labels: Any, factor: Fraction, **options: Any) -> Bagplot:
    cloud = Cloud(sample)
    blend = find_bag(cloud, **options)
    distances, within = blend.distances(sample.responses, factor)
    return Bagplot(
        frozen(np.array(blend.centre, float)),
        Bag(blend, Fraction(1), cloud.names),
        Bag(blend, factor, cloud.names),
        float(factor),
        frozen(~within),
        frozen(distances),
        cloud,
        labels,
    )


def grouped_bagplots(
    sample: Sample, labels: Any, members: Mapping[Any, Mask], factor: Fraction, **options: Any
) -> Bagplots:
    found = {}
    outliers = np.zeros(len(sample), bool)
    distances = np.zeros(len(sample))
    for group, rows in members.items():
        if not sample.weights[rows].any():
            raise ValueError(f"All weights are zero in group {group!r}. Drop its rows.")
        tables = (sample.responses[rows], sample.covariates[rows], sample.weights[rows])
        responses, covariates, weights = map(frozen, tables)
        part = Sample(responses, covariates, weights, sample.response_names, ())
        found[group] = one_bagplot(part, labels[rows], factor, **options)
        outliers[rows] = found[group].outliers
        distances[rows] = found[group].distances
    return Bagplots(found, frozen(outliers), frozen(distances))


def _read_groups(groups: Any, count: int) -> dict[Any, Mask]:
    import pandas as pd

    if np.shape(groups) != (count,):
        raise ValueError(
            f"groups must hold one label for each of the {count:,} rows, such as data['species']; "
            f"its shape is {np.shape(groups)}."
        )
    refuse_masked(groups, "groups")
    codes, names = pd.factorize(pd.Series(groups), sort=True)
    if (codes < 0).any():
        raise ValueError(
            f"groups has no label in row {codes.argmin()} (counting from 0). Give it one, or drop "
            "the row."
        )
    return {name: codes == code for code, name in enumerate(names.tolist())}


def bagplot(
    data: Any,
    *,
    factor: float = 3,
    groups: Any = None,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Any:
    """The bagplot of two columns: median, bag, fence, loop and outliers, from all the rows.

    The bag lies between the two depth regions that hold just under and just over half the rows.
    If the deepest region holds over half, it is the bag. If the bag is flat, so is the fence,
    and every row off its line or point is an outlier.

    Parameters
    ----------
    data : array, list or data frame of shape (n, 2)
        One row is enough.
    factor : float
        How many times the fence is as wide as the bag.
    groups : sequence of n labels, optional
        Make one bagplot for each group.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times. A row of weight zero is judged, but does
        not shape the plot.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    Bagplot, or Bagplots if there are groups

    Examples
    --------
    >>> import quantour as qt
    >>> rows = [(a, b) for a in range(5) for b in range(5)] + [(2, 30)]
    >>> result = qt.bagplot(rows)
    >>> result
    Bagplot(y1, y2; median=(2, 2), 1 outlier in 26 rows)
    >>> result.loop.volume
    16.0
    """
    check_labels({"data": data, "groups": groups, "weights": weights})
    sample = make_sample(data, weights=weights, full_rank=False, argument="data")
    if len(sample.response_names) != 2:
        raise ValueError(
            f"A bagplot takes two columns, and data has {len(sample.response_names)}. Choose two, "
            "or use bagdistance(data, data) > 3 to find outliers in any number."
        )
    labels = sample.row_labels
    width = read_factor(factor)
    if groups is None:
        return one_bagplot(sample, labels, width, n_jobs=n_jobs, progress=progress)
    members = _read_groups(groups, len(sample))
    return grouped_bagplots(sample, labels, members, width, n_jobs=n_jobs, progress=progress)


def bagdistance(
    points: Any,
    data: Any,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Any:
    """The distance from the Tukey median, in units of the bag's radius in that direction.

    It is 1 on the edge of the bag, which holds about half the rows, and above 3 for the outliers
    of a bagplot. It is infinite in a direction in which ties leave the bag no width.

    Parameters
    ----------
    points : array, list or data frame of shape (k, m), or one bare point
        A data frame is read by column name.
    data, weights, n_jobs, progress
        As in `tukey_median`.

    Returns
    -------
    array of shape (k,), or one number for a bare point

    Examples
    --------
    >>> import quantour as qt
    >>> square = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    >>> qt.bagdistance([(0, 0), (0.5, 0), (3, 3)], square)
    array([0., 1., 6.])
    """
    cloud = Cloud.read(data, weights)
    table, single = as_points(points, cloud.names)
    distances, _ = find_bag(cloud, n_jobs=n_jobs, progress=progress).distances(table)
    return distances.item() if single else distances
