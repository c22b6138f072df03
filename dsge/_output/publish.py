"""Writing a set of results into a folder."""

from collections.abc import Mapping
from pathlib import Path

from dsge._files import write_atomically
from dsge._output.report.figures import Picture, pictures
from dsge._output.result import Result
from dsge._output.tables import as_csv
from dsge.errors import DsgeError

_LATEX_ROWS = 120  # a longer table is data for a figure, not one for a paper


def check_unused(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, to write over earlier results."""
    if folder.exists() and not folder.is_dir():
        raise DsgeError(f"{folder} is a file. Name a folder.")
    if (folder / "report.html").exists() and not overwrite:
        raise DsgeError(f"{folder} holds earlier results. Name another folder, or add --overwrite.")


def write_results(folder: Path, results: Mapping[str, Result]) -> list[Picture | None]:
    """Each result's tables as CSV, short ones as LaTeX too, and its figure as PNG and PDF."""
    for stem, result in results.items():
        for position, (name, table) in enumerate(result.tables.items()):
            path = folder / f"{stem}{f'_{name}' if position else ''}.csv"
            write_atomically(path, as_csv(table, result._simulated))
        if len(result.table) <= _LATEX_ROWS:
            result.save(folder / f"{stem}.tex")
    figures = pictures(list(results.values()), for_print=True)
    for stem, picture in zip(results, figures, strict=True):
        for ending, content in picture.files.items() if picture else ():
            write_atomically(folder / f"{stem}.{ending}", content)
    return figures


def publish(folder: Path, title: str, results: Mapping[str, Result]) -> Path:
    """Write the results and a report of them, in their order. Return the report's path."""
    from dsge._output.report.page import Chapter, page

    chapters = [Chapter(result.title, results=[result]) for result in results.values()]
    write_atomically(folder / "report.html", page(title, chapters, write_results(folder, results)))
    return folder / "report.html"
