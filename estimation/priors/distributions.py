"""The four shapes that every prior takes, and the one formula for all their densities."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Density(NamedTuple):
    """log p(x) = constant + a log(x - start) + b log(end - x) - ((x - start)/scale)^power.

    A field is a number for one parameter, or an array with an entry for each of several, so a
    whole batch of draws costs a few array operations. It holds only inside the support.
    """

    constant: Any = 0.0
    start: Any = 0.0
    a: Any = 0.0
    end: Any = 0.0
    b: Any = 0.0
    scale: Any = np.inf
    power: Any = 1.0

    def log(self, x: np.ndarray) -> np.ndarray:
        above = x - self.start
        ends = special.xlogy(self.a, above) + special.xlogy(self.b, self.end - x)
        return self.constant + ends - (above / self.scale) ** self.power


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @property
    def density(self) -> Density:
        constant = -np.log(self.sd * np.sqrt(2 * np.pi))
        return Density(constant, self.mean, scale=self.sd * np.sqrt(2), power=2.0)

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

    @property
    def density(self) -> Density:
        stretch = (self.a + self.b - 1) * np.log(self.end - self.start)
        constant = -special.betaln(self.a, self.b) - stretch
        return Density(constant, self.start, self.a - 1, self.end, self.b - 1)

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

    @property
    def density(self) -> Density:
        order = self.shape * self.power
        constant = np.log(abs(self.power)) - order * np.log(self.scale)
        constant -= special.gammaln(self.shape)
        return Density(constant, self.shift, order - 1, scale=self.scale, power=self.power)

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

    @property
    def density(self) -> Density:
        return Density()


Proper = Normal | Beta | PowerGamma
Distribution = Proper | Flat
