"""Formats that a library reads: workbooks, pandas objects, Stata, Parquet and MATLAB files."""

import datetime
import io
import math
import numbers
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from dsge.data import limits, stamps
from dsge.data.cells import NUMBER, folded, shortened
from dsge.data.formats.grid import BATCH_ROWS, Grid, Rows, check_shape, encode
from dsge.data.periods import CODES, period_in, span
from dsge.errors import DataError, DsgeError, listing, suggestion, warn

_SHEET_CELLS = "cells on a sheet, counting from A1 to its last row and column"


@contextmanager
def reading_as(kind: str, source: str) -> Iterator[None]:
    """Whatever fails inside a library's reader is one thing to a user: a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (DsgeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # noqa: BLE001 (a panic in Rust is not an Exception)
        raise DataError(
            f"{source} cannot be read as {kind}: {shortened(fault, 120) or type(fault).__name__}. "
            "It may be damaged or locked with a password. Download or save it again."
        ) from None


def read_workbook(raw: bytes, source: str, title: str, sheet: str | None) -> Grid:
    """The sheet of that name, or else the first that is more than a cover or a list of contents."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with reading_as("a workbook", source):
        if raw.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(raw)), source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None:
        return _sheet_grid(
            book, choose_sheet([one.name for one in sheets], sheet, source), source, title
        )
    names = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    grids: dict[str, Grid] = {}
    for name in names:
        grids[name] = _sheet_grid(book, name, source, title)
        if sum(grid.codes.size for grid in grids.values()) > limits.WORKBOOK_CELLS:
            raise DataError(f"{source} has large sheets. Choose with --sheet: {listing(names)}.")
    if not grids:
        raise DataError(f"{source} has no visible sheet.")
    counts = {name: np.count_nonzero(grid.kinds == NUMBER) for name, grid in grids.items()}
    chosen = next(name for name in names if counts[name] * 10 >= max(counts.values()))
    if others := [f"'{name}'" for name in names if name != chosen and counts[name] > 3]:
        warn(
            f"{source}: sheet '{chosen}' was read. There are also numbers in {listing(others)}; "
            "choose with --sheet."
        )
    return grids[chosen]


def choose_sheet(names: list[str], wanted: str, source: str) -> str:
    """The sheet that `wanted` names, whatever its case, or that it numbers from 1."""
    wanted = str(wanted)
    alike = [name for name in names if folded(name) == folded(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise DataError(f"{source} has no sheet '{wanted}'. {suggestion(wanted, names)}")


def _sheet_grid(book: Any, name: str, source: str, title: str) -> Grid:
    with reading_as("a workbook", source):
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        limits.check(
            (last_row + 1) * (last_column + 1), limits.WORKBOOK_CELLS, _SHEET_CELLS, source
        )
        rows = sheet.to_python(skip_empty_area=False)
    if len(book.sheet_names) > 1:
        source, title = f"{source}, sheet '{name}'", name
    codes, lexicon = encode(_batches(rows), source)
    return Grid(source, title, codes, lexicon, np.arange(1, len(rows) + 1), is_sheet=True)


def _batches(rows: list[list[Any]]) -> Iterator[Rows]:
    for start in range(0, len(rows), BATCH_ROWS):
        yield [[_sheet_cell(value) for value in row] for row in rows[start : start + BATCH_ROWS]]


def _sheet_cell(value: Any) -> str | float:
    if isinstance(value, str | float):
        return value if value == value else ""
    if isinstance(value, datetime.timedelta):
        # Typed as 1995:1, which a spreadsheet takes for hours and minutes.
        return "{}:{}".format(*divmod(round(value.total_seconds() / 60), 60))
    return float(value) if type(value) is int else str(value)


def _check_extent(archive: zipfile.ZipFile, source: str) -> None:
    """Refuse a small file that claims a vast sheet, before the library makes room for it all."""
    size = sum(member.file_size for member in archive.infolist())
    limits.check(size, limits.WORKBOOK_BYTES, "bytes once unpacked", source)
    for name in archive.namelist():
        if name.lower().endswith("workbook.bin"):
            raise DataError(f"{source} is a binary workbook (xlsb). Save it as xlsx.")
        if name.lower().endswith(".xml"):
            xml = archive.read(name)
            extent = _open_document_extent(xml) if name == "content.xml" else _excel_extent(xml)
            limits.check(extent, limits.WORKBOOK_CELLS, _SHEET_CELLS, source)


def _excel_extent(xml: bytes) -> int:
    rows = columns = 0
    for cell in re.finditer(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""", xml):
        column = 0
        for letter in cell[1].upper():
            column = column * 26 + letter - ord("A") + 1
        rows, columns = max(rows, int(cell[2])), max(columns, column)
    return rows * columns


def _open_document_extent(xml: bytes) -> int:
    """The cells of all sheets together, with repeated rows and columns written out."""
    total = row = column = rows = columns = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^<]*)", xml):
        repeated = re.search(rb"""(?:rows|columns)-repeated=["'](\d{1,18})""", tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            total, row, rows, columns = total + rows * columns, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in tag[2] or b"formula" in tag[2]:
                rows, columns = row, max(columns, column)
    return total + rows * columns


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
        yield [list(map(_frame_cell, row)) for row in zip(*heads, strict=True)]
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
    return np.fromiter(map(_frame_cell, column), object, len(column))


def _frame_cell(value: Any) -> str | float:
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
            _hdf5_arrays(raw, source)
            if raw.startswith(b"MATLAB 7.3")
            else _matlab_arrays(raw, source)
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


def _matlab_arrays(raw: bytes, source: str) -> dict[str, np.ndarray]:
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
