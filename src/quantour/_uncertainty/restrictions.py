"""Linear restrictions as users give them, and the Wald statistic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array, as_table
from .._names import find_name
from .._sample.sample import Sample

_NEGLIGIBLE = 1e-11


def covariate_positions(wanted: Any, sample: Sample) -> list[int]:
    """The covariates meant by names or positions; all of them for None."""
    names = sample.covariate_names
    if not names:
        raise ValueError("There are no covariates to test. Fit with X, or with a formula.")
    if wanted is None:
        return list(range(len(names)))
    found: set[int] = set()
    for item in [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else wanted:
        is_position = isinstance(item, int | np.integer) and not isinstance(item, bool)
        if isinstance(item, str):
            found.update(_made_from(item, sample) or [find_name(item, names, "covariate")])
        elif is_position and 0 <= item < len(names):
            found.add(int(item))
        else:
            raise ValueError(
                f"A covariate is given by its name or its position, 0 to {len(names) - 1}; "
                f"got {item!r}."
            )
    if not found:
        raise ValueError("The list of covariates is empty. Leave it out to test all of them.")
    return sorted(found)


def _made_from(name: str, sample: Sample) -> list[int]:
    """The covariates that a formula made from a column, a factor or an interaction."""
    made = () if sample.design is None else sample.design.made_from(name)
    return [index for index, each in enumerate(sample.covariate_names) if each in made]


def read_restrictions(restrictions: Any, value: Any, names: Sequence[str]) -> tuple[Array, Array]:
    """The matrix R and the vector r of the hypothesis ``R @ params = r``."""
    if isinstance(restrictions, str | Mapping):
        restrictions = [restrictions]
    if isinstance(restrictions, list | tuple):
        restrictions = [_by_name(row, names) for row in restrictions]
    matrix = as_table(restrictions, "restrictions")[0]
    matrix = matrix.T if np.ndim(restrictions) == 1 else matrix
    if matrix.shape[1] != len(names) or not len(matrix):
        raise ValueError(
            f"Each restriction needs one number for each of the {len(names)} coefficients "
            f"{list(names)}; got shape {matrix.shape}. Names will do too, as in {names[0]!r}."
        )
    values = as_table([value] if np.ndim(value) == 0 else value, "value")[0].ravel()
    if len(values) not in (1, len(matrix)):
        raise ValueError(f"value has {len(values)} numbers for {len(matrix)} restriction(s).")
    return matrix, np.broadcast_to(values, len(matrix))


def _by_name(row: Any, names: Sequence[str]) -> Any:
    if isinstance(row, str):
        if "=" in row and row not in names:
            raise ValueError(
                f"Cannot read the equation {row!r}. Give a name, or a dict of factors by name, "
                "and the value apart: a - b = 2 is wald_test({'a': 1, 'b': -1}, value=2)."
            )
        row = {row: 1.0}
    if not isinstance(row, Mapping):
        return row
    factors = {find_name(str(name), names, "coefficient"): factor for name, factor in row.items()}
    return [factors.get(index, 0.0) for index in range(len(names))]


def _row_lengths(matrix: Array) -> Array:
    return np.asarray(np.hypot.reduce(matrix, axis=1, initial=0.0))


def independent_rows(matrix: Array, embedding: Array, excess: Array, size: Array) -> list[int]:
    """Restrictions that imply the rest, given that only ``embedding @ free`` can vary.

    `excess` is R @ params - r for each, and `size` the scale of its rounding.
    """
    scale = np.maximum(_row_lengths(matrix), 1e-300)
    free = matrix @ embedding / scale[:, None]
    excess = excess / scale
    size = size / scale
    kept: list[int] = []
    for index, row in enumerate(free):
        mix = np.linalg.lstsq(free[kept].T, row, rcond=None)[0]
        if np.linalg.norm(row - mix @ free[kept]) > _NEGLIGIBLE:
            kept.append(index)
        elif abs(excess[index] - mix @ excess[kept]) > 1e-9 * (
            size[index] + np.abs(mix) @ size[kept]
        ):
            raise ValueError(
                "The restrictions contradict each other, or the constraint u @ normal = 1, so "
                "they cannot hold. Drop one, or use form='ab'."
            )
    if not kept:
        raise ValueError(
            "The restrictions hold whatever the data, given u @ normal = 1, so there is nothing "
            "to test. Restrict a coefficient that is free to vary."
        )
    return kept


def wald_statistic(matrix: Array, root: Array, excess: Array) -> float:
    """The squared length of `excess`, in the metric of the covariance of ``matrix @ params``."""
    moved = matrix @ root
    error = _row_lengths(moved)
    if (error > _NEGLIGIBLE * np.abs(matrix) @ _row_lengths(root)).all():
        left, sizes, _ = np.linalg.svd(moved / error[:, None], full_matrices=False)
        if len(sizes) == len(matrix) and sizes[-1] > 1e-13:
            # e' inv(M M') e = |inv(S) U' e|**2, where M = U S V'.
            return float(((excess / error @ left / sizes) ** 2).sum())
    raise ValueError(
        "The covariance of the restrictions is singular: two quantiles are the same, the data are "
        "too coarse, or there are too few rows or resamples for so many restrictions. Test fewer."
    )
