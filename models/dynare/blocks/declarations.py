"""`var`, `varexo`, `parameters` and the other statements that say what a name is."""

import re
from dataclasses import dataclass, field

from dsge.errors import ModelError, suggestion
from dsge.models.dynare.text.fragment import NAME, Fragment
from dsge.models.dynare.text.scanner import Statement
from dsge.models.language.tree import Place

_KINDS = {
    "var": "variable",
    "varexo": "shock",
    "varexo_det": "shock",
    "parameters": "parameter",
    "trend_var": "trend",
    "log_trend_var": "trend",
}
_ITEM = re.compile(rf"[\s,]*({NAME})\s*(?:\$[^$]*\$\s*)?(?:\(((?:'[^']*'|[^')])*+)\))?[\s,]*")


@dataclass(frozen=True)
class Growth:
    """A deflator or a growth factor. It is added where `in_logs`, and else it multiplies."""

    text: Fragment
    in_logs: bool


@dataclass
class Declarations:
    """`kinds` holds every name, in order, as "variable", "shock", "parameter" or "trend"."""

    kinds: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    growth: dict[str, Growth] = field(default_factory=dict)
    predetermined: dict[str, Place] = field(default_factory=dict)
    observed: dict[str, Place] = field(default_factory=dict)

    def of_kind(self, kind: str) -> dict[str, Place]:
        return {name: self.places[name] for name, its in self.kinds.items() if its == kind}

    def require(self, name: str, text: Fragment, *kinds: str) -> str:
        if self.kinds.get(name) in kinds:
            return name
        wanted, place = " or ".join(kinds), text.place_of(name)
        if name in self.kinds:
            raise ModelError(f"{place}: '{name}' is a {self.kinds[name]}, not a {wanted}.")
        advice = suggestion(name, [known for known, its in self.kinds.items() if its in kinds])
        raise ModelError(f"{place}: '{name}' is not declared as a {wanted}. {advice}")

    def pair(self, first: str, second: str, text: Fragment) -> tuple[str, str]:
        """Two correlated shocks, in the order of their declaration."""
        if self.kinds.get(first) == self.kinds.get(second) == "variable":
            raise text.fault("correlated measurement errors are not supported.")
        if self.require(first, text, "shock") == self.require(second, text, "shock"):
            raise text.fault(f"'{first}' is paired with itself. Name two different shocks.")
        order = list(self.kinds)
        return (first, second) if order.index(first) < order.index(second) else (second, first)

    def add(self, statement: Statement) -> None:
        options, names = statement.text.bracketed()
        match statement.word:
            case "predetermined_variables" | "varobs":
                chosen = self.observed if statement.word == "varobs" else self.predetermined
                for name in names.names():
                    chosen[self.require(name, names, "variable")] = names.place_of(name)
            case "change_type":
                if (kind := _KINDS.get(options.text.strip().lower())) is None:
                    raise options.fault("write change_type(var), (varexo) or (parameters).")
                for name in names.names():
                    self.kinds[self.require(name, names, "variable", "shock", "parameter")] = kind
            case word if word in _KINDS:
                self._declare(names, _KINDS[word], _growth(options, word))

    def _declare(self, names: Fragment, kind: str, growth: Growth | None) -> None:
        position = 0
        while position < len(names.text):
            if not (item := _ITEM.match(names.text, position)):
                rest = names.cut(position)
                raise rest.fault(f"{rest.excerpt()} is not a name. Is a ';' missing before it?")
            name, place, position = item[1], names.place_at(item.start(1)), item.end()
            if name.lower() in (*_KINDS, "model"):
                raise ModelError(f"{place}: a ';' is missing before '{name}'.")
            if self.kinds.setdefault(name, kind) != kind:
                raise ModelError(
                    f"{place}: '{name}' is already a {self.kinds[name]} "
                    f"(line {self.places[name].line}). Rename one of them."
                )
            self.places.setdefault(name, place)
            if item[2] and (label := names.cut(*item.span(2)).options().get("long_name")):
                self.labels[name] = " ".join(label.split())
            if growth:
                self.growth[name] = growth


def _growth(options: Fragment, word: str) -> Growth | None:
    found, formula = options.after(r"(log_)?(deflator|growth_factor)\s*=")
    if found and word in ("var", "trend_var", "log_trend_var"):
        return Growth(formula, in_logs=bool(found[1]))
    if options.text.strip():
        raise options.fault(f"the option {options.excerpt()} of {word} is not supported.")
    if _KINDS[word] == "trend":
        raise options.fault(f"{word} needs its growth factor, as in trend_var(growth_factor=g).")
    return None
