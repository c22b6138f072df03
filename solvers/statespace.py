"""The linear state space, for one parameter draw or a batch, with its paths and covariances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices, Mask

UNIT_RADIUS = 1 - 1e-6  # a root beyond this is a unit root, as in Dynare
SINGULAR_SPREAD = 1e-10  # of a forecast error, relative to the output's spread at the start
_STILL = 2e-6  # above the drift of a root that only counts as a unit root


@dataclass(frozen=True)
class StateSpace:
    """s(t) = transition s(t-1) + impact u(t), and y(t) = loading s(t-1) + direct u(t).

    The shocks u are independent and standard normal, and the states are in units of like size.
    An output is measured in period t = 1, 2, ... as y(t) + mean + trend t + an error whose
    standard deviation is `noise`. With n states, k shocks and p outputs, the shapes are (n, n),
    (n, k), (p, n), (p, k) and three times (p,).

    A batch has one more axis in front, over B draws, and `batch[draw]` is one of them. Methods
    whose shapes begin with "..." take either; the others take one draw.
    """

    transition: Floats
    impact: Floats
    loading: Floats
    direct: Floats
    mean: Floats
    trend: Floats
    noise: Floats

    @classmethod
    def batch(cls, spaces: Sequence[StateSpace]) -> StateSpace:
        return cls(*map(np.stack, zip(*(vars(space).values() for space in spaces), strict=True)))

    def __len__(self) -> int:
        """The number of draws in a batch."""
        draws, _, _ = self.transition.shape
        return draws

    def __getitem__(self, draws: int | slice | Indices | Mask) -> StateSpace:
        return StateSpace(*(array[draws] for array in vars(self).values()))

    def __iter__(self) -> Iterator[StateSpace]:
        return (self[draw] for draw in range(len(self)))

    def outputs(self, rows: Indices | list[int], scale: Floats | float = 1.0) -> StateSpace:
        """Only these outputs, each times its `scale` (..., rows)."""
        factor = np.asarray(scale)[..., None]
        return StateSpace(
            self.transition,
            self.impact,
            *(matrix[..., rows, :] * factor for matrix in (self.loading, self.direct)),
            *(vector[..., rows] * scale for vector in (self.mean, self.trend, self.noise)),
        )

    def expected(self, periods: int) -> Floats:
        """(..., periods, p): the measurements where y and the errors are zero."""
        dates = np.arange(1, periods + 1)[:, None]
        return self.mean[..., None, :] + self.trend[..., None, :] * dates

    def paths(self, start: Floats, shocks: Floats) -> Floats:
        """y (..., T, p, C) in C histories, from s(0) (..., n, C) under u (..., T, k, C)."""
        *dated, _, histories = shocks.shape
        paths, state = np.empty((*dated, self.loading.shape[-2], histories)), start
        for period in range(dated[-1]):
            now = shocks[..., period, :, :]
            paths[..., period, :, :] = self.loading @ state + self.direct @ now
            state = self.transition @ state + self.impact @ now
        return paths

    def simulate(self, start: Floats, shocks: Floats) -> Floats:
        """y (T, p) in one long history: as `paths`, with only the states taken period by period."""
        states, pushes = np.empty((len(shocks), len(start))), shocks @ self.impact.T
        states[:1] = start
        for period in range(1, len(shocks)):
            states[period] = self.transition @ states[period - 1] + pushes[period - 1]
        return states @ self.loading.T + shocks @ self.direct.T

    def responses(self, periods: int) -> Floats:
        """(..., periods, p, k): y after a unit impulse to each shock, from the period of impact."""
        paths, state = np.empty((periods, *self.direct.shape)), self.impact
        paths[:1] = self.direct
        for period in range(1, periods):
            paths[period], state = self.loading @ state, self.transition @ state
        return np.moveaxis(paths, 0, -3)

    def forecast_variances(self, horizons: Sequence[int]) -> Floats:
        """(horizons, p, k): each shock's part of the variance of y(t + h) given s(t)."""
        parts = np.empty((len(horizons), *self.direct.shape))
        total, state = self.direct**2, self.impact
        for horizon in range(1, max(horizons, default=0) + 1):
            parts[np.equal(horizons, horizon)] = total
            total, state = total + (self.loading @ state) ** 2, self.transition @ state
        return parts

    def transfer(self, frequencies: Floats) -> NDArray[np.complex128]:
        """H(ω) = loading (exp(iω) I - transition)⁻¹ impact + direct: (frequencies, p, k)."""
        shifted = np.exp(1j * frequencies)[:, None, None] * np.eye(len(self.transition))
        states = np.linalg.solve(shifted - self.transition, self.impact[None])
        return np.asarray(self.loading @ states + self.direct, dtype=complex)

    def split(self) -> tuple[Floats, Floats]:
        """Orthonormal bases of the directions with unit roots (n, d) and the rest (n, n - d)."""
        if not len(self.transition):
            return self.transition, self.transition
        _, basis, count = scipy.linalg.schur(
            self.transition, sort=lambda real, imaginary: np.hypot(real, imaginary) > UNIT_RADIUS
        )
        return basis[:, :count], basis[:, count:]

    def stationary_part(self) -> tuple[StateSpace, Mask]:
        """The space without its unit roots, and the outputs (p,) that it describes in full."""
        wandering, rest = self.split()
        if not wandering.size:
            return self, np.ones(len(self.loading), dtype=bool)
        size = np.abs(np.hstack([self.loading, self.direct])).max(axis=1)
        stationary = np.abs(self.loading @ wandering).max(axis=1) <= 1e-8 * size + 1e-13
        return self.within(rest), stationary

    def within(self, basis: Floats) -> StateSpace:
        """The space of the state's coordinates along an orthonormal `basis` (n, d)."""
        transition, impact = basis.T @ self.transition @ basis, basis.T @ self.impact
        return replace(self, transition=transition, impact=impact, loading=self.loading @ basis)

    def differences_needed(self, directions: Floats) -> Indices:
        """(..., p): how often to difference an output until these `directions` (..., n, d) of the
        state no longer move it. 3 stands for more than twice, or never.
        """
        needed = np.zeros(self.loading.shape[:-1], dtype=np.int64)
        if not directions.size:
            return needed
        *draws, states, count = directions.shape
        paths = self.paths(directions, np.zeros((*draws, states + 3, self.impact.shape[-1], count)))
        sizes = np.abs(np.concatenate([self.loading, self.direct], axis=-1)).max(axis=-1)
        for order in range(3):
            moves = np.abs(np.diff(paths, order, axis=-3)).max(axis=(-3, -1))
            needed += (needed == order) & (moves > _STILL * sizes + 1e-13)
        return needed

    def stationary_root(self) -> Floats:
        """G (n, n - d), with G G' the state's stationary covariance and zero along unit roots."""
        wandering, rest = self.split()
        variances, axes = np.linalg.eigh(self.stationary_part()[0].state_covariance())
        # The symmetric root does not depend on the signs that LAPACK gives to the axes.
        root = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
        return rest @ root if wandering.size else root

    def state_covariance(self) -> Floats:
        """P = T P T' + R R', (n, n). This and the moments below need a space without unit roots."""
        covariance = self._accumulated(self.impact @ self.impact.T)
        return (covariance + covariance.T) / 2

    def covariance(self) -> Floats:
        """Var y, (p, p)."""
        return self.loading @ self.state_covariance() @ self.loading.T + self.direct @ self.direct.T

    def lagged_covariances(self, lags: int) -> Iterator[Floats]:
        """Cov(s(t + h), y(t)), (n, p), for h from 0. `loading` times one is Cov(y(t+h+1), y(t))."""
        cross = self.transition @ self.state_covariance() @ self.loading.T
        cross += self.impact @ self.direct.T
        for _ in range(lags):
            yield cross
            cross = self.transition @ cross

    def variance_by_shock(self) -> Floats:
        """(p, k): the part of each output's variance that each shock causes."""
        states = self._accumulated(self.impact.T[:, :, None] * self.impact.T[:, None, :])
        parts = self.direct**2
        for shock, covariance in enumerate(states):  # All at once would need (k, p, n) numbers.
            parts[:, shock] += (self.loading @ covariance * self.loading).sum(axis=1)
        return np.maximum(parts, 0)

    def _accumulated(self, fresh: Floats) -> Floats:
        """The sum over j of Tʲ Q Tʲ', for each Q in `fresh` (..., n, n), by doubling.

        If S is the sum of the first m terms, that of the first 2m is S + Tᵐ S Tᵐ' (Smith, 1968).
        """
        total, power = fresh, self.transition
        for _ in range(64):
            if np.abs(power).max(initial=0.0) < 1e-12:
                break
            total, power = total + power @ total @ power.T, power @ power
        return total
