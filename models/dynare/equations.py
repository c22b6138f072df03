"""What holds wherever in a file it is written: declarations, the model and its closed form.

The statements that count in their order, such as shocks and initial values, are in `blocks` and
`interpreter`.
"""

import math
import random
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dsge.errors import ModelError, suggestion
from dsge.models.dynare.statements import (
    NAME,
    Fragment,
    Statement,
    bounded,
    check_names,
    read_assignment,
    read_formula,
    read_sides,
)
from dsge.models.language import limits
from dsge.models.language.lowering import number
from dsge.models.language.source import Entry, Equation, mapped_entries, mapped_equations
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Number,
    Place,
    Rule,
    binary,
    dated,
    names_in,
    redated,
    rewrite,
    shifted,
    substituted,
    unused_name,
    whole_number,
    without_steady_state,
)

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


# The model block: equations with their tags, and `#` local names


@dataclass(frozen=True)
class ModelBlock:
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

    def mapped(self, rule: Rule) -> "ModelBlock":
        return replace(
            self,
            dynamic=mapped_equations(self.dynamic, rule),
            static=mapped_equations(self.static, rule),
            locals=mapped_entries(self.locals, rule),
        )


def read_equations(blocks: Iterable[Statement], declared: Declarations) -> ModelBlock:
    reader, linear = _EquationReader(declared), False
    for block in blocks:
        linear |= "linear" in block.text.bracketed()[0].options()
        for entry in block.entries:
            reader.add(entry)
    return reader.finish(linear)


class _EquationReader:
    def __init__(self, declared: Declarations) -> None:
        self.model = ModelBlock()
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
        key = unused_name(tags.get("name") or number, self.model.dynamic)
        place = replace(text.place, subject=f"equation {key if key == number else repr(key)}")
        left, right = read_sides(text, self.known, place)
        equation = Equation(
            self._checked(left, text), self._checked(right or Number(0), text), place
        )
        if "static" in tags:
            self.only_static.append(replace(equation, place=replace(place, subject="[static]")))
        else:
            self.model.dynamic[key] = equation
            self.only_dynamic += [key] if "dynamic" in tags else []

    def finish(self, linear: bool) -> ModelBlock:
        if len(self.only_static) != len(self.only_dynamic):
            tagged = [*self.only_static, *map(self.model.dynamic.__getitem__, self.only_dynamic)]
            raise ModelError(
                f"{tagged[0].place}: {len(self.only_static)} equations are tagged [static] and "
                f"{len(self.only_dynamic)} [dynamic]. Each needs its counterpart."
            )
        for name, entry in self.model.expectations.items():
            key = unused_name(name, self.model.dynamic)
            self.model.dynamic[key] = Equation(dated(name, 0), entry.expression, entry.place)
        static = dict(zip(self.only_dynamic, self.only_static, strict=True))
        return replace(self.model, static=static, linear=linear)

    def _add_local(self, text: Fragment) -> None:
        name, formula = read_assignment(text, self.known)
        if name in self.known:
            raise text.fault(f"'{name}' is already declared, so '#' cannot define it. Rename one.")
        formula = self._checked(formula, text)
        self.model.locals[name] = Entry(formula, replace(text.place, subject=f"local '{name}'"))
        self.known[name] = None
        if self.timed.intersection(names_in(formula)):
            self.timed.add(name)

    def _checked(self, part: Expression, text: Fragment) -> Expression:
        check_names(part, text, self.known)
        return rewrite(part, lambda piece: self._plain(piece, text.place))

    def _plain(self, part: Expression, place: Place) -> Expression:
        """Without the operators that our language lacks, and without dates on parameters."""
        match part:
            case Call(name, (shift,)) if (
                name in self.parameters and whole_number(shift) is not None
            ):
                return dated(name, 0)
            case Call("diff", arguments) if "diff" not in self.known:
                if len(arguments) != 1:
                    raise ModelError(f"{place}: diff() takes one argument.")
                before = shifted(arguments[0], self.timed, -1)
                return bounded(binary(arguments[0], "-", before), place)
            case Call("expectation", (date, formula)) if (lag := whole_number(date)) is not None:
                name = unused_name("expectation", self.known.keys() | {"expectation"})
                ahead = shifted(formula, self.timed, -lag)
                self.model.expectations[name] = Entry(ahead, place)
                self.known[name] = None
                self.timed.add(name)
                return dated(name, lag)
        return part


def detrended(model: ModelBlock, declared: Declarations) -> ModelBlock:
    """The stationary model under `trend_var` and `deflator`, with variables dated when chosen.

    Each deflated variable is replaced by its stationary part times its deflator. A trend is then
    measured against its current value: A is 1, A(+1) is g(+1) and A(-1) is 1/g.
    """
    trends = declared.of_kind("trend")
    timed = declared.kinds.keys() - declared.of_kind("parameter").keys()
    formulas: dict[str, Expression] = {}

    def restore(name: str, shift: int) -> Expression:
        operator = "+" if declared.growth[name].in_logs else "*"
        return binary(dated(name, shift), operator, shifted(formulas[name], timed, shift))

    def with_trends(part: Expression) -> Expression:
        return redated(part, formulas.keys() - trends.keys(), restore)

    def relative(name: str, shift: int) -> Expression:
        if abs(shift) > limits.LEAD_OR_LAG:
            raise ModelError(f"{trends[name]}: a lead or lag of '{name}' is past the limit.")
        in_logs = declared.growth[name].in_logs
        dates = range(1, shift + 1) if shift > 0 else range(0, shift, -1)
        operator = ("+-" if in_logs else "*/")[shift < 0]
        factors = tuple(shifted(formulas[name], timed, date) for date in dates)
        start = Number(0.0 if in_logs else 1.0)
        return Chain((start, *factors), (operator,) * len(factors)) if shift else start

    for name, growth in declared.growth.items():
        formula = read_formula(growth.text, declared.kinds)
        check_names(formula, growth.text, declared.kinds)
        formulas[name] = bounded(with_trends(formula), growth.text.place)
    growing = model.mapped(lambda part: with_trends(shifted(part, declared.predetermined, -1)))
    for equation in growing.dynamic.values():
        _check_balance(equation, growing, declared)
    return growing.mapped(lambda part: redated(part, trends, relative))


def _check_balance(equation: Equation, model: ModelBlock, declared: Declarations) -> None:
    """Both sides must grow alike, whatever the variables are: test that at an arbitrary point."""
    trends = declared.of_kind("trend")
    draw = random.Random(0)  # noqa: S311
    point = {name: draw.uniform(0.4, 0.6) for name in declared.kinds}

    def sides(values: dict[str, float]) -> tuple[float, float]:
        def value(part: Expression) -> float:
            undated = redated(part, values, lambda name, _: dated(name, 0))
            return number(without_steady_state(undated), equation.place, values)

        for name, entry in model.locals.items():
            values[name] = value(entry.expression)
        return value(equation.left), value(equation.right)

    try:
        left, right = sides(dict(point))
        grown_left, grown_right = sides({**point, **{name: 1.5 * point[name] for name in trends}})
    except ModelError:  # no real value at this point, so nothing can be told
        return
    alike = math.isclose(grown_left * right, left * grown_right, rel_tol=1e-8)
    if not alike and not math.isclose(grown_left - grown_right, left - right, rel_tol=1e-8):
        raise ModelError(
            f"{equation.place}: its two sides grow at different rates, so there is no balanced "
            "growth path. Check the deflators of its variables."
        )


# steady_state_model: assignments that run in order, turned into formulas that hold at once

Assignment = tuple[str, Entry]


@dataclass(frozen=True)
class ClosedForm:
    parameters: dict[str, Entry]
    steady_state: dict[str, Entry]


def read_closed_form(blocks: Sequence[Statement], declared: Declarations) -> list[Assignment]:
    known, steps = dict.fromkeys(declared.kinds), list[Assignment]()
    unset = set(declared.of_kind("variable"))
    for entry in (entry for block in blocks for entry in block.entries):
        if entry.text.lstrip().startswith("["):
            raise entry.fault(
                f"{entry.excerpt()} calls an external function, which is not run. Remove the line "
                "and give its variables starting values in initval: they are then solved for."
            )
        name, formula = read_assignment(entry, known)
        check_names(formula, entry, known)
        if early := [used for used in names_in(formula) if used in unset]:
            raise entry.fault(f"'{early[0]}' is used before steady_state_model has assigned it.")
        if name in declared.kinds:
            declared.require(name, entry, "variable", "parameter")
        steps.append(
            (name, Entry(formula, replace(entry.place, subject=f"steady state of {name}")))
        )
        known[name] = None
        unset.discard(name)
    return steps


def read_before_set(steps: Sequence[Assignment]) -> set[str]:
    """The names whose values come from outside the block."""
    outside, assigned = set[str](), set[str]()
    for name, entry in steps:
        outside.update(set(names_in(entry.expression)) - assigned)
        assigned.add(name)
    return outside


def as_formulas(
    steps: Sequence[Assignment],
    declared: Declarations,
    outside: Mapping[str, Expression],
    taken: Collection[str],
) -> ClosedForm:
    """`outside` has the numbers to use for shocks, and for parameters until they are assigned.

    Each assignment gets a name of its own. A parameter's formula may use only parameters, so
    whatever it needs becomes one, such as `k_ss` for the variable `k`.
    """
    last = {name: position for position, (name, _) in enumerate(steps)}
    names = {*declared.kinds, *taken, *last}
    current, formulas = dict(outside), dict[str, Entry]()
    for position, (name, entry) in enumerate(steps):
        keeps_name = position == last[name] and name not in taken
        own = name if keeps_name else unused_name(name, names)
        formulas[own] = Entry(substituted(entry.expression, current), entry.place)
        current[name] = Name(own)
        names.add(own)

    def needed_by(kind: str) -> set[str]:
        needed = {name for name in formulas if declared.kinds.get(name) == kind}
        for name, entry in reversed(formulas.items()):
            needed.update(names_in(entry.expression) if name in needed else ())
        return needed

    for_parameters, for_variables = needed_by("parameter"), needed_by("variable")
    result, twins = ClosedForm({}, {}), dict[str, Expression]()
    for name, entry in formulas.items():
        if name in for_parameters:
            formula = substituted(entry.expression, twins)
            if declared.kinds.get(name) != "variable":
                result.parameters[name] = Entry(formula, entry.place)
                continue
            if not isinstance(formula, Name):  # as `l = l_ss` has its parameter already
                names.add(own := unused_name(f"{name}_ss", names))
                result.parameters[own], formula = Entry(formula, entry.place), Name(own)
            twins[name] = formula
            result.steady_state[name] = Entry(formula, entry.place)
        elif name in for_variables:
            result.steady_state[name] = entry
    return result
