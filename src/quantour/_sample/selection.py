"""From a table and the user's choice of columns to one validated sample."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._formulas.design import Design
from .._formulas.formula import formula_design, parse_formula
from .._names import counted, listing
from .._tables.table import Table, check_levels, frame_table
from .._tables.variables import Variable
from .sample import Sample, make_sample, relabelled


@dataclass(frozen=True, eq=False)
class Selection:
    """The usable rows of a table."""

    sample: Sample
    rows: np.ndarray
    """What the user calls each row of the sample."""
    kept: np.ndarray
    """A mask of the table's rows that are in the sample."""


def select_columns(
    table: Table,
    responses: Sequence[str],
    covariates: Sequence[str],
    weights: Any = None,
    *,
    full_rank: bool = True,
) -> Selection:
    """Select columns by name. Covariates that hold text become categories."""
    names = [table.name(name) for name in (*responses, *covariates)]
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise ValueError(f"Column {twice[0]!r} is chosen twice. Use each column once.")
    variables = [table.covariate(name) for name in covariates]
    return _select(table, responses, variables, weights, Design.additive, full_rank)


def select_formula(table: Table, text: str, weights: Any = None) -> Selection:
    """Select the columns that a formula reads, and compute its terms."""
    formula = parse_formula(text, [name for name in table.names if not _is(name, weights)])

    def spelled(names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(map(table.name, names)))

    categories = spelled(formula.category_columns())
    variables = [
        table.categories(name) if name in categories else table.covariate(name)
        for name in spelled(formula.covariate_columns())
    ]
    responses = spelled(formula.response_columns())
    return _select(table, responses, variables, weights, lambda *s: formula_design(formula, *s))


def new_rows(design: Design, table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the responses and covariates of a table's complete rows, and a mask of those rows."""
    responses = [replace(table.numbers(name), name=name) for name in design.response_columns]
    variables = [_recoded(variable, table) for variable in design.variables]
    kept = table.complete([*responses, *variables], action="Could not check")
    rows = table.rows[kept]
    for fitted, new in zip(design.variables, variables, strict=True):
        low, high = fitted.values.min(), fitted.values.max()
        beyond = rows[(new.values[kept] < low) | (new.values[kept] > high)]
        if len(beyond):
            warnings.warn(
                f"{fitted.name} is outside the fitted range, {low:g} to {high:g}, in "
                f"{counted(len(beyond), 'row')} ({listing(beyond.tolist())}), where the regions "
                "are extrapolations.",
                stacklevel=3,
            )
    Y = design.response_values({v.name: v.values[kept] for v in responses}, rows)
    X = design.covariates({v.name: v.values[kept] for v in variables}, rows)
    return _matrix(Y, len(rows)), _matrix(X, len(rows)), kept


def _select(
    table: Table,
    response_names: Sequence[str],
    variables: Sequence[Variable],
    weights: Any,
    make_design: Callable[[Sequence[str], Sequence[Variable]], Design],
    full_rank: bool = True,
) -> Selection:
    import pandas as pd

    responses = [table.numbers(name) for name in response_names]
    weight = _weights(table, weights)
    kept = table.complete([*responses, *variables, weight])
    if n_weightless := int((kept & (weight.values == 0)).sum()):
        kept &= weight.values > 0
        if not kept.any():
            raise ValueError(f"{weight.name!r} is zero in every row. Give some rows a weight.")
        warnings.warn(f"Left out {counted(n_weightless, 'row')} of weight zero.", stacklevel=4)
    rows = table.rows[kept]
    variables = [variable.take(kept) for variable in variables]
    for variable in variables:
        check_levels(variable)
    design = make_design([response.name for response in responses], variables)
    Y = design.response_values({v.name: v.values[kept] for v in responses}, rows)
    X = design.covariates({v.name: v.values for v in variables}, rows)
    sample = make_sample(
        pd.DataFrame(Y), pd.DataFrame(X) if X else None, weight.values[kept], full_rank=full_rank
    )
    return Selection(relabelled(sample, design=design), rows, kept)


def _weights(table: Table, weights: Any) -> Variable:
    if weights is None:
        return Variable("weights", np.ones(len(table.rows)))
    if isinstance(weights, str):
        weight = table.numbers(weights)
    elif np.shape(weights) == table.rows.shape:
        weight = replace(frame_table({"weights": weights}), rows=table.rows).numbers("weights")
    else:
        raise ValueError(
            f"weights must be a column's name, or one number for each of the {len(table.rows):,} "
            "rows."
        )
    if (negative := weight.values < 0).any():
        raise ValueError(
            f"{weight.name!r} is negative in row {table.rows[negative.argmax()]}. "
            "Weights must be zero or more."
        )
    return weight


def _recoded(fitted: Variable, table: Table) -> Variable:
    """Read a column of new rows, with categories coded as they were in the fit."""
    if fitted.levels is None:
        return replace(table.numbers(fitted.name), name=fitted.name)
    new = table.categories(fitted.name)
    values = np.full(len(new.values), np.nan)
    for code, level in enumerate(new.levels or ()):
        if (rows := new.values == code).any():
            values[rows] = fitted.code(level, f" in row {table.rows[rows.argmax()]}")
    return replace(fitted, values=values)


def _is(name: str, weights: Any) -> bool:
    return isinstance(weights, str) and name.casefold() == weights.strip().casefold()


def _matrix(columns: dict[str, np.ndarray], n_rows: int) -> np.ndarray:
    return np.column_stack([np.empty((n_rows, 0)), *columns.values()])
