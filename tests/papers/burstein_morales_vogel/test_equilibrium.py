import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dsge
from dsge import assignment
from dsge._papers.burstein_morales_vogel import model as markets
from dsge._papers.burstein_morales_vogel.model import (
    BaseYear,
    Changes,
    Primitives,
    Structure,
    revenue,
    solve_changes,
    solve_levels,
)

UNEQUAL = {"theta": np.array([1.5, 2.0, 3.1, 5.0]), "alpha": np.array([0.0, 0.24, 0.6])}


def structure_of(world):
    groups, _, tasks = world.advantage.shape
    theta, alpha = np.broadcast_to(world.theta, groups), np.broadcast_to(world.alpha, tasks)
    return Structure(*map(tuple, world.names()), theta, world.rho, alpha)


def solve(world):
    primitives = Primitives(world.productivity, world.hours, world.demand, world.rental)
    return solve_levels(structure_of(world), primitives)


def productivity_table(world):
    index = pd.MultiIndex.from_product(world.names(), names=["group", "equipment", "task"])
    return pd.DataFrame({"productivity": world.productivity.ravel()}, index).reset_index()


@pytest.mark.parametrize("rho", [0.1, 1, 2, 8])
def test_levels_match_an_independent_solution(worlds, rho):
    (world,) = worlds(1, rho=rho, **UNEQUAL)
    wage, shares, price = world.solve()
    solved = solve(world)
    assert_allclose(np.exp(solved.log_wage), wage, rtol=1e-10)
    assert_allclose(solved.shares, shares, rtol=1e-10)
    assert_allclose(np.exp(solved.log_price), price, rtol=1e-10)


@pytest.mark.parametrize("rho", [0.5, 1, 2])
def test_changes_match_two_solutions_in_levels(worlds, rho):
    old, new = worlds(rho=rho, **UNEQUAL)
    new = new.but(demand=old.demand)
    wage, shares, price = old.solve()
    changes = Changes(
        productivity=np.log(new.productivity / old.productivity),
        hours=np.log(new.hours / old.hours),
        equipment_price=np.log(new.rental / old.rental),
    )
    solved = solve_changes(structure_of(old), BaseYear(wage * old.hours, shares), changes)
    assert_allclose(wage * np.exp(solved.log_wage), new.solve()[0], rtol=1e-10)
    assert_allclose(solved.shares, new.solve()[1], rtol=1e-10)
    assert_allclose(price * np.exp(solved.log_price), new.solve()[2], rtol=1e-10)


@pytest.mark.parametrize("step", [-1e-13, 1e-13, 1e-9])
def test_nothing_jumps_at_cobb_douglas(worlds, step):
    (world,) = worlds(1, **UNEQUAL)
    assert_allclose(solve(world.but(rho=1 + step)).log_wage, solve(world).log_wage, atol=1e-8)


@given(st.integers(0, 999), st.floats(-4, 4), st.sampled_from([1.01, 3.1, 30, 500]))
def test_markets_clear_at_extreme_elasticities(worlds, seed, log_rho, theta):
    (world,) = worlds(1, (5, 2, 3), seed, rho=10**log_rho, theta=theta, alpha=UNEQUAL["alpha"])
    world = world.but(advantage=world.advantage**6)
    solved = solve(world)
    value = revenue(structure_of(world), np.exp(solved.log_wage) * world.hours, solved.shares)
    spending = world.demand / world.demand.sum() * np.exp((1 - world.rho) * solved.log_price)
    assert_allclose(value.sum(axis=0) / value.sum(), spending, atol=1e-8)


def test_the_public_equilibrium_obeys_the_technology_and_the_euler_equation(worlds):
    (world,) = worlds(1, rho=2.0, **UNEQUAL)
    groups, _, tasks = world.names()
    result = assignment.equilibrium(
        productivity_table(world),
        labor_supply=dict(zip(groups, world.hours, strict=True)),
        task_demand=pd.Series(world.demand, tasks),
        equipment_price={"k0": 1, "k1": 3},
        interest=0.04,
        depreciation=0.1,
        price_decline={"k0": 0, "k1": 0.2},
        theta=pd.Series(world.theta, groups),
        rho=2,
        alpha=pd.Series(world.alpha, tasks),
        year=1990,
    )
    people, jobs, machines = (result.tables[name] for name in ("groups", "tasks", "equipment"))
    # Buying a machine, renting it out and selling what is left earns the interest rate.
    assert_allclose(machines["rental"] / [1, 3] + 0.9, 1.04 / np.array([1, 0.8]))
    truth = world.but(rental=machines["rental"].to_numpy())
    assert_allclose(people["wage"], truth.solve()[0], rtol=1e-10)
    output = ((world.demand / world.demand.sum()) ** 0.5 @ jobs["output"] ** 0.5) ** 2
    income = people["wage"] @ people["hours"] + machines["rental"] @ machines["stock"]
    assert income == pytest.approx(output, rel=1e-10)
    cells = result.table.sort_values(["group", "equipment", "task"])
    assert_allclose(cells[["hours", "wage"]], truth.table(1990)[["hours", "wage"]], rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"theta": {"g0": 2, "g1": 1, "g2": 2, "g3": 2}}, "theta is 1 for 'g1'"),
        ({"theta": {"g0": 2}}, "no value for 'g1', 'g2' and 'g3'"),
        ({"labor_supply": {"G0": 2}}, "Did you mean 'g0'"),
        ({"labor_supply": -1}, "labor_supply of 'g0' is -1"),
        ({"depreciation": 10}, "fractions"),
        ({"interest": -0.5}, "rental rate of 'k0'"),
        ({"rho": "high"}, "rho must be a number"),
    ],
)
def test_bad_primitives_are_named(worlds, options, message):
    with pytest.raises(dsge.DsgeError, match=message):
        assignment.equilibrium(productivity_table(worlds(1)[0]), **options)


@pytest.mark.parametrize(("key", "name"), [("task", "s1"), ("group", "g2")])
def test_a_task_or_group_without_productivity_is_named(worlds, key, name):
    table = productivity_table(worlds(1)[0])
    table.loc[table[key] == name, "productivity"] = 0.0
    with pytest.raises(dsge.SteadyStateError, match=f"no equilibrium.*'{name}'"):
        assignment.equilibrium(table)


def test_a_solve_that_stops_short_is_named(worlds, table_of, saved, cli, monkeypatch):
    monkeypatch.setattr(markets, "_MAX_STEPS", 1)
    outcome = cli("assignment", "decompose", saved(table_of(worlds())))
    assert (outcome.code, outcome.out) == (2, "")
    assert "With labor_composition of 2001 in 2000: The task prices did not converge" in outcome.err
