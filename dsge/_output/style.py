"""The look of every figure: readable at print size and safe for colour-blind readers."""

import io
import math
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsge._output.progress import notebook_display
from dsge.errors import DsgeError

# Okabe and Ito's palette, darkest first.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
BAND_OPACITY = 0.22

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES * 2),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "font.size": 9,
    "figure.titlesize": 11,
    "figure.labelsize": 9.5,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "dsge",
    # Labels come from users' files: a dollar sign in one is a dollar sign.
    "text.parse_math": False,
    "text.usetex": False,
}


class _NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot having been imported."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=110)

    def show(self, warn: bool = True) -> None:
        """Display it now, as a loop in a notebook must. matplotlib's own method needs pyplot."""
        display = notebook_display()
        if display is None:
            raise DsgeError('Only a notebook can show this figure. Use its savefig("figure.png").')
        display(self)


def house_style() -> AbstractContextManager[Any]:
    """Apply the style while a figure is drawn, and leave the user's own settings alone."""
    return matplotlib.rc_context(_SETTINGS)


def panels(
    count: int, *, columns: int | None = None, size: tuple[float, float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels in a grid, each `size` inches wide and high."""
    columns = min(count, columns or (2 if count == 4 else 3 if count <= 9 else 4))
    rows = math.ceil(count / columns)
    width, height = size or {1: (6.0, 3.6), 2: (3.5, 2.6)}.get(columns, (2.4, 1.9))
    figure = _NotebookFigure(figsize=(width * columns, height * rows + 0.6), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend below the panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def figure_bytes(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The figure as the content of a "png", "pdf" or "svg" file."""
    stream = io.BytesIO()
    title = figure.get_suptitle()
    with house_style():
        figure.savefig(stream, format=kind, dpi=dpi, metadata={"Title": title} if title else None)
    return stream.getvalue()
