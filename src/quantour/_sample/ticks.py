"""Durations for a model that the first release saved.

It fitted a column of durations as bare counts of whatever unit stored them, and did not record the
unit. New rows are read in the same way, which is right if they are stored as the fitted ones were.
Units lie a thousandfold apart, so the fitted responses show when they are not.
"""

import numpy as np
import pyarrow as pa

from .._arrays import Array
from .._formulas.design import Design
from .._names import warn
from .._tables.storage import as_floats
from .._tables.table import Table
from .._tables.temporal import TICKS_PER_SECOND


def responses_in_ticks(design: Design, table: Table) -> dict[str, Array]:
    """Read the columns that the responses are made of, or refuse durations in a doubtful unit."""
    raw = {}
    units = {}
    for name in design.response_columns:
        cells = table.cells(name)
        if pa.types.is_duration(cells.type):
            raw[name] = as_floats(cells.cast(pa.int64()))
            units[name] = cells.type.unit
        else:
            raw[name] = table.numbers(name).values
            if table.holds_durations(name):
                units[name] = "s"
    for name, unit in units.items():
        _check_unit(design, raw, name, unit)
    return raw


def _check_unit(design: Design, raw: dict[str, Array], name: str, unit: str) -> None:
    assert design.usual_responses is not None
    low, high = design.usual_responses
    n_usual = {}
    for other, ticks in TICKS_PER_SECOND.items():
        converted = raw[name] * (ticks / TICKS_PER_SECOND[unit])
        responses = design.response_table(raw | {name: converted})
        n_usual[other] = ((low <= responses) & (responses <= high)).sum(axis=0)
    cause = f"This model's file does not record the unit in which {name!r} was fitted"
    for other, counts in n_usual.items():
        if np.any(counts > 2 * n_usual[unit]):
            raise ValueError(
                f"{cause}, and these rows look like the fitted ones in {other!r}, not in their own "
                f"{unit!r}. Give the column as plain numbers in the fit's unit, or fit the model "
                "again."
            )
    warn(f"{cause}. It was taken to be that of these rows, {unit!r}. To be sure, fit it again.")
