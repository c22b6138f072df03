import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dsge
from dsge._cli import main

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    """The folder of reference answers and data that may not be shipped."""
    folder = os.environ.get("DSGE_REFERENCE_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    return stop("DSGE_REFERENCE_DATA does not name the folder of reference data")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command in this process: cli("steady", "rbc", "--format", "json").json"""

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def save(text, name="model.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save


@pytest.fixture
def model_from(write):
    return lambda text: dsge.load(write(text))


@pytest.fixture
def growth_text():
    """Log utility and full depreciation: a share alpha*beta of output is saved."""
    return textwrap.dedent(
        """\
        parameters:
          alpha: 0.3
          beta: 0.95
          rho: 0.7
        variables: [y, c, k, a]
        shocks: {e: 0.01}
        equations:
          euler: 1/c = beta*alpha*y(+1)/(c(+1)*k)
          output: y = a*k(-1)^alpha
          resources: k = y - c
          technology: log(a) = rho*log(a(-1)) + e
        """
    )
