"""`dsge replicate polgreen-silos`."""

from typing import Annotated

from typer import Option

from dsge._cli.app import replicate
from dsge._cli.options import Format, OutOption, OverwriteOption, ProgressOption, SeedOption
from dsge._cli.reading import (
    DecimalOption,
    EncodingOption,
    FirstYearOption,
    LastYearOption,
    SheetOption,
    data_source,
)
from dsge._cli.written import ListingOption
from dsge._papers.commands import show_replication
from dsge._papers.korv.commands import Data, Draws, Starts


@replicate.command("polgreen-silos")
def replicate_polgreen_silos(
    out: OutOption,
    data: Data = "korv-simulated",
    prices: Annotated[
        str | None,
        Option(metavar="FILE", help="By year, other relative prices of equipment to try."),
    ] = None,
    official: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The price that helps to project those that end early."),
    ] = None,
    first: FirstYearOption = None,
    last: LastYearOption = None,
    draws: Draws = None,
    starts: Starts = 6,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    overwrite: OverwriteOption = False,
    format: ListingOption = Format.table,
) -> None:
    """Polgreen and Silos (2005): KORV's model under other data and priors.

    Writes Tables 1 and 2 for one data set, and estimates under other prices and priors. Without
    --data, they are from simulated data.
    """
    file, *more = data_source(
        data, [prices] if prices else None, sheet, None, decimal, None, encoding
    )
    files = {"data": file, "prices": more[0] if more else None, "official": official}
    options = {"first": first, "last": last, "draws": draws, "starts": starts, "seed": seed}
    show_replication(
        "polgreen-silos", out, format, overwrite=overwrite, progress=progress, **files, **options
    )
