"""Threads that share kernels, and stop soon after Ctrl-C."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

Progress = Callable[[int], Any]  # Told how many more hyperplanes were found.
RunAll = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


@contextmanager
def thread_map(threads: int) -> Iterator[RunAll]:
    """A `map` over short tasks. Results keep their order, whatever the number of threads."""
    if threads == 1:
        yield lambda function, tasks: list(map(function, tasks))
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield lambda function, tasks: list(pool.map(function, tasks))
    finally:
        pool.shutdown(cancel_futures=True)
