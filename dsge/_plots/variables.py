"""What figures with a panel for each variable share: titles, units and the time axis."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import GREY, panels
from dsge.data.periods import PER_YEAR, frequency_of
from dsge.errors import warn
from dsge.solvers.arrays import Floats

_AXIS = {
    "log": "% deviation",
    "level": "level deviation",
    "data": "data's units",
    "shock": "own units",
}
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Panel:
    """The variable at `position` in a result, whose values times `factor` go on `axes`."""

    axes: Axes
    name: str
    position: int
    factor: float


@dataclass(frozen=True)
class Variables:
    """The `units` of a result's variables, their `labels`, and those `picked` for the figure."""

    units: Mapping[str, str]
    labels: Mapping[str, str]
    picked: list[str] | None = None

    def first(self, most: int) -> list[str]:
        names = self.picked or list(self.units)
        if self.picked is None and len(names) > most:
            warn(f"The figure shows the first {most} variables. Choose others with --variable.")
            return names[:most]
        return names

    def title(self, name: str, width: int = 32) -> str:
        return wrapped(self.labels.get(name, name), width)

    def unit(self, name: str) -> str:
        return _AXIS[self.units[name]]

    def panel(self, axes: Axes, name: str) -> Panel:
        if self.units[name] != "data":
            axes.axhline(0, color=GREY, linewidth=0.6, linestyle="-")
        factor = 100.0 if self.units[name] == "log" else 1.0
        return Panel(axes, name, list(self.units).index(name), factor)

    def grid(self, most: int = 12, *, wide: bool = False) -> tuple[Figure, list[Panel]]:
        """A titled panel for each variable. Histories are `wide`: two to a row."""
        names = self.first(most)
        if wide and len(names) > 1:
            figure, grid = panels(len(names), columns=2, size=(3.7, 1.95))
        else:
            figure, grid = panels(len(names))
        for name, axes in zip(names, grid, strict=True):
            axes.set(title=self.title(name, 44 if wide else 28), ylabel=self.unit(name))
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        return figure, [self.panel(axes, name) for name, axes in zip(names, grid, strict=True)]


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def without_rounding(values: Floats) -> Floats:
    """Zero where only rounding shows, which an axis would magnify into a pattern."""
    return np.where(np.abs(values) < _ROUNDING * np.nanmax(np.abs(values), initial=0), 0, values)


def times(index: pd.Index) -> Floats:
    """Periods as positions on an axis: years with a fraction, or the periods' own numbers."""
    if not isinstance(index, pd.PeriodIndex):
        return np.asarray(index, dtype=float)
    return 1970 + index.asi8 / PER_YEAR[frequency_of(index)]


def time_label(index: pd.Index) -> str:
    return "Year" if isinstance(index, pd.PeriodIndex) else "Period"
