"""Several changes at once, and every subset of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.models.statics.experiment import Experiment
from dsge.solvers.arrays import Floats, Mask


@dataclass(frozen=True)
class Change:
    """A new value x' = `factor` x + `shift`. A factor of zero sets the value outright."""

    factor: float
    shift: float


def changed(changes: Sequence[Change], values: Floats) -> Floats:
    """`values` (..., changes) after the changes."""
    return values * [c.factor for c in changes] + np.array([c.shift for c in changes])


def outcomes_of_subsets(
    experiment: Experiment, changes: Sequence[Change], subsets: Mask, outcomes: Sequence[str]
) -> Floats:
    """(E, subsets, outcomes), where a row of `subsets` marks the changes that take place."""
    old = experiment.starts[:, None, experiment.columns]
    values = np.where(subsets, changed(changes, old), old).reshape(-1, len(changes))
    points = experiment.move(experiment.starts.repeat(len(subsets), axis=0), values).points
    return experiment.outcomes(points, outcomes).reshape(len(old), len(subsets), len(outcomes))
