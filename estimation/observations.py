"""The values of a model's observables, made from data by its `data` block."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data.cells.names import folded, match_names, shortened
from dsge.data.periods import PeriodLike, check_sample, frequency_of, period_in, span
from dsge.data.reader import Columns, read_columns
from dsge.data.sources import DataSource
from dsge.errors import DataError, ModelError, listing, suggestion, warn
from dsge.estimation.recipes import columns_used, evaluate
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Name

_RAGGED_SHARE = 0.25


@dataclass(frozen=True)
class _Plan:
    """A formula, and the series behind each name in it."""

    recipe: Entry
    columns: Mapping[str, pd.Series]


def observations(
    source: ModelSource,
    data: DataSource,
    *,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
) -> pd.DataFrame:
    """One column per observable, in the model's order, over the sample from `first` to `last`.

    Means and trends are fitted on the sample, while lags may reach before it. Leading periods
    lost to lags are dropped, and so are periods at either end in which nothing is observed.
    `attrs["source"]` names the data.
    """
    if not source.observables:
        raise ModelError(f"{source.file} has no observables, so there is nothing to match to data.")
    found = read_columns(data)
    plans = _plans(source, found)
    sample = _sample(plans, found, first, last)
    frame = pd.DataFrame(
        {
            name: evaluate(plan.recipe, plan.columns, sample[0], sample[-1]).reindex(sample)
            for name, plan in plans.items()
        }
    )
    _check_coverage(frame, found.source, chosen=first is not None or last is not None)
    frame.attrs["source"] = found.source
    return frame


def _plans(source: ModelSource, found: Columns) -> dict[str, _Plan]:
    uses = {
        name: columns_used(source.data[name]) for name in source.observables if name in source.data
    }
    raw = [column for columns in uses.values() for column in columns]
    # Letter case is forgiven, but a recipe's `Y` is never taken for the observable `y`.
    inputs = set(map(folded, raw))
    direct = [n for n in source.observables if n in found.names or folded(n) not in inputs]
    matched = match_names(direct, found.names, found.source)
    wanted = [column for name in uses if name not in matched for column in uses[name]]
    behind = match_names([*matched, *wanted], found.names, found.source)
    plans = {}
    for name, observable in source.observables.items():
        if name in matched:
            recipe, needed = Entry(Name(name), observable.place), [name]
            if name in uses.get(name, ()) and source.data[name].expression != Name(name):
                warn(
                    f"{source.data[name].place}: the formula is not applied, because a column "
                    f"named '{name}' is used as it is. To apply it, rename the observable."
                )
        elif name in uses:
            recipe, needed = source.data[name], uses[name]
        else:
            raise DataError(
                f"{found.source} has no column for the observable '{name}'. Give a column that "
                f"name, or make it under the model's 'data', as in {name}: dlog(column(\"Real "
                f'GDP")). {_advice([name], found, behind)}'.strip()
            )
        if absent := [column for column in needed if column not in behind]:
            raise DataError(
                f"{found.source} has no column for the observable '{name}', nor "
                f"{listing(map(repr, absent))} to make it from ({recipe.place}). "
                f"{_advice([*absent, name], found, behind)}".strip()
            )
        plans[name] = _Plan(recipe, {column: found.series(behind[column]) for column in needed})
    return plans


def _advice(absent: list[str], found: Columns, taken: Mapping[str, str]) -> str:
    """What may have been meant, among the columns of text and those that nothing else uses."""
    for column, example in found.text_columns.items():
        if folded(column) in map(folded, absent):
            return f"'{column}' holds text, such as '{shortened(example)}', not numbers."
    free = [name for name in found.names if name not in taken.values()]
    if longer := [name for name in free if folded(absent[0]) in folded(name).split()]:
        return f"Did you mean '{longer[0]}'?"
    return suggestion(absent[0], free) if free else ""


def _sample(
    plans: Mapping[str, _Plan], found: Columns, first: PeriodLike | None, last: PeriodLike | None
) -> pd.Index:
    for plan in plans.values():
        for series in plan.columns.values():
            if not series.count():
                raise DataError(f"{found.source}: column '{series.name}' has no values.")
    inputs = [series for plan in plans.values() for series in plan.columns.values()]
    check_sample([series.index for series in inputs], first, last, found.source)
    made = {name: evaluate(p.recipe, p.columns, first, last).dropna() for name, p in plans.items()}
    _check_alike(made, found)
    index = next(iter(made.values())).index
    # For each observable, the periods from the start of its columns up to its own first value.
    lost = sorted(
        (
            max(period_in(index, s.first_valid_index()) for s in plans[name].columns.values()),
            values.index[0],
        )
        for name, values in made.items()
    )
    start = min(min(pair) for pair in lost)
    end = max(values.index[-1] for values in made.values())
    start = start if first is None else max(start, period_in(index, first))
    end = end if last is None else min(end, period_in(index, last, end=True))
    for begins, usable in lost:
        start = usable if begins <= start < usable else start
    if start > end:
        raise DataError(f"{found.source} leaves no period to use: the first usable is {start}.")
    return span(start, end)


def _check_alike(made: Mapping[str, pd.Series], found: Columns) -> None:
    frequencies: dict[str, list[str]] = {}
    for name, values in made.items():
        if values.empty:
            raise DataError(
                f"{found.source} gives no value of the observable '{name}'. Check that its columns "
                "overlap, and that a mean or a sum of months has every month."
            )
        frequencies.setdefault(frequency_of(values.index), []).append(name)
    if len(frequencies) > 1 or found.wanted not in (None, *frequencies):
        kinds = "; ".join(f"{listing(names)}: {kind}" for kind, names in frequencies.items())
        raise DataError(
            f"The observables are not all {found.wanted or 'of one frequency'} ({kinds}). Under "
            "'data', turn months into quarters as in quarterly(x, method=\"mean\")."
        )


def _check_coverage(frame: pd.DataFrame, source: str, chosen: bool) -> None:
    sample = f"from {frame.index[0]} to {frame.index[-1]}"
    if empty := list(frame.columns[frame.count() == 0]):
        raise DataError(f"{source} has no value of {listing(empty)} {sample}. Widen the sample.")
    present = frame.notna().to_numpy()
    edges = np.argmax(present, axis=0) + np.argmax(present[::-1], axis=0)
    short = [
        f"{name} ({frame[name].first_valid_index()} to {frame[name].last_valid_index()})"
        for name in frame.columns[edges > max(_RAGGED_SHARE * len(frame), 8)]
    ]
    if short and not chosen:
        warn(
            f"The sample runs {sample}, far longer than {listing(short)}. The rest counts as "
            "missing; choose a sample with --first and --last."
        )
