"""Cut a file into statements, by the rule that Dynare's own reader follows, and read formulas.

A statement that begins with a keyword or a declared name runs to its `;`. Anything else is MATLAB
to the end of the line, even where a later part of that line looks like Dynare's. Formulas go
through the one grammar, with Dynare's spellings turned into ours.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice

from dsge.errors import ModelError, suggestion
from dsge.models.dynare.keywords import BLOCKS, COMMANDS, KEYWORDS, UNSUPPORTED
from dsge.models.language.functions import FUNCTIONS
from dsge.models.language.syntax import parse, parse_equation
from dsge.models.language.tree import (
    Call,
    Expression,
    Name,
    Place,
    names_in,
    rewrite,
    substituted,
    walk,
)

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
QUOTED = r"""'[^']*'|"[^"\n]*\""""
ASSIGNMENT, MATLAB = "=", "MATLAB"
BUILT_IN = (frozenset(FUNCTIONS) - {"ces"}) | {"steady_state", "expectation", "diff"}

_COMMENT = r"%[^\n]*|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"
_GAP = re.compile(rf"(?:[\s;\x1a]|{_COMMENT})*+")
_WORD = re.compile(rf"({NAME})(\s*=(?!=)|\.)?")
_IN_STATEMENT = re.compile(rf"(?P<comment>{_COMMENT})|'[^']*'|\$[^$]*\$|(?P<end>;)")
_IN_MATLAB = re.compile(
    rf"(?P<comment>\.\.\.[^\n]*\n|{_COMMENT})|"
    r"""(?<![\w)\]}.'])(?:'[^'\n]*')+|"[^"\n]*"|(?P<end>\n|\Z)"""
)
_END = re.compile(rf"end(?:\s|{_COMMENT})*+;", re.I)
_VERBATIM = re.compile(r"verbatim\s*;", re.I)
_VERBATIM_END = re.compile(r"\bend\s*;", re.I)
_MATLAB_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z)", re.M)
_NEXT_WORD = re.compile(rf"(?:^|(?<=[\w.)\]]))\s++({NAME})")
_ENDED_RESID = re.compile(r"resid[ \t]*(\([^\n)]*\))?[ \t]*;", re.I)

# By name and number of arguments. The lognormal ones are MATLAB's, common in models of default.
_FORMULAS = {
    ("asinh", 1): "log(x + sqrt(x^2 + 1))",
    ("acosh", 1): "log(x + sqrt(x^2 - 1))",
    ("atanh", 1): "log((1 + x)/(1 - x))/2",
    ("logncdf", 3): "normcdf(log(x), mean, sd)",
    ("lognpdf", 3): "normpdf(log(x), mean, sd)/x",
}
_MOST_PARTS = 10_000
_FORTRAN_EXPONENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD](?=[+-]?\d)")
_EXPECTATION = re.compile(r"\b(expectation\s*\(\s*[+-]?\s*\d+\s*)\)\s*\(", re.I)


@dataclass(frozen=True)
class Fragment:
    """A piece of a file that knows where it was written.

    `text` begins `start` characters into the expanded file, whose lines begin at `starts`.
    """

    text: str
    start: int
    starts: Sequence[int] = field(repr=False)
    places: Sequence[Place] = field(repr=False)

    @classmethod
    def of_lines(cls, lines: Sequence[tuple[str, Place]]) -> Fragment:
        starts = [0, *accumulate(len(text) + 1 for text, _ in lines[:-1])]
        return cls("\n".join(text for text, _ in lines), 0, starts, [place for _, place in lines])

    @property
    def place(self) -> Place:
        return self.place_at(len(self.text) - len(self.text.lstrip()))

    def place_at(self, offset: int) -> Place:
        return self.places[bisect_right(self.starts, self.start + offset) - 1]

    def place_of(self, name: str) -> Place:
        found = re.search(rf"\b{re.escape(name)}\b", self.text)
        return self.place_at(found.start()) if found else self.place

    def cut(self, start: int, end: int | None = None) -> Fragment:
        return replace(self, text=self.text[start:end], start=self.start + start)

    def after(self, pattern: str) -> tuple[re.Match[str] | None, Fragment]:
        """The match of `pattern` at the start, in any letter case, and what follows it."""
        found = re.match(rf"\s*(?:{pattern})", self.text, re.I)
        return found, self.cut(found.end()) if found else self

    def bracketed(self, brackets: str = "()") -> tuple[Fragment, Fragment]:
        """What stands inside leading brackets, which is empty if there are none, and the rest."""
        if not self.text.lstrip().startswith(brackets[0]):
            return self.cut(0, 0), self
        for mark, depth in self._marks(r"\)\]}"):
            if depth == 0:
                return self.cut(self.text.index(brackets[0]) + 1, mark), self.cut(mark + 1)
        raise self.fault(f"a '{brackets[0]}' is never closed.")

    def split(self, separators: str = ",") -> list[Fragment]:
        """The parts between separators that stand outside all brackets and quotes."""
        cuts = [-1, *(mark for mark, depth in self._marks(separators) if not depth), len(self.text)]
        return [self.cut(start + 1, end) for start, end in zip(cuts, cuts[1:], strict=False)]

    def names(self) -> list[str]:
        """A list of names, with commas or spaces between them."""
        words = self.text.replace(",", " ").split()
        if wrong := [word for word in words if not re.fullmatch(NAME, word)]:
            raise self.fault(f"'{wrong[0][:40]}' is not a name. Is a ';' missing?")
        return words

    def options(self) -> dict[str, str]:
        """`a, b=2, c='text'` by name, where a bare name has the value "1"."""
        pairs = (part.text.partition("=") for part in self.split() if part.text.strip())
        return {
            k.strip().lower(): v.strip().strip("'\"") if is_set else "1" for k, is_set, v in pairs
        }

    def excerpt(self) -> str:
        words = " ".join(self.text.split())
        return f"`{words if len(words) <= 60 else words[:57] + '...'}`"

    def fault(self, problem: str) -> ModelError:
        return ModelError(f"{self.place}: {problem}")

    def _marks(self, characters: str) -> Iterator[tuple[int, int]]:
        """The offset of each of these characters outside quotes, and the bracket depth there."""
        depth, wanted = 0, re.compile(f"[{characters}]")
        # A quote straight after a value is MATLAB's transpose.
        tokens = rf"(?<![\w)\]}}.'])(?:{QUOTED})+|[()\[\]{{}}{characters}]"
        for token in re.finditer(tokens, self.text):
            depth += (token[0] in "([{") - (token[0] in ")]}")
            if wanted.match(token[0]):
                yield token.start(), depth


@dataclass(frozen=True)
class Statement:
    """`word` is a keyword in lower case, ASSIGNMENT or MATLAB. Only a block has `entries`.

    `text` is what follows the keyword, or else the whole statement. Comments are blanked.
    """

    word: str
    text: Fragment
    entries: tuple[Fragment, ...] = ()

    def refusal(self) -> str:
        return (
            f"{self.text.place_at(0)}: '{self.word}' is refused, since there is no support for "
            f"{UNSUPPORTED[self.word]}. Remove it, or run this file in Dynare."
        )


def statements(file: Fragment, declared: Container[str]) -> Iterator[Statement]:
    """The caller adds to `declared` as the declarations come."""
    position, matlab = _skip(file, 0), list[Fragment]()
    while position < len(file.text):
        word = _first_word(file.text, position, declared)
        if word == MATLAB:
            line, end = _read(file, position, _IN_MATLAB)
            position = _skip(file, end)
            matlab.append(replace(line, text=line.text + "\n".ljust(position - end + 1)))
            continue
        yield from _joined(matlab)
        matlab = []
        statement, end = _statement(file, position, word, declared)
        yield statement
        position = _skip(file, end)
    yield from _joined(matlab)


def _first_word(text: str, position: int, declared: Container[str]) -> str:
    found = _WORD.match(text, position)
    if not found:
        return MATLAB
    word, assigned = found[1].lower(), found[2] is not None
    if found[1] in declared and (assigned or word not in KEYWORDS):
        return ASSIGNMENT
    if word == "resid" and not _ENDED_RESID.match(text, position):  # MATLAB until Dynare 6
        return MATLAB
    if word in KEYWORDS and (not assigned or word == "sigma_e" and "[" in text[found.end() :][:9]):
        return word
    return word if _VERBATIM.match(text, position) else MATLAB


def _statement(
    file: Fragment, position: int, word: str, declared: Container[str]
) -> tuple[Statement, int]:
    text, position = _read(file, position if word == ASSIGNMENT else position + len(word))
    if word == "verbatim":
        return _verbatim(file, position)
    if word in (ASSIGNMENT, *COMMANDS):
        _require_one_statement(text, declared)
    entries = []
    while word in BLOCKS:
        position = _skip(file, position)
        if end := _END.match(file.text, position):
            position = end.end()
            break
        if file.text[position : position + 20].strip().lower() in ("", "end"):
            raise text.fault(f"the {word} block has no 'end;'.")
        entry, position = _read(file, position)
        if re.search(r"\bend\s*$", entry.text, re.I):
            raise entry.fault(f"a ';' is missing before the 'end;' of the {word} block.")
        entries.append(entry)
    return Statement(word, text, tuple(entries)), position


def _require_one_statement(text: Fragment, declared: Container[str]) -> None:
    """Without its `;`, a statement would swallow the next one."""
    depth, position = 0, 0
    for found in _NEXT_WORD.finditer(text.text):
        passed, position = text.text[position : found.start()], found.start()
        depth += passed.count("(") - passed.count(")")
        if not depth and found[1].lower() in KEYWORDS and found[1] not in declared:
            raise text.cut(found.start(1)).fault(f"a ';' is missing before '{found[1]}'.")


def _verbatim(file: Fragment, position: int) -> tuple[Statement, int]:
    if not (end := _VERBATIM_END.search(file.text, position)):
        raise file.cut(position).fault("the verbatim block has no 'end;'.")
    block = file.cut(position, end.start())
    block = replace(block, text=_MATLAB_BLOCK_COMMENT.sub(_blank, block.text))
    text = _IN_MATLAB.sub(lambda token: _blank(token) if token["comment"] else token[0], block.text)
    return Statement(MATLAB, replace(block, text=text)), end.end()


def _read(
    file: Fragment, start: int, tokens: re.Pattern[str] = _IN_STATEMENT
) -> tuple[Fragment, int]:
    """The text up to the next end mark, and the position after that mark."""
    pieces, position = [], start
    for token in tokens.finditer(file.text, start):
        pieces.append(file.text[position : token.start()])
        if token["end"] is not None:
            return replace(file, text="".join(pieces), start=start), token.end()
        pieces.append(_blank(token) if token["comment"] else token[0])
        position = token.end()
    rest = file.cut(start)
    raise rest.fault(f"the statement {rest.excerpt()} does not end in ';'.")


def _joined(lines: list[Fragment]) -> Iterator[Statement]:
    """MATLAB lines in a row are one statement, since brackets may span them."""
    if lines:
        yield Statement(MATLAB, replace(lines[0], text="".join(line.text for line in lines)))


def _skip(file: Fragment, position: int) -> int:
    gap = _GAP.match(file.text, position)
    end = gap.end() if gap else position
    if end == len(file.text) and "/*" in (tail := file.text[position:]):
        last = list(re.finditer(_COMMENT, tail))[-1]
        if last[0].startswith("/*") and not last[0].endswith("*/"):
            raise file.cut(position + last.start()).fault("this '/*' has no '*/'.")
    return end


def _blank(token: re.Match[str]) -> str:
    return " " * len(token[0])


# Formulas


def read_sides(
    text: Fragment, declared: Container[str], place: Place | None = None
) -> tuple[Expression, Expression | None]:
    """The two sides of `left = right`. The second is None if there is no `=`."""
    plain = _EXPECTATION.sub(r"\1, ", _FORTRAN_EXPONENT.sub(r"\1e", text.text))
    try:
        left, right = parse_equation(plain, place or text.place, powers="refuse")
    except ModelError as fault:
        if "\n" in plain.strip() and re.search("is missing before|too many", str(fault)):
            raise ModelError(f"{fault}\nIs a ';' missing at the end of a line?") from None
        raise
    return respelt(left, declared, text.place), right and respelt(right, declared, text.place)


def respelt(formula: Expression, declared: Container[str], place: Place) -> Expression:
    """With Dynare's functions, which take any letter case, spelt as ours."""

    def respell(part: Expression) -> Expression:
        if not isinstance(part, Call) or part.name in declared:
            return part
        name = part.name.lower()
        if meaning := _FORMULAS.get((name, len(part.arguments))):
            arguments = dict(zip(("x", "mean", "sd"), part.arguments, strict=False))
            return bounded(substituted(parse(meaning, place), arguments), place)
        return Call(name, part.arguments, part.options) if name in BUILT_IN else part

    return rewrite(formula, respell)


def read_formula(text: Fragment, declared: Container[str]) -> Expression:
    left, right = read_sides(text, declared)
    if right is not None:
        raise text.fault(f"{text.excerpt()} should have no '='. Is a ';' missing?")
    return left


def read_assignment(text: Fragment, declared: Container[str]) -> tuple[str, Expression]:
    left, right = read_sides(text, declared)
    if not isinstance(left, Name) or right is None:
        raise text.fault(f"{text.excerpt()} should read 'name = value;'.")
    return left.name, right


def check_names(part: Expression, text: Fragment, known: Collection[str]) -> None:
    for name in names_in(part):
        if name in known or name in BUILT_IN:
            continue
        advice = suggestion(name, known)
        if re.search(rf"\b{name}\s*\(\s*[^\s\d+-]", text.text):
            advice = "An external function is not run: write out its formula, or solve without it."
        raise ModelError(f"{text.place_of(name)}: '{name}' is not declared. {advice}")


def bounded(written_out: Expression, place: Place) -> Expression:
    """A formula that repeats its argument doubles with each nesting, so its size is checked."""
    if next(islice(walk(written_out), _MOST_PARTS, None), None):
        raise ModelError(
            f"{place}: written out, this passes the limit of {_MOST_PARTS:,} terms. "
            "Give its inner parts names of their own."
        )
    return written_out
