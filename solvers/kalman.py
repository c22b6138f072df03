"""The plain Kalman filter: the reference for the fast ones, and the exact diffuse start."""

import math
from dataclasses import dataclass

import numpy as np

from dsge.solvers.arrays import Floats
from dsge.solvers.statespace import StateSpace

SINGULAR_VARIANCE = 1e-13  # of a forecast, relative to the variance at the start
_SPENT = 1e-8  # a diffuse direction that is this much smaller than it was has been seen


@dataclass(frozen=True)
class Belief:
    """The state is normal (mean, covariance), plus `diffuse` (n, d) times d unknowns with flat priors."""

    mean: Floats
    covariance: Floats
    diffuse: Floats


def initial_belief(space: StateSpace) -> Belief:
    """The stationary distribution, and ignorance along any unit root."""
    wandering, rest = space.split()
    covariance = space.stationary_part()[0].state_covariance()
    covariance = rest @ covariance @ rest.T if wandering.size else covariance
    return Belief(np.zeros(len(covariance)), covariance, wandering)


def log_densities(
    space: StateSpace, noise: Floats, deviations: Floats, *, until_proper: bool = False
) -> tuple[Floats, Belief]:
    """log p(y(t) | the past) for each row of `deviations` (T, p), and the belief after the last.

    `noise` (p,) is the size of the measurement errors, and NaN marks a missing value. A datum that
    reveals the level of a unit root is conditioned on, so it adds nothing, and the result does
    not depend on how the states are scaled. A singular forecast gives -inf. With `until_proper`,
    stop as soon as no diffuse direction is left that the data could reveal.
    """
    n, belief = len(space.transition), initial_belief(space)
    moves = np.vstack([space.transition, space.loading])
    pushes = np.vstack([space.impact, space.direct])
    fresh = pushes @ pushes.T + np.diag(np.concatenate([np.zeros(n), noise**2]))
    floors = SINGULAR_VARIANCE * np.diag(moves @ belief.covariance @ moves.T + fresh)
    reach = np.linalg.norm(moves, axis=1)
    densities = []
    for row in deviations:
        if until_proper and not _is_visible(space, belief.diffuse):
            break
        mean, diffuse = moves @ belief.mean, moves @ belief.diffuse
        joint, density = moves @ belief.covariance @ moves.T + fresh, 0.0
        for i in n + np.flatnonzero(~np.isnan(row)):
            error, cross, variance = row[i - n] - mean[i], joint[i].copy(), joint[i, i]
            if np.linalg.norm(diffuse[i]) > _SPENT * reach[i]:
                gain = diffuse @ diffuse[i] / (diffuse[i] @ diffuse[i])
                diffuse = diffuse @ np.linalg.svd(diffuse[[i]])[2][1:].T
                joint += np.outer(gain, variance * gain - cross) - np.outer(cross, gain)
            elif variance > floors[i]:
                gain = cross / variance
                joint -= np.outer(gain, cross)
                density -= (math.log(2 * math.pi * variance) + error**2 / variance) / 2
            else:
                return np.full(len(deviations), -np.inf), belief
            mean += gain * error
        belief = Belief(mean[:n], (joint[:n, :n] + joint[:n, :n].T) / 2, diffuse[:n])
        densities.append(density)
    return np.array(densities), belief


def _is_visible(space: StateSpace, directions: Floats) -> bool:
    """Whether any of these directions of the state will ever move an output."""
    reach = np.linalg.norm(space.loading, axis=1, keepdims=True)
    for _ in range(len(space.transition) if directions.size else 0):
        if (np.abs(space.loading @ directions) > _SPENT * reach).any():
            return True
        directions = space.transition @ directions
    return False
