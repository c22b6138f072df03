"""Systems of equations f(u, p) = 0: what counts as a root, and the one near a given point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.elimination import Elimination
from dsge.solvers.newton import Step, newton
from dsge.solvers.sparse import Pattern

TOLERANCE = 1e-11  # of a residual, relative to its size
TINY, LEAST_SCALE = 1e-12, 1e3  # a value below TINY of the largest may be a rounding error of 0
_RANK_TOLERANCE = 1e-11
HUGE = 2_000  # unknowns, beyond which a search is kept short, since each step takes long


class Equations(Protocol):
    """m equations in n unknowns u with k parameters p, evaluated at B points at once."""

    @property
    def positive(self) -> Mask:
        """(n,): the unknowns under a logarithm or a root."""

    @property
    def uses(self) -> Pattern:
        """(m, n): the E derivatives that are not identically zero."""

    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        """(B, n), (B, k) to the residuals (B, m) and the sizes (B, m) to judge them against."""

    def jacobian(self, u: Floats, p: Floats) -> Floats:
        """(B, n), (B, k) to the entries (B, E) of df/du."""


@dataclass(frozen=True)
class Part:
    """Some of the equations in some of the unknowns, with the other unknowns as in `held`."""

    whole: Equations
    rows: Indices
    columns: Indices
    held: Floats

    @property
    def positive(self) -> Mask:
        return self.whole.positive[self.columns]

    @property
    def uses(self) -> Pattern:
        return self._entries[0]

    @cached_property
    def _entries(self) -> tuple[Pattern, Indices]:
        return self.whole.uses.part(self.rows, self.columns)

    def expand(self, u: Floats) -> Floats:
        full = self.held[None].repeat(len(u), axis=0)
        full[:, self.columns] = u
        return full

    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        residuals, sizes = self.whole.residuals(self.expand(u), p)
        return residuals[:, self.rows], sizes[:, self.rows]

    def jacobian(self, u: Floats, p: Floats) -> Floats:
        return self.whole.jacobian(self.expand(u), p)[:, self._entries[1]]


@np.errstate(all="ignore")
def relative_residuals(equations: Equations, u: Floats, p: Floats) -> Floats:
    """|f| / size, (B, m): free of units, and infinite where f is undefined."""
    residuals, sizes = equations.residuals(u, p)
    relative = np.abs(residuals) / sizes
    relative[np.isnan(relative) | np.isinf(sizes)] = np.inf
    relative[residuals == 0] = 0.0
    return relative


@np.errstate(all="ignore")
def settle(equations: Equations, u: Floats, p: Floats) -> tuple[Floats, Mask]:
    """`u` with its rounding errors of zero made zero, and which of its points (B,) are roots.

    A tiny value is kept if an equation fails without it, so tiny units survive.
    """
    size = np.abs(u)
    tiny = (u != 0) & (size < TINY * size.max(axis=1, initial=LEAST_SCALE, keepdims=True))
    while True:
        trial = np.where(tiny, 0.0, u)
        failing = relative_residuals(equations, trial, p) > TOLERANCE
        fails = failing.any(axis=1)
        (doubtful,) = (fails & tiny.any(axis=1)).nonzero()
        if len(doubtful):
            at, uses = (u[doubtful], p[doubtful]), equations.uses
            shares = np.abs(equations.jacobian(*at) * at[0][:, uses.columns])
            matters = ~(shares <= 0.1 * TOLERANCE * equations.residuals(*at)[1][:, uses.rows])
            matters &= failing[doubtful][:, uses.rows]
            needed = np.array([uses.columns_with(marked) for marked in matters]) & tiny[doubtful]
            tiny[doubtful] &= ~needed
        if not len(doubtful) or not needed.any():
            return trial, np.asarray(~fails & np.isfinite(trial).all(axis=1))


def regular_part(equations: Equations, u: Floats, p: Floats) -> Part:
    """The largest square part whose Jacobian is regular at the root u (n,).

    The rows left out repeat the others; the columns left out are not determined.
    """
    jacobian = np.nan_to_num(equations.jacobian(u[None], p[None])[0], posinf=0, neginf=0)
    sizes = np.nan_to_num(equations.residuals(u[None], p[None])[1][0], posinf=0)
    # An unknown at zero has no size of its own, so it takes that of the terms beside it.
    uses = equations.uses
    beside = uses.column_maxima(np.where(jacobian != 0, sizes[uses.rows], 0.0))
    largest = np.abs(u).max(initial=1.0)
    jacobian *= np.where(u == 0, np.clip(beside, 1.0, largest), np.abs(u))[uses.columns]
    scales = np.maximum(uses.row_maxima(np.abs(jacobian)), sizes)
    jacobian /= np.where(scales > 0, scales, 1.0)[uses.rows]
    return Part(equations, *Elimination(uses, jacobian).regular_part(_RANK_TOLERANCE), u)


def root_near(
    equations: Equations, u: Floats, p: Floats, logs: Mask
) -> tuple[Floats | None, Floats]:
    """The root (n,) that damped Gauss-Newton steps reach from u, if any, and their last point.

    The unknowns `logs` (n,) stay positive. Steps are the shortest that fit, so an unknown that
    nothing determines stays where it is.
    """
    uses = equations.uses

    def step_at(points: Floats, _: Indices) -> Step:
        (residuals,), (sizes,) = equations.residuals(points, p[None])
        if (np.abs(residuals) <= 1e-16 * np.nan_to_num(sizes, posinf=0)).all():
            return Step(points, np.zeros(1))
        units = np.where(logs, points[0], np.maximum(np.abs(points[0]), 1.0))
        jacobian = equations.jacobian(points, p[None])[0] * units[uses.columns]
        scales = np.maximum(uses.row_maxima(np.abs(jacobian)), 1e-3 * np.nan_to_num(sizes))
        weights = 1 / np.where(scales > 1e-300, scales, 1.0)
        misses = -residuals * weights
        if not (np.isfinite(jacobian).all() and np.isfinite(misses).all()):
            return Step(points, np.full(1, np.nan))
        matrix = Elimination(uses, jacobian * weights[uses.rows])
        step = matrix.least_squares(misses[:, None], 1e-13)[:, 0]
        length = np.abs(step).max(initial=0.0, keepdims=True)
        step *= np.where(logs, 1.0, units) * min(1.0, 4 / np.abs(step[logs]).max(initial=1.0))

        def misfit(trial: Floats) -> Floats:
            return ((equations.residuals(trial, p[None])[0] * weights) ** 2).sum(axis=1)

        return Step(step[None], length, misfit, (misses**2).sum())

    most = 100 if len(u) <= HUGE else 40
    end, at_rest = newton(
        step_at, u[None], logs=logs, tolerance=1e-13, iterations=most, rounding=1e-6
    )
    (settled,), (is_root,) = settle(equations, end, p[None])
    return settled if at_rest[0] and is_root else None, end[0]
