"""The papers' tables and figures. Each module has a TITLE and a function `results`.

One that sets KEEPS_A_RUN is also told the folder for its run, and whether to overwrite it.
"""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsge.data.origin import NOTE
from dsge.errors import DsgeError, suggestion, warn

if TYPE_CHECKING:
    from dsge._output.result import Result

PAPERS = ("hkk", "korv", "polgreen-silos", "taniguchi-yamada", "burstein-morales-vogel")


def replicate(
    paper: str, out: str | os.PathLike[str], *, overwrite: bool = False, **options: Any
) -> Path:
    """Write a paper's tables and figures into `out`, and return the report that holds them all.

    `options` are those of `dsge replicate PAPER`, such as `data` and `seed`.
    """
    return write_paper(paper, out, overwrite=overwrite, **options)[0]


def write_paper(
    paper: str, out: str | os.PathLike[str], *, overwrite: bool, **options: Any
) -> tuple[Path, dict[str, Result]]:
    """The report, and the results in it by the stems of their files."""
    from dsge._output.publish import check_unused, publish

    if paper not in PAPERS:
        raise DsgeError(f"'{paper}' is not one of the papers. {suggestion(paper, PAPERS)}")
    module = import_module(f"dsge._papers.{paper.replace('-', '_')}")
    check_unused(Path(out), overwrite)
    if getattr(module, "KEEPS_A_RUN", False):
        options.update(out=Path(out) / "run", overwrite=overwrite)
    results = module.results(**options)
    if any(NOTE in result.notes for result in results.values()):
        warn(NOTE)
    return publish(Path(out), module.TITLE, results), results
