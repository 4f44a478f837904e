"""The gradient and the information of the coefficients, summed over the rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._arrays import Array
from .estimate import CurveEstimate, Expansion, Problem, Term

_BLOCK = 4096
_MANY_FOR_A_COLUMN = 200  # With so many rows for each, a row has no pull on its own fit.


def blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def expand(problem: Problem, estimate: CurveEstimate) -> Expansion:
    with np.errstate(all="ignore"):  # A step that overflows is refused.
        parts = [
            problem.likelihood(estimate.values(problem.curves, rows), rows)
            for rows in blocks(len(problem.weights))
        ]
    if len(parts) == 1:
        return parts[0]
    return Expansion._make(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))


def sums(
    terms: Sequence[Term], expansion: Expansion, weights: Array, among: np.ndarray | None = None
) -> tuple[Array, Array]:
    """The information and the gradient in the coefficients."""
    size = sum(len(term.columns) for term in terms)
    information, gradient = np.zeros((size, size)), np.zeros(size)
    for block in blocks(len(weights if among is None else among)):
        rows = block if among is None else among[block]
        jacobian = _jacobian(terms, expansion.roots[..., rows] * np.sqrt(weights[rows]), rows)
        information += jacobian @ jacobian.T
        scores = expansion.gradients[:, rows] * weights[rows]
        own = [term.columns[:, rows] @ scores[term.curve] for term in terms]
        gradient += np.concatenate(own)
    return information, gradient


def _jacobian(terms: Sequence[Term], roots: Array, rows: slice | np.ndarray) -> Array:
    """The matrix J, with a row for each coefficient, whose J Jᵀ is these rows' information."""
    jacobian = np.empty((sum(len(term.columns) for term in terms), len(roots), roots.shape[2]))
    start = 0
    for term in terms:
        own = jacobian[start : (start := start + len(term.columns))]
        np.multiply(term.columns[:, rows][:, None], roots[:, term.curve], out=own)
    return jacobian.reshape(len(jacobian), -1)


def own_pull(
    problem: Problem, estimate: CurveEstimate, expansion: Expansion, covariance: Array
) -> Array | float:
    """What REML adds to the gradient of the log scale: each row's leverage on the location.

    A row pulls the location towards itself. Without this, a scale could shrink to nothing where
    the rows are few.
    """
    if problem.scale is None or len(problem.weights) > _MANY_FOR_A_COLUMN * len(covariance):
        return 0.0
    pairs = list(zip(estimate.terms, estimate.spans(), strict=True))
    own = np.concatenate([np.arange(span.start, span.stop) for t, span in pairs if t.curve == 0])
    columns = np.vstack([term.columns for term in estimate.terms if term.curve == 0])
    variances = ((covariance[np.ix_(own, own)] @ columns) * columns).sum(axis=0)
    precisions = problem.weights * expansion.trust * (expansion.roots[:, 0] ** 2).sum(axis=0)
    leverages = np.clip(variances * precisions, 0, 1)
    return np.concatenate(
        [term.columns @ (leverages * (term.curve == problem.scale)) for term in estimate.terms]
    )
