"""The log-linear equations as a result that prints as equations."""

import html
from collections.abc import Callable

import pandas as pd

from dsge._api.appendix import Appendix
from dsge._api.dynamics import units_note
from dsge._output.result import Result
from dsge._output.tables import latex_text
from dsge.models.baseline import Baseline
from dsge.models.dynamics.failures import dated
from dsge.models.dynamics.log_linear import LinearEquation, log_linear_equations
from dsge.models.language.lowering import Symbol


class LinearEquations(Result):
    def __init__(self, baseline: Baseline) -> None:
        self._equations, self._logged = log_linear_equations(baseline), baseline.logged
        self._appendix = Appendix(baseline.source)
        units = {n: "log" if n in self._logged else "level" for n in baseline.system.variables}
        rows = [
            (e.name, dated(e.left) if e.left else "0", dated(term), value)
            for e in self._equations
            for term, value in e.terms.items()
        ]
        table = pd.DataFrame(rows, columns=["equation", "left", "term", "coefficient"])
        record = {
            "equations": {e.name: _written(e, dated, repr, "*") for e in self._equations},
            "latex": self._appendix.latex() + self._latex(),
            "coefficients": table,
            "units": units,
            **self._appendix.record(),
        }
        notes = [units_note(units), "A lead is an expectation.", *self._appendix.notes]
        title = f"Log-linear equations: {baseline.system.name}"
        super().__init__(
            title, {"coefficients": table.set_index("equation")}, notes=notes, record=record
        )

    def to_text(self, format: str = "table") -> str:
        if format == "latex":
            return self._appendix.latex() + self._latex() + "\n"
        if format == "markdown":
            return f"$$\n{self._latex()}\n$$\n"
        if format != "table":
            return super().to_text(format)
        lines = (f"{e.name}: {_written(e, dated, '{:.6g}'.format, '*')}" for e in self._equations)
        return (
            self._appendix.text() + "\n\n".join([self.title, "\n".join(lines), *self.notes]) + "\n"
        )

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.to_text())}</pre>"

    def _latex(self) -> str:
        def symbol(term: Symbol) -> str:
            stem, _, rest = term.name.partition("_")
            stem, rest = (stem, rest) if stem and rest else (term.name, "")
            letter = stem if len(stem) == 1 and stem.isascii() and stem.isalpha() else None
            base = letter or rf"\text{{{latex_text(stem)}}}"
            base = rf"\hat{{{base}}}" if term.name in self._logged else base
            index = rf"\text{{{latex_text(rest)}}}," if rest else ""
            date = f"t{term.shift:+d}" if term.shift else "t"
            return (r"\mathrm{E}_t " if term.shift > 0 else "") + f"{base}_{{{index}{date}}}"

        def coefficient(value: float) -> str:
            mantissa, _, exponent = f"{value:.4g}".partition("e")
            return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa

        lines = (
            _written(e, symbol, coefficient, r"\,").replace("=", "&=", 1) for e in self._equations
        )
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def _written(
    equation: LinearEquation,
    symbol: Callable[[Symbol], str],
    coefficient: Callable[[float], str],
    times: str,
) -> str:
    right = ""
    for term, value in equation.terms.items():
        factor = "" if abs(abs(value) - 1) < 1e-14 else coefficient(abs(value)) + times
        sign = (" - " if right else "-") if value < 0 else (" + " if right else "")
        right += f"{sign}{factor}{symbol(term)}"
    return f"{symbol(equation.left) if equation.left else 0} = {right or 0}"
