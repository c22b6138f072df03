"""An expression tree as text that parses back to the same values."""

from collections.abc import Collection

from dsge.models.language.tree import (
    PRECEDENCE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Text,
    whole_number,
)

_SIGN, _ATOM = 4, 6


def as_text(expression: Expression, timed: Collection[str] = ()) -> str:
    """`timed` holds the names whose argument is a lead or lag, to be written with its sign."""

    def bracketed(part: Expression, weakest: int) -> str:
        text = as_text(part, timed)
        return text if _binding(part) >= weakest else f"({text})"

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
            return f"{name}({', '.join(parts)})"
        case Negate(operand):
            return "-" + bracketed(operand, _SIGN + 1)
        case Chain(operands, operators):
            level = PRECEDENCE[operators[0]]
            gap = " " if level <= PRECEDENCE["+"] else ""
            text = bracketed(operands[0], level + (operators[0] not in "+-*/"))
            for operator, operand in zip(operators, operands[1:], strict=True):
                weakest = _SIGN + 1 if _binding(operand) == _SIGN else 0
                text += f"{gap}{operator}{gap}{bracketed(operand, max(level + 1, weakest))}"
            return text


def _binding(expression: Expression) -> int:
    match expression:
        case Chain(_, operators):
            return PRECEDENCE[operators[0]]
        case Negate():
            return _SIGN
        case Number(value) if value < 0:
            return _SIGN
    return _ATOM
