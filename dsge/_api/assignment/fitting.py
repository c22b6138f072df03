"""From a table of hours and wages to a fitted economy."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from dsge._api.assignment import values
from dsge._api.assignment.economy import Economy
from dsge._api.assignment.study import Study
from dsge._api.assignment.surveys import BuiltCells
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.inputs.assignment.cells import Cells, read_cells
from dsge.data.inputs.assignment.companions import read_traits
from dsge.data.inputs.assignment.rows import Source
from dsge.data.inputs.assignment.surveys import Surveys
from dsge.errors import ModelError, suggestion
from dsge.estimation.assignment.aggregates import Definition, Groups
from dsge.estimation.assignment.channels import CHANNELS
from dsge.estimation.assignment.estimator import METHODS, estimate
from dsge.models.assignment.structure import Structure

_RESTRICTIONS = {"labor-equipment": Cells.one_task, "labor-task": Cells.one_equipment}


@keeps_label
def fit(
    data: Source | Result,
    *,
    theta: "values.Values | str" = values.THETA,
    rho: float = values.RHO,
    alpha: "values.Values | str" = values.ALPHA,
    groups: Source | None = None,
    tasks: Source | None = None,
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
    _check_choice("method", method, METHODS)
    _check_choice("only", only, [None, *_RESTRICTIONS])
    _check_choice("changing", changing, CHANNELS)
    table, surveys = _read(data)
    cells = table
    group_traits = None if groups is None else read_traits(groups, "group", cells.groups)
    task_traits = None if tasks is None else read_traits(tasks, "task", cells.tasks)
    structure = Structure(
        cells.groups,
        cells.equipment,
        cells.tasks,
        values.parameter(theta, "theta", cells.groups, "group", group_traits),
        values.number(rho, "rho"),
        values.parameter(alpha, "alpha", cells.tasks, "task", task_traits),
    )
    choices = _choices(cells, method, only, changing)
    if only is not None:
        cells, structure = _restrict(cells, structure, only)
        task_traits = task_traits if only == "labor-task" else None
    chooser = Groups(cells.groups, group_traits)
    gaps = chooser.gaps(aggregates or {}, cells.wage[0])
    columns = tuple(name.lower() for name in (theta, alpha) if isinstance(name, str))
    estimates = estimate(cells, structure, CHANNELS[changing], method)
    return Economy(Study(table, estimates, chooser, task_traits, gaps, surveys, columns, choices))


def _read(data: Source | Result) -> tuple[Cells, Surveys | None]:
    if isinstance(data, Economy):
        return data._study.table, data._study.surveys
    if isinstance(data, BuiltCells):
        return data._surveys.cells(), data._surveys
    return read_cells(data.table if isinstance(data, Result) else data), None


def _check_choice(option: str, value: str | None, known: Iterable[str | None]) -> None:
    if value not in known:
        advice = suggestion(str(value), filter(None, known))
        raise ModelError(f"'{value}' is not a choice for {option}. {advice}")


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
