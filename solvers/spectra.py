"""Second moments of a state space after a linear filter, from its spectral density."""

from collections.abc import Callable

import numpy as np

from dsge.solvers.arrays import Floats
from dsge.solvers.statespace import StateSpace

Gain = Callable[[Floats], Floats]  # of the frequency, in radians from 0 to pi


def hodrick_prescott(smoothing: float) -> Gain:
    """The gain of the cycle: 4 λ (1 - cos ω)² / (1 + 4 λ (1 - cos ω)²)."""
    return lambda frequency: 1 - 1 / (1 + 4 * smoothing * (1 - np.cos(frequency)) ** 2)


def band_pass(shortest: float, longest: float) -> Gain:
    """The ideal filter, which keeps cycles of these many periods."""
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    return lambda frequency: ((low <= frequency) & (frequency <= high)).astype(float)


def filtered_moments(
    space: StateSpace, gain: Gain, lags: int, points: int
) -> tuple[Floats, Floats, Floats]:
    """The covariance (p, p), the autocovariances (lags, p) and the variance by shock (p, k).

    Cov(y(t), y(t - h)) is the mean of gain(ω)² H H* exp(iωh) over `points` even frequencies,
    where H = loading (exp(iω) I - transition)⁻¹ impact + direct. The gain at 0 must be 0.
    """
    outputs = len(space.loading)
    covariance, serial = np.zeros((outputs, outputs)), np.zeros((lags, outputs))
    by_shock, identity = np.zeros(space.direct.shape), np.eye(len(space.transition))
    frequencies = 2 * np.pi * np.arange(1, points // 2 + 1) / points
    # Each frequency but pi stands for its negative too.
    weights = gain(frequencies) ** 2 * np.where(np.isclose(frequencies, np.pi), 1, 2) / points
    for frequency, weight in zip(frequencies[weights > 0], weights[weights > 0], strict=True):
        states = np.linalg.solve(np.exp(1j * frequency) * identity - space.transition, space.impact)
        transfer = space.loading @ states + space.direct
        power = weight * np.abs(transfer) ** 2
        covariance += weight * (transfer @ transfer.conj().T).real
        serial += np.outer(np.cos(frequency * np.arange(1, lags + 1)), power.sum(axis=1))
        by_shock += power
    return covariance, serial, by_shock
