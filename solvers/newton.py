"""Newton's method. Steady states, continuation and perfect-foresight paths all iterate here.

A caller supplies the linear algebra that suits its equations (dense, batched or sparse) as a
function from points to a `Step`. The iteration, the damping and the tests for an end are shared.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsge.solvers.arrays import Floats, Indices, Mask

_SUFFICIENT = 1 - 1e-6  # of the misfit, which a damped step must fall below


class Step(NamedTuple):
    """Newton's step -J⁻¹f at each of B points.

    `change` (B, ...) is the step, and `length` (B,) its size in the unknowns' own units: 0 at a
    root, and NaN where there is no step. Damping needs `misfit`, which gives the weighted sum of
    squared residuals (B,) at trial points (B, ...), and `current`, that sum before the step.
    """

    change: Floats
    length: Floats
    misfit: Callable[[Floats], Floats] | None = None
    current: Floats | float = np.inf


@np.errstate(all="ignore")
def newton(
    step_at: Callable[[Floats, Indices], Step],
    start: Floats,
    *,
    tolerance: float,
    iterations: int,
    logs: Mask | bool = False,
    halvings: int = 16,
    contraction: float | None = None,
    rounding: float = 0.0,
) -> tuple[Floats, Mask]:
    """Iterate from each of the points `start` (B, ...). Return the last, and which (B,) converged.

    Args:
        step_at: Takes the points that are still moving, and their rows in `start`.
        tolerance: A step this short, or shorter, is the last, and is taken whole.
        iterations: The most steps.
        logs: The unknowns whose change is one of their logarithm, so that they stay positive.
        halvings: How many of the lengths 1, 1/2, 1/4, ... to try, if a step has a `misfit`.
        contraction: Give up once a step is not shorter than this share of the one before.
        rounding: A point that no damped step improves has converged if the step is shorter.
    """
    u, logs = start.copy(), np.broadcast_to(logs, start.shape)
    converged, previous = np.zeros(len(u), dtype=bool), np.full(len(u), np.inf)
    live = np.arange(len(u))
    for _ in range(iterations):
        here, in_logs = u[live], logs[live]
        change, length, misfit, current = step_at(here, live)
        last, going = length <= tolerance, length > tolerance
        taken, waiting = length > 0, going if misfit else np.zeros_like(going)
        u[live[taken & ~waiting]] = stepped(here, change, in_logs)[taken & ~waiting]
        for halving in range(halvings):
            if misfit is None or not waiting.any():
                break
            trial = stepped(here, 0.5**halving * change, in_logs)
            better = waiting & (misfit(trial) < _SUFFICIENT * current)
            u[live[better]], waiting = trial[better], waiting & ~better
        converged[live] = last | (waiting & (length < rounding))
        going = going & ~waiting
        if contraction is not None:
            going &= length < contraction * previous[live]
            previous[live] = length
        live = live[going]
        if not len(live):
            break
    return u, converged


def stepped(u: Floats, change: Floats, logs: Mask) -> Floats:
    """`u` after a change that is in logarithms where `logs` says so."""
    return np.where(logs, u * np.exp(np.where(logs, change, 0.0)), u + change)
