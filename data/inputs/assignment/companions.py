"""The tables that accompany the cells: traits, import shares and equipment stocks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge.data.inputs.assignment import rows
from dsge.data.inputs.assignment.cells import Cells
from dsge.errors import DataError, listing, suggestion


def read_traits(source: rows.Source, key: str, names: tuple[str, ...]) -> pd.DataFrame:
    """One row for each of `names`, in their order. A column of mostly numbers is numeric."""
    table = rows.read_rows(source, text=[key], numeric=())
    mixed = [name for name in table if name != key and _mostly_numbers(table[name])]
    # Labels such as "f" or "x" would otherwise pass for an agency's marks of missing numbers.
    letters = [name for name in table if table[name].isna().all()]
    if mixed or letters:
        table = rows.read_rows(source, text=[key, *letters], numeric=mixed)
    rows.refuse_blank(table, [key])
    rows.refuse_repeats(table, [key])
    if lacking := [name for name in names if name not in set(table[key])]:
        raise DataError(
            f"{table.attrs['source']} has no row for the {key} {rows.quoted(lacking)}. "
            f"Give every {key} a row, spelled as in the cells."
        )
    table = table[table[key].isin(names)]
    for name in table.select_dtypes(float):
        rows.refuse(table, ~np.isfinite(table[name]), name, f"Give every {key} a number.")
    return table.set_index(key).loc[list(names)]


def _mostly_numbers(column: pd.Series) -> bool:
    """Whether a stray word has turned numbers into labels. Reading them as numbers names it."""
    return column.dtype != float and pd.to_numeric(column, errors="coerce").notna().mean() > 0.5


def trait(traits: pd.DataFrame, name: str) -> pd.Series:
    """One column, whatever the case of its header."""
    for column in sorted(traits, key=lambda column: column != name):
        if column.lower() == name.lower():
            return traits[column]
    raise DataError(f"{traits.attrs['source']} has no column '{name}'. {suggestion(name, traits)}")


def has_trait(traits: pd.DataFrame | None, name: str) -> bool:
    return traits is not None and name in traits.columns.str.lower()


def read_trade(source: rows.Source, cells: Cells, elasticity: float) -> dict[int, pd.DataFrame]:
    """By the position of the year: import_share and elasticity for each type of equipment."""
    table = rows.read_rows(
        source,
        text=("year", "equipment"),
        numeric=("import_share", "elasticity"),
        optional=["elasticity"],
    )
    _check_labels(table, {"year": cells.years, "equipment": cells.equipment})
    share = table["import_share"]
    advice = "Give imports as a fraction of domestic spending, at least 0 and below 1."
    rows.refuse(table, ~((share >= 0) & (share < 1)), "import_share", advice)
    if not 0 < elasticity < np.inf:
        raise DataError(
            f"The trade elasticity is {elasticity:g}. It must be positive, such as 4.5."
        )
    table["elasticity"] = (
        table["elasticity"].fillna(elasticity) if "elasticity" in table else elasticity
    )
    rows.refuse(table, table["elasticity"] <= 0, "elasticity", "It must be positive, such as 4.5.")
    by_year = {}
    for year, part in table.groupby("year"):
        if lacking := [name for name in cells.equipment if name not in set(part["equipment"])]:
            raise DataError(
                f"{table.attrs['source']} has no import share of {rows.quoted(lacking)} in {year}. "
                "Add it, with 0 for equipment that is not imported."
            )
        by_year[cells.position(year)] = part.set_index("equipment").loc[list(cells.equipment)]
    return dict(sorted(by_year.items()))


def read_stocks(source: rows.Source, cells: Cells) -> NDArray[np.float64]:
    """The value of equipment by year, type and task (T, K, S), NaN where it is not given."""
    labels = {"year": cells.years, "equipment": cells.equipment, "task": cells.tasks}
    table = rows.read_rows(source, text=list(labels), numeric=["value"])
    _check_labels(table, labels)
    value = table["value"]
    rows.refuse(table, ~(np.isfinite(value) & (value > 0)), "value", "It must be positive.")
    everything = pd.MultiIndex.from_product(labels.values())
    stocks = table.set_index(list(labels))["value"].reindex(everything)
    return stocks.to_numpy().reshape([len(names) for names in labels.values()])


def _check_labels(table: pd.DataFrame, labels: dict[str, tuple[str, ...]]) -> None:
    rows.refuse_blank(table, labels)
    rows.refuse_repeats(table, list(labels))
    for key, known in labels.items():
        strangers = table[key][~table[key].isin(known)]
        if len(strangers):
            raise DataError(
                f"{rows.place(table, strangers.index[0])}: the cells have no {key} "
                f"'{strangers.iloc[0]}'. They have {listing(known, 12)}."
            )
