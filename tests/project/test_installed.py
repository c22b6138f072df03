"""The package as pip installs it: after an upgrade, and where nothing can be written."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
LAYERS = ("dsge", "solvers", "models", "estimation", "data")
# Prints cos(0) by the compiled kernel, which takes it from operations.py, and the cache's hits.
COSINE = """
import numpy as np
from dsge.solvers.operations import Op
from dsge.solvers.program import Program, stop_interpreting
from dsge.solvers.program_kernel import run
stop_interpreting()
program = Program(np.array([[Op.INPUT, 0, 0], [Op.COS, 0, 0]]), np.zeros(0), np.array([1]))
print(program(np.zeros((1, 1)))[0, 0], sum(run.stats.cache_hits.values()))
"""


class Installation:
    """A virtual environment with a copy of dsge of its own, and this one's other packages."""

    def __init__(self, folder, links=True):
        self.folder, self.source = folder, folder / "source"
        for layer in LAYERS:
            skipped = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / layer, self.source / layer, symlinks=True, ignore=skipped)
        for layer in () if links else LAYERS[1:]:
            (self.source / "dsge" / layer).unlink()
            (self.source / "dsge" / layer).write_text(f"../{layer}")
        for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, self.source)
        venv.create(folder / "venv", symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", vars={"base": folder / "venv"})
        self.python, self.package = Path(paths["scripts"], "python"), Path(paths["purelib"], "dsge")
        (self.package.parent / "others.pth").write_text(sysconfig.get_path("purelib"))
        self.install()

    def install(self):
        offline = "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"
        self.run("-m", "pip", "install", "--upgrade", *offline, self.source)

    def run(self, *arguments, **settings):
        ours = ("PYTHONPATH", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
        env = {name: value for name, value in os.environ.items() if name not in ours} | settings
        done = subprocess.run(
            [self.python, *arguments], cwd=self.folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


def test_an_upgrade_retires_the_kernels_that_use_a_changed_file(installed):
    assert installed.run("-c", COSINE).stdout.split() == ["1.0", "0"]
    assert installed.run("-c", COSINE).stdout.split() == ["1.0", "1"]
    changed = installed.source / "solvers" / "operations.py"
    changed.write_text(changed.read_text().replace("math.cos(a)", "math.cos(a) + 1"))
    installed.install()
    assert installed.run("-c", COSINE).stdout.split() == ["2.0", "0"]


def test_a_process_that_lives_through_an_upgrade_leaves_no_kernel_behind(installed):
    upgrade = """
import pathlib, dsge.solvers.operations as operations
file = pathlib.Path(operations.__file__)
file.write_text(file.read_text().replace("return math.cos(a)", "return 7.0  #"))
"""
    installed.run("-c", upgrade + COSINE)
    assert installed.run("-c", COSINE).stdout.split() == ["7.0", "0"]


def test_no_kernel_uses_numbas_own_cache():
    files = (file for layer in LAYERS for file in (ROOT / layer).rglob("*.py"))
    assert not [file for file in files if "cache=True" in file.read_text(encoding="utf-8")]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep caches elsewhere")
def test_without_a_folder_to_write_to_it_runs_and_says_how_to_keep_kernels(installed, cli):
    # A file in a folder's place stops root too, whom permissions do not.
    for folder in ("solvers", "solvers/lanes"):
        shutil.rmtree(installed.package / folder / "__pycache__", ignore_errors=True)
        (installed.package / folder / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), f"{os.devnull}/home")
    command = "loglik", "hkk", "japan"
    done = installed.run("-m", "dsge", *command, **nowhere)
    assert (done.stdout, done.stderr) == (cli(*command).out, cli(*command).err)
    assert installed.run("-c", COSINE, **nowhere).stderr.count("set NUMBA_CACHE_DIR") == 1
    stored = ROOT / "tests/project/stored/format-1/run"
    installed.run("-c", f"import dsge; dsge.load_run({str(stored)!r}).idata", **nowhere)


def test_a_clone_without_links_runs_and_installs(tmp_path):
    """Git on Windows leaves a text file in the place of each link."""
    clone = Installation(tmp_path, links=False)
    for where in ({}, {"PYTHONPATH": str(clone.source)}):
        script = "import dsge; dsge.load('rbc').solve(); print(dsge.__file__)"
        assert clone.run("-c", script, **where).stdout.startswith(str(clone.source)) == bool(where)
    assert (clone.package / "py.typed").exists()
