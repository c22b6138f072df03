"""Options that mean the same in every command, and how a result is shown."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dsge.errors import DsgeError

if TYPE_CHECKING:
    from dsge._output.result import Result


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"
    markdown = "markdown"


class Units(StrEnum):
    log = "log"
    level = "level"


class FigureKind(StrEnum):
    lines = "lines"
    heatmap = "heatmap"
    bars = "bars"


Keywords = dict[str, Any]  # for a public function


FormatOption = Annotated[Format, Option("--format", help="How to print the result.")]
ListingOption = Annotated[
    Format, Option("--format", help="How to list what was written. table prints the path alone.")
]
PlotOption = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Save the figure as .png, .pdf or .svg.")
]
KindOption = Annotated[
    FigureKind | None,
    Option("--kind", help="The kind of figure for --plot. [default: what suits the model]"),
]
AtOption = Annotated[
    int | None, Option("--at", min=0, metavar="N", help="The period or horizon of such a figure.")
]
OutOption = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
OverwriteOption = Annotated[
    bool, Option("--overwrite", help="Replace what an earlier run wrote there.")
]
SeedOption = Annotated[int, Option("--seed", min=0, help="The seed of all random numbers.")]
LevelOption = Annotated[float, Option("--level", help="The mass of a band or interval.")]
DrawsOption = Annotated[int, Option("--draws", help="How many of a run's draws to use.")]
UnitsOption = Annotated[
    Units, Option("--units", help="log: log deviations where the steady state is positive.")
]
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


def number(text: str, origin: str) -> float:
    """A number, or arithmetic such as 1/3. `origin` names the option in an error."""
    from dsge.models.language.spellings import number_from_text

    return number_from_text(text, origin)


def numbers(items: list[str] | None, flag: str) -> dict[str, float]:
    """As `assignments`, where each value is a `number`."""
    pairs = assignments(items, flag).items()
    return {name: number(text, f"{flag} {name}={text}") for name, text in pairs}


def show(result: "Result", format: Format, plot: Path | None = None, **options: Any) -> None:
    """Print a result, and save its figure where --plot asks for it, with the `options` given."""
    options = {name: value for name, value in options.items() if value is not None}
    if plot is not None:
        if plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise DsgeError(f"--plot {plot}: end the file's name in .png, .pdf or .svg.")
        print(f"Wrote {result.save(plot, **options)}", file=sys.stderr)
    elif options:
        raise DsgeError(f"--{next(iter(options))} is for a figure. Add --plot FILE.")
    sys.stdout.write(result.to_text(format))
    if format == Format.csv:
        for note in result.notes:
            print(note, file=sys.stderr)


def show_written(files: Mapping[Path, str], format: Format, notes: Sequence[str] = ()) -> None:
    """`files` says what each holds. The default prints the first alone, for a script to open."""
    main = next(iter(files))
    if format == Format.table:
        print(main)
        return
    import pandas as pd

    from dsge._output.result import Result

    table = pd.DataFrame({"file": map(str, files), "content": files.values()})
    record = {"out": str(main), "files": table}
    show(Result(f"Wrote {main}", {"files": table}, notes=notes, record=record), format)


@contextmanager
def resumable() -> Iterator[None]:
    """After Ctrl-C, say how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. To continue, repeat the command with --resume.", file=sys.stderr)
        raise SystemExit(130) from None


def _printer(format: FormatOption = Format.table) -> Callable[["Result"], None]:
    return partial(show, format=format)


def _plotter(plot: PlotOption = None, format: FormatOption = Format.table) -> Callable[..., None]:
    return partial(show, format=format, plot=plot)


def _workers(jobs: JobsOption = None, scheduler: SchedulerOption = None) -> Keywords:
    return {"jobs": jobs, "scheduler": scheduler}


Print = Annotated[Callable[["Result"], None], _printer]
PrintAndPlot = Annotated[Callable[..., None], _plotter]
Workers = Annotated[Keywords, _workers]


def _bands(draws: DrawsOption = 1000, level: LevelOption = 0.9, *, workers: Workers) -> Keywords:
    return {"draws": draws, "level": level, **workers}


Bands = Annotated[Keywords, _bands]
