import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge


@pytest.mark.parametrize(
    ("model", "hold", "names"),
    [
        ("hkk-statics", "parameters", None),
        ("hkk-statics", "targets", "premium, sigma_m, kappa, theta"),
        ("hkk", "parameters", "beta, premium, sigma_n, rho_m"),
    ],
)
def test_elasticities_equal_finite_differences(model, hold, names):
    model = dsge.load(model)
    result, levels = (
        dsge.elasticities(model, names, hold=hold),
        model.steady_state().table.iloc[:, 0],
    )
    for name, exact in result.table[model.variables].iterrows():
        value = model.parameters[name]
        sides = dsge.sweep(model, {name: [value - 1e-6, value + 1e-6]}, hold=hold, dynamics=False)
        slopes = sides.table[model.variables].diff().iloc[1] / 2e-6
        assert_allclose(exact, slopes * value / levels, rtol=1e-5, atol=1e-6, err_msg=name)


def test_elasticities_of_the_growth_model(growth):
    result = dsge.elasticities(growth)
    assert_allclose(result["k"][["A", "beta", "sd_e", "saving"]], [1 / 0.7, 1 / 0.7, 0, 0])
    assert result["growth"].isna().all()
    assert "Without effect: saving and sd_e." in result.notes
    ranked = [label.get_text() for label in result.plot(variables="y").axes[0].get_yticklabels()]
    assert ranked == ["A", "beta", "alpha"]


def test_a_parameter_at_zero_has_a_derivative(labour):
    result = dsge.elasticities(labour.with_parameters(tax=0), "tax", variables="h")
    assert result.to_dict()["derivatives"]["h"]["tax"] == pytest.approx(-2 / 9)
    assert result.to_dict()["semi_elasticities"]["h"]["tax"] == pytest.approx(-2 / 3)
    assert any(note.startswith("Zero at the baseline") for note in result.notes)


def test_a_knife_edge_has_no_derivative():
    model = dsge.Model(
        parameters={"beta": 0.8, "R": 1.25, "y": 2},
        variables=["c", "b"],
        equations=["c(+1) = beta*R*c", "c + b = y + R*b(-1)"],
        steady_state={"b": 4},
    )
    table = dsge.elasticities(model).table
    assert np.isnan(table.loc["beta"]).all()
    assert_allclose(table.loc["y"], [2 / 3, 0])


def test_the_command(cli):
    printed = cli("elasticities", "rbc", "delta", "--variable", "k", "--format", "json").json
    assert printed["elasticities"]["k"]["delta"] == dsge.elasticities("rbc")["k"]["delta"] < 0
