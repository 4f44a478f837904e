"""`quantour check --details`: a line for each response of each row."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

from .._names import shortened
from .output import finite, write_csv
from .screen import print_fitted

if TYPE_CHECKING:
    from .._models.reference.model import Reference
    from .._tables.table import Table

Details = dict[str, list[list[Any]]]  # For each column, rows by responses.

_FORMS = {"value": ".10g", "z": "z.3f", "centile": ".2f", "z_given_others": "z.3f"}


def find_details(model: Reference, table: Table, follows: bool) -> Details:
    with warnings.catch_warnings():  # The verdicts have given the notes on these rows.
        warnings.simplefilter("ignore")
        details = model._view.details(table, follows)
    return {name: column.tolist() for name, column in details.items()}


def as_records(model: Reference, details: Details, row: int) -> list[dict[str, Any]]:
    cells = zip(model.names, *(finite(column[row]) for column in details.values()), strict=True)
    return [dict(zip(["response", *details], own, strict=True)) for own in cells]


def print_details(model: Reference, table: Table, statuses: list[str], details: Details) -> None:
    header, columns = _lines(model, table, statuses, details)
    columns[2] = [shortened(name, 40) for name in columns[2]]
    spare = [[header.index(name)] for name in ("centile", "median", "status")]
    print_fitted(header, columns, spare, [1, 2])


def write_details(
    model: Reference, table: Table, statuses: list[str], details: Details, path: str | None
) -> None:
    header, columns = _lines(model, table, statuses, details)
    is_number = [name in details for name in header]
    write_csv(header, columns, is_number, table, path, "details")


def _lines(
    model: Reference, table: Table, statuses: list[str], details: Details
) -> tuple[list[str], list[list[str]]]:
    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return "" if math.isnan(value) else format(value, _FORMS.get(name, ".5g"))

    labels = map(str, table.rows.tolist())
    columns = [[cell for cell in own for _ in model.names] for own in (labels, statuses)]
    columns.append([*model.names] * len(statuses))
    columns += [[text(name, cell) for row in own for cell in row] for name, own in details.items()]
    return ["row", "status", "response", *details], columns
