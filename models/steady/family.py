"""Steady states at many parameter points, each followed from a known one."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dsge.models.causes import Cause
from dsge.models.steady.equations import StaticEquations, statics_of
from dsge.models.system import System, build_system
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.continuation import follow, solve_each
from dsge.solvers.roots import Part, relative_residuals, settle

_ROUNDING = 1e-15  # of a residual, relative to its size


@dataclass(frozen=True)
class SteadyStates:
    """`points` (B, unknowns + free) as in `System`, with NaN unknowns where `causes` (B,) is set.

    `reached` (B,) is the share of the way from the start along which a steady state was found.
    """

    points: Floats
    causes: Indices
    reached: Floats


class Family:
    """A model's steady state as a function of the parameters `names`.

    These become free even if they were derived or calibrated, and so do all calibrated
    parameters if `hold_calibrated`. `system` is the model with that change, and `origin` is the
    baseline as a point of it.
    """

    def __init__(
        self,
        system: System,
        point: Floats,
        parameters: Mapping[str, float],
        names: tuple[str, ...],
        hold_calibrated: bool,
    ) -> None:
        values = {**parameters, **dict(zip(system.unknowns, point, strict=False))}
        targets = system.calibrated
        freed = [n for n in (*names, *(targets if hold_calibrated else ())) if n not in system.free]
        if freed:
            pinned = {name: values[name] for name in (*system.free, *freed)}
            system = _with_values(system, tuple(pinned.items()))
        self.system, self.names, self.statics = system, names, statics_of(system)
        self.origin: Floats = np.array([values[n] for n in (*system.unknowns, *system.free)])
        self._count = len(system.unknowns)
        self.columns = [self._count + list(system.free).index(name) for name in names]
        self._reduced = self._part(self.statics.reduced)
        self._full = self._part(self.statics.full) if system.closed_forms else self._reduced
        self.locally_unique = len(self._full.columns) == self._count
        # Closed forms may assume the targets, so without those they are no more than a last resort.
        dropped_target = len(system.calibrated) < len(targets)
        self._route = self._full if self.locally_unique and dropped_target else self._reduced

    @property
    def is_direct(self) -> bool:
        """Whether each steady state is computed outright, so that there is only one branch."""
        return self._equations(self._route).is_linear

    @property
    def undetermined(self) -> Indices:
        """The unknowns that nothing pins down, and that therefore keep their baseline values."""
        return np.delete(self._equations(self._route).columns, self._route.columns)

    def without_closed_forms(self) -> Family:
        """The family as the equations alone define it: itself, if it is that or there is none."""
        if self._route is self._full or not self.locally_unique:
            return self
        other = copy.copy(self)
        other._route = self._full
        return other

    @np.errstate(all="ignore")
    def steady_states(self, values: Floats, start: Floats | None = None) -> SteadyStates:
        """At `values` (B, names), followed from the points `start` or else from the baseline."""
        points = np.empty((len(values), len(self.origin)))
        points[:] = self.origin if start is None else start
        start = points.copy()
        points[:, self.columns] = values
        free = points[:, self._count :]
        unknowns, reached, good = self._along(self._route, start, free)
        if good.all():
            points[:, : self._count] = unknowns
            return SteadyStates(points, np.zeros(len(points), dtype=np.int64), reached)
        wrong = ~good & (reached == 1) & np.isfinite(unknowns).all(axis=1)
        wrong &= self._route is not self._full
        if wrong.any() and self.locally_unique:
            again = self._along(self._full, start[wrong], free[wrong])
            unknowns[wrong], reached[wrong], good[wrong] = again
            wrong[:] = False
        points[:, : self._count] = np.where(good[:, None], unknowns, np.nan)
        failures = np.where(wrong, Cause.WRONG_CLOSED_FORM, Cause.NO_STEADY_STATE)
        return SteadyStates(points, np.where(good, Cause.NONE, failures), reached)

    def parameters(self, points: Floats) -> Floats:
        """Every parameter, (B, m), in the order of `system.parameters`."""
        return self.statics.parameters(points)

    def levels(self, points: Floats) -> Floats:
        """The steady states of the variables and then of the definitions."""
        return self.statics.levels(points)

    def obeys_closed_forms(self, points: Floats) -> Mask:
        reduced, unknowns = self.statics.reduced, points[:, : self._count]
        closed = reduced.complete(unknowns[:, reduced.columns], points[:, self._count :])
        return np.asarray(np.isclose(closed, unknowns, rtol=1e-8, atol=1e-11).all(axis=1))

    @cached_property
    def _is_still(self) -> bool:
        """Whether the baseline's steady state survives a change of all `names`.

        So it does for elasticities in a model that is calibrated to shares, and for persistence.
        """
        part, moved = self._route, self.origin.copy()
        moved[self.columns] = 0.99 * moved[self.columns] + 1e-3
        u = moved[None, self._equations(part).columns[part.columns]]
        return bool(_is_exact(part, u, moved[None, self._count :])[0])

    def _part(self, equations: StaticEquations) -> Part:
        return equations.determined_part(self.origin[equations.columns], self.origin[self._count :])

    def _equations(self, part: Part) -> StaticEquations:
        return self.statics.full if part is self._full else self.statics.reduced

    def _along(self, part: Part, start: Floats, free: Floats) -> tuple[Floats, Floats, Mask]:
        equations, origins = self._equations(part), start[:, self._count :]
        u, reached = start[:, equations.columns[part.columns]], np.ones(len(free))
        if not equations.is_linear:
            if self._is_still:  # A root that remains one has no way to go.
                origins = np.where(_is_exact(part, u, free)[:, None], free, origins)
            u, reached = follow(part, u, origins, free)
        elif len(part.columns) and (moving := (part.residuals(u, free)[0] != 0).any(axis=1)).any():
            u[moving] = _solve_linear(part, u[moving], free[moving])
        u = part.expand(u)
        if (unknowns := equations.complete_if_plain(u, free)) is not None:
            return unknowns, reached, reached == 1
        unknowns, good = settle(self.statics.full, equations.complete(u, free), free)
        return unknowns, reached, good & (reached == 1)


@lru_cache(maxsize=8)
def _with_values(system: System, values: tuple[tuple[str, float], ...]) -> System:
    return build_system(system.source.with_values(dict(values)))


def _is_exact(part: Part, u: Floats, free: Floats) -> Mask:
    return np.asarray((relative_residuals(part, u, free) <= _ROUNDING).all(axis=1))


def _solve_linear(part: Part, u: Floats, free: Floats) -> Floats:
    """A linear system has one branch, so one Newton step replaces continuation."""
    solution, signs = solve_each(part.uses, part.jacobian(u, free), -part.residuals(0 * u, free)[0])
    return np.where(signs[:, None] == 0, np.nan, solution)
