"""Formulas in LaTeX, as a paper prints them. They need amsmath, and names stay text in them."""

import math
import re
from collections.abc import Collection, Iterable

from dsge._output.tables import GREEK, latex_text
from dsge.models.language.tree import (
    PRECEDENCE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    binding,
    walk,
    whole_number,
)

BREAK = "\0"  # where a line may end
EXPECTED = r"\mathrm{E}_t "
_LINE = 62  # in characters, about 12 cm
_ROWS = 200  # in one display, which TeX holds in memory whole
_PAGE = 18  # rows that fit a page, however tall
_LETTERS = {
    **{name: f"\\{name}" for name in (*GREEK.values(), "epsilon", "varphi", "vartheta", "varrho")},
    **{letter: f"\\{name}" for letter, name in GREEK.items()},
}
_SHORT = {"lam": "lambda", "lamda": "lambda", "eps": "varepsilon"}
_WIDE_ACCENTS = {"hat": "widehat", "tilde": "widetilde", "bar": "overline"}
_UNSEEN = re.compile(r"\\(left|right|Big[lr]|hat|bar|tilde|wide\w+|overline|text|math..|,)|[&\0]")
_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}
_CONNECTIVES = {"And": r" \wedge ", "Or": r" \vee "}
_FUNCTIONS = {
    **{name: f"\\{name}" for name in ("exp", "log", "ln", "sin", "cos", "tan", "max", "min")},
    "Max": r"\max",
    "Min": r"\min",
    "gamma": r"\Gamma",
    "loggamma": r"\log\Gamma",
    "normcdf": r"\Phi",
    "Not": r"\neg",
}


class Latex:
    """Prints trees. `timed` names get a date, and `constants` are the model's other names."""

    def __init__(self, timed: Collection[str], constants: Iterable[str] = ()) -> None:
        self._timed, self._resting = timed, False
        parts = {part for name in (*timed, *constants) for part in name.split("_")}
        taken = {_LETTERS[part] for part in parts if part in _LETTERS}
        self._letters = dict(_LETTERS)
        for short, name in _SHORT.items():
            if short in parts and _LETTERS[name] not in taken:
                self._letters[short] = _LETTERS[name]
                taken.add(_LETTERS[name])

    def name(self, name: str, shift: int | None = None, accent: str = "") -> str:
        r"""k_m at shift -1 is k_{m,t-1}, and with the accent "hat" \hat{k}_{m,t-1}."""
        parts = name.split("_")
        stem, *below = map(self._letter, parts if all(parts) else [name])
        if shift is not None:
            below.append(f"t{shift:+d}" if shift else "t")
        if accent and stem.startswith(r"\text"):
            accent = _WIDE_ACCENTS[accent]
        stem = rf"\{accent}{{{stem}}}" if accent else stem
        return f"{stem}_{{{','.join(below)}}}" if below else stem

    def expected(self, part: Expression) -> str:
        """One side of an equation, with an expectation around it if it has a lead."""
        leads = (p for p in walk(part) if isinstance(p, Call) and (self._date(p) or 0) > 0)
        return EXPECTED + _fenced(self.of(part), "[", "]") if any(leads) else self.of(part)

    def of(self, part: Expression) -> str:
        """The formula, with a `BREAK` wherever `aligned` may end a line."""
        match part:
            case Number(value):
                return number(value, 10)
            case Name(name) | Call(name) if (date := self._date(part)) is not None:
                return self.name(name, accent="bar") if self._resting else self.name(name, date)
            case Name(name):
                return self.name(name)
            case Call():
                return self._call(part)
            case Negate(operand):
                return "-" + self.factor(operand)
        assert isinstance(part, Chain)
        first, *rest = part.operands
        if part.operators[0] == "^":
            atom = isinstance(first, Name | Call) or (whole_number(first) or -1) >= 0
            base = self.of(first) if atom else _fenced(self.of(first))
            return f"{base}^{{{_whole(self.of(rest[0]))}}}"
        if part.operators[0] in "*/":
            return self._product(part)
        if part.operators[0] not in "+-":
            return r"\mathbf{1}" + _fenced(self._condition(part), "[", "]")
        terms = zip(part.operators, map(self.factor, rest), strict=True)
        return self.of(first) + "".join(f"{BREAK} {sign} {term}" for sign, term in terms)

    def factor(self, part: Expression) -> str:
        """The formula, in brackets if it is a sum or starts with a minus."""
        text = self.of(part)
        return _fenced(text) if binding(part) == PRECEDENCE["+"] or text[0] == "-" else text

    def _letter(self, word: str) -> str:
        if re.fullmatch(r"[A-Za-z]|[0-9]+", word):
            return word
        return self._letters.get(word) or rf"\text{{{latex_text(word)}}}"

    def _date(self, part: Name | Call) -> int | None:
        if part.name not in self._timed:
            return None
        if isinstance(part, Name):
            return 0
        return whole_number(part.arguments[0]) if len(part.arguments) == 1 else None

    def _product(self, chain: Chain) -> str:
        def side(parts: list[Expression]) -> str:
            text = self.factor(parts[0])
            for part in parts[1:]:
                factor = self.factor(part)
                text += BREAK + (r" \cdot " if factor[0].isdigit() else r"\,") + factor
            return text

        signed = list(zip(("*", *chain.operators), chain.operands, strict=True))
        above, below = ([part for sign, part in signed if sign == wanted] for wanted in "*/")
        if not below:
            return side(above)
        top, bottom = (
            self.of(parts[0]) if len(parts) == 1 else side(parts) for parts in (above, below)
        )
        if max(_width(top), _width(bottom)) <= _LINE * 0.75:
            return rf"\frac{{{_whole(top)}}}{{{_whole(bottom)}}}"
        return rf"{side(above)}{BREAK} \big/ {_fenced(bottom)}"

    def _condition(self, part: Expression) -> str:
        match part:
            case Chain((left, right), (sign,)) if PRECEDENCE[sign] < PRECEDENCE["+"]:
                return f"{self.of(left)} {_RELATIONS.get(sign, sign)} {self.of(right)}"
            case Call(name, arguments) if name in _CONNECTIVES:
                return _CONNECTIVES[name].join(_fenced(self._condition(a)) for a in arguments)
        return self.of(part)

    def _call(self, call: Call) -> str:
        match call.name, call.arguments:
            case "steady_state", (inner,):
                before, self._resting = self._resting, True
                text, self._resting = self.of(inner), before
                return text if isinstance(inner, Name) else _fenced(text)
            case "diff" | "Derivative", (inner, *by):
                order = f"^{{{len(by)}}}" if by[1:] else ""
                bottom = r"\,".join(rf"\partial {self.of(part)}" for part in by)
                if isinstance(inner, Name | Call) and self._date(inner) is not None:
                    return rf"\frac{{\partial{order} {self.of(inner)}}}{{{bottom}}}"
                return rf"\frac{{\partial{order}}}{{{bottom}}}{_fenced(self.of(inner))}"
            case "sqrt", (inner,):
                return rf"\sqrt{{{_whole(self.of(inner))}}}"
            case "abs" | "Abs", (inner,):
                return _fenced(self.of(inner), "|", "|")
            case "And" | "Or", _:
                return r"\mathbf{1}" + _fenced(self._condition(call), "[", "]")
            case "Piecewise", pairs:
                rows = (self._case(*pair.arguments) for pair in pairs if isinstance(pair, Call))
                return _whole(r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}")
        name = _FUNCTIONS.get(call.name) or rf"\operatorname{{{self._letter(call.name)}}}"
        return name + _fenced(f",{BREAK} ".join(map(self.of, call.arguments)))

    def _case(self, value: Expression, condition: Expression) -> str:
        always = condition == Number(1)
        when = r"\text{otherwise}" if always else rf"\text{{if }} {self._condition(condition)}"
        return f"{self.of(value)} & {when}"


def number(value: float, digits: int) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def aligned(equations: Iterable[tuple[str, str, str]]) -> str:
    """Equations, each (left, right, tag or ""), in `align*` with the long ones broken."""
    rows: list[str] = []
    for left, right, tag in equations:
        if _width(left) > _LINE / 4:  # which would push every other equation to the right
            lines = _lines(f"&{left}{BREAK} = {right}")
        else:
            lines = _lines(f"{_whole(left)} &= {right}")
        lines[-1] += rf" \tag{{{latex_text(tag)}}}" if tag else ""
        rows += lines
    displays = (" \\\\\n".join(rows[first : first + _ROWS]) for first in range(0, len(rows), _ROWS))
    text = "\n".join(f"\\begin{{align*}}\n{display}\n\\end{{align*}}" for display in displays)
    return "\\allowdisplaybreaks\n" * (len(rows) > _PAGE) + text


def _lines(text: str) -> list[str]:
    """A line ends before a + or a -, and inside a product only if that is longer than a line."""
    lines, used = [""], 0
    for term in re.split(f"{BREAK}(?= [-+=])", text):
        for piece in term.split(BREAK) if _width(term) > _LINE else [_whole(term)]:
            if used and used + _width(piece) > _LINE:
                lines, used = [*lines, r"&\quad"], 0
                piece = re.sub(r"^\\,", r" \\times ", piece)
            lines[-1], used = lines[-1] + piece, used + _width(piece)
    return lines


def _fenced(text: str, left: str = "(", right: str = ")") -> str:
    r"""A line cannot end between \left and \right, so a long part has brackets of a fixed size."""
    if _width(text) > _LINE * 0.75:
        return rf"\Bigl{left}{text}\Bigr{right}"
    return rf"\left{left}{_whole(text)}\right{right}"


def _whole(text: str) -> str:
    return text.replace(BREAK, "")


def _width(text: str) -> int:
    """Roughly, in characters. Scripts are smaller, and a fraction is as wide as its longer part."""
    text = re.sub(r"\\[A-Za-z]+|\\[{}]", "x", _UNSEEN.sub("", text).replace(r"\frac", "\1"))
    before = ""
    while text != before:  # from the innermost braces out
        before, text = text, re.sub(r"(?<![_^\x01}])\{([^{}]*)\}", r"\1", text)
        text = re.sub(r"[_^]\{([^{}]*)\}", lambda m: "x" * math.ceil(0.75 * len(m[1])), text)
        text = re.sub("\1{([^{}]*)}{([^{}]*)}", lambda m: max(m.groups(), key=len) + "x", text)
    return len(text)
