"""An ensemble's steps, which emcee's `EnsembleSampler` takes, and our own moves for it.

DIME is our own variant of Boehl's differential-independence mixture ensemble: at each step the
walkers either jump about a t distribution or follow differential evolution. It jumps far more often
than his, lets a jump keep part of the walker's position, and holds the t fixed within a walk, so
that a walk is an exact Markov chain. All walkers make the same choice, so jumps are one batch.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from emcee import EnsembleSampler, State, moves
from emcee.backends import Backend

from dsge.estimation.posterior import Posterior, Tally
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.optimize import Objective

_EMCEE_MOVES = {
    "de": moves.DEMove,
    "stretch": moves.StretchMove,
    "walk": moves.WalkMove,
    "kde": moves.KDEMove,
}
_JUMP_SHARE = 0.9
_DEGREES_OF_FREEDOM = 10
# How much of its position a jumping walker keeps. Wholly independent jumps mix fastest, but leave
# a walker stranded wherever the t is thinner than the posterior.
_MEMORIES = np.array([0.0, 0.6, 0.75, 0.85])


@dataclass(frozen=True)
class Ensemble:
    """All that is needed to continue one chain, in unbounded coordinates.

    `positions` is (walkers, k) and `log_density` (walkers,). `mean` and `covariance` estimate the
    posterior's, and were refitted `adaptations` times since the warm-up. `scale` is the random
    walk's step.
    """

    positions: Floats
    log_density: Floats
    mean: Floats
    covariance: Floats
    adaptations: int = 0
    scale: float = 1.0

    def adapted(self, positions: Floats, share: float) -> "Ensemble":
        """With the moments of a mixture in which `positions` (..., k) have this share."""
        points = positions.reshape(-1, positions.shape[-1])
        centre = points.mean(axis=0)
        covariance = (points - centre).T @ (points - centre) / len(points)
        shift = centre - self.mean
        covariance += (1 - share) * np.outer(shift, shift)
        return replace(
            self,
            mean=self.mean + share * shift,
            covariance=(1 - share) * self.covariance + share * covariance,
        )


class Walk(NamedTuple):
    """The stored steps of an ensemble, and the ensemble after them."""

    ensemble: Ensemble
    positions: Floats  # (steps, walkers, k)
    log_density: Floats  # (steps, walkers)
    acceptance: float


class Stepper:
    """Moves ensembles over one posterior, with one stream of random numbers and one tally."""

    def __init__(self, posterior: Posterior, tally: Tally, seed: np.random.SeedSequence) -> None:
        self.posterior, self.tally = posterior, tally
        # Two interfaces to the same stream: emcee needs NumPy's older one.
        self.rng = np.random.default_rng(seed)
        self.random = _Stream(self.rng.bit_generator)

    def log_density(self, z: Floats, power: float = 1.0) -> Floats:
        return self.posterior.log_density(z, self.tally, power)

    def walk(self, ensemble: Ensemble, method: str, stored: int, thinning: int = 1) -> Walk:
        """Take `stored` × `thinning` steps.

        The move sees w = L⁻¹(z − mean), with LL' the ensemble's covariance. The posterior of w has
        about mean 0 and covariance I, so no difference of scale between parameters matters to it.
        """
        centre, covariance = ensemble.mean, ensemble.covariance
        root = np.linalg.cholesky(covariance + 1e-12 * np.diag(np.diag(covariance)))
        start = np.linalg.solve(root, (ensemble.positions - centre).T).T
        sampler = _BatchSampler(
            start.shape,
            lambda white: self.log_density(centre + white @ root.T),
            _weighted_moves(method, ensemble.scale),
            self.random,
        )
        states = sampler.sample(
            State(start.copy(), log_prob=ensemble.log_density),
            iterations=stored * thinning,
            skip_initial_state_check=True,  # Random walks may be fewer than the parameters.
        )
        path, densities = np.empty((stored, *start.shape)), np.empty((stored, len(start)))
        # emcee's own thinning would count acceptances in the stored steps alone.
        for index, state in enumerate(islice(states, thinning - 1, None, thinning)):
            path[index], densities[index] = state.coords, state.log_prob
        # By displacement, so that a walker at rest keeps its position to the last bit.
        path = ensemble.positions + (path - start) @ root.T
        ensemble = replace(ensemble, positions=path[-1].copy(), log_density=densities[-1].copy())
        accepted = int(sampler.backend.accepted.sum())
        return Walk(ensemble, path, densities, accepted / (densities.size * thinning))


def _weighted_moves(method: str, scale: float) -> list[tuple[moves.Move, float]]:
    def random_walk(walkers: Floats, random: np.random.RandomState) -> tuple[Floats, Floats]:
        return walkers + scale * random.randn(*walkers.shape), np.zeros(len(walkers))

    if method == "dime":
        return [(moves.MHMove(_jumps), _JUMP_SHARE), (moves.DEMove(), 1 - _JUMP_SHARE)]
    return [(moves.MHMove(random_walk) if method == "metropolis" else _EMCEE_MOVES[method](), 1.0)]


def _jumps(walkers: Floats, random: np.random.RandomState) -> tuple[Floats, Floats]:
    """Proposals (n, k) that are reversible under the t, and log t(walker)/t(proposal) (n,).

    The t is N(0, s² I) with s² = ν/χ²(ν). Given a walker x, s² = (ν + |x|²)/χ²(ν + k), and
    x' = ρx + √(1 − ρ²) s ε leaves that normal unchanged.
    """
    count, size = walkers.shape
    degrees = _DEGREES_OF_FREEDOM + size
    before = _DEGREES_OF_FREEDOM + (walkers**2).sum(axis=1)
    memory = _MEMORIES[random.randint(len(_MEMORIES), size=count)]
    lengths = np.sqrt((1 - memory**2) * before / random.chisquare(degrees, count))
    jumps = memory[:, None] * walkers + lengths[:, None] * random.standard_normal((count, size))
    return jumps, degrees / 2 * np.log((_DEGREES_OF_FREEDOM + (jumps**2).sum(axis=1)) / before)


class _BatchSampler(EnsembleSampler):
    """emcee's sampler on an `Objective`, with the caller's random numbers."""

    def __init__(
        self, shape: tuple[int, ...], objective: Objective, weighted_moves: list, random: "_Stream"
    ) -> None:
        super().__init__(*shape, objective, moves=weighted_moves, backend=_AcceptanceCount())
        self._objective = objective
        self._random = random  # emcee's public setter takes only a Mersenne Twister.

    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        """emcee's own unpacks the walkers one by one, and prints them all on Ctrl-C."""
        return self._objective(coords), None


class _AcceptanceCount(Backend):
    """Stores no steps, which before thinning could fill the memory."""

    def grow(self, ngrow: int, blobs: None) -> None:
        pass

    def save_step(self, state: State, accepted: Mask) -> None:
        self.accepted += accepted


class _Stream(np.random.RandomState):
    """Random numbers of any bit generator, for `EnsembleSampler`."""

    def get_state(self, legacy: bool = False) -> Any:
        """emcee asks at every step, and NumPy warns if the legacy form is asked of a PCG64."""
        return super().get_state(legacy=False)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        """emcee chooses a move at every step. A choice among one takes nothing from the stream."""
        if size is None and p is not None and len(p) == 1:
            return a[0]
        return super().choice(a, size, replace, p)
