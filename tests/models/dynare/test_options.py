"""Each option is honoured, known to be harmless, or refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dsge

AR1 = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end; shocks; var e; stderr 1; end; varobs y;
"""
EXPLOSIVE = AR1.replace("0.5", "1.0005")
CURVED = "var y; varexo e; model; y = exp(e); end; shocks; var e = 0.2; end;\n"
MEAN = """var y; varexo e; parameters mean; mean = 0;
model(linear); y = mean + e; end; shocks; var e; stderr 1; end; varobs y;
estimated_params; mean, normal_pdf, 0, {}; end;
"""
AT_START = "estimation(datafile=data, mode_compute=0);"
SAMPLE = np.random.default_rng(1).normal(1, 1, 24)


@pytest.fixture
def run(mod, tmp_path):
    pd.DataFrame({"y": SAMPLE}).to_csv(tmp_path / "data.csv", index=False)
    return lambda text, **more: dsge.run_dynare(mod(text), jobs=1, progress=False, **more)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("stoch_simul(hp_filtre=9);", "line 3.*hp_filtre of stoch_simul.*mean 'hp_filter'"),
        ("steady(later_option);", "later_option of steady is not supported"),
        ("check(later_option=2);", "later_option of check is not supported"),
        ("model(later_option); end; steady;", "later_option of model is not supported"),
        ("endval(learnt_in=3); e = 1; end; simul(periods=9);", r"endval\(learnt_in\)"),
        ("options_.ACES_solver = 1;\nstoch_simul;", "line 3.*options_.ACES_solver is not"),
        ("options_.linear = 1;\nstoch_simul;", "options_.linear is not supported"),
        ("options_.bandpass_filter = 1;\nstoch_simul;", "in options_.bandpass.indicator"),
        ("options_.HP_filter = 9;\nstoch_simul;", "mean 'hp_filter'"),
        ("options_.bandpass = mine;\nstoch_simul;", "options_.bandpass is not supported"),
        ("options_.hp_filter += 9;\nstoch_simul;", "line 3.*set by MATLAB code"),
        ("[options_.irf, a] = deal(1, 2);\nstoch_simul;", "line 3.*set by MATLAB code"),
        ("options_.bandpass.passband(1) = 4;\nstoch_simul(bandpass_filter);", "set by MATLAB"),
        ("if a, options_.bandpass.indicator = 1; end\nstoch_simul;", "set by MATLAB code"),
        ("options_.qz_criterium = f(1);\ncheck;", "line 3.*set by MATLAB code"),
        ("if a\nforecast(periods=200);\nend\nstoch_simul;", "line 4.*under the MATLAB 'if'"),
        ("options_ = set_default_option(options_, 'irf', 9);\nstoch_simul;", "could change"),
        ("options_.('irf') = 9;\nstoch_simul;", "could change"),
        ("oo_.initval_series = mine;\nsimul(periods=9);", "could change"),
        ("options_.lmmcp.status = 1;\nsimul(periods=9);", "line 3.*binding constraints"),
        ("extended_path(periods=9, lmmcp); simul(periods=9);", "lmmcp of extended_path"),
        ("model(differentiate_forward_vars); end; simul(periods=9);", "changes the numbers"),
        ("stoch_simul(qz_criterium=0);", "qz_criterium of stoch_simul must be a positive"),
        ("stoch_simul(order=0);", "at least 1"),
        ("stoch_simul(qz_criterium=1.1);" + AT_START, "admits unit roots"),
        (
            "options_.qz_criterium = 1.6;\n" + AT_START.replace("(", "(diffuse_filter, "),
            "roots above 0.4 diffuse",
        ),
        ("irf_calibration; y, e, [0, 1]; end;" + AT_START, "of irf_calibration changes"),
        ("parameters dsge_prior_weight;" + AT_START, "dsge_prior_weight changes the posterior"),
        ("dynare_sensitivity(first_obs=3);" + AT_START, "first_obs of .* may stay in force"),
        (AT_START + AT_START.replace("(", "(first_obs=5, "), "nobs of estimation stays at 24"),
        (
            "estimated_params; rho, beta_pdf, 0.7, 0.1; end;"
            "calib_smoother(datafile=data, parameter_set=prior_mean); stoch_simul;",
            "calib_smoother moves the estimated parameters",
        ),
        (
            "estimated_params; rho, beta_pdf, 0.7, 0.1; end; estimation(prior_trunc=0.5);",
            "prior_trunc of estimation must be at least 0 and below 0.5",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_refusals(run, lines, message):
    with pytest.raises(dsge.ModelError, match=message):
        run(AR1 + lines)


def test_the_other_commands_refuse_only_what_could_change_the_model(mod):
    with pytest.raises(dsge.ModelError, match="options_.ramsey_policy"):
        dsge.load(mod(AR1 + "options_.ramsey_policy = 1;\nstoch_simul;"))
    with pytest.warns(dsge.DsgeWarning, match="kalman_algo and endogenous_prior"):
        dsge.load(mod(AR1 + "estimation(kalman_algo=3, endogenous_prior);"))


def test_options_that_come_from_outside_the_commands(run, mod):
    with pytest.raises(dsge.ModelError, match="line 1: the option exclude_eqs"):
        run("// --+ options: nolog exclude_eqs=[a, b] +--\n" + AR1 + "steady;")
    mod("function x = helper()\nglobal options_\noptions_.hp_filter = 9;\n", "helper.m")
    with pytest.raises(dsge.ModelError, match="line 3.*could change"):
        run(AR1 + "x = helper();\nstoch_simul;")
    mod("function p = model_prior_restrictions(M_, oo_)\n", "model_prior_restrictions.m")
    with pytest.raises(dsge.ModelError, match="model_prior_restrictions.m changes the posterior"):
        run(AR1 + AT_START)


def test_harmless_options_are_named(run):
    lines = "options_.TeX = 1; options_.simul.maxit = f(2); options_.lik_init = 2;\n"
    notes = run(AR1 + lines + "steady(solve_algo=2); stoch_simul(nograph, ar=1);").notes
    assert "ignored in steady: solve_algo." in notes[0]
    assert "ignored in stoch_simul: nograph." in notes[1]
    assert "ignored: options_.TeX and options_.simul.maxit." in notes[2]


def test_fields_take_names_ranges_and_their_defaults_back(run):
    text = AR1.replace("varexo e", "varexo u e").replace("+ e;", "+ e + u;")
    text += "shocks; var u = 1; end;\nn = 3; options_.irf_shocks = {'u'};\n"
    text += "options_.conditional_variance_decomposition = [1 : n, 8];\nstoch_simul(irf=2);\n"
    results = run(text + "options_.conditional_variance_decomposition = [];\nstoch_simul;").results
    assert list(results["irf"].table.index.unique("shock")) == ["u"]
    assert results["conditional_variance"].to_dict()["horizons"] == ["1", "2", "3", "8"]
    assert "conditional_variance_2" not in results


def test_a_skipped_command_leaves_only_the_options_that_dynare_keeps(run):
    results = run(AR1 + "forecast(periods=200); identification(ar=1); stoch_simul;").results
    assert len(results["simulation"].table) == 200
    assert results["moments"].tables["autocorrelation"].shape == (1, 5)


def test_a_simulation_without_histval_starts_from_the_steady_state(run):
    text = AR1.replace("0.5", "0.99999") + "stoch_simul(periods=1);"
    assert abs(run(text)["simulation"]["y"][1]) < 4  # the stationary deviation is 224


def test_a_linear_path_needs_a_steady_state(run):
    text = "var y; varexo e; model; y = sqrt(y(-1))/2 + y(+1)/2 + e; end; initval; y = 4; end;"
    with pytest.raises(dsge.ModelError, match="needs a steady state.*equation 1"):
        run(text + "simul(periods=9, linear_approximation);")


def test_qz_criterium_belongs_to_the_model(mod, tmp_path, responses):
    path = mod(EXPLOSIVE + "stoch_simul(qz_criterium=1.001);")
    dsge.convert(path, tmp_path / "there.yaml")
    dsge.convert(tmp_path / "there.yaml", tmp_path / "back.mod")
    for file in (path, tmp_path / "there.yaml", tmp_path / "back.mod"):
        assert_allclose(responses(file)["y"], 1.0005 ** np.arange(4))
        assert dsge.load(file).solve().roots().to_dict()["unstable_roots"] == 0
    with pytest.raises(dsge.SolutionError, match=r"(?s)radius 0.4 .*: 1\..*0.5 \(unstable"):
        dsge.load(mod(AR1 + "stoch_simul(qz_criterium=0.4);")).solve()


@pytest.mark.parametrize("line", ["stable_radius: 0", "prior_truncation: 0.5"])
def test_a_setting_in_yaml_is_checked(mod, line):
    with pytest.raises(dsge.ModelError, match="line 2: '.*' must be"):
        dsge.load(mod(f"extends: rbc\n{line}\n", "model.yaml"))


@pytest.mark.filterwarnings("ignore:The peak lies on a bound")
def test_prior_trunc_belongs_to_the_model(run, mod, tmp_path):
    path = mod(MEAN.format(1) + "stoch_simul; estimation(prior_trunc=0.3);")
    dsge.convert(path, tmp_path / "there.yaml")
    dsge.convert(tmp_path / "there.yaml", tmp_path / "back.mod")
    mode = dsge.find_mode(tmp_path / "back.mod", tmp_path / "data.csv", jobs=1)
    (estimate,) = mode["estimate"]  # renamed, since Dynare keeps the word mean for itself
    assert estimate == pytest.approx(stats.norm.ppf(0.7))


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize(
    ("option", "mode"),
    [("", 0.1 * stats.norm.isf(1e-10)), (", prior_trunc=0", SAMPLE.sum() / 25)],
)
def test_priors_are_cut_by_default(run, option, mode):
    text = MEAN.format(0.1).replace("stderr 1", "stderr 0.1")
    found = run(text + f"estimation(datafile=data, mh_replic=0{option});")["mode"]
    assert found["estimate"]["mean"] == pytest.approx(mode, rel=1e-6)


def test_load_mh_file_asks_for_the_posterior_and_without_a_mode_the_start_stays(run):
    text = MEAN.format(1) + "estimation(datafile=data, {});"
    posterior = run(text.format("mh_replic=0, load_mh_file, mh_conf_sig=0.5"))["posterior"]
    width = posterior["upper"]["mean"] - posterior["lower"]["mean"]
    assert width == pytest.approx(2 * stats.norm.ppf(0.75) / 5, rel=0.1)
    at_start = run(text.format("mode_compute=0, mh_replic=500") + "steady;")
    assert list(at_start.results) == ["likelihood", "posterior", "steady"]
    assert at_start["steady"].to_dict()["parameters"]["mean"] == 0


def test_a_later_command_whose_option_is_in_doubt_is_left_out(run):
    with pytest.warns(dsge.DsgeWarning) as caught:
        done = run(AR1 + "stoch_simul;\nif a\nstoch_simul(ar=1);\nend\nstoch_simul;\ncheck;")
    assert list(done.results) == ["policy", "moments", "irf", "check"]
    assert "line 5: the option ar of stoch_simul is under" in str(caught[-1].message)


def test_a_later_prior_trunc_in_doubt_costs_only_the_priors(mod):
    with pytest.warns(dsge.DsgeWarning, match="prior_trunc.*read without its priors"):
        dsge.load(mod(MEAN.format(1) + "stoch_simul;\noptions_.prior_trunc = f(1);\nestimation;"))


def test_commands_after_an_estimation_that_is_left_out_are_too(run):
    with pytest.warns(dsge.DsgeWarning) as caught:
        results = run(MEAN.format(1) + "stoch_simul;\nif a\nestimation;\nend\nsteady;").results
    assert "steady" not in results
    assert "estimation moves the estimated parameters" in str(caught[-1].message)


@pytest.mark.filterwarnings("ignore:The peak lies on a bound")
def test_a_diffuse_estimate_that_dynare_would_move_warns(run):
    text = "var x y; varexo e u; parameters b; model(linear); x = x(-1) + e; y = b*x + u; end;"
    text += "shocks; var e = 1; var u = 1; end; varobs y; estimated_params; b, 1, 0.05, 9; end;"
    with pytest.warns(dsge.DsgeWarning, match="its estimates differ from these"):
        run(text + "estimation(datafile=data, kalman_algo=3);")


@pytest.mark.parametrize(
    ("lines", "order"),
    [
        ("stoch_simul;", 2),
        ("stoch_simul(order=3);", 3),
        # Dynare's preprocessor writes the order anew for each command.
        ("options_.order = 1;\nstoch_simul;", 2),
        ("stoch_simul(order=1); stoch_simul;", 2),
    ],
)
def test_a_higher_order_warns_and_every_result_says_so(run, lines, order):
    with pytest.warns(dsge.DsgeWarning, match=f"order {order}. This is the first-order"):
        results = run(CURVED + "options_.periods = 200;\n" + lines).results
    for result in list(results.values())[-4:]:  # policy, moments, responses and simulation
        assert f"asks for order {order}" in result.title
        assert (result.to_dict()["order"], result.to_dict()["order_asked"]) == (1, order)


def test_a_higher_order_is_said_on_stderr_and_in_every_file(mod, cli, tmp_path):
    outcome = cli("run", mod(CURVED + "stoch_simul(irf=3);"), "--out", tmp_path / "out")
    assert "default of order 2" in outcome.err
    tables = [*(tmp_path / "out").glob("*.csv"), *(tmp_path / "out").glob("*.tex")]
    assert len(tables) == 9
    assert all("1 in place of 2" in table.read_text() for table in tables)
    with pytest.warns(dsge.DsgeWarning):
        figure = dsge.run_dynare(tmp_path / "model.mod")["irf"].plot()
    assert "asks for order 2" in figure.get_suptitle()


@pytest.mark.parametrize(
    "text",
    [
        AR1.replace("(linear)", "") + "stoch_simul(order=3);",
        CURVED + "options_.order = 3;\nstoch_simul(order=1);",
    ],
)
def test_no_word_of_the_order_where_it_cannot_matter(run, tmp_path, text):
    with warnings.catch_warnings(action="error"):
        assert "order" not in str(run(text)).replace(str(tmp_path), "")
        dsge.load(tmp_path / "model.mod")
