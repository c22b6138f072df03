"""Advice for undeclared names that are notation from papers or from other programs."""

import re
from collections.abc import Collection

from dsge.models.language.source import sd_name

_EXPECTATION = "A lead is an expectation already: write x(+1), with no operator around it."
_CHANGE = "In a model, write x - x(-1) for a change and log(x) - log(x(-1)) for growth."
_CALLS = {
    **dict.fromkeys(("E", "Et", "E_t", "expectation"), _EXPECTATION),
    **dict.fromkeys(("dlog", "delta", "Delta", "D", "d"), _CHANGE),
    **dict.fromkeys(("lag", "lead"), "Write leads and lags as x(+1) and x(-1)."),
    **dict.fromkeys(("ss", "STEADY_STATE"), "Write steady_state(x) for a steady state."),
    "sum": "Write the terms of a sum out, or give it an equation of its own.",
}


def advice_on_call(name: str) -> str | None:
    return _CALLS.get(name)


def advice_on_name(name: str, timed: Collection[str]) -> str | None:
    """`timed` holds the names that take leads and lags."""
    if name == "t":
        return "A model has no calendar: detrend it, and see 'observable_trends'."
    if (match := re.fullmatch(r"(.+?)_?(?:ss|SS|bar)", name)) and match[1] in timed:
        return f"For the steady state of {match[1]}, write steady_state({match[1]})."
    if (match := re.fullmatch(r"(.+?)_t", name)) and match[1] in timed:
        return f"Write {match[1]} for this period, and {match[1]}(-1) for the last."
    return None


def advice_on_prior(name: str, parameters: Collection[str]) -> str | None:
    size = sd_name(name)
    return f"For its standard deviation, write '{size}'." if size in parameters else None
