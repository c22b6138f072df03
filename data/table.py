"""Plain tables: panels, survey records and the like."""

import os
from collections.abc import Sequence

import pandas as pd

from dsge.data.sources import locate
from dsge.errors import DataError, suggestion


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    numeric: Sequence[str] = (),
    text: Sequence[str] = (),
    optional: Sequence[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """A table indexed by line number, with the named columns under the asked spelling."""
    given = isinstance(source, pd.DataFrame)
    name = "the table" if given else str(source)
    frame = source.reset_index(drop=True) if given else pd.read_csv(locate(source))
    frame.index = pd.RangeIndex(2 - given, len(frame) + 2 - given, name="line")
    for wanted in [*numeric, *text]:
        found = [c for c in frame if c == wanted] or [
            c for c in frame if str(c).strip().lower() == wanted.lower()
        ]
        if found:
            frame = frame.rename(columns={found[0]: wanted})
            frame[wanted] = frame[wanted].astype(float if wanted in numeric else str)
        elif wanted not in optional:
            advice = suggestion(wanted, map(str, frame))
            raise DataError(f"{name} has no column '{wanted}'. {advice}")
    frame.attrs["source"] = name
    return frame
