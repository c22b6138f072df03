"""Regressions on one instrument, as plain sums: the bootstrap runs thousands of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsge.errors import EstimationError
from dsge.estimation.production.taniguchi_yamada.panel import Array

ROUNDING = 1e-12  # a mean of x·z this small, in logs, is no covariance at all


class NotIdentified(EstimationError):
    """The sample does not determine a parameter."""


@dataclass(frozen=True)
class Regression:
    """E equations y_e = slope · x + controls · β_e + u_e, with one slope and one instrument."""

    y: Array  # (E, N)
    x: Array  # (N,)
    z: Array  # (N,), with the controls partialled out, which then leaves them out of the slope
    controls: Array  # (N, K)
    cluster: NDArray[np.intp]  # (N,)

    def slopes(self) -> Array:
        """The slope of each equation alone, (E,)."""
        return self.y @ self.z / (self.x @ self.z)

    def std_errors(self) -> Array:
        """Of `slopes`, clustered, (E,)."""
        errors = self.y - self.slopes()[:, None] * self.x
        variances = [self._variance(residuals(own, self.controls)) for own in errors]
        return np.sqrt(variances) / abs(self.x @ self.z)

    def pooled_slope(self, efficient: bool) -> float:
        """GMM on the moments Σ z u_e. They share a derivative, so it averages the slopes.

        The efficient weight is the inverse of their clustered covariance at the plain mean.
        """
        slopes = self.slopes()
        if not efficient or len(slopes) == 1:
            return float(slopes.mean())
        first, second = (self._by_cluster(y - slopes.mean() * self.x) for y in self.y)
        gap = second - first
        on_first = second @ gap / (gap @ gap) if gap.any() else 0.5
        return float(on_first * slopes[0] + (1 - on_first) * slopes[1])

    def control_effects(self, slope: float) -> Array:
        """β, (E, K)."""
        effects = np.linalg.lstsq(self.controls, (self.y - slope * self.x).T, rcond=None)[0]
        return np.asarray(effects.T, dtype=float)

    def first_stage_f(self) -> float:
        """The squared t of z in the regression of x on z and the controls, clustered."""
        x = residuals(self.x, self.controls)
        variance = self._variance(x - self.z * (x @ self.z) / (self.z @ self.z))
        return float((x @ self.z) ** 2 / variance) if variance else np.inf

    def _variance(self, errors: Array) -> float:
        """Of Σ z u, clustered, with the usual correction for few clusters and observations."""
        groups, count = len(np.unique(self.cluster)), len(errors)
        regressors, scores = self.controls.shape[1] + 1, self._by_cluster(errors)
        if groups < 2 or count <= regressors:
            return np.nan
        return float(scores @ scores * groups / (groups - 1) * (count - 1) / (count - regressors))

    def _by_cluster(self, errors: Array) -> Array:
        return np.bincount(self.cluster, self.z * errors).astype(float)


def residuals(values: Array, controls: Array) -> Array:
    """What least squares on `controls` (N, K) leaves of `values` (N,)."""
    if not controls.shape[1]:
        return values
    return values - controls @ np.linalg.lstsq(controls, values, rcond=None)[0]
