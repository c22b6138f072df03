import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose

import dsge

AR1 = """var y z; varexo e u idle; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; z = y + u + idle; end;
shocks; var e; stderr 2; var u; stderr 1; end;
"""
OBSERVED = """var y; varexo e; parameters mean; mean = 0;
model(linear); y = mean + e; end; shocks; var e; stderr 1; end; varobs y;
"""
NORMAL_PRIOR = "estimated_params; mean, normal_pdf, 0, 1; end;\n"
SAMPLE = np.random.default_rng(1).normal(1, 1, 24)


@pytest.fixture
def estimate(mod, tmp_path):
    """Run an estimation of the mean of SAMPLE."""
    pd.DataFrame({"y": SAMPLE}).to_csv(tmp_path / "data.csv", index=False)

    def run(options, priors=NORMAL_PRIOR, after="", **arguments):
        text = f"{OBSERVED}{priors}estimation({options});\n{after}"
        return dsge.run_dynare(mod(text), jobs=1, progress=False, **arguments)

    return run


def density(sample, mean):
    return -0.5 * np.sum((sample - mean) ** 2 + np.log(2 * np.pi))


def test_commands_run_in_order_and_options_stay_in_force(mod):
    text = "steady; check; stoch_simul(irf=3, nograph, ar=1) y;\nset_param_value('rho', 0.9)\n"
    run = dsge.run_dynare(mod(AR1 + text + "stoch_simul(irf_shocks=(e), nofunctions); forecast;"))
    assert list(run.results) == [
        "steady",
        "check",
        "policy",
        "moments",
        "irf",
        "moments_2",
        "irf_2",
    ]
    assert list(run["irf"].table.index.unique("shock")) == ["e", "u"]
    assert_allclose(run["irf"].table.loc["e"], [[2], [1], [0.5]])
    assert_allclose(run["irf_2"]["z"], [2, 1.8, 1.62])
    assert "ignored in stoch_simul: nograph." in run.notes[0]
    assert "forecast (see `dsge forecast`)" in run.notes[1]
    with pytest.raises(KeyError, match="Did you mean 'irf'"):
        run["irfs"]


def test_the_command_prints_writes_and_takes_values(mod, cli, tmp_path):
    path = mod(AR1 + "stoch_simul(irf=2, periods=300, nocorr);")
    record = cli("run", path, "--set", "rho=0.25", "--format", "json").json
    assert record["irf"]["irf"]["e"]["y"] == [2, 0.5]
    assert record["irf"]["line"] == 4
    assert len(record["simulation"]["simulation"]["z"]) == 300
    printed = cli("run", path, "--out", tmp_path / "results").out
    assert "Policy functions" in printed
    assert "Correlation" not in printed
    assert "Simulated history: model: too long to print" in printed
    assert (tmp_path / "results/irf.png").exists()
    assert "--overwrite" in cli("run", path, "--out", tmp_path / "results").err


def test_a_band_of_white_noise_has_its_share_of_the_variance(mod):
    text = OBSERVED + "stoch_simul(bandpass_filter=[4 8], filtered_theoretical_moments_grid=4001);"
    assert dsge.run_dynare(mod(text))["moments"]["std"]["y"] ** 2 == pytest.approx(0.25, abs=1e-3)


def test_later_commands_that_hang_on_matlab_are_named(mod):
    text = "stoch_simul;\nfor i = 1:2\nstoch_simul;\nend\nload other\ncheck;"
    with pytest.warns(dsge.DsgeWarning, match="Not carried out") as caught:
        run = dsge.run_dynare(mod(AR1 + text))
    assert list(run.results) == ["policy", "moments", "irf"]
    assert "stoch_simul (line 6)" in str(caught[0].message)
    assert "check (line 9)" in str(caught[1].message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no command to carry out"),
        ("load other\nsteady;", "load other"),
        ("stoch_simul x;", "line 4: 'x' is not a variable"),
        ("stoch_simul(loglinear);", "positive steady state, which y and z"),
        ("stoch_simul(irf=many);", "irf of stoch_simul must be a number"),
        ("stoch_simul(irf=2.5);", "one whole number"),
        ("stoch_simul(irf=-1);", "must lie between"),
        ("stoch_simul(conditional_variance_decomposition=0);", "from 1 to"),
        ("stoch_simul(bandpass_filter=[8 4]);", "two lengths"),
        ("stoch_simul(hp_filter=1600, bandpass_filter);", "no hp_filter"),
        ("stoch_simul(one_sided_hp_filter=1600);", "changes the numbers"),
        ("options_.irf = f(1);\nstoch_simul;", "set by MATLAB code"),
        ("stoch_simul; estimation(lik_init=2);", "lik_init=2.*stationary start"),
        ("options_.lik_init = 2;\nestimation;", "lik_init=2"),
        ("estimation(order=2);", "order=1"),
        ("estimation(datafile=data);", "needs a varobs"),
        (
            "varobs y; shocks; var e, u = 1; end; estimated_params; stderr e, 2; end; estimation;",
            "'corr'",
        ),
        ("simul;", "periods of simul is missing"),
        ("periods 9; perfect_foresight_solver;", "perfect_foresight_setup must come"),
        ("simul(periods=9, lmmcp);", "binding constraints"),
        ("shocks; var e; periods 12; values 1; end; simul(periods=9);", "period 12"),
        ("histval; y(0) = 1; end; endval; y = 1; end; simul(periods=9);", "histval and endval"),
    ],
)
def test_refusals(mod, text, message):
    with pytest.raises(dsge.DsgeError, match=message):
        dsge.run_dynare(mod(AR1 + text))


def test_only_mod_files_have_commands(cli):
    assert "not a .mod file" in cli("run", "rbc").err


def test_the_mode_is_found_and_later_commands_use_it(estimate):
    run = estimate("datafile=data, mh_replic=0, first_obs=3, nobs=10", after="steady;")
    assert run["steady"]["y"] == pytest.approx(SAMPLE[2:12].sum() / 11, abs=1e-5)


def test_without_priors_it_is_maximum_likelihood(estimate):
    run = estimate("datafile='data.csv'", priors="estimated_params; mean, 0.5, -9, 9; end;")
    assert run["mode"]["estimate"]["mean"] == pytest.approx(SAMPLE.mean(), abs=1e-5)


def test_the_posterior_is_sampled_and_later_commands_use_its_mean(estimate):
    run = estimate("datafile=data, mh_replic=2000, mh_jscale=0.3", after="steady;")
    assert run["steady"]["y"] == pytest.approx(SAMPLE.sum() / 25, abs=0.03)
    assert "mh_jscale" in run.notes[0]


@pytest.mark.parametrize("names", [{}, {"parameter_names": np.array(["mean", "e"], dtype=object)}])
def test_a_mode_file_gives_the_point(estimate, tmp_path, names):
    # Without names, the order is Dynare's: shocks come first.
    scipy.io.savemat(tmp_path / "peak.mat", {"xparam1": [0.7, 1] if names else [1, 0.7], **names})
    priors = "estimated_params; mean, 0; stderr e, 2; end;"
    run = estimate("datafile=data, mode_file=peak, mode_compute=0", priors)
    assert run["likelihood"].to_dict()["log_likelihood"] == pytest.approx(density(SAMPLE, 0.7))
    with pytest.raises(dsge.DataError, match="2 values, and none for"):
        estimate("datafile=data, mode_file=peak", "varexo u; estimated_params; stderr u, 1; end;")


def test_a_range_of_a_sheet_and_a_date(estimate, tmp_path):
    dates = pd.period_range("2000Q1", periods=24, freq="Q").astype(str)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"y": [1, 2]}).to_excel(book, sheet_name="other")
        pd.DataFrame({"y": SAMPLE}, dates).to_excel(book, sheet_name="us", startrow=2, startcol=1)

    def likelihood(options):
        run = estimate(f"datafile=book, xls_sheet=us, mode_compute=0, mh_replic=0, {options}")
        return run["likelihood"].to_dict()["log_likelihood"]

    assert likelihood("xls_range=C3:C13") == pytest.approx(density(SAMPLE[:10], 0))
    assert likelihood("first_obs=2001Q1") == pytest.approx(density(SAMPLE[4:], 0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("mh_replic=0", "datafile of estimation is missing"),
        ("datafile=lost", "no datafile 'lost'"),
        ("datafile=twice", "could be twice.mat and twice.csv"),
        ("datafile=other", "no column for y"),
        ("datafile=data, first_obs=30", "24 rows"),
        ("datafile=data, first_obs=5, nobs=21", "from 1 to 20"),
        ("datafile=data, nobs=[10:20]", "one whole number"),
        ("datafile=data, loglinear", "needs positive data"),
        ("datafile=data, prefilter=1", "gives y a mean"),
    ],
)
def test_refusals_of_an_estimation(estimate, mod, options, message):
    for name in ("twice.csv", "twice.mat", "other.csv"):
        mod("x\n1.5\n2.5\n", name)
    with pytest.raises(dsge.DsgeError, match=message):
        estimate(options, parameters={"mean": 1})


def test_news_moves_a_forward_looking_variable_before_it_arrives(mod):
    text = "var y; varexo e; parameters b; b = 0.9; model; y = b*y(+1) + e; end;"
    text += "shocks; var e; periods 3; values 1; end; simul(periods=5);"
    run = dsge.run_dynare(mod(text), parameters={"b": 0.5})
    assert_allclose(run["path"]["y"], [0, 0.25, 0.5, 1, 0, 0], atol=1e-12)
    assert run["path"].plot().axes


def test_a_closed_form_gives_the_end_of_a_path(mod):
    text = "var y; varexo e; model; y = 0.5*y(+1) + e; end; steady_state_model; y = 2*e; end;"
    text += "initval; e = 1; end; steady; endval; e = 3; end; simul(periods=2);"
    assert_allclose(dsge.run_dynare(mod(text))["path"]["y"], [2, 6, 6])


def test_each_command_heads_its_tables(mod):
    printed = str(dsge.run_dynare(path := mod(AR1 + "stoch_simul(irf=0);\nstoch_simul;")))
    headings = [line for line in printed.splitlines() if line.startswith("==")]
    assert headings == [f"== stoch_simul ({path}, line {line}) ==" for line in (4, 5)]


@pytest.mark.parametrize("option", ["ar=1", "hp_filter=1600", "bandpass_filter"])
def test_moments_have_one_form_with_means_and_variances(mod, option):
    text = OBSERVED + f"stoch_simul({option});"
    record = dsge.run_dynare(mod(text), parameters={"mean": 3})["moments"].to_dict()
    assert record["mean"] == {"y": 3}
    assert record["variance"]["y"] == pytest.approx(record["std"]["y"] ** 2)
    assert record["variance_decomposition"] == {"y": {"e": pytest.approx(1)}}


def test_a_target_in_a_closed_form_keeps_its_one_name(mod):
    text = "var l; varexo e; parameters l_ss psi; l_ss = 0.25; model; psi*l = 1 + e; end;"
    text += "steady_state_model; l = l_ss; psi = 1/l; end; steady;"
    steady = dsge.run_dynare(mod(text), parameters={"l_ss": 0.5})["steady"].to_dict()
    assert steady["parameters"] == {"l_ss": 0.5, "psi": 2, "sd_e": 0}
