"""From the arguments that a model file gives, mostly a mean and a standard deviation, to shapes.

The conventions are Dynare's. Each function's signature is the list of arguments that users may
write.
"""

import math
from collections.abc import Callable

from scipy import special

from dsge.estimation.priors.distributions import Beta, Distribution, Flat, Normal, PowerGamma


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
