"""What one chain does in one round. A pure function of its task, so it can run anywhere."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsge.estimation.mode import SEARCHES_AT_ONCE, local_search
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling import peaks, warm_up
from dsge.estimation.sampling.ensemble import Stepper, Walk, learned
from dsge.estimation.sampling.rounds import Draws, Ensemble, Position, Stage
from dsge.estimation.sampling.settings import Settings

_DRAWS_PER_ROUND = 4000
_MOST_STORED_STEPS = 32


class Task(NamedTuple):
    round: int
    chain: int
    stage: Stage
    ensembles: tuple[Ensemble, ...]  # the chain's own; to scatter, those of all chains


class Outcome(NamedTuple):
    """`draws` has one chain. Before sampling begins it holds just the walkers' last positions."""

    ensemble: Ensemble
    draws: Draws
    tally: Tally
    acceptance: float


def tasks_after(position: Position, chains: int) -> list[Task]:
    stage, ensembles = position.next_stage, position.ensembles
    return [
        Task(
            position.rounds, c, stage, ensembles if stage == Stage.SCATTER else ensembles[c : c + 1]
        )
        for c in range(chains)
    ]


def work(posterior: Posterior, settings: Settings, task: Task) -> Outcome:
    # Seeded by round and chain: no generator's state has to be saved or sent back.
    bits = np.random.PCG64(np.random.SeedSequence(settings.seed, spawn_key=task[:2]))
    stepper = Stepper(posterior, np.random.RandomState(bits), Tally())
    if task.stage == Stage.SAMPLE:
        walk = _sample(stepper, task.ensembles[0], settings)
    else:
        ensemble = _warm_up(stepper, np.random.Generator(bits), task, settings)
        walk = Walk(ensemble, ensemble.positions[None], ensemble.log_density[None], 0.0)
    values, log_slopes = posterior.coordinates.natural(walk.positions)
    draws = Draws(values[None], (walk.log_density - log_slopes.sum(axis=-1))[None])
    return Outcome(walk.ensemble, draws, stepper.tally, walk.acceptance)


def _warm_up(
    stepper: Stepper, rng: np.random.Generator, task: Task, settings: Settings
) -> Ensemble:
    if task.stage == Stage.CLIMB:
        return _climb(stepper, rng, task, settings.chains)
    if task.stage == Stage.SCATTER:
        positions, density, covariance = peaks.scatter(
            stepper.log_density,
            np.concatenate([ensemble.positions for ensemble in task.ensembles]),
            np.concatenate([ensemble.log_density for ensemble in task.ensembles]),
            settings.walkers,
            rng,
        )
        return Ensemble(positions, density, positions.mean(axis=0), covariance)
    step = warm_up.settle if task.stage == Stage.SETTLE else warm_up.tune
    return step(stepper, task.ensembles[0])


def _climb(stepper: Stepper, rng: np.random.Generator, task: Task, chains: int) -> Ensemble:
    """More climbs. Until walkers are scattered, a chain's positions are where its climbs ended."""
    count = math.ceil(SEARCHES_AT_ONCE / chains)
    first = (task.round * chains + task.chain) * count
    ends = [
        local_search(stepper.posterior, stepper.log_density, number, rng, stepper.tally)
        for number in range(first, first + count)
    ]
    points = np.vstack([*(old.positions for old in task.ensembles), *(end.point for end in ends)])
    heights = np.hstack(
        [*(old.log_density for old in task.ensembles), *(end.value for end in ends)]
    )
    return Ensemble(points, heights, points.mean(axis=0), np.eye(points.shape[1]))


def _sample(stepper: Stepper, ensemble: Ensemble, settings: Settings) -> Walk:
    walkers, parameters = ensemble.positions.shape
    thinning = settings.thinning(parameters)
    stored = min(max(_DRAWS_PER_ROUND // (walkers * thinning), 1), _MOST_STORED_STEPS)
    walk = stepper.walk(ensemble, settings.method, stored, thinning)
    if settings.method != "dime":
        return walk
    # Ever smaller shares: the adaptation dies out, and the first rounds are forgotten fastest.
    ensemble = learned(walk.ensemble, walk.positions, share=2 / (ensemble.lessons + 4))
    return walk._replace(ensemble=replace(ensemble, lessons=ensemble.lessons + 1))
