"""From a Dynare file to YAML, and from any model to a Dynare file."""

import os
from pathlib import Path

import pandas as pd

from dsge._api.model import Model, as_model
from dsge._files import write_atomically
from dsge._output.result import Result
from dsge.errors import DsgeError
from dsge.models.dynare.writer import to_mod
from dsge.models.language.yaml_writer import to_yaml


def convert(
    model: Model | str | os.PathLike[str], out: str | os.PathLike[str], *, overwrite: bool = False
) -> Result:
    """Write a model as a .yaml or a .mod file, whichever `out` ends in.

    A .mod file holds the model, its steady state, shocks and priors, and runs as it is in Dynare.
    The notes say what had to be renamed or left out.

    Args:
        model: From `dsge.load`, or what `dsge.load` takes.
        out: The file to write.
        overwrite: Replace that file if it exists.
    """
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".mod", ".yaml", ".yml"):
        raise DsgeError(f"Cannot tell what to write to {path}: end it in .yaml or .mod.")
    if os.path.exists(path) and not overwrite:
        raise DsgeError(f"{path} exists. Name another file, or add --overwrite.")
    baseline = as_model(model)._baseline
    source = baseline.source
    if path.suffix.lower() == ".mod":
        text, notes = to_mod(baseline)
        if not (path.stem.isascii() and path.stem.isidentifier()):
            notes.append("Dynare runs only files named with letters, digits and '_'. Rename it.")
    else:
        text, notes = to_yaml(source), []
        if source.file.lower().endswith(".mod"):
            notes.append("The file holds the model alone: comments and commands are left out.")
    write_atomically(path, text)
    counts = {
        "variables": len(source.variables) + len(source.definitions),
        "shocks": len(source.shocks),
        "observables": len(source.observables),
        "priors": len(source.priors),
    }
    table = pd.Series(counts).rename_axis("part").to_frame("count")
    return Result(
        f"Wrote {path}", {"model": table}, notes=notes, record={"out": str(path), **counts}
    )
