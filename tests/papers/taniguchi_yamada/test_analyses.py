"""Decompositions, elasticities, checks and the replication."""

import numpy as np
import pandas as pd
import pytest

from dsge._papers.taniguchi_yamada.api import fit_taniguchi_yamada
from dsge._papers.taniguchi_yamada.replication import results
from dsge._papers.taniguchi_yamada.simulation import simulate
from dsge.errors import DsgeError, DsgeWarning

SPLITS = {
    "effect": lambda fit, **options: fit.decompose_wages(**options),
    "input": lambda fit, **options: fit.decompose_wages(by="input", **options),
    "price": lambda fit, **options: fit.decompose_demand(**options),
}


@pytest.mark.parametrize("sample", ["fixed", "changing"])
@pytest.mark.parametrize("by", SPLITS)
def test_the_parts_add_up(example, by, sample):
    result = SPLITS[by](example, sample=sample)
    for table in (result.table, result.tables["by_country"]):
        parts = table.drop(columns=["data", "model"]).sum(axis=1)
        np.testing.assert_allclose(parts, table["model"], rtol=0, atol=1e-12)
    assert (result.tables["standard_errors"]["model"] > 0).all()
    assert f"sample is {sample}" in " ".join(result.notes)


@pytest.mark.parametrize("by", SPLITS)
def test_without_noise_the_model_is_the_data(fit_to, by):
    table = SPLITS[by](fit_to(*simulate(6, noise=0))).tables["by_country"]
    np.testing.assert_allclose(table["model"], table["data"], atol=1e-8)


def test_the_mean_is_over_the_countries_observed_in_both_years(example):
    result = example.decompose_wages(by="input")
    countries = result.tables["by_country"]
    assert countries.loc["C10"].index[0][:2] == (1992, 2005)
    mean = countries.xs(1980, level="first").groupby("ratio", sort=False).mean()
    pd.testing.assert_frame_equal(result.table, mean)
    assert (result.table.loc["w_mh/w_fh", ["l_fu", "l_mu"]] == 0).all()


def test_the_quantity_effect_is_equation_13(tables, fit_to):
    fit = fit_to(*tables, draws=10)
    growth = np.log(tables[0].groupby("year")[["l_mh", "l_fh"]].prod()).diff(8).loc[2000] / 8

    def effect(p):
        return -(1 - p["eta"]) * growth["l_mh"] + (1 - p["xi"]) * growth["l_fh"]

    found = fit.decompose_wages(first=1992, last=2000).tables
    assert found["changes"]["rlq"].iloc[0] == pytest.approx(effect(fit.estimates))
    error = effect(fit.tables["draws"]).std()
    assert found["standard_errors"]["rlq"].iloc[0] == pytest.approx(error)


def test_one_early_country_does_not_set_the_default_span(tables, fit_to):
    data = tables[0].query("year >= 1993 or country in ['C01', 'C02']")
    assert fit_to(data, tables[1]).decompose_wages().title.endswith("1993-2005")


@pytest.mark.parametrize("sample", ["fixed", "changing"])
def test_trends_end_where_the_decomposition_does(example, sample):
    ends = example.trends(sample=sample).table.xs(2005, level="year")
    np.testing.assert_allclose(ends, example.decompose_wages(sample=sample).table[list(ends)])


def test_elasticities(example):
    table = example.elasticities().table
    draws = 1 / (1 - example.tables["draws"]["xi"])
    inner = table.loc["k_i", "l_fh"]
    assert inner["estimate"] == pytest.approx(1 / (1 - example.estimates["xi"]))
    assert inner["std_error"] == pytest.approx(draws.std())
    assert inner["upper"] == pytest.approx(draws.quantile(0.95))
    assert table.loc["k_i", "estimate"].drop("k_o").is_monotonic_increasing


def test_elasticities_of_demand_are_derivatives_of_the_demands(tables, fit_to):
    fit, means = fit_to(*tables), np.exp(np.log(tables[0].drop(columns="country")).mean())
    prices = {x: means[{"k": "r", "l": "w"}[x[0]] + x[1:]] for x in fit.technology.inputs}
    before = fit.technology.demands(prices)["value"]
    after = fit.technology.demands(prices | {"k_i": prices["k_i"] * (1 + 1e-6)})["value"]
    found = fit.elasticities(kind="demand").tables["matrix"]["k_i"]
    np.testing.assert_allclose(found, np.log(after / before) / 1e-6, rtol=1e-4)


def test_other_capital_is_optional(tables, fit_to):
    fit = fit_to(tables[0].drop(columns=["k_o", "r_o"]), tables[1])
    assert "alpha" not in fit.estimates
    whole = fit_to(*tables).elasticities()["estimate"]
    np.testing.assert_allclose(found := fit.elasticities()["estimate"], whole[found.index])


def test_draws_that_are_not_concave_are_counted(tables, fit_to):
    data, industries = tables
    data["w_mu"] *= (data["l_mu"] / data["l_mh"]) ** 0.24
    fit = fit_to(data, industries, draws=40)
    lost = (fit.tables["draws"]["sigma"] >= 1).sum()
    with pytest.warns(DsgeWarning, match="the data alone do not bound them"):
        assert f"{lost} of 40 bootstrap draws are not concave" in fit.elasticities().notes[-1]


def test_ratios_near_their_pole_have_medians_and_intervals_but_no_errors(tables, fit_to):
    data, industries = tables
    data["w_mu"] *= (data["l_mu"] / data["l_mh"]) ** 0.13
    fit = fit_to(data, industries, draws=40)
    table, draws = fit.elasticities(kind="allen").table, fit.tables["draws"]
    assert draws["sigma"].max() < 1 < fit.estimates["sigma"] + 5 * fit.std_errors["sigma"]
    # Allen's elasticity across the top nest is 1 + (1/(1 − σ) − 1)/(1 − α).
    allen = 1 + (1 / (1 - draws["sigma"]) - 1) / (1 - draws["alpha"])
    outer = table.loc["k_i", "l_mu"]
    np.testing.assert_allclose(
        outer[["lower", "median", "upper"]], allen.quantile([0.05, 0.5, 0.95])
    )
    assert np.isnan(outer["std_error"]) and fit.elasticities()["std_error"]["k_i", "l_fh"] > 0
    demand = fit.decompose_demand().tables
    crossing = demand["changes"].index.str.contains("l_mu")
    assert demand["standard_errors"]["model"].isna().tolist() == crossing.tolist()
    assert demand["intervals"].loc["model"].eval("lower < median < upper").all()
    assert fit.decompose_wages().tables["standard_errors"].notna().all(axis=None)


def test_the_preliminary_regression_recovers_its_slope(tables, fit_to):
    # Alike within each gender, so that merging the skills is a plain sum.
    data, industries = (t.assign(l_mh=t["l_mu"], l_fh=t["l_fu"]) for t in tables)
    gap = data["l_fu"] / data["l_mu"] * np.exp(-0.03 * data["k_i"] / (2 * data["l_mu"]))
    data = data.assign(w_mh=gap, w_mu=gap, w_fh=1.0, w_fu=1.0)
    table = fit_to(data, industries, fix=dict.fromkeys(["xi", "eta", "rho", "sigma"], 0.5))
    table = table.preliminary().table.loc["beta_g"]
    assert list(table.index) == [5, 10]
    np.testing.assert_allclose(table["estimate"], -0.03)
    intensity = data["k_i"].mean() / (2 * data["l_mu"].mean())
    np.testing.assert_allclose(table["elasticity"], -0.03 * intensity)


def test_the_checks_are_the_fits_with_those_options(tables, fit_to):
    fit = fit_to(*tables)
    table = fit.robustness().table["estimate"]
    assert table["traded", "rho"] == fit_to(*tables, sector="AtB,24").estimates["rho"]
    controlled = fit_to(*tables, controls="coverage").estimates
    assert table["with coverage", "coverage on w_mu/w_fu"] == controlled["coverage on w_mu/w_fu"]
    own = fit.robustness(sectors={"public": ["N"]}).table["estimate"]
    assert own["public", "xi"] == fit_to(*tables, sector="N").estimates["xi"]
    with pytest.warns(DsgeWarning, match="Variant '"):
        nestings = fit.nestings().table["estimate"]
    assert nestings["men first, eta = 0", "eta"] == 0
    assert nestings["reversed", "xi"] > 1


def test_checks_that_cannot_run_say_why(tables, fit_to):
    data, industries = tables
    result = fit_to(data.drop(columns="coverage"), industries.drop(columns="w_mu")).robustness()
    assert list(result.table.index.unique("variant")) == ["baseline"]
    assert "add w_mu" in result.notes[0] and "'coverage'" in result.notes[1]
    with pytest.warns(DsgeWarning, match="'with coverage' could not be estimated"):
        fit_to(data.assign(coverage=1), industries).robustness()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.decompose_wages(by="inputs"), "Did you mean 'input'"),
        (lambda fit: fit.decompose_wages(sample="all"), "fixed and changing"),
        (lambda fit: fit.decompose_wages(first=1970), "no year 1970"),
        (lambda fit: fit.decompose_demand(first=2000, last=1990), "must come before"),
        (lambda fit: fit.elasticities(kind="shadow"), "mcfadden"),
        (lambda fit: fit.trends(country="USA"), "not a country in the sample"),
        (lambda fit: fit.preliminary(differences=[30]), "30 apart"),
    ],
)
def test_faulty_questions(example, ask, message):
    with pytest.raises(DsgeError, match=message):
        ask(example)


def test_least_squares_needs_no_industries_but_the_preliminary_regressions_do(tables):
    with pytest.raises(DsgeError, match="industries"):
        fit_taniguchi_yamada(tables[0], method="ols", draws=0).preliminary()


def test_figures_draw_the_tables(example):
    line = example.plot().axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), example.trends()["data"].iloc[:26])
    result = example.decompose_demand()
    axes = result.plot().axes[0]
    assert axes.patches[0].get_width() == pytest.approx(result["r_i"].iloc[0])
    assert axes.get_yticklabels()[-1].get_text() == "C10 1992-2005"


@pytest.mark.filterwarnings("ignore:Variant")
def test_the_replication_has_ours_beside_the_printed(example):
    found = results(draws=5)
    tables = [name.partition("_")[0] for name in found if name.startswith("table")]
    assert tables == [f"table{number}" for number in "123455678"]
    for name, result in found.items():
        assert "simulated data" in result.to_text()
        assert name.startswith("figure") or result["printed"].notna().sum() >= 6
    row = found["table2_estimates"].table.loc[5, "xi"]
    assert (row["estimate"], row["printed"]) == (example.estimates["xi"], -0.442)
    row = found["table6_inputs"].table.loc["w_fh/w_fu", "k_i"]
    assert row["fixed_sample_estimate"] == example.decompose_wages(by="input")["k_i"].iloc[-1]
    assert row["printed"] == 1.347


@pytest.mark.parametrize("words", [["a.csv", "--data", "b.csv"], ["--industries", "b.csv"]])
def test_the_replication_needs_one_country_file(cli, tmp_path, words):
    outcome = cli("replicate", "taniguchi-yamada", "--out", tmp_path, *words)
    assert outcome.code == 2 and "country file" in outcome.err


def test_the_replication_of_a_short_panel_that_is_not_concave(tables):
    data, industries = tables
    data["w_fh"] *= (data["l_fh"] / data["k_i"]) ** 1.6
    with pytest.warns(DsgeWarning) as caught:
        found = results(data=data, industries=industries, first=2000, draws=0)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "no 10-year differences" in messages and "Tables 4 and 7 are left out" in messages
    assert "table6_inputs" in found and "table5_effects_later" not in found
