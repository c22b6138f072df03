import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsge
from dsge.models.baseline import Baseline
from dsge.models.steady.equations import statics_of
from dsge.solvers.roots import settle

RAMSEY = """
parameters: {alpha: 0.36, beta: 0.99, delta: 0.025, scale: 1, sigma: 2}
variables: [y, c, k, lam, gap]
shocks: {e: 0.01}
equations:
  utility: lam = c^(-sigma)
  euler: lam = beta*lam(+1)*(alpha*y(+1)/k + 1 - delta)
  output: y = scale*exp(e)*k(-1)^alpha
  resources: c + k = y + (1 - delta)*k(-1)
  change: gap = y - c - delta*k
"""


def capital(alpha=0.36, beta=0.99, delta=0.025, scale=1, **_):
    return (alpha * scale / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))


@pytest.fixture(scope="module")
def ramsey(tmp_path_factory):
    path = tmp_path_factory.mktemp("ramsey") / "ramsey.yaml"
    path.write_text(RAMSEY)
    return dsge.load(path)


@pytest.mark.filterwarnings("error")
@given(
    alpha=st.floats(0.1, 0.7),
    beta=st.floats(0.8, 0.999),
    scale=st.sampled_from([1e-3, 0.1, 1.0, 50.0, 1e4]),
    sigma=st.floats(0.5, 5),
)
def test_found_without_a_guess_in_any_units(ramsey, **values):
    steady = ramsey.with_parameters(**values).steady_state()
    assert steady["k"] == pytest.approx(capital(**values), rel=1e-9)
    assert steady["lam"] == pytest.approx(steady["c"] ** -values["sigma"], rel=1e-9, abs=0)
    assert steady["gap"] == 0


def test_the_flagship_is_found_without_guesses_or_closed_forms():
    baseline = dsge.load("hkk-statics")._baseline
    bare = Baseline.of(replace(baseline.source, guess={}, steady_state={}))
    assert bare.steady_state == pytest.approx(baseline.steady_state, rel=1e-10)


def test_zero_capital_is_not_taken_for_the_answer(model_from):
    model = model_from("""
        variables: [k]
        equations: [k = 0.9*k(-1) + 2*k(-1)^0.5]
        """)
    assert model.steady_state()["k"] == pytest.approx(400)


@pytest.mark.parametrize("change", ["0.1", "1/x", "exp(-x)", "1 + x^2"])
def test_a_drift_has_no_steady_state_however_small_it_gets(change, model_from):
    with pytest.raises(dsge.SteadyStateError, match="line 3, equation 'drift'"):
        model_from(f"variables: [x]\nequations:\n  drift: x = x(-1) + {change}").steady_state()


def test_a_wrong_closed_form_is_named_with_the_right_value(model_from):
    with pytest.raises(dsge.SteadyStateError, match=f"k = {capital():.6g} \\(given: 30\\)"):
        model_from(RAMSEY + "steady_state: {k: 30}").steady_state()


def test_a_closed_form_outside_its_domain_is_named(model_from):
    with pytest.raises(dsge.SteadyStateError, match="steady state of 'k'.*not a finite"):
        model_from(RAMSEY + "steady_state: {y: k^alpha, k: (-alpha)^0.5}").steady_state()


def test_a_rounded_closed_form_is_refined(model_from):
    model = model_from(RAMSEY + f"steady_state: {{k: {capital():.5f}}}")
    with pytest.warns(dsge.DsgeWarning, match="closed form of k"):
        assert model.steady_state()["k"] == pytest.approx(capital(), rel=1e-12)


def test_a_closed_form_is_checked_at_new_values_too(model_from):
    model = model_from(RAMSEY + f"steady_state: {{k: {capital()!r}}}")
    with pytest.raises(dsge.SteadyStateError, match="Correct or remove"):
        model.with_parameters(alpha=0.3).steady_state()


def test_closed_forms_may_use_helpers_in_any_order(model_from):
    closed = "steady_state: {k: (alpha/rent)^(1/(1 - alpha)), rent: 1/beta - 1 + delta}"
    assert model_from(RAMSEY + closed).steady_state()["k"] == pytest.approx(capital())


def test_an_undetermined_steady_state_is_pointed_out(model_from):
    model = model_from("variables: [a]\nequations: [log(a) = log(a(-1))]\nguess: {a: 2}")
    with pytest.warns(dsge.DsgeWarning, match="Nothing pins down a"):
        assert model.steady_state()["a"] == 2


def test_targets_hold_until_their_parameter_is_set(write):
    model = dsge.load(write("extends: rbc\nsteady_state: {h: 1/3}"))
    changed = model.with_parameters(beta=0.98)
    assert changed.steady_state()["h"] == pytest.approx(1 / 3)
    assert changed.parameters["r"] == pytest.approx(1 / 0.98 - 0.975)
    assert changed.parameters["chi"] != pytest.approx(model.parameters["chi"])
    fixed = model.with_parameters(chi=3)
    steady = fixed.steady_state()
    assert 3 * steady["c"] / (1 - steady["h"]) == pytest.approx(steady["w"])
    again = dsge.load(fixed.save(write("", "fixed.yaml"))).steady_state()
    np.testing.assert_allclose(again.table, steady.table)


def test_setting_a_derived_parameter_drops_its_formula():
    model = dsge.load("hkk").with_parameters(rho_m=-1).with_parameters(sigma_m=0.1)
    assert model.parameters["rho_m"] == -1
    assert model.parameters["rho_n"] == pytest.approx(0.0025 - 0.4034)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"bta": 1}, "Did you mean 'beta'"), ({"y": 1}, "a variable"), ({"beta": np.nan}, "finite")],
)
def test_bad_settings_are_refused(ramsey, values, message):
    with pytest.raises(dsge.ModelError, match=re.escape(message)):
        ramsey.with_parameters(**values)


def test_a_static_equation_stands_in_at_rest(model_from):
    model = model_from("""
        variables: [b]
        shocks: {e: 1}
        equations: {debt: b = b(-1) + e}
        static_equations: {debt: b = -2}
        """)
    assert model.steady_state()["b"] == -2
    assert model.solve().irf(3).table["b"].tolist() == pytest.approx([1, 1, 1])


@given(scale=st.sampled_from([-1.0, 0.0, 1e-13, 1e-6, 1.0, 1e200, np.inf]), slip=st.booleans())
def test_the_quick_check_of_closed_forms_passes_only_what_the_full_one_does(scale, slip):
    system = dsge.Model(
        parameters={"scale": 1, "slip": 0},
        variables=["x", "y"],
        equations=["x = scale*y^2", "log(y) = 0.5*log(x(-1)/scale)/2 + 0.5"],
        steady_state={"y": "exp(1) + slip", "x": "scale*y^2"},
    )._baseline.system
    statics, free = statics_of(system), np.array([[scale, 1e-6 * slip]])
    given_point = statics.reduced.complete(np.empty((1, 0)), free)
    settled, is_root = settle(statics.full, given_point, free)
    quick = statics.reduced.complete_if_plain(np.empty((1, 0)), free)
    assert (quick is not None) == (scale in (-1.0, 1e-6, 1.0) and not slip)
    assert quick is None or (is_root[0] and (quick == settled).all())
