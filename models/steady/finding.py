"""The steady state at one parameter point, or the reason why there is none."""

import numpy as np

from dsge.errors import ModelError, SteadyStateError, listing, warn
from dsge.models.steady.choice import Candidate, preferred
from dsge.models.steady.diagnosis import endless_growth, explain_absence, worst_equations
from dsge.models.steady.equations import StaticEquations, statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats
from dsge.solvers.roots import Part, root_near
from dsge.solvers.search import Factors, find_root

_ROUNDED = 1e-5  # a closed form this near the truth was typed with few digits


def find_steady_state(system: System, free: Floats) -> Floats:
    """The unknowns (n,) at the free parameters (k,)."""
    reduced = statics_of(system).reduced
    start = _start(system, reduced, free)
    u, found = find_root(reduced, start, free, reduced.uses)
    if not found:  # The search may have been drawn to a zero that is out of bounds.
        roots = Factors(reduced, start, free, reduced.positive).roots_without(reduced.uses)
        u, found = next(((root, True) for root in roots), (u, False))
    first = Candidate(system, _with_walks_at_start(reduced, start, u, free) if found else u, free)
    if found and first.is_root and not _underflowed(reduced, start, first.u, free):
        best = preferred(first, start)
        if best is not first:
            best = Candidate(system, _with_walks_at_start(reduced, start, best.u, free), free)
        return best.unknowns
    if system.closed_forms:
        return _despite_closed_forms(system, first.unknowns, free)
    cause = explain_absence(system, start, first.unknowns, free)
    raise SteadyStateError(f"{system.source.file}: no steady state was found. {cause}")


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


def _with_walks_at_start(
    equations: StaticEquations, start: Floats, root: Floats, free: Floats
) -> Floats:
    """The root at which each random walk has its starting value, which the search may have left."""
    walks = equations.random_walks(root, free)
    if np.array_equal(root[walks], start[walks]):
        return root
    rows, columns = np.arange(len(equations.uses)), np.flatnonzero(~walks)
    rest = Part(equations, rows, columns, start)
    u, found = find_root(rest, root[columns], free, equations.uses[:, columns])
    return rest.expand(u[None])[0] if found else root


def _underflowed(equations: StaticEquations, start: Floats, u: Floats, free: Floats) -> bool:
    """Whether an equation such as exp(-x) = 0 holds only because its terms fell below 1e-308."""
    residuals, sizes = equations.residuals(np.array([start, u]), np.array([free, free]))
    has_zero = (equations.uses & (u == 0)).any(axis=1)
    return bool(((residuals[0] != 0) & (sizes[1] == 0) & ~has_zero).any())


def _start(system: System, equations: StaticEquations, free: Floats) -> Floats:
    """The guesses, which may use one another; else 1, or 0 for an exponent or in a linear model."""
    at_zero = system.source.linear | (equations.exponents & ~equations.positive)
    point = np.concatenate([np.ones(len(system.unknowns)), free])[None]
    point[0, equations.columns[at_zero]] = 0.0
    guesses = system.program([system.guesses.get(n, node) for n, node in system.unknowns.items()])
    for _ in range(len(system.guesses) + 1):
        before, point[:, : len(system.unknowns)] = point.copy(), guesses(point)
        if np.array_equal(before, point, equal_nan=True):
            break
    start = point[0, equations.columns]
    if not system.source.calibration:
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
                    f"{system.source.file}: the closed form of {listing(names[c] for c in off)} is "
                    "accurate to a few digits only, and was refined."
                )
            return true
        wrong = (f"{names[c]} = {true[c]:.6g} (given: {unknowns[c]:.6g})" for c in off)
        advice = f"The equations hold with {listing(wrong)}. Correct or remove those closed forms."
    if growth := endless_growth(system, unknowns, free):
        raise SteadyStateError(f"{system.source.file}: no steady state was found. {growth}")
    raise SteadyStateError(
        f"{system.source.file}: no steady state was found with the closed forms under "
        f"'steady_state'. {worst_equations(system, unknowns, free)}\n{advice}"
    )
