"""Take a centre and a scatter matrix, which both follow the covariates, out of the responses.

The fit is Student's t by a few steps of reweighting, so a wild row has little say. Every step is
affine equivariant: an affine map of the responses only rotates the result.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._uncertainty.fitted import triangle
from ..._uncertainty.observations import Observations
from ..._weighted import student_weights

STUDENT_DF = 5.0
_COMMON_STEPS = 12
_LOCAL_STEPS = 8  # A variance can fall by a factor e in each.
_SETTLED = 0.05  # A change in log variance that is not worth another step.
_PRIOR_ROWS = 4.0  # A category's own scatter is pulled to the common one by so many rows' worth.


class Standardised(NamedTuple):
    rows: Array  # Centred, with about the identity as their scatter.
    centres: Array
    log_spreads: Array  # Of each row: the log of the scatter's determinant, over 2 m.


def standardise(
    responses: Array,
    centre_basis: Array,
    spread_basis: Array,
    observed: Observations,
    df: float = STUDENT_DF,
) -> Standardised:
    """Both bases are orthonormal in the weighted mean."""
    count, dimension = responses.shape
    share = observed.share
    origin = np.median(responses, axis=0)
    responses = responses - origin

    def centres_for(weights: Array) -> Array:
        moments = centre_basis.T * (share * weights)
        slopes = np.linalg.lstsq(moments @ centre_basis, moments @ responses, rcond=None)[0]
        return np.asarray(centre_basis @ slopes)

    # First one scatter for all rows. The floor keeps it regular if most rows are equal.
    floor = 1e-10 * triangle((responses - share @ responses) * np.sqrt(share)[:, None])
    weights = np.ones(count)
    log_spread = np.inf
    for _ in range(_COMMON_STEPS):
        offsets = responses - centres_for(weights)
        root = triangle(np.vstack([offsets * np.sqrt(share * weights)[:, None], floor]))
        whitening = np.linalg.inv(root)
        weights = student_weights(offsets @ whitening, df)
        previous, log_spread = log_spread, np.log(np.abs(root.diagonal())).mean()
        if 2 * abs(log_spread - previous) < _SETTLED:
            break

    # Then row i's is exp(A_i) in those coordinates, where A is linear in the spread's basis.
    logs = np.zeros((count, dimension, dimension))
    inverse_roots = np.broadcast_to(np.eye(dimension), logs.shape)
    log_variances = np.zeros(count)
    prior = _PRIOR_ROWS * share / observed.copies * (spread_basis**2).sum(axis=1)
    for _ in range(_LOCAL_STEPS):
        centres = centres_for(weights * np.exp(-log_variances))
        offsets = (responses - centres) @ whitening
        rows = np.einsum("nij,nj->ni", inverse_roots, offsets)
        weights = student_weights(rows, df)
        # A step of Fisher's scoring: A += the fit of (w z z' - I).
        aims = logs + np.einsum("n,ni,nj->nij", weights, rows, rows) - np.eye(dimension)
        aims = aims.reshape(count, -1) / (1 + prior[:, None])
        step = (spread_basis @ ((spread_basis.T * share) @ aims)).reshape(logs.shape) - logs
        logs += step
        eigenvalues, axes = np.linalg.eigh(logs)
        eigenvalues = eigenvalues.clip(-2 * _LOCAL_STEPS, 2 * _LOCAL_STEPS)
        inverse_roots = (axes * np.exp(-eigenvalues / 2)[:, None]) @ axes.swapaxes(1, 2)
        log_variances = eigenvalues.mean(axis=1)
        if share @ (step**2).sum(axis=(1, 2)) < dimension * _SETTLED**2:
            break
    rows = np.einsum("nij,nj->ni", inverse_roots, offsets)
    return Standardised(rows, centres + origin, log_spread + log_variances / 2)


def on_own_axes(rows: Array, share: Array) -> Array:
    """Turn standardised rows to axes that they determine, so that no rotation of them shows."""
    bounded = rows * np.sqrt(student_weights(rows, STUDENT_DF))[:, None]
    fourth_moments = bounded.T * (share * (bounded**2).sum(axis=1)) @ bounded
    axes = np.linalg.eigh(fourth_moments)[1]
    skew = share @ (bounded @ axes) ** 3
    return np.asarray(rows @ (axes * np.where(skew < 0, -1.0, 1.0)))
