"""The figures of comparative statics: curves, contours, transitions and bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dsge._output.style import BAND_OPACITY, COLOURS, GREY, panels, shared_legend
from dsge._plots.sectors import checked_kind, draw_bars, heat_map, ranked_bars
from dsge._plots.variables import MANY, Naming
from dsge.errors import DsgeError, warn
from dsge.models.causes import Cause
from dsge.models.statics.curves import DETACHED, DYNAMICS, FOUND, STATUS

_OWN = "At the model's own values"
AXIS = {"percent": "% change", "points": "percentage points", "difference": "change in level"}
_GAP: dict[str, Any] = {"facecolor": "#DDDDDD", "linewidth": 0, "label": "No steady state"}
_NOT_UNIQUE: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#E6B566",
    "hatch": "////",
    "linewidth": 0,
    "label": "No unique stable solution",
}
_MOST_BARS = 10


def _to_show(asked: Sequence[str] | None, moves: pd.Series, most: int) -> list[str]:
    """The variables asked for, or else the first `most` of those for which `moves` is true."""
    if asked:
        return list(asked)
    names = list(moves.index[moves] if moves.any() else moves.index)
    if len(names) > most:
        warn(f"The figure shows {most} of {len(names)} variables. Choose others with --variable.")
    return names[:most]


def _varies(table: pd.DataFrame) -> pd.Series:
    numbers = table.select_dtypes("number")
    return numbers.max() - numbers.min() > 1e-10 * numbers.abs().max() + 1e-300


def _band_label(level: float) -> str:
    return f"Posterior median and {100 * level:g}% band"


def draw_band(axes: Axes, band: pd.DataFrame, colour: str, label: str) -> None:
    """`band` has the columns lower, median and upper, over its index."""
    axes.fill_between(
        band.index, band["lower"], band["upper"], color=colour, alpha=BAND_OPACITY, linewidth=0
    )
    axes.plot(band["median"], color=colour, linestyle="-", label=label)


@dataclass(frozen=True)
class _Sweep:
    """The tables of a sweep, and the `own` values of the parameters that move."""

    table: pd.DataFrame
    bands: pd.DataFrame | None
    own: Mapping[str, float]
    naming: Naming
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
        return _varies(self.table.drop(columns=list(self.own), errors="ignore"))


def draw_sweep(
    table: pd.DataFrame,
    bands: pd.DataFrame | None,
    own: Mapping[str, float],
    grid: bool,
    asked: Sequence[str] | None,
    naming: Naming,
    level: float,
) -> Figure:
    """`own` holds the model's values of the parameters that move, together if `grid`."""
    return (_draw_grid if grid else _draw_curves)(_Sweep(table, bands, own, naming, level), asked)


def _draw_curves(sweep: _Sweep, asked: Sequence[str] | None) -> Figure:
    """A panel for each variable; with several parameters, a column for each of those."""
    several = len(sweep.own) > 1
    names = _to_show(
        asked, sweep.moving(), 12 if not several else 4 if len(sweep.own) < MANY else 1
    )
    columns = None if not several else len(sweep.own) if len(sweep.own) < MANY else 5
    figure, grid = panels(len(names) * len(sweep.own), columns=columns)
    for column, (parameter, own) in enumerate(sweep.own.items()):
        table, bands = sweep.along(parameter)
        for name, axes in zip(names, grid[column :: len(sweep.own)], strict=True):
            if bands is not None:
                draw_band(axes, bands[name], COLOURS[0], _band_label(sweep.level))
            _draw_curve(axes, table, name, beside_band=bands is not None)
            _mark(axes, table, own)
            axes.set(title=sweep.naming.title(name), xlabel=parameter, ylabel="steady state")
            axes.xaxis.set_major_locator(MaxNLocator(5))
    shared_legend(figure, columns=3)
    return figure


def _draw_curve(axes: Axes, table: pd.DataFrame, name: str, beside_band: bool) -> None:
    colour, dashes, label = (COLOURS[1], "--", _OWN) if beside_band else (COLOURS[0], "-", None)
    marker = "o" if table[name].count() < 12 else ""
    joined = table[name].where(table[STATUS] == FOUND)
    axes.plot(joined, color=colour, linestyle=dashes, label=label, marker=marker, markersize=3)
    if (detached := table[STATUS] == DETACHED).any():
        beyond = table[name].where(detached)
        axes.plot(beyond, ".:", color=colour, markersize=3, label="Not joined to the baseline")
    if not _varies(table[[name]]).any() and not beside_band and table[name].count():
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


def _draw_grid(sweep: _Sweep, asked: Sequence[str] | None) -> Figure:
    """Contours of each variable: of its posterior median, if there are bands."""
    table = sweep.table[~sweep.table.index.duplicated()]
    if min(table.index.get_level_values(n).nunique() for n in (0, 1)) < 2:
        raise DsgeError("Contours need at least two values of each parameter.")
    names, (across, up) = _to_show(asked, sweep.moving(), 6), sweep.own
    surfaces, suffix = table, ""
    if sweep.bands is not None:
        surfaces = sweep.bands["median"][~sweep.bands.index.duplicated()].unstack(-1)
        suffix = " (posterior median)"
    size = (5.4, 3.8) if len(names) == 1 else (3.7, 2.8)
    figure, grid = panels(len(names), columns=2, size=size)
    unstable = _not_unique(table).unstack(0).astype(float)
    for name, axes in zip(names, grid, strict=True):
        surface = surfaces[name].unstack(0)
        axes.set(title=sweep.naming.title(name) + suffix, xlabel=across, ylabel=up)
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


def draw_transition(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    naming: Naming,
    level: float,
) -> Figure:
    """Each variable's change from the old steady state, with the new one as a dotted line."""
    changes, ends = tables["changes"], tables["steady_states"]
    names = _to_show(asked, _varies(tables["transition"]), 12)
    figure, grid = panels(len(names))
    for name, axes in zip(names, grid, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        if bands is None:
            axes.plot(changes[name])
        else:
            draw_band(axes, bands.xs(name, level=1), COLOURS[0], _band_label(level))
            axes.plot(changes[name], color=COLOURS[1], linestyle="--", label=_OWN)
        if end := ends.loc[name, "change"]:
            axes.axhline(end, color="black", linestyle=":", linewidth=1, label="New steady state")
        axes.set(title=naming.title(name), ylabel=AXIS[ends.loc[name, "unit"]], xlabel="Period")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
    shared_legend(figure, columns=3)
    return figure


def draw_elasticities(
    table: pd.DataFrame,
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    naming: Naming,
    level: float,
    *,
    kind: str | None = None,
) -> Figure:
    """A panel for each variable, with the parameters that move it most at the top.

    The members of one indexed parameter are all shown: as "bars", or as a "heatmap" of variables.
    """
    checked_kind(kind, "bars", "heatmap")
    sizes, unit = table.abs().fillna(0), "Elasticity (% per 1%)"
    by_member = len(naming.leading(list(table.index))) == len(table)
    rows = list(asked or naming.leading(list(table)) or table)
    if kind == "heatmap" or (kind is None and by_member and len(rows) >= MANY):
        return heat_map(table[rows].T, naming, unit, ("Steady state", "Parameter"))
    names = _to_show(asked, sizes.any(), 6)
    if by_member:
        parts = [table[name].to_frame("value") for name in names]
        if bands is not None:
            parts = [p.join(bands.xs(n, level=1)) for p, n in zip(parts, names, strict=True)]
        groups = [(naming.title(n), unit, p) for p, n in zip(parts, names, strict=True)]
        band = "" if bands is None else f"{100 * level:g}% band. Bars: {_OWN.lower()}"
        return ranked_bars(groups, naming, band)
    figure, grid = _bar_panels(len(names), min(max(sizes[names].gt(0).sum()), _MOST_BARS))
    for name, axes in zip(names, grid, strict=True):
        ranked = sizes[name][sizes[name] > 0].nlargest(_MOST_BARS).index
        values = table.loc[ranked, name]
        draw_bars(axes, values, np.where(values > 0, *COLOURS[:2]).tolist())
        if bands is not None:
            _intervals(axes, bands.xs(name, level=1).loc[ranked], level)
        axes.set(title=naming.title(name), xlabel=unit)
    shared_legend(figure)
    return figure


def draw_scenario(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    naming: Naming,
    level: float,
) -> Figure:
    """A panel for each variable: its whole change, and each parameter's Shapley part of it."""
    overall, split = tables["scenario"], tables["shapley"]
    names = _to_show(asked, overall["change"].fillna(0) != 0, 9)
    causes = list(split) if split.shape[1] > 1 and split.notna().any(axis=None) else []
    figure, grid = _bar_panels(len(names), len(causes) + 1)
    for name, axes in zip(names, grid, strict=True):
        parts = {f"due to {cause}": split.loc[name, cause] for cause in causes}
        values = pd.Series({**parts, "all": overall.loc[name, "change"]})
        draw_bars(axes, values, [COLOURS[5]] * len(causes) + [COLOURS[0]])
        if bands is not None:
            _intervals(axes, bands.xs(name, level=1).loc[values.index], level)
        axes.set(title=naming.title(name), xlabel=AXIS[overall.loc[name, "unit"]])
    shared_legend(figure)
    return figure


def draw_inversion(
    tables: Mapping[str, pd.DataFrame],
    bands: pd.DataFrame | None,
    asked: Sequence[str] | None,
    naming: Naming,
    level: float,
) -> Figure:
    """The parameters' changes, and each outcome's change beside its goal."""
    moves, outcomes = tables["parameters"]["change"], tables["outcomes"]
    outcomes = outcomes.loc[list(asked or outcomes.index)]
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
        axes.set(title=naming.title(str(name)), xlabel=AXIS[row["unit"]])
    shared_legend(figure)
    return figure


def _bar_panels(count: int, bars: int) -> tuple[Figure, list[Axes]]:
    return panels(count, size=(5.0 if count == 1 else 3.1, 0.85 + 0.24 * max(bars, 2)))


def _intervals(axes: Axes, band: pd.DataFrame, level: float) -> None:
    rows = np.arange(len(band))
    axes.hlines(rows, band["lower"], band["upper"], color="black", linewidth=1.2)
    axes.plot([], [], "s", color="#BBBBBB", label=f"Bars: {_OWN.lower()}")
    axes.plot(band["median"], rows, "ko", markersize=3.5, label=_band_label(level))
