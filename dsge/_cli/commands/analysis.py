"""The commands for before and after an estimation."""

from pathlib import Path
from typing import Annotated

from typer import Option

import dsge
from dsge._cli.app import app
from dsge._cli.inputs import (
    ModelAndDataOrRun,
)
from dsge._cli.options import (
    Bands,
    Format,
    LevelOption,
    ListingOption,
    PeriodsOption,
    PrintAndPlot,
    ProgressOption,
    SeedOption,
    ShocksOption,
    Units,
    UnitsOption,
    VariablesOption,
    Workers,
    assignments,
    number,
    show_written,
)

GroupsOption = Annotated[
    list[str] | None,
    Option("--group", metavar="NAME=SHOCKS", help="Join shocks: supply=e_a,e_z. Repeatable."),
]


@app.command()
def identify(
    inputs: ModelAndDataOrRun,
    parameters: Annotated[
        list[str] | None,
        Option("--parameter", metavar="NAME", help="Test these, not the estimated. Repeatable."),
    ] = None,
    periods: Annotated[
        int | None, Option("--periods", help="The sample's length, without DATA. [default: 100]")
    ] = None,
    draws: Annotated[
        int, Option("--draws", help="Further points to test, from the prior or the run.")
    ] = 20,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    *,
    workers: Workers,
    show: PrintAndPlot,
) -> None:
    """Say which parameters the observables cannot tell apart."""
    result = dsge.identify(
        **inputs,
        parameters=parameters,
        periods=periods,
        draws=draws,
        level=level,
        seed=seed,
        progress=progress,
        **workers,
    )
    show(result)


@app.command("check-priors")
def check_priors(
    inputs: ModelAndDataOrRun,
    draws: Annotated[int, Option("--draws", help="How many draws to take from the prior.")] = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    *,
    workers: Workers,
    show: PrintAndPlot,
) -> None:
    """Show how much of the prior has a solution, and its moments."""
    show(dsge.check_priors(**inputs, draws=draws, level=level, seed=seed, **workers))


@app.command()
def smooth(
    inputs: ModelAndDataOrRun,
    variables: VariablesOption = None,
    shocks: ShocksOption = None,
    units: UnitsOption = Units.log,
    paths: Annotated[int, Option("--paths", help="Draws of the simulation smoother to add.")] = 0,
    seed: SeedOption = 0,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Print variables and shocks by date, given the data."""
    result = dsge.smooth(
        **inputs, **bands, variables=variables, shocks=shocks, units=units, paths=paths, seed=seed
    )
    show(result)


@app.command()
def decompose(
    inputs: ModelAndDataOrRun,
    groups: GroupsOption = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    seed: SeedOption = 0,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Split history into the contributions of the shocks."""
    joined = assignments(groups, "--group")
    result = dsge.decompose(
        **inputs, **bands, groups=joined, variables=variables, units=units, seed=seed
    )
    show(result)


@app.command()
def forecast(
    inputs: ModelAndDataOrRun,
    periods: PeriodsOption = 12,
    conditions: Annotated[
        list[str] | None,
        Option(
            "--condition",
            metavar="NAME=VALUES",
            help="Impose a path: rate=4,4,,5 leaves the third period free. Repeatable.",
        ),
    ] = None,
    shocks: Annotated[
        list[str] | None,
        Option("--shock", metavar="NAME", help="Only these meet the conditions. Repeatable."),
    ] = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    seed: SeedOption = 0,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Forecast with bands, freely or under conditions."""
    paths = {
        name: [
            number(value, f"--condition {name}={text}") if value.strip() else None
            for value in text.split(",")
        ]
        for name, text in assignments(conditions, "--condition").items()
    }
    result = dsge.forecast(
        **inputs,
        **bands,
        periods=periods,
        conditions=paths,
        shocks=shocks,
        variables=variables,
        units=units,
        seed=seed,
    )
    show(result)


@app.command()
def counterfactual(
    inputs: ModelAndDataOrRun,
    off: Annotated[
        list[str], Option("--off", metavar="SHOCK", help="A shock to turn off. Repeatable.")
    ],
    since: Annotated[
        str | None, Option("--since", metavar="PERIOD", help="The first period without them.")
    ] = None,
    until: Annotated[
        str | None, Option("--until", metavar="PERIOD", help="The last period without them.")
    ] = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    seed: SeedOption = 0,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Print history as it would have been without some shocks."""
    result = dsge.counterfactual(
        **inputs,
        **bands,
        off=off,
        since=since,
        until=until,
        variables=variables,
        units=units,
        seed=seed,
    )
    show(result)


@app.command("check-fit")
def check_fit(
    inputs: ModelAndDataOrRun, seed: SeedOption = 0, *, bands: Bands, show: PrintAndPlot
) -> None:
    """Print one-step errors, and moments beside the data's."""
    show(dsge.check_fit(**inputs, **bands, seed=seed))


@app.command()
def report(
    inputs: ModelAndDataOrRun,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="The file to write. [default: the run's report.html]"),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the file at --out.")] = False,
    variables: VariablesOption = None,
    groups: GroupsOption = None,
    statics: Annotated[
        str | None,
        Option("--statics", metavar="MODEL", help="Another model for the sensitivity curves."),
    ] = None,
    seed: SeedOption = 0,
    progress: ProgressOption = True,
    format: ListingOption = Format.table,
    *,
    bands: Bands,
) -> None:
    """Write one HTML file with everything about a run."""
    path = dsge.report(
        **inputs,
        **bands,
        out=out,
        overwrite=overwrite,
        variables=variables,
        groups=assignments(groups, "--group"),
        statics=statics,
        seed=seed,
        progress=progress,
    )
    show_written({path: "The report"}, format)
