"""The page's parts, and their assembly by the template."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup

from dsge._output.report.figures import Picture
from dsge._output.result import Result
from dsge._output.tables import as_csv, as_html
from dsge._version import __version__
from dsge.data.origin import NOTE

_OPEN_ROWS, _MOST_ROWS, _MOST_CELLS = 45, 300, 3000
_MOST_DOWNLOAD = 400_000  # bytes of one table's CSV inside the page


@dataclass(frozen=True)
class Headline:
    good: bool
    headline: str
    text: str


@dataclass(frozen=True)
class Formulas:
    """Typeset equations, each with its name."""

    title: str
    rows: Sequence[tuple[str, Sequence[Markup]]]


@dataclass(frozen=True)
class Chapter:
    """Its parts appear in this order. `files` are texts by name, which a reader can save."""

    title: str
    text: Sequence[str] = ()
    formulas: Sequence[Formulas] = ()
    commands: Sequence[str] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    results: Sequence[Result] = ()


@dataclass(frozen=True)
class _Table:
    name: str
    html: Markup
    rows: int
    shown: int
    folded: bool
    download: str


def page(
    title: str,
    chapters: Sequence[Chapter],
    figures: Sequence[Picture | None],
    verdict: Headline | None = None,
) -> str:
    """`figures` has an entry for each result of each chapter, in order."""
    results = [result for chapter in chapters for result in chapter.results]
    simulated = results and all(NOTE in result.notes for result in results)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.get_template("page.html.j2").render(
        title=title,
        chapters=chapters,
        verdict=verdict,
        banner=NOTE if simulated else "",
        figures=dict(zip(results, figures, strict=True)),
        tables=_tables,
        version=__version__,
    )


def _tables(result: Result) -> list[_Table]:
    tables = []
    for name, frame in result.tables.items():
        fitting = max(min(_MOST_ROWS, _MOST_CELLS // max(frame.shape[1], 1)), 10)
        shown = len(frame) if len(frame) <= fitting else min(fitting, 20)
        text = as_csv(frame, result._simulated) if frame.size < _MOST_DOWNLOAD / 4 else ""
        offered = len(frame) > _OPEN_ROWS and 0 < len(text) <= _MOST_DOWNLOAD
        tables.append(
            _Table(
                name=name,
                html=Markup(as_html(_rounded(frame.head(shown)))),  # as_html escapes every cell
                rows=len(frame),
                shown=shown,
                folded=name not in result._shown or len(frame) > _OPEN_ROWS,
                download=text if offered else "",
            )
        )
    return tables


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    def cell(value: object) -> object:
        if not isinstance(value, float):
            return value
        return round(value, 2) if abs(value) >= 100 else float(f"{value:.4g}")

    return frame.astype(object).map(cell)
