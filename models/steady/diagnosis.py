"""Why no steady state was found: a target, trend or process, else the worst equations."""

import numpy as np

from dsge.models.steady.equations import StaticEquations, statics_of
from dsge.models.steady.growth import as_cause, find_trends
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.roots import TOLERANCE, Part, relative_residuals
from dsge.solvers.search import find_root

_TARGETS_TRIED = 4  # each costs a search


def explain_absence(system: System, start: Floats, best: Floats, free: Floats) -> str:
    """The cause and a fix, given the search's start (n,) and the best point that it saw."""
    return (
        _targets_out_of_reach(system, start, free)
        or endless_growth(system, start, free)
        or process_at_zero(system, start, free)
        or f"{worst_equations(system, best, free)}\n"
        "If these equations are right, give starting values under 'guess', or closed forms "
        "under 'steady_state'. A variable that grows for ever has no steady state: detrend it."
    )


def endless_growth(system: System, start: Floats, free: Floats) -> str | None:
    """The variables that never come to rest, or that do so at zero, where the others cannot."""
    trends = find_trends(system, start, free, np.ones(len(start), dtype=bool))
    rows, columns = np.array([(t.row, t.column) for t in trends], dtype=int).reshape(-1, 2).T
    if lasting := [trend for trend in trends if not trend.decays]:
        trends = lasting
    elif not trends or _solved_without(statics_of(system).full, rows, columns, start, free) is None:
        return None
    return as_cause(system, trends)


def worst_equations(system: System, unknowns: Floats, free: Floats) -> str:
    full = statics_of(system).full
    relative = relative_residuals(full, unknowns[None], free[None])[0]
    residuals = full.residuals(unknowns[None], free[None])[0][0]
    order = np.argsort(-relative, kind="stable")
    rows = [row for row in order[:6] if relative[row] > TOLERANCE] or order[:3]
    lines = ["The largest residuals at the best point are in:"]
    for row in rows:
        values = full.values(unknowns, np.flatnonzero(full.uses[row]))
        size = f"{residuals[row]:.3g}" if np.isfinite(residuals[row]) else "undefined"
        lines.append(f"  {system.places[row]}: {size}, at {values or 'any values'}")
    return "\n".join(lines)


def process_at_zero(system: System, start: Floats, free: Floats) -> str | None:
    """A factor such as productivity written as z = rho*z(-1) + e, which rests at 0 and not 1."""
    full = statics_of(system).full
    rows = np.flatnonzero(full.uses.sum(axis=1) == 1)
    columns = full.uses[rows].argmax(axis=1)
    zeros = start.copy()
    zeros[columns] = 0.0
    misses = relative_residuals(full, np.array([zeros, start]), np.array([free, free]))[:, rows]
    at_zero = (misses[0] == 0) & (misses[1] > TOLERANCE)
    rows, columns = rows[at_zero], columns[at_zero]
    if not len(rows) or _solved_without(full, rows, columns, start, free) is None:
        return None
    name = full.names[columns[0]]
    return "\n".join(
        [
            "Shocks are zero in the steady state, so these equations put a variable at zero:",
            *(
                f"  {system.places[r]}: {full.names[c]} = 0"
                for r, c in zip(rows[:6], columns, strict=False)
            ),
            f"The others hold with {full.values(start, columns)} instead. For a factor around 1, "
            f"write log({name}) = rho*log({name}(-1)) + e, or use exp({name}) in the others.",
        ]
    )


def _targets_out_of_reach(system: System, start: Floats, free: Floats) -> str | None:
    """If the equations alone have a steady state: the target that stands in the way, or all."""
    full, count = statics_of(system).full, len(system.source.variables)
    targets = np.arange(count, len(start))  # a target's row is its parameter's column
    root = _solved_without(full, targets, targets, start, free) if len(targets) else None
    if root is None:
        return None
    for one in targets[:, None] if 1 < len(targets) <= _TARGETS_TRIED else ():
        if (others_met := _solved_without(full, one, one, root, free)) is not None:
            root, targets = others_met, one
            break
    misses = full.residuals(root[None], free[None])[0][0]
    return "\n".join(
        [
            f"There is one with {full.values(root, targets)}, but it misses the calibration:",
            *(
                f"  {system.places[row]}: left minus right is {misses[row]:.3g}, at "
                f"{full.values(root, np.flatnonzero(full.uses[row])) or 'any values'}"
                for row in targets[:6]
            ),
            "Check that each target is in the model's units (5% is 0.05), and that its parameter "
            "can move it. If so, start the parameter nearer to its answer.",
        ]
    )


def _solved_without(
    full: StaticEquations, rows: Indices, columns: Indices, start: Floats, free: Floats
) -> Floats | None:
    """A root of all equations but `rows`, with the unknowns `columns` held as in `start`."""
    everything = np.arange(len(start))
    rest = Part(full, np.delete(everything, rows), np.delete(everything, columns), start)
    u, found = find_root(rest, start[rest.columns], free, full.uses[rest.rows][:, rest.columns])
    return rest.expand(u[None])[0] if found else None
