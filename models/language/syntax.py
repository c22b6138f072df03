"""The one grammar of expressions, for model files, Dynare files and the command line."""

import math
import re
from functools import cache
from typing import Any, Literal

import lark

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.models.language.tree import (
    PRECEDENCE,
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    Text,
    binary,
    children,
)

NAME = r"[^\W\d]\w*"
Powers = Literal["right", "left", "refuse"]

_GRAMMAR = rf"""
statement: either ("=" either)?
?either: both ("|" both)*
?both: equality ("&" equality)*
?equality: order (EQUALS order)* -> chain
?order: sum (ORDER sum)* -> chain
?sum: product (SIGN product)* -> chain
?product: signed (TIMES signed)* -> chain
signed: signs atom (_POWER signs atom)*
signs: SIGN*
?atom: NUMBER -> number
     | NAME -> name
     | STRING -> text
     | NAME "(" (argument ("," argument)* ","?)? ")" -> call
     | "(" either ")"
     | "(" either ("," either)+ ")" -> several
     | "~" atom -> denied
?argument: either | OPTION "=" either -> option
OPTION.2: /{NAME}(?=\s*=(?!=))/
_POWER.2: "^" | "**"
EQUALS.2: "==" | "!="
ORDER: /[<>]=?/
SIGN: /[+-]/
TIMES: /[*\/]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /{NAME}/
STRING: /"[^"]*"|'[^']*'/
%ignore /\s+/
"""

_TYPOGRAPHY = {
    **str.maketrans("−–—‐‑×·⋅∗÷“”„‘’", '-----****/"""\'\'', "\u200b\ufeff"),
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
}


def parse(text: str, place: Place, powers: Powers = "right") -> Expression:
    """One expression. `powers` says how `a^b^c` groups."""
    left, right = parse_equation(text, place, powers)
    if right is not None:
        raise ModelError(f"{place}: an expression is wanted here, without '=': {_cut(text)}")
    return left


def parse_equation(
    text: str, place: Place, powers: Powers = "right"
) -> tuple[Expression, Expression | None]:
    """The two sides of `left = right`; the second is None if there is no `=`."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(
            f"{place}: the expression is longer than the limit of "
            f"{limits.EXPRESSION_CHARACTERS:,} characters. Name its parts under 'definitions'."
        )
    text = text.translate(_TYPOGRAPHY).rstrip().removesuffix(";")
    try:
        sides = _parser(powers).parse(text)
    except lark.UnexpectedInput as fault:
        raise ModelError(f"{place}: {_explain(text, fault)}") from None
    except _Refused as fault:
        raise ModelError(f"{place}: {fault}: {_cut(text)}") from None
    check_nesting(sides, place)
    return sides[0], sides[1] if len(sides) > 1 else None


def check_nesting(level: list[Expression], place: Place) -> None:
    depth = 0
    while level:
        level, depth = [child for part in level for child in children(part)], depth + 1
        if depth > limits.NESTING:
            raise ModelError(
                f"{place}: the expression is nested deeper than the limit of {limits.NESTING} "
                "levels. Name its parts under 'definitions'."
            )


class _Refused(Exception):
    """Grammatical, but without a single meaning."""


class _TreeBuilder(lark.Transformer[Any, Any]):
    def __init__(self, powers: Powers) -> None:
        self.powers = powers

    def statement(self, sides: list[Expression]) -> list[Expression]:
        return sides

    def number(self, tokens: list[str]) -> Number:
        if math.isinf(float(tokens[0])):
            raise _Refused("a number is beyond the limit of 1.8e308")
        return Number(float(tokens[0]))

    def name(self, tokens: list[str]) -> Name:
        return Name(str(tokens[0]))

    def text(self, tokens: list[str]) -> Text:
        return Text(tokens[0][1:-1])

    def option(self, parts: list[Any]) -> tuple[str, Expression]:
        return str(parts[0]), parts[1]

    def call(self, parts: list[Any]) -> Call:
        options = tuple(part for part in parts[1:] if isinstance(part, tuple))
        if len(dict(options)) < len(options):
            raise _Refused(f"{parts[0]}() is given the same option twice")
        return Call(str(parts[0]), tuple(p for p in parts[1:] if not isinstance(p, tuple)), options)

    def several(self, parts: list[Expression]) -> Call:
        return Call(TUPLE, tuple(parts))

    def either(self, parts: list[Expression]) -> Call:
        return Call("Or", tuple(parts))

    def both(self, parts: list[Expression]) -> Call:
        return Call("And", tuple(parts))

    def denied(self, parts: list[Expression]) -> Chain:
        return binary(parts[0], "==", Number(0))

    def signs(self, tokens: list[str]) -> bool:
        return tokens.count("-") % 2 == 1

    def chain(self, parts: list[Any]) -> Expression:
        first = parts[0]
        if len(parts) == 1:
            return first
        operands, operators = tuple(parts[::2]), tuple(map(str, parts[1::2]))
        if PRECEDENCE[operators[0]] < PRECEDENCE["+"]:
            if len(operators) > 1:
                raise _Refused("comparisons in a row need brackets, as in (0 < x) & (x < 1)")
        elif isinstance(first, Chain) and PRECEDENCE[first.operators[0]] == PRECEDENCE[parts[1]]:
            # Generated files write a long sum as ((a + b) + c) + ..., which need not be deep.
            return Chain(first.operands + operands[1:], first.operators + operators)
        return Chain(operands, operators)

    def signed(self, parts: list[Any]) -> Expression:
        def sign(negative: bool, operand: Expression) -> Expression:
            return Negate(operand) if negative else operand

        negatives, atoms = parts[::2], parts[1::2]
        if len(atoms) > 2 and self.powers == "refuse":
            raise _Refused("a^b^c can be read two ways, so add brackets")
        if self.powers == "left":
            tower = atoms[0]
            for negative, atom in zip(negatives[1:], atoms[1:], strict=True):
                tower = binary(tower, "^", sign(negative, atom))
        else:
            tower = atoms[-1]
            for negative, atom in zip(negatives[:0:-1], atoms[-2::-1], strict=True):
                tower = binary(atom, "^", sign(negative, tower))
        return sign(negatives[0], tower)


@cache
def _parser(powers: Powers) -> Any:
    return lark.Lark(_GRAMMAR, start="statement", parser="lalr", transformer=_TreeBuilder(powers))


def _explain(text: str, fault: lark.UnexpectedInput) -> str:
    token = getattr(fault, "token", None)
    ended = token is not None and token.type == "$END"
    position = len(text.rstrip()) if ended else fault.pos_in_stream or 0
    found = str(token) if token is not None else text[position]
    unclosed = text.count("(") - text.count(")")
    if not text.strip():
        return "the expression is empty. Write a number or a formula."
    if ended:
        advice = "a '(' is never closed" if unclosed > 0 else "the expression stops too early"
    elif found == ")" and unclosed < 0:
        advice = "this ')' has no '(' before it"
    elif found in "[]{}":
        advice = f"'{found}' is not used: write round brackets, and leads and lags as x(+1), x(-1)"
    elif found == "=":
        advice = "there is an '=' too many, or one inside brackets"
    elif found == "%" and re.search(r"\d ?$", text[:position]):
        advice = "write a percentage as a fraction, such as 0.025 for 2.5%. Comments start with '#'"
    elif found == "%" or text[max(position - 1, 0) : position + 1] in ("//", "/*"):
        advice = "a comment starts with ' #'"
    elif found in ("and", "or", "&", "|"):
        advice = "join conditions with one '&' or '|', as in (x > 0) & (y < 1)"
    elif found == "." and re.search(r"\b(S|sp|sym|sympy|np|math)$", text[:position]):
        advice = "write names without a prefix, as in log(x), and S.Half as 1/2"
    elif found == ";":
        advice = "put each equation on a line of its own, with no ';'"
    elif found == "," and re.match(r"\d,\d", text[max(position - 1, 0) :]):
        advice = "write decimals with a point, and thousands without a separator"
    elif re.match(r"[\w.(]", found) and re.search(r"[\w)]\s*$", text[:position]):
        advice = f"an operator such as '*' is missing before '{_cut(found)}'"
    else:
        advice = f"'{_cut(found)}' is not expected here"
    start = max(position - 60, 0)
    excerpt = re.sub(r"\s", " ", text[start : position + 30])
    return f"{advice}.\n    {excerpt}\n    {' ' * (position - start)}^"


def _cut(text: str) -> str:
    return text if len(text) <= 80 else text[:77] + "..."
