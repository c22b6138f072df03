import numpy as np
import pandas as pd
import pytest

import dsge
from dsge._papers.korv.simulation import simulate
from dsge.production import fit_korv

NO_NOISE = {"eta_omega": 0, "eta_epsilon": 0}


def test_the_technology_gives_the_wages_and_output_of_exact_data():
    data = simulate(0, changes=NO_NOISE)
    fit = fit_korv(data.reset_index(), method="nls", starts=1, last=1985)
    paths = fit.fitted()
    assert paths["in_sample"].sum() == 23 and paths.tables["accuracy"]["rmse"].max() < 1e-5
    output = fit.technology.output(data)["output"] * paths["productivity"]
    np.testing.assert_allclose(output, data["output"])
    wage = fit.technology.marginal_products(data)["hours_skilled"] * paths["productivity"]
    np.testing.assert_allclose(wage, data["wage_skilled"], rtol=1e-5)
    later = fit.fitted(data.loc[1988:].reset_index())
    np.testing.assert_allclose(
        later["skill_premium_model"], paths["skill_premium_model"].loc[1988:]
    )


def test_prediction_stops_at_the_first_incomplete_year(simulated):
    simulated.loc[simulated["year"] == 1990, "output"] = np.nan
    assert fit_korv(simulated, method="nls", starts=1, last=1985).fitted().table.index[-1] == 1989


@pytest.mark.parametrize(
    ("nesting", "weights"), [("skilled", {}), ("unskilled", {"mu": 0.2, "lambda": 0.25})]
)
def test_the_parts_of_the_premium_have_their_closed_forms(nesting, weights):
    data = simulate(0, nesting=nesting, changes={**NO_NOISE, **weights, "gamma_skilled": 0.01})
    fit = fit_korv(data.reset_index(), method="nls", nesting=nesting, fix={"gamma_skilled": 0.01})
    index, lam = data.iloc[-1] / data.iloc[0], fit.estimates["lambda"]
    inner, outer = (-0.5, 0.4) if nesting == "skilled" else (0.4, -0.5)
    x = index["k_equipment"] / index[f"hours_{nesting}"] / np.exp(0.29 * (nesting == "skilled"))
    expected = {
        "relative_quantity": (1 - outer)
        * np.log(index["hours_unskilled"] / index["hours_skilled"]),
        "relative_efficiency": outer * 0.29,
        "complementarity": 0.9 / inner * np.log(lam * x**inner + 1 - lam),
    }
    total = sum(expected.values())
    expected |= {"model_total": total, "data_total": total}
    assert fit.decompose()[1992].to_dict() == pytest.approx(expected, abs=1e-5)


def test_counterfactuals(quick, simulated):
    changes = quick.counterfactual(after=1980)
    np.testing.assert_allclose(
        changes["no_complementarity"], quick.decompose()["relative_quantity"], atol=1e-12
    )
    data = simulated.set_index("year")
    stock = data["k_equipment"]
    data.loc[1992, "k_equipment"] = stock[1980] * (stock[1980] / stock[1963]) ** (12 / 17)
    products = quick.technology.marginal_products(data).table
    premium = np.log(products["hours_skilled"] / products["hours_unskilled"])
    expected = premium[1992] - premium[1963]
    assert changes["earlier_equipment_growth"][1992] == pytest.approx(expected)
    with pytest.raises(dsge.DataError, match="from 1964 to 1991"):
        quick.counterfactual(after=1963)


def test_the_same_prices_on_another_base_change_nothing(quick, simulated):
    price = simulated["rel_price_equipment"]
    slower = price * np.exp(0.01 * np.arange(30))
    prices = simulated[["year"]].assign(same=100 * price, slower=slower, short=price[:21])
    result = quick.price_sensitivity(prices)
    table, stocks = result.table.drop(columns="converged"), result.tables["equipment"]
    np.testing.assert_allclose(table.loc["same"], table.loc["baseline"], rtol=1e-4)
    np.testing.assert_allclose(stocks["short"].loc[:1984], stocks["baseline"].loc[:1984])
    assert stocks.at[1992, "slower"] < stocks.at[1992, "baseline"]
    assert table.at["slower", "sigma"] > table.at["baseline", "sigma"]
    assert "short is projected after 1983 by a near-VAR." in result.notes


def test_prices_under_which_the_fit_fails_are_named_and_the_rest_kept(quick, simulated):
    prices = simulated[["year"]].assign(soaring=np.exp(0.06 * np.arange(30)))
    with pytest.warns(dsge.DsgeWarning, match="did not converge: soaring"):
        result = quick.price_sensitivity(prices)
    assert result["converged"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("columns", "official", "message"),
    [
        ({}, None, "0 columns of prices"),
        ({"nipa": 1.0}, "NIPA", "Did you mean 'nipa'"),
        ({"late": [np.nan, *[1.0] * 29]}, None, "late must have a value in 1963"),
        ({"nipa": [1.0, *[np.nan] * 29]}, "nipa", "nipa has no value in 1964"),
        ({"nipa": 1.0, "year": range(1970, 2000)}, None, "no row for 1963"),
    ],
)
def test_bad_prices_are_named(quick, columns, official, message):
    with pytest.raises(dsge.DataError, match=message):
        prices = pd.DataFrame({"year": range(1963, 1993), **columns})
        quick.price_sensitivity(prices, official=official)


def test_estimates_become_priors(quick):
    sigma, alpha = (quick[name] for name in ("sigma", "alpha"))
    text = quick.priors(names={"sigma": "s"})
    assert (
        f"  s: normal(mean={sigma['estimate']:.6g}, sd={sigma['std_error']:.6g}, upper=1)" in text
    )
    assert f"  alpha: beta(mean={alpha['estimate']:.6g}, sd={alpha['std_error']:.6g})" in text
    held = fit_korv("korv-simulated", method="nls", fix={"rho": -0.5}, starts=1)
    assert "rho" not in held.priors() and "rho: -0.5" in held.equations()
    with pytest.raises(dsge.EstimationError, match="no priors or draws"):
        quick.prior_sensitivity()


def test_figures_show_their_tables_with_units():
    fit = fit_korv("korv-simulated", method="nls", trend="skilled", last=1988, starts=1)
    lines = {
        "Model": (fit.fitted(), fit.fitted()["skill_premium_model"]),
        "Relative efficiency": (fit.decompose(), fit.decompose()["relative_efficiency"]),
        "No complementarity": (fit.counterfactual(), fit.counterfactual()["no_complementarity"]),
    }
    for label, (result, column) in lines.items():
        figure = result.plot()
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
        (line,) = (line for line in figure.axes[-1].lines if line.get_label() == label)
        scale = 1 / fit.fitted()["skill_premium_data"].iloc[0] if label == "Model" else 100
        np.testing.assert_allclose(line.get_ydata(), scale * column)
