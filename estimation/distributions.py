"""The families of priors, and the four distributions that they come down to.

A family is a function from the arguments that a model file gives, mostly a mean and a standard
deviation, to a distribution. Its signature is the list of arguments that users may write, and the
conventions are Dynare's.
"""

import math
from collections.abc import Callable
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


class ImpossiblePrior(Exception):
    """No member of the family has these moments. The message says why."""


def normal(mean: float, sd: float) -> Normal:
    _check_moments(mean, sd)
    return Normal(mean, sd)


def beta(mean: float, sd: float, support_lower: float = 0.0, support_upper: float = 1.0) -> Beta:
    _check_moments(mean, sd)
    _check_interval(support_lower, support_upper)
    if not support_lower < mean < support_upper:
        raise ImpossiblePrior(
            f"the mean of a beta must lie between {support_lower:g} and {support_upper:g}"
        )
    largest = (mean - support_lower) * (support_upper - mean)
    total = largest / sd**2 - 1
    if total <= 1e-12:
        raise ImpossiblePrior(f"a beta with mean {mean:g} has an sd below {math.sqrt(largest):.4g}")
    share = (mean - support_lower) / (support_upper - support_lower)
    return Beta(share * total, (1 - share) * total, support_lower, support_upper)


def gamma(mean: float, sd: float, shift: float = 0.0) -> PowerGamma:
    _check_moments(mean, sd)
    excess = _excess(mean, shift)
    return PowerGamma((excess / sd) ** 2, sd**2 / excess, 1.0, shift)


def inv_gamma(mean: float, sd: float, shift: float = 0.0) -> PowerGamma:
    """Type 1, for a standard deviation: its square is inverse gamma with shape ν/2.

    E[x]²/E[x²] = (ν/2 − 1) (Γ(ν/2 − 1/2)/Γ(ν/2))² fixes ν, which is 2 where sd is infinite.
    """
    _check_moments(mean, sd, infinite_sd=True)
    excess = _excess(mean, shift)

    def moment_ratio(above_one: float) -> float:
        return above_one / special.poch(above_one + 0.5, 0.5) ** 2

    shape = 1.0 if math.isinf(sd) else 1 + _invert(moment_ratio, 1 / (1 + (sd / excess) ** 2))
    return PowerGamma(shape, excess * special.poch(shape - 0.5, 0.5), -2.0, shift)


def inv_gamma2(mean: float, sd: float, shift: float = 0.0) -> PowerGamma:
    """Type 2, for a variance: the inverse gamma of the textbooks."""
    _check_moments(mean, sd, infinite_sd=True)
    excess = _excess(mean, shift)
    shape = 2 + (excess / sd) ** 2
    return PowerGamma(shape, excess * (shape - 1), -1.0, shift)


def weibull(mean: float, sd: float, shift: float = 0.0) -> PowerGamma:
    """E[x]²/E[x²] = Γ(1 + 1/k)²/Γ(1 + 2/k) fixes the power k."""
    _check_moments(mean, sd)
    excess = _excess(mean, shift)

    def moment_ratio(power: float) -> float:
        return math.exp(2 * math.lgamma(1 + 1 / power) - math.lgamma(1 + 2 / power))

    power = _invert(moment_ratio, 1 / (1 + (sd / excess) ** 2))
    return PowerGamma(1.0, excess / math.gamma(1 + 1 / power), power, shift)


def uniform(lower: float, upper: float) -> Beta:
    _check_interval(lower, upper)
    return Beta(1.0, 1.0, lower, upper)


def uniform_by_moments(mean: float, sd: float) -> Beta:
    _check_moments(mean, sd)
    return uniform(mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd)


def flat() -> Flat:
    return Flat()


FAMILIES: dict[str, Callable[..., Distribution]] = {
    family.__name__: family
    for family in (beta, gamma, normal, inv_gamma, inv_gamma2, weibull, uniform, flat)
}


def _check_moments(mean: float, sd: float, infinite_sd: bool = False) -> None:
    if not math.isfinite(mean):
        raise ImpossiblePrior("the mean must be finite")
    if not sd > 0:
        raise ImpossiblePrior("sd must be positive (to fix a parameter, give it no prior)")
    if math.isinf(sd):
        if not infinite_sd:
            raise ImpossiblePrior("only an inverse gamma can have sd=inf")
    elif not 1e-100 < sd < 1e100 or sd < 1e-7 * abs(mean):
        raise ImpossiblePrior(f"an sd of {sd:g} is too extreme to compute with")


def _check_interval(lower: float, upper: float) -> None:
    if not (math.isfinite(upper - lower) and lower < upper):
        raise ImpossiblePrior("its two ends must be finite, the lower one first")


def _excess(mean: float, shift: float) -> float:
    if not (math.isfinite(shift) and mean > shift):
        raise ImpossiblePrior(f"the mean must be above {shift:g}, where this family starts")
    return mean - shift


def _invert(increasing: Callable[[float], float], target: float) -> float:
    """The positive x with increasing(x) = target, by bisection on a log scale."""
    low, high = 1e-30, 1e30
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if increasing(middle) < target else (low, middle)
    return low
