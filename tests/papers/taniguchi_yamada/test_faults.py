"""Bad files and bad choices are named."""

import re

import numpy as np
import pandas as pd
import pytest

from dsge._papers.taniguchi_yamada.simulation import simulate
from dsge.errors import DataError, DsgeError, DsgeWarning, EstimationError


def changed(table, row, **values):
    table = table.astype(dict.fromkeys(values, object))
    table.loc[row, list(values)] = list(values.values())
    return table


@pytest.mark.parametrize(
    ("which", "change", "message"),
    [
        (
            0,
            lambda t: pd.concat([t, t.iloc[[3]]]),
            "duplicate rows for C01 1993, on lines 5 and 130",
        ),
        (
            1,
            lambda t: pd.concat([t, t.iloc[[1]]]),
            "duplicate rows for C01 24 1990, on lines 3 and",
        ),
        (
            0,
            lambda t: changed(t, 2, w_fh=0),
            "line 4: w_fh is 0 for C01 1992, but must be positive",
        ),
        (0, lambda t: changed(t, [2, 5], k_o=-99), "k_o is -99 for C01 1992"),
        (1, lambda t: changed(t, 0, l_mu=-1), "line 2: l_mu is -1 for C01 AtB 1990"),
        (1, lambda t: changed(t, 0, w_mu=0), "w_mu is 0 for C01 AtB 1990"),
        (0, lambda t: changed(t, 1, year=1990.5), "line 3: the year is 1990.5"),
        (0, lambda t: changed(t, 1, country=""), "line 3: the country is missing"),
        (0, lambda t: t.drop(columns="r_i"), "r_i"),
        (0, lambda t: t.assign(w_fu=np.nan), "w_fu"),
        (0, lambda t: t.query("year < 1994"), "two years that are 5 apart"),
        (0, lambda t: t.query("country == 'C01'"), "built from other countries"),
        (1, lambda t: t.query("country != 'C03'"), "no industries for C03 1990, C03 1991"),
        (1, lambda t: t.assign(country="elsewhere"), "no industries for C01 1990"),
        (1, lambda t: t.assign(l_fh=0), "l_fh is 0 in all industries of C01 1990"),
        (1, lambda t: t.assign(industry=t["country"] + t["industry"]), "codes of the industries"),
    ],
)
def test_a_faulty_file(cli, tables, tmp_path, which, change, message):
    paths = tmp_path / "countries.csv", tmp_path / "industries.csv"
    for place, (table, path) in enumerate(zip(tables, paths, strict=True)):
        (change(table) if place == which else table).to_csv(path, index=False)
    outcome = cli("production", "fit", "taniguchi-yamada", paths[0], "--industries", paths[1])
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "gibbs"}, "iv and ols"),
        ({"weight": "eficient"}, "Did you mean 'efficient'"),
        ({"difference": 0}, "difference is 0"),
        ({"difference": 2.5}, "whole number"),
        ({"draws": 10**9}, "from 0 to 100,000"),
        ({"seed": -1}, "at least 0"),
        ({"level": 90}, "such as 0.9"),
        ({"nesting": "fh,mh,fu"}, "must name each"),
        ({"fix": {"lamda": 0.5}}, "Did you mean 'lambda'"),
        ({"fix": {"psi": 1}}, "Fix psi between 0 and 1"),
        ({"fix": {"xi": 5000}}, "psi cannot be told from 0"),
        ({"countries": ["C01", "c02"]}, "Did you mean 'C02'"),
        ({"first": 2010}, "runs from 1990 to 2005"),
        ({"first": "1995Q1"}, "whole number"),
        ({"controls": "unions"}, "unions"),
        ({"controls": "year"}, "cannot be a control"),
        ({"sector": "service"}, "Did you mean 'services'"),
    ],
)
def test_a_faulty_choice(tables, fit_to, options, message):
    with pytest.raises(DsgeError, match=re.escape(message)):
        fit_to(*tables, **options)


def test_swapped_or_absent_files(tables, fit_to):
    with pytest.raises(DataError, match="--industries"):
        fit_to(*reversed(tables))
    with pytest.raises(DataError, match="--industries"):
        fit_to(tables[1].drop(columns=["w_fh", "r_i"]), tables[0])
    with pytest.raises(DataError, match="--industries"):
        fit_to(tables[0], None)


def test_a_panel_past_the_limit_is_refused(tables, fit_to):
    data = pd.concat([tables[0]] * 15, ignore_index=True)
    with pytest.raises(DataError, match="limit of 3,000,000"):
        fit_to(data.assign(country=data.index, year=data.index), None, method="ols")


def test_a_row_with_a_blank_counts_as_absent(tables, fit_to):
    data, industries = tables
    with pytest.warns(DsgeWarning, match="no value of w_mh are left out: C01 1994"):
        fit = fit_to(changed(data, 4, w_mh=np.nan), industries)
    pd.testing.assert_series_equal(fit.estimates, fit_to(data.drop(4), industries).estimates)


def test_a_fault_outside_the_chosen_years_does_no_harm(tables, fit_to):
    data, industries = tables
    fit = fit_to(changed(data, 0, r_i=-1), industries, first=1991)
    pd.testing.assert_series_equal(fit.estimates, fit_to(*tables, first=1991).estimates)


def test_files_in_different_units(tables, fit_to):
    with pytest.warns(DsgeWarning, match="0.001 for k_i"):
        fit_to(tables[0], tables[1].assign(k_i=tables[1]["k_i"] / 1000))


def test_a_technology_that_is_not_concave(tables, fit_to):
    data, industries = tables
    data["w_mu"] *= (data["l_mu"] / data["l_mh"]) ** 0.6
    with pytest.warns(DsgeWarning, match=r"sigma is 1\.\d+, outside the range .* concave"):
        fit = fit_to(data, industries)
    assert "concave" in fit.to_dict()["warnings"][0]
    for analysis in (fit.elasticities, fit.decompose_demand):
        with pytest.raises(EstimationError, match="sigma is 1.* not strictly concave"):
            analysis()


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning", "error::RuntimeWarning")
def test_a_weight_that_rounds_to_1_gets_our_warning_and_none_from_numpy(fit_to):
    fit = fit_to("taniguchi-yamada-simulated", None, fix={"xi": -40})
    assert fit.estimates["psi"] == 1 and np.isfinite(fit.technology._ces.productivity)
    assert any("psi is all but 1" in warning for warning in fit.to_dict()["warnings"])


def test_a_weak_instrument(tables, fit_to):
    data, industries = tables
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(industries))
    with pytest.warns(DsgeWarning) as caught:
        fit = fit_to(data, industries.assign(k_i=industries["l_fh"] * noise * 10))
    assert any("Weak instrument for xi" in str(warning.message) for warning in caught)
    assert fit.to_dict()["first_stage_f"][0] < 10


def test_inputs_that_move_together(tables, fit_to):
    with pytest.raises(EstimationError, match="do not determine xi"):
        fit_to(*(table.assign(k_i=table["l_fh"] * 2) for table in tables))


def test_faulty_controls(tables, fit_to):
    data, industries = tables
    with pytest.raises(EstimationError, match="never changes"):
        fit_to(data.assign(coverage=50), industries, controls="coverage")
    with pytest.raises(DataError, match="coverage is 0 for C01 1991"):
        fit_to(changed(data, 1, coverage=0), industries, controls="coverage")
    with pytest.warns(DsgeWarning, match="control coverage: C01 1991"):
        fit = fit_to(changed(data, 1, coverage=np.nan), industries, controls="coverage")
    assert fit.estimates.equals(fit_to(data.drop(1), industries, controls="coverage").estimates)


@pytest.mark.filterwarnings("ignore:.*has no values for")
def test_faulty_sectors(tables, fit_to):
    data, industries = tables
    with pytest.raises(DataError, match="add w_fh to the industry file"):
        fit_to(data, industries.drop(columns="w_fh"), sector="goods")
    with pytest.raises(DataError, match="do not include C20"):
        fit_to(data, industries.replace({"industry": {"24": "C20"}}), sector="goods")
    with pytest.raises(DataError, match="None of the industries"):
        fit_to(data, industries.query("industry in ['J', 'N']"), sector="goods")
    with pytest.raises(DataError, match="No country has all five"):
        fit_to(data, industries.assign(w_fh=np.nan), sector="goods")
    with pytest.warns(DsgeWarning, match="Left out of the sector 'goods'.*C01 1990"):
        fit = fit_to(data, industries.drop(0), sector="goods")
    assert fit.estimates.equals(fit_to(data.drop(0), industries, sector="goods").estimates)


def test_thin_samples_say_what_they_lose(tables, fit_to):
    data, industries = tables
    short = data.query("country == 'C01' or year < 1993 or (country == 'C02' and year < 2004)")
    with pytest.warns(DsgeWarning) as caught:
        fit_to(short, industries, draws=20)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "2 differences are left out" in messages
    assert "of 20 bootstrap draws did not determine" in messages
    assert "only 2 countries" in messages
    with pytest.warns(DsgeWarning, match="One country"):
        alone = fit_to(data, None, method="ols", countries="C01", draws=20)
    assert alone.std_errors.isna().all()


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_draws_on_one_line_give_no_wald_test(fit_to):
    fit = fit_to(*simulate(2, years=range(1990, 1996)), method="ols", draws=8)
    assert fit.to_dict()["wald"] is None and "no Wald test" in " ".join(fit.notes)


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_a_preliminary_regression_without_noise_or_without_movement(tables, fit_to):
    fix = dict.fromkeys(["xi", "eta", "rho", "sigma"], 0.5)
    data, industries = (t.assign(l_mh=t["l_mu"], l_fh=t["l_mu"], l_fu=t["l_mu"]) for t in tables)
    data = data.assign(w_mh=1.0, w_mu=1.0, w_fh=1.0, w_fu=1.0)
    exact = fit_to(data, industries, fix=fix).preliminary().table
    np.testing.assert_allclose(exact[["estimate", "std_error"]], 0, atol=1e-12)
    still = fit_to(data.assign(k_i=3 * data["l_mu"]), industries, fix=fix)
    with pytest.raises(EstimationError, match="do not determine beta_g: ICT capital per hour"):
        still.preliminary()
