"""Variables that grow or shrink for ever, found by taking two steps along their own equation."""

from dataclasses import dataclass

import numpy as np

from dsge.errors import listing
from dsge.models.algebra.derivatives import gradient
from dsge.models.algebra.graph import ZERO, Node
from dsge.models.algebra.lowering import Symbol, at_rest, symbols_of
from dsge.models.steady.equations import statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.newton import Step, newton
from dsge.solvers.roots import Part
from dsge.solvers.search import find_root, ordered_blocks

ADVICE = (
    "Remove the trend: divide the variables that share it by its level, so that only its growth "
    "rate is left. If no trend is meant, check that equation's parameters."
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


def find_trends(system: System, unknowns: Floats, free: Floats, among: Mask) -> list[Trend]:
    """The trends `among` (n,) the unknowns, with all that drives them at rest near `unknowns`."""
    graph, names, full = system.graph, list(system.unknowns), statics_of(system).full
    dated = [symbols_of(graph, [equation]) for equation in system.equations]
    uses = full.uses.copy()  # which lacks a variable that cancels at rest, as in x = x(-1) + g
    for row, symbols in enumerate(dated):
        uses[row, [names.index(s.name) for s in symbols.values() if s.kind == "variable"]] = True
    blocks, keys, trends = ordered_blocks(uses), list(system.source.equations), []
    for rows, columns in blocks:
        row, column = int(rows[0]), int(columns[0])
        if len(rows) > 1 or not among[column] or row >= len(keys):
            continue
        own = {s.shift: n for n, s in dated[row].items() if s[:2] == ("variable", names[column])}
        if len(own) != 2 or keys[row] in system.source.static_equations:
            continue
        causes = _causes(blocks, uses, row, column)
        part = Part(full, *causes, unknowns)
        u, found = find_root(part, unknowns[part.columns], free, full.uses[np.ix_(*causes)])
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
    blocks: list[tuple[Indices, Indices]], uses: Mask, row: int, column: int
) -> tuple[Indices, Indices]:
    """The rows and columns that must be solved before this equation for this variable."""
    needed, rows, columns = uses[row].copy(), list[int](), list[int]()
    for block_rows, block_columns in reversed(blocks):
        if column not in block_columns and needed[block_columns].any():
            needed |= uses[block_rows].any(axis=0)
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
