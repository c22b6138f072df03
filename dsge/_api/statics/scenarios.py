"""Changes and their effects: from parameters to outcomes, and from outcomes to parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.arguments import Names, by_member, chosen, merged
from dsge._api.model import ModelLike
from dsge._api.simulated import keeps_label
from dsge._api.statics.setting import (
    RunLike,
    Setting,
    Steps,
    finite,
    step,
    steps,
    takes_parameters,
)
from dsge._output.result import Result
from dsge.errors import DsgeError, SteadyStateError, listing, warn
from dsge.estimation.model_draws import check_size
from dsge.estimation.workers import Scheduler
from dsge.models.causes import Cause
from dsge.models.language.indices import IndexSets
from dsge.models.statics.curves import ending
from dsge.models.statics.experiment import Experiment
from dsge.models.statics.inverse import Answers, Question, answers_of_one, best_points
from dsge.models.statics.scenarios import (
    DIFFERENCE,
    MOST_TO_SPLIT,
    PERCENT,
    POINTS,
    Change,
    ChangeUnits,
    changed,
    effects_of,
    outcomes_of_subsets,
)
from dsge.solvers.arrays import Floats

Bounds = Mapping[str, tuple[float | None, float | None]] | None
_DRAWS_PER_TASK = 64
_POINTS_PER_TASK = 512


@keeps_label
@takes_parameters
def scenario(
    model: ModelLike,
    to: Mapping[str, float] | None = None,
    /,
    *,
    by: Steps = None,
    variables: Names = None,
    in_points: Names = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    **parameters: float,
) -> Result:
    """The steady state after several changes at once: `scenario(model, beta=0.98, delta=0.03)`.

    The table "muted" leaves out each change in turn. The table "shapley" splits the whole effect
    among the changes: each one's effect, averaged over all the orders in which they could come.

    Args:
        model: A model, its file, or the name of a shipped one.
        to: The parameters' new values, as an alternative to keywords.
        by: Changes from the old values, such as `{"beta": -0.01, "delta": "20%"}`.
        variables: What to report; by default all variables and the parameters that follow.
        in_points: Shares and rates, whose changes are to be in percentage points. Other changes
            are in percent where the steady state is positive, and else differences.
        hold: "parameters" or "targets", as in `sweep`.
        run: A `Fit` or the folder of a run, for credible bands, as in `sweep`.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    changes = _changes(merged(to, parameters), by, setting.model.parameters, setting.sets)
    if not changes:
        raise DsgeError(
            "Name a change: --to NAME=VALUE or --by NAME=CHANGE, or keywords in Python."
        )
    names, experiment = list(changes), setting.experiment(list(changes))
    outcomes = setting.outcomes(variables, experiment.followers())
    units = setting.units(outcomes, in_points)
    old = experiment.starts[0, experiment.columns]
    values = changed(list(changes.values()), old)
    work = partial(outcomes_of_subsets, changes=[*changes.values()], outcomes=outcomes)
    levels = work(experiment)
    if np.isnan(levels[0, -1]).all():
        reason = ending(experiment, experiment.starts[0], values).reason
        raise SteadyStateError(f"The scenario has {reason}. Try smaller changes.")
    _warn_if_unstable(experiment, values)
    parts = effects_of(levels, len(names), units)[0].T
    effects = pd.DataFrame(parts, pd.Index(outcomes, name="variable"), _parts(names))
    overall = {"baseline": levels[0, 0], "new": levels[0, -1], "change": effects["all"]}
    tables = {
        "scenario": pd.DataFrame({**overall, "unit": list(units.of.values())}),
        "parameters": pd.DataFrame(
            {"baseline": old, "new": values}, pd.Index(names, name="parameter")
        ),
        "muted": effects.iloc[:, : len(names) + 1],
        "shapley": effects.iloc[:, len(names) + 1 :].set_axis(names, axis=1),
    }
    bands = None
    if setting.matched:
        subsets = levels.shape[1]
        check_size(setting.matched.count, subsets, len(outcomes))
        per_task = max(_POINTS_PER_TASK // subsets, 1)
        drawn = setting.over_draws(names).each(work, setting.draws.spread, per_task)
        samples = effects_of(drawn, len(names), units)
        bands = setting.bands(samples, pd.Index(_parts(names), name="effect"), outcomes)
    return setting.result(
        "Scenario",
        tables,
        bands,
        moved=names,
        notes=[units.note(), *_split_notes(levels[0], len(names))],
        draw=setting.figure("statics.draw_scenario", outcomes, variables, tables, bands),
        record={key: table.to_dict("index") for key, table in tables.items()},
        hidden=("muted", "shapley") if len(names) == 1 else (),
    )


def _changes(
    to: Mapping[str, Any], by: Steps, old: Mapping[str, float], sets: IndexSets
) -> dict[str, Change]:
    new = {name: Change(0.0, finite(x, name)) for name, x in by_member(to, sets).items()}
    return merged(new, steps(by, old, sets))


def _warn_if_unstable(experiment: Experiment, values: Floats) -> None:
    """A branch may go on past the point where the economy leaves it, as into negative money."""
    ends = np.vstack([experiment.starts, experiment.move(experiment.starts, values[None]).points])
    before, after = Experiment(experiment.family, (), ends).verdicts()
    if after and not before:
        warn(
            f"The scenario follows the baseline's steady state to a point with {Cause(after).words}"
            ", so the economy may not go there. `dsge steady`, with --set for each change, looks "
            "for another."
        )


def _parts(names: list[str]) -> list[str]:
    return ["all", *(f"without {n}" for n in names), *(f"due to {n}" for n in names)]


def _split_notes(levels: Floats, count: int) -> list[str]:
    if count > MOST_TO_SPLIT:
        return [f"There is no Shapley split for more than {MOST_TO_SPLIT} changes."]
    if lacking := int(np.isnan(levels).all(axis=1).sum()):
        return [f"{lacking} subsets of the changes have no steady state: no Shapley split exists."]
    note = "A muted parameter keeps its baseline value. The Shapley parts add up to the change."
    return [note] if count > 1 else []


@keeps_label
def invert(
    model: ModelLike,
    parameters: Names,
    *,
    to: Mapping[str, float] | None = None,
    by: Steps = None,
    weights: Mapping[str, float] | None = None,
    bounds: Bounds = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """The parameter values that give outcomes: `invert(model, "delta", to={"k": 25})`.

    With more outcomes than parameters, or with `by`, the answer minimizes the weighted sum of
    squared misses, each in the unit in which its goal is stated. Otherwise a goal that cannot be
    met is an error. The search stays on the baseline's branch, and has several starts.

    Args:
        model: A model, its file, or the name of a shipped one.
        parameters: The parameters that may move.
        to: The steady-state values to reach.
        by: The changes to come closest to: a difference such as 0.05, a percentage such as
            "-8.6%", or percentage points such as "1.85pp".
        weights: The weight on an outcome's squared miss; by default 1.
        bounds: (lower, upper) for a parameter's value, with None for an open end.
        hold: "parameters" or "targets", as in `sweep`.
        run: A `Fit` or the folder of a run, for credible bands, as in `sweep`.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    if not parameters or not (to or by):
        raise DsgeError("Name the parameters to move, and a goal: --to NAME=VALUE or --by NAME=5%.")
    names = chosen(parameters, setting.model.parameters, "a parameter", setting.sets)
    question, units = _question(setting, names, to, by, weights, bounds)
    exactly = not by and len(question.outcomes) <= len(names)
    experiment = setting.experiment(names)
    answers = answers_of_one(experiment, question)
    if not np.isfinite(answers.costs[0]):
        raise SteadyStateError(
            f"No steady state was found within the bounds of {listing(names)}. Widen them."
        )
    tables = _tables(experiment, question, units, answers.points[0])
    if exactly and not answers.exact[0]:
        raise SteadyStateError(_unmet(tables))
    bands = None
    if setting.matched:
        drawn, hint = setting.over_draws(names), tables["parameters"]["change"].to_numpy()
        work = partial(best_points, question=question, hint=hint, exactly=exactly)
        points = drawn.each(work, setting.draws.spread, _DRAWS_PER_TASK)
        shown = list(dict.fromkeys([*names, *question.outcomes]))
        new, old = (drawn.outcomes(p, shown) for p in (points, drawn.starts))
        moves = ChangeUnits({n: units.of.get(n, DIFFERENCE) for n in shown}).changes(new, old)
        index = pd.Index(["value", "change"], name="measure")
        bands = setting.bands(np.stack([new, moves], axis=1), index, shown)

    record = {key: table.to_dict("index") for key, table in tables.items()}
    return setting.result(
        "Inverse question",
        tables,
        bands,
        moved=names,
        notes=[*_verdict(experiment, question, answers), units.note()],
        draw=setting.figure("statics.draw_inversion", list(question.outcomes), None, tables, bands),
        record={**record, "exact": answers.exact[0], "sum_of_squares": answers.costs[0]},
    )


def _question(
    setting: Setting,
    names: list[str],
    to: Mapping[str, float] | None,
    by: Steps,
    weights: Mapping[str, float] | None,
    bounds: Bounds,
) -> tuple[Question, ChangeUnits]:
    old = {**setting.model.parameters, **setting.model._baseline.steady_state}
    sets = setting.sets
    goals, by = _changes(merged(to), by, old, sets), by_member(merged(by), sets)
    outcomes = chosen(list(goals), old, "a variable", sets)
    units = {name: step(by[name], name)[1] if name in by else DIFFERENCE for name in goals}
    weights = by_member(merged(weights), sets)
    bounds = {one: pair for name, pair in merged(bounds).items() for one in sets.expand(name)}
    for given, known, kind in ((weights, goals, "a goal"), (bounds, names, "a moving parameter")):
        for name in set(given) - set(known):
            raise DsgeError(f"'{name}' is not {kind} here. Choose from {listing(known)}.")
    weighting = np.array([finite(weights.get(name, 1.0), name) for name in goals])
    if weighting.min() <= 0:
        raise DsgeError("A weight must be positive. To ignore an outcome, leave it out.")
    in_hundredths = [unit in (PERCENT, POINTS) for unit in units.values()]
    lower, upper = np.array([_range(bounds.get(name, (None, None)), name) for name in names]).T
    relative = np.array([unit == PERCENT for unit in units.values()])
    weighting = weighting * np.where(in_hundredths, 100.0**2, 1.0)
    question = Question(outcomes, [*goals.values()], weighting, relative, lower, upper)
    return question, ChangeUnits(units)


def _range(pair: Any, name: str) -> tuple[float, float]:
    if np.shape(pair) == (2,):
        low, high = (-math.inf if pair[0] is None else pair[0], pair[1])
        high = math.inf if high is None else high
        if isinstance(low, Real) and isinstance(high, Real) and float(low) < float(high):
            return float(low), float(high)
    raise DsgeError(f"The bounds of '{name}' must be a lower and a higher number, not {pair!r}.")


def _tables(
    experiment: Experiment, question: Question, units: ChangeUnits, point: Floats
) -> dict[str, pd.DataFrame]:
    own, values = experiment.starts[0, experiment.columns], point[experiment.columns]
    old, new = experiment.outcomes(np.array([experiment.starts[0], point]), question.outcomes)
    goals = changed(question.goals, old)
    parameters = {"baseline": own, "value": values, "change": values - own}
    outcomes = {
        "baseline": old,
        "goal": goals,
        "value": new,
        "goal change": units.changes(goals, old),
        "change": units.changes(new, old),
        "unit": list(units.of.values()),
    }
    return {
        "parameters": pd.DataFrame(parameters, pd.Index(experiment.names, name="parameter")),
        "outcomes": pd.DataFrame(outcomes, pd.Index(question.outcomes, name="variable")),
    }


def _stated(values: pd.Series) -> str:
    return listing(f"{name} = {value:.6g}" for name, value in values.items())


def _unmet(tables: Mapping[str, pd.DataFrame]) -> str:
    parameters, outcomes = tables["parameters"], tables["outcomes"]
    return (
        f"No value of {listing(parameters.index)} was found that gives "
        f"{_stated(outcomes['goal'])}. The closest is {_stated(outcomes['value'])}, at "
        f"{_stated(parameters['value'])}. "
        "`dsge sweep` shows what can be reached; bounds also tell the search where to look."
    )


def _verdict(experiment: Experiment, question: Question, answers: Answers) -> list[str]:
    names, values = np.array(experiment.names), answers.points[:, experiment.columns]
    notes = [
        "Every goal is met."
        if answers.exact[0]
        else f"The goals are not all met. The weighted sum of squares is {answers.costs[0]:.6g}."
    ]
    if (bound := (values[0] <= question.lower) | (values[0] >= question.upper)).any():
        notes.append(f"At a bound: {listing(names[bound])}.")
    others = answers.exact & ~np.isclose(values, values[0], rtol=1e-4, atol=1e-8).all(axis=1)
    doubt = None
    if not answers.settled[0]:
        doubt = "The search was still improving when it ended. Give bounds."
    elif answers.rank[0] < len(names) - bound.sum() and len(names) > 1:
        doubt = f"The answer is one of many: these outcomes cannot tell {listing(names)} apart."
    elif others.any():
        other = _stated(pd.Series(values[others.argmax()], names))
        doubt = f"This is the answer nearest the baseline; {other} is another. Bounds can choose."
    if doubt:
        warn(doubt)
    return [*notes, doubt] if doubt else notes
