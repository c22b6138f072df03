"""Checks on the arguments that many functions share."""

from collections.abc import Collection, Iterable
from numbers import Integral

from dsge.errors import DsgeError, ModelError, suggestion
from dsge.models.language import limits

Names = str | Iterable[str] | None


def chosen(names: Names, known: Collection[str], kind: str) -> list[str]:
    """The names asked for, or all that are known. A text may hold several, between commas."""
    if not names:
        return list(known)
    texts = [names] if isinstance(names, str) else names
    picked = list(dict.fromkeys(name.strip() for text in texts for name in str(text).split(",")))
    for name in picked:
        if name not in known:
            raise ModelError(f"'{name}' is not {kind} of this model. {suggestion(name, known)}")
    return picked


def count(value: int, name: str, least: int = 1, most: int = limits.PERIODS) -> int:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise DsgeError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def one_of(value: str, name: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise DsgeError(f"'{value}' is not a choice of {name}. {suggestion(str(value), choices)}")
    return str(value)
