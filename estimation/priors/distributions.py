"""The four shapes that every prior takes.

A field is a number for one parameter, or an array with an entry for each of several: the formulas
broadcast, so a whole batch of draws costs a few array operations. Densities are only evaluated
inside the support.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return self._constant - 0.5 * ((x - self.mean) / self.sd) ** 2

    @cached_property
    def _constant(self) -> float:
        return -np.log(self.sd * np.sqrt(2 * np.pi))

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((x - self.mean) / self.sd)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.mean + self.sd * special.ndtri(p)


@dataclass(frozen=True)
class Beta:
    """(x − start)/(end − start) is Beta(a, b). The uniform has a = b = 1."""

    a: float
    b: float
    start: float
    end: float

    @property
    def support(self) -> tuple[float, float]:
        return self.start, self.end

    def log_density(self, x: np.ndarray) -> np.ndarray:
        rising = special.xlogy(self.a - 1, x - self.start)
        return self._constant + rising + special.xlogy(self.b - 1, self.end - x)

    @cached_property
    def _constant(self) -> float:
        stretch = (self.a + self.b - 1) * np.log(self.end - self.start)
        return -special.betaln(self.a, self.b) - stretch

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.betainc(self.a, self.b, (x - self.start) / (self.end - self.start))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.start + (self.end - self.start) * special.betaincinv(self.a, self.b, p)


@dataclass(frozen=True)
class PowerGamma:
    """((x − shift)/scale)^power is Gamma(shape, 1).

    The gamma has power 1, the inverse gammas of types 1 and 2 have −2 and −1, and the Weibull has
    shape 1.
    """

    shape: float
    scale: float
    power: float
    shift: float

    @property
    def support(self) -> tuple[float, float]:
        return self.shift, np.inf

    def log_density(self, x: np.ndarray) -> np.ndarray:
        y = (x - self.shift) / self.scale
        return self._constant + special.xlogy(self.shape * self.power - 1, y) - y**self.power

    @cached_property
    def _constant(self) -> float:
        return np.log(np.abs(self.power) / self.scale) - special.gammaln(self.shape)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        tail = special.gammainc if self.power > 0 else special.gammaincc
        with np.errstate(divide="ignore", over="ignore"):
            return tail(self.shape, ((x - self.shift) / self.scale) ** self.power)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        inverse = special.gammaincinv if self.power > 0 else special.gammainccinv
        with np.errstate(divide="ignore"):
            return self.shift + self.scale * inverse(self.shape, p) ** (1 / self.power)


@dataclass(frozen=True)
class Flat:
    """No prior at all: the parameter is listed for maximum likelihood."""

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return np.zeros_like(x)


Proper = Normal | Beta | PowerGamma
Distribution = Proper | Flat
