"""The states and observables of a model's solution, at many parameter points at once."""

import numpy as np

from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import CAUSES, Block, linearization_of
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Indices

_UNDECIDED = -1
# In the order of the doubling kernel's Status.
_CAUSE_OF_STATUS = np.array([Cause.NONE, Cause.EXPLOSIVE, Cause.INDETERMINATE, _UNDECIDED])


class BatchSolver:
    """Solves by doubling, and by QZ where that is undecided. Scales are those at `origin`.

    A state whose lag only the observables use, as y in log(y) - log(y(-1)), moves no variable. So
    doubling treats its lag as a shock, and it comes last, where the filters skip its zeros.
    """

    def __init__(self, system: System, origin: Floats) -> None:
        self._layout = layout = linearization_of(system, "observables")
        size, states, forward = len(layout.names), layout.states, layout.forward
        blocks, rows, columns = layout.entries.T
        at_origin = np.nan_to_num(layout.program(origin[None])[0], posinf=0.0, neginf=0.0)
        row_scale, units = layout.matrices(at_origin, origin).scales()
        is_shock = blocks == Block.SHOCK
        self._scale = row_scale[rows] * np.where(is_shock, 1.0, units[columns * ~is_shock])
        self._observed_units = units[layout.observed, None]
        acts = np.isin(states, columns[(blocks == Block.LAG) & ~np.isin(rows, layout.observed)])
        self._acting, self._order = states[acts], np.argsort(~acts, kind="stable")
        rank = np.zeros(size, dtype=np.int64)
        rank[states[self._order]] = np.arange(len(states))
        place = {
            Block.CURRENT: columns,
            Block.LAG: size + rank[columns * ~is_shock],
            Block.SHOCK: size + len(states) + columns,
            Block.LEAD: size + len(states) + len(layout.shocks) + np.searchsorted(forward, columns),
        }
        self._positions = np.column_stack([rows, np.choose(blocks, [place[b] for b in Block])])
        self._wanted = np.concatenate([states[self._order], layout.observed])
        self._guess = np.zeros((1, len(forward), len(self._acting)))
        if (policy := qz.solve(layout.matrices(at_origin * self._scale)).policy) is not None:
            self._guess[0] = policy[forward][:, acts]

    def solve(self, points: Floats, *, plain: bool = False) -> tuple[Floats, Indices]:
        """[s(t); y(t)] in terms of [s(t-1); e(t)], as (B, states + observables, states + shocks),
        and the Cause (B,) where there is no such solution. `plain` uses QZ alone.
        """
        layout, count, acting = self._layout, len(self._order), len(self._acting)
        values, width = layout.program(points) * self._scale, count + len(layout.shocks)
        if plain:
            solutions = np.zeros((len(points), len(self._wanted), width))
            causes = np.full(len(points), _UNDECIDED)
        else:
            from dsge.solvers.lanes.doubling import solve_batch  # late, since it imports numba

            sizes = len(layout.names), width - acting, self._acting, layout.forward
            radius = float(layout.stable_radius)
            solutions, statuses = solve_batch(
                values[:, :, None], self._positions, *sizes, self._guess, self._wanted, radius
            )
            causes = _CAUSE_OF_STATUS[statuses]
        causes[~np.isfinite(values).all(axis=1)] = Cause.NO_DERIVATIVE
        for draw in (causes == _UNDECIDED).nonzero()[0]:
            outcome = qz.solve(layout.matrices(values[draw]))
            causes[draw] = CAUSES[outcome.verdict]
            if outcome.policy is not None and outcome.response is not None:
                rule = np.hstack([outcome.policy[:, self._order], outcome.response])
                solutions[draw] = rule[self._wanted]
        solutions[:, :count, acting:count] = 0.0  # rounding errors
        solutions[:, count:] *= self._observed_units
        return solutions, causes
