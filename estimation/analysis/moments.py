"""Theoretical second moments and variance shares, with NaN for those that do not exist."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.solvers import spectra
from dsge.solvers.arrays import Floats
from dsge.solvers.stack import Stack
from dsge.solvers.statespace import UNIT_RADIUS, StateSpace

_STILL = 1e-14  # an output this much smaller than the largest only shows rounding
_GRIDS = 2 ** np.arange(7, 17)


@dataclass(frozen=True)
class Moments:
    """Shapes: (p,), (p, lags), (p, shocks) and (p, p)."""

    std: Floats
    autocorrelation: Floats
    shares: Floats
    correlation: Floats


@dataclass(frozen=True)
class Band:
    """An ideal filter that keeps cycles of these lengths, on a grid of `points` frequencies."""

    shortest: float
    longest: float
    points: int


def second_moments(whole: StateSpace, lags: int, cycle: float | Band | None = None) -> Moments:
    """Those of the outputs, or of their cycles: in a band, or by this Hodrick-Prescott λ."""
    space, finite = whole.stationary_part()
    if cycle is None:
        covariance, serial = space.covariance(), space.autocovariances(lags)
        parts = space.variance_by_shock()
    else:
        roots = np.linalg.eigvals(whole.transition)
        # The filter removes unit roots at frequency zero, but not seasonal ones.
        if not ((np.abs(roots) > UNIT_RADIUS) & (np.abs(roots - 1) > 1e-3)).any():
            space, finite = whole, np.ones_like(finite)
        if isinstance(cycle, Band):
            gain, points = spectra.band_pass(cycle.shortest, cycle.longest), cycle.points
        else:
            gain, points = spectra.hodrick_prescott(cycle), _grid(roots, cycle, lags)
        covariance, serial, parts = spectra.filtered_moments(space, gain, lags, points)
    std = np.where(finite, np.sqrt(np.maximum(np.diag(covariance), 0.0)), np.nan)
    moving = np.where(std > _STILL * np.nanmax(std, initial=0.0), std, np.nan)
    variance = moving[:, None] ** 2
    return Moments(
        std, serial.T / variance, parts / variance, covariance / np.outer(moving, moving)
    )


def variance_shares(stack: Stack, horizons: Sequence[float]) -> Floats:
    """(B, horizons, p, k): each shock's share of the forecast error's variance."""
    near = np.isfinite(horizons)
    parts = np.empty((len(stack), len(horizons), *stack.direct.shape[1:]))
    parts[:, near] = stack.forecast_variances([int(h) for h in horizons if math.isfinite(h)])
    for draw in range(0 if near.all() else len(stack)):
        space, stationary = stack.space(draw).stationary_part()
        parts[draw, ~near] = np.where(stationary[:, None], space.variance_by_shock(), np.nan)
    totals = parts.sum(axis=3, keepdims=True)
    # Rounding is judged by each output's own size, which its dependence on the states shows.
    reach = np.abs(stack.loading).max(axis=2, initial=0.0)
    sizes = reach * np.abs(stack.impact).max(axis=(1, 2), initial=0.0)[:, None]
    floors = np.maximum(100 * sizes, sizes.max(axis=1, keepdims=True)) * _STILL
    return parts / np.where(totals > floors[:, None, :, None] ** 2, totals, np.nan)


def _grid(roots: np.ndarray, smoothing: float, lags: int) -> int:
    """Enough frequencies that autocovariances have died out before the grid wraps them round."""
    roots = roots[(np.abs(roots) <= UNIT_RADIUS) & (np.abs(roots) > 0.5)]
    passed = np.minimum(smoothing * np.abs(1 - roots) ** 4, 1.0) ** 2
    radii = np.append(np.abs(roots), math.exp(-min(smoothing**-0.25, 1.0) / 2))
    errors = np.append(passed, 1.0) * radii ** np.maximum(_GRIDS - lags, 0)[:, None]
    return int(min(_GRIDS[errors.max(axis=1) < 1e-11], default=_GRIDS[-1]))
