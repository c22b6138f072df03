"""The compiled kernel that runs any program of `dsge.solvers.program` on many points at once."""

import numpy as np
from numba.extending import register_jitable

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.compiling import kernel
from dsge.solvers.operations import Op, function, gamma, polygamma, slope, stirling

_POINTS_AT_ONCE = 32

for _helper in (function, slope, stirling, gamma, polygamma):
    register_jitable(error_model="numpy")(_helper)


@kernel
def run(
    steps: Indices, constants: Floats, outputs: Indices, points: Floats, results: Floats
) -> None:
    registers = np.empty((len(steps), min(len(points), _POINTS_AT_ONCE)))
    for first in range(0, len(points), _POINTS_AT_ONCE):
        width = min(len(points) - first, _POINTS_AT_ONCE)
        for step in range(len(steps)):
            # Unsigned indices spare the test for negative ones, which lets the loops vectorize.
            op, to = steps[step, 0], np.uint64(step)
            a, b = np.uint64(steps[step, 1]), np.uint64(steps[step, 2])
            if op == Op.MULTIPLY:
                for i in range(width):
                    registers[to, i] = registers[a, i] * registers[b, i]
            elif op == Op.ADD:
                for i in range(width):
                    registers[to, i] = registers[a, i] + registers[b, i]
            elif op == Op.SUBTRACT:
                for i in range(width):
                    registers[to, i] = registers[a, i] - registers[b, i]
            elif op == Op.DIVIDE:
                for i in range(width):
                    registers[to, i] = registers[a, i] / registers[b, i]
            elif op == Op.ABS:
                for i in range(width):
                    registers[to, i] = abs(registers[a, i])
            elif op == Op.TIMES_UNLESS_ZERO:
                for i in range(width):
                    factor = registers[a, i]
                    registers[to, i] = 0.0 if factor == 0 else factor * registers[b, i]
            elif op == Op.CONSTANT:
                for i in range(width):
                    registers[to, i] = constants[a]
            elif op == Op.INPUT:
                for i in range(width):
                    registers[to, i] = points[first + i, a]
            else:
                for i in range(width):
                    registers[to, i] = function(op, registers[a, i], registers[b, i])
        for i in range(width):
            for column in range(len(outputs)):
                results[first + i, column] = registers[outputs[column], i]
