"""`dsge production fit korv`, `dsge production fit katz-murphy` and `dsge replicate korv`."""

from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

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
    Print,
    PrintAndPlot,
    ProgressOption,
    SeedOption,
    assignments,
    numbers,
)
from dsge._papers.commands import show_replication
from dsge.errors import DsgeError


class KorvMethod(StrEnum):
    spml = "spml"
    nls = "nls"
    gibbs = "gibbs"


class Nesting(StrEnum):
    skilled = "skilled"
    unskilled = "unskilled"
    none = "none"


class EfficiencyTrend(StrEnum):
    none = "none"
    skilled = "skilled"
    unskilled = "unskilled"
    both = "both"


Starts = Annotated[int, Option(min=1, help="The number of starting values of the search.")]
Draws = Annotated[
    int | None,
    Option(
        help="Simulations a year (spml: 500), or sweeps of each chain (gibbs: until converged)."
    ),
]
Data = Annotated[str, Option(metavar="FILE", help="Annual series. The shipped ones are simulated.")]


@production_fit.command("korv")
def fit_korv(
    data: DataArgument,
    method: Annotated[
        KorvMethod, Option(help="Simulated pseudo-likelihood, least squares, or Bayesian.")
    ] = KorvMethod.spml,
    nesting: Annotated[
        Nesting, Option(help="The labour that shares a nest with equipment; none is one CES.")
    ] = Nesting.skilled,
    trend: Annotated[
        EfficiencyTrend, Option(help="Whose efficiency has a trend.")
    ] = EfficiencyTrend.none,
    fix: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Hold a parameter, such as eta_omega. Repeatable."),
    ] = None,
    prior: Annotated[
        list[str] | None,
        Option(metavar="NAME=MEAN,SD", help="Change a prior of gibbs. Repeatable."),
    ] = None,
    first_step: Annotated[bool, Option(help="Whether spml instruments hours.")] = True,
    draws: Draws = None,
    starts: Starts = 6,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write tables, figures, equations, priors and draws."),
    ] = None,
    overwrite: OverwriteOption = False,
    *,
    years: Years,
    read: ReadTables,
    show: PrintAndPlot,
) -> None:
    """Estimate capital-skill complementarity from annual series.

    DATA has the columns year, k_structures, k_equipment, rel_price_equipment, hours_skilled,
    hours_unskilled, wage_skilled, wage_unskilled, labor_share and output. Try korv-simulated.
    """
    from dsge._papers.korv import api

    fit = api.fit_korv(
        **read(data=data),
        **years,
        method=method.value,
        nesting=nesting.value,
        trend=trend.value,
        fix=numbers(fix, "--fix") if fix else None,
        priors=_priors(prior),
        first_step=first_step,
        draws=draws,
        starts=starts,
        level=level,
        seed=seed,
        out=out,
        overwrite=overwrite,
        progress=progress,
    )
    show(fit)


@production_fit.command("katz-murphy")
def fit_katz_murphy(data: DataArgument, years: Years, read: ReadTables, show: Print) -> None:
    """Regress the skill premium on relative hours and a trend."""
    from dsge._papers.korv import api

    show(api.fit_katz_murphy(**read(data=data), **years))


def _replicator(
    out: OutOption,
    draws: Draws = None,
    starts: Starts = 6,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    overwrite: OverwriteOption = False,
    format: ListingOption = Format.table,
    *,
    years: Years,
    read: ReadTables,
) -> Callable[..., None]:
    """What KORV's replication shares with Polgreen and Silos's: a function that runs either."""

    def run(paper: str, files: Mapping[str, str | None], **options: str | None) -> None:
        show_replication(
            paper,
            out,
            format,
            overwrite=overwrite,
            draws=draws,
            starts=starts,
            seed=seed,
            progress=progress,
            **years,
            **read(**files),
            **options,
        )

    return run


Replicate = Annotated[Callable[..., None], _replicator]


@replicate.command("korv")
def replicate_korv(run: Replicate, data: Data = "korv-simulated") -> None:
    """Krusell, Ohanian, Ríos-Rull and Violante (2000): capital-skill complementarity.

    Writes Tables I and II and Figures 1 to 11, without the NIPA line of Figure 1. Without --data,
    they are from simulated data.
    """
    run("korv", {"data": data})


def _priors(items: list[str] | None) -> dict[str, tuple[float, float]]:
    priors = {}
    for name, text in assignments(items, "--prior").items():
        try:
            mean, sd = map(float, text.strip("()").split(","))
        except ValueError:
            raise DsgeError(
                f"--prior {name}={text}: give its mean and sd, as in --prior {name}=0.5,0.2."
            ) from None
        priors[name] = mean, sd
    return priors
