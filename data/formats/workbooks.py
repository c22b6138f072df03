"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from dsge.data import limits
from dsge.data.cells.names import folded
from dsge.data.cells.numbers import NUMBER
from dsge.data.formats.grid import BATCH_ROWS, Grid, Rows, encode
from dsge.data.formats.libraries import reading_as
from dsge.errors import DataError, listing, suggestion, warn

_CELLS = "cells on a sheet, counting from A1 to its last row and column"


def read_workbook(raw: bytes, source: str, title: str, sheet: str | None) -> Grid:
    """The sheet of that name, or else the first that is more than a cover or a list of contents."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with reading_as("a workbook", source):
        if raw.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(raw)), source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None:
        return _grid(book, choose([one.name for one in sheets], sheet, source), source, title)
    names = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    grids: dict[str, Grid] = {}
    for name in names:
        grids[name] = _grid(book, name, source, title)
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


def choose(names: list[str], wanted: str, source: str) -> str:
    """The sheet that `wanted` names, whatever its case, or that it numbers from 1."""
    wanted = str(wanted)
    alike = [name for name in names if folded(name) == folded(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise DataError(f"{source} has no sheet '{wanted}'. {suggestion(wanted, names)}")


def _grid(book: Any, name: str, source: str, title: str) -> Grid:
    with reading_as("a workbook", source):
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        limits.check((last_row + 1) * (last_column + 1), limits.WORKBOOK_CELLS, _CELLS, source)
        rows = sheet.to_python(skip_empty_area=False)
    if len(book.sheet_names) > 1:
        source, title = f"{source}, sheet '{name}'", name
    codes, lexicon = encode(_batches(rows), source)
    return Grid(source, title, codes, lexicon, np.arange(1, len(rows) + 1), is_sheet=True)


def _batches(rows: list[list[Any]]) -> Iterator[Rows]:
    for start in range(0, len(rows), BATCH_ROWS):
        yield [[_cell(value) for value in row] for row in rows[start : start + BATCH_ROWS]]


def _cell(value: Any) -> str | float:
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
            limits.check(extent, limits.WORKBOOK_CELLS, _CELLS, source)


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
