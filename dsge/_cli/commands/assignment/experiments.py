"""Commands that solve economies which were not observed."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dsge._cli.app import assignment
from dsge._cli.chaining import after
from dsge._cli.commands.assignment import steps
from dsge._cli.commands.assignment.steps import FirstOption, LastOption, cells_file, fitted
from dsge._cli.options import Format, FormatOption, PlotOption, numbers, show
from dsge._cli.reading import DecimalOption, EncodingOption

if TYPE_CHECKING:
    from dsge.assignment import Economy


def _factor(what: str) -> Any:
    return Option(metavar="NAME=FACTOR", help=f"Multiply {what}. Repeatable.")


@assignment.command()
@after(cells_file, fitted)
def counterfactual(
    economy: "Economy",
    year: Annotated[
        str | None, Option("--year", metavar="YEAR", help="The baseline. [default: the latest]")
    ] = None,
    equipment_price: Annotated[list[str] | None, _factor("a type of equipment's price")] = None,
    equipment_productivity: Annotated[list[str] | None, _factor("productivity with a type")] = None,
    labor_supply: Annotated[list[str] | None, _factor("the hours of a group, or of male-*")] = None,
    labor_productivity: Annotated[list[str] | None, _factor("groups' productivity")] = None,
    task_demand: Annotated[list[str] | None, _factor("a task's weight in demand")] = None,
    task_productivity: Annotated[list[str] | None, _factor("productivity in a task")] = None,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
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
    show(result, format, plot)


@assignment.command()
@after(cells_file, fitted)
def trade(
    economy: "Economy",
    trade: Annotated[
        str, steps.file_option("--trade", "A table of year, equipment, import_share.")
    ],
    first: FirstOption = None,
    last: LastOption = None,
    elasticity: Annotated[float, Option(help="The trade elasticity, η - 1.")] = 4.5,
    format: FormatOption = Format.table,
    plot: PlotOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Measure the effects of trade in equipment.

    They are the move to autarky in each year, and the effect of trade between two years.
    """
    shares = steps.source(trade, decimal, encoding)
    show(economy.trade(shares, first=first, last=last, elasticity=elasticity), format, plot)
