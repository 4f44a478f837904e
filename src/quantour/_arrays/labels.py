"""The names and row labels that frames carry, and how they are matched to a model's."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._names import find_name, fold, listing
from .values import cells_of

_MOST_COLUMNS = 100_000  # A longer series is not searched for names, as it cannot be a row.


class DefaultName(str):
    """A name such as ``y1`` that we gave to a bare column. A frame need not have it."""


def labelled_columns(data: Any) -> list[tuple[Any, Any]] | None:
    """The labels and columns of a frame, an Arrow table or a structured array."""
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return list(data.items())
    if hasattr(data, "get_columns"):
        return list(zip(data.columns, data.get_columns(), strict=True))
    if hasattr(data, "column_names") and hasattr(data, "columns"):
        return list(zip(data.column_names, data.columns, strict=True))
    if isinstance(data, np.ndarray | np.void) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    return None


def _is_name(label: Any) -> bool:
    return isinstance(label, str) and bool(label)


def column_names(data: Any) -> tuple[str, ...] | None:
    """The names that a frame or a series carries, if any."""
    columns = labelled_columns(data)
    labels = [getattr(data, "name", None)] if columns is None else [label for label, _ in columns]
    return tuple(map(str, labels)) if any(map(_is_name, labels)) else None


def has_names(given: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether each wanted name is among those given, apart from case and spacing."""
    return set(map(fold, wanted)) <= set(map(fold, given))


def named_columns(data: Any, wanted: Sequence[str]) -> tuple[list[str], list[Any]] | None:
    """The names and columns that `data` carries, or None if it is bare.

    Where `data` is one row, as a dict of numbers is, each column is one value. A series is a
    row or a column, and the `wanted` names tell which.
    """
    pairs = list(data.items()) if isinstance(data, Mapping) else labelled_columns(data)
    if pairs is None and hasattr(data, "iloc") and _is_named_row(data, wanted):
        pairs = list(zip(data.index, cells_of(data), strict=True))
    if pairs is None:
        is_column = _is_name(getattr(data, "name", None)) and np.ndim(data) == 1
        # A polars series, or a pandas one without an index of names, may hold one bare point.
        is_point = is_column and len(data) == len(wanted) > 1 and data.name not in wanted
        return ([data.name], [data]) if is_column and not is_point else None
    names = [str(label) for label, _ in pairs]
    is_numbered = not isinstance(data, Mapping) and not any(_is_name(label) for label, _ in pairs)
    if is_numbered and not has_names(names, wanted):
        return None
    return names, [column for _, column in pairs]


def _is_named_row(series: Any, wanted: Sequence[str]) -> bool:
    """Whether a pandas series is one row of a frame, whose index holds the columns' names."""
    index = series.index
    is_the_one_column = len(wanted) <= 1 and getattr(series, "name", None) in wanted
    if is_the_one_column or len(index) > _MOST_COLUMNS or not any(map(_is_name, index)):
        return False
    labels = list(map(str, index))
    return any(has_names(labels, [name]) for name in wanted) or len(index) == len(wanted) > 1


def pick_columns(
    given: Sequence[str], columns: Sequence[Any], wanted: Sequence[str], argument: str
) -> tuple[list[Any], bool]:
    """The wanted columns, all of one length, and whether they were a single row of values."""
    if absent := [name for name in wanted if not has_names(given, [name])]:
        raise ValueError(
            f"{argument} has no column {listing(absent, 'or')}; it has "
            f"{listing(given, most=12) or 'none'}. Columns are matched by name: give those, or a "
            "bare array, as from .to_numpy(), to be read by position."
        )
    picked = [columns[find_name(name, given)] for name in wanted]
    check_labels({repr(name): column for name, column in zip(wanted, picked, strict=True)})
    lengths = {len(column) for column in picked if np.ndim(column)}
    if len(lengths) > 1 or any(np.ndim(column) > 1 for column in picked):
        raise ValueError(f"The columns of {argument} differ in length. Give one value in each row.")
    count = max(lengths, default=1)
    return [column if np.ndim(column) else [column] * count for column in picked], not lengths


def is_positional(given: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether names cannot decide, as the model had none, or has one twice."""
    if len(set(wanted)) < len(wanted):
        return list(given) == list(wanted)
    if has_names(given, wanted) or not all(isinstance(name, DefaultName) for name in wanted):
        return False
    return all(name not in wanted or name == own for name, own in zip(given, wanted, strict=False))


def is_renamed(data: Any, wanted: Sequence[str], others: Sequence[str] = ()) -> bool:
    """Whether a frame lacks the wanted names, but can be read by position.

    Either it `is_respelled`, or none of its names is like a wanted one or among the model's
    `others`.
    """
    given = _names_in_place(data, wanted)
    if given is None or any(has_names(given, [name]) for name in (*wanted, *others)):
        return is_respelled(data, wanted)
    # A frame of weight_kg and height_cm is not to be read as height and weight.
    return not any(
        _words(label) & (_words(name) - _words(in_place))
        for label, in_place in zip(given, wanted, strict=True)
        for name in wanted
    )


def is_respelled(data: Any, wanted: Sequence[str]) -> bool:
    """Whether each name of a frame has the words of the one in its place, as sex_M has sex[M]'s."""
    given = _names_in_place(data, wanted)
    if given is None:
        return False
    for label, name in zip(given, wanted, strict=True):
        is_misplaced = has_names(wanted, [label]) and fold(label) != fold(name)
        if is_misplaced or not _words(name) <= _words(label):
            return False
    return True


def _names_in_place(data: Any, wanted: Sequence[str]) -> list[str] | None:
    """The names of a frame that has as many as are wanted, but not those."""
    named = None if isinstance(data, Mapping) else named_columns(data, wanted)
    if named is None or len(named[0]) != len(wanted) or has_names(named[0], wanted):
        return None
    return named[0]


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", fold(name)))


def check_labels(arguments: Mapping[str, Any]) -> Any:
    """Refuse pandas objects that have the same row labels in different orders.

    Rows are paired by position, which cannot be what is meant then. Other objects pass.
    Returns the first index, or None if there is none.
    """
    labelled = [(name, data.index) for name, data in arguments.items() if hasattr(data, "iloc")]
    distinct: list[tuple[str, Any]] = []
    for name, labels in labelled:
        if any(labels.equals(first) for _, first in distinct):
            continue
        distinct.append((name, labels))
        for first_name, first in distinct[:-1]:
            if len(labels) != len(first):
                continue
            if labels.nlevels == first.nlevels and set(labels) == set(first):
                raise ValueError(
                    f"{name} has the same row labels as {first_name} in another order, so their "
                    "rows would be paired wrongly. Give both one order, as with .sort_index(); "
                    "or use .to_numpy() if you mean to pair them by position."
                )
    return labelled[0][1] if labelled else None
