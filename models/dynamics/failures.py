"""Why a linearized model cannot be solved, in the user's own names."""

from functools import lru_cache

import numpy as np

from dsge.errors import SolutionError, listing, warn
from dsge.models.algebra.lowering import Symbol, symbols_of
from dsge.models.dynamics.linearization import Linearization
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import Call, Place, names_in, walk, whole_number
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats
from dsge.solvers.tape import Op, Program

_ROOTS_SHOWN = 6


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
            step = graph.steps[waiting.pop()]
            if step not in steps and step[0] is not Op.HOLD:
                steps.add(step)
                waiting += step[1:]
        for op, a, b in sorted(steps):
            symbols = symbols_of(graph, [a, b]).values() if op in (Op.MAX, Op.ABS, Op.LESS) else []
            if any(symbol.kind in ("variable", "shock") for symbol in symbols):
                places.append(equation.place)
                sides += [a, b]
    return places, system.program(sides)


def explain_failure(
    source: ModelSource, linearization: Linearization, system: qz.LinearSystem, outcome: qz.Outcome
) -> str:
    if outcome.verdict is qz.Verdict.SINGULAR:
        return _explain_singularity(source, linearization, system)
    forward = [linearization.names[column] for column in linearization.forward]
    unstable = int((np.abs(outcome.roots) >= qz.STABLE_RADIUS).sum())
    counts = (
        f"Roots outside the unit circle: {unstable}. Forward-looking variables: {len(forward)}"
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
    lines = [f"{source.file}: the model has {headline}.", counts, "The roots nearest to 1:"]
    lines += _describe_roots(linearization, system, outcome)
    lines.append(advice)
    if outcome.verdict is qz.Verdict.INDETERMINATE and (stocks := _stocks_with_leads(source)):
        lines.append(
            f"A variable is dated when it is chosen. Of {listing(stocks)}, list any that is known "
            "at the start of the period under 'predetermined', or write x(-1) and x for x and "
            "x(+1)."
        )
    return "\n".join(lines)


def _describe_roots(
    linearization: Linearization, system: qz.LinearSystem, outcome: qz.Outcome
) -> list[str]:
    roots = [root for root in outcome.roots if 1e-8 < abs(root) < 1e8 and root.imag >= 0]
    roots.sort(key=lambda root: abs(np.log(abs(root))))
    outside = [root for root in roots if abs(root) >= qz.STABLE_RADIUS]
    lines = []
    for root in sorted({*roots[:_ROOTS_SHOWN], *outside[:2]}, key=abs):
        shares = qz.participation(system, root)
        largest = (column for column in np.argsort(-shares)[:4] if shares[column] > 0.2)
        names = dict.fromkeys(linearization.names[linearization.owners[c]] for c in largest)
        kind = "unstable" if abs(root) >= qz.STABLE_RADIUS else "stable"
        pair = ", a complex pair" if root.imag > 1e-12 else ""
        lines.append(f"  {abs(root):.6g} ({kind}{pair}): {listing(names)}")
    return lines


def _stocks_with_leads(source: ModelSource) -> list[str]:
    """Variables whose lead opens an equation, as in k(+1) = ...: the mark of the other timing."""
    stocks: dict[str, None] = {}
    for equation in source.equations.values():
        leads = {
            part.name
            for side in (equation.left, equation.right)
            for part in walk(side)
            if isinstance(part, Call) and part.name in source.variables
            if part.arguments and (whole_number(part.arguments[0]) or 0) > 0
        }
        if len(leads) == 1 and leads <= set(names_in(equation.left)) - set(source.predetermined):
            stocks[leads.pop()] = None
    return list(stocks)


def _explain_singularity(
    source: ModelSource, linearization: Linearization, system: qz.LinearSystem
) -> str:
    combinations, directions = qz.null_spaces(system.scaled()[0])
    count = len(source.variables)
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
            f"{source.file}: the linearized model is singular. {repeated}:",
            *(f"  {linearization.places[row]}" for row in rows[:20]),
            f"As a result, no equation determines {listing(free, 12)}.",
            "Replace one of them by the missing condition. By Walras's law, one market-clearing "
            "condition follows from the others and the budget constraints.",
        ]
    )
