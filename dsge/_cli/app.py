"""The `dsge` command and its groups, and the steps that commands share.

A command's parameter is an argument or an option, or else `Annotated[T, step]`. The step is a
function that brings its own arguments and options to the command line, and gives the command its
value. So options that belong together are declared once, and mean the same wherever they appear.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import typer

from dsge._version import __version__


class _Commands(typer.Typer):
    def __init__(self, help: str) -> None:
        # Plain help: importing rich would double the time that --help takes.
        super().__init__(
            help=help,
            no_args_is_help=True,
            add_completion=False,
            rich_markup_mode=None,
            pretty_exceptions_enable=False,
        )

    def command(self, *name: Any, **settings: Any) -> Callable[[Any], Any]:
        register = super().command(*name, **settings)
        return lambda command: register(_with_steps(command))


def _with_steps(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer sees it: with its steps' arguments and options in place of the steps."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        _call(command, given)

    found = {one.name: one.replace(kind=one.KEYWORD_ONLY) for one in _declared(command)}
    own = inspect.signature(command).parameters

    def rank(one: inspect.Parameter) -> int:
        """Arguments keep their order, and the help lists a command's own options first."""
        if isinstance(_marker(one), typer.models.ArgumentInfo):
            return 0
        return 1 if one.name in own and not _step(own[one.name]) else 2

    run.__signature__ = inspect.Signature(sorted(found.values(), key=rank))  # type: ignore[attr-defined]
    run.__annotations__ = {name: one.annotation for name, one in found.items()}
    return run


def _marker(parameter: inspect.Parameter) -> object:
    return getattr(parameter.annotation, "__metadata__", [None])[0]


def _step(parameter: inspect.Parameter) -> Callable[..., Any] | None:
    return marker if inspect.isfunction(marker := _marker(parameter)) else None


def _declared(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        yield from _declared(step) if (step := _step(parameter)) else [parameter]


def _call(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    values = {
        name: _call(step, given) if (step := _step(parameter)) else given[name]
        for name, parameter in inspect.signature(function).parameters.items()
    }
    return function(**values)


app = _Commands("Solve, estimate and explore DSGE models.")
production = _Commands("Estimate a nested CES technology from production data.")
production_fit = _Commands("Fit a paper's technology to your data.")
assignment = _Commands("Account for wages in an economy of workers, equipment and tasks.")
replicate = _Commands("Write those of a paper's tables and figures that we can reproduce.")

app.add_typer(production, name="production")
production.add_typer(production_fit, name="fit")
app.add_typer(assignment, name="assignment")
app.add_typer(replicate, name="replicate")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Options that stand before any command."""
