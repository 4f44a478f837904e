"""Arithmetic on table rows, four columns at a time.

numba does not vectorise loops as short as these by itself. Tables are padded with zeros to a
multiple of four columns. The additions come in a fixed order, and are never fused.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

_INDEX = ir.IntType(32)


def padded(width: int) -> int:
    """The next multiple of four."""
    return -(-width // 4) * 4


def _blocks(context: Any, builder: Any, kind: Any, table: Any, row: Any) -> tuple[Any, Any]:
    """A pointer to the first block of four in a row, and the number of blocks."""
    array = context.make_array(kind)(context, builder, table)
    width = builder.extract_value(array.shape, 1)
    block = ir.VectorType(context.get_data_type(kind.dtype), 4)
    start = builder.gep(array.data, [builder.mul(row, width)])
    return builder.bitcast(start, block.as_pointer()), builder.lshr(width, width.type(2))


def _load(builder: Any, blocks: Any, index: Any) -> Any:
    return builder.load(builder.gep(blocks, [index]), align=4)


def _store(builder: Any, value: Any, blocks: Any, index: Any) -> None:
    builder.store(value, builder.gep(blocks, [index]), align=4)


def _for_each_block(builder: Any, count: Any, body: Any) -> None:
    """Emit `body(index)` for the first block, and in a plain loop for the others."""
    body(count.type(0))
    with cgutils.for_range(builder, count, start=count.type(1)) as loop:
        body(loop.index)


@intrinsic
def _dot(typing: Any, left: Any, row: Any, right: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, count = _blocks(context, builder, left, *values[:2])
        second, _ = _blocks(context, builder, right, *values[2:])
        total = cgutils.alloca_once(builder, first.type.pointee)

        def add(index: Any) -> None:
            product = builder.fmul(_load(builder, first, index), _load(builder, second, index))
            is_first = isinstance(index, ir.Constant)
            builder.store(
                product if is_first else builder.fadd(builder.load(total), product), total
            )

        _for_each_block(builder, count, add)
        a, b, c, d = (builder.extract_element(builder.load(total), _INDEX(k)) for k in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return left.dtype(left, types.int64, right, types.int64), generate


@intrinsic
def _add_multiple(typing: Any, target: Any, row: Any, factor: Any, source: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, count = _blocks(context, builder, target, *values[:2])
        second, _ = _blocks(context, builder, source, *values[3:])
        factors = ir.Constant(first.type.pointee, None)
        for lane in range(4):
            factors = builder.insert_element(factors, values[2], _INDEX(lane))

        def add(index: Any) -> None:
            product = builder.fmul(factors, _load(builder, second, index))
            _store(builder, builder.fadd(_load(builder, first, index), product), first, index)

        _for_each_block(builder, count, add)
        return context.get_dummy_value()

    return types.none(target, types.int64, target.dtype, source, types.int64), generate


@intrinsic
def _swap_rows(typing: Any, table: Any, row: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, count = _blocks(context, builder, table, values[0], values[1])
        second, _ = _blocks(context, builder, table, values[0], values[2])

        def swap(index: Any) -> None:
            left = _load(builder, first, index)
            right = _load(builder, second, index)
            _store(builder, right, first, index)
            _store(builder, left, second, index)

        _for_each_block(builder, count, swap)
        return context.get_dummy_value()

    return types.none(table, types.int64, types.int64), generate


@intrinsic
def _count_ones(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate


#: `dot(left, row, right, other)` is the inner product of `left[row]` and `right[other]`.
dot: Any = _dot
#: `add_multiple(target, row, factor, source, other)` adds `factor * source[other]` to a row.
add_multiple: Any = _add_multiple
#: `swap_rows(table, row, other)`.
swap_rows: Any = _swap_rows
#: `count_ones(word)` is the number of bits that are set.
count_ones: Any = _count_ones
#: `trailing_zeros(word)` is the place of the lowest bit that is set.
trailing_zeros: Any = numbers.trailing_zeros
