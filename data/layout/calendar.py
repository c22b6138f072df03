"""From the stamps of a block's rows to frequencies and periods."""

from dataclasses import dataclass

import numpy as np

from dsge.data.cells import stamps as forms
from dsge.data.layout.panels import Panel
from dsge.data.sources import Reading
from dsge.errors import DataError


@dataclass(frozen=True)
class Timeline:
    """For each row of the grid, its first month as 12 × year + month − 1, and its length in months.

    A length of 0 marks a date, whose frequency its neighbours decide, and -1 a row with no period.
    """

    months: np.ndarray
    lengths: np.ndarray
    days: np.ndarray


def timeline(panel: Panel, rows: np.ndarray, reading: Reading) -> Timeline:
    """The periods of `rows`, with years carried down and each doubtful form settled."""
    stamps = _with_years(panel, rows)[rows]
    form, year, part, day = (stamps[name].astype(np.int64) for name in forms.Stamp._fields)
    _settle_order(panel, rows, form, year, part, day, reading.dates)
    _settle_numbers(panel, rows, form, year, part, reading.frequency)
    count = len(panel.grid.codes)
    line = Timeline(np.zeros(count, np.int64), np.full(count, -1), np.zeros(count, np.int64))
    lengths = np.select([form == forms.YEAR, form == forms.QUARTER], [12, 3], 0)
    offsets = np.where(form == forms.YEAR, 0, (part - 1) * np.maximum(lengths, 1))
    line.months[rows], line.lengths[rows], line.days[rows] = 12 * year + offsets, lengths, day
    return line


def by_frequency(
    panel: Panel, line: Timeline, rows: np.ndarray, wanted: str | None
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each frequency in a block, its rows and their periods, counted from the year 0."""
    lengths, months = line.lengths[rows].copy(), line.months[rows]
    if np.any(dates := lengths == 0):
        own, days = months[dates], line.days[rows[dates]]
        _refuse_daily(panel, rows[dates], own, days)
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


def _refuse_daily(panel: Panel, rows: np.ndarray, months: np.ndarray, days: np.ndarray) -> None:
    dates = np.unique(months * 32 + days)
    if len(dates) > 1.5 * len(np.unique(months)):
        again = dates[1:][np.diff(dates // 32) == 0][0]
        raise _fault(
            panel,
            rows[np.argmax(months * 32 + days == again)],
            "is a second date in its month. Daily and weekly data are not read: get the series by "
            "month or quarter. If day and month are mixed up, see --dates.",
        )


def _with_years(panel: Panel, dated: np.ndarray) -> np.ndarray:
    """The axis's stamps, where a part with no year takes the last one given above it."""
    stamps = panel.axis.stamps.copy()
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
            panel, rows[min(doubtful)], "has no clear year. Write the year in each period."
        )
    return stamps


def _is_long(stamps: np.ndarray) -> bool:
    """Whether each year comes with all its parts several times, once for each series."""
    return bool(stamps["year"].all()) and len(np.unique(stamps.view(np.int64))) * 2 <= len(stamps)


def _settle_order(
    panel: Panel,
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
            raise _fault(panel, rows[either[np.argmax(one != other)]], advice)
    if np.any(wrong := months[order] > 12):
        advice = f"is not a {order} date. Write all dates in one order, or see --dates."
        raise _fault(panel, rows[either[np.argmax(wrong)]], advice)
    part[either], day[either] = months[order], one + other - months[order]


def _settle_numbers(
    panel: Panel,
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
                panel, row, "is no quarter. If these are months, give --frequency monthly."
            )
        form[numbered] = forms.QUARTER


def _fault(panel: Panel, row: int, what: str) -> DataError:
    column = panel.axis.columns[-1]
    return DataError(f"{panel.grid.place(row, column)}: {panel.grid.quote(row, column)} {what}")
