"""The stable solution of many linear systems, by structure-preserving doubling.

With b the states and w the forward-looking variables less a known guess at their solution,

    b(t) = E b(t-1) + Y w(t+1),    w(t) = X b(t-1) + F w(t+1).

With nb states and nf forward-looking variables, E is (nb, nb), Y (nb, nf), X (nf, nb) and
F (nf, nf). Joining two such steps, and solving for the b and w in the middle, gives one of the same
form over twice the time (Guo, Lin and Xu, 2006). With W = (I - X Y)⁻¹,

    E ← E (E + Y W X E),    Y ← Y + E Y W F,    X ← X + F W X E,    F ← F W F.

After j doublings, E shrinks as the largest stable root to the power 2^j, and F as the inverse of
the smallest unstable one.
E and F both vanish just when Blanchard and Kahn's conditions hold, and X is then the solution.
Whatever is not proved so, and confirmed by its residual, is left for the QZ decomposition.
"""

from enum import IntEnum

import numpy as np

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.compiling import helper, kernel
from dsge.solvers.lanes.matrices import (
    clear_lane,
    copy,
    eliminate,
    gather,
    product,
    set_identity,
    total_size,
    zeros,
)
from dsge.solvers.lanes.vector import LANES, fma, load, pick, size_of, spread, store

_DOUBLINGS = 28  # enough for a unit root to vanish under the stable radius
_RESIDUAL = 1e-13


class Status(IntEnum):
    SOLVED = 0
    EXPLOSIVE = 1
    INDETERMINATE = 2
    UNDECIDED = 3


@kernel
def solve_batch(
    values: Floats,
    positions: Indices,
    size: int,
    shocks: int,
    states: Indices,
    forward: Indices,
    guess: Floats,
    wanted: Indices,
    radius: float,
) -> tuple[Floats, Indices]:
    """The rows `wanted` of [policy | response], (B, wanted, states + shocks), and a Status (B,).

    `values` (B, entries, 1) are the nonzero entries, at `positions` (entries, 2), of the matrix
    [current | lag of the states | impact | lead of the forward variables], which has `size` rows.
    `guess` (1, forward, states) is the policy of the forward variables at any one point. A root
    is stable if its modulus is below `radius`.
    """
    nb, nf = len(states), len(forward)
    causes, leads = nb + shocks, size + nb + shocks
    solutions = np.empty((len(values), len(wanted), causes))
    statuses = np.empty(len(values), dtype=np.int64)
    entries, system, start = zeros(len(positions), 1), zeros(size, leads + nf), zeros(nf, nb)
    step, work, spare = zeros(nb + nf, nb + nf), zeros(nf, causes + 2 * nf), zeros(nb, causes + nf)
    terms, misses, old = zeros(leads + nf, causes), zeros(size, causes), zeros(nb + nf, nb + nf)
    status = np.empty(LANES, dtype=np.int64)
    gather(start, guess, 0)
    for first in range(0, len(values), LANES):
        gather(entries, values, first)
        _reduce(system, entries, positions, states, start, leads)
        rule = system[:, size:]  # x(t) = -rule (b(t-1), e(t), w(t+1))
        _first_step(step, rule, states, forward, start, radius)
        _double(step, old, work, spare, nb, status)
        # w(t+1) = X b(t), where b(t) itself depends on w(t+1).
        for row in range(nb):
            copy(spare[row : row + 1, :], rule[states[row] : states[row] + 1, :], -1.0)
        expected, solution = work[:, : nf + causes], terms[:size, :]
        set_identity(expected[:, :nf], 1.0)
        product(expected[:, :nf], 1.0, -1.0, step[nb:, :nb], spare[:, causes:])
        product(expected[:, nf:], 0.0, 1.0, step[nb:, :nb], spare[:, :causes])
        eliminate(expected)
        copy(solution, rule[:, :causes], -1.0)
        product(solution, 1.0, -1.0, rule[:, causes:], expected[:, nf:])
        _verify(terms, misses, entries, positions, states, forward, status)
        for lane in range(min(LANES, len(values) - first)):
            statuses[first + lane] = status[lane]
            for row in range(len(wanted)):
                for j in range(causes):
                    solutions[first + lane, row, j] = pick(load(solution, wanted[row], j), lane)
    return solutions, statuses


@helper
def _reduce(
    system: Floats, entries: Floats, positions: Indices, states: Indices, guess: Floats, leads: int
) -> None:
    """Solve for x(t), after the guess has made the matrix of current variables regular."""
    set_identity(system, 0.0)
    for entry in range(len(positions)):
        row, column, value = positions[entry, 0], positions[entry, 1], load(entries, entry, 0)
        store(system, row, column, load(system, row, column) + value)
        for j in range(len(states) if column >= leads else 0):
            known = fma(value, load(guess, column - leads, j), load(system, row, states[j]))
            store(system, row, states[j], known)
    eliminate(system)


@helper
def _first_step(
    step: Floats, rule: Floats, states: Indices, forward: Indices, guess: Floats, radius: float
) -> None:
    """[[E, Y], [X, F]], with time discounted so that the stable radius becomes 1."""
    nb, leads = len(states), rule.shape[1] - len(forward)
    for i in range(len(step)):
        row = states[i] if i < nb else forward[i - nb]
        for j in range(len(step)):
            value = spread(0.0) - load(rule, row, j if j < nb else leads + j - nb)
            if j < nb:
                value = value / spread(radius) if i < nb else value - load(guess, i - nb, j)
            elif i >= nb:
                value = value * spread(radius)
            store(step, i, j, value)


@helper
def _double(
    step: Floats, old: Floats, work: Floats, spare: Floats, nb: int, status: Indices
) -> None:
    nf = len(step) - nb
    e, y, x, f = step[:nb, :nb], step[:nb, nb:], step[nb:, :nb], step[nb:, nb:]
    old_e, old_f = old[:nb, :nb], old[nb:, nb:]
    inner, later, middle = work[:, : nb + 2 * nf], work[:, nf : nb + 2 * nf], spare[:, : nb + nf]
    for lane in range(LANES):
        status[lane] = -1
    running = LANES
    for doubling in range(_DOUBLINGS + 1):
        backward, onward = total_size(e), total_size(f)
        for lane in range(LANES):
            if status[lane] < 0:
                last = doubling == _DOUBLINGS
                status[lane] = _judge(pick(backward, lane), pick(onward, lane), last)
                if status[lane] >= 0:
                    running -= 1
                    clear_lane(e, lane)  # Further steps now leave this lane's X as it is.
                    clear_lane(f, lane)
        if not running:
            return
        copy(old_e, e, 1.0)
        copy(old_f, f, 1.0)
        set_identity(inner[:, :nf], 1.0)
        product(inner[:, :nf], 1.0, -1.0, x, y)
        product(later[:, :nb], 0.0, 1.0, x, e)
        copy(later[:, nb:], f, 1.0)
        eliminate(inner)
        product(middle, 0.0, 1.0, y, later)
        product(y, 1.0, 1.0, old_e, middle[:, nb:])
        for i in range(nb):
            for j in range(nb):
                store(middle, i, j, load(middle, i, j) + load(old_e, i, j))
        product(e, 0.0, 1.0, old_e, middle[:, :nb])
        product(x, 1.0, 1.0, old_f, later[:, :nb])
        product(f, 0.0, 1.0, old_f, later[:, nb:])


@helper
def _judge(backward: float, onward: float, last: bool) -> int:
    """The status that the sizes of E and F prove, or -1 to go on."""
    if max(backward, onward) < 1e-3 and backward * onward < 1e-18:
        return Status.SOLVED.value
    if 1e20 < backward < np.inf and onward < 1e-6:
        return Status.EXPLOSIVE.value
    if 1e20 < onward < np.inf and backward < 1e-6:
        return Status.INDETERMINATE.value
    return Status.UNDECIDED.value if last or not backward + onward < 1e150 else -1


@helper
def _verify(
    terms: Floats,
    misses: Floats,
    entries: Floats,
    positions: Indices,
    states: Indices,
    forward: Indices,
    status: Indices,
) -> None:
    """Put the solution, which heads `terms`, back into the equations."""
    size, causes = misses.shape
    set_identity(terms[size : size + causes, :], 1.0)
    for i in range(len(forward)):
        for j in range(causes):
            total = spread(0.0)
            for k in range(len(states)):
                total = fma(load(terms, forward[i], k), load(terms, states[k], j), total)
            store(terms, size + causes + i, j, total)
    set_identity(misses, 0.0)
    scale = spread(0.0)
    for entry in range(len(positions)):
        row, column, value = positions[entry, 0], positions[entry, 1], load(entries, entry, 0)
        of_entry = spread(0.0)
        for j in range(causes):
            term = value * load(terms, column, j)
            store(misses, row, j, load(misses, row, j) + term)
            of_entry = of_entry + size_of(term)
        scale = scale + of_entry
    missed = total_size(misses)
    for lane in range(LANES):
        small = pick(missed, lane) <= _RESIDUAL * pick(scale, lane) < np.inf
        if status[lane] == Status.SOLVED.value and not small:
            status[lane] = Status.UNDECIDED.value
