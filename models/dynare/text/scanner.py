"""Cut a file into statements, by the rule that Dynare's own reader follows.

A statement that begins with a keyword or a declared name runs to its `;`. Anything else is MATLAB
to the end of the line, even where a later part of that line looks like Dynare's.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

from dsge.models.dynare.text.fragment import NAME, Fragment
from dsge.models.dynare.text.keywords import BLOCKS, COMMANDS, KEYWORDS, UNSUPPORTED

ASSIGNMENT, MATLAB = "=", "MATLAB"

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
