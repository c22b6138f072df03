"""Results that describe the estimates: their fit, their changes, and their patterns."""

import numpy as np
import pandas as pd

from dsge._api.assignment.study import Study
from dsge._api.assignment.values import elasticities_note
from dsge._output.result import Result
from dsge.data.inputs.assignment.cells import KEYS, Cells
from dsge.data.inputs.assignment.companions import read_stocks
from dsge.data.inputs.assignment.rows import Source
from dsge.errors import DataError, ModelError
from dsge.estimation.assignment.channels import EQUIPMENT, GROUP, TASK, YEAR, Channel
from dsge.estimation.assignment.estimator import Estimates
from dsge.estimation.assignment.projection import comparative_advantage, project
from dsge.models.assignment.levels import revenue
from dsge.models.assignment.logs import log
from dsge.models.assignment.structure import Array

LONG = ("comparative_advantage", "shares")


def estimate_tables(study: Study) -> dict[str, pd.DataFrame]:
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


def estimate_notes(study: Study) -> list[str]:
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


def _correlation(one: Array, other: Array) -> float:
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


def projection(study: Study) -> Result:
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


def equipment_use(study: Study, stocks: Source | None) -> Result:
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


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)
