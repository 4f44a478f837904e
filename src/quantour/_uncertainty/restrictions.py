"""Linear restrictions as users give them, and the Wald statistic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array, as_table, check_labels, column_names
from .._names import find_name, fold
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
            found.update(_made_from(item, sample))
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
    """The covariate of a name, or those that a formula made from a column, factor or product."""
    design = sample.design
    names = sample.covariate_names
    if design is None:
        return [find_name(name, names, "covariate")]
    terms = [*design.names, *(factor.text for factor in design.factors)]
    terms += [":".join(design.factors[i].text for i, _ in block) for block in design.blocks]
    choices = list(dict.fromkeys([*terms, *names]))
    alike = [choice for choice in choices if _spelling(choice) == _spelling(name)]
    found = alike[0] if len(alike) == 1 else choices[find_name(name, choices, "covariate")]
    made = design.made_from(found) if found in terms else [found]
    if not made:
        raise ValueError(f"The other terms give all of {found!r}, so there is nothing to test.")
    return [names.index(each) for each in made]


def _spelling(term: str) -> list[str]:
    """A term without its spaces, its backticks and the order of its factors."""
    return sorted(fold(term).replace(" ", "").replace("`", "").split(":"))


def read_restrictions(restrictions: Any, value: Any, names: Sequence[str]) -> tuple[Array, Array]:
    """The matrix R and the vector r of the hypothesis ``R @ params = r``."""
    check_labels({"restrictions": restrictions, "value": value})
    if hasattr(restrictions, "columns") and (columns := column_names(restrictions)):
        rows = as_table(restrictions, "restrictions")[0]
        restrictions = [dict(zip(columns, row, strict=True)) for row in rows]
    if isinstance(restrictions, str) or _is_named(restrictions):
        restrictions = [restrictions]
    if isinstance(restrictions, list | tuple):
        if _is_named(value) and all(isinstance(row, str) for row in restrictions):
            keys = list(map(str, value.keys()))
            value = [value[keys[find_name(row, keys, "value for")]] for row in restrictions]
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


def _is_named(row: Any) -> bool:
    """Whether numbers come by name, in a dict or in a series."""
    if isinstance(row, Mapping):
        return True
    is_series = hasattr(row, "keys") and np.ndim(row) == 1
    return is_series and any(isinstance(key, str) for key in row.index)


def _by_name(row: Any, names: Sequence[str]) -> Any:
    if isinstance(row, str):
        if "=" in row and row not in names:
            raise ValueError(
                f"Cannot read the equation {row!r}. Give a name, or a dict of factors by name, "
                "and the value apart: a - b = 2 is wald_test({'a': 1, 'b': -1}, value=2)."
            )
        row = {row: 1.0}
    if not _is_named(row):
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
