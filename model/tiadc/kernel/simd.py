"""A vector of integers, held in registers.

A frame is too short for the compiler's own vectoriser to pay off, so the blocks state their
vectors. Each function's Python body defines it, and is what runs under NUMBA_DISABLE_JIT=1;
the decorator gives the same operation in LLVM.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from tiadc.kernel.compiler import Function
from tiadc.support.arrays import Ints

WIDTH = 32
CACHE_LINE = 64  # bytes
Vector = Any


def aligned_zeros(shape: tuple[int, ...], kind: type) -> Ints:
    """A vector that straddles two of the cache's lines is slow to store."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE :][:size].view(kind).reshape(shape)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(name=f"{lane}x{WIDTH}")


def _llvm(kind: _VectorType) -> Any:
    return ir.VectorType(ir.IntType(kind.lane.bitwidth), WIDTH)


_VECTOR = _VectorType(types.int64)
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _llvm(kind)))


def _widen(context: Any, builder: Any, value: Any, kind: Any, wanted: _VectorType) -> Any:
    """A vector as it is, or an integer in every lane."""
    if kind == wanted:
        return value
    index = ir.IntType(32)
    first = builder.insert_element(
        _llvm(wanted)(None), context.cast(builder, value, kind, wanted.lane), index(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))


def _lanewise(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        matched = right == left or isinstance(right, types.Integer)
        return left if isinstance(left, _VectorType) and matched else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, values[0], _widen(context, builder, values[1], signature.args[1], signature.args[0])
        )

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _VectorType, types.Any)(lower)


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        _lanewise(function, emit)
        return function

    return decorate


def _lowered(typer: Callable[..., Any], lower: Callable[..., Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return decorate


for _names, _emit in (
    ("add iadd", ir.IRBuilder.add),
    ("sub isub", ir.IRBuilder.sub),
    ("mul", ir.IRBuilder.mul),
    ("lshift", ir.IRBuilder.shl),
    ("rshift", ir.IRBuilder.ashr),
):
    for _name in _names.split():
        _lanewise(getattr(operator, _name), _emit)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    return builder.gep(array.data, [index]), stored


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, stored = _address(context, builder, signature, values)
    words = builder.load(builder.bitcast(pointer, stored.as_pointer()), align=4)
    return builder.sext(words, _llvm(signature.return_type))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, stored = _address(context, builder, signature, values)
    builder.store(builder.trunc(values[2], stored), builder.bitcast(pointer, stored.as_pointer()), align=4)
    return context.get_dummy_value()


def _total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(64), [_llvm(_VECTOR)])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.add.v{WIDTH}i64")
    return builder.call(reduce, values)


@_lowered(lambda array, at: _VECTOR if array.layout == "C" else None, _load)
def load(array: Ints, at: int) -> Vector:
    return array[at : at + WIDTH].astype(np.int64).reshape(WIDTH)


@_lowered(lambda array, at: _VectorType(array.dtype) if array.layout == "C" else None, _load)
def load_narrow(array: Ints, at: int) -> Vector:
    """Its lanes are only as wide as the array's integers, so every result must fit those."""
    return load(array, at)


@_lowered(lambda array, at, vector: types.none if array.layout == "C" else None, _store)
def store(array: Ints, at: int, vector: Vector) -> None:
    array[at : at + WIDTH] = vector
    if not np.array_equal(array[at : at + WIDTH], vector):
        raise OverflowError(f"a value does not fit {array.dtype}")


@_lowered(lambda: _VECTOR, lambda *_: _llvm(_VECTOR)(None))
def zeros() -> Vector:
    return np.zeros(WIDTH, np.int64)


@_lowered(lambda vector: types.int64, _total)
def total(vector: Vector) -> int:
    return int(vector.sum())


@_binary(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
def minimum(left: Vector, right: Vector) -> Vector:
    return np.minimum(left, right)


@_binary(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
def maximum(left: Vector, right: Vector) -> Vector:
    return np.maximum(left, right)


@_binary(lambda builder, a, b: builder.zext(builder.icmp_signed("==", a, b), a.type))
def equal(left: Vector, right: Vector) -> Vector:
    """1 in each lane where the two agree, else 0."""
    return (left == right).astype(np.int64)
