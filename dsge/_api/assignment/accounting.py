"""Results that account for the observed changes in wages."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge._api.assignment.study import Study, Year
from dsge._api.assignment.values import elasticities_note, number
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._plots import figure
from dsge.data.inputs.assignment.cells import Cells
from dsge.errors import DataError, EstimationError, ModelError, listing, suggestion, warn
from dsge.estimation.assignment import bootstrap
from dsge.estimation.assignment.aggregates import Selection
from dsge.estimation.assignment.channels import GROUP, owner
from dsge.estimation.assignment.decomposition import Span, channel_names, decompose, wage_change
from dsge.models.assignment.structure import Array

_GRIDS = {"theta": np.linspace(2, 4, 11), "rho": np.linspace(0.5, 2, 13)}
_FEWEST_DRAWS = 20


@dataclass(frozen=True)
class Sampling:
    draws: int
    level: float
    seed: int
    progress: bool

    def __post_init__(self) -> None:
        if self.draws < _FEWEST_DRAWS:
            raise EstimationError(f"draws is {self.draws}. Intervals need {_FEWEST_DRAWS} or more.")
        if not 0 < self.level < 1:
            raise EstimationError(f"level is {self.level:g}. Give a fraction, such as 0.9.")


def decomposition(
    study: Study, first: Year, last: Year, shapley: bool, sampling: Sampling | None
) -> Result:
    span = study.span(first, last)
    tables = study.tables(study.split(span, shapley), study.cells.labor[list(span)])
    main, groups = next(iter(tables.values())), tables["groups"]
    notes = [_meaning(shapley), *study.notes(span)]
    record = {
        "first": study.cells.years[span[0]],
        "last": study.cells.years[span[1]],
        "log_change": groups.drop(columns="interaction", errors="ignore").to_dict(),
        "interaction": groups.get("interaction"),
        "aggregates": main.to_dict() if study.gaps else {},
    }
    if sampling is not None:
        record["intervals"] = _intervals(study, span, shapley, sampling, main)
        tables = {"intervals": record["intervals"], **tables}
        notes.append(
            f"Symmetric bootstrap intervals of {100 * sampling.level:g}% from {sampling.draws} "
            f"draws (seed {sampling.seed}). Records are resampled within each survey year. "
            "'bias' is the mean of the draws less the estimate."
        )
    title = f"Decomposition of wage changes, {study.between(span)}"
    draw = figure("assignment.bars", main, title, study.unit, tables.get("intervals"))
    return Result(title, tables, notes=notes, draw=draw, record=record, shown=list(tables)[:1])


def _meaning(shapley: bool) -> str:
    if shapley:
        return "Each channel is its Shapley value, so the channels add up to the data."
    return "Each channel is the change if it alone had moved. The interaction is the remainder."


def _intervals(
    study: Study, span: Span, shapley: bool, sampling: Sampling, point: pd.DataFrame
) -> pd.DataFrame:
    if study.surveys is None:
        raise DataError(
            "Bootstrap intervals need the survey records, and a table of cells has lost them. "
            "Pass the result of build_cells to fit."
        )

    def statistic(cells: Cells) -> Array:
        parts = decompose(bootstrap.estimate_again(study.estimates, cells), span, shapley)
        return study.main_table(parts, cells.labor[list(span)]).to_numpy()

    with progress_bar("Bootstrap", sampling.progress) as advance:
        draws = bootstrap.replicates(
            statistic, study.surveys, sampling.draws, sampling.seed, advance
        )
    spread, bias = draws.std(axis=0, ddof=1), draws.mean(axis=0) - point.to_numpy()
    biased = point.columns[(np.abs(bias) > spread).any(axis=0)].drop("interaction", errors="ignore")
    if len(biased):
        warn(
            f"For {listing(biased)}, the bootstrap shows a bias above one standard error, so the "
            "intervals may well miss the truth. The cells are too thin: merge groups or tasks."
        )
    lower, upper = bootstrap.interval(point.to_numpy(), draws, sampling.level)
    columns = {
        "estimate": point.to_numpy(),
        "std_error": spread,
        "bias": bias,
        "lower": lower,
        "upper": upper,
    }
    index = pd.MultiIndex.from_product([point.index, point.columns.rename("channel")])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)


def sensitivity(
    study: Study,
    parameter: str,
    values: Iterable[float] | None,
    first: Year,
    last: Year,
    shapley: bool,
) -> Result:
    if parameter not in _GRIDS:
        raise ModelError(f"Cannot vary '{parameter}'. {suggestion(str(parameter), _GRIDS)}")
    grid = [number(value, parameter) for value in (_GRIDS[parameter] if values is None else values)]
    if not grid:
        raise ModelError(f"Give at least one value of {parameter}.")
    span, rows = study.span(first, last), {}
    for value in sorted(set(grid)):
        setting = np.full(len(study.cells.groups), value) if parameter == "theta" else value
        parts = study.with_structure(**{parameter: setting}).split(span, shapley)
        rows[value] = study.main_table(parts, study.cells.labor[list(span)])
    table = pd.concat(rows, names=[parameter])
    title = f"Sensitivity to {parameter}, {study.between(span)}"
    notes = [_meaning(shapley), *study.notes(span), f"Each row replaces {parameter} by its own."]
    draw = figure("assignment.sensitivity", table, title, study.unit)
    return Result(title, {"sensitivity": table}, notes=notes, draw=draw)


def polarization(
    study: Study, first: Year, last: Year, among: Selection | None, degree: int
) -> Result:
    span, estimates = study.span(first, last), study.estimates
    parts = study.split(span)
    labor = owner(estimates.channels, GROUP).name
    others = [name for name in channel_names(estimates) if name != labor]
    columns = {
        "log_wage": np.log(study.cells.wage[span[0]]),
        "data": parts["data"],
        labor: parts[labor],
        "other_channels": wage_change(estimates, span, others),
    }
    table = pd.DataFrame(columns, index=pd.Index(study.cells.groups, name="group"))
    table = (table if among is None else table[study.groups.select(among)]).sort_values("log_wage")
    wage = table.pop("log_wage")
    if not 1 <= degree < wage.nunique():
        raise DataError(
            f"Cannot fit a curve of degree {degree} to {wage.nunique()} different wages. "
            "The degree must be at least 1, and below their number."
        )
    table -= table.iloc[0]
    grid = pd.Index(np.linspace(wage.min(), wage.max(), 101), name="log_wage")
    fits = {name: np.polynomial.Polynomial.fit(wage, table[name], degree) for name in table}
    curves = pd.DataFrame({name: fit(grid.to_numpy()) for name, fit in fits.items()}, index=grid)
    table.insert(0, "log_wage", wage)
    title = f"Wage polarization, {study.between(span)}"
    year = study.cells.years[span[0]]
    notes = [
        f"Changes in log wages, relative to '{table.index[0]}', the lowest paid in {year}.",
        f"The other channels move together. The curves are polynomials of degree {degree}.",
        elasticities_note(estimates.structure),
        *study.choices,
    ]
    draw = figure("assignment.polarization", table, curves, title, year)
    return Result(
        title, {"groups": table, "curves": curves}, notes=notes, draw=draw, shown=["groups"]
    )
