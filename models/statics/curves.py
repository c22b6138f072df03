"""Steady states along a line of parameter values, or on a grid, each followed from a neighbour."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsge.models.statics.experiment import Experiment, Spread, found, in_turn
from dsge.solvers.arrays import Floats

_POINTS_PER_BLOCK = 8
_ECONOMIES_PER_TASK = 64
_OFF_THE_GRID = (5**0.5 - 1) / 2


def march(experiment: Experiment, axis: int, values: Floats) -> Floats:
    """The points (E, values, size) as the parameter number `axis` takes the ascending `values`.

    Each curve runs outwards from its economy's start, in both directions, until its branch ends.
    """
    starts = experiment.starts
    points = np.full((len(starts), len(values), starts.shape[1]), np.nan)
    own = starts[:, experiment.columns[axis]]
    for direction in (1, -1):
        anchors, alive = starts.copy(), found(starts)
        order = np.arange(len(values))[::direction]
        for at in range(0, len(order), _POINTS_PER_BLOCK):
            block, following = np.split(order[at : at + _POINTS_PER_BLOCK + 1], [_POINTS_PER_BLOCK])
            # Users' grids tend to hit the very points where branches cross: halt between them.
            last = values[block[-1]]
            goals = np.append(values[block], last + _OFF_THE_GRID * (values[following] - last))
            rows, places = np.nonzero(alive[:, None] & (direction * (goals - own[:, None]) >= 0))
            if not len(rows):
                continue
            ends = anchors[rows][:, experiment.columns]
            ends[:, axis] = goals[places]
            moved = experiment.move(anchors[rows], ends).points
            wanted, good = places < len(block), found(moved)
            points[rows[wanted], block[places[wanted]]] = moved[wanted]
            anchors[rows[~wanted & good]] = moved[~wanted & good]
            if not experiment.family.is_direct:
                alive[rows[~wanted & ~good]] = False
    return points


def grid(experiment: Experiment, axes: Sequence[Floats], spread: Spread) -> Floats:
    """The points (first, second, size) of one economy, as two parameters take their `axes`.

    The first parameter moves first. What cannot be reached so is tried in the other order.
    """
    points = _by_rows(experiment, 0, axes, spread)
    if (missing := ~found(points)).any():
        points[missing] = _by_rows(experiment, 1, axes, spread).swapaxes(0, 1)[missing]
    return points


def over_economies(
    experiment: Experiment, axes: Sequence[Floats], outcomes: Sequence[str], spread: Spread
) -> Floats:
    """The outcomes (E, *axes, outcomes) of every economy, on a line or on a grid."""
    work = partial(_outcomes, axes=axes, outcomes=outcomes)
    return experiment.each(work, spread, _ECONOMIES_PER_TASK if len(axes) == 1 else 1)


def _outcomes(experiment: Experiment, axes: Sequence[Floats], outcomes: Sequence[str]) -> Floats:
    if len(axes) == 1:
        return experiment.outcomes(march(experiment, 0, axes[0]), outcomes)
    return experiment.outcomes(grid(experiment, axes, in_turn)[None], outcomes)


def _by_rows(experiment: Experiment, first: int, axes: Sequence[Floats], spread: Spread) -> Floats:
    spine = replace(experiment, starts=march(experiment, first, axes[first])[0])
    work = partial(march, axis=1 - first, values=axes[1 - first])
    return spine.each(work, spread, _ECONOMIES_PER_TASK)
