"""Identification strength, prior checks and the fit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from dsge._output.style import COLOURS, GREY, panels, shared_legend
from dsge._plots.histories import banded_line, dated_grid
from dsge._plots.variables import Variables, times
from dsge.errors import DsgeError
from dsge.solvers.arrays import Floats

_STATISTICS = {"mean": "Mean", "std": "Standard deviation", "autocorrelation": "Autocorrelation"}
_COLUMNS = 3


def draw_strength(table: pd.DataFrame, periods: int) -> Figure:
    """The parameters from the most weakly identified to the most strongly."""
    table = table.sort_values("strength", ascending=False, na_position="last")
    figure, (axes,) = panels(1, size=(6.0, 0.6 + 0.19 * max(len(table), 6)))
    rows, strength = np.arange(len(table)), table["strength"].where(table["strength"] > 0)
    if "strength_lower" in table:
        ends = (table[f"strength_{end}"].where(lambda x: x > 0) for end in ("lower", "upper"))
        axes.hlines(rows, *ends, color=COLOURS[5], linewidth=3, label="Over the draws")
    axes.plot(strength, rows, "o", color=COLOURS[0], markersize=4.5, label="At the point")
    axes.axvline(2, color=GREY, linewidth=0.8, linestyle="--", label="Two standard errors")
    for row, (identified, value) in enumerate(table[["identified", "value"]].to_numpy()):
        if np.isnan(strength.iloc[row]):
            words = "not measured" if value else "the value is zero"
            place: dict[str, Any] = {
                "transform": axes.get_yaxis_transform(),
                "va": "center",
                "size": 8,
            }
            axes.text(
                0.01, row, words if identified else "not identified", color=COLOURS[1], **place
            )
    axes.set(xscale="log", xlabel=f"|value| / standard error, in {periods} periods")
    axes.set(yticks=rows, yticklabels=table.index, ylim=(-0.7, len(table) - 0.3))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    shared_legend(figure)
    return figure


def draw_prior_check(
    decisive: pd.DataFrame, unique: np.ndarray, moments: pd.DataFrame | None, level: float
) -> Figure:
    """A row of the parameters that decide whether there is a solution, and a row of moments."""
    above = 0 if decisive.empty else _COLUMNS if moments is not None else decisive.shape[1]
    figure, grid = _moment_panels(moments, above)
    for axes, name in zip(grid, decisive, strict=False):
        axes.hist(
            [decisive[name][unique], decisive[name][~unique]],
            bins=25,
            stacked=True,
            color=[COLOURS[2], COLOURS[1]],
            label=["One stable solution", "None, or many"],
        )
        axes.set(xlabel=name, ylabel="draws from the prior")
    for axes in grid[decisive.shape[1] : above]:
        axes.set_axis_off()
    if moments is not None:
        _moments(grid[above:], moments, level)
    shared_legend(figure, 3)
    return figure


def draw_fit(
    variables: Variables,
    index: pd.Index,
    values: Floats,
    *,
    moments: pd.DataFrame,
    level: float,
    table: str = "errors",
) -> Figure:
    """`values` (4 or more, periods, variables) begins with the data, the forecast and its band."""
    if table == "moments":
        figure, panels_of_moments = _moment_panels(moments, 0)
        _moments(panels_of_moments, moments, level)
    elif table in ("errors", "one_step"):
        figure, grid = dated_grid(variables, index)
        for panel in grid:
            data, *forecast = values[:4, :, panel.position]
            banded_line(
                panel, times(index), forecast, "One-step forecast", f"{100 * level:g}% band"
            )
            panel.axes.plot(times(index), data, ".", color="black", markersize=2.5, label="Data")
    else:
        raise DsgeError(f"There is no figure of '{table}'. Choose errors or moments.")
    shared_legend(figure)
    return figure


def _moment_panels(moments: pd.DataFrame | None, above: int) -> tuple[Figure, list[Axes]]:
    rows = 0 if moments is None else (moments.index.get_level_values(0) == "std").sum()
    count = above + _COLUMNS * (moments is not None)
    return panels(count, columns=_COLUMNS, size=(2.5, max(0.8 + 0.22 * rows, 2.0)))


def _moments(grid: list[Axes], moments: pd.DataFrame, level: float) -> None:
    for axes, (statistic, title) in zip(grid, _STATISTICS.items(), strict=True):
        table = moments.xs(statistic)
        rows, band = np.arange(len(table)), f"{100 * level:g}% of simulated samples"
        axes.hlines(rows, table["lower"], table["upper"], color=COLOURS[5], linewidth=5, label=band)
        axes.plot(table["median"], rows, "|", color=COLOURS[0], markersize=9, label="Their median")
        if "data" in table:
            axes.plot(table["data"], rows, "o", color="black", markersize=4, label="Data")
        axes.set(title=title, yticks=rows, yticklabels=table.index, ylim=(len(table) - 0.5, -0.5))
        axes.set_xlabel("at lag 1" if statistic == "autocorrelation" else "data's units")
        axes.locator_params(axis="x", nbins=3)
