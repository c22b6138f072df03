import numpy as np
import pytest

import dsge
from dsge.estimation.identification import quick_check


def autoregression(equation, observed="y", **parameters):
    return dsge.Model(
        parameters=parameters,
        variables=["y"],
        shocks={"e": 0.5},
        equations=[equation],
        linear=True,
        observables={"seen": observed},
    )


def gaps(model, **options):
    return dsge.identify(model, progress=False, **options).to_dict()["unidentified"]


def test_a_planted_product_is_flagged_by_both_criteria_and_nothing_else():
    model = autoregression("y = a*b*y(-1) + e", "y + mu", a=0.9, b=0.7, mu=400, unused=3)
    result = dsge.identify(model)
    assert result.to_dict()["unidentified"] == [["a", "b"], ["unused"]]
    assert list(result.tables["ranks"]["rank"]) == [3, 3]
    assert list(result["identified"]) == [False, False, True, False, True]
    assert result["closest"]["a"] == "b" and result["strength"]["a"] == 0
    assert "cannot tell a and b apart" in result.notes[0]
    assert len(quick_check(model._baseline, list(result.table.index))) == 2


def test_a_product_planted_in_a_model_with_a_numerical_steady_state(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "extends: rbc\nparameters: {a1: 0.55, a2: 0.6, alpha: a1*a2}\n"
        "observables: {hours: log(h), output: log(y)}\nmeasurement_errors: {hours: 0.01}\n"
    )
    assert gaps(dsge.load(tmp_path / "m.yaml"), parameters="a1,a2,rho,sd_e", draws=3) == [
        ["a1", "a2"]
    ]


@pytest.mark.parametrize("name", ["hkk", "hkk-published", "nk", "rbc", "smets-wouters"])
def test_no_false_alarm_in_shipped_models(name):
    baseline = dsge.load(name)._baseline
    assert quick_check(baseline, list(baseline.source.priors)) == []


def test_the_slope_of_the_phillips_curve_hides_its_parts():
    assert gaps(dsge.load("nk"), parameters="epsilon,phi,phi_pi", draws=0) == [["epsilon", "phi"]]


def test_standard_errors_are_those_of_the_textbook():
    result = dsge.identify(
        autoregression("y = rho*y(-1) + e", "y + mu", rho=0.6, mu=1), periods=400
    )
    expected = [np.sqrt(1 - 0.36), 0.5 / 0.4, 0.5 / np.sqrt(2)]
    np.testing.assert_allclose(result["std_error"], np.divide(expected, 20), rtol=1e-3)


def test_a_value_that_hides_another_is_reported_but_raises_no_alarm_before_estimating():
    model = autoregression("y = rho*y(-1) + e + theta*e(-1)", rho=0.4, theta=-0.4)
    assert gaps(model) == [["rho", "theta"]]
    assert "this very point" in dsge.identify(model).notes[1]
    assert quick_check(model._baseline, ["rho", "theta"]) == []


def test_a_standard_deviation_of_zero_raises_no_alarm(model):
    baseline = model.with_parameters(sd_demand=0)._baseline
    assert quick_check(baseline, ["rho", "sd_demand"]) == []


@pytest.mark.parametrize("rho", [0.999, -0.999, 0.0])
def test_the_edge_of_stability_is_no_obstacle(rho):
    assert gaps(autoregression("y = rho*y(-1) + e", rho=rho)) == []


def test_a_unit_root_is_a_special_point():
    """At rho = 1, the spectrum's derivatives in rho and in the shock's size are proportional."""
    model = autoregression("y = rho*y(-1) + e", rho=1)
    assert "this very point" in dsge.identify(model).notes[1]
    assert quick_check(model._baseline, ["rho", "sd_e"]) == []


def test_a_unit_root_hides_the_level_of_its_observable():
    result = dsge.identify(autoregression("y = y(-1) + e + theta*e(-1)", "y + mu", theta=0.3, mu=1))
    assert result.to_dict()["unidentified"] == [["mu"]]
    assert len(result.tables["ranks"]) == 1


def test_tied_observables_have_a_rank_but_no_strength():
    model = dsge.Model(
        parameters={"rho": 0.5},
        variables=["y"],
        shocks={"e": 1},
        equations=["y = rho*y(-1) + e"],
        observables={"one": "y", "two": "2*y"},
    )
    result = dsge.identify(model)
    assert result["identified"].all() and result["strength"].isna().all()
    assert result.plot().axes[0].texts[0].get_text() == "not measured"


def test_over_the_prior_and_over_a_run(model, fit):
    for subject, words in ((model, "from the prior"), (fit, "from the posterior")):
        result = dsge.identify(subject, draws=5)
        assert (result["share_identified"] == 1).all() and words in " ".join(result.notes)
        assert (result["strength_lower"] < result["strength_upper"]).all()
    np.testing.assert_allclose(result["value"], fit.draws().median(), rtol=0.03)


def test_mistakes(model, data):
    with pytest.raises(dsge.SolutionError):
        dsge.identify(model.with_parameters(rho=1.2))
    with pytest.raises(dsge.ModelError, match="no observables"):
        dsge.identify("hkk-statics")
    with pytest.raises(dsge.DsgeError, match="Keep one"):
        dsge.identify(model, data, periods=10)
