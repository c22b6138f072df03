"""Impulse responses, with or without credible bands, and simulated paths."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import BAND_OPACITY, COLOURS, panels, shared_legend
from dsge._plots.variables import Panel, Variables, without_rounding, wrapped
from dsge.errors import DsgeError, suggestion, warn
from dsge.solvers.arrays import Floats

_MOST_OVERLAID = {"lines": 4, "bands": 2}
_MOST_ROWS, _MOST_COLUMNS = 8, 6


def draw_responses(
    variables: Variables,
    names: list[str],
    paths: Floats,
    *,
    band: str = "",
    shocks: str | list[str] | None = None,
) -> Figure:
    """`paths` (1 or 3, periods, variables, shocks) are responses, and then the ends of `band`.

    A few shocks share each variable's panel. More get a row each, and the variables a column.
    """
    if not names:
        raise DsgeError("There are no responses to draw: the model has no shocks.")
    picked = [shocks] if isinstance(shocks, str) else list(shocks or names)
    for shock in picked:
        if shock not in names:
            raise DsgeError(f"'{shock}' is not a shock in this result. {suggestion(shock, names)}")
    if shocks is None and len(picked) > _MOST_ROWS:
        warn(f"The figure shows the first {_MOST_ROWS} shocks. Choose others with --shock.")
        picked = picked[:_MOST_ROWS]
    paths = without_rounding(paths)
    by_shock = {shock: paths[..., names.index(shock)] for shock in picked}
    few = len(picked) <= _MOST_OVERLAID["bands" if band else "lines"]
    figure = (_overlaid if few else _matrix)(variables, by_shock)
    which = "a shock" if len(picked) > 1 else f"a shock to {_name(variables, picked[0])}"
    shading = f"\nPosterior median and {band}" if band else ""
    label = wrapped(f"Periods after {which} of one standard deviation", 80) + shading
    if few and len(picked) > 1:
        # The legend takes the foot of the figure, so the label of the time axis goes on top.
        figure.suptitle(label.replace("Periods after", "Responses by period to"), size=9.5)
        shared_legend(figure)
    else:
        figure.supxlabel(label)
    return figure


def draw_paths(variables: Variables, table: pd.DataFrame) -> Figure:
    figure, grid = variables.grid(16)
    for panel in grid:
        panel.axes.plot(table[panel.name] * panel.factor, linewidth=1)
    figure.supxlabel("Period (simulated)")
    return figure


def _overlaid(variables: Variables, by_shock: dict[str, Floats]) -> Figure:
    figure, grid = variables.grid(12)
    for panel in grid:
        for (shock, paths), colour in zip(by_shock.items(), COLOURS, strict=False):
            _response(panel, paths, colour, _name(variables, shock))
        if len(by_shock) > 1:
            panel.axes.set_xlabel("periods")
    return figure


def _matrix(variables: Variables, by_shock: dict[str, Floats]) -> Figure:
    names = variables.first(_MOST_COLUMNS)
    size = (max(1.45, 5.0 / len(names)), 1.1)
    figure, grid = panels(len(by_shock) * len(names), columns=len(names), size=size)
    rows = np.reshape(np.array(grid, dtype=object), (len(by_shock), len(names)))
    for row, (shock, paths) in zip(rows, by_shock.items(), strict=True):
        row[0].set_ylabel(wrapped(_name(variables, shock), 14))
        for axes, name in zip(row, names, strict=True):
            _response(variables.panel(axes, name), paths, COLOURS[0], shock)
            axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
            axes.tick_params(labelbottom=False)
    for top, bottom, name in zip(rows[0], rows[-1], names, strict=True):
        top.set_title(f"{variables.title(name, 18)}\n({variables.unit(name)})", size=8.5)
        bottom.tick_params(labelbottom=True)
    figure.align_ylabels(rows[:, 0])
    return figure


def _response(panel: Panel, paths: Floats, colour: str, label: str) -> None:
    centre, *ends = paths[:, :, panel.position] * panel.factor
    panel.axes.plot(centre, label=label, marker="o" if len(centre) == 1 else "")
    if ends:
        periods = np.arange(len(centre))
        panel.axes.fill_between(periods, *ends, color=colour, alpha=BAND_OPACITY, linewidth=0)
    panel.axes.margins(x=0.01)


def _name(variables: Variables, shock: str) -> str:
    return variables.labels.get(shock, shock)
