"""Following roots as the parameters move, without leaving their branch.

This is predictor-corrector continuation (Allgower and Georg, 1990), for a batch of roots at once.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from dsge.solvers.arrays import Floats, Indices, Mask, all_finite
from dsge.solvers.elimination import Elimination
from dsge.solvers.newton import Step, newton, stepped
from dsge.solvers.roots import Equations
from dsge.solvers.sparse import MOST_DENSE, Pattern

_SHORTEST_STEP = 1e-9
_MOST_STEPS = 1500
_CORRECTIONS = 8
_NEAR_ZERO = 1e-3
_NOISE = 1e-5  # a move of this many units says nothing about the branch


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
    least = _least_units(equations, u, start, tangents, logs)
    for _ in range(_MOST_STEPS):
        live = np.flatnonzero((done < 1) & (lengths > _SHORTEST_STEP))
        if not len(live):
            break
        goal = np.minimum(done[live] + lengths[live], 1.0)
        length, in_logs, before = (goal - done[live])[:, None], logs[live], u[live]
        p = np.where(goal[:, None] == 1, end[live], start[live] + goal[:, None] * way[live])
        ahead = length * tangents[live]
        after, good = _correct(equations, stepped(before, ahead, in_logs), p, in_logs, least[live])
        backward, sign = _tangents(equations, after, p, -way[live], in_logs)
        moved = np.where(in_logs, np.log(after / before), after - before)
        unit = _units(before, in_logs, least[live])
        move = _Move(moved / unit, ahead / unit, -length * backward / unit)
        # At a kink the tangents never agree, however short the step.
        good &= move.is_smooth | (move.is_short & (length[:, 0] < 100 * _SHORTEST_STEP))
        good &= (sign == signs[live]) | move.may_cross
        # Two branches of one sign have another between them, which a leap passes about halfway.
        if (unsure := good & (move.drift > _NOISE).any(axis=1) & ~move.is_short).any():
            middle = stepped(before, move.halfway * unit, in_logs), p - length * way[live] / 2
            at = (values[unsure] for values in (*middle, 0 * moved, in_logs))
            good[unsure] = _solve(equations, *at)[1] == sign[unsure]
        kept = live[good]
        u[kept], done[kept] = after[good], goal[good]
        regular = good & (sign != 0)
        tangents[live[regular]], signs[live[regular]] = -backward[regular], sign[regular]
        lengths[live] = length[:, 0] * np.where(good, 2.0, 0.35)
    return u, done


class _Move:
    """What was `moved`, and what the tangents at the `first` and `last` ends foretold (B, n)."""

    def __init__(self, moved: Floats, first: Floats, last: Floats) -> None:
        size = np.abs(moved).max(axis=1)
        self.drift = np.abs(moved - (first + last) / 2)
        self.halfway = moved / 2 + (first - last) / 8
        self.is_smooth = (self.drift <= 0.03 * (np.abs(moved) + np.abs(first)) + _NOISE).all(axis=1)
        self.is_short = size <= 1e-3
        # The determinant changes sign where branches cross. From afar, near ones seem to cross too.
        self.may_cross = self.is_short & (np.abs(moved - first).max(axis=1) <= 1e-3 * size + 1e-9)


def _units(u: Floats, logs: Mask, least: Floats) -> Floats:
    return np.where(logs, 1.0, np.maximum(np.abs(u), least))


def _least_units(
    equations: Equations, u: Floats, p: Floats, tangents: Floats, logs: Mask
) -> Floats:
    """The size (B, n) below which an unknown counts as near zero: less if its units are tiny."""
    small = ~logs & (u != 0) & (np.abs(u) < _NEAR_ZERO)
    if not small.any():
        return np.full_like(u, _NEAR_ZERO)
    terms = _solve(equations, u, p, equations.residuals(u, p)[1], logs)[0]
    sizes = np.abs([u, tangents, terms]).max(axis=0)
    return np.where(small, np.minimum(sizes, _NEAR_ZERO), _NEAR_ZERO)


def _tangents(
    equations: Equations, u: Floats, p: Floats, way: Floats, logs: Mask
) -> tuple[Floats, Floats]:
    """du/dt along p + t way, and the sign of the Jacobian's determinant.

    df/dt is a one-sided difference, of second order because it is near zero where branches cross.
    """
    relative = np.nan_to_num(np.abs(way) / (np.abs(p) + np.abs(way))).max(axis=1, keepdims=True)
    nudge = 1e-7 / np.maximum(relative, 1e-6)
    points = np.concatenate([p, p + nudge * way, p + 2 * nudge * way])
    here, near, far = equations.residuals(np.tile(u, (3, 1)), points)[0].reshape(3, len(u), -1)
    return _solve(equations, u, p, ((far - here) / 2 - 2 * (near - here)) / nudge, logs)


def _correct(
    equations: Equations, u: Floats, p: Floats, logs: Mask, least: Floats
) -> tuple[Floats, Mask]:
    """Undamped, since a prediction that needs damping may be nearer to another branch."""

    def step_at(points: Floats, rows: Indices) -> Step:
        residuals, sizes = equations.residuals(points, p[rows])
        exact = ((np.abs(residuals) <= 2e-16 * sizes) & np.isfinite(residuals)).all(axis=1)
        change, length = np.zeros_like(points), np.zeros(len(points))
        if (rest := ~exact).any():
            points, rows = points[rest], rows[rest]
            change[rest], sign = _solve(equations, points, p[rows], -residuals[rest], logs[rows])
            relative = np.abs(change[rest] / _units(points, logs[rows], least[rows])).max(axis=1)
            length[rest] = np.where(sign == 0, np.nan, relative)
        return Step(change, length)

    return newton(step_at, u, logs=logs, tolerance=1e-9, iterations=_CORRECTIONS, contraction=0.5)


def _solve(
    equations: Equations, u: Floats, p: Floats, right: Floats, logs: Mask
) -> tuple[Floats, Floats]:
    """J^-1 right and the sign of det J; both are zero where J is singular or undefined."""
    units = np.where(logs, u, 1.0)[:, equations.uses.columns]
    return solve_each(equations.uses, equations.jacobian(u, p) * units, right)


def solve_each(pattern: Pattern, values: Floats, right: Floats) -> tuple[Floats, Floats]:
    """A^-1 b (B, n) and sign det A (B,), for A with these `values` (B, E), and b (B, n).

    Both are zero where A is singular, or anything is not finite. LAPACK would factorize twice,
    stop the batch at a singular matrix, and make no use of the zeros that fill a model's Jacobian.
    """
    size, signs = right.shape[1], np.zeros(len(right))
    if size <= MOST_DENSE:
        augmented = Pattern(pattern.rows, pattern.columns, (size, size + 1)).dense(values)
        augmented[:, :, -1] = right
        _compiled()(augmented, signs)
        solutions = augmented[:, :, -1]
    else:
        solutions = np.zeros_like(right)
        for item in np.flatnonzero(all_finite(values)):
            scales = pattern.row_maxima(np.abs(values[item])).clip(1e-300)
            matrix = Elimination(pattern, values[item] / scales[pattern.rows])
            solutions[item, :, None], signs[item] = matrix.solve((right[item] / scales)[:, None])
    signs[~np.isfinite(solutions).all(axis=1)] = 0.0
    return np.where(signs[:, None] == 0, 0.0, solutions), signs


@cache
def _compiled() -> Callable[[Floats, Floats], None]:
    from dsge.solvers.compiling import kernel  # late, since most commands follow no steady state

    return kernel(_eliminate)


def _eliminate(systems: Floats, signs: Floats) -> None:
    """Gaussian elimination with scaled partial pivoting. The last columns become the solutions."""
    size = systems.shape[1]
    for item in range(len(systems)):
        a, sign = systems[item], 1.0
        for row in range(size):
            total = 0.0
            for column in range(size):
                total += abs(a[row, column])
            scale = 1 / total
            for column in range(size + 1):
                a[row, column] *= scale
        for step in range(size):
            best = step
            for row in range(step + 1, size):
                if abs(a[row, step]) > abs(a[best, step]):
                    best = row
            if best != step:
                sign = -sign
                for column in range(step, size + 1):
                    a[step, column], a[best, column] = a[best, column], a[step, column]
            if a[step, step] < 0:
                sign = -sign
            for row in range(step + 1, size):
                if a[row, step] != 0:
                    factor = a[row, step] / a[step, step]
                    for column in range(step + 1, size + 1):
                        a[row, np.uint64(column)] -= factor * a[step, np.uint64(column)]
        for row in range(size - 1, -1, -1):
            value = a[row, size]
            for column in range(row + 1, size):
                value -= a[row, column] * a[column, size]
            a[row, size] = value / a[row, row]
        signs[item] = sign
