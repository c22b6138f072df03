import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import dsge
from dsge.estimation.likelihood import Likelihood
from dsge.estimation.observations import observations
from dsge.estimation.priors import read_priors
from dsge.models.causes import Cause

ARMA = """
linear: true
parameters: {rho: 0.8, theta: 0.4, mean: 2, slope: 0.1}
variables: [x, z]
shocks: {e: 0.5, u: 0.3}
correlations: {"e, u": 0.5}
equations: [x = rho*x(-1) + e, z = x + theta*x(-1) + u]
observables: {first: mean + x, second: 100*z}
observable_trends: {first: slope}
measurement_errors: {second: 20}
"""
WALK = """
linear: true
parameters: {rho: 1}
variables: [x]
shocks: {e: 0.5}
equations: [x = rho*x(-1) + e]
"""


def quarterly(**columns):
    frame = pd.DataFrame(columns)
    return frame.set_index(pd.period_range("2000Q1", periods=len(frame), freq="Q"))


def both_ways(model, frame, **options):
    likelihood = Likelihood(model._baseline, frame, (), **options)
    return [likelihood(np.empty((1, 0)), plain=plain)[0][0] for plain in (True, False)]


def joint_density(values):
    """The density of all the data at once, from the moving-average form: no filter."""
    periods, past = len(values), 200
    lags = np.arange(periods)[:, None] - np.arange(-past, periods)
    x, x_before = (np.where(lag >= 0, 0.8 ** np.abs(lag), 0) for lag in (lags, lags - 1))
    on_e = np.vstack([0.5 * x, 100 * (0.5 * (x + 0.4 * x_before) + 0.15 * (lags == 0))])
    covariance = on_e @ on_e.T + np.diag(np.repeat([0, 900 * 0.75 + 400], periods))
    mean = np.concatenate([2 + 0.1 * np.arange(1, periods + 1), np.zeros(periods)])
    flat = values.T.ravel()
    seen = ~np.isnan(flat)
    # Cholesky's errors do not grow with the series' unlike scales, as an eigensolver's do.
    factor = scipy.stats.Covariance.from_cholesky(np.linalg.cholesky(covariance[seen][:, seen]))
    return scipy.stats.multivariate_normal(mean[seen], factor).logpdf(flat[seen])


@pytest.mark.parametrize("gaps", [[], [(0, 0), (3, 0), (3, 1), (7, 1)]])
def test_the_filters_give_the_joint_normal_density(gaps, model_from):
    values = np.random.default_rng(0).normal([2, 0], [1, 100], (12, 2))
    for gap in gaps:
        values[gap] = np.nan
    model, frame = model_from(ARMA), quarterly(first=values[:, 0], second=values[:, 1])
    assert both_ways(model, frame) == pytest.approx([joint_density(values)] * 2, abs=1e-9)
    later = joint_density(values) - joint_density(values[:4])
    assert both_ways(model, frame, presample=4) == pytest.approx([later] * 2, abs=1e-9)


def test_a_lag_that_only_observables_use_is_filtered_like_any_state(model_from):
    text = """
        linear: true
        variables: [p, w, x]
        shocks: {e: 0.5, u: 0.3}
        equations: [p = 0.9*p(+1) + x + u, w = 2*p - x, x = 0.8*x(-1) + e]
        observables: {a: p - 0.5*p(-1), b: w(+1) + 3*w(-2) + x(-1)}
        """
    as_variables = text.replace("[p, w, x]", "[p, w, x, a, b]").replace(
        "e]\n        observables: {a: p - 0.5*p(-1), b: w(+1) + 3*w(-2) + x(-1)}",
        "e, a = p - 0.5*p(-1), b = w(+1) + 3*w(-2) + x(-1)]\n        observables: [a, b]",
    )
    frame = quarterly(**dict(zip("ab", np.random.default_rng(0).normal(size=(2, 15)), strict=True)))
    expected = both_ways(model_from(as_variables), frame)[0]
    assert both_ways(model_from(text), frame) == pytest.approx([expected] * 2, rel=1e-9)


def test_a_model_without_states(model_from):
    model = model_from("variables: [x]\nshocks: {e: 2}\nequations: [x = 1 + e]\nobservables: [x]")
    expected = scipy.stats.norm(1, 2).logpdf([0.5, 3]).sum()
    assert both_ways(model, quarterly(x=[0.5, 3])) == pytest.approx([expected] * 2)
    assert both_ways(model, quarterly(x=[0.5, np.nan, 3])) == pytest.approx([expected] * 2)


def test_the_growth_of_a_random_walk_is_stationary(model_from):
    model, steps = model_from(WALK + "observables: {g: x - x(-1)}"), [0.3, -0.2, 0.9, 0.1]
    expected = scipy.stats.norm(0, 0.5).logpdf(steps).sum()
    assert both_ways(model, quarterly(g=steps)) == pytest.approx([expected] * 2)


def test_an_observed_unit_root_needs_a_diffuse_start(model_from):
    model, frame = model_from(WALK + "observables: [x]"), quarterly(x=[np.nan, 7, 7.3, np.nan, 6])
    with pytest.raises(dsge.EstimationError, match="unit root in x.*--diffuse"):
        dsge.log_likelihood(model, frame)
    expected = scipy.stats.norm(0, [0.5, 0.5 * 2**0.5]).logpdf([0.3, -1.3]).sum()
    assert both_ways(model, frame, diffuse=True) == pytest.approx([expected] * 2)


def test_the_diffuse_likelihood_is_that_of_the_differences(model_from):
    text = """
        linear: true
        variables: [level, drift, cycle]
        shocks: {e: 0.5, u: 0.1, v: 0.7}
        equations:
          - level = level(-1) + drift(-1) + e
          - drift = drift(-1) + u
          - cycle = 0.6*cycle(-1) + v
        definitions: {total: level + cycle}
        observables: {y: %s}
        """
    series = np.random.default_rng(3).normal(size=30).cumsum()
    twice = model_from(text % "total - 2*total(-1) + total(-2)")
    expected = dsge.log_likelihood(twice, quarterly(y=np.diff(series, 2)))["log_likelihood"]
    found = both_ways(model_from(text % "total"), quarterly(y=series), diffuse=True)
    assert found == pytest.approx([expected] * 2, abs=1e-7)


@pytest.mark.parametrize(
    ("observables", "message"),
    [
        ("{a: x, b: 2*x(-1), c: z}", r"more observables \(3\) than shocks \(2\).*a and b are tied"),
        ("{a: x, b: x - x(-1)}", "a and b are tied"),
        ("{a: x, b: 1 + x - x}", "b never moves"),
    ],
)
def test_stochastic_singularity_is_refused_by_name(observables, message, model_from):
    model = model_from(ARMA.partition("observables")[0] + "observables: " + observables)
    with pytest.raises(dsge.EstimationError, match=message):
        dsge.log_likelihood(model, quarterly(a=[1.0, 2], b=[0.5, 1], c=[0.1, 0]))


def test_each_failed_draw_has_its_cause():
    model = dsge.load("nk")
    frame = model.solve().simulate(20).table[model.observables]
    likelihood = Likelihood(model._baseline, frame, ["phi_pi", "rho_a", "sd_e_a", "epsilon"])
    draws = {
        Cause.NONE: [1.5, 0.9, 0.01, 6],
        Cause.INDETERMINATE: [0.2, 0.9, 0.01, 6],
        Cause.EXPLOSIVE: [1.5, 1.1, 0.01, 6],
        Cause.UNIT_ROOT: [1.5, 1.0, 0.01, 6],
        Cause.INVALID_PARAMETER: [1.5, 0.9, -0.01, 6],
        Cause.SINGULAR_FORECAST: [1.5, 0.9, 0.0, 6],
        Cause.NO_STEADY_STATE: [1.5, 0.9, 0.01, 0.5],
    }
    for plain in (True, False):
        values, causes = likelihood(np.array(list(draws.values())), plain=plain)
        assert causes.tolist() == list(draws)
        assert np.isfinite(values[0]) and (values[1:] == -np.inf).all()


def test_the_files_stable_radius_decides_for_draws_too(model_from):
    model = model_from(WALK.replace("rho: 1", "rho: 0.5") + "observables: [x]\nstable_radius: 0.9")
    likelihood = Likelihood(model._baseline, quarterly(x=[0.5, 0.3]), ["rho"])
    for plain in (True, False):
        causes = likelihood(np.array([[0.89], [0.91]]), plain=plain)[1]
        assert causes.tolist() == [Cause.NONE, Cause.EXPLOSIVE]


def test_draws_are_recalibrated_like_a_new_baseline():
    model = dsge.load("rbc")
    frame, draws = quarterly(dy=[0.01, -0.02, 0.0]), np.array([[0.2, 0.9], [0.5, 0.999]])
    values = Likelihood(model._baseline, frame, ["alpha", "beta"])(draws)[0]
    for (alpha, beta), value in zip(draws, values, strict=True):
        alone = dsge.log_likelihood(model.with_parameters(alpha=alpha, beta=beta), frame)
        assert value == pytest.approx(alone["log_likelihood"], abs=1e-9)


@pytest.mark.parametrize("name", ["hkk", "hkk-published", "smets-wouters", "nk"])
def test_the_fast_path_equals_the_plain_one_over_the_prior(name):
    model = dsge.load(name)
    priors, frame = read_priors(model._baseline.source), model.solve().simulate(60).table
    likelihood = Likelihood(model._baseline, frame, priors.names)
    draws = priors.sample(np.random.default_rng(0), 43)
    (fast, causes), (plain, plain_causes) = likelihood(draws), likelihood(draws, plain=True)
    np.testing.assert_array_equal(causes, plain_causes)
    np.testing.assert_allclose(fast, plain, rtol=1e-7, atol=1e-7)
    # Runs repeat on any number of cores only if a draw's value ignores its neighbours.
    copy = pickle.loads(pickle.dumps(likelihood))  # noqa: S301
    np.testing.assert_array_equal(copy(draws[::-3])[0], fast[::-3])


@pytest.mark.parametrize("name", ["hkk", "hkk-published"])
def test_hkk_matches_dynare(name, reference):
    for point in json.loads((reference / "reference/hkk.json").read_text())["dynamics"][name]:
        model = dsge.load(name).with_parameters(**point["set"])
        paths, std = model.solve().irf(12).to_dict()["irf"], model.solve().moments()["std"]
        for shock, responses in point["irf"].items():
            for variable, path in responses.items():
                assert paths[shock][variable] == pytest.approx(path, abs=1e-8, rel=0)
        assert std[list(point["std"])].to_dict() == pytest.approx(point["std"], abs=1e-8, rel=0)
        found = both_ways(model, observations(model._baseline.source, "japan"))
        assert found == pytest.approx([point["log_likelihood"]] * 2, abs=1e-6, rel=0)
        prior = dsge.log_likelihood(model, "japan")["log_prior"]
        assert prior == pytest.approx(point["log_prior"], abs=1e-6, rel=0)


def test_hkk_meets_its_targets_where_exponents_are_zero():
    model = dsge.load("hkk").with_parameters(
        sigma_m=0, alpha_m=0, sigma_n=0.3, alpha_n=0.3, kappa=1
    )
    steady = model.steady_state()
    assert steady["skill_premium"] == pytest.approx(2.45)
    assert steady["s_m"] / steady["u_m"] == pytest.approx(13.85)
    assert steady["c_m"] / (steady["c_m"] + steady["p"] * steady["c_n"]) == pytest.approx(0.25)
    assert steady["r_n"] * steady["k_n"] / (steady["p"] * steady["y_n"]) == pytest.approx(0.54)
    linear = dsge.load("hkk-published").with_parameters(
        **{
            name: model.parameters[name]
            for name in ["sigma_m", "alpha_m", "sigma_n", "alpha_n", "kappa", "f_s"]
        }
    )
    shared = {"variables": list(linear._baseline.source.variables)}
    ours, published = (m.solve().irf(8, **shared).table for m in (model, linear))
    np.testing.assert_allclose(ours, published, atol=1e-12)


SMETS_WOUTERS_NAMES = dict(
    pair.split("=")
    for pair in """cgy=rho_ga constelab=l_bar constepinf=pi_bar constebeta=impatience cmaw=mu_w
    cmap=mu_p calfa=alpha czcap=psi csadjcost=phi csigma=sigma_c chabb=habit cfc=Phi cindw=iota_w
    cprobw=xi_w cindp=iota_p cprobp=xi_p csigl=sigma_l crpi=r_pi crdy=r_dy cry=r_y crr=rho
    crhoa=rho_a crhob=rho_b crhog=rho_g crhoqs=rho_i crhoms=rho_r crhopinf=rho_p crhow=rho_w
    ctrend=gamma_bar ea=sd_e_a eb=sd_e_b eg=sd_e_g eqs=sd_e_i em=sd_e_r epinf=sd_e_p
    ew=sd_e_w""".split()  # noqa: SIM905
)


def test_smets_wouters_matches_dynare(reference):
    folder = reference / "reference/sw07"
    data = dsge.read_data(folder / "usmodel_data.csv")
    for point in json.loads((folder / "sw07.json").read_text())["points"].values():
        given = point["parameters"] | point["shock_sd"]
        values = {ours: given[theirs] for theirs, ours in SMETS_WOUTERS_NAMES.items()}
        model = dsge.load("smets-wouters").with_parameters(**values)
        for sample in point["log_likelihood"]:
            rows = data.iloc[sample["first_row"] - 1 : sample["last_row"]]
            found = both_ways(model, rows, presample=sample["presample"])
            assert found == pytest.approx([sample["value"]] * 2, abs=1e-6, rel=0)
        prior = dsge.log_likelihood(model, data)["log_prior"]
        assert prior == pytest.approx(point["log_prior"], abs=1e-6, rel=0)


def test_one_evaluation_points_out_wrong_units_and_values_outside_the_prior():
    model = dsge.load("rbc")
    percent = 100 * model.solve().simulate(40).table[["dy"]]
    with pytest.warns(dsge.DsgeWarning, match="dy.*percent"):
        result = dsge.log_likelihood(model.with_parameters(rho=-0.5), percent)
    assert result.to_dict()["log_prior"] is None
    assert result.notes[-1] == "Outside the support of their priors: rho."


@pytest.mark.parametrize(("name", "rule"), [("chi", "target"), ("r", "formula")])
def test_estimating_a_parameter_that_has_a_rule_is_pointed_out(name, rule):
    with pytest.warns(dsge.DsgeWarning, match=f"{name} is estimated, so its {rule} is dropped"):
        Likelihood(dsge.load("rbc")._baseline, quarterly(dy=[0.01, 0.0]), [name])
