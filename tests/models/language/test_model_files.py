import numpy as np
import pytest
import sympy

import dsge
from dsge.models.loading import shipped_models


def responses(model):
    return model.solve().irf(6).table


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("y - c", "y - c;").encode(),
        lambda text: text.replace("rho", "null").encode(),
        lambda text: ("# coût\n" + text).encode("cp1252"),
        lambda text: text.replace("  ", "\t").replace(": ", ":\t").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: text.replace("-", "−").replace("*", "×").encode(),
        lambda text: text.replace("y = a*k(-1)^alpha", "“y = a*k(-1)**alpha”").encode(),
        lambda text: text.replace("[y, c, k, a]", "y c k a").encode(),
        lambda text: text.replace("\n  ", "\n  - ").encode(),
        lambda text: ("---\n" + text.replace("0.01", "1e-2") + "...\n").encode(),
        lambda text: text.replace("{e: 0.01}", "{e: max(0.01, 0)}").encode(),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_model(resave, growth_text, model_from, tmp_path):
    (tmp_path / "saved.yaml").write_bytes(resave(growth_text))
    assert responses(dsge.load(tmp_path / "saved.yaml")).equals(responses(model_from(growth_text)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("^alpha", "^alpah", r"line 9, equation 'output'.*'alpah'.*Did you mean 'alpha'"),
        ("shocks:", "shock:", r"line 6.*Did you mean 'shocks'"),
        ("  rho: 0.7", "  rho: 0.7\n  rho: 0.8", r"line 5.*also on line 4"),
        ("  output", "\toutput", r"line 9.*tab"),
        ("rho: 0.7", "rho: 0,7", r"line 4.*decimals"),
        ("{e: 0.01}", "{e: 0,01}", r"line 6.*decimals"),
        ("rho: 0.7", "rho:0.7", r"(?s)line 4.*space after each colon"),
        ("rho: 0.7", "rho:", r"line 4.*no value"),
        ("rho: 0.7", "rho: y", r"'y' is not a parameter.*calibration"),
        ("rho: 0.7", "rho: rho/2", r"circle: rho -> rho"),
        ("rho: 0.7", "rho: 1/0", r"parameter 'rho'.*not a finite"),
        ("rho: 0.7", "rho: !!python/object:os.system x", r"line 4.*tags"),
        ("rho: 0.7", "rho: 0.7\n  k: 1", r"'k' is a variable and a parameter"),
        ("rho: 0.7", "rho: 0.7\n  sd_e: 1", r"makes the parameter 'sd_e'"),
        ("{e: 0.01}", "[e]", r"standard deviation"),
        ("{e: 0.01}", "{e: -0.01}", r"sd_e is -0.01"),
        ("k, a]", "k, a, w]", r"no equation uses w"),
        ("k, a]", "k, a, k]", r"'k' is listed twice"),
        ("k, a]", "k, a, 2b]", r"'2b' is not a name"),
        ("  resources: k = y - c\n", "", r"4 variables and 3 equations.*one of: y, c and k\.$"),
        ("  resources", "  again: c = y - k\n  resources", r"(?s)5 equations.*'again' \(line 10\)"),
        ("k = y - c", "k - y + c", r"no single '='"),
        ("k(-1)", "k(-0.5)", r"whole number"),
        ("k(-1)", "k(-1000)", r"limit of 200"),
        ("beta*alpha", "beta(alpha)", r"beta\*\(\.\.\.\)"),
        ("y - c", "y - c + diff(y, k)", r"derivative of y by k is zero"),
        ("shocks", "linear: true\nshocks", r"no steady state|not linear"),
        ("shocks", "linear: maybe\nshocks", r"true or false"),
        ("shocks", "format: 3\nshocks", r"Upgrade"),
        ("shocks", "guess: {kk: 1}\nshocks", r"'kk' is not a variable"),
        ("shocks", "steady_state: {beta: 1}\nshocks", r"'beta' is not a variable"),
        ("shocks", "labels: {C: Food}\nshocks", r"line 6.*no label. Did you mean 'c'"),
        ("shocks", "levels: [C]\nshocks", r"Did you mean 'c'"),
        ("shocks", "correlations: {'e, u': 0.1}\nshocks", r"'u' is not a shock"),
        ("shocks", "correlations: {e: 0.1}\nshocks", r"two shocks"),
        ("shocks", "priors: {rh: 'beta(mean=0.5, sd=0.1)'}\nshocks", r"Did you mean 'rho'"),
        ("shocks", "extends: model.yaml\nshocks", r"circle"),
        ("shocks", "extends: hk\nshocks", r"line 6.*Did you mean 'hkk'"),
        ("shocks", "---\nshocks", r"second document"),
    ],
)
def test_a_mistake_is_named(old, new, message, growth_text, model_from):
    with pytest.raises(dsge.DsgeError, match=message):
        model_from(growth_text.replace(old, new)).solve()


def test_aliases_cannot_blow_up(model_from):
    lines = ["a0: &a0 [x, x, x, x]", *(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]" for n in range(60))]
    with pytest.raises(dsge.ModelError, match="limit"):
        model_from("\n".join(lines))


def test_extends_changes_adds_and_removes(write):
    child = dsge.load(
        write("""
        extends: rbc
        parameters: {chi: 2, sd_e: 0.02, g: 0.1}
        variables: [spending]
        equations:
          resources: y = c + i + spending
          government: spending = g*y
        priors: {rho: ~}
        """)
    )
    steady = child.steady_state()
    assert steady["spending"] == pytest.approx(0.1 * steady["y"])
    assert 2 * steady["c"] / (1 - steady["h"]) == pytest.approx(steady["w"])
    assert child.solve().irf(1).table["a"].iloc[0] == pytest.approx(0.02)
    assert list(child._baseline.source.priors) == ["sd_e"]


@pytest.mark.parametrize("name", sorted(shipped_models().keys() - {"us-industries"}))
def test_a_saved_model_is_the_same_model(name, tmp_path):
    model = dsge.load(name)
    model = model.with_parameters(**{f"sd_{model.shocks[0]}": 0.5})
    again = dsge.load(model.save(tmp_path / "saved.yaml"))
    assert again.parameters == model.parameters
    assert responses(again).equals(responses(model))
    assert again._baseline.to_yaml() == model._baseline.to_yaml()


def test_any_text_survives_saving(growth_text, write, tmp_path):
    name = 'a: "b" # \\ \u2028 <i>é</i>'
    model = dsge.Model(extends=str(write(growth_text)), name=name, variables={"y": "null"})
    again = dsge.load(model.save(tmp_path / "saved.yaml"))
    assert (again.name, again._baseline.source.labels) == (name, {"y": "null"})


def test_labels_reach_all_that_is_plotted_and_survive_saving(write, tmp_path):
    write("extends: rbc\ndefinitions: {s: i/y, t: c/y}\nlabels: {s: Saving, t: Rest}", "base.yaml")
    model = dsge.load(write("extends: base.yaml\ndefinitions: {t: ~}\nlabels: {e: 'TFP: news'}"))
    again = dsge.load(model.save(tmp_path / "saved.yaml"))
    labels = again._baseline.source.labels
    assert labels == model._baseline.source.labels and "t" not in labels
    assert labels["e"] == "TFP: news"
    assert again.solve().irf(3, variables="s").plot().axes[0].get_title() == "Saving"


@pytest.mark.parametrize("style", ["function", "indexed"])
def test_sympy_equations_give_the_same_model(style, growth_text, model_from):
    t, alpha, beta, rho, e = sympy.symbols("t alpha beta rho e")
    names = sympy.symbols(
        "y c k a", cls=sympy.Function if style == "function" else sympy.IndexedBase
    )
    y, c, k, a = (name if style == "function" else name.__getitem__ for name in names)
    output = a(t) * k(t - 1) ** alpha
    model = dsge.Model(
        parameters={alpha: sympy.Rational(3, 10), beta: 0.95, rho: 0.7},
        variables=names,
        shocks={e: 0.01},
        equations=[
            sympy.Eq(1 / c(t), beta / c(t + 1) * sympy.Derivative(output.subs(t, t + 1), k(t))),
            sympy.Eq(y(t), output),
            sympy.Eq(k(t), y(t) - c(t)),
            sympy.Eq(sympy.log(a(t)), rho * sympy.log(a(t - 1)) + e),
        ],
    )
    np.testing.assert_allclose(responses(model), responses(model_from(growth_text)), atol=1e-15)


def test_equations_come_back_from_sympy():
    model = dsge.load("hkk")
    rebuilt = dsge.Model(extends="hkk", equations=model.equations)
    assert model.equations["goods_market"].lhs == sympy.Function("y_m")(
        sympy.Symbol("t", integer=True)
    )
    np.testing.assert_allclose(responses(rebuilt), responses(model), atol=1e-12)


def test_what_sympy_cannot_express_is_refused():
    x = sympy.Symbol("x")
    with pytest.raises(dsge.ModelError, match="True"):
        dsge.Model(variables=[x], equations=[sympy.Eq(x, x)])
