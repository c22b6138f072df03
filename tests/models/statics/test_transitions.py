import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge.models.statics.transitions import perfect_foresight

REST = (0.3 * 0.96) ** (1 / 0.7)


def capital(productivity, start=REST, beta=0.96):
    path = [start]
    for level in productivity:
        path.append(0.3 * beta * level * path[-1] ** 0.3)
    return np.array(path)


@pytest.mark.parametrize(
    ("options", "truth"),
    [
        ({"A": 1.5}, capital([1.5] * 8)),
        ({"A": 1000}, capital([1000] * 8)),
        ({"beta": 0.5}, capital([1] * 8, beta=0.5)),
        ({"by": {"A": "50%"}, "first": 4}, capital([1] * 3 + [1.5] * 5)),
        ({"A": 0.1, "first": 2, "last": 3}, capital([1, 0.1, 0.1] + [1] * 5)),
        ({"A": [1.1, 1.2, 1.3]}, capital([1.1, 1.2] + [1.3] * 6)),
        ({"shocks": {"e": [0.5, -1]}, "first": 2}, capital(np.exp([0, 0.5, -1, 0, 0, 0, 0, 0]))),
        ({"initial": {"k": 1e-6}}, capital([1] * 8, start=1e-6)),
    ],
)
def test_log_utility_and_full_depreciation(growth, options, truth):
    path = dsge.transition(growth, periods=8, **options).table
    assert_allclose(path["k"], truth, rtol=1e-10)
    assert_allclose(path["growth"][1:], path["y"].pct_change()[1:], atol=1e-10)


def test_an_announcement_moves_prices_at_once():
    model = dsge.Model(
        parameters={"d": 1},
        variables=["p", "late"],
        definitions={"gap": "p - steady_state(p)"},
        equations=["p = d + 0.81*p(+2)", "late = p(-3)"],
    )
    path = dsge.transition(model, d=2, first=5, periods=6).table
    news = np.array([0, 0.81**2, 0.81**2, 0.81, 0.81, 1, 1])
    assert_allclose(path["p"], (1 + news) / 0.19)
    assert_allclose(path["late"][3:], path["p"][:4])
    assert_allclose(path["gap"][1:], (news[1:] - 1) / 0.19, atol=1e-12)


def test_the_horizon_does_not_matter():
    slow = dsge.load("rbc").with_parameters(delta=0.002, beta=0.999)
    short, long = (dsge.transition(slow, alpha=0.4, periods=n, variables="c") for n in (2, 3000))
    assert_allclose(short["c"], long["c"][:3], rtol=1e-9)


def test_a_small_shock_gives_the_linear_response(hkk):
    path = dsge.transition(hkk, shocks={"e_a_n": 0.025e-4}, periods=20, variables="y_n, k_m")
    linear = hkk.solve().irf(20, shocks="e_a_n", variables="y_n, k_m").table
    assert_allclose(path.tables["changes"][1:] * 100, linear, atol=1e-6)


def test_hkk_arrives_at_its_new_steady_state(hkk):
    result = dsge.transition(hkk, sigma_n=-0.14, periods=400)
    assert_allclose(result.table.iloc[-1], result.tables["steady_states"]["new"], rtol=1e-7)
    assert result["skill_premium"][[0, 400]].round(3).tolist() == [2.45, 2.285]
    assert result.plot(variables="k_n").axes[0].get_ylabel() == "% change"


def test_targets_are_held_on_the_way(labour):
    path = dsge.transition(labour, tax=0.5, last=2, periods=3, hold="targets").table
    assert_allclose(path[["h", "chi"]].T, [[1 / 3] * 4, [1.6, 1, 1, 1.6]])


def test_a_lower_bound_binds():
    model = dsge.Model(
        parameters={"natural": 0.01},
        variables=["x", "pi", "i"],
        equations=[
            "x = x(+1) - (i - pi(+1) - natural)",
            "pi = 0.99*pi(+1) + 0.1*x",
            "i = max(0, natural + 1.5*pi)",
        ],
        guess={"x": 0, "pi": 0, "i": 0.01},
    )
    x, pi, truth = 0, 0, []
    for _ in range(6):
        x = x + pi - 0.02
        pi = 0.99 * pi + 0.1 * x
        truth.insert(0, x)
    path = dsge.transition(model, natural=-0.02, last=6, periods=7).table
    assert_allclose(path["x"], [0, *truth, 0], atol=1e-12)


def test_a_unit_root_is_reported():
    model = dsge.Model(
        variables=["z"], shocks={"e": 1}, equations=["z = z(-1) + e"], steady_state={"z": 0}
    )
    with pytest.warns(dsge.DsgeWarning, match="does not approach the final steady state in z"):
        assert dsge.transition(model, shocks={"e": 2}, periods=2)["z"].tolist() == [0, 2, 2]


def test_ends_need_not_be_steady_and_shocks_may_last():
    model = dsge.Model(
        variables=["x", "p"],
        shocks={"e": 1},
        equations=["x = x(-2)/2 + e(-1)", "p = p(+1)/2 + e(+1)"],
    )._baseline
    before, after = np.array([[8.0, 0, 0], [4, 0, 1]]), np.array([[0.0, 16, 3]])
    path = perfect_foresight(model.system, model.point[None], np.full((3, 1), 2.0), before, after)
    assert_allclose(path.T, [[5, 4, 4.5], [5.75, 7.5, 11]])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, dsge.DsgeError, "Name a change"),
        ({"A": 2, "first": 5, "last": 4}, dsge.DsgeError, "last must be"),
        ({"shocks": {"e": 1}, "last": 4}, dsge.DsgeError, "list its value"),
        ({"A": -1}, dsge.SteadyStateError, "no steady state"),
        ({"A": -1, "first": 3, "last": 3}, dsge.SteadyStateError, "came 50% .* equation"),
    ],
)
def test_failures_name_their_cause(growth, options, error, words):
    with pytest.raises(error, match=words):
        dsge.transition(growth, periods=5, **options)


def test_an_indeterminate_end_is_refused(cli):
    outcome = cli("transition", "nk", "--to", "phi_pi=0.5")
    assert outcome.code == 2 and "many stable solutions" in outcome.err


def test_the_command(cli):
    command = "transition rbc --to delta=0.026,0.03 --first 2 --periods 4 --format json"
    assert cli(*command.split()).json["transition"]["delta"] == [0.025, 0.025, 0.026, 0.03, 0.03]
