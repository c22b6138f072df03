"""The steady state at one parameter point, and which of several is meant.

The one meant has a stable solution, and is not degenerate. A steady state is degenerate if a
variable that multiplies a whole equation is zero there, so that the equation says nothing about
the others. No search can promise to find every steady state.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dsge._steps import long_step
from dsge.errors import ModelError, SteadyStateError, listing, warn
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.steady.balance import balanced_root, terms_of
from dsge.models.steady.diagnosis import (
    ADVICE,
    as_cause,
    described,
    endless_growth,
    explain_absence,
    find_trends,
    process_at_zero,
    worst_equations,
)
from dsge.models.steady.equations import StaticEquations, statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.roots import HUGE, Part, regular_part, relative_residuals, root_near, settle
from dsge.solvers.search import Factors, find_root, from_one_start, other_roots
from dsge.solvers.sparse import MOST_DENSE

_ROUNDED = 1e-5  # a closed form this near the truth was typed with few digits
_SMALL = 12  # unknowns, up to which a glance for other steady states costs less than loading
_LARGE = 100  # and from which a search for them would keep an error message waiting
_GLANCE, _SEARCH = 4, 24  # starts
_NEAR = 1e-3  # a relative residual, of the typical equation at a good guess
_NEAR_ZERO = 0.05  # a guess below this share of another steady state means zero


@long_step("Finding the steady state")
def find_steady_state(system: System, free: Floats) -> Floats:
    """The unknowns (n,) at the free parameters (k,)."""
    reduced = statics_of(system).reduced
    start = _start(system, reduced, free)
    u, found = _search(reduced, start, free)
    first = _Candidate(system, _with_walks_at_start(reduced, start, u, free) if found else u, free)
    if found and first.is_root and not _underflowed(reduced, start, first.u, free):
        best = _preferred(first, start)
        if best is not first:
            best = _Candidate(system, _with_walks_at_start(reduced, start, best.u, free), free)
        return best.unknowns
    if system.closed_forms:
        return _despite_closed_forms(system, first.unknowns, free)
    cause = explain_absence(system, start, first.unknowns, free)
    raise SteadyStateError(f"{system.file}: no steady state was found. {cause}")


def undetermined(system: System, unknowns: Floats, free: Floats) -> list[str]:
    """Unknowns that neither the equations nor a closed form pin down."""
    reduced = statics_of(system).reduced
    part = reduced.determined_part(unknowns[reduced.columns], free)
    return [name for column, name in enumerate(reduced.names) if column not in part.columns]


def check_parameters(system: System, unknowns: Floats, free: Floats) -> None:
    values = statics_of(system).parameters(np.concatenate([unknowns, free])[None])[0]
    undefined = [n for n, v in zip(system.parameters, values, strict=True) if not np.isfinite(v)]
    if undefined:
        name = min(undefined, key=system.parameters.__getitem__)  # the cause precedes its effects
        raise ModelError(
            f"{system.source.all_parameters()[name].place}: the value is not a finite real number "
            "(the limit is 1.8e308). Look for a division by zero, or a root or logarithm of a "
            "negative number."
        )


def _search(equations: StaticEquations, start: Floats, free: Floats) -> tuple[Floats, bool]:
    """A root and True, or the best point seen. The larger the model, the sooner it is balanced."""
    is_huge, misses = len(start) > HUGE, relative_residuals(equations, start[None], free[None])
    if is_huge and np.median(misses) > _NEAR:
        root = balanced_root(equations, start, free)
        return from_one_start(equations, start, free) if root is None else (root, True)
    u, found = from_one_start(equations, start, free)
    if found:
        return u, True
    # Other searches are slow in a large model, and reject a flow of zero under a power.
    absent = terms_of(equations).missing_links(free)[1]
    soon = len(start) > MOST_DENSE or equations.positive[absent].any()
    if soon and (root := balanced_root(equations, start, free)) is not None:
        return root, True
    u, found = (u, False) if is_huge else find_root(equations, start, free)
    if found or is_huge:
        return u, found
    # The search may have been drawn to a zero that is out of bounds.
    root = next(Factors(equations, start, free, equations.positive).roots_without(), None)
    if root is None and not soon:
        root = balanced_root(equations, start, free)
    return (u, False) if root is None else (root, True)


def _with_walks_at_start(
    equations: StaticEquations, start: Floats, root: Floats, free: Floats
) -> Floats:
    """The root at which each random walk has its starting value, which the search may have left."""
    walks = equations.random_walks(root, free)
    if np.array_equal(root[walks], start[walks]):
        return root
    rows, columns = np.arange(equations.uses.shape[0]), np.flatnonzero(~walks)
    rest = Part(equations, rows, columns, start)
    u, found = find_root(rest, root[columns], free)
    return rest.expand(u[None])[0] if found else root


def _underflowed(equations: StaticEquations, start: Floats, u: Floats, free: Floats) -> bool:
    """Whether an equation such as exp(-x) = 0 holds only because its terms fell below 1e-308."""
    residuals, sizes = equations.residuals(np.array([start, u]), np.array([free, free]))
    has_zero = equations.uses.rows_with((u == 0)[equations.uses.columns])
    return bool(((residuals[0] != 0) & (sizes[1] == 0) & ~has_zero).any())


def _start(system: System, equations: StaticEquations, free: Floats) -> Floats:
    """The guesses, which may use one another; else 1, or 0 for an exponent or in a linear model."""
    at_zero = system.linear | (equations.exponents & ~equations.positive)
    point = np.concatenate([np.ones(len(system.unknowns)), free])[None]
    point[0, equations.columns[at_zero]] = 0.0
    guesses = system.program([system.guesses.get(n, node) for n, node in system.unknowns.items()])
    for _ in range(len(system.guesses) + 1):
        before, point[:, : len(system.unknowns)] = point.copy(), guesses(point)
        if np.array_equal(before, point, equal_nan=True):
            break
    start = point[0, equations.columns]
    if not system.calibrated:
        check_parameters(system, point[0, : len(system.unknowns)], free)
    for name, value in zip(equations.names, start, strict=True):
        if not np.isfinite(value):
            place = {**system.source.all_parameters(), **system.source.guess}[name].place
            raise SteadyStateError(f"{place}: the starting value is not a finite real number.")
    return start


def _despite_closed_forms(system: System, unknowns: Floats, free: Floats) -> Floats:
    """Refine closed forms that were only rounded, and refuse those that are wrong."""
    full, names = statics_of(system).full, list(system.unknowns)
    given = [column for column, name in enumerate(names) if name in system.closed_forms]
    for column in sorted(given, key=lambda c: system.closed_forms[names[c]]):
        if not np.isfinite(unknowns[column]):
            raise SteadyStateError(
                f"{system.source.steady_state[names[column]].place}: there is no steady state at "
                "these parameter values, since this is not a finite real number. Look for a "
                "division by zero, or a root or logarithm of a negative number."
            )
    true, _ = root_near(full, unknowns, free, full.positive & (unknowns > 0))
    advice = "Check these equations and the closed forms of their variables."
    if true is not None:
        off = [c for c in given if not np.isclose(unknowns[c], true[c], rtol=1e-9, atol=1e-12)]
        if np.allclose(unknowns[given], true[given], _ROUNDED, 1e-3 * _ROUNDED):
            if off:
                warn(
                    f"{system.file}: the closed form of {listing(names[c] for c in off)} is "
                    "accurate to a few digits only, and was refined."
                )
            return true
        wrong = (f"{names[c]} = {true[c]:.6g} (given: {unknowns[c]:.6g})" for c in off)
        advice = f"The equations hold with {listing(wrong)}. Correct or remove those closed forms."
    if growth := endless_growth(system, unknowns, free):
        raise SteadyStateError(f"{system.file}: no steady state was found. {growth}")
    raise SteadyStateError(
        f"{system.file}: no steady state was found with the closed forms under "
        f"'steady_state'. {worst_equations(system, unknowns, free)}\n{advice}"
    )


class _Candidate:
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
        """(m,): the nonlinear equations whose every term is zero, but for links that are absent."""
        empty = self.equations.residuals(self.u[None], self.free[None])[1][0] == 0
        if empty.any():
            empty &= self.factors.nonlinear
        if empty.any():
            empty[terms_of(self.equations).missing_links(self.free)[0]] = False
        return empty

    @cached_property
    def corners(self) -> Mask:
        """(n,): the zeros that make it degenerate."""
        if not self.idle.any():
            return np.zeros(len(self.u), dtype=bool)
        uses = self.equations.uses
        corners = uses.columns_with((self.factors.powers != 0) & self.factors.coupled[uses.rows])
        corners[terms_of(self.equations).missing_links(self.free)[1]] = False
        return corners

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
        slopes[np.isin(layout.structure.rows, layout.observed) & ~np.isfinite(slopes)] = 0.0
        return layout.verdict(slopes, point) is Cause.NONE

    @property
    def positive(self) -> Mask:
        """(n,): its positive values, but for logarithms, whose sign means nothing."""
        return (self.u > 0) & ~self.equations.exponents

    @property
    def merit(self) -> tuple[bool, bool, int]:
        return self.is_stable, not self.corners.any(), -int(self.idle.sum())

    def differences(self, other: _Candidate) -> Mask:
        return ~np.isclose(self.u, other.u, rtol=1e-5, atol=0)

    def values(self, shown: Mask) -> str:
        return self.equations.values(self.u, np.flatnonzero(shown), 4)

    def rivals(self, start: Floats, starts: int) -> list[_Candidate]:
        """Other steady states, apart from those on a continuum with this one."""
        found = [self]
        for u in self._other_roots(start, starts):
            other = _Candidate(self.system, u, self.free)
            if other.is_root and all(other.differences(known).any() for known in found):
                found.append(other)
        rank = self._rank if found[1:] else 0
        return [other for other in found[1:] if len(self.u) == rank or other._rank > rank]

    def _other_roots(self, start: Floats, starts: int) -> Iterator[Floats]:
        if self.idle.any():
            factors = Factors(self.equations, start, self.free, self.u == 0)
            yield from factors.roots_without()
        yield from other_roots(self.equations, start, self.free, starts, self.positive)
        if (
            starts != _GLANCE
            and (root := balanced_root(self.equations, start, self.free)) is not None
        ):
            yield root

    @property
    def _rank(self) -> int:
        return len(regular_part(self.equations, self.u, self.free).columns)


def _preferred(first: _Candidate, start: Floats) -> _Candidate:
    """The steady state to use, given the first that the search from `start` (n,) found.

    Guesses decide, unless they led to zeros that are far from them.
    """
    system, equations = first.system, first.equations
    fell_to_zero = (first.u == 0) & (start != 0)
    if system.linear or _has_trend(first, fell_to_zero) or equations.is_linear:
        return first
    guessed = np.isin(equations.names, list(system.source.guess))
    collapsed = equations.uses.columns_with(first.idle[equations.uses.rows]) & (first.u == 0)
    degenerate = first.corners & fell_to_zero
    doubtful = (collapsed & fell_to_zero).any() or first.corners.any() or not guessed.any()
    if degenerate.any() or (doubtful and not first.is_stable):
        others = first.rivals(start, _SEARCH)
    elif not guessed.any() and len(start) <= _SMALL:
        others = first.rivals(start, _GLANCE)
    elif not guessed.any() and (first.u[~equations.exponents] < 0).any():
        others = first.rivals(start, 0)  # the one that balancing finds
    else:
        return first
    # Negative hours or multipliers solve many models too.
    others = [other for other in others if (other.u[first.positive | first.corners] >= 0).all()]

    def is_eligible(other: _Candidate) -> bool:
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
    if equations.is_linear or system.linear or len(equations.names) > _LARGE:
        return ""
    here = _Candidate(system, unknowns[equations.columns], free)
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
        raise SteadyStateError(f"{system.file}: the only steady state is at zero. {cause}")


def _has_trend(candidate: _Candidate, zeros: Mask) -> bool:
    """Say so if one of the `zeros` (n,) would grow: as an error if, say, capital is zero too."""
    system, among = candidate.system, np.zeros(len(candidate.unknowns), dtype=bool)
    among[candidate.equations.columns[zeros]] = True
    trends = find_trends(system, candidate.unknowns, candidate.free, among) if zeros.any() else []
    if growing := [trend for trend in trends if not trend.decays]:
        if candidate.equations.positive[zeros].any():
            _refuse(system, as_cause(system, growing))
        warn(
            f"{system.file}: this steady state is degenerate. From any start but zero, "
            f"{described(system, growing)}. {ADVICE}"
        )
    return bool(growing)


def _several(best: _Candidate, others: list[_Candidate]) -> str:
    differing = np.any([best.differences(other) for other in others], axis=0)

    def words(candidate: _Candidate) -> str:
        stability = "one stable solution" if candidate.is_stable else "no unique stable solution"
        kind = "degenerate, " if candidate.corners.any() else ""
        return f"{candidate.values(differing)} ({kind}{stability})"

    return (
        f"{best.system.file}: the model has more than one steady state. The one used has "
        f"{words(best)}. Also found: {'; '.join(map(words, others[:3]))}. To choose, give "
        "starting values near the one you mean, under 'guess' or in initval."
    )


def _only_degenerate(candidate: _Candidate, corners: Mask) -> str:
    system, factors, uses = candidate.system, candidate.factors, candidate.equations.uses
    row = uses.rows[
        (factors.powers != 0) & corners[uses.columns] & factors.coupled[uses.rows]
    ].min()
    return (
        f"{system.file}: only a degenerate steady state was found. With "
        f"{candidate.values(corners)}, {system.places[row]} holds whatever its other variables "
        "are. If that is meant, give it the starting value 0. If not, check the parameters, or "
        "give starting values nearer to the steady state you mean."
    )
