"""Draws from a posterior with their diagnostics, whichever sampler made them."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsge.estimation import diagnostics
from dsge.solvers.arrays import Floats, Indices

_GOLDEN = (5**0.5 - 1) / 2
_TRACE_POINTS = 100
_STILL_WARMING_UP = (
    "Not converged: the walkers are still looking for the posterior, and the figures only describe "
    "where they stand. Do not rely on them."
)


class Traces(NamedTuple):
    """Each chain's 10th, 50th and 90th percentile at some `steps`: (chains, steps, names) each."""

    names: list[str]
    steps: Indices
    low: Floats
    middle: Floats
    high: Floats


@dataclass(frozen=True)
class Draws:
    """Equally weighted draws of the parameters `names`, in their own units.

    `values` is (chains, steps, walkers, k), and `log_posterior`, the log of prior × likelihood,
    lacks the k. Chains are independent of one another. Walkers are paths that one chain follows
    side by side: a sampler without any has one, and lays all of a chain's draws along the steps.

    Attributes:
        thinning: The sampler's steps for each stored one.
        burn_in: The stored steps that were dropped before these.
        warming_up: Whether these are only where an unfinished warm-up stands.
        acceptance: The share of the last proposals that were accepted.
        mode_heights: The log densities at which the searches for modes ended, if there were any.
    """

    names: tuple[str, ...]
    values: Floats
    log_posterior: Floats
    thinning: int = 1
    burn_in: int = 0
    warming_up: bool = False
    acceptance: float = 0.0
    mode_heights: tuple[float, ...] = ()

    def __len__(self) -> int:
        return self.log_posterior.size

    @property
    def layout(self) -> str:
        """How the draws were made side by side, in words."""
        chains, _, walkers = self.log_posterior.shape
        return f"{chains} chains" + (f" of {walkers} walkers" if walkers > 1 else "")

    @property
    def burn_in_share(self) -> float:
        return self.burn_in / (self.burn_in + self.values.shape[1])

    def without_burn_in(self) -> "Draws":
        cut = diagnostics.burn_in(self.values, self.log_posterior)
        return replace(self._at(slice(cut, None)), burn_in=self.burn_in + cut)

    def thinned(self, most: int) -> "Draws":
        """Every so many steps of each chain, to leave about `most` draws or fewer."""
        every = math.ceil(len(self) / most)
        return replace(self._at(slice(None, None, every)), thinning=self.thinning * every)

    def rows(self, count: int | None = None) -> Floats:
        """All draws (n, k) in the order of ArviZ's, or `count` spread evenly over them."""
        chains, steps, walkers = self.log_posterior.shape
        rows = np.arange(len(self))
        if count is not None and count < len(self):
            # Equal strides could land on the same step of every walker, so vary them within bins.
            edges = np.arange(count + 1) * len(self) // count
            rows = edges[:-1] + (np.diff(edges) * (np.arange(count) * _GOLDEN % 1)).astype(int)
        chain, walker, step = np.unravel_index(rows, (chains, walkers, steps))
        return self.values[chain, step, walker]

    def convergence(
        self,
        *,
        ess: float = 1000,
        r_hat: float = 1.01,
        level: float = 0.9,
        bounds: tuple[Floats, Floats] | None = None,
    ) -> diagnostics.Convergence:
        """The posterior table and the verdict: see `diagnostics.assess`."""
        found = diagnostics.assess(
            self.values, self.names, ess=ess, r_hat=r_hat, level=level, bounds=bounds
        )
        if self.warming_up:
            return replace(found, converged=False, verdict=_STILL_WARMING_UP)
        return found

    def traces(self) -> Traces:
        """The paths of the parameters and the log posterior. Steps count from the warm-up."""
        steps = self.values.shape[1]
        kept = np.arange(0, steps, math.ceil(steps / _TRACE_POINTS))
        paths = np.concatenate(
            [self.values[:, kept], self.log_posterior[:, kept, :, None]], axis=-1
        )
        return Traces(
            [*self.names, "log posterior"],
            (self.burn_in + kept + 1) * self.thinning,
            *np.quantile(paths, [0.1, 0.5, 0.9], axis=2),
        )

    def _at(self, steps: slice) -> "Draws":
        return replace(
            self, values=self.values[:, steps], log_posterior=self.log_posterior[:, steps]
        )
