"""Rank-score tests of linear restrictions, and the intervals and bands that invert them.

A Wald test takes the density at the estimate. In a tail that density grows as the estimate errs
towards the middle, so the error looks smallest just when it is largest. Here the hyperplane is
refitted under the hypothesis instead, and is judged by its score S, the weighted mean of z d. That
counts the rows which changed sides. H only weighs the parts of S: its height cancels.

A move is a change of the coefficients, in the orthonormal coordinates of `fitted.regressors`.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from .._engine.simplex.restricted import Refitter
from .._names import warn
from .fitted import block_diagonal
from .observations import Observations
from .sandwich import Linearised, is_lump, rows_needed
from .scores import ScoreDistribution

_SHORT = 1 - 1e-7  # Rows on a hypothesis's hyperplane keep the side that they have in the fit.
_ROUNDING = 1e-9  # In standard errors. A smaller move or residual is a tie.
_WEAKER = 0.85  # A score that no hyperplane has is cut by this, until one has it.


class RankScores:
    """Some hyperplanes of one sample, to be tested together. Rows refer to their (a, b) forms."""

    def __init__(self, parts: Sequence[Linearised], observed: Observations) -> None:
        self._parts = parts
        self._observed = observed
        self._refitter = Refitter(
            [part.design for part in parts],
            [part.quantile.residuals[observed.row] for part in parts],
            observed.share,
            [part.quantile.tau for part in parts],
        )
        self._to_user = block_diagonal([part.to_user for part in parts])
        # G, with inv(H) = G G'.
        self._inverse_root = block_diagonal(
            [np.linalg.inv(np.linalg.cholesky(part.hessian.matrix)).T for part in parts]
        )
        self._inverse_hessian = self._inverse_root @ self._inverse_root.T
        self._score = ScoreDistribution(parts, observed)
        self._move_root = self._inverse_hessian @ self._score.root
        self._reach = float(np.linalg.norm(self._move_root)) / 2

    def statistic(self, rows: Array, excess: Array) -> float:
        """Chi-squared for the hypothesis that ``rows @ coefficients`` is truly `excess` lower."""
        count = len(rows)
        # With (R G)' = Q T, the move G Q v changes R @ coefficients by T' v.
        turn, triangle = np.linalg.qr((rows @ self._to_user @ self._inverse_root).T, "complete")
        held, free = np.split((self._inverse_root @ turn).T, [count])
        start = np.linalg.solve(triangle[:count].T, -_SHORT * excess) @ held
        optimum = self._refitter.solve(start, free, np.zeros(len(start)), self._reach)
        assert optimum is not None
        if not len(free):
            self._warn_of_ties(start / _SHORT)
        # Wald's statistic, with R inv(H) S in place of the excess. `held` spans R inv(H).
        held /= np.linalg.norm(held, axis=1, keepdims=True)
        axes, errors, _ = np.linalg.svd(held @ self._score.root, full_matrices=False)
        mixes = (axes / errors).T @ held
        standardised = mixes @ optimum.score
        size = float(np.linalg.norm(standardised))
        return self._score.normal_size(size, standardised @ mixes, count) ** 2

    def _warn_of_ties(self, move: Array) -> None:
        """A lump of rows on a hypothesis that is given whole has no one score."""
        observed = self._observed
        for part, own in zip(self._parts, np.split(move, len(self._parts)), strict=True):
            residuals = part.quantile.residuals[observed.row] - part.design @ own
            is_tied = np.abs(residuals) < _ROUNDING * self._reach
            if is_lump(observed.share[is_tied].sum(), part.quantile.tau, observed):
                warn(
                    "The data are too coarse for this test: many rows lie exactly on the "
                    "hyperplane that is tested. Treat the p-value as rough."
                )

    def limits(self, rows: Array, critical: float) -> Array:
        """For each row, how far its value can fall and rise until its test rejects."""
        rows = rows @ self._to_user
        # Held at some value of a @ move, the refit has a score t a, of size t a' inv(H) a / error.
        # Adding t a @ move to the loss finds the value that has a given t.
        mixes = rows @ self._inverse_hessian
        errors = np.linalg.norm(rows @ self._move_root, axis=1)
        scores = rows * (errors / (mixes * rows).sum(axis=1))[:, None]
        moves = self._moves_to(scores, self._score.critical_sizes(critical, mixes, 1))
        reaches = (rows * moves).sum(axis=2).T
        return np.asarray(reaches.clip([-np.inf, 0], [0, np.inf]))

    def half_axes(self, critical: float, freedom: int) -> Array:
        """Shape (2, coefficients, axes): the moves both ways to where the whole score is critical.

        The axes are those of the error's ellipsoid, so no coding of the covariates changes them.
        """
        turn = np.linalg.svd(self._move_root)[2]
        mixes = turn @ np.linalg.inv(self._score.root)
        sizes = self._score.critical_sizes(critical, mixes, freedom)
        moves = self._moves_to(turn @ self._score.root.T, sizes)
        return np.asarray(self._to_user @ moves.swapaxes(1, 2))

    def _moves_to(self, scores: Array, sizes: Array) -> Array:
        """The moves at which the score is ``sizes[0] * scores``, and ``-sizes[1] * scores``."""
        targets = np.vstack([scores, -scores]) * sizes.reshape(-1, 1)
        starts = -targets @ self._inverse_hessian
        free = np.eye(targets.shape[1])
        moves = np.empty_like(targets)
        weakest = 1.0
        for index, (start, target) in enumerate(zip(starts, targets, strict=True)):
            share = 1.0
            while not (optimum := self._refitter.solve(start, free, share * target, self._reach)):
                share *= _WEAKER
            moves[index] = optimum.move / share
            weakest = min(weakest, share)
        moves[np.abs(moves) < _ROUNDING * self._reach] = 0.0
        if weakest < 1:
            # A score's error shrinks as the root of the number of rows.
            needed = rows_needed(self._observed, 1 / weakest**2)
            warn(
                f"At tau = {self._parts[0].quantile.tau:.4g}, the tail is too thin to bound every "
                "coefficient at this level, overall or for some covariate, so some limits are "
                f"extrapolated and may be far too near. {needed}"
            )
        return moves.reshape(2, len(scores), -1)
