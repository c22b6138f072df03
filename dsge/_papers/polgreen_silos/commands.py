"""`dsge replicate polgreen-silos`."""

from typing import Annotated

from typer import Option

from dsge._cli.app import replicate
from dsge._papers.korv.commands import Data, Replicate


@replicate.command("polgreen-silos")
def replicate_polgreen_silos(
    run: Replicate,
    data: Data = "korv-simulated",
    prices: Annotated[
        str | None,
        Option(metavar="FILE", help="By year, other relative prices of equipment to try."),
    ] = None,
    official: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The price that helps to project those that end early."),
    ] = None,
) -> None:
    """Polgreen and Silos (2005): KORV's model under other data and priors.

    Writes Tables 1 and 2 for one data set, and estimates under other prices and priors. Without
    --data, they are from simulated data.
    """
    run("polgreen-silos", {"data": data, "prices": prices}, official=official)
