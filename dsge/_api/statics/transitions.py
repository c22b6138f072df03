"""The nonlinear path from one steady state to another."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsge._api.arguments import Names, by_member, chosen, merged
from dsge._api.model import Model, ModelLike, as_model
from dsge._api.simulated import keeps_label
from dsge._api.statics.setting import (
    RunLike,
    Setting,
    Steps,
    finite,
    series,
    steps,
    takes_parameters,
)
from dsge._output.result import Result
from dsge.errors import DsgeError, count, listing, warn
from dsge.estimation.model_draws import check_size
from dsge.estimation.workers import Scheduler
from dsge.models.baseline import Baseline
from dsge.models.language.derivation import check_trends_kept, with_growth_as_variables
from dsge.models.language.indices import IndexSets
from dsge.models.statics.transitions import Plan, Transition, path_of_draw, transition_path
from dsge.models.system import build_system
from dsge.solvers.arrays import Floats

_MOST_PERIODS = 100_000


@keeps_label
@takes_parameters
def transition(
    model: ModelLike,
    to: Mapping[str, ArrayLike] | None = None,
    /,
    *,
    by: Steps = None,
    shocks: Mapping[str, ArrayLike] | None = None,
    initial: Mapping[str, float] | None = None,
    first: int = 1,
    last: int | None = None,
    periods: int = 200,
    variables: Names = None,
    in_points: Names = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    **parameters: ArrayLike,
) -> Result:
    """The nonlinear perfect-foresight path after a change: `transition(model, delta=0.03)`.

    Period 0 is the old steady state. In period 1 all learn what is to come. The equations of each
    period use that period's parameters, and `steady_state(x)` means the final steady state. The
    path is solved far beyond `periods`, until the horizon no longer matters.

    Args:
        model: A model, its file, or the name of a shipped one.
        to: The parameters' new values, as an alternative to keywords. A list gives one for each
            period from `first`, and its last value stays.
        by: Changes from the old values, such as `{"beta": -0.01, "delta": "20%"}`.
        shocks: Each shock's value in period `first`, or a list of values from then on. After
            these it is zero.
        initial: Values of variables in period 0 and before, in place of the old steady state.
        first: The period in which the change begins. After 1, it is announced.
        last: The last period of a temporary change; by default it is permanent.
        periods: How many periods to report.
        variables: What to report; by default all variables and the parameters that move.
        in_points: Shares and rates, whose changes are to be in percentage points.
        hold: "parameters" or "targets", as in `sweep`.
        run: A `Fit` or the folder of a run, for credible bands on the changes, as in `sweep`.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    model = _with_dated_growth(as_model(model)) if to or by or parameters else model
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    paths = {name: (0.0, x) for name, x in _paths(merged(to, parameters), setting.sets).items()}
    stepped = steps(by, setting.model.parameters, setting.sets).items()
    paths = merged(paths, {name: (c.factor, np.array([c.shift])) for name, c in stepped})
    if not (paths or shocks or initial):
        raise DsgeError("Name a change: --to NAME=VALUE, --by, --shock or --initial.")
    plan = _plan(setting.model, paths, merged(shocks), merged(initial), first, last, periods)
    names, experiment = list(paths), setting.experiment(list(paths))
    moving = [*names, *(experiment.followers() if names else ())]
    check_trends_kept(setting.model._baseline.source, moving)
    outcomes = setting.outcomes(variables, moving)
    units, index = setting.units(outcomes, in_points), pd.RangeIndex(periods + 1, name="period")
    path = transition_path(experiment, plan, outcomes)
    old = experiment.outcomes(experiment.starts[0], outcomes)
    ends = {"old": old, "new": path.end, "change": units.changes(path.end, old)}
    tables = {
        "transition": pd.DataFrame(path.values, index, outcomes),
        "changes": pd.DataFrame(units.changes(path.values, old), index, outcomes),
        "steady_states": pd.DataFrame(
            {**ends, "unit": list(units.of.values())}, pd.Index(outcomes, name="variable")
        ),
    }
    bands = None
    if setting.matched:
        check_size(setting.matched.count, path.values.size)
        drawn = setting.over_draws(names)
        work = partial(path_of_draw, plan=plan, outcomes=outcomes)
        samples = drawn.each(work, setting.draws.spread, 1)
        starts = drawn.outcomes(drawn.starts, outcomes)[:, None]
        bands = setting.bands(units.changes(samples, starts), index, outcomes)
    return setting.result(
        "Transition",
        tables,
        bands,
        moved=names,
        notes=[*_notes(path, first, last), units.note()],
        draw=setting.figure("statics.draw_transition", outcomes, variables, tables, bands),
        record={
            **{key: tables[key].to_dict("list") for key in ("transition", "changes")},
            "steady_states": tables["steady_states"].to_dict("index"),
            "horizon": path.horizon,
        },
        hidden=["changes"],
    )


def _with_dated_growth(model: Model) -> Model:
    baseline = model._baseline
    if not baseline.source.as_stated().trends:
        return model
    known = {**baseline.parameters, **baseline.steady_state}
    source = with_growth_as_variables(baseline.source, known)
    return model if source is baseline.source else Model._of(Baseline(source, build_system(source)))


def _paths(given: Mapping[str, Any], sets: IndexSets) -> dict[str, Floats]:
    """A list runs over periods, for all members alike. A mapping runs over members."""
    paths = dict[str, Floats]()
    for name, values in given.items():
        if (indices := sets.free(name)) and hasattr(values, "items"):
            paths |= {one: series(x, one) for one, x in by_member({name: values}, sets).items()}
            continue
        path, members = series(values, name), sets.expand(name)
        if indices and len(path) == len(members) > 1:
            raise DsgeError(
                f"The {len(path)} values of {name} could be one a period or one a member. For "
                f"members, name each, as in {members[0]}; for periods, give one more value."
            )
        paths |= dict.fromkeys(members, path)
    return paths


def _plan(
    model: Model,
    paths: Mapping[str, tuple[float, Floats]],
    shocks: Mapping[str, ArrayLike],
    initial: Mapping[str, float],
    first: int,
    last: int | None,
    periods: int,
) -> Plan:
    """`paths` holds each parameter's factor, and its shifts from period `first`."""
    start = count(first, "first", most=_MOST_PERIODS) - 1
    system = model._baseline.system
    pulses, initial = _paths(shocks, system.index_sets), by_member(initial, system.index_sets)
    chosen(list(pulses), system.shocks, "a shock", system.index_sets)
    chosen(list(initial), system.variables, "a variable", system.index_sets)
    steps_given = max((len(shifts) for _, shifts in paths.values()), default=0)
    if last is not None and not paths:
        raise DsgeError(
            "last ends a change of parameters. For a shock, list its value in each period."
        )
    stop = None if last is None else count(last, "last", start + steps_given, _MOST_PERIODS)
    length = 1 + max(start + max([steps_given, *map(len, pulses.values())]), stop or 0)
    factors, shifts = np.ones((length, len(paths))), np.zeros((length, len(paths)))
    for column, (factor, values) in enumerate(paths.values()):
        dates = np.minimum(np.arange(len(shifts[start:stop])), len(values) - 1)
        factors[start:stop, column], shifts[start:stop, column] = factor, values[dates]
    dated = np.zeros((length, len(model.shocks)))
    for name, values in pulses.items():
        dated[start : start + len(values), model.shocks.index(name)] = values
    past = {name: finite(value, name) for name, value in initial.items()}
    return Plan(factors, shifts, dated, past, count(periods, "periods", most=_MOST_PERIODS))


def _notes(path: Transition, first: int, last: int | None) -> list[str]:
    until = "" if last is None else f", and ends after period {last}"
    notes = [
        f"The change is known from period 1, and begins in period {first}{until}. Changes are from "
        f"the old steady state. The path was solved over {path.horizon:,} periods."
    ]
    if path.adrift:
        notes.append(
            f"The path does not approach the final steady state in {listing(path.adrift)}: with a "
            "unit or unstable root there, where it ends depends on the way there."
        )
        warn(notes[-1])
    if path.error > 1e-7:
        size = f", by up to {path.error:.0e} of a variable's size" if path.error < np.inf else ""
        notes.append(f"The path may still depend on that horizon{size}.")
        warn(f"The path was solved over {path.horizon:,} periods, and may depend on that{size}.")
    return notes
