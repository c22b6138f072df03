"""An ensemble's steps under one of emcee's moves, and what it learns from them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from emcee import State, moves
from emcee.model import Model

from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling.dime import Dime
from dsge.estimation.sampling.rounds import Ensemble

_MOVES = {
    "dime": Dime,
    "de": moves.DEMove,
    "stretch": moves.StretchMove,
    "walk": moves.WalkMove,
    "kde": moves.KDEMove,
}


class Walk(NamedTuple):
    ensemble: Ensemble
    positions: np.ndarray  # (stored steps, walkers, k)
    log_density: np.ndarray  # (stored steps, walkers)
    acceptance: float


@dataclass(frozen=True)
class Stepper:
    """Moves ensembles over one posterior, with one stream of random numbers and one tally."""

    posterior: Posterior
    random: np.random.RandomState
    tally: Tally

    def log_density(self, z: np.ndarray, power: float = 1.0) -> np.ndarray:
        return self.posterior.log_density(z, self.tally, power)

    def walk(self, ensemble: Ensemble, method: str, stored: int, thinning: int = 1) -> Walk:
        """Take `stored` × `thinning` steps.

        The move sees coordinates in which the ensemble's picture of the posterior has mean 0 and
        covariance I, so no difference of scale between parameters matters to it.
        """
        centre, covariance = ensemble.mean, ensemble.covariance
        root = np.linalg.cholesky(covariance + 1e-12 * np.diag(np.diag(covariance)))

        def log_density(white: np.ndarray) -> tuple[np.ndarray, None]:
            return self.log_density(centre + white @ root.T), None

        move, model = _move(method, ensemble.scale), Model(None, log_density, map, self.random)
        start = np.linalg.solve(root, (ensemble.positions - centre).T).T
        state = State(start.copy(), log_prob=ensemble.log_density.copy())
        path, densities = np.empty((stored, *start.shape)), np.empty((stored, len(start)))
        accepted = 0
        for index in range(stored):
            for _ in range(thinning):
                state, taken = move.propose(model, state)
                accepted += int(taken.sum())
            path[index], densities[index] = state.coords, state.log_prob
        # By displacement, so that a walker at rest keeps its position to the last bit.
        path = ensemble.positions + (path - start) @ root.T
        ensemble = replace(ensemble, positions=path[-1].copy(), log_density=densities[-1].copy())
        return Walk(ensemble, path, densities, accepted / (densities.size * thinning))


def learned(ensemble: Ensemble, positions: np.ndarray, share: float) -> Ensemble:
    """The ensemble with `positions` (..., k) given this share in its picture of the posterior."""
    points = positions.reshape(-1, positions.shape[-1])
    centre = points.mean(axis=0)
    covariance = (points - centre).T @ (points - centre) / len(points)
    shift = centre - ensemble.mean
    covariance += (1 - share) * np.outer(shift, shift)
    return replace(
        ensemble,
        mean=ensemble.mean + share * shift,
        covariance=(1 - share) * ensemble.covariance + share * covariance,
    )


def _move(method: str, scale: float) -> Any:
    if method != "metropolis":
        return _MOVES[method]()
    return moves.MHMove(lambda x, random: (x + scale * random.randn(*x.shape), np.zeros(len(x))))
