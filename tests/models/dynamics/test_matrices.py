import numpy as np
import pytest
import scipy.linalg
import scipy.stats

import dsge

LAGS = """
parameters: {rho: 0.5}
variables: [x, gap, p]
shocks: {e: 0.02, u: 0.01, idle: 0}
correlations: {"e, u": 0.4}
equations:
  - log(x/2) = rho*log(x(-1)/2) + 0.2*log(x(-3)/2) + e + 0.3*e(-2)
  - gap = 0.6*gap(-1) + u + idle
  - p = 0.5*p(+2) + x + gap(-2)
observables: {x: 100*log(x), dp: p - p(-1) + 1}
measurement_errors: {dp: 0.03}
observable_trends: {x: 0.1}
"""


@pytest.fixture(params=["lags", "smets-wouters", "hkk"])
def model(request, model_from):
    return model_from(LAGS) if request.param == "lags" else dsge.load(request.param)


@pytest.mark.parametrize("units", ["log", "level"])
def test_the_matrices_give_the_responses(model, units):
    solution = model.solve()
    a, b, c, d, covariance = solution.matrices(units=units).tables.values()
    shock = covariance.iloc[:, 0] / np.sqrt(covariance.iloc[0, 0])  # Cholesky's first column
    paths, state = [d @ shock], b @ shock
    for _ in range(7):
        paths.append(c @ state)
        state = a @ state
    expected = solution.irf(8, units=units).table.loc[model.shocks[0]]
    assert list(c.index) == list(expected.columns)
    np.testing.assert_allclose(paths, expected, atol=1e-12)


def test_a_textbook_filter_on_the_state_space_gives_the_log_likelihood(model):
    solution = model.solve()
    data = solution.simulate(25).table[model.observables]
    t, r, q, z, h, constants = (
        table.to_numpy() for table in solution.state_space().tables.values()
    )
    mean, variance = np.zeros(len(t)), scipy.linalg.solve_discrete_lyapunov(t, r @ q @ r.T)
    total = 0.0
    for period, row in enumerate(data.to_numpy(), 1):
        error, spread = row - constants @ [1, period] - z @ mean, z @ variance @ z.T + h
        total += scipy.stats.multivariate_normal(cov=spread).logpdf(error)
        gain = variance @ z.T @ np.linalg.inv(spread)
        mean = t @ (mean + gain @ error)
        variance = t @ (variance - gain @ z @ variance) @ t.T + r @ q @ r.T
    assert total == pytest.approx(dsge.log_likelihood(model, data)["log_likelihood"], rel=1e-8)


def test_the_commands_label_the_matrices(cli, write, growth_text):
    record = cli("matrices", write(LAGS), "--variable", "p", "--format", "json").json
    assert record["A"]["x"] == pytest.approx(
        dict.fromkeys(record["A"], 0) | {"x": 0.5, "x(-2)": 0.2, "e(-1)": 0.3}
    )
    assert (list(record["C"]), record["units"]["x(-1)"], record["units"]["gap"]) == (
        ["p"],
        "log",
        "level",
    )
    assert cli("state-space", write(LAGS), "--format", "json").json["H"]["dp"]["dp"] == 0.03**2
    assert "no 'observables'" in cli("state-space", write(growth_text)).err


def test_a_model_without_states_has_empty_matrices():
    model = dsge.Model(variables=["x"], shocks={"e": 2}, equations=["x = e"], observables=["x"])
    assert model.solve().matrices().tables["D"].loc["x", "e"] == 1
    assert "Covariance" in str(model.solve().matrices())
    assert model.solve().state_space().tables["Q"].loc["e", "e"] == 4
