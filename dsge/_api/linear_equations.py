"""The log-linear equations as a result that prints as equations, in numbers or in formulas."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from dsge._api.appendix import Appendix
from dsge._api.dynamics import units_note
from dsge._output.latex import BREAK, EXPECTED, Latex, aligned
from dsge._output.result import Result
from dsge.errors import listing
from dsge.models.baseline import Baseline
from dsge.models.dynamics.failures import dated
from dsge.models.dynamics.log_linear import LinearEquation, log_linear_equations
from dsge.models.language.lowering import Symbol
from dsge.models.language.tree import (
    PRECEDENCE,
    Call,
    Expression,
    Name,
    Number,
    as_text,
    binding,
    children,
    rewrite,
    unused_name,
)

if TYPE_CHECKING:
    import sympy


class _Term(NamedTuple):
    """The coefficient of `symbol` is `value`: the formula `size`, perhaps after a `minus`."""

    symbol: Symbol
    value: float
    minus: bool
    size: Expression


class LinearEquations(Result):
    """The result of `Model.linearize`. Its table has a row for each coefficient.

    Attributes:
        equations: Each equation as a `sympy.Eq`, in which `k(t - 1)` is a deviation.
        values: The value of each SymPy symbol in their coefficients, for `subs`.
    """

    def __init__(self, baseline: Baseline, symbolic: bool) -> None:
        source, self._logged = baseline.source, baseline.logged
        self._printer = Latex(source.timed, baseline.parameters)
        self._linear, self._appendix = log_linear_equations(baseline), Appendix(source)
        self._values: dict[str, float] = {}
        self._levels: dict[str, Name] = {}
        units = {n: "log" if n in self._logged else "level" for n in baseline.system.variables}
        notes = [units_note(units), "A lead is an expectation.", *self._appendix.notes]
        if symbolic:
            notes += self._find_formulas(baseline)
        else:
            self._terms = {
                e.name: [_numeric(*pair) for pair in e.terms.items()] for e in self._linear
            }
        pairs = [(e, term) for e in self._linear for term in self._terms[e.name]]
        rows = [
            (e.name, dated(e.left) if e.left else "0", dated(t.symbol), t.value) for e, t in pairs
        ]
        table = pd.DataFrame(rows, columns=["equation", "left", "term", "coefficient"])
        if symbolic:
            table["formula"] = [self._formula(term) for _, term in pairs]
        record = {
            "equations": {
                e.name: self._text(e, as_text if symbolic else _in_full) for e in self._linear
            },
            "latex": self._appendix.latex() + self._latex(),
            "coefficients": table,
            "units": units,
            **({"values": self._values} if symbolic else {}),
            **self._appendix.record(),
        }
        title = f"Log-linear equations: {baseline.system.name}"
        super().__init__(
            title, {"coefficients": table.set_index("equation")}, notes=notes, record=record
        )

    @cached_property
    def equations(self) -> dict[str, sympy.Eq]:
        import sympy

        from dsge.models.language.formulas import CLOCK, Notation

        def deviation(symbol: Symbol | None) -> Any:
            return sympy.Function(symbol.name)(CLOCK + symbol.shift) if symbol else sympy.S.Zero

        def right(terms: list[_Term]) -> Any:
            sizes = (Notation(()).of(self._named(term.size)) for term in terms)
            signed = zip(terms, sizes, strict=True)
            return sympy.Add(*((-x if t.minus else x) * deviation(t.symbol) for t, x in signed))

        return {
            e.name: sympy.Eq(deviation(e.left), right(self._terms[e.name]), evaluate=False)
            for e in self._linear
        }

    @property
    def values(self) -> dict[sympy.Symbol, float]:
        import sympy

        return {sympy.Symbol(name): value for name, value in self._values.items()}

    def to_text(self, format: str = "table") -> str:
        if format == "latex":
            return self._appendix.latex() + self._latex() + "\n"
        if format == "markdown":
            latex = self._appendix.latex() + self._latex()
            displays = re.findall(r"(?s)\\begin\{align\*\}.*?\\end\{align\*\}", latex)
            return "\n".join(f"$$\n{display}\n$$\n" for display in displays)
        if format != "table":
            return super().to_text(format)
        lines = (f"{e.name}: {self._text(e, _rounded)}" for e in self._linear)
        blocks = [self.title, "\n".join(lines), *self.notes]
        return self._appendix.text() + "\n\n".join(blocks) + "\n"

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.to_text())}</pre>"

    def _find_formulas(self, baseline: Baseline) -> list[str]:
        """Sets the terms and the values of their names, and gives the notes on them."""
        from dsge.models.dynamics.symbolic import SymbolicLinearization
        from dsge.models.language.formulas import TreeWriter

        found = SymbolicLinearization(baseline, self._linear)
        signed = cache(TreeWriter(found.algebra.meanings, found.value).signed)
        self._terms = {
            e.name: [
                _Term(s, e.terms.get(s, 0.0), *signed(x)) for s, x in found.terms[e.name].items()
            ]
            for e in self._linear
        }
        used = {s for terms in found.terms.values() for x in terms.values() for s in x.free_symbols}
        taken = {*baseline.source.timed, *baseline.parameters}
        for symbol in sorted(used, key=lambda symbol: found.algebra.meanings[symbol]):
            kind, name, _ = found.algebra.meanings[symbol]
            if kind == "steady":
                self._levels[name] = Name(unused_name(f"{name}_ss", taken))
                name = self._levels[name].name
            self._values[name] = found.value(symbol)
        notes = ["A name such as k_ss is a steady state."] * bool(self._levels)
        if renamed := [
            f"{new.name} is that of {n}" for n, new in self._levels.items() if new.name != f"{n}_ss"
        ]:
            notes[0] += f" But {listing(renamed, 30)}."
        if found.branches:
            notes.append("At a Piecewise, max, min or abs, formulas take the steady state's side.")
        if found.numeric:
            notes.append(
                f"A number stands for a formula that fails here in {listing(found.numeric)}."
            )
        return notes

    def _named(self, formula: Expression) -> Expression:
        """With k_ss for steady_state(k)."""

        def rule(part: Expression) -> Expression:
            is_level = isinstance(part, Call) and part.name == "steady_state"
            return self._levels[as_text(children(part)[0])] if is_level else part

        return rewrite(formula, rule)

    def _formula(self, term: _Term) -> str:
        size = self._named(term.size)
        return "-" + _factor(size, as_text) if term.minus else as_text(size)

    def _text(self, equation: LinearEquation, written: Callable[[Expression], str]) -> str:
        def coefficient(size: Expression) -> str:
            return _factor(self._named(size), written) + "*"

        left = dated(equation.left) if equation.left else "0"
        return f"{left} = {_sum(self._terms[equation.name], coefficient, dated, '')}"

    def _latex(self) -> str:
        def symbol(term: Symbol) -> str:
            accent = "hat" if term.name in self._logged else ""
            return EXPECTED * (term.shift > 0) + self._printer.name(term.name, term.shift, accent)

        def coefficient(size: Expression) -> str:
            size = Number(float(f"{size.value:.4g}")) if isinstance(size, Number) else size
            return self._printer.factor(size) + BREAK + r"\,"

        return aligned(
            (
                symbol(e.left) if e.left else "0",
                _sum(self._terms[e.name], coefficient, symbol, BREAK),
                "",
            )
            for e in self._linear
        )


def _numeric(symbol: Symbol, value: float) -> _Term:
    return _Term(symbol, value, value < 0, Number(1 if abs(abs(value) - 1) < 1e-14 else abs(value)))


def _sum(
    terms: list[_Term],
    coefficient: Callable[[Expression], str],
    symbol: Callable[[Symbol], str],
    gap: str,
) -> str:
    parts: list[str] = []
    for term in terms:
        sign = f"{gap} {'-' if term.minus else '+'} " if parts else "-" * term.minus
        factor = "" if term.size == Number(1) else coefficient(term.size)
        parts.append(sign + factor + symbol(term.symbol))
    return "".join(parts) or "0"


def _factor(size: Expression, written: Callable[[Expression], str]) -> str:
    return written(size) if binding(size) >= PRECEDENCE["*"] else f"({written(size)})"


def _in_full(size: Expression) -> str:
    return repr(size.value) if isinstance(size, Number) else as_text(size)


def _rounded(size: Expression) -> str:
    return f"{size.value:.6g}" if isinstance(size, Number) else as_text(size)
