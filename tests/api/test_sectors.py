"""Results, figures and comparative statics by sector."""

import json

import numpy as np
import pandas as pd
import pytest

import dsge
from dsge import DsgeError

SHARES = np.array([0.2, 0.3, 0.5])


@pytest.fixture(scope="module")
def economy():
    return dsge.load("us-sectors")


@pytest.fixture(scope="module")
def solution(economy):
    return economy.solve()


@pytest.fixture(scope="module")
def small():
    """y_j = scale*z_j^2 and gdp = prod(y_j^share_j), and the calibrated scale makes y_m 8."""
    return dsge.Model(
        indices={"j": ["m", "n", "x"]},
        parameters={"z_j": [1, 2, 3], "share_j": list(SHARES), "scale": 1},
        variables=["y_j", "gdp"],
        shocks={"e_j": 0.01},
        equations={
            "output_j": "y_j = scale*z_j^2*exp(e_j)",
            "adding": "gdp = prod(y_j^share_j, j)",
        },
        calibration={"scale": "y_m = 8"},
    )


def test_elasticities_of_productivity_are_the_domar_weights(economy):
    steady = economy.steady_state()
    domar = steady["p_j"] * steady["y_j"] / steady["gdp"]
    found = dsge.elasticities(economy, "z_j", variables="tfp")["z_j"]
    np.testing.assert_allclose(found, domar, atol=1e-10)
    assert domar.sum() > 1.5  # sales exceed GDP, so these are not shares of value added


def test_with_fixed_inputs_gdp_itself_obeys_hulten(economy):
    """Capital is given on impact, and with frisch = 0 so are hours."""
    responses = economy.with_parameters(frisch=0).solve().irf(1, variables="gdp", shocks="e_j")
    found = responses["e_j"].xs(0, level="period") / 0.005
    np.testing.assert_allclose(found, economy.steady_state()["y_j"], atol=1e-10)


def test_the_steady_state_is_the_published_table(economy, reference):
    folder = reference / "data" / "shippable" / "us-sectors"
    accounts, flows = (
        pd.read_csv(folder / f"sectors{end}.csv", index_col=0) for end in ("", "_inputs")
    )
    steady, income = economy.steady_state(), accounts[["compensation", "surplus"]].sum(axis=None)
    np.testing.assert_allclose(steady["p_j"], 1)
    np.testing.assert_allclose(steady["x_i_j"] * income, flows.clip(lower=0), atol=1e-6)
    np.testing.assert_allclose(steady["h_j"] * income, accounts["compensation"])
    np.testing.assert_allclose(steady["v_j"] * income, accounts["investment"], atol=1e-6)


def test_a_result_gives_a_table_by_member(economy, solution):
    steady = economy.steady_state()
    table, flows = steady[["y_j", "alpha_j"]], steady["x_i_j"]
    assert table.index.name == "j" and table.shape == (15, 2)
    assert table.loc["mining", "alpha_j"] == economy.parameters["alpha_mining"]
    assert flows.loc["mining", "utilities"] == steady["x_mining_utilities"]
    assert list(flows.index) == list(flows.columns) == list(table.index)
    responses = solution.irf(3)
    assert responses["y_j"]["care"].equals(responses["y_care"])
    assert responses["x_i_j"]["mining", "care"].equals(responses["x_mining_care"])
    assert responses["e_j"].loc["retail"].equals(responses["e_retail"])
    assert "y_j" in responses and "nothing_j" not in responses
    with pytest.raises(KeyError, match="do not share their indices"):
        steady[["y_j", "gdp"]]


def test_large_json_holds_every_digit(solution):
    responses = solution.irf(3)
    assert json.loads(responses.to_text("json")) == responses.to_dict()


def test_the_heat_map_holds_who_moves_whom(solution):
    responses = solution.irf(5, variables="y_j", shocks="e_j")
    axes = responses.plot(at=4).axes[0]
    expected = 100 * responses["y_j"].xs(4, level="period").T
    np.testing.assert_allclose(axes.images[0].get_array(), expected)
    assert axes.get_yticklabels()[1].get_text() == "Mining"
    assert axes.get_xlabel() == "Shock: Productivity"


def test_bars_are_ranked_and_small_multiples_show_every_member(economy, solution):
    axes = economy.steady_state(variables="y_j").plot().axes[0]
    lengths = [bar.get_width() for bar in axes.patches]
    assert lengths == sorted(economy.steady_state()["y_j"], reverse=True)
    assert axes.get_yticklabels()[0].get_text().startswith("Finance")
    figure = solution.irf(variables="p_j", shocks="e_mining").plot()
    assert [axes.get_title() for axes in figure.axes][1:3] == ["Mining", "Utilities"]
    assert len(figure.axes) == 15 and figure.get_supylabel() == "Price (% deviation)"


def test_figures_from_the_command(cli, small, tmp_path):
    model, plot = small.save(tmp_path / "small.yaml"), tmp_path / "figure.png"
    for command in (
        ["irf", "--kind", "heatmap", "--at", 1],
        ["irf", "--kind", "bars", "--variable", "y_j"],
        ["variance-decomposition", "--kind", "heatmap", "--at", 4],
        ["elasticities", "z_j", "--kind", "heatmap"],
        ["steady", "--variable", "y_j,z_j"],
    ):
        assert cli(command[0], model, *command[1:], "--plot", plot).code == 0
        assert plot.read_bytes().startswith(b"\x89PNG")
        plot.unlink()
    assert "Add --plot" in cli("irf", model, "--kind", "bars").err
    assert "no kind 'lines'" in cli("elasticities", model, "--kind", "lines", "--plot", plot).err


def test_elasticities_one_at_a_time_and_together(small):
    assert list(dsge.elasticities(small, "z_j", variables="gdp")["z_j"]) == pytest.approx(
        2 * SHARES
    )
    joint = dsge.elasticities(small, "z_j", variables="gdp", together=True)
    assert joint["z_j"] == pytest.approx(2)
    by_one = joint.tables["semi_elasticities"].loc["z_j", "gdp"]
    assert by_one == pytest.approx(2 * SHARES @ (1 / np.array([1, 2, 3])))
    held = dsge.elasticities(small, "z_j", variables="gdp", together=True, hold="targets")
    assert held["z_j"] == pytest.approx(0, abs=1e-12)


def test_a_sweep_one_at_a_time_and_together(small):
    values = [0.5, 1.0, 4.0]
    apart = dsge.sweep(small, z_j=values, variables="y_n")["z_j"]["y_n"]
    assert list(apart["m"]) == pytest.approx([32] * 3)
    assert list(apart["n"]) == pytest.approx([2, 8, 128])
    joint = dsge.sweep(small, z_j=values, together=True)
    assert list(joint["gdp"]) == pytest.approx([2, 8, 128])
    assert list(dsge.sweep(small, z_j=values, together=True, hold="targets")["gdp"]) == (
        pytest.approx([8] * 3)
    )
    grid = dsge.sweep(small, {"z_j": [1, 2], "scale": [1, 3]}, grid=True, together=True)
    assert list(grid["gdp"]) == pytest.approx([1, 3, 4, 12])


def test_a_sweep_together_over_a_runs_draws(small, tmp_path):
    priors = {"scale": "gamma(mean=8, sd=1)"}
    saved = str(small.with_parameters(scale=8).save(tmp_path / "small.yaml"))
    model = dsge.Model(extends=saved, observables=["gdp"], priors=priors)
    fit = dsge.estimate(model, model.solve().simulate(20).table, ess=100, r_hat=1.1, jobs=1)
    bands = dsge.sweep(model, z_j=[1, 2], together=True, variables="gdp", run=fit, draws=51).table
    median = fit.draws(51)["scale"].median()
    assert list(bands["median"]) == pytest.approx([median, 4 * median])


def test_scenarios_and_transitions_take_an_indexed_name(small):
    changes = dsge.scenario(small, by={"z_j": "10%"}, variables="y_j")["y_j"]["change"]
    assert list(changes) == pytest.approx([21] * 3)
    assert dsge.scenario(small, z_j=pd.Series({"x": 1, "n": 1, "m": 1}))["gdp"]["new"] == (
        pytest.approx(8)
    )
    path = dsge.transition(small, z_j=[1, 2], shocks={"e_j": 0.0}, periods=2)
    assert list(path["gdp"][1:]) == pytest.approx([8, 32])
    found = dsge.invert(small, "z_j", to={"y_j": [2, 8, 32]}, bounds={"z_j": (0, None)})
    assert list(found["z_j"]["value"]) == pytest.approx([0.5, 1, 2])
    with pytest.raises(DsgeError, match="one a period or one a member"):
        dsge.transition(small, z_j=[1, 2, 3])
