"""Several changes at once, what each contributes, and the units in which changes are reported."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.models.statics.experiment import Experiment
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.shapley import coalitions, shapley_values

PERCENT, POINTS, DIFFERENCE = "percent", "points", "difference"
MOST_TO_SPLIT = 12  # changes, whose Shapley split needs every subset

_MEANINGS = {
    PERCENT: "percent: 100 × (new/old − 1)",
    POINTS: "points: 100 × (new − old)",
    DIFFERENCE: "difference: new − old",
}


@dataclass(frozen=True)
class Change:
    """A new value x' = `factor` x + `shift`. A factor of zero sets the value outright."""

    factor: float
    shift: float


@dataclass(frozen=True)
class ChangeUnits:
    """The unit in which each outcome's change is reported."""

    of: dict[str, str]

    @np.errstate(all="ignore")
    def changes(self, new: Floats, old: Floats) -> Floats:
        """From `old` to `new`, both (..., outcomes)."""
        units = np.array(list(self.of.values()))
        difference = np.where(np.abs(new - old) <= 1e-13 * np.abs(old), 0.0, new - old)
        return difference * np.where(units == PERCENT, 100 / old, np.where(units == POINTS, 100, 1))

    def note(self) -> str:
        used = (words for unit, words in _MEANINGS.items() if unit in self.of.values())
        return f"Units of change. {'; '.join(used).capitalize()}."


def changed(changes: Sequence[Change], values: Floats) -> Floats:
    """`values` (..., changes) after the changes."""
    return values * [c.factor for c in changes] + np.array([c.shift for c in changes])


def _subsets(count: int) -> Mask:
    """(subsets, count): those of the changes that `effects_of` needs, from none of them to all."""
    if count <= MOST_TO_SPLIT:
        return coalitions(count)
    return np.vstack([np.zeros(count, bool), ~np.eye(count, dtype=bool), np.ones(count, bool)])


def outcomes_of_subsets(
    experiment: Experiment, changes: Sequence[Change], outcomes: Sequence[str]
) -> Floats:
    """(E, subsets, outcomes): each economy's steady state after each subset of the changes."""
    old, subsets = experiment.starts[:, None, experiment.columns], _subsets(len(changes))
    values = np.where(subsets, changed(changes, old), old).reshape(-1, len(changes))
    points = experiment.move(experiment.starts.repeat(len(subsets), axis=0), values).points
    return experiment.outcomes(points, outcomes).reshape(len(old), len(subsets), len(outcomes))


def effects_of(levels: Floats, count: int, units: ChangeUnits) -> Floats:
    """(E, 1 + 2 count, outcomes), from `outcomes_of_subsets` of `count` changes.

    The effect of all of them comes first, then that of all but each, then each one's Shapley value.
    """
    subsets, moves = _subsets(count), units.changes(levels, levels[:, :1])
    all_but_one = subsets.sum(axis=1) == count - 1
    muted = moves[:, (all_but_one[:, None] & ~subsets).argmax(axis=0)]
    split = np.full_like(muted, np.nan)
    if count <= MOST_TO_SPLIT:
        split = shapley_values(moves.swapaxes(0, 1)).swapaxes(0, 1)
    return np.concatenate([moves[:, -1:], muted, split], axis=1)
