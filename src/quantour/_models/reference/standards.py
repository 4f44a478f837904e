"""Read published LMS tables, and check that they can speak of the reference's people."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._names import counted, fold, joined, listing, value_text
from ..._reference.margins.margin import Cells
from ..._reference.margins.standard import LmsTable, StandardMargin
from ..._reference.people import People
from ..._sample.selection import table_of
from ..._tables.table import Table
from .arguments import by_response

_FAR = 3.0  # People whose median |z| is beyond this are not measured as the standard is.
_WIDE_GAP = 8.0  # Times the steps on either side of it.


def read_standards(
    standards: Any,
    design: Design,
    typed: Sequence[str],
    people: People,
    cells: Cells,
    labels: np.ndarray,
) -> tuple[dict[int, StandardMargin], list[str]]:
    """Each named response's margin, and notes on them."""
    names = [factor.text for factor in design.responses]
    margins, notes = {}, []
    for column, frame in by_response(standards, "standards", "lms", names, typed).items():
        whose = f"The standard for {names[column]!r}"
        is_present = ~np.isnan(cells.values[:, column])
        inputs = [values[is_present] for values in people.inputs]
        table = frame if isinstance(frame, Table) else table_of(frame)[0]
        margins[column] = _margin(whose, table, design)
        _check_reach(whose, margins[column], design, inputs, labels[is_present])
        _check_units(
            whose,
            margins[column],
            design,
            inputs,
            cells.values[is_present, column],
            labels[is_present],
        )
        notes += _gap_notes(whose, margins[column], design, inputs)
    return margins, notes


def _margin(whose: str, table: Table, design: Design) -> StandardMargin:
    if absent := [name for name in "LMS" if not table.has(name)]:
        raise ValueError(
            f"{whose} has no column {listing(absent, 'or')}. It needs the columns L, M and S, and "
            f"its covariates under the reference's names. It has {listing(table.names)}."
        )
    lms = np.array([table.numbers(name).values for name in "LMS"])
    keys = {k: _codes(table, design, k) for k in range(len(design.factors))}
    columns = {source: codes for source, codes in keys.items() if codes is not None}
    is_wrong = ~np.isfinite([*lms, *columns.values()]).all(axis=0) | (lms[1:] <= 0).any(axis=0)
    if is_wrong.any():
        raise ValueError(
            f"{whose} has an empty cell, or an M or S that is not positive, in "
            f"{counted(int(is_wrong.sum()), 'row')} ({listing(table.rows[is_wrong].tolist())}). "
            "Correct those rows, or drop them."
        )
    numbers = [source for source in columns if "levels" not in design.factors[source].state]
    along = max(numbers, key=lambda source: len(np.unique(columns[source])), default=None)
    groups = tuple(source for source in columns if source != along)
    places = np.zeros(len(table.rows)) if along is None else columns[along]
    members = np.column_stack([np.empty((len(places), 0)), *(columns[k] for k in groups)])
    tables = []
    for group in sorted(set(map(tuple, members.tolist()))):
        rows = (members == group).all(axis=1)
        own = np.unique(np.vstack([places[rows], lms[:, rows]]), axis=1)
        if (np.diff(own[0]) == 0).any():
            used = [design.factors[source].columns()[0] for source in columns]
            which = f"for one {joined(used)}" if used else "and none of the covariates"
            raise ValueError(
                f"{whose} has several rows {which}. Its columns are {listing(table.names)}. Name "
                "those that tell its rows apart as the covariates are named, adding any that the "
                "formula lacks, or keep the rows of one group."
            )
        tables.append(LmsTable(np.array(group, float), *own))
    return StandardMargin(along, groups, tuple(tables))


def _codes(table: Table, design: Design, source: int) -> Array | None:
    """A factor's values in the standard's rows, if it has them. Other levels are negative."""
    factor = design.factors[source]
    name, *others = factor.columns()
    if others or not table.has(name) or not (factor.is_column or factor.is_category):
        return None
    variable = next(own for own in design.variables if fold(own.name) == fold(name))
    if variable.levels is None:
        return table.like(variable).values
    known = {fold(variable.text(code)): code for code in range(len(variable.levels))}
    if not factor.is_column:
        known = {text: factor.state["levels"].index(code) for text, code in known.items()}
    own = table.categories(name)
    texts = [fold(own.text(code)) for code in range(len(own.levels or ()))]
    codes = np.array([known.get(text, -1 - k) for k, text in enumerate(texts)] + [np.nan])
    return np.asarray(codes[np.nan_to_num(own.values, nan=-1).astype(int)])


def _check_reach(
    whose: str,
    margin: StandardMargin,
    design: Design,
    inputs: Sequence[np.ndarray],
    labels: np.ndarray,
) -> None:
    is_beyond = np.isnan(margin.at(inputs, len(labels)).median)
    if not is_beyond.any():
        return
    first = int(is_beyond.argmax())
    rows = f"{counted(int(is_beyond.sum()), 'row')} ({listing(labels[is_beyond].tolist())})"
    group = [inputs[source][first] for source in margin.groups]
    for table in margin.tables:
        if table.group.tolist() == group and margin.along is not None:
            name, own = design.factors[margin.along].text, inputs[margin.along]
            raise ValueError(
                f"{whose} runs from {name} {value_text(table.places[0])} to "
                f"{value_text(table.places[-1])}, and the people from {value_text(own.min())} to "
                f"{value_text(own.max())}, so it says nothing of {rows}. Give {name} in the same "
                "units in both, join a longer table to it, or leave those rows out."
            )
    names = joined([design.factors[source].columns()[0] for source in margin.groups])
    raise ValueError(
        f"{whose} has no table for the {names} of {rows}. Write {names} in the same way in both."
    )


def _check_units(
    whose: str,
    margin: StandardMargin,
    design: Design,
    inputs: Sequence[np.ndarray],
    values: Array,
    labels: np.ndarray,
) -> None:
    distribution = margin.at(inputs, len(values))
    if np.median(np.abs(distribution.scores(values))) > _FAR:
        along = "" if margin.along is None else f", or {design.factors[margin.along].text},"
        raise ValueError(
            f"{whose} does not fit these people at all: their values are typically "
            f"{np.median(values / distribution.median):.3g} times its medians. Give the "
            f"response{along} in the same units in both."
        )
    if (values <= 0).any():
        raise ValueError(
            f"{whose} takes only positive values, unlike those in row "
            f"{listing(labels[values <= 0].tolist())}. Correct them, or declare a code "
            "with missing=."
        )


def _gap_notes(
    whose: str, margin: StandardMargin, design: Design, inputs: Sequence[np.ndarray]
) -> list[str]:
    for table in margin.tables:
        if margin.along is None or len(steps := np.diff(table.places)) < 2:
            continue
        padded = np.pad(steps, 1)
        for gap in np.flatnonzero(steps > _WIDE_GAP * np.maximum(padded[:-2], padded[2:])):
            low, high = table.places[gap : gap + 2]
            if ((low < inputs[margin.along]) & (inputs[margin.along] < high)).any():
                return [
                    f"{whose} has no row between {design.factors[margin.along].text} "
                    f"{value_text(low)} and {value_text(high)}, so a straight line stands in for "
                    "it there. Add the missing rows."
                ]
    return []
