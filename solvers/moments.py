"""Second moments and variance shares of a state space, with NaN for those that do not exist."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.solvers.arrays import Floats
from dsge.solvers.statespace import UNIT_RADIUS, StateSpace

_STILL = 1e-14  # an output this much smaller than the largest only shows rounding
MOST_CORRELATED = 3_000  # outputs, beyond which all their pairs would fill the memory
_GRIDS = 2 ** np.arange(7, 17)


@dataclass(frozen=True)
class Moments:
    """Shapes: (p,), (p, lags), (p, shocks) and (p, p), or (p, 0) past `MOST_CORRELATED`."""

    std: Floats
    autocorrelation: Floats
    shares: Floats
    correlation: Floats


@dataclass(frozen=True)
class BandPass:
    """An ideal filter that keeps cycles of these lengths, on a grid of `points` frequencies."""

    shortest: float
    longest: float
    points: int


def second_moments(whole: StateSpace, lags: int, cycle: float | BandPass | None = None) -> Moments:
    """Those of the outputs, or of their cycles: in a band, or by this Hodrick-Prescott λ."""
    space, finite = whole.stationary_part()
    paired = len(finite) <= MOST_CORRELATED
    if cycle is None:
        covariance = space.covariance() if paired else np.zeros((len(finite), 0))
        parts = space.variance_by_shock()
        rows = [np.einsum("pn,np->p", space.loading, c) for c in space.lagged_covariances(lags)]
        serial = np.reshape(rows, (lags, len(covariance)))
    else:
        roots = np.linalg.eigvals(whole.transition)
        # The filter removes unit roots at frequency zero, but not seasonal ones.
        if not ((np.abs(roots) > UNIT_RADIUS) & (np.abs(roots - 1) > 1e-3)).any():
            space, finite = whole, np.ones_like(finite)
        points = cycle.points if isinstance(cycle, BandPass) else _grid(roots, cycle, lags)
        covariance, serial, parts = _filtered_moments(space, cycle, lags, points, paired)
    variances = np.diag(covariance) if paired else parts.sum(axis=1)
    std = np.where(finite, np.sqrt(np.maximum(variances, 0.0)), np.nan)
    moving = np.where(std > _STILL * np.nanmax(std, initial=0.0), std, np.nan)
    variance = moving[:, None] ** 2
    correlation = covariance / np.outer(moving, moving) if paired else covariance
    return Moments(std, serial.T / variance, parts / variance, correlation)


def variance_shares(space: StateSpace, horizons: Sequence[float]) -> Floats:
    """(horizons, p, k): each shock's share of the forecast error's variance."""
    near, parts = np.isfinite(horizons), np.empty((len(horizons), *space.direct.shape))
    parts[near] = space.forecast_variances([int(h) for h in horizons if math.isfinite(h)])
    if not near.all():
        part, stationary = space.stationary_part()
        parts[~near] = np.where(stationary[:, None], part.variance_by_shock(), np.nan)
    totals = parts.sum(axis=2, keepdims=True)
    # Rounding is judged by each output's own size, which its dependence on the states shows.
    sizes = np.abs(space.loading).max(axis=1, initial=0.0) * np.abs(space.impact).max(initial=0.0)
    floors = np.maximum(100 * sizes, sizes.max()) * _STILL
    return parts / np.where(totals > floors[:, None] ** 2, totals, np.nan)


def _grid(roots: np.ndarray, smoothing: float, lags: int) -> int:
    """Enough frequencies that autocovariances have died out before the grid wraps them round."""
    roots = roots[(np.abs(roots) <= UNIT_RADIUS) & (np.abs(roots) > 0.5)]
    passed = np.minimum(smoothing * np.abs(1 - roots) ** 4, 1.0) ** 2
    radii = np.append(np.abs(roots), math.exp(-min(smoothing**-0.25, 1.0) / 2))
    errors = np.append(passed, 1.0) * radii ** np.maximum(_GRIDS - lags, 0)[:, None]
    return int(min(_GRIDS[errors.max(axis=1) < 1e-11], default=_GRIDS[-1]))


def _gain(cycle: float | BandPass, frequencies: Floats) -> Floats:
    """1 within a band; for the Hodrick-Prescott cycle, 1 - 1 / (1 + 4 λ (1 - cos ω)²)."""
    if isinstance(cycle, BandPass):
        low, high = 2 * np.pi / cycle.longest, 2 * np.pi / cycle.shortest
        return ((low <= frequencies) & (frequencies <= high)).astype(float)
    return 1 - 1 / (1 + 4 * cycle * (1 - np.cos(frequencies)) ** 2)


def _filtered_moments(
    space: StateSpace, cycle: float | BandPass, lags: int, points: int, paired: bool
) -> tuple[Floats, Floats, Floats]:
    """The covariance (p, p), the autocovariances (lags, p) and the variance by shock (p, k).

    Cov(y(t), y(t - h)) is the mean of gain(ω)² H H* exp(iωh) over `points` even frequencies,
    where H is the space's transfer function. Both filters have no gain at frequency 0.
    """
    outputs = len(space.loading)
    covariance, serial = np.zeros((outputs, outputs * paired)), np.zeros((lags, outputs))
    by_shock = np.zeros(space.direct.shape)
    frequencies = 2 * np.pi * np.arange(1, points // 2 + 1) / points
    # Each frequency but pi stands for its negative too.
    copies = np.where(np.isclose(frequencies, np.pi), 1, 2)
    weights = _gain(cycle, frequencies) ** 2 * copies / points
    for frequency, weight in zip(frequencies[weights > 0], weights[weights > 0], strict=True):
        (transfer,) = space.transfer(np.array([frequency]))
        power = weight * np.abs(transfer) ** 2
        covariance += weight * (transfer @ transfer[: outputs * paired].conj().T).real
        serial += np.outer(np.cos(frequency * np.arange(1, lags + 1)), power.sum(axis=1))
        by_shock += power
    return covariance, serial, by_shock
