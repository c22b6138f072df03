import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import dsge
from dsge import assignment

THETA = 3.1


def noisy(table, empty=0.0):
    random = np.random.default_rng(0)
    noise = random.lognormal(0, 0.2, len(table)) * (random.random(len(table)) >= empty)
    return table.assign(hours=table["hours"] * noise)


def as_printed(table):
    """Equations 28, 30, 32 and 34, with means over the occupied cells, in pandas."""
    cells = table.query("hours > 0").set_index(["year", "group", "equipment", "task"])
    shares = cells["hours"] / cells["hours"].groupby(["year", "group"]).transform("sum")
    log_tau = np.log(cells["wage"] ** THETA * shares).groupby(["group", "equipment", "task"]).mean()
    ratio = np.log(shares).unstack("year").sub(log_tau, axis=0).stack()
    effects = {}
    for key in ("equipment", "task"):
        wide = ratio.unstack(key)
        effects[key] = wide.sub(wide.iloc[:, 0], axis=0).groupby("year").mean().T
    parts = (effects[key].loc[log_tau.index.get_level_values(key)].to_numpy() for key in effects)
    tau = np.exp(pd.DataFrame(sum(parts), log_tau.index).add(log_tau, axis=0))
    wage = cells["wage"].groupby(["group", "year"]).first().unstack().to_numpy()
    labor = THETA * np.log(wage) - np.log(tau.groupby("group").sum())
    return tau / tau.groupby("group").transform("sum"), effects["equipment"], labor


@pytest.mark.parametrize(("method", "empty"), [("joint", 0), ("sequential", 0.15)])
def test_the_estimates_are_the_papers_formulas(worlds, table_of, method, empty):
    table = noisy(table_of(worlds(4, (6, 2, 4))), empty)
    shares, capital, labor = as_printed(table)
    tables = assignment.fit(table, method=method).tables
    fitted = tables["shares"]["fitted"].unstack("year").loc[shares.index]
    assert_allclose(fitted, shares, atol=1e-12)
    for name, levels in (("capital_productivity", capital), ("labor_productivity", labor)):
        ours, growth = tables[name].sort_index().to_numpy(), levels.to_numpy()
        growth = (growth - growth[0])[:, 1:] - (growth - growth[0])[:, :1]
        assert_allclose(THETA * (ours - ours[0]), growth, atol=1e-11)


def test_the_joint_method_is_least_squares_on_the_occupied_cells(worlds, table_of):
    table = noisy(table_of(worlds(3, (5, 2, 4))), 0.25).query("hours > 0").astype({"year": str})
    cell = table["group"] + table["equipment"] + table["task"]
    keys = [cell, *(table["year"] + table[key] for key in ("group", "equipment", "task"))]
    design = np.hstack([pd.get_dummies(key).to_numpy(float) for key in keys])
    hours = np.exp(design @ np.linalg.lstsq(design, np.log(table["hours"]))[0])
    index = pd.MultiIndex.from_frame(table[["year", "group", "equipment", "task"]])
    ratio = assignment.fit(table).tables["shares"]["fitted"][index] / hours
    assert_allclose(ratio / ratio.groupby(["year", "group"]).transform("mean"), 1, atol=1e-10)


def test_order_units_and_inflation_do_not_matter(worlds, table_of):
    table = noisy(table_of(worlds(3, (5, 3, 4))), 0.2)
    other = table.sample(frac=1, random_state=1)
    scale = 3.0 ** (other["year"] - 2000)
    other = other.assign(wage=other["wage"] * scale, hours=other["hours"] * 1e6 / scale**2)
    one, two = (assignment.fit(cells, rho=2).decompose().table for cells in (table, other))
    assert_allclose(two.loc[one.index] - two.loc["g0"], one, atol=1e-10)


def test_the_sequential_method_says_when_its_reference_is_missing(worlds, table_of):
    table = table_of(worlds()).query("(task != 's0' or group == 'g0')")
    table = table.query("not (task == 's1' and group == 'g0')")
    with pytest.raises(dsge.EstimationError, match=r"\(2000, s1\) with 's0'.*'joint'"):
        assignment.fit(table, method="sequential")


def test_the_fit_and_the_task_shifters_of_an_exact_table(worlds, table_of):
    old, new = worlds(rho=2.0)
    economy = assignment.fit(table_of([old, new]), rho=2)
    assert_allclose(economy.table, [[1, 0, 0]] * 2, atol=1e-12)
    shift = np.log(new.demand / old.demand) + (2 - 1) * (1 - 0.24) * np.log(new.task / old.task)
    assert_allclose(economy.tables["task_shifters"]["2001"], shift - shift[0], atol=1e-11)


@pytest.fixture
def traits():
    random = np.random.default_rng(3)
    groups = pd.DataFrame(
        random.normal(size=(7, 2)), [f"g{i}" for i in range(7)], ["school", "age"]
    )
    tasks = pd.DataFrame(random.normal(size=(6, 2)), [f"s{i}" for i in range(6)], ["data", "pace"])
    return groups.rename_axis("group"), tasks.rename_axis("task")


def projected(table, groups, tasks):
    economy = assignment.fit(table, groups=groups.reset_index(), tasks=tasks.reset_index())
    return economy.project().table, economy.tables["capital_productivity"].index


def test_the_projection_recovers_equation_21_despite_empty_cells(worlds, table_of, traits):
    x, z = (table.to_numpy() for table in traits)
    slopes = np.array([[0.25, -0.1], [0.0, 0.05]])
    computer = (x @ [0.3, -0.02])[:, None] + z @ [0.5, -0.6] - 3
    log_tau = (x @ slopes @ z.T)[:, None] + np.stack([0 * computer, computer], axis=1)
    possible = np.random.default_rng(0).random(log_tau.shape) > 0.15
    years = worlds(2, (7, 2, 6), advantage=np.exp(log_tau / THETA) * possible)
    table, _ = projected(table_of(years), *traits)
    assert table.index[0] == ("labor-equipment", "school", "k1/k0")
    assert_allclose(table["estimate"], [0.3, -0.02, 0.5, -0.6, *slopes.ravel()], atol=1e-10)


def test_the_projections_errors_are_those_of_statsmodels(worlds, table_of, traits):
    years = worlds(2, (7, 2, 6))
    table, (reference, _) = projected(table_of(years), *traits)
    log_tau = THETA * np.log(years[0].advantage)
    ratio = (log_tau[:, 1] - log_tau[:, 0]) * (1 if reference == "k0" else -1)
    x, z = (frame.to_numpy() for frame in traits)
    dummies = [np.kron(np.eye(7), np.ones((6, 1))), np.kron(np.ones((7, 1)), np.eye(6)[:, 1:])]
    for advantage, outcome, regressors, others in (
        ("labor-equipment", ratio.mean(axis=1), x, [np.ones(7)]),
        ("equipment-task", ratio.mean(axis=0), z, [np.ones(6)]),
        ("labor-task", log_tau.mean(axis=1).ravel(), np.kron(x, z), dummies),
    ):
        design = np.column_stack([regressors, *others])
        peer = sm.OLS(outcome, design).fit(cov_type="HC1", use_t=True)
        expected = np.column_stack([peer.params, peer.bse, peer.pvalues])[: regressors.shape[1]]
        assert_allclose(table.xs(advantage).iloc[:, :3], expected, rtol=1e-7)


def test_traits_that_cannot_be_estimated_are_named(worlds, table_of, traits):
    table, (groups, tasks) = table_of(worlds(2, (7, 2, 6))), traits
    with pytest.raises(dsge.EstimationError, match="Cannot estimate twice"):
        projected(table, groups.assign(twice=2 * groups["age"] + 1), tasks)
    with pytest.raises(dsge.EstimationError, match="6 observations for 7 coefficients"):
        projected(table, groups, tasks.assign(**{f"x{n}": tasks["data"] ** n for n in range(2, 6)}))
    with pytest.raises(dsge.DataError, match="needs numeric traits"):
        assignment.fit(table).project()
    with pytest.raises(dsge.EstimationError, match="traits of both"):
        assignment.fit(table, groups=groups.reset_index(), only="labor-task").project()


def test_equipment_use_matches_the_true_stocks(worlds, table_of):
    years, rows = worlds(3), []
    for year, world in enumerate(years, start=2000):
        wage, shares, _ = world.solve()
        stock = np.tensordot(wage * world.hours, shares, 1) / world.rental[:, None]
        rows += [(year, f"k{k}", f"s{s}", value) for (k, s), value in np.ndenumerate(stock)]
    stocks = pd.DataFrame(rows, columns=["year", "equipment", "task", "value"])
    result = assignment.fit(table_of(years)).equipment_use(stocks)
    assert_allclose(result.tables["use"]["model"], result.tables["use"]["data"])
    assert_allclose(result.table.loc[["2000", "2001", "2002", "median"]], 1)
