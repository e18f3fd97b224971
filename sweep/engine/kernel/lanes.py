"""`Lanes`: one number in each of `WIDTH` neighbouring cells, as a numba type.

Arithmetic on it is written like arithmetic on floats and runs on the CPU's vector unit, whichever
that is. A comparison gives a mask: an integer with one bit a lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from sweep.arrays import Floats

WIDTH = 8
ALL = (1 << WIDTH) - 1

Lanes: TypeAlias = Any  # it exists in compiled code only
Mask: TypeAlias = int

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_INDEX = ir.IntType(32)
_AHEAD = 8 * (2 * WIDTH - 1)  # bytes to the last float of the next window


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _LanesType()

# Callers leave out an intrinsic's first argument, which a type checker cannot follow.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


def zeros(count: int) -> Floats:
    """An array (count, WIDTH) for `get` and `put`, with no row astride two cache lines."""
    room = np.zeros((count + 1) * WIDTH)
    skip = -room.ctypes.data % (8 * WIDTH) // 8
    return room[skip : skip + count * WIDTH].reshape(count, WIDTH)


def _vector(builder: Any, value: Any) -> Any:
    """`value` itself if it is a vector, else that float in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _row(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _store(builder: Any, value: Any, pointer: Any) -> None:
    """The fence keeps LLVM from making a masked store of a choice, which is slow on AMD's CPUs."""
    builder.store(_unary(builder, "arithmetic.fence", value), pointer, align=8)


def _unary(builder: Any, name: str, value: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One float in every lane."""
    return _lanes(types.float64), lambda _, builder, __, args: _vector(builder, args[0])


@intrinsic
def read(_: Any, address: Any) -> Any:
    """The `WIDTH` floats that start at a raw address."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.load(builder.inttoptr(args[0], _VECTOR.as_pointer()), align=8)

    return _lanes(types.int64), emit


@intrinsic
def read_one(_: Any, address: Any) -> Any:
    """The float at a raw address."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.load(builder.inttoptr(args[0], ir.DoubleType().as_pointer()))

    return types.float64(types.int64), emit


@intrinsic
def read_ahead(_: Any, address: Any) -> Any:
    """`read`, which also has the cache fetch the floats that follow. The CPU does not do so by
    itself for hundreds of rows at once. Beyond a row's end, the request is harmless."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        later = builder.inttoptr(builder.add(args[0], args[0].type(_AHEAD)), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [later.type, _INDEX, _INDEX, _INDEX])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [later, _INDEX(0), _INDEX(2), _INDEX(1)])  # data to read, into L2
        return builder.load(builder.inttoptr(args[0], _VECTOR.as_pointer()), align=8)

    return _lanes(types.int64), emit


@intrinsic
def write(_: Any, address: Any, value: Any) -> Any:
    """The reverse of `read`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        _store(builder, args[1], builder.inttoptr(args[0], _VECTOR.as_pointer()))

    return types.void(types.int64, _lanes), emit


@intrinsic
def get(_: Any, array: Any, index: Any) -> Any:
    """The index-th run of `WIDTH` floats in a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, array, *args), align=8)

    return _lanes(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The reverse of `get`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        _store(builder, args[2], _row(context, builder, array, *args[:2]))

    return types.void(array, types.int64, _lanes), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes of `mask` and `other` in the rest. Either may be a float."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        flags = builder.bitcast(builder.trunc(args[0], ir.IntType(WIDTH)), _FLAGS)
        return builder.select(flags, _vector(builder, args[1]), _vector(builder, args[2]))

    return _lanes(types.int64, chosen, other), emit


@intrinsic
def magnitude(_: Any, value: Any) -> Any:
    """The absolute value."""
    return _lanes(_lanes), lambda _, builder, __, args: _unary(builder, "fabs", args[0])


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """The greater in each lane; `b` where either is NaN."""
    return _lanes(_lanes, _lanes), _choice(">")


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    """The lesser in each lane; `b` where either is NaN."""
    return _lanes(_lanes, _lanes), _choice("<")


@intrinsic
def summed(_: Any, value: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(_lanes), _fold(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def greatest(_: Any, value: Any) -> Any:
    """The greatest of the lanes."""
    return types.float64(_lanes), _fold(
        lambda builder, *pair: _choice(">")(None, builder, None, pair)
    )


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """The lowest lane of a mask that is not empty."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(
        args[0], ir.IntType(1)(1)
    )


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def _fold(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        value, half = args[0], WIDTH
        while half := half // 2:
            order = ir.Constant(
                ir.VectorType(_INDEX, WIDTH), [lane ^ half for lane in range(WIDTH)]
            )
            value = combine(builder, value, builder.shuffle_vector(value, value, order))
        return builder.extract_element(value, _INDEX(0))

    return emit


def _choice(sign: str) -> Callable[..., Any]:
    return lambda _, builder, __, args: builder.select(builder.fcmp_ordered(sign, *args), *args)


def _define(symbol: Any, result: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    """Give an operator its meaning between lanes, and between lanes and a float."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
            return instruction(builder, _vector(builder, args[0]), _vector(builder, args[1]))

        return result(left, right), emit

    @overload(symbol, jit_options={"forceinline": True})
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the annotations
        if _lanes in (left, right) and {left, right} <= {_lanes, types.float64}:
            return lambda left, right: apply(left, right)
        return None


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    def instruction(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(sign, a, b), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return instruction


_define(operator.add, _lanes, _arithmetic("fadd"))
_define(operator.sub, _lanes, _arithmetic("fsub"))
_define(operator.mul, _lanes, _arithmetic("fmul"))
_define(operator.truediv, _lanes, _arithmetic("fdiv"))
_define(operator.gt, types.int64, _comparison(">"))
_define(operator.ge, types.int64, _comparison(">="))
