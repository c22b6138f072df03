"""The commands of comparative statics."""

from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import dsge
from dsge._cli.app import app
from dsge._cli.inputs import (
    GivenModel,
)
from dsge._cli.options import (
    DrawsOption,
    Keywords,
    KindOption,
    LevelOption,
    PeriodsOption,
    PrintAndPlot,
    VariablesOption,
    Workers,
    assignments,
    number,
    numbers,
)
from dsge.errors import DsgeError


class Hold(StrEnum):
    parameters = "parameters"
    targets = "targets"


def _repeated(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=metavar, help=f"{help} Repeatable.")


Texts = list[str] | None
ByOption = Annotated[
    Texts, _repeated("--by", "NAME=CHANGE", "Change a parameter by 0.05, say, or by 5%.")
]
InPointsOption = Annotated[
    Texts, _repeated("--in-points", "NAME", "Give this change in percentage points.")
]
TogetherOption = Annotated[
    bool, Option("--together", help="Move an indexed parameter's members at once, not one by one.")
]


def _hold_and_bands(
    hold: Annotated[
        Hold,
        Option(help="Keep the calibrated parameters, or calibrate again to keep their targets."),
    ] = Hold.parameters,
    run: Annotated[
        Path | None, Option(metavar="DIR", help="A saved run, whose draws give credible bands.")
    ] = None,
    draws: DrawsOption = 200,
    level: LevelOption = 0.9,
    *,
    workers: Workers,
) -> Keywords:
    return {"hold": hold, "run": run, "draws": draws, "level": level, **workers}


HoldAndBands = Annotated[Keywords, _hold_and_bands]


@app.command()
def sweep(
    model: GivenModel,
    parameters: Annotated[
        list[str], Argument(metavar="PARAM...", help="One parameter, or several side by side.")
    ],
    starts: Annotated[list[str], Option("--from", metavar="A", help="Each one's first value.")],
    ends: Annotated[list[str], Option("--to", metavar="B", help="Each one's last value.")],
    points: Annotated[
        list[int] | None,
        Option(min=1, max=250_000, metavar="N", help="The number of values. [default: 41]"),
    ] = None,
    grid: Annotated[bool, Option("--grid", help="Move two parameters together.")] = False,
    together: TogetherOption = False,
    variables: VariablesOption = None,
    dynamics: Annotated[bool, Option(help="Say where the stable solution is unique.")] = True,
    *,
    setting: HoldAndBands,
    show: PrintAndPlot,
) -> None:
    """Follow the steady state as parameters move.

    With several parameters, give --from, --to and --points once for all, or once for each.
    """
    ranges: dict[str, list[Any]] = {"--from": starts, "--to": ends, "--points": points or [41]}
    columns = [_for_each(parameters, given, flag) for flag, given in ranges.items()]
    result = dsge.sweep(
        model,
        {name: _evenly(*limits) for name, *limits in zip(parameters, *columns, strict=True)},
        grid=grid,
        together=together,
        variables=variables,
        dynamics=dynamics,
        **setting,
    )
    show(result)


@app.command()
def elasticities(
    model: GivenModel,
    parameters: Annotated[Texts, Argument(metavar="[PARAM]...", help="By default, all.")] = None,
    together: TogetherOption = False,
    variables: VariablesOption = None,
    kind: KindOption = None,
    *,
    setting: HoldAndBands,
    show: PrintAndPlot,
) -> None:
    """Print exact elasticities of the steady state."""
    result = dsge.elasticities(model, parameters, together=together, variables=variables, **setting)
    show(result, kind=kind)


@app.command()
def scenario(
    model: GivenModel,
    to: Annotated[Texts, _repeated("--to", "NAME=VALUE", "A parameter's new value.")] = None,
    by: ByOption = None,
    variables: VariablesOption = None,
    in_points: InPointsOption = None,
    *,
    setting: HoldAndBands,
    show: PrintAndPlot,
) -> None:
    """Make several changes at once, and split their effect."""
    result = dsge.scenario(
        model,
        numbers(to, "--to"),
        by=assignments(by, "--by"),
        variables=variables,
        in_points=in_points,
        **setting,
    )
    show(result)


@app.command()
def invert(
    model: GivenModel,
    parameters: Annotated[list[str], Argument(metavar="PARAM...", help="What may move.")],
    to: Annotated[Texts, _repeated("--to", "NAME=VALUE", "A steady-state value to reach.")] = None,
    by: Annotated[
        Texts, _repeated("--by", "NAME=CHANGE", "A change to come close to: 0.05, 5% or 5pp.")
    ] = None,
    weights: Annotated[
        Texts, _repeated("--weight", "NAME=WEIGHT", "The weight on a squared miss, if not 1.")
    ] = None,
    bounds: Annotated[
        Texts, _repeated("--bounds", "PARAM=A:B", "A parameter's range; one end may be left out.")
    ] = None,
    *,
    setting: HoldAndBands,
    show: PrintAndPlot,
) -> None:
    """Find the parameter values that give an outcome."""
    result = dsge.invert(
        model,
        parameters,
        to=numbers(to, "--to"),
        by=assignments(by, "--by"),
        weights=numbers(weights, "--weight"),
        bounds={name: _range(name, text) for name, text in assignments(bounds, "--bounds").items()},
        **setting,
    )
    show(result)


@app.command()
def transition(
    model: GivenModel,
    to: Annotated[
        Texts, _repeated("--to", "NAME=VALUE,...", "A new value, or one for each period.")
    ] = None,
    by: ByOption = None,
    shocks: Annotated[
        Texts, _repeated("--shock", "NAME=VALUE,...", "A shock's values, period by period.")
    ] = None,
    initial: Annotated[
        Texts, _repeated("--initial", "NAME=VALUE", "A variable's value in period 0.")
    ] = None,
    first: Annotated[int, Option(help="The change's first period; after 1, it is announced.")] = 1,
    last: Annotated[int | None, Option(help="The last period of a temporary change.")] = None,
    periods: PeriodsOption = 200,
    variables: VariablesOption = None,
    in_points: InPointsOption = None,
    *,
    setting: HoldAndBands,
    show: PrintAndPlot,
) -> None:
    """Print the nonlinear perfect-foresight path after a change."""
    result = dsge.transition(
        model,
        _lists(to, "--to"),
        by=assignments(by, "--by"),
        shocks=_lists(shocks, "--shock"),
        initial=numbers(initial, "--initial"),
        first=first,
        last=last,
        periods=periods,
        variables=variables,
        in_points=in_points,
        **setting,
    )
    show(result)


def _for_each(parameters: list[str], given: list[Any], flag: str) -> list[Any]:
    if len(set(parameters)) < len(parameters):
        raise DsgeError("A parameter is named twice. Keep one.")
    if len(given) not in (1, len(parameters)):
        raise DsgeError(f"Give {flag} once, or once for each of the {len(parameters)} parameters.")
    return given * (len(parameters) // len(given))


def _evenly(start: str, end: str, points: int) -> list[float]:
    """In exact decimal arithmetic, so that the grid holds 0 and 0.1, not their neighbours."""
    first = Fraction(repr(number(start, f"--from {start}")))
    way = Fraction(repr(number(end, f"--to {end}"))) - first
    return [float(first + way * step / max(points - 1, 1)) for step in range(points)]


def _lists(items: Texts, flag: str) -> dict[str, list[float]]:
    return {
        name: [number(part, f"{flag} {name}={text}") for part in text.split(",")]
        for name, text in assignments(items, flag).items()
    }


def _range(name: str, text: str) -> tuple[float | None, float | None]:
    ends = text.split(":")
    if len(ends) != 2:
        raise DsgeError(f"--bounds {name}={text}: write it as {name}=0:1, {name}=0: or {name}=:1.")
    low, high = (number(end, f"--bounds {name}={text}") if end.strip() else None for end in ends)
    return low, high
