"""Arithmetic on whole rows of a matrix with 16 columns, as vector instructions.

Numba would unroll so short a loop into scalar steps, which take four times as long to run and to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import numba

Function = TypeVar("Function", bound=Callable[..., Any])

WIDTH = 16


class _Rows:
    """Emits the instructions for one call. The matrix is its first argument."""

    def __init__(self, context: Any, builder: Any, signature: Any, matrix: Any) -> None:
        from llvmlite import ir

        self._ir, self.builder, self._type = ir, builder, ir.VectorType(ir.DoubleType(), WIDTH)
        data = context.make_array(signature.args[0])(context, builder, matrix).data
        self._first = builder.bitcast(data, self._type.as_pointer())

    def load(self, index: Any) -> Any:
        return self.builder.load(self.builder.gep(self._first, [index]), align=8)

    def store(self, index: Any, values: Any) -> None:
        self.builder.store(values, self.builder.gep(self._first, [index]), align=8)

    def scaled(self, index: Any, factor: Any) -> Any:
        first = self.builder.insert_element(self._type(None), factor, self._ir.IntType(32)(0))
        return self.builder.fmul(self.load(index), self._pick(first, [0] * WIDTH), flags=("contract",))

    def total(self, values: Any) -> Any:
        for half in (8, 4, 2, 1):
            halves = (self._pick(values, list(range(start, start + half))) for start in (0, half))
            values = self.builder.fadd(*halves)
        return self.builder.extract_element(values, self._ir.IntType(32)(0))

    def _pick(self, values: Any, lanes: list[int]) -> Any:
        mask = self._ir.VectorType(self._ir.IntType(32), len(lanes))(lanes)
        return self.builder.shuffle_vector(values, values, mask)


def _compiled_as(emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give kernels these instructions in place of a function, which is what runs without Numba."""

    def decorate(function: Function) -> Function:
        if numba is None:
            return function
        types: Any = numba.types

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(_Rows(context, builder, signature, arguments[0]), *arguments[1:])

        def with_factor(_: Any, matrix: Any, to: Any, source: Any, factor: Any) -> Any:
            return types.void(matrix, types.intp, types.intp, types.float64), generate

        def with_two_rows(_: Any, matrix: Any, one: Any, other: Any) -> Any:
            result = types.float64 if function.__annotations__["return"] is float else types.void
            return result(matrix, types.intp, types.intp), generate

        typing = with_factor if "factor" in function.__annotations__ else with_two_rows
        return cast(Function, numba.extending.intrinsic(typing))

    return decorate


def _emit_add(rows: _Rows, to: Any, source: Any, factor: Any) -> None:
    rows.store(to, rows.builder.fadd(rows.load(to), rows.scaled(source, factor), flags=("contract",)))


def _emit_swap(rows: _Rows, one: Any, other: Any) -> None:
    first, second = rows.load(one), rows.load(other)
    rows.store(one, second)
    rows.store(other, first)


@_compiled_as(_emit_add)
def add_row(matrix: Array, to: int, source: int, factor: float) -> None:
    matrix[to] += factor * matrix[source]


@_compiled_as(lambda rows, to, source, factor: rows.store(to, rows.scaled(source, factor)))
def set_row(matrix: Array, to: int, source: int, factor: float) -> None:
    matrix[to] = factor * matrix[source]


@_compiled_as(_emit_swap)
def swap_rows(matrix: Array, one: int, other: int) -> None:
    matrix[[one, other]] = matrix[[other, one]]


@_compiled_as(lambda rows, one, other: rows.total(rows.builder.fmul(rows.load(one), rows.load(other))))
def dot_rows(matrix: Array, one: int, other: int) -> float:
    return float(matrix[one] @ matrix[other])
