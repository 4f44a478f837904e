"""Directions spread evenly over a sphere, with nothing random in them."""

from statistics import NormalDist

import numpy as np

from ..exact.whitening import lengths
from ..jit.records import FloatTable


def spread_directions(count: int, dimension: int) -> FloatTable:
    """Unit vectors: equal angles in the plane, a Fibonacci spiral in space, and beyond that
    a Kronecker sequence with each vector followed by its opposite."""
    index = np.arange(count)
    if dimension == 1:
        return 1.0 - 2.0 * (index[:, None] % 2)
    if dimension == 2:
        angle = 2 * np.pi * index / count
        # Rounding puts the axes and diagonals exactly where they belong.
        return np.round(np.column_stack([np.cos(angle), np.sin(angle)]), 15) + 0.0
    if dimension == 3:
        height, angle = 1 - (2 * index + 1) / count, np.pi * (3 - np.sqrt(5)) * index
        radius = np.sqrt(1 - height**2)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    primes = (n for n in range(2, 100 * dimension) if all(n % d for d in range(2, n)))
    steps = np.sqrt([next(primes) for _ in range(dimension)])
    uniform = (0.5 + (1 + index[::2, None] // 2) * steps) % 1
    gaussian = np.vectorize(NormalDist().inv_cdf, otypes=[float])(uniform)
    unit = gaussian / lengths(gaussian)[:, None]
    return np.stack([unit, -unit], axis=1).reshape(-1, dimension)[:count]
