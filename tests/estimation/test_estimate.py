"""Estimation from a model file, against quadrature and known truth."""

import json

import numpy as np
import pytest
from scipy import special, stats

import dsge
from dsge.estimation.priors import read_priors


@pytest.fixture(scope="module")
def exact(finished):
    """The autoregression's log marginal density and posterior moments, with no Kalman filter."""
    fit = finished[1]
    y = fit.data["y"].to_numpy()
    rho, sd = (grid.ravel() for grid in np.mgrid[0.2:0.999:300j, 0.15:0.5:300j])
    squares = y[1:] @ y[1:] - 2 * rho * (y[1:] @ y[:-1]) + rho**2 * (y[:-1] @ y[:-1])
    squares += (1 - rho**2) * y[0] ** 2
    likelihood = (np.log(1 - rho**2) - len(y) * np.log(2 * np.pi * sd**2) - squares / sd**2) / 2
    points = np.column_stack([rho, sd])
    kernel = likelihood + read_priors(fit.model._baseline.source).log_density(points)
    weights = special.softmax(kernel)
    mean = weights @ points
    return {
        "log_marginal": special.logsumexp(kernel) + np.log(0.799 * 0.35 / 299**2),
        "mean": mean,
        "sd": np.sqrt(weights @ (points - mean) ** 2),
        "mode": points[np.argmax(kernel)],
        "maximum_likelihood": points[np.argmax(likelihood)],
    }


def test_the_posterior_matches_quadrature_and_covers_the_truth(finished, exact):
    table = finished[1].summary(level=0.99).table
    assert finished[1].converged
    assert np.abs((table["mean"] - exact["mean"]) / exact["sd"]).max() < 0.1
    assert table["sd"].to_numpy() == pytest.approx(exact["sd"], rel=0.07)
    assert ((table["lower"] < [0.8, 0.3]) & (table["upper"] > [0.8, 0.3])).all()


def test_marginal_densities_match_quadrature(finished, exact):
    found = finished[1].summary().to_dict()["log_marginal_density"]
    assert set(found) == {"bridge", "harmonic_mean", "laplace"}
    assert list(found.values()) == pytest.approx([exact["log_marginal"]] * 3, abs=0.05)


def test_mode_and_maximum_likelihood_match_the_grid(cli, files, exact):
    mode = cli("mode", *files, "--format", "json").json
    assert list(mode["estimates"].values()) == pytest.approx(exact["mode"], abs=0.002)
    assert list(mode["std_errors"].values()) == pytest.approx(exact["sd"], rel=0.05)
    assert mode["log_marginal_density"] == pytest.approx(exact["log_marginal"], abs=0.1)
    best = cli("mode", *files, "--method", "likelihood", "--format", "json").json
    assert list(best["estimates"].values()) == pytest.approx(exact["maximum_likelihood"], abs=0.002)
    assert "log_prior" not in best


def test_parameters_without_priors_are_for_maximum_likelihood(cli, files, tmp_path, exact):
    text = files[0].read_text().partition("priors:")[0]
    model = tmp_path / "flat.yaml"
    model.write_text(text + "priors:\n  rho: flat(upper=0.5)\n  sd_e: flat()\n")
    outcome = cli("mode", model, files[1], "--format", "json")
    assert outcome.json["estimates"]["rho"] == pytest.approx(0.5)
    assert outcome.json["std_errors"]["rho"] is None and "on a bound of rho" in outcome.err
    refused = cli("estimate", model, files[1], "--out", tmp_path / "run")
    assert refused.code == 2 and "no prior for rho and sd_e" in refused.err
    model.write_text(text)
    assert "nothing to estimate" in cli("mode", model, files[1]).err


@pytest.mark.filterwarnings("ignore:The data:dsge.DsgeWarning")
def test_simulation_based_calibration(files, simulated):
    """With truths from the prior, their ranks among the posterior draws are uniform."""
    model = dsge.load(files[0])
    truths = read_priors(model._baseline.source).sample(np.random.default_rng(0), 30)
    ranks = []
    for seed, truth in enumerate(truths):
        data = simulated(*truth, periods=30, seed=seed)
        fit = dsge.estimate(
            model, data, seed=seed, chains=2, ess=200, r_hat=1.05, jobs=1, progress=False
        )
        ranks.append((fit.draws() < truth).mean().to_numpy())
    scores = stats.norm.ppf(np.clip(ranks, 1e-3, 1 - 1e-3))
    for column in scores.T:
        assert stats.kstest(column, "norm").pvalue > 0.01
    assert 0.005 < stats.chi2(scores.size).cdf((scores**2).sum()) < 0.995


def test_hkk_on_japan_matches_an_independent_sampler(reference):
    expected = json.loads((reference / "reference" / "hkk.json").read_text())["posterior"]
    fit = dsge.estimate(dsge.load("hkk"), "japan", progress=False)
    table = fit.summary().table
    assert fit.converged and "sigma_n at 0" in fit.verdict
    assert set(table.index) == set(expected)
    for name, moments in expected.items():
        assert abs(table.loc[name, "mean"] - moments["mean"]) < 0.25 * moments["sd"], name


def test_a_spent_budget_is_told_plainly(files):
    model = dsge.load(files[0])
    with pytest.warns(dsge.DsgeWarning, match="budget of 1,000 draws is spent.*still looking"):
        fit = dsge.estimate(model, files[1], max_draws=1000, progress=False)
    assert not fit.converged and "NOT CONVERGED" in repr(fit)
    with pytest.raises(dsge.EstimationError, match="no marginal density"):
        dsge.compare([fit, fit])
    with pytest.warns(dsge.DsgeWarning, match="too few effective draws"):
        fit = dsge.estimate(model, files[1], ess=1e6, max_draws=20_000, progress=False)
    with pytest.warns(dsge.DsgeWarning, match="Do not rely on this ranking"):
        dsge.compare([fit, fit])


def test_percent_against_fractions_is_warned_of(files, simulated):
    with pytest.warns(dsge.DsgeWarning, match="data in percent"):
        dsge.find_mode(dsge.load(files[0]), 100 * simulated(0.5, 0.5, 50, seed=0), starts=1)


def test_bands_follow_from_the_draws(finished):
    fit = finished[1]
    rho, sd = fit.draws(200).to_numpy().T
    second = fit.irf(3, variables="x", draws=200, level=0.8).table.loc[("x", "e", 1)]
    assert second.tolist() == pytest.approx(np.quantile(rho * sd, [0.5, 0.1, 0.9]))
    spread = fit.moments(variables="x", draws=200).to_dict()["std"]["x"]
    assert spread == pytest.approx(np.mean(sd / np.sqrt(1 - rho**2)))
    assert len(fit.variance_decomposition([1, 4], variables="x", draws=200).table) == 2


def test_draws_are_spread_over_the_run(finished):
    fit = finished[1]
    everything, some = fit.draws(), fit.draws(500)
    assert list(some.columns) == ["rho", "sd_e"] and len(some) == 500
    assert np.array_equal(everything["rho"], fit.idata.posterior["rho"].to_numpy().ravel())
    assert some.equals(fit.draws(500)) and len(fit.draws(10**9)) == len(everything)
    assert ((some.mean() - everything.mean()).abs() < 0.15 * everything.std()).all()


def test_compare_ranks_by_bayes_factor(cli, finished, files, tmp_path):
    folder, fit = finished
    model = tmp_path / "cut.yaml"
    model.write_text(files[0].read_text().replace("sd=0.2)", "sd=0.2, upper=0.75)"))
    cut = dsge.estimate(dsge.load(model), files[1], progress=False)
    share, mass = (fit.draws()["rho"] < 0.75).mean(), stats.beta(2.625, 2.625).cdf(0.75)
    runs = {"whole": folder, "cut": cut}
    assert dsge.compare(runs)["log_bayes_factor"]["cut"] == pytest.approx(np.log(share), abs=0.15)
    plain, rescaled = (dsge.compare(runs, renormalize=r)["log_density"] for r in (False, True))
    assert rescaled["cut"] - plain["cut"] == pytest.approx(-np.log(mass))
    assert dsge.compare(runs)["probability"].sum() == pytest.approx(1)
    assert "two or more" in cli("compare", folder).err


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize(
    ("factor", "options", "cause"),
    [(1, {"last": "2010Q4"}, "samples are"), (1, {"presample": 4}, "presample"), (2, {}, "of y")],
)
def test_runs_on_other_data_are_not_compared(factor, options, cause, finished):
    fit = finished[1]
    other = dsge.estimate(fit.model, factor * fit.data, max_draws=1, progress=False, **options)
    with pytest.raises(dsge.EstimationError, match=cause):
        dsge.compare([fit, other])
