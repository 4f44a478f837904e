"""Room for large, short-lived arrays."""

import contextlib
import math
import mmap
from typing import Any

import numpy as np


def paged(shape: int | tuple[int, ...], dtype: Any = float) -> np.ndarray:
    """An empty array. A large one has pages of its own, which go back to the system with it.

    What a thread frees through the usual allocator stays with that thread, and adds to the peak.
    """
    size = shape if isinstance(shape, int) else math.prod(shape)
    if size < 1 << 15:
        return np.empty(shape, dtype)
    pages = mmap.mmap(-1, size * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY)
    if hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):  # As NumPy does, for fewer faults.
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.ndarray(shape, dtype, pages)


def with_spare(count: int, *columns: int, dtype: Any = float) -> np.ndarray:
    """An empty array, followed by three rows of zeros that `lanes` may read and write."""
    array = paged((count + 3, *columns), dtype)
    array[count:] = 0
    return array[:count]
