"""A table with zeros gives one economy, whether it is written by costs, quantities or problems."""

import numpy as np
import pandas as pd
import pytest

import dsge

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

SHARES = [[0.5, 0, 0.3], [0, 1, 0.3], [0.5, 0, 0.4]]
MARKETS = {
    "spending_j": "p_j*c_j = 1/3",
    "market_i": "y_i = c_i + sum(x_i_j, j)",
    "process_j": "log(a_j/z_j) = 0.9*log(a_j(-1)/z_j) + e_j",
}
DEMANDS = {
    "hiring_j": "h_j = p_j*y_j/2",
    "buying_i_j": "x_i_j = w_i_j*(pm_j/p_i)^eps*p_j*y_j/2/pm_j",
    "basket_price_j": "pm_j = ces(1 - eps, w_i_j, p_i, i)",
}


def economy(form, eps):
    basket = "ces(1 - 1/eps, w_i_j^(1/eps), x_i_j, i)"
    basket = "prod(x_i_j^w_i_j, i)/prod(w_i_j^w_i_j, i)" if eps == 1 else basket
    output = f"y_j = a_j*sqrt(h_j)*sqrt({basket})"
    firm = {
        "maximize": "p_j*y_j - h_j - sum(p_i*x_i_j, i)",
        "choose": ["y_j", "h_j", "x_i_j"],
        "subject_to": {"mc_j": output},
    }
    own = {
        "costs": {**DEMANDS, "price_j": "p_j = 2*sqrt(pm_j)/a_j"},
        "quantities": {**DEMANDS, "output_j": output},
        "problems": {"basket_price_j": DEMANDS["basket_price_j"]},
    }
    return dsge.Model(
        indices={"i, j": ["u", "v", "s"]},
        parameters={"w_i_j": SHARES, "eps": eps, "z_j": [2, 2.2, 1.8]},
        variables=["y_j", "p_j", "h_j", "c_j", "x_i_j", "a_j", "pm_j"],
        shocks={"e_j": 0.01},
        equations={**MARKETS, **own[form]},
        **({"agents": {"firm_j": firm}} if form == "problems" else {}),
    )


def assert_same(model, oracle):
    found, expected = (
        (one.steady_state()["x_i_j"], one.solve().irf(3, variables="y_j, x_i_j").table)
        for one in (model, oracle)
    )
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=1e-10)


@pytest.mark.parametrize("eps", [0.5, 1, 2])
@pytest.mark.parametrize("form", ["quantities", "problems"])
def test_a_zero_flow_stays_zero(form, eps):
    model = economy(form, eps)
    assert_same(model, economy("costs", eps))
    assert ((model.steady_state()["x_i_j"] == 0) == (np.array(SHARES) == 0)).all(axis=None)


@pytest.mark.parametrize("form", ["quantities", "problems"])
def test_a_zero_may_be_filled_later_also_in_a_saved_model(form, tmp_path):
    filled = {"w_v_u": 0.1, "w_u_u": 0.4}
    model = dsge.load(economy(form, 0.5).save(tmp_path / "saved.yaml"))
    assert_same(model.with_parameters(filled), economy("costs", 0.5).with_parameters(filled))


def test_a_choice_with_another_use_keeps_its_condition():
    problem = {"maximize": "log(k)*x^w - k - (x - 3)^2", "choose": ["k", "x"]}
    model = dsge.Model(parameters={"w": 0}, variables=["k", "x"], agents={"firm": problem})
    assert model.steady_state()["x"] == pytest.approx(3)


def test_real_tables_with_problems_give_cost_shares_without_guesses():
    """At z = 1 all prices are 1, so each flow is its share of half the buyer's sales."""
    basket = "ces(-1, w_i_j^2, x_i_j, i)"
    model = dsge.Model(
        indices={"i, j": 'rows("us-sectors-accounts")'},
        parameters={"f_i_j": 'max(table("us-sectors-inputs"), 0)', "w_i_j": "f_i_j/sum(f_i_j, i)"},
        variables=["y_j", "p_j", "h_j", "x_i_j"],
        agents={
            "firm_j": {
                "maximize": "p_j*y_j - h_j - sum(p_i*x_i_j, i)",
                "choose": ["y_j", "h_j", "x_i_j"],
                "subject_to": {"mc_j": f"y_j = 2*sqrt(h_j)*sqrt({basket})"},
            }
        },
        equations={"market_i": "y_i = 1/p_i + sum(x_i_j, j)"},
    )
    steady = model.steady_state()
    assert (steady["w_i_j"] == 0).any(axis=None)
    np.testing.assert_allclose(steady["x_i_j"], steady["w_i_j"] * steady["y_j"] / 2, atol=1e-12)
    # A condition that held the whole basket would make the model dense.
    assert "x_care_mining" not in str(model.equations["firm_mining_x_mining_mining"])


@pytest.mark.parametrize("utility", ["sum(w_j*log(c_j), j)", "ces(0, w_j, c_j, j)"])
def test_a_good_that_nobody_wants_in_the_file_or_once_set(utility):
    problem = {"maximize": utility, "choose": ["c_j"], "subject_to": {"lam": "sum(c_j, j) = 1"}}
    keys = {"indices": {"j": ["a", "b", "d"]}, "variables": ["c_j"], "agents": {"home": problem}}
    later = dsge.Model(parameters={"w_j": "1/3"}, **keys).with_parameters(w_j=[0.6, 0.4, 0])
    for model in (dsge.Model(parameters={"w_j": [0.6, 0.4, 0]}, **keys), later):
        assert list(model.steady_state()["c_j"]) == pytest.approx([0.6, 0.4, 0])
