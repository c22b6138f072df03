import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsge
from dsge.models.technology import NestedCes, build_tree, log_ces
from dsge.production import Technology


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


POINT = {"a": 1.3, "b": 2.0, "c": 0.4, "d": 5.0, "e": 0.9, "f": 1.7}
exponents = st.floats(-3, 0.8) | st.sampled_from([0.0, 1e-12, -1e-300])


def slopes(function, point):
    """d ln function/d ln point, with the point's entries as columns."""

    def moved(name, step):
        return np.log(function({**point, name: point[name] * np.exp(step)}))

    return pd.DataFrame({name: (moved(name, 1e-5) - moved(name, -1e-5)) / 2e-5 for name in point})


@pytest.mark.parametrize("exponent", [1e-200, -1e-15, 1e-9, -1e-4, 0.5, 1, 40, -800, -1e8])
@pytest.mark.parametrize("weight", [0.3, 2.0**-50])
@pytest.mark.parametrize("logs", [(0.5, -1.0), (-300.0, 400.0)])
def test_aggregate_is_accurate_at_any_exponent(exponent, weight, logs):
    with mpmath.workdps(260):
        weights = mpmath.mpf(weight), 1 - mpmath.mpf(weight)
        terms = (
            w * mpmath.exp(exponent * mpmath.mpf(x)) for w, x in zip(weights, logs, strict=True)
        )
        exact = float(mpmath.log(sum(terms)) / exponent)
    assert log_ces(exponent, [weight, 1 - weight], logs) == pytest.approx(exact, rel=1e-13)


def test_an_aggregate_of_many_parts_is_the_same_from_arrays():
    random = np.random.default_rng(0)
    weights, logs = random.dirichlet(np.ones(200)), random.normal(0, 3, 200)
    for exponent in (-40, -1e-9, 0, 0.5):
        listed = log_ces(exponent, list(weights), list(logs))
        assert log_ces(exponent, weights, logs) == pytest.approx(listed, abs=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exponent", [-800, -2, 0, 0.5])
@pytest.mark.parametrize("other", [0.01, 100.0])
def test_a_weight_of_exactly_1_leaves_the_other_part_out_without_a_warning(exponent, other):
    ces = NestedCes(build_tree({"y": (exponent, {"a": 1.0, "b": None})}), {})
    point = {"a": 2.0, "b": other}
    assert (ces.output(point), ces.unit_cost(point)) == pytest.approx((2, 2))
    assert ces.marginal_products(point) == pytest.approx({"a": 1, "b": 0})
    assert ces.demands(point) == pytest.approx({"a": 1, "b": 0})


def test_output_is_the_formula(technology):
    a, b, c, d, e, f = POINT.values()
    left = (0.4 * (b / 3) ** -0.5 + 0.6 * (c**0.3 * d**0.7) ** -0.5) ** -2
    right = (0.5 * e**0.2 + 0.5 * f**0.2) ** 5
    expected = 2 * (0.3 * left**0.4 + 0.25 * a**0.4 + 0.45 * right**0.4) ** 2.5
    assert technology().output(POINT)["output"] == pytest.approx(expected, rel=1e-13)


@settings(max_examples=15)
@given(exponents, exponents, exponents)
def test_shares_are_slopes_and_costs_are_dual(technology, sigma, rho, eta):
    tree = technology(sigma, rho, eta)
    shares, output = tree.shares(POINT)["value"], tree.output(POINT)["output"]
    numeric = slopes(lambda point: tree.output(point)["value"], POINT).iloc[0]
    assert shares.to_dict() == pytest.approx(numeric.to_dict(), abs=1e-8)
    prices = tree.marginal_products(POINT)["value"]
    assert tree.cost(prices, output=output)["cost"] == pytest.approx(output)
    assert tree.demands(prices, output=output)["value"].to_dict() == pytest.approx(POINT)


def test_elasticities_follow_their_definitions(technology):
    tree = technology()
    prices = {name: POINT[name] for name in tree.inputs}
    demand = slopes(lambda point: tree.demands(point)["value"], prices).to_numpy()
    quantities = tree.demands(prices)["value"]
    shares = tree.shares(quantities)["value"].to_numpy()
    found = {
        kind: tree.elasticities(prices=prices, kind=kind).table.to_numpy()
        for kind in ("demand", "allen", "morishima", "mcfadden")
    }
    np.testing.assert_allclose(found["demand"], demand, atol=1e-8)
    np.testing.assert_allclose(found["allen"], demand / shares, atol=1e-6)
    np.testing.assert_allclose(tree.elasticities(quantities).table, found["allen"])
    for i, j in zip(*np.nonzero(1 - np.eye(6)), strict=True):
        ratio = demand[i] - demand[j]
        assert found["morishima"][i, j] == pytest.approx(ratio[j])
        at_one_cost = np.array([shares[j], -shares[i]])
        shadow = -(ratio[[i, j]] @ at_one_cost) / (shares[i] + shares[j])
        assert found["mcfadden"][i, j] == pytest.approx(shadow)


def test_observations_keep_their_labels(technology):
    frame = pd.DataFrame([POINT, {**POINT, "a": 9.0}], index=pd.Index([2001, 2002], name="year"))
    tree = technology()
    assert tree.output(frame)["output"][2001] == pytest.approx(tree.output(POINT)["output"])
    single = tree.elasticities({**POINT, "a": 9.0}).table
    pd.testing.assert_frame_equal(tree.elasticities(frame).table.loc[2002], single)
    assert "sigma=0.1" in repr(tree.with_parameters(sigma=0.1))


@pytest.mark.parametrize("sigma", [0.4, 0.0, -1e-11, -30.0])
def test_a_model_file_gives_the_same_numbers(technology, sigma, tmp_path):
    tree = technology(sigma)
    equations = [f"{name} = {value}" for name, value in POINT.items()]
    rest = f"variables: [a, b, c, d, e, f]\nequations: [{', '.join(equations)}]\n"
    path = tmp_path / "model.yaml"
    path.write_text(tree.equations(names={"b": "b(-1)", "output": "y", "mu": "lambda"}) + rest)
    steady = dsge.load(path).steady_state()
    assert steady["y"] == pytest.approx(tree.output(POINT)["output"], rel=1e-12)
    for name, product in tree.marginal_products(POINT)["value"].items():
        assert steady[f"mp_{name}"] == pytest.approx(product, rel=1e-9)


PAIR = {"a": 0.5, "b": None}


@pytest.mark.parametrize(
    ("nests", "options", "message"),
    [
        ({}, {}, "1 to 100 nests"),
        ({"y": PAIR}, {}, "Write the nest 'y'"),
        ({"y": (None, PAIR)}, {}, "needs an exponent"),
        ({"y": (np.nan, PAIR)}, {}, "finite"),
        ({"y": (0, {"a": 1})}, {}, "two parts"),
        ({"y": (0, {"a": None, "b": None})}, {}, "only one weight"),
        ({"y": (0, {"a": 0.5, "b": 0.6})}, {}, "sum to 1"),
        ({"y": (0, {"a": 0.5, "z": None}), "z": (0, PAIR)}, {}, "More than one nest holds a"),
        ({"y": (0, PAIR), "z": (0, {"c": 0.5, "d": None})}, {}, "part of no other"),
        ({"y": (0, {"y": 0.5, "b": None})}, {}, "contain themselves"),
        ({"y": ("rho", PAIR)}, {"parameters": {"roh": 0}}, "'rho' has no value"),
        ({"y": (0, PAIR)}, {"parameters": {"rho": 0}}, "no parameter 'rho'"),
        ({"y": (0, PAIR)}, {"units": {"a": 0}}, "scale of a"),
    ],
)
def test_a_bad_tree_is_named(nests, options, message):
    with pytest.raises(dsge.ModelError, match=message):
        Technology(nests, **options)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda t: t.output({"a": 1}), "No quantity is given for the input 'b'"),
        (lambda t: t.shares({**POINT, "c": [1, 0]}), "quantity of 'c' is 0 in row 1"),
        (lambda t: t.shares({**POINT, "c": [1, 2], "d": [1]}), "one length"),
        (lambda t: t.cost(POINT, output=-1), "level of output is -1"),
        (lambda t: t.with_parameters(rho=1).demands(POINT), "'left' has the exponent 1"),
        (lambda t: t.elasticities(), "either quantities or prices"),
        (lambda t: t.elasticities(POINT, kind="alen"), "Did you mean 'allen'"),
        (lambda t: t.equations(names={"z": "k"}), "no 'z' to rename"),
        (lambda t: t.equations(names={"a": "k\nshocks:"}), "cannot be a name"),
        (lambda t: t.equations(names={"a": "b(-1)"}), "Two things"),
    ],
)
def test_a_bad_question_is_named(technology, ask, message):
    with pytest.raises(dsge.DsgeError, match=message):
        ask(technology())
