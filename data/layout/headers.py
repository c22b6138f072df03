"""A name for each column, from however many rows stand above it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.data.cells.numbers import EMPTY, TEXT
from dsge.data.formats.grid import Grid
from dsge.data.layout import words

_MOST_ROWS = 40
_UNIT = re.compile(r"[(\[].*[)\]]|.*[%=$€£¥].*")


@dataclass(frozen=True)
class Header:
    """`row` is the one that gave the names, if any did. A column with no name has ""."""

    row: int | None
    names: list[str]


def read_header(
    grid: Grid, above: np.ndarray, columns: np.ndarray, labels: Sequence[int]
) -> Header:
    """The names of `columns`. The cells in the columns `labels` say what each row above is."""
    rows = _header_rows(grid, above, columns)
    if not rows:
        return Header(None, [""] * len(columns))
    cells = {row: grid.texts(row, columns) for row in rows}
    keys = {row: " ".join(grid.texts(row, labels)) for row in rows}
    main = _main_row(grid, cells, keys, columns)
    names = _spread(cells, main)
    # The nearest rows first, those below before those above, and those in the same script first.
    others = [row for row in rows if row > main] + [row for row in rows[::-1] if row < main]
    for row in sorted(others, key=lambda row: _is_latin(cells[row]) != _is_latin(cells[main])):
        if not words.says(words.UNITS, keys[row]) or len(rows) == 2:
            names = _told_apart(names, _spread(cells, row), after=row > main)
    if grid.across:
        names = _under_parents(names, grid.lexicon.cells[grid.codes[main, columns]])
    return Header(main, names)


def title_of(grid: Grid, above: np.ndarray, header_row: int | None, columns: Sequence[int]) -> str:
    """The nearest line of text above a block that is not part of its header."""
    for row in above[::-1][:_MOST_ROWS]:
        texts = [text for text in grid.texts(row, columns[:20]) if text]
        if (header_row is None or header_row not in above or row < header_row) and 0 < len(
            texts
        ) <= 2:
            return texts[0]
    return ""


def _header_rows(grid: Grid, above: np.ndarray, columns: np.ndarray) -> list[int]:
    """The rows nearest the values that have cells over them, back to a gap above a full row."""
    rows: list[int] = []
    complete = False
    for row in map(int, above[::-1][:_MOST_ROWS]):
        filled = grid.kinds[row, columns] != EMPTY
        gap = bool(rows) and np.all(grid.kinds[row + 1 : rows[-1]] == EMPTY, axis=1).any()
        if complete and gap and not grid.across:
            break
        if filled.any():
            rows.append(row)
            complete = complete or bool(filled.all())
    return rows[::-1]


def _main_row(
    grid: Grid, cells: dict[int, list[str]], keys: dict[int, str], columns: np.ndarray
) -> int:
    distinct = {row: len(set(texts) - {""}) for row, texts in cells.items()}
    most = max(distinct.values())

    def merit(row: int) -> tuple[bool | int, ...]:
        texts = [text for text in cells[row] if text]
        in_words = np.count_nonzero(grid.kinds[row, columns] == TEXT) * 2 >= len(texts)
        units = words.says(words.UNITS, keys[row]) or all(map(_UNIT.fullmatch, texts))
        return (
            words.says(words.IDENTIFIER, keys[row]) and distinct[row] == most,
            words.says(words.TIME, keys[row]) and distinct[row] == len(columns),
            bool(in_words and not units),
            distinct[row] >= 0.7 * most,
            _is_latin(texts),
            distinct[row],
        )

    best = max(map(merit, cells))
    tied = [row for row in cells if merit(row) == best]
    # A title above a header may be labelled as a period too, as in "Date: 1 May".
    return tied[-1] if best[1] else tied[0]


def _is_latin(texts: list[str]) -> bool:
    letters = [max(text) for text in texts if text]
    return sum(letter < "\u0370" for letter in letters) * 2 > len(letters)


def _spread(cells: dict[int, list[str]], row: int) -> list[str]:
    """A row in which each cell also covers the empty ones to its right, as a merged cell does."""
    same_script = [other for other in cells if _is_latin(cells[other]) == _is_latin(cells[row])]
    spread: list[str] = []
    for place, text in enumerate(cells[row]):
        below = any(cells[other][place] for other in cells if other > row)
        new_group = any(
            cells[other][place] not in ("", cells[other][place - 1])
            for other in same_script
            if other < row
        )
        spread.append(spread[-1] if place and not text and below and not new_group else text)
    return spread


def _told_apart(names: list[str], extra: list[str], after: bool) -> list[str]:
    """Names that repeat or are missing, each with its cell in another row of the header."""
    result = list(names)
    for name, places in _places(names).items():
        if not name or len({extra[place] for place in places}) > 1:
            for place in places:
                pair = (name, extra[place]) if after else (extra[place], name)
                result[place] = " ".join(filter(None, pair))
    return result


def _under_parents(names: list[str], cells: np.ndarray) -> list[str]:
    """Repeated names in an indented list, each after the name that it is indented under."""
    parents, open_names = [], [(-1, "")]
    for name, cell in zip(names, map(str, cells), strict=True):
        indent = len(cell) - len(cell.lstrip())
        while open_names[-1][0] >= indent:
            open_names.pop()
        parents.append(open_names[-1][1] and f"{open_names[-1][1]}:")
        open_names.append((indent, name))
    return _told_apart(names, parents, after=False)


def _places(names: list[str]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return places
