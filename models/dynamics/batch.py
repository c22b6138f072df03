"""The states and observables of a model's solution, at many parameter points at once."""

import numpy as np

from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import Block, linearization_of
from dsge.models.dynamics.solution import CAUSES
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.lanes.doubling import Status, solve_batch

_CAUSE_OF_STATUS = np.array([Cause.NONE, Cause.EXPLOSIVE, Cause.INDETERMINATE, Cause.NONE])


class BatchSolver:
    """Solves by doubling, and by QZ where that is undecided. Scales are those at `origin`."""

    def __init__(self, system: System, origin: Floats) -> None:
        self._layout = layout = linearization_of(system, "observables")
        size, states, forward = len(layout.names), layout.states, layout.forward
        blocks, rows, columns = layout.entries.T
        at_origin = np.nan_to_num(layout.program(origin[None])[0], posinf=0.0, neginf=0.0)
        row_scale, self._units = layout.matrices(at_origin, origin).scales()
        is_shock = blocks == Block.SHOCK
        self._scale = row_scale[rows] * np.where(is_shock, 1.0, self._units[columns * ~is_shock])
        place = {
            Block.CURRENT: columns,
            Block.LAG: size + np.searchsorted(states, columns),
            Block.SHOCK: size + len(states) + columns,
            Block.LEAD: size + len(states) + len(layout.shocks) + np.searchsorted(forward, columns),
        }
        self._positions = np.column_stack([rows, np.choose(blocks, [place[b] for b in Block])])
        self._wanted = np.concatenate([states, layout.observed])
        policy = qz.solve(layout.matrices(at_origin * self._scale)).policy
        self._guess = (
            np.zeros((1, len(forward), len(states))) if policy is None else policy[None, forward]
        )

    def solve(self, points: Floats, *, plain: bool = False) -> tuple[Floats, Indices]:
        """[s(t); y(t)] in terms of [s(t-1); e(t)], as (B, states + observables, states + shocks),
        and the Cause (B,) where there is no such solution. `plain` uses QZ alone.
        """
        layout, count = self._layout, len(self._layout.states)
        values = layout.program(points) * self._scale
        defined = np.isfinite(values).all(axis=1)
        if plain:
            solutions = np.zeros((len(points), len(self._wanted), count + len(layout.shocks)))
            statuses = np.full(len(points), Status.UNDECIDED)
        else:
            sizes = len(layout.names), len(layout.shocks), layout.states, layout.forward
            solutions, statuses = solve_batch(
                values[:, :, None],
                self._positions,
                *sizes,
                np.ascontiguousarray(self._guess),
                self._wanted,
            )
        causes = np.where(defined, _CAUSE_OF_STATUS[statuses], Cause.NO_DERIVATIVE)
        for draw in np.flatnonzero(defined & (statuses == Status.UNDECIDED)):
            outcome = qz.solve(layout.matrices(values[draw]))
            causes[draw] = CAUSES[outcome.verdict]
            if outcome.policy is not None and outcome.response is not None:
                solutions[draw] = np.hstack([outcome.policy, outcome.response])[self._wanted]
        solutions[:, count:] *= self._units[layout.observed, None]
        return solutions, causes
