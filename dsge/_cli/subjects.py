"""The arguments of commands that take a model with its data, or the folder of a run."""

from typing import Annotated, Any

from typer import Argument, Option

from dsge._cli import reading
from dsge._cli.chaining import after
from dsge._cli.options import DefineOption, SetOption, load_model
from dsge.errors import DsgeError

SubjectArgument = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A .yaml or .mod file, a shipped model, or the folder of a run for credible bands.",
    ),
]
DrawsOption = Annotated[int, Option("--draws", help="How many of a run's draws to use.")]

Inputs = dict[str, Any]


def load_subject(model: str, settings: list[str] | None, defines: list[str] | None) -> Any:
    """The model that MODEL, --set and --define describe, or else the name of a run's folder."""
    from dsge._api.selection import is_run

    if not is_run(model):
        return load_model(model, settings, defines)
    if settings or defines:
        raise DsgeError(
            f"{model} is a run, whose draws set the parameters. Drop --set and --define, or name "
            "its model.yaml instead."
        )
    return model


def _inputs(
    model: SubjectArgument,
    data: Annotated[
        str | None,
        Argument(metavar="[DATA]", help="A data file or a shipped data set. A run has its own."),
    ] = None,
    *,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    settings: SetOption = None,
    defines: DefineOption = None,
    join: reading.JoinOption = None,
    sheet: reading.SheetOption = None,
    frequency: reading.FrequencyOption = None,
    decimal: reading.DecimalOption = None,
    dates: reading.DatesOption = None,
    encoding: reading.EncodingOption = None,
) -> Inputs:
    hints = (join, sheet, frequency, decimal, dates, encoding)
    if data is None and any(hints):
        raise DsgeError("Options such as --sheet and --join say how to read DATA. Name DATA too.")
    source = None if data is None else reading.data_source(data, *hints)
    subject = load_subject(model, settings, defines)
    return {"model": subject, "data": source, "first": first, "last": last}


# A command's first parameter receives MODEL, DATA and their options, as the public keywords.
takes_inputs = after(_inputs)
