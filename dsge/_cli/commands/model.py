"""The commands that need only a model: its steady state, its equations and its solution."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import dsge
from dsge._cli.app import app
from dsge._cli.inputs import (
    GivenModel,
    ModelOrRun,
)
from dsge._cli.options import (
    AtOption,
    Bands,
    Format,
    FormatOption,
    Keywords,
    KindOption,
    OverwriteOption,
    PeriodsOption,
    Print,
    PrintAndPlot,
    SeedOption,
    ShocksOption,
    Units,
    UnitsOption,
    VariablesOption,
    show_written,
)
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
def check(model: GivenModel, show: Print) -> None:
    """Check that the model has one stable solution.

    Its priors and the formulas under `data` are checked too.
    """
    from dsge.estimation.observations import columns_used
    from dsge.estimation.priors import read_priors

    roots, source = model.solve().roots(), model._baseline.source
    if source.priors:
        read_priors(source)
    for recipe in source.data.values():
        columns_used(recipe)
    show(roots)


@app.command()
def steady(model: GivenModel, variables: VariablesOption = None, *, show: PrintAndPlot) -> None:
    """Print the steady state and the parameters."""
    show(model.steady_state(variables=variables))


@app.command()
def linearize(
    model: GivenModel,
    symbolic: Annotated[
        bool, Option("--symbolic", help="Give formulas in parameters and steady states.")
    ] = False,
    *,
    show: Print,
) -> None:
    """Print the log-linear equations, also as LaTeX."""
    show(model.linearize(symbolic=symbolic))


@app.command()
def irf(
    model: ModelOrRun,
    periods: PeriodsOption = 40,
    shocks: ShocksOption = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    kind: KindOption = None,
    at: AtOption = None,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Print the responses to shocks of one standard deviation."""
    ask = _method("irf", model, bands)
    show(ask(periods, shocks=shocks, variables=variables, units=units), kind=kind, at=at)


@app.command()
def moments(
    model: ModelOrRun,
    lags: Annotated[int, Option("--lags", min=0, help="The number of autocorrelations.")] = 5,
    hp_filter: Annotated[
        float | None,
        Option("--hp-filter", metavar="LAMBDA", help="Describe the HP cycle: 1600 for quarters."),
    ] = None,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    *,
    bands: Bands,
    show: Print,
) -> None:
    """Print theoretical moments and variance shares."""
    ask = _method("moments", model, bands)
    show(ask(lags=lags, variables=variables, units=units, hp_filter=hp_filter))


@app.command("variance-decomposition")
def variance_decomposition(
    model: ModelOrRun,
    horizons: Annotated[
        list[str] | None,
        Option("--horizon", metavar="N", help="Repeatable. [default: 1,4,8,20,40,inf]"),
    ] = None,
    variables: VariablesOption = None,
    kind: KindOption = None,
    at: AtOption = None,
    *,
    bands: Bands,
    show: PrintAndPlot,
) -> None:
    """Print each shock's share of forecast errors, by horizon."""
    ask = _method("variance_decomposition", model, bands)
    words = [word.strip() for text in horizons or () for word in text.split(",")]
    # What is no number stays text, for the function to refuse in its own words.
    ahead = [float(word) if word.isdecimal() or word == "inf" else word for word in words]
    show(ask(*([ahead] if ahead else []), variables=variables), kind=kind, at=at)


@app.command()
def policy(
    model: GivenModel,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    *,
    show: Print,
) -> None:
    """Print each variable in terms of states and shocks."""
    show(model.solve().policy(variables=variables, units=units))


@app.command()
def matrices(
    model: GivenModel,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    *,
    show: Print,
) -> None:
    """Print the matrices of the solution."""
    show(model.solve().matrices(variables=variables, units=units))


@app.command()
def state_space(model: GivenModel, units: UnitsOption = Units.log, *, show: Print) -> None:
    """Print the matrices that a Kalman filter takes."""
    show(model.solve().state_space(units=units))


@app.command()
def simulate(
    model: GivenModel,
    periods: PeriodsOption = 200,
    seed: SeedOption = 0,
    variables: VariablesOption = None,
    units: UnitsOption = Units.log,
    *,
    show: PrintAndPlot,
) -> None:
    """Simulate a random history, with observables as data."""
    show(model.solve().simulate(periods, seed=seed, variables=variables, units=units))


def _method(name: str, model: "dsge.Model | str", bands: Keywords) -> Callable[..., Any]:
    """The method of this name of a model's solution, or of a run."""
    if isinstance(model, str):
        return partial(getattr(dsge.load_run(model), name), **bands)
    return getattr(model.solve(), name)
