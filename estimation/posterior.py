"""Prior times likelihood for a batch of draws, with a count of what was rejected and why."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dsge.estimation.priors import Priors
from dsge.estimation.priors.coordinates import Coordinates, coordinates_for
from dsge.models.causes import Cause

OUTSIDE_PRIOR = "outside the bounds of the prior"

LogLikelihood = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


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


class Posterior:
    """`likelihood` maps draws (B, k) to log likelihoods and causes; `values` are the file's."""

    def __init__(self, likelihood: LogLikelihood, priors: Priors, values: np.ndarray) -> None:
        self.likelihood = likelihood
        self.priors = priors
        self.values = values
        self.coordinates: Coordinates = coordinates_for(priors, values)

    def parts(self, x: np.ndarray, tally: Tally) -> tuple[np.ndarray, np.ndarray]:
        """log p(data | x) and log p(x), each (B,). Outside the prior, the model is not solved."""
        log_prior = self.priors.log_density(x)
        log_likelihood = np.full(len(x), -np.inf)
        (inside,) = np.isfinite(log_prior).nonzero()
        tally.draws += len(x)
        tally.likelihood_calls += len(inside)
        if len(inside) < len(x):
            tally.rejections[OUTSIDE_PRIOR] += len(x) - len(inside)
        if len(inside):
            log_likelihood[inside], causes = self.likelihood(x.take(inside, axis=0))
            for cause in filter(None, causes.tolist()):
                tally.rejections[Cause(cause).words] += 1
        return log_likelihood, log_prior

    def log_density(self, z: np.ndarray, tally: Tally, power: float = 1.0) -> np.ndarray:
        """power·log p(data | x) + log p(x) + log |dx/dz| at unbounded coordinates z (B, k)."""
        x, log_slopes = self.coordinates.natural(z)
        log_likelihood, log_prior = self.parts(x, tally)
        jacobian = np.where(np.isfinite(log_prior), log_slopes.sum(axis=1), 0.0)
        return power * log_likelihood + log_prior + jacobian
