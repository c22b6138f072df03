"""The steady state over one parameter as curves, and over two as contours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, GREY, panels, shared_legend
from dsge._plots.statics.parts import OWN, band_label, draw_band, to_show, varies
from dsge.errors import DsgeError
from dsge.models.causes import Cause
from dsge.models.statics.gaps import DETACHED, DYNAMICS, FOUND, STATUS

_GAP: dict[str, Any] = {"facecolor": "#DDDDDD", "linewidth": 0, "label": "No steady state"}
_NOT_UNIQUE: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#E6B566",
    "hatch": "////",
    "linewidth": 0,
    "label": "No unique stable solution",
}


@dataclass(frozen=True)
class Sweep:
    """The tables of a sweep, and the `own` values of the parameters that move."""

    table: pd.DataFrame
    bands: pd.DataFrame | None
    own: Mapping[str, float]
    labels: Mapping[str, str]
    level: float

    def along(self, parameter: str) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """One parameter's curves, and their bands with a column for each (variable, quantile)."""
        table, bands = (
            frame if frame is None or len(self.own) == 1 else frame.xs(parameter, level=0)
            for frame in (self.table, self.bands)
        )
        if bands is not None:
            bands = bands[~bands.index.duplicated()].unstack(-1).swaplevel(axis=1)
        assert table is not None
        return table[~table.index.duplicated()].sort_index(), bands

    def moving(self) -> pd.Series:
        return varies(self.table.drop(columns=list(self.own), errors="ignore"))


def draw_curves(sweep: Sweep, asked: Sequence[str] | None) -> Figure:
    """A panel for each variable; with several parameters, a column for each of those."""
    several = len(sweep.own) > 1
    names = to_show(asked, sweep.moving(), 4 if several else 12)
    figure, grid = panels(len(names) * len(sweep.own), columns=len(sweep.own) if several else None)
    for column, (parameter, own) in enumerate(sweep.own.items()):
        table, bands = sweep.along(parameter)
        for name, axes in zip(names, grid[column :: len(sweep.own)], strict=True):
            if bands is not None:
                draw_band(axes, bands[name], COLOURS[0], band_label(sweep.level))
            _draw_curve(axes, table, name, beside_band=bands is not None)
            _mark(axes, table, own)
            axes.set(title=sweep.labels.get(name, name), xlabel=parameter, ylabel="steady state")
            axes.xaxis.set_major_locator(MaxNLocator(5))
    shared_legend(figure, columns=3)
    return figure


def _draw_curve(axes: Axes, table: pd.DataFrame, name: str, beside_band: bool) -> None:
    colour, dashes, label = (COLOURS[1], "--", OWN) if beside_band else (COLOURS[0], "-", None)
    marker = "o" if table[name].count() < 12 else ""
    joined = table[name].where(table[STATUS] == FOUND)
    axes.plot(joined, color=colour, linestyle=dashes, label=label, marker=marker, markersize=3)
    if (detached := table[STATUS] == DETACHED).any():
        beyond = table[name].where(detached)
        axes.plot(beyond, ".:", color=colour, markersize=3, label="Not joined to the baseline")
    if not varies(table[[name]]).any() and not beside_band and table[name].count():
        value = table[name].mean()  # Else the axis would magnify rounding errors.
        axes.set_ylim(value - 0.05 * (abs(value) or 1), value + 0.05 * (abs(value) or 1))


def _mark(axes: Axes, table: pd.DataFrame, own: float) -> None:
    values = table.index.to_numpy()
    edges = np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])
    for marked, style in ((_gaps(table), _GAP), (_not_unique(table), _NOT_UNIQUE)):
        for first, stop in np.flatnonzero(np.diff(marked, prepend=0, append=0)).reshape(-1, 2):
            axes.axvspan(edges[first], edges[stop], zorder=0.6, **style)
    if values[0] <= own <= values[-1]:
        axes.axvline(own, color=GREY, linestyle=":", linewidth=1, label="Baseline")


def _gaps(table: pd.DataFrame) -> pd.Series:
    return ~table[STATUS].isin([FOUND, DETACHED])


def _not_unique(table: pd.DataFrame) -> pd.Series:
    verdicts = table[DYNAMICS] if DYNAMICS in table else pd.Series(None, table.index, object)
    return verdicts.notna() & (verdicts != Cause.NONE.words)


def draw_grid(sweep: Sweep, asked: Sequence[str] | None) -> Figure:
    """Contours of each variable: of its posterior median, if there are bands."""
    table = sweep.table[~sweep.table.index.duplicated()]
    if min(table.index.get_level_values(n).nunique() for n in (0, 1)) < 2:
        raise DsgeError("Contours need at least two values of each parameter.")
    names, (across, up) = to_show(asked, sweep.moving(), 6), sweep.own
    surfaces, suffix = table, ""
    if sweep.bands is not None:
        surfaces = sweep.bands["median"][~sweep.bands.index.duplicated()].unstack(-1)
        suffix = " (posterior median)"
    size = (5.4, 3.8) if len(names) == 1 else (3.7, 2.8)
    figure, grid = panels(len(names), columns=2, size=size)
    unstable = _not_unique(table).unstack(0).astype(float)
    for name, axes in zip(names, grid, strict=True):
        surface = surfaces[name].unstack(0)
        axes.set(title=sweep.labels.get(name, name) + suffix, xlabel=across, ylabel=up)
        axes.set_facecolor(_GAP["facecolor"])
        axes.grid(False)
        if surface.notna().any(axis=None):
            filled = axes.contourf(surface.columns, surface.index, surface.round(12), levels=10)
            figure.colorbar(filled, ax=axes, label="steady state")
        if unstable.any(axis=None):
            mesh = unstable.columns, unstable.index, unstable
            hatched = axes.contourf(*mesh, levels=[0.5, 1.5], colors="none", hatches=["////"])
            hatched.set(edgecolor=_NOT_UNIQUE["edgecolor"], linewidth=0)
        own = sweep.own.values()
        dot = axes.plot(*own, "wo", mec="black", label="Baseline", scalex=False, scaley=False)
    marks = ((_GAP, _gaps(table)), (_NOT_UNIQUE, _not_unique(table)))
    handles = [*dot, *(Patch(**style) for style, marked in marks if marked.any())]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure
