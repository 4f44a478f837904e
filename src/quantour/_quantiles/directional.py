"""The quantile hyperplane for one direction."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array, frozen
from .._engine.contours import direction as engine
from .._engine.exact.integers import divide, inner
from .._engine.simplex import small
from .._sample.reading import read_covariates
from .._sample.sample import Sample, make_sample
from .._uncertainty.band import HyperplaneBand
from .._uncertainty.estimates import Inference, joint_inference, multiplier_conf_int
from .._uncertainty.influence import Influence, measure_influence
from .._uncertainty.resampling import Plan
from .._uncertainty.results import direction_text, read_alpha
from .arguments import exact_direction, read_direction, read_tau, unit_length, whole_direction


@dataclass(frozen=True, eq=False, repr=False)
class DirectionalQuantile:
    """The hyperplane ``normal @ y = intercept + slopes @ x``, with ``u @ normal = 1``.

    A share of about `tau` of the rows lies below it. In the paper's letters, `normal` is c,
    `intercept` and `slopes` are a, and `multiplier` is lambda.
    """

    _sample: Sample
    _tau: Fraction
    _direction: Array
    _basis: list[int]  # Rows that determine the hyperplane, numbered among the distinct ones,
    _answer: small.Answer | None = None  # or as in the input, where this found them.

    @classmethod
    def _solve(
        cls, sample: Sample, tau: Fraction, direction: Array, start: list[int] | None = None
    ) -> "DirectionalQuantile":
        solution = engine.solve_direction(sample.rows, tau, exact_direction(direction), start)
        quantile = cls(sample, tau, direction, solution.basis.tolist())
        vars(quantile)["_solution"] = solution
        return quantile

    def _refit(self, sample: Sample) -> "DirectionalQuantile":
        """The quantile of the same level and direction, in the same rows with other weights."""
        start = sample.rows.position[self.basis]
        return self._solve(
            sample, self._tau, self._direction, start.tolist() if start.min() >= 0 else None
        )

    @cached_property
    def _distinct_basis(self) -> list[int]:
        if self._answer:
            return self._sample.rows.position[self._basis].tolist()
        return self._basis

    @property
    def _regressors(self) -> int:
        return len(self._sample.covariate_names) + 1

    @cached_property
    def _solution(self) -> engine.Solution:
        direction = exact_direction(self._direction)
        return engine.solve_direction(self._sample.rows, self._tau, direction, self._distinct_basis)

    @property
    def tau(self) -> float:
        """The quantile level."""
        return float(self._tau)

    @cached_property
    def u(self) -> Array:
        """The direction, scaled to length 1."""
        return frozen(unit_length(self._direction[None])[0])

    @cached_property
    def across(self) -> Array:
        """Shape (m, m - 1): orthonormal columns at right angles to `u`, the paper's Gamma.

        They are the response axes, less the one nearest to `u`, made orthogonal in turn.
        """
        axes = np.delete(np.eye(len(self.u)), np.abs(self.u).argmax(), axis=1)
        turned, triangle = np.linalg.qr(np.column_stack([self.u, axes]))
        return frozen((turned * np.sign(triangle.diagonal()))[:, 1:] + 0.0)

    @cached_property
    def params(self) -> Array:
        """The intercept, the slopes and the normal, in that order."""
        first = self._regressors
        if self._answer:
            plane = self._answer.exact_plane()
        else:
            plane = self._sample.rows.exact_plane(self._basis)
        direction, largest, length = whole_direction(*self._direction.tolist())
        along = inner(plane[first:], direction)
        # plane * |direction| / (direction . normal), with the regressors on the other side.
        params = [
            divide(value * largest, -along if index < first else along) * length + 0.0
            for index, value in enumerate(plane)
        ]
        return frozen(np.array(params))

    @property
    def intercept(self) -> float:
        """The right-hand side where all covariates are zero."""
        return float(self.params[0])

    @property
    def slopes(self) -> Array:
        """One coefficient for each covariate."""
        return self.params[1 : self._regressors]

    @property
    def normal(self) -> Array:
        """One coefficient for each response."""
        return self.params[self._regressors :]

    @cached_property
    def _distinct_residuals(self) -> Array:
        direction = exact_direction(self._direction)
        return engine.residuals(self._sample.rows, self.tau, direction, self._solution)

    @cached_property
    def multiplier(self) -> float:
        """The Lagrange multiplier, which equals the weighted mean check loss."""
        residuals = self._distinct_residuals
        weight = self._sample.rows.table.weight
        return float(weight @ (residuals * (self.tau - (residuals < 0))) / weight.sum())

    @cached_property
    def residuals(self) -> Array:
        """``normal @ y - intercept - slopes @ x`` for each row. Signs and zeros are exact."""
        sample = self._sample
        residuals = self._distinct_residuals[sample.rows.position]
        left_out = sample.weights == 0
        offsets = (
            sample.values[left_out] - sample.values[sample.rows.source[self._distinct_basis[0]]]
        )
        residuals[left_out] = offsets @ np.concatenate([-self.slopes, self.normal])
        return frozen(residuals)

    @cached_property
    def rank_scores(self) -> Array:
        """The dual solution in [0, 1]: 1 above the hyperplane, 0 below, and between on it.

        Equal rows share one score. A row of weight zero scores 1 unless it lies below.
        """
        scores = self._solution.rank_scores[self._sample.rows.position]
        return frozen(np.where(self._sample.weights > 0, scores, self.residuals >= 0))

    @cached_property
    def basis(self) -> NDArray[np.intp]:
        """The positions of the rows that determine the hyperplane; others may lie on it too."""
        return frozen(np.sort(self._sample.rows.source[self._solution.basis]))

    @cached_property
    def is_unique(self) -> bool:
        """Whether no other hyperplane has the same loss. If one has, the tie rule chose this."""
        direction = exact_direction(self._direction)
        return engine.is_unique(self._sample.rows, self._tau, direction, self._distinct_basis)

    @cached_property
    def mass_centres(self) -> Array:
        """Shape (2, m): the mean response below the hyperplane, and the mean above it.

        Rows on it are split by their rank scores. The second centre less the first is
        ``multiplier / (tau * (1 - tau)) * u``, which is the paper's (3.6).
        """
        sample = self._sample
        scores = self.rank_scores
        masses = np.array([1 - scores, scores]) * (sample.weights / sample.weights.max())
        origin = sample.responses[self.basis[0]]
        return frozen(origin + masses @ (sample.responses - origin) / masses.sum(axis=1)[:, None])

    def predict(self, X: Any = None) -> Any:
        """The quantile of one response at each row of `X`, or a number for one cut.

        With ``u = 1`` a share `tau` of the responses lies below it, and with ``u = -1`` above it.
        If a formula transforms the response, so is the result.

        Parameters
        ----------
        X : array, data frame or cut, optional
            Read as by `Contour.contains`. By default, the fitted rows.

        Examples
        --------
        >>> import quantour as qt
        >>> qt.directional_quantile([1, 2, 3, 5, 9], 0.5, 1, X=[0, 1, 2, 3, 4]).predict([1, 5])
        array([2., 8.])
        """
        sample = self._sample
        if len(sample.response_names) > 1:
            raise ValueError(
                "With several responses a quantile is a hyperplane, not one value. Use `normal`, "
                "`intercept` and `slopes`, or contour.region(x); or fit one response."
            )
        covariates, is_one_cut = sample.covariates, False
        if X is not None:
            covariates, is_one_cut = read_covariates(sample, X)
        # Summed term by term, as a matrix product may round a row by its place in the batch.
        heights = np.full(len(covariates), self.intercept)
        for column, slope in zip(covariates.T, self.slopes, strict=True):
            heights += slope * column
        predicted = heights / self.normal[0]
        return float(predicted[0]) if is_one_cut else predicted

    def inference(self, **options: Any) -> Inference:
        """Estimate the coefficients' covariance once, for intervals and tests.

        The options are those of `joint_inference`, such as ``method="bootstrap"`` or
        ``form="ab"``.

        Examples
        --------
        >>> import numpy as np, quantour as qt
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(500, 1))
        >>> q = qt.directional_quantile(x + rng.normal(size=(500, 2)), 0.3, (0, 1), x)
        >>> q.inference().names
        ('intercept', 'x1', 'y1', 'y2')
        >>> q.inference().test_no_effect("x1").pvalue < 0.001
        True
        """
        return joint_inference([self], **options)

    def cov_params(self, **options: Any) -> Array:
        """The covariance of `params`, with the options of `joint_inference`."""
        return self.inference(**options).cov_params()

    def conf_int(self, alpha: float = 0.05, **options: Any) -> Array:
        """A lower and an upper limit for each of `params`, with `joint_inference`'s options."""
        return self.inference(**options).conf_int(alpha)

    def summary(self, alpha: float = 0.05, **options: Any) -> str:
        """A table of estimates, errors and intervals, with the options of `joint_inference`."""
        return self.inference(**options).summary(alpha)

    def multiplier_conf_int(
        self,
        alpha: float = 0.05,
        *,
        method: str = "kernel",
        weighting: str | None = None,
        subjects: Any = None,
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> Array:
        """A lower and an upper limit for `multiplier`.

        The arguments are those of `joint_inference`. The default method uses the variance of the
        check losses, and holds for tied data too.
        """
        plan = Plan(n_resamples, rng, n_jobs, progress)
        return multiplier_conf_int(self, alpha, method, weighting, subjects, plan)

    def confidence_band(
        self, alpha: float = 0.05, *, simultaneous: bool = True, **options: Any
    ) -> HyperplaneBand:
        """The band that holds the whole true hyperplane with probability about 1 - alpha.

        Without `simultaneous`, it is the narrower band that holds each of its points by itself.
        The options are those of `joint_inference`.
        """
        level = read_alpha(alpha)
        return HyperplaneBand(self.inference(**options | {"form": "ac"}), level, bool(simultaneous))

    def influence(self, *, method: str = "refit", progress: bool = False) -> Influence:
        """How much each row moves each coefficient: `params`, less their values without the row.

        Parameters
        ----------
        method : {"refit", "kernel"}
            The exact change, or its estimate from the influence function of the paper's
            Theorem 3.1. That is quick for any size, but misses a row so far out that it pulls the
            hyperplane through itself.
        progress : bool
            Show a progress bar on standard error during long work.

        Examples
        --------
        >>> import quantour as qt
        >>> q = qt.directional_quantile([1, 3, 2, 5, 4, 0], 0.5, 1, X=[1, 2, 3, 4, 5, 99])
        >>> q.influence().worst(1).index.tolist()
        [5]
        """
        return measure_influence(self, method, progress)

    def __repr__(self) -> str:
        sample = self._sample
        left = _sum_of_terms(self.normal, sample.response_names)
        right = _sum_of_terms(self.params[: len(self.slopes) + 1], ("", *sample.covariate_names))
        u = direction_text(self.u)
        return f"DirectionalQuantile(tau={self.tau:.4g}, u={u}: {left} = {right})"


def _sum_of_terms(coefficients: Array, names: tuple[str, ...]) -> str:
    pairs = zip(coefficients, names, strict=True)
    terms = [
        f"{'-' if value < 0 else '+'} {abs(value):.4g} {name}".strip() for value, name in pairs
    ]
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else "-" + text[2:]


def directional_quantile(
    Y: Any, tau: float, u: Any, X: Any = None, *, weights: Any = None
) -> DirectionalQuantile:
    """Fit the quantile hyperplane of level `tau` in the direction `u`.

    It is the quantile regression of ``u @ y`` on the covariates and on the part of y across u.
    With one response and ``u = 1``, that is ordinary quantile regression.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        The responses.
    tau : float
        The level, strictly between 0 and 1.
    u : sequence of m numbers
        The direction. Its length does not matter.
    X : array, list or data frame of shape (n, k), optional
        The covariates, without an intercept.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.

    Returns
    -------
    DirectionalQuantile

    Examples
    --------
    >>> import quantour as qt
    >>> q = qt.directional_quantile([1, 2, 3, 5, 9], 0.5, 1, X=[0, 1, 2, 3, 4])
    >>> q
    DirectionalQuantile(tau=0.5, u=(1): 1 y1 = 0.5 + 1.5 x1)
    >>> q.basis
    array([1, 3])
    """
    level = read_tau(tau)
    sample = make_sample(Y, X, weights, full_rank=False)
    direction = read_direction(u, sample.response_names)
    if weights is None:
        answer = small.certain_answer(sample.covariates, sample.responses, float(level), direction)
        if answer:
            return DirectionalQuantile(sample, level, direction, answer.basis, answer)
    sample.check_rank(exact_fit=True)
    return DirectionalQuantile._solve(sample, level, direction)
