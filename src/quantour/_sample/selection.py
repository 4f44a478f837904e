"""From a table and the user's choice of columns to one validated sample."""

from __future__ import annotations

import functools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .._arrays import check_labels, frozen, refuse_masked
from .._formulas.design import Design
from .._formulas.formula import formula_design, parse_formula
from .._names import counted, expanded, warn
from .._tables.missing_codes import Codes
from .._tables.storage import as_floats
from .._tables.table import Table, check_levels, frame_table
from .._tables.variables import Measurements, Variable
from .groups import label_ranks
from .sample import Origin, Sample, make_sample, relabelled


class _Recipe(NamedTuple):
    """How the columns of some rows become a sample."""

    make_design: Callable[[Sequence[str], Sequence[Variable]], Design]
    missing: Mapping[str, Codes]
    may_have_gaps: bool


class _KeptColumns(NamedTuple):
    measurements: Mapping[str, Measurements]
    variables: Sequence[Variable]
    weights: np.ndarray
    subjects: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Selection:
    """The usable rows of a table."""

    sample: Sample
    rows: np.ndarray
    """What the user calls each row of the sample."""
    kept: np.ndarray
    """A mask of the table's rows that are in the sample."""
    subjects: np.ndarray | None = None
    """For each row of the sample, its subject's number, counting from 0 in the labels' order."""
    measurements: Mapping[str, Measurements] = field(default_factory=dict)
    """The columns that the responses are made of, in the sample's rows."""
    recipe: _Recipe | None = None
    flaws: Sequence[Mapping[str, Any]] = ()
    """What a screening found, if the rows are those that it left."""


def table_of(data: Any, *, missing: Any = None, **beside: Any) -> tuple[Table, Any]:
    """View data as a table, and give its pandas index, if it has one.

    Its columns and those `beside` it must not be in different orders, nor masked. `missing`
    is as in `Table.with_missing`.
    """
    if isinstance(data, Mapping):
        columns = {f"Column {name!r}": column for name, column in data.items()}
    else:
        columns = {"data": data}
    for name, column in (columns | beside).items():
        refuse_masked(column, name)
    index = check_labels(columns | beside)
    return frame_table(data).with_missing(missing), index


def select_columns(
    data: Any,
    responses: Sequence[str],
    covariates: Sequence[str],
    weights: Any = None,
    *,
    subjects: Any = None,
    missing: Any = None,
    full_rank: bool = True,
    censored: bool = False,
    partial: bool = False,
) -> Selection:
    """Select columns by name from a frame or a `Table`. Text and ``C(name)`` are categories.

    A response may be a pattern, as in ``lh_*``.
    `weights` and `subjects` are each a column's name, or a value for each row. With `censored`,
    responses may have cells such as ``<0.5``. With `partial`, a row needs only one response, and
    the others are NaN. Neither goes with a check of the rank.
    """
    table, index = table_of(data, missing=missing, weights=weights, subjects=subjects)
    reserved = [name for name in (weights, subjects) if isinstance(name, str)]
    responses = expanded(responses, table.names, [*covariates, *reserved])
    declared = [_declared_category(table, name) for name in covariates]
    covariates = [inner or name for inner, name in zip(declared, covariates, strict=True)]
    names = [table.name(name) for name in (*responses, *covariates)]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Column {twice[0]!r} is chosen twice. Use each column once.")
    variables = [
        table.categories(name) if inner else table.covariate(name)
        for inner, name in zip(declared, covariates, strict=True)
    ]
    source = _Source(table, index, weights, subjects, censored, partial)
    return _select(source, responses, variables, Design.additive, full_rank)


def _declared_category(table: Table, typed: str) -> str | None:
    """Give the column in ``C(column)``, unless that is a column's own name."""
    found = re.fullmatch(r"\s*C\(\s*`?(.+?)`?\s*\)\s*", typed)
    return found[1] if found and not table.has(typed) else None


def select_formula(
    data: Any,
    text: str,
    weights: Any = None,
    *,
    subjects: Any = None,
    missing: Any = None,
    full_rank: bool = True,
    censored: bool = False,
    partial: bool = False,
    threads: int = 1,
) -> Selection:
    """Select the columns that a formula reads, and compute its terms. See `select_columns`."""
    table, index = table_of(data, missing=missing, weights=weights, subjects=subjects)
    reserved = [table.name(name) for name in (weights, subjects) if isinstance(name, str)]
    formula = parse_formula(text, table.names, reserved)

    def spelled(names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(map(table.name, names)))

    readers = dict.fromkeys(spelled(formula.covariate_columns()), table.covariate)
    readers |= dict.fromkeys(spelled(formula.measured_columns()), table.measure)
    readers |= dict.fromkeys(spelled(formula.category_columns()), table.categories)
    variables = [read(name) for name, read in readers.items()]
    responses = spelled(formula.response_columns())
    make_design = functools.partial(formula_design, formula)
    source = _Source(table, index, weights, subjects, censored, partial)
    return _select(source, responses, variables, make_design, full_rank, threads)


def read_measurements(table: Table, name: str, censored: bool) -> Measurements:
    """Read a response's column, and refuse cells such as ``<0.5`` unless they may be `censored`."""
    if censored:
        return table.measurements(name)
    return Measurements.exact(table.name(name), table.numbers(name).values)


class _Source(NamedTuple):
    table: Table
    pandas_index: Any
    weights: Any
    subjects: Any
    censored: bool
    partial: bool


def _select(
    source: _Source,
    response_names: Sequence[str],
    variables: Sequence[Variable],
    make_design: Callable[[Sequence[str], Sequence[Variable]], Design],
    full_rank: bool,
    threads: int = 1,
) -> Selection:
    table, index, weights, subjects, censored, partial = source
    responses = [read_measurements(table, name, censored) for name in response_names]
    weight = _weights(table, weights)
    subject = None if subjects is None else _subjects(table, subjects)
    needed = _needed_where_all_are_empty(responses) if partial else responses
    kept = table.complete([*needed, *variables, weight, *filter(None, [subject])])
    if n_weightless := int((kept & (weight.values == 0)).sum()):
        kept &= weight.values > 0
        if not kept.any():
            raise ValueError(f"{weight.name!r} is zero in every row. Give some rows a weight.")
        warn(f"Left out {counted(n_weightless, 'row')} of weight zero.")
    variables = [variable.take(kept) for variable in variables]
    for variable in variables:
        check_levels(variable)
    names = [response.name for response in responses] + [variable.name for variable in variables]
    columns = _KeptColumns(
        {response.name: response.take(kept) for response in responses},
        variables,
        weight.values[kept],
        None if subject is None else subject.values[kept],
    )
    origin = Origin(index, table.rows, kept)
    recipe = _Recipe(make_design, _declared(source, names), censored or partial)
    return _assembled(columns, origin, recipe, full_rank, threads)


def narrowed(
    selection: Selection, rows: np.ndarray, measurements: Mapping[str, Measurements]
) -> Selection:
    """Keep a mask of a selection's rows, with other cells, and learn the design from them anew."""
    sample = selection.sample
    kept = selection.kept.copy()
    kept[kept] = rows
    columns = _KeptColumns(
        {name: own.take(rows) for name, own in measurements.items()},
        [variable.take(rows) for variable in sample.design.variables],
        sample.weights[rows],
        None if selection.subjects is None else selection.subjects[rows],
    )
    assert selection.recipe is not None
    recipe = selection.recipe._replace(may_have_gaps=True)
    with warnings.catch_warnings():  # The first design gave the same notes.
        warnings.simplefilter("ignore")
        return _assembled(columns, replace(sample.origin, kept=kept), recipe, False, 1)


def _assembled(
    columns: _KeptColumns, origin: Origin, recipe: _Recipe, full_rank: bool, threads: int
) -> Selection:
    import pandas as pd

    measurements, variables, weights, subjects = columns
    assert origin.labels is not None and origin.kept is not None
    rows = origin.labels[origin.kept]
    design = replace(recipe.make_design(list(measurements), variables), missing=recipe.missing)
    Y, sides = design.measured_responses(measurements, rows)
    X = design.covariates({v.name: v.values for v in variables}, rows)
    sample = make_sample(
        pd.DataFrame(Y).fillna(0) if recipe.may_have_gaps else pd.DataFrame(Y),
        pd.DataFrame(X) if X else None,
        weights,
        full_rank=full_rank and not recipe.may_have_gaps,
        threads=threads,
    )
    sample = relabelled(sample, design=design, origin=origin, censored=frozen(sides))
    if recipe.may_have_gaps:
        sample = relabelled(sample, responses=frozen(np.column_stack(list(Y.values())) + 0.0))
    numbers = None if subjects is None else np.unique(subjects, return_inverse=True)[1]
    return Selection(sample, rows, origin.kept, numbers, measurements, recipe)


def _needed_where_all_are_empty(responses: Sequence[Measurements]) -> list[Measurements]:
    """Give stand-ins for the responses, which are empty only in the rows that have none."""
    has_none = np.logical_and.reduce([response.is_empty for response in responses])
    gaps = Measurements.exact("", np.where(has_none, np.nan, 0))
    return [replace(gaps, name=response.name) for response in responses]


def _declared(source: _Source, names: Sequence[str]) -> dict[str, Codes]:
    """Give the missing codes of these columns, and of the weights and the subjects."""
    table = source.table
    given = (source.weights, source.subjects)
    beside = [table.name(name) for name in given if isinstance(name, str)]
    return {name: codes for name in (*names, *beside) if (codes := table.missing_codes(name))}


def _beside(table: Table, given: Any, argument: str) -> tuple[Table, str]:
    """Give the table and the name of a column that is named, or given by its values."""
    if isinstance(given, str):
        return table, given
    if np.shape(given) != table.rows.shape:
        raise ValueError(
            f"{argument} must be a column's name, or one value for each of the "
            f"{len(table.rows):,} rows."
        )
    return replace(frame_table({argument: given}), rows=table.rows), argument


def _subjects(table: Table, subjects: Any) -> Variable:
    source, name = _beside(table, subjects, "subjects")
    # As cells, since long numbers that differ may be one float.
    distinct = source.cells(name).dictionary_encode()
    ranks = pa.array(label_ranks(distinct.dictionary.to_pylist()), pa.int64())
    return Variable(source.name(name), as_floats(ranks.take(distinct.indices)))


def _weights(table: Table, weights: Any) -> Variable:
    if weights is None:
        return Variable("weights", np.ones(len(table.rows)))
    source, name = _beside(table, weights, "weights")
    weight = source.numbers(name)
    if (negative := weight.values < 0).any():
        raise ValueError(
            f"{weight.name!r} is negative in row {table.rows[negative.argmax()]}. "
            "Weights must be zero or more."
        )
    return weight
