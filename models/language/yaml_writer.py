"""A `ModelSource` as the text of one YAML file."""

import json
import re
from collections.abc import Mapping

from dsge.models.language.source import SETTINGS, Agent, Entry, Equation, ModelSource
from dsge.models.language.spellings import has_sympys_functions
from dsge.models.language.tree import as_text
from dsge.models.language.yaml_file import FORMAT, NAME_KEYS

_WRITING_ORDER = (
    *("parameters", "variables", "predetermined", "levels", "shocks", "correlations"),
    *("trends", "definitions", "agents", "equations", "static_equations"),
    *("steady_state", "guess", "calibration"),
    *("observables", "observable_trends", "measurement_errors", "priors", "data"),
    "evaluated_once",
)


def to_yaml(source: ModelSource) -> str:
    """A model as one file, which needs no other, in the earliest format that can hold it."""
    source = source.as_stated()
    is_later = source.index_sets.members or source.agents or source.trends
    lines = [f"format: {FORMAT if is_later or has_sympys_functions(source) else 1}"]
    lines += [
        f"{key}: {_quoted(getattr(source, key))}"
        for key in ("name", "description")
        if getattr(source, key)
    ]
    if source.linear:
        lines.append("linear: true")
    lines += [f"{key}: {getattr(source, key)!r}" for key in SETTINGS if getattr(source, key)]
    for place, (index, members) in enumerate(source.index_sets.members.items()):
        lines += [*(() if place else ("", "indices:")), f"  {_quoted(index)}:"]
        lines += [f"    {_quoted(member)}: {_quoted(title)}" for member, title in members.items()]
    for key in _WRITING_ORDER:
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
    elif key in NAME_KEYS:
        return [f"{key}: [{', '.join(map(_quoted, entries))}]"]
    elif key == "agents":
        timed = source.timed
        return ["agents:", *(line for pair in entries.items() for line in _problem(*pair, timed))]
    elif key == "evaluated_once":
        rows = {name: f"[{', '.join(map(_quoted, names))}]" for name, names in entries.items()}
    else:
        timed = source.timed
        rows = {name: _quoted(_written(entry, timed)) for name, entry in entries.items()}
    if key == "equations" and list(rows) == [str(n) for n in range(1, len(rows) + 1)]:
        return [f"{key}:", *(f"  - {text}" for text in rows.values())]
    names = (name if isinstance(name, str) else ", ".join(name) for name in rows)
    pairs = zip(map(_quoted, names), rows.values(), strict=True)
    return [f"{key}:", *(f"  {name}: {text}".rstrip() for name, text in pairs)]


def _problem(name: str, agent: Agent, timed: set[str]) -> list[str]:
    sense = "minimize" if agent.minimizes else "maximize"
    formulas = {sense: agent.objective, "discount": agent.discount}
    choices = (_quoted(_written(choice, timed)) for choice in agent.choices.values())
    return [
        f"  {_quoted(name)}:",
        *(f"    {key}: {_quoted(_written(e, timed))}" for key, e in formulas.items() if e),
        f"    choose: [{', '.join(choices)}]",
        *["    subject_to:"] * bool(agent.constraints),
        *(
            f"      {_quoted(k)}: {_quoted(_written(e, timed))}"
            for k, e in agent.constraints.items()
        ),
    ]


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
