"""The split of observed wage changes between channels (Section 4, Lemmas 1 to 4 and 11).

The results are the decomposition with its bootstrap intervals, its sensitivity to θ and ρ, and wage
polarization.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel.aggregates import Groups, Selection, WageGap, contrasts
from dsge._papers.burstein_morales_vogel.data import MERGED, Cells, elasticities_note, number
from dsge._papers.burstein_morales_vogel.estimator import (
    COMPOSITION,
    EQUIPMENT,
    GROUP,
    TASK,
    Estimates,
    estimate,
    lookalike,
    owner,
)
from dsge._papers.burstein_morales_vogel.model import clear_markets, log
from dsge._papers.burstein_morales_vogel.surveys import Surveys
from dsge._plots import figure
from dsge.errors import (
    DataError,
    DsgeError,
    EstimationError,
    ModelError,
    SteadyStateError,
    listing,
    suggestion,
    warn,
)
from dsge.solvers.arrays import Floats
from dsge.solvers.shapley import coalitions, shapley_values

Year = int | str | None

_VISIBLE = 5e-4  # log points: it would show in a table of three decimals

_GRIDS = {"theta": np.linspace(2, 4, 11), "rho": np.linspace(0.5, 2, 13)}
_FEWEST_DRAWS = 20

Span = tuple[int, int]  # the positions of the first year and the last

_ROUNDING = 1e-13


@dataclass(frozen=True)
class FittedEconomy:
    """The estimates with what the user has said about the groups, as every result needs them.

    `table` is the data as read, before any restriction merged its tasks or equipment.
    `parameters` names the columns of the traits that hold θ or α, and so are no traits.
    """

    table: Cells
    estimates: Estimates
    groups: Groups
    task_traits: pd.DataFrame | None
    gaps: Mapping[str, WageGap]
    surveys: Surveys | None
    parameters: tuple[str, ...]
    choices: tuple[str, ...]

    @property
    def cells(self) -> Cells:
        return self.estimates.cells

    def span(self, first: Year, last: Year) -> Span:
        cells = self.cells
        if len(cells.years) == 1:
            raise DataError(
                f"{cells.source} holds only {cells.years[0]}. A change needs two years."
            )
        start = 0 if first is None else cells.position(first)
        return start, self.year(last)

    def year(self, year: Year) -> int:
        return len(self.cells.years) - 1 if year is None else self.cells.position(year)

    def between(self, span: Span) -> str:
        return f"{self.cells.years[span[0]]} to {self.cells.years[span[1]]}"

    def with_structure(self, **changes: Any) -> FittedEconomy:
        """The same table fitted at other elasticities."""
        old = self.estimates
        structure = replace(old.structure, **changes)
        return replace(self, estimates=estimate(old.cells, structure, old.channels, old.method))

    def split(self, span: Span, shapley: bool = False) -> dict[str, Floats]:
        """The decomposition, with a warning where the table does not determine it."""
        parts = _decompose(self.estimates, span, shapley)
        if self._lookalike is not None:
            others = _decompose(self._lookalike, span, shapley)
            doubts = {name: np.abs(parts[name] - others[name]).max() for name in parts}
            doubtful = [n for n, size in doubts.items() if size > _VISIBLE and n != "interaction"]
            if doubtful:
                warn(
                    f"{self.cells.source} does not identify {listing(doubtful)} from "
                    f"{self.between(span)}: too few cells that are occupied in both years link the "
                    "groups and tasks. Other splits fit as well as this one, which takes what "
                    "shares cannot show as unchanged. Merge thin groups or tasks."
                )
        return parts

    @cached_property
    def _lookalike(self) -> Estimates | None:
        return None if self.cells.hours.all() else lookalike(self.estimates)

    def tables(self, by_group: Mapping[str, Floats], labor: Floats) -> dict[str, pd.DataFrame]:
        """Columns of log changes by aggregate, if there is any, and by group.

        `labor` (years, G) holds the hours that weight the groups.
        """
        groups = pd.DataFrame(by_group, index=pd.Index(self.cells.groups, name="group"))
        if not self.gaps:
            return {"groups": groups}
        names = pd.Index(list(self.gaps), name="aggregate")
        values = contrasts(self.gaps, labor) @ groups.to_numpy()
        return {"aggregates": pd.DataFrame(values, names, groups.columns), "groups": groups}

    def main_table(self, by_group: Mapping[str, Floats], labor: Floats) -> pd.DataFrame:
        return next(iter(self.tables(by_group, labor).values()))

    @property
    def unit(self) -> str:
        """The main table's unit, as an axis label."""
        if self.gaps:
            return "Change in the log wage gap"
        return f"Change in log wage, relative to {self.cells.groups[0]}"

    def notes(self, years: Sequence[int]) -> list[str]:
        """The units of `tables`, weighted by the hours of `years`, and the choices made."""
        notes = [f"Changes in log wages. Groups are relative to '{self.cells.groups[0]}'."]
        if self.gaps:
            when = listing(dict.fromkeys(self.cells.years[year] for year in years))
            notes.append(f"Aggregates weight groups by their mean share of hours in {when}.")
        return [*notes, elasticities_note(self.estimates.structure), *self.choices]


def _decompose(estimates: Estimates, span: Span, shapley: bool = False) -> dict[str, Floats]:
    """The data's log change (G,), each channel's part of it, and the interaction that is left.

    A channel's part is its effect alone or, with `shapley`, its mean effect over all orders of the
    channels, which leaves no interaction.
    """
    names = channel_names(estimates)
    if shapley:
        members = ([names[i] for i in np.flatnonzero(row)] for row in coalitions(len(names)))
        parts = shapley_values([wage_change(estimates, span, moved) for moved in members])
    else:
        parts = np.array([wage_change(estimates, span, [name]) for name in names])
    wage = estimates.cells.wage
    data = relative(np.log(wage[span[1]] / wage[span[0]]))
    rest = {} if shapley else {"interaction": relative(data - parts.sum(axis=0))}
    return {"data": data, **dict(zip(names, parts, strict=True)), **rest}


def wage_change(estimates: Estimates, span: Span, moved: Collection[str]) -> Floats:
    """Log changes in wages (G,), relative to the first group, if only the `moved` channels change.

    A year's task effects are productivities, and its task revenues demand weights, at which all
    task prices are one. Moving both is equation 24. Swapping years' levels, instead of applying
    ratios, lets a task or a type of equipment appear or vanish.
    """
    cells, tasks = estimates.cells, owner(estimates.channels, TASK)
    if np.ptp(estimates.structure.alpha) > 0 and EQUIPMENT not in tasks.axes:
        raise ModelError(
            "Where alpha differs by task, a change in equipment's price acts unequally on tasks, "
            "and cannot be told from task shifters. Give one alpha, or set changing to "
            "'equipment-task'."
        )
    year = {name: span[name in moved] for name in channel_names(estimates)}
    log_pay = sum(
        (effect[year[channel.name]] for channel, effect in estimates.effects.items()),
        estimates.advantage,
    )
    log_hours = np.log(cells.labor[year[COMPOSITION]])
    income = estimates.task_income(year[tasks.name])
    log_demand = log(income / (1 - estimates.structure.alpha))
    try:
        solved = clear_markets(estimates.structure, log_pay, log_hours, log_demand)
    except SteadyStateError as error:
        first, last = (cells.years[position] for position in span)
        raise SteadyStateError(f"With {listing(moved)} of {last} in {first}: {error}") from None
    return relative(solved.log_wage - np.log(cells.wage[span[0]]))


def channel_names(estimates: Estimates) -> list[str]:
    return [COMPOSITION, *(channel.name for channel in estimates.channels)]


def relative(log_change: Floats) -> Floats:
    """Less the first group's change, and without rounding error where the answer is zero."""
    difference = log_change - log_change[0]
    return np.where(np.abs(difference) < _ROUNDING, 0.0, difference)


@dataclass(frozen=True)
class Resampling:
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
    study: FittedEconomy, first: Year, last: Year, shapley: bool, sampling: Resampling | None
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
    draw = figure(f"{__package__}.figures.bars", main, title, study.unit, tables.get("intervals"))
    return Result(title, tables, notes=notes, draw=draw, record=record, shown=list(tables)[:1])


def _meaning(shapley: bool) -> str:
    if shapley:
        return "Each channel is its Shapley value, so the channels add up to the data."
    return "Each channel is the change if it alone had moved. The interaction is the remainder."


def _intervals(
    study: FittedEconomy, span: Span, shapley: bool, sampling: Resampling, point: pd.DataFrame
) -> pd.DataFrame:
    """Symmetric bootstrap intervals: `point` ± the `level` quantile of |draws - point|.

    Logs of small cells bias the estimator, and resampling repeats that bias. It widens this
    interval, whereas it would move plain percentiles further from the truth. No sample is ever
    discarded.
    """
    if study.surveys is None:
        raise DataError(
            "Bootstrap intervals need the survey records, and a table of cells has lost them. "
            "Pass the result of build_cells to fit."
        )

    random, values = np.random.default_rng(sampling.seed), []
    with progress_bar("Bootstrap", sampling.progress) as advance:
        for draw in range(1, sampling.draws + 1):
            try:
                cells = study.surveys.cells(random)
                parts = _decompose(_estimate_again(study.estimates, cells), span, shapley)
            except DsgeError as error:
                raise EstimationError(
                    f"There are too few records to bootstrap. In draw {draw}: {error}"
                ) from None
            values.append(study.main_table(parts, cells.labor[list(span)]).to_numpy())
            advance(draw / sampling.draws, f"{draw} of {sampling.draws} draws")
    draws, estimates = np.array(values), point.to_numpy()
    spread, bias = draws.std(axis=0, ddof=1), draws.mean(axis=0) - estimates
    biased = point.columns[(np.abs(bias) > spread).any(axis=0)].drop("interaction", errors="ignore")
    if len(biased):
        warn(
            f"For {listing(biased)}, the bootstrap shows a bias above one standard error, so the "
            "intervals may well miss the truth. The cells are too thin: merge groups or tasks."
        )
    radius = np.quantile(np.abs(draws - estimates), sampling.level, axis=0)
    columns = {
        "estimate": estimates,
        "std_error": spread,
        "bias": bias,
        "lower": estimates - radius,
        "upper": estimates + radius,
    }
    index = pd.MultiIndex.from_product([point.index, point.columns.rename("channel")])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)


def _estimate_again(estimates: Estimates, cells: Cells) -> Estimates:
    """The same estimator on a resampled table, which may have lost a rare task."""
    structure = estimates.structure
    cells = cells.one_task() if structure.tasks == (MERGED,) else cells
    cells = cells.one_equipment() if structure.equipment == (MERGED,) else cells
    alpha = structure.alpha[np.isin(structure.tasks, cells.tasks)]
    structure = replace(structure, equipment=cells.equipment, tasks=cells.tasks, alpha=alpha)
    return estimate(cells, structure, estimates.channels, estimates.method)


def sensitivity(
    study: FittedEconomy,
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
    draw = figure(f"{__package__}.figures.sensitivity", table, title, study.unit)
    return Result(title, {"sensitivity": table}, notes=notes, draw=draw)


def polarization(
    study: FittedEconomy, first: Year, last: Year, among: Selection | None, degree: int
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
    draw = figure(f"{__package__}.figures.polarization", table, curves, title, year)
    return Result(
        title, {"groups": table, "curves": curves}, notes=notes, draw=draw, shown=["groups"]
    )
