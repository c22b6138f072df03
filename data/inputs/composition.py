"""Wages and hours at a constant mix of ages (Taniguchi and Yamada 2020, appendix A.1)."""

import pandas as pd

from dsge.data.inputs.keyed import check_unique, check_values, row_names, with_keys
from dsge.errors import DataError, suggestion

_KEYS = ("country", "industry", "year", "group", "age")
_CELL = ["country", "group", "age"]


def adjusted_labour(table: pd.DataFrame, base: str) -> dict[str, pd.DataFrame]:
    """Hours `l_GROUP` and wages `w_GROUP` of the "countries", and of the "industries" if given.

    `table` has the `hours` and the `wage` or `compensation` of each country, year, group and age,
    and perhaps industry. With bars for a country's means over its years and θ for shares of hours,

        w_t = Σ_a θ̄_a w_at        l_t = Σ_a (w̄_a / w̄_base) l_at.

    Industries take their country's efficiency weights, so their hours add up to the country's.
    """
    cells = _checked(table)
    totals = cells.groupby([*_CELL, "year"], as_index=False)[["hours", "compensation"]].sum()
    _check_complete(totals, base, table.attrs["source"])
    mean_wages = (totals["compensation"] / totals["hours"]).groupby([totals[k] for k in _CELL])
    wages = mean_wages.mean().rename("efficiency")
    efficiency = (wages / wages.xs(base, level="age")).reorder_levels(_CELL)
    tables = {"countries": _adjusted(totals.join(efficiency, on=_CELL), ["country"])}
    if "industry" in cells:
        tables["industries"] = _adjusted(cells.join(efficiency, on=_CELL), ["country", "industry"])
    return tables


def _adjusted(cells: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """An industry may employ no one of some age in a year: its wage then averages the others."""
    group = [*unit, "year", "group"]
    cells = cells.assign(total=cells.groupby(group)["hours"].transform("sum"))
    cells["share"] = cells["hours"] / cells["total"]
    # An absent row is a share of 0, so a sum over the years is the mean up to a common factor.
    weight = cells.groupby([*unit, "group", "age"])["share"].transform("sum")
    cells["weight"] = weight.where(cells["hours"] > 0, 0.0)
    cells["w"] = cells["weight"] * cells["compensation"] / cells["hours"]
    cells["l"] = cells["efficiency"] * cells["hours"]
    sums = cells.groupby(group)[["l", "w", "weight"]].sum()
    hours = sums["l"].unstack("group", fill_value=0.0).add_prefix("l_")
    wages = (sums["w"] / sums["weight"]).unstack("group").add_prefix("w_")
    return hours.join(wages).rename_axis(columns=None)


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in _KEYS if key in table]
    pay = next((name for name in ("compensation", "wage") if name in table), None)
    if pay is None:
        raise DataError(
            f"{table.attrs['source']} has no pay. Add a column 'compensation' (the total) or "
            "'wage' (by the hour)."
        )
    table = with_keys(table, keys)
    check_unique(table, keys)
    check_values(table, ["hours"], keys, zero=True)
    working = table["hours"] > 0
    check_values(table[working], [pay], keys)
    paid = table[pay] * table["hours"] if pay == "wage" else table[pay]
    return table[[*keys, "hours"]].assign(compensation=paid.where(working, 0.0))


def _check_complete(totals: pd.DataFrame, base: str, source: str) -> None:
    """Fixed weights need every age of a country in each of its groups and years."""
    ages = sorted(set(totals["age"]))
    if base not in ages:
        raise DataError(f"{source} has no age '{base}' to be the base. {suggestion(base, ages)}")
    years = totals[["country", "year"]].drop_duplicates()
    wanted = pd.concat([totals[["country", "age"]], years[["country"]].assign(age=base)])
    grid = years.merge(totals[["group"]].drop_duplicates(), how="cross")
    found = grid.merge(wanted.drop_duplicates()).merge(totals, how="left")
    if len(empty := found[~(found["hours"] > 0)]):
        raise DataError(
            f"{source} has no hours for {row_names(empty, ['country', 'year', 'group', 'age'])[0]}"
            ", so that cell has no wage. Add it, merge the ages, or leave the year out."
        )
