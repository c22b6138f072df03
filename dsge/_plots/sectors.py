"""Figures that stay readable with many sectors: heat maps and ranked bars."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, GREY, panels
from dsge._plots.variables import Naming
from dsge.errors import DsgeError, suggestion, warn
from dsge.models.language.indices import IndexSets

_MOST_ROWS, _MOST_PANELS = 120, 6
_TICK_LETTERS = 38
_DWARFING = 3.0


def checked_kind(kind: str | None, *kinds: str) -> None:
    if kind is not None and kind not in kinds:
        raise DsgeError(f"This figure has no kind '{kind}'. {suggestion(str(kind), kinds)}")


def heat_map(table: pd.DataFrame, naming: Naming, unit: str, roles: tuple[str, str]) -> Figure:
    """`table`'s labels are a model's names, and `roles` say what its rows and columns are."""
    if max(table.shape) > _MOST_ROWS:
        raise DsgeError(
            f"A heat map has at most {_MOST_ROWS} rows and columns, not {max(table.shape):,}. "
            "Choose some with --variable."
        )
    (down, rows), (across, columns) = (naming.shared(list(names)) for names in table.axes)
    cell = 0.26 if max(table.shape) <= 25 else 0.125
    margins = [0.9 + cell / 4 * max(map(len, _ticks(t))) for t in (rows, columns)]
    size = (margins[0] + max(cell * len(columns), 1) + 1, margins[1] + max(cell * len(rows), 1.2))
    figure, (axes,) = panels(1, size=size)
    values = table.to_numpy(float)
    limit, clipped = _colour_limit(values, rows, columns)
    signed = (values < 0).any()
    image = axes.imshow(
        values,
        cmap="RdBu" if signed else "Blues",
        vmin=-limit if signed else 0,
        vmax=limit,
        aspect="auto",
    )
    letters = 8 if cell > 0.2 else 6.5
    axes.set_yticks(range(len(rows)), _ticks(rows), size=letters)
    axes.set_xticks(range(len(columns)), _ticks(columns), size=letters, rotation=90)
    axes.set_ylabel(f"{roles[0]}: {down}" if down else roles[0])
    axes.set_xlabel(f"{roles[1]}: {across}" if across else roles[1])
    axes.grid(False)
    note = "\n(the darkest cells are off the scale)" if clipped else ""
    ends = ("both" if signed else "max") if clipped else "neither"
    figure.colorbar(image, ax=axes, label=unit + note, extend=ends, fraction=0.05, aspect=30)
    return figure


def ranked_bars(
    tables: Sequence[tuple[str, str, pd.DataFrame]], naming: Naming, band: str = ""
) -> Figure:
    """A panel for each title, unit and table, which has a "value" for some of a model's names.

    Columns "lower" and "upper" add the interval that `band` names.
    """
    if len(tables) > _MOST_PANELS:
        warn(f"The figure shows {_MOST_PANELS} of {len(tables)} panels. Choose fewer names.")
    tables = tables[:_MOST_PANELS]
    most = min(max(len(table) for *_, table in tables), _MOST_ROWS)
    size = (6.0 if len(tables) == 1 else 5.0, 0.8 + (0.21 if most <= 25 else 0.135) * max(most, 3))
    figure, grid = panels(len(tables), columns=2, size=size)
    for axes, (title, unit, table) in zip(grid, tables, strict=True):
        common, names = naming.shared(list(table.index))
        table = table.set_axis(_ticks(names))
        if len(table) > most:
            common = f"{common} (the {most} largest of {len(table):,})".lstrip()
            table = table.iloc[np.argsort(-table["value"].abs().to_numpy())[:most]]
        table = table.sort_values("value", ascending=False)
        draw_bars(axes, table["value"], np.where(table["value"] > 0, *COLOURS[:2]).tolist())
        if "lower" in table:
            axes.hlines(range(len(table)), table["lower"], table["upper"], color="black", lw=1.1)
        axes.set(title=title or common, xlabel=unit, ylabel=common if title else "")
    if band:
        figure.supxlabel(f"Lines: {band}")
    return figure


def draw_bars(axes: Axes, values: pd.Series, colours: Sequence[str]) -> None:
    axes.barh(range(len(values)), values, height=0.62, color=colours or None)
    axes.set_yticks(range(len(values)), values.index)
    axes.set_ylim(len(values) - 0.4, -0.6)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(False, axis="y")
    axes.use_sticky_edges = False
    axes.xaxis.set_major_locator(MaxNLocator(4))


def draw_steady_state(
    levels: Mapping[str, float], asked: Sequence[str], labels: Mapping[str, str], sets: IndexSets
) -> Figure:
    """The members of each family, ranked. One name `asked` for with two indices is a heat map."""
    naming, values, names = Naming(labels, sets), pd.Series(levels), list(levels)
    if len(asked) == 1 and len(indices := sets.free(asked[0])) == 2:
        cells = values.reindex(sets.expand(asked[0])).to_numpy()
        titles = [list(sets.members[index].values()) for index in indices]
        table = pd.DataFrame(cells.reshape(len(titles[0]), -1), *titles)
        return heat_map(table, naming, f"steady state of {asked[0]}", (indices[0], indices[1]))
    groups = naming.families(names if asked else naming.leading(names) or names)
    alone = [name for group in groups if len(group) == 1 for name in group]
    parts = [part for part in (*(group for group in groups if len(group) > 1), alone) if part]
    return ranked_bars([("", "steady state", values[p].to_frame("value")) for p in parts], naming)


def _ticks(texts: Sequence[str]) -> list[str]:
    return [t if len(t) <= _TICK_LETTERS else t[: _TICK_LETTERS - 1].rstrip() + "…" for t in texts]


def _colour_limit(values: np.ndarray, rows: list[str], columns: list[str]) -> tuple[float, bool]:
    """A sector's effect on itself would leave all others white, so it may pass the limit."""
    sizes = np.abs(np.nan_to_num(values))
    same = np.equal.outer(np.array(rows, object), np.array(columns, object))
    others = sizes[~same]
    clipped = 0 < _DWARFING * others.max(initial=0) < sizes.max()
    return float(others.max() if clipped else sizes.max() or 1), bool(clipped)
