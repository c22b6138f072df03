"""Models large enough for the sparse methods, against closed forms and the dense methods."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge.estimation.likelihood import Likelihood
from dsge.models.causes import Cause
from dsge.models.language import limits
from dsge.models.loading import shipped_models

BETA = 0.98
LONG_PLOSSER = f"""
indices: {{"i, j": rows("tastes.csv")}}
parameters:
  beta: {BETA}
  omega_i_j: table("inputs.csv")
  theta_j: table("tastes.csv", "taste")
  labour_j: 1 - sum(omega_i_j, i)
variables: [y_j, c_j, p_j, h_j, x_i_j, w]
shocks: {{e_j: 0.01}}
equations:
  output_j: y_j = exp(e_j)*h_j(-1)^labour_j*prod(x_i_j(-1)^omega_i_j, i)
  demand_j: p_j*c_j = theta_j
  hiring_j: w*h_j = beta*labour_j*p_j(+1)*y_j(+1)
  buying_i_j: p_i*x_i_j = beta*omega_i_j*p_j(+1)*y_j(+1)
  market_i: y_i = c_i + sum(x_i_j, j)
  hours: sum(h_j, j) = 1
"""


@pytest.fixture
def network(tmp_path, model_from):
    """Long and Plosser's economy without guesses. Its flows differ by far, and some are zero."""

    def make(count):
        random, names = np.random.default_rng(count), pd.Index([f"s{n}" for n in range(count)])
        omega = np.exp(2 * random.normal(size=(count, count)))
        omega *= (random.random(omega.shape) < 0.7) | np.eye(count, dtype=bool)
        omega *= random.uniform(0.3, 0.7, count) / omega.sum(axis=0)
        theta = random.dirichlet(np.ones(count))
        pd.DataFrame(omega, names.rename("seller"), names).to_csv(tmp_path / "inputs.csv")
        pd.DataFrame({"taste": theta}, names.rename("name")).to_csv(tmp_path / "tastes.csv")
        return model_from(LONG_PLOSSER), omega, theta

    return make


@pytest.fixture(scope="module")
def economy():
    return dsge.load("us-sectors")


@pytest.mark.filterwarnings("error::dsge.DsgeWarning")
@pytest.mark.parametrize("count", [5, 30])
def test_long_and_plosser_without_guesses(network, count):
    model, omega, theta = network(count)
    steady, solution = model.steady_state(), model.solve()
    sales = np.linalg.solve(np.eye(count) - BETA * omega, theta)
    assert_allclose(steady["p_j"] * steady["y_j"], sales, rtol=1e-12)
    assert_allclose(steady["x_i_j"].mul(steady["p_j"], axis=0), BETA * omega * sales, rtol=1e-11)
    # log y(t) = omega' log y(t-1) + e(t)
    powers = np.array([np.linalg.matrix_power(omega.T, period) for period in range(90)])
    responses = solution.irf(4, variables="y_j").table.to_numpy().reshape(count, 4, count)
    assert_allclose(responses, 0.01 * powers[:4].transpose(2, 0, 1), atol=1e-13)
    std = 0.01 * np.sqrt((powers**2).sum(axis=(0, 2)))
    assert_allclose(solution.moments(variables="y_j")["std"], std, rtol=1e-10)
    assert solution.policy(variables="y_s0").table["x_s0_s0(-1)"].item() == pytest.approx(
        omega[0, 0]
    )
    roots = solution.roots().to_dict()
    assert roots["unstable_roots"] == roots["forward_looking"] == 2 * count


@pytest.mark.filterwarnings("ignore:.*more than one steady state")
def test_the_economy_finds_its_tables_without_guesses(economy, model_from):
    before, _, after = shipped_models()["us-sectors"].read_text().partition("\nguess:")
    found = model_from(before + after[after.index("\n\n") :]).steady_state()
    for name in ("y_j", "k_j", "q_j", "x_i_j"):
        assert_allclose(found[name], economy.steady_state()[name], rtol=1e-10)


def test_sixty_six_industries_obey_hulten():
    """Capital is given on impact, and with frisch = 0 so are hours."""
    model = dsge.load("us-industries").with_parameters(frisch=0)
    found = model.solve().irf(1, variables="gdp", shocks="e_j").table["gdp"] / 0.005
    assert len(model.variables) > 66**2
    assert_allclose(found, model.steady_state()["y_j"], atol=1e-10)
    with pytest.raises(dsge.DsgeError, match="Name the parameters that you want"):
        dsge.elasticities(model)


def test_sparse_and_dense_methods_agree(economy, monkeypatch):
    def answers(model):
        moved = model.with_parameters(z_mining=1.2)
        solution = moved.solve()
        roots = solution.roots().table["modulus"]
        return moved.steady_state()["y_j"], solution.irf(8).table, roots

    sparse = answers(economy)
    for module in ("elimination", "linear"):
        monkeypatch.setattr(f"dsge.solvers.{module}.MOST_DENSE", 1_000)
    for ours, dense in zip(sparse, answers(dsge.load("us-sectors")), strict=True):
        assert_allclose(ours, dense, rtol=1e-9, atol=1e-12)


def test_a_small_transition_is_the_linear_response(economy):
    path = dsge.transition(economy, shocks={"e_mining": 5e-6}, variables="y_j", periods=8).table
    linear = economy.solve().irf(8, shocks="e_mining", variables="y_j").table
    assert_allclose(1e3 * np.log(path / path.iloc[0]).iloc[1:], linear, atol=1e-7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("parameters: {rho_mining: 1.1}", "(?s)too many unstable.*equations for a_mining have"),
        (
            "variables: [b]\nequations: {bubble: b = 2*b(+1) + y_mining - y_retail}",
            "(?s)indeterminacy.*variables: 47 .*equations for b have.*line 3, .*bubble",
        ),
        (
            "equations: {consumer_price: 'c = sum(p_j*c_j, j)', hours: '3*c = 3*sum(p_j*c_j, j)'}",
            r"repeat one another:\n.*'consumer_price'\n.*'hours'\nAs a result",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_failures_name_their_cause(model_from, change, words):
    with pytest.raises(dsge.SolutionError, match=words):
        model_from(f"extends: us-sectors\n{change}").solve()


def test_too_many_dynamic_variables_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "DYNAMIC_VARIABLES", 50)
    with pytest.raises(dsge.ModelError, match="60 variables have a lead or a lag.*limit of 50"):
        dsge.load("us-sectors").solve()


def test_too_many_variables_are_refused_before_equations_are_written_out():
    sectors = {"i, j": [f"s{number}" for number in range(120)]}
    with pytest.raises(dsge.ModelError, match="limit of 12,000 variables: it has 14,400"):
        dsge.Model(indices=sectors, variables=["x_i_j"], equations=["x_i_j = table(nowhere)"])


def test_the_batched_likelihood_is_the_plain_one(economy):
    """Productivity moves the steady state, and an elasticity near zero spoils pivots."""
    data = economy.solve().simulate(12, seed=1).table[economy.observables]
    names = ["eps_m", "eps_y", "phi", "rho_mining", "z_mining"]
    draws = [[0.1, 2, 1, 0.5, 1], [1e-9, 1e-9, 8, 0.9, 1], [1, 1, 8, 0.9, 1.1], [1, 1, 8, 1.1, 1]]
    likelihood = Likelihood(economy._baseline, data, names)
    (fast, causes), (plain, _) = likelihood(draws), likelihood(draws, plain=True)
    assert causes.tolist() == [Cause.NONE] * 3 + [Cause.EXPLOSIVE]
    assert_allclose(fast, plain, rtol=1e-9)
    moved = economy.with_parameters(**dict(zip(names, draws[2], strict=True)))
    assert fast[2] == pytest.approx(Likelihood(moved._baseline, data, [])([[]], plain=True)[0][0])
