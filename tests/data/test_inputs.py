import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import dsge
from dsge.production import capital_stock, labor_inputs, splice_prices, tornqvist

FIELDS = ["year", "age", "sex", "race", "education", "weight", "weeks", "hours", "earnings"]


def by_year(**columns):
    table = pd.DataFrame(columns)
    return table.assign(year=2000 + table.index)


@pytest.fixture
def survey():
    """Two skilled cells, with wages of 10 and 20 in 1980, and an unskilled one."""
    rows = [
        (1980, 31, "f", "white", 16, 1, 50, 40, 20_000),
        (1980, 35, "f", "white", 18, 3, 50, 20, 10_000),
        (1980, 33, "f", "white", 16, 2, 40, 0, 10_000),
        (1980, 36, "f", "white", 16, 1, 50, 40, 40_000),
        (1980, 70, "m", "black", 15, 2, 50, 40, 10_000),
        (1981, 32, "f", "white", 16, 1, 50, 40, 22_000),
        (1981, 40, "f", "white", 16, 5, 50, 40, 44_000),
        (1981, 66, "m", "black", 13, 1, 50, 40, 12_000),
        (1981, 71, "m", "black", 13, 1, 50, 40, 99_000),
        (1981, 50, "m", "white", 12, 1, 0, 0, 0),
        (1981, 20, "m", "other", 9, 1, 10, np.nan, 500),
        (1981, np.nan, "m", "white", 9, 1, 10, 10, 500),
    ]
    return pd.DataFrame(rows, columns=FIELDS)


def test_perpetual_inventory():
    data = by_year(spent=[20.0, 60.0], price=[2.0, 3.0])
    stock = capital_stock(data, investment="spent", price="price", depreciation=0.1, initial=100)
    assert stock["stock"].to_dict() == pytest.approx({2000: 100, 2001: 100, 2002: 110})


def test_the_inferred_first_stock_is_on_the_balanced_path():
    stock = capital_stock(by_year(investment=1.03 ** np.arange(20)), depreciation=0.1)["stock"]
    np.testing.assert_allclose(stock.pct_change().dropna(), 0.03)


def test_tornqvist_is_exact_for_a_translog_cost():
    a, b = np.random.default_rng(0).normal(0, 0.5, (2, 8))
    share, cost = 0.4 + 0.1 * (a - b), np.exp(0.4 * a + 0.6 * b + 0.05 * (a - b) ** 2)
    data = by_year(pa=np.exp(a), pb=np.exp(b), xa=share * cost, xb=(1 - share) * cost)
    index = tornqvist(data, goods={"pa": "xa", "pb": "xb"}, base=2003)
    np.testing.assert_allclose(index["price"], cost / cost[3])
    np.testing.assert_allclose(index["quantity"], cost[3])


@pytest.mark.parametrize("form", ["growth", "levels"])
def test_the_near_var_continues_its_own_law(form):
    rows = np.random.default_rng(0).uniform(0.01, 0.1, (25, 3))
    law = np.array([[0.5, 0.1, 0.8], [-0.2, 0.3, 0.4]])
    for year in range(1, 25):
        rows[year, :2] = 0.02 + law @ rows[year - 1]
    truth = np.exp(rows.cumsum(axis=0)) if form == "growth" else rows
    data = by_year(a=truth[:, 0], b=truth[:, 1], nipa=truth[:, 2])
    data.loc[15:, "a"] = data.loc[18:, "b"] = np.nan
    spliced = splice_prices(data, prices=["a", "b"], official="nipa", form=form)
    np.testing.assert_allclose(spliced.table, truth[:, :2])
    np.testing.assert_allclose(spliced.tables["coefficients"].iloc[1:].T, law, atol=1e-9)


def test_cells_by_hand(survey):
    result = labor_inputs(survey, in_hours=False)
    # The third worker gets her cell's mean of 25 hours a week.
    skilled = [10 * (2000 + 3 * 1000 + 2 * 1000) + 20 * 2000, 10 * 2000 + 20 * 5 * 2000]
    expected = {
        "hours_skilled": skilled,
        "hours_unskilled": [5 * 4000, 5 * 2000],
        "wage_skilled": [1, 1.1],
        "wage_unskilled": [1, 1.2],
    }
    for name, values in expected.items():
        assert result[name].tolist() == pytest.approx(values)
    assert result.tables["records"].loc[1981].to_dict() == {
        "records": 7,
        "kept": 3,
        "imputed": 0,
        **dict.fromkeys(["incomplete", "outside_ages", "no_earnings", "no_hours"], 1),
    }
    assert labor_inputs(survey)["hours_skilled"].tolist() == pytest.approx([9000, 18000])
    assert labor_inputs(survey, method="drop")["hours_skilled"][1980] == pytest.approx(7000)


def test_who_is_left_out(survey):
    trimmed = labor_inputs(survey.assign(deflator=2.0), wage_range=(1, 9))
    employed = labor_inputs(survey.assign(self_employed=(survey["earnings"] >= 40_000) * 1))
    assert trimmed["hours_skilled"].tolist() == pytest.approx([7000, 2000])
    pd.testing.assert_frame_equal(trimmed.table, employed.table)


def test_a_cell_that_the_base_year_lacks_keeps_its_relative_wage(survey):
    survey.loc[len(survey)] = (1981, 55, "m", "white", 16, 1, 50, 40, 66_000)
    result = labor_inputs(survey, in_hours=False)
    assert result["hours_skilled"][1981] == pytest.approx(220_000 + 30 * 2000)
    assert result["wage_skilled"][1981] == pytest.approx(1.1)
    assert result.notes[-1].startswith("1 cells are empty in 1980")


def test_hours_by_regression():
    rng, size = np.random.default_rng(0), 300
    people = pd.DataFrame(
        {
            "year": 1990,
            "age": rng.integers(16, 71, size),
            "sex": rng.choice(["f", "m"], size),
            "race": rng.choice(["white", "black", "other"], size),
            "education": rng.integers(8, 20, size),
            "weight": rng.uniform(1, 3, size),
            "weeks": 50,
            "hours": np.where(rng.random(size) < 0.2, np.nan, rng.uniform(20, 50, size)),
            "earnings": 30_000,
        }
    )
    formula = "hours ~ age + I(age**2) + sex + race + education"
    known = people.dropna()
    hours = people["hours"].fillna(
        smf.wls(formula, known, weights=known["weight"]).fit().predict(people)
    )
    expected = (50 * hours * people["weight"])[people["education"] >= 13].sum()
    found = labor_inputs(people, method="regression", skilled_from=13)
    assert found["hours_skilled"][1990] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"education": 111}, {}, "education is 111, outside 0 to 30"),
        ({"education": 4}, {}, "no usable skilled worker in 1980 and 1981"),
        ({"deflator": 0}, {}, "deflator must be a positive"),
        ({"sex": lambda rows: rows["year"].astype(str)}, {}, "coded alike"),
        ({}, {"method": "cell"}, "Did you mean 'cells'"),
        ({}, {"base": 1996}, "base is 1996"),
    ],
)
def test_a_bad_survey_is_named(survey, changes, options, message):
    with pytest.raises(dsge.DataError, match=message):
        labor_inputs(survey.assign(**changes), **options)


@pytest.mark.parametrize(
    ("build", "values", "options", "message"),
    [
        (capital_stock, [1, 2], {"depreciation": 12.5}, "Give a fraction"),
        (capital_stock, [1, np.nan, 2], {"depreciation": 0.1}, "no value in 2001"),
        (capital_stock, [1, -9], {"depreciation": 0.1, "initial": 1}, "falls to -7.29 in 2002"),
        (capital_stock, [1, 2], {"depreciation": 0.1, "initial": 0}, "initial stock is 0"),
        (capital_stock, [9, 1], {"depreciation": 0.1}, "falls too fast"),
        (capital_stock, [1], {"depreciation": 0.1}, "two or more years"),
        (tornqvist, [1, -1], {"goods": {"p": "investment"}}, "in 2001, spending is negative"),
        (tornqvist, [1, 1], {"goods": ["p"]}, "Give goods as"),
        (splice_prices, [1, 2, 3, np.nan], {"prices": "investment"}, "too few"),
        (splice_prices, [1] * 9, {"prices": "p"}, "constant rate"),
        (splice_prices, [1], {"prices": "p", "official": "p"}, "no column twice"),
        (splice_prices, [1], {"prices": "p", "form": "level"}, "Did you mean 'levels'"),
    ],
)
def test_bad_series_are_named(build, values, options, message):
    with pytest.raises(dsge.DataError, match=message):
        build(by_year(investment=values, p=1.0), **options)


def test_a_projection_that_explodes_is_named():
    data = by_year(p=[19, 18, 16, 12, 4, np.nan])
    with (
        pytest.warns(dsge.DsgeWarning, match="explosive"),
        pytest.raises(dsge.DataError, match="2005"),
    ):
        splice_prices(data, prices="p", form="levels")
