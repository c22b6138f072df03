"""The command and its groups."""

from typing import Annotated

import typer

from dsge._version import __version__


def _group(help: str) -> typer.Typer:
    # Plain help: importing rich would double the time that --help takes.
    return typer.Typer(
        help=help,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


app = _group("Solve, estimate and explore DSGE models.")
production = _group("Estimate a nested CES technology from production data.")
production_fit = _group("Fit a paper's technology to your data.")
assignment = _group("Account for wages in an economy of workers, equipment and tasks.")
replicate = _group("Write those of a paper's tables and figures that we can reproduce.")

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
