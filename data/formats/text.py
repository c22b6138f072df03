"""Text files: tables with any separator, and MATLAB scripts that only list numbers."""

import csv
import io
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dsge.data import limits
from dsge.data.cells import TEXT, read_cell, shortened
from dsge.data.formats.grid import BATCH_ROWS, Grid, Rows, encode
from dsge.data.stamps import read_stamp
from dsge.errors import DataError

_SEPARATORS = "\t;,| "  # the earlier wins a tie
_NO_SEPARATOR = "\x1f"
_END = "\udcffend"  # no decoded file holds this, so it shows whether the last quotation is closed
_OTHER_LANGUAGES = {
    r"<[?!a-zA-Z]+[\s>]": "a web page or XML",
    r'\{\s*"|\[\s*[{\[]': "JSON",
    r"%PDF": "a PDF",
    r"version https://git-lfs": "a Git LFS pointer",
}


# The parts of a MATLAB script.
_ASSIGNMENT = re.compile(
    r"([A-Za-z]\w*+)[ \t\r]*+=[ \t\r]*+\[([^\[\]]*+)\](')?[ \t\r]*+(?![^;,\n])"
)
_GAP = re.compile(r"[\s;,]*+")
_ROW = re.compile(r"[^;\n]+")
_WORD = re.compile(r"[^\s,]+")
_NUMBER = re.compile(r"[-+]?(([0-9]++\.?[0-9]*+|\.[0-9]++)([eEdD][-+]?[0-9]++)?|NaN|nan)")
_REMARK = re.compile(r"[%#]|\.\.\.")


def read_delimited(text: str, source: str, title: str) -> Grid:
    for opening, language in _OTHER_LANGUAGES.items():
        if re.match(rf"\s*(?:{opening})", text[:1000]):
            raise DataError(f"{source} is {language}, not a table. Get the data as CSV or xlsx.")
    limits.check(text.count("\n"), limits.ROWS, "rows", source)
    if _has_line_of(limits.LINE_CHARACTERS, text):
        raise DataError(
            f"{source} has a line beyond the limit of {limits.LINE_CHARACTERS:,} characters."
        )
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(text)
    limits.check(text.count(separator), limits.CELLS, "cells", source)
    if declared:
        text = text[declared.end() - 1 :]
    lines, fields = array("i"), array("i")
    codes, lexicon = encode(_batches(text, separator, source, lines, fields), source)
    return Grid(source, title, codes, lexicon, np.array(lines), separator, np.array(fields))


def _batches(
    text: str, separator: str, source: str, lines: "array[int]", fields: "array[int]"
) -> Iterator[Rows]:
    """The rows of cells. Each one's first line and count of fields are appended as it is read."""
    reader = _reader(itertools.chain(_lines(text), [_END]), separator)
    size, ended = 1 if _has_line_of(10_000, text) else BATCH_ROWS, False
    while not ended:
        first = reader.line_num + 1
        try:
            rows = list(itertools.islice(reader, size))
        except csv.Error:
            raise DataError(
                f"{source}, line {reader.line_num}: a cell is longer than the limit of "
                f"{csv.field_size_limit():,} characters. Look above for an unclosed quotation mark."
            ) from None
        heights = [1] * len(rows)
        if reader.line_num >= first + len(rows):
            heights = [1 + "".join(row).count("\n") for row in rows]
        starts = list(itertools.accumulate(heights[:-1], initial=first))
        ended = "".join(rows[-1]).endswith(_END)
        if ended and rows.pop() != [_END]:
            raise DataError(f"{source}, line {starts[-1]}: a quotation mark is never closed.")
        lines.extend(starts[: len(rows)])
        fields.extend(map(len, rows))
        yield rows


def _lines(text: str) -> Iterator[str]:
    """The lines, with their ends, without a second copy of the whole text."""
    pieces = re.finditer(r"(?s).{1,1000000}[^\n]*\n?", text)
    return itertools.chain.from_iterable(io.StringIO(piece[0]) for piece in pieces)


def _has_line_of(length: int, text: str) -> bool:
    """Whether any line is longer than `length`, found by leaping from one line end to the next."""
    start = 0
    while start + length < len(text):
        end = text.rfind("\n", start, start + length + 1)
        if end < 0:
            return True
        start = end + 1
    return False


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.strip(" \n") + "\n" * line.endswith("\n") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator under which the most text falls into whole numbers and periods."""
    sample = [line[:2000] for line in itertools.islice(_lines(text[: 2**20]), 300) if line.strip()]
    sample = sample[:40] + sample[40:][-40:]
    scores = {}
    for separator in _SEPARATORS + _NO_SEPARATOR:
        try:
            rows = list(_reader(sample, separator))
        except csv.Error:
            continue
        split = sum(len(row) > 1 for row in rows)
        if split > len(rows) / 10 or (separator == _NO_SEPARATOR and _is_one_column(sample)):
            scores[separator] = sum(_understood(cell) for row in rows for cell in row)
    # Spaces also stand inside labels and notes, so they separate only where nothing else does.
    if " " in scores and any(scores.get(separator) for separator in _SEPARATORS[:-1]):
        scores[" "] //= 4
    return max(scores, key=scores.__getitem__, default=",")


def _is_one_column(lines: list[str]) -> bool:
    """Whether commas stand only inside numbers, below a header that has none."""
    marked = [line.strip('"\n') for line in lines if "," in line]
    return "," not in "".join(lines[:1]) and all(read_cell(line)[0] != TEXT for line in marked)


def _understood(cell: str) -> int:
    known = read_cell(cell)[0] != TEXT or read_stamp(cell).year
    return len(cell.strip()) if known else 0


def script_arrays(text: str, source: str) -> dict[str, np.ndarray]:
    """The matrices of `name = [1.5; 2.5];`. The script is never run, and all else is refused."""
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
