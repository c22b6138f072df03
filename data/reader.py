"""Time series from files, shipped data sets and pandas objects."""

from dataclasses import dataclass

import pandas as pd

from dsge.data.sources import DataSource, locate


def read_series(
    source: DataSource, *, sheet: str | None = None, frequency: str | None = None
) -> pd.DataFrame:
    """One column per series, oldest first, with no skipped period.

    The index is a PeriodIndex, or counts from 1 where the source has no periods.
    """
    if isinstance(source, list | tuple):
        frame = pd.concat([read_series(part) for part in source], axis=1)
        frame.attrs["source"] = ", ".join(map(str, source))
        return frame
    if isinstance(source, pd.DataFrame | pd.Series):
        frame, name = pd.DataFrame(source), "the table"
    else:
        frame, name = pd.read_csv(locate(str(source))), str(source)
    if not pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
        frame = frame.iloc[:, 1:].set_axis(pd.PeriodIndex(frame.iloc[:, 0], freq="Q"))
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.reindex(pd.period_range(frame.index.min(), frame.index.max()))
    else:
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    frame = frame.rename_axis("period").astype(float)
    frame.attrs["source"] = name
    return frame


@dataclass(frozen=True)
class Columns:
    source: str
    series: dict[str, pd.Series]
    text_columns: dict[str, str]
    wanted: str | None


def read_columns(source: DataSource) -> Columns:
    frame = read_series(source)
    return Columns(frame.attrs["source"], dict(frame.items()), {}, None)
