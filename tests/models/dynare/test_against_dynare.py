"""The same files in the real Dynare, under Octave, which starts once for all of them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose

import dsge
from dsge.models.loading import shipped_models

pytestmark = pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")

FILES = Path(__file__).parent / "files"
CONVERTED = {f"shipped_{name}".replace("-", "_"): name for name in shipped_models()}
del CONVERTED["shipped_us_industries"]  # too slow in Dynare: see benchmarks/sectors.py
CONVERTED["awkward"] = FILES / "awkward.yaml"
CONVERTED |= {stem: FILES / f"{stem}.yaml" for stem in ("spellings", "problems", "drift")}
SCRIPT = """
evalc('dynare {0} nolog nograph');
variables = M_.endo_names(1:M_.orig_endo_nbr); lags = M_.maximum_lag;
save('-v6', '{0}_answer.mat', 'oo_', 'variables', 'lags');
clear -global; clear all;
"""
ESTIMATION = """@#define means = {}
@#include "estimated.inc"
estimation(datafile=data, mode_compute=0, mh_replic=0, plot_priors=0, {});
at = get_all_parameters(estim_params_, M_); b = prior_bounds(bayestopt_, options_.prior_trunc);
options_.qz_criterium = 1 - 1e-6;
oo_.density = -dsge_likelihood(at, dataset_, dataset_info, options_, M_, estim_params_, ...
    bayestopt_, b, oo_);
"""
ESTIMATIONS = {
    "plain": "first_obs=5, nobs=30, presample=3",
    "demeaned": "prefilter=1, first_obs=3",
    "logged": "loglinear",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, octave):
    """The files, each with Dynare's answer beside it."""
    folder = tmp_path_factory.mktemp("dynare")
    for file in FILES.iterdir():
        shutil.copy(file, folder)
    for stem, model in CONVERTED.items():
        dsge.convert(model, path := folder / f"{stem}.mod")
        quick = "irf=12, nomoments, noprint, irf_plot_threshold=0)"
        path.write_text(path.read_text().replace("steady;\ncheck;\n", "").replace("irf=40)", quick))
    for stem, options in ESTIMATIONS.items():
        (folder / f"{stem}.mod").write_text(ESTIMATION.format(int(stem != "demeaned"), options))
    simulated = np.random.default_rng(0).normal([2, 1], 0.1, (40, 2))
    scipy.io.savemat(folder / "data.mat", {"y": simulated[:, :1], "z": simulated[:, 1:]})
    octave(folder, "".join(SCRIPT.format(path.stem) for path in sorted(folder.glob("*.mod"))))
    return folder


def answer(folder, stem):
    saved = scipy.io.loadmat(folder / f"{stem}_answer.mat", simplify_cells=True)
    return {**saved["oo_"], "variables": list(saved["variables"]), "lags": saved["lags"]}


def assert_same_responses(irf, dynare, tolerance=1e-8):
    theirs = {
        (shock, name): dynare["irfs"][f"{name}_{shock}"]
        for shock in irf.index.unique("shock")
        for name in dynare["variables"]
    }
    assert max(map(max, theirs.values())) > 1e-3
    for (shock, name), path in theirs.items():
        assert_allclose(irf.loc[shock, name], path, rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("stem", CONVERTED)
def test_a_converted_model_gives_our_responses_and_so_it_does_converted_back(folder, stem):
    def responses(model):
        return dsge.load(model).solve().irf(12, units="level").table

    ours, dynare = responses(CONVERTED[stem]), answer(folder, stem)
    ours = ours.rename(columns={"λ": "lambda", "order": "order1", "mean": "mean1"})
    assert set(ours.columns) <= set(dynare["variables"])
    assert_same_responses(ours, {**dynare, "variables": ours.columns})
    dsge.convert(folder / f"{stem}.mod", folder / f"{stem}_back.yaml")
    assert_allclose(responses(folder / f"{stem}_back.yaml")[ours.columns], ours, rtol=0, atol=1e-8)


def test_problems_in_a_growing_economy_give_the_responses_of_conditions_with_deflators(folder):
    irf, dynare = (
        dsge.load(CONVERTED["problems"]).solve().irf(12, units="level"),
        answer(folder, "by_hand"),
    )
    shared = [name for name in dynare["variables"] if name != "ga"]
    assert_same_responses(irf.table, {**dynare, "variables": shared})
    theirs, ours = (
        dict(zip(dynare["variables"], dynare["steady_state"], strict=True)),
        irf.to_dict(),
    )
    assert_allclose([ours["steady_state"][n] for n in shared], [theirs[n] for n in shared], 1e-9)


@pytest.mark.parametrize("stem", ["features", "growing"])
def test_stoch_simul(folder, stem):
    run, dynare = dsge.run_dynare(folder / f"{stem}.mod"), answer(folder, stem)
    assert_same_responses(run["irf"].table, dynare, tolerance=1e-7)
    moments = run["moments"].tables
    assert_allclose(moments["moments"]["mean"], dynare["mean"], atol=1e-9)
    assert_allclose(moments["moments"]["std"] ** 2, np.diag(dynare["var"]), rtol=1e-7)
    assert_allclose(moments["autocorrelation"]["lag 2"], np.diag(dynare["autocorr"][1]), atol=1e-7)
    assert_allclose(
        100 * moments["variance_decomposition"], dynare["variance_decomposition"], atol=1e-5
    )


def test_conditional_variance_decomposition(folder):
    shares = dsge.run_dynare(folder / "growing.mod")["conditional_variance"].table
    theirs = answer(folder, "growing")["conditional_variance_decomposition"]
    assert_allclose(shares.xs(4, level="horizon"), theirs[:, 1], atol=1e-8)


@pytest.mark.parametrize("stem", ESTIMATIONS)
def test_the_posterior_density_under_the_options_of_estimation(folder, stem):
    ours = dsge.run_dynare(folder / f"{stem}.mod")["likelihood"].to_dict()
    theirs = answer(folder, stem)["density"]
    assert ours["log_likelihood"] + ours["log_prior"] == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("stem", ["permanent", "two_lags"])
def test_perfect_foresight(folder, stem):
    path, dynare = dsge.run_dynare(folder / f"{stem}.mod")["path"].table, answer(folder, stem)
    theirs = pd.DataFrame(
        dynare["endo_simul"][: len(dynare["variables"])].T, columns=dynare["variables"]
    )
    theirs.index += 1 - dynare["lags"]
    assert_allclose(path.loc[:20, theirs.columns], theirs.loc[0:20], rtol=1e-7)
