"""Arithmetic on logarithms, where minus infinity stands for zero."""

import numpy as np

from dsge.models.assignment.structure import Array


def log(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_sum(logs: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """log Σ exp. SciPy's takes several times as long on arrays as small as these."""
    peak = np.max(logs, axis=axis, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    return log(np.exp(logs - peak).sum(axis=axis)) + np.squeeze(peak, axis=axis)


def log_power_mean(logs: Array, log_weights: Array, power: float) -> float:
    """log (Σ w x^power)^(1/power) for weights that sum to one, exact as the power passes 0."""
    weights = np.exp(log_weights)
    centre = weights @ logs
    spread = power * (logs - centre)
    if power == 0:
        return float(centre)
    if np.abs(spread).max() < 1:
        return float(centre + np.log1p(weights @ np.expm1(spread)) / power)
    return float(centre + log_sum(log_weights + spread) / power)
