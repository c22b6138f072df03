"""One parameter's prior, and the independent priors of all estimated parameters together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsge.errors import EstimationError, listing
from dsge.estimation.priors.distributions import Density, Distribution, Flat, Proper


@dataclass(frozen=True)
class Prior:
    """A distribution cut to [lower, upper] without renormalizing, as Dynare's bounds do.

    `mean` and `sd` are those of the uncut distribution, and NaN for a flat one.
    """

    name: str
    family: str
    mean: float
    sd: float
    distribution: Distribution
    lower: float
    upper: float

    @property
    def mass(self) -> float:
        """The probability that the bounds leave."""
        below, up_to = self._cut()
        return float(up_to - below)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return _cut_log_density(self.distribution.density, x, self.lower, self.upper)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """Quantiles of the cut distribution, strictly inside the bounds."""
        below, up_to = self._cut()
        values = self._proper().quantile(below + np.asarray(p) * (up_to - below))
        return np.clip(values, np.nextafter(self.lower, np.inf), np.nextafter(self.upper, -np.inf))

    def _cut(self) -> np.ndarray:
        return self._proper().cdf(np.array([self.lower, self.upper]))

    def _proper(self) -> Proper:
        if isinstance(self.distribution, Flat):
            raise _no_prior([self.name])
        return self.distribution


@dataclass(frozen=True)
class Priors:
    """The priors of k parameters, in the order of the model file."""

    marginals: tuple[Prior, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(prior.name for prior in self.marginals)

    @cached_property
    def lower(self) -> np.ndarray:
        return np.array([prior.lower for prior in self.marginals])

    @cached_property
    def upper(self) -> np.ndarray:
        return np.array([prior.upper for prior in self.marginals])

    @property
    def flat(self) -> list[str]:
        """The parameters that are listed without a prior."""
        return [prior.name for prior in self.marginals if isinstance(prior.distribution, Flat)]

    def require_proper(self) -> None:
        if self.flat:
            raise _no_prior(self.flat)

    def log_density(self, draws: np.ndarray) -> np.ndarray:
        """(B, k) to (B,); -inf outside the support."""
        draws = np.ascontiguousarray(draws, dtype=float)
        return _cut_log_density(self._density, draws, self.lower, self.upper).sum(axis=1)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """(size, k) independent draws inside the bounds."""
        self.require_proper()
        draws = rng.random((size, len(self.marginals)))
        for column, prior in enumerate(self.marginals):
            draws[:, column] = prior.quantile(draws[:, column])
        return draws

    @cached_property
    def _density(self) -> Density:
        return Density(*np.transpose([prior.distribution.density for prior in self.marginals]))


@np.errstate(all="ignore")
def _cut_log_density(
    density: Density, x: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
) -> np.ndarray:
    values = density.log(x)
    # On the edge of the support the formula may give a pole or inf − inf: a point of no mass.
    return np.where((x >= lower) & (x <= upper) & np.isfinite(values), values, -np.inf)


def _no_prior(names: list[str]) -> EstimationError:
    return EstimationError(
        f"There is no prior for {listing(names)}, only bounds. Give each a prior, or use maximum "
        "likelihood: dsge mode --method likelihood."
    )
