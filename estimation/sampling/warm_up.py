"""Letting scattered walkers settle, and tuning the random walk. None of these steps is kept."""

from dataclasses import replace

import numpy as np

from dsge.estimation.sampling.ensemble import Stepper, learned
from dsge.estimation.sampling.rounds import Ensemble

_LESSONS, _STEPS_PER_LESSON, _LESSON_SHARE = 4, 8, 0.25
_RANDOM_WALKERS = 16
_TUNING_PASSES, _STEPS_PER_PASS = 16, 15
_TARGET_ACCEPTANCE = 0.3


def settle(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """DIME steps, with a picture of the posterior that follows the walkers closely."""
    for _ in range(_LESSONS):
        walk = stepper.walk(ensemble, "dime", _STEPS_PER_LESSON)
        ensemble = learned(walk.ensemble, walk.positions, _LESSON_SHARE)
    # A walker this far below the rest is in a trap that it might never leave.
    positions, density = ensemble.positions.copy(), ensemble.log_density.copy()
    lost = density < np.median(density) - 12 - positions.shape[1] / 2
    guides = stepper.random.choice(np.flatnonzero(~lost), lost.sum(), replace=False)
    positions[lost], density[lost] = positions[guides], density[guides]
    return replace(ensemble, positions=positions, log_density=density)


def has_settled(before: Ensemble, after: Ensemble) -> bool:
    """Whether the mean log density and the log volume held still, up to their noise."""
    walkers, size = after.positions.shape
    rise = after.log_density.mean() - before.log_density.mean()
    growth = (np.linalg.slogdet(after.covariance)[1] - np.linalg.slogdet(before.covariance)[1]) / 2
    return bool(max(abs(rise), abs(growth)) < 0.5 + 3 * np.sqrt(size / walkers))


def tune(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """Keep a few walkers as separate random walks, and scale their step to 30% acceptance."""
    kept = stepper.random.permutation(len(ensemble.positions))[:_RANDOM_WALKERS]
    ensemble = replace(
        ensemble,
        positions=ensemble.positions[kept],
        log_density=ensemble.log_density[kept],
        scale=2.1 / np.sqrt(len(ensemble.mean)),
    )
    for done in range(_TUNING_PASSES):
        walk = stepper.walk(ensemble, "metropolis", _STEPS_PER_PASS)
        change = np.exp(3 * (walk.acceptance - _TARGET_ACCEPTANCE) / (1 + done / 4))
        ensemble = replace(walk.ensemble, scale=float(ensemble.scale * change))
    return ensemble
