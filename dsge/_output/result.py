"""The one type of result: labelled tables that print, plot and save themselves."""

from __future__ import annotations

import html
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, SupportsIndex

import pandas as pd

from dsge._files import write_atomically
from dsge._output import tables as formats
from dsge._output.members import by_index
from dsge._steps import long_step
from dsge.data import origin
from dsge.errors import DsgeError, in_python, listing, suggestion
from dsge.models.language.indices import IndexSets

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
# As in pandas, a table longer than this is displayed by its two ends.
_MOST_ROWS, _END_ROWS = 60, 8


class Result:
    """Labelled tables, with the notes needed to read them and often a figure.

    Attributes:
        title: What the result is.
        table: The main table, as a pandas DataFrame.
        tables: Every table by name, the main one first.
        notes: Units, choices made and caveats, in words.

    `result[name]` looks a name up among the main table's columns, then among its row labels.
    `name in result` tells whether it is there, and a list of names gives a table.
    An indexed name such as `y_j` gives its members, labelled by the index, from any table.

    A result from simulated data says so in every format, and CSV in a last column, `data_note`.
    """

    _simulated = ""  # the label of a result from simulated data
    _sets = IndexSets()

    def __init__(
        self,
        title: str,
        tables: Mapping[str, pd.DataFrame],
        *,
        notes: Sequence[str] = (),
        draw: Callable[..., Figure] | None = None,
        record: Mapping[str, Any] | None = None,
        shown: Sequence[str] | None = None,
        sets: IndexSets | None = None,
    ) -> None:
        """`draw` makes the figure, `record` is the JSON form, `shown` names the printed tables.

        `sets` are the indices of the model whose names label the tables.
        """
        self.title = title
        self.tables = dict(tables)
        self.notes = tuple(notes)
        self._draw = draw
        self._record = record
        self._sets = sets or self._sets
        self._shown = tuple(self.tables if shown is None else shown)
        if origin.read_simulated() or origin.NOTE in self.notes:
            self._mark_simulated()

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def __getitem__(self, name: Any) -> Any:
        table = self.table
        if isinstance(name, list):
            names = [_label(item) for item in name]
            if missing := [item for item in names if item not in self]:
                raise KeyError(self._absence(missing[0]))
            if not all(_holds(table, item) for item in names):
                return self._side_by_side(names)
            return table[names] if set(names) <= set(table.columns) else table.loc[names]
        name = _label(name)
        if name in table.columns:
            return table[name]
        if name in table.index:
            row = table.loc[name]
            return row.iloc[0] if isinstance(row, pd.Series) and len(row) == 1 else row
        if (members := self._members(name)) is not None:
            return members
        raise KeyError(self._absence(name))

    def __contains__(self, name: Any) -> bool:
        return _holds(self.table, _label(name)) or self._members(_label(name)) is not None

    def __iter__(self) -> NoReturn:
        # Without this, Python would try result[0], result[1] and so on.
        raise TypeError("A result is not a sequence. Use its DataFrame, .table, or its .tables.")

    if not TYPE_CHECKING:  # which would then accept any attribute

        def __getattr__(self, name: str) -> Any:
            if hasattr(type(self), name):  # a property has failed: let its own error through
                return object.__getattribute__(self, name)
            of_table = not name.startswith("_") and hasattr(pd.DataFrame, name)
            advice = f" Its DataFrame has: use .table.{name}." if of_table else ""
            raise AttributeError(f"A result has no attribute '{name}'.{advice}")

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return formats.plain(self._whole_record())

    @long_step("Writing the tables")
    def to_text(self, format: str = "table") -> str:
        """The result as "table", "csv" (the main table alone), "json", "latex" or "markdown"."""
        if format == "json":
            return "".join([*formats.json_pieces(self._whole_record()), "\n"])
        if format == "csv":
            return formats.as_csv(self.table, self._simulated)
        writers: dict[str, tuple[Callable[[pd.DataFrame], str], Callable[[str], str]]] = {
            "table": (formats.as_text, str),
            "latex": (partial(formats.as_latex, label=self._simulated), formats.latex_text),
            "markdown": (formats.as_markdown, formats.markdown_text),
        }
        if format not in writers:
            known = _TEXT_SUFFIXES.values()
            raise DsgeError(f"'{format}' is not a format. {suggestion(format, known)}")
        return "\n\n".join(self._blocks(*writers[format])) + "\n"

    def plot(self, **options: Any) -> Figure:
        """The result's figure. It is returned, never shown; in a notebook, call its `show()`."""
        if self._draw is None:
            raise DsgeError(f"'{self.title}' has no figure. Use its tables instead.")
        from dsge._output.style import house_style

        with house_style():
            try:
                figure = self._draw(**options)
            except TypeError as error:
                unknown = [name for name in options if f"keyword argument '{name}'" in str(error)]
                if not unknown:
                    raise
            else:
                if self._simulated:
                    figure.suptitle(self._heading(figure.get_suptitle()))
                return figure
        raise DsgeError(
            f"This figure has no option {listing(unknown)}. Change the matplotlib figure that "
            "plot() returns, as with figure.set_size_inches(8, 4) or figure.axes[0].plot(...)."
        )

    def save(self, path: str | os.PathLike[str], **options: Any) -> Path:
        """Write tables (.csv, .tex, .md, .json, .txt) or the figure (.png, .pdf, .svg).

        The figure takes the `options` of `plot`.
        """
        path = Path(path)
        suffix = path.suffix.lower()
        if suffix in _FIGURE_SUFFIXES:
            from dsge._output.style import figure_bytes

            write_atomically(path, figure_bytes(self.plot(**options), suffix[1:]))
        elif options:
            raise DsgeError(f"{listing(options)} would change a figure, and {path} is none.")
        elif suffix in _TEXT_SUFFIXES:
            write_atomically(path, self.to_text(_TEXT_SUFFIXES[suffix]))
        else:
            endings = ", ".join([*_FIGURE_SUFFIXES, *_TEXT_SUFFIXES])
            raise DsgeError(f"Cannot tell what to write to {path}: end it in one of {endings}.")
        return path

    def __str__(self) -> str:
        return self.to_text().rstrip()

    def __repr__(self) -> str:
        return "\n\n".join(self._displayed(formats.as_text, str))

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        from dsge._output.pickling import reduced

        return reduced(self, Result)

    def _repr_html_(self) -> str:
        blocks = self._displayed(formats.as_html, lambda text: f"<p>{html.escape(text)}</p>")
        # These classes keep MathJax from reading the text between two dollar signs as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
            f"<strong>{blocks[0]}</strong>{''.join(blocks[1:])}</div>"
        )

    def _ipython_key_completions_(self) -> list[str]:
        names = [*self.table.columns, *self.table.index.unique(level=0)]
        return [name for name in names if isinstance(name, str)]

    def _whole_record(self) -> dict[str, Any]:
        record = self.tables if self._record is None else self._record
        return {**record, **({"simulated": True} if self._simulated else {}), "notes": self.notes}

    def _mark_simulated(self, label: str = origin.LABEL, note: str = origin.NOTE) -> None:
        """The first label stays. Its tables are marked too, since they may be passed on as data."""
        self.notes = (*(other for other in self.notes if other != note), note)
        self._simulated = self._simulated or label
        for name, table in self.tables.items():
            self.tables[name] = table.copy(deep=False)
            self.tables[name].attrs = {**table.attrs, "source": origin.labelled("the table")}

    def _heading(self, title: str) -> str:
        """The title of the result, or of one of its tables or figures, with any label."""
        if not self._simulated or self._simulated in title.lower():
            return title
        return f"{title} ({self._simulated})" if title else self._simulated.capitalize()

    def _members(self, name: Any) -> pd.DataFrame | pd.Series | None:
        parts = (by_index(table, str(name), self._sets) for table in self.tables.values())
        return next((part for part in parts if part is not None), None)

    def _side_by_side(self, names: list[str]) -> pd.DataFrame:
        if len({self._sets.free(name) for name in names}) > 1:
            raise KeyError(f"{listing(names)} do not share their indices. Take them one at a time.")
        return pd.concat({name: self[name] for name in names}, axis=1)

    def _absence(self, name: Any) -> str:
        for key, table in self.tables.items():
            if _holds(table, name):
                return f"'{name}' is not in the main table, but in .tables['{key}']."
        if name in self.tables:
            return f"'{name}' is a table: use .tables['{name}']."
        known = [*self.table.columns, *self.table.index.unique(level=0)]
        return f"'{name}' is not in this result. {suggestion(str(name), map(str, known))}"

    def _displayed(
        self, table: Callable[[pd.DataFrame], str], text: Callable[[str], str]
    ) -> list[str]:
        """The blocks for a Python prompt: long tables are cut, and flags are explained."""

        def cut(frame: pd.DataFrame) -> str:
            if len(frame) <= _MOST_ROWS:
                return table(frame)
            ends = frame.iloc[[*range(_END_ROWS), *range(-_END_ROWS, 0)]]
            if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
                ends = ends.reset_index(drop=True)
            rest = f"The first and last {_END_ROWS} of {len(frame):,} rows: .tables has them all."
            return f"{table(ends)}\n{text(rest)}"

        return self._blocks(cut, lambda words: text(f"{words} {in_python(words)}".rstrip()))

    def _blocks(
        self, table: Callable[[pd.DataFrame], str], text: Callable[[str], str]
    ) -> list[str]:
        blocks = [text(self._heading(self.title))]
        for position, name in enumerate(self._shown):
            if position:
                blocks.append(text(self._heading(name.replace("_", " ").capitalize())))
            blocks.append(table(self.tables[name]))
        return blocks + [text(note) for note in self.notes]


def _label(name: Any) -> Any:
    """A SymPy symbol or function stands for its name."""
    return str(name) if str(type(name).__module__).startswith("sympy.") else name


def _holds(table: pd.DataFrame, name: Any) -> bool:
    return name in table.columns or name in table.index
