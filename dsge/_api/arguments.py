"""Checks on the arguments that many functions share."""

import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from dsge.errors import DsgeError, ModelError, count, suggestion
from dsge.models.loading import shipped_models

Names = str | Iterable[str] | None
MOST_DRAWS = 100_000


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


def merged(*mappings: Mapping[str, Any] | None) -> dict[str, Any]:
    """One mapping by name, in which each name must be new."""
    whole: dict[str, Any] = {}
    for mapping in mappings:
        if mapping is not None and not hasattr(mapping, "items"):
            raise DsgeError(
                f"Give names with their values, as in {{'beta': 0.98}}, not {mapping!r}."
            )
        for key, value in () if mapping is None else mapping.items():
            name = str(key)  # perhaps a SymPy symbol
            if name in whole:
                raise DsgeError(f"'{name}' is given twice. Keep one.")
            whole[name] = value
    return whole


def one_of(value: str, name: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise DsgeError(f"'{value}' is not a choice of {name}. {suggestion(str(value), choices)}")
    return str(value)


def checked_level(level: float) -> float:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise DsgeError(f"level is the mass of a band, between 0 and 1 as in 0.9, not {level!r}.")
    return float(level)


def checked_seed(seed: int) -> int:
    return count(seed, "seed", 0, 2**63)


def is_run(name: str | os.PathLike[str]) -> bool:
    """Whether a name given for a model means the folder of a run."""
    folder = os.path.expanduser(name)
    marked = os.path.isfile(os.path.join(folder, "run.json"))
    return marked or (os.path.isdir(folder) and os.fspath(name) not in shipped_models())
