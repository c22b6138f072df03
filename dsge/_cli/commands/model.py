"""The commands that need only a model."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from dsge._cli.app import app
from dsge._cli.options import (
    DefineOption,
    Format,
    FormatOption,
    ModelArgument,
    OverwriteOption,
    SetOption,
    load_model,
    show,
)
from dsge._cli.written import show_written
from dsge.errors import DsgeError, suggestion


@app.command()
def new(
    name: Annotated[str, Argument(metavar="NAME", help="A shipped model, such as rbc or hkk.")],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Where to write it. [default: NAME.yaml]")
    ] = None,
    overwrite: OverwriteOption = False,
    format: FormatOption = Format.table,
) -> None:
    """Copy a shipped model, to edit it."""
    from dsge._files import write_atomically
    from dsge.models.loading import shipped_models

    shipped = shipped_models()
    if name not in shipped:
        raise DsgeError(f"'{name}' is not a shipped model. {suggestion(name, shipped)}")
    target = file or Path(shipped[name].name)
    target = target / shipped[name].name if target.is_dir() else target
    if target.exists() and not overwrite:
        raise DsgeError(f"{target} exists. Name another file, or add --overwrite.")
    write_atomically(target, shipped[name].read_bytes())
    if format == Format.table:
        print(f"Wrote {target}", file=sys.stderr)
    else:
        show_written({target: f"The model {name}"}, format)


@app.command()
def check(
    model: ModelArgument,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Check that the model has one stable solution.

    Its priors and the formulas under `data` are checked too.
    """
    from dsge.estimation.observations import columns_used
    from dsge.estimation.priors import read_priors

    loaded = load_model(model, settings, defines)
    roots, source = loaded.solve().roots(), loaded._baseline.source
    if source.priors:
        read_priors(source)
    for recipe in source.data.values():
        columns_used(recipe)
    show(roots, format)


@app.command()
def steady(
    model: ModelArgument,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the steady state and the parameters."""
    show(load_model(model, settings, defines).steady_state(), format)


@app.command()
def linearize(
    model: ModelArgument,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the log-linear equations, also as LaTeX."""
    show(load_model(model, settings, defines).linearize(), format)
