"""The names of `dsge.assignment`: `fit` and its `Economy`, `build_cells` and `equilibrium`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel import accounting, analyses
from dsge._papers.burstein_morales_vogel.accounting import FittedEconomy, Year
from dsge._papers.burstein_morales_vogel.aggregates import Definition, Groups, Selection
from dsge._papers.burstein_morales_vogel.data import (
    ALPHA,
    KEYS,
    RHO,
    THETA,
    Cells,
    Values,
    by_name,
    elasticities_note,
    lay_out,
    number,
    parameter,
    positive,
    read_cells,
    read_rows,
    read_traits,
    refuse,
    refuse_blank,
    refuse_repeats,
    year_label,
)
from dsge._papers.burstein_morales_vogel.estimator import CHANNELS, METHODS, estimate
from dsge._papers.burstein_morales_vogel.model import (
    Primitives,
    Structure,
    rental_rate,
    revenue,
    solve_levels,
)
from dsge._papers.burstein_morales_vogel.surveys import Surveys, read_surveys
from dsge._plots import figure
from dsge.data.sources import OneSource
from dsge.errors import ModelError, check_choice
from dsge.solvers.arrays import Floats

_RESTRICTIONS = {"labor-equipment": Cells.one_task, "labor-task": Cells.one_equipment}

Factors = Mapping[str, float] | None


@keeps_label
def fit(
    data: OneSource | Result,
    *,
    theta: Values | str = THETA,
    rho: float = RHO,
    alpha: Values | str = ALPHA,
    groups: OneSource | None = None,
    tasks: OneSource | None = None,
    aggregates: Mapping[str, Definition] | None = None,
    method: str = "joint",
    only: str | None = None,
    changing: str | None = None,
) -> Economy:
    """Estimate comparative advantage and productivity from hours and wages.

    Args:
        data: A file, DataFrame or shipped name with the columns year, group, equipment, task, hours
            and wage, the result of `build_cells`, or an `Economy` whose data to fit again. Tasks
            may be occupations or sectors.
        theta: The Fréchet shape of talent, above 1: a number, a mapping by group, or the name of a
            column of `groups`.
        rho: The elasticity of substitution between tasks.
        alpha: Equipment's share of output: a number, a mapping by task, or the name of a column of
            `tasks`.
        groups: A table of traits, with a column "group".
        tasks: A table of traits, with a column "task".
        aggregates: Wage gaps to report, by name. Each is "A vs B", "A" (against the rest), a pair
            of lists of groups, or "by TRAIT" (each value against the lowest). A and B are names
            joined by commas, in which * matches anything, or a test such as "education>=16".
        method: How averages treat empty cells: "joint" solves them together, and "sequential" takes
            each once, as the paper does. Without empty cells they agree.
        only: Keep one kind of comparative advantage: "labor-equipment" or "labor-task".
        changing: Let one kind change over time: "labor-equipment", "labor-task" or
            "equipment-task". Its two channels then become one.
    """
    check_choice(method, METHODS, "a choice for method", ModelError)
    if only is not None:
        check_choice(only, _RESTRICTIONS, "a choice for only", ModelError)
    if changing is not None:
        check_choice(changing, [*filter(None, CHANNELS)], "a choice for changing", ModelError)
    table, surveys = _read_data(data)
    cells = table
    group_traits = None if groups is None else read_traits(groups, "group", cells.groups)
    task_traits = None if tasks is None else read_traits(tasks, "task", cells.tasks)
    structure = Structure(
        cells.groups,
        cells.equipment,
        cells.tasks,
        parameter(theta, "theta", cells.groups, "group", group_traits),
        number(rho, "rho"),
        parameter(alpha, "alpha", cells.tasks, "task", task_traits),
    )
    choices = _choices(cells, method, only, changing)
    if only is not None:
        cells, structure = _restrict(cells, structure, only)
        task_traits = task_traits if only == "labor-task" else None
    chooser = Groups(cells.groups, group_traits)
    gaps = chooser.gaps(aggregates or {}, cells.wage[0])
    columns = tuple(name.lower() for name in (theta, alpha) if isinstance(name, str))
    estimates = estimate(cells, structure, CHANNELS[changing], method)
    return Economy(
        FittedEconomy(table, estimates, chooser, task_traits, gaps, surveys, columns, choices)
    )


def _read_data(data: OneSource | Result) -> tuple[Cells, Surveys | None]:
    if isinstance(data, Economy):
        return data._study.table, data._study.surveys
    if isinstance(data, BuiltCells):
        return data._surveys.cells(), data._surveys
    return read_cells(data.table if isinstance(data, Result) else data), None


def _restrict(cells: Cells, structure: Structure, only: str) -> tuple[Cells, Structure]:
    """Section 7.1: without comparative advantage in tasks, say, they are as good as one."""
    cells = _RESTRICTIONS[only](cells)
    if cells.tasks != structure.tasks and np.ptp(structure.alpha) > 0:
        raise ModelError(f"With only {only} advantage, all tasks are alike. Give one alpha.")
    alpha = structure.alpha[: len(cells.tasks)]
    return cells, replace(structure, equipment=cells.equipment, tasks=cells.tasks, alpha=alpha)


def _choices(cells: Cells, method: str, only: str | None, changing: str | None) -> tuple[str, ...]:
    empty = int((cells.hours == 0).sum())
    notes = (
        f"Data: {cells.source}.",
        empty
        and f"{empty:,} of {cells.hours.size:,} cells are empty. Averages run over the others, "
        f"by the {method} method.",
        only and f"Only {only} comparative advantage is allowed.",
        changing and f"Comparative advantage of the kind {changing} changes over time.",
    )
    return tuple(note for note in notes if isinstance(note, str))


class Economy(Result):
    """An economy of workers, equipment and tasks, made by `dsge.assignment.fit`.

    Its main table and its figure show the fit to the shares of hours. The other tables hold each
    channel's estimates, comparative advantage, and the observed and fitted shares.

    Wage changes are logs. They are reported by group, relative to the first in the file, and for
    the aggregates given to `fit`, which then form the main table. `first` and `last` default to the
    earliest and the latest year.
    """

    def __init__(self, study: FittedEconomy) -> None:
        tables = analyses.estimate_tables(study)
        brief = {name: table for name, table in tables.items() if name not in analyses.LONG}
        super().__init__(
            "Fit of the assignment economy",
            tables,
            notes=analyses.estimate_notes(study),
            draw=figure(f"{__package__}.figures.fit", tables["shares"], tables["fit"]),
            record=brief,
            shown=list(brief),
        )
        self._study = study

    @keeps_label
    def decompose(
        self,
        *,
        first: Year = None,
        last: Year = None,
        shapley: bool = False,
        draws: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: bool = True,
    ) -> Result:
        """Split wage changes into labor composition, task shifters, capital and labor productivity.

        Each channel is the change if it alone had moved, and "interaction" is what their sum leaves
        of the data. With `shapley`, each is its mean effect over all orders, and they add up.

        `draws` bootstrap samples, for an economy fitted to the result of `build_cells`, add the
        table "intervals", with intervals of mass `level`.
        """
        sampling = accounting.Resampling(draws, level, seed, progress) if draws else None
        return accounting.decomposition(self._study, first, last, shapley, sampling)

    @keeps_label
    def sensitivity(
        self,
        parameter: str,
        values: Iterable[float] | None = None,
        *,
        first: Year = None,
        last: Year = None,
        shapley: bool = False,
    ) -> Result:
        """The decomposition at each of several values of "theta" (2 to 4) or "rho" (0.5 to 2)."""
        return accounting.sensitivity(self._study, parameter, values, first, last, shapley)

    @keeps_label
    def polarization(
        self,
        *,
        first: Year = None,
        last: Year = None,
        among: Selection | None = None,
        degree: int = 3,
    ) -> Result:
        """Wage changes against initial wages, with polynomial fits, as in the paper's Figure 1.

        It sets labor productivity against the other channels together. `among` chooses groups as an
        aggregate's side does, such as "female=0".
        """
        return accounting.polarization(self._study, first, last, among, degree)

    @keeps_label
    def counterfactual(
        self,
        *,
        year: Year = None,
        equipment_price: Factors = None,
        equipment_productivity: Factors = None,
        labor_supply: Factors = None,
        labor_productivity: Factors = None,
        task_demand: Factors = None,
        task_productivity: Factors = None,
    ) -> Result:
        """Wages, task prices and hours in `year`, the latest by default, after a change.

        Each option maps names to the factor by which they change: `equipment_price={"computer":
        0.5}` halves the price of computers. Groups are chosen as in an aggregate, such as
        `labor_supply={"education>=16": 1.1}`.
        """
        factors = {
            "equipment_price": equipment_price,
            "equipment_productivity": equipment_productivity,
            "labor_supply": labor_supply,
            "labor_productivity": labor_productivity,
            "task_demand": task_demand,
            "task_productivity": task_productivity,
        }
        given = {option: named for option, named in factors.items() if named is not None}
        return analyses.counterfactual(self._study, year, given)

    @keeps_label
    def trade(
        self, shares: OneSource, *, first: Year = None, last: Year = None, elasticity: float = 4.5
    ) -> Result:
        """The move to autarky in each year of `shares`, and trade's effect between two of them.

        `shares` has the columns year, equipment and import_share, a fraction of domestic spending.
        An optional column "elasticity" overrides the trade `elasticity`, η - 1.
        """
        return analyses.trade(self._study, shares, first, last, elasticity)

    @keeps_label
    def project(self) -> Result:
        """Regress comparative advantage on the numeric traits, with robust standard errors."""
        return analyses.projection(self._study)

    @keeps_label
    def equipment_use(self, stocks: OneSource | None = None) -> Result:
        """How the value of each type of equipment is spread over tasks, or sectors.

        `stocks`, with the columns year, equipment, task and value, adds the correlation between the
        model and these data, as in the paper's Appendix E.
        """
        return analyses.equipment_use(self._study, stocks)


@keeps_label
def build_cells(
    records: OneSource,
    *,
    wages: OneSource | None = None,
    top_codes: OneSource | None = None,
    pool: int = 1,
    task: str = "task",
) -> Result:
    """The table that `fit` reads, from weighted survey records.

    Workers under 17, the self-employed, and records without hours, earnings or labels are left out
    and counted in the notes. Pass the result to `fit` itself to allow bootstrap intervals.

    Args:
        records: One row per worker, with year, group, equipment, task, hours and, unless `wages` is
            given, earnings over those hours. Optional: weight, other_earnings, age, self_employed.
        wages: A separate survey with year, group, hours and earnings, and the same optional
            columns. It then gives each group's hours and wage, and `records` only their shares.
        top_codes: A table of year, earnings and optionally other_earnings. An amount at or above
            its top code counts as 1.5 times the code.
        pool: How many consecutive years of `wages` to pool for each year, from that year on.
        task: The column of `records` that holds the task, such as "occupation" or "sector".
    """
    return BuiltCells(read_surveys(records, wages, top_codes, pool, task))


class BuiltCells(Result):
    """A table of cells that remembers its records, so that they can be resampled."""

    def __init__(self, surveys: Surveys) -> None:
        units = "Hours are weighted totals. The wage is the group's earnings over its hours."
        table = surveys.cells().as_table()
        super().__init__("Hours and wages by cell", {"cells": table}, notes=[units, *surveys.notes])
        self._surveys = surveys


@keeps_label
def equilibrium(
    productivity: OneSource,
    *,
    labor_supply: Values = 1.0,
    task_demand: Values = 1.0,
    equipment_price: Values = 1.0,
    interest: float = 0.05,
    depreciation: Values = 0.1,
    price_decline: Values = 0.0,
    theta: Values = THETA,
    rho: float = RHO,
    alpha: Values = ALPHA,
    year: int | str = 0,
) -> Result:
    """Solve the economy in levels on a balanced growth path, with the final good as numeraire.

    The main table is what `fit` reads. The others hold groups' wages, tasks' prices and output, and
    equipment's rental rates and stocks. Each option is one number, or a mapping by name.

    Args:
        productivity: A table of group, equipment, task and productivity. A cell left out has none.
        labor_supply: Hours, by group.
        task_demand: The weights μ of the paper's equation 6, by task. They are scaled to sum to 1.
        equipment_price: The cost of a unit of equipment in final goods, by type.
        interest: The real interest rate per period.
        depreciation: The rate per period, by type of equipment.
        price_decline: The rate at which equipment gets cheaper per period, by type.
        theta: The Fréchet shape of talent, above 1, by group.
        rho: The elasticity of substitution between tasks.
        alpha: Equipment's share of output, by task.
        year: The label of the main table's rows.
    """
    (years, groups, equipment, tasks), levels = _read_productivity(productivity, year)
    structure = Structure(
        groups,
        equipment,
        tasks,
        by_name(theta, "theta", groups, "group"),
        number(rho, "rho"),
        by_name(alpha, "alpha", tasks, "task"),
    )
    wear, decline = (
        by_name(depreciation, "depreciation", equipment, "equipment"),
        by_name(price_decline, "price_decline", equipment, "equipment"),
    )
    if not ((wear >= 0) & (wear <= 1) & (decline < 1)).all():
        raise ModelError("Give depreciation and price_decline as fractions, such as 0.1.")
    price = _positive(equipment_price, "equipment_price", equipment, "equipment")
    rental = rental_rate(price, number(interest, "interest"), wear, decline)
    primitives = Primitives(
        levels,
        _positive(labor_supply, "labor_supply", groups, "group"),
        _positive(task_demand, "task_demand", tasks, "task"),
        _positive(pd.Series(rental, equipment), "The rental rate", equipment, "equipment"),
    )
    notes = ["Prices and wages are in final goods.", elasticities_note(structure)]
    tables = _solve(structure, primitives, years)
    return Result("Equilibrium", tables, notes=notes)


def _read_productivity(
    source: OneSource, year: object
) -> tuple[tuple[tuple[str, ...], ...], Floats]:
    table = read_rows(source, text=KEYS[1:], numeric=["productivity"])
    refuse_blank(table, KEYS[1:])
    refuse_repeats(table, KEYS[1:])
    level = table["productivity"]
    advice = "It must be zero or positive."
    refuse(table, ~np.isfinite(level) | (level < 0), "productivity", advice)
    layout = lay_out(table.assign(year=year_label(year)))
    return layout.labels, layout.add_up(level.to_numpy())[0]


def _positive(given: Values, option: str, names: tuple[str, ...], kind: str) -> Floats:
    amounts = zip(names, by_name(given, option, names, kind), strict=True)
    return np.array([positive(value, f"{option} of '{name}'") for name, value in amounts])


def _solve(
    structure: Structure, primitives: Primitives, years: tuple[str, ...]
) -> dict[str, pd.DataFrame]:
    solved = solve_levels(structure, primitives)
    wage, price = np.exp(solved.log_wage), np.exp(solved.log_price)
    value = revenue(structure, wage * primitives.hours, solved.shares)
    hours = primitives.hours[:, None, None] * solved.shares
    names = structure.groups, structure.equipment, structure.tasks
    return {
        "cells": Cells("the equilibrium", years, *names, hours[None], wage[None]).as_table(),
        "groups": pd.DataFrame(
            {"hours": primitives.hours, "wage": wage}, pd.Index(structure.groups, name="group")
        ),
        "tasks": pd.DataFrame(
            {"price": price, "output": value.sum(axis=0) / price},
            pd.Index(structure.tasks, name="task"),
        ),
        "equipment": pd.DataFrame(
            {"rental": primitives.rental, "stock": value @ structure.alpha / primitives.rental},
            pd.Index(structure.equipment, name="equipment"),
        ),
    }
