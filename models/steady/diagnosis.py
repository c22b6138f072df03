"""Why no steady state was found: a target, a trend or a process, else the worst equations.

A trend is found by taking two steps along a variable's own equation.
"""

from dataclasses import dataclass

import numpy as np

from dsge.errors import listing
from dsge.models.language.graph import ZERO, Node, gradient
from dsge.models.language.lowering import Symbol, at_rest, symbols_of
from dsge.models.steady.equations import StaticEquations, statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.newton import Step, newton
from dsge.solvers.roots import TOLERANCE, Part, relative_residuals
from dsge.solvers.search import find_root
from dsge.solvers.sparse import Pattern, ordered_blocks

_TARGETS_TRIED = 4  # each costs a search
ADVICE = (
    "Remove the trend: divide the variables that share it by its level, so that only its growth "
    "rate is left, or declare it under 'trends' to have that done. If no trend is meant, "
    "check that equation's parameters."
)
_SAME = 1e-9


@dataclass(frozen=True)
class Trend:
    """The equation `row` takes the variable `column` along at a steady `pace`, given in words.

    One that `decays` has a resting point at zero, and approaches it.
    """

    row: int
    column: int
    pace: str
    decays: bool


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
        values = full.values(unknowns, full.uses.in_row(row))
        size = f"{residuals[row]:.3g}" if np.isfinite(residuals[row]) else "undefined"
        lines.append(f"  {system.places[row]}: {size}, at {values or 'any values'}")
    return "\n".join(lines)


def process_at_zero(system: System, start: Floats, free: Floats) -> str | None:
    """A factor such as productivity written as z = rho*z(-1) + e, which rests at 0 and not 1."""
    full = statics_of(system).full
    alone = full.uses.only((full.uses.row_sums() == 1)[full.uses.rows])
    rows, columns = alone.rows, alone.columns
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
    full, count = statics_of(system).full, len(system.variables)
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
                f"{full.values(root, full.uses.in_row(row)) or 'any values'}"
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
    u, found = find_root(rest, start[rest.columns], free)
    return rest.expand(u[None])[0] if found else None


def find_trends(system: System, unknowns: Floats, free: Floats, among: Mask) -> list[Trend]:
    """The trends `among` (n,) the unknowns, with all that drives them at rest near `unknowns`."""
    graph, names, full = system.graph, list(system.unknowns), statics_of(system).full
    dated = [symbols_of(graph, [equation], fixed=False) for equation in system.equations]
    # The steady-state equations lack a variable that cancels at rest, as in x = x(-1) + g.
    position = {name: column for column, name in enumerate(names)}
    written = [
        (row, position[symbol.name])
        for row, symbols in enumerate(dated)
        for symbol in symbols.values()
        if symbol.kind == "variable"
    ]
    entries = np.hstack([np.transpose(written), [full.uses.rows, full.uses.columns]])
    uses = Pattern(entries[0], entries[1], full.uses.shape)
    blocks, keys, trends = ordered_blocks(uses), list(system.source.equations), []
    for rows, columns in blocks:
        row, column = int(rows[0]), int(columns[0])
        if len(rows) > 1 or not among[column] or row >= len(keys):
            continue
        own = {s.shift: n for n, s in dated[row].items() if s[:2] == ("variable", names[column])}
        if len(own) != 2 or keys[row] in system.source.static_equations:
            continue
        part = Part(full, *_causes(blocks, uses, row, column), unknowns)
        u, found = find_root(part, unknowns[part.columns], free)
        point = np.concatenate([part.expand(u[None])[0], free])
        if found and (trend := _trend(system, row, column, own, point)):
            trends.append(trend)
    return trends


def described(system: System, trends: list[Trend]) -> str:
    names = list(system.unknowns)
    return listing((f"{names[t.column]} {t.pace} ({system.places[t.row]})" for t in trends), 4)


def as_cause(system: System, trends: list[Trend]) -> str:
    """Why there is no steady state to use, and the fix."""
    return f"The model has a trend: {described(system, trends)}. {ADVICE}"


def _causes(
    blocks: list[tuple[Indices, Indices]], uses: Pattern, row: int, column: int
) -> tuple[Indices, Indices]:
    """The rows and columns that must be solved before this equation for this variable."""
    needed, rows, columns = set(uses.in_row(row).tolist()), list[int](), list[int]()
    for block_rows, block_columns in reversed(blocks):
        if column not in block_columns and not needed.isdisjoint(block_columns.tolist()):
            needed.update(uses.columns[np.isin(uses.rows, block_rows)].tolist())
            rows += block_rows.tolist()
            columns += block_columns.tolist()
    return np.array(rows, dtype=int), np.array(columns, dtype=int)


@np.errstate(all="ignore")
def _trend(
    system: System, row: int, column: int, own: dict[int, Node], point: Floats
) -> Trend | None:
    """`own` holds the variable at its two dates, and `point` all else at rest."""
    graph, equation = system.graph, system.equations[row]
    later = graph.input(Symbol("parameter", "(the later value)"))
    (law,) = at_rest(graph, graph.substitute([equation], {own[max(own)]: later}))
    inputs = [*system.unknowns.values(), *system.free.values(), later]
    program = graph.program([law, gradient(graph, law, [later]).get(later, ZERO)], inputs)

    def miss_and_slope(earlier: float, value: float) -> Floats:
        at = np.append(point, value)
        at[column] = earlier
        return program(at[None])[0]

    def step_at(values: Floats, _: Indices) -> Step:
        change = -np.divide(*miss_and_slope(path[-1], values[0])[:, None])
        return Step(change, np.abs(change))

    path = [point[column] or 1.0]
    for _ in range(2):
        path += newton(step_at, np.array(path[-1:]), tolerance=0.0, iterations=12)[0].tolist()
    steps, ratios = np.diff(path), np.divide(path[1:], path[:-1])
    span = "a period" if max(own) - min(own) == 1 else f"in {max(own) - min(own)} periods"
    if not abs(ratios[0] - 1) > _SAME:
        return None
    if np.isclose(steps[0], steps[1], rtol=_SAME, atol=0):
        verb = "grows" if steps[0] > 0 else "falls"
        return Trend(row, column, f"{verb} for ever, by {abs(steps[0]):.4g} {span}", False)
    if not (ratios[0] > 0 and np.isclose(ratios[0], ratios[1], rtol=_SAME, atol=0)):
        return None
    rests, grows = miss_and_slope(0.0, 0.0)[0] == 0, ratios[0] > 1
    at_zero = symbols_of(graph, graph.substitute([equation], dict.fromkeys(own.values(), ZERO)))
    is_pushed = any(symbol.kind != "parameter" for symbol in at_zero.values())
    if rests and is_pushed and (max(own) > 0 or not grows):
        return None  # a process around zero, or a present value
    change = f"{100 * abs(ratios[0] - 1):.4g}% {span}"
    pace = f"{'grows' if grows else 'shrinks'} for ever, by {change}"
    return Trend(row, column, pace, bool(rests and not grows))
