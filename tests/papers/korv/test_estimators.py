import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.api import OLS

import dsge
from dsge._papers.korv import extremum
from dsge._papers.korv.estimator import from_optimum
from dsge._papers.korv.extremum import PointEstimate, project_hours
from dsge._papers.korv.model import observe, specify
from dsge._papers.korv.simulation import TRUTH, simulate
from dsge.data.table import read_table
from dsge.production import fit_katz_murphy, fit_korv
from dsge.solvers import optimize

NAMES = ["sigma", "rho", "alpha", "mu", "lambda"]


def picked(values, names=NAMES):
    return {name: values[name] for name in names}


def test_the_shipped_data_are_the_seeded_simulation():
    shipped = read_table("korv-simulated").set_index("year")
    assert list(shipped) == list(simulate(0))
    np.testing.assert_allclose(shipped.reset_index(), simulate(0).reset_index(), rtol=1e-7)


def test_spml_matches_the_reference_and_the_paper(us, answers):
    fit = fit_korv(us)
    expected = answers["spml"]["simulated_500_draws"]["seed_0"]
    found = {**fit.estimates, "objective": fit.to_dict()["objective"]}
    assert found == pytest.approx(expected, rel=1e-5)
    for name in NAMES[:3]:
        tolerance = answers["tolerance_against_paper"][name]
        assert found[name] == pytest.approx(answers["paper"][name], abs=tolerance)
    assert "autocorrelation of 0.88" in fit.notes[-1]


def test_nls_and_its_decomposition_match_the_reference(us, extended, answers):
    fit = fit_korv(us, method="nls")
    assert fit.estimates.to_dict() == pytest.approx(picked(answers["nls"]), abs=2e-6)
    longer = fit_korv(extended, method="nls").estimates.to_dict()
    assert longer == pytest.approx(picked(answers["nls"]["extended"]), abs=2e-6)
    parts = ["relative_quantity", "relative_efficiency", "complementarity", "model_total"]
    expected = picked(answers["decomposition_1963_1992"]["at_nls"], parts)
    assert picked(fit.decompose()[1992], parts) == pytest.approx(expected, abs=2e-6)


def test_katz_murphys_ratios_have_fiellers_intervals(simulated):
    def regression(slope):
        supply = np.log(simulated["hours_unskilled"] / simulated["hours_skilled"])
        design = np.column_stack([np.ones(30), supply, np.arange(30)])
        noise = OLS(np.random.default_rng(0).normal(0, 0.002, 30), design).fit().resid
        premium = design @ [0.1, slope, 0.02] + noise
        data = simulated.assign(wage_skilled=np.exp(premium), wage_unskilled=1.0)
        return fit_katz_murphy(data).table, OLS(premium, design).fit()

    table, oracle = regression(0.7)
    ends = ["lower", "upper"]
    np.testing.assert_allclose(table.loc["elasticity", ends], 1 / oracle.conf_int(0.1)[1, ::-1])
    for drift in table.loc["efficiency_drift", ends]:  # trend = drift · (1 − slope), just rejected
        assert oracle.t_test(([0, drift, 1], drift)).pvalue == pytest.approx(0.1)
    for slope, ratio in (0.001, "elasticity"), (0.999, "efficiency_drift"):
        row = regression(slope)[0].loc[ratio]
        assert row[ends].tolist() == [-np.inf, np.inf] and np.isnan(row["std_error"])


def test_the_delta_method_gives_no_error_that_reaches_the_pole():
    specification = specify("nls", "skilled", "none", {})
    point = specification.coordinates({**TRUTH, "sigma": 0.95})
    found = PointEstimate(point, np.diag([1.0, *[1e-4] * 4]), 0.0, 30, None)
    table = from_optimum(specification, found, 0.9).elasticities
    assert table["std_error"].notna().tolist() == [False, True, False]
    assert (table["lower"] < table["estimate"]).all() and (table["estimate"] < table["upper"]).all()


def test_katz_murphy_matches_the_reference(us, extended, answers):
    for data, expected in (
        (us, answers["katz_murphy"]),
        (extended, answers["katz_murphy"]["extended"]),
    ):
        record = fit_katz_murphy(data).to_dict()
        errors = {f"{name}_se": value for name, value in record["std_errors"].items()}
        found = {**record["estimates"], **errors, "r2": record["r2"]}
        names = ["intercept", "slope", "slope_se", "trend", "trend_se", "elasticity", "r2"]
        assert picked(found, names) == pytest.approx(picked(expected, names), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({}, {}),
        ({}, {"sigma": 0.0, "rho": 0.3}),
        ({"nesting": "unskilled"}, {"mu": 0.2, "lambda": 0.25}),
        ({"nesting": "none", "trend": "both"}, {"gamma_skilled": 0.1, "gamma_unskilled": 0.05}),
    ],
)
def test_nls_is_exact_without_noise(options, changes):
    changes = {**changes, "eta_omega": 0, "eta_epsilon": 0}
    data = simulate(1, nesting=options.get("nesting", "skilled"), changes=changes)
    fit = fit_korv(data.reset_index(), method="nls", **options)
    truth = {**TRUTH, **changes, **({"rho": 0.4} if options.get("nesting") == "none" else {})}
    assert fit.estimates.to_dict() == pytest.approx(picked(truth, fit.estimates.index), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({"method": "nls"}, {}),
        ({"draws": 100}, {}),
        ({"draws": 100}, {"sigma": -0.5, "rho": 0.3}),
        ({"draws": 100, "trend": "skilled", "starts": 1}, {"gamma_skilled": 0.02}),
    ],
)
def test_known_parameters_are_recovered(options, changes):
    fit = fit_korv(simulate(2, years=50, changes=changes).reset_index(), **options)
    truth = pd.Series({**TRUTH, **changes})[fit.estimates.index]
    assert ((fit.estimates - truth).abs() < 3.5 * fit.std_errors).all()
    assert (fit.std_errors < 0.1).all()
    rejected = fit.tables["test"]["p_value"].iloc[0] < 0.001
    assert rejected == (truth["sigma"] > truth["rho"])


def test_standard_errors_are_those_of_the_stacked_equations():
    """White's formula, from one Jacobian over the coefficients of both steps."""
    sample, fix = simulate(3), {"mu": 0.65, "lambda": 0.55, "alpha": 0.117, "eta_omega": 0.043}
    sample["hours_skilled"] *= np.exp(np.random.default_rng(0).normal(0, 0.03, 30))
    fit = fit_korv(sample.reset_index(), fix=fix, draws=30, starts=1)
    model = specify("spml", "skilled", "none", fix)
    stocks, hours = sample[["k_equipment", "k_structures"]], sample.filter(like="hours").to_numpy()
    columns = [stocks, stocks.shift(), sample["rel_price_equipment"].shift(), sample.index]
    design = np.linalg.qr(sm.add_constant(np.column_stack(columns)[1:]))[0]
    shocks = np.random.default_rng(0).standard_normal((3, 30, 30))

    def moments(unknowns):
        fitted = design @ unknowns[2:].reshape(-1, 2)
        seen = extremum._with_hours(observe(sample, sample.iloc[0]), (fitted / hours[0]).T)
        scores = optimize.jacobian(
            extremum.pseudo_likelihood(model, seen, shocks), unknowns[:2], extremum.STEP
        )
        first = design[:, :, None] * (hours[1:] - fitted)[:, None]
        return np.vstack([scores, first.reshape(29, -1).T])

    point = np.append(model.coordinates(fit.estimates), design.T @ hours[1:])
    steps = 1e-4 * np.eye(len(point))
    jacobian = np.array([(moments(point + h) - moments(point - h)).sum(1) / 2e-4 for h in steps]).T
    effects = np.linalg.solve(jacobian, moments(point))[:2] * model.slopes(point[:2])[:, None]
    np.testing.assert_allclose(fit.std_errors[:2], np.linalg.norm(effects, axis=1), rtol=1e-3)
    gap = fit.tables["test"]["std_error"].iloc[0]
    assert gap == pytest.approx(np.linalg.norm(effects[0] - effects[1]), rel=1e-3)


def test_the_first_step_is_least_squares_with_the_lagged_cycle():
    sample = simulate(0).assign(business_cycle=np.sin(np.arange(30)))
    lagged = sample[
        ["k_equipment", "k_structures", "rel_price_equipment", "business_cycle"]
    ].shift()
    design = np.column_stack([sample[["k_equipment", "k_structures"]], lagged, sample.index])[1:]
    expected = sm.OLS(sample["hours_skilled"].iloc[1:], sm.add_constant(design)).fit()
    found = project_hours(sample)
    np.testing.assert_allclose(found.hours[0], expected.fittedvalues)
    assert found.table.at["hours_skilled", "f"] == pytest.approx(expected.fvalue)


def test_units_and_the_order_of_rows_do_not_matter(simulated, quick):
    scales = {"hours_skilled": 1e6, "wage_skilled": 1e-6, "k_equipment": 0.01}
    scaled = simulated.assign(**{name: simulated[name] * by for name, by in scales.items()})
    scaled["rel_price_equipment"] *= 100
    fit = fit_korv(scaled[::-1], method="nls")
    np.testing.assert_allclose(fit.table, quick.table, rtol=1e-4)


def test_a_fit_at_the_edge_is_an_error():
    with pytest.raises(dsge.EstimationError, match="did not converge.*edge.*rho = "):
        fit_korv("korv-simulated", method="nls", nesting="unskilled")


def test_a_parameter_that_the_data_cannot_tell_is_named(simulated):
    steady = simulated.assign(k_equipment=simulated["hours_skilled"] * 10)
    with pytest.raises(dsge.EstimationError, match="do not pin down rho"):
        fit_korv(steady, method="nls", starts=1, fix={"sigma": 0.4})
