"""A name for all that decides a function's machine code, so that nothing stale is ever loaded.

numba freezes into machine code the function's bytecode, the values of the globals that it names,
and the layouts of its arguments. These are hashed as the running process holds them, whichever
file they came from. So an edit recompiles just the functions that it changes, and their callers.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

# The files here that generate code are not functions of that kind, so their text is hashed.
_GENERATORS = hashlib.sha256(
    b"".join(
        path.read_bytes()
        for path in sorted(Path(__file__).parent.glob("*.py"))
        if path.stem not in ("__init__", "memory", "threads")
    )
).hexdigest()


def short_hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _names(code: CodeType) -> Iterator[str]:
    """Every global and attribute that some code names."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _look_up(names: list[str], scope: Mapping[str, Any], seen: set[int]) -> Iterator[Any]:
    for name in names:
        if name in scope:
            value = scope[name]
            yield value
            if isinstance(value, ModuleType) and id(value) not in seen:
                seen.add(id(value))
                yield from _look_up(names, vars(value), seen)


def named_values(function: Any) -> list[Any]:
    """The globals, modules' attributes and closed-over values that a function may read."""
    names = list(_names(function.__code__))
    values = list(_look_up(names, function.__globals__, set()))
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    return [value for value in values if value is not function]


def _describe_type(kind: Any) -> Any:
    """A numba type, with the fields of named tuples, which its name leaves out."""
    members = getattr(kind, "types", ())
    return kind.name, getattr(kind, "fields", ()), list(map(_describe_type, members))


def _describe(value: Any) -> Any:
    """Something whose `repr` is the same in every process, and tells values apart."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _describe(value.co_consts)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return _describe(type(value)), list(map(_describe, value))
    if isinstance(value, ModuleType):
        return value.__name__
    if callable(value):
        labels = ("__module__", "__name__", "_fields", "__members__")
        return [getattr(value, label, None) for label in labels]
    return value


def fingerprint(function: Any, signature: Any, callee_name: Callable[[Any], str | None]) -> str:
    """Hash a function. `callee_name` gives the same for a compiled function, and else None."""
    parts = (
        _GENERATORS,
        _describe(function.__code__),
        list(map(_describe_type, (signature.return_type, *signature.args))),
        [callee_name(value) or _describe(value) for value in named_values(function)],
    )
    return short_hash(parts)
