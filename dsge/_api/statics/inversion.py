"""Inverse questions: the parameter values that give an outcome."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.selection import Names, chosen, merged
from dsge._api.simulated import keeps_label
from dsge._api.statics.changes import (
    DIFFERENCE,
    PERCENT,
    POINTS,
    Steps,
    Units,
    finite,
    step,
    steps,
)
from dsge._api.statics.setting import ModelLike, RunLike, Setting, with_bands
from dsge._output.result import Result
from dsge.errors import DsgeError, SteadyStateError, listing, warn
from dsge.models.statics.experiment import Experiment
from dsge.models.statics.inverse import Answers, Question, answers_of_one, best_points
from dsge.models.statics.scenarios import Change, changed
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bounds = Mapping[str, tuple[float | None, float | None]] | None
_DRAWS_PER_TASK = 64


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
    scheduler: Any = None,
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
    names = chosen(parameters, setting.model.parameters, "a parameter")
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
        points = drawn.each(work, setting.spread, _DRAWS_PER_TASK)
        shown = list(dict.fromkeys([*names, *question.outcomes]))
        new, old = (drawn.outcomes(p, shown) for p in (points, drawn.starts))
        moves = Units({n: units.of.get(n, DIFFERENCE) for n in shown}).changes(new, old)
        index = pd.Index(["value", "change"], name="measure")
        bands = setting.bands(np.stack([new, moves], axis=1), index, shown)

    def draw() -> Figure:
        from dsge._plots.statics.bars import draw_inversion

        return draw_inversion(tables, bands, setting.labels, setting.level)

    record = {key: table.to_dict("index") for key, table in tables.items()}
    return Result(
        f"Inverse question: {setting.model.name}",
        with_bands(tables, bands),
        notes=[
            *_verdict(experiment, question, answers),
            units.note(),
            *setting.notes(names, bands),
        ],
        draw=draw,
        record={
            **record,
            "exact": answers.exact[0],
            "sum_of_squares": answers.costs[0],
            **setting.record(bands),
        },
    )


def _question(
    setting: Setting,
    names: list[str],
    to: Mapping[str, float] | None,
    by: Steps,
    weights: Mapping[str, float] | None,
    bounds: Bounds,
) -> tuple[Question, Units]:
    old = {**setting.model.parameters, **setting.model._baseline.steady_state}
    levels = {name: Change(0.0, finite(value, name)) for name, value in merged(to).items()}
    goals = merged(levels, steps(by, old))
    outcomes = chosen(list(goals), old, "a variable")
    units = {name: step(by[name], name)[1] if by and name in by else DIFFERENCE for name in goals}
    weights, bounds = merged(weights), merged(bounds)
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
    return Question(outcomes, [*goals.values()], weighting, relative, lower, upper), Units(units)


def _range(pair: Any, name: str) -> tuple[float, float]:
    if np.shape(pair) == (2,):
        low, high = (-math.inf if pair[0] is None else pair[0], pair[1])
        high = math.inf if high is None else high
        if isinstance(low, Real) and isinstance(high, Real) and float(low) < float(high):
            return float(low), float(high)
    raise DsgeError(f"The bounds of '{name}' must be a lower and a higher number, not {pair!r}.")


def _tables(
    experiment: Experiment, question: Question, units: Units, point: Floats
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
