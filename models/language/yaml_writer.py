"""A `ModelSource` as one self-contained YAML file."""

import json
import re
from collections.abc import Mapping

from dsge.models.language.printing import as_text
from dsge.models.language.source import SETTINGS, Entry, Equation, ModelSource
from dsge.models.language.yaml_reader import FORMAT

_ORDER = (
    *("parameters", "variables", "predetermined", "levels", "shocks", "correlations"),
    *("definitions", "equations", "static_equations", "steady_state", "guess", "calibration"),
    *("observables", "observable_trends", "measurement_errors", "priors", "data"),
    "evaluated_once",
)


def to_yaml(source: ModelSource) -> str:
    lines = [f"format: {FORMAT}"]
    lines += [
        f"{key}: {_quoted(getattr(source, key))}"
        for key in ("name", "description")
        if getattr(source, key)
    ]
    if source.linear:
        lines.append("linear: true")
    lines += [f"{key}: {getattr(source, key)!r}" for key in SETTINGS if getattr(source, key)]
    for key in _ORDER:
        if getattr(source, key):
            lines += ["", *_section(source, key)]
    if others := {n: text for n, text in source.labels.items() if n not in source.variables}:
        lines += ["", "labels:", *(f"  {_quoted(n)}: {_quoted(others[n])}" for n in sorted(others))]
    return "\n".join(lines) + "\n"


def _section(source: ModelSource, key: str) -> list[str]:
    entries: Mapping = getattr(source, key)
    if key == "variables" and source.labels.keys() & entries.keys():
        rows = {
            name: _quoted(source.labels[name]) if name in source.labels else "" for name in entries
        }
    elif key in ("variables", "predetermined", "levels"):
        return [f"{key}: [{', '.join(map(_quoted, entries))}]"]
    elif key == "evaluated_once":
        rows = {name: f"[{', '.join(map(_quoted, names))}]" for name, names in entries.items()}
    else:
        timed = {*source.variables, *source.shocks, *source.definitions}
        rows = {name: _quoted(_written(entry, timed)) for name, entry in entries.items()}
    if key == "equations" and list(rows) == [str(n) for n in range(1, len(rows) + 1)]:
        return [f"{key}:", *(f"  - {text}" for text in rows.values())]
    names = (name if isinstance(name, str) else ", ".join(name) for name in rows)
    pairs = zip(map(_quoted, names), rows.values(), strict=True)
    return [f"{key}:", *(f"  {name}: {text}".rstrip() for name, text in pairs)]


def _written(entry: Entry | Equation, timed: set[str]) -> str:
    if isinstance(entry, Equation):
        return f"{as_text(entry.left, timed)} = {as_text(entry.right, timed)}"
    return as_text(entry.expression, timed)


def _quoted(text: str) -> str:
    """Plain where YAML cannot mistake it, and otherwise in double quotes."""
    plain = re.fullmatch(r"-?[\w(][\w ()+\-*/^=<>!.,]*(?<! )", text) and text != "null"
    if plain and ("," not in text or "(" in text):
        return text
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped)
