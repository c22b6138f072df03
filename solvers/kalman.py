"""From data to log likelihoods: what a filter is, and the Kalman filter.

The plain NumPy filter here is in square-root form. It serves single evaluations and the diffuse
start, and is the oracle for the compiled ones in `lanes`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy.linalg

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.statespace import SINGULAR_SPREAD, StateSpace

_SPENT = 1e-8  # a diffuse direction that is this much smaller than it was has been seen


class Filter(Protocol):
    def __call__(
        self, space: StateSpace, data: Floats, presample: int, *, plain: bool = False
    ) -> tuple[Floats, Mask]:
        """The log likelihoods (B,) of `data` (T, p) in a batch of spaces, and those (B,) refused.

        NaN in the data is a missing value, and the first `presample` periods are not counted. A
        space is refused for a unit root that the filter cannot start from; there, and where a
        forecast is singular, the value is -inf. `plain` asks to spare the cost of compiled code.
        """


@dataclass(frozen=True)
class Kalman:
    """For each draw, the fastest form that is accurate. `diffuse` admits unit roots."""

    diffuse: bool = False

    def __call__(
        self, space: StateSpace, data: Floats, presample: int, *, plain: bool = False
    ) -> tuple[Floats, Mask]:
        values, refused = np.full(len(space), -np.inf), np.zeros(len(space), dtype=bool)
        if plain:
            for draw, one in enumerate(space):
                refused[draw] = not (self.diffuse or one.stationary_part()[1].all())
                if not refused[draw]:
                    values[draw] = _log_densities(one, data)[0][presample:].sum()
            return values, refused
        # Late, since numba takes longer to import than one plain evaluation takes.
        from dsge.solvers.lanes.chandrasekhar import chandrasekhar, stationary_covariances
        from dsge.solvers.lanes.square_root import square_root_filter

        moves, pushes, measures = _packed(space)
        covariances, settled = stationary_covariances(moves, pushes)
        waiting = np.ones(len(values), dtype=bool)
        for draw in np.flatnonzero(~settled).tolist():
            part, stationary = space[draw].stationary_part()
            if stationary.all():
                _overwrite(part, moves[draw], pushes[draw], covariances[draw])
            else:
                waiting[draw], refused[draw] = False, not self.diffuse
        if self.diffuse and not waiting.all():
            values[~waiting] = _from_diffuse_start(space[~waiting], data, presample)
        if waiting.any() and not np.isnan(data).any():
            (draws,) = waiting.nonzero()
            arrays = moves[draws], pushes[draws], measures[draws], covariances[draws]
            values[draws], safe = chandrasekhar(*arrays, data, presample)
            waiting[draws] = ~safe
        if waiting.any():
            arrays = moves[waiting], pushes[waiting], measures[waiting], np.zeros((0, 0, 0))
            values[waiting] = square_root_filter(*arrays, data, presample)
        return values, refused


def _packed(space: StateSpace) -> tuple[Floats, Floats, Floats]:
    """A batch as the kernels' `moves`, `pushes` and `measures`: new arrays, in C's order."""
    draws, states, shocks = space.impact.shape
    outputs = space.mean.shape[1]
    moves, pushes = (np.empty((draws, states + outputs, width)) for width in (states, shocks))
    measures = np.empty((draws, outputs, 3))
    moves[:, :states], moves[:, states:] = space.transition, space.loading
    pushes[:, :states], pushes[:, states:] = space.impact, space.direct
    measures[..., 0], measures[..., 1], measures[..., 2] = space.mean, space.trend, space.noise
    return moves, pushes, measures


def _overwrite(part: StateSpace, moves: Floats, pushes: Floats, covariance: Floats) -> None:
    """Put a draw's stationary `part`, padded with zeros, in the place of its own arrays."""
    n, kept = len(covariance), len(part.transition)
    moves[:], pushes[:n], covariance[:] = 0.0, 0.0, 0.0
    moves[:kept, :kept], moves[n:, :kept] = part.transition, part.loading
    pushes[:kept], covariance[:kept, :kept] = part.impact, part.state_covariance()


def _from_diffuse_start(space: StateSpace, data: Floats, presample: int) -> Floats:
    """The plain filter until the unit roots' levels are known, and the compiled one from there."""
    from dsge.solvers.lanes.square_root import square_root_filter

    heads = [_log_densities(one, data, until_proper=True) for one in space]
    values = np.array([densities[presample:].sum() for densities, _ in heads])
    lengths = np.array([len(densities) for densities, _ in heads])
    starts = np.array([np.column_stack([belief.factor, belief.mean]) for _, belief in heads])
    for length in map(int, np.unique(lengths)):
        group = lengths == length
        later = replace(space, mean=space.mean + length * space.trend)[group]
        rest = data[length:], max(presample - length, 0)
        values[group] += square_root_filter(*_packed(later), starts[group], *rest)
    return values


@dataclass(frozen=True)
class _Belief:
    """The state is mean + factor v + diffuse w: v (n,) is standard normal, w has a flat prior."""

    mean: Floats
    factor: Floats
    diffuse: Floats


def _initial_belief(space: StateSpace) -> _Belief:
    """The stationary distribution, by doubling, and ignorance along any unit root."""
    wandering, rest = space.split()
    part = space.stationary_part()[0]
    factor, power = part.impact, part.transition
    for _ in range(64):
        if np.abs(power).sum() < 1e-12:
            break
        factor, power = _compressed(np.hstack([factor, power @ factor])), power @ power
    factor = _compressed(rest @ factor if wandering.size else factor)
    return _Belief(np.zeros(len(factor)), factor, wandering)


def _compressed(factor: Floats) -> Floats:
    """A square factor of the same covariance."""
    padded = np.pad(factor, [(0, 0), (0, max(len(factor) - factor.shape[1], 0))])
    return np.transpose(np.linalg.qr(padded.T, mode="r"))


def _log_densities(
    space: StateSpace, data: Floats, *, until_proper: bool = False
) -> tuple[Floats, _Belief]:
    """log p(y(t) | the past) for each row of `data` (T, p), and the belief after the last.

    Each datum is taken in turn (Koopman and Durbin, 2000). One that reveals the level of a unit
    root is conditioned on, so it adds nothing, and the result does not depend on how the states
    are scaled. A singular forecast gives -inf. With `until_proper`, stop as soon as no diffuse
    direction is left that the data could reveal.
    """
    n, belief = len(space.transition), _initial_belief(space)
    moves = np.vstack([space.transition, space.loading])
    pushes = scipy.linalg.block_diag(space.impact, np.diag(space.noise))
    pushes[n:, : space.direct.shape[1]] = space.direct
    floors = SINGULAR_SPREAD * np.linalg.norm(np.hstack([moves @ belief.factor, pushes]), axis=1)
    reach = np.linalg.norm(moves, axis=1)
    deviations = data - space.mean - np.outer(np.arange(1, len(data) + 1), space.trend)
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
        belief = _Belief(mean[:n], _compressed(joint[:n]), diffuse[:n])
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
