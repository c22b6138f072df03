"""Arithmetic programs, which serve every model without generating code.

A process interprets its first programs, and then turns to the compiled kernel for good. Both take
the same steps with the same C library, so they agree to the last bit.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cache

import numpy as np

from dsge.solvers.arrays import Floats, Indices

# Loading the compiled kernel takes longer than solving a typical model without it.
_INTERPRETED_STEPS = 2_000_000
_steps_taken = 0


class Op(IntEnum):
    """One step, of the arguments a and b."""

    CONSTANT = auto()
    INPUT = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    ABS = auto()
    TIMES_UNLESS_ZERO = auto()  # a b, but 0 at a = 0 whatever b is
    RATIO_UNLESS_ZERO = auto()  # a / b, but 0 if a is a rounding error of 0
    HOLD = auto()  # a, taken as a constant by derivatives
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    CBRT = auto()
    SIN = auto()
    COS = auto()
    ASIN = auto()
    ATAN = auto()
    TANH = auto()
    ERFC = auto()
    MAX = auto()
    LESS = auto()
    EQUAL = auto()
    EXPM1_OVER = auto()  # (exp(a b) - 1) / b, and a at b = 0
    LOG1P_OVER = auto()  # log(1 + a b) / b, and a at b = 0
    EXPM1_SLOPE = auto()  # the derivative of (exp(a) - 1) / a
    LOG1P_SLOPE = auto()  # the derivative of log(1 + a) / a


_LEAVES = (Op.CONSTANT, Op.INPUT)
_ARITHMETIC: dict[int, Callable[[float, float], float]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: lambda a, b: a / b if b else a * math.copysign(math.inf, b),
    Op.ABS: lambda a, _: abs(a),
    Op.TIMES_UNLESS_ZERO: lambda a, b: a * b if a else 0.0,
}


@dataclass(frozen=True)
class Program:
    """Step i puts op(a, b) in register i, where `steps[i]` is (op, a, b).

    a and b number earlier registers; for CONSTANT and INPUT, a numbers a constant or a column.
    """

    steps: Indices
    constants: Floats
    outputs: Indices

    def __call__(self, points: Floats) -> Floats:
        """(points, inputs) to (points, outputs). Values outside a function's domain give NaN."""
        global _steps_taken
        inputs = np.array(points, dtype=float, order="C")  # one array type, so one compilation
        results = np.empty((len(points), len(self.outputs)))
        _steps_taken += len(points) * len(self.steps)
        if _steps_taken < _INTERPRETED_STEPS:
            try:
                for row, point in enumerate(inputs.tolist()):
                    results[row] = self.interpret(point)
                return results
            except (ValueError, ArithmeticError):
                # Python raises where IEEE arithmetic, and so the kernel, gives NaN or infinity.
                stop_interpreting()
        _kernel()(self.steps, self.constants, self.outputs, inputs, results)
        return results

    def interpret(self, point: list[float]) -> list[float]:
        constants, values = self.constants.tolist(), list[float]()
        for op, a, b in self.steps.tolist():
            if arithmetic := _ARITHMETIC.get(op):
                values.append(arithmetic(values[a], values[b]))
            elif op in _LEAVES:
                values.append(constants[a] if op == Op.CONSTANT else point[a])
            else:
                values.append(function(op, values[a], values[b]))
        return [values[register] for register in self.outputs.tolist()]


def stop_interpreting() -> None:
    """Turn to the kernel now: for a caller that needs compiled code anyway."""
    global _steps_taken
    _steps_taken = _INTERPRETED_STEPS


@cache
def _kernel() -> Callable[[Indices, Floats, Indices, Floats, Floats], None]:
    from dsge.solvers.program_kernel import run

    return run


def function(op: int, a: float, b: float) -> float:
    """The steps that are not plain arithmetic."""
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if op == Op.POWER:
        return math.pow(a, b)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.EXPM1_OVER:
        return a if abs(a * b) < 1e-17 else math.expm1(a * b) / b
    if op == Op.LOG1P_OVER:
        return a if abs(a * b) < 1e-17 else math.log1p(a * b) / b
    if op == Op.HOLD:
        return a
    if op == Op.MAX:
        return max(a, b)
    if op == Op.LESS:
        return 1.0 if a < b else 0.0
    if op == Op.EQUAL:
        return 1.0 if a == b else 0.0
    if op == Op.RATIO_UNLESS_ZERO:
        return 0.0 if abs(a) < 1e-14 else a / b
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.CBRT:
        return math.copysign(math.pow(abs(a), 1 / 3), a)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.ASIN:
        return math.asin(a)
    if op == Op.ATAN:
        return math.atan(a)
    if op == Op.TANH:
        return math.tanh(a)
    if op == Op.ERFC:
        return math.erfc(a)
    return slope(op == Op.EXPM1_SLOPE, a)


def slope(exponential: bool, a: float) -> float:
    if abs(a) > 0.1:
        if exponential:
            return (math.exp(a) - math.expm1(a) / a) / a
        return (1 / (1 + a) - math.log1p(a) / a) / a
    # Near zero the closed forms cancel, and the Taylor series converge fast.
    total, term = 0.0, 1.0 if exponential else -1.0
    for order in range(1, 18):
        total += term * order / (order + 1)
        term *= a / (order + 1) if exponential else -a
    return total
