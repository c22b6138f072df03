"""pandas objects, and the formats that hold typed columns: Stata, Parquet and MATLAB."""

import io
import math
import numbers
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data.cells import stamps
from dsge.data.formats.grid import Grid, Rows, check_shape, encode
from dsge.data.formats.libraries import reading_as
from dsge.data.periods import CODES, period_in, span
from dsge.errors import DataError, listing, warn


def frame_grid(frame: pd.DataFrame, source: str, title: str) -> Grid:
    """The frame as it would be saved: header rows, then values, the index first if it says much."""
    check_shape(len(frame), len(frame.columns), source)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    labels = [level for level in levels if _is_label(level)]
    depth = frame.columns.nlevels
    heads = [(level.name or "", *[""] * (depth - 1)) for level in labels]
    heads += [name if depth > 1 else (name,) for name in frame.columns]
    columns = [*map(pd.Series, labels), *(column for _, column in frame.items())]
    if not columns:
        raise DataError(f"{source} has no columns.")

    def batches() -> Iterator[Rows]:
        yield [list(map(_cell, row)) for row in zip(*heads, strict=True)]
        step = max(200_000 // len(columns), 500)
        for start in range(0, len(frame), step):
            cells = [_cells(column.iloc[start : start + step]) for column in columns]
            yield list(zip(*cells, strict=True))

    codes, lexicon = encode(batches(), source)
    return Grid(source, title, codes, lexicon, np.arange(1 - depth, len(frame) + 1))


def _is_label(index: pd.Index) -> bool:
    """Whether an index holds more than the row counts that pandas makes up."""
    if index.name is not None or not pd.api.types.is_integer_dtype(index):
        return True
    return len(index) > 0 and index.min() >= 1700 and index.max() <= stamps.LAST_YEAR


def _cells(column: pd.Series) -> np.ndarray:
    if pd.api.types.is_any_real_numeric_dtype(column):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        cells = values.astype(object)
        cells[np.isnan(values)] = ""
        return cells
    return np.fromiter(map(_cell, column), object, len(column))


def _cell(value: Any) -> str | float:
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, pd.Period) and value.freqstr.startswith("Q"):
        return str(value.asfreq(CODES["quarterly"]))
    return str(value)


def read_stata(raw: bytes, source: str) -> pd.DataFrame:
    with reading_as("a Stata file", source):
        reader = pd.read_stata(io.BytesIO(raw), iterator=True, convert_categoricals=False)
        with reader:
            frame = reader.read()
        try:
            labelled = pd.read_stata(io.BytesIO(raw), order_categoricals=False)
        except ValueError:  # two codes share a label, so only the codes tell them apart
            return frame
    # A column with labels for only some of its values is a quantity with special codes.
    for name, column in labelled.items():
        if column.dtype == "category" and all(isinstance(x, str) for x in column.cat.categories):
            frame[name] = column
    return frame


def read_parquet(raw: bytes, source: str) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise DataError(f"{source} is a Parquet file, which needs: pip install pyarrow") from None
    with reading_as("a Parquet file", source):
        file = parquet.ParquetFile(io.BytesIO(raw))
        check_shape(file.metadata.num_rows, file.metadata.num_columns, source)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        limits.check(size, limits.WORKBOOK_BYTES, "bytes once unpacked", source)
        return pd.read_parquet(io.BytesIO(raw))


def read_matlab(raw: bytes, source: str) -> pd.DataFrame:
    with reading_as("a MATLAB file", source):
        arrays = (
            _hdf5_arrays(raw, source) if raw.startswith(b"MATLAB 7.3") else _arrays(raw, source)
        )
    return matlab_frame(arrays, source)


def matlab_frame(arrays: dict[str, np.ndarray], source: str) -> pd.DataFrame:
    """Vectors of one length as columns, dated by INIT__ where Dynare has saved it."""
    start = arrays.pop("INIT__", None)
    columns: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        if array.dtype.kind not in "fiu" or array.ndim > 2 or array.size < 2:
            continue
        if array.size in array.shape:
            columns[name] = array.ravel()
        else:
            limits.check(array.shape[1], limits.COLUMNS, "columns", source)
            columns |= {f"{name}_{place}": part for place, part in enumerate(array.T, 1)}
    if not columns:
        raise DataError(f"{source} holds no vector of numbers. Save each series as a variable.")
    lengths = Counter(map(len, columns.values()))
    length = max(lengths, key=lambda size: (lengths[size], size))
    if others := [name for name, column in columns.items() if len(column) != length]:
        warn(f"{source}: left out {listing(others)}, whose length is not {length} like the rest.")
    kept = {name: column.astype(float) for name, column in columns.items() if name not in others}
    return pd.DataFrame(kept, index=_dynare_periods(start, length))


def _dynare_periods(start: np.ndarray | None, length: int) -> pd.Index | None:
    label = "" if start is None or start.dtype.kind != "U" else "".join(start.ravel())
    form, year, _, _ = stamps.read_stamp(label)
    frequency = {stamps.YEAR: "annual", stamps.QUARTER: "quarterly", stamps.MONTH: "monthly"}
    if not year or form not in frequency:
        return None
    first = period_in(pd.PeriodIndex([], freq=CODES[frequency[form]]), label)
    return span(first, first + (length - 1))


def _arrays(raw: bytes, source: str) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, whosmat

    nested = ("cell", "struct", "object", "sparse", "function", "opaque")
    shapes = {name: shape for name, shape, kind in whosmat(io.BytesIO(raw)) if kind not in nested}
    limits.check(sum(map(math.prod, shapes.values())), limits.CELLS, "cells", source)
    loaded = loadmat(io.BytesIO(raw), variable_names=list(shapes))
    return {name: np.asarray(loaded[name]) for name in shapes if name in loaded}


def _hdf5_arrays(raw: bytes, source: str) -> dict[str, np.ndarray]:
    import h5py

    with h5py.File(io.BytesIO(raw)) as file:
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        sets = {name: file[name] for name in own if isinstance(file[name], h5py.Dataset)}
        sets = {name: one for name, one in sets.items() if not (one.external or one.is_virtual)}
        limits.check(sum(one.size for one in sets.values()), limits.CELLS, "cells", source)
        return {
            name: np.array([*map(chr, one[()].ravel())])
            if one.attrs.get("MATLAB_class") == b"char"
            else one[()].T
            for name, one in sets.items()
            if one.dtype.kind in "fiu"
        }
