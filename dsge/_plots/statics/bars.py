"""Elasticities, scenarios and answers to inverse questions, as horizontal bars."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, GREY, panels, shared_legend
from dsge._plots.statics.parts import AXIS, OWN, band_label, to_show

_MOST_BARS = 10


def draw_elasticities(
    table: pd.DataFrame,
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    labels: Mapping[str, str],
    level: float,
) -> Figure:
    """A panel for each variable, with the parameters that move it most at the top."""
    sizes = table.abs().fillna(0)
    names = to_show(asked, sizes.any(), 6)
    figure, grid = _bar_panels(len(names), min(max(sizes[names].gt(0).sum()), _MOST_BARS))
    for name, axes in zip(names, grid, strict=True):
        ranked = sizes[name][sizes[name] > 0].nlargest(_MOST_BARS).index
        values = table.loc[ranked, name]
        draw_bars(axes, values, np.where(values > 0, *COLOURS[:2]).tolist())
        if bands is not None:
            _intervals(axes, bands.xs(name, level=1).loc[ranked], level)
        axes.set(title=labels.get(name, name), xlabel="Elasticity (% per 1%)")
    shared_legend(figure)
    return figure


def draw_scenario(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    labels: Mapping[str, str],
    level: float,
) -> Figure:
    """A panel for each variable: its whole change, and each parameter's Shapley part of it."""
    overall, split = tables["scenario"], tables["shapley"]
    names = to_show(asked, overall["change"].fillna(0) != 0, 9)
    causes = list(split) if split.shape[1] > 1 and split.notna().any(axis=None) else []
    figure, grid = _bar_panels(len(names), len(causes) + 1)
    for name, axes in zip(names, grid, strict=True):
        parts = {f"due to {cause}": split.loc[name, cause] for cause in causes}
        values = pd.Series({**parts, "all": overall.loc[name, "change"]})
        draw_bars(axes, values, [COLOURS[5]] * len(causes) + [COLOURS[0]])
        if bands is not None:
            _intervals(axes, bands.xs(name, level=1).loc[values.index], level)
        axes.set(title=labels.get(name, name), xlabel=AXIS[overall.loc[name, "unit"]])
    shared_legend(figure)
    return figure


def draw_inversion(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    labels: Mapping[str, str],
    level: float,
) -> Figure:
    """The parameters' changes, and each outcome's change beside its goal."""
    moves, outcomes = tables["parameters"]["change"], tables["outcomes"]
    figure, (first, *rest) = _bar_panels(1 + len(outcomes), max(len(moves), 2))
    draw_bars(first, moves, [COLOURS[2]])
    first.set(title="Parameters", xlabel=AXIS["difference"])
    if bands is not None:
        _intervals(first, bands.loc["change"].loc[moves.index], level)
    for (name, row), axes in zip(outcomes.iterrows(), rest, strict=True):
        values = pd.Series({"reached": row["change"], "goal": row["goal change"]})
        draw_bars(axes, values, [COLOURS[0], "#BBBBBB"])
        if bands is not None:
            _intervals(axes, bands.loc["change"].loc[[name]], level)
        axes.set(title=labels.get(str(name), name), xlabel=AXIS[row["unit"]])
    shared_legend(figure)
    return figure


def draw_bars(axes: Axes, values: pd.Series, colours: Sequence[str]) -> None:
    axes.barh(range(len(values)), values, height=0.62, color=colours or None)
    axes.set_yticks(range(len(values)), values.index)
    axes.set_ylim(len(values) - 0.4, -0.6)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(False, axis="y")
    axes.use_sticky_edges = False
    axes.xaxis.set_major_locator(MaxNLocator(4))


def _bar_panels(count: int, bars: int) -> tuple[Figure, list[Axes]]:
    return panels(count, size=(5.0 if count == 1 else 3.1, 0.85 + 0.24 * max(bars, 2)))


def _intervals(axes: Axes, band: pd.DataFrame, level: float) -> None:
    rows = np.arange(len(band))
    axes.hlines(rows, band["lower"], band["upper"], color="black", linewidth=1.2)
    axes.plot([], [], "s", color="#BBBBBB", label=f"Bars: {OWN.lower()}")
    axes.plot(band["median"], rows, "ko", markersize=3.5, label=band_label(level))
