"""How functions become machine code, and how that code is cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so reference counting (`_nrt`) is off: it would cost more
# than the arithmetic. There is no `fastmath`, as the error bounds assume IEEE rounding.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _source_digest(folder: Path) -> str:
    """Fingerprint the compiled sources of a folder and of the engine."""
    digest = hashlib.sha256()
    for path in sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        source = path.read_bytes()
        if any(mark in source for mark in (b"@kernel", b"@step", b"(Record)", b"numba")):
            digest.update(source)
    return digest.hexdigest()[:10]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # numba's cache misses an edit to a callee in another file, so the name carries the sources.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder can be written, so every process compiles for itself.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    dispatcher: Any = numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function)
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        # Otherwise each integer constant and width would compile a copy of its own.
        widened = [
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        ]
        return resolve(tuple(widened), keywords)

    dispatcher.get_call_template = resolve_widened
    return cast(Function, dispatcher)
