"""What the figures of comparative statics share."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from dsge._output.style import BAND_OPACITY
from dsge.errors import warn

OWN = "At the model's own values"
AXIS = {"percent": "% change", "points": "percentage points", "difference": "change in level"}


def to_show(asked: Sequence[str] | None, moves: pd.Series, most: int) -> list[str]:
    """The variables asked for, or else the first `most` of those for which `moves` is true."""
    if asked:
        return list(asked)
    names = list(moves.index[moves] if moves.any() else moves.index)
    if len(names) > most:
        warn(f"The figure shows {most} of {len(names)} variables. Choose others with --variable.")
    return names[:most]


def varies(table: pd.DataFrame) -> pd.Series:
    numbers = table.select_dtypes("number")
    return numbers.max() - numbers.min() > 1e-10 * numbers.abs().max() + 1e-300


def band_label(level: float) -> str:
    return f"Posterior median and {100 * level:g}% band"


def draw_band(axes: Axes, band: pd.DataFrame, colour: str, label: str) -> None:
    """`band` has the columns lower, median and upper, over its index."""
    axes.fill_between(
        band.index, band["lower"], band["upper"], color=colour, alpha=BAND_OPACITY, linewidth=0
    )
    axes.plot(band["median"], color=colour, linestyle="-", label=label)
