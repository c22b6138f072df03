"""Zeros in input-output tables: an input with no weight drops out, and no agent buys it.

A zero flow with a zero weight would leave 0 times 0^r undefined. Each guard here tests the weight
where it stands, so the model stays right if that later changes.
"""

from collections import Counter
from collections.abc import Iterator

from dsge.errors import ModelError
from dsge.models.language.lowering import number
from dsge.models.language.source import Agent, ModelSource, entries_in_order
from dsge.models.language.tree import (
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    binary,
    joined,
    names_in,
    rewrite,
    walk,
)

_NOTHING = Number(1e-12)


class Zeros:
    """Which weights are zero at the file's own values."""

    def __init__(self, source: ModelSource) -> None:
        self._source, self._values = source, dict[str, float]()

    def guarded(self) -> ModelSource:
        """In a CES, another of its inputs stands in for one that has neither weight nor amount."""
        source = self._source
        sides = (side for e in source.equations.values() for side in (e.left, e.right))
        wholes = [*sides, *(entry.expression for entry in source.definitions.values())]
        pairs = {pair for whole in wholes for part in walk(whole) for pair in _ces_pairs(part)}
        # A price enters many baskets and is never zero. A flow enters one.
        uses = Counter(x for _, x in {(frozenset(names_in(w)), x) for w, x in pairs})
        flows = ((w, x) for w, x in pairs if uses[x] == 1 and "Piecewise" not in names_in(x))
        idle = {(w, x) for w, x in flows if self._inputs(x) and self._is_zero(w)}

        def guard(part: Expression) -> Expression:
            pairs = _ces_pairs(part)
            if not (spare := [x for w, x in pairs if (w, x) not in idle]) or idle.isdisjoint(pairs):
                return part
            assert isinstance(part, Call)
            arguments = [part.arguments[0]]
            for weight, amount in pairs:
                absent = binary(joined("*", self._inputs(amount) or [amount]), "<", _NOTHING)
                safe = if_zero(weight, _either(absent, spare[0], amount), amount)
                arguments += [weight, safe if (weight, amount) in idle else amount]
            return Call("ces", tuple(arguments))

        return source.mapped(lambda whole: rewrite(whole, guard)) if idle else source

    def unbought(self, agent: Agent) -> dict[str, Expression]:
        """The choices, with their weights, that have a price and yield nothing."""
        parts = self._parts(agent)
        uses, weights = Counter[str](), {}
        for part in (part for whole in parts for part in walk(whole)):
            uses.update([part.name] if isinstance(part, Name | Call) else [])
            for weight, amount in (*_ces_pairs(part), *_other_pairs(part)):
                chosen = [name for name in names_in(amount) if name in agent.choices]
                if len(chosen) == 1 and self._is_zero(weight):
                    weights[chosen[0]] = weight
                    uses[chosen[0]] -= sum(
                        getattr(p, "name", "") == chosen[0] for p in walk(amount)
                    )
        priced = {name for whole in parts for name in _linear_names(whole)}
        return {
            name: weight for name, weight in weights.items() if uses[name] == 1 and name in priced
        }

    def _parts(self, agent: Agent) -> list[Expression]:
        """The expressions of a problem, with the definitions that they use."""
        parts = [side for e in agent.constraints.values() for side in (e.left, e.right)]
        parts += [agent.objective.expression] if agent.objective else []
        waiting = dict(self._source.definitions)
        for part in parts:
            parts += [waiting.pop(name).expression for name in names_in(part) if name in waiting]
        return parts

    def _inputs(self, amount: Expression) -> list[Expression]:
        variables = self._source.variables
        return [Name(name) for name in names_in(amount) if name in variables]

    def _is_zero(self, weight: Expression) -> bool:
        parameters, needed = self._source.parameters, {}
        names = [part.name for part in walk(weight) if isinstance(part, Name)]
        for name in names:
            if name not in parameters or name in self._source.calibration:
                return False
            if name not in self._values and name not in needed:
                needed[name] = entry = parameters[name]
                names += [part.name for part in walk(entry.expression) if isinstance(part, Name)]
        try:
            for name in entries_in_order(needed):
                self._values[name] = self._value(needed[name].expression)
            return self._value(weight) == 0
        except ModelError:  # which the lowering of the whole model reports in its own words
            return False

    def _value(self, formula: Expression) -> float:
        if isinstance(formula, Number):
            return formula.value
        known = {name: self._values[name] for name in names_in(formula) if name in self._values}
        return number(formula, Place(self._source.file), known)


def if_zero(weight: Expression, then: Expression, otherwise: Expression) -> Expression:
    return _either(binary(weight, "==", Number(0)), then, otherwise)


def _either(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return Call("Piecewise", (Call(TUPLE, (then, condition)), Call(TUPLE, (otherwise, Number(1)))))


def _ces_pairs(part: Expression) -> list[tuple[Expression, Expression]]:
    if isinstance(part, Call) and part.name == "ces":
        return list(zip(part.arguments[1::2], part.arguments[2::2], strict=False))
    return []


def _other_pairs(part: Expression) -> list[tuple[Expression, Expression]]:
    """The weight and the amount in x^w, or in w*log(x) and w*x^r."""
    match part:
        case Chain((base, exponent), ("^",)):
            return [(exponent, base)]
        case Chain((first, second, *_), ("*", *_)):
            pairs = ((first, second), (second, first))
            return [(w, x) for w, x in pairs if isinstance(w, Name) and _is_concave_part(x)]
    return []


def _is_concave_part(part: Expression) -> bool:
    if isinstance(part, Chain):
        return part.operators == ("^",)
    return isinstance(part, Call) and part.name in ("log", "ln", "sqrt")


def _linear_names(part: Expression) -> Iterator[str]:
    """The names that stand within sums and products alone."""
    match part:
        case Name(name) | Call(name):
            yield name
        case Negate(operand):
            yield from _linear_names(operand)
        case Chain(operands, operators):
            for operand, sign in zip(
                operands, (operators[0].replace("/", "*"), *operators), strict=True
            ):
                yield from _linear_names(operand) if sign in "+-*" else ()
