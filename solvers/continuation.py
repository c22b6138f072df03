"""Following roots as the parameters move, without leaving their branch."""

import numpy as np

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.elimination import solve_each
from dsge.solvers.roots import Equations, stepped

_SHORTEST_STEP = 1e-9
_MOST_STEPS = 400
_CORRECTIONS = 8


@np.errstate(all="ignore")
def follow(equations: Equations, u: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Carry the roots u (B, n) of a square system from the parameters `start` to `end` (B, k).

    Returns the roots and the share of the way (B,) that each came; below 1, its branch folds
    back, runs off or leaves the equations' domain there. A step along the tangent is corrected
    by Newton's method, and kept only if the corrections shrink fast, the move agrees with the
    tangents at both its ends, and the Jacobian's determinant keeps its sign.
    """
    logs = equations.positive & (u > 0)
    roots, done = _follow(equations, u, start, end, logs)
    # What stands under a power may yet pass through zero, which its logarithm cannot.
    vanishing = logs & (roots < 1e-5 * u)
    if (again := (done < 1) & vanishing.any(axis=1)).any():
        halt = (start + done[:, None] * (end - start))[again]
        roots[again], rest = _follow(
            equations, roots[again], halt, end[again], (logs & ~vanishing)[again]
        )
        done[again] = 1 - (1 - done[again]) * (1 - rest)
    return roots, done


def _follow(
    equations: Equations, u: Floats, start: Floats, end: Floats, logs: Mask
) -> tuple[Floats, Floats]:
    u, way = u.copy(), end - start
    done = np.where(way.any(axis=1) & (u.shape[1] > 0), 0.0, 1.0)
    if done.all():
        return u, done
    lengths = np.ones(len(u))
    tangents, signs = _tangents(equations, u, start, way, logs)
    for _ in range(_MOST_STEPS):
        live = np.flatnonzero((done < 1) & (lengths > _SHORTEST_STEP))
        if not len(live):
            break
        goal = np.minimum(done[live] + lengths[live], 1.0)
        length, in_logs, before = (goal - done[live])[:, None], logs[live], u[live]
        p = np.where(goal[:, None] == 1, end[live], start[live] + goal[:, None] * way[live])
        predicted = length * tangents[live]
        after, converged = _correct(equations, stepped(before, predicted, in_logs), p, in_logs)
        backward, sign = _tangents(equations, after, p, -way[live], in_logs)
        moved = np.where(in_logs, np.log(after / before), after - before)
        unit = _units(before, in_logs)
        drift = np.abs(moved - (predicted - length * backward) / 2)
        allowed = 0.03 * (np.abs(moved) + np.abs(predicted)) + 1e-5 * unit
        same_side = (sign == signs[live]) | _crosses(moved / unit, predicted / unit)
        good = converged & (drift <= allowed).all(axis=1) & same_side
        kept = live[good]
        u[kept], done[kept] = after[good], goal[good]
        regular = good & (sign != 0)
        tangents[live[regular]], signs[live[regular]] = -backward[regular], sign[regular]
        lengths[live] = length[:, 0] * np.where(good, 2.0, 0.35)
    return u, done


def _crosses(moved: Floats, predicted: Floats) -> Mask:
    """Whether a step may change the determinant's sign, as it must where two branches cross.

    It must be straight, and short: from afar, two branches that only come close seem to cross.
    """
    size = np.abs(moved).max(axis=1)
    return (size <= 1e-3) & (np.abs(moved - predicted).max(axis=1) <= 1e-3 * size + 1e-9)


def _units(u: Floats, logs: Mask) -> Floats:
    return np.where(logs, 1.0, np.maximum(np.abs(u), 1e-3))


def _tangents(
    equations: Equations, u: Floats, p: Floats, way: Floats, logs: Mask
) -> tuple[Floats, Floats]:
    """du/dt along p + t way, and the sign of the Jacobian's determinant."""
    relative = np.nan_to_num(np.abs(way) / (np.abs(p) + np.abs(way))).max(axis=1, keepdims=True)
    nudge = 1e-7 / np.maximum(relative, 1e-7)
    change = equations.residuals(u, p + nudge * way)[0] - equations.residuals(u, p)[0]
    return _solve(equations, u, p, -change / nudge, logs)


def _correct(equations: Equations, u: Floats, p: Floats, logs: Mask) -> tuple[Floats, Mask]:
    converged, previous = np.zeros(len(u), dtype=bool), np.full(len(u), np.inf)
    live = np.arange(len(u))
    for _ in range(_CORRECTIONS):
        residuals, sizes = equations.residuals(u[live], p[live])
        exact = ((np.abs(residuals) <= 2e-16 * sizes) & np.isfinite(residuals)).all(axis=1)
        converged[live[exact]] = True
        live, residuals = live[~exact], residuals[~exact]
        if not len(live):
            break
        step, sign = _solve(equations, u[live], p[live], -residuals, logs[live])
        length = np.abs(step / _units(u[live], logs[live])).max(axis=1)
        u[live] = stepped(u[live], step, logs[live])
        converged[live] = (length < 1e-9) & (sign != 0)
        shrinking, previous[live] = length < 0.5 * previous[live], length
        live = live[shrinking & (sign != 0) & ~converged[live]]
    return u, converged


def _solve(
    equations: Equations, u: Floats, p: Floats, right: Floats, logs: Mask
) -> tuple[Floats, Floats]:
    """J^-1 right and the sign of det J; both are zero where J is singular or undefined."""
    jacobians = equations.jacobian(u, p) * np.where(logs, u, 1.0)[:, None, :]
    return solve_each(jacobians, right)
