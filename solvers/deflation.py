"""Equations that an unknown multiplies through, as c does c = beta*c*R: zero solves them idly."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.roots import Equations
from dsge.solvers.search import find_root


class Factors:
    """Which of the unknowns `among` (n,) are factors of which nonlinear equations, near `start`.

    `powers` (m, n) holds q where equation i is u[j]^q times the rest, and 0 elsewhere. `coupled`
    (m,) marks the equations that other unknowns move too, and `nonlinear` (m,) those that bend.
    """

    @np.errstate(all="ignore")
    def __init__(self, equations: Equations, start: Floats, p: Floats, among: Mask) -> None:
        self._equations, self._p = equations, p
        self._start = np.where(among & (start == 0), 1.0, start)
        noise = np.random.default_rng(0).uniform(0.5, 0.9, (2, len(start)))
        generic = np.where(start == 0, 0.1, start) * noise
        slopes = np.nan_to_num(equations.jacobian(generic, np.array([p, p])))
        self.nonlinear: Mask = np.asarray((slopes[0] != slopes[1]).any(axis=1))
        self.coupled: Mask = (slopes[0] != 0).sum(axis=1) > 1
        self.powers: Floats = np.zeros(slopes[0].shape)
        for column in np.flatnonzero(among):
            points = np.tile(generic[0], (3, 1))
            points[:, column] *= [0.0, 1e-9, 2e-9]
            at_zero, near, twice = equations.residuals(points, np.tile(p, (3, 1)))[0]
            is_factor = self.nonlinear & (at_zero == 0) & (twice / near > 1)
            self.powers[is_factor, column] = np.log2(twice / near)[is_factor].round(6)

    def roots_without(self, uses: Mask) -> Iterator[Floats]:
        """Roots of the equations once they are divided by all their factors, or by one of them."""
        columns = np.flatnonzero(self.powers.any(axis=0))
        singly = columns[:4, None] if len(columns) > 1 else ()
        for chosen in (columns, *singly) if len(columns) else ():
            powers = self.powers * np.isin(np.arange(len(self._start)), chosen)
            root, found = find_root(_Divided(self._equations, powers), self._start, self._p, uses)
            if found:
                yield root


@dataclass(frozen=True)
class _Divided:
    """f[i](u) over the product of |u[j]|^powers[i, j]."""

    inner: Equations
    powers: Floats

    @property
    def positive(self) -> Mask:
        return self.inner.positive | self.powers.any(axis=0)

    @np.errstate(all="ignore")
    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        residuals, sizes = self.inner.residuals(u, p)
        divisors = self._divisors(u)
        return residuals / divisors, sizes / divisors

    @np.errstate(all="ignore")
    def jacobian(self, u: Floats, p: Floats) -> Floats:
        growth = np.where(self.powers != 0, self.powers / u[:, None, :], 0.0)
        slopes = self.inner.jacobian(u, p) - self.inner.residuals(u, p)[0][:, :, None] * growth
        return slopes / self._divisors(u)[:, :, None]

    def _divisors(self, u: Floats) -> Floats:
        used = self.powers.any(axis=0)
        return np.prod(np.abs(u[:, None, used]) ** self.powers[:, used], axis=2)
