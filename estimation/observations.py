"""The values of a model's observables, made from data by its `data` block.

A formula of that block, such as dlog(gdp/population), is called a recipe. It is checked against
its functions' signatures before any data are read.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dsge.data import transforms as basic
from dsge.data import transforms as filters
from dsge.data import transforms as frequency
from dsge.data import transforms as hours
from dsge.data.cells import folded, match_names, shortened
from dsge.data.periods import PeriodLike, check_sample, frequency_of, period_in, span, within
from dsge.data.reader import Columns, read_columns
from dsge.data.sources import DataSource
from dsge.data.transforms import aligned, not_positive
from dsge.errors import DataError, ModelError, listing, suggestion, warn
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Call, Chain, Expression, Name, Negate, Number, Place, Text
from dsge.models.language.tree import whole_number as whole

_Value: TypeAlias = pd.Series | float

_TRANSFORMS: dict[str, Callable[..., pd.Series]] = {
    function.__name__: function
    for function in (
        *(basic.log, basic.lag, basic.diff, basic.dlog, basic.deflate, basic.per_head),
        *(basic.splice, basic.close_break, hours.full_time_hours, hours.part_time_hours),
        *(filters.demean, filters.detrend, filters.one_sided_hp, filters.hamilton),
        *(filters.seasonally_adjust, frequency.quarterly, frequency.annual, frequency.interpolate),
    )
}
_ELEMENTWISE = {"exp": np.exp, "sqrt": np.sqrt, "abs": np.abs}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_SAMPLE = ("first", "last")
_MOST_STEPS = 2_000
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
            name: _evaluate(plan.recipe, plan.columns, sample[0], sample[-1]).reindex(sample)
            for name, plan in plans.items()
        }
    )
    _check_coverage(frame, found.source, chosen=first is not None or last is not None)
    frame.attrs["source"] = found.source
    return frame


def columns_used(recipe: Entry) -> list[str]:
    """The columns that a recipe reads, each once. A recipe that makes no sense is refused."""
    names = []
    for count, part in enumerate(_steps(recipe.expression, recipe.place)):
        if count >= _MOST_STEPS:
            raise ModelError(f"{recipe.place}: more than the limit of {_MOST_STEPS:,} steps.")
        if name := _column(part):
            names.append(name)
    if not names:
        raise ModelError(f"{recipe.place}: the formula uses no column of the data.")
    return list(dict.fromkeys(names))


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
    made = {name: _evaluate(p.recipe, p.columns, first, last).dropna() for name, p in plans.items()}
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


def _evaluate(
    recipe: Entry,
    columns: Mapping[str, pd.Series],
    first: PeriodLike | None,
    last: PeriodLike | None,
) -> pd.Series:
    """A checked recipe's values in all periods, with means and trends fitted on the sample."""
    evaluation = _Evaluation(recipe.place, columns, first, last)
    try:
        result: pd.Series = evaluation.value(recipe.expression)
        sample = result[within(result.index, first, last)]
        for end, fault in evaluation.faults.items():
            if sample.empty or np.isnan(sample.iloc[end]):
                raise fault
    except DataError as fault:
        raise DataError(f"{recipe.place}: {fault}") from None
    return result


@dataclass
class _Evaluation:
    place: Place
    columns: Mapping[str, pd.Series]
    first: PeriodLike | None
    last: PeriodLike | None
    # A fault before the sample (0) or after it (-1) matters only if a lag or a lead reaches it.
    faults: dict[int, DataError] = field(default_factory=dict)

    def value(self, part: Expression) -> _Value:
        if name := _column(part):
            periods = whole(part.arguments[0]) if isinstance(part, Call) else None
            return self.columns[name].shift(-(periods or 0))
        match part:
            case Negate(operand):
                return -self.value(operand)
            case Chain(operands, operators):
                result = self.value(operands[0])
                for operator, operand in zip(operators, operands[1:], strict=True):
                    result = self._combined(operator, result, self.value(operand))
                return result
            case Call():
                return self._called(part)
        assert isinstance(part, Number)
        return part.value

    def _combined(self, operator: str, *operands: _Value) -> _Value:
        function = {**_OPERATORS, **_ELEMENTWISE, "log": np.log}[operator]
        with np.errstate(all="ignore"):
            if all(isinstance(operand, float) for operand in operands):
                if not np.isfinite(number := float(function(*operands))):
                    raise DataError(f"'{operator}' of {listing(operands)} is not a finite number.")
                return number
            series = aligned(*operands)
            present = np.logical_and.reduce([part.notna() for part in series])
            result = function(*series).where(present)

        def fault(period: PeriodLike) -> DataError:
            given = listing(f"{part[period]:g}" for part in series)
            return DataError(f"'{operator}' of {given} has no finite value in {period}.")

        self._refuse(result.index[present & ~np.isfinite(result)], fault)
        name = next((part.name for part in series if part.name is not None), None)
        return result.where(np.isfinite(result)).rename(name and _made_from(name))

    def _called(self, call: Call) -> _Value:
        expressions, options = _bound(call, self.place)
        values = [self.value(expression) for expression in expressions]
        if call.name in _ELEMENTWISE or (call.name == "log" and isinstance(values[0], float)):
            return self._combined(call.name, values[0])
        values = aligned(*values)
        if call.name in ("log", "dlog"):
            values = [self._positive(values[0])]
        function = _TRANSFORMS[call.name]
        accepted = inspect.signature(function).parameters
        options |= {end: getattr(self, end) for end in _SAMPLE if end in accepted}
        with np.errstate(all="ignore"):
            result = function(*values, **options)
        if np.isinf(result).any():
            raise DataError(f"{call.name}() gives numbers beyond the limit of 1.8e308.")
        return result

    def _positive(self, series: pd.Series) -> pd.Series:
        self._refuse(series.index[series <= 0], lambda at: not_positive(series, at, "a log"))
        return series.where(series > 0)

    def _refuse(self, periods: pd.Index, fault: Callable[[PeriodLike], DataError]) -> None:
        """Raise the fault of a period in the sample, or keep those of the nearest outside it."""
        early, late = ~within(periods, self.first, None), ~within(periods, None, self.last)
        if len(inside := periods[~early & ~late]):
            raise fault(inside[0])
        if early.any():
            self.faults.setdefault(0, fault(periods[early][-1]))
        if late.any():
            self.faults.setdefault(-1, fault(periods[late][0]))


def _made_from(name: str) -> str:
    return name if name.endswith("...") else f"{name} ..."


def _column(part: Expression) -> str | None:
    """The column that `x`, `x(-1)`, `column("Real GDP")` or its lag names."""
    match part:
        case Name(name) | Call("column", (Text(name),), ()):
            return name
        case Call(name, (shift,), ()) if name not in (*_TRANSFORMS, *_ELEMENTWISE, "column"):
            periods = whole(shift)
            return name if periods is not None and abs(periods) < 10**6 else None
    return None


def _steps(part: Expression, place: Place) -> Iterator[Expression]:
    """The parts of a recipe that stand for series or numbers."""
    yield part
    inner: tuple[Expression, ...] = ()
    match part:
        case Text(text):
            raise ModelError(f'{place}: write column("{text}") to use a column of that name.')
        case Negate(operand):
            inner = (operand,)
        case Chain(operands, operators):
            if operators[0] not in _OPERATORS:
                raise ModelError(f"{place}: '{operators[0]}' cannot be used on data.")
            inner = operands
        case Call() if not _column(part):
            inner = _bound(part, place)[0]
    for operand in inner:
        yield from _steps(operand, place)


def _bound(call: Call, place: Place) -> tuple[tuple[Expression, ...], dict[str, Any]]:
    """A call's series, and the values of its options, which may be given without their names."""
    if call.name == "column":
        raise ModelError(f'{place}: column() takes one name in quotes, as in column("Real GDP").')
    if call.name not in _TRANSFORMS and call.name not in _ELEMENTWISE:
        advice = suggestion(call.name, sorted([*_TRANSFORMS, *_ELEMENTWISE, "column"]))
        raise ModelError(
            f"{place}: '{call.name}' is not a function of data. {advice} "
            f'For a column whose name has spaces or brackets, write column("Its name").'
        )
    signature = inspect.signature(_TRANSFORMS.get(call.name, basic.log))
    parameters = {name: p for name, p in signature.parameters.items() if name not in _SAMPLE}
    given = dict(zip(parameters, call.arguments, strict=False)) | dict(call.options)
    needed = {name for name, p in parameters.items() if p.default is p.empty}
    if len(given) < len(call.arguments) + len(call.options) or not (
        needed <= given.keys() <= parameters.keys()
    ):
        usage = ", ".join(name if name in needed else f"[{name}]" for name in parameters)
        hint = ' The method is "mean", "sum" or "last".' if "method" in needed else ""
        raise ModelError(f"{place}: write {call.name}({usage}).{hint}")
    series = [name for name, p in parameters.items() if p.kind is not p.KEYWORD_ONLY]
    options = {name: _option(name, given[name], place) for name in given if name not in series}
    return tuple(given[name] for name in series), options


def _option(name: str, part: Expression, place: Place) -> str | float:
    if name in ("method", "at"):
        match part:
            case Text(text) | Name(text):
                return text
        if (year := whole(part)) is not None:
            return year
        raise ModelError(f'{place}: write {name} in quotes, as in at="2004Q1" or method="mean".')
    if (count := whole(part)) is not None:
        return count
    if isinstance(part, Number):
        return part.value
    raise ModelError(f"{place}: {name} must be a plain number.")
