"""Directions spread evenly over a sphere, with nothing random in them."""

from statistics import NormalDist

import numpy as np

from ..exact.whitening import lengths
from ..jit.records import FloatTable


def spread_directions(count: int, dimension: int) -> FloatTable:
    """`count` unit vectors.

    They lie at equal angles in the plane, and on a Fibonacci spiral in space. Beyond that they
    come from a Kronecker sequence, each followed by its opposite.
    """
    index = np.arange(count)
    if dimension == 1:
        return 1.0 - 2.0 * (index[:, None] % 2)
    if dimension == 2:
        angle = 2 * np.pi * index / count
        # Rounding puts the axes and diagonals exactly where they belong.
        return np.round(np.column_stack([np.cos(angle), np.sin(angle)]), 15) + 0.0
    if dimension == 3:
        # Equal steps in height cut off equal areas, and each step turns by the golden angle.
        height = 1 - (2 * index + 1) / count
        angle = np.pi * (3 - np.sqrt(5)) * index
        radius = np.sqrt(1 - height**2)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    # The multiples of the square roots of primes, modulo 1, fill the unit cube evenly.
    primes = (n for n in range(2, 100 * dimension) if all(n % d for d in range(2, n)))
    steps = np.sqrt([next(primes) for _ in range(dimension)])
    uniform = (0.5 + (1 + index[::2, None] // 2) * steps) % 1
    gaussian = np.vectorize(NormalDist().inv_cdf, otypes=[float])(uniform)
    unit = gaussian / lengths(gaussian)[:, None]
    return np.stack([unit, -unit], axis=1).reshape(-1, dimension)[:count]


def spread_axes(count: int, dimension: int) -> FloatTable:
    """`count` unit vectors that are evenly spread together with their opposites; on a line, one."""
    if dimension == 1:
        return np.ones((1, 1))
    directions = spread_directions(2 * count, dimension)
    return directions[:count] if dimension <= 3 else directions[::2]
