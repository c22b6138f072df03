import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import dsge
from dsge._papers.korv.model import NESTINGS
from dsge._papers.korv.priors import PUBLISHED, log_prior
from dsge._papers.korv.simulation import TRUTH, simulate
from dsge.estimation.inference_data import read
from dsge.production import fit_korv


@pytest.fixture(scope="module")
def bayesian():
    return fit_korv("korv-simulated", method="gibbs", starts=1)


def test_the_posterior_converges_on_the_truth(bayesian):
    assert bayesian.converged and bayesian.verdict.startswith("Converged")
    truth = pd.Series(TRUTH).drop(["gamma_skilled", "gamma_unskilled"])
    assert ((bayesian.estimates - truth) / bayesian.std_errors).abs().max() < 3
    assert bayesian.std_errors["sigma"] < 0.02
    assert bayesian.to_dict()["test"]["probability"] == 1


def test_latent_shocks_explain_the_misfit_of_the_wage_bills(bayesian):
    shocks, paths = bayesian.tables["efficiency_shocks"], bayesian.fitted()
    misfit = np.log(paths["wage_bill_ratio_data"] / paths["wage_bill_ratio_model"])
    assert misfit.corr(shocks["unskilled"]) < -0.9
    assert (shocks["unskilled_sd"] < bayesian.estimates["eta_omega"]).all()


def test_draws_go_to_arviz(bayesian, tmp_path):
    sigma = bayesian.idata.posterior["sigma"].to_numpy()
    assert sigma.mean() == pytest.approx(bayesian.estimates["sigma"])
    elasticity = bayesian.to_dict()["elasticities"]["unskilled_equipment"]
    assert np.median(1 / (1 - sigma)) == pytest.approx(elasticity)
    saved = read(bayesian.save(tmp_path / "draws.nc"), "posterior", ["sigma"])
    np.testing.assert_array_equal(saved[:, :, 0, 0], sigma)


@pytest.mark.filterwarnings("ignore:Not converged")
def test_an_elasticity_whose_posterior_reaches_the_pole_has_a_median_and_no_mean():
    """With errors this large the posterior is the prior, a normal cut at σ = 1."""
    fix = {**TRUTH, "log_psi_skilled": 0, "log_psi_unskilled": 0}
    fix |= dict.fromkeys(["sd_labor_share", "sd_wage_bill", "eta_epsilon"], 1e4)
    for name in ("sigma", "gamma_skilled", "gamma_unskilled"):
        del fix[name]
    options = {"fix": fix, "priors": {"sigma": (0.9, 0.2)}, "draws": 200, "starts": 1}
    fit = fit_korv("korv-simulated", method="gibbs", last=1974, **options)
    exact = 1 / (1 - stats.truncnorm(-np.inf, 0.5, 0.9, 0.2).ppf([0.05, 0.5, 0.95]))
    row, record = fit.tables["elasticities"].loc["unskilled_equipment"], fit.to_dict()
    np.testing.assert_allclose(row[["lower", "median"]], exact[:2], rtol=0.1)
    assert row["upper"] == pytest.approx(exact[2], rel=0.4)
    assert record["elasticities"]["unskilled_equipment"] == row["estimate"] == row["median"]
    assert record["elasticity_std_errors"]["unskilled_equipment"] is None
    assert record["elasticity_intervals"]["unskilled_equipment"]["upper"] == row["upper"]
    assert record["elasticity_statistic"] == "median" and "posterior medians" in str(fit)


def test_the_sampler_agrees_with_quadrature():
    """Large shocks, so that the Gaussian approximation within the sampler is a rough one."""
    data = simulate(4, years=12, changes={"eta_omega": 0.5})
    errors = {"sd_labor_share": 0.01, "sd_wage_bill": 0.04, "eta_epsilon": 0.03}
    fix = {"rho": -0.5, "alpha": 0.117, "mu": 0.65, "lambda": 0.55, **errors}
    fix |= {"log_psi_skilled": 0, "log_psi_unskilled": 0}
    priors = {"eta_omega": (0.4, 0.2)}
    fit = fit_korv(data.reset_index(), method="gibbs", fix=fix, priors=priors, starts=1)

    sigmas, etas = np.linspace(0.08, 0.9, 42), np.linspace(0.15, 1.3, 40)
    omega = np.linspace(-3, 3, 121)
    skilled, unskilled = (axis.ravel() for axis in np.meshgrid(omega, omega))
    shock_density = stats.norm.pdf(skilled, 0, etas[:, None]) * stats.norm.pdf(
        unskilled, 0, etas[:, None]
    )
    x = {name: column.to_numpy()[:, None] for name, column in data.items()}
    bills = x["wage_skilled"] * x["hours_skilled"] / (x["wage_unskilled"] * x["hours_unskilled"])
    e = 0.55 * (x["k_equipment"] / x["k_equipment"][0]) ** -0.5
    s = 0.45 * (x["hours_skilled"] / x["hours_skilled"][0] * np.exp(skilled)) ** -0.5
    price, before = x["rel_price_equipment"], np.roll(x["rel_price_equipment"], 1)
    logs = []
    for sigma in sigmas:
        u = 0.65 * (x["hours_unskilled"] / x["hours_unskilled"][0] * np.exp(unskilled)) ** sigma
        c = 0.35 * (e + s) ** (sigma / -0.5)
        share_e, share_s, share_u = (
            0.883 * v / (u + c) for v in (c * e / (e + s), c * s / (e + s), u)
        )
        gap = 0.95 + 0.117 * x["output"] / x["k_structures"] - 0.875 * price / before
        gap = gap - share_e * x["output"] / (x["k_equipment"] * before)
        gap[0] = 0
        squares = ((x["labor_share"] - share_s - share_u) / 0.01) ** 2 + (gap / 0.03) ** 2
        squares += ((bills - share_s / share_u) / 0.04) ** 2
        logs.append(np.log(np.exp(-squares / 2) @ shock_density.T).sum(axis=0))
    logs += stats.norm.logpdf(sigmas, 0.57, 0.25)[:, None] + stats.gamma.logpdf(etas, 4, scale=0.1)
    mass = np.exp(logs - logsumexp(logs))
    for name, grid, weights in ("sigma", sigmas, mass.sum(1)), ("eta_omega", etas, mass.sum(0)):
        mean = weights @ grid
        sd = np.sqrt(weights @ (grid - mean) ** 2)
        assert fit.estimates[name] == pytest.approx(mean, abs=0.08 * sd)
        assert fit.std_errors[name] == pytest.approx(sd, rel=0.06)


def test_priors_on_weights_carry_over_to_first_year_shares():
    sigma, rho, levels = 0.4, -0.5, {"log_psi_skilled": 0.7, "log_psi_unskilled": -0.4}

    def shares(mu, lam):
        skilled = (1 - lam) * np.exp(rho * 0.7)
        unskilled = mu * np.exp(sigma * -0.4)
        rest = (1 - mu) * (lam + skilled) ** (sigma / rho)
        return np.array([unskilled / (unskilled + rest), lam / (lam + skilled)])

    def excess(weights):
        jacobian = [(shares(*weights + h) - shares(*weights - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
        mu, lam = shares(*weights)
        values = {"sigma": sigma, "rho": rho, "alpha": 0.11, "mu": mu, "lambda": lam, **levels}
        expected = stats.norm.logpdf(weights, 0.5, 0.2).sum() - np.log(np.linalg.det(jacobian))
        return log_prior(NESTINGS["skilled"], PUBLISHED, values) - expected

    assert excess(np.array([0.2, 0.9])) == pytest.approx(excess(np.array([0.6, 0.3])))


def test_the_us_posterior_is_near_the_printed_one(us, answers):
    fit, printed = fit_korv(us, method="gibbs", starts=1), answers["polgreen_silos"]["posterior"][0]
    assert fit.converged
    for name in "sigma", "rho":
        assert abs(fit.estimates[name] - printed[name]) < fit.std_errors[name]


def test_short_chains_are_seeded_and_say_that_they_have_not_converged(tmp_path):
    options = {
        "method": "gibbs",
        "draws": 10,
        "starts": 1,
        "nesting": "none",
        "fix": {"sigma": 0.4},
    }
    with pytest.warns(dsge.DsgeWarning, match="Not converged"):
        one, two = (fit_korv("korv-simulated", **options) for _ in range(2))
    assert not one.converged and one.to_dict() == two.to_dict()
    assert one.to_dict()["test"] is None and one.estimates["rho"] == 0.4
