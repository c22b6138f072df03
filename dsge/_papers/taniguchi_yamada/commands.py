"""`dsge production fit taniguchi-yamada` and `dsge replicate taniguchi-yamada`."""

from typing import Annotated

from typer import Argument, Option

from dsge._cli.app import production_fit, replicate
from dsge._cli.inputs import (
    DataArgument,
    ReadTables,
    Years,
)
from dsge._cli.options import (
    Format,
    LevelOption,
    ListingOption,
    OutOption,
    OverwriteOption,
    PrintAndPlot,
    ProgressOption,
    SeedOption,
    numbers,
)
from dsge._papers.commands import show_replication
from dsge.errors import DsgeError

Industries = Annotated[
    str | None,
    Option("--industries", metavar="FILE", help="Quantities by country, industry and year."),
]
Difference = Annotated[
    int, Option("--difference", metavar="YEARS", help="The length of the differences.")
]
Countries = Annotated[
    list[str] | None,
    Option("--country", metavar="NAME", help="Use only these countries. Repeat it, or use commas."),
]
Weight = Annotated[
    str, Option("--weight", metavar="identity|efficient", help="The GMM weight of the last step.")
]
Draws = Annotated[
    int, Option("--draws", metavar="N", help="Bootstrap draws of countries; 0 for none.")
]


@production_fit.command("taniguchi-yamada")
def fit(
    data: DataArgument,
    industries: Industries = None,
    method: Annotated[
        str, Option(metavar="iv|ols", help="Shift-share instruments, or least squares.")
    ] = "iv",
    difference: Difference = 5,
    countries: Countries = None,
    sector: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Fit goods, services, traded, non-traded, or these industries."
        ),
    ] = None,
    control: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Control for this column's log change. Repeatable."),
    ] = None,
    nesting: Annotated[
        str, Option(metavar="ORDER", help="The kinds of labour, from ICT capital outward.")
    ] = "fh,mh,fu,mu",
    fix: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Hold a parameter at this value. Repeatable."),
    ] = None,
    weight: Weight = "identity",
    intercept: Annotated[
        bool, Option("--intercept", help="Add a constant, which often weakens the instruments.")
    ] = False,
    draws: Draws = 500,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    *,
    years: Years,
    read: ReadTables,
    show: PrintAndPlot,
) -> None:
    """Fit ICT capital, skills and gender in a panel of countries.

    DATA has the columns country, year, k_i, r_i, and l_ and w_ for each of fh, mh, fu and mu.
    Try it on taniguchi-yamada-simulated, which brings its own industries.
    """
    from dsge._papers.taniguchi_yamada.api import fit_taniguchi_yamada

    result = fit_taniguchi_yamada(
        **read(data=data, industries=industries),
        **years,
        method=method,
        difference=difference,
        countries=countries,
        sector=sector,
        controls=control or (),
        nesting=nesting,
        fix=numbers(fix, "--fix") if fix else None,
        weight=weight,
        intercept=intercept,
        draws=draws,
        level=level,
        seed=seed,
        progress=progress,
    )
    show(result)


@replicate.command("taniguchi-yamada")
def replicate_paper(
    out: OutOption,
    data: Annotated[
        str | None, Argument(metavar="[DATA]", help="The country file. By default a simulated one.")
    ] = None,
    named_data: Annotated[
        str | None, Option("--data", metavar="FILE", help="Another way to give DATA.")
    ] = None,
    industries: Industries = None,
    difference: Difference = 5,
    countries: Countries = None,
    weight: Weight = "identity",
    draws: Draws = 500,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    overwrite: OverwriteOption = False,
    format: ListingOption = Format.table,
    *,
    years: Years,
    read: ReadTables,
) -> None:
    """Taniguchi and Yamada (2020): ICT capital, skills and gender.

    Writes Tables 1 to 8 and Figures 1 to 4, as far as the files allow. Without DATA, they are from
    simulated data.
    """
    if data and named_data:
        raise DsgeError("The country file is given twice, as DATA and as --data. Keep one.")
    if industries and not (data or named_data):
        raise DsgeError("--industries needs the country file too: give it as DATA.")
    name = data or named_data or "taniguchi-yamada-simulated"
    show_replication(
        "taniguchi-yamada",
        out,
        format,
        overwrite=overwrite,
        **read(data=name, industries=industries),
        **years,
        difference=difference,
        countries=countries,
        weight=weight,
        draws=draws,
        seed=seed,
        progress=progress,
    )
