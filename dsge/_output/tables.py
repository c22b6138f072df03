"""One table in each text format. Names and labels stay text in all of them."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsge.data.origin import COLUMN

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi "
            "Omega",
        ),
        strict=True,
    )
)
_MANY_NUMBERS = 100_000  # from which a table is written a row or column at a time
_WIDEST = len("-1.23456e-308")
_MANY_PATHS = 400
_LATEX_SPECIALS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    **{letter: f"$\\{name}$" for letter, name in GREEK.items()},
}


def latex_text(text: str) -> str:
    """`text` as LaTeX that prints it and does nothing else."""
    return "".join(_LATEX_SPECIALS.get(character, character) for character in text)


def plain(value: Any) -> Any:
    """`value` in JSON's types, at full precision, with None for what is missing or infinite."""
    if isinstance(value, pd.DataFrame):
        header, rows, _ = _cells(value)
        return [dict(zip(header, plain(row), strict=True)) for row in rows]
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        if np.isfinite(value).all():
            return (value + 0.0).tolist()
        return np.where(np.isfinite(value), (value + 0.0).astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | pd.Index):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if _missing(value):
        return None
    return value if isinstance(value, str | int) else str(value)


def json_pieces(value: Any, depth: int = 2) -> Iterator[str]:
    """`value` as JSON. Its first levels are taken apart, so that it is never all held as lists."""
    if (
        isinstance(value, Mapping)
        and len(value) > _MANY_PATHS
        and all(map(_is_path, value.values()))
    ):
        import orjson  # which writes numbers ten times as fast, without the spaces between them

        paths = {str(key): np.ascontiguousarray(path + 0.0) for key, path in value.items()}
        if (text := orjson.dumps(paths, option=orjson.OPT_SERIALIZE_NUMPY).decode()).isascii():
            yield text
            return
    if not (depth and isinstance(value, Mapping) and value):
        yield json.dumps(plain(value), allow_nan=False)
        return
    for position, (key, item) in enumerate(value.items()):
        yield f"{', ' if position else '{'}{json.dumps(str(key))}: "
        yield from json_pieces(item, depth - 1)
    yield "}"


def _is_path(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == np.float64


def as_text(table: pd.DataFrame) -> str:
    labels, numbers = _split(table)
    if numbers.size:
        starts = as_text(labels).split("\n")
        width = max(map(len, starts))
        names = map(_printable, _cells(numbers[:0])[0][table.index.nlevels :])
        columns = [*map(_aligned, names, numbers.to_numpy().T)]
        ends = (row.tobytes().decode() for row in np.hstack([body for _, body in columns]))
        halves = zip(starts, ["".join(head for head, _ in columns), *ends], strict=True)
        return "\n".join((start.ljust(width) + end).rstrip() for start, end in halves)
    header, rows, numeric = _cells(table)
    lines = [header, *([_shown(cell) for cell in row] for row in rows)]
    lines = [[*map(_printable, line)] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def as_csv(table: pd.DataFrame, label: str = "") -> str:
    """A `label` fills one more column, the last: a comment line would stop a plain reader."""
    labels, numbers = _split(table)
    if numbers.size and not label and not any("\n" in str(cell) for cell in labels.index):
        starts = as_csv(labels).split("\n")[1:-1]
        ends = (",".join(map(repr, row.tolist())).replace("nan", "") for row in numbers.to_numpy())
        return as_csv(table[:0]) + "".join(map("{},{}\n".format, starts, ends))
    header, rows, _ = _cells(table)
    if label:
        header, rows = [*header, COLUMN], [[*row, label] for row in rows]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [_csv_cell(cell) for cell in row] for row in [header, *rows]
    )
    return stream.getvalue()


def as_markdown(table: pd.DataFrame) -> str:
    header, rows, numeric = _cells(table)

    def line(cells: list[Any]) -> str:
        return "| " + " | ".join(markdown_text(_shown(cell)) for cell in cells) + " |"

    rule = "|" + "|".join("---:" if right else ":---" for right in numeric) + "|"
    return "\n".join([line(header), rule, *map(line, rows)])


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*|\[\]$~]|(?<!\w)_|_(?!\w))", r"\\\1", text.replace("\n", " "))
    return html.escape(escaped, quote=False)


def as_latex(table: pd.DataFrame, label: str = "") -> str:
    """A `tabular` for the booktabs package. A `label` is inside it, and so is copied with it."""
    header, rows, numeric = _cells(table)

    def cell(value: Any) -> str:
        if _is_number(value) and math.isfinite(value):
            return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", _shown(value)) + "$"
        return latex_text(_shown(value))

    def line(cells: list[Any]) -> str:
        return " & ".join(map(cell, cells)) + r" \\"

    columns = "".join("r" if right else "l" for right in numeric)
    top = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(header), r"\midrule"]
    foot = (
        [rf"\multicolumn{{{len(header)}}}{{l}}{{{latex_text(label.capitalize())}}} \\"]
        if label
        else []
    )
    return "\n".join([*top, *map(line, rows), r"\bottomrule", *foot, r"\end{tabular}"])


def as_html(table: pd.DataFrame) -> str:
    header, rows, numeric = _cells(table)

    def line(tag: str, cells: list[Any]) -> str:
        aligned = (
            f'<{tag} style="text-align:{"right" if right else "left"}">'
            f"{html.escape(_shown(cell))}</{tag}>"
            for cell, right in zip(cells, numeric, strict=True)
        )
        return f"<tr>{''.join(aligned)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def _cells(table: pd.DataFrame) -> tuple[list[str], list[list[Any]], list[bool]]:
    """The header, the rows, and which columns hold numbers. An unnamed row count is left out."""
    if not (isinstance(table.index, pd.RangeIndex) and table.index.name is None):
        names = [name or "name" for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    header = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        for name in table.columns
    ]
    rows = [list(row) for row in table.itertuples(index=False, name=None)]
    numeric = [any(_is_number(row[column]) for row in rows) for column in range(len(header))]
    return header, rows, numeric


def _split(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A large table of numbers alone as its row labels and its numbers; any other, and nothing."""
    named = not (isinstance(table.index, pd.RangeIndex) and table.index.name is None)
    if table.size > _MANY_NUMBERS and named and (table.dtypes == np.float64).all():
        return table.iloc[:, :0], table
    return table, table.iloc[:, :0]


def _aligned(name: str, numbers: np.ndarray) -> tuple[str, np.ndarray]:
    """A column as in `as_text`, with the gap before it: its head, and its characters by row."""
    most = max(len(name), _WIDEST) + 2
    text = (f"%{most}.6g" * len(numbers)) % tuple((numbers + 0.0).tolist())
    characters = np.frombuffer(text.replace("nan", "   ").encode(), np.uint8).reshape(-1, most)
    width = max(len(name), int((characters != ord(" ")).any(axis=0).sum())) + 2
    return name.rjust(width), characters[:, -width:].copy()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _missing(value: Any) -> bool:
    return value is None or value is pd.NA or (_is_number(value) and math.isnan(value))


def _shown(value: Any) -> str:
    if _missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value + 0.0:.6g}" if isinstance(value, float | np.floating) else str(value)


def _csv_cell(value: Any) -> str:
    if _missing(value):
        return ""
    text = str(value)
    # A spreadsheet would run text that starts like a formula.
    formula = not _is_number(value) and text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if formula else text
