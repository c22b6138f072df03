"""Changes as users state them, and the units in which they are reported."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

from dsge._api.model import Model, as_model
from dsge._api.selection import Names, chosen, merged
from dsge.errors import DsgeError
from dsge.models.language.numbers import number_from_text
from dsge.models.statics.scenarios import Change
from dsge.solvers.arrays import Floats

PERCENT, POINTS, DIFFERENCE = "percent", "points", "difference"
Steps = Mapping[str, float | str] | None

_Function = TypeVar("_Function", bound=Callable[..., Any])
_MEANINGS = {
    PERCENT: "percent: 100 × (new/old − 1)",
    POINTS: "points: 100 × (new − old)",
    DIFFERENCE: "difference: new − old",
}


def takes_parameters(function: _Function) -> _Function:
    """Refuse a keyword that names both an option and a parameter, unless a mapping is given."""
    options = inspect.getfullargspec(function).kwonlyargs

    @wraps(function)
    def checked(model: Any, values: Any = None, /, **keywords: Any) -> Any:
        model = as_model(model)
        for name in keywords:
            if values is None and name in options and name in model._baseline.system.parameters:
                raise DsgeError(
                    f"'{name}' is both an option and a parameter of this model. Give the "
                    f"parameters as a mapping: {function.__name__}(model, {{'{name}': ...}})."
                )
        return function(model, values, **keywords)

    return cast(_Function, checked)


def finite(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise DsgeError(f"The value for '{name}' must be a finite number, not {value!r}.")
    return float(value)


def series(values: Any, name: str) -> Floats:
    """One or more finite numbers."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    numbers = np.array([finite(value, name) for value in values])
    if not len(numbers):
        raise DsgeError(f"No values are given for '{name}'.")
    return numbers


def step(value: float | str, name: str) -> tuple[Change, str]:
    """A change such as 0.05, "5%" or "5pp" (percentage points), and its unit."""
    if not isinstance(value, str):
        return Change(1.0, finite(value, name)), DIFFERENCE
    text = value.strip()
    unit = PERCENT if text.endswith("%") else POINTS if text.endswith("pp") else DIFFERENCE
    size = number_from_text(text.removesuffix("%").removesuffix("pp"), f"{name}={value}")
    if unit == PERCENT:
        return Change(1 + size / 100, 0.0), unit
    return Change(1.0, size / 100 if unit == POINTS else size), unit


def steps(by: Steps, old: Mapping[str, float]) -> dict[str, Change]:
    changes = {name: step(value, name) for name, value in merged(by).items()}
    for name, (_, unit) in changes.items():
        if unit == PERCENT and old.get(name) == 0:
            raise DsgeError(f"'{name}' is 0, so it cannot change by a percentage. Drop the % sign.")
    return {name: change for name, (change, _) in changes.items()}


@dataclass(frozen=True)
class Units:
    """The unit in which each outcome's change is reported."""

    of: dict[str, str]

    @classmethod
    def usual(cls, model: Model, outcomes: Sequence[str], in_points: Names) -> "Units":
        """Percent for what is log-linearized, and differences for the rest and for parameters."""
        source, levels = model._baseline.source, model._baseline.steady_state
        known = [*levels, *model.parameters]
        points = chosen(in_points, known, "a variable") if in_points else []
        logged = {n for n, x in levels.items() if x > 0 and n not in source.levels}
        usual = dict.fromkeys(() if source.linear else logged, PERCENT)
        return cls({n: POINTS if n in points else usual.get(n, DIFFERENCE) for n in outcomes})

    @np.errstate(all="ignore")
    def changes(self, new: Floats, old: Floats) -> Floats:
        """From `old` to `new`, both (..., outcomes)."""
        units = np.array(list(self.of.values()))
        difference = np.where(np.abs(new - old) <= 1e-13 * np.abs(old), 0.0, new - old)
        return difference * np.where(units == PERCENT, 100 / old, np.where(units == POINTS, 100, 1))

    def note(self) -> str:
        used = (words for unit, words in _MEANINGS.items() if unit in self.of.values())
        return f"Units of change. {'; '.join(used).capitalize()}."
