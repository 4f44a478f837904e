"""Threads that share kernels, and stop soon after Ctrl-C."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

Progress = Callable[[int], Any]  # Told how many more hyperplanes were found.
RunAll = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

BLOCK = 1 << 15


def one_by_one(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    return list(map(function, tasks))


def by_blocks(run_all: RunAll, function: Callable[[int, int], Any], count: int) -> list[Any]:
    """Call a function on the bounds of each block of rows. No block depends on the threads."""
    return run_all(lambda first: function(first, min(first + BLOCK, count)), range(0, count, BLOCK))


@contextmanager
def thread_map(threads: int) -> Iterator[RunAll]:
    """A `map` over short tasks. Results keep their order, whatever the number of threads."""
    if threads == 1:
        yield one_by_one
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield lambda function, tasks: list(pool.map(function, tasks))
    finally:
        pool.shutdown(cancel_futures=True)
