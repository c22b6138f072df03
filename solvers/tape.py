"""Arithmetic programs, run on many points at once by one kernel that serves every model."""

import math
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np
from numba import njit

from dsge.solvers.arrays import Floats, Indices

_LANES = 32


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
        results = np.empty((len(points), len(self.outputs)))
        inputs = np.require(points, float, ["C", "W"])
        _run(self.steps, self.constants, self.outputs, inputs, results)
        return results


@njit(cache=True, nogil=True, error_model="numpy")
def _run(
    steps: Indices, constants: Floats, outputs: Indices, points: Floats, results: Floats
) -> None:
    registers = np.empty((len(steps), min(len(points), _LANES)))
    for first in range(0, len(points), _LANES):
        lanes = min(len(points) - first, _LANES)
        for step in range(len(steps)):
            # Unsigned indices spare the test for negative ones, which lets the loops vectorize.
            op, to = steps[step, 0], np.uint64(step)
            a, b = np.uint64(steps[step, 1]), np.uint64(steps[step, 2])
            if op == Op.MULTIPLY:
                for lane in range(lanes):
                    registers[to, lane] = registers[a, lane] * registers[b, lane]
            elif op == Op.ADD:
                for lane in range(lanes):
                    registers[to, lane] = registers[a, lane] + registers[b, lane]
            elif op == Op.SUBTRACT:
                for lane in range(lanes):
                    registers[to, lane] = registers[a, lane] - registers[b, lane]
            elif op == Op.DIVIDE:
                for lane in range(lanes):
                    registers[to, lane] = registers[a, lane] / registers[b, lane]
            elif op == Op.ABS:
                for lane in range(lanes):
                    registers[to, lane] = abs(registers[a, lane])
            elif op == Op.TIMES_UNLESS_ZERO:
                for lane in range(lanes):
                    factor = registers[a, lane]
                    registers[to, lane] = 0.0 if factor == 0 else factor * registers[b, lane]
            elif op == Op.CONSTANT:
                for lane in range(lanes):
                    registers[to, lane] = constants[a]
            elif op == Op.INPUT:
                for lane in range(lanes):
                    registers[to, lane] = points[first + lane, a]
            else:
                for lane in range(lanes):
                    registers[to, lane] = _function(op, registers[a, lane], registers[b, lane])
        for lane in range(lanes):
            for column in range(len(outputs)):
                results[first + lane, column] = registers[outputs[column], lane]


@njit(cache=True, error_model="numpy")
def _function(op: int, a: float, b: float) -> float:
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if op == Op.POWER:
        return a**b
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
        return math.copysign(abs(a) ** (1 / 3), a)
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
    return _slope(op == Op.EXPM1_SLOPE, a)


@njit(cache=True, error_model="numpy")
def _slope(exponential: bool, a: float) -> float:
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
