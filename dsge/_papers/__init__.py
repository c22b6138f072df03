"""The papers, one folder each, on top of the core.

A folder is a paper if it holds `replication.py`, with a TITLE and a function `results` that returns
each `Result` by the stem of its files. One that sets KEEPS_A_RUN is also told the folder for its
run, and whether to overwrite it. The other files are optional, and named alike in all papers:

    commands.py     its commands; without it, `dsge replicate PAPER` has no options of its own
    api.py          its public functions and classes
    model.py        its economy or technology
    data.py         its input files, read and checked
    estimator.py    from data to estimates
    accounting.py   what the estimates say about the data
    simulation.py   data with known parameters
    printed.py      the numbers that the paper prints
    figures.py      its figures, imported only when one is drawn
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


# As the manual orders them. A paper that is not named here comes first.
_ORDER = ("hkk", "korv", "polgreen-silos", "taniguchi-yamada", "burstein-morales-vogel")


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

    papers = folders()
    if paper not in papers:
        known = [*(name for name in papers if name not in _ORDER), *_ORDER]
        raise DsgeError(f"'{paper}' is not one of the papers. {suggestion(paper, known)}")
    module = import_module(f"{__name__}.{papers[paper].name}.replication")
    check_unused(Path(out), overwrite)
    if getattr(module, "KEEPS_A_RUN", False):
        options.update(out=Path(out) / "run", overwrite=overwrite)
    results = module.results(**options)
    if any(NOTE in result.notes for result in results.values()):
        warn(NOTE)
    return publish(Path(out), module.TITLE, results), results


def folders() -> dict[str, Path]:
    """Each paper's folder by the paper's name, which has hyphens for underscores."""
    files = sorted(file for place in __path__ for file in Path(place).glob("*/replication.py"))
    return {file.parent.name.replace("_", "-"): file.parent for file in files}
