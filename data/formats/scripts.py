"""MATLAB scripts that only list numbers, as `name = [1.5; 2.5];`. They are scanned, never run."""

import re

import numpy as np

from dsge.data import limits
from dsge.data.cells.names import shortened
from dsge.errors import DataError

_ASSIGNMENT = re.compile(
    r"([A-Za-z]\w*+)[ \t\r]*+=[ \t\r]*+\[([^\[\]]*+)\](')?[ \t\r]*+(?![^;,\n])"
)
_GAP = re.compile(r"[\s;,]*+")
_ROW = re.compile(r"[^;\n]+")
_WORD = re.compile(r"[^\s,]+")
_NUMBER = re.compile(r"[-+]?(([0-9]++\.?[0-9]*+|\.[0-9]++)([eEdD][-+]?[0-9]++)?|NaN|nan)")
_REMARK = re.compile(r"[%#]|\.\.\.")


def script_arrays(text: str, source: str) -> dict[str, np.ndarray]:
    """Each name's last value, as a matrix. Any other statement is refused."""
    code, arrays, position = _without_comments(text), {}, 0
    while (gap := _GAP.match(code, position)) and gap.end() < len(code):
        if not (found := _ASSIGNMENT.match(code, gap.end())):
            statement = code[gap.end() :].partition("\n")[0].strip()
            raise DataError(
                f"{_place(code, gap.end(), source)}: '{shortened(statement, 60)}' is MATLAB code, "
                "which is not run. A .m data file may hold only 'name = [numbers];'. Run it in "
                "MATLAB or Octave, then: save -v7 data.mat"
            )
        matrix = _matrix(code, *found.span(2), source)
        arrays[found[1]], position = matrix.T if found[3] else matrix, found.end()
        limits.check(len(arrays), limits.SERIES, "series", source)
    return arrays


def _without_comments(text: str) -> str:
    """A line that `...` continues ends in a carriage return, so that lines can still be counted."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() in ("%{", "#{")
        remark = _REMARK.search(line)
        if depth:
            lines.append("\r")
        elif remark:
            lines.append(line[: remark.start()] + ("\r" if remark[0] == "..." else "\n"))
        else:
            lines.append(line + "\n")
        depth -= depth > 0 and line.strip() in ("%}", "#}")
    return "".join(lines)


def _matrix(code: str, start: int, end: int, source: str) -> np.ndarray:
    values, width = [], 0
    for row in _ROW.finditer(code, start, end):
        words = list(_WORD.finditer(code, *row.span()))
        for word in words:
            if not _NUMBER.fullmatch(word[0]):
                raise DataError(
                    f"{_place(code, word.start(), source)}: '{shortened(word[0], 60)}' is not a "
                    "number. Write plain numbers, and NaN for a missing one."
                )
            values.append(float(word[0].lower().replace("d", "e")))
        width = width or len(words)
        if words and len(words) != width:
            raise DataError(
                f"{_place(code, words[0].start(), source)}: this row has a length of {len(words)}, "
                f"and the first of {width}. Write NaN for a missing number."
            )
    return np.reshape(values, (-1, width or 1))


def _place(code: str, position: int, source: str) -> str:
    line = 1 + code.count("\n", 0, position) + code.count("\r", 0, position)
    return f"{source}, line {line}"
