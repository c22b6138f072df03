"""Time series from files, shipped data sets and pandas objects.

`formats` turns each source into a grid of cells, `layout` finds the series in the grid, and this
module joins the sources by period.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from dsge.data import origin
from dsge.data.cells import choice, tidy
from dsge.data.formats.load import load_grid
from dsge.data.layout.series import Contents, read_contents
from dsge.data.periods import CODES, PER_YEAR, PeriodLike, check_sample, frequency_of, span, within
from dsge.data.sources import DataFile, DataSource, Reading, described, name_of, share_sheets
from dsge.data.transforms import AGGREGATES, annual, quarterly
from dsge.errors import DataError, listing, warn


@dataclass(frozen=True)
class Columns:
    """The series of several sources, each source's at its own frequency.

    `wanted` is the frequency that the user asked for, if any. `text_columns` gives an example
    from each column that was left out as text.
    """

    source: str
    frames: tuple[pd.DataFrame, ...]
    wanted: str | None
    notes: tuple[str, ...]
    text_columns: dict[str, str]

    @property
    def names(self) -> list[str]:
        return [name for frame in self.frames for name in frame.columns]

    def series(self, name: str) -> pd.Series:
        return next(frame[name] for frame in self.frames if name in frame.columns)


def read_series(
    source: DataSource,
    *,
    aggregate: str | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    **options: str | None,
) -> pd.DataFrame:
    """One column per series, oldest first, with no skipped period. `options` are a `Reading`'s.

    The index is a PeriodIndex, or counts the periods where the source has no dates. `attrs` holds
    the name of the "source", and "notes" on how it was understood.
    """
    found = read_columns(source, Reading(**options))
    frames = _at_one_frequency(found, aggregate)
    index = span(min(one.index[0] for one in frames), max(one.index[-1] for one in frames))
    check_sample([index], first, last, found.source)
    index = index[within(index, first, last)]
    frame = pd.concat([one.reindex(span(index[0], index[-1])) for one in frames], axis=1)
    frame.attrs = {"source": found.source, "notes": found.notes}
    return frame


def read_columns(source: DataSource, reading: Reading | None = None) -> Columns:
    """Every series of `source`. The options in `reading` hold where a file has none of its own."""
    reading = reading or Reading()
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise DataError("The list of data files is empty.")
    parts = [described(part, reading) for part in given]
    if reading.sheet is not None:
        parts = share_sheets(parts, [reading.sheet])
    readings = [part.reading if isinstance(part, DataFile) else reading for part in parts]
    names, contents = zip(*map(_contents, parts, readings), strict=True)
    prefixes = [f"{name}: " if len(parts) > 1 else "" for name in names]
    return Columns(
        source=" + ".join(dict.fromkeys(names)),
        frames=_without_clashes([one.frame for one in contents], list(map(_prefix, parts))),
        wanted=readings[0].frequency,
        notes=tuple(
            p + note for p, one in zip(prefixes, contents, strict=True) for note in one.notes
        ),
        text_columns={name: text for one in contents for name, text in one.text_columns.items()},
    )


def _contents(part: DataFile | pd.DataFrame, reading: Reading) -> tuple[str, Contents]:
    """The name of a source, and what it holds."""
    name = name_of(part)
    if isinstance(part, pd.DataFrame) and _is_ready(part):
        origin.report_reading(name)
        values = part.to_numpy(dtype=float, na_value=np.nan, copy=True)
        frame = pd.DataFrame(values, part.index.rename("period"), part.columns.rename(None))
        return name, Contents(frame)
    grid = load_grid(part)
    # The file's name may mislead as to whether its contents are simulated.
    misleads = origin.is_simulated(grid.source) != origin.is_simulated(name)
    return grid.source if misleads else name, read_contents(grid, reading)


def _is_ready(frame: pd.DataFrame) -> bool:
    """Whether a frame is as `read_series` would return it, so that no name in it is a hint."""
    index = frame.index
    dated = isinstance(index, pd.PeriodIndex) and index.freqstr in CODES.values()
    counted = isinstance(index, pd.RangeIndex) and index.name == "period"
    return (
        (dated or counted)
        and not (frame.empty or index.hasnans or frame.columns.has_duplicates)
        and index.equals(span(index[0], index[-1]))
        and all(isinstance(name, str) and name and name == tidy(name) for name in frame.columns)
        and all(map(pd.api.types.is_any_real_numeric_dtype, frame.dtypes))
        and not np.isinf(frame.to_numpy(dtype=float, na_value=np.nan)).any()
    )


def _prefix(part: DataFile | pd.DataFrame) -> str:
    if isinstance(part, DataFile):
        return part.reading.sheet or PurePath(part.name).name.partition(".")[0]
    return "table"


def _without_clashes(frames: list[pd.DataFrame], prefixes: list[str]) -> tuple[pd.DataFrame, ...]:
    """Where files share a name for different series, each gets its file's name in front."""
    if len(set(prefixes)) < len(prefixes):
        prefixes = [f"{prefix}{place}" for place, prefix in enumerate(prefixes, 1)]
    counts = Counter(name for frame in frames for name in frame.columns)
    frames, renamed = list(frames), []
    for name in (name for name, count in counts.items() if count > 1):
        first, *others = (place for place, frame in enumerate(frames) if name in frame.columns)
        if all(frames[place][name].equals(frames[first][name]) for place in others):
            for place in others:
                frames[place] = frames[place].drop(columns=name)
            continue
        for place in (first, *others):
            unique = f"{prefixes[place]}_{name}"
            while unique in counts:
                unique += "_"
            frames[place] = frames[place].rename(columns={name: unique})
            renamed.append(unique)
    if renamed:
        warn(f"The files share names for different series, which are now {listing(renamed)}.")
    return tuple(frames)


def _at_one_frequency(found: Columns, aggregate: str | None) -> list[pd.DataFrame]:
    if aggregate is not None:
        choice(aggregate, "aggregate", AGGREGATES)
    own = list(dict.fromkeys(frequency_of(frame.index) for frame in found.frames))
    target = found.wanted or ("quarterly" if len(own) > 1 or aggregate else own[0])
    if own == [target]:
        return list(found.frames)
    finer = target in PER_YEAR and all(PER_YEAR.get(one, 0) >= PER_YEAR[target] for one in own)
    if not (finer and aggregate):
        advice = (
            "Say how to combine periods, with --aggregate mean, sum or last."
            if finer
            else "Choose another --frequency, or convert series one by one in a model's data block."
        )
        raise DataError(f"{found.source} holds {listing(own)} series, not only {target}. {advice}")
    convert = annual if target == "annual" else quarterly
    return [convert(frame, method=aggregate) for frame in found.frames if len(frame.columns)]
