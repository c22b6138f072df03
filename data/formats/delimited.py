"""Text files, with whichever separator they use."""

import csv
import io
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dsge.data import limits
from dsge.data.cells.numbers import TEXT, read_cell
from dsge.data.cells.stamps import read_stamp
from dsge.data.formats.grid import BATCH_ROWS, Grid, Rows, encode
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
