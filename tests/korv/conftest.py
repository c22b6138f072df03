import json

import pytest

from dsge.estimation.production.korv.simulate import simulate
from dsge.production import Technology, fit_korv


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


@pytest.fixture(scope="session")
def technology():
    """Three levels, with a nest of three parts and two nests side by side."""

    def build(sigma=0.4, rho=-0.5, eta=0.2):
        nests = {
            "top": ("sigma", {"left": 0.3, "a": "mu", "right": None}),
            "left": ("rho", {"b": 0.4, "deep": 0.6}),
            "deep": (0, {"c": None, "d": 0.7}),
            "right": ("eta", {"e": 0.5, "f": None}),
        }
        parameters = {"sigma": sigma, "rho": rho, "eta": eta, "mu": 0.25}
        return Technology(nests, parameters=parameters, units={"b": 3.0}, productivity=2.0)

    return build
