"""The log-linear equations, each solved for one of its variables, for people to read."""

from dataclasses import dataclass

import numpy as np

from dsge.models.baseline import Baseline
from dsge.models.dynamics.failures import check_derivatives
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.language.lowering import Symbol
from dsge.models.language.tree import names_in


@dataclass(frozen=True)
class LinearEquation:
    """`left` = sum of coefficient times term. `left` is None if no variable is left."""

    name: str
    left: Symbol | None
    terms: dict[Symbol, float]


def log_linear_equations(baseline: Baseline) -> list[LinearEquation]:
    """Definitions are written out, and predetermined variables dated when they are chosen."""
    linearization = linearization_of(baseline.system, "all")
    slopes = linearization.program(baseline.point[None])[0]
    check_derivatives(linearization, slopes)
    logged = baseline.logged
    rows: list[dict[Symbol, float]] = [{} for _ in linearization.places]
    for (row, symbol), slope in zip(linearization.terms, slopes.tolist(), strict=False):
        unit = baseline.steady_state[symbol.name] if symbol.name in logged else 1.0
        rows[row][symbol] = slope * unit
    return [
        _solved_for(name, terms, names_in(equation.left) + names_in(equation.right))
        for (name, equation), terms in zip(baseline.source.equations.items(), rows, strict=False)
    ]


def _solved_for(name: str, terms: dict[Symbol, float], written: list[str]) -> LinearEquation:
    def rank(symbol: Symbol) -> tuple[bool, int, int]:
        position = written.index(symbol.name) if symbol.name in written else len(written)
        return symbol.kind == "shock", position, abs(symbol.shift)

    rounding = 1e-14 * np.abs(list(terms.values())).max(initial=0.0)
    order = sorted((symbol for symbol, value in terms.items() if abs(value) > rounding), key=rank)
    if not order or order[0].kind == "shock":
        return LinearEquation(name, None, {symbol: terms[symbol] for symbol in order})
    return LinearEquation(name, order[0], {s: -terms[s] / terms[order[0]] for s in order[1:]})
