"""The loop of rounds: work in parallel, save, and stop at the targets or the budget."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dsge.estimation.mode import searched_enough
from dsge.estimation.posterior import Posterior
from dsge.estimation.sampling import stopping
from dsge.estimation.sampling.rounds import Draws, Ensemble, History, Position, Round, Stage
from dsge.estimation.sampling.settings import Settings
from dsge.estimation.sampling.stages import Outcome, tasks_after, work
from dsge.estimation.sampling.warm_up import has_settled
from dsge.estimation.workers import worker_pool

# For the progress bar alone: a typical warm-up, in draws per walker and parameter.
_TYPICAL_WARM_UP = 20
_MOST_WARM_UP_ROUNDS = 40


def sample(
    posterior: Posterior,
    settings: Settings,
    history: History,
    *,
    save: Callable[[Round], None] = lambda finished: None,
    progress: Callable[[float, str], None] = lambda fraction, detail: None,
    jobs: int | None = None,
    scheduler: Any = None,
) -> None:
    """Add rounds to `history`, which may be empty, until the run is over."""
    names, check = posterior.priors.names, None
    function = partial(work, posterior, settings)
    with worker_pool(function, settings.chains, jobs=jobs, scheduler=scheduler) as apply:
        clock = time.perf_counter()
        while True:
            if history.sampling_rounds and stopping.check_is_due(history.sampling_rounds):
                check = stopping.check(history.draws(), names, settings)
            position = history.position
            if position.tally.draws >= settings.max_draws or (check and check.converged):
                return
            progress(*_status(history, settings, len(names), check))
            outcomes = apply(tasks_after(position, settings.chains))
            started, clock = clock, time.perf_counter()
            finished = _combined(position, outcomes, settings.method, clock - started)
            save(finished)
            history.add(finished)


def _combined(before: Position, outcomes: list[Outcome], method: str, seconds: float) -> Round:
    ensembles = tuple(outcome.ensemble for outcome in outcomes)
    position = Position(
        rounds=before.rounds + 1,
        next_stage=_next_stage(before, ensembles, method),
        ensembles=ensembles,
        tally=sum((outcome.tally for outcome in outcomes), before.tally),
        seconds=before.seconds + seconds,
        acceptance=float(np.mean([outcome.acceptance for outcome in outcomes])),
    )
    draws = Draws(
        np.concatenate([outcome.draws.values for outcome in outcomes]),
        np.concatenate([outcome.draws.log_posterior for outcome in outcomes]),
    )
    return Round(before.next_stage, position, draws)


def _next_stage(before: Position, ensembles: tuple[Ensemble, ...], method: str) -> Stage:
    match before.next_stage:
        case Stage.CLIMB:
            heights = [height for ensemble in ensembles for height in ensemble.log_density]
            return Stage.SCATTER if searched_enough(heights) else Stage.CLIMB
        case Stage.SCATTER:
            return Stage.SETTLE
        case Stage.SETTLE:
            settled = all(map(has_settled, before.ensembles, ensembles))
            if not settled and before.rounds < _MOST_WARM_UP_ROUNDS:
                return Stage.SETTLE
            return Stage.TUNE if method == "metropolis" else Stage.SAMPLE
    return Stage.SAMPLE


def _status(
    history: History, settings: Settings, parameters: int, check: stopping.Check | None
) -> tuple[float, str]:
    """The share of the expected work that is done, and a few words."""
    done, warm_up = history.position.tally.draws, history.warm_up_draws
    if check is None or not check.share:
        typical = _TYPICAL_WARM_UP * settings.chains * settings.walkers * parameters
        expected = 2.0 * max(typical, done)
    else:
        expected = warm_up + (done - warm_up) / min(check.share, 0.9)
    words = check.detail if check else "looking for the posterior"
    return done / min(expected, settings.max_draws), words
