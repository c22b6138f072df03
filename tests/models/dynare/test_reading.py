import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge

ONE = "var y; varexo e;\n"
UNIT = "shocks; var e; stderr 1; end;\n"


def test_comments_labels_tags_and_names_that_others_reserve(tmp_path, responses):
    text = """/* Modèle; end; */ VAR lambda $\\lambda; %$ (long_name='taux; en %', unit='x'), if E;
    varexo e; // varexo u;
    parameters gamma Gamma; % parameters u;
    gamma = 5d-1; Gamma = /* 1 */ 2;
    MODEL(linear, use_dll);
    [name='a] b', other='c'] lambda = gamma(+1)*lambda(-1) + e;
    [name='a] b'] if - Gamma*lambda(0);
    E = EXP(0)*if(1);
    END;
    """
    path = tmp_path / "model.mod"
    path.write_bytes((text + UNIT).replace("\n", "\r\n").encode("latin-1"))
    assert_allclose(responses(path).iloc[1], [0.5, 1, 0.5])
    source = dsge.load(path)._baseline.source
    assert source.labels == {"lambda": "taux; en %"}
    assert list(source.equations) == ["a] b", "a] b_2", "3"]


def test_diff_is_a_difference_and_expectation_a_forecast(mod, responses):
    path = mod(
        "var y d f; varexo e; model; y = 0.5*y(-1) + e; d = diff(2*y);"
        "f = EXPECTATION(-2)(y + asinh(y)); end;" + UNIT
    )
    assert_allclose(responses(path)["d"], [2, -1, -0.5, -0.25])
    assert_allclose(responses(path)["f"], [0, 0, 0.5, 0.25], atol=1e-14)


def test_local_names_follow_the_parameters_and_unused_ones_need_no_values(mod):
    path = mod(
        ONE + "parameters a unset; a = 0.2;\n"
        "model; # b = 2*a; # idle = unset; # past = b*y(-1); y = past + 1 + e; end;"
    )
    model = dsge.load(path).with_parameters(a=0.25)
    assert model.parameters["b"] == 0.5
    assert model.steady_state().table.iloc[:, 0].to_dict() == pytest.approx({"y": 2, "past": 1})


CALIBRATED = """var y h; varexo e; parameters a chi scale;
a = 2; chi = 99; scale = 3;
model; # tmp = scale*h; y = a*tmp + e; chi*h = y^2; end;
steady_state_model;
h = 1; h = h/3; tmp = a*scale; y = tmp*h; chi = y^2/h;
end;
"""


def test_parameters_set_in_the_steady_state_follow_the_others(mod):
    model = dsge.load(mod(CALIBRATED))
    assert model.parameters["chi"] == pytest.approx(12)
    assert model.with_parameters(a=1).parameters["chi"] == pytest.approx(3)


def test_steady_updates_what_later_statements_see(mod):
    path = mod(CALIBRATED + "steady;\nshocks; var e; stderr chi + y; end;")
    assert dsge.load(path).parameters["sd_e"] == pytest.approx(14)


def test_steady_state_model_runs_again_at_each_command_but_check(mod):
    text = ONE + "parameters a; a = 1; model; y = a + e; end;"
    text += "steady_state_model; a = 2*a; y = a; end; steady; check; stoch_simul(order=1);"
    assert dsge.load(mod(text)).parameters["a"] == 4


def test_a_solved_steady_state_is_used_later_and_is_the_next_start(mod):
    text = ONE + "parameters a; a = 1; model; (y - a)^2 = 1 + e; end; initval; y = 3; end;"
    model = dsge.load(mod(text + "steady;\na = y + 0.5;"))
    assert model.parameters["a"] == pytest.approx(2.5)
    assert model.steady_state()["y"] == pytest.approx(1.5)


def test_initval_gives_a_shock_its_level(mod, responses):
    text = ONE + "model; y = e^2; end; initval; e = 3; end; steady_state_model; y = e^2; end;"
    assert responses(mod(text + UNIT))["y"][0] == pytest.approx(6)


def test_static_equations_stand_in_for_dynamic_ones(mod):
    path = mod(ONE + "model; [static] y = 4; [dynamic] y = y(-1) + e; end;")
    assert dsge.load(path).steady_state()["y"] == pytest.approx(4)


def test_nocheck_approximates_around_a_point_that_drifts(mod, responses):
    text = "var y g; varexo e; model; g = y - y(-1); g^2 = 4 + e; end;"
    text += "steady_state_model; g = 2; end;" + UNIT
    with pytest.raises(dsge.SteadyStateError):
        responses(mod(text))
    with pytest.warns(dsge.DsgeWarning, match="nocheck"):
        assert_allclose(responses(mod(text + "steady(nocheck);"))["y"], 0.25)


def test_the_log_deviation_of_a_negative_level(mod, responses):
    text = "var y hat; varexo e; parameters base; base = -2;"
    text += "model; y = base + e; hat = log(y) - log(base); end; initval; y = base; end;"
    assert responses(mod(text + UNIT))["hat"][0] == pytest.approx(-0.5)


def test_a_later_variance_keeps_the_covariance_and_overwrite_drops_it(mod):
    text = "var y; varexo e u; model; y = e + u; end; shocks; corr u, e = 0.5; var e = 4;"
    text += "var u; stderr -1; end; shocks; var u; stderr 2; end;"
    assert dsge.load(mod(text)).parameters == {"sd_e": 2, "sd_u": 2, "corr_e_u": 0.25}
    fresh = dsge.load(mod(text + "shocks(overwrite); var e = 9; end;"))
    assert fresh.parameters == {"sd_e": 3, "sd_u": 0}


def test_a_parameter_named_like_a_shocks_size(mod, responses):
    text = ONE + "parameters sd_e; sd_e = 3;"
    as_size = mod(text + "model; y = e; end; shocks; var e; stderr sd_e; end;")
    assert dsge.load(as_size).parameters == {"sd_e": 3}
    with pytest.warns(dsge.DsgeWarning, match="called sd_e_2"):
        assert responses(mod(text + "model; y = sd_e*e; end;" + UNIT))["y"][0] == 3


def test_identification_moves_the_parameters_which_only_an_estimation_can_bear(ar1):
    lines = "rho = 0.5; estimated_params; rho, beta_pdf, 0.8, 0.1; end; identification;"
    assert dsge.load(ar1(lines + "estimation;")).parameters["rho"] == 0.8
    with pytest.raises(dsge.ModelError, match="identification moves"):
        dsge.load(ar1(lines))


def test_change_type(mod):
    text = "var y a; varexo e; change_type(parameters) a; a = 2; model; y = a + e; end;"
    assert dsge.load(mod(text)).steady_state()["y"] == 2


def test_priors_after_the_first_simulation_are_read(ar1):
    after = "m = 0.6;\nestimated_params; rho, beta_pdf, m, 0.1; end; varobs y;"
    model = dsge.load(ar1("rho = 0.5;", after))
    assert dict(model._baseline.source.priors["rho"].expression.options)["mean"].value == 0.6
    assert model.parameters["rho"] == 0.5


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("rho, betta_pdf, 0.5, 0.1", "Did you mean 'beta_pdf'"),
        ("rho, 0.5, 0, beta_pdf, 0.5, 0.1", "should read"),
        ("rho, beta_pdf, , 0.1", "needs a mean"),
        ("rho, weibull_pdf, 0.5, 0.1, 0.2", "not its density"),
        ("rho, 0.5; rho, 0.5", "estimated twice"),
        ("stderr rho, 0.5", "is a parameter, not a shock"),
        ("1, 2", "should begin"),
        ("rho, 0.5; end; estimated_params_bounds; rho, 1", "wrong number"),
    ],
)
def test_a_faulty_prior_does_not_stop_the_model(ar1, entry, message):
    with pytest.warns(dsge.DsgeWarning, match=f"{message}.*without its priors"):
        model = dsge.load(ar1(f"rho = 0.5; estimated_params; {entry}; end;"))
    assert not model._baseline.source.priors


def test_an_estimation_starts_unassigned_parameters_at_their_initial_values(mod):
    text = ONE + "parameters a b; model; y = a*y(-1) + b + e; end; varobs y; estimated_params;"
    text += "a, uniform_pdf, , , 0, 0.5; b, 2; stderr e, gamma_pdf, 3, 1; end;"
    with pytest.warns(dsge.DsgeWarning, match=r"only `dsge run`.*\(presample\)"):
        model = dsge.load(mod(text + "estimation(datafile=d, presample=4, prefilter=0);"))
    assert model.parameters == {"a": 0.25, "b": 2, "sd_e": 3}


@pytest.mark.parametrize(("options", "words"), [("(order=3)", "asks for order 3"), ("", "default")])
def test_a_higher_order_is_noted(mod, options, words):
    with pytest.warns(dsge.DsgeWarning, match=f"{words}.*first-order"):
        dsge.load(mod(ONE + f"model; y = exp(e); end; stoch_simul{options};"))


def test_an_external_steady_state_is_refused_where_it_is_needed(mod):
    mod("function ys = model_steadystate(ys)\nys = 0;\n", "model_steadystate.m")
    assert dsge.load(mod(ONE + "model(linear); y = e; end;")).variables == ["y"]
    with pytest.raises(dsge.ModelError, match="model_steadystate.m"):
        dsge.load(mod(ONE + "model; y = exp(e); end;"))


GROWING = """var g; varexo e; trend_var(growth_factor=g) A; var(deflator=A) y; var {};
model; g = 1.02*exp(e); y = 2*A(-1); z = y(+1); end; initval; g = 1; y = 1; z = 1; end;"""


def test_trends_are_removed_and_must_balance(mod):
    steady = dsge.load(mod(GROWING.format("(deflator=A(+1)) z"))).steady_state()
    assert_allclose([steady["y"], steady["z"]], 2 / 1.02)
    with pytest.raises(dsge.ModelError, match="equation 3: its two sides grow at different rates"):
        dsge.load(mod(GROWING.format("z")))


MODEL = "model; y = e; end;\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL + "ramsey_model;", "line 3: 'ramsey_model'.*optimal policy"),
        (MODEL + "osr;", "optimal policy"),
        (MODEL + "occbin_constraints; name 'a'; end;", "occasionally binding"),
        ("model; [mcp='y > 0'] y = e; end;", "occasionally binding"),
        (MODEL + "Sigma_e = [1];", "write a shocks block"),
        (MODEL + "stoch_simul(partial_information);", "partial_information"),
        (MODEL + "steady_state_model; [y] = f(1); end;", "external function"),
        (MODEL + "steady_state_model; y = f(e); end;", "external function"),
        (MODEL + "steady_state_model; a = y; y = 0; end;", "'y' is used before"),
        (MODEL + "steady_state_model; y + 1; end;", "should read 'name = value;'"),
        ("model;\ny = e\n + ee; end;", "line 4: 'ee' is not declared. Did you mean 'e'"),
        ("model; y = e\n y = 1; end;", "(?s)line 2.*Is a ';' missing"),
        ("model; y = e end;", "';' is missing before the 'end;'"),
        ("model; y = e;", "has no 'end;'"),
        ("model; y = e^2^3; end;", "two ways"),
        ("model; y = diff(e, y); end;", "one argument"),
        ("model; y = " + "diff(asinh(" * 9 + "e" + "))" * 9 + "; end;", "limit of 10,000"),
        ("model; # y = 1; y = e; end;", "already declared"),
        ("model; [static] y = 0; y = e; end;", "counterpart"),
        ("model(linear; y = e; end;", "never closed"),
        (MODEL + "steady", "does not end in ';'"),
        (MODEL + "/* a\nstoch_simul;", "line 3: this '/\\*' has no"),
        (MODEL + "verbatim;\na = 1;", "has no 'end;'"),
        (MODEL + "y = 1;", "'y' is a variable, not a parameter"),
        (MODEL + "initval; y; end;", "should read"),
        (MODEL + "initval; y = 1 = 2; end;", "should have no '='"),
        (MODEL + "histval; y = 1; end;", r"should read 'k\(0\)"),
        (MODEL + "varobs y(-1);", "is not a name"),
        (MODEL + "shocks; var e stderr 1; end;", "none of"),
        (MODEL + "shocks; var e; end;", "needs 'stderr x;'"),
        (MODEL + "shocks; var e = -1; end;", "variance of e is negative"),
        (MODEL + "shocks; var e, e = 1; end;", "paired with itself"),
        (MODEL + "shocks(surprise); end;", "not supported"),
        (MODEL + "shocks; var e; periods 1 2; values 1; end;", "2 periods or ranges and 1 values"),
        (MODEL + "shocks; var e; periods T; values 1; end;", "not a period"),
        (MODEL + "varexo u; shocks; var e, u = 1; end;", "one has no variance"),
        (MODEL + "var z; shocks; corr y, z = 1; end;", "correlated measurement errors"),
        ("parameters y;", "already a variable"),
        ("var z\nparameters a;", "line 3: a ';' is missing before 'parameters'"),
        ("parameters a; a = 1\n" + MODEL, "line 3: a ';' is missing before 'model'"),
        (MODEL + "steady % first\nstoch_simul(irf=1);", "line 4: .* before 'stoch_simul'"),
        (MODEL + "stoch_simul(irf=1) y\nshocks; var e = 1; end;", "missing before 'shocks'"),
        ("parameters a\na = 1;", "not a name"),
        ("var(log) z;", "option `log`"),
        ("trend_var A;", "growth factor"),
        ("", "no 'model;' block"),
    ],
)
def test_refusals_name_the_cause(mod, text, message):
    with pytest.raises(dsge.ModelError, match=message):
        dsge.load(mod(ONE + text))


def test_hkk_linear_has_dynares_likelihood_and_prior(reference):
    wanted = json.loads((reference / "reference/hkk.json").read_text())["dynamics"]
    model = dsge.load(reference / "reference/hkk_linear.mod")
    for point in wanted["hkk-published"]:
        data = reference / "data/shippable/japan_observables.csv"
        got = dsge.log_likelihood(model.with_parameters(**point["set"]), data).to_dict()
        for key in ("log_likelihood", "log_prior"):
            assert np.isclose(got[key], point[key], rtol=0, atol=1e-6)
