"""Hints to the compiler and the processor. They change no result, and without Numba they do nothing."""

from collections.abc import Callable
from typing import Any, cast

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, numba

_FLOATS_A_CACHE_LINE = 8


def _hint(typing: Callable[..., Any]) -> Callable[..., None]:
    if numba is None:
        return lambda *_: None
    return cast(Callable[..., None], numba.extending.intrinsic(typing))


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    from llvmlite import ir

    byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.bitcast(builder.gep(data, [arguments[1]]), byte_pointer)
    kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
    for_reading, into_every_cache, as_data = word(0), word(3), word(1)
    function = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
    builder.call(function, [address, for_reading, into_every_cache, as_data])


def _emit_vector_width(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    # llvmlite's own `add` knows only the attributes that take no value.
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')


def _emit_no_inlining(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.function.attributes.add("noinline")


@_hint
def keep_out_of_line(_: Any) -> Any:
    """Keep the calling function from being copied into each of its callers, which is slow to compile."""
    return numba.types.void(), _emit_no_inlining


@_hint
def _prefetch_line(_: Any, array: Any, index: Any) -> Any:
    return numba.types.void(array, index), _emit_prefetch


@_hint
def use_widest_vectors(_: Any) -> Any:
    """Let the calling kernel use 512-bit vectors where the processor has them. LLVM would stop at 256."""
    return numba.types.void(), _emit_vector_width


@inlined
def prefetch(array: Array, start: int, count: int) -> None:
    """Begin to bring these items of a flat array into the cache. They may lie past its end."""
    for index in range(start, start + count, _FLOATS_A_CACHE_LINE):
        _prefetch_line(array, index)
