"""Impulse responses, simulated paths, and the shocks' shares in a variance or a history."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import BAND_OPACITY, COLOURS, panels, shared_legend
from dsge._plots.sectors import checked_kind, heat_map, ranked_bars
from dsge._plots.variables import Panel, Variables, time_label, times, without_rounding, wrapped
from dsge.errors import DsgeError, count, listing, suggestion, warn
from dsge.solvers.arrays import Floats

_MOST_OVERLAID = {"lines": 4, "bands": 2}
_MOST_ROWS, _MOST_COLUMNS, _MOST_NAMES = 8, 6, 40
# Black is kept for the line of the total, and greys for what no shock explains.
_FILLS = (*(colour for colour in COLOURS if colour != "#000000"), "#332288", "#882255", "#999933")
_GREYS = ("#BBBBBB", "#777777")


def draw_responses(
    variables: Variables,
    names: list[str],
    paths: Floats,
    *,
    band: str = "",
    shocks: str | list[str] | None = None,
    kind: str | None = None,
    at: int | None = None,
) -> Figure:
    """`paths` (1 or 3, periods, variables, shocks) are responses, and then the ends of `band`.

    As "lines", a few shocks share each variable's panel. More get a row each, and the variables a
    column. A "heatmap" and "bars" show the one period `at`.
    """
    if not names:
        raise DsgeError("There are no responses to draw: the model has no shocks.")
    checked_kind(kind, "lines", "heatmap", "bars")
    asked = [shocks] if isinstance(shocks, str) else list(shocks or names)
    picked = [member for shock in asked for member in variables.sets.expand(shock)]
    for shock in picked:
        if shock not in names:
            raise DsgeError(f"'{shock}' is not a shock in this result. {suggestion(shock, names)}")
    paths = without_rounding(paths[..., [names.index(shock) for shock in picked]])
    if kind is None and (at is not None or variables.leading(picked)):
        rows = variables.picked or list(variables.units)
        kind = "heatmap" if min(len(rows), len(picked)) > _MOST_OVERLAID["bands"] else "bars"
    if kind in ("heatmap", "bars"):
        at = count(at or 0, "at", 0, paths.shape[1] - 1)
        return _in_one_period(variables, picked, paths[:, at], band, kind, at)
    if at is not None:
        raise DsgeError("Lines show every period. Leave out --at, or choose another --kind.")
    if shocks is None and len(picked) > _MOST_ROWS:
        warn(f"The figure shows the first {_MOST_ROWS} shocks. Choose others with --shock.")
        picked = picked[:_MOST_ROWS]
    by_shock = {shock: paths[..., column] for column, shock in enumerate(picked)}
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


def _in_one_period(
    variables: Variables, shocks: list[str], values: Floats, band: str, kind: str, at: int
) -> Figure:
    """Who moves whom. `values` (1 or 3, variables, shocks) are the responses in period `at`."""
    names = variables.first(_MOST_NAMES, by_member=True)
    factors, units = [variables.factor(name) for name in names], map(variables.unit, names)
    tables = [variables.frame(part, names, shocks).mul(factors, axis=0) for part in values]
    unit = " or ".join(dict.fromkeys(units))
    if kind == "heatmap":
        figure = heat_map(tables[0], variables, unit, ("Response", "Shock"))
    else:
        # The longer side is ranked.
        parts = tables if len(names) >= len(shocks) else [table.T for table in tables]
        whole = pd.concat(dict(zip(("value", "lower", "upper"), parts, strict=False)), axis=1)
        lead = "Shock: " if len(names) >= len(shocks) else "Response: "
        groups = [
            (wrapped(lead + _name(variables, name), 40), unit, whole.xs(name, level=1, axis=1))
            for name in parts[0]
        ]
        figure = ranked_bars(groups, variables, band)
    when = "on impact" if at == 0 else f"in period {at}"
    responses = "Posterior median responses" if band else "Responses"
    figure.suptitle(f"{responses} {when} to a shock of one standard deviation", size=9.5)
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


def draw_variances(
    variables: Variables,
    horizons: Sequence[float],
    shocks: list[str],
    shares: Floats,
    *,
    kind: str | None = None,
    at: float | None = None,
) -> Figure:
    """`shares` is (variables, horizons, shocks). A "heatmap" shows the horizon `at`."""
    checked_kind(kind, "bars", "heatmap")
    if kind == "heatmap" or (kind is None and (at is not None or variables.leading(shocks))):
        at = horizons[-1] if at is None else at
        if at not in horizons:
            raise DsgeError(f"--at {at}: the horizons here are {listing(map(str, horizons))}.")
        names = variables.first(_MOST_NAMES, by_member=True)
        table = variables.frame(100 * shares[:, horizons.index(at)], names, shocks)
        unit = "% of variance" + (f" at horizon {at:g}" if at < math.inf else ", unconditional")
        return heat_map(table, variables, unit, ("Variable", "Shock"))
    if at is not None:
        raise DsgeError("Bars show every horizon. Leave out --at, or choose --kind heatmap.")
    figure, grid = variables.grid()
    shown = 100 * np.nan_to_num(shares[[panel.position for panel in grid]])
    labels, shown = _largest([variables.labels.get(s, s) for s in shocks], shown)
    places, step = np.arange(len(horizons)), math.ceil(len(horizons) / 8)
    ticks = ["∞" if horizon == math.inf else str(horizon) for horizon in horizons]
    for panel, parts in zip(grid, shown, strict=True):
        bars = _bars(panel.axes, places, parts, _FILLS, 0.8)
        panel.axes.set_xticks(places[::step], ticks[::step])
        panel.axes.set(ylabel="% of variance", xlabel="horizon (periods)", ylim=(0, 100))
        panel.axes.grid(visible=False, axis="x")
    _legend(figure, bars, labels)
    return figure


def draw_decomposition(
    variables: Variables, index: pd.Index, groups: list[str], others: list[str], parts: Floats
) -> Figure:
    """`parts` is (variables, periods, groups + others), in deviations from the steady state."""
    names = variables.first(8)
    columns = 1 if len(names) <= 4 else 2
    size = (7.4 / columns, 3.4 if len(names) == 1 else 2.1)
    figure, axes_of = panels(len(names), columns=columns, size=size)
    grid = [variables.panel(axes, name) for axes, name in zip(axes_of, names, strict=True)]
    shown = np.array([parts[panel.position] * panel.factor for panel in grid])
    labels, shocks = _largest(
        [variables.labels.get(g, g) for g in groups], shown[..., : len(groups)]
    )
    shown, when = np.concatenate([shocks, shown[..., len(groups) :]], axis=2), times(index)
    width = np.diff(when).min() if len(when) > 1 else 1.0
    for panel, values in zip(grid, shown, strict=True):
        bars = _bars(panel.axes, when, values, (*_FILLS[: len(labels)], *_GREYS), 0.9 * width)
        (line,) = panel.axes.plot(when, values.sum(axis=1), color="black", linewidth=0.9)
        unit = "deviation from mean" if variables.units[panel.name] == "data" else None
        panel.axes.set_title(variables.title(panel.name, 44))
        panel.axes.set_ylabel(unit or variables.unit(panel.name))
        panel.axes.locator_params(axis="x", nbins=6, integer=True, steps=[1, 2, 5, 10])
    for axes in axes_of[-columns:]:
        axes.set_xlabel(time_label(index))
    _legend(figure, [*bars, line], [*labels, *others, "all sources"])
    return figure


def _largest(labels: list[str], parts: Floats) -> tuple[list[str], Floats]:
    """No more sources than colours: the smallest of `parts` (panels, bars, sources) are joined."""
    if len(labels) <= len(_FILLS):
        return labels, parts
    sizes = np.abs(parts).sum(axis=1)
    weights = (sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    kept = np.sort(np.argsort(-weights)[: len(_FILLS) - 1])
    rest = np.delete(parts, kept, axis=2).sum(axis=2, keepdims=True)
    names = [*(labels[source] for source in kept), f"{len(labels) - len(kept)} others"]
    return names, np.concatenate([parts[..., kept], rest], axis=2)


def _bars(
    axes: Axes, places: np.ndarray, parts: Floats, colours: Sequence[str], width: float
) -> list[PolyCollection]:
    """Positive parts stack upwards and negative ones downwards. One artist a source is quick."""
    above, below = np.maximum(parts, 0).cumsum(axis=1), np.minimum(parts, 0).cumsum(axis=1)
    ends = np.where(parts >= 0, above, below)
    across = places[:, None] + width / 2 * np.array([-1, 1, 1, -1])
    bars = []
    for end, part, colour in zip(ends.T, parts.T, colours, strict=False):
        heights = np.column_stack([end - part, end - part, end, end])
        corners = list(np.stack([across, heights], axis=2))
        bars.append(PolyCollection(corners, facecolors=colour, linewidths=0))
        axes.add_collection(bars[-1])
    axes.margins(x=0.01)
    axes.autoscale_view()
    return bars


def _legend(figure: Figure, handles: Sequence, labels: list[str]) -> None:
    texts = [wrapped(label, 24) for label in labels]
    longest = max(len(line) for text in texts for line in text.split("\n"))
    columns = max(1, int(figure.get_figwidth() / (0.65 + 0.07 * longest)))
    rows = math.ceil(len(texts) / columns)
    figure.legend(handles, texts, loc="outside lower center", ncols=math.ceil(len(texts) / rows))
