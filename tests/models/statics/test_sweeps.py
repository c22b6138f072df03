import json
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge


def test_hkk_matches_the_reference(hkk, reference):
    for case in json.loads((reference / "reference/hkk.json").read_text())["statics"]:
        model = hkk.with_parameters(b=case["b"])
        for name, value in case["parameters"].items():
            assert model.parameters[name] == pytest.approx(value, abs=1e-9)
        for move in [{"to": {"b": case["b"]}, **case}, *case["moved"]]:
            point = dsge.sweep(model, move["to"]).table.iloc[0]
            for name, value in move["steady_state"].items():
                assert point[name] == pytest.approx(value, abs=1e-9)
        muted = dsge.scenario(
            model,
            by={"sigma_n": -0.19, "theta": -0.2, "b": 0.05},
            variables="skill_premium, wage_gap, tau_m, tau_n",
            in_points=["tau_m", "tau_n"],
        ).tables["muted"]
        assert_allclose(muted.T, case["table_4"], atol=6e-7)


def test_a_grid_passes_through_exactly_zero(hkk, cli):
    grid = np.linspace(-0.1, 0.5, 7)
    assert 0 not in grid
    premium = dsge.sweep(hkk, sigma_n=grid)["skill_premium"]
    beside = dsge.sweep(hkk, sigma_n=[-1e-6, 1e-6])["skill_premium"]
    assert premium[0.0] == pytest.approx(beside.mean(), abs=1e-10)
    printed = cli(
        *shlex.split("sweep hkk-statics sigma_n --from 0.2 --to -0.1 --points 4 --format json")
    )
    assert [point["sigma_n"] for point in printed.json["points"]] == [0.2, 0.1, 0, -0.1]


def test_hold_says_what_calibrated_parameters_do(labour):
    tax = np.array([0, 0.2, 0.6])
    held = dsge.sweep(labour, tax=tax)
    assert_allclose(held["h"], (1 - tax) / (2.6 - tax))
    assert held.to_dict()["hold"] == "parameters" and "Held: parameters" in str(held)
    met = dsge.sweep(labour, tax=tax, hold="targets")
    assert_allclose(met.table[["h", "chi"]].T, [[1 / 3] * 3, 2 * (1 - tax)])
    assert_allclose(dsge.sweep(labour, chi=[0.8], hold="targets")["h"], 0.5)


def test_side_by_side_each_parameter_moves_alone(growth):
    table = dsge.sweep(growth, beta=[0.9, 0.99, 0.9], A=range(1, 3)).table
    assert_allclose(table.loc["beta", "saving"], [0.27, 0.297, 0.27])
    assert_allclose(table.loc["A", "beta"], 0.96)
    assert_allclose(table["k"], (table["saving"] * table["A"]) ** (1 / 0.7))


def test_a_grid_holds_every_pair_and_goes_round_a_hole():
    model = dsge.Model(
        parameters={"a": 1, "b": 0}, variables=["x"], equations=["log(x) = log(a + b)"]
    )
    a, b = np.linspace(2.1, -1.9, 9), np.linspace(-1, 3, 5)
    result = dsge.sweep(model, a=a, b=b, grid=True, jobs=1)
    total = np.add.outer(a, b).ravel()
    assert_allclose(result["x"], np.where(total > 0, total, np.nan))
    assert result.notes[0].startswith(f"At {(total <= 0).sum()} of the 45 points")
    assert result.plot().axes[0].get_xlabel() == "a"


def test_the_taylor_principle_is_marked():
    result = dsge.sweep("nk", phi_pi=[0.5, 0.8, 1.1, 2])
    assert result["dynamic solution"].tolist()[1:3] == [
        "many stable solutions",
        "one stable solution",
    ]
    legend = result.plot(variables="y").legends[0]
    assert "No unique stable solution" in [text.get_text() for text in legend.texts]


def test_a_gap_is_null_in_json_and_shaded_in_the_figure(one_equation):
    result = dsge.sweep(one_equation("(1 - a)*(x^3 + x) = 1", 0.5, 1), a=[0.5, 1, 1.5])
    assert [point["x"] for point in result.to_dict()["points"]] == pytest.approx([1, None, -1])
    texts = {text.get_text() for text in result.plot().legends[0].texts}
    assert {"No steady state", "Not joined to the baseline"} <= texts


def test_a_parameter_named_like_an_option_needs_a_mapping():
    model = dsge.Model(parameters={"level": 1}, variables=["x"], equations=["x = 2*level"])
    assert dsge.sweep(model, {"level": [3]})["x"].tolist() == [6]
    with pytest.raises(dsge.DsgeError, match="both an option and a parameter"):
        dsge.scenario(model, level=0.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Name a parameter"),
        ({"bta": [1]}, "Did you mean 'beta'"),
        ({"k": [1]}, "is a variable"),
        ({"beta": []}, "No values"),
        ({"beta": [0.9, np.nan]}, "finite number"),
        ({"beta": "0.9"}, "finite number"),
        ({"beta": [[0.9], [0.8, 0.7]]}, "finite number"),
        ({"beta": [1], "grid": True}, "two parameters"),
        ({"beta": [1], "hold": "target"}, "Did you mean 'targets'"),
        ({"beta": [1], "level": 90}, "between 0 and 1"),
        ({"beta": [1], "run": 3}, "folder of a saved run"),
        ({"beta": [1], "variables": "beta"}, "other than the parameter"),
        ({"beta": range(600), "A": range(600), "grid": True}, "at most 250,000"),
    ],
)
def test_mistakes_are_named(growth, options, words):
    with pytest.raises(dsge.DsgeError, match=words):
        dsge.sweep(growth, **options)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("sweep rbc beta beta --from 0 --to 1", "named twice"),
        ("sweep rbc beta --from 0 --from 1 --to 1", "Give --from once"),
        ("sweep rbc beta --from low --to 1", "--from low"),
        ("scenario rbc", "Name a change"),
        ("scenario rbc --to beta=0.9 --by beta=1%", "given twice"),
        ("invert rbc beta --to k=20 --bounds beta=0,1", "beta=0:1"),
        ("transition rbc --shock nope=1", "not a shock"),
    ],
)
def test_the_commands_refuse_mistakes(cli, command, words):
    outcome = cli(*command.split())
    assert outcome.code == 2 and words in outcome.err
