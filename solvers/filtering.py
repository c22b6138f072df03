"""Log likelihoods of many state spaces: for each, the fastest filter that is accurate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsge.solvers import kalman
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.lanes.chandrasekhar import chandrasekhar
from dsge.solvers.lanes.lyapunov import stationary_covariances
from dsge.solvers.lanes.square_root import square_root_filter
from dsge.solvers.statespace import StateSpace


@dataclass(frozen=True)
class Spaces:
    """For each of B draws, [s(t); y(t)] = moves s(t-1) + pushes u(t), with u standard normal.

    `moves` is (B, n + p, n) and `pushes` (B, n + p, k). The datum of period t = 1, 2, ... is
    y(t) + mean + trend t + an error of size noise, and `measures` (B, p, 3) holds those three.
    """

    moves: Floats
    pushes: Floats
    measures: Floats

    def arrays(self, draws: Indices | Mask) -> tuple[Floats, Floats, Floats]:
        return self.moves[draws], self.pushes[draws], self.measures[draws]

    def space(self, draw: int) -> StateSpace:
        n, moves, pushes = self.moves.shape[2], self.moves[draw], self.pushes[draw]
        return StateSpace(moves[:n], pushes[:n], moves[n:], pushes[n:])

    def plain(
        self, draw: int, data: Floats, until_proper: bool = False
    ) -> tuple[Floats, kalman.Belief]:
        mean, trend, noise = self.measures[draw].T
        deviations = data - mean - np.outer(np.arange(1, len(data) + 1), trend)
        return kalman.log_densities(self.space(draw), noise, deviations, until_proper=until_proper)


def plain_log_likelihoods(
    spaces: Spaces, data: Floats, presample: int, diffuse: bool
) -> tuple[Floats, Mask]:
    """As `log_likelihoods`, one draw at a time and without compiled code."""
    draws = range(len(spaces.moves))
    refused = np.array([not (diffuse or spaces.space(d).stationary_part()[1].all()) for d in draws])
    values = [-np.inf if refused[d] else spaces.plain(d, data)[0][presample:].sum() for d in draws]
    return np.array(values), refused


def log_likelihoods(
    spaces: Spaces, data: Floats, presample: int, diffuse: bool
) -> tuple[Floats, Mask]:
    """The log likelihoods (B,) of `data` (T, p) after `presample` periods, and where (B,) an
    observable has a unit root although `diffuse` is off. There, and for a singular forecast, -inf.
    """
    values, refused = np.full(len(spaces.moves), -np.inf), np.zeros(len(spaces.moves), dtype=bool)
    covariances, settled = stationary_covariances(spaces.moves, spaces.pushes)
    waiting = np.ones(len(values), dtype=bool)
    if not settled.all():
        doubtful = np.flatnonzero(~settled)
        spaces = Spaces(spaces.moves.copy(), spaces.pushes.copy(), spaces.measures)
        wandering = [
            draw for draw in doubtful.tolist() if not _drop_unit_roots(spaces, draw, covariances)
        ]
        waiting[wandering], refused[wandering] = False, not diffuse
        if diffuse and wandering:
            values[wandering] = _from_diffuse_start(spaces, np.array(wandering), data, presample)
    if waiting.any() and not np.isnan(data).any():
        (draws,) = waiting.nonzero()
        found, safe = chandrasekhar(*spaces.arrays(draws), covariances[draws], data, presample)
        values[draws], waiting[draws] = found, ~safe
    if waiting.any():
        stationary = np.zeros((0, 0, 0))
        values[waiting] = square_root_filter(*spaces.arrays(waiting), stationary, data, presample)
    return values, refused


def _drop_unit_roots(spaces: Spaces, draw: int, covariances: Floats) -> bool:
    """Replace a draw by its stationary part, padded with zeros, unless an observable wanders."""
    part, stationary = spaces.space(draw).stationary_part()
    if not stationary.all():
        return False
    n, kept = spaces.moves.shape[2], len(part.transition)
    moves, pushes, covariance = spaces.moves[draw], spaces.pushes[draw], part.state_covariance()
    transition, impact, loading = part.transition.copy(), part.impact.copy(), part.loading.copy()
    moves[:], pushes[:n], covariances[draw] = 0.0, 0.0, 0.0
    moves[:kept, :kept], moves[n:, :kept], pushes[:kept] = transition, loading, impact
    covariances[draw, :kept, :kept] = covariance
    return True


def _from_diffuse_start(spaces: Spaces, draws: Indices, data: Floats, presample: int) -> Floats:
    """The plain filter until the unit roots' levels are known, and the compiled one from there."""
    heads = [spaces.plain(draw, data, until_proper=True) for draw in draws]
    values = np.array([densities[presample:].sum() for densities, _ in heads])
    lengths = np.array([len(densities) for densities, _ in heads])
    starts = np.array([np.column_stack([belief.factor, belief.mean]) for _, belief in heads])
    for length in map(int, np.unique(lengths)):
        group = lengths == length
        moves, pushes, measures = spaces.arrays(draws[group])
        measures[:, :, 0] += length * measures[:, :, 1]
        rest = data[length:], max(presample - length, 0)
        values[group] += square_root_filter(moves, pushes, measures, starts[group], *rest)
    return values
