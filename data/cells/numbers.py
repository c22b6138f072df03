"""Whether a cell is a number, and which one under each decimal mark."""

import math
import re

from dsge.data.cells.names import tidy

# The kinds of cell.
EMPTY = 0
MISSING = 1
NUMBER = 2
TEXT = 3

_MISSING_MARK = re.compile(
    r"[-.·*/_]+|:(?: ?@?[a-z]{1,3})?|[xf]|n[./]?[acdp]\.?|nan|nat|null|none|nil|missing|no data"
    r"|not available|no value available|nothing exists|<na>|#n/a(?: n/a)?|#n[av]|#n/d|\.[a-z]"
    r"|\((?:na|n\.a\.|nd|[dlnostx])\)|\[[cwxz]\]"
)
_DASHES = str.maketrans("−–—―‐‑‒ー▲△’", "----------'")
_SUPERSCRIPTS = re.compile("[⁽¹²³⁰⁴-⁹⁾]+$")
_PLAIN = re.compile(r"-?([0-9]+)(?:([.,])([0-9]+))?")
# Marks for provisional, revised or estimated values, and footnotes.
_FLAG = r"[pPrReE]|[*†]+|\((?:[a-zA-Z]{1,4}\.?|\d)\)|\[[^\]]{1,12}\]"
_DRESSED = re.compile(
    r"(?:(?:[pPrR*]|\([pPrReE]\)) ?)?(?P<sign>[-+]?) ?[$€£¥]? ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.])?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?: ?[%€])?(?: ?(?:{_FLAG})| [bcdefinprsuz]{{1,3}}| [ABE])?"
)


def _spelling(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{groups}])(?:\d{{3}}\1|\d\d\1)*\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+")


_WITH_POINT, _WITH_COMMA = _spelling(".", ",' "), _spelling(",", ".' ")
_TEXT = (TEXT, math.nan, math.nan)


def read_cell(cell: str | float) -> tuple[int, float, float]:
    """A cell's kind, and its value with a decimal point and with a decimal comma, or NaN."""
    if not isinstance(cell, str):
        return (NUMBER, cell, cell) if math.isfinite(cell) else _TEXT
    if len(cell) > 300:
        return _TEXT if cell.strip() else (EMPTY, math.nan, math.nan)
    # Nearly every number of a large file takes this short way.
    if plain := _PLAIN.fullmatch(cell):
        units, mark, decimals = plain.groups()
        if mark is None:
            return NUMBER, float(cell), float(cell)
        grouped = len(decimals) == 3 and len(units) <= 3 and units[0] != "0"
        as_group = float(cell.replace(mark, "")) if grouped else math.nan
        if mark == ".":
            return NUMBER, float(cell), as_group
        return NUMBER, as_group, float(cell.replace(",", "."))
    return _read_dressed(cell)


def _read_dressed(cell: str) -> tuple[int, float, float]:
    text = tidy(_SUPERSCRIPTS.sub("*", cell.strip())).translate(_DASHES)
    if not text:
        return EMPTY, math.nan, math.nan
    if _MISSING_MARK.fullmatch(text.lower()):
        return MISSING, math.nan, math.nan
    found = _DRESSED.fullmatch(text.removeprefix("'"))
    if not found or re.search("[¹²³⁰⁴-⁹₀-₉①-⑳] ?[0-9.,]|[₀-₉①-⑳]", cell):
        return _TEXT

    def value(spelling: re.Pattern[str], mark: str) -> float:
        if not spelling.fullmatch(found["digits"]):
            return math.nan
        digits = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
        number = float(found["sign"] + digits + (found["exponent"] or ""))
        return number if math.isfinite(number) else math.nan

    point, comma = value(_WITH_POINT, "."), value(_WITH_COMMA, ",")
    return _TEXT if math.isnan(point) and math.isnan(comma) else (NUMBER, point, comma)
