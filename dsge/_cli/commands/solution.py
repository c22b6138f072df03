"""The commands that describe a model's solution."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

from typer import Option

from dsge._cli.app import app
from dsge._cli.options import (
    DefineOption,
    Format,
    FormatOption,
    LevelOption,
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
from dsge._cli.subjects import DrawsOption, SubjectArgument, load_subject


class Units(StrEnum):
    log = "log"
    level = "level"


UnitsOption = Annotated[
    Units, Option("--units", help="log: log deviations where the steady state is positive.")
]


@app.command()
def irf(
    model: SubjectArgument,
    periods: PeriodsOption = 40,
    shocks: ShocksOption = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    settings: SetOption = None,
    defines: DefineOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the responses to shocks of one standard deviation."""
    ask = _method("irf", load_subject(model, settings, defines), draws, level)
    show(ask(periods, shocks=shocks, variables=variables, units=units), format, plot)


@app.command()
def moments(
    model: SubjectArgument,
    lags: Annotated[int, Option("--lags", min=0, help="The number of autocorrelations.")] = 5,
    hp_filter: Annotated[
        float | None,
        Option("--hp-filter", metavar="LAMBDA", help="Describe the HP cycle: 1600 for quarters."),
    ] = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    settings: SetOption = None,
    defines: DefineOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print theoretical moments and variance shares."""
    ask = _method("moments", load_subject(model, settings, defines), draws, level)
    show(ask(lags=lags, variables=variables, units=units, hp_filter=hp_filter), format)


@app.command("variance-decomposition")
def variance_decomposition(
    model: SubjectArgument,
    horizons: Annotated[
        list[str] | None,
        Option("--horizon", metavar="N", help="Repeatable. [default: 1,4,8,20,40,inf]"),
    ] = None,
    variables: VariablesOption = None,
    draws: DrawsOption = 1000,
    level: LevelOption = 0.9,
    settings: SetOption = None,
    defines: DefineOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print each shock's share of forecast errors, by horizon."""
    ask = _method("variance_decomposition", load_subject(model, settings, defines), draws, level)
    words = [word.strip() for text in horizons or () for word in text.split(",")]
    # What is no number stays text, for the function to refuse in its own words.
    ahead = [float(word) if word.isdecimal() or word == "inf" else word for word in words]
    show(ask(*([ahead] if ahead else []), variables=variables), format, plot)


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


def _method(name: str, subject: Any, draws: int, level: float) -> Callable[..., Any]:
    """A method of a model's solution, or the function of that name over the draws of a run."""
    if not isinstance(subject, str):
        return getattr(subject.solve(), name)
    from dsge._api.analysis import over_draws
    from dsge._api.estimation import load_run

    return partial(getattr(over_draws, name), load_run(subject), draws=draws, level=level)
