"""Whiten nearly dependent columns in twice the precision.

Whitening such a column subtracts large and nearly equal terms. In floats that would leave errors in
the images as large as the terms' own, and every sign and coefficient would be that much in doubt.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..._wide import Wide, exact_sum
from ..jit.records import Floats, FloatTable, Ints, Record
from .floats import EPSILON, ExactColumn
from .kernel_rows import ImageTable
from .whitening import lengths

CANCELLING = 100.0  # Terms may be this many times as large as their sum, in plain floats.
_WIDE_ERROR = 64 * EPSILON  # Bounds the errors of wide arithmetic, over those of floats.


class Refined(Record):
    """Some entries of each whitened row, and what remains of the bound on its error."""

    columns: Ints
    entries: FloatTable
    gain: Floats  # By how much the whitening magnifies each standardised entry's rounding,
    misreading: float  # and the error that is there whatever the entries' size.


def _standardised(
    column: ExactColumn, values: Floats, centre: int, scale: float
) -> tuple[Wide, float]:
    """A column less its centre and over its scale, and the size of what may cancel in that."""
    if column.base == 2:
        return exact_sum(values, -values[centre]) / Wide(scale), 0.0
    unit = column.unit / Fraction(scale)
    factors = Wide.table(unit * 10**power for power in range(int(column.exponent.max()) + 1))
    scaled = Wide(column.mantissa.astype(float)) * factors[column.exponent]
    offset = 2 * abs(values[centre]) / scale if np.ptp(values) else 0.0
    return scaled - scaled[np.array([centre])], offset


def refine(
    table: ImageTable, values: FloatTable, exact: Sequence[ExactColumn], misread: Floats
) -> Refined:
    """Work out the entries that cancel. `misread` bounds each standardised column's error."""
    whitening = table.whitening[:, : table.width]
    gain = lengths(whitening)
    if gain.max() <= CANCELLING:
        return Refined(
            columns=np.empty(0, np.int64),
            entries=np.empty((0, 0)),
            gain=gain,
            misreading=(misread * gain).sum(),
        )
    cancels = np.abs(np.triu(whitening, 1)).max(axis=0) > CANCELLING
    total = Wide(np.tile(whitening[0, cancels], (table.count, 1)))
    misreading = 0.0
    for index in range(1, table.width):
        if whitening[index, cancels].any():
            place = table.centre_row[index], table.scale[index]
            column, offset = _standardised(exact[index - 1], values[:, index - 1], *place)
            term = Wide(column.high[:, None], column.low[:, None]) * Wide(whitening[index, cancels])
            total = total + term
            misreading += _WIDE_ERROR * EPSILON * offset * gain[index]
    plain = lengths(whitening * ~cancels)
    misreading += (misread * plain).sum()
    return Refined(
        columns=np.flatnonzero(cancels),
        entries=total.high,
        gain=plain + _WIDE_ERROR * gain,
        misreading=misreading,
    )
