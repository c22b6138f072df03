"""Figures of the assignment economy."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, DASHES, GREY, panels, shared_legend

_MOST_BARS = 60
_MOST_PANELS = 12
_MOST_DOTS = 5_000
_SYMBOLS = {"theta": "θ, the Fréchet shape of talent", "rho": "ρ, the elasticity between tasks"}
# A channel keeps its colour in every figure.
_CHANNELS = (
    "labor_composition",
    "task_shifters",
    "capital_productivity",
    "labor_productivity",
    "labor_equipment",
    "labor_task",
    "equipment_task",
)
_COLOURS = {
    **dict(zip(_CHANNELS, [*COLOURS[:4], *[COLOURS[4]] * 3], strict=True)),
    "data": "black",
    "interaction": GREY,
    "other_channels": COLOURS[5],
}


def _words(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def _colour(name: str) -> str:
    return _COLOURS.get(name, COLOURS[0])


def _largest(sizes: pd.Series, most: int, title: str) -> tuple[pd.Index, str]:
    """At most `most` labels, in their order, and a title that owns up to any cut."""
    if len(sizes) <= most:
        return sizes.index, title
    kept = sizes.index[sizes.index.isin(sizes.nlargest(most).index)]
    return kept, f"{title}: the {most} largest of {len(sizes)}"


def bars(
    table: pd.DataFrame, title: str, unit: str, intervals: pd.DataFrame | None = None
) -> Figure:
    """A panel for each column, on one scale, with a bar for each row."""
    names, title = _largest(table.abs().max(axis=1), _MOST_BARS, title)
    count, places = table.shape[1], np.arange(len(names))
    size = (max(6.0, 1.1 * count + 1.2) / count, 0.9 + 0.19 * len(names))
    figure, grid = panels(count, columns=count, size=size)
    for axes, column in zip(grid, table, strict=True):
        strength = 1.0 if intervals is None else 0.45
        axes.barh(places, table.loc[names, column], 0.7, color=_colour(column), alpha=strength)
        if intervals is not None:
            ends = intervals.xs(column, level="channel").loc[names]
            axes.hlines(places, ends["lower"], ends["upper"], color="black", linewidth=1.2)
        axes.axvline(0, color=GREY, linewidth=0.7)
        axes.set_title(textwrap.fill(_words(column), 14 if count > 3 else 60 // count))
        axes.set_yticks(places, names if axes is grid[0] else [])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        axes.spines["left"].set_visible(False)
        if axes is not grid[0]:
            axes.sharex(grid[0])
    grid[0].xaxis.set_major_locator(MaxNLocator(4 if count > 3 else 5, steps=[1, 2, 5, 10]))
    grid[0].autoscale(axis="x")
    figure.suptitle(title)
    figure.supxlabel(unit if intervals is None else f"{unit} (lines: bootstrap intervals)")
    return figure


def sensitivity(table: pd.DataFrame, title: str, unit: str) -> Figure:
    """A panel for each aggregate or group, with a curve for each channel."""
    sizes = table.abs().max(axis=1).groupby(level=1, sort=False).max()
    names, title = _largest(sizes, _MOST_PANELS, title)
    figure, grid = panels(len(names))
    for axes, name in zip(grid, names, strict=True):
        curves = table.xs(name, level=1).drop(columns="interaction", errors="ignore")
        for place, channel in enumerate(curves):
            axes.plot(
                curves[channel],
                color=_colour(channel),
                linestyle=DASHES[place % len(DASHES)],
                marker=".",
                label=_words(channel),
            )
        axes.axhline(0, color=GREY, linewidth=0.7)
        axes.set_title(name)
        axes.set_xlabel(_SYMBOLS[str(table.index.names[0])])
    figure.suptitle(title)
    figure.supylabel(unit)
    shared_legend(figure, columns=3)
    return figure


def polarization(points: pd.DataFrame, curves: pd.DataFrame, title: str, year: str) -> Figure:
    figure, (axes,) = panels(1)
    for name, dashes, marker in zip(curves, DASHES, "os^", strict=False):
        axes.plot(curves[name], color=_colour(name), linestyle=dashes, label=_words(name))
        axes.scatter(points["log_wage"], points[name], 12, _colour(name), marker=marker, alpha=0.6)
    axes.set(
        title=title,
        xlabel=f"Log mean wage in {year}",
        ylabel="Change in log wage, relative to the lowest paid",
    )
    shared_legend(figure)
    return figure


def fit(shares: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    """Fitted against observed shares of hours, a panel for each year."""
    years, title = _largest(summary["misplaced"], _MOST_PANELS, "Fit to the shares of hours")
    figure, grid = panels(len(years))
    for axes, year in zip(grid, years, strict=True):
        percent = 100 * shares.xs(year, level="year")
        crowded = len(percent) > _MOST_DOTS
        axes.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
        axes.scatter(percent["observed"], percent["fitted"], 5, alpha=0.5, rasterized=crowded)
        axes.set_title(f"{year}: correlation {summary.loc[year, 'correlation']:.3f}")
    figure.suptitle(title)
    figure.supxlabel("Observed, % of the group's hours")
    figure.supylabel("Fitted, % of the group's hours")
    return figure
