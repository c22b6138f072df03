import numpy as np
import pytest
from scipy.stats import norm
from statsmodels.stats.diagnostic import acorr_ljungbox

import dsge


def test_the_share_of_the_prior_with_a_solution_and_what_decides_it():
    model = dsge.Model(
        parameters={"phi": 1.5, "rho": 0.5},
        variables=["pi", "r"],
        shocks={"e": 1},
        equations=["phi*pi = pi(+1) + r", "r = rho*r(-1) + e"],
        linear=True,
        observables={"inflation": "pi"},
        priors={"rho": "beta(mean=0.5, sd=0.1)", "phi": "normal(mean=1.2, sd=0.3)"},
    )
    result = dsge.check_priors(model, draws=600)
    assert result["share"]["one stable solution"] == pytest.approx(norm.cdf(0.2 / 0.3), abs=0.05)
    assert list(result.table.index) == ["one stable solution", "many stable solutions"]
    assert result.to_dict()["decisive"] == ["phi"]
    assert result.tables["moments"]["population"]["autocorrelation", "inflation"] == pytest.approx(
        0.5, abs=0.03
    )
    assert result.plot().axes[0].get_xlabel() == "phi"


def test_prior_moments_stand_beside_the_datas(model, data):
    table = dsge.check_priors(model, data + [10, 0], draws=200).tables["moments"]
    assert table["share_below"]["mean", "output"] == 1
    assert table["median"]["std", "demand"] == pytest.approx(np.sqrt(1 / 0.91 + 0.16), rel=0.04)
    np.testing.assert_allclose(table["data"]["std"], data.std())
    assert table["data"]["correlation"].item() == pytest.approx(data.corr().iloc[0, 1])


def test_a_model_without_priors_is_refused():
    with pytest.raises(dsge.EstimationError, match="no priors"):
        dsge.check_priors("hkk-statics")


def test_one_step_errors_give_the_likelihood(simulated):
    model = dsge.load("rbc")
    data = simulated(model)
    table = dsge.check_fit(model, data, draws=10).tables["one_step"].dropna()
    sizes = (table["upper"] - table["forecast"]) / norm.ppf(0.95)
    expected = dsge.log_likelihood(model, data)["log_likelihood"]
    assert norm.logpdf(table["error"], scale=sizes).sum() == pytest.approx(expected, abs=1e-8)


def test_the_true_model_fits_and_a_wrong_one_does_not(model, simulated):
    data = simulated(model, periods=600, gaps=False)
    good = dsge.check_fit(model, data, draws=2000)
    np.testing.assert_allclose(good["relative_size"], 1, atol=0.08)
    np.testing.assert_allclose(good["coverage"], 0.9, atol=0.04)
    steps = good.tables["one_step"].loc["output"]
    scaled = steps["error"] / (steps["upper"] - steps["forecast"])
    theirs = acorr_ljungbox(scaled.to_numpy(), lags=[8])["lb_pvalue"].item()
    assert good["ljung_box_p"]["output"] == pytest.approx(theirs)
    moments = good.tables["moments"]
    np.testing.assert_allclose(moments["median"], moments["population"], atol=0.03)
    variance = 1 / (1 - 0.09) + 0.16
    assert moments["population"]["std", "demand"] == pytest.approx(np.sqrt(variance))
    bad = dsge.check_fit(model.with_parameters(rho=0.1), data, draws=300)
    assert bad["ljung_box_p"]["output"] < 1e-6
    assert bad.tables["moments"]["share_below"]["autocorrelation", "output"] == 1


def test_an_observable_with_a_unit_root_is_described_in_differences(simulated):
    model = dsge.Model(
        variables=["y"],
        shocks={"e": 2},
        equations=["y = y(-1) + e"],
        linear=True,
        observables={"level": "y"},
    )
    data = simulated(model, gaps=False)
    result = dsge.check_fit(model, data)
    row = result.tables["moments"].loc["std", "level"]
    assert row["data"] == pytest.approx(data["level"].diff().std())
    assert row["median"] == pytest.approx(2, rel=0.03) and np.isnan(row["population"])
    assert "first differences: level" in " ".join(result.notes)


def test_posterior_predictive_checks_accept_the_true_model(fit):
    result = dsge.check_fit(fit, draws=1000)
    assert result.tables["moments"]["share_below"].between(0.005, 0.995).all()
    with pytest.raises(dsge.DsgeError, match="Choose errors or moments"):
        result.plot(table="other")
