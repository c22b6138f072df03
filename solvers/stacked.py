"""Paths of a dynamic system between two ends, by Newton's method on all periods at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.newton import Step, newton
from dsge.solvers.periods import MOST_COUPLING, ByPeriods
from dsge.solvers.program import Program
from dsge.solvers.roots import HUGE
from dsge.solvers.sparse import MOST_DENSE, Pattern, ordered_blocks

_TOLERANCE = 1e-12
_ITERATIONS = 31
_HALVINGS = 6
_SHORTEST_STAGE = 1e-4
_MOST_STAGES = 120
_MOST_STARTS = 4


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

    def jacobian(
        self, path: Floats, given: Conditions, units: Floats, rows: Indices, columns: Indices
    ) -> csc_array:
        """The derivatives (T m, T m) of m `rows` by the paths of m `columns`, in `units` (T, n)."""
        (periods, size), count = path.shape, len(rows)
        place = np.full((2, size), -1)
        place[0, rows] = place[1, columns] = np.arange(count)
        variables, now = self.variables[self.slots], np.arange(periods)[:, None]
        row, column, dates = place[0, self.rows], place[1, variables], now + self.shifts[self.slots]
        inside = (dates >= 0) & (dates < periods) & (row >= 0) & (column >= 0)
        values = self.slopes(self.inputs(path, given))[inside]
        values *= units.ravel()[(dates * size + variables)[inside]]
        entries = (now * count + row)[inside], (dates * count + column)[inside]
        return csc_array((values, entries), shape=(periods * count, periods * count))

    @property
    def reach(self) -> int:
        """The longest lead or lag, and at least 1."""
        return int(np.abs(self.shifts).max(initial=1))

    @property
    def coupling(self) -> int:
        """The equations with a lead times the variables with a lag, over `reach` periods."""
        leading = np.unique(self.incidence(self.shifts > 0).rows)
        return len(leading) * len(np.unique(self.variables[self.shifts < 0])) * self.reach**2

    def incidence(self, dated: Mask | None = None) -> Pattern:
        """(n, n): the variables in each equation, counting only the `dated` ones if given."""
        uses = Pattern(self.rows, self.variables[self.slots], (len(self.positive),) * 2)
        return uses if dated is None else uses.only(dated[self.slots])


@dataclass(frozen=True)
class Attempt:
    """A `path` (T, n) that solves the problem if `share`, the part of the way done, is 1.

    Otherwise `misses` (T, n) holds the relative residuals at which the next stage failed,
    or the next period if it `is_recursion`.
    """

    path: Floats
    share: float
    misses: Floats
    is_recursion: bool = False


@dataclass(frozen=True)
class _Group:
    """The equations `rows`, to be solved for the variables `columns` with the others given."""

    rows: Indices
    columns: Indices


@np.errstate(all="ignore")
def solve_path(
    dynamics: Dynamics, given: Conditions, easy: Conditions, rest: Floats, guess: Floats | None
) -> Attempt:
    """The path under the `given` conditions; under the `easy` ones it would stay at `rest` (n,).

    Newton's method starts from `guess` (T, n), then from rest. If that fails, the equations are
    taken in groups, each of which needs only the paths of those before it.
    """
    still, everything = np.tile(rest, (len(given.forcing), 1)), np.arange(len(rest))
    whole = _Group(everything, everything)
    for start in (still,) if guess is None else (guess, still):
        path, misses = _iterate(dynamics, whole, given, start, 0.0, rest)
        if misses.max() <= _TOLERANCE:
            return Attempt(path, 1.0, misses)
    attempt, groups = Attempt(still, 1.0, misses), _groups(dynamics)
    for group in groups:
        attempt = _solve_group(dynamics, group, given, easy, attempt.path, rest)
        if attempt.share < 1:
            break
    if attempt.share < 1 and len(groups) > 1:
        together = _continued(dynamics, whole, (easy, still), (given, still), rest)
        return together if together.share == 1 else attempt
    return attempt


def _groups(dynamics: Dynamics) -> list[_Group]:
    """The system's blocks, joined into groups that look only backward and ahead in turn."""
    uses, size = dynamics.incidence(), len(dynamics.positive)
    looks_ahead = dynamics.incidence(dynamics.shifts > 0).row_sums() > 0
    blocks, depth = ordered_blocks(uses), np.zeros(size, dtype=int)
    if sum(len(rows) for rows, _ in blocks) < size:  # singular, which a failure will show
        blocks = [(np.arange(size), np.arange(size))]
    row_depth = depth.copy()
    for rows, columns in blocks:
        after = depth[uses.columns[np.isin(uses.rows, rows)]].max()
        row_depth[rows] = depth[columns] = after + (after + looks_ahead[rows].any()) % 2
    return [
        _Group(np.flatnonzero(row_depth == level), np.flatnonzero(depth == level))
        for level in np.unique(depth)
    ]


def _solve_group(
    dynamics: Dynamics,
    group: _Group,
    given: Conditions,
    easy: Conditions,
    path: Floats,
    rest: Floats,
) -> Attempt:
    """From rest by continuation, or from a recursion, which alone can leave an unstable rest."""
    backward, still = _backward_part(dynamics, group), np.tile(rest, (len(path), 1))

    def from_rest() -> Attempt:
        return _continued(dynamics, group, (easy, still), (given, path), rest)

    if len(backward.rows) == len(group.rows):
        forward = _recursion(dynamics, group, given, path)
        if forward.share == 1:
            return forward
        other = from_rest()
        return other if other.share == 1 else forward
    if (attempt := from_rest()).share == 1:
        return attempt
    # With choices held at rest, a stock such as capital may run off. It is then held too.
    blocks = ordered_blocks(dynamics.incidence().part(backward.rows, backward.columns)[0])
    starts = [path]
    for rows, columns in blocks:
        block = _Group(backward.rows[rows], backward.columns[columns])
        step = _recursion(dynamics, block, given, starts[-1])
        if step.share == 1 and not np.array_equal(step.path, starts[-1]):
            starts.append(step.path)
    for start in starts[:0:-1][:_MOST_STARTS]:
        if (other := _continued(dynamics, group, (given, start), (given, start), rest)).share == 1:
            return other
    return attempt


def _backward_part(dynamics: Dynamics, group: _Group) -> _Group:
    """The equations without leads, each with a variable to solve for: a state, or else no jump."""
    from scipy.optimize import linear_sum_assignment

    lags, now, leads = (dynamics.incidence(np.sign(dynamics.shifts) == s) for s in (-1, 0, 1))
    rows = group.rows[leads.part(group.rows, group.columns)[0].row_sums() == 0]
    has_lag, has_lead = (dated.transposed.row_sums()[group.columns] > 0 for dated in (lags, leads))
    costs = np.full((len(rows), len(group.columns)), 3 * now.shape[0])
    now = now.part(rows, group.columns)[0]
    costs[now.rows, now.columns] = np.where(has_lag, 0, 1 + has_lead)[now.columns]
    return _Group(rows, group.columns[linear_sum_assignment(costs)[1]])


def _recursion(dynamics: Dynamics, group: _Group, given: Conditions, path: Floats) -> Attempt:
    """Solve one period after another, each from the values of the one before."""
    whole, misses = np.vstack([given.before, path, given.after]), np.zeros_like(path)
    lags, leads = len(given.before), len(given.after)
    path = whole[lags : lags + len(path)]
    for t in range(len(path)):
        now = lags + t
        around = Conditions(whole[t:now], whole[now + 1 : now + 1 + leads], given.forcing[[t]])
        carried = whole[now].copy()
        carried[group.columns] = whole[max(now - 1, 0), group.columns]
        for start in (carried, whole[now].copy()):
            path[t], misses[t] = _iterate(dynamics, group, around, start[None], 0.0, start)
            if misses[t].max() <= _TOLERANCE:
                break
        else:
            return Attempt(path, 0.0, misses, is_recursion=True)
    return Attempt(path, 1.0, misses)


def _continued(
    dynamics: Dynamics,
    group: _Group,
    origin: tuple[Conditions, Floats],
    goal: tuple[Conditions, Floats],
    rest: Floats,
) -> Attempt:
    """Move the conditions, and the paths outside the group, from `origin` to `goal` in stages.

    If the origin's path leaves residuals r, the stage s of the way along solves f = (1 - s) r.
    """
    (easy, first), (given, last) = origin, goal
    offsets = np.nan_to_num(dynamics.evaluate(first, easy)[0], posinf=0.0, neginf=0.0)
    path, done, length = first, 0.0, 1.0
    for _ in range(_MOST_STAGES):
        share = min(done + length, 1.0)
        start = (1 - share) * first + share * last
        start[:, group.columns] = path[:, group.columns]
        stage = easy.towards(given, share)
        found, misses = _iterate(dynamics, group, stage, start, (1 - share) * offsets, rest)
        if misses.max() <= _TOLERANCE:
            path, done, length = found, share, 2 * (share - done)
        else:
            length = (share - done) / 3
        if done == 1 or length < _SHORTEST_STAGE:
            break
    return Attempt(path, done, misses)


def _iterate(
    dynamics: Dynamics,
    group: _Group,
    given: Conditions,
    path: Floats,
    offsets: Floats | float,
    rest: Floats,
) -> tuple[Floats, Floats]:
    """The last path of Newton's method on f = offsets, and its relative residuals (T, n)."""
    logs = dynamics.positive & (rest > 0) & (path > 0).all(axis=0)
    least, relative = np.where(rest == 0, 1e-3, np.abs(rest)), np.zeros_like(path)
    is_large = len(group.rows) > MOST_DENSE and dynamics.coupling <= MOST_COUPLING
    solvers = [ByPeriods(dynamics.reach * len(group.rows))] * is_large + [_at_once]

    def step_at(paths: Floats, _: Indices) -> Step:
        (path,), change = paths, np.zeros_like(paths)
        residuals, sizes = dynamics.evaluate(path, given)
        units = np.where(logs, path, np.maximum(np.abs(path), least))
        jacobian = dynamics.jacobian(path, given, units, group.rows, group.columns)
        scales = np.fmax(abs(jacobian).sum(axis=1).reshape(len(path), -1), sizes[:, group.rows])
        scales[~np.isfinite(scales) | (scales == 0)] = 1.0
        misses = (residuals - offsets)[:, group.rows] / scales
        misses[~np.isfinite(misses)] = np.inf
        relative[:, group.rows] = np.abs(misses)
        if not _TOLERANCE < relative.max() < np.inf:
            return Step(change, np.zeros(1))
        jacobian.data /= scales.ravel()[jacobian.indices]
        step = _solve(solvers[: 1 + (len(group.rows) <= HUGE)], jacobian, -misses.ravel())
        change[0][:, group.columns] = step.reshape(misses.shape)

        def misfit(trials: Floats) -> Floats:
            left = (dynamics.evaluate(trials[0], given)[0] - offsets)[:, group.rows] / scales
            return np.array([(left**2).sum()])

        length = np.array([np.abs(change).max()])
        return Step(change * np.where(logs, 1.0, units), length, misfit, (misses**2).sum())

    # The residuals decide, so that a singular system is never taken for a solved one.
    (path,), _ = newton(
        step_at, path[None], logs=logs, tolerance=0.0, iterations=_ITERATIONS, halvings=_HALVINGS
    )
    return path, relative


def _at_once(matrix: csc_array, right: Floats) -> Floats:
    return np.asarray(splu(matrix).solve(right))


def _solve(
    solvers: Sequence[Callable[[csc_array, Floats], Floats]], matrix: csc_array, right: Floats
) -> Floats:
    """The solution by the first solver that finds the matrix regular, or else NaN."""
    for solver in solvers if np.isfinite(matrix.data).all() else ():
        try:
            return solver(matrix, right)
        except RuntimeError as error:
            if "singular" not in str(error):
                raise
    return np.full_like(right, np.nan)
