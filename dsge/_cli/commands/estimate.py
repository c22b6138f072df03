"""The likelihood, estimating a model, reading a run, and comparing runs."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsge
from dsge._cli.app import app
from dsge._cli.inputs import (
    ModelAndData,
)
from dsge._cli.options import (
    LevelOption,
    OutOption,
    OverwriteOption,
    Print,
    PrintAndPlot,
    ProgressOption,
    SeedOption,
    Workers,
    resumable,
)
from dsge.estimation.sampling import methods_in_words


@app.command()
def loglik(inputs: ModelAndData, show: Print) -> None:
    """Print the log likelihood and the log prior."""
    show(dsge.log_likelihood(**inputs))


@app.command()
@resumable()
def estimate(
    inputs: ModelAndData,
    out: OutOption,
    seed: SeedOption = 0,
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
    resume: Annotated[bool, Option("--resume", help="Continue the run in --out.")] = False,
    overwrite: OverwriteOption = False,
    progress: ProgressOption = True,
    *,
    workers: Workers,
    show: Print,
) -> None:
    """Sample the posterior until it has converged, and write draws, tables and plots."""
    fit = dsge.estimate(
        **inputs,
        **workers,
        out=out,
        seed=seed,
        method=method,
        chains=chains,
        walkers=walkers,
        ess=ess,
        r_hat=r_hat,
        max_draws=max_draws,
        resume=resume,
        overwrite=overwrite,
        progress=progress,
    )
    show(fit.summary())
    print(f"Wrote the draws, tables and plots to {out}", file=sys.stderr)


@app.command()
def mode(
    inputs: ModelAndData,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="posterior, or likelihood for maximum likelihood."),
    ] = None,
    starts: Annotated[
        int | None, Option(help="How many searches. [default: 16 to 40, as needed]")
    ] = None,
    seed: SeedOption = 0,
    *,
    workers: Workers,
    show: Print,
) -> None:
    """Find the posterior mode or the maximum likelihood estimate, with standard errors."""
    show(dsge.find_mode(**inputs, **workers, method=method, starts=starts, seed=seed))


@app.command()
def summary(
    run: Annotated[Path, Argument(metavar="DIR", help="The --out of `dsge estimate`.")],
    level: LevelOption = 0.9,
    *,
    show: PrintAndPlot,
) -> None:
    """Show the verdict and the posterior of a run, finished or still running."""
    show(dsge.load_run(run).summary(level=level))


@app.command()
def compare(
    runs: Annotated[list[Path], Argument(metavar="DIR...", help="Two or more finished runs.")],
    renormalize: Annotated[
        bool,
        Option("--renormalize", help="Rescale each prior to the region with a unique solution."),
    ] = False,
    *,
    show: Print,
) -> None:
    """Rank runs on the same data by their marginal densities."""
    show(dsge.compare(runs, renormalize=renormalize))
