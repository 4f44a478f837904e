"""Contours of several levels on one sample."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .._data.sample import Sample, make_sample
from .._geometry.region import Region
from .arguments import read_tau, read_taus
from .contour import Contour
from .fitting import fit_contours


@dataclass(frozen=True, eq=False, repr=False)
class ContourSet(Mapping[float, Contour]):
    """Contours by level: ``contours[0.1]`` is a `Contour`."""

    _sample: Sample
    _contours: tuple[Contour, ...]

    @property
    def taus(self) -> tuple[float, ...]:
        """The levels, rising."""
        return tuple(contour.tau for contour in self._contours)

    def __len__(self) -> int:
        return len(self._contours)

    def __iter__(self) -> Iterator[float]:
        return iter(self.taus)

    def __getitem__(self, tau: float) -> Contour:
        try:
            return self._contours[self.taus.index(float(read_tau(tau)))]
        except ValueError:
            raise KeyError(f"No contour has tau={tau!r}. The levels are {self.taus}.") from None

    def regions(self, at: Any = None) -> list[Region]:
        """One region for each level, outermost first, at the given covariate values."""
        return [contour.region(at) for contour in self._contours]

    def plot(self, at: Any = None, ax: Any = None) -> Any:
        """Draw the nested contours over the data, and return the matplotlib axes."""
        from .._plots.contours import plot_contours

        return plot_contours(self, at, ax)

    def __repr__(self) -> str:
        return f"ContourSet({', '.join(self._sample.response_names)}; taus={list(self.taus)})"


def fit_family(sample: Sample, taus: Any, **options: Any) -> ContourSet:
    """Fit each level to a sample, with the options of `fit_contours`."""
    return ContourSet(sample, tuple(fit_contours(sample, read_taus(taus), **options)))


def quantile_contours(
    Y: Any,
    taus: Any,
    X: Any = None,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: float | None = None,
) -> ContourSet:
    """Fit `quantile_contour` at several levels; the other arguments are the same.

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(4) for b in range(4)]
    >>> [region.volume for region in qt.quantile_contours(grid, [0.1, 0.2]).regions()]
    [7.0, 2.0]
    """
    return fit_family(
        make_sample(Y, X, weights),
        taus,
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=max_hyperplanes,
    )
