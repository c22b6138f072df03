import math

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import dsge
from dsge import ModelError
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.language.formulas import Notation
from dsge.models.language.graph import ZERO, Graph, gradient
from dsge.models.language.lowering import Scope
from dsge.models.language.spellings import number_from_text
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Name, Negate, Number, Place, as_text, binary
from dsge.solvers.program_kernel import run

HERE = Place("test")


def value_and_slopes(expression, **point):
    graph = Graph("test")
    inputs = {name: graph.input(name) for name in point}
    tree = parse(expression, HERE) if isinstance(expression, str) else expression
    node = Scope(graph, inputs).lower(tree, HERE)
    slopes = gradient(graph, node, set(inputs.values()))
    outputs = [node, *(slopes.get(symbol, ZERO) for symbol in inputs.values())]
    return graph.program(outputs, list(inputs.values()))(np.array([list(point.values())]))[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1/3", 1 / 3),
        ("-3^2", -9),
        ("2^-1", 0.5),
        ("2**3**2", 512),
        ("2^-1*4", 2),
        ("12/4/3", 1),
        ("1 - 2 - 3", -4),
        ("--2", 2),
        ("3 − 1×2", 1),
        ("１２", 12),
        ("(1 < 2) + (2 <= 2) + (1 > 2) + (2 >= 3) + (1 == 1) + (1 != 1)", 3),
        ("normcdf(1, 1, 2) + normpdf(0)", 0.5 + 1 / math.sqrt(2 * math.pi)),
        ("ces(2, 1, 3, 1, 4)", 5),
    ],
)
def test_arithmetic(text, value):
    assert number_from_text(text, "test") == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 x", "operator"),
        ("(1 + 2", "never closed"),
        ("1 + 2)", "no '\\('"),
        ("1 +", "stops too early"),
        ("0,5", "decimals"),
        ("x[1]", "round brackets"),
        ("1; 2", "no ';'"),
        ("1 = 2", "without '='"),
        ("1 < 2 < 3", "brackets"),
        ("1e999", "limit"),
        ("9^9^9", "limit"),
        ("log(-1)", "not a real number"),
        ("expp(1)", "Did you mean 'exp'"),
        ("max(1)", "max\\(a, b"),
        ("'1'", "quoted"),
        ("__import__('os')", "not declared"),
        ("exp(" * 200 + "1" + ")" * 200, "nested"),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(ModelError, match=message):
        number_from_text(text, "test")


@pytest.mark.parametrize(
    "text",
    [
        "x^y + sqrt(x)*cbrt(y) - x/y",
        "exp(x*y)/log(x + y) + ln(x) + log10(y)",
        "sin(x)*cos(y) + tan(x*y)",
        "asin(x) + acos(x*y/2) + atan(y)",
        "sinh(x) + cosh(y)*tanh(x)",
        "erf(x) + erfc(x*y)",
        "max(x, y, 1)*min(x, y) + abs(x - y)",
    ],
)
def test_derivatives_equal_sympys(text):
    real = {sympy.Symbol(name): sympy.Symbol(name, real=True) for name in "xy"}
    formula = Notation(set()).of(parse(text, HERE)).subs(real)
    point = dict(zip(real.values(), (0.4, 1.7), strict=True))
    expected = [float(f.subs(point)) for f in (formula, *map(formula.diff, real.values()))]
    np.testing.assert_allclose(value_and_slopes(text, x=0.4, y=1.7), expected, rtol=1e-13)


@pytest.mark.parametrize("exponent", [0, 1e-13, -1e-9, 1e-5, 0.03, 0.7, -4, 60, -300])
def test_ces_and_its_derivatives_are_exact_at_any_exponent(exponent):
    def ces(r, w, x, y):
        return (w * x**r + (1 - w) * y**r) ** (1 / r)

    point = {"r": exponent, "w": 0.3, "x": 2.5, "y": 0.04}
    with mpmath.workdps(120):
        at = [mpmath.mpf(v) for v in (exponent or 1e-30, 0.3, 2.5, 0.04)]
        orders = np.eye(4, dtype=int).tolist()
        expected = [float(v) for v in (ces(*at), *(mpmath.diff(ces, at, n) for n in orders))]
    found = value_and_slopes("ces(r, w, x, 1 - w, y)", **point)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-14)


def test_a_marginal_product_can_be_differentiated_again():
    r, x, y = sympy.symbols("r x y")
    product = ((0.3 * x**r + 0.7 * y**r) ** (1 / r)).diff(x)
    point = {r: -0.5, x: 2.0, y: 3.0}
    expected = [float(f.subs(point)) for f in (product, *map(product.diff, point))]
    found = value_and_slopes("diff(ces(r, 0.3, x, 0.7, y), x)", r=-0.5, x=2.0, y=3.0)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


TREES = st.recursive(
    st.sampled_from([Name("x"), Name("y"), Number(2.0), Number(-1.5), Number(1e-7)]),
    lambda part: st.builds(Negate, part) | st.builds(binary, part, st.sampled_from("+-*/^<"), part),
    max_leaves=10,
)


@given(TREES)
def test_printing_keeps_the_value(tree):
    printed = value_and_slopes(as_text(tree), x=0.7, y=1.3)
    np.testing.assert_array_equal(printed[0], value_and_slopes(tree, x=0.7, y=1.3)[0])


@pytest.mark.parametrize("name", ["hkk", "hkk-statics", "nk"])
def test_the_interpreter_and_the_kernel_agree_to_the_last_bit(name):
    baseline = dsge.load(name)._baseline
    program = linearization_of(baseline.system, "all").program
    points = baseline.point * np.random.default_rng(0).normal(1, 0.01, (40, len(baseline.point)))
    compiled = np.empty((len(points), len(program.outputs)))
    run(program.steps, program.constants, program.outputs, points, compiled)
    np.testing.assert_array_equal([program.interpret(point) for point in points.tolist()], compiled)
