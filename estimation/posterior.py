"""Prior times likelihood, and the unbounded coordinates in which it is searched and sampled.

Any `Objective` can stand as the log likelihood: nothing here, in the search for modes or in the
samplers knows what it computes.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from dsge.estimation.distributions import Flat, PowerGamma
from dsge.estimation.priors import Prior, Priors
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.optimize import Objective

_OUTSIDE_PRIOR = "outside the bounds of the prior"
_UNEXPLAINED = "the objective has no value"
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# A bound this many prior widths away only spoils the scaling. The prior still enforces it.
_FAR = 1e4
_ON_BOUND = 1e-10
_TINY = np.finfo(float).tiny


@dataclass
class Tally:
    """Draws tried, those that reached the likelihood, and those rejected outright, by cause."""

    draws: int = 0
    likelihood_calls: int = 0
    rejections: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.draws + other.draws,
            self.likelihood_calls + other.likelihood_calls,
            self.rejections + other.rejections,
        )

    def causes(self) -> str:
        """The causes of rejection as prose, commonest first."""
        return "; ".join(f"{words} ({count:,})" for words, count in self.rejections.most_common())


@dataclass(frozen=True)
class ExplainedObjective:
    """An `Objective` that can say why a point has no value.

    `with_causes` maps points (B, k) to their values (B,) and to codes (B,), which are 0 where
    there is a value and else keys of `words`.
    """

    with_causes: Callable[[Floats], tuple[Floats, Indices]]
    words: Mapping[int, str]

    def __call__(self, points: Floats) -> Floats:
        return self.with_causes(points)[0]


class Posterior:
    """The `Objective` log p(data | x) + log p(x). `start` (k,) is the user's own guess at x."""

    def __init__(self, likelihood: Objective, priors: Priors, start: Floats) -> None:
        self.likelihood = likelihood
        self.priors = priors
        self.start = start
        self.coordinates = coordinates_for(priors, start)

    def __call__(self, x: Floats) -> Floats:
        log_likelihood, log_prior = self.parts(x, Tally())
        return log_likelihood + log_prior

    def parts(self, x: Floats, tally: Tally) -> tuple[Floats, Floats]:
        """log p(data | x) and log p(x), each (B,). Outside the prior the first is not computed."""
        likelihood, log_prior = self.likelihood, self.priors.log_density(x)
        log_likelihood = np.full(len(x), -np.inf)
        (inside,) = np.isfinite(log_prior).nonzero()
        tally.draws += len(x)
        tally.likelihood_calls += len(inside)
        if len(inside) < len(x):
            tally.rejections[_OUTSIDE_PRIOR] += len(x) - len(inside)
        if not len(inside):
            return log_likelihood, log_prior
        if isinstance(likelihood, ExplainedObjective):
            log_likelihood[inside], causes = likelihood.with_causes(x.take(inside, axis=0))
            for cause in filter(None, causes.tolist()):
                tally.rejections[likelihood.words[cause]] += 1
        else:
            log_likelihood[inside] = values = likelihood(x.take(inside, axis=0))
            tally.rejections += Counter({_UNEXPLAINED: int(np.isneginf(values).sum())})
        return log_likelihood, log_prior

    def log_density(self, z: Floats, tally: Tally, power: float = 1.0) -> Floats:
        """power·log p(data | x) + log p(x) + log |dx/dz| at unbounded coordinates z (B, k)."""
        x, log_slopes = self.coordinates.natural(z)
        log_likelihood, log_prior = self.parts(x, tally)
        jacobian = np.where(np.isfinite(log_prior), log_slopes.sum(axis=1), 0.0)
        return power * log_likelihood + log_prior + jacobian


class _Line:
    @staticmethod
    def forward(z: Floats) -> tuple[Floats, Floats]:
        """u(z) and log u'(z)."""
        return z, np.zeros_like(z)

    @staticmethod
    def backward(u: Floats) -> Floats:
        return u


class _Interval:
    @staticmethod
    def forward(z: Floats) -> tuple[Floats, Floats]:
        return special.ndtr(z), -0.5 * z**2 - _LOG_ROOT_TWO_PI

    @staticmethod
    def backward(u: Floats) -> Floats:
        return special.ndtri(np.clip(u, _TINY, 1 - 1e-16))


class _HalfLine:
    """The quantiles of the unit exponential, at Φ(z)."""

    @staticmethod
    def forward(z: Floats) -> tuple[Floats, Floats]:
        u = -special.log_ndtr(-z)
        return u, u - 0.5 * z**2 - _LOG_ROOT_TWO_PI

    @staticmethod
    def backward(u: Floats) -> Floats:
        return -special.ndtri_exp(-np.maximum(u, _TINY))


class _Magnitude:
    """For a heavy upper tail, as the inverse gamma has, or an unknown one."""

    @staticmethod
    def forward(z: Floats) -> tuple[Floats, Floats]:
        return np.exp(z), z

    @staticmethod
    def backward(u: Floats) -> Floats:
        return np.log(np.maximum(u, _TINY))


_Map = type[_Line | _Interval | _HalfLine | _Magnitude]


@dataclass(frozen=True)
class Coordinates:
    """x = origin + scale·u(z) for each parameter, with u one of the maps above: z has no bounds.

    Near a bound the maps follow the normal distribution function rather than a logarithm: a density
    that behaves like a power of the distance to the bound, pole or not, then has a normal tail,
    which suits elliptical proposals.
    """

    origin: Floats
    scale: Floats
    columns: dict[_Map, Indices]

    def natural(self, z: Floats) -> tuple[Floats, Floats]:
        """The parameters x (..., k) and log |dx/dz| (..., k)."""
        u, log_slope = np.empty_like(z), np.empty_like(z)
        with np.errstate(over="ignore", invalid="ignore"):
            for shape, columns in self.columns.items():
                u[..., columns], log_slope[..., columns] = shape.forward(z[..., columns])
            return self.origin + self.scale * u, log_slope + np.log(np.abs(self.scale))

    def unbounded(self, x: Floats) -> Floats:
        z = (x - self.origin) / self.scale
        for shape, columns in self.columns.items():
            z[..., columns] = shape.backward(z[..., columns])
        return z

    def box(self) -> tuple[Floats, Floats]:
        """The z at which a parameter counts as on its bound; infinite where it has none."""
        low, high = np.full((2, len(self.origin)), [[-np.inf], [np.inf]])
        for shape, columns in self.columns.items():
            if shape is not _Line:
                low[columns] = shape.backward(np.array(_ON_BOUND))
            if shape is _Interval:
                high[columns] = -low[columns]
        return low, high


def coordinates_for(priors: Priors, start: Floats) -> Coordinates:
    """`start` (k,) gives the order of magnitude of parameters that have no prior."""
    shapes, origins, scales = zip(*map(_choose, priors.marginals, start), strict=True)
    columns = {
        shape: np.flatnonzero([chosen is shape for chosen in shapes])
        for shape in dict.fromkeys(shapes)
    }
    return Coordinates(np.array(origins), np.array(scales), columns)


def _choose(prior: Prior, value: float) -> tuple[_Map, float, float]:
    """The map, origin and scale for one parameter."""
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
