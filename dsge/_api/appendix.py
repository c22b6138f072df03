"""What was derived from a model's agents and trends, as a paper's appendix prints it."""

from collections.abc import Iterator, Mapping
from typing import Any

from dsge._output.latex import Latex, aligned
from dsge._output.tables import latex_text
from dsge.models.language.derivation import trend_notes, trend_texts
from dsge.models.language.source import Equation, ModelSource
from dsge.models.language.tree import Name, as_text, binary


class Appendix:
    """Each agent's conditions, and the model without its trends. Empty for a plain model."""

    def __init__(self, source: ModelSource) -> None:
        self._source, self.notes, derivation = source, trend_notes(source), source.derivation
        self._timed = source.timed | (derivation.stated.timed if derivation else set())
        self._conditions = derivation.conditions if derivation else {}
        self._carried = derivation.carried if derivation else {}

    def record(self) -> dict[str, Any]:
        """The keys for JSON."""
        conditions = {agent: self._texts(own) for agent, own in self._conditions.items()}
        parts = {
            "conditions": conditions,
            "trends": trend_texts(self._source),
            "detrended": self._texts(self._source.equations) if self._carried else {},
        }
        return {key: part for key, part in parts.items() if part}

    def text(self) -> str:
        """Paragraphs to go before the log-linear equations."""
        return "".join(
            "\n".join([title, "", *(f"{key}: {text}" for key, text in self._texts(own).items())])
            + "\n\n"
            for title, own in self._sections().items()
        )

    def latex(self) -> str:
        """Displays to go before the log-linear equations, each under a heading."""
        lines = [
            line
            for title, display in self._displays()
            for line in (rf"\paragraph{{{latex_text(title)}}}", display)
        ]
        return "\n".join([*lines, r"\paragraph{Log-linear equations}", ""]) if lines else ""

    def _displays(self) -> Iterator[tuple[str, str]]:
        printer = Latex(self._timed, self._source.all_parameters())
        for title, own in self._sections().items():
            if own is self._source.equations:
                rows = []
                for name, it in self._carried.items():
                    removed = binary(Name(name), "-" if it.is_added else "/", it.trend)
                    rows.append((printer.name(name, 0, "tilde"), printer.of(removed), ""))
                yield "Detrended variables, written without the tilde below", aligned(rows)
            sides = (
                (printer.expected(e.left), printer.expected(e.right), k) for k, e in own.items()
            )
            yield title, aligned(sides)

    def _sections(self) -> dict[str, Mapping[str, Equation]]:
        sections = {f"Conditions of {agent}": own for agent, own in self._conditions.items()}
        return sections | ({"Detrended equations": self._source.equations} if self._carried else {})

    def _texts(self, equations: Mapping[str, Equation]) -> dict[str, str]:
        return {
            key: f"{as_text(e.left, self._timed)} = {as_text(e.right, self._timed)}"
            for key, e in equations.items()
        }
