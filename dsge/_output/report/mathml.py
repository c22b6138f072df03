"""Expression trees as MathML, which browsers typeset without a script or a font to fetch."""

import unicodedata
from collections.abc import Collection

from markupsafe import Markup

from dsge.models.language.tree import (
    PRECEDENCE,
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Text,
    joined,
    whole_number,
)

_SUM, _PRODUCT, _ATOM = PRECEDENCE["+"], PRECEDENCE["*"], 6
_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_GREEK = {
    name.replace("lamda", "lambda").replace("Lamda", "Lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for word in [unicodedata.name(letter).split()[-1]]
    for name in [word.lower() if letter.islower() else word.capitalize()]
}


def formula(left: Expression, right: Expression, timed: Collection[str]) -> list[Markup]:
    """`left = right` in pieces, between which a line may break. `timed` names carry a date."""
    writer = _Writer(timed, dated=True)
    first, *rest = writer.pieces(right)
    pieces = [*writer.pieces(left), _operator("=") + first, *rest]
    # An empty operand keeps the spacing of an operator that begins a piece.
    return [Markup("<math><mrow><mi></mi>{}</mrow></math>").format(piece) for piece in pieces]


def _tag(name: str, *parts: str) -> Markup:
    """Parts that are not Markup are escaped."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup("").join(parts))


def _operator(sign: str) -> Markup:
    if sign == "*":
        return Markup('<mspace width="0.22em"></mspace>')
    return _tag("mo", _SIGNS.get(sign, sign))


def _fenced(*parts: Markup, fences: str = "()") -> Markup:
    return _tag("mrow", _tag("mo", fences[0]), _tag("mrow", *parts), _tag("mo", fences[1]))


def _binding(expression: Expression) -> int:
    match expression:
        case Chain(_, operators):
            return PRECEDENCE[operators[0]]
        case Negate():
            return _SUM
        case Number(value):
            return _SUM if value < 0 else _PRODUCT if "e" in repr(float(value)) else _ATOM
    return _ATOM


class _Writer:
    def __init__(self, timed: Collection[str], *, dated: bool) -> None:
        self._timed, self._dated = timed, dated

    def pieces(self, expression: Expression) -> list[Markup]:
        """The terms of a sum and the factors of a product, each with the sign before it."""
        if not isinstance(expression, Chain) or expression.operators[0] == "^":
            return [self.whole(expression)]
        if expression.operators[-1] == "/" and set(expression.operators[1:]) <= {"/"}:
            return [self._fraction(expression)]
        if "/" in expression.operators:
            expression = _with_fractions(expression)
        level, found = _binding(expression), []
        for sign, part in zip(("", *expression.operators), expression.operands, strict=True):
            leading = not sign and _binding(part) == level == _SUM
            loose = _binding(part) <= level and _binding(part) != _PRODUCT and not leading
            first, *rest = [_fenced(self.whole(part))] if loose else self.pieces(part)
            dot = sign == "*" and first.startswith(("<mn", "<msup><mn", "<mfrac", "<mrow><mn"))
            before = _tag("mo", _SIGNS[sign]) if dot else _operator(sign) if sign else Markup("")
            found += [before + first, *rest]
        return found

    def whole(self, expression: Expression) -> Markup:
        match expression:
            case Number(value):
                return _number(value)
            case Name(name):
                return self._name(name, 0)
            case Text(text):
                return _tag("mtext", f"“{text}”")
            case Negate(operand):
                return _tag("mrow", _operator("-"), self._tight(operand, _PRODUCT))
            case Call():
                return self._call(expression)
            case Chain((base, power), ("^",)):
                return _tag("msup", self._tight(base, _ATOM), self.whole(power))
        return _tag("mrow", *self.pieces(expression))

    def _tight(self, expression: Expression, weakest: int) -> Markup:
        written = self.whole(expression)
        return written if _binding(expression) >= weakest else _fenced(written)

    def _fraction(self, chain: Chain) -> Markup:
        split = chain.operators.index("/") + 1
        above, below = joined("*", chain.operands[:split]), joined("*", chain.operands[split:])
        return _tag("mfrac", self.whole(above), self.whole(below))

    def _name(self, name: str, shift: int) -> Markup:
        stem, *indices = name.split("_")
        symbolic = len(stem) <= 2 or stem in _GREEK or all(len(index) <= 2 for index in indices)
        if not (symbolic and stem and all(indices)):
            stem, indices = name, []  # Words such as skill_premium stay whole.
        below = [_tag("mi", _GREEK.get(index, index)) for index in indices]
        if name in self._timed and self._dated:
            date = _tag("mi", "t") + (_tag("mn", f"{shift:+d}".replace("-", "−")) if shift else "")
            below.append(date)
        base, comma = _tag("mi", _GREEK.get(stem, stem)), _tag("mtext", ",")
        return _tag("msub", base, _tag("mrow", comma.join(below))) if below else base

    def _call(self, call: Call) -> Markup:
        match call:
            case Call(name, (shift,), ()) if name in self._timed:
                if (periods := whole_number(shift)) is not None:
                    return self._name(name, periods)
            case Call("diff" | "Derivative", (above, below), ()):
                parts = (self._tight(part, _ATOM) for part in (above, below))
                return _tag("mfrac", *(_tag("mrow", _tag("mi", "∂"), part) for part in parts))
            case Call("steady_state", (inner,), ()):
                resting = _Writer(self._timed, dated=False)._tight(inner, _ATOM)
                return Markup('<mrow class="bar">{}</mrow>').format(resting)
            case Call("sqrt", (inner,), ()):
                return _tag("msqrt", self.whole(inner))
            case Call("abs", (inner,), ()):
                return _fenced(self.whole(inner), fences="||")
        arguments = [self.whole(argument) for argument in call.arguments]
        arguments += [_tag("mi", key) + _operator("=") + self.whole(v) for key, v in call.options]
        name = _tag("mtext", call.name.removeprefix(TUPLE))
        return _tag("mrow", name, _fenced(_tag("mo", ",").join(arguments)))


def _with_fractions(chain: Chain) -> Chain:
    """a*b/c*d as a*(b/c)*d, so that each divisor stands under the factor before it."""
    groups: list[list[Expression]] = []
    for sign, part in zip(("*", *chain.operators), chain.operands, strict=True):
        if sign == "*":
            groups.append([])
        groups[-1].append(part)
    factors = [g[0] if len(g) == 1 else Chain(tuple(g), ("/",) * (len(g) - 1)) for g in groups]
    return Chain(tuple(factors), ("*",) * (len(factors) - 1))


def _number(value: float) -> Markup:
    digits, _, exponent = f"{value:.10g}".replace("-", "−").partition("e")
    if not exponent:
        return _tag("mn", digits)
    power = _tag("mn", str(int(exponent.replace("−", "-"))).replace("-", "−"))
    return _tag("mrow", _tag("mn", digits), _tag("mo", "×"), _tag("msup", _tag("mn", "10"), power))
