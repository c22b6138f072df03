"""The model block: equations with their tags, and `#` local names."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dsge.errors import ModelError
from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.edits import Rule, mapped_entries, mapped_equations
from dsge.models.dynare.text import expressions
from dsge.models.dynare.text.fragment import Fragment
from dsge.models.dynare.text.scanner import Statement
from dsge.models.language.source import Entry, Equation
from dsge.models.language.tree import (
    Call,
    Expression,
    Number,
    Place,
    binary,
    names_in,
    rewrite,
    whole_number,
)


@dataclass(frozen=True)
class Equations:
    """`expectations` are the variables added for EXPECTATION(k)(...), with their formulas."""

    dynamic: dict[str, Equation] = field(default_factory=dict)
    static: dict[str, Equation] = field(default_factory=dict)
    locals: dict[str, Entry] = field(default_factory=dict)
    expectations: dict[str, Entry] = field(default_factory=dict)
    linear: bool = False

    def names_used(self) -> set[str]:
        """In the equations, and in the local names that those use."""
        equations = [*self.dynamic.values(), *self.static.values()]
        used = {name for e in equations for side in (e.left, e.right) for name in names_in(side)}
        for name, entry in reversed(self.locals.items()):
            used.update(names_in(entry.expression) if name in used else ())
        return used

    def mapped(self, rule: Rule) -> "Equations":
        return replace(
            self,
            dynamic=mapped_equations(self.dynamic, rule),
            static=mapped_equations(self.static, rule),
            locals=mapped_entries(self.locals, rule),
        )


def read_equations(blocks: Iterable[Statement], declared: Declarations) -> Equations:
    reader, linear = _Reader(declared), False
    for block in blocks:
        linear |= "linear" in block.text.bracketed()[0].options()
        for entry in block.entries:
            reader.add(entry)
    return reader.finish(linear)


class _Reader:
    def __init__(self, declared: Declarations) -> None:
        self.model = Equations()
        self.parameters = declared.of_kind("parameter")
        self.known = dict.fromkeys(declared.kinds)
        self.timed = {name for name in declared.kinds if name not in self.parameters}
        self.only_static: list[Equation] = []
        self.only_dynamic: list[str] = []

    def add(self, entry: Fragment) -> None:
        is_local, formula = entry.after("#")
        if is_local:
            self._add_local(formula)
            return
        brackets, text = entry.bracketed("[]")
        tags = brackets.options()
        if constraint := {"mcp", "bind", "relax"} & set(tags):
            raise entry.fault(
                f"the tag '{min(constraint)}' asks for occasionally binding constraints, which "
                "are not supported. Remove it to solve the model without the constraint."
            )
        number = str(len(self.model.dynamic) + 1)
        key = expressions.unused_name(tags.get("name") or number, self.model.dynamic)
        place = replace(text.place, subject=f"equation {key if key == number else repr(key)}")
        left, right = expressions.sides(text, self.known, place)
        equation = Equation(
            self._checked(left, text), self._checked(right or Number(0), text), place
        )
        if "static" in tags:
            self.only_static.append(replace(equation, place=replace(place, subject="[static]")))
        else:
            self.model.dynamic[key] = equation
            self.only_dynamic += [key] if "dynamic" in tags else []

    def finish(self, linear: bool) -> Equations:
        if len(self.only_static) != len(self.only_dynamic):
            tagged = [*self.only_static, *map(self.model.dynamic.__getitem__, self.only_dynamic)]
            raise ModelError(
                f"{tagged[0].place}: {len(self.only_static)} equations are tagged [static] and "
                f"{len(self.only_dynamic)} [dynamic]. Each needs its counterpart."
            )
        for name, entry in self.model.expectations.items():
            key = expressions.unused_name(name, self.model.dynamic)
            self.model.dynamic[key] = Equation(
                expressions.dated(name, 0), entry.expression, entry.place
            )
        static = dict(zip(self.only_dynamic, self.only_static, strict=True))
        return replace(self.model, static=static, linear=linear)

    def _add_local(self, text: Fragment) -> None:
        name, formula = expressions.assignment(text, self.known)
        if name in self.known:
            raise text.fault(f"'{name}' is already declared, so '#' cannot define it. Rename one.")
        formula = self._checked(formula, text)
        self.model.locals[name] = Entry(formula, replace(text.place, subject=f"local '{name}'"))
        self.known[name] = None
        if self.timed.intersection(names_in(formula)):
            self.timed.add(name)

    def _checked(self, part: Expression, text: Fragment) -> Expression:
        expressions.check_names(part, text, self.known)
        return rewrite(part, lambda piece: self._plain(piece, text.place))

    def _plain(self, part: Expression, place: Place) -> Expression:
        """Without the operators that our language lacks, and without dates on parameters."""
        match part:
            case Call(name, (shift,)) if (
                name in self.parameters and whole_number(shift) is not None
            ):
                return expressions.dated(name, 0)
            case Call("diff", arguments) if "diff" not in self.known:
                if len(arguments) != 1:
                    raise ModelError(f"{place}: diff() takes one argument.")
                before = expressions.shifted(arguments[0], self.timed, -1)
                return expressions.bounded(binary(arguments[0], "-", before), place)
            case Call("expectation", (date, formula)) if (lag := whole_number(date)) is not None:
                name = expressions.unused_name("expectation", self.known.keys() | {"expectation"})
                ahead = expressions.shifted(formula, self.timed, -lag)
                self.model.expectations[name] = Entry(ahead, place)
                self.known[name] = None
                self.timed.add(name)
                return expressions.dated(name, lag)
        return part
