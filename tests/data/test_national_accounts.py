"""The builders of appendices A.1 and A.2, against figures worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from dsge._api.inputs import adjust_composition, rental_prices
from dsge.errors import DataError, DsgeWarning


@pytest.fixture
def cells():
    rows = [(2000, "young", 50, 5), (2000, "middle", 50, 10), (2001, "young", 10, 7)]
    table = pd.DataFrame(
        [*rows, (2001, "middle", 90, 14)], columns=["year", "age", "hours", "wage"]
    )
    return table.assign(country="A", group="fh")


@pytest.fixture
def capital():
    rows = [(2000, "i", 10, 2.0, 0.3), (2001, "i", 20, 1.6, 0.3)]
    rows += [(2000, "o", 100, 1.0, 0.1), (2001, "o", 100, 1.0, 0.1)]
    table = pd.DataFrame(rows, columns=["year", "capital", "stock", "price", "depreciation"])
    table = table.assign(country="A", real_investment=5, income=17.3)
    return table.assign(nominal_investment=5 * table.pop("price"))


def test_composition(cells):
    # The young have a mean share of 0.3 and half the mean wage.
    table = adjust_composition(cells).table
    np.testing.assert_allclose(table["w_fh"], [0.3 * 5 + 0.7 * 10, 0.3 * 7 + 0.7 * 14])
    np.testing.assert_allclose(table["l_fh"], [75, 95])
    totals = cells.assign(compensation=cells["hours"] * cells.pop("wage"))
    np.testing.assert_allclose(adjust_composition(totals, base="young")["l_fh"], [150, 190])


def test_each_country_and_group_has_its_own_weights(cells):
    men = cells.assign(group="mh", wage=3.0)
    abroad = pd.concat([cells.assign(wage=[1, 4, 1, 4]), men]).assign(country="B")
    table = adjust_composition(pd.concat([cells, men, abroad])).table
    np.testing.assert_allclose(table["l_fh"], [75, 95, 62.5, 92.5])
    np.testing.assert_allclose(table[["l_mh", "w_mh"]], [[100, 3]] * 4)


def test_industries_add_up_to_their_country(cells):
    small = cells.assign(industry="F", hours=[0, 4, 2, 2], wage=[np.nan, 20, 8, 12])
    tables = adjust_composition(pd.concat([cells.assign(industry="J"), small])).tables
    summed = tables["industries"]["l_fh"].groupby(["country", "year"]).sum()
    np.testing.assert_allclose(summed, tables["countries"]["l_fh"])
    np.testing.assert_allclose(tables["industries"].loc["A", "F"]["w_fh"], [20, 11])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(2), "no hours for A 2001 fh young"),
        (lambda t: t.drop(columns="wage"), "has no pay"),
        (lambda t: pd.concat([t, t.tail(1)]), "duplicate rows for A 2001 fh middle"),
        (lambda t: t.assign(wage=[5, 0, 7, 14]), "wage is 0 for A 2000 fh middle"),
        (lambda t: t.replace("middle", "30-49"), "no age 'middle'"),
    ],
)
def test_faulty_cells(cells, change, message):
    with pytest.raises(DataError, match=message):
        adjust_composition(change(cells))


def test_rental_prices(capital):
    # Income of 34.6 less holding costs of 20 × 0.88 and 100 × 0.1 leaves 7 on wealth of 140.
    table = rental_prices(capital).table
    assert list(table.index) == [("A", 2001)]
    np.testing.assert_allclose(table[["rate_of_return", "r_i", "r_o"]], [[0.05, 0.98, 0.15]])


def test_assets_are_summed_with_depreciation_weighted_by_stocks(capital):
    amounts = ["stock", "real_investment", "nominal_investment", "income"]
    parts = [
        capital.assign(**capital[amounts] * share, asset=name, depreciation=rate)
        for name, share, rate in [
            ("short", 0.25, capital["depreciation"] + 0.09),
            ("long", 0.75, capital["depreciation"] - 0.03),
        ]
    ]
    found = rental_prices(pd.concat(parts)).table
    pd.testing.assert_frame_equal(found, rental_prices(capital).table)


def test_a_gap_in_the_years_is_not_one_year(capital):
    later = capital.assign(year=capital["year"] + 5)
    assert list(rental_prices(pd.concat([later, capital])).table.loc["A"].index) == [2001, 2006]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(1), "no row for A 2001 i"),
        (lambda t: t.query("year == 2000"), "two years in a row"),
        (lambda t: t.assign(depreciation=31.5), "not a percentage"),
        (lambda t: t.assign(real_investment=-1), "real_investment adds up to -1 for A 2000 i"),
        (lambda t: t.assign(income=[1, np.nan, 1, 1]), "income is missing for A 2001 i"),
    ],
)
def test_faulty_capital(capital, change, message):
    with pytest.raises(DataError, match=message):
        rental_prices(change(capital))


def test_a_negative_rental_price_is_named(capital):
    with pytest.warns(DsgeWarning, match="r_o is not positive for A 2001"):
        rental_prices(capital.assign(income=1.0))
