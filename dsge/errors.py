"""One family of errors, one kind of warning, and the phrases that their messages share."""

import difflib
import linecache
import math
import os
import re
import sys
import traceback
import warnings
from collections.abc import Collection, Iterable
from numbers import Integral
from types import FrameType
from typing import cast

__all__ = [
    "DataError",
    "DsgeError",
    "DsgeWarning",
    "EstimationError",
    "ModelError",
    "SolutionError",
    "SteadyStateError",
]

# How Python spells the flags that messages name, where `--a-b` is not simply `a_b=`.
_SPELLINGS = {
    **{f"--{name}": f"{name}=True" for name in ("diffuse", "intercept", "overwrite", "resume")},
    **{f"--{name}": f"{name}s=" for name in ("condition", "define", "parameter", "shock")},
    "--variable": "variables=",
    "--country": "countries=",
    "--no-first-step": "first_step=False",
    "--to": "the mapping `to`",
    "--format": ".to_text()",
    "--set": "model.with_parameters()",
    **{
        f"--{name}": f"dsge.read_data(..., {name}=)"
        for name in ("aggregate", "dates", "decimal", "encoding", "frequency", "sheet")
    },
}
_FLAG = re.compile(r"(?<!\S)--[a-z]{2,}(?:-[a-z]+)*(?![\w(])")


class DsgeError(Exception):
    """Input that cannot be used. The message names the cause and suggests a fix."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        # A note shows in a traceback, but not in the message that the command prints.
        if spelled := in_python(str(self)):
            self.add_note(spelled)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the user's own lines and the cause, without the library's frames."""
        lines = [
            f"{frame.f_code.co_name}, line {number}: "
            + linecache.getline(frame.f_code.co_filename, number).strip()
            for frame, number in traceback.walk_tb(self.__traceback__)
            if _package(frame) not in ("dsge", "IPython", "contextlib", "functools")
        ]
        own = [line.removeprefix("<module>, ") for line in lines]
        return [*own, f"{type(self).__name__}: {self}", *getattr(self, "__notes__", ())]


class ModelError(DsgeError):
    """A model, or a name or value given for one, is not valid."""


class DataError(DsgeError):
    """Data cannot be read, or do not fit their use."""


class SteadyStateError(DsgeError):
    """No steady state, equilibrium or path was found, or the one given is wrong."""


class SolutionError(DsgeError):
    """The linearized model has no stable solution, or many."""


class EstimationError(DsgeError):
    """An estimation cannot start or finish, or a saved run cannot be used."""


class DsgeWarning(UserWarning):
    """A result was computed, but something about it deserves a look."""

    def __str__(self) -> str:
        message = super().__str__()
        return f"{message} {in_python(message)}".rstrip()


def warn(message: str) -> None:
    """Issue a `DsgeWarning` that points at the caller's own code."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and _package(frame) in ("dsge", "functools", "contextlib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DsgeWarning, stacklevel=level)


def in_python(message: str) -> str:
    """A sentence with the Python spelling of each flag in `message`, or nothing if it has none."""
    spelled = [
        f"{flag} is {_SPELLINGS.get(flag, flag[2:].replace('-', '_') + '=')}"
        for flag in dict.fromkeys(_FLAG.findall(message))
    ]
    return f"(In Python, {listing(spelled)})" if spelled else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names as prose: "a, b and c", cut after `most`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the known ones."""
    choices = list(known)
    same_letters = [choice for choice in choices if choice.lower() == name.lower()]
    nearest = same_letters or difflib.get_close_matches(name[:200], choices, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from {listing(choices, 12)}." if choices else "There is none to choose from."


def count(
    value: object, name: str, least: int = 1, most: int | None = None, *, setting: bool = False
) -> int:
    """An argument as an int, from `least` to `most`, which is a million by default.

    An estimator's `setting` has no limit by default, and may be written as 1e6.
    """
    limit = most if most is not None else math.inf if setting else 1_000_000
    written_as_float = setting and isinstance(value, float) and value.is_integer()
    if (isinstance(value, Integral) or written_as_float) and least <= cast(int, value) <= limit:
        return int(cast(int, value))
    if not setting:
        raise DsgeError(f"{name} must be a whole number from {least} to {limit:,}, not {value!r}.")
    span = f"{least} or more" if most is None else f"from {least} to {most}"
    raise EstimationError(f"{name} must be a whole number, {span}, not {value!r}.")


def check_choice(given: str, known: Collection[str], what: str, error: type[DsgeError]) -> None:
    """Refuse a name that is not `known`. `what` ends the sentence "'x' is not ..."."""
    if given not in known:
        raise error(f"'{given}' is not {what}. {suggestion(str(given), known)}")


def reason(error: OSError) -> str:
    """The system's own words for a failed file operation."""
    return os.strerror(error.errno).lower() if error.errno else str(error)


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]
