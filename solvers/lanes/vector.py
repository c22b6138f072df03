"""A numba type for four or eight doubles, which LLVM maps to the registers of any processor.

A lane matrix is a 2-D array whose every element is followed in memory by the same element in the
other lanes. Slices and transposes of one are lane matrices too.
"""

import operator
import os
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model

# As many as one register holds: more would spill, and a single draw pays for them all. numba keys
# its cache on these features too.
LANES = 8 if "+avx512f" in os.environ.get("NUMBA_CPU_FEATURES", get_host_cpu_features()) else 4
intrinsic: Any = extending.intrinsic  # callers leave out an intrinsic's first argument
_REGISTER = ir.VectorType(ir.DoubleType(), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="dsge_lanes")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front: Any) -> None:
        super().__init__(manager, front, _REGISTER)


_VECTOR = _VectorType()


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of lane 0 of matrix[row, column]."""
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.bitcast(matrix.data, cgutils.voidptr_t)
    for index, stride in zip(
        arguments[1:3], cgutils.unpack_tuple(builder, matrix.strides), strict=True
    ):
        address = builder.gep(address, [builder.mul(index, stride)])
    return builder.bitcast(address, ir.DoubleType().as_pointer())


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_REGISTER, [_REGISTER] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values)


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _element(context, builder, signature, arguments)
        # LLVM does not unroll a loop that holds assembly, even none. Ours are too short to gain.
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return builder.load(builder.bitcast(address, _REGISTER.as_pointer()), align=8)

    return _VECTOR(matrix, types.intp, types.intp), build


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _element(context, builder, signature, arguments)
        builder.store(arguments[3], builder.bitcast(address, _REGISTER.as_pointer()), align=8)

    return types.void(matrix, types.intp, types.intp, _VECTOR), build


@intrinsic
def put(typing: Any, matrix: Any, row: Any, column: Any, lane: Any, value: Any) -> Any:
    """Set one lane of an element."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _element(context, builder, signature, arguments)
        builder.store(arguments[4], builder.gep(address, [arguments[3]]))

    return types.void(matrix, types.intp, types.intp, types.intp, types.float64), build


@intrinsic
def pick(typing: Any, vector: Any, lane: Any) -> Any:
    """One lane of a vector."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_VECTOR, types.intp), build


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(_REGISTER, None)
        first = builder.insert_element(empty, arguments[0], cgutils.int32_t(0))
        return builder.shuffle_vector(
            first, empty, ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
        )

    return _VECTOR(types.float64), build


@intrinsic
def any_nonzero(typing: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        nonzero = builder.fcmp_unordered("!=", arguments[0], ir.Constant(_REGISTER, None))
        mask = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(nonzero, mask), mask(0))

    return types.boolean(_VECTOR), build


@intrinsic
def if_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where a > b, and `otherwise` elsewhere, as where either is NaN."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), build


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return _VECTOR(a, b, c), lambda context, builder, _, values: _llvm(builder, "fmuladd", *values)


@intrinsic
def size_of(typing: Any, a: Any) -> Any:
    """|a|."""
    return _VECTOR(a), lambda context, builder, _, values: _llvm(builder, "fabs", *values)


@intrinsic
def root_of(typing: Any, a: Any) -> Any:
    return _VECTOR(a), lambda context, builder, _, values: _llvm(builder, "sqrt", *values)


def _define(python_operator: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), lambda c, builder, _, values: getattr(builder, instruction)(*values)

    @overload(python_operator)
    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's own signature
        return (lambda a, b: apply(a, b)) if a == _VECTOR and b == _VECTOR else None


for _pair in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _define(*_pair)
