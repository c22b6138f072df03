"""What the data say: smoothed states, decompositions, counterfactual histories and forecasts."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.arguments import Names, chosen
from dsge._api.dynamics import by_variable, nested, result_of
from dsge._api.simulated import keeps_label
from dsge._api.subjects import Past, Subject, dated_record, dated_table
from dsge._output.result import Result
from dsge.data.periods import PeriodLike, period_in, span
from dsge.data.sources import DataSource
from dsge.errors import DataError, ModelError, count, listing, warn
from dsge.estimation.histories import ERROR, INITIAL, MEAN, TOTAL, Measure, conditioner
from dsge.estimation.workers import Scheduler
from dsge.models.system import System
from dsge.solvers.arrays import Floats
from dsge.solvers.smoother import History

_FARTHEST = 400
_IMPLAUSIBLE = 5.0  # standard deviations


@keeps_label
def smooth(
    model: Subject,
    data: DataSource | None = None,
    *,
    variables: Names = None,
    shocks: Names = None,
    units: str = "log",
    paths: int = 0,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """Every variable and shock by date, given all the data: the Kalman smoother, with bands.

    `result["y"]` has the mean and band of y in each period. Missing values are filled in.

    Args:
        model: A model at its own values, or a fit or run folder, whose draws widen the bands.
        data: A file, a shipped data set or a DataFrame. A run's own data are the default.
        variables: Variables, definitions and observables to report. All, unless `shocks` is set.
        shocks: The shocks to report. All, unless `variables` is set.
        units: "log" for log deviations where the steady state is positive, or "level".
        paths: How many draws of the simulation smoother to add, as the table "paths".
        first: The first period of the sample.
        last: The last period of the sample.
        draws: How many of a run's draws to use.
        level: The mass of the bands.
        seed: The seed of the simulation smoother.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    past = Past.of(model, data, first, last, draws, level, seed, jobs, scheduler)
    return smoothed(past, variables, shocks, units, count(paths, "paths", 0))


def smoothed(past: Past, variables: Names, shocks: Names, units: str, paths: int = 0) -> Result:
    draws, index, known = past.draws, past.data.index, past.draws.system.shocks
    picked = (
        []
        if variables and not shocks
        else chosen(shocks, known, "a shock", past.draws.system.index_sets)
    )
    measures = [past.histories.shocks(picked)]
    unit_of, notes = dict.fromkeys(picked, "shock"), list[str]()
    if variables or not shocks:
        outputs, notes = past.outputs(variables, units)
        measures.insert(0, past.histories.paths(outputs))
        unit_of = outputs.units | unit_of

    def measure(history: History) -> Floats:
        return np.concatenate([part(history) for part in measures], axis=2)

    names, keys = list(unit_of), ("mean", "lower", "upper", "data")
    observed = past.data.reindex(columns=names).to_numpy(dtype=float)
    values = np.concatenate([past.histories.bands(measure), observed[None]])
    tables = {"smoothed": dated_table(names, index, keys, values)}
    record = {**dated_record(names, index, keys[:3], values[:3]), "units": unit_of}
    if paths:
        record["paths"] = tables["paths"] = _paths(past, measure, names, paths)
    if picked:
        notes.append("Shocks are as they enter the equations.")
    if set(draws.system.noisy) & set(names):
        notes.append("Observables are smoothed without their measurement errors.")
    draw = by_variable(draws, "histories.draw_smoothed", unit_of, index, values, draws.band_name)
    return result_of(
        past.draws,
        "Smoothed history",
        tables,
        notes=past.notes(past.band_note("the states"), *notes),
        draw=partial(draw, variables=names) if variables or shocks else draw,
        record=record,
    )


@keeps_label
def counterfactual(
    model: Subject,
    data: DataSource | None = None,
    *,
    off: Names,
    since: PeriodLike | None = None,
    until: PeriodLike | None = None,
    variables: Names = None,
    units: str = "log",
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """History as it would have been without some shocks, beside history as it was.

    The other shocks and the initial state keep their smoothed values. The arguments not listed
    are those of `smooth`.

    Args:
        off: The shocks to turn off.
        since: The first period without them; by default the first of the sample.
        until: The last period without them; by default the last of the sample.
        variables: What to report; by default the observables.
    """
    if not off:
        raise ModelError("Name the shocks to turn off, as in --off e_a.")
    past = Past.of(model, data, first, last, draws, level, seed, jobs, scheduler)
    system, index = past.draws.system, past.data.index
    removed = chosen(off, system.shocks, "a shock", system.index_sets)
    window = _window(index, since, until)
    outputs, notes = past.outputs(variables or past.observables, units)
    actual = past.histories.paths(outputs, noisy=True)
    lost = past.histories.effect(outputs, removed, window)
    was = past.histories.bands(actual)
    would = past.histories.bands(lambda history: actual(history) - lost(history))
    gap = past.histories.bands(lambda history: -lost(history))
    values = np.concatenate([was[:1], would, gap])
    keys = ["actual", "counterfactual", "lower", "upper"]
    keys += ["difference", "difference_lower", "difference_upper"]
    without = f"without {listing(removed)}"
    lead = f"History {without} from {index[window][0]} to {index[window][-1]}."
    return result_of(
        past.draws,
        "Counterfactual history",
        {"counterfactual": dated_table(outputs.names, index, keys, values)},
        notes=past.notes(lead, past.band_note("the past shocks"), *notes),
        draw=by_variable(
            past.draws,
            "histories.draw_counterfactual",
            outputs.units,
            index,
            values,
            without,
            past.draws.band_name,
        ),
        record={**dated_record(outputs.names, index, keys, values), "units": outputs.units},
    )


def _paths(past: Past, measure: Measure, names: list[str], number: int) -> pd.DataFrame:
    solutions = len(past.draws.rules)
    if 1 < solutions < number:
        raise ModelError(f"Each path needs a draw of its own, and {solutions:,} draws are in use.")
    if solutions == 1:
        past.draws.check_size(number, len(past.data), len(names) + len(past.draws.system.shocks))
    drawn = np.moveaxis(measure(past.histories.drawn(number)), 3, 1)
    drawn = drawn.reshape(-1, len(past.data), len(names))
    rows = pd.MultiIndex.from_product([range(number), past.data.index], names=["path", "period"])
    spaced = drawn[np.arange(number) * len(drawn) // number]
    return pd.DataFrame(spaced.reshape(len(rows), -1), rows, names)


def _window(index: pd.Index, since: PeriodLike | None, until: PeriodLike | None) -> np.ndarray:
    start = index[0] if since is None else period_in(index, since)
    end = index[-1] if until is None else period_in(index, until, end=True)
    if not (window := np.asarray((index >= start) & (index <= end))).any():
        raise DataError(
            f"No period from {start} to {end} is in the sample, which runs from {index[0]} to "
            f"{index[-1]}. Change --since or --until."
        )
    return window


@keeps_label
def decompose(
    model: Subject,
    data: DataSource | None = None,
    *,
    groups: Mapping[str, Names] | None = None,
    variables: Names = None,
    units: str = "log",
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """Each period's value as the sum of what the shocks and the initial condition contributed.

    For an observable the sum is the data. The arguments not listed are those of `smooth`.

    Args:
        groups: Shocks to join, as in {"supply": ["e_a", "e_z"]}. The others stay on their own.
        variables: What to decompose; by default the observables.
    """
    past = Past.of(model, data, first, last, draws, level, seed, jobs, scheduler)
    return decomposed(past, groups, variables, units)


def decomposed(
    past: Past, groups: Mapping[str, Names] | None, variables: Names, units: str
) -> Result:
    draws, histories, index = past.draws, past.histories, past.data.index
    members = _members(groups or {}, draws.system)
    outputs, notes = past.outputs(variables or past.observables, units)
    measures = histories.decomposition(outputs, members)
    if draws.over_draws:
        values = np.stack([histories.bands(part) for part in measures.values()], 1)
        notes.insert(0, f"Posterior means, which add up. {past.band_note('the past shocks')}")
    else:
        expected = histories.expected()
        values = np.stack([part(expected)[..., 0] for part in measures.values()], 1)
    kinds, sources = ("contributions", "lower", "upper")[: len(values)], list(measures)
    others = [source for source in (INITIAL, ERROR) if source in sources]
    bars = values[0, : len(members) + len(others)].T
    record = nested(values.transpose(0, 3, 1, 2), kinds, outputs.names, sources)
    return result_of(
        past.draws,
        "Historical decomposition",
        {
            kind: dated_table(outputs.names, index, sources, part)
            for kind, part in zip(kinds, values, strict=True)
        },
        notes=past.notes(f"The last column, '{TOTAL}', is the sum of the others.", *notes),
        draw=by_variable(
            draws, "responses.draw_decomposition", outputs.units, index, list(members), others, bars
        ),
        record={
            "index": list(map(str, index)),
            **record,
            "groups": members,
            "units": outputs.units,
        },
        shown=kinds[:1],
    )


def _members(groups: Mapping[str, Names], system: System) -> dict[str, list[str]]:
    if not isinstance(groups, Mapping):
        raise ModelError('Give groups by name, as in groups={"supply": ["e_a", "e_z"]}.')
    members: dict[str, list[str]] = {}
    owners: dict[str, str] = {}
    for group, names in groups.items():
        if not names:
            raise ModelError(f"The group '{group}' has no shocks. Name some, or leave it out.")
        members[str(group)] = chosen(names, system.shocks, "a shock", system.index_sets)
        for shock in members[str(group)]:
            if owners.setdefault(shock, group) != group:
                raise ModelError(
                    f"{shock} is in both '{owners[shock]}' and '{group}', so the parts would not "
                    "add up. Keep it in one."
                )
    alone = {shock: [shock] for shock in system.shocks if shock not in owners}
    for group in members.keys() & {*alone, INITIAL, ERROR, MEAN, TOTAL}:
        raise ModelError(f"'{group}' already names another part. Give the group another name.")
    return members | alone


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
    jobs: int | None = None,
    scheduler: Scheduler = None,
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
    past = Past.of(model, data, first, last, draws, level, seed, jobs, scheduler)
    return forecasted(past, periods, variables, units, conditions or {}, shocks)


def forecasted(
    past: Past,
    periods: int,
    variables: Names,
    units: str,
    conditions: Mapping[str, Any],
    shocks: Names = None,
) -> Result:
    draws, histories, now = past.draws, past.histories, len(past.data)
    future = span(past.data.index[-1] + 1, past.data.index[-1] + periods)
    default = [*past.observables, *conditions]
    outputs, notes = past.outputs(variables or default, units, periods)
    paths, tables = histories.paths(outputs, noisy=True), {}
    adjust: Callable[[History], History] = lambda history: history  # noqa: E731
    if conditions:
        adjust, tables["shocks"], note = _conditioned(past, future, units, conditions, shocks)
        notes.insert(0, note)
    masses = draws.level * np.array([1, 2 / 3, 1 / 3])
    values = histories.bands(lambda history: paths(adjust(history)), masses.tolist(), periods)
    keys, ahead = ("mean", "lower", "upper"), values[:3, now:]
    index = past.data.index.append(future)
    return result_of(
        draws,
        "Conditional forecast" if conditions else "Forecast",
        {"forecast": dated_table(outputs.names, future, keys, ahead), **tables},
        notes=past.notes(past.band_note("the present state and future shocks"), *notes),
        draw=by_variable(draws, "histories.draw_fan", outputs.units, index, now, values, masses),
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
    known, periods = past.draws.system.shocks, len(future)
    outputs, _ = past.outputs(list(conditions), units, periods)
    if len(outputs.names) != len(conditions):
        raise ModelError("Give each condition one variable, and each variable one condition.")
    targets = np.column_stack([_path(name, path, future) for name, path in conditions.items()])
    movable = chosen(shocks, known, "a shock", past.draws.system.index_sets)
    past.draws.check_size(int(np.isfinite(targets).sum()), periods, len(known))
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
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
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
