"""What this layer needs to know of a fitted quantile, and its form as an ordinary regression."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array
from .._sample.sample import Sample
from .observations import Observations


class Quantile(Protocol):
    """`DirectionalQuantile` has these members, and describes them."""

    @property
    def _sample(self) -> Sample: ...
    @property
    def tau(self) -> float: ...
    @property
    def u(self) -> Array: ...
    @property
    def across(self) -> Array: ...
    @property
    def params(self) -> Array: ...
    @property
    def multiplier(self) -> float: ...
    @property
    def residuals(self) -> Array: ...
    @property
    def rank_scores(self) -> Array: ...
    @property
    def basis(self) -> NDArray[np.intp]: ...
    def _refit(self, sample: Sample) -> Self: ...


def free_params(quantile: Quantile) -> Array:
    """The (a, b) form: ``u @ y = intercept + slopes @ x + b @ across.T @ y``."""
    first = quantile._sample.rows.regressors
    tilts = 0.0 - quantile.params[first:] @ quantile.across
    return np.concatenate([quantile.params[:first], tilts])


def embedding(quantile: Quantile) -> Array:
    """The derivative of `params` by the (a, b) form, in which c = u - across @ b."""
    first = quantile._sample.rows.regressors
    width = len(quantile.params)
    derivative = np.zeros((width, width - 1))
    derivative[:first, :first] = np.eye(first)
    derivative[first:, first:] = -quantile.across
    return derivative


def coefficient_names(quantile: Quantile, form: str = "ac") -> list[str]:
    sample = quantile._sample
    responses = list(sample.response_names)
    if form == "ab":
        del responses[int(np.abs(quantile.u).argmax())]
        responses = [f"{name}_across" for name in responses]
    return ["intercept", *sample.covariate_names, *responses]


def free_labels(sample: Sample, u: Array) -> dict[int, str]:
    """Label for a picture, by its position in `params`, each coefficient that u does not fix."""
    labels = ["intercept"]
    labels += [f"slope of {name}" for name in sample.covariate_names]
    labels += [f"normal: {name}" for name in sample.response_names]
    by_position = dict(enumerate(labels))
    if np.count_nonzero(u) == 1:
        del by_position[sample.rows.regressors + int(np.abs(u).argmax())]
    return by_position


def regressors(quantile: Quantile, observed: Observations) -> tuple[Array, Array]:
    """z = (1, covariates, y across u) in orthonormal coordinates, the intercept first.

    The second result maps coefficients of these coordinates to the (a, b) form.
    """
    sample = quantile._sample
    values = sample.values[observed.row]
    first = len(sample.covariate_names)
    projection = np.zeros((values.shape[1], values.shape[1] - 1))
    projection[:first, :first] = np.eye(first)
    projection[first:, first:] = quantile.across
    # Measuring from one of the rows keeps the digits of data that lie far from zero.
    origin = values[observed.share.argmax()]
    design = np.column_stack([np.ones(len(values)), (values - origin) @ projection])
    to_user = np.linalg.inv(triangle(design * np.sqrt(observed.share)[:, None]))
    whitened = design @ to_user
    to_user[0] -= origin @ projection @ to_user[1:]
    return whitened, np.asarray(to_user, float)


def block_diagonal(blocks: Sequence[Array]) -> Array:
    """One matrix from blocks of one shape."""
    height, width = blocks[0].shape
    matrix = np.zeros((len(blocks), height, len(blocks), width))
    for index, block in enumerate(blocks):
        matrix[index, :, index] = block
    return matrix.reshape(len(blocks) * height, -1)


def triangle(rows: Array) -> Array:
    """The upper triangular R with R'R = rows'rows, found without squaring the condition number."""
    return np.asarray(np.linalg.qr(rows, mode="r"))
