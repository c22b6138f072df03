"""Hours and wages at a constant composition of the workforce.

From survey records, `workers` keeps the usable ones and `by_skill` adds them up through demographic
cells, as KORV (2000) do. From national accounts, `adjusted_labour` holds the mix of ages fixed, as
Taniguchi and Yamada (2020, appendix A.1) do.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge.data.inputs.checks import check_unique, check_values, row_names, whole_years, with_keys
from dsge.errors import DataError, check_choice, listing, suggestion

NUMBERS = ("year", "age", "education", "weight", "weeks", "hours", "earnings")
LABELS = ("sex", "race")
OPTIONAL = ("self_employed", "deflator")
_CELL = ["skilled", "age_group", "schooling", *LABELS]
_METHODS = ("cells", "regression", "drop")

_AGES = (16, 70)
_SCHOOLING_FROM = (12, 13, 16)  # high school, some college, college
_MOST_LABELS = 50
_MOST = {"age": 130, "education": 30, "weeks": 53, "hours": 168, "self_employed": 1}

_CLASSES = {True: "skilled", False: "unskilled"}

_AGE_KEYS = ("country", "industry", "year", "group", "age")
_AGE_CELL = ["country", "group", "age"]


def workers(
    records: pd.DataFrame,
    *,
    method: str,
    skilled_from: float,
    wage_range: tuple[float, float] | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records kept, with their cell, `annual_hours` and `wage`; and each year's tally."""
    check_choice(method, _METHODS, "a way to impute hours", DataError)
    people = records.assign(year=whole_years(records))
    _check_ranges(people)
    tally = {"records": people.groupby("year").size()}

    def keep(reason: str, wanted: pd.Series) -> pd.DataFrame:
        tally[reason] = (~wanted).groupby(people["year"]).sum()
        return people[wanted]

    people = people.assign(**{name: _labels(people[name]) for name in LABELS})
    people = keep("incomplete", people[["age", "education", "weight", *LABELS]].notna().all(axis=1))
    people = keep("outside_ages", np.floor(people["age"]).between(*_AGES))
    if "self_employed" in people:
        people = keep("self_employed", people["self_employed"] != 1)
    people = keep("no_earnings", (people[["earnings", "weeks", "weight"]] > 0).all(axis=1))
    people = people.assign(
        skilled=people["education"] >= skilled_from,
        age_group=(people["age"] - _AGES[0]) // 5,
        schooling=np.digitize(people["education"], _SCHOOLING_FROM),
        hours=people["hours"].where(people["hours"] > 0),
        imputed=~(people["hours"] > 0),
    )
    if method != "drop":
        guess = _cell_means(people) if method == "cells" else _regression(people)
        people = people.assign(hours=people["hours"].fillna(guess))
    people = keep("no_hours", people["hours"] > 0)
    annual_hours = people["hours"] * people["weeks"]
    people = people.assign(annual_hours=annual_hours, wage=people["earnings"] / annual_hours)
    if wage_range is not None:
        real_wage = people["wage"] / people.get("deflator", 1.0)
        people = keep("outside_wage_range", real_wage.between(*wage_range))
    tally["kept"] = people.groupby("year").size()
    tally["imputed"] = people.groupby("year")["imputed"].sum()
    return people, pd.DataFrame(tally).fillna(0).astype(int)


def _cell_means(people: pd.DataFrame) -> pd.Series:
    """The weighted mean hours of those in the same cell and year who report any."""
    weight = people["weight"].where(people["hours"].notna())
    cells = people.assign(total=people["hours"] * weight, weight=weight).groupby(["year", *_CELL])
    return cells["total"].transform("sum") / cells["weight"].transform("sum")


def _regression(people: pd.DataFrame) -> pd.Series:
    """Each year's weighted regression of hours on age, its square, education, sex and race."""
    guess = pd.Series(np.nan, index=people.index)
    for _, year in people.groupby("year"):
        age = (year["age"] - 40) / 10
        dummies = pd.get_dummies(year[list(LABELS)], dtype=float)
        design = np.column_stack([dummies, age, age**2, year["education"]])
        known = year["hours"].notna().to_numpy()
        root = np.sqrt(year["weight"].to_numpy()[known])
        hours = year["hours"].to_numpy()[known]
        coefficients = np.linalg.lstsq(design[known] * root[:, None], hours * root, rcond=None)[0]
        # Nothing is known of a sex or race in which nobody reports hours.
        unseen = dummies.loc[:, ~dummies[known].any()].any(axis=1)
        guess[year.index] = np.where(unseen, np.nan, design @ coefficients)
    return guess


def _labels(column: pd.Series) -> pd.Series:
    tidy = {label: str(label).strip().casefold() or None for label in column.dropna().unique()}
    return column.map(tidy)


def _check_ranges(people: pd.DataFrame) -> None:
    source = people.attrs["source"]
    for name in [name for name in (*_MOST, "weight") if name in people]:
        column, most = people[name], _MOST.get(name, np.inf)
        if len(bad := column[(column < 0) | (column > most)]):
            raise DataError(
                f"{source}, line {bad.index[0]}: {name} is {bad.iloc[0]:g}, outside 0 to {most:g}. "
                "If that is a survey's code, recode it; leave a missing value empty."
            )
    for name in LABELS:
        if (count := people[name].nunique()) > _MOST_LABELS:
            raise DataError(
                f"{source}: {name} has {count} labels, over the limit of {_MOST_LABELS}. "
                "Group them into a few."
            )
    if "deflator" in people and len(bad := people.index[~(people["deflator"] > 0)]):
        raise DataError(f"{source}, line {bad[0]}: deflator must be a positive number.")


def by_skill(people: pd.DataFrame, base: int, in_hours: bool) -> tuple[pd.DataFrame, int]:
    """The series by year, and the number of cells that the base year lacks.

    With l, w and μ a cell's mean hours, mean wage and weight, a class has the input
    N = Σ l·μ·w(base) and the wage W = Σ l·μ·w / N. `in_hours` divides w(base) by its mean in the
    class, which makes N the hours worked in the base year and W a wage per hour.
    """
    weight = people["weight"]
    weighted = people.assign(hours=people["annual_hours"] * weight, wage=people["wage"] * weight)
    cells = weighted.groupby(["year", *_CELL])[["weight", "hours", "wage"]].sum().reset_index()
    cells["wage"] /= cells["weight"]
    cells["cell"] = cells.groupby(_CELL).ngroup()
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


def adjusted_labour(table: pd.DataFrame, base: str) -> dict[str, pd.DataFrame]:
    """Hours `l_GROUP` and wages `w_GROUP` of the "countries", and of the "industries" if given.

    `table` has the `hours` and the `wage` or `compensation` of each country, year, group and age,
    and perhaps industry. With bars for a country's means over its years and θ for shares of hours,

        w_t = Σ_a θ̄_a w_at        l_t = Σ_a (w̄_a / w̄_base) l_at.

    Industries take their country's efficiency weights, so their hours add up to the country's.
    """
    cells = _checked(table)
    totals = cells.groupby([*_AGE_CELL, "year"], as_index=False)[["hours", "compensation"]].sum()
    _check_ages(totals, base, table.attrs["source"])
    mean_wages = (totals["compensation"] / totals["hours"]).groupby([totals[k] for k in _AGE_CELL])
    wages = mean_wages.mean().rename("efficiency")
    efficiency = (wages / wages.xs(base, level="age")).reorder_levels(_AGE_CELL)
    tables = {"countries": _adjusted(totals.join(efficiency, on=_AGE_CELL), ["country"])}
    if "industry" in cells:
        tables["industries"] = _adjusted(
            cells.join(efficiency, on=_AGE_CELL), ["country", "industry"]
        )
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
    keys = [key for key in _AGE_KEYS if key in table]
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


def _check_ages(totals: pd.DataFrame, base: str, source: str) -> None:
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
