"""Steady states along a line of parameter values, or on a grid, each followed from a neighbour.

`trace` adds a curve's gaps: why each opens, and what lies beyond it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsge._steps import long_step
from dsge.errors import listing
from dsge.models.causes import Cause
from dsge.models.statics.experiment import Experiment, Spread, in_turn
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats, all_finite
from dsge.solvers.roots import root_near

# The columns that mark a curve. With their spaces, they cannot be the names of variables.
STATUS, DYNAMICS = "steady state", "dynamic solution"
FOUND = "found"
DETACHED = "found beyond a gap, not joined to the baseline's"

_MOST_GAPS = 6  # on each side of the baseline, past which no more are looked into
_PROBES = 8
_POINTS_PER_BLOCK = 8
_ECONOMIES_PER_TASK = 64
_OFF_THE_GRID = (5**0.5 - 1) / 2


@long_step("Following the steady state")
def _march(experiment: Experiment, axis: int, values: Floats) -> Floats:
    """The points (E, values, size) as the parameter number `axis` takes the ascending `values`.

    Each curve runs outwards from its economy's start, in both directions, until its branch ends.
    """
    starts = experiment.starts
    points = np.full((len(starts), len(values), starts.shape[1]), np.nan)
    own = starts[:, experiment.columns[axis]]
    for direction in (1, -1):
        anchors, alive = starts.copy(), all_finite(starts)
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
            wanted, good = places < len(block), all_finite(moved)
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
    if (missing := ~all_finite(points)).any():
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
        return experiment.outcomes(_march(experiment, 0, axes[0]), outcomes)
    return experiment.outcomes(grid(experiment, axes, in_turn)[None], outcomes)


def _by_rows(experiment: Experiment, first: int, axes: Sequence[Floats], spread: Spread) -> Floats:
    spine = replace(experiment, starts=_march(experiment, first, axes[first])[0])
    work = partial(_march, axis=1 - first, values=axes[1 - first])
    return spine.each(work, spread, _ECONOMIES_PER_TASK)


@dataclass(frozen=True)
class Ending:
    """A branch ends a `share` of the way to its goal, just beyond the point `near` on it."""

    reason: str
    share: float
    near: Floats


def trace(experiment: Experiment, values: Floats) -> tuple[Floats, list[str]]:
    """The points (values, size) at one parameter's ascending `values`, and their statuses."""
    points = _march(experiment, 0, values)[0]
    status = np.where(all_finite(points), FOUND, Cause.NO_STEADY_STATE.words).astype(object)
    origin = experiment.starts[0]
    offsets = values - origin[experiment.columns[0]]
    for outwards in (np.flatnonzero(offsets > 0), np.flatnonzero(offsets < 0)[::-1]):
        for _ in range(_MOST_GAPS):
            missing = ~all_finite(points[outwards])
            if not missing.any():
                break
            first = int(missing.argmax())
            stop = first + int(np.append(missing[first:], False).argmin())
            gap = outwards[first:stop]
            last = points[outwards[first - 1]] if first else origin
            points[gap], status[gap] = _bridge(experiment, last, values[gap])
            regained = np.flatnonzero(all_finite(points[gap]))
            outwards = outwards[first + regained[-1] if len(regained) else stop :]
    return points, status.tolist()


def ending(experiment: Experiment, start: Floats, values: Floats) -> Ending:
    """Why the branch through the point `start` does not reach the parameters' `values`."""
    plain = replace(experiment, family=experiment.family.without_closed_forms())
    first = start[experiment.columns]
    moved = plain.move(start[None], values[None])
    share = float(moved.reached[0])
    if share == 1 and (plain.family.is_direct or not plain.family.locally_unique):
        return Ending(_fault_at(plain, start, values, Cause(moved.causes[0])), share, start)
    shares = share * (1 - np.array([[1e-1], [1e-3], [1e-5]]))
    approach = plain.move(np.tile(start, (3, 1)), first + shares * (values - first)).points
    if not all_finite(approach).all():
        return Ending("no steady state on the baseline's branch", share, start)
    there = first + share * (values - first)
    where = listing(
        f"{name} = {round(value / scale, 7) * scale + 0.0:.5g}"
        for name, value, scale in zip(experiment.names, there, _scales(values - first), strict=True)
    )
    beyond = first + min(share * 1.001 + 1e-9, 1.0) * (values - first)
    return Ending(
        f"no steady state: {_symptom(plain, approach, beyond)} near {where}", share, approach[-1]
    )


def _scales(way: Floats) -> Floats:
    return 10 ** np.ceil(np.log10(np.where(way == 0, 1.0, np.abs(way))))


@np.errstate(all="ignore")
def _symptom(experiment: Experiment, approach: Floats, beyond: Floats) -> str:
    """Each of the three points of the `approach` is 100 times closer to the branch's end."""
    names = np.array(list(experiment.family.system.unknowns))
    far, nearer, near = approach[:, : len(names)]
    growth, pace = np.abs(near / nearer), np.abs((near - nearer) / (nearer - far))
    if (runaway := np.isfinite(growth) & (growth > 1.5) & (pace > 0.9) & (np.abs(near) > 1)).any():
        return f"{_with_verb(names[runaway].tolist(), 'grows', 'grow')} without bound"
    if place := _undefined(experiment, approach[-1], beyond):
        return f"{place} becomes undefined"
    if (vanishing := experiment.family.statics.full.positive & (growth < 1 / 3)).any():
        return f"{_with_verb(names[vanishing].tolist(), 'falls', 'fall')} to zero"
    # Towards a fold the moves shrink as the root of the distance, and elsewhere as the distance.
    if (pace[np.abs(nearer - far) > 1e-9 * np.abs(far)] > 0.03).any():
        return "the branch turns back"
    return "the branch cannot be followed further"


def _with_verb(names: Sequence[str], one: str, several: str) -> str:
    return f"{listing(names, 3)} {one if len(names) == 1 else several}"


def _undefined(experiment: Experiment, point: Floats, values: Floats) -> str | None:
    """The first equation that has no value once the parameters of `point` take these `values`."""
    system, trial = experiment.family.system, experiment.at(point, values)
    residuals = experiment.family.statics.full.residuals(*_parts(experiment.family, trial))[0][0]
    rows = np.flatnonzero(~np.isfinite(residuals))
    return system.places[rows[0]].subject if len(rows) else None


def _fault_at(experiment: Experiment, start: Floats, values: Floats, cause: Cause) -> str:
    if place := _undefined(experiment, start, values):
        return f"no steady state: {place} is undefined"
    if cause is Cause.NO_STEADY_STATE and experiment.family.locally_unique:
        return "no steady state: the equations are singular"
    return (cause or Cause.NO_STEADY_STATE).words


def _bridge(experiment: Experiment, last: Floats, values: Floats) -> tuple[Floats, list[str]]:
    """What can be found at `values`, which lead away from the `last` point of a branch."""
    plain = replace(experiment, family=experiment.family.without_closed_forms())
    end = ending(experiment, last, values[:1])
    points, label = _from(plain, last, values), FOUND
    if not all_finite(points[0]) and end.share > 1 - 1e-7:  # The grid has hit the tip of a fold.
        tip, slack = _root(plain, end.near, values[0]), 0.05 * np.abs(last).max()
        if tip is not None and np.allclose(tip, end.near, rtol=0.05, atol=slack):
            points[0] = tip
    if not all_finite(points).any() and not plain.family.is_direct:
        label = DETACHED
        for candidate in _candidates(plain, last, end.near, values):
            if _is_detached(plain, candidate, end.near):
                points = _from(plain, candidate, values)
                break
    return points, [label if good else end.reason for good in all_finite(points)]


def _from(experiment: Experiment, start: Floats, values: Floats) -> Floats:
    order = np.argsort(values)
    return _march(replace(experiment, starts=start[None]), 0, values[order])[0][np.argsort(order)]


def _candidates(
    experiment: Experiment, last: Floats, near: Floats, values: Floats
) -> Iterator[Floats]:
    """Steady states within a gap. Beyond a pole, what ran off comes back from the other side."""
    mirrored = np.where(np.abs(near) > 3 * np.abs(last), -last, last)
    for value in values[np.unique(np.linspace(0, len(values) - 1, _PROBES).astype(int))]:
        guesses = (_by_closed_forms(experiment, last, value), mirrored, experiment.family.origin)
        for guess in {guess.tobytes(): guess for guess in guesses}.values():
            if (root := _root(experiment, guess, value)) is not None:
                yield root


def _by_closed_forms(experiment: Experiment, point: Floats, value: float) -> Floats:
    reduced, trial = experiment.family.statics.reduced, experiment.at(point, value)
    u, free = _parts(experiment.family, trial)
    return np.concatenate([reduced.complete(u[:, reduced.columns], free)[0], free[0]])


def _root(experiment: Experiment, guess: Floats, value: float) -> Floats | None:
    equations, trial = experiment.family.statics.full, experiment.at(guess, value)
    u, free = _parts(experiment.family, trial)
    logs = equations.positive & (u[0] > 0)
    root, _ = root_near(equations, u[0], free[0], logs)
    return np.concatenate([root, free[0]]) if root is not None and root[logs].all() else None


def _is_detached(experiment: Experiment, candidate: Floats, near: Floats) -> bool:
    """Whether a steady state's branch begins beyond the end of ours.

    One that reaches back to where ours still exists is a rival to it, and going there is a jump.
    """
    back = experiment.move(candidate[None], near[None, experiment.columns])
    return bool(0 < back.reached[0] < 1)


def _parts(family: Family, point: Floats) -> tuple[Floats, Floats]:
    count = len(family.system.unknowns)
    return point[None, :count], point[None, count:]
