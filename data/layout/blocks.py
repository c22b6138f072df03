"""Which rows hold values, and the period of each.

Dated rows come in blocks, each with its header and titles above it. A table without dates, such as
a data file of Dynare's, is one block whose rows are counted.
"""

import re
from dataclasses import dataclass

import numpy as np

from dsge.data import limits
from dsge.data import stamps as forms
from dsge.data.cells import EMPTY, MISSING, NUMBER, TEXT, is_value, shortened
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.layout.axis import Region
from dsge.data.layout.columns import Roles, find_roles, too_many_cells
from dsge.data.sources import Reading
from dsge.errors import DataError, listing, warn

_MISTYPED_PERIOD = re.compile(r"(?=.*\d\d|\W*[qm]\d)(?!.*[a-z]{5})[^=]{2,12}", re.IGNORECASE)
_FLAG = re.compile(r"\W*\w{0,3}\W*")


@dataclass(frozen=True)
class RowBlock:
    """`rows` hold periods, and `above` are the rows with anything in them since the last block."""

    rows: np.ndarray
    above: np.ndarray


@dataclass(frozen=True)
class Timeline:
    """For each row of the grid, its first month as 12 × year + month − 1, and its length in months.

    A length of 0 marks a date, whose frequency its neighbours decide, and -1 a row with no period.
    """

    months: np.ndarray
    lengths: np.ndarray
    days: np.ndarray


def find_blocks(region: Region, reading: Reading) -> tuple[list[RowBlock], Timeline]:
    """Rows are *dated*, with a period, or *loose*: headers, titles and remarks."""
    grid = region.grid
    kinds = grid.kinds[:, region.columns]
    after_axis = region.columns > (region.axis.columns[0] if grid.across else -1)
    has_values = np.any(is_value(kinds[:, after_axis]), axis=1)
    stamped = region.axis.stamps["form"] != forms.NONE
    dated = _in_runs_with(stamped, has_values) & (region.axis.stamps["form"] != forms.OTHER)
    if not has_values.any():
        dated = region.axis.stamps["year"] > 0  # so that the text beside them can be named
    labelled = (grid.kinds[:, list(region.axis.columns)] != EMPTY).any(axis=1)
    has_text = (kinds == TEXT).any(axis=1)
    # "Annual" or a year in a header's corner is no period, since names stand beside it.
    dated &= (region.axis.stamps["year"] > 0) | has_values | ~has_text
    loose = (labelled | (kinds != EMPTY).any(axis=1)) & ~dated
    loose &= ~stamped | (has_text & ~has_values)
    other = np.flatnonzero(has_values & (region.axis.stamps["form"] == forms.OTHER))
    if len(other) and not dated.any():
        cell = other[0], region.axis.columns[-1]
        raise DataError(
            f"{grid.place(*cell)}: {grid.quote(*cell)} is half a year or several years. "
            "Only months, quarters and years are read."
        )
    if not dated.any():
        return [], timeline(region, np.flatnonzero(dated), reading)
    value_columns = region.columns[after_axis & (kinds[dated] == NUMBER).any(axis=0)]
    loose &= ~_undated_numbers(region, dated, loose, value_columns)
    line = timeline(region, np.flatnonzero(dated), reading)
    return _cut(region, line, np.flatnonzero(dated), np.flatnonzero(loose), value_columns), line


def _in_runs_with(members: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """The members in whose unbroken run some row is marked."""
    runs = np.cumsum(~members)
    return members & np.isin(runs, runs[members & marked])


def _undated_numbers(
    region: Region, dated: np.ndarray, loose: np.ndarray, value_columns: np.ndarray
) -> np.ndarray:
    """Rows of numbers with no period: refused where one is missing, else set aside."""
    grid, columns = region.grid, region.axis.columns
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
    region: Region, line: Timeline, dated: np.ndarray, loose: np.ndarray, value_columns: np.ndarray
) -> list[RowBlock]:
    """Start a block after each interruption, unless the same series plainly go on."""
    breaks = np.flatnonzero(np.diff(dated) > 1) + 1
    lows, highs = (np.searchsorted(loose, dated[breaks - back]) for back in (1, 0))
    limits.check(int(np.sum(highs > lows)), limits.REMARKS, "remarks", region.grid.source)
    months = line.months[dated]
    starts, aboves = [0], [loose[loose < dated[0]]]
    for start, low, high in zip(breaks.tolist(), lows.tolist(), highs.tolist(), strict=True):
        if low == high and months[start] != months[starts[-1]]:
            continue
        current, between = dated[starts[-1] : start], loose[low:high]
        if len(between):
            renamed = _is_new_header(region, between, aboves[-1], value_columns)
            goes_on = not renamed and _follows(line, current, dated[start])
        else:
            goes_on = not _starts_again(region, line, current[:2], dated[start : start + 2])
        if not goes_on:
            starts.append(start)
            aboves.append(between)
            limits.check(len(starts), limits.BLOCKS, "blocks", region.grid.source)
    return list(map(RowBlock, np.split(dated, starts[1:]), aboves))


def _follows(line: Timeline, current: np.ndarray, row: int) -> bool:
    """Whether a row holds the period that would come next in a block."""
    length, step = line.lengths[current[-1]], abs(line.months[row] - line.months[current[-1]])
    adjacent = length == line.lengths[row] and step in ((length,) if length else (1, 3, 12))
    return bool(adjacent and line.months[row] not in line.months[current[-30:]])


def _starts_again(region: Region, line: Timeline, opening: np.ndarray, rows: np.ndarray) -> bool:
    """Whether the rows after an empty one repeat a block's opening, with no label to differ by."""
    if len(opening) < 2 or len(rows) < 2:
        return False
    labels = region.columns[region.grid.kinds[rows[0], region.columns] == TEXT]
    codes = region.grid.codes
    return np.array_equal(codes[opening[0], labels], codes[rows[0], labels]) and all(
        np.array_equal(one[opening], one[rows]) for one in (line.months, line.lengths)
    )


def _is_new_header(
    region: Region, rows: np.ndarray, earlier: np.ndarray, value_columns: np.ndarray
) -> bool:
    """Whether rows hold names other than the earlier ones, and not only flags or a remark."""
    grid = region.grid
    seen = {tuple(grid.texts(row, value_columns)) for row in earlier[-30:]}
    for row in rows[-30:]:
        texts = grid.texts(row, value_columns)
        label = " ".join(grid.texts(row, region.axis.columns)).strip()
        if not any(texts) or tuple(texts) in seen or label.startswith("#"):
            continue
        flags = all(_FLAG.fullmatch(text) for text in texts) and (grid.across or not label)
        if not flags and (words.says(words.TIME, label) or not label or all(texts)):
            return True
    return False


# From stamps to periods


def timeline(region: Region, rows: np.ndarray, reading: Reading) -> Timeline:
    """The periods of `rows`, with years carried down and each doubtful form settled."""
    stamps = _with_years(region, rows)[rows]
    form, year, part, day = (stamps[name].astype(np.int64) for name in forms.Stamp._fields)
    _settle_order(region, rows, form, year, part, day, reading.dates)
    _settle_numbers(region, rows, form, year, part, reading.frequency)
    count = len(region.grid.codes)
    line = Timeline(np.zeros(count, np.int64), np.full(count, -1), np.zeros(count, np.int64))
    lengths = np.select([form == forms.YEAR, form == forms.QUARTER], [12, 3], 0)
    offsets = np.where(form == forms.YEAR, 0, (part - 1) * np.maximum(lengths, 1))
    line.months[rows], line.lengths[rows], line.days[rows] = 12 * year + offsets, lengths, day
    return line


def by_frequency(
    region: Region, line: Timeline, rows: np.ndarray, wanted: str | None
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each frequency in a block, its rows and their periods, counted from the year 0."""
    lengths, months = line.lengths[rows].copy(), line.months[rows]
    if np.any(dates := lengths == 0):
        own, days = months[dates], line.days[rows[dates]]
        _refuse_daily(region, rows[dates], own, days)
        at_ends = ((own % 3 == 0) & (days == 1)) | ((own % 3 == 2) & (days >= 28))
        spacing = max(_spacing(np.unique(own)), 3 if at_ends.all() else 1)
        lengths[dates] = 1 if wanted == "monthly" or not dates.all() else spacing
    return {
        name: (rows[lengths == length], months[lengths == length] // length)
        for name, length in (("quarterly", 3), ("monthly", 1), ("annual", 12))
        if np.any(lengths == length)
    }


def _spacing(months: np.ndarray) -> int:
    """The length in months of the periods that distinct, sorted dates stand for."""
    steps = np.diff(months)
    if not len(steps):
        return 1
    if steps.min() >= 12:
        return 12
    # A lone pair of dates in one quarter is a slip, and is reported as a repeated quarter.
    crowded = len(months) - len(np.unique(months // 3))
    return 3 if np.median(steps) >= 3 and crowded <= min(2, len(months) // 6) else 1


def _refuse_daily(region: Region, rows: np.ndarray, months: np.ndarray, days: np.ndarray) -> None:
    dates = np.unique(months * 32 + days)
    if len(dates) > 1.5 * len(np.unique(months)):
        again = dates[1:][np.diff(dates // 32) == 0][0]
        raise _fault(
            region,
            rows[np.argmax(months * 32 + days == again)],
            "is a second date in its month. Daily and weekly data are not read: get the series by "
            "month or quarter. If day and month are mixed up, see --dates.",
        )


def _with_years(region: Region, dated: np.ndarray) -> np.ndarray:
    """The axis's stamps, where a part with no year takes the last one given above it."""
    stamps = region.axis.stamps.copy()
    # A year may also stand alone, as a heading above its quarters.
    counted = np.isin(stamps["form"], (forms.YEAR, forms.OTHER)) & (stamps["year"] > 0)
    counted[dated] = True
    rows = np.flatnonzero(counted)
    given = stamps["year"][rows] > 0
    if given.all():
        return stamps
    latest = np.maximum.accumulate(np.where(given, np.arange(len(rows)), 0))
    stamps["year"][rows] = stamps["year"][rows][latest]
    form, parts = stamps["form"][rows], stamps["part"][rows].astype(int)
    # Under one year the parts must run one way: otherwise the year has changed unannounced.
    signs = np.sign(np.diff(parts)) * (~given[1:] & (form[1:] == form[:-1]))
    turns = np.flatnonzero(signs[1:] * signs[:-1] < 0) + 2
    wraps = np.flatnonzero((signs < 0) & (parts[1:] == 1) & (parts[:-1] >= 4)) + 1
    doubtful = [*np.flatnonzero(stamps["year"][rows] == 0)[:1], *turns[:1], *wraps[:1]]
    if doubtful and not _is_long(stamps[rows]):
        raise _fault(
            region, rows[min(doubtful)], "has no clear year. Write the year in each period."
        )
    return stamps


def _is_long(stamps: np.ndarray) -> bool:
    """Whether each year comes with all its parts several times, once for each series."""
    return bool(stamps["year"].all()) and len(np.unique(stamps.view(np.int64))) * 2 <= len(stamps)


def _settle_order(
    region: Region,
    rows: np.ndarray,
    form: np.ndarray,
    year: np.ndarray,
    part: np.ndarray,
    day: np.ndarray,
    order: str | None,
) -> None:
    """Decide between day/month/year and month/day/year, in place."""
    either = np.flatnonzero(form == forms.EITHER)
    if not len(either):
        return
    years, one, other = year[either], part[either], day[either]
    months = {"day-first": other, "month-first": one}
    if order is None:
        possible = [name for name in months if months[name].max() <= 12] or list(months)
        counts = {name: len(np.unique(years * 32 + months[name])) for name in possible}
        # The wrong order crowds the dates of a year into one month.
        best = [name for name in possible if counts[name] == max(counts.values())]
        order = min(best, key=lambda name: np.count_nonzero(months[name] > 12))
        yearly = all(counts[name] == len(np.unique(years)) > 1 for name in best)
        both_fit = len(best) > 1 and max(one.max(), other.max()) <= 12
        if both_fit and not yearly and np.any(one != other):
            advice = "can be read two ways. Give --dates day-first or --dates month-first."
            raise _fault(region, rows[either[np.argmax(one != other)]], advice)
    if np.any(wrong := months[order] > 12):
        advice = f"is not a {order} date. Write all dates in one order, or see --dates."
        raise _fault(region, rows[either[np.argmax(wrong)]], advice)
    part[either], day[either] = months[order], one + other - months[order]


def _settle_numbers(
    region: Region,
    rows: np.ndarray,
    form: np.ndarray,
    year: np.ndarray,
    part: np.ndarray,
    wanted: str | None,
) -> None:
    """Decide whether the 2 of 1995:2 or 1995-02 counts quarters, months or years, in place."""
    dashed = form == forms.DASHED
    if len(np.unique(year[dashed])) > 1 and np.all(part[dashed] == (year[dashed] + 1) % 100):
        form[dashed] = forms.YEAR
    numbered = np.isin(form, (forms.NUMBERED, forms.DASHED))
    if not numbered.any() or wanted == "monthly":
        return
    small = np.unique((year * 16 + part)[numbered & (part <= 4)])
    large = np.unique((year * 16 + part)[numbered & (part > 4)])
    # Quarters show themselves by running on from the 4 of one year to the 1 of the next.
    turns_the_year = np.isin(small[small % 16 == 4] + 13, small).any()
    could_be_months = dashed.any() or len(large) > 0
    if len(small) >= 8 * len(large) and (turns_the_year or not could_be_months):
        if len(large):
            row = rows[np.argmax(numbered & (part > 4))]
            raise _fault(
                region, row, "is no quarter. If these are months, give --frequency monthly."
            )
        form[numbered] = forms.QUARTER


def _fault(region: Region, row: int, what: str) -> DataError:
    column = region.axis.columns[-1]
    return DataError(f"{region.grid.place(row, column)}: {region.grid.quote(row, column)} {what}")


# Tables without dates


def undated_block(grid: Grid) -> tuple[RowBlock, Roles, np.ndarray]:
    """The rows of values, the roles of the columns, and each row's number."""
    counts = {kind: (grid.kinds == kind).sum(axis=1) for kind in (NUMBER, MISSING, TEXT)}
    if not counts[NUMBER].any():
        raise DataError(
            f"{grid.source} has no rows of numbers. It needs a header, and below it a period and "
            "its values in separate cells of each row."
        )
    filled = counts[NUMBER] + counts[MISSING] + counts[TEXT]
    rows = _rows_of_values(grid, counts[NUMBER], counts[TEXT], filled)
    block = RowBlock(_without_gaps(grid, rows), np.flatnonzero(filled[: rows[0]]))
    columns = np.arange(grid.codes.shape[1])
    counter = _counter(grid, block)
    roles = find_roles(grid, block.rows, np.setdiff1d(columns, counter), block.above)
    if not counter:
        _refuse_unread_periods(grid, block, roles)
        return block, roles, np.arange(1, len(block.rows) + 1)
    numbers = grid.lexicon.numbers[grid.codes[block.rows, counter[0]]].astype(np.int64)
    limits.check(int(np.ptp(numbers)), limits.ROWS, "periods", grid.source)
    return block, roles, numbers


def _rows_of_values(
    grid: Grid, numbers: np.ndarray, texts: np.ndarray, filled: np.ndarray
) -> np.ndarray:
    """The rows between the header and any notes."""
    if grid.fields is None and not grid.is_sheet:
        return np.flatnonzero(grid.lines >= 1)  # typed columns have neither titles nor notes
    usual = np.median(filled[numbers > 0])
    rows = np.flatnonzero((numbers > 0) & ((filled >= usual) | (texts == 0)))
    # In a first row, x and F are names, though they also mark missing values.
    worded = (texts > 0) | (np.cumsum(filled >= usual) == 1)
    headers = np.flatnonzero((numbers == 0) & (filled >= usual) & worded)
    headers = headers[headers < rows[len(rows) // 2]]
    first, last = rows[rows > headers[0]][0] if len(headers) else rows[0], rows[-1]
    while first - 1 not in (*headers[:1], -1) and filled[first - 1] and not texts[first - 1]:
        first -= 1
    while last + 1 < len(filled) and filled[last + 1] >= (max(usual, 2) if texts[last + 1] else 1):
        last += 1
    return np.arange(first, last + 1)


def _without_gaps(grid: Grid, rows: np.ndarray) -> np.ndarray:
    """A blank line is nothing, but with no dates a row of empty cells must count as a period."""
    empty = np.all(grid.kinds[rows] == EMPTY, axis=1)
    if grid.fields is not None and grid.codes.shape[1] > 1:
        blank = empty & (grid.fields[rows] <= 1)
        rows, empty = rows[~blank], empty[~blank]
    if empty.any() and (grid.is_sheet or grid.fields is not None):
        places = listing(map(grid.row_name, rows[empty][:5]), 4)
        warn(f"{grid.source}: {places} is empty, and counts as a period with no values.")
    return rows


def _counter(grid: Grid, block: RowBlock) -> list[int]:
    """The column, if there is one, that is named for time and numbers the periods."""
    for column in range(grid.codes.shape[1] if len(block.above) else 0):
        heading = grid.text(block.above[-1], column)
        named = words.says(words.TIME, heading)
        if named or (heading and column == 0 and words.says(words.MAYBE_TIME, heading)):
            numbers = grid.lexicon.numbers[grid.codes[block.rows, column]]
            steps = np.abs(np.diff(numbers))
            whole = np.all((numbers % 1 == 0) & (np.abs(numbers) <= limits.ROWS))
            if whole and (not len(steps) or np.mean(steps <= 1) >= 0.6 and steps.any()):
                return [column]
    return []


def _refuse_unread_periods(grid: Grid, block: RowBlock, roles: Roles) -> None:
    """Never number the rows of a file whose periods were only not understood."""
    named = [column for column, text in roles.headings.items() if words.says(words.TIME, text)]
    for column in [*named, *roles.labels]:
        kinds = grid.kinds[block.rows, column]
        leads = column < roles.values.min(initial=column + 1)
        labels = leads and np.count_nonzero(kinds == TEXT) > len(kinds) / 2
        if (column in named and np.any(kinds != EMPTY)) or labels:
            row = block.rows[np.argmax(kinds != EMPTY)]
            raise DataError(
                f"{grid.place(row, column)}: {grid.quote(row, column)} is not a period, and no "
                f"other row or column holds periods. Write periods as 1995Q1, 1995-01, 1995 or "
                "1995-01-01."
            )
