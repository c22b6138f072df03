"""The grid of a file or a frame. A file's first bytes tell its format, whatever its name says."""

import gzip
import io
import zipfile
from dataclasses import replace
from pathlib import PurePath
from typing import IO

import numpy as np
import pandas as pd

from dsge._files import decode, read_bytes
from dsge.data import limits, origin
from dsge.data.formats.binary import (
    choose_sheet,
    frame_grid,
    matlab_frame,
    read_matlab,
    read_parquet,
    read_stata,
    read_workbook,
    reading_as,
)
from dsge.data.formats.grid import Grid
from dsge.data.formats.text import read_delimited, script_arrays
from dsge.data.sources import DataFile, Reading, locate, name_of
from dsge.errors import DataError, listing

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta")
_SCRIPTS = (".mod", ".yaml", ".yml", ".py", ".pkl", ".pickle", ".rds", ".rdata", ".sav")


def load_grid(source: DataFile | pd.DataFrame) -> Grid:
    """The cells of a file or a frame. If they are simulated, the grid's `source` says so."""
    if isinstance(source, pd.DataFrame):
        grid = frame_grid(source, name_of(source), "value")
    else:
        grid = _file_grid(source)
    grid = _without_label(grid)
    origin.report_reading(grid.source)
    return grid


def _without_label(grid: Grid) -> Grid:
    """Move the label of our own CSV files from its column, which holds no data, to the source."""
    if len(grid.codes) < 2:
        return grid
    for column in np.flatnonzero(grid.lexicon.cells[grid.codes[0]] == origin.COLUMN):
        cells = grid.lexicon.cells[np.unique(grid.codes[1:, column])]
        if any(str(cell).startswith("simulated") for cell in cells):
            codes = grid.codes.copy()
            codes[:, column] = 0
            return replace(grid, codes=codes, source=origin.labelled(grid.source))
    return grid


def _file_grid(source: DataFile) -> Grid:
    path = locate(source.name)
    if path.suffix.lower() in _SCRIPTS:
        raise DataError(
            f"{source.name} is not a kind of data file that can be read. "
            "Save the series as CSV, xlsx, Stata, Parquet or .mat."
        )
    raw = read_bytes(path, limit=limits.FILE_BYTES, error=DataError)
    name, member, reading = source.name, PurePath(path.name), source.reading
    if raw.startswith(_GZIP):
        with reading_as("a gzip file", name):
            raw = _limited(gzip.GzipFile(fileobj=io.BytesIO(raw)), name)
        member = PurePath(member.stem)
    elif raw.startswith(_ZIP) and not _is_workbook(raw, name):
        raw, inner = _unzipped(raw, name, reading.sheet)
        name, member = f"{name}/{inner}", PurePath(inner)
        reading = Reading(encoding=reading.encoding)
    shipped = origin.simulated_sets()
    if any(
        file.stat().st_size == len(raw) and file.read_bytes() == raw for file in shipped.values()
    ):
        name = origin.labelled(name)
    elif name in shipped:
        name = f"./{name}"  # the user's own file, which hides the shipped set
    return _parsed(raw, name, member, reading)


def _parsed(raw: bytes, name: str, member: PurePath, reading: Reading) -> Grid:
    if raw.startswith((_ZIP, _OLD_EXCEL)):
        return read_workbook(raw, name, member.stem, reading.sheet)
    if reading.sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheet '{reading.sheet}'.")
    suffix = member.suffix.lower()
    if raw.startswith(b"PAR1") and raw.endswith(b"PAR1") or suffix == ".parquet":
        return frame_grid(read_parquet(raw, name), name, member.stem)
    binary = b"\0" in raw[:200]
    if raw.startswith(b"<stata_dta>") or (suffix == ".dta" and binary):
        return frame_grid(read_stata(raw, name), name, member.stem)
    if (raw.startswith(b"MATLAB") or suffix == ".mat") and binary:
        return frame_grid(read_matlab(raw, name), name, member.stem)
    if suffix == ".mat" and raw.startswith(b"# Created by Octave"):
        raise DataError(f"{name} is in Octave's own text format. Save it with: save -v7")
    text = decode(raw, name, error=DataError, encoding=reading.encoding)
    if not text.strip():
        raise DataError(f"{name} is empty.")
    if suffix == ".m":
        frame = matlab_frame(script_arrays(text, name), name)
        return frame_grid(frame, name, member.stem)
    return read_delimited(text, name, member.stem)


def _is_workbook(raw: bytes, name: str) -> bool:
    with reading_as("a workbook or a zip file", name):
        members = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    return "content.xml" in members or any(member.startswith("xl/") for member in members)


def _unzipped(raw: bytes, name: str, wanted: str | None) -> tuple[bytes, str]:
    """The one table in a zip file, setting aside the metadata that agencies pack with it."""
    with reading_as("a zip file", name):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        tables = [member for member in archive.namelist() if member.lower().endswith(_TABLES)]
        asides = ("metadata", "readme", "__macosx", "caract", "character")
        main = [member for member in tables if not any(word in member.lower() for word in asides)]
        if wanted is None and len(main) != 1:
            raise DataError(
                f"{name} holds {listing(tables) or 'no table'}. Name a table with --sheet."
            )
        member = main[0] if wanted is None else choose_sheet(tables, wanted, name)
        return _limited(archive.open(member), name), member


def _limited(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    with stream:
        raw = stream.read(limits.FILE_BYTES + 1)
    limits.check(len(raw), limits.FILE_BYTES, "bytes once unpacked", name)
    return raw
