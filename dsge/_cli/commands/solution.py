"""The commands that describe a model's solution."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from dsge._cli.app import app
from dsge._cli.options import (
    DefineOption,
    Format,
    FormatOption,
    ModelArgument,
    PeriodsOption,
    PlotOption,
    SeedOption,
    SetOption,
    ShocksOption,
    VariablesOption,
    load_model,
    show,
)


class Units(StrEnum):
    log = "log"
    level = "level"


UnitsOption = Annotated[
    Units, Option("--units", help="log: log deviations where the steady state is positive.")
]


@app.command()
def irf(
    model: ModelArgument,
    periods: PeriodsOption = 40,
    shocks: ShocksOption = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    settings: SetOption = None,
    defines: DefineOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the responses to shocks of one standard deviation."""
    solution = load_model(model, settings, defines).solve()
    show(solution.irf(periods, shocks=shocks, variables=variables, units=units), format, plot)


@app.command()
def moments(
    model: ModelArgument,
    lags: Annotated[int, Option("--lags", min=0, help="The number of autocorrelations.")] = 5,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print theoretical moments and variance shares."""
    solution = load_model(model, settings, defines).solve()
    show(solution.moments(lags=lags, variables=variables, units=units), format)


@app.command()
def policy(
    model: ModelArgument,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print each variable in terms of states and shocks."""
    solution = load_model(model, settings, defines).solve()
    show(solution.policy(variables=variables, units=units), format)


@app.command()
def simulate(
    model: ModelArgument,
    periods: PeriodsOption = 200,
    seed: SeedOption = 0,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    settings: SetOption = None,
    defines: DefineOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Simulate a random history, with observables as data."""
    solution = load_model(model, settings, defines).solve()
    show(solution.simulate(periods, seed=seed, variables=variables, units=units), format, plot)
