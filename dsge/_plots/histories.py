"""Paths through time with their bands: smoothed, counterfactual and forecast."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from dsge._output.style import BAND_OPACITY, COLOURS, GREY, shared_legend
from dsge._plots.variables import Panel, Variables, time_label, times
from dsge.solvers.arrays import Floats


def draw_smoothed(variables: Variables, index: pd.Index, values: Floats, band: str) -> Figure:
    """`values` (4, periods, variables) holds the mean, the band's ends and any data."""
    figure, grid = dated_grid(variables, index)
    for panel in grid:
        mean, lower, upper, data = values[:, :, panel.position] * panel.factor
        banded_line(panel, times(index), (mean, lower, upper), "Smoothed mean", band)
        if not np.isnan(data).all():
            panel.axes.plot(times(index), data, ".", color="black", markersize=2.5, label="Data")
    shared_legend(figure)
    return figure


def draw_counterfactual(
    variables: Variables, index: pd.Index, values: Floats, without: str, band: str
) -> Figure:
    """`values` (4 or more, periods, variables) begins with history, and then the other one."""
    figure, grid = dated_grid(variables, index)
    for panel in grid:
        actual, *other = values[:4, :, panel.position] * panel.factor
        panel.axes.plot(times(index), actual, "-", color="black", linewidth=0.9, label="History")
        banded_line(panel, times(index), other, f"History {without}", band, COLOURS[1])
    shared_legend(figure, 3 if len(without) < 40 else 1)
    return figure


def draw_fan(
    variables: Variables, index: pd.Index, now: int, values: Floats, masses: Floats
) -> Figure:
    """`values` holds the mean, and then the ends of a band of each mass. `now` periods are past."""
    first = max(now - max(3 * (len(index) - now), 24), 0)
    figure, grid = dated_grid(variables, index)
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
    figure, grid = dated_grid(variables, data.index, data.shape[1])
    for panel in grid:
        panel.axes.plot(times(data.index), data[panel.name], ".-", linewidth=1, markersize=2)
    return figure


def dated_grid(variables: Variables, index: pd.Index, most: int = 8) -> tuple[Figure, list[Panel]]:
    figure, grid = variables.grid(most, wide=True)
    for panel in grid:
        panel.axes.margins(x=0.01)
    for panel in grid[-2:]:
        panel.axes.set_xlabel(time_label(index))
    return figure, grid


def banded_line(
    panel: Panel, when: Floats, values: ArrayLike, label: str, band: str, colour: str = COLOURS[0]
) -> None:
    centre, lower, upper = np.asarray(values)
    panel.axes.plot(when, centre, "-", color=colour, linewidth=1.1, label=label)
    panel.axes.fill_between(
        when, lower, upper, color=colour, alpha=BAND_OPACITY, linewidth=0, label=band
    )
