"""Periods written as plain numbers: 1995.25, 199501, a spreadsheet's count of days."""

import datetime
import re
from collections.abc import Callable

from dsge.data.cells.stamps import (
    DASHED,
    FIRST_YEAR,
    LAST_YEAR,
    MONTH,
    NO_STAMP,
    NUMBERED,
    QUARTER,
    YEAR,
    Stamp,
    date_stamp,
)

Coding = Callable[[float, str], Stamp]
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def _checked(form: int, year: float, part: float, most: int = 12, slack: float = 1e-6) -> Stamp:
    exact = abs(part - round(part)) <= slack and 1 <= round(part) <= most
    inside = FIRST_YEAR <= year <= LAST_YEAR
    return Stamp(form, int(year), round(part)) if exact and inside else NO_STAMP


def _year(value: float, text: str) -> Stamp:
    whole = value % 1 == 0 and FIRST_YEAR <= value <= LAST_YEAR
    return Stamp(YEAR, int(value)) if whole else NO_STAMP


def _year_and_fourths(value: float, text: str) -> Stamp:
    return _checked(QUARTER, value // 1, value % 1 * 4 + 1, most=4)


def _year_and_twelfths(value: float, text: str) -> Stamp:
    return _checked(MONTH, value // 1, value % 1 * 12 + 1, slack=0.05)


def _year_dot_part(value: float, text: str) -> Stamp:
    found = re.fullmatch(r"(\d{4})[.,](\d\d?)", text)
    return _checked(NUMBERED, int(found[1]), int(found[2])) if found else NO_STAMP


def _year_and_hundredths(value: float, text: str) -> Stamp:
    return _checked(NUMBERED, value // 1, value % 1 * 100)


def _part_dot_year(value: float, text: str) -> Stamp:
    found = re.fullmatch(r"(\d\d?)\.(\d{4})", text)
    return _checked(NUMBERED, int(found[2]), int(found[1])) if found else NO_STAMP


def _year_then_quarter(value: float, text: str) -> Stamp:
    return _checked(QUARTER, *divmod(value, 10), most=4)


def _year_then_part(value: float, text: str) -> Stamp:
    return _checked(DASHED, *divmod(value, 100))


def _year_month_day(value: float, text: str) -> Stamp:
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    return date_stamp(*map(int, found.groups())) if found else NO_STAMP


def _year_and_range_of_months(value: float, text: str) -> Stamp:
    """Japan's official time codes: 1995000103 runs from January to March."""
    found = re.fullmatch(r"(\d{4})[01]0(\d\d)(\d\d)", text)
    if not found:
        return NO_STAMP
    year, first, last = map(int, found.groups())
    if first == last:
        return _checked(MONTH, year, first) if first else _year(year, text)
    return _checked(QUARTER, year, last / 3, most=4) if last == first + 2 else NO_STAMP


def _spreadsheet_day(value: float, text: str) -> Stamp:
    if not 3000 <= value <= 100_000:
        return NO_STAMP
    date = _SPREADSHEET_EPOCH + datetime.timedelta(int(value))
    marks_a_month = date.day in (1, 15) or date.day >= 26
    return date_stamp(date.year, date.month, date.day) if marks_a_month else NO_STAMP


CODINGS: tuple[Coding, ...] = (
    _year,
    _year_and_fourths,
    _year_dot_part,
    _year_and_hundredths,
    _year_and_twelfths,
    _part_dot_year,
    _year_then_quarter,
    _year_then_part,
    _year_month_day,
    _year_and_range_of_months,
    _spreadsheet_day,
)
