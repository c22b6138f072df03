"""Paths of a dynamic system between two ends, by Newton's method on all periods at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.roots import stepped
from dsge.solvers.tape import Program

_TOLERANCE = 1e-12
_ITERATIONS = 30
_HALVINGS = 6
_SHORTEST_STAGE = 1e-4
_MOST_STAGES = 120


@dataclass(frozen=True)
class Conditions:
    """The variables `before` (lags, n) and `after` (leads, n) a path, and its `forcing` (T, k)."""

    before: Floats
    after: Floats
    forcing: Floats

    def towards(self, other: Conditions, share: float) -> Conditions:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Conditions(*((1 - share) * ours + share * theirs for ours, theirs in pairs))


@dataclass(frozen=True)
class Dynamics:
    """n equations f(y[t + shifts, variables], forcing[t]) = 0 for each period t.

    Programs take the dated variables and then the forcing. `residuals` gives f and then the sizes
    to judge it against; `slopes` gives the derivatives of equations `rows` by the dated variables
    `slots`. Variables that are `positive` (n,) move in logarithms.
    """

    variables: Indices
    shifts: Indices
    residuals: Program
    slopes: Program
    rows: Indices
    slots: Indices
    positive: Mask

    def inputs(self, path: Floats, given: Conditions) -> Floats:
        whole = np.vstack([given.before, path, given.after])
        dates = len(given.before) + np.arange(len(path))[:, None] + self.shifts
        return np.hstack([whole[dates, self.variables], given.forcing])

    def evaluate(self, path: Floats, given: Conditions) -> tuple[Floats, Floats]:
        values = self.residuals(self.inputs(path, given))
        return values[:, : path.shape[1]], values[:, path.shape[1] :]

    def jacobian(self, path: Floats, given: Conditions, units: Floats) -> csc_array:
        """The derivatives (T n, T n) by the path, measured in `units` (T, n)."""
        periods, size = path.shape
        now = np.arange(periods)[:, None]
        dates = now + self.shifts[self.slots]
        inside = (dates >= 0) & (dates < periods)
        rows = (now * size + self.rows)[inside]
        columns = (dates * size + self.variables[self.slots])[inside]
        values = self.slopes(self.inputs(path, given))[inside] * units.ravel()[columns]
        return csc_array((values, (rows, columns)), shape=(path.size, path.size))


@dataclass(frozen=True)
class Attempt:
    """A `path` (T, n) that solves the problem if `share`, the part of the way done, is 1.

    Otherwise `misses` (T, n) holds the relative residuals at which the next stage failed.
    """

    path: Floats
    share: float
    misses: Floats


@np.errstate(all="ignore")
def solve_path(
    dynamics: Dynamics, given: Conditions, easy: Conditions, rest: Floats, guess: Floats | None
) -> Attempt:
    """The path under the `given` conditions, from `guess` (T, n) or else by continuation.

    The continuation starts from a path that stays at `rest` (n,) under the `easy` conditions. If
    that leaves residuals r, stage s solves f = (1 - s) r under conditions s of the way along.
    """
    path = np.tile(rest, (len(given.forcing), 1))
    if guess is not None:
        found, misses = _newton(dynamics, given, guess, 0 * path, rest)
        if misses.max() <= _TOLERANCE:
            return Attempt(found, 1.0, misses)
    offsets = np.nan_to_num(dynamics.evaluate(path, easy)[0], posinf=0.0, neginf=0.0)
    done, length = 0.0, 1.0
    for _ in range(_MOST_STAGES):
        goal = min(done + length, 1.0)
        stage = easy.towards(given, goal)
        found, misses = _newton(dynamics, stage, path, (1 - goal) * offsets, rest)
        if misses.max() <= _TOLERANCE:
            path, done, length = found, goal, 2 * (goal - done)
        else:
            length = (goal - done) / 3
        if done == 1 or length < _SHORTEST_STAGE:
            break
    return Attempt(path, done, misses)


def _newton(
    dynamics: Dynamics, given: Conditions, path: Floats, offsets: Floats, rest: Floats
) -> tuple[Floats, Floats]:
    """The last path of a damped iteration on f = offsets, and its relative residuals."""
    logs = dynamics.positive & (rest > 0) & (path > 0).all(axis=0)
    least = np.where(rest == 0, 1e-3, np.abs(rest))
    for iteration in range(_ITERATIONS + 1):
        residuals, sizes = dynamics.evaluate(path, given)
        units = np.where(logs, path, np.maximum(np.abs(path), least))
        jacobian = dynamics.jacobian(path, given, units)
        scales = np.fmax(abs(jacobian).sum(axis=1).reshape(path.shape), sizes)
        scales[~np.isfinite(scales) | (scales == 0)] = 1.0
        misses = np.nan_to_num((residuals - offsets) / scales, nan=np.inf, posinf=np.inf)
        if not _TOLERANCE < np.abs(misses).max() < np.inf or iteration == _ITERATIONS:
            break
        jacobian.data /= scales.ravel()[jacobian.indices]
        step = _solve(jacobian, -misses.ravel()).reshape(path.shape) * np.where(logs, 1.0, units)
        for damping in 0.5 ** np.arange(_HALVINGS):
            trial = stepped(path, damping * step, logs)
            left = (dynamics.evaluate(trial, given)[0] - offsets) / scales
            if (left**2).sum() < (misses**2).sum():
                path = trial
                break
        else:
            break
    return path, np.abs(misses)


def _solve(matrix: csc_array, right: Floats) -> Floats:
    """The solution, or NaN where the matrix is singular."""
    if np.isfinite(matrix.data).all():
        try:
            return splu(matrix).solve(right)
        except RuntimeError as error:
            if "singular" not in str(error):
                raise
    return np.full_like(right, np.nan)
