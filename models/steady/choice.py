"""Which of several steady states is meant: one with a stable solution, and not a degenerate one.

A steady state is degenerate if a variable that multiplies a whole equation is zero there, so that
the equation says nothing about the others. No search can promise to find every steady state.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dsge.errors import ModelError, SteadyStateError, warn
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.steady.diagnosis import process_at_zero
from dsge.models.steady.equations import statics_of
from dsge.models.steady.growth import ADVICE, as_cause, described, find_trends
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.roots import regular_part, settle
from dsge.solvers.search import Factors, other_roots

_SMALL = 12  # unknowns, up to which a glance for other steady states costs less than loading
_LARGE = 100  # and from which a search for them would keep an error message waiting
_GLANCE, _SEARCH = 4, 24  # starts
_NEAR_ZERO = 0.05  # a guess below this share of another steady state means zero


class Candidate:
    """A root u of the equations that have no closed form, at the free parameters."""

    def __init__(self, system: System, u: Floats, free: Floats) -> None:
        self.system, self.u, self.free = system, u, free
        self.equations = statics_of(system).reduced
        p = free[None]
        (self.unknowns,), (self.is_root,) = settle(
            statics_of(system).full, self.equations.complete(u[None], p), p
        )

    @cached_property
    def factors(self) -> Factors:
        """Those of its zeros that multiply a whole equation."""
        return Factors(self.equations, self.u, self.free, self.u == 0)

    @cached_property
    def idle(self) -> Mask:
        """(m,): the nonlinear equations whose every term is zero."""
        empty = self.equations.residuals(self.u[None], self.free[None])[1][0] == 0
        return empty & self.factors.nonlinear if empty.any() else empty

    @cached_property
    def corners(self) -> Mask:
        """(n,): the zeros that make it degenerate."""
        if not self.idle.any():
            return np.zeros(len(self.u), dtype=bool)
        return np.asarray(self.factors.powers[self.factors.coupled].any(axis=0))

    @cached_property
    def is_stable(self) -> bool:
        """Whether there is one stable solution around it."""
        try:
            layout = linearization_of(self.system, "observables")
        except ModelError:
            return False  # The model is past a limit, which solving it will name.
        point = np.concatenate([self.unknowns, self.free])
        slopes = layout.program(point[None])[0]
        # An observable, such as the log of a zero, has no bearing on stability.
        slopes[np.isin(layout.entries[:, 1], layout.observed) & ~np.isfinite(slopes)] = 0.0
        if not np.isfinite(slopes).all():
            return False
        return qz.solve(layout.matrices(slopes, point)).verdict is qz.Verdict.UNIQUE

    @property
    def positive(self) -> Mask:
        """(n,): its positive values, but for logarithms, whose sign means nothing."""
        return (self.u > 0) & ~self.equations.exponents

    @property
    def merit(self) -> tuple[bool, bool, int]:
        return self.is_stable, not self.corners.any(), -int(self.idle.sum())

    def differences(self, other: "Candidate") -> Mask:
        return ~np.isclose(self.u, other.u, rtol=1e-5, atol=0)

    def values(self, shown: Mask) -> str:
        return self.equations.values(self.u, np.flatnonzero(shown), 4)

    def rivals(self, start: Floats, starts: int) -> list["Candidate"]:
        """Other steady states, apart from those on a continuum with this one."""
        found = [self]
        for u in self._other_roots(start, starts):
            other = Candidate(self.system, u, self.free)
            if other.is_root and all(other.differences(known).any() for known in found):
                found.append(other)
        rank = self._rank if found[1:] else 0
        return [other for other in found[1:] if len(self.u) == rank or other._rank > rank]

    def _other_roots(self, start: Floats, starts: int) -> Iterator[Floats]:
        if self.idle.any():
            factors = Factors(self.equations, start, self.free, self.u == 0)
            yield from factors.roots_without(self.equations.uses)
        yield from other_roots(self.equations, start, self.free, starts, self.positive)

    @property
    def _rank(self) -> int:
        return len(regular_part(self.equations, self.u, self.free).columns)


def preferred(first: Candidate, start: Floats) -> Candidate:
    """The steady state to use, given the first that the search from `start` (n,) found.

    Guesses decide, unless they led to zeros that are far from them.
    """
    system, equations = first.system, first.equations
    fell_to_zero = (first.u == 0) & (start != 0)
    if system.source.linear or _has_trend(first, fell_to_zero) or equations.is_linear:
        return first
    guessed = np.isin(equations.names, list(system.source.guess))
    collapsed = equations.uses[first.idle].any(axis=0) & (first.u == 0)
    degenerate = first.corners & fell_to_zero
    doubtful = (collapsed & fell_to_zero).any() or first.corners.any() or not guessed.any()
    if degenerate.any() or (doubtful and not first.is_stable):
        others = first.rivals(start, _SEARCH)
    elif not guessed.any() and len(start) <= _SMALL:
        others = first.rivals(start, _GLANCE)
    else:
        return first
    # Negative hours or multipliers solve many models too.
    others = [other for other in others if (other.u[first.positive | first.corners] >= 0).all()]

    def is_eligible(other: Candidate) -> bool:
        """A collapse may well be stable, and is still not what was meant, unless guessed."""
        zero_was_meant = collapsed & guessed & (np.abs(start) < _NEAR_ZERO * np.abs(other.u))
        return bool(other.u[first.positive].all() and not zero_was_meant.any())

    eligible = list(filter(is_eligible, others))
    best = max([first, *eligible], key=lambda candidate: candidate.merit) if eligible else first
    if best is not first:
        others = [first, *(other for other in others if other is not best)]
    # Zero output is a steady state of most growth models, and no news.
    if others := [other for other in others if other is first or not other.corners.any()]:
        warn(_several(best, others))
    elif degenerate.any():
        if equations.positive[degenerate].any():
            at_start = equations.complete(start[None], first.free[None])[0]
            _refuse(system, process_at_zero(system, at_start, first.free))
        warn(_only_degenerate(first, degenerate))
    return best


def stable_elsewhere(system: System, unknowns: Floats, free: Floats) -> str:
    """For a steady state without one stable solution: a sentence on another that has, if found."""
    equations = statics_of(system).reduced
    if equations.is_linear or system.source.linear or len(equations.names) > _LARGE:
        return ""
    here = Candidate(system, unknowns[equations.columns], free)
    for other in here.rivals(here.u, _SEARCH // 2):
        if other.is_stable:
            return (
                f"\nThis is at the steady state with {here.values(here.differences(other))}. "
                f"Another, with {other.values(here.differences(other))}, has one stable solution: "
                "if you mean that one, give its values as starting values."
            )
    return ""


def _refuse(system: System, cause: str | None) -> None:
    if cause:
        raise SteadyStateError(f"{system.source.file}: the only steady state is at zero. {cause}")


def _has_trend(candidate: Candidate, zeros: Mask) -> bool:
    """Say so if one of the `zeros` (n,) would grow: as an error if, say, capital is zero too."""
    system, among = candidate.system, np.zeros(len(candidate.unknowns), dtype=bool)
    among[candidate.equations.columns[zeros]] = True
    trends = find_trends(system, candidate.unknowns, candidate.free, among) if zeros.any() else []
    if growing := [trend for trend in trends if not trend.decays]:
        if candidate.equations.positive[zeros].any():
            _refuse(system, as_cause(system, growing))
        warn(
            f"{system.source.file}: this steady state is degenerate. From any start but zero, "
            f"{described(system, growing)}. {ADVICE}"
        )
    return bool(growing)


def _several(best: Candidate, others: list[Candidate]) -> str:
    differing = np.any([best.differences(other) for other in others], axis=0)

    def words(candidate: Candidate) -> str:
        stability = "one stable solution" if candidate.is_stable else "no unique stable solution"
        kind = "degenerate, " if candidate.corners.any() else ""
        return f"{candidate.values(differing)} ({kind}{stability})"

    return (
        f"{best.system.source.file}: the model has more than one steady state. The one used has "
        f"{words(best)}. Also found: {'; '.join(map(words, others[:3]))}. To choose, give "
        "starting values near the one you mean, under 'guess' or in initval."
    )


def _only_degenerate(candidate: Candidate, corners: Mask) -> str:
    system, factors = candidate.system, candidate.factors
    row = np.flatnonzero(factors.powers[:, corners].any(axis=1) & factors.coupled)[0]
    return (
        f"{system.source.file}: only a degenerate steady state was found. With "
        f"{candidate.values(corners)}, {system.places[row]} holds whatever its other variables "
        "are. If that is meant, give it the starting value 0. If not, check the parameters, or "
        "give starting values nearer to the steady state you mean."
    )
