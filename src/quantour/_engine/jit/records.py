"""Named groups of arrays and numbers that compiled code receives as one pointer.

A named tuple is copied field by field at every call, and typed afresh at every entry from
Python; with dozens of arrays that dwarfs a pivot. A `Record` keeps the addresses of its arrays
in one block of words instead. Numbers live in the block, so both sides can change them. Arrays
can be written to, and replaced from Python between calls.
"""

import inspect
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

from .compiling import numba_type
from .fingerprints import short_hash

Floats = Annotated[NDArray[np.float64], types.float64[::1]]
FloatTable = Annotated[NDArray[np.float64], types.float64[:, ::1]]
FloatCube = Annotated[NDArray[np.float64], types.float64[:, :, ::1]]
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
# In NumPy's C interface, an array object's head is followed by its data, rank and shape.
_HEAD = object.__basicsize__ // 8


class _RecordType(types.Type):
    def __init__(self, name: str, layout: dict[str, tuple[int, Any]]) -> None:
        self.layout = layout
        # numba and the cache tell types apart by name, so the name covers the layout.
        super().__init__(f"{name}_{short_hash(layout)}")


class _Number:
    """A field that lives in the block."""

    def __init__(self, offset: int, kind: type) -> None:
        self.offset = offset
        self.view = "_floats" if kind is float else "_words"

    def __get__(self, record: Any, owner: type) -> Any:
        return self if record is None else getattr(record, self.view)[self.offset]


class Record:
    """Base class: annotate fields with `int`, `float`, the array aliases or another record.

    Numbers start at zero. Compiled code checks no bounds, so set every array that it reads.
    """

    _numba_type_: ClassVar[_RecordType]
    _fields: ClassVar[dict[str, tuple[int, Any, int]]]  # Offset, dtype or class, and dimensions.

    def __init_subclass__(cls) -> None:
        layout = {}
        cls._fields = {}
        for offset, (name, hint) in enumerate(inspect.get_annotations(cls).items()):
            kind = numba_type(hint)
            layout[name] = (offset, kind)
            if isinstance(kind, types.Array):
                cls._fields[name] = (offset, as_dtype(kind.dtype), kind.ndim)
            else:
                cls._fields[name] = (offset, hint, 0)
            if hint in (int, float):
                setattr(cls, name, _Number(offset, hint))
        cls._numba_type_ = _RecordType(f"{cls.__module__}.{cls.__name__}", layout)

    def __init__(self, **fields: Any) -> None:
        block = np.zeros(len(self._fields), np.int64)
        vars(self).update(_block=block, _words=block.data, _floats=block.view(np.float64).data)
        self._set(fields)

    def _set(self, fields: dict[str, Any]) -> None:
        kept = vars(self)
        layout = self._fields
        words = kept["_words"]
        for name, value in fields.items():
            offset, kind, dimensions = layout[name]
            if dimensions:
                if value.dtype != kind or value.ndim != dimensions:
                    raise TypeError(f"{name} must have {dimensions} dimension(s) and hold {kind}.")
                kept[name] = value = np.ascontiguousarray(value)
                words[offset] = id(value)
            elif kind is int:
                words[offset] = value
            elif kind is float:
                kept["_floats"][offset] = value
            else:
                kept[name] = value
                words[offset] = id(value._block)

    if not TYPE_CHECKING:  # Type checkers would let any attribute be set.

        def __setattr__(self, name, value):
            self._set({name: value})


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


def _data(builder: Any, array: Any, to: Any) -> Any:
    return _load_fixed(builder, array, _HEAD, to)


@extending.lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, record: _RecordType, block: Any, name: str) -> Any:
    offset, kind = record.layout[name]
    if not isinstance(kind, types.Array | _RecordType):
        return builder.load(_pointer(builder, block, offset, context.get_value_type(kind)))
    source = _load_fixed(builder, block, offset, _WORD.as_pointer())
    if isinstance(kind, _RecordType):
        return _data(builder, source, context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    lengths = _load_fixed(builder, source, _HEAD + 2, _WORD.as_pointer())
    shape = [_load_fixed(builder, lengths, axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = _data(builder, source, item.as_pointer())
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
    array = c.pyapi.object_getattr_string(instance, "_block")
    block = c.builder.load(_pointer(c.builder, array, _HEAD, c.context.get_value_type(record)))
    c.pyapi.decref(array)
    return extending.NativeValue(block)
