"""Paths that leave an unstable resting point, against plain recursions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge

EPIDEMIC = """
well = well(-1) - {contact}*well(-1)*ill(-1) - arrivals;
ill = 0.8*ill(-1) + {contact}*well(-1)*ill(-1) + arrivals;
"""


@pytest.fixture
def path(tmp_path):
    def run(equations, rest, seed=0.001, periods=150):
        file = tmp_path / "model.mod"
        starts = "".join(f"{name} = {value!r};" for name, value in rest.items())
        file.write_text(
            f"var {' '.join(rest)}; varexo arrivals; model; {equations} end;"
            f"initval; {starts} end; shocks; var arrivals; periods 1; values {seed}; end;"
            f"simul(periods={periods});"
        )
        return dsge.run_dynare(file)["path"].table

    return run


def epidemic(contacts, seed=0.001):
    rows = [(1.0, 0.0), (1 - seed, seed)]
    for contact in contacts[2:]:
        well, ill = rows[-1]
        rows.append((well - contact * well * ill, 0.8 * ill + contact * well * ill))
    return np.array(rows)


@pytest.mark.parametrize("seed", [1e-2, 1e-3, 1e-9])
def test_an_epidemic(seed, path):
    table = path(EPIDEMIC.format(contact=0.4), {"well": 1, "ill": 0}, seed)
    assert_allclose(table[["well", "ill"]], epidemic([0.4] * 151, seed), rtol=1e-8)


def test_a_diffusion_with_a_long_lag_and_an_implicit_equation(path):
    table = path("x/(1 + 0.5*(1 - x(-2))) = x(-1) + arrivals;", {"x": 0}, periods=60)
    expected = [0, 0, 0.0015]
    while len(expected) < 62:
        expected.append(expected[-1] * (1 + 0.5 * (1 - expected[-2])))
    assert_allclose(table["x"], expected[1:], rtol=1e-9)


def test_an_economy_looks_ahead_to_the_epidemic(path):
    """With log utility and full depreciation, a constant share of output is saved."""
    economy = "y = (1 - ill)*k(-1)^0.3; k = y - c; 1/c = 0.95*0.3*y(+1)/(k*c(+1));"
    k = 0.285 ** (1 / 0.7)
    rest = {"well": 1, "ill": 0, "y": k**0.3, "k": k, "c": k**0.3 - k}
    table = path(EPIDEMIC.format(contact=0.4) + economy, rest)
    assert_allclose(table[["well", "ill"]], epidemic([0.4] * 151), rtol=1e-8)
    assert_allclose((table["k"] / table["y"])[:130], 0.285, rtol=1e-9)


@pytest.mark.parametrize("feared", ["arrivals", "0.2*ill"])
def test_contacts_depend_on_what_is_expected(feared, path):
    caution = f"fear = 0.7*fear(+1) + {feared};"
    table = path(
        EPIDEMIC.format(contact="0.4*exp(-fear)") + caution, {"well": 1, "ill": 0, "fear": 0}
    )
    assert_allclose(table[["well", "ill"]], epidemic(0.4 * np.exp(-table["fear"])), rtol=1e-7)
    news = table.eval(feared).to_numpy()
    expected = [news[t:] @ 0.7 ** np.arange(151 - t) for t in range(1, 151)]
    assert_allclose(table["fear"][1:], expected, atol=1e-11)


@pytest.mark.parametrize("periods", [90, 200])
def test_contacts_depend_on_consumption(periods, path):
    economy = """
        1/c = 0.99/c(+1)*(0.975 + 0.33*k^(-0.67)*(1 - ill(+1))^0.67);
        k = k(-1)^0.33*(1 - ill)^0.67 + 0.975*k(-1) - c;"""
    k = (0.33 / (1 / 0.99 - 0.975)) ** (1 / 0.67)
    rest = {"well": 1, "ill": 0, "k": k, "c": k**0.33 - 0.025 * k}
    equations = EPIDEMIC.format(contact="0.17*c") + economy
    table = path(equations, rest, periods=periods)
    assert_allclose(table[["well", "ill"]], epidemic(0.17 * table["c"]), rtol=1e-7)
    c, k, ill = table[["c", "k", "ill"]].to_numpy().T
    returns = 0.975 + 0.33 * (k[1:-1] / (1 - ill[2:])) ** -0.67
    assert_allclose(c[2:] / c[1:-1], 0.99 * returns, rtol=1e-9)


def test_a_recursion_that_breaks_down_names_the_period(path):
    with pytest.raises(dsge.SteadyStateError, match="forward in time.*equation.* in period 11"):
        path("x = 2*x(-1) + arrivals; y = log(1 - x);", {"x": 0, "y": 0})


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_a_transition_without_leads_needs_no_stable_end():
    model = dsge.Model(
        variables=["well", "ill"],
        shocks={"arrivals": 1},
        equations=[line.strip(";") for line in EPIDEMIC.format(contact=0.4).split("\n") if line],
        steady_state={"well": 1, "ill": 0},
    )
    table = dsge.transition(model, shocks={"arrivals": 0.001}, periods=80).table
    assert_allclose(table[["well", "ill"]], epidemic([0.4] * 81), rtol=1e-8)
