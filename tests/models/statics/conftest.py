from types import SimpleNamespace

import numpy as np
import pytest

import dsge


@pytest.fixture(scope="session")
def hkk():
    return dsge.load("hkk-statics")


@pytest.fixture(scope="session")
def growth():
    """Log utility and full depreciation, so that k = alpha beta y in every period."""
    return dsge.Model(
        parameters={"alpha": 0.3, "beta": 0.96, "A": 1, "saving": "alpha*beta"},
        variables=["y", "c", "k"],
        shocks={"e": 0.01},
        definitions={"growth": "y/y(-1) - 1"},
        equations=["1/c = beta/c(+1)*alpha*y(+1)/k", "y = A*exp(e)*k(-1)^alpha", "c + k = y"],
        guess={"y": 0.6, "c": 0.4, "k": 0.2},
    )


@pytest.fixture(scope="session")
def labour():
    """h = (1 - tax)/(1 - tax + chi), and chi = 2 (1 - tax) meets the target."""
    return dsge.Model(
        parameters={"tax": 0.2, "chi": 1, "wage": 1},
        variables=["h", "c"],
        definitions={"revenue": "tax*wage*h"},
        equations=["chi*c/(1 - h) = (1 - tax)*wage", "c = wage*h"],
        calibration={"chi": "h = 1/3"},
        steady_state={"h": "1/3"},
    )


@pytest.fixture(scope="session")
def one_equation():
    def build(equation, a, guess, **keys):
        return dsge.Model(
            parameters={"a": a}, variables=["x"], equations=[equation], guess={"x": guess}, **keys
        )

    return build


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """A run on simulated data, in which rho and double vary and target does not."""
    model = dsge.Model(
        parameters={"rho": 0.6, "double": "2*rho", "base": 3, "target": "base/10"},
        variables=["x"],
        shocks={"e": 1},
        equations=["x = rho*x(-1) + e"],
        observables={"seen": "x"},
        priors={"rho": "beta(mean=0.5, sd=0.2)", "sd_e": "inv_gamma(mean=1, sd=1)"},
        linear=True,
    )
    data = model.solve().simulate(80, seed=1).table[["seen"]]
    folder = tmp_path_factory.mktemp("statics") / "run"
    fit = dsge.estimate(model, data, out=folder, ess=100, r_hat=1.1, jobs=1, progress=False)
    rho = fit.draws(100)["rho"].to_numpy()
    return SimpleNamespace(
        fit=fit,
        folder=folder,
        options={"run": fit, "draws": 100, "jobs": 1},
        rho=rho,
        band=lambda values: np.quantile(values, [0.05, 0.5, 0.95]),
    )
