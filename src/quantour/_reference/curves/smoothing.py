"""Penalised least squares, with each kind of curve's variance chosen by marginal likelihood.

The coefficients have the prior covariance S = Σ amountₖ Kₖ. With G = XᵀWX and b = XᵀWy, their
posterior mean is S (I + G S)⁻¹ b. MacKay's fixed point moves the amounts to the maximum of the
marginal likelihood, which is the REML choice of smoothing parameters.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ..._arrays import Array
from .basis import Prior

_CONSTANT_VARIANCE = 100.0  # Targets have a spread near 1, so this leaves a constant free.
_LEAST_AMOUNT = 1e-10


@dataclass
class Smooth:
    coefficients: Array
    amounts: Array  # Of each prior.
    freedom: Array  # The degrees of freedom that each prior takes.
    prior: Array  # S.
    factors: tuple[Any, Any]  # LAPACK's, of I + G S.

    @cached_property
    def covariance(self) -> Array:
        """Of the coefficients, given the data."""
        return np.asarray(dgetrs(*self.factors, self.prior.T, trans=1)[0].T)


class Smoother:
    """Solves for many G and b under the same priors."""

    def __init__(self, priors: Sequence[Prior], size: int) -> None:
        self._cautions, self._most = np.reshape([own.restraint for own in priors], (-1, 2)).T
        # A column that no prior covers is a constant.
        self._constants = np.full(size, _CONSTANT_VARIANCE)
        # S has a block for each term: its columns, its priors, and their covariances as rows.
        self._blocks: list[tuple[slice, slice, Array]] = []
        first = 0
        for span, own in itertools.groupby(priors, lambda prior: prior.columns):
            kinds = np.array([prior.covariance.ravel() for prior in own])
            self._blocks.append((span, slice(first, first := first + len(kinds)), kinds))
            self._constants[span] = 0

    def solve(self, squares: Array, products: Array, amounts: Array, updates: int) -> Smooth:
        """For G = `squares` and b = `products`, after so many updates of the amounts."""
        freedom = np.zeros(len(amounts))
        prior = np.diag(self._constants)
        for remaining in range(updates if self._blocks else 0, -1, -1):
            factors = self._factors(squares, prior, amounts)
            dual = dgetrs(*factors, products)[0]
            if not remaining:
                break
            # amount ← amount · aᵀKa / tr(K (I + G S)⁻¹ G), with a = (I + G S)⁻¹ b.
            information = dgetrs(*factors, squares.T)[0].T
            seen, expected = np.empty((2, len(amounts)))
            for span, own, kinds in self._blocks:
                seen[own] = kinds @ (dual[span, None] * dual[span]).ravel()
                expected[own] = kinds @ information[span, span].ravel()
            freedom = amounts * expected
            ratio = seen / np.maximum(self._cautions * expected, 1e-300)
            amounts = (amounts * ratio.clip(0.1, 10)).clip(_LEAST_AMOUNT, self._most)
        return Smooth(prior @ dual, amounts, freedom, prior, factors)

    def _factors(self, squares: Array, prior: Array, amounts: Array) -> tuple[Any, Any]:
        """Write S into `prior`, and factor I + G S. LAPACK reads its transpose without a copy."""
        turned = self._constants[:, None] * squares
        for span, own, kinds in self._blocks:
            block = (amounts[own] @ kinds).reshape(span.stop - span.start, -1)
            prior[span, span] = block
            np.matmul(block, squares[span], out=turned[span])
        turned.flat[:: len(turned) + 1] += 1
        factored, pivots, _ = dgetrf(turned.T, overwrite_a=True)
        return factored, pivots
