"""Ranking the fitted rows by how far out they lie, given their covariates."""

import numpy as np

from .._quantiles.contour import Contour

_BLOCK = 2_000_000


def excess(contour: Contour, rows: np.ndarray) -> np.ndarray:
    """Give each row's distance beyond the contour's furthest violated hyperplane.

    The unit is the standard deviation of the least-squares residuals along that hyperplane's
    normal, so the distance does not depend on the responses' units or axes.
    """
    sample = contour._sample
    shares = sample.weights / sample.weights.sum()
    Y, X = (columns - shares @ columns for columns in (sample.responses, sample.covariates))
    roots = np.sqrt(shares)[:, None]
    residuals = Y * roots
    if X.size:
        basis = np.linalg.qr(X * roots)[0]
        residuals -= basis @ (basis.T @ residuals)
    spreads = np.linalg.norm(np.linalg.qr(residuals, mode="r") @ contour.normals.T, axis=0)
    planes = np.column_stack([contour.intercepts, contour.slopes, -contour.normals]).T / spreads
    points = np.column_stack([np.ones(len(rows)), sample.covariates[rows], sample.responses[rows]])
    blocks = np.array_split(points, 1 + len(rows) * len(spreads) // _BLOCK)
    return np.concatenate([(block @ planes).max(axis=1) for block in blocks])
