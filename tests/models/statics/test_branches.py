"""A curve stays on the baseline's branch, on grids and equations chosen to throw it off."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dsge
from dsge.solvers.continuation import solve_each
from dsge.solvers.sparse import Pattern

GRIDS = [np.linspace(-3, 3, 61), np.linspace(3, -3, 4), np.array([-3.0]), np.linspace(-40, -30, 3)]


def curve(model, values):
    return dsge.sweep(model, a=values, dynamics=False).table


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(
    ("equation", "guess", "truth"),
    [
        ("(x - a)^2 = 1e-6", 1.1, lambda a: a + 1e-3),
        ("x^2 = a^2 + 1e-6", 1, lambda a: np.sqrt(a**2 + 1e-6)),
        ("(x - 100)^2 = a^2 + 1e-3", 101, lambda a: 100 + np.sqrt(a**2 + 1e-3)),
        ("(x - a)*(x + 2*a) = 0", 1.1, lambda a: a),
        ("(x - a^2)*(x - 3*a + 2.5*a^2) = 0", 1.05, lambda a: a**2),
        ("sin(x - 5*a) = 0", 5, lambda a: 5 * a),
        ("x^3 + x = a^3 + a", 1, lambda a: a),
        ("(x - a^2)^3 = 4*(x - a^2)", 3.1, lambda a: a**2 + 2),
        ("log(x) = 3*a", 20, lambda a: np.exp(3 * a)),
        ("exp(x) = 1 + max(a, 0)", 1, lambda a: np.log1p(np.maximum(a, 0))),
        ("(1e9*x - a)^2 = 0.15^2", 1.2e-9, lambda a: (a + 0.15) * 1e-9),
        ("(x/1e9 - a)^2 = 0.01", 1.2e9, lambda a: (a + 0.1) * 1e9),
    ],
)
def test_follows_its_branch(one_equation, equation, guess, truth, grid):
    grid = np.round(grid, 12)
    table = curve(one_equation(equation, 1, guess), grid)
    assert_allclose(
        table["x"], truth(grid), rtol=1e-7, atol=1e-7 * min(guess, 1) * ("log" not in equation)
    )
    assert set(table["steady state"]) == {"found"}


@settings(max_examples=12)
@given(st.lists(st.floats(-30, 30), min_size=1, max_size=12), st.floats(0.01, 2))
def test_any_grid_keeps_to_the_upper_root(one_equation, values, spread):
    model = one_equation(f"(x - a)^2 = {spread}^2", 2, 2 + 1.2 * spread)
    assert_allclose(curve(model, values)["x"], np.add(values, spread), atol=1e-9)


@pytest.mark.parametrize("points", [2, 21])
@pytest.mark.parametrize("width", [1, 0.05])
def test_an_s_curve_ends_at_its_fold(one_equation, points, width):
    grid, fold = np.linspace(-2, 2, points), 2 * (width**2 / 3) ** 1.5
    table = curve(one_equation(f"x^3 - {width}^2*x = a", -1, -1.3), grid)
    assert (table["x"].notna() == (grid < fold)).all()
    assert table["x"].max() < -width / 3**0.5
    reason, _, where = table["steady state"].iloc[-1].partition(" near a = ")
    assert reason == "no steady state: the branch turns back"
    assert float(where) == pytest.approx(fold, rel=1e-2)


def test_a_corner_on_the_grid_is_named():
    model = dsge.Model(parameters={"a": 1}, variables=["x", "y"], equations=["x = a", "y = log(x)"])
    assert "near a = 0" in curve(model, [-1, 0, 1])["steady state"][-1]


def test_a_vertical_tangent_is_passed(one_equation):
    assert_allclose(curve(one_equation("x^3 = a", 1, 1), [-8, -1, 0, 8])["x"], [-2, -1, 0, 2])


def test_the_tip_of_a_fold_is_kept(one_equation):
    table = curve(one_equation("(x - 2)^2 = a", 1, 3), [-1, 0, 4])
    assert_allclose(table["x"], [np.nan, 2, 4], atol=1e-6)


@pytest.mark.parametrize("closed_form", [{}, {"x": "1/(1 - a)"}])
def test_a_pole_of_a_linear_model_is_one_gap(one_equation, closed_form):
    grid = np.linspace(0, 3, 31)
    result = dsge.sweep(one_equation("x = a*x(-1) + 1", 0.5, 1, steady_state=closed_form), a=grid)
    assert_allclose(result["x"], 1 / np.where(grid == 1, np.nan, 1 - grid))
    assert result["steady state"][1.0].startswith("no steady state")
    assert "For a from 1.1 to 3: no stable solution." in result.notes


def test_the_curve_beyond_a_pole_is_kept_and_marked(one_equation):
    grid = np.linspace(0, 2, 21)
    table = curve(one_equation("(1 - a)*(x^3 + x) = 1", 0.5, 1), grid)
    x = table["x"].to_numpy()
    assert_allclose((1 - grid) * (x**3 + x), np.where(grid == 1, np.nan, 1))
    assert "x grows without bound near a = 1" in table["steady state"][1.0]
    assert table["steady state"][1.05:].str.contains("not joined").all()


def test_a_rival_branch_is_not_taken_beyond_a_pole(one_equation):
    table = curve(one_equation("((1 - a)*sqrt(x) - 1)*(x - 2) = 0", 0.5, 4.2), [0.5, 0.9, 1.1, 2])
    assert_allclose(table["x"], [4, 100, np.nan, np.nan])


@pytest.mark.parametrize("equation", ["x = sqrt(a^2 - 1)", "log(x) = log(a^2 - 1)/2"])
def test_the_curve_resumes_where_its_equation_does(one_equation, equation):
    grid = np.linspace(-3.1, 3.1, 14)
    table = curve(one_equation(equation, 2, 1), grid)
    assert_allclose(table["x"], np.sqrt(np.where(abs(grid) > 1, grid**2 - 1, np.nan)))
    assert table["steady state"][table["x"].isna()].str.contains("undefined").all()


def test_a_variable_under_a_power_may_pass_through_zero():
    model = dsge.Model(
        parameters={"a": 1, "n": 3}, variables=["x"], equations=["x^n + x = a^3 + a"]
    )
    assert_allclose(curve(model, [-2, 0, 0.5])["x"], [-2, 0, 0.5], atol=1e-12)


def test_a_grid_may_span_many_powers_of_ten(one_equation):
    grid = np.array([1e-30, 1e-12, 1e12, 1e30])
    assert_allclose(curve(one_equation("x^0.5 = a", 1, 1), grid)["x"], grid**2, rtol=1e-9)


@pytest.mark.parametrize(
    ("equation", "closed"), [("x^2 = a", "2"), ("x^2 = a", "(a - 1)/(sqrt(a) - 1) - 1")]
)
def test_a_closed_form_that_fails_elsewhere_gives_way(one_equation, equation, closed):
    model = one_equation(equation, 4, 2, steady_state={"x": closed})
    assert_allclose(curve(model, [0.25, 1, 9])["x"], [0.5, 1, 3])


def test_a_unit_root_keeps_its_level():
    model = dsge.Model(
        parameters={"a": 1},
        variables=["z", "x"],
        shocks={"e": 1},
        equations=["z = z(-1) + e", "x^2 = a*exp(z)"],
        steady_state={"z": 0},
    )
    assert_allclose(curve(model, [0.25, 9])[["z", "x"]], [[0, 0.5], [0, 3]])


def test_a_random_walk_stays_put_while_the_rest_moves():
    model = dsge.Model(
        parameters={"a": 1},
        variables=["x", "z"],
        shocks={"e": 1},
        equations=["x = a*z^3", "log(z) = log(z(-1)) + e"],
    )
    with pytest.warns(dsge.DsgeWarning, match="not unique"):
        assert_allclose(curve(model, [0.5, 8])[["z", "x"]], [[1, 0.5], [1, 8]])
    assert_allclose(dsge.elasticities(model, "a").table.loc["a"], [1, 0])


def test_persistence_passes_through_one():
    result = dsge.sweep("rbc", rho=np.linspace(0.8, 1.2, 41))
    assert_allclose(result["k"], dsge.load("rbc").steady_state()["k"])
    assert "For rho from 1.01 to 1.2: no stable solution." in result.notes


def test_elimination_agrees_with_lapack():
    random = np.random.default_rng(0)
    matrices, right = random.normal(size=(30, 6, 6)), random.normal(size=(30, 6))
    matrices[0, 2], matrices[1, 3, 3], right[2, 0] = 0, np.nan, np.inf
    full = Pattern(*np.indices((6, 6)).reshape(2, -1), (6, 6))
    solutions, signs = solve_each(full, matrices.reshape(30, -1), right)
    assert not signs[:3].any() and not solutions[:3].any()
    assert_allclose(signs[3:], np.sign(np.linalg.det(matrices[3:])))
    assert_allclose(solutions[3:], np.linalg.solve(matrices[3:], right[3:, :, None])[:, :, 0])
