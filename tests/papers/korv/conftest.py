import json

import pytest

from dsge._papers.korv.simulation import simulate
from dsge.production import fit_korv


@pytest.fixture(scope="session")
def us(reference):
    return reference / "data" / "test-only" / "inequality" / "korv_1963_1992.csv"


@pytest.fixture(scope="session")
def extended(us):
    return us.with_name("korv_extended_1963_2018.csv")


@pytest.fixture(scope="session")
def answers(reference):
    return json.loads((reference / "reference" / "korv.json").read_text(encoding="utf-8"))


@pytest.fixture
def simulated():
    return simulate(0).reset_index()


@pytest.fixture(scope="session")
def quick():
    return fit_korv("korv-simulated", method="nls")
