"""The estimator on simulated panels, whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm
from statsmodels.api import OLS

from dsge._papers.taniguchi_yamada.model import PARAMETERS, PRICE_OF, technology
from dsge._papers.taniguchi_yamada.simulation import GOODS_TRUTH, TRUTH, shipped_tables, simulate
from dsge.data.origin import SHIPPED
from dsge.errors import DsgeWarning

EXPONENTS = list(PARAMETERS[:4])


def errors(fit, truth, names=PARAMETERS):
    return (fit.estimates - pd.Series(truth))[list(names)].abs()


def test_the_shipped_files_are_what_the_seeded_code_makes():
    for name, text in shipped_tables().items():
        assert (SHIPPED / f"{name}.csv").read_text() == text


def test_iv_recovers_the_parameters_where_least_squares_does_not(fit_to):
    tables = simulate(120, seed=2)
    iv, ols = (fit_to(*tables, method=method, draws=30) for method in ("iv", "ols"))
    assert errors(iv, TRUTH).max() < 0.02
    assert (errors(iv, TRUTH) < 3 * iv.std_errors[list(PARAMETERS)]).all()
    assert errors(ols, TRUTH, EXPONENTS).min() > 0.03
    assert (errors(ols, TRUTH) > 10 * ols.std_errors[list(PARAMETERS)]).all()
    assert iv.estimates["alpha"] == pytest.approx(TRUTH["alpha"], abs=0.002)


@pytest.mark.parametrize(
    ("nesting", "options"),
    [
        ("fh,mh,fu,mu", {"difference": 1}),
        ("fh,mh,fu,mu", {"difference": 13, "weight": "efficient"}),
        ("mu,fu,mh,fh", {}),
        ("mh,fh,mu,fu", {"fix": {"eta": 0.0}}),
        ("fh,fu,mu,mh", {"method": "ols"}),
    ],
)
@pytest.mark.filterwarnings("ignore:Weak instrument")
def test_any_nesting_is_recovered_exactly_without_noise(tables, fit_to, nesting, options):
    data, industries = tables
    truth = TRUTH | options.get("fix", {})
    products = technology(tuple(nesting.split(",")), truth, other_capital=True).marginal_products
    data = data.assign(**{PRICE_OF[name]: value for name, value in products(data).items()})
    fit = fit_to(data, industries, nesting=nesting, **options)
    assert errors(fit, truth, TRUTH).max() < 1e-9


def test_an_unbalanced_panel_agrees_with_the_appendix(tables, fit_to, literal):
    data = tables[0].sample(frac=0.8, random_state=0)
    industries = tables[1].merge(data[["country", "year"]])
    # Two absent inputs make the composite 0; one makes it 0 only among complements.
    industries.loc[industries.index[:30:6], "l_fh"] = 0
    industries.loc[industries.index[:18:6], "l_mh"] = 0
    assert errors(fit_to(data, industries), literal(data, industries, 5)).max() < 1e-10


def test_options_choose_the_same_subset_as_smaller_files(tables, fit_to):
    names = [f"C0{number}" for number in range(2, 9)]
    cut = [t[t["country"].isin(names) & t["year"].between(1992, 2003)] for t in tables]
    chosen = fit_to(*tables, countries=",".join(names), first=1992, last=2003)
    pd.testing.assert_series_equal(chosen.estimates, fit_to(*cut).estimates)
    pd.testing.assert_series_equal(chosen.estimates, fit_to(cut[0], tables[1]).estimates)


def test_exponents_do_not_depend_on_units(tables, fit_to):
    thousands = [t.assign(k_i=t["k_i"] / 1000, r_i=t["r_i"] * 1000) for t in tables]
    assert errors(fit_to(*thousands), fit_to(*tables).estimates, EXPONENTS).max() < 1e-10


def test_an_industry_that_enters_late_is_not_growth(tables, fit_to):
    data, industries = tables
    late = (industries["country"] == "C01") & (industries["industry"] == "J")
    cut = industries[~(late & (industries["year"] < 2005))]
    without = fit_to(data, industries[~late])
    with pytest.warns(DsgeWarning, match="no values for C01 J 1990"):
        entering = fit_to(data, cut)
    pd.testing.assert_series_equal(entering.estimates, without.estimates)


def test_a_control_removes_its_own_bias(fit_to):
    tables = simulate(60, coverage_effect=0.8, noise=0.005, seed=3)
    controlled, plain = fit_to(*tables, controls="coverage"), fit_to(*tables)
    assert errors(controlled, TRUTH).max() < 0.015 < 0.05 < errors(plain, TRUTH)["sigma"]
    assert controlled.estimates["xi"] == plain.estimates["xi"]
    effects = {"w_mh/w_fh": 0.4, "w_mu/w_fu": 0.6, "w_mh/w_mu": -0.4, "w_fh/w_fu": -0.2}
    for gap, effect in effects.items():
        assert controlled.estimates[f"coverage on {gap}"] == pytest.approx(effect, abs=0.03)


def test_each_sector_has_its_own_technology(fit_to):
    tables = simulate(8, noise=0)
    assert errors(fit_to(*tables, sector="goods"), GOODS_TRUTH).max() < 1e-9
    assert errors(fit_to(*tables, sector=["52", "J", "N"]), TRUTH).max() < 1e-9


def test_the_steps_agree_with_two_stage_least_squares(tables, fit_to):
    fit = fit_to(*tables, controls=["coverage"])
    step = fit._fitted.estimate.regressions[1]
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": step.cluster}}
    first = OLS(step.x, np.column_stack([step.controls, step.z])).fit(**clustered)
    control, slope = OLS(step.y[0], np.column_stack([step.controls, first.predict()])).fit().params
    assert fit.estimates["eta"] == pytest.approx(slope)
    assert fit.estimates["coverage on w_mh/w_fh"] == pytest.approx(-control)
    assert fit.to_dict()["first_stage_f"][1] == pytest.approx(first.tvalues[-1] ** 2)
    # These residuals are the structural ones, so the sandwich is that of the IV estimator.
    outcome = step.y[0] - slope * first.resid
    second = OLS(outcome, np.column_stack([step.controls, first.predict()])).fit(**clustered)
    assert step.std_errors() == pytest.approx(second.bse[-1:])


def test_the_efficient_weight_is_two_step_gmm(tables, fit_to):
    fit = fit_to(*tables, weight="efficient")
    step = fit._fitted.estimate.regressions[-1]
    zy, zx = step.y @ step.z, np.full(2, step.x @ step.z)
    errors = step.y - (zx @ zy) / (zx @ zx) * step.x
    scores = pd.DataFrame((errors * step.z).T).groupby(step.cluster).sum().to_numpy()
    weighted = np.linalg.solve(scores.T @ scores, zx)
    assert fit.estimates["sigma"] == pytest.approx(weighted @ zy / (weighted @ zx), abs=1e-10)
    assert abs(fit.estimates["sigma"] - fit_to(*tables).estimates["sigma"]) > 1e-5


def test_a_draw_repeats_every_step_on_resampled_countries(tables, fit_to):
    drawn = np.random.default_rng(7).integers(8, size=8)
    resampled = [
        pd.concat(t[t["country"] == f"C0{c + 1}"].assign(country=n) for n, c in enumerate(drawn))
        for t in tables
    ]
    draws = fit_to(*tables, draws=3, seed=7).tables["draws"]
    np.testing.assert_allclose(draws.loc[1], fit_to(*resampled).estimates, rtol=1e-10)
    assert draws.equals(fit_to(*tables, draws=3, seed=7).tables["draws"])
    assert not draws.equals(fit_to(*tables, draws=3, seed=8).tables["draws"])


def test_the_tests_follow_from_the_draws(example):
    rows = pd.concat([example.estimates.to_frame().T, example.tables["draws"]], ignore_index=True)
    gaps = pd.concat(
        [rows.eval("sigma_eq14 - sigma_eq15"), rows.eval("lambda_eq9 - lambda_eq10")], axis=1
    )
    wald = gaps.loc[0] @ np.linalg.inv(gaps[1:].cov()) @ gaps.loc[0]
    assert example.to_dict()["wald"] == pytest.approx(wald)
    assert example.to_dict()["wald_p"] == pytest.approx(chi2.sf(wald, 2))
    link, order = rows["sigma"] - rows["rho"], example.tables["order"]["p_value"]
    assert order["sigma > rho"] == pytest.approx(norm.sf(link[0] / link[1:].std()), abs=0)
    assert order["sigma > rho > eta > xi"] == order.iloc[:3].max() < 0.01


def test_the_tests_reject_what_is_false(tables, fit_to):
    data, industries = tables
    drifting = data.assign(w_fu=data["w_fu"] * np.exp(0.01 * (data["year"] - 1990) ** 2 / 15))
    drifting["w_mh"] *= (data["l_mh"] / data["l_fh"]) ** 0.7
    fit = fit_to(drifting, industries, draws=40)
    assert fit.tables["order"]["p_value"]["sigma > rho > eta > xi"] > 0.5
    differently_priced = data.assign(w_mh=data["w_mh"] * 3)
    held = {"gamma": TRUTH["gamma"]}
    assert fit_to(differently_priced, industries, draws=40, fix=held).to_dict()["wald_p"] < 0.001


def test_a_fixed_parameter_has_no_error_and_no_test(tables, fit_to):
    fit = fit_to(*tables, fix={"sigma": 0.8}, draws=10)
    assert fit.estimates["sigma"] == 0.8
    assert fit.to_dict()["std_errors"]["sigma"] is fit.to_dict()["first_stage_f"][3] is None
    assert list(fit.tables["overidentification"].index) == ["lambda_eq9 = lambda_eq10"]


def test_the_fit_is_a_technology_that_a_model_can_use(example, tables):
    products = example.technology.marginal_products(tables[0]).table
    ratio = products["l_mh"] / products["l_mu"] / tables[0].eval("w_mh / w_mu")
    assert np.log(ratio).abs().mean() < 0.1
    assert "ces(xi, psi, k_i, 1 - psi, l_fh)" in example.equations()
    assert "sigma: normal(" in example.priors()


def test_an_industry_that_no_other_country_has_gets_no_weight(tables, fit_to):
    data, industries = tables
    own = industries.query("country == 'C01' and industry == 'J'").assign(industry="unique")
    extended = fit_to(data, pd.concat([industries, own]))
    np.testing.assert_allclose(extended.estimates, fit_to(*tables).estimates)
