"""Priors against posteriors, and the traces of the chains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter1d

from dsge._output.style import BAND_OPACITY, COLOURS, GREY, panels, shared_legend
from dsge.estimation.draws import Traces
from dsge.estimation.priors import Prior, Priors

_BINS = 240
_PANEL = (2.0, 1.45)
# The axis shows the bulk of the prior only as far as the posterior stays readable.
_WIDEST_VIEW = 9


def prior_and_posterior(
    priors: Priors, draws: np.ndarray, table: pd.DataFrame, level: float
) -> Figure:
    """`draws` is (n, k), and `table` gives each parameter's `lower` and `upper`."""
    figure, axes = _grid(priors.names)
    for column, (panel, prior) in enumerate(zip(axes, priors.marginals, strict=True)):
        x, density = _density(draws[:, column], prior)
        inside = (x >= table["lower"].iloc[column]) & (x <= table["upper"].iloc[column])
        view = _view(prior, x[0], x[-1])
        panel.plot(
            view, np.exp(prior.log_density(view)) / prior.mass, "--", color=GREY, label="Prior"
        )
        panel.plot(x, density, "-", color=COLOURS[0], label="Posterior")
        panel.fill_between(
            x[inside],
            density[inside],
            color=COLOURS[0],
            alpha=BAND_OPACITY,
            linewidth=0,
            label=f"{100 * level:g}% credible interval",
        )
        panel.set_ylim(0, 1.2 * density.max())
    figure.supylabel("Probability density")
    axes[-1].set_xlabel("Parameter value")
    shared_legend(figure)
    return figure


def chain_traces(traces: Traces) -> Figure:
    names, steps, low, middle, high = traces
    figure, axes = _grid(names)
    for column, panel in enumerate(axes):
        for chain in range(len(middle)):
            colour = COLOURS[chain % len(COLOURS)]
            label = f"Chain {chain}" if len(middle) <= len(COLOURS) else None
            panel.plot(
                steps, middle[chain, :, column], "-", color=colour, linewidth=0.9, label=label
            )
            for edge in (low, high):
                panel.plot(
                    steps, edge[chain, :, column], "-", color=colour, linewidth=0.5, alpha=0.55
                )
    figure.supylabel("Median, 10th and 90th percentile of the walkers")
    axes[-1].set_xlabel("Step")
    shared_legend(figure)
    return figure


def _grid(titles: Sequence[str]) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(len(titles), size=_PANEL if len(titles) > 9 else None)
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(title, y=1)  # A fixed place spares matplotlib a slow search for one.
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.yaxis.set_major_locator(MaxNLocator(3))
    return figure, axes


def _density(values: np.ndarray, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """A normal kernel estimate, reflected at the ends so that it does not fade out at a bound."""
    first, low, high, last = np.quantile(values, [0.001, 0.25, 0.75, 0.999])
    spread = (high - low) / 1.35 or abs(high) * 1e-6 or 1e-6
    last, first = min(last, high + 10 * spread), max(first, low - 10 * spread)
    span = max(first - spread / 2, prior.lower), min(last + spread / 2, prior.upper)
    counts, edges = np.histogram(values, _BINS, range=span)
    width = edges[1] - edges[0]
    bandwidth = spread * min(len(values), 5000) ** -0.2
    smooth = gaussian_filter1d(counts / (len(values) * width), bandwidth / width, mode="reflect")
    return edges[:-1] + width / 2, smooth


def _view(prior: Prior, start: float, end: float) -> np.ndarray:
    low, high = prior.quantile(np.array([0.02, 0.95]))
    margin = (_WIDEST_VIEW - 1) * (end - start) / 2
    return np.linspace(np.clip(low, start - margin, start), np.clip(high, end, end + margin), 200)
