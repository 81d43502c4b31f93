"""Bare pointers, and inner functions that are compiled once.

An array is passed as a dozen words, and each index into it is tested for a sign. With pointers these
kernels compile and run far faster. Without Numba a pointer is a flat view of its array.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import Function, numba
from robot_kinematics.kinematics.kernels.jit import inner as _inner

Floats = Array
Integers = NDArray[np.int64]


def inner(function: Function) -> Function:
    """Mark an inner function, and compile it once. Numba would do so again for each constant argument."""
    compiled: Any = _inner(function)
    if numba:
        resolve, plain = compiled.get_call_template, cast(Any, numba.types).unliteral
        compiled.get_call_template = lambda arguments, named: resolve(tuple(map(plain, arguments)), named)
    return cast(Function, compiled)


def _intrinsic(typing: Callable[..., Any]) -> Callable[[Function], Function]:
    compiled: Any = numba.extending.intrinsic(typing) if numba else None
    return lambda plain: compiled if numba else plain


def _type_floats(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, arguments[0]).data

    return cast(Any, numba.types).CPointer(array.dtype)(array), emit


def _type_integers(_: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return cast(Any, numba.types).CPointer(numba.types.int64)(pointer), emit


def _type_ahead(_: Any, pointer: Any, count: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, numba.types.int64), emit


@_intrinsic(_type_floats)
def floats(array: Array) -> Floats:
    """Point at an array that outlives the pointer, as a kernel's argument does."""
    return array.reshape(-1)


@_intrinsic(_type_integers)
def integers(pointer: Floats) -> Integers:
    return pointer.view(np.int64)


@_intrinsic(_type_ahead)
def ahead(pointer: NDArray[Any], count: int) -> NDArray[Any]:
    return pointer[count:]
