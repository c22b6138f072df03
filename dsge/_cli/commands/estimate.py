"""Estimating a model, reading a run, and comparing runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

import dsge
from dsge._cli import options as shared
from dsge._cli import reading
from dsge._cli.app import app
from dsge._cli.chaining import after
from dsge._cli.options import Format, load_model, show
from dsge.estimation.sampling import methods_in_words

if TYPE_CHECKING:
    from dsge.data.sources import DataFile


class _Given(NamedTuple):
    """MODEL and DATA as their options describe them, and how to print the result."""

    model: "dsge.Model"
    data: "list[DataFile]"
    format: Format


def _model_and_data(
    model: shared.ModelArgument,
    data: shared.DataArgument,
    settings: shared.SetOption = None,
    defines: shared.DefineOption = None,
    join: reading.JoinOption = None,
    sheet: reading.SheetOption = None,
    frequency: reading.FrequencyOption = None,
    decimal: reading.DecimalOption = None,
    dates: reading.DatesOption = None,
    encoding: reading.EncodingOption = None,
    format: shared.FormatOption = Format.table,
) -> _Given:
    loaded = load_model(model, settings, defines)
    source = reading.data_source(data, join, sheet, frequency, decimal, dates, encoding)
    return _Given(loaded, source, format)


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. To continue, repeat the command with --resume.", file=sys.stderr)
        raise SystemExit(130) from None


@app.command()
@_resumable()
@after(_model_and_data)
def estimate(
    given: _Given,
    out: shared.OutOption,
    seed: shared.SeedOption = 0,
    method: Annotated[str, Option(metavar="NAME", help=f"{methods_in_words()}.")] = "dime",
    chains: Annotated[int, Option(help="The number of independent ensembles.")] = 4,
    walkers: Annotated[
        int | None, Option(help="Walkers in each ensemble. [default: about 2 per parameter]")
    ] = None,
    ess: Annotated[float, Option(help="The effective sample size to reach.")] = 1000,
    r_hat: Annotated[float, Option(help="The R-hat to fall below.")] = 1.01,
    max_draws: Annotated[
        int | None,
        Option(help="The budget of points to try. [default: 25,000 × chains × (parameters + 4)]"),
    ] = None,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    presample: reading.PresampleOption = 0,
    diffuse: reading.DiffuseOption = False,
    resume: Annotated[bool, Option("--resume", help="Continue the run in --out.")] = False,
    overwrite: shared.OverwriteOption = False,
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    progress: shared.ProgressOption = True,
) -> None:
    """Sample the posterior until it has converged, and write draws, tables and plots."""
    fit = dsge.estimate(
        given.model,
        given.data,
        out=out,
        seed=seed,
        method=method,
        chains=chains,
        walkers=walkers,
        ess=ess,
        r_hat=r_hat,
        max_draws=max_draws,
        first=first,
        last=last,
        presample=presample,
        diffuse=diffuse,
        resume=resume,
        overwrite=overwrite,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    show(fit.summary(), given.format)
    print(f"Wrote the draws, tables and plots to {out}", file=sys.stderr)


@app.command()
@after(_model_and_data)
def mode(
    given: _Given,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="posterior, or likelihood for maximum likelihood."),
    ] = None,
    starts: Annotated[
        int | None, Option(help="How many climbs. [default: 16 to 40, as needed]")
    ] = None,
    seed: shared.SeedOption = 0,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    presample: reading.PresampleOption = 0,
    diffuse: reading.DiffuseOption = False,
    jobs: shared.JobsOption = None,
) -> None:
    """Find the posterior mode or the maximum likelihood estimate, with standard errors."""
    result = dsge.find_mode(
        given.model,
        given.data,
        method=method,
        starts=starts,
        seed=seed,
        first=first,
        last=last,
        presample=presample,
        diffuse=diffuse,
        jobs=jobs,
    )
    show(result, given.format)


@app.command()
def summary(
    run: Annotated[Path, Argument(metavar="DIR", help="The --out of `dsge estimate`.")],
    level: shared.LevelOption = 0.9,
    plot: shared.PlotOption = None,
    format: shared.FormatOption = Format.table,
) -> None:
    """Show the verdict and the posterior of a run, finished or still running."""
    show(dsge.load_run(run).summary(level=level), format, plot)


@app.command()
def compare(
    runs: Annotated[list[Path], Argument(metavar="DIR...", help="Two or more finished runs.")],
    renormalize: Annotated[
        bool,
        Option("--renormalize", help="Rescale each prior to the region with a unique solution."),
    ] = False,
    format: shared.FormatOption = Format.table,
) -> None:
    """Rank runs on the same data by their marginal densities."""
    show(dsge.compare(runs, renormalize=renormalize), format)
