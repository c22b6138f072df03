"""What figures with a panel for each variable share: titles, units and the time axis."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import GREY, panels
from dsge.data.periods import PER_YEAR, frequency_of
from dsge.errors import warn
from dsge.models.language.indices import IndexSets
from dsge.solvers.arrays import Floats

_AXIS = {
    "log": "% deviation",
    "level": "level deviation",
    "data": "data's units",
    "shock": "own units",
}
_ROUNDING = 1e-11
MANY = 7  # members, from which a figure by member is the default


@dataclass(frozen=True)
class Panel:
    """The variable at `position` in a result, whose values times `factor` go on `axes`."""

    axes: Axes
    name: str
    position: int
    factor: float


@dataclass(frozen=True)
class Naming:
    """A model's words for its names."""

    labels: Mapping[str, str]
    sets: IndexSets

    def title(self, name: str, width: int = 32) -> str:
        return wrapped(self.labels.get(name, name), width)

    def shared(self, names: Sequence[str]) -> tuple[str, list[str]]:
        """What the names have in common, as "Output", and what tells each from the others."""
        pattern, titles = self.sets.family(names)
        whole = [self.labels.get(name, name) for name in names]
        if len(titles) < max(2, len(names) - 2):
            return "", whole
        label, title = whole[0], titles[names[0]]
        common = label.replace(title, "…").removesuffix(", …") if title in label else pattern
        return common, [titles.get(name, own) for name, own in zip(names, whole, strict=True)]

    def leading(self, names: Sequence[str]) -> list[str]:
        """The members of the first name's family, if they are many."""
        members = list(self.sets.family(names)[1])
        return members if len(members) >= MANY else []

    def families(self, names: Sequence[str]) -> list[list[str]]:
        """The names, in groups that differ in one index."""
        groups, rest = [], list(names)
        while rest:
            groups.append(list(self.sets.family(rest)[1]) or rest[:1])
            rest = [name for name in rest if name not in groups[-1]]
        return groups


@dataclass(frozen=True)
class Variables(Naming):
    """The `units` of a result's variables, and those `picked` for the figure."""

    units: Mapping[str, str]
    picked: list[str] | None = None

    def first(self, most: int, *, by_member: bool = False) -> list[str]:
        """`by_member`, the first variable's whole family is shown if its members are many."""
        names = self.picked or list(self.units)
        if self.picked is None and len(names) > most:
            shown = (self.leading(names) if by_member else []) or names[:most]
            if len(shown) < len(names):
                warn(
                    f"The figure shows the first {len(shown)} variables. Choose others with "
                    "--variable."
                )
            return shown
        return names

    def unit(self, name: str) -> str:
        return _AXIS[self.units[name]]

    def panel(self, axes: Axes, name: str) -> Panel:
        if self.units[name] != "data":
            axes.axhline(0, color=GREY, linewidth=0.6, linestyle="-")
        return Panel(axes, name, list(self.units).index(name), self.factor(name))

    def factor(self, name: str) -> float:
        return 100.0 if self.units[name] == "log" else 1.0

    def frame(self, values: Floats, names: list[str], shocks: list[str]) -> pd.DataFrame:
        """The rows `names` of `values` (variables, shocks)."""
        return pd.DataFrame(values, list(self.units), shocks).loc[names]

    def grid(self, most: int = 12, *, wide: bool = False) -> tuple[Figure, list[Panel]]:
        """A titled panel for each variable. Histories are `wide`: two to a row.

        The many members of one family are small multiples, with their common words said once.
        """
        names = self.first(most, by_member=True)
        common, titles = self.shared(names)
        units = {self.unit(name) for name in names}
        small = bool(common) and len(names) >= MANY and len(units) == 1
        if small:
            columns = (3 if wide else 5) if len(names) <= 30 else 6
            figure, grid = panels(len(names), columns=columns, size=(2.7 if wide else 1.8, 1.5))
            figure.supylabel(f"{common} ({units.pop()})")
        elif wide and len(names) > 1:
            figure, grid = panels(len(names), columns=2, size=(3.7, 1.95))
        else:
            figure, grid = panels(len(names))
        for name, title, axes in zip(names, titles, grid, strict=True):
            if small:
                axes.set_title(wrapped(title, 40 if wide else 25), size=8)
            else:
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
