"""The path from one steady state to another, over a horizon long enough not to matter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsge.errors import SolutionError, SteadyStateError
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.statics.experiment import Experiment, found
from dsge.models.statics.foresight import MOST_UNKNOWNS, perfect_foresight
from dsge.models.statics.gaps import ending
from dsge.models.statics.stability import verdicts
from dsge.solvers.arrays import Floats

_MARGIN = 100  # periods beyond the last that is shown or has news
_DOUBLINGS = 6
_SETTLED = 1e-9


@dataclass(frozen=True)
class Plan:
    """What all learn at the start of period 1.

    In period t the moving parameters are `factors` times their old values plus `shifts`, both
    (D, names), and the shocks are `shocks` (D, k). The last rows hold for ever. `initial` replaces
    the old steady state of some variables as their past, and `periods` are reported.
    """

    factors: Floats
    shifts: Floats
    shocks: Floats
    initial: Mapping[str, float]
    periods: int


@dataclass(frozen=True)
class Path:
    """`values` (1 + periods, outcomes) starts at period 0, and `end` is the new steady state.

    The horizon's last doubling moved the values by `error`, relative to their size. `adrift` lists
    the variables that do not approach `end`.
    """

    values: Floats
    end: Floats
    horizon: int
    error: float
    adrift: list[str]


def transition_path(experiment: Experiment, plan: Plan, outcomes: Sequence[str]) -> Path:
    """The path of the experiment's one economy."""
    family, source = experiment.family, experiment.family.system.source
    names, points = list(source.variables), _dated_points(experiment, plan)
    past = experiment.starts[0].copy()
    past[[names.index(name) for name in plan.initial]] = list(plan.initial.values())
    before, after = (np.append(p[: len(names)], plan.shocks[-1])[None] for p in (past, points[-1]))
    horizon, guess, error = max(plan.periods, len(points)) + _MARGIN, None, np.inf
    for _ in range(_DOUBLINGS + 1):
        dates = np.minimum(np.arange(horizon), len(points) - 1)
        path = perfect_foresight(
            family.system, points[dates], plan.shocks[dates], before, after, guess
        )
        variables = path[:, : len(names)]
        sizes = np.abs(np.vstack([variables, past[: len(names)]])).max(axis=0) + 1e-12
        if guess is not None:
            error = float((np.abs(variables - guess) / sizes)[: plan.periods].max())
        if error < _SETTLED or 2 * variables.size > MOST_UNKNOWNS:
            break
        guess = np.vstack([variables, np.tile(points[-1, : len(names)], (horizon, 1))])
        horizon *= 2
    whole = np.hstack([path, family.parameters(points[dates])])[: plan.periods]
    columns = [experiment.outcome_names.index(name) for name in outcomes]
    first = experiment.outcomes(experiment.starts[0], outcomes)
    first = np.array([plan.initial.get(n, x) for n, x in zip(outcomes, first, strict=True)])
    # Far from both ends, a variable with a unit root is as far from its goal as it will ever be.
    middle, late = np.abs(variables - points[-1, : len(names)])[[len(path) // 2, -len(path) // 4]]
    adrift = (late > 1e-6 * sizes) & (late > 0.99 * middle)
    return Path(
        np.vstack([first, whole[:, columns]]),
        end=experiment.outcomes(points[-1], outcomes),
        horizon=len(path),
        error=error,
        adrift=[name for name, away in zip(names, adrift, strict=True) if away],
    )


def path_of_draw(experiment: Experiment, plan: Plan, outcomes: Sequence[str]) -> Floats:
    """(1, 1 + periods, outcomes), or NaN for an economy that has no one path."""
    try:
        return transition_path(experiment, plan, outcomes).values[None]
    except (SteadyStateError, SolutionError):
        return np.full((1, 1 + plan.periods, len(outcomes)), np.nan)


def _dated_points(experiment: Experiment, plan: Plan) -> Floats:
    """Each period's parameters, beside the final steady state."""
    system, start = experiment.family.system, experiment.starts[0]
    values = plan.factors * start[experiment.columns] + plan.shifts
    # Passing values need a steady state only if targets are to be met at them.
    needed = values if system.source.calibration else values[-1:]
    distinct, rows = np.unique(needed, axis=0, return_inverse=True)
    rests = experiment.move(experiment.starts.repeat(len(distinct), axis=0), distinct).points
    for lacking in distinct[~found(rests)]:
        raise SteadyStateError(
            f"{system.source.file}: the change leads to {ending(experiment, start, lacking).reason}"
            ". Try a smaller one."
        )
    points = np.broadcast_to(rests[rows.ravel()], (len(values), len(start))).copy()
    points[:, experiment.columns] = values
    count = len(system.source.variables)
    points[:, :count] = points[-1, :count]
    # Without leads the path is a recursion, which needs no stable end: an epidemic leaves its rest.
    looks_ahead = len(linearization_of(system, "observables").forward) > 0
    cause = Cause(verdicts(Experiment(experiment.family, (), points[-1:]))[0])
    if cause and (looks_ahead or cause is not Cause.EXPLOSIVE):
        raise SolutionError(
            f"{system.source.file}: there is no single path to the final steady state, because of "
            f"what holds there: {cause.words}. `dsge check`, with --set for each change, says why."
        )
    return points
