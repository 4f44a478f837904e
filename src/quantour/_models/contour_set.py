"""Contours of several levels on one sample."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._names import model_text
from .._parallel import thread_count
from .._quantiles.arguments import read_tau, read_taus
from .._quantiles.contour import Contour
from .._quantiles.fitting import fit_contours
from .._sample.cuts import choose_cuts, design_of
from .._sample.reading import read_cut, region_reader
from .._sample.sample import Sample, make_sample
from .contour_file import write_contours

_INNER = "inner_coverages"


@dataclass(frozen=True, eq=False, repr=False)
class ContourSet(Mapping[float, Contour]):
    """Contours by level: ``contours[0.1]`` is a `Contour`.

    Get one from `quantile_contours`, `fit` or `load`.
    """

    _sample: Sample
    _contours: tuple[Contour, ...]
    #: A calibrated tube as its file holds it. `_prediction` rebuilds it when it is first needed.
    _calibrated: Mapping[str, np.ndarray] | None = None

    @property
    def taus(self) -> tuple[float, ...]:
        """The levels, rising."""
        return tuple(contour.tau for contour in self._contours)

    # Mapping compares by content, which would also make a set unhashable.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def coverage(self) -> float | None:
        """The largest coverage of a model from ``quantour fit --coverage``; otherwise None."""
        return self._prediction and self._prediction.coverage

    @property
    def coverages(self) -> tuple[float, ...]:
        """Each coverage that was asked for, falling."""
        if self._calibrated is None:
            return ()
        return (self._prediction.coverage, *map(float, self._calibrated.get(_INNER, ())))

    @property
    def is_exact(self) -> bool:
        """False if only a chosen number of directions were solved."""
        parts = [*self._contours, *([self._prediction.tube] if self._prediction else [])]
        return all(part.is_exact for part in parts)

    @cached_property
    def _prediction(self) -> Any:
        if self._calibrated is None:
            return None
        from .._prediction.conformal import Conformal

        return Conformal.from_arrays(self._sample, self._calibrated)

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
        """One region for each level, outermost first, at the given covariate values.

        `at` is a dict by name, such as ``{"age": 40, "sex": "F"}``, a number or a sequence.
        """
        return [contour.region(at) for contour in self._contours]

    def prediction_region(self, at: Any = None, coverage: float | None = None) -> Region:
        """The region that holds a share of new rows, at the given covariates.

        `coverage` is one of `coverages`, by default the largest.
        """
        if self._prediction is None:
            raise ValueError(
                "This model has no calibrated region. Fit one with 'quantour fit --coverage', "
                "or use RegionRegressor."
            )
        prediction = self._prediction
        if coverage is not None:
            if coverage not in self.coverages:
                raise ValueError(f"No region has {coverage=}. The model has {self.coverages}.")
            prediction = replace(prediction, coverage=coverage)
        region: Region = prediction.region(*read_cut(self._sample, at, "at"))
        return replace(region, _read=region_reader(self._sample))

    def check(self, data: Any) -> Any:
        """Find for each row the deepest level whose region holds it, given its covariates.

        Parameters
        ----------
        data : DataFrame, Series or dict
            Rows with the columns that the model was fitted to, or one row of single values.

        Returns
        -------
        pandas.DataFrame
            A row for each of `data`, with its index. ``status`` is "inside", "outside" (of every
            region), "missing", or "undefined" where the formula has no value, as ``log(y)`` at 0.
            ``deepest_tau`` is NaN unless the row is inside. In a model with a `coverage`,
            ``status`` refers to that region, and ``p_value`` is added.

        Examples
        --------
        >>> import quantour as qt
        >>> grid = {"a": [0, 1, 2, 3] * 4, "b": sorted([0, 1, 2, 3] * 4)}
        >>> qt.fit("a + b ~ 1", grid, [0.1, 0.2]).check({"a": [1, 0, 9], "b": [1, 1, 1]})
           deepest_tau   status
        0          0.2   inside
        1          0.1   inside
        2          NaN  outside
        """
        import pandas as pd

        index = data.index if isinstance(data, pd.DataFrame) else None
        return pd.DataFrame(self._verdicts(data), index=index)

    def plot(self, at: Any = None, ax: Any = None) -> Any:
        """Draw the contours over the data.

        Parameters
        ----------
        at : dict or sequence, optional
            A cut, a list of cuts, or lists of values by name, as in ``{"age": [20, 40]}``.
            By default, the covariates' 0.1, 0.3, 0.5, 0.7 and 0.9 quantiles in each category.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure, with a panel for each category, for each cut
            of three responses, or for each pair of more.

        Returns
        -------
        matplotlib.axes.Axes, or an array of them if there are several panels.
        """
        from .._plots.contours import plot_contours

        cuts = [self._all_regions(cut) for cut in choose_cuts(self._sample, at)]
        return plot_contours(self._sample, cuts, ax)

    def plot_tube(self, ax: Any = None) -> Any:
        """Draw two responses' regions along their one covariate, and return the 3-D axes."""
        from .._plots.solid import plot_tube

        if not self._contours:
            raise ValueError("A tube needs a contour of some tau. Draw cuts with plot(at=...).")
        sample = self._sample
        if len(sample.response_names) != 2 or len(sample.covariate_names) != 1:
            raise ValueError(
                "A tube needs two responses and one numeric covariate. Draw cuts with plot(at=...)."
            )
        return plot_tube(sample, [contour.tube() for contour in self._contours], ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to one file, for `load`. The file holds the fitted rows too."""
        write_contours(path, self._sample, self._contours, self._calibrated)

    def _deepest(self, Y: np.ndarray, X: np.ndarray) -> np.ndarray:
        """Give each row's largest level, or NaN. Contours may cross, so none can be skipped."""
        deepest = np.full(len(Y), np.nan)
        for contour in reversed(self._contours):
            rows = np.flatnonzero(np.isnan(deepest))
            if len(rows):
                deepest[rows[contour._contains(Y[rows], X[rows])]] = contour.tau
        return deepest

    def _all_regions(self, at: Any) -> list[Region]:
        calibrated = [self.prediction_region(at, coverage) for coverage in self.coverages]
        return calibrated + self.regions(at)

    def _judge(self, Y: np.ndarray, X: np.ndarray) -> dict[str, np.ndarray]:
        """Give the columns of `check` for complete rows."""
        deepest = self._deepest(Y, X)
        found = {"deepest_tau": deepest} if self._contours else {}
        inside = ~np.isnan(deepest)
        if self._prediction:
            found["p_value"] = np.empty(0)
        if self._prediction and len(Y):
            inside = self._prediction.contains(Y, X)
            found["p_value"] = self._prediction.p_values(Y, X)
        return found | {"status": np.where(inside, "inside", "outside")}

    def _verdicts(self, data: Any) -> dict[str, np.ndarray]:
        """Give the columns of `check`."""
        from .._sample.new_rows import read_new_rows

        new = read_new_rows(design_of(self._sample), data)
        if self._prediction is None:
            self._contours[0]._warn_of_level()
        status = np.where(new.missing, "missing", "undefined")
        verdicts = {}
        for name, values in self._judge(new.responses, new.covariates).items():
            verdicts[name] = status if name == "status" else np.full(len(status), np.nan)
            verdicts[name][new.usable] = values
        return verdicts

    def __repr__(self) -> str:
        sample = self._sample
        design = design_of(sample)
        model = design.formula or model_text(sample.response_names, design.names)
        details = "" if self.is_exact else ", is_exact=False"
        details += f", coverage={self.coverage}" if self.coverage else ""
        return f"ContourSet({model}; taus={list(self.taus)}, {len(sample):,} rows{details})"


def fit_family(sample: Sample, taus: Any, **options: Any) -> ContourSet:
    """Fit each level to a sample, with the options of `fit_contours`."""
    contours = fit_contours(sample, read_taus(taus), **options)
    for contour in contours:
        contour._warn_of_level()
    return ContourSet(sample, tuple(contours))


def fit_calibrated(
    sample: Sample, coverages: Sequence[float], taus: Sequence[float], rng: Any, **options: Any
) -> ContourSet:
    """Calibrate nested regions of one shape, and fit any levels beside them."""
    from .._prediction.conformal import fit_conformal

    # Unlike a contour, a calibrated region needs some spread about even a single response.
    sample.check_rank()
    widest, *inner = sorted(set(coverages), reverse=True)
    arrays = fit_conformal(sample, widest, rng, **options).to_arrays()
    if inner:
        arrays[_INNER] = np.array(inner)
    contours = fit_family(sample, taus, **options).values() if taus else ()
    return ContourSet(sample, tuple(contours), arrays)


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
        make_sample(Y, X, weights, threads=thread_count(n_jobs)),
        taus,
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=max_hyperplanes,
    )
