"""Cut a panel into blocks of dated rows, each with the header and titles above it."""

import re
from dataclasses import dataclass

import numpy as np

from dsge.data import limits
from dsge.data.cells import stamps as forms
from dsge.data.cells.names import shortened
from dsge.data.cells.numbers import EMPTY, NUMBER, TEXT, is_value
from dsge.data.layout import words
from dsge.data.layout.calendar import Timeline, timeline
from dsge.data.layout.columns import too_many_cells
from dsge.data.layout.panels import Panel
from dsge.data.sources import Reading
from dsge.errors import DataError, listing, warn

_MISTYPED_PERIOD = re.compile(r"(?=.*\d\d|\W*[qm]\d)(?!.*[a-z]{5})[^=]{2,12}", re.IGNORECASE)
_FLAG = re.compile(r"\W*\w{0,3}\W*")


@dataclass(frozen=True)
class Block:
    """`rows` hold periods, and `above` are the rows with anything in them since the last block."""

    rows: np.ndarray
    above: np.ndarray


def find_blocks(panel: Panel, reading: Reading) -> tuple[list[Block], Timeline]:
    grid = panel.grid
    kinds = grid.kinds[:, panel.columns]
    after_axis = panel.columns > (panel.axis.columns[0] if grid.across else -1)
    has_values = is_value(kinds[:, after_axis]).any(axis=1)
    stamped = panel.axis.stamps["form"] != forms.NONE
    dated = _in_runs_with(stamped, has_values) & (panel.axis.stamps["form"] != forms.OTHER)
    if not has_values.any():
        dated = panel.axis.stamps["year"] > 0  # so that the text beside them can be named
    labelled = (grid.kinds[:, list(panel.axis.columns)] != EMPTY).any(axis=1)
    has_text = (kinds == TEXT).any(axis=1)
    # "Annual" or a year in a header's corner is no period, since names stand beside it.
    dated &= (panel.axis.stamps["year"] > 0) | has_values | ~has_text
    loose = (labelled | (kinds != EMPTY).any(axis=1)) & ~dated
    loose &= ~stamped | (has_text & ~has_values)
    other = np.flatnonzero(has_values & (panel.axis.stamps["form"] == forms.OTHER))
    if len(other) and not dated.any():
        cell = other[0], panel.axis.columns[-1]
        raise DataError(
            f"{grid.place(*cell)}: {grid.quote(*cell)} is half a year or several years. "
            "Only months, quarters and years are read."
        )
    if not dated.any():
        return [], timeline(panel, np.flatnonzero(dated), reading)
    value_columns = panel.columns[after_axis & (kinds[dated] == NUMBER).any(axis=0)]
    loose &= ~_undated_numbers(panel, dated, loose, value_columns)
    line = timeline(panel, np.flatnonzero(dated), reading)
    return _cut(panel, line, np.flatnonzero(dated), np.flatnonzero(loose), value_columns), line


def _in_runs_with(members: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """The members in whose unbroken run some row is marked."""
    runs = np.cumsum(~members)
    return members & np.isin(runs, runs[members & marked])


def _undated_numbers(
    panel: Panel, dated: np.ndarray, loose: np.ndarray, value_columns: np.ndarray
) -> np.ndarray:
    """Rows of numbers with no period: refused where one is missing, else set aside."""
    grid, columns = panel.grid, panel.axis.columns
    kinds = grid.kinds[:, value_columns]
    numeric = loose & ((kinds == NUMBER).sum(axis=1) > (kinds == TEXT).sum(axis=1))
    anchors = np.flatnonzero((dated | loose) & ~numeric)
    first_dated = np.argmax(dated)
    aside, reported = np.zeros(len(dated), dtype=bool), []
    for count, row in enumerate(np.flatnonzero(numeric).tolist()):
        limits.check(count, limits.BLOCKS, "rows of numbers with no period", grid.source)
        place = np.searchsorted(anchors, row)
        follows = place > 0 and dated[anchors[place - 1]]
        precedes = place < len(anchors) and dated[anchors[place]]
        label = " ".join(grid.texts(row, columns)).strip()
        heads = words.says(words.TIME, label) or words.says(words.IDENTIFIER, label)
        if heads and (row < first_dated or not grid.across):
            continue  # a header of numeric codes
        if grid.across and grid.fields is not None and row >= grid.fields[columns[-1]]:
            raise too_many_cells(grid, value_columns[np.argmax(kinds[row] == NUMBER)])
        is_summary = words.says(words.SUMMARY, grid.text(row, columns[-1]))
        mistyped = (follows or precedes) and _MISTYPED_PERIOD.fullmatch(label)
        if not is_summary and ((follows and precedes) or mistyped):
            what = f"'{shortened(label)}' is not a period" if label else "the period is missing"
            raise DataError(
                f"{grid.place(row, columns[-1])}: {what}, though there are numbers beside it. "
                "Write it like the other periods, or remove the numbers."
            )
        # Above the periods stand weights and codes; the first row may even name the columns.
        aside[row] = place > 0 or bool(label) or grid.across
        unlabelled = not label and precedes and aside[row] and not grid.across
        if row > first_dated or unlabelled or (precedes and re.search(r"\b\d{4}\b", label)):
            reported.append(grid.row_name(row) + (f" ('{shortened(label)}')" if label else ""))
    if reported:
        warn(f"{grid.source}: left out {listing(reported, 4)}, with numbers but no period.")
    return aside


def _cut(
    panel: Panel, line: Timeline, dated: np.ndarray, loose: np.ndarray, value_columns: np.ndarray
) -> list[Block]:
    """Start a block after each interruption, unless the same series plainly go on."""
    breaks = np.flatnonzero(np.diff(dated) > 1) + 1
    lows, highs = (np.searchsorted(loose, dated[breaks - back]) for back in (1, 0))
    limits.check(int(np.sum(highs > lows)), limits.REMARKS, "remarks", panel.grid.source)
    months = line.months[dated]
    starts, aboves = [0], [loose[loose < dated[0]]]
    for start, low, high in zip(breaks.tolist(), lows.tolist(), highs.tolist(), strict=True):
        if low == high and months[start] != months[starts[-1]]:
            continue
        current, between = dated[starts[-1] : start], loose[low:high]
        if len(between):
            renamed = _is_new_header(panel, between, aboves[-1], value_columns)
            goes_on = not renamed and _follows(line, current, dated[start])
        else:
            goes_on = not _starts_again(panel, line, current[:2], dated[start : start + 2])
        if not goes_on:
            starts.append(start)
            aboves.append(between)
            limits.check(len(starts), limits.BLOCKS, "blocks", panel.grid.source)
    return list(map(Block, np.split(dated, starts[1:]), aboves))


def _follows(line: Timeline, current: np.ndarray, row: int) -> bool:
    """Whether a row holds the period that would come next in a block."""
    length, step = line.lengths[current[-1]], abs(line.months[row] - line.months[current[-1]])
    adjacent = length == line.lengths[row] and step in ((length,) if length else (1, 3, 12))
    return bool(adjacent and line.months[row] not in line.months[current[-30:]])


def _starts_again(panel: Panel, line: Timeline, opening: np.ndarray, rows: np.ndarray) -> bool:
    """Whether the rows after an empty one repeat a block's opening, with no label to differ by."""
    if len(opening) < 2 or len(rows) < 2:
        return False
    labels = panel.columns[panel.grid.kinds[rows[0], panel.columns] == TEXT]
    codes = panel.grid.codes
    return np.array_equal(codes[opening[0], labels], codes[rows[0], labels]) and all(
        np.array_equal(one[opening], one[rows]) for one in (line.months, line.lengths)
    )


def _is_new_header(
    panel: Panel, rows: np.ndarray, earlier: np.ndarray, value_columns: np.ndarray
) -> bool:
    """Whether rows hold names other than the earlier ones, and not only flags or a remark."""
    grid = panel.grid
    seen = {tuple(grid.texts(row, value_columns)) for row in earlier[-30:]}
    for row in rows[-30:]:
        texts = grid.texts(row, value_columns)
        label = " ".join(grid.texts(row, panel.axis.columns)).strip()
        if not any(texts) or tuple(texts) in seen or label.startswith("#"):
            continue
        flags = all(_FLAG.fullmatch(text) for text in texts) and (grid.across or not label)
        if not flags and (words.says(words.TIME, label) or not label or all(texts)):
            return True
    return False
