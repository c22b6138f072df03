"""One family of errors, one kind of warning, and the phrases that their messages share."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable

__all__ = [
    "DataError",
    "DsgeError",
    "DsgeWarning",
    "EstimationError",
    "ModelError",
    "SolutionError",
    "SteadyStateError",
]


class DsgeError(Exception):
    """Input that cannot be used. The message names the cause and suggests a fix."""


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


def warn(message: str) -> None:
    """Issue a `DsgeWarning` that points at the caller's own code."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "dsge":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DsgeWarning, stacklevel=level)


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


def reason(error: OSError) -> str:
    """The system's own words for a failed file operation."""
    return os.strerror(error.errno).lower() if error.errno else str(error)
