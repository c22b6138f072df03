"""Sparse Gaussian elimination of many matrices with one pattern, by pivots chosen once.

Each entry, and each that fills in, has a slot. Elimination is then a fixed list of operations on
slots, the same for every draw. A draw for which the pivots are too small is reported.
"""

from collections import defaultdict

import numpy as np

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.compiling import kernel
from dsge.solvers.lanes.matrices import gather, set_identity, zeros
from dsge.solvers.lanes.vector import LANES, fma, if_greater, load, pick, size_of, spread, store
from dsge.solvers.sparse import Pattern

_DIVIDE = -1
_LARGEST_MULTIPLIER = 1e4


class FixedPivots:
    """Eliminates by the pivots at (`rows`, `columns`), in order. `left` is the pattern after."""

    def __init__(self, pattern: Pattern, rows: Indices, columns: Indices) -> None:
        slots: dict[int, dict[int, int]] = defaultdict(dict)  # by row and column
        rows_of: dict[int, set[int]] = defaultdict(set)
        places = zip(pattern.rows.tolist(), pattern.columns.tolist(), strict=True)
        for slot, (row, column) in enumerate(places):
            slots[row][column] = slot
            rows_of[column].add(row)
        count, operations = len(pattern.rows), list[int]()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            upper = slots.pop(row)
            pivot = upper.pop(column)
            for other in sorted(rows_of.pop(column) & slots.keys()):
                changed = slots[other]
                multiplier = changed.pop(column)
                operations += multiplier, _DIVIDE, pivot
                for j, slot in upper.items():
                    if j not in changed:
                        changed[j], count = count, count + 1
                        rows_of[j].add(other)
                    operations += changed[j], multiplier, slot
        left = np.array([(i, *entry) for i, row in slots.items() for entry in row.items()]).T.copy()
        self.left, self._outputs = Pattern(left[0], left[1], pattern.shape), left[2]
        self._operations, self._slots = np.array(operations, np.int64).reshape(-1, 3), count

    def __call__(self, values: Floats) -> tuple[Floats, Mask]:
        """From the entries (B, E) to those `left`, and the draws (B,) that were safe."""
        return _replay(values[:, :, None], self._operations, self._slots, self._outputs)


@kernel
def _replay(
    values: Floats, operations: Indices, count: int, outputs: Indices
) -> tuple[Floats, Mask]:
    """An operation (t, a, b) adds slot a times slot b to slot t, or else divides it by -b."""
    results, safe = np.empty((len(values), len(outputs))), np.empty(len(values), dtype=np.bool_)
    slots, given = zeros(count, 1), values.shape[1]
    for first in range(0, len(values), LANES):
        gather(slots[:given, :], values, first)
        set_identity(slots[given:, :], 0.0)
        largest = spread(0.0)
        for step in range(len(operations)):
            target, a, b = operations[step, 0], operations[step, 1], operations[step, 2]
            if a == _DIVIDE:
                value = spread(0.0) - load(slots, target, 0) / load(slots, b, 0)
                largest = if_greater(size_of(value), largest, size_of(value), largest)
            else:
                value = fma(load(slots, a, 0), load(slots, b, 0), load(slots, target, 0))
            store(slots, target, 0, value)
        for lane in range(min(LANES, len(values) - first)):
            safe[first + lane] = pick(largest, lane) < _LARGEST_MULTIPLIER
            for entry in range(len(outputs)):
                results[first + lane, entry] = pick(load(slots, outputs[entry], 0), lane)
    return results, safe
