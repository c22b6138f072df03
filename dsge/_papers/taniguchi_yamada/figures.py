"""Figures of relative wages, hours and capital across countries."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, GREY, panels, shared_legend

_MOST_COUNTRIES = 30
_WORKERS = {
    "fh": "skilled women",
    "mh": "skilled men",
    "fu": "unskilled women",
    "mu": "unskilled men",
}
_LABELS = {
    "w_mh/w_fh": "Male/female wage, skilled",
    "w_mu/w_fu": "Male/female wage, unskilled",
    "w_mh/w_mu": "Skilled/unskilled wage, men",
    "w_fh/w_fu": "Skilled/unskilled wage, women",
    "l_mh/l_fh": "Male/female hours, skilled",
    "l_mu/l_fu": "Male/female hours, unskilled",
    "l_mh/l_mu": "Skilled/unskilled hours, men",
    "l_fh/l_fu": "Skilled/unskilled hours, women",
    "k_i": "ICT capital",
    "k_o": "Other capital",
    "r_i": "Rental price of ICT capital",
    "r_o": "Rental price of other capital",
    "csc": "Capital-skill complementarity",
    "rlq": "Relative labour quantity",
    "dispersion": "Dispersion of countries",
    **{f"l_{kind}": f"Hours of {who}" for kind, who in _WORKERS.items()},
    **{f"w_{kind}": f"Wage of {who}" for kind, who in _WORKERS.items()},
}


def trends(title: str, table: pd.DataFrame) -> Figure:
    """`table` has the columns data and perhaps model, by path, series and year."""
    names = table.index.unique("series")
    figure, grid = panels(len(names))
    for axes, name in zip(grid, names, strict=True):
        paths = table.xs(name, level="series").groupby("path", sort=False)
        for place, (label, path) in enumerate(paths):
            years, colour = path.index.get_level_values("year"), COLOURS[place % len(COLOURS)]
            for source, dashes in zip(path, ("-", "--"), strict=False):
                named = f"{label}: {source}" if path.shape[1] > 1 else label
                axes.plot(years, path[source], color=colour, linestyle=dashes, label=named)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.set(title=_LABELS[name], xlabel="Year", ylabel="Change in log")
    figure.suptitle(title)
    shared_legend(figure, columns=2)
    return figure


def decomposition(title: str, overall: pd.DataFrame, by_country: pd.DataFrame) -> Figure:
    """For each ratio, stacked bars of the parts: the mean first, then each country."""
    spans = by_country.index.droplevel("ratio").unique()
    whole = (spans.get_level_values("first").min(), spans.get_level_values("last").max())
    labels = ["Mean"]
    for country, first, last in spans[:_MOST_COUNTRIES]:
        labels.append(country if (first, last) == whole else f"{country} {first}-{last}")
    if len(spans) > _MOST_COUNTRIES:
        title += f"\nThe first {_MOST_COUNTRIES} of {len(spans)} countries"
    figure, grid = panels(len(overall), size=(3.7, 1.0 + 0.18 * len(labels)))
    for axes, ratio in zip(grid, overall.index, strict=True):
        countries = by_country.xs(ratio, level="ratio").head(_MOST_COUNTRIES)
        _bars(axes, pd.concat([overall.loc[[ratio]], countries], ignore_index=True).fillna(0))
        axes.set_yticks(range(len(labels)), labels)
        axes.set(title=_LABELS[ratio], xlabel="Change in log", ylim=(len(labels) - 0.4, -0.6))
    figure.suptitle(title)
    shared_legend(figure)
    return figure


def _bars(axes: Axes, table: pd.DataFrame) -> None:
    axes.use_sticky_edges = False
    rows, gains, losses = np.arange(len(table)), np.zeros(len(table)), np.zeros(len(table))
    for colour, name in zip(COLOURS, table.columns.drop(["data", "model"]), strict=False):
        part = table[name].to_numpy()
        left = np.where(part > 0, gains, losses)
        axes.barh(rows, part, left=left, height=0.7, color=colour, label=_LABELS[name])
        gains, losses = gains + np.maximum(part, 0), losses + np.minimum(part, 0)
    axes.plot(table["data"], rows, "o", color="black", mfc="white", ms=5, label="Data")
    axes.plot(table["model"], rows, "D", color="black", ms=3, label="Model")
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.axhline(0.5, color=GREY, linewidth=0.6)
    axes.grid(axis="y", visible=False)
