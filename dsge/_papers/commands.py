"""What the papers' commands share, and how they are found."""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from dsge._cli.app import replicate
from dsge._cli.options import (
    Format,
    ListingOption,
    OutOption,
    OverwriteOption,
    show_written,
)
from dsge._papers import folders, write_paper
from dsge.data.origin import NOTE


@cache
def add_commands() -> None:
    """Import each paper's commands.py, which must import nothing heavy until a command runs."""
    for paper, folder in folders().items():
        if (folder / "commands.py").is_file():
            import_module(f"{__package__}.{folder.name}.commands")
        else:
            _add_plain_command(paper, folder)


def _add_plain_command(paper: str, folder: Path) -> None:
    # Parsed, because to import the replication would slow every command's start.
    source = ast.parse((folder / "replication.py").read_text(encoding="utf-8"))

    @replicate.command(paper, help=ast.get_docstring(source))
    def command(
        out: OutOption, overwrite: OverwriteOption = False, format: ListingOption = Format.table
    ) -> None:
        show_replication(paper, out, format, overwrite=overwrite)


def show_replication(paper: str, out: Path, format: Format, **options: Any) -> None:
    """Replicate a paper, and list its report and each result's main table."""
    report, results = write_paper(paper, out, **options)
    tables = {out / f"{stem}.csv": result.title for stem, result in results.items()}
    simulated = any(NOTE in result.notes for result in results.values())
    show_written({report: "The report", **tables}, format, [NOTE] if simulated else [])
