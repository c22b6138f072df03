"""The commands for Dynare files."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsge
from dsge._cli.app import app
from dsge._cli.inputs import (
    DefineOption,
    GivenModel,
    SetOption,
)
from dsge._cli.options import (
    OverwriteOption,
    Print,
    ProgressOption,
    SeedOption,
    Workers,
    assignments,
    numbers,
)


@app.command()
def run(
    model: Annotated[Path, Argument(metavar="FILE", help="A Dynare .mod file.")],
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Write every table and figure, and a report, here."),
    ] = None,
    overwrite: OverwriteOption = False,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    settings: SetOption = None,
    defines: DefineOption = None,
    *,
    workers: Workers,
    show: Print,
) -> None:
    """Carry out the commands of a Dynare file.

    These are steady, check, stoch_simul, estimation and the perfect-foresight commands. An option
    is honoured or refused, unless it is known to be harmless: those are named as ignored.
    """
    result = dsge.run_dynare(
        model,
        defines=assignments(defines, "--define"),
        parameters=numbers(settings, "--set"),
        out=out,
        overwrite=overwrite,
        seed=seed,
        **workers,
        progress=progress,
    )
    show(result)


@app.command()
def convert(
    model: GivenModel,
    out: Annotated[Path, Argument(metavar="OUT", help="The .yaml or .mod file to write.")],
    overwrite: OverwriteOption = False,
    *,
    show: Print,
) -> None:
    """Write a Dynare file as YAML, or any model as a Dynare file."""
    show(dsge.convert(model, out, overwrite=overwrite))
