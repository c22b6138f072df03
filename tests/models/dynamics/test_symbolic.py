import pickle
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import dsge
from dsge.models.language.lowering import number
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Place

T = sympy.Symbol("t", integer=True)
AWKWARD = """
parameters: {rho: 0.8, b: 0, r: 0, cap: 5, k_ss: 0.5}
variables: [x, gap, debt, k, v, w, z]
predetermined: [k]
shocks: {e: 0.01}
definitions:
  basket: ces(r, 0.3, x, 0.7, k)
equations:
  - x = 2*(1 - rho) + rho*x(-1) + b*(x(-2) - 2) + e + e(-1)/2 + e(+1)
  - gap*x = gap(+1)*gap + sin(x - 2)
  - debt = -x^2 + normcdf(gap) + steady_state(x)*gap
  - k(+1) = k_ss*k + min(x, cap)^x
  - v = diff(basket, x)*basket(-1) + abs(debt)
  - w = Piecewise((log(-x), x < 0), (gamma(x)*k, True)) + (x > 1)
  - exp(z) = Sum(Derivative(x(-n)**3, x(-n)), (n, 0, 1))*gamma(r + 3/2)
guess: {x: 2, gap: 0, k: 8}
"""


def coefficients(result):
    return result.table.set_index("term", append=True)["coefficient"]


def assert_formulas_give(result, values, numeric):
    """Both the text of the formulas and their SymPy objects, at these values of their names."""
    place, table = Place("test"), result.table.set_index("term", append=True)
    found = table["formula"].map(lambda text: number(parse(text, place), place, values))
    expected = coefficients(numeric)
    assert set(expected.index) <= set(found.index)
    np.testing.assert_allclose(
        found, expected.reindex(found.index).fillna(0), rtol=1e-9, atol=1e-11
    )
    numbers = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
    for name, equation in result.equations.items():
        assert equation.lhs == numeric.equations[name].lhs
        gap = sympy.expand(equation.rhs.xreplace(numbers).evalf() - numeric.equations[name].rhs)
        assert all(abs(x) < 1e-9 for x in gap.as_coefficients_dict().values()), name


@pytest.mark.parametrize(
    "name", ["rbc", "nk", "hkk", "hkk-published", "hkk-statics", "smets-wouters"]
)
def test_the_formulas_give_the_coefficients(name):
    model = dsge.load(name)
    result = model.linearize(symbolic=True)
    assert not any("fails" in note for note in result.notes)
    assert_formulas_give(result, result.to_dict()["values"], model.linearize())


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("hkk", {"kappa": 0.7, "sigma_m": 0, "alpha_n": 0.0025, "phi": 3, "beta": 0.98}),
        ("awkward", {"rho": 0.5, "b": 0.1, "r": -0.6, "k_ss": 0.2}),
    ],
)
def test_the_formulas_hold_at_other_values(name, changes, model_from):
    model = model_from(AWKWARD) if name == "awkward" else dsge.load(name)
    result, other = model.linearize(symbolic=True), model.with_parameters(changes)
    assert not any("fails" in note for note in result.notes)
    assert_formulas_give(result, result.to_dict()["values"], model.linearize())
    levels = other.steady_state().to_dict()["steady_state"]
    values = {f"{name}_ss": level for name, level in levels.items()} | other.parameters
    assert_formulas_give(result, {**values, "k_ss_2": levels.get("k", 0)}, other.linearize())


def test_the_formulas_are_those_of_hkks_appendix():
    equations = dsge.load("hkk").with_parameters(kappa=1).linearize(symbolic=True).equations
    c, c_m, c_n, lam, q, r = sympy.symbols("c c_m c_n lam q_m r_m", cls=sympy.Function)
    omega, kappa, beta, delta, rent = sympy.symbols("omega_m kappa beta delta r")
    basket = omega * c_m(T) + (1 - omega) * c_n(T)
    assert equations["consumption"] == sympy.Eq(c(T), basket)
    marginal = -c_m(T) / kappa + (1 / kappa - 1) * c(T)
    assert sympy.expand((equations["goods_demand"].rhs - marginal).subs(c(T), basket)) == 0
    euler = beta * rent * (lam(T + 1) + r(T + 1)) + beta * (1 - delta) * q(T + 1)
    assert sympy.expand(equations["euler_m"].rhs - euler) == 0


def test_the_command_prints_text_json_and_latex(cli, growth_text, write):
    arguments = "linearize", write(growth_text), "--symbolic"
    assert "output: y = a + alpha*k(-1)\n" in cli(*arguments).out
    record = cli(*arguments, "--format", "json").json
    assert record["equations"]["resources"] == "k = y_ss/k_ss*y - c_ss/k_ss*c"
    assert record["values"]["k_ss"] / record["values"]["y_ss"] == pytest.approx(0.285)
    shares = r"\hat{k}_{t} &= \frac{\bar{y}}{\bar{k}}\,\hat{y}_{t} - \frac{\bar{c}}{\bar{k}}"
    assert shares in record["latex"] == cli(*arguments, "--format", "latex").out.rstrip()


def test_a_result_with_formulas_pickles():
    result = dsge.load("rbc").linearize(symbolic=True)
    assert pickle.loads(pickle.dumps(result)).equations == result.equations  # noqa: S301


def test_a_chain_of_definitions_too_long_to_write_out_is_refused():
    chain = {f"d{n + 1}": f"d{n}/2 + sin(d{n})/3" for n in range(20)}
    model = dsge.Model(
        variables=["x"], definitions={"d0": "x(-1)", **chain}, equations=["x = d20"], guess={"x": 0}
    )
    with pytest.raises(dsge.ModelError, match="too long for formulas"):
        model.linearize(symbolic=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(model_from, tmp_path):
    names = (
        AWKWARD.replace("debt", "_d__t").replace("gap", "input_λ").replace("- w =", "- $%}: w =")
    )
    models = [dsge.load("hkk"), dsge.load("smets-wouters"), model_from(names)]
    parts = [m.linearize(symbolic=s).to_text("latex") for m in models for s in (True, False)]
    head = r"\documentclass{article}\usepackage[margin=2.5cm]{geometry}\usepackage{amsmath}"
    (tmp_path / "a.tex").write_text(rf"{head}\begin{{document}}{''.join(parts)}\end{{document}}")
    command = [shutil.which("pdflatex"), "-halt-on-error", "-no-shell-escape", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)  # noqa: S603
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
