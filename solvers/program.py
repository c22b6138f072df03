"""Arithmetic programs, which serve every model without generating code.

A process interprets its first programs, and then turns to the compiled kernel for good. Both take
the same steps with the same C library, so they agree to the last bit.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.operations import Op, function

# Loading the compiled kernel takes longer than solving a typical model without it.
_INTERPRETED_STEPS = 2_000_000
_RUNS_AHEAD = 10  # that a program can expect, so that a long one is never interpreted
_steps_taken = 0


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
        if _steps_taken + _RUNS_AHEAD * len(self.steps) < _INTERPRETED_STEPS:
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
    """Turn to the kernel now: before long work, so that forked workers need not each load it."""
    global _steps_taken
    _steps_taken = _INTERPRETED_STEPS
    _kernel()


@cache
def _kernel() -> Callable[[Indices, Floats, Indices, Floats, Floats], None]:
    from dsge.solvers.program_kernel import run

    nothing = np.zeros((0, 3), dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64)
    run(*nothing, np.zeros((0, 0)), np.zeros((0, 0)))  # loads it
    return run
