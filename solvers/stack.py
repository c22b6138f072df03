"""Many state spaces of one shape, moved forward together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.statespace import StateSpace

_STILL = 2e-6  # above the drift of a root that only counts as a unit root


@dataclass(frozen=True)
class Stack:
    """The four arrays of `StateSpace`, each with a leading axis over B spaces."""

    transition: Floats
    impact: Floats
    loading: Floats
    direct: Floats

    @classmethod
    def of(cls, spaces: Sequence[StateSpace]) -> Stack:
        return cls(*(np.stack(arrays) for arrays in zip(*map(_arrays, spaces), strict=True)))

    def __len__(self) -> int:
        return len(self.transition)

    def space(self, position: int) -> StateSpace:
        return StateSpace(*(array[position] for array in _arrays(self)))

    def part(self, positions: slice) -> Stack:
        return Stack(*(array[positions] for array in _arrays(self)))

    def outputs(self, rows: Indices | list[int], scale: Floats | None = None) -> Stack:
        """Only these outputs, each times its `scale` (B, rows)."""
        factor = 1.0 if scale is None else scale[:, :, None]
        loading, direct = self.loading[:, rows] * factor, self.direct[:, rows] * factor
        return Stack(self.transition, self.impact, loading, direct)

    def paths(self, start: Floats, shocks: Floats) -> Floats:
        """y (B, T, p, C) in C histories, from s(0) (B, n, C) under the shocks (B, T, k, C)."""
        count, periods, _, columns = shocks.shape
        paths, state = np.empty((count, periods, self.loading.shape[1], columns)), start
        for period in range(periods):
            paths[:, period] = self.loading @ state + self.direct @ shocks[:, period]
            state = self.transition @ state + self.impact @ shocks[:, period]
        return paths

    def responses(self, shock: int, periods: int) -> Floats:
        """(B, periods, p): y after a unit impulse to one shock, from the period of impact."""
        impulse = np.zeros((len(self), periods, self.impact.shape[2], 1))
        impulse[:, 0, shock] = 1.0
        return self.paths(np.zeros((*self.transition.shape[:2], 1)), impulse)[..., 0]

    def differences_needed(self, directions: Floats) -> Indices:
        """(B, p): how often to difference an output until these `directions` (B, n, d) of the
        state no longer move it. 3 stands for more than twice, or never.
        """
        needed = np.zeros(self.loading.shape[:2], dtype=np.int64)
        if not directions.size:
            return needed
        quiet = np.zeros((len(self), directions.shape[1] + 3, self.impact.shape[2], 1))
        paths = self.paths(directions, quiet.repeat(directions.shape[2], axis=3))
        sizes = np.abs(np.concatenate([self.loading, self.direct], axis=2)).max(axis=2)
        for order in range(3):
            moves = np.abs(np.diff(paths, order, axis=1)).max(axis=(1, 3))
            needed += (needed == order) & (moves > _STILL * sizes + 1e-13)
        return needed

    def forecast_variances(self, horizons: Sequence[int]) -> Floats:
        """(B, horizons, p, k): each shock's part of the variance of y(t + h) given s(t)."""
        parts = np.empty((len(self), len(horizons), *self.direct.shape[1:]))
        total, state = self.direct**2, self.impact
        for horizon in range(1, max(horizons, default=0) + 1):
            parts[:, np.equal(horizons, horizon)] = total[:, None]
            total, state = total + (self.loading @ state) ** 2, self.transition @ state
        return parts


def _arrays(space: StateSpace | Stack) -> tuple[Floats, Floats, Floats, Floats]:
    return space.transition, space.impact, space.loading, space.direct
