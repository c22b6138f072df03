"""The compiled kernel that runs any program of `dsge.solvers.tape` on many points at once."""

import numpy as np
from numba.extending import register_jitable

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.compiling import kernel
from dsge.solvers.tape import Op, function, slope

_LANES = 32

register_jitable(error_model="numpy")(function)
register_jitable(error_model="numpy")(slope)


@kernel
def run(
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
                    registers[to, lane] = function(op, registers[a, lane], registers[b, lane])
        for lane in range(lanes):
            for column in range(len(outputs)):
                results[first + lane, column] = registers[outputs[column], lane]
