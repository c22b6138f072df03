"""Expressions as they were written: a tree that gives no meaning to any name.

Here too are the edits from tree to tree, and the way back to text.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice


@dataclass(frozen=True)
class Place:
    """Where something was written. `subject` is a phrase such as "equation 'euler'".

    `depth` counts the files that this one extends.
    """

    file: str
    line: int | None = None
    subject: str = ""
    depth: int = 0

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else ""
        return ", ".join(filter(None, (self.file, line, self.subject)))


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Text:
    """A quoted string."""

    text: str


@dataclass(frozen=True)
class Call:
    """`name(arguments, option=value)`: a function, a prior, or a lead or lag such as `k(-1)`."""

    name: str
    arguments: tuple[Expression, ...]
    options: tuple[tuple[str, Expression], ...] = ()


@dataclass(frozen=True)
class Negate:
    operand: Expression


@dataclass(frozen=True)
class Chain:
    """Operands combined from left to right, with one operator between each pair.

    The operators of one chain share a precedence: `+ -`, `* /`, comparisons, or a single `^`.
    A long sum is one flat chain, so it adds no depth.
    """

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


Expression = Number | Name | Text | Call | Negate | Chain
Rule = Callable[[Expression], Expression]

TUPLE = "()"  # the name of the call that `(n, 0, 3)` is. No text parses to this name.

PRECEDENCE = {
    **dict.fromkeys(("==", "!="), 0),
    **dict.fromkeys(("<", "<=", ">", ">="), 1),
    **dict.fromkeys("+-", 2),
    **dict.fromkeys("*/", 3),
    "^": 5,
}
_SIGN, _ATOM = 4, 6  # the precedence of a leading minus, and of what needs no brackets


def binary(left: Expression, operator: str, right: Expression) -> Chain:
    return Chain((left, right), (operator,))


def joined(operator: str, operands: Sequence[Expression]) -> Expression:
    """The sum or the product of one operand or more."""
    first, *rest = operands
    return Chain((first, *rest), (operator,) * len(rest)) if rest else first


def children(expression: Expression) -> tuple[Expression, ...]:
    match expression:
        case Call(_, arguments, options):
            return (*arguments, *(value for _, value in options))
        case Negate(operand):
            return (operand,)
        case Chain(operands):
            return operands
    return ()


def walk(expression: Expression) -> Iterator[Expression]:
    """Every part of an expression, in the order of writing."""
    waiting = [expression]
    while waiting:
        part = waiting.pop()
        yield part
        waiting.extend(reversed(children(part)))


def size(expression: Expression, most: int) -> int:
    """The number of parts, counted no further than `most`."""
    return sum(1 for _ in islice(walk(expression), most))


def names_in(expression: Expression) -> list[str]:
    """The names used, those of functions included, each once."""
    return list(dict.fromkeys(p.name for p in walk(expression) if isinstance(p, Name | Call)))


def rewrite(expression: Expression, rule: Rule) -> Expression:
    """Apply `rule` to every part, from the leaves up."""
    match expression:
        case Call(name, arguments, options):
            expression = Call(
                name,
                tuple(rewrite(argument, rule) for argument in arguments),
                tuple((key, rewrite(value, rule)) for key, value in options),
            )
        case Negate(operand):
            expression = Negate(rewrite(operand, rule))
        case Chain(operands, operators):
            expression = Chain(tuple(rewrite(operand, rule) for operand in operands), operators)
    return rule(expression)


def whole_number(expression: Expression) -> int | None:
    """The value of a literal such as `-1` or `+2`, or None for anything else."""
    match expression:
        case Number(value) if float(value).is_integer():
            return int(value)
        case Negate(Number(value)) if float(value).is_integer():
            return -int(value)
    return None


def dated(name: str, shift: int) -> Expression:
    """`k`, `k(+1)` or `k(-1)`."""
    return Call(name, (Number(float(shift)),)) if shift else Name(name)


def substituted(part: Expression, formulas: Mapping[str, Expression]) -> Expression:
    return rewrite(part, lambda p: formulas.get(p.name, p) if isinstance(p, Name) else p)


def redated(
    part: Expression, names: Container[str], rule: Callable[[str, int], Expression]
) -> Expression:
    """Replace each use of these names by `rule(name, lead or lag)`."""

    def replace(leaf: Expression) -> Expression:
        match leaf:
            case Name(name) if name in names:
                return rule(name, 0)
            case Call(name, (shift,)) if name in names and (by := whole_number(shift)) is not None:
                return rule(name, by)
        return leaf

    return rewrite(part, replace)


def shifted(part: Expression, names: Container[str], by: int) -> Expression:
    return redated(part, names, lambda name, shift: dated(name, shift + by))


def without_steady_state(expression: Expression) -> Expression:
    """With each `steady_state(x)` as plain `x`."""
    return rewrite(
        expression,
        lambda p: p.arguments[0] if isinstance(p, Call) and p.name == "steady_state" else p,
    )


def unused_name(wanted: str, taken: Container[str]) -> str:
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{wanted}_{count}"
    return name


def as_text(expression: Expression, timed: Collection[str] = ()) -> str:
    """Text that parses back to the same values. The leads of `timed` names get their sign."""

    def bracketed(part: Expression, weakest: int) -> str:
        text = as_text(part, timed)
        return text if binding(part) >= weakest else f"({text})"

    match expression:
        case Number(value):
            return repr(float(value)).removesuffix(".0")
        case Name(name):
            return name
        case Text(text):
            return f"'{text}'" if '"' in text else f'"{text}"'
        case Call(name, (shift,), ()) if name in timed and whole_number(shift) is not None:
            return f"{name}({whole_number(shift):+d})"
        case Call(name, arguments, options):
            parts = [as_text(argument, timed) for argument in arguments]
            parts += [f"{key}={as_text(value, timed)}" for key, value in options]
            return f"{name.removeprefix(TUPLE)}({', '.join(parts)})"
        case Negate(operand):
            return "-" + bracketed(operand, _SIGN + 1)
        case Chain(operands, operators):
            level = PRECEDENCE[operators[0]]
            gap = " " if level <= PRECEDENCE["+"] else ""
            level = max(level, PRECEDENCE["<"])  # for x < 1 == 0 is hard to read
            text = bracketed(operands[0], level + (operators[0] not in "+-*/"))
            for operator, operand in zip(operators, operands[1:], strict=True):
                weakest = _SIGN + 1 if binding(operand) == _SIGN else 0
                text += f"{gap}{operator}{gap}{bracketed(operand, max(level + 1, weakest))}"
            return text


def binding(expression: Expression) -> int:
    match expression:
        case Chain(_, operators):
            return PRECEDENCE[operators[0]]
        case Negate():
            return _SIGN
        case Number(value) if value < 0:
            return _SIGN
    return _ATOM
