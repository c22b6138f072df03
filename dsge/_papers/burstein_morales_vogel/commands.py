"""`dsge assignment` and `dsge replicate burstein-morales-vogel`."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dsge._cli.app import assignment, replicate
from dsge._cli.inputs import (
    DecimalOption,
    EncodingOption,
)
from dsge._cli.options import (
    Format,
    Keywords,
    LevelOption,
    ListingOption,
    OutOption,
    OverwriteOption,
    Print,
    PrintAndPlot,
    ProgressOption,
    SeedOption,
    assignments,
    numbers,
)
from dsge._papers.commands import show_replication

if TYPE_CHECKING:
    from dsge._output.result import Result
    from dsge._papers.burstein_morales_vogel.api import Economy
    from dsge.data.sources import DataFile


class Averaging(StrEnum):
    joint = "joint"
    sequential = "sequential"


class Only(StrEnum):
    labor_equipment = "labor-equipment"
    labor_task = "labor-task"


class Changing(StrEnum):
    labor_equipment = "labor-equipment"
    labor_task = "labor-task"
    equipment_task = "equipment-task"


def _file_option(flag: str, help: str) -> Any:
    return Option(flag, metavar="FILE", help=help)


FirstOption = Annotated[
    str | None,
    Option("--from", "--first", metavar="YEAR", help="The first year. [default: the earliest]"),
]
LastOption = Annotated[
    str | None,
    Option("--to", "--last", metavar="YEAR", help="The last year. [default: the latest]"),
]
SheetOption = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The sheet of the main file, if a workbook.")
]
GroupsOption = Annotated[str | None, _file_option("--groups", "Traits, with a column 'group'.")]
TasksOption = Annotated[str | None, _file_option("--tasks", "Traits, with a column 'task'.")]
RhoOption = Annotated[float, Option("--rho", help="The elasticity of substitution between tasks.")]
MethodOption = Annotated[
    Averaging,
    Option("--method", help="Solve the averages over occupied cells together, or take each once."),
]

ShapleyOption = Annotated[
    bool, Option("--shapley", help="Average over all orders of the channels, so that they add up.")
]


def _source(
    name: str, decimal: str | None, encoding: str | None, sheet: str | None = None
) -> "DataFile":
    from dsge.data.sources import DataFile, Reading

    return DataFile(name, Reading(sheet=sheet, decimal=decimal, encoding=encoding))


def _sources(decimal: str | None, encoding: str | None, **names: str | None) -> dict[str, Any]:
    """Those of the optional files that were given, as keyword arguments."""
    return {
        key: _source(name, decimal, encoding) for key, name in names.items() if name is not None
    }


def _cells_file(
    cells: Annotated[
        str,
        Argument(
            metavar="CELLS",
            help="A table of year, group, equipment, task, hours, wage; or assignment-simulated.",
        ),
    ],
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> "DataFile":
    return _source(cells, decimal, encoding, sheet)


def _record_files(
    records: Annotated[
        str,
        Argument(
            metavar="RECORDS",
            help="One row per worker: year, group, equipment, task, hours, earnings, weight.",
        ),
    ],
    wages: Annotated[
        str | None, _file_option("--wages", "A separate survey of groups' hours and earnings.")
    ] = None,
    top_codes: Annotated[
        str | None, _file_option("--top-codes", "Top codes: year, earnings, other_earnings.")
    ] = None,
    pool: Annotated[int, Option(min=1, help="Consecutive years of --wages to pool.")] = 1,
    task: Annotated[str, Option(metavar="COLUMN", help="The column that holds tasks.")] = "task",
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> "Result":
    from dsge._papers.burstein_morales_vogel.api import build_cells

    others = _sources(decimal, encoding, wages=wages, top_codes=top_codes)
    return build_cells(_source(records, decimal, encoding, sheet), pool=pool, task=task, **others)


def _fitter(
    theta: Annotated[
        str, Option(metavar="X", help="The Fréchet shape, above 1, or a column of --groups.")
    ] = "3.1",
    rho: RhoOption = 1.0,
    alpha: Annotated[
        str, Option(metavar="X", help="Equipment's share of output, or a column of --tasks.")
    ] = "0.24",
    groups: GroupsOption = None,
    tasks: TasksOption = None,
    aggregates: Annotated[
        list[str] | None,
        Option(
            "--aggregate",
            metavar="NAME=GAP",
            help="A wage gap to report: 'premium=education>=16', 'gap=male-* vs female-*' or "
            "'steps=by degree'. Repeatable.",
        ),
    ] = None,
    method: MethodOption = Averaging.joint,
    only: Annotated[Only | None, Option(help="Keep only this comparative advantage.")] = None,
    changing: Annotated[
        Changing | None, Option(help="Let this comparative advantage change over time.")
    ] = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> Callable[..., "Economy"]:
    from dsge._papers.burstein_morales_vogel.api import fit

    return partial(
        fit,
        theta=_number_or_column(theta),
        rho=rho,
        alpha=_number_or_column(alpha),
        aggregates=assignments(aggregates, "--aggregate"),
        method=method,
        only=only,
        changing=changing,
        **_sources(decimal, encoding, groups=groups, tasks=tasks),
    )


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


Records = Annotated["Result", _record_files]
Fitter = Annotated[Callable[..., "Economy"], _fitter]


def _economy(cells: Annotated["DataFile", _cells_file], fit: Fitter) -> "Economy":
    return fit(cells)


def _years(first: FirstOption = None, last: LastOption = None) -> Keywords:
    return {"first": first, "last": last}


Fitted = Annotated["Economy", _economy]
Years = Annotated[Keywords, _years]


@assignment.command()
def decompose(
    economy: Fitted,
    shapley: ShapleyOption = False,
    *,
    years: Years,
    show: PrintAndPlot,
) -> None:
    """Split wage changes into their four channels.

    They are labor composition, task shifters, capital productivity and labor productivity. Changes
    are in log wages, relative to the first group in the file.
    """
    show(economy.decompose(**years, shapley=shapley))


@assignment.command()
def bootstrap(
    cells: Records,
    fit: Fitter,
    shapley: ShapleyOption = False,
    draws: Annotated[int, Option(min=20, help="The number of bootstrap samples.")] = 200,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    *,
    years: Years,
    show: PrintAndPlot,
) -> None:
    """Decompose from survey records, with intervals."""
    result = fit(cells).decompose(
        **years, shapley=shapley, draws=draws, level=level, seed=seed, progress=progress
    )
    show(result)


@assignment.command()
def cells(table: Records, show: Print) -> None:
    """Build the table of cells from survey records.

    Save the output of --format csv, and give it to the other commands.
    """
    show(table)


@assignment.command("fit")
def show_fit(economy: Fitted, show: PrintAndPlot) -> None:
    """Show the estimates and their fit to the shares of hours."""
    show(economy)


@assignment.command()
def sensitivity(
    economy: Fitted,
    parameter: Annotated[str, Option(metavar="theta|rho", help="The parameter to vary.")],
    values: Annotated[
        list[float] | None,
        Option("--value", metavar="X", help="Repeatable. [default: theta 2 to 4, rho 0.5 to 2]"),
    ] = None,
    shapley: ShapleyOption = False,
    *,
    years: Years,
    show: PrintAndPlot,
) -> None:
    """Decompose at several values of theta or rho."""
    result = economy.sensitivity(parameter, values or None, **years, shapley=shapley)
    show(result)


@assignment.command()
def polarization(
    economy: Fitted,
    among: Annotated[
        str | None, Option(metavar="GROUPS", help="Such as 'male-*' or 'female=0'. [default: all]")
    ] = None,
    degree: Annotated[int, Option(min=1, help="The degree of the fitted curves.")] = 3,
    *,
    years: Years,
    show: PrintAndPlot,
) -> None:
    """Set wage changes against initial wages."""
    show(economy.polarization(**years, among=among, degree=degree))


@assignment.command()
def project(economy: Fitted, show: Print) -> None:
    """Regress comparative advantage on traits.

    The numeric columns of --groups and --tasks are the regressors. Standard errors are robust.
    """
    show(economy.project())


@assignment.command()
def equipment_use(
    economy: Fitted,
    stocks: Annotated[
        str | None, _file_option("--stocks", "Data to compare: year, equipment, task, value.")
    ] = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    *,
    show: Print,
) -> None:
    """Show how equipment is spread over tasks or sectors."""
    show(economy.equipment_use(**_sources(decimal, encoding, stocks=stocks)))


def _factor(what: str) -> Any:
    return Option(metavar="NAME=FACTOR", help=f"Multiply {what}. Repeatable.")


@assignment.command()
def counterfactual(
    economy: Fitted,
    year: Annotated[
        str | None, Option("--year", metavar="YEAR", help="The baseline. [default: the latest]")
    ] = None,
    equipment_price: Annotated[list[str] | None, _factor("a type of equipment's price")] = None,
    equipment_productivity: Annotated[list[str] | None, _factor("productivity with a type")] = None,
    labor_supply: Annotated[list[str] | None, _factor("the hours of a group, or of male-*")] = None,
    labor_productivity: Annotated[list[str] | None, _factor("groups' productivity")] = None,
    task_demand: Annotated[list[str] | None, _factor("a task's weight in demand")] = None,
    task_productivity: Annotated[list[str] | None, _factor("productivity in a task")] = None,
    *,
    show: PrintAndPlot,
) -> None:
    """Solve for wages and hours after a change of your own.

    For computers at half the price: --equipment-price computer=0.5
    """
    result = economy.counterfactual(
        year=year,
        equipment_price=numbers(equipment_price, "--equipment-price"),
        equipment_productivity=numbers(equipment_productivity, "--equipment-productivity"),
        labor_supply=numbers(labor_supply, "--labor-supply"),
        labor_productivity=numbers(labor_productivity, "--labor-productivity"),
        task_demand=numbers(task_demand, "--task-demand"),
        task_productivity=numbers(task_productivity, "--task-productivity"),
    )
    show(result)


@assignment.command()
def trade(
    economy: Fitted,
    trade: Annotated[str, _file_option("--trade", "A table of year, equipment, import_share.")],
    elasticity: Annotated[float, Option(help="The trade elasticity, η - 1.")] = 4.5,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    *,
    years: Years,
    show: PrintAndPlot,
) -> None:
    """Measure the effects of trade in equipment.

    They are the move to autarky in each year, and the effect of trade between two years.
    """
    shares = _source(trade, decimal, encoding)
    show(economy.trade(shares, **years, elasticity=elasticity))


@replicate.command()
def burstein_morales_vogel(
    out: OutOption,
    data: Annotated[
        str | None,
        _file_option(
            "--data", "The table of cells. [default: simulated, with its traits and trade]"
        ),
    ] = None,
    groups: Annotated[
        str | None, _file_option("--groups", "Traits: group, education, female, degree and others.")
    ] = None,
    tasks: TasksOption = None,
    trade: Annotated[
        str | None, _file_option("--trade", "A table of year, equipment, import_share.")
    ] = None,
    sectors: Annotated[
        str | None, _file_option("--sectors", "A second table of cells, with sectors as tasks.")
    ] = None,
    theta: Annotated[float, Option(help="The Fréchet shape, above 1.")] = 3.1,
    rho: RhoOption = 1.0,
    alpha: Annotated[float, Option(help="Equipment's share of output.")] = 0.24,
    method: MethodOption = Averaging.joint,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    overwrite: OverwriteOption = False,
    format: ListingOption = Format.table,
    *,
    years: Years,
) -> None:
    """Burstein, Morales and Vogel (2014): inequality between groups.

    A table that needs a file which was not given is skipped, and named. Without --data, the
    tables are from simulated data, and Table 12 is skipped.
    """
    show_replication(
        "burstein-morales-vogel",
        out,
        format,
        overwrite=overwrite,
        data=None if data is None else _source(data, decimal, encoding, sheet),
        **years,
        theta=theta,
        rho=rho,
        alpha=alpha,
        method=method,
        **_sources(decimal, encoding, groups=groups, tasks=tasks, trade=trade, sectors=sectors),
    )
