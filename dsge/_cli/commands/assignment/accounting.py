"""Commands that describe the data and account for them."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from dsge._cli.app import assignment
from dsge._cli.chaining import after
from dsge._cli.commands.assignment import steps
from dsge._cli.commands.assignment.steps import FirstOption, LastOption, cells_file, fitted
from dsge._cli.options import Format, FormatOption, LevelOption, PlotOption, SeedOption, show
from dsge._cli.reading import DecimalOption, EncodingOption

if TYPE_CHECKING:
    from dsge._output.result import Result
    from dsge.assignment import Economy

ShapleyOption = Annotated[
    bool, Option("--shapley", help="Average over all orders of the channels, so that they add up.")
]


@assignment.command()
@after(cells_file, fitted)
def decompose(
    economy: "Economy",
    first: FirstOption = None,
    last: LastOption = None,
    shapley: ShapleyOption = False,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Split wage changes into their four channels.

    They are labor composition, task shifters, capital productivity and labor productivity. Changes
    are in log wages, relative to the first group in the file.
    """
    show(economy.decompose(first=first, last=last, shapley=shapley), format, plot)


@assignment.command()
@after(steps.record_files, fitted)
def bootstrap(
    economy: "Economy",
    first: FirstOption = None,
    last: LastOption = None,
    shapley: ShapleyOption = False,
    draws: Annotated[int, Option(min=20, help="The number of bootstrap samples.")] = 200,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Decompose from survey records, with intervals."""
    result = economy.decompose(
        first=first, last=last, shapley=shapley, draws=draws, level=level, seed=seed
    )
    show(result, format, plot)


@assignment.command()
@after(steps.record_files)
def cells(table: "Result", format: FormatOption = Format.table) -> None:
    """Build the table of cells from survey records.

    Save the output of --format csv, and give it to the other commands.
    """
    show(table, format)


@assignment.command()
@after(cells_file, fitted)
def fit(economy: "Economy", format: FormatOption = Format.table, plot: PlotOption = None) -> None:
    """Show the estimates and their fit to the shares of hours."""
    show(economy, format, plot)


@assignment.command()
@after(cells_file, fitted)
def sensitivity(
    economy: "Economy",
    parameter: Annotated[str, Option(metavar="theta|rho", help="The parameter to vary.")],
    values: Annotated[
        list[float] | None,
        Option("--value", metavar="X", help="Repeatable. [default: theta 2 to 4, rho 0.5 to 2]"),
    ] = None,
    first: FirstOption = None,
    last: LastOption = None,
    shapley: ShapleyOption = False,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Decompose at several values of theta or rho."""
    result = economy.sensitivity(parameter, values or None, first=first, last=last, shapley=shapley)
    show(result, format, plot)


@assignment.command()
@after(cells_file, fitted)
def polarization(
    economy: "Economy",
    first: FirstOption = None,
    last: LastOption = None,
    among: Annotated[
        str | None, Option(metavar="GROUPS", help="Such as 'male-*' or 'female=0'. [default: all]")
    ] = None,
    degree: Annotated[int, Option(min=1, help="The degree of the fitted curves.")] = 3,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Set wage changes against initial wages."""
    show(economy.polarization(first=first, last=last, among=among, degree=degree), format, plot)


@assignment.command()
@after(cells_file, fitted)
def project(economy: "Economy", format: FormatOption = Format.table) -> None:
    """Regress comparative advantage on traits.

    The numeric columns of --groups and --tasks are the regressors. Standard errors are robust.
    """
    show(economy.project(), format)


@assignment.command()
@after(cells_file, fitted)
def equipment_use(
    economy: "Economy",
    stocks: Annotated[
        str | None, steps.file_option("--stocks", "Data to compare: year, equipment, task, value.")
    ] = None,
    format: FormatOption = Format.table,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Show how equipment is spread over tasks or sectors."""
    show(economy.equipment_use(**steps.sources(decimal, encoding, stocks=stocks)), format)
