"""Checks on the arguments that many functions share."""

import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from dsge.errors import DsgeError, ModelError, count, listing, suggestion
from dsge.models.language.indices import IndexSets, as_member
from dsge.models.loading import shipped_models

Names = str | Iterable[str] | None
MOST_DRAWS = 100_000


def chosen(names: Names, known: Collection[str], kind: str, sets: IndexSets) -> list[str]:
    """The names asked for, or all that are known.

    An indexed name stands for those of its members that are known.
    """
    if not names:
        return list(known)
    picked, present = dict[str, None](), set(known)
    for name in listed(names):
        if not (members := [one for one in sets.expand(name) if one in present]):
            raise ModelError(f"'{name}' is not {kind} of this model. {suggestion(name, known)}")
        picked |= dict.fromkeys(members)
    return list(picked)


def listed(names: Names) -> list[str]:
    """A text may hold several names, between commas."""
    texts = [names] if isinstance(names, str) else names or ()
    return [name.strip() for text in texts for name in str(text).split(",")]


def by_member(values: Mapping[str, Any], sets: IndexSets) -> dict[str, Any]:
    """`values` under plain names. An indexed name has one value for all, or one for each member."""
    plain = {}
    for name, given in values.items():
        for binding in sets.bindings(sets.free(name)):
            value = given
            for index, member in binding.items():
                value = _of_member(value, list(sets.members[index]), member, name)
            plain[sets.bound(name, binding)] = value
    return plain


def _of_member(value: Any, members: list[str], member: str, name: str) -> Any:
    if hasattr(value, "items"):
        rows = value.T if getattr(value, "ndim", 1) == 2 else value
        for label, part in rows.items():
            if as_member(str(label)) == member:
                return part
        raise ModelError(f"'{name}' is given no value for '{member}'. Add one.")
    if isinstance(value, str) or not isinstance(value, Iterable):
        return value
    if len(given := list(value)) != len(members):
        raise ModelError(
            f"'{name}' is given {len(given)} values for {len(members)} members "
            f"({listing(members)}). Give one for all, or one for each."
        )
    return given[members.index(member)]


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
