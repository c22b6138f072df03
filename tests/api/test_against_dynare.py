import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import dsge
from dsge.estimation.observations import observations

DYNARE = Path(os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab"))
COMMANDS = """
stoch_simul(order=1, irf=0, nograph, noprint, conditional_variance_decomposition=[1 4 8 40]);
shares = oo_.conditional_variance_decomposition; forever = oo_.variance_decomposition;
stoch_simul(order=1, irf=0, nograph, noprint, hp_filter=1600);
cycle = oo_.var; cycle_shares = oo_.variance_decomposition;
calib_smoother(datafile='observed.mat');
shock_decomposition(parameter_set=calibration, nograph);
parts = oo_.shock_decomposition; names = M_.endo_names(1:M_.orig_endo_nbr);
save('-v6', 'answers.mat', 'shares', 'forever', 'cycle', 'cycle_shares', 'parts', 'names');
"""


@pytest.fixture(scope="module")
def both(reference, program, tmp_path_factory):
    octave, folder = program("octave-cli", "octave"), tmp_path_factory.mktemp("dynare")
    program(DYNARE.parent / "preprocessor" / "dynare-preprocessor")
    source = reference / "reference" / "hkk_linear.mod"
    data = observations(dsge.load("hkk")._baseline.source, "japan")
    data.iloc[30, 2] = np.nan
    scipy.io.savemat(folder / "observed.mat", {n: data[[n]].to_numpy() for n in data})
    (folder / "hkk.mod").write_text(source.read_text() + COMMANDS)
    done = subprocess.run(
        [octave, "--eval", f"addpath('{DYNARE}'); dynare hkk nolog"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert (folder / "answers.mat").exists(), done.stdout[-2000:] + done.stderr[-2000:]
    answers = scipy.io.loadmat(folder / "answers.mat", simplify_cells=True)
    return dsge.load(source), data, list(answers["names"]), answers


def test_historical_decomposition(both):
    model, data, names, answers = both
    ours = dsge.decompose(model, data, variables=names)
    for name, theirs in zip(names, answers["parts"], strict=False):
        columns = [*model.shocks, "initial condition", "all sources"]
        np.testing.assert_allclose(ours[name][columns], theirs.T, rtol=0, atol=1e-6, err_msg=name)


def test_variance_shares(both):
    model, _, names, answers = both
    ours = model.solve().variance_decomposition([1, 4, 8, 40, np.inf], variables=names)
    theirs = np.concatenate([answers["shares"], answers["forever"][:, None] / 100], axis=1)
    np.testing.assert_allclose(ours.table, theirs.reshape(-1, 8), rtol=0, atol=1e-6)


def test_hp_filtered_moments(both):
    model, _, names, answers = both
    ours = model.solve().moments(variables=names, hp_filter=1600)
    np.testing.assert_allclose(ours["std"], np.sqrt(np.diag(answers["cycle"])), rtol=1e-6)
    shares = ours.tables["variance_decomposition"]
    np.testing.assert_allclose(shares, answers["cycle_shares"] / 100, rtol=0, atol=1e-6)
