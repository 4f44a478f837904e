"""Arithmetic on table rows, four columns at a time.

numba does not vectorise loops as short as these by itself. Tables are padded with zeros to a
multiple of four columns. The additions come in a fixed order, and are never fused. A row that is
read here should be written here too, as the processor stalls on one written number by number.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

INDEX = ir.IntType(32)


def padded(width: int) -> int:
    """The next multiple of four."""
    return -(-width // 4) * 4


class Row:
    """Emits the reading and writing of one row's blocks."""

    def __init__(self, context: Any, builder: Any, kind: Any, table: Any, row: Any) -> None:
        array = context.make_array(kind)(context, builder, table)
        width = builder.extract_value(array.shape, 1)
        self.builder = builder
        self.block = ir.VectorType(context.get_data_type(kind.dtype), 4)
        self.count = builder.lshr(width, width.type(2))
        start = builder.gep(array.data, [builder.mul(row, width)])
        self.start = builder.bitcast(start, self.block.as_pointer())

    def __getitem__(self, index: Any) -> Any:
        return self.builder.load(self.builder.gep(self.start, [index]), align=4)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.builder.store(value, self.builder.gep(self.start, [index]), align=4)

    def for_each(self, body: Any) -> None:
        """Emit `body(index)` for the first block, and out of the way for any others."""
        builder, one = self.builder, self.count.type(1)
        body(one.type(0))
        with builder.if_then(builder.icmp_unsigned(">", self.count, one), likely=False):
            before, loop = builder.block, builder.append_basic_block()
            after = builder.append_basic_block()
            builder.branch(loop)
            builder.position_at_end(loop)
            index = builder.phi(one.type)
            body(index)
            following = builder.add(index, one)
            index.add_incoming(one, before)
            index.add_incoming(following, loop)
            again = builder.cbranch(builder.icmp_unsigned("<", following, self.count), loop, after)
            again.set_metadata("llvm.loop", _not_unrolled(builder.module))
            builder.position_at_end(after)

    def sums(self, terms: Any) -> list[Any]:
        """Add up each of the list `terms(index)` over the blocks."""
        builder = self.builder
        totals: list[Any] = []

        def add(index: Any) -> None:
            if not totals:
                totals.extend(cgutils.alloca_once_value(builder, term) for term in terms(index))
                return
            for total, term in zip(totals, terms(index), strict=True):
                builder.store(builder.fadd(builder.load(total), term), total)

        self.for_each(add)
        return list(map(builder.load, totals))


def _not_unrolled(module: Any) -> Any:
    """Unrolled loops would double the code, which then runs and compiles more slowly."""
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = module.add_metadata([str(len(module.metadata))])  # A new node,
    loop.operands = (loop, hint)  # which LLVM wants to name itself first.
    module._metadatacache.clear()
    return loop


def splat(builder: Any, value: Any) -> Any:
    vector = ir.Constant(ir.VectorType(value.type, 4), None)
    for lane in range(4):
        vector = builder.insert_element(vector, value, INDEX(lane))
    return vector


def add_lanes(builder: Any, vector: Any) -> Any:
    a, b, c, d = (builder.extract_element(vector, INDEX(k)) for k in range(4))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


def _sum_of_products(builder: Any, row: Row, product: Any) -> Any:
    return add_lanes(builder, *row.sums(lambda index: [product(index)]))


@intrinsic
def _dot(typing: Any, left: Any, row: Any, right: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = Row(context, builder, left, *values[:2])
        second = Row(context, builder, right, *values[2:])
        return _sum_of_products(builder, first, lambda at: builder.fmul(first[at], second[at]))

    return left.dtype(left, types.int64, right, types.int64), generate


@intrinsic
def _squared_distance(typing: Any, left: Any, row: Any, right: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = Row(context, builder, left, *values[:2])
        second = Row(context, builder, right, *values[2:])

        def square(index: Any) -> Any:
            difference = builder.fsub(first[index], second[index])
            return builder.fmul(difference, difference)

        return _sum_of_products(builder, first, square)

    return left.dtype(left, types.int64, right, types.int64), generate


def _row_operation(combine: Any) -> Any:
    """`operation(target, row, number, source, other)`, from what it makes of each block.

    It writes `target[row]`, and reads `source[other]`.
    """

    def operation(typing: Any, target: Any, row: Any, number: Any, source: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = Row(context, builder, target, *values[:2])
            second = Row(context, builder, source, *values[3:])
            factors = splat(builder, values[2])

            def update(index: Any) -> None:
                first[index] = combine(builder, first[index], factors, second[index])

            first.for_each(update)
            return context.get_dummy_value()

        return types.none(target, types.int64, target.dtype, source, types.int64), generate

    operation.__name__ = combine.__name__  # Fingerprints tell operations apart by their names.
    return intrinsic(operation)


@_row_operation
def add_multiple(builder: Any, old: Any, factor: Any, source: Any) -> Any:
    return builder.fadd(old, builder.fmul(factor, source))


@_row_operation
def set_multiple(builder: Any, old: Any, factor: Any, source: Any) -> Any:
    return builder.fmul(factor, source)


@_row_operation
def set_quotient(builder: Any, old: Any, divisor: Any, source: Any) -> Any:
    return builder.fdiv(source, divisor)


@_row_operation
def set_on_grid(builder: Any, old: Any, grid: Any, source: Any) -> Any:
    """Round to the last bit of `grid`, by adding and subtracting it."""
    return builder.fsub(builder.fadd(source, grid), grid)


@intrinsic
def _swap_rows(typing: Any, table: Any, row: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = Row(context, builder, table, values[0], values[1])
        second = Row(context, builder, table, values[0], values[2])

        def swap(index: Any) -> None:
            first[index], second[index] = second[index], first[index]

        first.for_each(swap)
        return context.get_dummy_value()

    return types.none(table, types.int64, types.int64), generate


@intrinsic
def _count_ones(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate


#: `dot(left, row, right, other)` is the inner product of `left[row]` and `right[other]`.
dot: Any = _dot
#: `squared_distance(left, row, right, other)`.
squared_distance: Any = _squared_distance
#: `swap_rows(table, row, other)`.
swap_rows: Any = _swap_rows
#: `count_ones(word)` is the number of bits that are set.
count_ones: Any = _count_ones
#: `trailing_zeros(word)` is the place of the lowest bit that is set.
trailing_zeros: Any = numbers.trailing_zeros
