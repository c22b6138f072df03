from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge import assignment
from dsge._papers.burstein_morales_vogel.accounting import channel_names, wage_change

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

CHANNELS = ["labor_composition", "task_shifters", "capital_productivity", "labor_productivity"]
SHIPPED = "assignment-simulated"


def assert_true(table, truth):
    assert_allclose(table.loc[truth.index, truth.columns], truth, rtol=0, atol=1e-10)


@pytest.mark.parametrize("rho", [0.5, 1, 2])
@pytest.mark.parametrize("empty", [0, 0.4])
def test_the_command_recovers_each_true_counterfactual(worlds, table_of, saved, cli, rho, empty):
    years = worlds(3, (6, 3, 5), rho=rho, theta=2.5, alpha=0.3)
    possible = np.random.default_rng(1).random((6, 3, 5)) >= empty
    possible[:, 0, 0] = not empty
    years = [world.but(advantage=world.advantage * possible) for world in years]
    table = table_of(years).query("hours > 0").sample(frac=1, random_state=0)
    options = ["--from", 2001, "--to", 2002, "--theta", 2.5, "--rho", rho, "--alpha", 0.3]
    outcome = cli("assignment", "decompose", saved(table), *options, "--format", "json")
    truth = years[1].true_channels(years[2])
    assert list(outcome.json["log_change"]) == ["data", *CHANNELS]
    assert_true(pd.DataFrame(outcome.json["log_change"]), truth - truth.loc[table["group"].iloc[0]])
    assert outcome.err == ""


@pytest.mark.parametrize("method", ["joint", "sequential"])
def test_theta_may_differ_by_group_and_time_may_run_backwards(worlds, table_of, method):
    theta = np.array([1.5, 2, 3, 6])
    old, new = worlds(theta=theta, rho=0.7)
    groups = pd.DataFrame({"group": old.names()[0], "shape": theta})
    economy = assignment.fit(
        table_of([old, new]), groups=groups, theta="shape", rho=0.7, method=method
    )
    assert_true(economy.decompose(first=2001, last="2000").table, new.true_channels(old))


def test_equipment_may_arrive_between_the_years(worlds, table_of):
    old, new = worlds(rho=2.0)
    old = old.but(equipment=np.array([[1.0], [0.0]]))
    with pytest.warns(dsge.DsgeWarning, match="no hours for equipment 'k1' in 2000"):
        economy = assignment.fit(table_of([old, new]), rho=2)
    assert_true(economy.decompose().table, old.true_channels(new))


def test_a_new_task_is_the_limit_of_a_tiny_one(worlds, table_of):
    old, new = worlds(rho=2.0)
    old = old.but(demand=old.demand * [1, 1, 1e-30])
    table = table_of([old, new]).query("hours > 1e-10")
    with pytest.warns(dsge.DsgeWarning, match="no hours for task 's2' in 2000"):
        economy = assignment.fit(table, rho=2)
    assert_true(economy.decompose().table, old.true_channels(new))


def test_the_error_shrinks_as_the_sample_grows(worlds):
    old, new = worlds(2, (5, 2, 5))
    old, new = (world.but(advantage=world.advantage**2) for world in (old, new))
    truth, random = old.true_channels(new), np.random.default_rng(0)

    def error_and_empty_share(count):
        records = pd.concat([old.workers(1, count, random), new.workers(2, count, random)])
        economy = assignment.fit(assignment.build_cells(records.sort_values("group")))
        errors = (economy.decompose().table - truth)[CHANNELS].to_numpy()
        return np.sqrt((errors**2).mean()), economy["empty"].mean()

    errors, empty = np.transpose(
        [np.mean([error_and_empty_share(n) for _ in range(4)], 0) for n in (600, 6_000, 60_000)]
    )
    assert empty[0] > 0.1
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.01


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize("changing", [None, "labor-equipment", "labor-task", "equipment-task"])
def test_all_channels_together_give_the_data(changing):
    economy = assignment.fit(SHIPPED, rho=0.6, changing=changing)
    estimates = economy._study.estimates
    together = wage_change(estimates, (0, 4), channel_names(estimates))
    assert_allclose(together, economy.decompose()["data"], atol=1e-11)
    shapley = economy.decompose(shapley=True).table
    assert_allclose(shapley.drop(columns="data").sum(axis=1), shapley["data"], atol=1e-11)


def test_alpha_is_irrelevant_only_at_cobb_douglas():
    def split(rho, alpha):
        return assignment.fit(SHIPPED, rho=rho, alpha=alpha).decompose().table

    assert_true(split(1, 0.05), split(1, 0.8))
    assert (split(2, 0.05) - split(2, 0.8)).abs().max(axis=None) > 0.01


def canonical_table(rho):
    """Y = [A1 L1^e + A2 L2^e]^(1/e), with wages equal to marginal products."""
    power, rows = (rho - 1) / rho, []
    for year, weights, hours in ((1, [0.6, 0.4], [3.0, 1.0]), (2, [0.5, 0.7], [2.5, 2.0])):
        wages = np.multiply(weights, np.power(hours, power - 1))
        rows += [(year, f"g{i}", "none", f"s{i}", hours[i], wages[i]) for i in range(2)]
    return pd.DataFrame(rows, columns=["year", "group", "equipment", "task", "hours", "wage"])


@pytest.mark.parametrize("rho", [0.5, 1.41, 3])
def test_the_canonical_model_is_a_special_case(rho):
    with pytest.warns(dsge.DsgeWarning, match="not identify task_shifters and labor_productivity"):
        split = assignment.fit(canonical_table(rho), rho=rho, alpha=0).decompose()["g1"]
    assert split["labor_composition"] == pytest.approx(-np.log(2.0 / 2.5 * 3.0) / rho, abs=1e-11)
    demand = split["task_shifters"] + split["labor_productivity"]
    assert demand == pytest.approx(np.log(0.7 / 0.5 * 0.6 / 0.4), abs=1e-11)


def test_an_ambiguity_that_moves_nothing_gives_no_warning():
    split = assignment.fit(canonical_table(1), alpha=0).decompose()["g1"]
    assert split["labor_productivity"] == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(
    ("only", "zeros"),
    [("labor-equipment", CHANNELS[:2]), ("labor-task", ["capital_productivity"])],
)
def test_the_zeros_of_table_6(only, zeros):
    table = assignment.fit(SHIPPED, only=only, rho=1.7).decompose().table
    sizes = table[CHANNELS].abs().max()
    assert (sizes[zeros] == 0).all()
    assert (sizes.drop(zeros) > 0.05).all()


@pytest.mark.parametrize(("only", "alike"), [("labor-equipment", 2), ("labor-task", 1)])
def test_a_restriction_that_is_true_changes_nothing(worlds, table_of, only, alike):
    old, new = (
        world.but(advantage=np.broadcast_to(world.advantage.max(alike, keepdims=True), (4, 2, 3)))
        for world in worlds(rho=0.5)
    )
    economy = assignment.fit(table_of([old, new]), rho=0.5, only=only)
    assert_true(economy.decompose().table, old.true_channels(new))


@pytest.mark.parametrize("method", ["joint", "sequential"])
@pytest.mark.parametrize(
    ("changing", "factor", "shape", "merged"),
    [
        ("labor-equipment", "labor", (4, 2, 1), ["labor_productivity", "capital_productivity"]),
        ("labor-task", "labor", (4, 1, 3), ["labor_productivity", "task_shifters"]),
        ("equipment-task", "task", (2, 3), ["capital_productivity", "task_shifters"]),
    ],
)
def test_changing_comparative_advantage(worlds, table_of, method, changing, factor, shape, merged):
    old, new = worlds(rho=2.0)
    new = new.but(**{factor: np.random.default_rng(1).lognormal(0, 0.2, shape)})
    truth = old.true_channels(new).drop(columns=merged)
    truth[changing.replace("-", "_")] = old.change_to(old.taking(new, *merged))
    economy = assignment.fit(table_of([old, new]), rho=2, changing=changing, method=method)
    assert_true(economy.decompose().table, truth)


def test_alpha_by_task_needs_equipment_and_tasks_in_one_channel(worlds, table_of):
    old, new = worlds(rho=0.5, alpha=np.array([0.1, 0.3, 0.5]))
    table, options = table_of([old, new]), {"rho": 0.5, "alpha": {"s0": 0.1, "s1": 0.3, "s2": 0.5}}
    merged = ["capital_productivity", "task_shifters"]
    truth = old.true_channels(new).drop(columns=merged)
    truth["equipment_task"] = old.change_to(old.taking(new, *merged))
    economy = assignment.fit(table, changing="equipment-task", **options)
    assert_true(economy.decompose().table, truth)
    with pytest.raises(dsge.ModelError, match="alpha differs by task"):
        assignment.fit(table, **options).decompose()
    with pytest.raises(dsge.ModelError, match="Give one alpha"):
        assignment.fit(table, only="labor-equipment", **options)


def test_shapley_values_average_the_true_effects_over_all_orders(worlds, table_of):
    old, new = worlds(2, (3, 2, 2), rho=0.5)
    truth = pd.DataFrame(0.0, old.names()[0], CHANNELS)
    for order in permutations(CHANNELS):
        for place, channel in enumerate(order):
            before = old.taking(new, *order[:place])
            truth[channel] += before.change_to(before.taking(new, channel)) / 24
    assert_true(assignment.fit(table_of([old, new]), rho=0.5).decompose(shapley=True).table, truth)


@pytest.mark.parametrize("parameter", ["theta", "rho"])
def test_sensitivity_passes_through_the_truth(worlds, table_of, parameter):
    old, new = worlds(**{parameter: 2.0})
    curves = assignment.fit(table_of([old, new])).sensitivity(parameter).table
    assert_true(curves.loc[2.0], old.true_channels(new))
    assert curves.xs("g1", level="group")["labor_composition"].abs().is_monotonic_decreasing


def test_polarization_sets_labor_productivity_against_the_rest(worlds, table_of):
    old, new = worlds(2, (5, 2, 3))
    result = assignment.fit(table_of([old, new])).polarization(among="g0,g1,g2,g4")
    truth = old.true_channels(new)[["data", "labor_productivity"]]
    truth["other_channels"] = old.change_to(old.taking(new, *CHANNELS[:3]))
    wage = pd.Series(old.solve()[0], truth.index).drop("g3")
    truth = truth.drop("g3") - truth.loc[wage.idxmin()]
    assert_true(result.table, truth.assign(log_wage=np.log(wage)))
    # A cubic passes through four points.
    assert_allclose(result.tables["curves"].iloc[-1], truth.loc[wage.idxmax()], atol=1e-9)
