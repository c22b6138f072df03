"""Impulse responses and simulated paths: a panel for each variable."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import GREY, panels, shared_legend
from dsge.errors import DsgeError, warn

_MOST_PANELS = 16
_AXIS = {"log": "% deviation", "level": "level deviation", "data": "as observed"}


def draw_responses(
    table: pd.DataFrame, units: Mapping[str, str], labels: Mapping[str, str]
) -> Figure:
    """`table` has the index (shock, period) and a column for each variable."""
    if table.empty:
        raise DsgeError("There are no responses to draw: the model has no shocks.")
    figure, axes_of = _panels(table, units, labels)
    for name, axes in axes_of.items():
        for shock, paths in table.groupby(level="shock", sort=False):
            axes.plot(paths.droplevel("shock")[name] * _factor(units[name]), label=shock)
    figure.supxlabel("Periods after a shock of one standard deviation")
    shared_legend(figure)
    return figure


def draw_paths(table: pd.DataFrame, units: Mapping[str, str], labels: Mapping[str, str]) -> Figure:
    figure, axes_of = _panels(table, units, labels)
    for name, axes in axes_of.items():
        axes.plot(table[name] * _factor(units[name]), linewidth=1)
    figure.supxlabel("Period (simulated)")
    return figure


def _factor(unit: str) -> float:
    return 100.0 if unit == "log" else 1.0


def _panels(
    table: pd.DataFrame, units: Mapping[str, str], labels: Mapping[str, str]
) -> tuple[Figure, dict[str, Axes]]:
    names = list(table.columns[:_MOST_PANELS])
    if len(names) < len(table.columns):
        warn(f"The figure shows the first {len(names)} variables. Choose others with --variable.")
    figure, grid = panels(len(names))
    for name, axes in zip(names, grid, strict=True):
        axes.set(title=labels.get(name, name), ylabel=_AXIS[units[name]])
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        if units[name] != "data":
            axes.axhline(0, color=GREY, linewidth=0.6)
    return figure, dict(zip(names, grid, strict=True))
