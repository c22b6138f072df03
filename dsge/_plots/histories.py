"""Figures from data: smoothed and counterfactual paths, forecasts, fit and identification."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike

from dsge._output.style import BAND_OPACITY, COLOURS, GREY, panels, shared_legend
from dsge._plots.variables import Panel, Variables, time_label, times
from dsge.errors import DsgeError
from dsge.solvers.arrays import Floats

_STATISTICS = {"mean": "Mean", "std": "Standard deviation", "autocorrelation": "Autocorrelation"}
_COLUMNS = 3


def draw_smoothed(variables: Variables, index: pd.Index, values: Floats, band: str) -> Figure:
    """`values` (4, periods, variables) holds the mean, the band's ends and any data."""
    figure, grid = _dated_grid(variables, index)
    for panel in grid:
        mean, lower, upper, data = values[:, :, panel.position] * panel.factor
        _banded_line(panel, times(index), (mean, lower, upper), "Smoothed mean", band)
        if not np.isnan(data).all():
            panel.axes.plot(times(index), data, ".", color="black", markersize=2.5, label="Data")
    shared_legend(figure)
    return figure


def draw_counterfactual(
    variables: Variables, index: pd.Index, values: Floats, without: str, band: str
) -> Figure:
    """`values` (4 or more, periods, variables) begins with history, and then the other one."""
    figure, grid = _dated_grid(variables, index)
    for panel in grid:
        actual, *other = values[:4, :, panel.position] * panel.factor
        panel.axes.plot(times(index), actual, "-", color="black", linewidth=0.9, label="History")
        _banded_line(panel, times(index), other, f"History {without}", band, COLOURS[1])
    shared_legend(figure, 3 if len(without) < 40 else 1)
    return figure


def draw_fan(
    variables: Variables, index: pd.Index, now: int, values: Floats, masses: Floats
) -> Figure:
    """`values` holds the mean, and then the ends of a band of each mass. `now` periods are past."""
    first = max(now - max(3 * (len(index) - now), 24), 0)
    figure, grid = _dated_grid(variables, index)
    past, future, when = slice(first, now), slice(now - 1, None), times(index)
    for panel in grid:
        mean, *ends = values[:, :, panel.position] * panel.factor
        panel.axes.plot(when[past], mean[past], "-", color="black", linewidth=1, label="History")
        panel.axes.plot(when[future], mean[future], "-", color=COLOURS[0], label="Mean")
        for depth, mass in enumerate(masses):
            lower, upper = ends[2 * depth][future], ends[2 * depth + 1][future]
            shade = 1 - 0.2 * (depth + 1) * (1 - np.array([0.0, 0.45, 0.7]))
            panel.axes.fill_between(
                when[future], lower, upper, color=shade, linewidth=0, label=f"{100 * mass:.3g}%"
            )
        panel.axes.axvline(when[now - 1], color=GREY, linewidth=0.6, linestyle=":")
    shared_legend(figure, 5)
    return figure


def draw_data(variables: Variables, data: pd.DataFrame) -> Figure:
    figure, grid = _dated_grid(variables, data.index, data.shape[1])
    for panel in grid:
        panel.axes.plot(times(data.index), data[panel.name], ".-", linewidth=1, markersize=2)
    return figure


def _dated_grid(variables: Variables, index: pd.Index, most: int = 8) -> tuple[Figure, list[Panel]]:
    figure, grid = variables.grid(most, wide=True)
    for panel in grid:
        panel.axes.margins(x=0.01)
    for panel in grid[-2:]:
        panel.axes.set_xlabel(time_label(index))
    return figure, grid


def _banded_line(
    panel: Panel, when: Floats, values: ArrayLike, label: str, band: str, colour: str = COLOURS[0]
) -> None:
    centre, lower, upper = np.asarray(values)
    panel.axes.plot(when, centre, "-", color=colour, linewidth=1.1, label=label)
    panel.axes.fill_between(
        when, lower, upper, color=colour, alpha=BAND_OPACITY, linewidth=0, label=band
    )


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
        figure, grid = _dated_grid(variables, index)
        for panel in grid:
            data, *forecast = values[:4, :, panel.position]
            _banded_line(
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
