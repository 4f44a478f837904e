"""How functions become machine code.

Left alone, numba copies every callee into every caller and optimises it again at each level,
which would make the first run three times as long. Here each function is compiled once, for the
one signature that its annotations give, and the functions are linked by name.

- `@kernel` is called from Python, and releases the GIL.
- `@step` is called from compiled code.
- `@inline` is a step so small and hot that its callers should hold a copy.
"""

import copy
import inspect
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from llvmlite import binding
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin

from .cache import CodeCache
from .fingerprints import fingerprint, named_values
from .indexing import Compiler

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


def _unit_of(value: Any) -> "_Unit | None":
    return _units.get(value) if inspect.isfunction(value) else None


def _symbol_of(value: Any) -> str | None:
    unit = _unit_of(value)
    return unit.symbol if unit else None


class _Unit:
    """One compiled function, of the kind "kernel", "step" or "inline"."""

    def __init__(self, function: Any, kind: str) -> None:
        self.function = function
        self.kind = kind
        hints = inspect.get_annotations(function)
        self.signature = numba_type(hints.pop("return"))(*map(numba_type, hints.values()))
        self.dispatcher: Any = None
        _units[function] = self

    @cached_property
    def symbol(self) -> str:
        """The name by which callers link to it. It changes whenever the machine code would."""
        digest = fingerprint(self.function, self.signature, _symbol_of)
        return f"{self.function.__module__}.{self.function.__name__}_{self.kind}_{digest}"

    def _link_callees(self) -> None:
        for callee in filter(None, map(_unit_of, named_values(self.function))):
            if callee.kind == "inline":
                callee._link_callees()
            else:
                callee.load()

    def _new_dispatcher(self) -> Any:
        # numba names the machine code after the function, and two versions must not share a name.
        self.function.__qualname__ = self.symbol.rpartition(".")[2]
        # Compiled code allocates nothing, so reference counting (`_nrt`) is off. There is no
        # `fastmath`, as the error bounds assume IEEE rounding.
        options: dict[str, Any] = {
            "error_model": "numpy",
            "_nrt": False,
            "pipeline_class": Compiler,
            "no_cfunc_wrapper": True,
            "no_cpython_wrapper": self.kind != "kernel",
            "nogil": self.kind == "kernel",
            "forceinline": self.kind == "inline",
        }
        dispatcher = numba.njit(**options)(self.function)
        if self.kind != "inline":
            dispatcher._cache = CodeCache(self.function, self.symbol)
        return dispatcher

    def load(self) -> Any:
        """Compile, or read from the cache, once."""
        with global_compiler_lock:
            if self.dispatcher is None:
                self._link_callees()
                dispatcher = self._new_dispatcher()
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
