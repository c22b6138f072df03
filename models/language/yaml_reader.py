"""The keys of a YAML model file, read into a `ModelSource`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dsge.errors import ModelError, suggestion
from dsge.models.language.numbers import number
from dsge.models.language.source import (
    SETTINGS,
    Entry,
    Equation,
    ModelSource,
    correlation_name,
    sd_name,
)
from dsge.models.language.syntax import parse, parse_equation
from dsge.models.language.tree import Name, Place
from dsge.models.language.yaml_nodes import Node

FORMAT = 1

# What messages call one entry of each key.
EXPRESSION_KEYS = {
    "parameters": "parameter",
    "shocks": "shock",
    "definitions": "definition",
    "steady_state": "steady state of",
    "guess": "guess for",
    "observables": "observable",
    "observable_trends": "trend of",
    "measurement_errors": "measurement error of",
    "priors": "prior of",
    "data": "data for",
}
EQUATION_KEYS = {
    "equations": "equation",
    "static_equations": "static form of equation",
    "calibration": "target for",
}
NAME_KEYS = ("variables", "predetermined", "levels")
KEYS = (
    *("format", "name", "description", "extends", "linear", "correlations", "evaluated_once"),
    "labels",
    *EXPRESSION_KEYS,
    *EQUATION_KEYS,
    *NAME_KEYS,
    *SETTINGS,
)


def read_model(
    root: Node, file: str, load_parent: Callable[[str, Place], ModelSource]
) -> ModelSource:
    """The model in `root`, on top of the one that it extends."""
    if not isinstance(root.value, dict):
        raise ModelError(
            f"{file} is not a model: it needs keys such as 'variables:' and 'equations:'."
        )
    reader = _Reader(file)
    reader.check_format(root.value.get("format"))
    for key, node in root.value.items():
        if key not in KEYS:
            raise ModelError(
                f"{reader.place(node)}: '{key}' is not a key of a model file. "
                f"{suggestion(key, KEYS)} An entry under a key must be indented."
            )
    sections = {key: node for key, node in root.value.items() if node.value is not None}
    base = ModelSource(file)
    if "extends" in sections:
        node = sections["extends"]
        base = load_parent(reader.text(node, "extends"), reader.place(node))
        base = _making_room(base, reader.mapping(sections.get("parameters"), "parameters"))
    changes: dict[str, Any] = {}
    for key, node in sections.items():
        changes.update(reader.section(key, node, base))
    source = replace(base, file=file, **changes)
    return replace(source, labels=reader.labels(sections.get("labels"), source))


def _making_room(base: ModelSource, values: Mapping[str, Node]) -> ModelSource:
    """A value given in the extending file replaces a target or a shock's size, as --set does."""

    def referring(name: str, entry: Entry) -> Entry:
        return Entry(Name(name), entry.place) if name in values else entry

    return replace(
        base,
        calibration={n: target for n, target in base.calibration.items() if n not in values},
        steady_state={n: entry for n, entry in base.steady_state.items() if n not in values},
        shocks={n: referring(sd_name(n), entry) for n, entry in base.shocks.items()},
        measurement_errors={
            n: referring(sd_name(n), e) for n, e in base.measurement_errors.items()
        },
        correlations={p: referring(correlation_name(p), e) for p, e in base.correlations.items()},
    )


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file

    def place(self, node: Node, subject: str = "") -> Place:
        return Place(self.file, node.line, subject)

    def check_format(self, node: Node | None) -> None:
        if node is not None and node.value != str(FORMAT):
            raise ModelError(
                f"{self.place(node)}: this release reads format {FORMAT}, not '{node.value}'. "
                "Upgrade dsge to open the file."
            )

    def section(self, key: str, node: Node, base: ModelSource) -> dict[str, Any]:
        """The fields of the source that one key sets."""
        if key in ("name", "description"):
            return {key: self.text(node, key)}
        if key == "linear":
            return {key: self._truth(node)}
        if key in SETTINGS:
            return {key: self._setting(node, key)}
        if key == "variables" and isinstance(node.value, dict):
            labelled = {name: item for name, item in node.value.items() if item.value is not None}
            labels = {name: self.text(item, name) for name, item in labelled.items()}
            places = {name: self.place(item) for name, item in node.value.items()}
            return {key: {**base.variables, **places}, "labels": {**base.labels, **labels}}
        if key in NAME_KEYS:
            return {key: {**getattr(base, key), **self._names(node, key)}}
        if key == "evaluated_once":
            pairs = self.mapping(node, key).items()
            return {key: {**base.evaluated_once, **{n: tuple(self._names(v, n)) for n, v in pairs}}}
        if key == "correlations":
            return {key: self._correlations(node, base)}
        if key in ("format", "extends", "labels"):
            return {}
        return {key: self._entries(key, node, getattr(base, key))}

    def labels(self, node: Node | None, source: ModelSource) -> dict[str, str]:
        """The labels of the names that `source` still has, with those under `node` on top."""
        known = [*source.variables, *source.definitions, *source.shocks, *source.observables]
        labels = {name: source.labels[name] for name in known if name in source.labels}
        for name, item in self.mapping(node, "labels").items():
            if name not in known:
                raise ModelError(
                    f"{self.place(item)}: '{name}' is not a variable, definition, shock or "
                    f"observable, so it takes no label. {suggestion(name, known)}"
                )
            if item.value is None:
                labels.pop(name, None)
            else:
                labels[name] = self.text(item, name)
        return labels

    def text(self, node: Node, what: str) -> str:
        if not isinstance(node.value, str):
            raise ModelError(
                f"{self.place(node)}: '{what}' needs one value. Check the indentation below it, "
                "and quote any text that holds ': ' or starts with a bracket."
            )
        return node.value

    def mapping(self, node: Node | None, key: str) -> dict[str, Node]:
        """The entries of a key, also where they are written as a list of `- name: value`."""
        if node is None or isinstance(node.value, dict):
            return {} if node is None else node.value  # type: ignore[return-value]
        entries: dict[str, Node] = {}
        for item in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(item.value, dict):
                example = "e: 0.01, the standard deviation" if key == "shocks" else "name: value"
                raise ModelError(
                    f"{self.place(item)}: write each entry of '{key}' as {example}, with a colon "
                    "and a space after the name."
                )
            for name, value in item.value.items():
                self._add(entries, name, value, value)
        return entries

    def _entries(self, key: str, node: Node, inherited: Mapping[str, Any]) -> dict[str, Any]:
        if key == "equations" and not isinstance(node.value, dict):
            nodes = self._numbered(node, inherited)
        elif key == "observables" and not isinstance(node.value, dict) and _is_plain(node):
            nodes = {name: Node(name, node.line) for name in self._names(node, key)}
        else:
            nodes = self.mapping(node, key)
        entries = dict(inherited)
        noun = {**EXPRESSION_KEYS, **EQUATION_KEYS}[key]
        for name, item in nodes.items():
            place = self.place(item, f"{noun} {name}" if name.isdigit() else f"{noun} '{name}'")
            if item.value is None and name in inherited:
                del entries[name]
            elif item.value is None:
                raise ModelError(
                    f"{place}: no value is given. Write 'name: value', with a space after the "
                    "colon and a point for decimals."
                )
            elif key == "calibration" and "=" not in self.text(item, name):
                raise ModelError(
                    f"{place}: a target is a parameter and the steady-state equation that it is "
                    "to meet, as in 'chi: h = 1/3'."
                )
            elif key in EQUATION_KEYS:
                entries[name] = equation(self.text(item, name), place)
            else:
                entries[name] = Entry(parse(self.text(item, name), place), place)
        return entries

    def _numbered(self, node: Node, inherited: Mapping[str, Any]) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        last = max([len(inherited), *(int(key) for key in inherited if key.isdecimal())])
        items = node.value if isinstance(node.value, list) else [node]
        for count, item in enumerate(items, last + 1):
            named = item.value if isinstance(item.value, dict) else {str(count): item}
            for name, value in named.items():
                self._add(nodes, name, value, value)
        return nodes

    def _names(self, node: Node, key: str) -> dict[str, Place]:
        names: dict[str, Place] = {}
        for item in node.value if isinstance(node.value, list) else [node]:
            for name in re.findall(r"[^\s,]+", self.text(item, key)):
                self._add(names, name, self.place(item), item)
        return names

    def _correlations(self, node: Node, base: ModelSource) -> dict[tuple[str, str], Entry]:
        entries = dict(base.correlations)
        for key, item in self.mapping(node, "correlations").items():
            place = self.place(item, f"correlation '{key}'")
            names = re.findall(r"[^\s,]+", key)
            if len(names) != 2:
                raise ModelError(f'{place}: name two shocks, in quotes, as in "e1, e2": 0.3.')
            pair = (names[0], names[1])
            pair = pair[::-1] if pair[::-1] in base.correlations else pair
            if item.value is None and pair in entries:
                del entries[pair]
            else:
                entries[pair] = Entry(parse(self.text(item, key), place), place)
        return entries

    def _setting(self, node: Node, key: str) -> float:
        place, (allowed, rule) = self.place(node), SETTINGS[key]
        value = number(parse(self.text(node, key), place), place)
        if not allowed(value):
            raise ModelError(f"{place}: '{key}' {rule}.")
        return value

    def _truth(self, node: Node) -> bool:
        word = self.text(node, "linear").lower()
        if word not in ("true", "yes", "false", "no"):
            raise ModelError(f"{self.place(node)}: 'linear' is true or false, not '{word}'.")
        return word in ("true", "yes")

    def _add(self, entries: dict[str, Any], name: str, value: Any, node: Node) -> None:
        if name in entries:
            raise ModelError(f"{self.place(node)}: '{name}' is listed twice. Keep one.")
        entries[name] = value


def _is_plain(node: Node) -> bool:
    return not isinstance(node.value, list) or all(isinstance(i.value, str) for i in node.value)


def equation(text: str, place: Place) -> Equation:
    left, right = parse_equation(text, place)
    if right is None:
        raise ModelError(
            f"{place}: there is no single '='. Write 'left = right', and indent any line that "
            "continues an equation."
        )
    return Equation(left, right, place)
