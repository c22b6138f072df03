"""Survey records of workers: who is kept, the cell of each, and hours for those who report none."""

import numpy as np
import pandas as pd

from dsge.data.inputs.keyed import whole_years
from dsge.errors import DataError, suggestion

NUMBERS = ("year", "age", "education", "weight", "weeks", "hours", "earnings")
LABELS = ("sex", "race")
OPTIONAL = ("self_employed", "deflator")
CELL = ["skilled", "age_group", "schooling", *LABELS]
METHODS = ("cells", "regression", "drop")

_AGES = (16, 70)
_SCHOOLING_FROM = (12, 13, 16)  # high school, some college, college
_MOST_LABELS = 50
_MOST = {"age": 130, "education": 30, "weeks": 53, "hours": 168, "self_employed": 1}


def workers(
    records: pd.DataFrame,
    *,
    method: str,
    skilled_from: float,
    wage_range: tuple[float, float] | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records kept, with their cell, `annual_hours` and `wage`; and each year's tally."""
    if method not in METHODS:
        raise DataError(f"'{method}' is not a way to impute hours. {suggestion(method, METHODS)}")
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
    cells = people.assign(total=people["hours"] * weight, weight=weight).groupby(["year", *CELL])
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
