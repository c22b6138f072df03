"""What every transform asks of its series."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeAlias

import numpy as np
import pandas as pd

from dsge.data.periods import MOST_PERIODS, PER_YEAR, UNDATED, PeriodLike, frequency_of, span
from dsge.errors import DataError, suggestion

Data: TypeAlias = pd.Series | pd.DataFrame
Options = ParamSpec("Options")


def each_column(
    transform: Callable[Concatenate[pd.Series, Options], pd.Series],
) -> Callable[Concatenate[Data, Options], Data]:
    """Let a transform of one regular series take any series, or a table of them."""

    @functools.wraps(transform)
    def apply(data: Data, /, *arguments: Options.args, **options: Options.kwargs) -> Data:
        if isinstance(data, pd.DataFrame) and not data.empty:
            parts = [apply(column, *arguments, **options) for _, column in data.items()]
            return pd.concat(parts, axis=1, keys=data.columns)
        return transform(regular(data), *arguments, **options).rename(data.name)

    return apply


def regular(series: pd.Series) -> pd.Series:
    """The series as floats, oldest first, with a missing value for each skipped period."""
    if not isinstance(series, pd.Series) or series.empty:
        raise DataError("A pandas Series with values is needed, such as dsge.read_data(...)['x'].")
    frequency_of(series.index)
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()][0]
        raise DataError(f"{title(series)} has period {twice} twice. Keep one.")
    if not pd.api.types.is_numeric_dtype(series):
        raise DataError(f"{title(series)} holds text. Pass it through dsge.read_data first.")
    return series.astype(float).reindex(span(series.index.min(), series.index.max()))


def aligned(*parts: pd.Series | float) -> list[pd.Series]:
    """Series of one frequency, and constants, on one index."""
    series = [regular(part) for part in parts if not isinstance(part, int | float)]
    if not series:
        raise DataError("A series is needed here, not only numbers.")
    for other in series[1:]:
        one, another = frequency_of(series[0].index), frequency_of(other.index)
        if one != another:
            raise DataError(
                f"{title(series[0])} is {one} but {title(other)} is {another}. Bring them to one "
                'frequency first, as in quarterly(x, method="mean") or interpolate(x).'
            )
    index = span(min(part.index[0] for part in series), max(part.index[-1] for part in series))
    return [
        pd.Series(float(part), index)
        if isinstance(part, int | float)
        else part.astype(float).reindex(index)
        for part in parts
    ]


def title(series: pd.Series) -> str:
    return "the series" if series.name is None else f"'{series.name}'"


def require_positive(series: pd.Series, purpose: str) -> None:
    if len(bad := series.index[series <= 0]):
        raise not_positive(series, bad[0], purpose)


def not_positive(series: pd.Series, period: PeriodLike, purpose: str) -> DataError:
    return DataError(
        f"{title(series)} is {series[period]:g} in {period}, but {purpose} needs values above "
        "zero. Check that the series is a level, not a growth rate."
    )


def require_values(count: int, least: int, series: pd.Series, purpose: str) -> None:
    if count < least:
        raise DataError(
            f"{purpose} needs {least} or more usable values of {title(series)}, which has {count}."
        )


def whole(value: int, name: str, least: int, most: int = MOST_PERIODS) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise DataError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}.")
    return int(value)


def choice(value: str, name: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise DataError(f"'{value}' is not a choice for {name}. {suggestion(str(value), choices)}")
    return value


def periods_a_year(series: pd.Series, otherwise: str) -> int:
    frequency = frequency_of(series.index)
    if frequency == UNDATED:
        raise DataError(f"{title(series)} has no dates, so its frequency is unknown. {otherwise}")
    return PER_YEAR[frequency]
