"""Decompositions, counterfactuals and forecasts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import dsge

Z = norm.ppf(0.95)


def pair(**more):
    return dsge.Model(
        variables=["a", "b"],
        definitions={"both": "a + b"},
        shocks={"e_a": 1, "e_b": 2},
        equations=["a = 0.5*a(-1) + e_a", "b = 0.9*b(-1) + e_b"],
        linear=True,
        **{"observables": {"first": "a + 3", "second": "b"}, **more},
    )


@pytest.fixture(scope="module")
def seen(simulated):
    return simulated(pair(), gaps=False)


@pytest.mark.parametrize("over_draws", [False, True])
def test_a_decomposition_adds_up_to_the_data(model, data, fit, over_draws):
    result = dsge.decompose(fit, draws=100) if over_draws else dsge.decompose(model, data)
    total = result.table.pop("all sources")
    assert list(result.table)[2:] == ["initial condition", "measurement error", "mean and trend"]
    np.testing.assert_allclose(result.table.sum(axis=1), total, atol=1e-12)
    for name, values in data.items():
        np.testing.assert_allclose(total[name][values.notna()], values.dropna(), atol=1e-10)
    if over_draws:
        lower, upper = (result.tables[end]["e_a"]["output"] for end in ("lower", "upper"))
        assert (lower < result["e_a"]["output"]).all() and (upper > result["e_a"]["output"]).all()


def test_trends_in_observables_are_a_part_of_their_own(tmp_path, simulated):
    (tmp_path / "m.mod").write_text(
        "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;\n"
        "varobs y; observation_trends; y (0.25); end;"
    )
    model = dsge.load(tmp_path / "m.mod")
    data = simulated(model, gaps=False)
    parts = dsge.decompose(model, data)["y"]
    np.testing.assert_allclose(parts["mean and trend"], 0.25 * np.arange(1, 61))
    np.testing.assert_allclose(parts["all sources"], data["y"])
    ahead = dsge.forecast(model, data, periods=1)["y"]["mean"].item()
    assert ahead == pytest.approx(0.25 * 61 + 0.5 * (data["y"].iloc[-1] - 15))


def test_correlated_shocks_contribute_only_where_they_enter(seen):
    parts = dsge.decompose(pair(correlations={"e_a, e_b": 0.6}), seen, variables="b")["b"]
    np.testing.assert_allclose(parts["e_a"], 0, atol=1e-12)


def test_perfectly_correlated_shocks_go_together(seen):
    model = pair(correlations={"e_a, e_b": 1}, observables={"second": "b"})
    with pytest.raises(dsge.ModelError, match="e_a and e_b are perfectly correlated"):
        dsge.decompose(model, seen)
    parts = dsge.decompose(model, seen, groups={"one": "e_a,e_b"})["second"]
    np.testing.assert_allclose(parts["one"] + parts["initial condition"], seen["second"])


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ({"x": "e_a", "y": ["e_a", "e_b"]}, "e_a is in both 'x' and 'y'"),
        ({"x": "ea"}, "Did you mean 'e_a'"),
        ({"x": []}, "has no shocks"),
        ({"e_b": "e_a"}, "already names another part"),
        (["e_a"], "Give groups by name"),
    ],
)
def test_groups_that_would_not_add_up_are_refused(seen, groups, words):
    with pytest.raises(dsge.ModelError, match=words):
        dsge.decompose(pair(), seen, groups=groups)


def test_a_counterfactual_decays_once_its_shock_is_off(seen):
    result = dsge.counterfactual(pair(), seen, off="e_a", since="2010", until="2011")
    first = result["first"]
    np.testing.assert_allclose(first["actual"], seen["first"])
    np.testing.assert_allclose(first["counterfactual"][:"2009Q4"], seen["first"][:"2009Q4"])
    decay = 3 + (seen["first"]["2009Q4"] - 3) * 0.5 ** np.arange(1, 9)
    np.testing.assert_allclose(first["counterfactual"]["2010Q1":"2011Q4"], decay)
    gap = first["difference"]
    assert gap["2012Q1"] == pytest.approx(0.5 * gap["2011Q4"])
    np.testing.assert_allclose(result["second"]["difference"], 0, atol=1e-12)
    with pytest.raises(dsge.DataError, match="runs from 2000Q1 to 2014Q4"):
        dsge.counterfactual(pair(), seen, off="e_a", since="2020Q1")
    with pytest.raises(dsge.ModelError, match="Name the shocks"):
        dsge.counterfactual(pair(), seen, off=[])


def test_a_counterfactual_removes_what_the_decomposition_attributes(fit):
    gap = dsge.counterfactual(fit, off="e_z", draws=100)["difference"]
    np.testing.assert_allclose(-gap, dsge.decompose(fit, draws=100)["e_z"], atol=1e-12)


def test_forecast_of_an_autoregression(seen):
    ahead, steps = dsge.forecast(pair(), seen, periods=6)["first"], np.arange(1, 7)
    assert list(map(str, ahead.index[[0, -1]])) == ["2015Q1", "2016Q2"]
    np.testing.assert_allclose(ahead["mean"], 3 + (seen["first"].iloc[-1] - 3) * 0.5**steps)
    np.testing.assert_allclose(
        ahead["upper"] - ahead["mean"], Z * np.sqrt((1 - 0.25**steps) / 0.75)
    )


def test_a_forecast_carries_the_uncertainty_about_the_present_state(model, data):
    now = dsge.smooth(model, data, variables="a")["a"].iloc[-1]
    ahead = dsge.forecast(model, data, periods=1, variables="a")["a"].iloc[0]
    assert ahead["mean"] == pytest.approx(0.8 * now["mean"])
    width = np.hypot(0.8 * (now["upper"] - now["mean"]), Z * 0.5)
    assert ahead["upper"] - ahead["mean"] == pytest.approx(width)


def test_forecast_bands_over_a_run_cover_simulated_futures(fit):
    ahead = dsge.forecast(fit, periods=3, draws=1000)["demand"].iloc[-1]
    assert ahead["mean"] == pytest.approx(1, abs=0.1)
    spread = np.sqrt(1 / (1 - 0.09) + 0.4**2)
    assert ahead["upper"] - ahead["lower"] == pytest.approx(2 * Z * spread, rel=0.08)


def test_a_condition_gives_the_conditional_normal(seen):
    free = dsge.forecast(pair(), seen, periods=2, variables="a,b,both")
    target = free["both"]["mean"].iloc[0] + 1
    result = dsge.forecast(pair(), seen, periods=2, conditions={"both": target}, variables="a,both")
    np.testing.assert_allclose(result["both"].iloc[0], target)
    a = result["a"].iloc[0]
    assert a["mean"] - free["a"]["mean"].iloc[0] == pytest.approx(1 / 5)
    assert a["upper"] - a["mean"] == pytest.approx(Z * np.sqrt(4 / 5))
    np.testing.assert_allclose(result.tables["shocks"].iloc[0], [1 / 5, 2 / 5])


def test_only_the_chosen_shocks_meet_a_condition(seen):
    free = dsge.forecast(pair(), seen, periods=3, variables="b")["b"]
    conditions = {"both": pd.Series({"2015Q3": 1.0, "2015Q1": 0.0})}
    result = dsge.forecast(
        pair(), seen, periods=3, conditions=conditions, shocks="e_a", variables="b,both"
    )
    np.testing.assert_allclose(result["b"], free)
    np.testing.assert_allclose(result["both"]["upper"].iloc[[0, 2]], [0, 1], atol=1e-9)


def test_a_condition_holds_in_every_draw_of_a_run(fit):
    ahead = dsge.forecast(fit, periods=3, conditions={"demand": [None, 2.0]}, draws=100)["demand"]
    np.testing.assert_allclose(ahead.iloc[1], 2.0)
    assert (ahead["upper"] - ahead["lower"]).iloc[[0, 2]].min() > 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"conditions": {"b": [1]}, "shocks": "e_a"}, "on b in 2015Q1 cannot be met"),
        ({"conditions": {"a": 1, "b": 1, "both": 2}}, "on both in 2015Q1 cannot be met"),
        ({"conditions": {"a": [1, 2, 3]}, "periods": 2}, "has a value for 2015Q3"),
        ({"conditions": {"a": {"2014Q4": 1}}}, "has a value for 2014Q4"),
        ({"conditions": {"a": [None]}}, "has no value"),
        ({"conditions": {"a": "high"}}, "not a number"),
        ({"conditions": {"a,b": 1}}, "one variable"),
        ({"conditions": ["a"]}, "Give conditions by name"),
        ({"shocks": "e_a"}, "only to meet conditions"),
    ],
)
def test_impossible_conditions_are_refused_by_name(seen, options, words):
    with pytest.raises(dsge.ModelError, match=words):
        dsge.forecast(pair(), seen, **options)


def test_a_condition_in_the_wrong_units_gets_a_warning(seen):
    with pytest.warns(dsge.DsgeWarning, match="check the conditions' units"):
        dsge.forecast(pair(), seen, conditions={"a": 100})
