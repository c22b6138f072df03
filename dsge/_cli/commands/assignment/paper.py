"""The command that writes the paper's tables."""

from typing import Annotated

from typer import Option

from dsge._cli.app import replicate
from dsge._cli.commands.assignment import steps
from dsge._cli.commands.assignment.steps import file_option
from dsge._cli.options import Format, OutOption, OverwriteOption
from dsge._cli.reading import DecimalOption, EncodingOption
from dsge._cli.written import ListingOption, show_replication


@replicate.command()
def burstein_morales_vogel(
    out: OutOption,
    data: Annotated[
        str | None,
        file_option(
            "--data", "The table of cells. [default: simulated, with its traits and trade]"
        ),
    ] = None,
    groups: Annotated[
        str | None, file_option("--groups", "Traits: group, education, female, degree and others.")
    ] = None,
    tasks: steps.TasksOption = None,
    trade: Annotated[
        str | None, file_option("--trade", "A table of year, equipment, import_share.")
    ] = None,
    sectors: Annotated[
        str | None, file_option("--sectors", "A second table of cells, with sectors as tasks.")
    ] = None,
    first: steps.FirstOption = None,
    last: steps.LastOption = None,
    theta: Annotated[float, Option(help="The Fréchet shape, above 1.")] = 3.1,
    rho: steps.RhoOption = 1.0,
    alpha: Annotated[float, Option(help="Equipment's share of output.")] = 0.24,
    method: steps.MethodOption = steps.Method.joint,
    sheet: steps.SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    overwrite: OverwriteOption = False,
    format: ListingOption = Format.table,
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
        data=None if data is None else steps.source(data, decimal, encoding, sheet),
        first=first,
        last=last,
        theta=theta,
        rho=rho,
        alpha=alpha,
        method=method,
        **steps.sources(
            decimal, encoding, groups=groups, tasks=tasks, trade=trade, sectors=sectors
        ),
    )
