"""Linear algebra on lane matrices."""

from typing import Any

import numpy as np

from dsge.solvers.arrays import Floats
from dsge.solvers.compiling import helper
from dsge.solvers.lanes.vector import (
    LANES,
    any_nonzero,
    fma,
    if_greater,
    load,
    pick,
    put,
    size_of,
    spread,
    store,
)


@helper
def zeros(rows: int, columns: int) -> Floats:
    """A lane matrix whose elements are aligned, so that none lies across two cache lines."""
    memory = np.zeros((rows * columns + 1) * LANES)
    start = -(np.int64(memory.ctypes.data) // 8) % LANES
    return memory[start : start + rows * columns * LANES].reshape((rows, columns, LANES))[:, :, 0]


@helper
def product(out: Floats, keep: float, sign: float, a: Floats, b: Floats) -> None:
    """out = keep out + sign a b, where `keep` is 0 or 1, in blocks that stay in registers."""
    rows, columns = out.shape
    zero, factor = spread(0.0), spread(sign)
    for i0 in range(0, rows, 4):
        # At an edge the last row or column is worked out twice, which costs less than a branch.
        i1, i2, i3 = min(i0 + 1, rows - 1), min(i0 + 2, rows - 1), min(i0 + 3, rows - 1)
        for j0 in range(0, columns, 2):
            j1 = min(j0 + 1, columns - 1)
            s00 = s01 = s10 = s11 = s20 = s21 = s30 = s31 = zero
            for k in range(a.shape[1]):
                b0, b1 = load(b, k, j0), load(b, k, j1)
                a0, a1, a2, a3 = load(a, i0, k), load(a, i1, k), load(a, i2, k), load(a, i3, k)
                s00, s01 = fma(a0, b0, s00), fma(a0, b1, s01)
                s10, s11 = fma(a1, b0, s10), fma(a1, b1, s11)
                s20, s21 = fma(a2, b0, s20), fma(a2, b1, s21)
                s30, s31 = fma(a3, b0, s30), fma(a3, b1, s31)
            for row, left, right in ((0, s00, s01), (1, s10, s11), (2, s20, s21), (3, s30, s31)):
                i = i0 + row
                if i < rows:
                    old0, old1 = (load(out, i, j0), load(out, i, j1)) if keep else (zero, zero)
                    store(out, i, j0, fma(factor, left, old0))
                    store(out, i, j1, fma(factor, right, old1))


@helper
def copy(out: Floats, a: Floats, factor: float) -> None:
    """out = factor a."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            store(out, i, j, spread(factor) * load(a, i, j))


@helper
def set_identity(out: Floats, diagonal: float) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            store(out, i, j, spread(diagonal if i == j else 0.0))


@helper
def clear_lane(out: Floats, lane: int) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            put(out, i, j, lane, 0.0)


@helper
def total_size(a: Floats) -> Any:
    """The sum of absolute values, which is NaN if any element is."""
    total = spread(0.0)
    for i in range(a.shape[0]):
        row = spread(0.0)
        for j in range(a.shape[1]):
            row = row + size_of(load(a, i, j))
        total = total + row
    return total


@helper
def used_columns(a: Floats) -> int:
    """The number of columns before those that are zero in every lane, which a product may skip."""
    count = a.shape[1]
    while count and not any_nonzero(total_size(a[:, count - 1 : count])):
        count -= 1
    return count


@helper
def gather(out: Floats, batch: Floats, first: int) -> None:
    """Fill the lanes from `batch` (B, rows, columns) from `first` on, repeating its last."""
    for lane in range(LANES):
        draw = min(first + lane, len(batch) - 1)
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                put(out, i, j, lane, batch[draw, i, j])


@helper
def eliminate(both: Floats) -> None:
    """Turn [A | B] into [junk | A^-1 B] by Gaussian elimination, each lane with its own pivots."""
    size, width = both.shape
    for k in range(size):
        largest, chosen = size_of(load(both, k, k)), spread(k)
        for i in range(k + 1, size):
            candidate = size_of(load(both, i, k))
            chosen = if_greater(candidate, largest, spread(i), chosen)
            largest = if_greater(candidate, largest, candidate, largest)
        for lane in range(LANES):
            i = int(pick(chosen, lane))
            if i != k:
                distance, half = size_of(chosen - spread(i)), spread(0.5)
                for j in range(k, width):
                    upper, lower = load(both, k, j), load(both, i, j)
                    store(both, k, j, if_greater(distance, half, upper, lower))
                    store(both, i, j, if_greater(distance, half, lower, upper))
                chosen = if_greater(distance, half, chosen, spread(k))
        inverse = spread(1.0) / load(both, k, k)
        for j in range(k + 1, width):
            store(both, k, j, load(both, k, j) * inverse)
        for i in range(k + 1, size):
            _subtract_row(both, i, k, k + 1)
    for k in range(size - 1, 0, -1):
        for i in range(k):
            _subtract_row(both, i, k, size)


@helper
def _subtract_row(both: Floats, i: int, k: int, start: int) -> None:
    factor = spread(0.0) - load(both, i, k)
    if any_nonzero(factor):
        for j in range(start, both.shape[1]):
            store(both, i, j, fma(factor, load(both, k, j), load(both, i, j)))
