"""The figures of KORV and of Polgreen and Silos."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from dsge._output.style import COLOURS, DASHES, GREY, panels, shared_legend

_DATA: dict[str, Any] = {"color": "black", "linestyle": "-", "linewidth": 1.1, "label": "Data"}
_LOG_POINTS = "100 × change in the logarithm"
_DERIVED = {
    "difference": "σ − ρ",
    "unskilled_equipment": "Equipment and unskilled labour, 1/(1 − σ)",
    "skilled_equipment": "Equipment and skilled labour, 1/(1 − ρ)",
}


def data(series: pd.DataFrame) -> Figure:
    """KORV's figures 1 to 4."""
    figure, grid = panels(4)
    indexes, index = series / series.iloc[0], f"{series.index[0]} = 1"
    lines = [
        (100 * series["equipment_price_growth"], "Change in equipment's relative price", "Percent"),
        (indexes["hours_ratio"], "Hours, skilled over unskilled", index),
        (indexes["skill_premium"], "Skill premium", index),
        (100 * series["labor_share"], "Labour's share of income", "Percent"),
    ]
    for axes, (line, title, unit) in zip(grid, lines, strict=True):
        axes.plot(line)
        _label(axes, title, unit)
    return figure


def fit(paths: pd.DataFrame, last: int) -> Figure:
    """KORV's figures 5 to 8, with the years after `last` shaded."""
    figure, (returns, *others) = panels(4)
    returns.plot(100 * paths["return_equipment"], "-", color=COLOURS[1], label="Equipment")
    returns.plot(100 * paths["return_structures"], "-.", color=COLOURS[2], label="Structures")
    _label(returns, "Ex post rates of return", "Percent a year")
    index = f"Data in {paths.index[0]} = 1"
    series = {
        "labor_share": ("Labour's share of income", "Percent"),
        "wage_bill_ratio": ("Wage bill, skilled over unskilled", index),
        "skill_premium": ("Skill premium", index),
    }
    for axes, (name, (title, unit)) in zip(others, series.items(), strict=True):
        scale = 1 / paths[f"{name}_data"].iloc[0] if unit == index else 100
        axes.plot(scale * paths[f"{name}_data"], **_DATA)
        axes.plot(scale * paths[f"{name}_model"], "--", color=COLOURS[0], label="Model")
        _label(axes, title, unit)
    if paths.index[-1] > last:
        for axes in figure.axes:
            start = max(last + 0.5, paths.index[0])
            axes.axvspan(
                start, paths.index[-1], color=GREY, alpha=0.12, lw=0, label="Out of sample"
            )
    shared_legend(figure, 5)
    return figure


def decomposition(parts: pd.DataFrame) -> Figure:
    """KORV's figures 9 and 10."""
    labels = {
        "model_total": "Model",
        "relative_quantity": "Relative quantity",
        "complementarity": "Complementarity",
    }
    if parts["relative_efficiency"].any():
        labels["relative_efficiency"] = "Relative efficiency"
    return _changes(parts, "data_total", labels, "Parts of the skill premium's change")


def counterfactuals(changes: pd.DataFrame, after: int) -> Figure:
    """KORV's figure 11."""
    labels = {
        "model": "Model",
        "no_complementarity": "No complementarity",
        "earlier_equipment_growth": f"Equipment growing as until {after}",
    }
    return _changes(changes, "data", labels, "Counterfactual skill premia")


def price_sensitivity(
    prices: pd.DataFrame,
    stocks: pd.DataFrame,
    premia: pd.DataFrame,
    observed: pd.Series,
    draws: Mapping[str, Mapping[str, np.ndarray]],
) -> Figure:
    """Polgreen and Silos's figures 2, 4 and 10 to 14, and with draws 7 to 9."""
    figure, grid = panels(6 if draws else 3, columns=3, size=(3.1, 2.5))
    index = f"{prices.index[0]} = 1, log scale"
    grid[2].plot(observed / observed.iloc[0], **_DATA)
    for place, name in enumerate(prices):
        style: dict[str, Any] = {
            "color": COLOURS[place % len(COLOURS)],
            "linestyle": DASHES[place % len(DASHES)],
        }
        # The space keeps a name that starts with an underscore in the legend.
        grid[0].plot(prices[name] / prices[name].iloc[0], label=f" {name}", **style)
        grid[1].plot(stocks[name] / stocks[name].iloc[0], **style)
        if name in premia:
            grid[2].plot(premia[name] / observed.iloc[0], **style)
        for axes, key in zip(grid[3:], _DERIVED if name in draws else (), strict=False):
            _density(axes, draws[name][key], style)
    for axes, title in zip(
        grid, ("Relative price of equipment", "Stock of equipment"), strict=False
    ):
        _label(axes, title, index)
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    _label(grid[2], "Skill premium", f"Data in {prices.index[0]} = 1")
    for axes, title in zip(grid[3:], _DERIVED.values(), strict=False):
        axes.set(xlabel=title, ylabel="Posterior density", ylim=(0, None))
    shared_legend(figure)
    return figure


def exponents(table: pd.DataFrame) -> Figure:
    """σ and ρ of each row, with two standard errors on either side."""
    figure, grid = panels(2, size=(3.8, 0.6 + 0.26 * len(table)))
    rows = np.arange(len(table))
    labels = [
        f"{name}{'' if ok else ' (not converged)'}" for name, ok in table["converged"].items()
    ]
    for axes, (name, symbol) in zip(grid, {"sigma": "σ", "rho": "ρ"}.items(), strict=True):
        axes.axvline(table[name].iloc[0], color=GREY, linewidth=0.8, linestyle=":")
        errors = 2 * table[f"{name}_std_error"].fillna(0)
        axes.errorbar(table[name], rows, xerr=errors, fmt="o", markersize=4, linestyle="none")
        axes.set_yticks(rows, labels if axes is grid[0] else [""] * len(rows))
        axes.set(xlabel=f"{symbol}, ± 2 standard errors", ylim=(len(rows) - 0.5, -0.5))
    return figure


def _changes(table: pd.DataFrame, observed: str, labels: Mapping[str, str], title: str) -> Figure:
    figure, (axes,) = panels(1)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(100 * table[observed], **_DATA)
    for place, (column, label) in enumerate(labels.items()):
        dashes = DASHES[(place + 1) % len(DASHES)]
        axes.plot(100 * table[column], color=COLOURS[place], linestyle=dashes, label=label)
    _label(axes, title, f"{_LOG_POINTS} since {table.index[0]}")
    shared_legend(figure, 3 if len(labels) > 3 else 4)
    return figure


def _density(axes: Axes, values: np.ndarray, style: Mapping[str, Any]) -> None:
    low, first, third, high = np.quantile(values, [0.001, 0.25, 0.75, 0.999])
    high = min(high, third + 4 * (third - first))  # the tail of 1/(1 − σ) would fill the panel
    if high > low:
        counts, edges = np.histogram(values, bins=24, range=(low, high))
        heights = counts / np.diff(edges) / len(values)
        axes.plot((edges[1:] + edges[:-1]) / 2, heights, **style)


def _label(axes: Axes, title: str, unit: str) -> None:
    axes.set(title=title, ylabel=unit, xlabel="Year")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
