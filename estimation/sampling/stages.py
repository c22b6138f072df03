"""What one chain does in one round. A pure function of its task, so it can run anywhere."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling import peaks, warm_up
from dsge.estimation.sampling.ensemble import Stepper, Walk, learned
from dsge.estimation.sampling.rounds import Draws, Ensemble, Position, Stage
from dsge.estimation.sampling.settings import Settings

_CLIMBS = 12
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
    posterior, tally = stepper.posterior, stepper.tally
    if task.stage == Stage.CLIMB:
        count = max(math.ceil(_CLIMBS / settings.chains), 2)
        ends, heights = peaks.climb(posterior, count, task.chain == 0, rng, tally)
        return Ensemble(ends, heights, ends.mean(axis=0), np.eye(ends.shape[1]))
    if task.stage == Stage.SCATTER:
        positions, density, covariance = peaks.scatter(
            partial(posterior.log_density, tally=tally),
            np.concatenate([ensemble.positions for ensemble in task.ensembles]),
            np.concatenate([ensemble.log_density for ensemble in task.ensembles]),
            settings.walkers,
            rng,
        )
        return Ensemble(positions, density, positions.mean(axis=0), covariance)
    step = warm_up.settle if task.stage == Stage.SETTLE else warm_up.tune
    return step(stepper, task.ensembles[0])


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
