"""The steps that the commands share, each with its own options: reading, and fitting."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dsge._cli.options import assignments
from dsge._cli.reading import DecimalOption, EncodingOption

if TYPE_CHECKING:
    from dsge._output.result import Result
    from dsge.assignment import Economy
    from dsge.data.sources import DataFile


class Method(StrEnum):
    joint = "joint"
    sequential = "sequential"


class Only(StrEnum):
    labor_equipment = "labor-equipment"
    labor_task = "labor-task"


class Changing(StrEnum):
    labor_equipment = "labor-equipment"
    labor_task = "labor-task"
    equipment_task = "equipment-task"


def file_option(flag: str, help: str) -> Any:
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
GroupsOption = Annotated[str | None, file_option("--groups", "Traits, with a column 'group'.")]
TasksOption = Annotated[str | None, file_option("--tasks", "Traits, with a column 'task'.")]
RhoOption = Annotated[float, Option("--rho", help="The elasticity of substitution between tasks.")]
MethodOption = Annotated[
    Method,
    Option("--method", help="Solve the averages over occupied cells together, or take each once."),
]


def source(
    name: str, decimal: str | None, encoding: str | None, sheet: str | None = None
) -> "DataFile":
    from dsge.data.sources import DataFile, Reading

    return DataFile(name, Reading(sheet=sheet, decimal=decimal, encoding=encoding))


def sources(decimal: str | None, encoding: str | None, **names: str | None) -> dict[str, Any]:
    """Those of the optional files that were given, as keyword arguments."""
    return {key: source(name, decimal, encoding) for key, name in names.items() if name is not None}


def cells_file(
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
    return source(cells, decimal, encoding, sheet)


def record_files(
    records: Annotated[
        str,
        Argument(
            metavar="RECORDS",
            help="One row per worker: year, group, equipment, task, hours, earnings, weight.",
        ),
    ],
    wages: Annotated[
        str | None, file_option("--wages", "A separate survey of groups' hours and earnings.")
    ] = None,
    top_codes: Annotated[
        str | None, file_option("--top-codes", "Top codes: year, earnings, other_earnings.")
    ] = None,
    pool: Annotated[int, Option(min=1, help="Consecutive years of --wages to pool.")] = 1,
    task: Annotated[str, Option(metavar="COLUMN", help="The column that holds tasks.")] = "task",
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> "Result":
    from dsge.assignment import build_cells

    others = sources(decimal, encoding, wages=wages, top_codes=top_codes)
    return build_cells(source(records, decimal, encoding, sheet), pool=pool, task=task, **others)


def fitted(
    data: "DataFile | Result",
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
    method: MethodOption = Method.joint,
    only: Annotated[Only | None, Option(help="Keep only this comparative advantage.")] = None,
    changing: Annotated[
        Changing | None, Option(help="Let this comparative advantage change over time.")
    ] = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> "Economy":
    from dsge.assignment import fit

    return fit(
        data,
        theta=_number_or_column(theta),
        rho=rho,
        alpha=_number_or_column(alpha),
        aggregates=assignments(aggregates, "--aggregate"),
        method=method,
        only=only,
        changing=changing,
        **sources(decimal, encoding, groups=groups, tasks=tasks),
    )


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
