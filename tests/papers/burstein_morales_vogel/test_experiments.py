import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge import assignment

IMPORTS = pd.DataFrame(
    {
        "year": [2001, 2001, 2000, 2000],
        "equipment": ["k0", "k1", "k0", "k1"],
        "import_share": [0.35, 0.74, 0.17, 0.2],
    }
)


def test_half_price_equipment_with_alpha_by_task(worlds, table_of):
    (world,) = worlds(1, rho=0.5, alpha=np.array([0.1, 0.3, 0.5]))
    economy = assignment.fit(table_of([world]), rho=0.5, alpha={"s0": 0.1, "s1": 0.3, "s2": 0.5})
    result = economy.counterfactual(equipment_price={"k1": 0.5})
    (wage, _, price), cheap = world.solve(), world.but(rental=world.rental * [1, 0.5]).solve()
    assert_allclose(result["real_wage"], np.log(cheap[0] / wage), atol=1e-10)
    assert_allclose(result.tables["tasks"]["log_price"], np.log(cheap[2] / price), atol=1e-10)
    share = world.hours @ cheap[1][:, 1].sum(axis=1) / world.hours.sum()
    assert result.tables["equipment"].loc["k1", "share_after"] == pytest.approx(share)


def test_every_kind_of_change_at_once(worlds, table_of, saved, cli):
    old, new = worlds(rho=2.0)
    changed = old.but(
        rental=old.rental * [1 / 3, 1],
        equipment=old.equipment * [[1], [1.2]],
        hours=old.hours * [1, 2, 2, 1],
        labor=old.labor * np.reshape([1, 1, 1, 0.9], (4, 1, 1)),
        demand=old.demand * [1.5, 1, 1],
        task=old.task * [1, 1, 0.7],
    )
    options = """--year 2000 --rho 2 --equipment-price k0=1/3 --equipment-productivity k1=1.2
        --labor-supply g1,g2=2 --labor-productivity *3=0.9 --task-demand s0=1.5
        --task-productivity s2=0.7 --format json"""
    found = cli("assignment", "counterfactual", saved(table_of([old, new])), *options.split()).json
    changes = [row["log_change"] for row in found["groups"]]
    assert_allclose(changes, old.change_to(changed), atol=1e-10)


@pytest.mark.parametrize("elasticity", [{"elasticity": 3.0}, {}])
def test_trade_is_the_gap_between_an_open_and_a_closed_history(worlds, table_of, elasticity):
    closed = worlds(rho=2.0)
    home = [1 - IMPORTS.query("year == @year")["import_share"].to_numpy() for year in (2000, 2001)]
    power = 1 / elasticity.get("elasticity", 4.5)
    opened = [w.but(rental=w.rental * s**power) for w, s in zip(closed, home, strict=True)]
    table = assignment.fit(table_of(opened), rho=2).trade(IMPORTS.assign(**elasticity)).table
    assert_allclose(table["autarky_2001"], opened[1].change_to(closed[1]), atol=1e-10)
    effect = opened[0].change_to(opened[1]) - closed[0].change_to(closed[1])
    assert_allclose(table["trade_effect"], effect, atol=1e-10)


@pytest.fixture(scope="module")
def economy(worlds, table_of):
    return assignment.fit(table_of(worlds(3)))


@pytest.mark.parametrize(
    ("shares", "options", "message"),
    [
        (IMPORTS.assign(import_share=35.0), {}, "import_share is 35.*fraction"),
        (IMPORTS.iloc[1:], {}, "no import share of 'k0' in 2001"),
        (IMPORTS.replace("k1", "pc"), {}, "no equipment 'pc'"),
        (IMPORTS.replace(2001, 2000), {}, "repeats line"),
        (IMPORTS, {"last": 2002}, "do not cover 2002"),
        (IMPORTS, {"elasticity": 0}, "elasticity is 0"),
    ],
)
def test_bad_import_shares_are_named(economy, shares, options, message):
    with pytest.raises(dsge.DsgeError, match=message):
        economy.trade(shares, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Nothing changes"),
        ({"equipment_price": 0.5}, "must map names to factors"),
        ({"equipment_price": {"K1": 0.5}}, "Did you mean 'k1'"),
        ({"task_demand": {"s1": -0.5}}, "task_demand of 's1' is -0.5"),
    ],
)
def test_bad_changes_are_named(economy, options, message):
    with pytest.raises(dsge.DsgeError, match=message):
        economy.counterfactual(**options)
