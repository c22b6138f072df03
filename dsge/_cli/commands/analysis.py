"""The commands for before and after an estimation."""

from pathlib import Path
from typing import Annotated

from typer import Option

import dsge
from dsge._cli.app import app
from dsge._cli.commands.solution import Units, UnitsOption
from dsge._cli.options import (
    Format,
    FormatOption,
    JobsOption,
    LevelOption,
    PeriodsOption,
    PlotOption,
    SeedOption,
    ShocksOption,
    VariablesOption,
    assignments,
    show,
)
from dsge._cli.subjects import DrawsOption, Inputs, takes_inputs
from dsge._cli.written import ListingOption, show_written

GroupsOption = Annotated[
    list[str] | None,
    Option("--group", metavar="NAME=SHOCKS", help="Join shocks: supply=e_a,e_z. Repeatable."),
]


@app.command()
@takes_inputs
def identify(
    inputs: Inputs,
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
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Say which parameters the observables cannot tell apart."""
    result = dsge.identify(
        **inputs, parameters=parameters, periods=periods, draws=draws, level=level, seed=seed
    )
    show(result, format, plot)


@app.command("check-priors")
@takes_inputs
def check_priors(
    inputs: Inputs,
    draws: Annotated[int, Option("--draws", help="How many draws to take from the prior.")] = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Show how much of the prior has a solution, and its moments."""
    show(dsge.check_priors(**inputs, draws=draws, level=level, seed=seed), format, plot)


@app.command()
@takes_inputs
def smooth(
    inputs: Inputs,
    variables: VariablesOption = None,
    shocks: ShocksOption = None,
    units: UnitsOption = Units.log,
    paths: Annotated[int, Option("--paths", help="Draws of the simulation smoother to add.")] = 0,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print variables and shocks by date, given the data."""
    options: Inputs = {"variables": variables, "shocks": shocks, "units": units, "paths": paths}
    show(dsge.smooth(**inputs, **options, draws=draws, level=level, seed=seed), format, plot)


@app.command()
@takes_inputs
def decompose(
    inputs: Inputs,
    groups: GroupsOption = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Split history into the contributions of the shocks."""
    options: Inputs = {
        "groups": assignments(groups, "--group"),
        "variables": variables,
        "units": units,
    }
    show(dsge.decompose(**inputs, **options, draws=draws, level=level, seed=seed), format, plot)


@app.command()
@takes_inputs
def forecast(
    inputs: Inputs,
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
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Forecast with bands, freely or under conditions."""
    from dsge.models.language.numbers import number_from_text

    paths = {
        name: [
            number_from_text(value, f"--condition {name}={text}") if value.strip() else None
            for value in text.split(",")
        ]
        for name, text in assignments(conditions, "--condition").items()
    }
    options: Inputs = {"periods": periods, "shocks": shocks, "variables": variables, "units": units}
    result = dsge.forecast(
        **inputs, **options, conditions=paths, draws=draws, level=level, seed=seed
    )
    show(result, format, plot)


@app.command()
@takes_inputs
def counterfactual(
    inputs: Inputs,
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
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print history as it would have been without some shocks."""
    options: Inputs = {
        "off": off,
        "since": since,
        "until": until,
        "variables": variables,
        "units": units,
    }
    result = dsge.counterfactual(**inputs, **options, draws=draws, level=level, seed=seed)
    show(result, format, plot)


@app.command("check-fit")
@takes_inputs
def check_fit(
    inputs: Inputs,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print one-step errors, and moments beside the data's."""
    show(dsge.check_fit(**inputs, draws=draws, level=level, seed=seed), format, plot)


@app.command()
@takes_inputs
def report(
    inputs: Inputs,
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
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    format: ListingOption = Format.table,
) -> None:
    """Write one HTML file with everything about a run."""
    options: Inputs = {
        "variables": variables,
        "groups": assignments(groups, "--group"),
        "statics": statics,
    }
    where: Inputs = {"out": out, "overwrite": overwrite, "jobs": jobs}
    path = dsge.report(**inputs, **options, **where, draws=draws, level=level, seed=seed)
    show_written({path: "The report"}, format)
