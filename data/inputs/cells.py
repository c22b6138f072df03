"""Skilled and unskilled hours and wages, from cells of workers at fixed base-year wages."""

import pandas as pd

from dsge.data.inputs.survey import CELL
from dsge.errors import DataError, listing

_CLASSES = {True: "skilled", False: "unskilled"}


def aggregate(people: pd.DataFrame, base: int, in_hours: bool) -> tuple[pd.DataFrame, int]:
    """The series by year, and the number of cells that the base year lacks.

    With l, w and μ a cell's mean hours, mean wage and weight, a class has the input
    N = Σ l·μ·w(base) and the wage W = Σ l·μ·w / N. `in_hours` divides w(base) by its mean in the
    class, which makes N the hours worked in the base year and W a wage per hour.
    """
    weight = people["weight"]
    weighted = people.assign(hours=people["annual_hours"] * weight, wage=people["wage"] * weight)
    cells = weighted.groupby(["year", *CELL])[["weight", "hours", "wage"]].sum().reset_index()
    cells["wage"] /= cells["weight"]
    cells["cell"] = cells.groupby(CELL).ngroup()
    columns, unmatched = {}, 0
    for skilled, name in _CLASSES.items():
        own = cells[cells["skilled"] == skilled]
        base_wages, lacking = _base_wages(own, base, name)
        hours = _by_year(own, base_wages * own["hours"])
        if in_hours:
            hours *= _by_year(own, own["hours"])[base] / hours[base]
        columns[f"hours_{name}"] = hours
        columns[f"wage_{name}"] = _by_year(own, own["wage"] * own["hours"]) / hours
        mean = _by_year(own, own["wage"] * own["weight"]) / _by_year(own, own["weight"])
        columns[f"mean_wage_{name}"] = mean
        unmatched += lacking
    order = [
        f"{what}_{name}" for what in ("hours", "wage", "mean_wage") for name in _CLASSES.values()
    ]
    return pd.DataFrame(columns)[order], unmatched


def check_classes(people: pd.DataFrame, years: pd.Index, source: str) -> None:
    for skilled, name in _CLASSES.items():
        if len(empty := years.difference(people.loc[people["skilled"] == skilled, "year"])):
            raise DataError(
                f"{source} has no usable {name} worker in {listing(empty)}. Check that education "
                "is in years of schooling, and that earnings, weeks and hours are filled in."
            )


def _base_wages(cells: pd.DataFrame, base: int, name: str) -> tuple[pd.Series, int]:
    """A cell that is empty in the base year gets its usual wage, deflated by its class's index."""
    in_base = cells[cells["year"] == base].set_index("cell")["wage"]
    wages = cells["cell"].map(in_base)
    matched = cells["hours"].where(wages.notna())
    index = _by_year(cells, cells["wage"] * matched) / _by_year(cells, wages * matched)
    if len(apart := index.index[index.isna()]):
        raise DataError(
            f"No cell of {name} workers occurs both in {base} and in {listing(apart)}. "
            "Check that sex and race are coded alike in all years."
        )
    deflated = cells["wage"] / cells["year"].map(index)
    total = (deflated * cells["hours"]).groupby(cells["cell"]).transform("sum")
    usual = total / cells["hours"].groupby(cells["cell"]).transform("sum")
    return wages.fillna(usual), cells.loc[wages.isna(), "cell"].nunique()


def _by_year(cells: pd.DataFrame, values: pd.Series) -> pd.Series:
    return values.groupby(cells["year"]).sum()
