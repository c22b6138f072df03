"""Arguments and options that mean the same in every command, and how a result is shown."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dsge.errors import DsgeError

if TYPE_CHECKING:
    from dsge._api.model import Model
    from dsge._output.result import Result


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"
    markdown = "markdown"


ModelArgument = Annotated[
    str, Argument(metavar="MODEL", help="A .yaml or .mod file, or the name of a shipped model.")
]
DataArgument = Annotated[
    str, Argument(metavar="DATA", help="A data file, or the name of a shipped data set.")
]
FormatOption = Annotated[Format, Option("--format", help="How to print the result.")]
SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Give a parameter another value. Repeatable."),
]
DefineOption = Annotated[
    list[str] | None,
    Option("--define", "-D", metavar="NAME=VALUE", help="Set a macro variable of a .mod file."),
]
PlotOption = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Save the figure as .png, .pdf or .svg.")
]
OutOption = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
OverwriteOption = Annotated[
    bool, Option("--overwrite", help="Replace what an earlier run wrote there.")
]
SeedOption = Annotated[int, Option("--seed", min=0, help="The seed of all random numbers.")]
LevelOption = Annotated[float, Option("--level", help="The mass of a band or interval.")]
JobsOption = Annotated[
    int | None, Option("--jobs", min=1, help="The number of cores. [default: all]")
]
SchedulerOption = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
]
ProgressOption = Annotated[bool, Option(help="Show progress on standard error.")]
PeriodsOption = Annotated[int, Option("--periods", min=1, help="The number of periods.")]
VariablesOption = Annotated[
    list[str] | None,
    Option("--variable", metavar="NAME", help="Show only these variables. Repeatable."),
]
ShocksOption = Annotated[
    list[str] | None, Option("--shock", metavar="NAME", help="Use only these shocks. Repeatable.")
]


def assignments(items: list[str] | None, flag: str) -> dict[str, str]:
    """The texts of a repeated NAME=VALUE option, by name."""
    pairs: dict[str, str] = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise DsgeError(f"{flag} {item}: write it as {flag} NAME=VALUE, without spaces.")
        if pairs.setdefault(name, value) != value:
            raise DsgeError(f"{flag} gives {name} two values, {pairs[name]} and {value}. Keep one.")
    return pairs


def numbers(items: list[str] | None, flag: str) -> dict[str, float]:
    """As `assignments`, where each value is a number or arithmetic such as 1/3."""
    from dsge.models.language.numbers import number_from_text

    pairs = assignments(items, flag).items()
    return {name: number_from_text(text, f"{flag} {name}={text}") for name, text in pairs}


def load_model(model: str, settings: list[str] | None, defines: list[str] | None) -> Model:
    """The model that MODEL, --set and --define describe."""
    from dsge._api.model import load

    loaded = load(model, defines=assignments(defines, "--define"))
    return loaded.with_parameters(**numbers(settings, "--set"))


def show(result: Result, format: Format, plot: Path | None = None) -> None:
    """Print a result, and save its figure where --plot asks for it."""
    if plot is not None:
        if plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise DsgeError(f"--plot {plot}: end the file's name in .png, .pdf or .svg.")
        print(f"Wrote {result.save(plot)}", file=sys.stderr)
    sys.stdout.write(result.to_text(format))
    if format == Format.csv:
        for note in result.notes:
            print(note, file=sys.stderr)
