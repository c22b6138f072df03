"""What the text of one cell says: a name as people type it, or a number in any country's style."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dsge.errors import DataError, listing, suggestion

# The kinds of cell.
EMPTY = 0
MISSING = 1
NUMBER = 2
TEXT = 3
# What `read_cell` gives, as a record.
READING = np.dtype([("kind", "u1"), ("point", "f8"), ("comma", "f8")])

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b-\u200f\ufeff]")


_MISSING_MARK = re.compile(
    r"[-.·*/_]+|:(?: ?@?[a-z]{1,3})?|[xf]|n[./]?[acdp]\.?|nan|nat|null|none|nil|missing|no data"
    r"|not available|no value available|nothing exists|<na>|#n/a(?: n/a)?|#n[av]|#n/d|\.[a-z]"
    r"|\((?:na|n\.a\.|nd|[dlnostx])\)|\[[cwxz]\]",
    re.IGNORECASE,
)
_DASHES = str.maketrans("−–—―‐‑‒ー▲△’", "----------'")
_SUPERSCRIPTS = re.compile("[⁽¹²³⁰⁴-⁹⁾]+$")
_FALSE_DIGITS = re.compile("[¹²³⁰⁴-⁹₀-₉①-⑳]")  # normalizing would turn these into digits
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]{1,30})? *")
# Marks for provisional, revised or estimated values, and footnotes.
_FLAG = r"[pPrReE]|[*†]+|\((?:[a-zA-Z]{1,4}\.?|\d)\)|\[[^\]]{1,12}\]"
_DRESSED = re.compile(
    r"'?(?:(?:[pPrR*]|\([pPrReE]\)) *)?(?P<sign>[-+]?) *(?:[$€£¥] *)?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.])?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?: *[%€])?(?: *(?:{_FLAG})| +(?:[bcdefinprsuz]{{1,3}}|[AB]))?"
)
_TEXT = (TEXT, math.nan, math.nan)


def _spelling(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{groups}])(?:\d{{3}}\1|\d\d\1)*\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+")


_WITH_POINT, _WITH_COMMA = _spelling(".", ",' "), _spelling(",", ".' ")


def tidy(cell: object) -> str:
    """A cell's text, without stray spaces, full-width forms or the ".0" of a whole number."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(float(cell))
    return " ".join(unicodedata.normalize("NFKC", _INVISIBLE.sub("", str(cell))).split())


def folded(name: object) -> str:
    """A name without its letter case, and with underscores as spaces."""
    return " ".join(tidy(name).casefold().replace("_", " ").split())


def plain_letters(cell: object) -> str:
    """Lower-case text without accents."""
    text = tidy(cell).casefold()
    if text.isascii():
        return text
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare)


def shortened(cell: object, most: int = 40) -> str:
    text = tidy(cell)
    return text if len(text) <= most else text[: most - 3] + "..."


def match_names(wanted: Iterable[str], present: Iterable[str], source: str) -> dict[str, str]:
    """The column for each wanted name that has one: the same name, or the same but for case.

    A column serves one name only, so `Y` never stands in for `y` where both are wanted.
    """
    names, columns = list(dict.fromkeys(wanted)), dict.fromkeys(present)
    found = {name: name for name in names if name in columns}
    free: dict[str, list[str]] = {}
    for column in columns:
        if column not in found:
            free.setdefault(folded(column), []).append(column)
    loose = [name for name in names if name not in found]
    for name in loose:
        choices = free.get(folded(name), [])
        if not choices:
            continue
        rivals = [other for other in loose if folded(other) == folded(name)]
        if len(choices) > 1 or len(rivals) > 1:
            raise DataError(
                f"{source}: {_quoted(choices)} cannot be matched with {_quoted(rivals)}, since "
                "they differ only in letter case. Spell the names alike."
            )
        found[name] = choices[0]
    return found


def choice(value: str, name: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise DataError(f"'{value}' is not a choice for {name}. {suggestion(str(value), choices)}")
    return value


def _quoted(names: list[str]) -> str:
    return listing(f"'{name}'" for name in names)


def is_value(kinds: np.ndarray) -> np.ndarray:
    """Which cells hold a number or the mark for a missing one."""
    return (kinds == NUMBER) | (kinds == MISSING)


def read_cells(cells: Sequence[Any]) -> np.ndarray:
    """`read_cell` of each cell, with plain numbers, which fill most large files, read in bulk."""
    plain = [type(cell) is str and _PLAIN.fullmatch(cell) is not None for cell in cells]
    mask, readings = np.array(plain, dtype=bool), np.empty(len(cells), READING)
    readings[~mask] = list(map(read_cell, itertools.compress(cells, (~mask).tolist())))
    if mask.any():
        readings[mask] = _read_plain(" ".join(map(str.strip, itertools.compress(cells, plain))))
    return readings


def _read_plain(joined: str) -> np.ndarray:
    """Numbers such as -12, 1.5 and 1,234, with a space between each and the next."""
    values = np.fromiter(map(float, joined.replace(",", ".").split()), float)
    readings = np.empty(len(values), READING)
    readings["kind"], readings["point"], readings["comma"] = NUMBER, values, values
    letters = np.frombuffer(f" {joined} ".encode(), np.uint8)
    spaces = np.flatnonzero(letters == ord(" "))
    for mark, other in ((".", "comma"), (",", "point")):
        marks = np.flatnonzero(letters == ord(mark))
        owners = np.searchsorted(spaces, marks) - 1
        starts = spaces[owners] + 1
        starts += letters[starts] == ord("-")
        grouped = (spaces[owners + 1] - marks == 4) & (marks - starts <= 3)
        grouped &= letters[starts] != ord("0")
        readings[other][owners] = np.where(grouped, np.rint(values[owners] * 1000), np.nan)
    return readings


def read_cell(cell: str | float) -> tuple[int, float, float]:
    """A cell's kind, and its value with a decimal point and with a decimal comma, or NaN."""
    if not isinstance(cell, str):
        return (NUMBER, cell, cell) if math.isfinite(cell) else _TEXT
    text = cell.strip()
    if len(text) > 300:
        return _TEXT
    if not (text.isascii() and text.isprintable()):
        text = _SUPERSCRIPTS.sub("*", text)
        if _FALSE_DIGITS.search(text):
            return _TEXT
        text = tidy(text).translate(_DASHES)
    if not text:
        return EMPTY, math.nan, math.nan
    found = _DRESSED.fullmatch(text)
    if not found:
        return (MISSING, math.nan, math.nan) if _MISSING_MARK.fullmatch(text) else _TEXT
    sign, digits, exponent = found.group("sign", "digits", "exponent")
    point = comma = math.nan
    bare = f"{sign}{digits}{exponent or ''}".replace(" ", "").replace("'", "")
    if _WITH_POINT.fullmatch(digits):
        point = float(bare.replace(",", ""))
    if _WITH_COMMA.fullmatch(digits):
        comma = float(bare.replace(".", "").replace(",", "."))
    if math.isinf(point) or math.isinf(comma) or (math.isnan(point) and math.isnan(comma)):
        return _TEXT
    return NUMBER, point, comma
