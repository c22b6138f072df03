"""The formulas of a model's `data` block: checked against their functions, then evaluated."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dsge.data.periods import PeriodLike, within
from dsge.data.transforms import basic, filters, frequency, hours
from dsge.data.transforms.checks import aligned, not_positive
from dsge.errors import DataError, ModelError, listing, suggestion
from dsge.models.language.source import Entry
from dsge.models.language.tree import Call, Chain, Expression, Name, Negate, Number, Place, Text
from dsge.models.language.tree import whole_number as whole

Value: TypeAlias = pd.Series | float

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


def evaluate(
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

    def value(self, part: Expression) -> Value:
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

    def _combined(self, operator: str, *operands: Value) -> Value:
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

    def _called(self, call: Call) -> Value:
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
