"""Results that describe the estimates, and results for economies that were not observed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel.accounting import FittedEconomy, Year, relative
from dsge._papers.burstein_morales_vogel.data import (
    KEYS,
    Cells,
    elasticities_note,
    find,
    positive,
    read_stocks,
    read_trade,
)
from dsge._papers.burstein_morales_vogel.estimator import (
    EQUIPMENT,
    GROUP,
    TASK,
    YEAR,
    Channel,
    Estimates,
    comparative_advantage,
    project,
)
from dsge._papers.burstein_morales_vogel.model import Changes, autarky, log, revenue, solve_changes
from dsge._plots import figure
from dsge.data.sources import OneSource
from dsge.errors import DataError, ModelError, listing
from dsge.solvers.arrays import Floats

LONG = ("comparative_advantage", "shares")  # the tables that are too long to print

_Factors = Mapping[str, Mapping[str, float]]


def estimate_tables(study: FittedEconomy) -> dict[str, pd.DataFrame]:
    estimates, cells = study.estimates, study.cells
    observed, fitted = cells.shares, estimates.shares
    fit = {
        "correlation": list(map(_correlation, observed, fitted)),
        "misplaced": (np.abs(observed - fitted).sum(axis=(2, 3)) / 2 * cells.labor).sum(axis=1)
        / cells.labor.sum(axis=1),
        "empty": (observed == 0).mean(axis=(1, 2, 3)),
    }
    return {
        "fit": pd.DataFrame(fit, index=pd.Index(cells.years, name="year")),
        **{channel.name: _growth(estimates, channel) for channel in estimates.channels},
        "comparative_advantage": pd.DataFrame(
            {"log_tau": comparative_advantage(estimates).ravel()},
            index=_index(cells, (GROUP, EQUIPMENT, TASK)),
        ),
        "shares": pd.DataFrame(
            {"observed": observed.ravel(), "fitted": fitted.ravel()},
            index=_index(cells, (YEAR, GROUP, EQUIPMENT, TASK)),
        ),
    }


def estimate_notes(study: FittedEconomy) -> list[str]:
    return [
        "The fit compares each group's shares of hours with the model's: 'misplaced' is the share "
        "of hours in another cell than the model's, and 'empty' the share of cells without hours. "
        "Wages are matched exactly.",
        f"The other tables are log changes since {study.cells.years[0]}, relative to their first "
        "full row: of productivity (log τ/θ), and for task shifters of the demand for the task.",
        elasticities_note(study.estimates.structure),
        *study.choices,
    ]


def _index(cells: Cells, axes: tuple[int, ...]) -> pd.Index:
    labels = (cells.years, cells.groups, cells.equipment, cells.tasks)
    index = pd.MultiIndex.from_product([labels[a] for a in axes], names=[KEYS[a] for a in axes])
    return index if len(axes) > 1 else index.get_level_values(0)


def _correlation(one: Floats, other: Floats) -> float:
    """Over the entries that both have. NaN if either does not vary."""
    known = np.isfinite(one) & np.isfinite(other)
    if known.sum() < 2 or not (np.ptp(one[known]) and np.ptp(other[known])):
        return np.nan
    return float(np.corrcoef(one[known], other[known])[0, 1])


def _growth(estimates: Estimates, channel: Channel) -> pd.DataFrame:
    cells, structure = estimates.cells, estimates.structure
    effect = estimates.effects[channel].reshape(len(cells.years), -1)
    effect = np.where(np.isfinite(effect), effect, np.nan)
    if channel.axes == (TASK,):  # equation 24
        income = np.array([estimates.task_income(year) for year in range(len(cells.years))])
        effect = log(income) + (structure.rho - 1) * (1 - structure.alpha) * effect
    growth = effect - effect[0]
    growth -= growth[:, [np.isfinite(growth).all(axis=0).argmax()]]
    return pd.DataFrame(growth.T[:, 1:], _index(cells, channel.axes), list(cells.years[1:]))


def projection(study: FittedEconomy) -> Result:
    def regressors(traits: pd.DataFrame | None) -> pd.DataFrame | None:
        if traits is None:
            return None
        names = [name for name in traits if traits[name].dtype == float]
        names = [name for name in names if name.lower() not in study.parameters]
        return traits[names] if names else None

    workers, tasks = regressors(study.groups.traits), regressors(study.task_traits)
    if workers is None and tasks is None:
        raise DataError("The projection needs numeric traits. Give them with --groups or --tasks.")
    notes = [
        "Each estimate is the slope of log τ in a trait with one type of equipment against "
        "another, or in the product of two traits. Divide it by theta for log productivity.",
        "Standard errors are robust to heteroskedasticity (HC1).",
        *study.choices,
    ]
    table = project(study.estimates, workers, tasks)
    return Result("Comparative advantage and traits", {"coefficients": table}, notes=notes)


def equipment_use(study: FittedEconomy, stocks: OneSource | None) -> Result:
    cells, structure = study.cells, study.estimates.structure
    if not structure.alpha.any():
        raise ModelError("At alpha = 0, no equipment is used. Give a positive alpha.")
    rent = structure.alpha * revenue(structure, cells.wage * cells.labor, study.estimates.shares)
    model = _ratio(rent, rent.sum(axis=2, keepdims=True))
    use = pd.DataFrame({"model": model.ravel()}, index=_index(cells, (YEAR, EQUIPMENT, TASK)))
    tables = {"use": use}
    notes = ["'model' is the task's share in the value of that type of equipment."]
    if stocks is not None:
        if len(cells.equipment) == 1:
            raise DataError("The comparison with stocks needs two or more types of equipment.")
        values = read_stocks(stocks, cells)
        data = _ratio(values, np.nansum(values, axis=2, keepdims=True))
        use["data"] = data.ravel()
        ours, theirs = (_ratio(shares[:, 1:], shares[:, :1]) for shares in (model, data))
        correlations = [list(map(_correlation, *pair)) for pair in zip(ours, theirs, strict=True)]
        names = [f"{name}/{cells.equipment[0]}" for name in cells.equipment[1:]]
        table = pd.DataFrame(correlations, pd.Index(cells.years, name="year"), names)
        table.loc["median"] = table.median()
        tables = {"correlation": table, **tables}
        notes = [
            "Correlations across tasks, between model and data, of one type's share in value "
            "over another's."
        ]
    title = "Equipment by task"
    return Result(title, tables, notes=[*notes, *study.choices], shown=list(tables)[:1])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def counterfactual(study: FittedEconomy, year: Year, factors: _Factors) -> Result:
    position, cells = study.year(year), study.cells
    changes = _changes(study, factors)
    baseline = study.estimates.baseline(position)
    solved = solve_changes(study.estimates.structure, baseline, changes)
    labor = cells.labor[position]
    tables = study.tables({"log_change": relative(solved.log_wage)}, labor[None])
    tables["groups"]["real_wage"] = solved.log_wage
    before = _hours_shares(labor, baseline.shares)
    after = _hours_shares(labor * np.exp(changes.hours), solved.shares)
    for axis, name, labels in (
        (1, "equipment", pd.Index(cells.equipment, name="equipment")),
        (0, "tasks", pd.Index(cells.tasks, name="task")),
    ):
        shares = {"share_before": before.sum(axis), "share_after": after.sum(axis)}
        tables[name] = pd.DataFrame(shares, index=labels)
    tables["tasks"]["log_price"] = np.where(np.isfinite(solved.log_price), solved.log_price, np.nan)
    change = listing(
        f"{option.replace('_', ' ')} of {name} × {float(factor):g}"
        for option, named in factors.items()
        for name, factor in named.items()
    )
    notes = [
        f"The change: {change}.",
        "real_wage and log_price are log changes in units of the final good. Shares are of all "
        "hours, and start from the fitted ones.",
        *study.notes([position]),
    ]
    title = f"Counterfactual in {cells.years[position]}"
    main = next(iter(tables.values()))[["log_change"]].set_axis([change], axis=1)
    return Result(
        title,
        tables,
        notes=notes,
        draw=figure(f"{__package__}.figures.bars", main, title, study.unit),
    )


def _hours_shares(labor: Floats, shares: Floats) -> Floats:
    return np.tensordot(labor / labor.sum(), shares, axes=1)


def _changes(study: FittedEconomy, factors: _Factors) -> Changes:
    for option, named in factors.items():
        if not isinstance(named, Mapping):
            raise ModelError(f"{option} must map names to factors, such as {{'computer': 0.5}}.")
    if not any(factors.values()):
        raise ModelError("Nothing changes. Give a change, such as --equipment-price computer=0.5.")

    def logs(option: str, names: tuple[str, ...], kind: str) -> Floats:
        total = np.zeros(len(names))
        for name, factor in factors.get(option, {}).items():
            chosen = study.groups.select(str(name)) if kind == "group" else find(name, names, kind)
            total[chosen] += np.log(positive(factor, f"The factor for {option} of '{name}'"))
        return total

    cells = study.cells
    return Changes(
        productivity=logs("labor_productivity", cells.groups, "group")[:, None, None]
        + logs("equipment_productivity", cells.equipment, "equipment")[:, None]
        + logs("task_productivity", cells.tasks, "task"),
        hours=logs("labor_supply", cells.groups, "group"),
        demand=logs("task_demand", cells.tasks, "task"),
        equipment_price=logs("equipment_price", cells.equipment, "equipment"),
    )


def trade(
    study: FittedEconomy, imports: OneSource, first: Year, last: Year, elasticity: float
) -> Result:
    cells, estimates = study.cells, study.estimates
    shares = read_trade(imports, cells, positive(elasticity, "elasticity"))
    start = min(shares) if first is None else cells.position(first)
    end = max(shares) if last is None else cells.position(last)
    if lacking := [cells.years[year] for year in sorted({start, end}) if year not in shares]:
        raise DataError(f"The import shares do not cover {listing(lacking)}. Add its rows.")
    closed = {}
    for year, given in shares.items():
        changes = autarky(given["import_share"].to_numpy(), given["elasticity"].to_numpy())
        solved = solve_changes(estimates.structure, estimates.baseline(year), changes)
        closed[year] = relative(solved.log_wage)
    columns = {f"autarky_{cells.years[year]}": change for year, change in closed.items()}
    notes = ["autarky_YEAR is the effect of ending trade in equipment in that year."]
    if start != end:
        columns["trade_effect"] = closed[start] - closed[end]
        notes.append(
            f"trade_effect is the change from {study.between((start, end))}, less the change that "
            "a closed economy would have had."
        )
    used = np.unique([given["elasticity"] for given in shares.values()])
    notes.append(f"Trade elasticity: {listing(f'{value:g}' for value in used)}.")
    tables = study.tables(columns, cells.labor[[start, end]])
    title = "Trade in equipment"
    return Result(
        title,
        tables,
        notes=[*notes, *study.notes([start, end])],
        draw=figure(f"{__package__}.figures.bars", next(iter(tables.values())), title, study.unit),
        shown=list(tables)[:1],
    )
