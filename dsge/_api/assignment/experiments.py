"""Results about economies that were not observed: the user's own changes, and autarky."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dsge._api.assignment.study import Study, Year
from dsge._api.assignment.values import positive
from dsge._output.result import Result
from dsge._plots import figure
from dsge.data.inputs.assignment.cells import find
from dsge.data.inputs.assignment.companions import read_trade
from dsge.data.inputs.assignment.rows import Source
from dsge.errors import DataError, ModelError, listing
from dsge.estimation.assignment.decomposition import relative
from dsge.models.assignment.changes import Changes, autarky, solve_changes
from dsge.models.assignment.structure import Array

Factors = Mapping[str, Mapping[str, float]]


def counterfactual(study: Study, year: Year, factors: Factors) -> Result:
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
        title, tables, notes=notes, draw=figure("assignment.bars", main, title, study.unit)
    )


def _hours_shares(labor: Array, shares: Array) -> Array:
    return np.tensordot(labor / labor.sum(), shares, axes=1)


def _changes(study: Study, factors: Factors) -> Changes:
    for option, named in factors.items():
        if not isinstance(named, Mapping):
            raise ModelError(f"{option} must map names to factors, such as {{'computer': 0.5}}.")
    if not any(factors.values()):
        raise ModelError("Nothing changes. Give a change, such as --equipment-price computer=0.5.")

    def logs(option: str, names: tuple[str, ...], kind: str) -> Array:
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


def trade(study: Study, imports: Source, first: Year, last: Year, elasticity: float) -> Result:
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
        draw=figure("assignment.bars", next(iter(tables.values())), title, study.unit),
        shown=list(tables)[:1],
    )
