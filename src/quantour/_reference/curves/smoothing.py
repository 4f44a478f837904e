"""Penalised least squares, with each kind of curve's variance chosen by marginal likelihood.

The coefficients have the prior covariance S = Σ amountₖ Kₖ. With G = XᵀWX and b = XᵀWy, their
posterior mean is S (I + G S)⁻¹ b. MacKay's fixed point moves the amounts to the maximum of the
marginal likelihood, which is the REML choice of smoothing parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .basis import Prior

_CONSTANT_VARIANCE = 100.0  # Targets have a spread near 1, so this leaves a constant free.
_LEAST_AMOUNT = 1e-10


class Smooth(NamedTuple):
    coefficients: Array
    covariance: Array  # Of the coefficients, given the data.
    amounts: Array  # Of each prior.
    freedom: Array  # The degrees of freedom that each prior takes.


def smooth(
    squares: Array, products: Array, priors: Sequence[Prior], amounts: Array, updates: int
) -> Smooth:
    """Solve for G = `squares` and b = `products`, after so many updates of the amounts."""
    identity = np.eye(len(products))
    freedom = np.zeros(len(priors))
    cautions, most = np.reshape([prior.restraint for prior in priors], (-1, 2)).T
    for remaining in range(updates if priors else 0, -1, -1):
        # A column that no prior covers is a constant.
        prior = _CONSTANT_VARIANCE * identity
        for columns, *_ in priors:
            prior[columns, columns] = 0
        for amount, (columns, covariance, _) in zip(amounts, priors, strict=True):
            prior[columns, columns] += amount * covariance
        inverse = np.linalg.inv(identity + squares @ prior)
        dual = inverse @ products
        if not remaining:
            break
        # amount ← amount · aᵀKa / tr(K (I + G S)⁻¹ G), with a = (I + G S)⁻¹ b.
        information = inverse @ squares
        seen = np.array([dual[span] @ kind @ dual[span] for span, kind, _ in priors])
        expected = np.array([np.vdot(kind, information[span, span]) for span, kind, _ in priors])
        freedom = amounts * expected
        ratio = seen / np.maximum(cautions * expected, 1e-300)
        amounts = np.clip(amounts * np.clip(ratio, 0.1, 10), _LEAST_AMOUNT, most)
    return Smooth(prior @ dual, prior @ inverse, amounts, freedom)
