"""What one cell says about time.

A *stamp* is that much and no more: "1995 Q1" is a whole period, "Mar" needs its year from another
cell, and "1995:1" is a quarter or a month. `layout` settles such doubts from the whole column.
`read_stamp` reads text. A *coding* is a way to write a period as a plain number, such as 1995.25,
199501 or a spreadsheet's count of days.
"""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

from dsge.data.cells import plain_letters

# The forms of a stamp.
NONE = 0
YEAR = 1
QUARTER = 2
MONTH = 3
NUMBERED = 4  # 1995:1, a quarter or a month
DASHED = 5  # 1995-01, as a rule a month, but 2011-12 may be a financial year
DATE = 6
EITHER = 7  # 01/04/1995, with the first number as `part` and the second as `day`
OTHER = 8  # a half-year or a range of years

FIRST_YEAR, LAST_YEAR = 1200, 2200
_LAST_SHORT_YEAR = 39  # '39 is 2039 and '40 is 1940


class Stamp(NamedTuple):
    """`year` is 0 where the label leaves it to another cell. `part` is the quarter or month."""

    form: int
    year: int = 0
    part: int = 0
    day: int = 0


NO_STAMP = Stamp(NONE)

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "jan january januar janner janv janvier ene enero gen gennaio janeiro januari",
    "feb february februar fev fevr fevrier febrero febbraio fevereiro februari",
    "mar march marz maerz mrz mars marzo marco mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ORDINALS = {
    word: number
    for number, words in enumerate(("i first", "ii second", "iii third", "iv fourth"), 1)
    for word in words.split()
}
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}

_QUARTER = r"(?:q|qr|qtr|quart|quarter|quartal|vj|t|tr|trim|trimestre|k|kv|kw|kwartaal|kvartal)"
_QUARTER_FORMS = re.compile(
    rf"{_QUARTER} ?0?([1-4])"
    rf"|0?([1-4]) ?(?:st|nd|rd|th|er|eme|e|o|°)? ?{_QUARTER}"
    r"|第? ?([1-4]) ?(?:四半期|季度|분기)"
)
_MONTH_FORMS = re.compile(r"(?:m|mm|month|monat) ?(\d\d?)|(\d\d?) ?[月월]")
_WHOLE_YEAR = re.compile(r"a01|m13|q05|annual(?: av\w*)?")
_AFTER_A_YEAR = re.compile(r"|y|x|f|a|a1|jj00|yr|year|cy|fy|度")
_HALF_YEAR = re.compile(
    r"(?:h|s|half|semester|semestre) ?0?[12]|[12] ?(?:h|s|hj|halbjahr)|[上下]半?期"
)
_FOOTNOTE = re.compile(r"\[[^\]]*\]|\((?:\d|[a-z]{1,4}\.?)\)|[*†]|(?<=[\d. ])[pre]$|^[pr] ")
_CLOCK = re.compile(r"(?<=\d)[t ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/.])|年) ?(\d\d?)(?(2)\2|月) ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_SHORT_YEAR = re.compile(
    r"(?P<head>(?:\d\d?[- ]?)?[a-z]{3,9}\.?[- /']{0,2}|[qt][1-4][- /']{1,2}|[1-4]q)(?P<year>\d\d)"
    r"|(?P<early>\d\d)(?P<tail>[-: ]?q[1-4])"
)
_AFTER_A_NAME = re.compile(r"\D{3}.{0,200} (\d{4}[KMQ]\d\d?)")  # as PxWeb heads its columns
_LONG_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")


Coding = Callable[[float, str], Stamp]  # of a cell's value and its text
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def read_stamp(label: str) -> Stamp:
    """The period, or part of one, that a label names. `NO_STAMP` if it names none."""
    if found := _AFTER_A_NAME.fullmatch(label):
        label = found[1]
    if len(label) > 60:
        return NO_STAMP
    text = plain_letters(re.sub("[¹²³⁰⁴-⁹]⁾?", "", label))
    text = _CLOCK.sub("", _FOOTNOTE.sub("", text).strip())
    text = re.sub("(昭和|平成|令和) ?(元|\\d\\d?)", _western_year, text)
    if found := _YEAR_FIRST.fullmatch(text):
        return date_stamp(*map(int, found.group(1, 3, 4)))
    if found := _YEAR_LAST.fullmatch(text):
        return _either(_full_year(found[4]), int(found[1]), int(found[3]))
    if found := _SHORT_YEAR.fullmatch(text):
        year = _full_year(found["year"] or found["early"])
        stamp = _with_year(year, found["head"] or found["tail"])
        if stamp.form in (QUARTER, MONTH, DATE):
            return stamp
    years = _LONG_YEAR.findall(text)
    if len(years) == 1:
        return _with_year(int(years[0]), text.replace(years[0], " "))
    if len(years) == 2 and re.fullmatch(r"\d{4} ?[-–/] ?\d{4}", text):
        return Stamp(YEAR if int(years[1]) == int(years[0]) + 1 else OTHER, int(years[0]))
    return _part(_words(text)) if not years and _words(text) else NO_STAMP


def date_stamp(year: int, month: int, day: int) -> Stamp:
    try:
        datetime.date(year, month, day)
    except ValueError:
        return NO_STAMP
    return Stamp(DATE, year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else NO_STAMP


def _either(year: int, one: int, other: int) -> Stamp:
    possible = date_stamp(year, one, other).form or date_stamp(year, other, one).form
    return Stamp(EITHER, year, one, other) if possible else NO_STAMP


def _western_year(found: re.Match[str]) -> str:
    return str(_ERAS[found[1]] + (1 if found[2] == "元" else int(found[2])))


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year <= _LAST_SHORT_YEAR else 1900)


def _words(text: str) -> str:
    return " ".join(re.sub(r"[-–−~〜_:/.,'()年년]|\b(?:de|of|to)\b", " ", text).split())


def _with_year(year: int, rest: str) -> Stamp:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        return NO_STAMP
    words = _words(rest)
    if _AFTER_A_YEAR.fullmatch(words):
        return Stamp(YEAR, year)
    if found := re.fullmatch(r"[ .]+([1-4])/4", rest):
        return Stamp(QUARTER, year, int(found[1]))
    if re.fullmatch(r"[0-9]{1,2}", words):
        dashed = re.fullmatch(r"[-–/]\d\d|\d\d[-/]", rest.strip())
        if 1 <= int(words) <= 12:
            return Stamp(DASHED if dashed else NUMBERED, year, int(words))
        return Stamp(YEAR, year) if dashed and int(words) == (year + 1) % 100 else NO_STAMP
    found = re.fullmatch(r"(\d\d?)(?:st|nd|rd|th)? ?([a-z]+)|([a-z]+) (\d\d?)", words)
    if found and (found[2] or found[3]) in _MONTHS:
        return date_stamp(year, _MONTHS[found[2] or found[3]], int(found[1] or found[4]))
    stamp = _part(words)
    return stamp._replace(year=year) if stamp.form else NO_STAMP


def _part(words: str) -> Stamp:
    """The part of a year that words without a year name."""
    if _WHOLE_YEAR.fullmatch(words):
        return Stamp(YEAR)
    if _HALF_YEAR.fullmatch(words):
        return Stamp(OTHER)
    if words in _MONTHS:
        return Stamp(MONTH, 0, _MONTHS[words])
    if words in _ORDINALS:
        return Stamp(QUARTER, 0, _ORDINALS[words])
    if (stamp := _months_from_to(words)).form:
        return stamp
    if found := _MONTH_FORMS.fullmatch(words):
        month = int(found[1] or found[2])
        return Stamp(MONTH, 0, month) if 1 <= month <= 12 else NO_STAMP
    first, _, rest = words.partition(" ")
    if first in _MONTHS and re.fullmatch(_QUARTER, rest) and _MONTHS[first] % 3 == 0:
        return Stamp(QUARTER, 0, _MONTHS[first] // 3)
    numbered = " ".join(str(_ORDINALS.get(word, word)) for word in words.split())
    numbered = re.sub("(?<=第)[一二三四]", lambda digit: str(" 一二三四".index(digit[0])), numbered)
    if found := _QUARTER_FORMS.fullmatch(numbered):
        return Stamp(QUARTER, 0, int(found[1] or found[2] or found[3]))
    return NO_STAMP


def _months_from_to(words: str) -> Stamp:
    ends = re.sub("月期?", " ", words).split()
    if len(ends) != 2:
        return NO_STAMP
    first, last = (int(end) if end.isdecimal() else _MONTHS.get(end, 0) for end in ends)
    if first in (1, 4, 7, 10) and last == first + 2:
        return Stamp(QUARTER, 0, last // 3)
    if (first, last) in ((1, 12), (4, 3)):
        return Stamp(YEAR)
    return Stamp(OTHER) if (first, last) in ((1, 6), (7, 12)) else NO_STAMP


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
