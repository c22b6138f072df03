"""Why a linearized model cannot be solved, in the user's own names."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from dsge.errors import SolutionError, listing, warn
from dsge.models.dynamics.linearization import Linearization
from dsge.models.language.lowering import Symbol, symbols_of
from dsge.models.language.source import Equation, ModelSource
from dsge.models.language.tree import Call, Name, Place, names_in, walk, whole_number
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats
from dsge.solvers.linear import LinearSystem
from dsge.solvers.operations import Op
from dsge.solvers.program import Program
from dsge.solvers.sparse import MOST_DENSE

_ROOTS_SHOWN = 6
_EQUATIONS_SHOWN = 8


def dated(symbol: Symbol) -> str:
    return f"{symbol.name}({symbol.shift:+d})" if symbol.shift else symbol.name


def check_derivatives(linearization: Linearization, slopes: Floats) -> None:
    for (row, symbol), slope in zip(linearization.terms, slopes, strict=False):
        if not np.isfinite(slope):
            raise SolutionError(
                f"{linearization.places[row]}: the derivative by {dated(symbol)} is not finite at "
                "the steady state. Look for a root, logarithm or division at zero."
            )


def warn_of_kinks(system: System, point: Floats) -> None:
    places, program = _kinks(system)
    sides = program(point[None]).reshape(-1, 2)
    on_kink = np.isclose(sides[:, 0], sides[:, 1], rtol=1e-12, atol=1e-14)
    for place in dict.fromkeys(place for place, on in zip(places, on_kink, strict=True) if on):
        warn(
            f"{place}: the steady state lies on the kink of a max, min, abs or comparison, where "
            "no linear approximation holds on both sides."
        )


@lru_cache(maxsize=16)
def _kinks(system: System) -> tuple[list[Place], Program]:
    """The place of each kink in the variables, and a program for the two values that meet there."""
    graph, places, sides = system.graph, [], []
    for equation, node in zip(system.source.equations.values(), system.equations, strict=True):
        steps, waiting = set(), [node]
        while waiting:
            step = graph.steps[part := waiting.pop()]
            if part not in graph.fixed and step not in steps and step[0] is not Op.HOLD:
                steps.add(step)
                waiting += step[1:]
        for op, a, b in sorted(steps):
            symbols = (
                symbols_of(graph, [a, b], fixed=False).values()
                if op in (Op.MAX, Op.ABS, Op.LESS)
                else []
            )
            if any(symbol.kind in ("variable", "shock") for symbol in symbols):
                places.append(equation.place)
                sides += [a, b]
    return places, system.program(sides)


def explain_failure(
    model: System, linearization: Linearization, system: LinearSystem, outcome: qz.Outcome
) -> str:
    if outcome.verdict is qz.Verdict.SINGULAR:
        return _explain_singularity(model, linearization, system)
    forward = [linearization.names[column] for column in linearization.forward]
    unstable = int((np.abs(outcome.roots) >= system.structure.stable_radius).sum())
    circle = "unit circle"
    if model.stable_radius:
        circle = f"radius {model.stable_radius:.10g} (the file's stable_radius or qz_criterium)"
    counts = (
        f"Roots outside the {circle}: {unstable}. Forward-looking variables: {len(forward)}"
        f"{f' ({listing(forward, 12)})' if forward else ''}."
    )
    headline, advice = {
        qz.Verdict.EXPLOSIVE: (
            "no stable solution: it has too many unstable roots (Blanchard-Kahn order condition)",
            "Look for a persistence above 1, a stock that nothing pulls back, or a "
            "forward-looking variable written without its lead.",
        ),
        qz.Verdict.INDETERMINATE: (
            "many stable solutions (indeterminacy): it has too few unstable roots "
            "(Blanchard-Kahn order condition)",
            "Look for a policy rule that reacts too weakly, or a lead where a lag was meant.",
        ),
        qz.Verdict.RANK_FAILURE: (
            "no unique stable solution: the counts agree, but the Blanchard-Kahn rank condition "
            "fails",
            "An unstable root belongs to a state that no forward-looking variable can offset, "
            "while one of those lacks its own.",
        ),
    }[outcome.verdict]
    lines = [f"{model.file}: the model has {headline}.", counts, "The roots nearest to 1:"]
    lines += _describe_roots(linearization, system, outcome)
    lines += [*_culprits(linearization, system, outcome.verdict), advice]
    return "\n".join([*lines, *_timing_advice(model.source, outcome.verdict)])


def _culprits(linearization: Linearization, system: LinearSystem, verdict: qz.Verdict) -> list[str]:
    """Among the hundreds of roots of a large model, those nearest to 1 seldom show the fault."""
    blocks = system.failing_blocks(verdict) if system.structure.size > MOST_DENSE else ()
    small = [block for block in blocks if len(block[0]) <= MOST_DENSE]
    if not small:
        return []
    rows, columns = map(np.concatenate, zip(*small, strict=True))
    names = dict.fromkeys(linearization.names[linearization.owners[c]] for c in np.sort(columns))
    places = [linearization.places[row] for row in np.sort(rows) if row < len(linearization.places)]
    return [f"The equations for {listing(names)} have this fault by themselves:", *_listed(places)]


def _timing_advice(source: ModelSource, verdict: qz.Verdict) -> Iterator[str]:
    if verdict is qz.Verdict.INDETERMINATE and (stocks := _stocks_with_leads(source)):
        yield (
            f"A variable is dated when it is chosen. Of {listing(stocks)}, list any that is known "
            "at the start of the period under 'predetermined', or write x(-1) and x for x and "
            "x(+1). A process that a shock moves at once is written x = rho*x(-1) + e."
        )
    led = {name for equation in source.equations.values() for name in _leads(source, equation)}
    if lagged_twice := [name for name in source.predetermined if name not in led]:
        yield (
            f"'predetermined' is for a stock written as x and x(+1), but no equation has a lead "
            f"of {listing(lagged_twice)}. If you write x(-1) and x, remove it from that list."
        )


def _describe_roots(
    linearization: Linearization, system: LinearSystem, outcome: qz.Outcome
) -> list[str]:
    roots = [root for root in outcome.roots if 1e-8 < abs(root) < 1e8 and root.imag >= 0]
    roots.sort(key=lambda root: abs(np.log(abs(root))))
    outside = [root for root in roots if abs(root) >= system.structure.stable_radius]
    lines = []
    described: list[complex] = []
    for root in sorted({*roots[:_ROOTS_SHOWN], *outside[:2]}, key=abs):
        if np.isclose(root, described, rtol=1e-7).any():
            continue
        described.append(root)
        copies = int(np.isclose(root, roots, rtol=1e-7).sum())
        shares = system.participation(root, copies)
        largest = (c for c in np.argsort(-shares)[: max(4, copies)] if shares[c] > 0.2)
        names = dict.fromkeys(linearization.names[linearization.owners[c]] for c in largest)
        kind = "unstable" if abs(root) >= system.structure.stable_radius else "stable"
        pair = ", a complex pair" if root.imag > 1e-12 else ""
        times = f", {copies} times" if copies > 1 else ""
        lines.append(f"  {abs(root):.6g} ({kind}{pair}{times}): {listing(names)}")
    return lines


def _stocks_with_leads(source: ModelSource) -> list[str]:
    """The only lead in an equation marks the other timing, unless it reads x = f(x(+1))."""
    stocks: dict[str, None] = {}
    for equation in source.equations.values():
        leads = _leads(source, equation)
        if len(leads) != 1:
            continue
        name = leads.pop()
        accumulates = name in names_in(equation.left) or Name(name) in walk(equation.right)
        if accumulates and equation.left != Name(name) and name not in source.predetermined:
            stocks[name] = None
    return list(stocks)


def _leads(source: ModelSource, equation: Equation) -> set[str]:
    return {
        part.name
        for side in (equation.left, equation.right)
        for part in walk(side)
        if isinstance(part, Call) and part.name in source.variables
        if part.arguments and (whole_number(part.arguments[0]) or 0) > 0
    }


def _explain_singularity(model: System, linearization: Linearization, system: LinearSystem) -> str:
    combinations, directions = system.null_spaces()
    count = len(model.variables)
    rows = np.flatnonzero(np.abs(combinations[:count]).max(axis=1) > 1e-7)
    weights = np.abs(directions[:count]).max(axis=1)
    free = (
        linearization.names[c] for c in np.argsort(-weights, kind="stable") if weights[c] > 1e-7
    )
    repeated = (
        "These equations repeat one another" if len(rows) > 1 else "This equation says nothing"
    )
    return "\n".join(
        [
            f"{model.file}: the linearized model is singular. {repeated}:",
            *_listed([linearization.places[row] for row in rows]),
            f"As a result, no equation determines {listing(free, 12)}.",
            "Replace one of them by the missing condition. By Walras's law, one market-clearing "
            "condition follows from the others and the budget constraints. If only prices are left "
            "open, the missing condition is a numeraire, such as p = 1.",
        ]
    )


def _listed(places: list[Place]) -> list[str]:
    """A line for each of a few equations, and one line for many."""
    if len(places) <= _EQUATIONS_SHOWN:
        return [f"  {place}" for place in places]
    return [f"  {listing((f'{place.subject} (line {place.line})' for place in places), 40)}"]
