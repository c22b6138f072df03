"""Checks that all of the assignment economy's tables share."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsge.data.inputs.keyed import check_filled, repeated_lines
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, listing

Source: TypeAlias = OneSource


def read_rows(
    source: Source, *, text: Sequence[str], numeric: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """A table with at least one row, whose labels are "" where missing."""
    table = read_table(source, text=text, numeric=numeric, optional=optional)
    check_filled(table)
    table[list(text)] = table[list(text)].astype(object).fillna("")
    if "year" in text:
        table["year"] = table["year"].map({year: year_label(year) for year in set(table["year"])})
    return table


def year_label(year: object) -> str:
    """One spelling for 1984, "1984" and a spreadsheet's 1984.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(year).strip())


def in_time_order(years: Iterable[str]) -> list[str]:
    """Sorted by the numbers in the labels, so that 9 precedes 10 and 1999Q4 precedes 2000Q1."""

    def key(year: str) -> list[str]:
        return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", year)]

    return sorted(years, key=key)


def refuse(table: pd.DataFrame, faulty: ArrayLike, column: str, advice: str) -> None:
    """Stop at the first faulty row, naming its line, its labels and its value in `column`."""
    rows = table[np.asarray(faulty)]
    if rows.empty:
        return
    value = rows[column].iloc[0]
    fault = "is missing" if pd.isna(value) or value == "" else f"is {value:.10g}"
    others = f" ({len(rows) - 1} more like it)" if len(rows) > 1 else ""
    raise DataError(f"{place(table, rows.index[0])}: {column} {fault}{others}. {advice}")


def refuse_blank(table: pd.DataFrame, columns: Iterable[str]) -> None:
    for column in columns:
        refuse(table, table[column] == "", column, "Fill it in, or remove the row.")


def refuse_repeats(table: pd.DataFrame, keys: Sequence[str], advice: str = "Keep one.") -> None:
    if lines := repeated_lines(table, keys):
        raise DataError(f"{place(table, lines[1])} repeats line {lines[0]}. {advice}")


def place(table: pd.DataFrame, line: int) -> str:
    """Such as "cells.csv, line 7 (1984, clerks, computer)"."""
    keys = [key for key in ("year", "group", "equipment", "task") if key in table]
    labels = ", ".join(filter(None, map(str, table.loc[line, keys])))
    return f"{table.attrs['source']}, line {line}" + (f" ({labels})" if labels else "")


def quoted(names: Iterable[object]) -> str:
    return listing(f"'{name}'" for name in names)
