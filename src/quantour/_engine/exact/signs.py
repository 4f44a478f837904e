"""The float filters: values whose signs are exact, with `modular` called only when in doubt."""

import math

from ..jit.compiling import inline, step
from ..jit.row_arithmetic import dot
from .equal_values import is_zero_by_last_flat
from .floats import EPSILON
from .modular import exact_value
from .state import ABOVE, BASIC, BELOW, GRADIENT, State, set_side


@inline
def estimate(state: State, row: int, slot: int) -> float:
    """A row's coordinate on a slot, to within `basis.error[slot]`."""
    table = state.table
    if row < table.count:
        return dot(table.image, row, state.basis.columns, slot)
    return dot(state.artificial, row - table.count, state.basis.columns, slot)


@step
def sharper_error(state: State, row: int, slot: int) -> float:
    """A bound that is smaller for a row whose own coordinates are small, as the gradient's are."""
    basis = state.basis
    size = 0.0
    for other in range(state.table.width):
        size += abs(estimate(state, row, other)) + basis.error[other]
    noise = state.noise + (state.table.width + 2) * EPSILON
    # With E = I - B C, the true coordinates x of a row z satisfy x = z C + x E.
    return float(1.01 * size * basis.defect[slot] + 2 * noise * basis.length[slot])


@step
def coordinate(state: State, row: int, slot: int) -> float:
    """A row's coordinate on a slot. Its sign is exact, zero included."""
    value = estimate(state, row, slot)
    error = state.basis.error[slot]
    if abs(value) > error:
        return value
    if row >= state.table.count and abs(value) > sharper_error(state, row, slot):
        return value
    if is_zero_by_last_flat(state, row, slot):
        return 0.0
    sign, size = exact_value(state, row, slot, -1, 0, 2 * error)
    return sign * math.exp2(max(size, -900.0))


@step
def minor_sign(state: State, row: int, other: int, slot: int, other_slot: int) -> int:
    """The exact sign of the determinant of two rows' coordinates on two slots."""
    a, b = estimate(state, row, slot), estimate(state, row, other_slot)
    c, d = estimate(state, other, slot), estimate(state, other, other_slot)
    left, right = state.basis.error[slot], state.basis.error[other_slot]
    # a d - b c, where a and c may be off by `left`, and b and d by `right`.
    error = left * (abs(b) + abs(d) + 2 * right) + right * (abs(a) + abs(c))
    error += 4 * EPSILON * (abs(a * d) + abs(b * c))
    value = a * d - b * c
    if abs(value) > error:
        return 1 if value > 0 else -1
    for column in (slot, other_slot):
        if is_zero_by_last_flat(state, row, column) and is_zero_by_last_flat(state, other, column):
            return 0
    return exact_value(state, row, slot, other, other_slot, 2 * error)[0]


@step
def tied_side(state: State, row: int) -> int:
    """The side of a row on the hyperplane, once each row i is lifted by epsilon**i.

    The basis rows lift the hyperplane with them, and the lowest-numbered row has the say.
    """
    first = row
    side = ABOVE
    for slot in range(state.basis.free):
        other = state.basis.slots[slot]
        if other < first:
            value = coordinate(state, row, slot)
            if value:
                first = other
                side = BELOW if value > 0 else ABOVE
    return side


@step
def _perturbed_dual(state: State, slot: int) -> float:
    """The gradient's coordinate on a slot; where that is zero, the sign that the tie rule gives.

    The gradient moves by epsilon times the total, which is tau's approach from above, and then by
    ever smaller amounts along the axes, which prefers small slopes and small normal entries.
    """
    value = coordinate(state, state.gradient_row, slot)
    if value:
        return value
    table = state.table
    for axis in range(table.width):
        value = coordinate(state, table.count + axis if axis else state.total_row, slot)
        if value:
            sign = -state.approach if 0 < axis < table.regressors else state.approach
            return math.copysign(1e-290, sign * value)
    return 0.0


@step
def excess(state: State, slot: int) -> float:
    """How far a slot's dual lies below zero (negative) or above its row's weight (positive)."""
    table, basis = state.table, state.basis
    row = basis.slots[slot]
    if row >= table.count:  # The dual of an axis that is not pinned must be zero.
        return _perturbed_dual(state, slot)
    if not basis.log_shrink[slot]:
        value = dot(state.artificial, table.width + GRADIENT, basis.columns, slot)
        beyond = value - table.scaled_weight[row]
        error = 2 * basis.error[slot]
        if value < -error:
            return value
        if beyond > error:
            return float(beyond)
        if value > error and beyond < -error:
            return 0.0
    value = _perturbed_dual(state, slot)
    if value < 0:
        return value
    set_side(state, row, BELOW)  # This takes the row's weight off its dual.
    value = _perturbed_dual(state, slot)
    set_side(state, row, BASIC)
    return max(value, 0.0)
