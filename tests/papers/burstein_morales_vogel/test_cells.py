import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge import assignment


@pytest.fixture(scope="module")
def clean(worlds, table_of):
    return table_of(worlds())


def edited(table, row, **values):
    table = table.astype(dict.fromkeys(values, object))
    for column, value in values.items():
        table.loc[row, column] = value
    return table


def split(table):
    return assignment.fit(table).decompose().table


MISTAKES = {
    "group 'g2' has no hours in 2001": lambda t: t.query("group != 'g2' or year == 2000"),
    "group 'g1' has no hours in 2000": lambda t: edited(t, slice(6, 11), hours=0),
    "group 'G0' has no hours in 2001": lambda t: edited(t, 1, group="G0"),
    "20000 has no hours of 'g1', 'g2' and 'g3'": lambda t: edited(t, 1, year=20000),
    "line 9 (2000, g1, k0, s1): hours is -3": lambda t: edited(t, 7, hours=-3),
    "line 9 (2000, g1, k0, s1): hours is missing": lambda t: edited(t, 7, hours=None),
    "line 9 (2000, g1, k0, s1): wage is missing": lambda t: edited(t, 7, wage=None),
    "line 9 (2000, g1, k0, s1): wage is 0": lambda t: edited(t, 7, wage=0),
    "line 9 (2000, g1, k0): task is missing": lambda t: edited(t, 7, task=None),
    "line 50 (2000, g0, k0, s2) repeats line 4": lambda t: pd.concat([t, t.iloc[[2]]]),
    "'wage'": lambda t: t.drop(columns="wage"),
    "holds only 2000": lambda t: t.query("year == 2000"),
    "cells.csv": lambda t: t.iloc[:0],
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_in_the_table_is_named(clean, saved, cli, message):
    outcome = cli("assignment", "decompose", saved(MISTAKES[message](clean)))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("decompose --theta 1", "theta is 1. It must be a finite number above 1"),
        ("decompose --theta nan", "theta is nan"),
        ("decompose --theta 3,1", "decimal point"),
        ("decompose --rho 0", "rho is 0"),
        ("decompose --rho inf", "rho is inf"),
        ("decompose --alpha 1", "alpha is 1"),
        ("decompose --alpha -0.1", "alpha is -0.1"),
        ("decompose --from 1999", "no year 1999. Its years are 2000 and 2001"),
        ("sensitivity --parameter alpha", "Cannot vary 'alpha'"),
        ("sensitivity --parameter theta --value 0.5", "theta is 0.5"),
        ("polarization --among g0,g1", "degree 3 to 2 different wages"),
        ("equipment-use --alpha 0", "no equipment is used"),
    ],
)
def test_a_mistake_in_the_options_is_named(clean, saved, cli, options, message):
    outcome = cli("assignment", *options.split(), saved(clean))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_unknown_choice_is_named(clean):
    with pytest.raises(dsge.ModelError, match="Did you mean 'labor-task'"):
        assignment.fit(clean, changing="labour-task")


def test_a_groups_wage_is_the_hours_weighted_mean_of_its_rows(clean):
    wage = clean["wage"].to_numpy().copy()
    wage[[0, 1]] += np.array([0.01, -0.01]) / clean["hours"][:2].to_numpy()
    assert_allclose(split(clean.assign(wage=wage)), split(clean), atol=1e-12)


def test_rows_of_one_cell_are_added_up_with_a_warning(clean):
    parts = [clean.assign(hours=clean["hours"] * share) for share in (0.25, 0.75)]
    with pytest.warns(dsge.DsgeWarning, match="same cell as line"):
        assert_allclose(split(pd.concat(parts)), split(clean), atol=1e-12)


def test_an_empty_cell_may_be_a_zero_with_no_wage_or_be_left_out(clean):
    unused = clean.iloc[[0]].assign(task="idle", hours=0.0, wage=np.nan)
    zeros = pd.concat([edited(clean, 3, hours=0, wage=None), unused])
    assert_allclose(split(zeros), split(clean.drop(3)), atol=1e-12)


def test_years_are_ordered_and_matched_as_numbers(clean):
    table = clean.assign(year=clean["year"].map({2000: 9.0, 2001: 10.0})).iloc[::-1]
    result = assignment.fit(table).decompose(first=9)
    assert result.title.endswith("9 to 10")


def test_a_table_past_the_limit_is_refused_before_it_is_laid_out():
    names = [str(number) for number in range(300)]
    table = pd.DataFrame(dict.fromkeys(["year", "group", "equipment", "task"], names))
    with pytest.raises(dsge.DataError, match="300 tasks. The limits are"):
        assignment.fit(table.assign(hours=1.0, wage=1.0))
