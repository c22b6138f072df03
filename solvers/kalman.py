"""The plain Kalman filter, in square-root form: the fast ones' oracle, and the diffuse start."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from dsge.solvers.arrays import Floats
from dsge.solvers.statespace import StateSpace

SINGULAR_SPREAD = 1e-10  # of a forecast error, relative to the observable's spread at the start
_SPENT = 1e-8  # a diffuse direction that is this much smaller than it was has been seen


@dataclass(frozen=True)
class Belief:
    """The state is mean + factor v + diffuse w: v (n,) is standard normal, w has a flat prior."""

    mean: Floats
    factor: Floats
    diffuse: Floats


def initial_belief(space: StateSpace) -> Belief:
    """The stationary distribution, by doubling, and ignorance along any unit root."""
    wandering, rest = space.split()
    part = space.stationary_part()[0]
    factor, power = part.impact, part.transition
    for _ in range(64):
        if np.abs(power).sum() < 1e-12:
            break
        factor, power = _compressed(np.hstack([factor, power @ factor])), power @ power
    factor = _compressed(rest @ factor if wandering.size else factor)
    return Belief(np.zeros(len(factor)), factor, wandering)


def _compressed(factor: Floats) -> Floats:
    """A square factor of the same covariance."""
    padded = np.pad(factor, [(0, 0), (0, max(len(factor) - factor.shape[1], 0))])
    return np.transpose(np.linalg.qr(padded.T, mode="r"))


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
    pushes = scipy.linalg.block_diag(space.impact, np.diag(noise))
    pushes[n:, : space.direct.shape[1]] = space.direct
    floors = SINGULAR_SPREAD * np.linalg.norm(np.hstack([moves @ belief.factor, pushes]), axis=1)
    reach = np.linalg.norm(moves, axis=1)
    densities = []
    for row in deviations:
        if until_proper and not _is_visible(space, belief.diffuse):
            break
        mean, diffuse = moves @ belief.mean, moves @ belief.diffuse
        joint, density = np.hstack([moves @ belief.factor, pushes]), 0.0
        for i in n + np.flatnonzero(~np.isnan(row)):
            error, spread = row[i - n] - mean[i], math.sqrt(joint[i] @ joint[i])
            if diffuse.size and np.linalg.norm(diffuse[i]) > _SPENT * reach[i]:
                gain = diffuse @ diffuse[i] / (diffuse[i] @ diffuse[i])
                diffuse = diffuse @ np.linalg.svd(diffuse[[i]])[2][1:].T
            elif spread > floors[i]:
                gain = joint @ joint[i] / spread**2
                density -= math.log(spread) + (math.log(2 * math.pi) + (error / spread) ** 2) / 2
            else:
                return np.full(len(deviations), -np.inf), belief
            mean += gain * error
            joint -= np.outer(gain, joint[i])
        belief = Belief(mean[:n], _compressed(joint[:n]), diffuse[:n])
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
