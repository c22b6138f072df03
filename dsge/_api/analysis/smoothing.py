"""States and shocks by date, and the history that other shocks would have made."""

from functools import partial

import numpy as np
import pandas as pd

from dsge._api.analysis.past import Past, dated_record, dated_table
from dsge._api.analysis.subjects import Subject
from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.periods import PeriodLike, period_in
from dsge.data.sources import DataSource
from dsge.errors import DataError, ModelError, count, listing
from dsge.estimation.analysis.histories import Measure
from dsge.estimation.analysis.interventions import own_shocks, selector
from dsge.solvers.arrays import Floats
from dsge.solvers.smoother import History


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
    """
    past = Past.of(model, data, first, last, draws, level, seed)
    return smoothed(past, variables, shocks, units, count(paths, "paths", 0))


def smoothed(past: Past, variables: Names, shocks: Names, units: str, paths: int = 0) -> Result:
    study, index, known = past.study, past.data.index, past.study.model.shocks
    picked = [] if variables and not shocks else chosen(shocks, known, "a shock")
    columns = [known.index(name) for name in picked]
    measures: list[Measure] = [lambda h: own_shocks(study.ensemble, h)[:, :, columns]]
    unit_of, notes = dict.fromkeys(picked, "shock"), list[str]()
    if variables or not shocks:
        outputs, notes = past.outputs(variables, units)
        measures.insert(0, past.histories.paths(outputs))
        unit_of = outputs.units | unit_of

    def measure(history: History) -> Floats:
        return np.concatenate([part(history) for part in measures], axis=2)

    names, keys = list(unit_of), ("mean", "lower", "upper", "data")
    observed = past.data.reindex(columns=names).to_numpy(dtype=float)
    values = np.concatenate([past.histories.spread(measure, past.ends), observed[None]])
    tables = {"smoothed": dated_table(names, index, keys, values)}
    record = {**dated_record(names, index, keys[:3], values[:3]), "units": unit_of}
    if paths:
        record["paths"] = tables["paths"] = _paths(past, measure, names, paths)
    if picked:
        notes.append("Shocks are as they enter the equations.")
    if set(study.model._baseline.source.measurement_errors) & set(names):
        notes.append("Observables are smoothed without their measurement errors.")
    draw = study.figure("histories", "draw_smoothed", unit_of, index, values, study.band)
    return Result(
        f"Smoothed history: {study.model.name}",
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
    past = Past.of(model, data, first, last, draws, level, seed)
    study, index = past.study, past.data.index
    removed, window = chosen(off, study.model.shocks, "a shock"), _window(index, since, until)
    outputs, notes = past.outputs(variables or study.model.observables, units)
    actual, select = past.histories.paths(outputs, noisy=True), selector(study.ensemble, removed)

    def difference(history: History) -> Floats:
        lost = select @ history.shocks * window[:, None, None]
        return -outputs.stack.paths(0 * history.start, lost)

    parts = (actual, lambda history: actual(history) + difference(history), difference)
    was, would, gap = (past.histories.spread(part, past.ends) for part in parts)
    values = np.concatenate([was[:1], would, gap])
    keys = ["actual", "counterfactual", "lower", "upper"]
    keys += ["difference", "difference_lower", "difference_upper"]
    without = f"without {listing(removed)}"
    lead = f"History {without} from {index[window][0]} to {index[window][-1]}."
    return Result(
        f"Counterfactual history: {study.model.name}",
        {"counterfactual": dated_table(outputs.names, index, keys, values)},
        notes=past.notes(lead, past.band_note("the past shocks"), *notes),
        draw=study.figure(
            "histories", "draw_counterfactual", outputs.units, index, values, without, study.band
        ),
        record={**dated_record(outputs.names, index, keys, values), "units": outputs.units},
    )


def _paths(past: Past, measure: Measure, names: list[str], number: int) -> pd.DataFrame:
    solutions = len(past.study.ensemble)
    if 1 < solutions < number:
        raise ModelError(f"Each path needs a draw of its own, and {solutions:,} draws are in use.")
    if solutions == 1:
        past.study.check_size(number, len(past.data), len(names) + len(past.study.model.shocks))
    drawn = np.moveaxis(measure(past.histories.drawn(number)), 3, 1).reshape(
        -1, len(past.data), len(names)
    )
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
