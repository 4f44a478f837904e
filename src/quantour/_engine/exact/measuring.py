"""Whiten standardised rows into images of length 1, and measure them for the error bounds."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from ..jit.compiling import inline, kernel, step
from ..jit.lanes import add_multiples, gather, lanes_of, squared_lengths, where_above
from ..jit.records import Floats, FloatTable
from ..jit.row_arithmetic import add_multiple, dot, set_multiple, set_quotient
from ..jit.threads import RunAll, by_blocks
from .cancelling import Refined
from .floats import EPSILON
from .kernel_rows import ImageTable, add_on_grid

_LANES = np.arange(4.0)


@inline
def transform(
    table: ImageTable, row: int, triangle: FloatTable, work: FloatTable, place: int
) -> None:
    """Put a row times an upper triangle, padded with zeros both ways, in a row of `work`."""
    set_multiple(work, place, 0.0, table.image, row)
    for first in range(0, table.width, 4):
        entries = gather(table.image[row], (first, first + 1, first + 2, first + 3))
        add_multiples(work, place, entries, triangle, first, first)


@inline
def _column_places(table: FloatTable, first: int, column: int) -> tuple[int, int, int, int]:
    """Where a column's entries in four rows are, counting from the start of the table."""
    size = table.shape[1]
    place = first * size + column
    return place, place + size, place + 2 * size, place + 3 * size


@kernel
def _add_moments(table: ImageTable, is_first: bool, work: FloatTable, first: int, end: int) -> None:
    """Add these rows' part of the mean of z z' / ‖z‖², as whitened so far, to an upper triangle."""
    width = table.width
    four = width, width + 1, width + 2, width + 3
    for start in range(first, end, 4):
        for lane in range(4):
            row = min(start + lane, end - 1)
            if is_first:  # The whitening is still the identity.
                set_multiple(work, width + lane, 1.0, table.image, row)
            else:
                transform(table, row, table.whitening, work, width + lane)
        shares = lanes_of(1 / table.count) / squared_lengths(work, four)
        shares = where_above(gather(_LANES, (0, 1, 2, 3)), end - 1 - start, 0.0, shares)
        for slot in range(width):
            factors = gather(work[0], _column_places(work, width, slot)) * shares
            add_multiples(work, slot, factors, work, width, slot)


@step
def take_tyler_step(whitening: FloatTable, work: FloatTable, width: int, ridge: float) -> float:
    """Change a whitening so that it spreads the rows' directions more evenly.

    M is the moments in `work` plus a ridge, which bounds the condition number when the rows are
    flat. Returns the sum of squares of the new whitening.
    """
    # W ← W R⁻¹ with M = R'R: Cholesky's elimination, mirrored on the whitening's columns.
    squares = 0.0
    for slot in range(width):
        pivot = math.sqrt(max(work[slot, slot], 0.0) + ridge)
        for other in range(slot + 1, width):
            factor = work[slot, other] / (pivot * pivot)
            add_multiple(work, other, -factor, work, slot)
            for row in range(slot + 1):
                whitening[row, other] -= factor * whitening[row, slot]
        for row in range(slot + 1):
            whitening[row, slot] /= pivot
            squares += whitening[row, slot] * whitening[row, slot]
    return squares


@kernel
def _whiten_further(table: ImageTable, work: FloatTable, ridge: float) -> float:
    """Take a step, and keep the intercept's entry at 1. Returns the step's sum of squares."""
    width = table.width
    whitening = table.whitening
    squares = take_tyler_step(whitening, work, width, ridge)
    first = whitening[0, 0]
    for slot in range(width):
        for column in range(width):
            whitening[slot, column] /= first
    return squares


@step
def _magnify(sizes: Floats, triangle: FloatTable) -> None:
    """Multiply by the absolute values of an upper triangular matrix."""
    for column in range(len(sizes) - 1, -1, -1):
        size = 0.0
        for row in range(column + 1):
            size += sizes[row] * abs(triangle[row, column])
        sizes[column] = size


@kernel
def _measure_axes(table: ImageTable, log_unit: Floats) -> None:
    """Fill in the axes' images and lengths."""
    whitening = table.whitening
    axes = table.axes
    inverse = table.axes_inverse
    for axis in range(table.width - 1, -1, -1):
        gain = math.sqrt(dot(whitening, axis, whitening, axis))
        add_multiple(axes, axis, 1 / gain, whitening, axis)
        inverse[axis, axis] = 1 / axes[axis, axis]  # Back-substitution, as `axes` is triangular.
        for other in range(axis + 1, table.width):
            add_multiple(inverse, axis, -axes[axis, other] / axes[axis, axis], inverse, other)
        log_scale = math.log2(table.scale[axis]) - log_unit[axis]
        table.log_axes[axis] = math.log2(gain) - log_scale
        table.log_longest = max(table.log_longest, table.log_axes[axis])
        table.log_volume += log_scale - math.log2(whitening[axis, axis])
        table.axes_error[axis] = 2 * (table.width + 4) * EPSILON
    # Back-substitution can cancel: its error is some roundings of |A⁻¹| |A| |A⁻¹|.
    _magnify(table.axes_error, inverse)
    _magnify(table.axes_error, axes)
    _magnify(table.axes_error, inverse)


@kernel
def _make_images(
    table: ImageTable, refined: Refined, work: FloatTable, first: int, end: int
) -> None:
    """Leaves in `work[0]` the largest error of an image, the mass, and the longest `log_length`."""
    width, image = table.width, table.image
    worst, mass = (width + 6) * EPSILON, 0.0
    longest = table.log_longest
    for row in range(first, end):
        transform(table, row, table.whitening, work, 1)
        for place in range(len(refined.columns)):
            work[1, refined.columns[place]] = refined.entries[row, place]
        length = math.sqrt(dot(work, 1, work, 1))
        size = 0.0
        for column in range(width):
            size += abs(image[row, column]) * refined.gain[column]
        worst = max(worst, ((width + 6) * EPSILON * size + refined.misreading) / length)
        set_quotient(image, row, length, work, 1)
        table.scaled_weight[row] = table.weight[row] * length
        mass += table.scaled_weight[row]
        table.log_length[row] = math.log2(length)
        longest = max(longest, table.log_length[row])
    work[0, 0], work[0, 1], work[0, 2] = worst, mass, longest


@kernel
def _add_images(table: ImageTable, work: FloatTable, first: int, end: int) -> None:
    """Scale the weights to sum to 1, and sum the images with them."""
    for row in range(first, end):
        table.scaled_weight[row] /= table.mass
        add_on_grid(work, table.scaled_weight[row], table.image, row)


def _each_block(
    run_all: RunAll, function: Callable[..., None], table: ImageTable, *arguments: Any
) -> list[FloatTable]:
    """Run a kernel on each block of rows with a table to work in, and return those tables."""

    def run(first: int, end: int) -> FloatTable:
        # Four rows beyond a square, and four that keep other threads' tables off its cache lines.
        work = np.zeros((table.width + 8, table.image.shape[1]))
        function(table, *arguments, work, first, end)
        return work

    return by_blocks(run_all, run, table.count)


def whiten(table: ImageTable, log_unit: Floats, run_all: RunAll) -> None:
    """Find the whitening, and the images of the axes."""
    table.whitening[:] = np.eye(*table.whitening.shape)
    moments = reduce(np.add, _each_block(run_all, _add_moments, table, True))
    # The least eigenvalue of M is at least 1 / trace(M⁻¹).
    table.spread = 1 / _whiten_further(table, moments, 1e-12)
    moments = reduce(np.add, _each_block(run_all, _add_moments, table, False))
    _whiten_further(table, moments, 1e-3)
    _measure_axes(table, log_unit)


def measure(table: ImageTable, refined: Refined, run_all: RunAll) -> None:
    """Make the images. `table.noise` starts as a bound on the error of the weights."""
    found = [work[0, :3].tolist() for work in _each_block(run_all, _make_images, table, refined)]
    errors, masses, lengths = zip(*found, strict=True)
    table.noise = 2 * (max(errors) + table.noise) + 12 * EPSILON
    table.mass, table.log_longest = sum(masses), max(lengths)
    sums = reduce(np.add, _each_block(run_all, _add_images, table))
    table.total[:] = sums[0] + sums[1]
