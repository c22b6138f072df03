"""The command that replicates Hara, Katayama and Kato (2014)."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dsge._cli.app import replicate
from dsge._cli.inputs import (
    Periods,
    ReadSeries,
)
from dsge._cli.options import (
    DrawsOption,
    Format,
    ListingOption,
    OutOption,
    OverwriteOption,
    ProgressOption,
    SeedOption,
    Workers,
    resumable,
)
from dsge._papers.commands import show_replication


@replicate.command()
@resumable()
def hkk(
    out: OutOption,
    data: Annotated[
        str | None,
        Option(metavar="FILE", help="Y_m, Y_n, P_m, P_n, S, U, W_m and W_n. [default: japan]"),
    ] = None,
    run: Annotated[
        Path | None, Option(metavar="DIR", help="Use this saved run instead of estimating hkk.")
    ] = None,
    seed: SeedOption = 0,
    draws: DrawsOption = 500,
    ess: Annotated[float, Option(help="The effective sample size to reach.")] = 1000,
    max_draws: Annotated[int | None, Option(help="The sampler's budget of points to try.")] = None,
    resume: Annotated[bool, Option("--resume", help="Continue the run in DIR/run.")] = False,
    overwrite: OverwriteOption = False,
    progress: ProgressOption = True,
    format: ListingOption = Format.table,
    *,
    periods: Periods,
    read: ReadSeries,
    workers: Workers,
) -> None:
    """Hara, Katayama and Kato (2014): the skill premium and sectoral wages.

    Estimates hkk into DIR/run and hkk-published into DIR/run-other, and writes Tables 3 and 4,
    Figures 5 to 9, responses and a transition. The shipped data are later than the paper's.
    """
    source = None if run and not data else read(data or "japan")
    show_replication(
        "hkk",
        out,
        format,
        overwrite=overwrite,
        data=source,
        run=run,
        seed=seed,
        draws=draws,
        ess=ess,
        max_draws=max_draws,
        resume=resume,
        progress=progress,
        **periods,
        **workers,
    )
