"""The states and observables of a model's solution, at many parameter points at once."""

from functools import cached_property

import numpy as np

from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import CAUSES, linearization_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Indices, Mask, all_finite
from dsge.solvers.elimination import Elimination
from dsge.solvers.linear import Block, DatedPattern, LinearSystem

_UNDECIDED = -1
# In the order of the doubling kernel's Status.
_CAUSE_OF_STATUS = np.array([Cause.NONE, Cause.EXPLOSIVE, Cause.INDETERMINATE, _UNDECIDED])


class BatchSolver:
    """Solves by doubling, and by QZ where that is undecided. Scales are those at `origin`.

    A state whose lag only the observables use, as y in log(y) - log(y(-1)), moves no variable. So
    doubling treats its lag as a shock, and it comes last, where the filters skip its zeros. A large
    system is bundled, and loses its static variables first, by the pivots that suit `origin`.
    """

    def __init__(self, system: System, origin: Floats) -> None:
        self._layout = layout = linearization_of(system, "observables")
        slopes = np.nan_to_num(layout.program(origin[None])[0], posinf=0.0, neginf=0.0)
        self._scale, units = layout.structure.scales(slopes, layout.magnitudes(slopes, origin))
        self._at_origin = layout.structure.padded(slopes * self._scale)
        self._whole = whole = layout.structure.bundled
        self._observed_units = units[layout.observed, None]
        acting = (whole.blocks == Block.LAG) & ~np.isin(whole.rows, layout.observed)
        self._acts = np.isin(whole.states, whole.columns[acting])
        self._order = np.argsort(~self._acts, kind="stable")
        self._wanted = np.concatenate([whole.states[self._order], layout.observed])

    @property
    def numbers(self) -> int:
        """About how many one draw needs at once."""
        return len(self._whole.rows) + 4 * len(self._wanted) ** 2

    def solve(self, points: Floats, *, plain: bool = False) -> tuple[Floats, Indices]:
        """[s(t); y(t)] in terms of [s(t-1); e(t)], as (B, states + observables, states + shocks),
        and the Cause (B,) where there is no such solution. `plain` uses QZ alone.
        """
        layout, count, acting = self._layout, len(self._order), np.count_nonzero(self._acts)
        values = layout.structure.padded(layout.program(points) * self._scale)
        if plain:
            solutions = np.zeros((len(points), len(self._wanted), count + len(layout.shocks)))
            causes = np.full(len(points), _UNDECIDED)
        else:
            solutions, causes = self._doubling(values)
        causes[~all_finite(values)] = Cause.NO_DERIVATIVE
        for draw in (causes == _UNDECIDED).nonzero()[0]:
            outcome = LinearSystem(self._whole, values[draw]).solve()
            causes[draw] = CAUSES[outcome.verdict]
            if outcome.rule is not None:
                solutions[draw] = outcome.rule[self._wanted]
                solutions[draw, :, :count] = solutions[draw][:, self._order]
        solutions[:, :count, acting:count] = 0.0  # rounding errors
        solutions[:, count:] *= self._observed_units
        return solutions, causes

    @cached_property
    def _doubling(self) -> "_Doubling":
        return _Doubling(self._whole, self._at_origin, self._acts, self._wanted)


class _Doubling:
    """The compiled route. `acts` (states,) marks those that move variables, and the `wanted`
    variables begin with all the states, those first.
    """

    def __init__(self, whole: DatedPattern, at_origin: Floats, acts: Mask, wanted: Indices) -> None:
        static = whole.static()
        static[whole.size + wanted] = False
        plan, core = Elimination(whole.wide, at_origin, static, thorough=True), whole
        kept, self._pivots = whole.kept(plan), None
        if plan.rounds:
            from dsge.solvers.lanes.pivots import FixedPivots  # late, since it imports numba

            self._pivots = FixedPivots(whole.wide, *plan.pivots())
            core = whole.remainder(self._pivots.left, plan)
        size, states, forward = core.size, np.searchsorted(kept, wanted[: len(acts)]), core.forward
        columns, rank = core.columns, np.zeros(size, dtype=np.int64)
        rank[states] = np.arange(len(states))
        place = {
            Block.CURRENT: columns,
            Block.LAG: size + rank[columns * core.of_variables],
            Block.SHOCK: size + len(states) + columns,
            Block.LEAD: size + len(states) + core.shocks + np.searchsorted(forward, columns),
        }
        positions = np.column_stack([core.rows, np.choose(core.blocks, [place[b] for b in Block])])
        acting = states[: np.count_nonzero(acts)]
        guess = np.zeros((1, len(forward), len(acting)))
        if (rule := LinearSystem(whole, at_origin).solve().rule) is not None:
            guess[0] = rule[whole.forward][:, np.flatnonzero(acts)]
        pushes, rows = len(states) - len(acting) + core.shocks, np.searchsorted(kept, wanted)
        self._task = (
            positions,
            size,
            pushes,
            acting,
            forward,
            guess,
            rows,
            float(core.stable_radius),
        )

    def __call__(self, values: Floats) -> tuple[Floats, Indices]:
        from dsge.solvers.lanes.doubling import solve_batch  # late, since it imports numba

        values, safe = self._pivots(values) if self._pivots else (values, True)
        solutions, statuses = solve_batch(values[:, :, None], *self._task)
        return solutions, np.where(safe, _CAUSE_OF_STATUS[statuses], _UNDECIDED)
