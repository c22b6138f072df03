"""Expressions as they were written: a tree that gives no meaning to any name."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where something was written. `subject` is a phrase such as "equation 'euler'"."""

    file: str
    line: int | None = None
    subject: str = ""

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

PRECEDENCE = {
    **dict.fromkeys(("==", "!="), 0),
    **dict.fromkeys(("<", "<=", ">", ">="), 1),
    **dict.fromkeys("+-", 2),
    **dict.fromkeys("*/", 3),
    "^": 5,
}


def binary(left: Expression, operator: str, right: Expression) -> Chain:
    return Chain((left, right), (operator,))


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


def names_in(expression: Expression) -> list[str]:
    """The names used, those of functions included, each once."""
    return list(dict.fromkeys(p.name for p in walk(expression) if isinstance(p, Name | Call)))


def rewrite(expression: Expression, rule: Callable[[Expression], Expression]) -> Expression:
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
