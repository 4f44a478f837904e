"""Four numbers at once, for the hottest loops over rows.

A value of this kind takes `+ - * /` with another, or with one number on its right. Each lane is
rounded just as that number alone would be. An array that is read or written four places at a time
needs `memory.with_spare`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import intrinsic

from .row_arithmetic import INDEX, Row, add_lanes, splat


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes_of_{dtype}")


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), 4))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as lanes. The first is such, and says of what."""
    dtype = signature.args[0].dtype
    return [
        value
        if isinstance(kind, _Lanes)
        else splat(builder, context.cast(builder, value, kind, dtype))
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _define(function: Any, instruction: str) -> None:
    @extending.type_callable(function)
    def typer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Lanes) else None

    @extending.lower_builtin(function, _Lanes, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _shuffled(builder: Any, left: Any, right: Any, *places: int) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(INDEX, 4), places))


def _add_across(builder: Any, sums: list[Any]) -> Any:
    """For each of four blocks (a, b, c, d), a lane with (a + c) + (b + d), as `dot` adds them."""
    halves = [
        builder.fadd(_shuffled(builder, *pair, 0, 1, 4, 5), _shuffled(builder, *pair, 2, 3, 6, 7))
        for pair in (sums[0::2], sums[1::2])
    ]
    return builder.fadd(
        _shuffled(builder, *halves, 0, 4, 2, 6), _shuffled(builder, *halves, 1, 5, 3, 7)
    )


@intrinsic
def _dots(typing: Any, left: Any, rows: Any, right: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = cgutils.unpack_tuple(builder, values[1])
        four = [Row(context, builder, left, values[0], number) for number in numbers]
        second = Row(context, builder, right, *values[2:])
        sums = four[0].sums(lambda at: [builder.fmul(row[at], second[at]) for row in four])
        return _add_across(builder, sums)

    return _Lanes(left.dtype)(left, types.UniTuple(types.int64, 4), right, types.int64), generate


@intrinsic
def _squared_lengths(typing: Any, table: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = cgutils.unpack_tuple(builder, values[1])
        four = [Row(context, builder, table, values[0], number) for number in numbers]
        sums = four[0].sums(lambda at: [builder.fmul(row[at], row[at]) for row in four])
        return _add_across(builder, sums)

    return _Lanes(table.dtype)(table, types.UniTuple(types.int64, 4)), generate


@intrinsic
def _add_multiples(
    typing: Any, target: Any, row: Any, factors: Any, source: Any, first: Any, start: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = values[1].type
        sums = Row(context, builder, target, *values[:2])
        numbers = [builder.add(values[4], word(lane)) for lane in range(4)]
        four = [Row(context, builder, source, values[3], number) for number in numbers]
        spread = [_shuffled(builder, values[2], values[2], *[lane] * 4) for lane in range(4)]
        with cgutils.for_range(builder, sums.count, builder.lshr(values[5], word(2))) as loop:
            a, b, c, d = map(builder.fmul, spread, [row[loop.index] for row in four])
            change = builder.fadd(builder.fadd(a, b), builder.fadd(c, d))
            sums[loop.index] = builder.fadd(sums[loop.index], change)
        return context.get_dummy_value()

    return types.none(target, types.int64, factors, source, types.int64, types.int64), generate


@intrinsic
def _total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return add_lanes(builder, values[0])

    return lanes.dtype(lanes), generate


@intrinsic
def _gather(typing: Any, array: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        vector = ir.Constant(ir.VectorType(data.type.pointee, 4), None)
        for lane, place in enumerate(cgutils.unpack_tuple(builder, values[1])):
            item = builder.load(builder.gep(data, [place]))
            vector = builder.insert_element(vector, item, INDEX(lane))
        floats = context.get_value_type(signature.return_type)
        return builder.sitofp(vector, floats) if array.dtype != types.float64 else vector

    return _Lanes(types.float64)(array, types.UniTuple(types.int64, 4)), generate


@intrinsic
def _store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), values[2].type.as_pointer())
        builder.store(values[2], place, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, lanes), generate


@intrinsic
def _where_above(typing: Any, lanes: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, first, second = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", left, right), first, second)

    return lanes(lanes, bound, then, otherwise), generate


@intrinsic
def _bits_at_most(typing: Any, lanes: Any, bound: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.fcmp_ordered("<=", *_vectors(context, builder, signature, values))
        return builder.zext(builder.bitcast(holds, ir.IntType(4)), ir.IntType(64))

    return types.int64(lanes, bound), generate


@intrinsic
def _least(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = values
        for places in ((2, 3, 0, 1), (1, 0, 3, 2)):
            other = _shuffled(builder, vector, vector, *places)
            vector = builder.select(builder.fcmp_ordered("<", vector, other), vector, other)
        return builder.extract_element(vector, INDEX(0))

    return lanes.dtype(lanes), generate


@intrinsic
def _lanes_of(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return splat(builder, values[0])

    return _Lanes(number)(number), generate


@intrinsic
def _roots(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        root = cgutils.get_or_insert_function(builder.module, kind, "llvm.sqrt.v4f64")
        return builder.call(root, values)

    return lanes(_Lanes(types.float64)), generate


@intrinsic
def _prefetch(typing: Any, array: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INDEX, INDEX, INDEX])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, INDEX(0), INDEX(3), INDEX(1)])  # To read, soon, as data.
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


#: `prefetch(array, place)` asks the processor to have a number ready.
prefetch: Any = _prefetch
#: `roots(lanes)` are the square roots.
roots: Any = _roots
#: `lanes_of(number)` has it in each lane.
lanes_of: Any = _lanes_of
#: `dots(left, rows, right, other)` is `dot` for a tuple of four rows.
dots: Any = _dots
#: `squared_lengths(table, rows)`, for a tuple of four rows.
squared_lengths: Any = _squared_lengths
#: `add_multiples(target, row, lanes, source, first, start)` adds multiples of the four rows of
#: `source` from `first` on. It skips the blocks of four columns that end before column `start`.
add_multiples: Any = _add_multiples
#: `total(lanes)` is their sum.
total: Any = _total
#: `gather(array, places)` reads a tuple of four places, as floats.
gather: Any = _gather
#: `store(array, start, lanes)` writes to four places in a row.
store: Any = _store
#: `where_above(lanes, bound, then, otherwise)` chooses lane by lane, without a branch.
where_above: Any = _where_above
#: `bits_at_most(lanes, bound)` has bit i set where lane i is at most the bound.
bits_at_most: Any = _bits_at_most
#: `least(lanes)`, of which none is NaN.
least: Any = _least
