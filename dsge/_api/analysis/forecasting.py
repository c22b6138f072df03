"""Forecasts, free or under conditions on some variables' future paths."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.analysis.past import Past, dated_record, dated_table
from dsge._api.analysis.subjects import Subject
from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.periods import PeriodLike, period_in, span
from dsge.data.sources import DataSource
from dsge.errors import ModelError, count, listing, warn
from dsge.estimation.analysis.interventions import conditioner
from dsge.solvers.arrays import Floats
from dsge.solvers.smoother import History

_FARTHEST = 400
_IMPLAUSIBLE = 5.0  # standard deviations


@keeps_label
def forecast(
    model: Subject,
    data: DataSource | None = None,
    *,
    periods: int = 12,
    conditions: Mapping[str, Any] | None = None,
    shocks: Names = None,
    variables: Names = None,
    units: str = "log",
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
) -> Result:
    """The mean and band of each future period. The figure is a fan chart.

    The arguments not listed are those of `smooth`.

    Args:
        periods: How far to look beyond the sample.
        conditions: Paths to impose, in the result's units, as in {"rate": [4, 4, None, 5]} from
            the first future period, or {"rate": {"2020Q3": 4}}. Unexpected shocks bring them about.
        shocks: The shocks that may adjust to meet the conditions; by default all.
        variables: What to forecast; by default the observables.
    """
    periods = count(periods, "periods", most=_FARTHEST)
    if not isinstance(conditions, Mapping | None):
        raise ModelError('Give conditions by name, as in conditions={"rate": [4, 4, 5]}.')
    if shocks and not conditions:
        raise ModelError("Shocks are chosen only to meet conditions. Add a --condition.")
    past = Past.of(model, data, first, last, draws, level, seed)
    return forecasted(past, periods, variables, units, conditions or {}, shocks)


def forecasted(
    past: Past,
    periods: int,
    variables: Names,
    units: str,
    conditions: Mapping[str, Any],
    shocks: Names = None,
) -> Result:
    study, histories, now = past.study, past.histories, len(past.data)
    future = span(past.data.index[-1] + 1, past.data.index[-1] + periods)
    default = [*study.model.observables, *conditions]
    outputs, notes = past.outputs(variables or default, units, periods)
    paths, tables = histories.paths(outputs, noisy=True), {}
    adjust: Callable[[History], History] = lambda history: history  # noqa: E731
    if conditions:
        adjust, tables["shocks"], note = _conditioned(past, future, units, conditions, shocks)
        notes.insert(0, note)
    masses = study.level * np.array([1, 2 / 3, 1 / 3])
    shares = np.column_stack([1 - masses, 1 + masses]).ravel() / 2
    values = histories.spread(lambda history: paths(adjust(history)), shares.tolist(), periods)
    keys, ahead = ("mean", "lower", "upper"), values[:3, now:]
    index = past.data.index.append(future)
    return Result(
        f"{'Conditional forecast' if conditions else 'Forecast'}: {study.model.name}",
        {"forecast": dated_table(outputs.names, future, keys, ahead), **tables},
        notes=past.notes(past.band_note("the present state and future shocks"), *notes),
        draw=study.figure("histories", "draw_fan", outputs.units, index, now, values, masses),
        record={
            **dated_record(outputs.names, future, keys, ahead),
            **{key: table.to_dict("list") for key, table in tables.items()},
            "units": outputs.units,
        },
    )


def _conditioned(
    past: Past, future: pd.Index, units: str, conditions: Mapping[str, Any], shocks: Names
) -> tuple[Callable[[History], History], pd.DataFrame, str]:
    """What imposes the conditions on a history, the mean shocks that it takes, and a note."""
    known, periods = past.study.model.shocks, len(future)
    outputs, _ = past.outputs(list(conditions), units, periods)
    if len(outputs.names) != len(conditions):
        raise ModelError("Give each condition one variable, and each variable one condition.")
    targets = np.column_stack([_path(name, path, future) for name, path in conditions.items()])
    movable = chosen(shocks, known, "a shock")
    past.study.check_size(int(np.isfinite(targets).sum()), periods, len(known))
    adjust = conditioner(past.histories, outputs, targets, np.isin(known, movable), list(future))
    needed = adjust(past.histories.expected(periods)).shocks[:, -periods:, :, 0].mean(axis=0)
    table = pd.DataFrame(needed, future.rename("period"), known)[movable]
    largest = float(np.abs(needed).max())
    note = (
        f"The conditions on {listing(conditions)} are met by unexpected shocks to "
        f"{listing(movable)}, of up to {largest:.3g} standard deviations (see the table 'shocks')."
    )
    if largest > _IMPLAUSIBLE:
        warn(f"{note} That is implausible: check the conditions' units.")
    return adjust, table, note


def _path(name: str, given: Any, future: pd.Index) -> Floats:
    """A condition's value in each future period, or NaN where there is none."""
    if isinstance(given, Mapping | pd.Series):
        pairs = [(period_in(future, period), value) for period, value in given.items()]
    else:
        values = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        pairs = [(future[0] + step, value) for step, value in enumerate(values)]
    path = np.full(len(future), np.nan)
    for period, value in pairs:
        if period not in future:
            raise ModelError(
                f"The condition on {name} has a value for {period}, but the forecast runs from "
                f"{future[0]} to {future[-1]}. Change the condition, or --periods."
            )
        if value is not None and (not isinstance(value, Real) or math.isinf(value)):
            raise ModelError(f"The condition on {name} in {period} is {value!r}, not a number.")
        path[future.get_loc(period)] = np.nan if value is None else value
    if np.isnan(path).all():
        raise ModelError(f"The condition on {name} has no value. Give one, or leave it out.")
    return path
