"""Series as they were read."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsge._output.style import COLOURS, panels
from dsge.data.periods import PER_YEAR, UNDATED, frequency_of

_MOST_PANELS = 24


def plot_series(frame: pd.DataFrame) -> Figure:
    """A panel for each series. A gap stays a gap, and a value between two gaps is a dot."""
    shown = frame.iloc[:, :_MOST_PANELS]
    frequency = frequency_of(frame.index)
    dated = frequency != UNDATED
    time = 1970 + frame.index.asi8 / PER_YEAR[frequency] if dated else frame.index.to_numpy()
    figure, grid = panels(len(shown.columns))
    for axes, (name, series) in zip(grid, shown.items(), strict=True):
        known = np.r_[False, series.notna(), False]
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        axes.plot(time, series, color=COLOURS[0], marker="o", markersize=2, markevery=alone)
        width = 70 if len(grid) == 1 else 30
        axes.set_title(textwrap.fill(str(name), width, max_lines=3, placeholder=" ..."))
        axes.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True, steps=[1, 2, 5, 10]))
    more = len(frame.columns) - len(shown.columns)
    if more:
        figure.suptitle(f"The first {_MOST_PANELS} of {len(frame.columns):,} series")
    figure.supxlabel(f"Year ({frequency} values)" if dated else "Period")
    figure.supylabel("Value, in each series' own units")
    return figure
