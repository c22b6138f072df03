"""The equilibrium from primitives."""

import numpy as np
import pandas as pd

from dsge._api.assignment import values
from dsge._api.assignment.values import Values, by_name
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.inputs.assignment import rows
from dsge.data.inputs.assignment.cells import KEYS, Cells, lay_out
from dsge.errors import ModelError
from dsge.models.assignment.levels import Primitives, rental_rate, revenue, solve_levels
from dsge.models.assignment.structure import Array, Structure


@keeps_label
def equilibrium(
    productivity: rows.Source,
    *,
    labor_supply: Values = 1.0,
    task_demand: Values = 1.0,
    equipment_price: Values = 1.0,
    interest: float = 0.05,
    depreciation: Values = 0.1,
    price_decline: Values = 0.0,
    theta: Values = values.THETA,
    rho: float = values.RHO,
    alpha: Values = values.ALPHA,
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
        values.number(rho, "rho"),
        by_name(alpha, "alpha", tasks, "task"),
    )
    wear, decline = (
        by_name(depreciation, "depreciation", equipment, "equipment"),
        by_name(price_decline, "price_decline", equipment, "equipment"),
    )
    if not ((wear >= 0) & (wear <= 1) & (decline < 1)).all():
        raise ModelError("Give depreciation and price_decline as fractions, such as 0.1.")
    price = _positive(equipment_price, "equipment_price", equipment, "equipment")
    rental = rental_rate(price, values.number(interest, "interest"), wear, decline)
    primitives = Primitives(
        levels,
        _positive(labor_supply, "labor_supply", groups, "group"),
        _positive(task_demand, "task_demand", tasks, "task"),
        _positive(pd.Series(rental, equipment), "The rental rate", equipment, "equipment"),
    )
    notes = ["Prices and wages are in final goods.", values.elasticities_note(structure)]
    tables = _solve(structure, primitives, years)
    return Result("Equilibrium", tables, notes=notes)


def _read_productivity(
    source: rows.Source, year: object
) -> tuple[tuple[tuple[str, ...], ...], Array]:
    table = rows.read_rows(source, text=KEYS[1:], numeric=["productivity"])
    rows.refuse_blank(table, KEYS[1:])
    rows.refuse_repeats(table, KEYS[1:])
    level = table["productivity"]
    advice = "It must be zero or positive."
    rows.refuse(table, ~np.isfinite(level) | (level < 0), "productivity", advice)
    layout = lay_out(table.assign(year=rows.year_label(year)))
    return layout.labels, layout.add_up(level.to_numpy())[0]


def _positive(given: Values, option: str, names: tuple[str, ...], kind: str) -> Array:
    amounts = zip(names, by_name(given, option, names, kind), strict=True)
    return np.array([values.positive(value, f"{option} of '{name}'") for name, value in amounts])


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
