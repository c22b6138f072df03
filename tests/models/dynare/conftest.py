import os
import shutil
import subprocess
from pathlib import Path

import pytest

import dsge

DYNARE = Path(os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab"))
HEAD = "var y; varexo e; parameters rho;\n"
TAIL = "\nmodel; y = rho*y(-1) + e; end;\nshocks; var e; stderr 1; end;\nstoch_simul(order=1);\n"


@pytest.fixture(scope="session")
def octave():
    """Run a script in a folder, with the real Dynare on the path."""
    if not (shutil.which("octave-cli") and DYNARE.is_dir()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Octave with Dynare is needed")

    def run(folder, script):
        (folder / "steps.m").write_text(f"warning off; addpath('{DYNARE}');{script}")
        done = subprocess.run(  # noqa: S603
            [shutil.which("octave-cli"), "--quiet", "steps.m"], cwd=folder, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()

    return run


@pytest.fixture
def mod(tmp_path):
    """Save a file in the test's folder, and give its path."""

    def save(text, name="model.mod"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture
def ar1(mod):
    """An autoregression, with the given lines from line 2 on and others after its stoch_simul."""
    return lambda lines, after="": mod(HEAD + lines + TAIL + after)


@pytest.fixture
def responses():
    """The first responses in levels, as a table for one shock."""
    return lambda path, shock="e": dsge.load(path).solve().irf(4, units="level").table.loc[shock]
