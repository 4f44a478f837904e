"""Coefficients with their joint covariance: intervals, tests and a summary."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array, frozen
from .._names import listing
from .._sample.sample import Sample
from .covariance import (
    Covariance,
    bootstrap_covariance,
    check_method,
    kernel_covariance,
)
from .fitted import Quantile, block_diagonal, coefficient_names, embedding, free_params
from .inversion import RankScores
from .multiplier import log_multiplier_error, multiplier_interval
from .observations import Observations, check_enough_rows, observe
from .resampling import Plan
from .restrictions import covariate_positions, independent_rows, read_restrictions, wald_statistic
from .results import (
    HypothesisTest,
    chi_squared_test,
    direction_text,
    normal_critical_value,
    read_alpha,
)
from .summary import Summary, coefficient_cells, fixed_cells, multiplier_cells, quantile_table

_NO_DISTANCE = 1e-4  # In standard errors. So near, a hypothesis is the fit itself.
_EQUATIONS = {
    "ac": "normal·y = intercept + slopes·x, with u·normal = 1",
    "ab": "u·y = intercept + slopes·x + b·(y across u)",
}


@dataclass(frozen=True, eq=False, repr=False)
class Inference:
    """The coefficients of one or more quantiles of a sample, with their joint covariance.

    Get one from `DirectionalQuantile.inference` or `joint_inference`.

    Attributes
    ----------
    quantiles : tuple of DirectionalQuantile
    form : {"ac", "ab"}
        Whether each quantile's coefficients end with the normal c, or with the slopes b of
        ``u @ y`` on the part of y across u.
    """

    quantiles: tuple[Quantile, ...]
    form: str
    _observed: Observations
    _covariance: Covariance

    @property
    def method(self) -> str:
        """How the covariance was estimated: "kernel" or "bootstrap"."""
        return "bootstrap" if self._covariance.bandwidths is None else "kernel"

    @property
    def bandwidths(self) -> tuple[float, ...] | None:
        """The kernel's standard deviation at a typical row, by quantile; None for the bootstrap."""
        return self._covariance.bandwidths

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A name for each coefficient. Of several quantiles, they begin "q1.", "q2." and so on."""
        return tuple(
            f"q{number}.{name}" if len(self.quantiles) > 1 else name
            for number, quantile in enumerate(self.quantiles, start=1)
            for name in coefficient_names(quantile, self.form)
        )

    @cached_property
    def params(self) -> Array:
        """The coefficients, one quantile after another."""
        parts = [q.params if self.form == "ac" else free_params(q) for q in self.quantiles]
        return frozen(np.concatenate(parts))

    @cached_property
    def _embedding(self) -> Array:
        """The derivative of `params` by the free coefficients: c = u - across @ b."""
        if self.form == "ab":
            return np.eye(len(self.params))
        return block_diagonal([embedding(quantile) for quantile in self.quantiles])

    @cached_property
    def _root(self) -> Array:
        return self._embedding @ self._covariance.root

    def cov_params(self) -> Array:
        """The covariance of `params`. In the "ac" form it is singular, as ``u @ normal = 1``."""
        return self._root @ self._root.T

    @cached_property
    def bse(self) -> Array:
        """The standard errors of `params`."""
        return frozen(np.hypot.reduce(self._root, axis=1, initial=0.0))

    @cached_property
    def tvalues(self) -> Array:
        """`params` over `bse`. It is infinite for a coefficient that u fixes."""
        with np.errstate(divide="ignore"):
            return frozen(self.params / np.where(self.params == 0, 1, self.bse))

    @cached_property
    def pvalues(self) -> Array:
        """For each coefficient, the two-sided p-value of its being zero, as by `wald_test`."""
        distances = np.abs(self.tvalues)
        for positions, rows, scores in self._each_quantile():
            for position, row in zip(positions, rows, strict=True):
                if distances[position] > _NO_DISTANCE:
                    excess = self.params[[position]]
                    distances[position] = math.sqrt(scores.statistic(row[None], excess))
        return frozen(np.array([math.erfc(distance / math.sqrt(2)) for distance in distances]))

    def conf_int(self, alpha: float = 0.05) -> Array:
        """A lower and an upper limit for each coefficient: the values that `wald_test` accepts.

        They need not be symmetric about the estimate. With the bootstrap or a given bandwidth
        they are, by the normal approximation.
        """
        critical = normal_critical_value(alpha)
        reaches = critical * self.bse[:, None] * [-1, 1]
        for positions, rows, scores in self._each_quantile():
            reaches[positions] = scores.limits(rows, critical)
        return np.asarray(self.params[:, None] + reaches)

    def _each_quantile(self) -> Iterator[tuple[np.ndarray, Array, RankScores]]:
        """Where rank scores are used: the coefficients that u leaves free, and their rows."""
        count = len(self.quantiles)
        for index, part in enumerate(self._covariance.parts):
            rows = np.hsplit(self._embedding, count)[index]
            positions = np.flatnonzero(rows.any(axis=1))
            yield positions, rows[positions], RankScores([part], self._observed)

    def _half_axes(self, alpha: float, simultaneous: bool) -> Array:
        """Shape (2, `params`, axes): the moves to the ends of one quantile's confidence set."""
        from scipy.special import chdtri

        freedom = len(self._covariance.root) if simultaneous else 1
        critical = math.sqrt(chdtri(freedom, alpha))
        if parts := self._covariance.parts:
            return self._embedding @ RankScores(parts, self._observed).half_axes(critical, freedom)
        return critical * np.array([-self._root, self._root])

    def wald_test(self, restrictions: Any, value: Any = 0.0) -> HypothesisTest:
        """Test the linear restrictions ``restrictions @ params = value``.

        The quantiles are refitted under them, and judged by their rank scores. With the bootstrap
        or a given bandwidth, the statistic is Wald's quadratic form in `cov_params`.

        Parameters
        ----------
        restrictions : array, str, dict, or list of them
            A restriction is a row with one number for each coefficient, one of `names`, or a
            dict or series of factors by name. A frame's columns are matched by name too. Those
            that follow from the others count once.
        value : number, or one for each restriction

        Examples
        --------
        >>> import numpy as np, quantour as qt
        >>> Y = np.random.default_rng(0).normal(size=(500, 2))
        >>> inference = qt.directional_quantile(Y, 0.5, (0, 1)).inference()
        >>> inference.wald_test(["intercept", "y1"]).df
        2
        """
        matrix, values = read_restrictions(restrictions, value, self.names)
        return self._test("the restrictions hold", matrix, values)

    def _test(self, null: str, matrix: Array, values: Array | float = 0.0) -> HypothesisTest:
        excess = matrix @ self.params - values
        size = np.abs(matrix) @ np.abs(self.params) + np.abs(values)
        kept = independent_rows(matrix, self._embedding, excess, size)
        statistic = wald_statistic(matrix[kept], self._root, excess[kept])
        if self._covariance.parts and statistic > _NO_DISTANCE**2:
            statistic = self._rank_statistic(matrix[kept] @ self._embedding, excess[kept])
        return chi_squared_test(null, statistic, len(kept))

    def _rank_statistic(self, rows: Array, excess: Array) -> float:
        """Refit just the quantiles that the restrictions name."""
        blocks = rows.reshape(len(rows), len(self.quantiles), -1)
        named = np.flatnonzero(blocks.any(axis=(0, 2))).tolist()
        scores = RankScores([self._covariance.parts[index] for index in named], self._observed)
        return scores.statistic(blocks[:, named].reshape(len(rows), -1), excess)

    def _slopes(self, covariates: Any) -> tuple[Array, str]:
        """Rows that pick some slopes out of `params`, by quantile; and those slopes' names."""
        sample = self.quantiles[0]._sample
        names = sample.covariate_names
        chosen = covariate_positions(covariates, sample)
        picks = np.eye(len(self.params)).reshape(len(self.quantiles), -1, len(self.params))
        return picks[:, np.add(chosen, 1)], listing([names[index] for index in chosen])

    def test_no_effect(self, covariates: Any = None) -> HypothesisTest:
        """Test that some covariates, or by default all, have slope zero in every quantile.

        Give names or positions. In a formula, a name such as "age" stands for every covariate
        made from it: dummies, splines and interactions.
        """
        picks, names = self._slopes(covariates)
        return self._test(f"no effect of {names}", np.concatenate(picks))

    def test_equal_slopes(self, covariates: Any = None) -> HypothesisTest:
        """Test that some covariates, or by default all, have the same slope in every quantile."""
        if len(self.quantiles) < 2:
            raise ValueError("Equal slopes need several quantiles. Give them to joint_inference.")
        picks, names = self._slopes(covariates)
        return self._test(f"equal slopes of {names}", np.concatenate(picks[1:] - picks[0]))

    def summary(self, alpha: float = 0.05) -> Summary:
        """A table of the coefficients and multipliers with their intervals, as text."""
        alpha = read_alpha(alpha)
        rows = self._observed.describe(self.quantiles[0]._sample)
        errors = "kernel sandwich"
        if self.method == "bootstrap":
            errors = f"bootstrap, {self._covariance.n_resamples:,} resamples"
        lines = [_EQUATIONS[self.form], f"{rows}; standard errors: {errors}"]
        if self._covariance.parts:
            lines.append("p-values and intervals: rank scores")
        limits = self.conf_int(alpha)
        for index, quantile in enumerate(self.quantiles):
            title = f"tau = {quantile.tau:.4g}, u = {direction_text(quantile.u)}"
            if self.bandwidths:
                title += f", bandwidth = {self.bandwidths[index]:.3g}"
            lines += ["", title, *quantile_table(self._cells(index, limits, alpha), alpha)]
        return Summary("\n".join(lines))

    def _cells(self, index: int, limits: Array, alpha: float) -> list[list[str]]:
        """The summary's rows for one of the quantiles."""
        each = len(self.params) // len(self.quantiles)
        rows = []
        for i in range(index * each, (index + 1) * each):
            if self._embedding[i].any():
                figures = self.params[i], self.bse[i], self.tvalues[i], self.pvalues[i]
                rows.append(coefficient_cells(self.names[i], *figures, limits[i]))
            else:
                rows.append(fixed_cells(self.names[i], self.params[i]))
        quantile = self.quantiles[index]
        log_error = self._covariance.log_multiplier_errors[index]
        interval = multiplier_interval(quantile, self._observed, log_error, alpha)
        error = quantile.multiplier * log_error
        return [*rows, multiplier_cells(quantile.multiplier, error, interval)]

    def __repr__(self) -> str:
        taus = [float(f"{quantile.tau:.4g}") for quantile in self.quantiles]
        return (
            f"Inference(tau={listing(taus)}; {len(self.params)} coefficients, "
            f"form={self.form!r}, method={self.method!r})"
        )


def _same_rows(left: Sample, right: Sample) -> bool:
    fields = ("responses", "covariates", "weights")
    return left is right or all(np.array_equal(getattr(left, f), getattr(right, f)) for f in fields)


def joint_inference(
    quantiles: Iterable[Quantile],
    *,
    method: str = "kernel",
    form: str = "ac",
    bandwidth: float | None = None,
    weighting: str | None = None,
    subjects: Any = None,
    n_resamples: int = 999,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Inference:
    """Estimate the joint covariance of quantiles of one sample, at any levels and directions.

    Parameters
    ----------
    quantiles : sequence of DirectionalQuantile
        All fitted to the same rows.
    method : {"kernel", "bootstrap"}
        The sandwich of the paper's Theorem 3.1 with Powell's kernel estimate of H, or the
        covariance of refits to rows drawn with replacement. Neither assumes independent errors.
        The kernel method takes its tests, intervals and bands from rank scores, which hold their
        level in the tails.
    form : {"ac", "ab"}
        The coefficients are the intercept, the slopes and the normal c; or with c replaced by
        the slopes b on the part of y across u, where ``c = u - across @ b``.
    bandwidth : float, optional
        The Gaussian kernel's standard deviation for every row, in the residuals' units. The
        default follows the spacing of the residuals near zero, and their spread at each row's
        covariates. Giving one asks for the paper's plain Wald tests and intervals.
    weighting : {"counts", "sampling"}, optional
        Whether a weight counts independent observations, or each row is one observation and
        only the weights' ratios matter. By default, whole numbers are counts.
    subjects : sequence of labels, optional
        One for each row of the data, such as ``data["id"]``. Rows with the same label may
        depend on each other in any way, and the bootstrap draws whole subjects.
    n_resamples : int
        For the bootstrap, as are the rest.
    rng : int or numpy.random.Generator, optional
    n_jobs : int, optional
        The number of workers; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    Inference

    Warns
    -----
    UserWarning
        If the data are too coarse, or the tail too thin, to trust the estimate.

    Raises
    ------
    ValueError
        If there are too few rows, or H is singular.

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(1, 3, (1000, 1))
    >>> Y = x * rng.normal(size=(1000, 2))
    >>> fits = [qt.directional_quantile(Y, tau, (0, 1), x) for tau in (0.1, 0.9)]
    >>> qt.joint_inference(fits).test_equal_slopes().pvalue < 0.001
    True
    """
    fits = tuple(quantiles) if isinstance(quantiles, Iterable) else (quantiles,)
    if not fits or not all(hasattr(fit, "_refit") for fit in fits):
        raise ValueError(
            "quantiles must be a list of results of directional_quantile or contour.quantile(u)."
        )
    if not all(_same_rows(fits[0]._sample, fit._sample) for fit in fits):
        raise ValueError(
            "The quantiles were fitted to different data. Give each the same Y, X and weights."
        )
    if form not in ("ac", "ab"):
        raise ValueError(f"form must be 'ac' or 'ab'; got {form!r}.")
    check_method(method, bandwidth)
    observed = observe(fits[0]._sample, weighting, subjects)
    if method == "kernel":
        covariance = kernel_covariance(fits, observed, bandwidth)
    else:
        covariance = bootstrap_covariance(fits, observed, Plan(n_resamples, rng, n_jobs, progress))
    return Inference(fits, form, observed, covariance)


def multiplier_conf_int(
    quantile: Quantile, alpha: float, method: str, weighting: str | None, subjects: Any, plan: Plan
) -> Array:
    """An interval for the multiplier alone, which needs no estimate of H."""
    read_alpha(alpha)
    check_method(method)
    observed = observe(quantile._sample, weighting, subjects)
    check_enough_rows(quantile._sample, observed, quantile.tau)
    if method == "kernel":
        error = log_multiplier_error(quantile, observed)
    else:
        error = bootstrap_covariance([quantile], observed, plan).log_multiplier_errors[0]
    return multiplier_interval(quantile, observed, error, alpha)
