"""The inverse of the basis in floats, with a proven bound on its error."""

import math

from ..exact.floats import EPSILON
from ..exact.modular import exact_value
from ..exact.state import Basis, State, log_length
from ..jit.compiling import step
from ..jit.lanes import bits_at_most, dots, gather, lanes_of, roots, squared_lengths, store, total
from ..jit.row_arithmetic import add_multiple, dot, set_multiple, swap_rows

_ALL = 0b1111  # A bit for each lane.


@step
def eliminate(basis: Basis, width: int) -> None:
    """Gauss-Jordan elimination on the transposed basis, with partial pivoting."""
    work, columns = basis.scratch, basis.columns
    for slot in range(width):
        for column in range(columns.shape[1]):
            work[slot, column] = basis.matrix[column, slot] if column < width else 0.0
            columns[slot, column] = 1.0 if column == slot else 0.0
    for slot in range(width):
        best = slot
        for other in range(slot + 1, width):
            if abs(work[other, slot]) > abs(work[best, slot]):
                best = other
        swap_rows(work, slot, best)
        swap_rows(columns, slot, best)
        reciprocal = 1 / work[slot, slot]
        set_multiple(work, slot, reciprocal, work, slot)
        set_multiple(columns, slot, reciprocal, columns, slot)
        for other in range(width):
            if other != slot:
                factor = -work[other, slot]
                add_multiple(work, other, factor, work, slot)
                add_multiple(columns, other, factor, columns, slot)


@step
def _update(basis: Basis, width: int, slot: int) -> None:
    """Follow a change in one row of the matrix, by the Sherman-Morrison formula."""
    reciprocal = 1 / dot(basis.matrix, slot, basis.columns, slot)
    for other in range(width):
        if other != slot:
            factor = -reciprocal * dot(basis.matrix, slot, basis.columns, other)
            add_multiple(basis.columns, other, factor, basis.columns, slot)
    set_multiple(basis.columns, slot, reciprocal, basis.columns, slot)


@step
def certify(basis: Basis, width: int, noise: float, drift: float) -> bool:
    """Bound each column's error; say whether the bounds are small, and `drift` limits E.

    With E = I - B C, the true inverse is C + inv(B) E, and |inv(B)| <= 2 |C| if |E| <= 1/2.
    """
    sizes = defects = lanes_of(0.0)
    trusted = _ALL
    for first in range(0, width, 4):  # Slots beyond the last hold zeros, which pass every test.
        slots = first, first + 1, first + 2, first + 3
        misses = lanes_of(0.0)
        for other in range(width):
            miss = dots(basis.columns, slots, basis.matrix, other)
            miss = miss - gather(basis.identity[other], slots)
            misses = misses + miss * miss
        squares = squared_lengths(basis.columns, slots)
        length, defect = roots(squares), roots(misses)
        trusted &= bits_at_most(defect, length * drift)
        defect = defect + length * (math.sqrt(width) * noise)
        store(basis.length, first, length)
        store(basis.defect, first, defect)
        sizes, defects = sizes + squares, defects + defect
    size = 2.1 * math.sqrt(total(sizes))
    for first in range(0, width, 4):
        slots = first, first + 1, first + 2, first + 3
        length = gather(basis.length, slots)
        error = gather(basis.defect, slots) * size + length * (2 * noise)
        store(basis.error, first, error)
        trusted &= bits_at_most(error, length * (basis.tolerance * noise))
    return bool(trusted == _ALL and total(defects) < 0.5)


@step
def _invert_exactly(state: State, noise: float) -> None:
    """Rebuild each column from the exact coordinates of the axes."""
    table, basis = state.table, state.basis
    values = basis.scratch[0]
    logs = basis.scratch[1]
    inverse = table.axes_inverse
    for slot in range(table.width):
        largest = -math.inf
        for axis in range(table.width):
            values[axis], logs[axis] = exact_value(state, table.count + axis, slot, -1, 0, math.inf)
            if values[axis]:
                largest = max(largest, logs[axis])
        basis.log_shrink[slot] = max(0.0, largest - 100)
        basis.defect[slot] = math.inf
        uncancelled = inherited = 0.0
        for axis in range(table.width):
            values[axis] *= math.exp2(min(logs[axis] - basis.log_shrink[slot], 100.0))
            inherited += table.axes_error[axis] * abs(values[axis])
        for column in range(table.width):
            entry = 0.0
            for axis in range(table.width):
                entry += inverse[column, axis] * values[axis]
                uncancelled += abs(inverse[column, axis] * values[axis])
            basis.columns[slot, column] = entry
        basis.length[slot] = math.sqrt(dot(basis.columns, slot, basis.columns, slot))
        # Each value went through a logarithm, whose rounding grows with its size.
        bits = abs(basis.log_determinant) + abs(table.log_volume) + abs(largest) + 64
        rounding = 16 * EPSILON * bits * uncancelled + inherited
        basis.error[slot] = rounding + 2 * noise * (uncancelled + basis.length[slot])


@step
def invert(state: State) -> None:
    """Take in the rows that `basis.slots` names. They must be linearly independent."""
    table, basis, residues = state.table, state.basis, state.residues
    noise = state.noise + (table.width + 2) * EPSILON
    bits = table.log_volume + 2 * table.width * noise + 0.01  # Hadamard's bound, as it is summed.
    changes = 0
    for slot in range(table.width):
        row = basis.slots[slot]
        if row != basis.taken[slot]:
            if row < table.count:
                set_multiple(basis.matrix, slot, 1.0, table.image, row)
            else:
                set_multiple(basis.matrix, slot, 1.0, state.artificial, row - table.count)
            basis.taken[slot] = row
            changes += 1
            if changes <= 2:
                _update(basis, table.width, slot)
        basis.log_shrink[slot] = 0.0
        bits += log_length(state, row)
    basis.log_determinant = bits
    basis.spans_flat = 0
    residues.tried = residues.usable = residues.determinant_sign = 0
    state.work += table.width * table.width
    if changes <= 2 and certify(basis, table.width, noise, 2 * noise):
        return
    eliminate(basis, table.width)
    if not certify(basis, table.width, noise, 1.0):
        for slot in range(table.width):  # Elimination may have left NaN in the padding.
            for column in range(table.width, basis.columns.shape[1]):
                basis.columns[slot, column] = 0.0
        _invert_exactly(state, noise)
