"""Metropolis within Gibbs over the latent efficiencies and the parameters, all chains at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsge.estimation.diagnostics import Convergence, assess
from dsge.estimation.production.korv.modes import rival_modes
from dsge.estimation.production.korv.priors import Priors, log_prior
from dsge.estimation.production.korv.proposal import Proposal
from dsge.estimation.production.korv.specification import BOUNDS
from dsge.estimation.production.korv.state_space import StateSpace, unfold
from dsge.models.technology.aggregate import Array

CHAINS = 16
_WARM_UP = (40, 60, 100, 100)  # sweeps between changes of the proposal
_LOOKS = (500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 8000)  # at convergence, and the proposal


@dataclass(frozen=True)
class Posterior:
    """`draws` is (chains, sweeps, free), in the parameters' own units."""

    draws: Array
    shocks: Array  # the mean and the standard deviation of ω, as (2, 2, years), skilled first
    convergence: Convergence


def sample_posterior(
    model: StateSpace,
    priors: Priors,
    *,
    draws: int | None,
    starts: int,
    seed: int,
    level: float,
    advance: Callable[[float, str], None],
) -> Posterior:
    """Keep `draws` sweeps of each chain or, if that is None, go on until they have converged."""
    names = model.specification.free
    lower, upper = np.array([BOUNDS[name] for name in names]).T
    kept: list[Array] = []
    moments = np.zeros((2, 2, len(model.seen.elapsed)))
    # A proposal outside the parameters' range has no density, and is never accepted.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        chains = _Chains(model, priors, starts, seed)
        for length in np.minimum(_WARM_UP, draws or _LOOKS[0]):
            chains.adapt([chains.sweep() for _ in range(length)][length // 4 :])
        for goal in _LOOKS if draws is None else [*(n for n in _LOOKS if n < draws), draws]:
            while len(kept) < goal:
                kept.append(chains.sweep())
                shocks = chains.shocks()
                moments += [shocks.mean(axis=1), (shocks**2).mean(axis=1)]
                advance(len(kept) / (draws or goal), f"{len(kept)} sweeps")
            stacked = np.stack(kept, axis=1)
            convergence = assess(stacked[:, :, None], names, level=level, bounds=(lower, upper))
            if draws is None and convergence.converged:
                break
            chains.adapt(kept)
    mean, square = moments / len(kept)
    return Posterior(stacked, np.stack([mean, np.sqrt(square - mean**2)]), convergence)


class _Chains:
    """Chains that start scattered around the posterior's highest modes.

    They move in the parameters' own units: η_ω and the error of the wage bills explain the same
    misfit, and in logarithms their posterior is an L that no proposal fits.
    """

    def __init__(self, model: StateSpace, priors: Priors, starts: int, seed: int) -> None:
        self.model, self.priors, self.specification = model, priors, model.specification
        self.rng = np.random.default_rng(seed)
        modes, roots = rival_modes(model, priors, starts, seed)
        scaled = self.specification.slopes(modes)[:, :, None] * roots
        self.proposal = Proposal(self.specification.points(modes), scaled, lasting=len(modes))
        homes = np.arange(CHAINS) % len(modes)
        scatter = (roots[homes] @ self._normal(CHAINS, modes.shape[1], 1))[..., 0]
        self.points = self.specification.points(modes[homes] + 1.5 * scatter)
        self.z = np.zeros((2, CHAINS, len(model.seen.elapsed)))
        self.prior, self.frame, self.yearly = self._evaluate(self.points)

    def sweep(self) -> Array:
        """Efficiencies given parameters, then parameters given z: by a leap, and by a step."""
        self._move_efficiencies()
        leap = self.proposal.leap(self.rng, CHAINS)
        here, there = np.split(self.proposal.log_density(np.vstack([self.points, leap])), 2)
        self._move_parameters(leap, here - there)
        self._move_parameters(self.points + self.proposal.step(self.rng, CHAINS), 0.0)
        return self.points

    def adapt(self, sweeps: list[Array]) -> None:
        self.proposal = self.proposal.adapted(np.vstack(sweeps))

    def shocks(self) -> Array:
        return self._values(self.points)["eta_omega"] * unfold(self.frame, self.z)

    def _move_efficiencies(self) -> None:
        """Each year by itself. z is nearly standard normal, and the proposal keeps that law."""
        memory = np.where(self.rng.random(self.yearly.shape) < 0.7, 0.0, 0.9)
        z = memory * self.z + np.sqrt(1 - memory**2) * self._normal(*self.z.shape)
        yearly = self.model.log_density(self._values(self.points), self.frame, z)
        taken = self._accept(yearly - self.yearly + (z**2 - self.z**2).sum(axis=0) / 2)
        self.z, self.yearly = np.where(taken, z, self.z), np.where(taken, yearly, self.yearly)

    def _move_parameters(self, points: Array, hastings: Array | float) -> None:
        prior, frame, yearly = self._evaluate(points)
        taken = self._accept(prior - self.prior + (yearly - self.yearly).sum(axis=-1) + hastings)
        self.prior = np.where(taken, prior, self.prior)
        self.points = np.where(taken[:, None], points, self.points)
        self.frame = np.where(taken[:, None], frame, self.frame)
        self.yearly = np.where(taken[:, None], yearly, self.yearly)

    def _evaluate(self, points: Array) -> tuple[Array, Array, Array]:
        values = self._values(points)
        frame = self.model.frame(values)
        prior = log_prior(self.specification.tree, self.priors, values)[:, 0]
        return prior, frame, self.model.log_density(values, frame, self.z)

    def _values(self, points: Array) -> dict[str, Array]:
        return self.specification.named(points[:, None])

    def _accept(self, log_ratio: Array) -> np.ndarray:
        return log_ratio > -self.rng.standard_exponential(log_ratio.shape)

    def _normal(self, *shape: int) -> Array:
        return self.rng.standard_normal(shape)
