"""Named groups of arrays and numbers that compiled code receives as one pointer.

A named tuple is copied field by field at every call, and typed afresh at every entry from
Python; with dozens of arrays that dwarfs a pivot. A `Record` keeps the addresses and shapes of
its arrays in one block of words instead. Numbers live in the block, so both sides can change
them. Arrays can be written to, and replaced from Python between calls.
"""

import inspect
from typing import Annotated, Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

from .compiling import numba_type

Floats = Annotated[NDArray[np.float64], types.float64[::1]]
FloatTable = Annotated[NDArray[np.float64], types.float64[:, ::1]]
SingleTable = Annotated[NDArray[np.float32], types.float32[:, ::1]]
Ints = Annotated[NDArray[np.int64], types.int64[::1]]
IntTable = Annotated[NDArray[np.int64], types.int64[:, ::1]]
IntCube = Annotated[NDArray[np.int64], types.int64[:, :, ::1]]
Shorts = Annotated[NDArray[np.int16], types.int16[::1]]
ShortTable = Annotated[NDArray[np.int16], types.int16[:, ::1]]
Indices = Annotated[NDArray[np.int32], types.int32[::1]]
IndexTable = Annotated[NDArray[np.int32], types.int32[:, ::1]]
Flags = Annotated[NDArray[np.int8], types.int8[::1]]

_WORD = ir.IntType(64)


class _RecordType(types.Type):
    def __init__(self, name: str, layout: dict[str, tuple[int, Any]]) -> None:
        self.layout = layout
        super().__init__(name)


class _Number:
    """A field that lives in the block."""

    def __init__(self, offset: int, kind: type) -> None:
        self.offset, self.view = offset, "_floats" if kind is float else "_words"

    def __get__(self, record: Any, owner: type) -> Any:
        return self if record is None else record.__dict__[self.view][self.offset]

    def __set__(self, record: Any, value: float) -> None:
        record.__dict__[self.view][self.offset] = value


class _Reference:
    """A field that the block points at, and that the record keeps alive."""

    def __init__(self, name: str, offset: int, kind: Any) -> None:
        self.name, self.offset, self.kind = name, offset, kind
        self.dtype = as_dtype(kind.dtype) if isinstance(kind, types.Array) else None

    def __get__(self, record: Any, owner: type) -> Any:
        return self if record is None else record.__dict__[self.name]

    def __set__(self, record: Any, value: Any) -> None:
        words = record._words
        if self.dtype is None:
            words[self.offset] = value._address
        else:
            if value.dtype != self.dtype or value.ndim != self.kind.ndim:
                raise TypeError(f"{self.name} must be {self.kind}, not {value.dtype}")
            value = np.ascontiguousarray(value)
            words[self.offset] = value.ctypes.data
            for offset, length in enumerate(value.shape, self.offset + 1):
                words[offset] = length
        record.__dict__[self.name] = value


class Record:
    """Base class: annotate fields with `int`, `float`, the array aliases or another record.

    Numbers start at zero. Compiled code checks no bounds, so set every array that it reads.
    """

    _numba_type_: ClassVar[_RecordType]
    _size: ClassVar[int]

    def __init_subclass__(cls) -> None:
        layout, offset = {}, 0
        for name, hint in inspect.get_annotations(cls).items():
            kind = numba_type(hint)
            if hint in (int, float):
                setattr(cls, name, _Number(offset, hint))
            else:
                setattr(cls, name, _Reference(name, offset, kind))
            layout[name] = (offset, kind)
            offset += 1 + getattr(kind, "ndim", 0)
        cls._numba_type_ = _RecordType(f"{cls.__module__}.{cls.__name__}", layout)
        cls._size = offset

    def __init__(self, **fields: Any) -> None:
        block = np.zeros(self._size, np.int64)
        self._address = block.ctypes.data
        self._words, self._floats = block.data, block.view(np.float64).data
        for name, value in fields.items():
            setattr(self, name, value)


extending.register_model(_RecordType)(extending.models.OpaqueModel)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:  # type: ignore[override]
        return record.layout[name][1] if name in record.layout else None


def _pointer(builder: Any, block: Any, offset: int, to: Any) -> Any:
    word = builder.gep(builder.bitcast(block, _WORD.as_pointer()), [_WORD(offset)])
    return builder.bitcast(word, to.as_pointer())


def _load_fixed(builder: Any, block: Any, offset: int, to: Any) -> Any:
    """Load a word that no kernel changes, which lets the compiler lift it out of loops."""
    value = builder.load(_pointer(builder, block, offset, to))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@extending.lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, record: _RecordType, block: Any, name: str) -> Any:
    offset, kind = record.layout[name]
    if isinstance(kind, _RecordType):
        return _load_fixed(builder, block, offset, context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        return builder.load(_pointer(builder, block, offset, context.get_value_type(kind)))
    item = context.get_data_type(kind.dtype)
    shape = [_load_fixed(builder, block, offset + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = _load_fixed(builder, block, offset, item.as_pointer())
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


@extending.lower_setattr_generic(_RecordType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    offset, kind = signature.args[0].layout[name]
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(value, _pointer(builder, arguments[0], offset, context.get_value_type(kind)))


@extending.unbox(_RecordType)
def _unbox(record: _RecordType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    block = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(block)
