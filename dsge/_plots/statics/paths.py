"""Transitions between steady states."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, GREY, panels, shared_legend
from dsge._plots.statics.parts import AXIS, OWN, band_label, draw_band, to_show, varies


def draw_transition(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    labels: Mapping[str, str],
    level: float,
) -> Figure:
    """Each variable's change from the old steady state, with the new one as a dotted line."""
    changes, ends = tables["changes"], tables["steady_states"]
    names = to_show(asked, varies(tables["transition"]), 12)
    figure, grid = panels(len(names))
    for name, axes in zip(names, grid, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        if bands is None:
            axes.plot(changes[name])
        else:
            draw_band(axes, bands.xs(name, level=1), COLOURS[0], band_label(level))
            axes.plot(changes[name], color=COLOURS[1], linestyle="--", label=OWN)
        if end := ends.loc[name, "change"]:
            axes.axhline(end, color="black", linestyle=":", linewidth=1, label="New steady state")
        axes.set(title=labels.get(name, name), ylabel=AXIS[ends.loc[name, "unit"]], xlabel="Period")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
    shared_legend(figure, columns=3)
    return figure
