import math

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Derivative, Eq, Piecewise, Rational, Sum

import dsge
from dsge.estimation.likelihood import Likelihood
from dsge.models.language.spellings import number_from_text
from dsge.solvers.operations import Op, function, polygamma
from dsge.solvers.program import Program
from dsge.solvers.program_kernel import run

X, Y = sympy.symbols("x y", real=True)
N = sympy.Symbol("n", integer=True)
POINT = {X: Rational(71, 100), Y: Rational(167, 100)}


def process(formula, **keys):
    """z is the formula, of x and y that rest at POINT and move with their own shocks."""
    own = {"equations": ["x = 0.71 + ex", "y = 1.67 + ey"], "definitions": {"z": formula}}
    return dsge.Model(**{"variables": ["x", "y"], "shocks": {"ex": 1, "ey": 1}, **own, **keys})


def responses(model, periods=1, name="z"):
    """The steady state, then the responses to each shock."""
    table = model.solve().irf(periods, units="level").table
    return [model.steady_state()[name], *table[name]]


def series(kind, term, first, last):
    return kind(term + N * X / 7, (N, first, last))


def wrapped(parts):
    positive = parts.map(lambda a: sympy.sin(a) + 2)
    relations = st.sampled_from([sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Eq, sympy.Ne])
    tests = st.builds(lambda f, a, b: f(a, b + Rational(1, 977)), relations, parts, parts)
    conditions = tests | st.builds(lambda a, b, c: (a & ~b) | c, tests, tests, tests)
    ends = st.integers(-1, 3)
    special = [sympy.gamma, sympy.loggamma, sympy.factorial, sympy.log, sympy.sqrt, sympy.digamma]
    return st.one_of(
        st.builds(lambda a, b, c: a * b - c, parts, parts, parts),
        st.builds(lambda a, b: a / b, parts, positive),
        st.builds(sympy.Pow, positive, positive),
        st.builds(sympy.binomial, positive.map(lambda a: a + 3), positive | ends),
        st.builds(lambda f, a: f(a), st.sampled_from(special), positive),
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.erf, sympy.asinh, sympy.Abs]), parts),
        st.builds(lambda f, a: f(X / 3, a, Y), st.sampled_from([sympy.Max, sympy.Min]), positive),
        st.builds(lambda a, b, c: Piecewise((a, c), (b, True)), parts, parts, conditions),
        st.builds(series, st.sampled_from([Sum, sympy.Product]), positive, ends, ends),
    )


ATOMS = st.sampled_from([X, Y, X * Y, X + Rational(2, 3), Y / sympy.pi, sympy.E * X])


@pytest.mark.filterwarnings("ignore:.*(kink|no equation uses)")
@given(st.recursive(ATOMS, wrapped, max_leaves=5), st.booleans())
def test_values_and_derivatives_equal_sympys(formula, as_text):
    assume(not formula.has(sympy.re, sympy.im))

    def at(point):
        return formula.subs(point).doit().evalf(50)

    # SymPy's own diff() does not take every Product, so its values are differenced, exactly.
    step, value = Rational(1, 10**20), at(POINT)
    expected = [value, *((at({**POINT, s: POINT[s] + step}) - value) / step for s in POINT)]
    equation = Eq(sympy.Symbol("w"), formula)
    equations = ["x = 0.71 + ex", "y = 1.67 + ey", str(equation) if as_text else equation]
    model = process("w", variables=["x", "y", "w"], guess=POINT, equations=equations)
    found = responses(model)
    assert not any("fails" in note for note in model.linearize(symbolic=True).notes)
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    "formula",
    [
        Derivative(X**3 * Y**2, X, 2),
        Derivative(X**3 * sympy.exp(Y), (X, 2), Y),
        Derivative(X**2, X, 3) + Derivative(X**2, Y) + X * Y,
        Derivative(sympy.gamma(X * Y), X, Y),
        Derivative(Piecewise((sympy.log(X - 1), X > 1), (X**4 * Y, True)), X, 2),
        Piecewise((sympy.sqrt(-X), X < 0), (X / (Y - 1), sympy.log(X) < 1), (1 / (X - 1), True)),
        Sum(Derivative(X**N * Y, X), (N, 0, 3)),
        Sum(X**N * Y ** sympy.Symbol("m"), (N, 0, sympy.Symbol("m")), (sympy.Symbol("m"), 1, 3)),
        Sum(sympy.binomial(3, N) * X**N * Y ** (3 - N), (N, -1, 5)),
        sympy.Max(X, -sympy.oo, evaluate=False) * sympy.cot(Y) + sympy.atanh(X) * sympy.acosh(Y),
        sympy.beta(X, Y) + sympy.polygamma(2, Y) + sympy.root(X, 3) + sympy.log(X, Y),
    ],
    ids=str,
)
@pytest.mark.parametrize("form", [str, lambda formula: formula], ids=["text", "object"])
def test_derivatives_sums_and_branches(formula, form):
    worked = formula.doit()
    expected = [float(f.subs(POINT)) for f in (worked, worked.diff(X), worked.diff(Y))]
    np.testing.assert_allclose(responses(process(form(formula))), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("S(1)/2 + Rational('1/4') + Integer(-2.7) + Float('0.5', precision=53)", -0.75),
        ("Add(1, Mul(2, 3), Pow(2, 3), evaluate=False)", 15),
        ("Sum(n, (n, 1, 0)) + Product(n, (n, 1, 0))", 1),
        ("Sum(n, (n, 5, 1)) + Product(n, (n, 5, 2))", -9 + 1 / 12),
        ("Heaviside(0) + Heaviside(0, 1) + Heaviside(2) + sign(-3)", 1.5),
        ("factorial(5) + binomial(-2, 3) + binomial(2, 1 + 2) + log(8, 2)", 119),
        ("floor(-1.5) + ceiling(1.2) + Mod(-1, 3) + KroneckerDelta(1, 1)", 3),
        ("E + pi + Min(1, oo) + Max(2)", math.e + math.pi + 3),
        ("Piecewise((1, 1 < 2 & 2 < 1), (2, ~(1 < 2) | False), (3, And(Ne(1, 2), Not(False))))", 3),
    ],
)
def test_constants(text, value):
    assert number_from_text(text, "test") == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("x", [1e-9, 0.4, 1.0, 7.0, 11.9, 99.5, 170.5, -2.3, -40.5])
def test_gamma(x):
    assert function(Op.GAMMA, x, 0) == pytest.approx(math.gamma(x), rel=1e-14)
    assert function(Op.LOG_GAMMA, abs(x), 0) == pytest.approx(math.lgamma(abs(x)), rel=1e-14)


@pytest.mark.parametrize("n", [0, 1, 2, 7, 20])
def test_polygamma(n):
    points = [1e-3, 0.4, 3.0, 25.0, 1e6, -2.3]
    expected = [float(mpmath.polygamma(n, x)) for x in points]
    np.testing.assert_allclose([polygamma(x, n) for x in points], expected, rtol=1e-12)


@pytest.mark.parametrize("op", [Op.WHEN, Op.FLOOR, Op.GAMMA, Op.LOG_GAMMA, Op.POLYGAMMA])
def test_the_kernel_takes_the_new_steps_as_the_interpreter_does(op):
    steps = np.array([(Op.INPUT, 0, 0), (Op.INPUT, 1, 0), (op, 0, 1)], dtype=np.int64)
    program = Program(steps, np.zeros(0), np.array([2]))
    points = np.array([[0.0, math.nan], [-2.0, 1.0], [-1.5, 0.0], [0.3, 2.0], [41.7, 1.0]])
    compiled = np.empty((len(points), 1))
    run(program.steps, program.constants, program.outputs, points, compiled)
    np.testing.assert_array_equal([program.interpret(point) for point in points.tolist()], compiled)


@pytest.mark.parametrize(
    "formula",
    [
        "Sum(x(-n), (n, 0, 2))",
        "Sum(x(t - n), (n, 0, lags - 1))",
        "Sum(x(s)*1^(t - s), (s, t - 2, t))",
        "x(t) + Derivative(x(t - 1)*y(-1), y(t - 1)) + x(-2 + t)",
        Sum(sympy.Function("x")(sympy.Symbol("t") - N), (N, 0, sympy.Symbol("lags") - 1)),
        Sum(sympy.IndexedBase("x")[-sympy.Idx("n")], (sympy.Idx("n"), 0, 2)),
    ],
    ids=str,
)
def test_a_dummy_or_the_clock_dates_a_variable(formula):
    found = responses(process(formula, parameters={"lags": 3}), 4)
    np.testing.assert_allclose(found, [2.13, 1, 1, 1, 0, 0, 0, 0, 0], atol=1e-14)


def test_a_parameter_that_is_a_limit_can_be_set_but_not_moved(tmp_path):
    values = {"years": 1, "lags": "2*years", "scale": 1, "weight": "scale/lags"}
    model = process("weight*Sum(x(-n), (n, 0, lags - 1))", parameters=values)
    longer = model.with_parameters(scale=3).with_parameters(years=1.5)
    assert longer.parameters["lags"] == 3
    np.testing.assert_allclose(responses(longer, 4)[:5], [2.13, 1, 1, 1, 0], atol=1e-14)
    assert dsge.elasticities(model).table.size
    with pytest.raises(dsge.ModelError, match="'years' sets the limit"):
        dsge.sweep(model, years=[1, 2])
    saved = dsge.load(longer.save(tmp_path / "saved.yaml"))
    assert responses(saved, 4) == responses(longer, 4)
    with pytest.raises(dsge.ModelError, match="'lags' is not a parameter"):
        saved.with_parameters(lags=2)


def test_a_users_own_name_wins(model_from, tmp_path):
    text = """
        parameters: {gamma: 3, pi: 2, beta: 0.5}
        variables: [E, Max, S, Sum]
        shocks: {e: 1}
        equations:
          - Eq(E, beta*E(-1) + pi + e)
          - Max = Max(E, 1)*factorial(gamma)*beta(1, 2)
          - S = Max(-1) + S(1)/2 - S(t + 1)/2
          - Sum = Sum(S(-n), (n, 0, 0)) + Sum(-1)/2
        """
    model = dsge.load(model_from(text).save(tmp_path / "saved.yaml"))
    np.testing.assert_allclose(responses(model, 2, "Sum"), [24, 0, 3], atol=1e-13)
    with pytest.raises(dsge.ModelError, match=r"line 6.*write gamma\*"):
        model_from(text.replace("factorial(gamma)", "gamma(E - 1)"))


def test_an_undeclared_pi_is_questioned():
    with pytest.warns(match="If it is inflation"):
        dsge.Model(variables=["r"], equations=["r = pi/0.99"])


def test_e_before_a_lead_is_questioned():
    with pytest.warns(match="expectation"):
        process("E*x(+1)")


def test_spellings_work_with_indices(model_from):
    model = model_from(
        """
        indices: {j: [1, 2, 3]}
        parameters:
          lags_j: [1, 2, 3]
          w_j: Piecewise((Rational(1, 2), Eq(j, 2)), (1, True))
        variables: [x_j]
        shocks: {e: 1}
        definitions:
          m_j: Sum(x_j(-n), (n, 1, lags_j))
          z: Sum(j*m_j, (j, 2, 3)) + Sum(x_j, j) + Sum(x_1(-j), (j, 4, 4))
        equations:
          own_j: Eq(x_j, w_j*e)
        """
    )
    np.testing.assert_allclose(responses(model, 5), [0, 2.5, 4, 4, 3, 1], atol=1e-14)
    np.testing.assert_allclose(responses(model.with_parameters(lags_j=1), 3)[1:], [2.5, 4, 0])


@pytest.mark.parametrize("sigma", [1, 2])
def test_spellings_work_in_an_agents_problem(sigma, model_from):
    text = """
        parameters: {{sigma: {sigma}}}
        variables: [c, k]
        shocks: {{e: 0.01}}
        agents:
          household:
            maximize: {utility}
            discount: Rational(19, 20)
            choose: [c, k]
            subject_to:
              pi: Eq(c + k, exp(e)*k(t - 1)^0.3)
        """
    either = "Piecewise((log(c), Eq(sigma, 1)), (c**(1 - sigma)/(1 - sigma), True))"
    found, expected = (
        responses(model_from(text.format(sigma=sigma, utility=utility)), 3, "c")
        for utility in (either, {1: "log(c)", 2: "-1/c"}[sigma])
    )
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_spellings_work_with_trends():
    mean = "Sum(y(t - n), (n, 0, 1))/2"
    model = dsge.Model(
        variables=["y", "z"],
        shocks={"e": 1},
        trends={"A": "exp(e)"},
        equations=["Eq(y, pi*A)", f"Eq(z, Piecewise(({mean}, (y > A) & (A > 0)), (0, True)))"],
    )
    np.testing.assert_allclose(responses(model, 2), [math.pi, -math.pi / 2, 0], atol=1e-12)


def test_equations_go_out_to_sympy_or_a_file_and_come_back(tmp_path):
    formula = "Piecewise((gamma(y), (y > 1) & (y < 2)), (pi, True)) + Derivative(y^3, y) + ex"
    model = process("x", equations=[f"x = {formula}", "y = 1.67 + ey"])
    assert model.equations["1"].has(Piecewise, Derivative, sympy.gamma, sympy.pi)
    assert not process("x", equations=["x = Min(ex, oo)", "y = ey"]).equations["1"].has(sympy.Min)
    saved = model.save(tmp_path / "saved.yaml")
    assert saved.read_text().startswith("format: 2")
    assert responses(dsge.load(saved)) == responses(model)
    again = process("x", equations=model.equations)
    np.testing.assert_allclose(responses(again), responses(model), rtol=1e-14)


def test_a_batch_of_draws_takes_each_its_own_branch():
    rho = "Piecewise((sqrt(a - 1), a > 1), (gamma(a + 1)/2, True))"
    keys = {"variables": ["x"], "shocks": {"e": 1}, "observables": ["x"]}
    model = dsge.Model(
        parameters={"a": 0.5},
        priors={"a": "uniform(lower=Rational(1, 10), upper=2)"},
        equations=[f"x = {rho}*x(-1) + e"],
        **keys,
    )
    data = model.solve().simulate(30).table[["x"]]
    plain = dsge.Model(parameters={"r": 0.5}, equations=["x = r*x(-1) + e"], **keys)

    found, _ = Likelihood(model._baseline, data, ["a"])(np.array([[0.5], [1.25]]))
    alike = (plain.with_parameters(r=r) for r in (math.gamma(1.5) / 2, 0.5))
    expected = [dsge.log_likelihood(one, data)["log_likelihood"] for one in alike]
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Sum(x(-n), (n, 0, oo))", "recursively"),
        ("Sum(x(-n), (n, 0, 2.5))", "whole number"),
        ("Sum(x(-n/2), (n, 0, 2))", r"x\(-n/2\) must be a whole"),
        ("Sum(x(-n), (n, 0, y))", "'y' is not a parameter"),
        ("Sum(x(-n), (n, 0, drawn))", "'drawn' has a prior"),
        ("Sum(x(-n), (n, 3))", r"\(n, first, last\)"),
        ("Sum(x(-n), n, 0, 3)", r"\(n, 0, 3\)"),
        ("Sum(x, (n, 0, 1e12))", "limit of"),
        ("Sum(x*n*m, (n, 0, 999), (m, 0, 999))", "limit of"),
        ("Mod(" * 40 + "x" + ", 2)" * 40, "limit of"),
        ("binomial(x, 1e9)", "limit of"),
        ("Derivative(exp(x), x, 1000)", "limit of 10"),
        ("Derivative(x, y)", "zero everywhere"),
        ("Piecewise(x, x > 0)", r"\(value, condition\)"),
        ("Piecewise((x, x > 0 and y > 0), (0, True))", "'&'"),
        ("Rational(1, 2, 3)", r"Rational\(x, y\)"),
        ("(1,5)*x", "decimals"),
        ("x(2*t)", "like t - 1"),
        ("S(1 - x)", r"S\*\(\.\.\.\)"),
        ("gamma(-1)*x", r"gamma\*\(\.\.\.\)"),
        ("pi(+1)", "'pi' is not declared"),
    ],
)
def test_a_mistake_is_named(formula, message):
    parameters, priors = {"drawn": 2, "S": 1, "gamma": 2}, {"drawn": "gamma(mean=2, sd=1)"}
    with pytest.raises(dsge.ModelError, match=f"(?s)definition 'z'.*{message}"):
        process(formula, parameters=parameters, priors=priors)


def test_no_branch_is_no_value():
    model = process("x", equations=[Eq(X, Piecewise((sympy.Symbol("ex"), Y > 2))), "y = 1 + ey"])
    with pytest.raises(dsge.DsgeError, match="equation 1"):
        model.steady_state()
