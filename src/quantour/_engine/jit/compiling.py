"""How functions become machine code, and how that code is cached.

Left alone, numba copies every callee into every caller and optimises it again at each level,
which would make the first run three times as long. Here each function is compiled once, for the
one signature that its annotations give, and the functions are linked by name.

- `@kernel` is called from Python, and releases the GIL.
- `@step` is called from compiled code.
- `@inline` is a step so small and hot that its callers should hold a copy.
"""

import copy
import hashlib
import inspect
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from llvmlite import binding
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])

_PLAIN = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
_units: dict[Any, "_Unit"] = {}


def numba_type(hint: Any) -> Any:
    """The type that an annotation stands for in compiled code."""
    if hint in _PLAIN:
        return _PLAIN[hint]
    if get_origin(hint) is tuple:
        return types.Tuple(tuple(map(numba_type, get_args(hint))))
    if get_args(hint):
        return get_args(hint)[1]
    if issubclass(hint, tuple):
        fields = inspect.get_annotations(hint).values()
        return types.BaseTuple.from_types(list(map(numba_type, fields)), hint)
    return hint._numba_type_


@cache
def _source_digest(folder: Path) -> str:
    """Fingerprint the compiled sources of a folder and of the engine."""
    digest = hashlib.sha256()
    for path in sorted({*folder.glob("*.py"), *Path(__file__).parents[1].rglob("*.py")}):
        source = path.read_bytes()
        if b"compiling import" in source or path.stem in (
            "compiling",
            "floats",
            "row_arithmetic",
        ):
            digest.update(source)
    return digest.hexdigest()[:10]


class _Unit:
    def __init__(self, function: Any, kind: str) -> None:
        self.function, self.kind = function, kind
        hints = inspect.get_annotations(function)
        self.signature = numba_type(hints.pop("return"))(*map(numba_type, hints.values()))
        # numba's cache misses an edit to a callee in another file, so the name tells the sources.
        digest = _source_digest(Path(function.__code__.co_filename).parent)
        function.__qualname__ += f"_{digest}"
        self.symbol = f"{function.__module__}.{function.__qualname__}"
        self.dispatcher: Any = None
        _units[function] = self

    def link_callees(self) -> None:
        for name in self.function.__code__.co_names:
            callee = self.function.__globals__.get(name)
            if inspect.isfunction(callee) and callee in _units and callee is not self.function:
                unit = _units[callee]
                unit.link_callees() if unit.kind == "inline" else unit.load()

    def load(self) -> Any:
        """Compile, or read from the cache, once."""
        with global_compiler_lock:
            if self.dispatcher is None:
                self.link_callees()
                # Compiled code allocates nothing, so reference counting (`_nrt`) is off. There
                # is no `fastmath`, as the error bounds assume IEEE rounding.
                options: dict[str, Any] = {
                    "error_model": "numpy",
                    "_nrt": False,
                    "no_cfunc_wrapper": True,
                    "no_cpython_wrapper": self.kind != "kernel",
                    "nogil": self.kind == "kernel",
                    "forceinline": self.kind == "inline",
                }
                try:
                    dispatcher = numba.njit(cache=self.kind != "inline", **options)(self.function)
                except RuntimeError:  # No folder can be written: each process compiles afresh.
                    dispatcher = numba.njit(**options)(self.function)
                dispatcher.compile(self.signature)
                dispatcher.disable_compile()
                (code,) = dispatcher.overloads.values()
                address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
                binding.add_symbol(self.symbol, address)
                self.dispatcher = dispatcher
        return self.dispatcher

    def emit_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (code,) = self.load().overloads.values()
        description = copy.copy(code.fndesc)
        if self.kind == "inline":
            context.add_linking_libs([code.library])
        else:
            description.mangled_name = self.symbol
        return context.call_internal(builder, description, signature, arguments)


def _callable_from_compiled_code(function: Function, kind: str) -> Function:
    unit = _Unit(function, kind)
    members = {"key": function, "cases": [unit.signature]}
    template = type(function.__name__, (templates.ConcreteTemplate,), members)
    templates.infer_global(function, types.Function(template))
    lower_builtin(function, types.VarArg(types.Any))(unit.emit_call)
    return function


def step(function: Function) -> Function:
    return _callable_from_compiled_code(function, "step")


def inline(function: Function) -> Function:
    return _callable_from_compiled_code(function, "inline")


def _writable(argument: Any) -> Any:
    is_locked = isinstance(argument, np.ndarray) and not argument.flags.writeable
    return argument.copy() if is_locked else argument


def kernel(function: Function) -> Function:
    unit = _Unit(function, "kernel")

    @wraps(function)
    def call(*arguments: Any) -> Any:
        compiled = unit.dispatcher or unit.load()
        try:
            return compiled(*arguments)
        except TypeError:  # An input array is read-only, as after a trip to another process.
            return compiled(*map(_writable, arguments))

    return cast(Function, call)
