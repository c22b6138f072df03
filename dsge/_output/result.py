"""The one type of result: labelled tables that print, plot and save themselves."""

from __future__ import annotations

import html
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dsge._files import write_atomically
from dsge._output import tables as formats
from dsge.errors import DsgeError, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT_SUFFIXES = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".tex": "latex",
    ".md": "markdown",
}
_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_NOTEBOOK_ROWS = 60


class Result:
    """Labelled tables, with the notes needed to read them and often a figure.

    Attributes:
        title: What the result is.
        table: The main table, as a pandas DataFrame.
        tables: Every table by name, the main one first.
        notes: Units, choices made and caveats, in words.

    `result[name]` looks a name up among the main table's columns, then among its row labels.
    """

    def __init__(
        self,
        title: str,
        tables: Mapping[str, pd.DataFrame],
        *,
        notes: Sequence[str] = (),
        draw: Callable[..., Figure] | None = None,
        record: Mapping[str, Any] | None = None,
        shown: Sequence[str] | None = None,
    ) -> None:
        """`draw` makes the figure, `record` is the JSON form, `shown` names the printed tables."""
        self.title = title
        self.tables = dict(tables)
        self.notes = tuple(notes)
        self._draw = draw
        self._record = record
        self._shown = tuple(self.tables if shown is None else shown)

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def __getitem__(self, name: Any) -> Any:
        table = self.table
        if name in table.columns:
            return table[name]
        if name in table.index:
            row = table.loc[name]
            return row.iloc[0] if isinstance(row, pd.Series) and len(row) == 1 else row
        known = [*table.columns, *table.index.unique(level=0)]
        raise KeyError(f"'{name}' is not in this result. {suggestion(str(name), map(str, known))}")

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        record = self.tables if self._record is None else self._record
        return formats.plain({**record, "notes": self.notes})

    def to_text(self, format: str = "table") -> str:
        """The result as "table", "csv" (the main table alone), "json", "latex" or "markdown"."""
        if format == "json":
            return json.dumps(self.to_dict(), allow_nan=False) + "\n"
        if format == "csv":
            return formats.as_csv(self.table)
        writers: dict[str, tuple[Callable[[pd.DataFrame], str], Callable[[str], str]]] = {
            "table": (formats.as_text, str),
            "latex": (formats.as_latex, formats.latex_text),
            "markdown": (formats.as_markdown, formats.markdown_text),
        }
        if format not in writers:
            known = _TEXT_SUFFIXES.values()
            raise DsgeError(f"'{format}' is not a format. {suggestion(format, known)}")
        return "\n\n".join(self._blocks(*writers[format])) + "\n"

    def plot(self, **options: Any) -> Figure:
        """The result's figure. It is returned, never shown."""
        if self._draw is None:
            raise DsgeError(f"'{self.title}' has no figure. Use its tables instead.")
        from dsge._output.style import house_style

        with house_style():
            return self._draw(**options)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write tables (.csv, .tex, .md, .json, .txt) or the figure (.png, .pdf, .svg)."""
        path = Path(path)
        suffix = path.suffix.lower()
        if suffix in _FIGURE_SUFFIXES:
            from dsge._output.style import figure_bytes

            write_atomically(path, figure_bytes(self.plot(), suffix[1:]))
        elif suffix in _TEXT_SUFFIXES:
            write_atomically(path, self.to_text(_TEXT_SUFFIXES[suffix]))
        else:
            endings = ", ".join([*_FIGURE_SUFFIXES, *_TEXT_SUFFIXES])
            raise DsgeError(f"Cannot tell what to write to {path}: end it in one of {endings}.")
        return path

    def __repr__(self) -> str:
        return self.to_text().rstrip()

    def _repr_html_(self) -> str:
        def table(frame: pd.DataFrame) -> str:
            cut = len(frame) - _NOTEBOOK_ROWS
            rest = f"<p>{cut} more rows: see <code>.tables</code>.</p>" if cut > 0 else ""
            return formats.as_html(frame.head(_NOTEBOOK_ROWS)) + rest

        return "".join(self._blocks(table, lambda text: f"<p>{html.escape(text)}</p>"))

    def _blocks(
        self, table: Callable[[pd.DataFrame], str], text: Callable[[str], str]
    ) -> list[str]:
        blocks = [text(self.title)]
        for position, name in enumerate(self._shown):
            if position:
                blocks.append(text(name.replace("_", " ").capitalize()))
            blocks.append(table(self.tables[name]))
        return blocks + [text(note) for note in self.notes]
