"""A basis, the side of every row, and room to work: all that a pivot reads and writes.

The basis has one slot for each column. The first `free` slots hold rows that the hyperplane
fits. The others are pinned to artificial rows, such as a direction or a coordinate axis. Every
question that the engine asks is the sign of some row's coordinate in this basis, or of a 2 x 2
minor of such coordinates. A row's residual is its coordinate on a pinned slot. The dual
solution is the coordinates of the *gap*: tau times the sum of all weighted rows, less the sum
of those below the hyperplane.

Artificial rows are numbered after the data: the axes, then `DIRECTION`, `TOTAL` and `GAP`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from ..jit.compiling import inline, step
from ..jit.memory import paged
from ..jit.records import Flags, Floats, FloatTable, Indices, IntCube, Ints, IntTable, Record
from ..jit.row_arithmetic import padded
from .distinct_rows import Rows
from .floats import EPSILON, Exact, as_integers
from .kernel_rows import GRID, Table

ABOVE, BASIC, BELOW = 1, 0, -1
DIRECTION, TOTAL, GAP = 0, 1, 2  # Each follows `table.count + table.width`.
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
    # A column that would overflow is shrunk by 2**log_shrink; no sign depends on it.
    log_shrink: Floats
    log_determinant: float  # An upper bound, for the exact rows.
    scratch: FloatTable


class Residues(Record):
    """The basis and the gap modulo several primes, computed only when a sign needs them."""

    primes: Ints
    limbs: IntTable  # The direction's entries, then tau's numerator and denominator.
    prepared: int  # Primes for which the next three are known.
    constants: IntTable  # The numbers in `limbs`.
    powers: IntCube  # The first powers of 2 and of 10.
    centre: IntTable
    tried: int  # Primes tried for this basis,
    usable: int  # and how many of them do not divide its determinant.
    chosen: Ints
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
    table: Table
    basis: Basis
    residues: Residues
    tau: float
    lean: int  # 1 to approach tau from above, -1 from below.
    noise: float
    artificial: FloatTable
    log_artificial: Floats
    side: Flags
    # The sum over the rows below, as an exact sum on a grid and a small remainder.
    below: FloatTable
    below_weight: float
    below_hash: int
    # Costs that choose among rows with a residual of exactly zero. They steer the pivots, and
    # never change the hyperplane.
    nudge: Floats
    residual: Floats  # By position among the candidate rows.
    keys: Floats
    gains: Floats
    picks: Indices
    tied: Indices
    met: Indices
    still: int  # How many rows the last search found that cannot move; they follow those met.
    plane: FloatTable  # The hyperplane last located, of length 1, then the fit to the nudges.
    plane_error: float
    pivots: int
    work: int  # Roughly, rows looked at; kernels pause on it.
    exact_signs: int  # Signs that floats left open,
    modular_signs: int  # and those of them that needed residues.


@cache
def _primes(count: int) -> Ints:
    """At least `count` primes just below 2**31."""
    divisors = np.arange(46341)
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


def new_state(rows: Rows, tau: Fraction, direction: Exact | None = None) -> State:
    """A state with every row above, and a basis of axes that `basis.invert` has yet to see.

    With a direction, the last slot is pinned to it. Without, the response axes are pinned.
    """
    table, count, width = rows.table, rows.count, rows.width
    wide = padded(width)
    artificial, logs = np.zeros((width + 3, wide)), np.zeros(width + 3)
    artificial[:width], logs[:width] = table.axes, table.log_axes
    artificial[width + TOTAL], logs[width + TOTAL] = table.total, rows.log_total
    level, log_gap = float(tau), rows.log_total + math.log2(tau.denominator)
    artificial[width + GAP], logs[width + GAP] = level * table.total, log_gap
    slots, free, noise = np.arange(count, count + width), rows.regressors, table.noise
    exact, bits = [0] * width, table.log_volume + width * (table.log_longest + 1) + 2 * abs(log_gap)
    if direction is not None:
        exact, standard, log_size = _read_direction(rows, direction)
        image = np.dot(standard, table.whitening)
        length = math.hypot(*image.tolist())
        artificial[width + DIRECTION] = image / length
        logs[width + DIRECTION] = log_size = log_size + math.log2(length)
        reach = math.hypot(*np.dot(np.abs(standard), np.abs(table.whitening)).tolist())
        noise, bits = max(noise, (width + 6) * EPSILON * reach / length), bits + max(log_size, 0)
        slots[list(map(abs, standard)).index(1)] = slots[-1]
        slots[-1], free = count + width + DIRECTION, width - 1
    primes = _prime_table(bits)
    residues = Residues(
        primes=primes,
        limbs=_limbs([*exact, tau.numerator, tau.denominator]),
        constants=np.empty((len(primes), width + 2), np.int64),
        powers=np.empty((len(primes), 2, 64), np.int64),
        centre=np.empty((len(primes), width), np.int64),
        chosen=np.empty(len(primes), np.int64),
        columns=np.empty((len(primes), width, width), np.int64),
        determinant=np.empty(len(primes), np.int64),
        total=np.zeros((len(primes), width), np.int64),
        below=np.zeros((len(primes), width), np.int64),
        counted=np.zeros(count, np.int8),
        stale=np.zeros(count, np.int8),
        stale_rows=paged(count, np.int32),
        digits=np.empty(len(primes), np.int64),
        scratch=np.empty((width, 2 * width), np.int64),
    )
    basis = Basis(
        free=free,
        slots=slots,
        taken=np.full(width, -1),
        matrix=np.zeros((width, wide)),
        columns=np.zeros((width, wide)),
        length=np.zeros(width),
        error=np.zeros(width),
        defect=np.zeros(width),
        log_shrink=np.zeros(width),
        scratch=np.zeros((width, wide)),
    )
    return State(
        table=table,
        basis=basis,
        residues=residues,
        tau=level,
        lean=1,
        noise=noise,
        artificial=artificial,
        log_artificial=logs,
        side=np.ones(count, np.int8),
        below=np.zeros((2, wide)),
        nudge=np.empty(0),
        residual=paged(count),
        keys=paged(count),
        gains=paged(count),
        picks=paged(count, np.int32),
        tied=paged(count, np.int32),
        met=paged(count, np.int32),
        plane=np.zeros((2, wide)),
    )


def _read_direction(rows: Rows, direction: Exact) -> tuple[list[int], list[float], float]:
    """A direction as an exact row, and standardised: at most 1 in size, times 2**(the third)."""
    first, whole = rows.regressors, as_integers(direction)
    exact = [value * factor for value, factor in zip(whole, rows.per_unit[first:], strict=True)]
    common = math.gcd(*exact)
    scales = [scale.as_integer_ratio() for scale in rows.table.scale[first:].tolist()]
    below = math.prod(above for above, _ in scales)
    sizes = [value * d * (below // n) for value, (n, d) in zip(whole, scales, strict=True)]
    largest = max(map(abs, sizes))
    log_size = math.log2(largest * rows.per_unit[0]) - math.log2(below * common)
    standard = [size / largest for size in sizes]
    return [0] * first + [value // common for value in exact], [0.0] * first + standard, log_size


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


@step
def set_side(state: State, row: int, side: int) -> None:
    """Put a row on a side, and keep the gap in step."""
    change = (side == BELOW) - (state.side[row] == BELOW)
    state.side[row] = side
    if change == 0:
        return
    table, below, residues = state.table, state.below, state.residues
    for column in range(table.width):
        term = table.load[row] * table.image[row, column]
        coarse = (term + GRID) - GRID
        below[0, column] += change * coarse
        below[1, column] += change * (term - coarse)
        gap = (state.tau * table.total[column] - below[0, column]) - below[1, column]
        state.artificial[table.width + GAP, column] = gap
    state.below_weight += change * table.weight[row]
    state.below_hash += change * scramble(row)
    if not residues.stale[row]:
        residues.stale[row] = 1
        residues.stale_rows[residues.stale_count] = row
        residues.stale_count += 1
