"""Scenarios, and the inverse questions that undo them."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge


@pytest.fixture(scope="module")
def product():
    return dsge.Model(
        parameters={"a": 1, "b": 2, "idle": 0},
        variables=["x", "debt"],
        definitions={"share": "a/10"},
        equations=["x = a*b", "debt = -a"],
    )


def test_changes_are_muted_and_split(product):
    result = dsge.scenario(product, a=2, by={"b": "50%", "idle": 1}, in_points="share")
    assert_allclose(result["change"], [200, -1, 10])
    assert result["unit"].tolist() == ["percent", "difference", "points"]
    assert_allclose(result.tables["muted"].loc["x"], [200, 50, 100, 200])
    assert_allclose(result.tables["shapley"].loc["x"], [125, 75, 0])
    assert [axes.get_xlabel() for axes in result.plot().axes][::2] == [
        "% change",
        "percentage points",
    ]


def test_many_changes_are_muted_but_not_split():
    names = [f"p{n}" for n in range(13)]
    model = dsge.Model(
        parameters=dict.fromkeys(names, 0), variables=["x"], equations=[f"x = {' + '.join(names)}"]
    )
    result = dsge.scenario(model, dict(zip(names, range(13), strict=True)))
    assert_allclose(result.tables["muted"].loc["x"], [78, *(78 - np.arange(13))])
    assert "no Shapley split" in str(result)


def test_scenarios_without_a_steady_state():
    model = dsge.Model(parameters={"a": 1, "b": 0}, variables=["x"], equations=["x^2 = a - b"])
    result = dsge.scenario(model, a=6, b=2)
    assert result["new"]["x"] == pytest.approx(2)
    assert result.tables["shapley"].isna().all(axis=None) and "1 subsets" in str(result)
    with pytest.raises(dsge.SteadyStateError, match="turns back near b = 1"):
        dsge.scenario(model, b=2)
    with pytest.raises(dsge.DsgeError, match="cannot change by a percentage"):
        dsge.scenario(model, by={"b": "5%"})


def test_the_inverse_undoes_a_scenario(hkk):
    moved = dsge.scenario(hkk, sigma_n=-0.14, theta=2.2)["new"]
    answer = dsge.invert(hkk, ["sigma_n", "theta"], to=dict(moved[["skill_premium", "tau_n"]]))
    assert_allclose(answer["value"], [-0.14, 2.2], atol=1e-9)


def test_least_squares_obeys_weights_units_and_bounds(product):
    goals = {"x": "10%", "share": "3pp"}  # A change d of a gives 100 d and 10 d.
    answer = dsge.invert(product, "a", by=goals, weights={"share": 4})
    assert answer["change"]["a"] == pytest.approx((1000 + 4 * 30) / (10_000 + 4 * 100))
    assert not answer.to_dict()["exact"] and len(answer.plot().axes) == 3
    bounded = dsge.invert(product, "a, b", by=goals, bounds={"a": (None, 1.2)})
    assert_allclose(bounded["value"], [1.2, 2.2 / 1.2])
    assert "At a bound: a." in bounded.notes


def test_both_sides_of_a_laffer_curve(labour):
    low, high = sorted(np.roots([1, -1.08, 0.208]))  # where revenue is 0.08
    with pytest.warns(dsge.DsgeWarning, match=f"tax = {high:.6g} is another"):
        answer = dsge.invert(labour, "tax", to={"revenue": 0.08}, bounds={"tax": (0, 1)})
    assert answer["value"]["tax"] == pytest.approx(low)
    with pytest.raises(dsge.SteadyStateError, match="The closest is revenue = 0.12"):
        dsge.invert(labour, "tax", to={"revenue": 0.3}, bounds={"tax": (0, 1)})


def test_parameters_that_cannot_be_told_apart(product):
    with pytest.warns(dsge.DsgeWarning, match="one of many"):
        assert dsge.invert(product, "a, b", to={"x": 3})["value"].prod() == pytest.approx(3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "a goal"),
        ({"to": {"xx": 1}}, "Did you mean 'x'"),
        ({"to": 3}, "names with their values"),
        ({"to": {"x": 3}, "weights": {"debt": 1}}, "not a goal"),
        ({"to": {"x": 3}, "weights": {"x": 0}}, "positive"),
        ({"to": {"x": 3}, "bounds": {"a": (2, 1)}}, "lower and a higher"),
    ],
)
def test_mistakes_are_named(product, options, words):
    with pytest.raises(dsge.DsgeError, match=words):
        dsge.invert(product, "a", **options)


def test_the_commands_agree(cli):
    moved = cli(*shlex.split("scenario rbc --by delta=20% --format json")).json
    goal = f"k={moved['scenario']['k']['change']}%"
    answer = cli(*shlex.split(f"invert rbc delta --by {goal} --bounds delta=0: --format json")).json
    assert answer["parameters"]["delta"]["value"] == pytest.approx(
        moved["parameters"]["delta"]["new"]
    )
