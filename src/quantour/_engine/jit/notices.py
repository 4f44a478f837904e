"""Who wants to know when a function must be compiled. Importing this does not import numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_waiting: list[Callable[[], None]] = []


@contextmanager
def on_first_compile(notice: Callable[[], None]) -> Iterator[None]:
    _waiting.append(notice)
    try:
        yield
    finally:
        _waiting.clear()


def announce_compile() -> None:
    while _waiting:
        _waiting.pop()()
