"""The smoother against statsmodels and against conditioning one large normal vector."""

import numpy as np
import pytest
from scipy.stats import norm
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import dsge
from dsge.estimation import histories
from dsge.estimation.observations import observations

TREND = {
    "variables": ["level", "cycle"],
    "shocks": {"e": 0.3, "v": 0.7},
    "equations": ["level = level(-1) + e", "cycle = 0.6*cycle(-1) + v"],
    "linear": True,
}


def by_statsmodels(model, data, diffuse=None):
    """Smoothed means and deviations of outputs and shocks, with the state [s(t-1); u(t)]."""
    solved = model.solve()._draws.first
    space, (n, k) = solved.space, solved.space.impact.shape
    outputs = np.hstack([space.loading, space.direct])
    smoother = KalmanSmoother(data.shape[1], n + k, k, tolerance=0)
    smoother.bind(np.ascontiguousarray(data.to_numpy() - solved.steady[solved.observed]))
    smoother["design"], smoother["obs_cov"] = (
        outputs[solved.observed],
        np.diag(solved.observables.noise**2),
    )
    smoother["transition"] = np.vstack(
        [np.hstack([space.transition, space.impact]), np.zeros((k, n + k))]
    )
    smoother["selection"], smoother["state_cov"] = np.eye(n + k)[:, n:], np.eye(k)
    start = Initialization(n + k)
    if diffuse:
        start.set((0, diffuse), "diffuse")
    start.set((diffuse or 0, n + k), "stationary")
    smoother.initialize(start)
    found = smoother.smooth()
    rows = np.vstack([outputs, solved.factor @ np.eye(n + k)[n:]])
    variances = np.einsum("pi,ijt,pj->pt", rows, found.smoothed_state_cov, rows)
    names = [*solved.names, *solved.shocks]
    means = rows @ found.smoothed_state
    means[solved.observed] += solved.steady[solved.observed, None]
    return dict(zip(names, means, strict=True)), dict(zip(names, variances, strict=True)), found


def assert_same(model, data, **options):
    means, variances, _ = by_statsmodels(model, data, **options)
    ours = dsge.smooth(model, data, units="level")
    for name, mean in means.items():
        np.testing.assert_allclose(ours[name]["mean"], mean, rtol=0, atol=1e-8, err_msg=name)
        width = (ours[name]["upper"] - ours[name]["mean"]) / norm.ppf(0.95)
        np.testing.assert_allclose(width**2, variances[name], rtol=0, atol=1e-8, err_msg=name)


@pytest.mark.parametrize("gaps", [False, True])
def test_hkk_on_the_japanese_data_equals_statsmodels(gaps):
    model = dsge.load("hkk")
    data = observations(model._baseline.source, "japan")
    if gaps:
        data = data.mask(np.random.default_rng(0).random(data.shape) < 0.15)
        data.iloc[40:43] = np.nan
    assert_same(model, data)


def test_measurement_errors_and_means_equal_statsmodels(model, data):
    assert_same(model, data)


def test_a_unit_root_in_the_observable_equals_the_exact_diffuse_smoother(simulated):
    model = dsge.Model(**TREND, observables={"y": "level + cycle"})
    data = simulated(model) + 50
    assert_same(model, data, diffuse=1)
    theirs = by_statsmodels(model, data, diffuse=1)[2]
    ours = dsge.check_fit(model, data, draws=50).tables["one_step"].loc["y"]
    assert np.isnan(ours["error"].iloc[0])
    np.testing.assert_allclose(ours["error"][1:], theirs.forecasts_error[0, 1:], atol=1e-8)
    width = ((ours["upper"] - ours["forecast"]) / norm.ppf(0.95)).to_numpy()
    seen = ~np.isnan(width)
    np.testing.assert_allclose(width[seen] ** 2, theirs.forecasts_error_cov[0, 0, seen], atol=1e-8)


def test_a_level_seen_only_in_growth_is_counted_from_the_first_period(simulated):
    model = dsge.Model(**TREND, observables={"growth": "level - level(-1)", "gap": "cycle"})
    data = simulated(model, gaps=False)
    result = dsge.smooth(model, data)
    expected = data["growth"].cumsum() - data["growth"].iloc[0]
    for column in ("mean", "lower", "upper"):
        np.testing.assert_allclose(result["level"][column], expected, atol=1e-9)
    assert "do not reveal the level of level" in " ".join(result.notes)
    parts = dsge.decompose(model, data, variables="level")["level"]
    np.testing.assert_allclose(parts["e"] + parts["initial condition"], expected, atol=1e-9)
    ahead = dsge.forecast(model, data, variables="level", periods=4)["level"]
    np.testing.assert_allclose(ahead["mean"], expected.iloc[-1], atol=1e-9)
    np.testing.assert_allclose(
        ahead["upper"] - ahead["mean"], norm.ppf(0.95) * 0.3 * np.sqrt([1, 2, 3, 4])
    )


def test_what_the_data_cannot_reveal_is_refused_by_name_or_left_out(simulated):
    model = dsge.Model(
        variables=["x", "slope", "cycle"],
        shocks={"e": 1, "v": 1},
        equations=["x = x(-1) + slope(-1)", "slope = slope(-1) + e", "cycle = 0.5*cycle(-1) + v"],
        linear=True,
        observables={"gap": "cycle"},
    )
    data = simulated(model)
    with pytest.raises(dsge.ModelError, match="neither the level nor the changes of x"):
        dsge.smooth(model, data, variables="x")
    assert "x" not in dsge.smooth(model, data).table.index


def test_a_model_without_states(simulated):
    model = dsge.Model(
        variables=["y"], shocks={"e": 2}, equations=["y = e"], observables={"seen": "y"}
    )
    data = simulated(model, gaps=False)
    np.testing.assert_allclose(dsge.smooth(model, data)["e"]["mean"], data["seen"])
    assert dsge.forecast(model, data)["seen"]["upper"].iloc[3] == pytest.approx(2 * norm.ppf(0.95))
    assert dsge.check_fit(model, data).table["rmse"]["seen"] == pytest.approx(
        np.sqrt((data["seen"] ** 2).mean())
    )


def test_the_simulation_smoother_has_the_smoothed_distribution_and_fits_the_data(model, data):
    result = dsge.smooth(model, data, paths=3000, seed=3)
    paths, exact = result.tables["paths"], result["a"]
    drawn, deviation = paths["a"].unstack(), (exact["upper"] - exact["mean"]) / norm.ppf(0.95)
    assert (np.abs(drawn.mean() - exact["mean"]) < 4 * deviation / np.sqrt(3000)).all()
    np.testing.assert_allclose(drawn.std(), deviation, rtol=0.06)
    seen = data["output"].dropna()
    np.testing.assert_allclose(paths["output"].unstack()[seen.index], [seen] * 3000, atol=1e-9)
    one = paths.loc[7]
    np.testing.assert_allclose((one["a"] - 0.8 * one["a"].shift())[1:], one["e_a"][1:], atol=1e-9)


def test_a_long_sample_takes_its_bands_from_random_histories(model, data, monkeypatch):
    exact = dsge.smooth(model, data, variables="a")["a"]
    monkeypatch.setattr(histories, "_MOST_EXACT", 150)
    rough = dsge.smooth(model, data, variables="a")["a"]
    ratio = (rough["upper"] - rough["mean"]) / (exact["upper"] - exact["mean"])
    assert ratio.mean() == pytest.approx(1, abs=0.04) and ratio.std() > 0.01


def test_bands_over_a_run_mix_the_draws_own_distributions(fit):
    result = dsge.smooth(fit, variables="a", draws=200, paths=4)
    each = [
        by_statsmodels(fit.model.with_parameters(**draw), fit.data)
        for draw in fit.draws(200).to_dict("records")
    ]
    means, variances = (np.array([one[part]["a"] for one in each]) for part in (0, 1))
    np.testing.assert_allclose(result["a"]["mean"], means.mean(axis=0), rtol=0, atol=1e-8)
    for column, share in (("lower", 0.05), ("upper", 0.95)):
        reached = norm.cdf(result["a"][column].to_numpy(), means, np.sqrt(variances)).mean()
        assert reached == pytest.approx(share, abs=0.015)
    assert result.tables["paths"].shape == (4 * 60, 1)
    with pytest.raises(dsge.ModelError, match="a draw of its own"):
        dsge.smooth(fit, draws=60, paths=61)


def test_singular_observables_and_odd_units_are_named(model, data):
    tied = dsge.Model(**TREND, observables={"one": "cycle", "two": "2*cycle"})
    with pytest.raises(dsge.EstimationError, match="one and two are tied"):
        dsge.smooth(tied, data.set_axis(["one", "two"], axis=1))
    with pytest.warns(dsge.DsgeWarning, match="output"):
        dsge.smooth(model, data * 100)
