"""The data and the mode file that an `estimation` command names."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsge.data.formats.libraries import reading_as
from dsge.data.formats.load import load_grid
from dsge.data.layout.series import read_contents
from dsge.data.periods import period_in
from dsge.data.reader import read_series
from dsge.data.sources import DataFile, Reading
from dsge.errors import DataError, listing
from dsge.models.dynare.options import CommandOptions

_SUFFIXES = ("", ".mat", ".xls", ".xlsx", ".csv", ".m")
_RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})")


def read_sample(options: CommandOptions, folder: Path) -> tuple[pd.DataFrame, int]:
    """The rows that `first_obs` and `nobs` choose, and how many come before them."""
    data = _read(_find(options, "datafile", folder, _SUFFIXES), options)
    first = options.text("first_obs")
    if re.search("[A-Za-z]", first):
        start = int(
            data.index.get_indexer([period_in(data.index, first.upper().removesuffix("Y"))])[0]
        )
    else:
        start = options.whole("first_obs", 1) - 1
    if not 0 <= start < len(data):
        raise options.fault("first_obs", f"is outside the data, which have {len(data)} rows")
    length = options.whole("nobs", len(data) - start)
    if (left := options.settings.get("nobs")) and left.sample:
        length = len(read_sample(replace(options, settings=left.sample), folder)[0])
        if length > len(data) - start:
            raise left.fault(
                f"stays at {length}, the length of its sample, and only {len(data) - start} rows "
                f"are left for the estimation on line {options.command.place.line}",
                "Give that its own nobs.",
            )
    if not 0 < length <= len(data) - start:
        raise options.fault(
            "nobs", f"must be from 1 to {len(data) - start}, the rows that are left"
        )
    return data.iloc[start : start + length], start


def read_mode(options: CommandOptions, folder: Path, names: list[str]) -> list[float]:
    """The values in `mode_file`, for parameters under the names that Dynare gives them."""
    import scipy.io

    path = _find(options, "mode_file", folder, ("", ".mat"))
    with reading_as("a mode file", str(path)):
        saved = scipy.io.loadmat(path, variable_names=["xparam1", "parameter_names"])
        values = np.asarray(saved.get("xparam1", []), dtype=float).ravel().tolist()
        labels = [str(np.ravel(label)[0]) for label in np.ravel(saved.get("parameter_names", []))]
    if labels == names or (not labels and len(values) == len(names)):
        return [float(value) for value in values]
    by_name = dict(zip(labels, values, strict=False))
    if missing := [name for name in names if name not in by_name]:
        raise DataError(
            f"{path} holds {len(values)} values, and none for {listing(missing)}. "
            "Remove the option mode_file, and let mode_compute search."
        )
    return [by_name[name] for name in names]


def _find(options: CommandOptions, option: str, folder: Path, suffixes: tuple[str, ...]) -> Path:
    name = options.text(option).replace("\\", "/")
    if not name:
        raise options.fault(option, f"is missing. Add {option}='NAME'")
    found = [path for suffix in suffixes if (path := folder / f"{name[:200]}{suffix}").is_file()]
    if not found:
        raise DataError(f"{options.command.place}: there is no {option} '{name}' in '{folder}'.")
    if len(found) > 1 and found[0].name != Path(name).name:
        raise DataError(
            f"{options.command.place}: {option}={name} could be {listing(p.name for p in found)}. "
            f"Write {option}='{name}{found[0].suffix}', or the one that you mean."
        )
    return found[0]


def _read(path: Path, options: CommandOptions) -> pd.DataFrame:
    is_workbook = path.suffix.lower() in (".xls", ".xlsx")
    sheet, cells = options.text("xls_sheet") or None, options.text("xls_range").upper()
    reading = Reading(sheet if is_workbook else None)
    if not cells or not is_workbook:
        return read_series(path, sheet=reading.sheet)
    if not (corners := _RANGE.fullmatch(cells)):
        raise options.fault("xls_range", "must be a range of cells, such as B2:D200")
    grid = load_grid(DataFile(str(path), reading))
    rows = (int(corners[2]) <= grid.lines) & (grid.lines <= int(corners[4]))
    codes = grid.codes[rows, _column(corners[1]) - 1 : _column(corners[3])]
    if not codes.size:
        raise options.fault("xls_range", f"holds no cell of {path}")
    frame = read_contents(replace(grid, codes=codes, lines=grid.lines[rows]), reading).frame
    frame.attrs["source"] = f"{path}, cells {cells}"
    return frame


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
