"""Unbounded coordinates, in which samplers and optimizers never meet a bound.

Near a bound the maps follow the normal distribution function rather than a logarithm: a density
that behaves like a power of the distance to the bound, pole or not, then has a normal tail, which
suits elliptical proposals.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dsge.estimation.priors.distributions import Flat, PowerGamma
from dsge.estimation.priors.joint import Prior, Priors

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# A bound this many prior widths away only spoils the scaling. The prior still enforces it.
_FAR = 1e4
_ON_BOUND = 1e-10
_TINY = np.finfo(float).tiny


class _Line:
    @staticmethod
    def forward(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """u(z) and log u'(z)."""
        return z, np.zeros_like(z)

    @staticmethod
    def backward(u: np.ndarray) -> np.ndarray:
        return u


class _Interval:
    @staticmethod
    def forward(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return special.ndtr(z), -0.5 * z**2 - _LOG_ROOT_TWO_PI

    @staticmethod
    def backward(u: np.ndarray) -> np.ndarray:
        return special.ndtri(np.clip(u, _TINY, 1 - 1e-16))


class _HalfLine:
    """The quantiles of the unit exponential, at Φ(z)."""

    @staticmethod
    def forward(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        u = -special.log_ndtr(-z)
        return u, u - 0.5 * z**2 - _LOG_ROOT_TWO_PI

    @staticmethod
    def backward(u: np.ndarray) -> np.ndarray:
        return -special.ndtri_exp(-np.maximum(u, _TINY))


class _Magnitude:
    """For a heavy upper tail, as the inverse gamma has, or an unknown one."""

    @staticmethod
    def forward(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.exp(z), z

    @staticmethod
    def backward(u: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(u, _TINY))


_Map = type[_Line | _Interval | _HalfLine | _Magnitude]


@dataclass(frozen=True)
class Coordinates:
    """x = origin + scale·u(z) for each parameter, with u one of the maps above."""

    origin: np.ndarray
    scale: np.ndarray
    columns: dict[_Map, np.ndarray]

    def natural(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parameters x (..., k) and log |dx/dz| (..., k)."""
        u, log_slope = np.empty_like(z), np.empty_like(z)
        with np.errstate(over="ignore", invalid="ignore"):
            for shape, columns in self.columns.items():
                u[..., columns], log_slope[..., columns] = shape.forward(z[..., columns])
            return self.origin + self.scale * u, log_slope + np.log(np.abs(self.scale))

    def unbounded(self, x: np.ndarray) -> np.ndarray:
        z = (x - self.origin) / self.scale
        for shape, columns in self.columns.items():
            z[..., columns] = shape.backward(z[..., columns])
        return z

    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """The z at which a parameter counts as on its bound; infinite where it has none."""
        low, high = np.full((2, len(self.origin)), [[-np.inf], [np.inf]])
        for shape, columns in self.columns.items():
            if shape is not _Line:
                low[columns] = shape.backward(np.array(_ON_BOUND))
            if shape is _Interval:
                high[columns] = -low[columns]
        return low, high


def coordinates_for(priors: Priors, values: np.ndarray) -> Coordinates:
    """`values` (k,) give the order of magnitude of parameters that have no prior."""
    shapes, origins, scales = zip(*map(_choose, priors.marginals, values), strict=True)
    columns = {
        shape: np.flatnonzero([chosen is shape for chosen in shapes])
        for shape in dict.fromkeys(shapes)
    }
    return Coordinates(np.array(origins), np.array(scales), columns)


def _choose(prior: Prior, value: float) -> tuple[_Map, float, float]:
    distribution = prior.distribution
    if isinstance(distribution, Flat):
        centre = float(np.clip(value, prior.lower, prior.upper))
        width = abs(centre) or 1.0
    else:
        low, centre, high = prior.quantile(np.array([0.16, 0.5, 0.84]))
        width = (high - low) / 2
    reach = _FAR * max(width, abs(centre))
    has_lower, has_upper = centre - prior.lower < reach, prior.upper - centre < reach
    if has_lower and has_upper:
        return _Interval, prior.lower, prior.upper - prior.lower
    heavy = isinstance(distribution, Flat) or (
        isinstance(distribution, PowerGamma) and distribution.power < 0
    )
    one_sided = _Magnitude if heavy else _HalfLine
    if has_lower:
        return one_sided, prior.lower, max(centre - prior.lower, width)
    if has_upper:
        return one_sided, prior.upper, -max(prior.upper - centre, width)
    return _Line, centre, width
