import numpy as np
import pytest

import dsge

NEW_KEYNESIAN = """
linear: true
parameters: {phi: 1.5, root: 0.5}
variables: [gap, inflation, debt]
shocks: {e: 0.01}
equations:
  demand: gap = gap(+1) - (phi*inflation - inflation(+1)) + e
  prices: inflation = 0.99*inflation(+1) + 0.1*gap
  budget: debt = root*debt(-1) - 0.2*gap
"""


def test_responses_equal_the_closed_form(growth_text, model_from):
    technology, output = 0.01 * 0.7 ** np.arange(8), np.zeros(9)
    for t in range(8):
        output[t + 1] = technology[t] + 0.3 * output[t]
    model = model_from(growth_text)
    in_logs, in_levels = model.solve().irf(8), model.solve().irf(8, units="level")
    for name in "yck":
        np.testing.assert_allclose(in_logs[name], output[1:], rtol=1e-11)
        np.testing.assert_allclose(in_levels[name], output[1:] * model.steady_state()[name])
    policy = model.solve().policy().table.loc["y"]
    assert policy.to_dict() == pytest.approx({"k(-1)": 0.3, "a(-1)": 0.7, "e": 1})


def test_moments_equal_those_of_an_ar2(growth_text, model_from):
    first, second = 0.3 + 0.7, -0.3 * 0.7
    variance = 1e-4 * (1 - second) / ((1 + second) * ((1 - second) ** 2 - first**2))
    moments = model_from(growth_text).solve().moments().to_dict()
    assert moments["std"]["y"] == pytest.approx(variance**0.5)
    assert moments["autocorrelation"]["y"][0] == pytest.approx(first / (1 - second))
    assert moments["correlation"]["y"]["c"] == pytest.approx(1)


def test_long_leads_and_lags_and_dated_definitions(model_from):
    model = model_from("""
        linear: true
        variables: [x, p]
        shocks: {e: 1}
        definitions: {ahead: p(+1), past: x(-1) + e(-2)}
        equations: [x = e(-4) + e(+1), p = 0.5*ahead(+2) + x]
        """)
    paths = model.solve().irf(7)
    np.testing.assert_allclose(paths["x"], [0, 0, 0, 0, 1, 0, 0], atol=1e-14)
    np.testing.assert_allclose(paths["p"], [0, 0.5, 0, 0, 1, 0, 0], atol=1e-14)
    np.testing.assert_allclose(paths["ahead"], [0.5, 0, 0, 1, 0, 0, 0], atol=1e-14)
    np.testing.assert_allclose(paths["past"], [0, 0, 1, 0, 0, 1, 0], atol=1e-14)


def test_a_predetermined_variable_is_reported_when_it_is_chosen(growth_text, model_from):
    other = (
        growth_text.replace("*k)", "*k(+1))").replace("k = y", "k(+1) = y").replace("k(-1)", "k")
    )
    with pytest.raises(dsge.SolutionError, match="predetermined"):
        model_from(other).solve()
    declared = model_from(other + "predetermined: [k]").solve().irf(5).table
    np.testing.assert_allclose(declared, model_from(growth_text).solve().irf(5).table)


@pytest.mark.parametrize("correlation", [-0.6, 1.0])
def test_correlated_shocks_follow_cholesky(correlation, model_from):
    solution = model_from(f"""
        variables: [x, y]
        shocks: {{z: 2, a: 3}}
        correlations: {{"a, z": {correlation}}}
        equations: [x = z, y = a]
        """).solve()
    expected = [[2, 3 * correlation], [0, 3 * (1 - correlation**2) ** 0.5]]
    np.testing.assert_allclose(solution.irf(1).table, expected, atol=1e-14)


def test_correlations_that_cannot_hold_together_are_refused(model_from):
    with pytest.raises(dsge.ModelError, match="a with b.*cannot hold together"):
        model_from("""
            variables: [x]
            shocks: {a: 1, b: 1, c: 1}
            correlations: {"a, b": 0.9, "a, c": 0.9, "b, c": -0.9}
            equations: [x = a + b + c]
            """).solve()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"phi": 0.9},
            r"many stable.*circle: 1\. Forward-looking variables: 2.*\(stable\): \w+ and",
        ),
        ({"root": 1.01}, r"no stable solution.*circle: 3\..*1\.01 \(unstable\): debt"),
        ({"phi": 0.9, "root": 1.01}, None),
    ],
)
def test_blanchard_kahn_order_condition(values, message, model_from):
    model = model_from(NEW_KEYNESIAN).with_parameters(**values)
    if message is None:  # active fiscal and passive monetary policy
        assert model.solve().roots().to_dict()["unstable_roots"] == 2
        return
    with pytest.raises(dsge.SolutionError, match="(?s)" + message):
        model.solve()


def test_blanchard_kahn_rank_condition(model_from):
    with pytest.raises(dsge.SolutionError, match=r"(?s)rank condition.*1\.2 \(unstable\): x"):
        model_from("variables: [x, p]\nequations: [x = 1.2*x(-1), p = 2*p(+1)]").solve()


def test_a_singular_model_names_its_equations_and_variables(model_from):
    model = model_from("""
        linear: true
        variables: [a, c, i]
        shocks: {e: 1}
        equations:
          income: a = 0.5*a(-1) + e
          market: a = c + i
          budget: 2*c(+1) + 2*i(+1) = 2*a(+1)
        """)
    with pytest.raises(dsge.SolutionError) as refusal:
        model.solve()
    message = str(refusal.value)
    assert "'market'" in message and "'budget'" in message and "'income'" not in message
    assert "determines c and i" in message or "determines i and c" in message


def test_an_infinite_derivative_is_named(model_from):
    with pytest.raises(dsge.SolutionError, match="equation 'root'.*by x"):
        model_from("""
            variables: [x, y]
            equations: {zero: x = 0.5*x(-1), root: y = sqrt(x)}
            steady_state: {x: 0, y: 0}
            """).solve()


def test_a_kink_at_the_steady_state_is_pointed_out(model_from):
    text = "variables: [x, y]\nequations: [x = 0.5*x(-1), 'y = max(x, {})']"
    with pytest.warns(dsge.DsgeWarning, match="equation 2.*kink"):
        model_from(text.format(0)).solve()


def test_only_variables_with_a_unit_root_lack_moments(model_from):
    std = (
        model_from("""
        linear: true
        variables: [level, growth]
        shocks: {e: 0.6}
        equations: [level = level(-1) + growth, growth = 0.8*growth(-1) + e]
        observables: {change: level - level(-1)}
        """)
        .solve()
        .moments()
        .to_dict()["std"]
    )
    assert std == {"level": None, "growth": pytest.approx(1), "change": pytest.approx(1)}


def test_a_long_simulation_has_the_theoretical_moments():
    solution = dsge.load("nk").solve()
    history = solution.simulate(30_000, seed=1).table
    np.testing.assert_allclose(history.std(), solution.moments()["std"], rtol=0.05)
    assert history["inflation"].mean() == pytest.approx(400 * np.log(1.005), abs=0.1)
    assert solution.simulate(5, seed=1).table.equals(solution.simulate(5, seed=1).table)


def test_linearize_gives_the_textbook_equations(growth_text, model_from):
    result = model_from(growth_text).linearize()
    assert "output: y = a + 0.3*k(-1)" in result.to_text()
    assert "resources: k = 3.50877*y - 2.50877*c" in result.to_text()
    assert r"\hat{y}_{t} &= \hat{a}_{t} + 0.3\,\hat{k}_{t-1}" in result.to_text("latex")
