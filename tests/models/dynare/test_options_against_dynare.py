"""Options that change the numbers, in the real Dynare and here. Octave starts once for all."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

import dsge

SCRIPT = """
evalc('dynare {0} nolog nograph'); save('-v6', '{0}_answer.mat', 'oo_');
"""
SIGNAL = """var y z; varexo e u; parameters rho; rho = {};
model(linear); y = rho*y(-1) + e; z = 3*y + u; end;
shocks; var e; stderr 0.03; var u; stderr 0.05; end; varobs z;
"""
STATIONARY, WANDERING = SIGNAL.format(0.9), SIGNAL.format(1)
GROWTH = """var c k a; varexo e;
model; 1/c = 0.96/c(+1)*(0.3*a(+1)*k^(-0.7) + 0.9); c + k = a*k(-1)^0.3 + 0.9*k(-1);
log(a) = 0.5*log(a(-1)) + 0.2*log(a(-2)) + e + 0.4*e(-1); end;
initval; a = 1; k = 3; c = 1; end; steady(tolf=1e-13);
"""
HISTORY = "histval; c(0) = 1; k(0) = 2; a(0) = 1.1; a(-1) = 0.9; e(0) = 0.1; end;\n"
NEWS = "shocks; var e; periods 2:3; values 0.2; end;\n"
# With `debug`, Dynare keeps the likelihood. Its frozen Kalman gain would cost it digits.
ESTIMATED = """estimated_params; stderr e, 0.04; end;
options_.debug = 1; options_.riccati_tol = 0;
"""
AT_START = "estimation(datafile=data, mode_compute=0, {}) z;\n"

MOMENTS = {
    "band_in_fields": STATIONARY
    + "options_.bandpass.indicator = true;\noptions_.bandpass.passband = [4; 2*8];\n"
    + "stoch_simul(irf=0);",
    "band_switched_off": STATIONARY
    + "stoch_simul(irf=0, bandpass_filter);\noptions_.bandpass.indicator = 0;\n"
    + "options_.hp_filter = 100;\nstoch_simul;",
    "band_kept": STATIONARY
    + "stoch_simul(irf=0, bandpass_filter=[3 9]); stoch_simul(hp_filter=9);"
    + "stoch_simul(bandpass_filter);",
    "small_radius": "var y p; varexo e; model(linear); y = 0.5*y(-1) + e; p = 1.02*p(+1) + y; end;"
    + "shocks; var e = 1; end; stoch_simul(irf=0, qz_criterium=0.9);",
}
LIKELIHOODS = {
    "length_left_by_smoother": STATIONARY
    + ESTIMATED
    + "calib_smoother(datafile=data, first_obs=21) z;"
    + AT_START.format("first_obs=2"),
    "left_by_decomposition": STATIONARY
    + ESTIMATED
    + "shock_decomposition(parameter_set=calibration, datafile=data, first_obs=11, prefilter=1,"
    + "nograph) z;"
    + AT_START.format("presample=2"),
    "diffuse_left_by_smoother": WANDERING
    + ESTIMATED
    + "calib_smoother(datafile=data, kalman_algo=3) z;"
    + AT_START.format("kalman_algo=0"),
    "two_unit_roots": WANDERING.replace("rho*y(-1)", "2*y(-1) - y(-2)")
    + ESTIMATED
    + AT_START.format("kalman_algo=4, presample=1"),
    "diffuse_in_levels": "var y w z; varexo e u; model; log(y) = log(y(-1)) + e; w = w(-1)/2 + y;"
    + "z = w - 4 + u; end; steady_state_model; y = 2; w = 4; z = 0; end;"
    + "shocks; var e = 0.01; var u = 0.01; end; varobs z;"
    + ESTIMATED
    + AT_START.format("kalman_algo=3"),
}
SIMULATE = (
    "shocks; var e = 1e-30; end; stoch_simul(order=1, irf=0, periods=8, drop=0, nomoments{});"
)
SIMULATIONS = {
    "from_history": GROWTH + HISTORY + SIMULATE.format(""),
    "from_part_of_history": GROWTH + "histval; k(0) = 2; end;" + SIMULATE.format(""),
    "from_history_in_logs": GROWTH + HISTORY + SIMULATE.format(", loglinear"),
}
PATHS = {
    "linear_by_field": GROWTH
    + HISTORY
    + NEWS
    + "options_.linear_approximation = 1;\nperfect_foresight_setup(periods=9);"
    + "perfect_foresight_solver;",
    "linear_at_the_end": GROWTH
    + "endval; e = 0.05; end; steady; simul(periods=9, linear_approximation);",
    "linear_without_leads": "var y; varexo e; model; y = sqrt(y(-1)) + e; end; initval; y = 1; end;"
    + NEWS
    + "simul(periods=9, linear_approximation, tolf=1e-12);",
}
CUT = (
    STATIONARY
    + """estimated_params; stderr e, inv_gamma_pdf, 0.05, 0.01; rho, uniform_pdf, , , 0.5, 0.9; end;
estimation(datafile=data, mh_replic=0, cova_compute=0, prior_trunc=0.25, mode_compute=8,
    optim=('MaxIter', 1)) z;
oo_.bounds = prior_bounds(bayestopt_, options_.prior_trunc);"""
)
FILES = {**MOMENTS, **LIKELIHOODS, **SIMULATIONS, **PATHS, "cut_priors": CUT}


@pytest.fixture(scope="module")
def both(tmp_path_factory, octave):
    """For a file, our last result and Dynare's `oo_`."""
    folder = tmp_path_factory.mktemp("options")
    for stem, text in FILES.items():
        (folder / f"{stem}.mod").write_text(text + "\n")
    scipy.io.savemat(folder / "data.mat", {"z": np.random.default_rng(0).normal(0, 0.1, (40, 1))})
    octave(folder, "".join(map(SCRIPT.format, FILES)))

    def answers(stem):
        *_, ours = dsge.run_dynare(folder / f"{stem}.mod", jobs=1).results.values()
        return ours, scipy.io.loadmat(folder / f"{stem}_answer.mat", simplify_cells=True)["oo_"]

    return answers


@pytest.mark.parametrize("stem", MOMENTS)
def test_moments(both, stem):
    ours, dynare = both(stem)
    assert_allclose(ours["variance"], np.diag(dynare["var"]), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")  # the data are not these models'
@pytest.mark.parametrize("stem", LIKELIHOODS)
def test_likelihood(both, stem):
    ours, dynare = both(stem)
    theirs = -dynare["likelihood_at_initial_parameters"]
    assert ours.to_dict()["log_likelihood"] == pytest.approx(theirs, abs=1e-9)
    assert ours["log_posterior"] == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("stem", SIMULATIONS)
def test_a_simulation_starts_from_histval(both, stem):
    ours, dynare = both(stem)
    assert_allclose(ours.table + dynare["dr"]["ys"][:3], dynare["endo_simul"][:3].T, atol=1e-10)


@pytest.mark.parametrize("stem", PATHS)
def test_linear_approximation(both, stem):
    ours, dynare = both(stem)
    path = ours.table.drop(columns="e")
    theirs = np.atleast_2d(dynare["endo_simul"])[: path.shape[1], :10].T
    assert_allclose(path, theirs, atol=1e-10)


@pytest.mark.filterwarnings("ignore:The peak lies on a bound")
def test_prior_trunc_holds_the_mode_at_dynares_bounds(both):
    ours, dynare = both("cut_priors")
    assert_allclose(ours["estimate"][["sd_e", "rho"]], dynare["bounds"]["lb"], rtol=1e-6)
