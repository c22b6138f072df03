"""The command that replicates Hara, Katayama and Kato (2014)."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from dsge._cli import options as shared
from dsge._cli import reading
from dsge._cli.app import replicate
from dsge._cli.subjects import DrawsOption
from dsge._cli.written import ListingOption
from dsge._papers.commands import show_replication


@replicate.command()
def hkk(
    out: shared.OutOption,
    data: Annotated[
        str | None,
        Option(metavar="FILE", help="Y_m, Y_n, P_m, P_n, S, U, W_m and W_n. [default: japan]"),
    ] = None,
    run: Annotated[
        Path | None, Option(metavar="DIR", help="Use this saved run instead of estimating hkk.")
    ] = None,
    seed: shared.SeedOption = 0,
    draws: DrawsOption = 500,
    ess: Annotated[float, Option(help="The effective sample size to reach.")] = 1000,
    max_draws: Annotated[int | None, Option(help="The sampler's budget of points to try.")] = None,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    resume: Annotated[bool, Option("--resume", help="Continue the run in DIR/run.")] = False,
    overwrite: shared.OverwriteOption = False,
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    progress: shared.ProgressOption = True,
    join: reading.JoinOption = None,
    sheet: reading.SheetOption = None,
    frequency: reading.FrequencyOption = None,
    decimal: reading.DecimalOption = None,
    dates: reading.DatesOption = None,
    encoding: reading.EncodingOption = None,
    format: ListingOption = shared.Format.table,
) -> None:
    """Hara, Katayama and Kato (2014): the skill premium and sectoral wages.

    Estimates hkk into DIR/run and hkk-published into DIR/run-other, and writes Tables 3 and 4,
    Figures 5 to 9, responses and a transition. The shipped data are later than the paper's.
    """
    source = reading.data_source(data or "japan", join, sheet, frequency, decimal, dates, encoding)
    try:
        show_replication(
            "hkk",
            out,
            format,
            overwrite=overwrite,
            data=None if run and not data else source,
            run=run,
            seed=seed,
            draws=draws,
            ess=ess,
            max_draws=max_draws,
            first=first,
            last=last,
            resume=resume,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    except KeyboardInterrupt:
        print("Stopped. To continue, repeat the command with --resume.", file=sys.stderr)
        raise
