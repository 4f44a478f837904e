"""The quantile process: the hyperplanes of one direction at every level."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array, frozen
from .._engine.contours.process import ACCURACY, Path, trace
from .._engine.exact.integers import divide
from .._engine.exact.whitening import Frame
from .._quantiles.arguments import (
    exact_direction,
    read_direction,
    read_tau,
    unit_length,
    whole_direction,
)
from .._quantiles.directional import DirectionalQuantile
from .._sample.sample import Sample, make_sample
from .._uncertainty.estimates import joint_inference
from .._uncertainty.fitted import free_labels
from .._uncertainty.observations import observe
from .._uncertainty.results import direction_text, level_text, read_alpha
from .._uncertainty.sandwich import comfortable_tail

_PRECISION = 1e-7  # Where floats cannot prove this relative error, integers give the coefficients.
_BATCH = 4096
_BAND_STEPS = 40  # Bands are computed where tau is a multiple of one over this.


@dataclass(frozen=True, eq=False, repr=False)
class QuantileProcess:
    """The quantile hyperplanes of one direction, as a step function of tau.

    Row j of `params` holds from ``breakpoints[j]`` up to, but not at, ``breakpoints[j + 1]``.
    Get one from `quantile_process`.
    """

    _sample: Sample
    _direction: Array
    _path: Path
    _frame: Frame | None = None  # That of the path's planes, if it is not the sample's.

    @classmethod
    def _trace(cls, sample: Sample, direction: Array) -> "QuantileProcess":
        rows = sample.rows.scaled_for_sums()
        return cls(sample, direction, trace(rows, exact_direction(direction)), rows.frame)

    def __len__(self) -> int:
        return len(self._steps)

    @cached_property
    def u(self) -> Array:
        """The direction, scaled to length 1."""
        return frozen(unit_length(self._direction[None])[0])

    @cached_property
    def _begin(self) -> Array:
        return np.append(0.0, self._path.end[:-1])

    @cached_property
    def _steps(self) -> np.ndarray:
        """For each hyperplane that holds over an interval, the first basis that lasts."""
        lasting = np.flatnonzero(self._path.lasts)
        plane = np.cumsum(self._path.is_new, dtype=np.intp)[lasting]
        return lasting[np.diff(plane, prepend=0) > 0]

    @cached_property
    def breakpoints(self) -> Array:
        """0, the levels at which the hyperplane changes, and 1."""
        return frozen(np.append(self._begin[self._steps], 1.0))

    @cached_property
    def params(self) -> Array:
        """A row for each step: the intercept, the slopes and the normal, with u @ normal = 1."""
        path = self._path
        steps = self._steps
        frame = self._frame or self._sample.rows.frame
        first = self._sample.rows.regressors
        # Undo the whitening, the scaling and the centring. That multiplies errors by `growth`.
        to_user = frame.whitening.T / np.append(1.0, frame.scale)
        growth = np.abs(to_user)
        to_user[:, 0] -= to_user[:, 1:] @ frame.centre
        growth[:, 0] += growth[:, 1:] @ np.abs(frame.centre)
        to_user[:, :first] *= -1
        params = path.plane[steps] @ to_user
        error = np.outer(path.error[steps], growth.sum(axis=0))
        along = params[:, first:] @ self.u
        is_accurate = (error < _PRECISION * np.abs(params)).all(axis=1)
        is_accurate &= error[:, first:] @ np.abs(self.u) < _PRECISION * along
        params[is_accurate] /= along[is_accurate, None]
        coarse = np.flatnonzero(~is_accurate)
        for start in range(0, len(coarse), _BATCH):
            batch = coarse[start : start + _BATCH]
            params[batch] = self._exact_params(path.basis[steps[batch]])
        return frozen(params)

    def _exact_params(self, bases: np.ndarray) -> Array:
        """`DirectionalQuantile.params` for many bases at once."""
        first = self._sample.rows.regressors
        planes = self._sample.rows.exact_planes(bases)
        direction, largest, length = whole_direction(*self._direction.tolist())
        along = planes[:, first:] @ np.array(direction, object)
        params: Array = np.frompyfunc(divide, 2, 1)(planes * largest, along[:, None]).astype(float)
        params[:, :first] *= -1
        with np.errstate(over="ignore"):
            return params * length + 0.0

    @property
    def intercepts(self) -> Array:
        """Shape (len,)."""
        return self.params[:, 0]

    @property
    def slopes(self) -> Array:
        """Shape (len, number of covariates)."""
        return self.params[:, 1 : self._sample.rows.regressors]

    @property
    def normals(self) -> Array:
        """Shape (len, m)."""
        return self.params[:, self._sample.rows.regressors :]

    def _basis_at(self, tau: float) -> int:
        return int(np.searchsorted(self._path.end[:-1], tau, side="right"))

    def quantile(self, tau: float) -> DirectionalQuantile:
        """Look up one level. It is what `directional_quantile` gives, at a breakpoint too."""
        level = read_tau(tau)
        place = self._basis_at(float(level))
        basis = self._path.basis[place].tolist()
        if self._begin[place] + ACCURACY < level < self._path.end[place] - ACCURACY:
            return DirectionalQuantile(self._sample, level, self._direction, basis)
        return DirectionalQuantile._solve(self._sample, level, self._direction, basis)

    @cached_property
    def _exits(self) -> tuple[np.ndarray, Array]:
        """The row that leaves each basis, and the score of 0 or 1 that it leaves with."""
        path = self._path
        chosen = np.arange(len(path.end)), path.leaving
        return path.basis[chosen], path.last_scores[chosen]

    def _distinct_scores(self, tau: float) -> Array:
        path = self._path
        place = self._basis_at(tau)
        left, scores_left = self._exits
        # A row outside the basis has the score that it last left with, or else still 1.
        latest = np.full(self._sample.rows.count, -1)
        np.maximum.at(latest, left[:place], np.arange(place))
        scores = np.where(latest < 0, 1.0, scores_left[latest])
        begin = self._begin[place]
        end = path.end[place]
        part = (tau - begin) / (end - begin) if end > begin else 1.0
        first = path.first_scores[place]
        last = path.last_scores[place]
        scores[path.basis[place]] = first + part * (last - first)
        return scores

    def rank_scores(self, tau: Any) -> Array:
        """Each row's rank score at a level, or a table with a column for each of several levels.

        A score falls from 1 at tau = 0 to 0 at tau = 1, continuously and piecewise linearly,
        though not always steadily. Equal rows share one. A row of weight zero scores 1 unless it
        lies below the hyperplane.
        """
        if np.ndim(tau) == 1:
            return np.reshape([*map(self.rank_scores, tau)], (-1, len(self._sample))).T
        if isinstance(tau, Real) and tau in (0, 1):
            return np.full(len(self._sample), 1.0 - float(tau))
        scores = self._distinct_scores(float(read_tau(tau)))[self._sample.rows.position]
        if self._sample.weights.all():
            return scores
        return np.where(self._sample.weights > 0, scores, self.quantile(tau).residuals >= 0)

    @cached_property
    def _distinct_ranks(self) -> Array:
        # By parts, the integral of a score is the mean of the levels at which it falls.
        path = self._path
        falls = (path.first_scores - path.last_scores) * ((self._begin + path.end) / 2)[:, None]
        return np.bincount(path.basis.ravel(), falls.ravel(), self._sample.rows.count).clip(0, 1)

    @cached_property
    def ranks(self) -> Array:
        """Each row's rank score integrated over tau, in [0, 1]: its regression rank.

        For one response and no covariates, that is (midrank - 1/2) / n.
        """
        sample = self._sample
        ranks = self._distinct_ranks[sample.rows.position]
        for row in np.flatnonzero(sample.weights == 0):
            heights = self.intercepts + self.slopes @ sample.covariates[row]
            above = self.normals @ sample.responses[row] >= heights
            ranks[row] = np.diff(self.breakpoints) @ above
        return frozen(ranks)

    def plot(self, alpha: float | None = 0.05, *, axes: Any = None, **options: Any) -> Any:
        """Draw each coefficient against tau, with a pointwise confidence band.

        Parameters
        ----------
        alpha : float or None
            The bands have level 1 - alpha. None draws the whole process, without bands.
        axes : sequence of matplotlib axes, optional
            One for each coefficient that u does not fix. By default, a new figure.
        **options
            For `joint_inference`, such as ``method="bootstrap"``.

        Returns
        -------
        array of matplotlib axes
        """
        from .._plots.coefficients import plot_process

        title = f"u = {direction_text(self.u)}"
        bands = None
        if alpha is not None:
            bands = self._bands(read_alpha(alpha), options)
            title += f", with pointwise {level_text(alpha)} bands"
        labels = free_labels(self._sample, self.u)
        return plot_process(self.breakpoints, self.params, labels, bands, title, axes)

    def _bands(self, alpha: float, options: dict[str, Any]) -> tuple[Array, Array]:
        """Levels whose tails are thick enough, and the limits by level, coefficient and side."""
        size = observe(self._sample, options.get("weighting")).size
        least_tau = comfortable_tail(self._sample.rows.width - 1) / size
        if least_tau > 1:
            raise ValueError(
                f"Too few rows for confidence bands: there are {size:,.0f}. "
                "Use alpha=None to draw the process without them."
            )
        first = np.clip(math.ceil(_BAND_STEPS * least_tau - 1e-6), 2, _BAND_STEPS // 2 - 1)
        levels = np.arange(first, _BAND_STEPS + 1 - first) / _BAND_STEPS
        inference = joint_inference(map(self.quantile, levels), form="ac", **options)
        return levels, inference.conf_int(alpha).reshape(len(levels), -1, 2)

    def __repr__(self) -> str:
        return f"QuantileProcess(u={direction_text(self.u)}, {len(self):,} hyperplanes)"


def quantile_process(Y: Any, u: Any, X: Any = None, *, weights: Any = None) -> QuantileProcess:
    """Find the quantile hyperplanes of the direction `u` for every tau at once, exactly.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        The responses.
    u : sequence of m numbers
        The direction. Its length does not matter.
    X : array, list or data frame of shape (n, k), optional
        The covariates, without an intercept.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.

    Returns
    -------
    QuantileProcess

    Examples
    --------
    >>> import quantour as qt
    >>> process = qt.quantile_process([5, 1, 5, 8], 1)
    >>> process.breakpoints
    array([0.  , 0.25, 0.75, 1.  ])
    >>> process.intercepts
    array([1., 5., 8.])
    >>> process.rank_scores(0.5)
    array([0.5, 0. , 0.5, 1. ])
    """
    sample = make_sample(Y, X, weights)
    return QuantileProcess._trace(sample, read_direction(u, sample.response_names))
