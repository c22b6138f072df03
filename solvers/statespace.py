"""A linear state space, and its responses, moments and simulations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices, Mask

UNIT_RADIUS = 1 - 1e-6  # a root beyond this is a unit root, as in Dynare


@dataclass(frozen=True)
class StateSpace:
    """s(t) = transition s(t-1) + impact u(t), and y(t) = loading s(t-1) + direct u(t).

    The shocks u are independent and standard normal. With n states, k shocks and p outputs, the
    shapes are (n, n), (n, k), (p, n) and (p, k). States are in units of like size.
    """

    transition: Floats
    impact: Floats
    loading: Floats
    direct: Floats

    def outputs(self, rows: Indices | list[int], scale: Floats | float = 1.0) -> StateSpace:
        """Only these outputs, each times its `scale`."""
        factor = np.reshape(scale, (-1, 1))
        loading, direct = self.loading[rows] * factor, self.direct[rows] * factor
        return StateSpace(self.transition, self.impact, loading, direct)

    def responses(self, periods: int) -> Floats:
        """(periods, p, k): y after a unit impulse, from the period of impact."""
        paths, state = np.empty((periods, *self.direct.shape)), self.impact
        paths[:1] = self.direct
        for period in range(1, periods):
            paths[period], state = self.loading @ state, self.transition @ state
        return paths

    def transfer(self, frequencies: Floats) -> NDArray[np.complex128]:
        """H(ω) = loading (exp(iω) I - transition)⁻¹ impact + direct: (frequencies, p, k)."""
        shifted = np.exp(1j * frequencies)[:, None, None] * np.eye(len(self.transition))
        states = np.linalg.solve(shifted - self.transition, self.impact[None])
        return np.asarray(self.loading @ states + self.direct, dtype=complex)

    def simulate(self, shocks: Floats, state: Floats | None = None) -> Floats:
        """y (periods, p) under the shocks (periods, k), from `state` or else from zero."""
        states, pushes = np.zeros((len(shocks), len(self.transition))), shocks @ self.impact.T
        states[:1] = 0.0 if state is None else state
        for period in range(1, len(shocks)):
            states[period] = self.transition @ states[period - 1] + pushes[period - 1]
        return states @ self.loading.T + shocks @ self.direct.T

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
        moves = rest.T @ self.transition @ rest, rest.T @ self.impact
        return StateSpace(*moves, self.loading @ rest, self.direct), stationary

    def stationary_root(self) -> Floats:
        """G (n, n - d), with G G' the state's stationary covariance and zero along unit roots."""
        wandering, rest = self.split()
        variances, axes = np.linalg.eigh(self.stationary_part()[0].state_covariance())
        # The symmetric root does not depend on the signs that LAPACK gives to the axes.
        root = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
        return rest @ root if wandering.size else root

    def stationary_draw(self, random: np.random.Generator) -> Floats:
        """A state (n,) from the stationary distribution, and zero along any unit root."""
        root = self.stationary_root()
        return root @ random.normal(size=root.shape[1])

    def state_covariance(self) -> Floats:
        """P = T P T' + R R', (n, n), by doubling. The space must have no unit root."""
        covariance = self._accumulated(self.impact @ self.impact.T)
        return (covariance + covariance.T) / 2

    def covariance(self) -> Floats:
        """Var y, (p, p)."""
        return self.loading @ self.state_covariance() @ self.loading.T + self.direct @ self.direct.T

    def autocovariances(self, lags: int) -> Floats:
        """Cov(y_i(t), y_i(t - lag)) for lag = 1, ..., lags: (lags, p)."""
        cross = self.transition @ self.state_covariance() @ self.loading.T
        cross, rows = cross + self.impact @ self.direct.T, np.empty((lags, len(self.loading)))
        for lag in range(lags):
            rows[lag], cross = np.einsum("pn,np->p", self.loading, cross), self.transition @ cross
        return rows

    def variance_by_shock(self) -> Floats:
        """(p, k): the part of each output's variance that each shock causes."""
        states = self._accumulated(self.impact.T[:, :, None] * self.impact.T[:, None, :])
        return np.maximum(self.direct**2 + (self.loading @ states * self.loading).sum(axis=2).T, 0)

    def _accumulated(self, fresh: Floats) -> Floats:
        """The sum over j of Tʲ Q Tʲ', for each Q in `fresh` (..., n, n)."""
        total, power = fresh, self.transition
        for _ in range(64):
            if np.abs(power).max(initial=0.0) < 1e-12:
                break
            total, power = total + power @ total @ power.T, power @ power
        return total
