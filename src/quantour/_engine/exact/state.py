"""A basis, the side of every row, and room to work: all that a pivot reads and writes.

The basis has one slot for each column. The first `free` slots hold rows that the hyperplane
fits. The others are pinned to artificial rows, such as a direction or a coordinate axis. Every
question that the engine asks is the sign of some row's coordinate in this basis, or of a 2 x 2
minor of such coordinates. A row's residual is its coordinate on a pinned slot. The dual
solution is the coordinates of the loss's gradient: tau times the sum of all weighted rows, less
the sum of those below the hyperplane.

Artificial rows are numbered after the data: the axes, then `DIRECTION`, `TOTAL` and `GRADIENT`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from ..jit.compiling import inline, step
from ..jit.memory import paged, with_spare
from ..jit.records import Flags, Floats, FloatTable, Indices, IntCube, Ints, IntTable, Record
from ..jit.row_arithmetic import add_multiple, padded, set_multiple
from .cancelling import CANCELLING
from .distinct_rows import Rows
from .floats import EPSILON, Exact, as_whole_direction
from .integers import divide
from .kernel_rows import ImageTable, add_on_grid

ABOVE, BASIC, BELOW = 1, 0, -1
DIRECTION, TOTAL, GRADIENT = 0, 1, 2  # Each follows `table.count + table.width`.
PRIME_BITS = 30  # Every prime in use is larger than 2**30, and products fit in 62 bits.


class Basis(Record):
    free: int
    slots: Ints
    taken: Ints  # The slots as `matrix` has them.
    matrix: FloatTable
    # A row's coordinate on a slot is its image times `columns[slot]`, to within `error[slot]`.
    columns: FloatTable
    length: Floats
    error: Floats
    defect: Floats  # Bounds the length of each column of I - matrix @ columns.T.
    # Past a relative error of so many times the noise, the inverse comes from exact arithmetic.
    tolerance: float
    # A column that would overflow is shrunk by 2**log_shrink; no sign depends on it.
    log_shrink: Floats
    log_determinant: float  # An upper bound, for the exact rows.
    spans_flat: int  # Whether it is known to span `State.flat`.
    identity: FloatTable
    scratch: FloatTable


class Flat(Record):
    """The rows that agree with one row in some columns. See `equal_values`."""

    row: int
    columns: int  # A bit for each.
    number: int  # It rises whenever the flat is another.
    marks: Ints  # By row: that number once it is found to be in the flat, or minus that if not.


class Residues(Record):
    """The basis and the gradient modulo several primes, computed only when a sign needs them."""

    primes: Ints
    limbs: IntTable  # The direction's entries, then tau's numerator and denominator.
    prepared: int  # Primes for which the next four are known.
    constants: IntTable  # The numbers in `limbs`.
    powers: IntCube  # The first powers of 2 and of 10.
    centre: IntTable
    radix_inverse: Ints  # Of the product of all the primes before.
    tried: int  # Primes tried for this basis,
    usable: int  # and how many of them do not divide its determinant.
    chosen: Ints
    inverted: IntTable  # The basis that the next two were last worked out for.
    columns: IntCube
    determinant: Ints
    determinant_sign: int  # Zero until it is needed.
    determinant_log: float
    summed: int  # Primes for which the next two are kept, unreduced.
    total: IntTable
    below: IntTable
    counted: Flags  # Whether `below` includes the row.
    stale: Flags
    stale_rows: Indices
    stale_count: int
    digits: Ints
    scratch: IntTable


class State(Record):
    table: ImageTable
    basis: Basis
    residues: Residues
    flat: Flat
    tau: float
    approach: int  # 1 to approach tau from above, -1 from below.
    noise: float
    artificial: FloatTable
    log_artificial: Floats
    total_row: int  # The numbers of two artificial rows.
    gradient_row: int
    side: Flags
    # The sum over the rows below, as an exact sum on a grid and a small remainder.
    below: FloatTable
    below_weight: float
    below_hash: int
    # Costs that choose among rows with a residual of exactly zero. They steer the pivots, and
    # never change the hyperplane.
    tie_cost: Floats
    residual: Floats  # By position among the candidate rows.
    keys: Floats
    gains: Floats
    picks: Indices
    tied: Indices
    met: Indices  # The rows that the last search met, then the unmoved ones.
    unmoved: int  # How many rows the last search found on every hyperplane of its turn.
    plane: FloatTable  # The hyperplane last located, of length 1, then the fit to the tie costs.
    plane_error: float
    pivots: int
    work: int  # Roughly, rows looked at; kernels pause on it.
    exact_signs: int  # Signs that floats left open,
    modular_signs: int  # and those of them that needed residues.


@cache
def _primes(count: int) -> Ints:
    """At least `count` primes just below 2**31, by the sieve of Eratosthenes."""
    divisors = np.arange(46341)  # Up to the square root of 2**31.
    for factor in range(2, 216):
        divisors[2 * factor :: factor] = 0
    start = 2**31 - 32 * count - 1024
    is_prime = np.ones(2**31 - start, bool)
    for factor in divisors[divisors > 1].tolist():
        is_prime[-start % factor :: factor] = False
    return start + np.flatnonzero(is_prime)


def _prime_table(bits: float) -> Ints:
    # The determinant can be a multiple of as many primes as a number of this size needs.
    count = 2 * int(bits / PRIME_BITS + 3)
    return _primes(1 << max(count, 64).bit_length())[:count]


def _limbs(integers: Sequence[int]) -> IntTable:
    """Integers of any size as rows of digits in base 2**31, each with its number's sign."""
    shifts = range(0, max(map(int.bit_length, integers)) + 1, 31)
    return np.array(
        [
            [(abs(n) >> shift & 0x7FFFFFFF) * (1 if n > 0 else -1) for shift in shifts]
            for n in integers
        ]
    )


class _Direction(NamedTuple):
    """A direction as an artificial row."""

    exact: list[int]
    image: Floats
    log_length: float
    error: float  # Of the image.
    stretch: float  # By how much whitening lengthens the direction.
    axis: int  # The column on which it is largest, once standardised.


def artificial_direction(rows: Rows, direction: Exact) -> _Direction:
    first = rows.regressors
    whole, top, given_length = as_whole_direction(direction)
    exact = [value * factor for value, factor in zip(whole, rows.per_unit[first:], strict=True)]
    common = math.gcd(*exact)
    # Divide by the columns' scales in integers, as the quotients can lie beyond floats.
    scales = [scale.as_integer_ratio() for scale in rows.table.scale[first:].tolist()]
    below = math.prod(above for above, _ in scales)
    sizes = [value * d * (below // n) for value, (n, d) in zip(whole, scales, strict=True)]
    largest = max(map(abs, sizes))
    log_size = math.log2(largest * rows.per_unit[0]) - math.log2(below * common)
    standard = [0.0] * first + [size / largest for size in sizes]
    image = np.dot(standard, rows.table.whitening)
    length = math.hypot(*image.tolist())
    uncancelled = math.hypot(*np.dot(np.abs(standard), np.abs(rows.table.whitening)).tolist())
    if uncancelled > CANCELLING * length:
        columns = rows.table.whitening[first:].T.tolist()
        sums = [sum(map(Fraction.__mul__, map(Fraction, column), sizes)) for column in columns]
        image = np.array([float(total / largest) for total in sums])
        length = uncancelled = math.hypot(*image.tolist())
    return _Direction(
        exact=[0] * first + [value // common for value in exact],
        image=image / length,
        log_length=log_size + math.log2(length),
        error=(rows.width + 6) * EPSILON * uncancelled / length,
        stretch=length * divide(largest, below * top) / given_length,
        axis=list(map(abs, standard)).index(1),
    )


def _new_residues(rows: Rows, constants: list[int], bits: float) -> Residues:
    """Room for enough primes to determine any integer of so many bits."""
    primes = _prime_table(bits)
    width = rows.width
    return Residues(
        primes=primes,
        limbs=_limbs(constants),
        constants=np.empty((len(primes), width + 2), np.int64),
        powers=np.empty((len(primes), 2, 64), np.int64),
        centre=np.empty((len(primes), width), np.int64),
        radix_inverse=np.empty(len(primes), np.int64),
        chosen=np.full(len(primes), -1),
        inverted=np.empty((len(primes), width), np.int64),
        columns=np.empty((len(primes), width, width), np.int64),
        determinant=np.empty(len(primes), np.int64),
        total=np.zeros((len(primes), width), np.int64),
        below=np.zeros((len(primes), width), np.int64),
        counted=np.zeros(rows.count, np.int8),
        stale=np.zeros(rows.count, np.int8),
        stale_rows=paged(rows.count, np.int32),
        digits=np.empty(len(primes), np.int64),
        scratch=np.empty((width, 2 * width), np.int64),
    )


def new_basis(width: int, free: int, first_axis: int) -> Basis:
    """A basis of the axes, whose row numbers start at `first_axis`."""
    shape = (width, padded(width))
    length, error, defect = np.zeros((3, padded(width)))[:, :width]  # Used four slots at a time.
    return Basis(
        free=free,
        slots=np.arange(first_axis, first_axis + width),
        taken=np.full(width, -1),
        matrix=np.zeros(shape),
        columns=np.zeros((padded(width), padded(width)))[:width],
        length=length,
        error=error,
        defect=defect,
        tolerance=2.0**26,
        identity=np.eye(*shape),
        log_shrink=np.zeros(width),
        scratch=np.zeros(shape),
    )


def new_state(
    rows: Rows, tau: Fraction, direction: Exact | None = None, as_axis: bool = False
) -> State:
    """A state with every row above, and a basis of axes that `basis.invert` has yet to see.

    With a direction, the last slot is pinned to it. Without, the response axes are pinned. So they
    are with `as_axis`, but the direction stands in for the first.
    """
    table, count, width = rows.table, rows.count, rows.width
    artificial = np.zeros((width + 3, padded(width)))
    artificial[:width] = table.axes
    artificial[width + TOTAL] = table.total
    artificial[width + GRADIENT] = float(tau) * table.total
    log_gradient = rows.log_total + math.log2(tau.denominator)
    logs = np.array([*table.log_axes.tolist(), 0.0, rows.log_total, log_gradient])
    basis = new_basis(width, rows.regressors, count)
    noise = table.noise
    exact_direction = [0] * width
    # Hadamard's bound on any determinant that a sign may need.
    bits = table.log_volume + width * (table.log_longest + 1) + 2 * abs(log_gradient)
    if direction is not None:
        pinned = artificial_direction(rows, direction)
        artificial[width + DIRECTION] = pinned.image
        logs[width + DIRECTION] = pinned.log_length
        if not as_axis:
            basis.slots[pinned.axis] = basis.slots[-1]
            basis.free = width - 1
        basis.slots[basis.free] = count + width + DIRECTION
        noise = max(noise, pinned.error)
        exact_direction = pinned.exact
        bits += max(pinned.log_length, 0)
    return State(
        table=table,
        basis=basis,
        residues=_new_residues(rows, [*exact_direction, tau.numerator, tau.denominator], bits),
        flat=Flat(marks=np.zeros(count, np.int64)),
        tau=float(tau),
        approach=1,
        noise=noise,
        artificial=artificial,
        log_artificial=logs,
        total_row=count + width + TOTAL,
        gradient_row=count + width + GRADIENT,
        side=np.ones(count, np.int8),
        below=np.zeros((4, padded(width))),
        tie_cost=np.empty(0),
        residual=with_spare(count),
        keys=with_spare(count),
        gains=paged(count),
        picks=paged(count, np.int32),
        tied=paged(count, np.int32),
        met=paged(count, np.int32),
        plane=np.zeros((2, padded(width))),
    )


@inline
def log_length(state: State, row: int) -> float:
    table = state.table
    if row < table.count:
        return float(table.log_length[row])
    return float(state.log_artificial[row - table.count])


@inline
def scramble(row: int) -> int:
    """A well-mixed 64-bit word for a row; sums of these fingerprint sets of rows."""
    word = np.uint64(row + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64(word ^ (word >> np.uint64(32))))


@inline
def mark_side(state: State, row: int, side: int) -> None:
    """Put a row on a side for a moment, in which nothing asks for the gradient."""
    change = (side == BELOW) - (state.side[row] == BELOW)
    state.side[row] = side
    state.below_weight += change * state.table.weight[row]
    state.below_hash += change * scramble(row)


@step
def set_side(state: State, row: int, side: int) -> None:
    """Put a row on a side, and keep the gradient in step."""
    change = (side == BELOW) - (state.side[row] == BELOW)
    if change == 0:
        state.side[row] = side
        return
    mark_side(state, row, side)
    table = state.table
    below, gradient = state.below, table.width + GRADIENT
    add_on_grid(below, change * table.scaled_weight[row], table.image, row)
    set_multiple(state.artificial, gradient, state.tau, state.artificial, table.width + TOTAL)
    add_multiple(state.artificial, gradient, -1.0, below, 0)
    add_multiple(state.artificial, gradient, -1.0, below, 1)
    residues = state.residues
    if not residues.stale[row]:
        residues.stale[row] = 1
        residues.stale_rows[residues.stale_count] = row
        residues.stale_count += 1
