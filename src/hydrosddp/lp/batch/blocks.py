"""Eight numbers that compiled code treats as one, in the processor's vector instructions.

Numba vectorises only long, plain loops. The simplex method visits a few scattered blocks of each
array, so it names them itself. Block k of an array is its entries from 8 k on.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hydrosddp.arrays import Floats

Block = Any  # it exists only in compiled code
WIDTH = 8
NUMBERS, FLAGS = (ir.VectorType(kind, WIDTH) for kind in (ir.DoubleType(), ir.IntType(1)))


class Vector(types.Type):
    def __init__(self, held: ir.VectorType) -> None:
        self.held = held
        super().__init__(str(held))


register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.held))
BLOCK, MASK = Vector(NUMBERS), Vector(FLAGS)


def blocks_in(count: int) -> int:
    return -(-count // WIDTH)


def in_blocks(count: int) -> Floats:
    """Zeros that start on a cache line, with room behind them to complete the last block."""
    room = np.zeros(count + 2 * WIDTH)
    return room[-(room.ctypes.data // room.itemsize) % WIDTH :][:count]


def _as_block(builder: Any, value: Any) -> Any:
    """A single number stands for eight of its kind."""
    if value.type == NUMBERS:
        return value
    first = builder.insert_element(NUMBERS(None), value, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _shuffled(builder: Any, block: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(block, block, ir.VectorType(ir.IntType(32), WIDTH)(lanes))


def _define(function: Callable, result: Vector, emit: Callable) -> None:
    """For a block and a block, or a block and a number in either order."""
    pairs = [(BLOCK, BLOCK), (BLOCK, types.float64), (types.float64, BLOCK)]
    type_callable(function)(lambda _: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(
            lambda _, builder, __, values: emit(builder, *(_as_block(builder, v) for v in values))
        )


def _lesser(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _greater(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


_define(operator.add, BLOCK, ir.IRBuilder.fadd)
_define(operator.sub, BLOCK, ir.IRBuilder.fsub)
_define(operator.mul, BLOCK, ir.IRBuilder.fmul)
_define(operator.truediv, BLOCK, ir.IRBuilder.fdiv)
_define(operator.gt, MASK, lambda builder, *pair: builder.fcmp_ordered(">", *pair))
_define(operator.le, MASK, lambda builder, *pair: builder.fcmp_ordered("<=", *pair))


def _of_two(emit: Callable) -> Callable[..., Block]:
    return intrinsic(
        lambda _, a, b: (BLOCK(a, b), lambda _, builder, __, values: emit(builder, *values))
    )


def _instruction(result: types.Type, emit: Callable) -> Callable[..., Any]:
    """A function of one block or mask."""
    return intrinsic(
        lambda _, given: (result(given), lambda _, builder, __, values: emit(builder, *values))
    )


def _folded(combine: Callable) -> Callable[..., Any]:
    def emit(builder: Any, block: Any) -> Any:
        for half in (4, 2, 1):
            other = _shuffled(builder, block, [lane ^ half for lane in range(WIDTH)])
            block = combine(builder, block, other)
        return builder.extract_element(block, ir.IntType(32)(0))

    return _instruction(types.float64, emit)


def _sizes(builder: Any, block: Any) -> Any:
    kind = ir.FunctionType(NUMBERS, [NUMBERS])
    return builder.call(get_or_insert_function(builder.module, kind, "llvm.fabs.v8f64"), [block])


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


total, least, most = _folded(ir.IRBuilder.fadd), _folded(_lesser), _folded(_greater)
lesser, greater = _of_two(_lesser), _of_two(_greater)
filled = _instruction(BLOCK, _as_block)  # with one number
sizes = _instruction(BLOCK, _sizes)  # absolute values
bits = _instruction(types.uint64, _bits)  # of a mask, with the first lane's lowest


@intrinsic
def lanes(_: Any) -> Any:
    """The numbers from 0 to 7."""
    return BLOCK(), lambda *_: NUMBERS([float(lane) for lane in range(WIDTH)])


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(values[0], *(_as_block(builder, value) for value in values[1:]))

    return BLOCK(mask, chosen, otherwise), emit


def _address(context: Any, builder: Any, signature: Any, values: Any, stride: int) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    first = builder.gep(start, [builder.mul(values[1], values[1].type(stride))])
    return builder.bitcast(first, NUMBERS.as_pointer())


def _loader(stride: int) -> Callable[..., Block]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, stride), align=8)

    return intrinsic(lambda _, array, number: (BLOCK(array, types.int64), emit))


load, load_at = _loader(WIDTH), _loader(1)  # by the block's number, or by its first position


@intrinsic
def store(_: Any, array: Any, number: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, WIDTH), align=8)

    return types.void(array, types.int64, BLOCK), emit
