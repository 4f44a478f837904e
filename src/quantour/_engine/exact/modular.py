"""Exact signs, from arithmetic modulo primes.

A coordinate or a minor, times the basis's determinant, is an integer. Floats bound its size,
which says how many primes determine it: none at all if the bound is below 1. Unlike Python's
integers, this needs neither the interpreter nor its lock.
"""

import math

import numpy as np

from ..jit.compiling import step
from .equal_values import is_zero_by_equal_values
from .state import BELOW, DIRECTION, GRADIENT, PRIME_BITS, Residues, State, log_length


@step
def _scaled(residues: Residues, index: int, mantissa: int, base: int, exponent: int) -> int:
    """`mantissa * base**exponent` modulo the prime of that index."""
    prime = residues.primes[index]
    kind = int(base == 10)
    value = mantissa % prime
    while exponent:
        part = min(exponent, 63)
        value = value * residues.powers[index, kind, part] % prime
        exponent -= part
    return int(value)


@step
def _reciprocal(value: int, prime: int) -> int:
    """The inverse modulo a prime, by the extended Euclidean algorithm."""
    rest = prime
    before, last = 0, 1
    while value > 1:
        quotient = int(np.uint32(rest) // np.uint32(value))  # Far quicker than in signed words.
        rest, value = value, rest - quotient * value
        before, last = last, before - quotient * last
    return last % prime


@step
def _entry(state: State, row: int, column: int, index: int) -> int:
    """An entry of an exact row, modulo the prime of that index, and smaller than that prime."""
    table, residues = state.table, state.residues
    prime = residues.primes[index]
    if row < table.count:
        if column == 0:
            return 1
        mantissa = table.mantissa[column, row]
        exponent = table.exponent[column, row]
        value = _scaled(residues, index, mantissa, table.base[column], exponent)
        return int(value - residues.centre[index, column])
    kind = row - table.count - table.width
    if kind < 0:
        return int(row - table.count == column)
    if kind == DIRECTION:
        return int(residues.constants[index, column])
    value = residues.total[index, column] % prime
    if kind == GRADIENT:
        # For tau = p / q, the exact row is p * total - q * below.
        below = residues.below[index, column] % prime
        value *= residues.constants[index, table.width]
        value -= residues.constants[index, table.width + 1] * below
    return int(value % prime)


@step
def _count_row(state: State, row: int, index: int, in_total: int, in_below: int) -> None:
    """Add multiples of a weighted row to the two sums, for one prime."""
    table, residues = state.table, state.residues
    prime = residues.primes[index]
    weight = 0
    for part in range(table.first_part[row], table.first_part[row + 1]):
        mantissa = table.part_mantissa[part]
        exponent = table.part_exponent[0, part]
        weight += _scaled(residues, index, mantissa, table.part_base, exponent)
    weight %= prime
    for column in range(table.width):
        term = _entry(state, row, column, index)
        if weight != 1:
            term = term * weight % prime
        residues.total[index, column] += in_total * term
        residues.below[index, column] += in_below * term


@step
def _update_sums(state: State) -> None:
    """Bring the exact gradient up to date, for every prime tried."""
    residues = state.residues
    for position in range(residues.stale_count):
        row = residues.stale_rows[position]
        change = (state.side[row] == BELOW) - residues.counted[row]
        residues.stale[row] = 0
        residues.counted[row] += change
        for index in range(residues.summed if change else 0):
            _count_row(state, row, index, 0, change)
    residues.stale_count = 0
    while residues.summed < residues.tried:
        for row in range(state.table.count):
            _count_row(state, row, residues.summed, 1, residues.counted[row])
        residues.summed += 1


@step
def _prepare_next_prime(state: State) -> None:
    table, residues = state.table, state.residues
    index = residues.prepared
    residues.powers[index, 0, 0] = residues.powers[index, 1, 0] = 1
    for power in range(1, 64):
        for kind in range(2):
            value = residues.powers[index, kind, power - 1] * (2 + 8 * kind)
            residues.powers[index, kind, power] = value % residues.primes[index]
    for column in range(table.width):
        residues.centre[index, column] = 0
        residues.centre[index, column] = _entry(state, table.centre_row[column], column, index)
    for number in range(len(residues.limbs)):
        value = 0
        for limb in range(residues.limbs.shape[1] - 1, -1, -1):
            value = (value * 2**31 + residues.limbs[number, limb]) % residues.primes[index]
        residues.constants[index, number] = value
    radix = 1
    for earlier in range(index):
        radix = radix * residues.primes[earlier] % residues.primes[index]
    residues.radix_inverse[index] = _reciprocal(radix, residues.primes[index])
    residues.prepared += 1


@step
def _update_inverse(state: State, place: int) -> bool:
    """Bring an earlier inverse up to date by pivots. Say whether they were few, and none zero."""
    residues, slots = state.residues, state.basis.slots
    width = state.table.width
    inverted, columns, factors = residues.inverted, residues.columns, residues.scratch[0]
    prime = residues.primes[residues.chosen[place]]
    changes = 0
    for slot in range(width):
        changes += inverted[place, slot] != slots[slot]
    if 2 * changes > width:
        return False
    for slot in range(width):
        if inverted[place, slot] != slots[slot]:
            for column in range(width):
                factors[width + column] = _entry(state, slots[slot], column, residues.chosen[place])
            for other in range(width):
                total = 0
                for column in range(width):
                    total += columns[place, other, column] * factors[width + column] % prime
                factors[other] = total % prime
            if factors[slot] == 0:
                return False
            reciprocal = _reciprocal(factors[slot], prime)
            for column in range(width):
                scaled = columns[place, slot, column] * reciprocal % prime
                for other in range(width):
                    value = columns[place, other, column] - factors[other] * scaled
                    columns[place, other, column] = value % prime
                columns[place, slot, column] = scaled
            residues.determinant[place] = residues.determinant[place] * factors[slot] % prime
            inverted[place, slot] = slots[slot]
    return True


@step
def _try_next_prime(state: State) -> None:
    """Invert the basis modulo one more prime, unless that divides the determinant."""
    residues = state.residues
    width = state.table.width
    index = residues.tried
    if index == len(residues.primes):
        raise ArithmeticError("The basis is singular. This is a fault in quantour.")
    if index == residues.prepared:
        _prepare_next_prime(state)
    residues.tried += 1
    place = residues.usable
    if residues.chosen[place] == index and _update_inverse(state, place):
        residues.usable += 1
        return
    # Gauss-Jordan elimination turns [B' | I] into [I | inverse of B'].
    work = residues.scratch
    prime = residues.primes[index]
    determinant = 1
    for slot in range(width):
        for column in range(width):
            work[column, slot] = _entry(state, state.basis.slots[slot], column, index)
            work[column, width + slot] = column == slot
    for slot in range(width):
        other = slot
        while other < width and work[other, slot] == 0:
            other += 1
        if other == width:
            return
        determinant = determinant * work[other, slot] * (1 if other == slot else -1) % prime
        reciprocal = _reciprocal(work[other, slot] % prime, prime)
        for column in range(slot, 2 * width):
            value = work[other, column]
            work[other, column] = work[slot, column]
            work[slot, column] = value * reciprocal % prime
        for other in range(width):
            factor = work[other, slot]
            for column in range(slot, 2 * width if factor and other != slot else 0):
                work[other, column] = (work[other, column] - factor * work[slot, column]) % prime
    for slot in range(width):
        residues.inverted[place, slot] = state.basis.slots[slot]
        for column in range(width):
            residues.columns[place, slot, column] = work[slot, width + column]
    residues.chosen[place] = index
    residues.determinant[place] = determinant
    residues.usable += 1


@step
def _coordinate(state: State, row: int, slot: int, place: int) -> int:
    residues = state.residues
    index = residues.chosen[place]
    if 0 <= row - state.table.count < state.table.width:  # An axis.
        return int(residues.columns[place, slot, row - state.table.count])
    total = 0
    for column in range(state.table.width):
        factor = residues.columns[place, slot, column]
        if factor:
            total = (total + factor * _entry(state, row, column, index)) % residues.primes[index]
    return total


@step
def _reconstruct(residues: Residues, count: int) -> tuple[int, float]:
    """The sign and logarithm of the nonzero integer whose residues are in `digits`."""
    digits, primes, chosen = residues.digits, residues.primes, residues.chosen
    for place in range(count):  # Garner's mixed radix, with digits on both sides of zero.
        prime = primes[chosen[place]]
        known = 0
        for earlier in range(place - 1, -1, -1):
            known = (known * primes[chosen[earlier]] + digits[earlier]) % prime
        inverse = residues.radix_inverse[chosen[place]]
        if chosen[place] > place:  # Take out the primes that were passed over.
            earlier = 0
            for index in range(chosen[place]):
                if index == chosen[earlier]:
                    earlier += 1
                else:
                    inverse = inverse * primes[index] % prime
        digit = (digits[place] - known) * inverse % prime
        digits[place] = digit - prime if 2 * digit > prime else digit
    # Horner's rule. The integer so far is value * 2**shift, and scale is 2**-shift.
    value = 0.0
    scale = 1.0
    shift = 0
    for place in range(count - 1, -1, -1):
        value = value * primes[chosen[place]] + digits[place] * scale
        if abs(value) > 2.0**64:
            value *= 2.0**-64
            scale *= 2.0**-64
            shift += 64
    return 1 if value > 0 else -1, math.log2(abs(value)) + shift


@step
def exact_value(
    state: State, row: int, slot: int, other: int, other_slot: int, bound: float
) -> tuple[int, float]:
    """The sign and logarithm of a coordinate, or of a minor if `other` is not -1.

    `bound` limits the value, in the units of `basis.columns`, as does the logarithm returned.
    """
    basis, residues = state.basis, state.residues
    lengths = log_length(state, row) - log_length(state, basis.slots[slot])
    shrink = basis.log_shrink[slot]
    if other >= 0:
        lengths += log_length(state, other) - log_length(state, basis.slots[other_slot])
        shrink += basis.log_shrink[other_slot]
    # The integer is itself a determinant, so Hadamard's bound holds for it whatever floats say.
    bits = basis.log_determinant + lengths + min(0.0, math.log2(bound) + shrink)
    state.exact_signs += 1
    if bits < 0:
        return 0, 0.0
    if row < state.table.count and is_zero_by_equal_values(state, row, slot, other, other_slot):
        return 0, 0.0
    state.modular_signs += 1
    state.work += 200
    count = int(bits + 1) // PRIME_BITS + 1
    while residues.usable < count:
        _try_next_prime(state)
    if max(row, other) >= state.total_row:
        _update_sums(state)
    nonzero = 0
    for place in range(count):
        prime = residues.primes[residues.chosen[place]]
        value = _coordinate(state, row, slot, place)
        if other >= 0:
            value *= _coordinate(state, other, other_slot, place)
            crossed = _coordinate(state, other, slot, place)
            value = (value - crossed * _coordinate(state, row, other_slot, place)) % prime
        residues.digits[place] = value * residues.determinant[place] % prime
        nonzero |= value
    if not nonzero:
        return 0, 0.0
    sign, size = _reconstruct(residues, count)
    if residues.determinant_sign == 0:
        count = int(basis.log_determinant + 1) // PRIME_BITS + 1
        while residues.usable < count:
            _try_next_prime(state)
        for place in range(count):
            residues.digits[place] = residues.determinant[place]
        residues.determinant_sign, residues.determinant_log = _reconstruct(residues, count)
    return sign * residues.determinant_sign, size - residues.determinant_log - lengths - shrink
