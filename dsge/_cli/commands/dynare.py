"""The commands for Dynare files."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dsge._cli.app import app
from dsge._cli.options import (
    DefineOption,
    Format,
    FormatOption,
    ModelArgument,
    OverwriteOption,
    SeedOption,
    SetOption,
    assignments,
    load_model,
    numbers,
    show,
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
    jobs: Annotated[
        int | None, Option("--jobs", min=1, help="The cores for an estimation. [default: all]")
    ] = None,
    progress: Annotated[bool, Option(help="Show progress on standard error.")] = True,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Carry out the commands of a Dynare file.

    These are steady, check, stoch_simul, estimation and the perfect-foresight commands. An option
    is honoured or refused, unless it is known to be harmless: those are named as ignored.
    """
    from dsge._api.dynare import run_dynare

    result = run_dynare(
        model,
        defines=assignments(defines, "--define"),
        parameters=numbers(settings, "--set"),
        out=out,
        overwrite=overwrite,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
    show(result, format)


@app.command()
def convert(
    model: ModelArgument,
    out: Annotated[Path, Argument(metavar="OUT", help="The .yaml or .mod file to write.")],
    overwrite: OverwriteOption = False,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Write a Dynare file as YAML, or any model as a Dynare file."""
    from dsge._api.dynare import convert

    show(convert(load_model(model, settings, defines), out, overwrite=overwrite), format)
