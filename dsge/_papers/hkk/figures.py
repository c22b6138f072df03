"""The figures of Hara, Katayama and Kato (2014), ours beside the printed ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dsge._output.style import BAND_OPACITY, COLOURS, GREY, panels, shared_legend
from dsge._plots.sectors import draw_bars
from dsge._plots.statics import AXIS, draw_band, draw_transition
from dsge._plots.variables import Naming
from dsge.models.language.indices import IndexSets

_PARAMETERS = {
    "sigma_m": "σₘ: capital for unskilled labour, manufacturing",
    "sigma_n": "σₙ: capital for unskilled labour, non-manufacturing",
    "rho_m": "ρₘ: capital for skilled labour, manufacturing",
    "rho_n": "ρₙ: capital for skilled labour, non-manufacturing",
    "b": "b: relative efficiency of unskilled labour",
}
_WAGE, _SHARE = "Wage (goods per hour)", "Unskilled share of hours (%)"
_CURVES = {  # each one's name, axis and colour
    "skill_premium": ("Skill premium", "Skilled over unskilled wage", COLOURS[0]),
    "w_m": ("Manufacturing", _WAGE, COLOURS[0]),
    "w_n": ("Non-manufacturing", _WAGE, COLOURS[1]),
    "w_s": ("Skilled", _WAGE, COLOURS[2]),
    "w_u": ("Unskilled", _WAGE, COLOURS[3]),
    "tau_m": ("Manufacturing", _SHARE, COLOURS[0]),
    "tau_n": ("Non-manufacturing", _SHARE, COLOURS[1]),
}
_TITLES = {
    "skill_premium": "Skill premium",
    "wage_gap": "Sectoral wage gap",
    "w_m": "Wage, manufacturing",
    "w_n": "Wage, non-manufacturing",
    "tau_m": "Unskilled share, manufacturing",
    "tau_n": "Unskilled share, non-manuf.",
    "y_n": "Output, non-manufacturing",
    "k_m": "Capital, manufacturing",
    "k_n": "Capital, non-manufacturing",
    "c": "Consumption",
}
_CASES = ("All three\nchanges", "Without\nσₙ", "Without\nθ", "Without\nb")


def sensitivity(
    curves: pd.DataFrame, layout: Sequence[tuple[str, Sequence[str]]], marks: pd.DataFrame
) -> Figure:
    """A panel for each parameter and its variables, with lines at the parameter's estimates."""
    figure, grid = panels(len(layout), columns=2, size=(3.75, 2.6))
    figure.set_layout_engine("constrained", hspace=0.07, wspace=0.05)
    for (parameter, names), axes in zip(layout, grid, strict=True):
        for name in names:
            label, unit, colour = _CURVES[name]
            curve = curves.xs((parameter, name), level=["parameter", "variable"])
            curve = curve * (100 if unit == _SHARE else 1)
            draw_band(axes, curve, colour, label)
            axes.plot(curve["at Table 3"], color=colour, linestyle="--", linewidth=1.2)
        axes.set(xlabel=_PARAMETERS[parameter], ylabel=unit, xmargin=0)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
        for value, dashes in zip(marks.loc[parameter], ("--", "-"), strict=True):
            axes.axvline(value, color=GREY, linestyle=dashes, linewidth=0.7, zorder=1)
        if len(names) > 1 and (axes is grid[0] or names != layout[0][1]):
            axes.legend(frameon=True, framealpha=0.9, edgecolor="none")
    ours = (Patch(color="black", alpha=BAND_OPACITY, linewidth=0), Line2D([], [], color="black"))
    keys: dict[str, Any] = {
        "Our posterior: median and 90% band": ours,
        "At the paper's estimates": Line2D([], [], color="black", linestyle="--", linewidth=1.2),
        "Estimate or benchmark": Line2D(
            [], [], color=GREY, linestyle="", marker="|", markersize=11
        ),
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    return figure


def estimates(ours: pd.DataFrame, printed: pd.DataFrame) -> Figure:
    """Means and intervals, in panels of parameters that are alike in size."""
    groups = {
        "Elasticities and costs": ["kappa", "inv_eta", "alpha_m", "phi"],
        "Exponents": ["sigma_m", "sigma_n", "alpha_n"],
        "Persistence of shocks": [name for name in printed.index if name.startswith("rho_")],
    }
    figure, grid = panels(3, size=(2.5, 2.7))
    for (title, names), axes in zip(groups.items(), grid, strict=True):
        _intervals(axes, ours.loc[names], -0.14, COLOURS[0], "o", "Our posterior")
        _intervals(axes, printed.loc[names], 0.14, COLOURS[1], "s", "The paper's, for 1975 to 1995")
        axes.set_yticks(range(len(names)), names)
        axes.set(title=title, xlabel="Mean and 90% interval", ylim=(len(names) - 0.5, -0.5))
        axes.grid(False, axis="y")
    shared_legend(figure)
    return figure


def _intervals(
    axes: Axes, table: pd.DataFrame, offset: float, colour: str, marker: str, label: str
) -> None:
    rows = np.arange(len(table)) + offset
    axes.hlines(rows, table["lower"], table["upper"], color=colour)
    axes.plot(table["mean"], rows, marker, color=colour, markersize=4, label=label)


def wage_split(table: pd.DataFrame) -> Figure:
    figure, grid = panels(2, size=(3.75, 1.6))
    grid[1].sharex(grid[0])
    for (wage, parts), axes in zip(table.iterrows(), grid, strict=True):
        draw_bars(axes, parts.rename(str.capitalize), [COLOURS[5]] * 3 + [COLOURS[0]])
        axes.set(title=_TITLES[str(wage)], xlabel="% of the old wage")
    return figure


def transition(tables: Mapping[str, pd.DataFrame]) -> Figure:
    figure = draw_transition(
        tables, None, list(tables["changes"]), Naming(_TITLES, IndexSets()), 0.9
    )
    for axes in figure.axes:
        axes.set_xlabel("Quarter")
    return figure


def table_4(table: pd.DataFrame) -> Figure:
    """Table 4. The first column holds the data, and each other one a set of bars."""
    figure, grid = panels(4, size=(3.75, 2.3))
    for (name, cases), axes in zip(table.groupby(level=0, sort=False), grid, strict=True):
        places, colours = np.arange(len(cases)), (COLOURS[1], COLOURS[0], COLOURS[5])
        for offset, column, colour in zip((-1, 0, 1), cases.columns[1:], colours, strict=True):
            label = column.capitalize()
            axes.bar(places + 0.26 * offset, cases[column], 0.24, color=colour, label=label)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axhline(
            cases["data"].iloc[0], color="black", linestyle=":", label="Data, 1995 to 2013"
        )
        axes.set_xticks(places, _CASES)
        unit = AXIS["points" if str(name).startswith("tau") else "percent"]
        axes.set(title=_TITLES[str(name)], ylabel=unit)
        axes.grid(False, axis="x")
    shared_legend(figure)
    return figure
