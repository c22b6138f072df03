"""The subject of an analysis: a model solved at its own values, or at each draw of a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from dsge._api.selection import Names, chosen, one_of
from dsge._plots import figure
from dsge.errors import DsgeError
from dsge.estimation.analysis.ensemble import Ensemble, Outputs
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsge._api.model import Model

_MOST_NUMBERS = 100_000_000


@dataclass(frozen=True)
class Study:
    """`level` is the mass of a band, and `notes` say where the parameters' values come from."""

    model: Model
    ensemble: Ensemble
    over_draws: bool = False
    level: float = 0.9
    notes: tuple[str, ...] = ()

    @property
    def band(self) -> str:
        return f"{100 * self.level:g}% {'credible ' if self.over_draws else ''}band"

    def outputs(self, variables: Names, units: str = "log", *, as_data: bool = False) -> Outputs:
        """The variables asked for, or all. `as_data` takes observables as they are measured."""
        rows = self.ensemble.first.reported | (self.ensemble.observables if as_data else {})
        return self.ensemble.outputs(
            {name: rows[name] for name in chosen(variables, rows, "a variable")},
            logs=one_of(units, "units", ("log", "level")) == "log",
            as_data=as_data,
        )

    def quantiles(self, values: Floats) -> Floats:
        """The median and the two ends of the band (3, ...) of `values` (draws, ...)."""
        return np.quantile(values, [0.5, (1 - self.level) / 2, (1 + self.level) / 2], axis=0)

    def check_size(self, *lengths: int) -> None:
        """As `check_size`, for an array with these lengths in each draw."""
        check_size(len(self.ensemble), *lengths)

    def figure(
        self, module: str, function: str, units: Mapping[str, str], *values: Any, **keys: Any
    ) -> Callable[..., Figure]:
        """A function of `dsge._plots`, which is imported only if the figure is drawn."""

        def draw(*, variables: Names = None, **options: Any) -> Figure:
            from dsge._plots.variables import Variables

            picked = chosen(variables, units, "a variable in this result") if variables else None
            shown = Variables(units, self.model._baseline.source.labels, picked)
            return figure(f"{module}.{function}", shown, *values)(**{**keys, **options})

        return draw


def check_size(*lengths: int) -> None:
    """Refuse an array of this shape if it could exhaust the memory."""
    if (numbers := math.prod(lengths)) > _MOST_NUMBERS:
        raise DsgeError(
            f"This needs {numbers:,} numbers at once, past the limit of {_MOST_NUMBERS:,}. "
            "Ask for fewer --draws or periods, or choose some variables with --variable."
        )


def checked_level(level: float) -> float:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise DsgeError(f"level is the mass of a band, between 0 and 1 as in 0.9, not {level!r}.")
    return float(level)


def nested(values: np.ndarray, *keys: Iterable[Any]) -> Any:
    """An array as mappings within mappings, one for each of its leading axes."""
    if not keys:
        return values
    return {key: nested(part, *keys[1:]) for key, part in zip(keys[0], values, strict=True)}
