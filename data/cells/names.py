"""Names as people type them, and finding the one that is meant."""

import re
import unicodedata
from collections.abc import Iterable

from dsge.errors import DataError, listing

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b-\u200f\ufeff]")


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


def _quoted(names: list[str]) -> str:
    return listing(f"'{name}'" for name in names)
