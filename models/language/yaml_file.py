"""The keys of a YAML model file: read into a `ModelSource`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsge.errors import ModelError, listing, suggestion
from dsge.models.language.lowering import number
from dsge.models.language.source import (
    BY_LABEL,
    IN_ORDER,
    SETTINGS,
    Agent,
    Entry,
    Equation,
    ModelSource,
    TableFile,
)
from dsge.models.language.syntax import parse, parse_equation
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Place,
    Text,
    as_text,
    whole_number,
)
from dsge.models.language.yaml_nodes import YamlNode

FORMAT = 2  # which added keys to format 1, and changed nothing in it
_AGENT_KEYS = ("maximize", "minimize", "discount", "choose", "subject_to")
_TABLE_KEYS = ("file", "sheet", "decimal", "encoding")

# What messages call one entry of each key.
EXPRESSION_KEYS = {
    "parameters": "parameter",
    "shocks": "shock",
    "definitions": "definition",
    "trends": "trend",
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
    *("labels", "indices", "tables", "agents"),
    *EXPRESSION_KEYS,
    *EQUATION_KEYS,
    *NAME_KEYS,
    *SETTINGS,
)


def read_model(
    root: YamlNode, file: str, folder: Path, load_parent: Callable[[str, Place], ModelSource]
) -> ModelSource:
    """The model in `root`, on top of the one that it extends. Its tables lie in `folder`."""
    if not isinstance(root.value, dict):
        raise ModelError(
            f"{file} is not a model: it needs keys such as 'variables:' and 'equations:'."
        )
    reader = _KeyReader(file)
    reader.check_format(root.value.get("format"))
    for key, node in root.value.items():
        if key not in KEYS:
            raise ModelError(
                f"{reader.place(node)}: '{key}' is not a key of a model file. "
                f"{suggestion(key, KEYS)} An entry under a key must be indented."
            )
    sections = {key: node for key, node in root.value.items() if node.value is not None}
    base = ModelSource(file, folders=())
    if "extends" in sections:
        node = sections["extends"]
        base = load_parent(reader.text(node, "extends"), reader.place(node))
        # A value given here replaces a target or a shock's size, as --set does.
        given = reader.mapping(sections.get("parameters"), "parameters")
        base = base.released(given, lambda name, entry: Entry(Name(name), entry.place))
    reader.depth, reader.indexed = len(base.folders), bool(base.indices or "indices" in sections)
    changes: dict[str, Any] = {"folders": (*base.folders, folder)}
    for key, node in sections.items():
        changes.update(reader.section(key, node, base))
    source = replace(base, file=file, removed={**base.removed, **reader.removed}, **changes)
    return reader.labelled(sections.get("labels"), source)


class _KeyReader:
    def __init__(self, file: str) -> None:
        self.file, self.depth, self.indexed = file, 0, False
        self.removed: dict[tuple[str, Any], tuple[Place, bool]] = {}

    def place(self, node: YamlNode, subject: str = "") -> Place:
        return Place(self.file, node.line, subject, self.depth)

    def check_format(self, node: YamlNode | None) -> None:
        if node is not None and node.value not in [str(n + 1) for n in range(FORMAT)]:
            raise ModelError(
                f"{self.place(node)}: this release reads formats up to {FORMAT}, not "
                f"'{node.value}'. Upgrade dsge to open the file."
            )

    def section(self, key: str, node: YamlNode, base: ModelSource) -> dict[str, Any]:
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
        if key == "indices":
            return {key: {**base.indices, **self._indices(node)}}
        if key == "agents":
            return {key: self._agents(node, base)}
        if key == "tables":
            files = self.mapping(node, key).items()
            return {key: {**base.tables, **{name: self._table(name, item) for name, item in files}}}
        if key in ("format", "extends", "labels"):
            return {}
        return {key: self._entries(key, node, getattr(base, key))}

    def labelled(self, node: YamlNode | None, source: ModelSource) -> ModelSource:
        """`source` with the labels under `node` on top of its own."""
        labels, places = dict(source.labels), dict(source.label_places)
        for name, item in self.mapping(node, "labels").items():
            places[name] = self.place(item)
            if item.value is None:
                labels.pop(name, None)
            else:
                labels[name] = self.text(item, name)
        return replace(source, labels=labels, label_places=places)

    def text(self, node: YamlNode, what: str) -> str:
        if not isinstance(node.value, str):
            raise ModelError(
                f"{self.place(node)}: '{what}' needs one value. Check the indentation below it, "
                "and quote any text that holds ': ' or starts with a bracket."
            )
        return node.value

    def mapping(self, node: YamlNode | None, key: str) -> dict[str, YamlNode]:
        """The entries of a key, also where they are written as a list of `- name: value`."""
        if node is None:
            return {}
        if isinstance(node.value, dict):
            return node.value
        entries: dict[str, YamlNode] = {}
        for item in node.as_list():
            if not isinstance(item.value, dict):
                example = "e: 0.01, the standard deviation" if key == "shocks" else "name: value"
                raise ModelError(
                    f"{self.place(item)}: write each entry of '{key}' as {example}, with a colon "
                    "and a space after the name."
                )
            for name, value in item.value.items():
                self._add(entries, name, value, value)
        return entries

    def _entries(self, key: str, node: YamlNode, inherited: Mapping[str, Any]) -> dict[str, Any]:
        if key == "equations" and not isinstance(node.value, dict):
            nodes = self._numbered(node, inherited)
        elif key == "observables" and not isinstance(node.value, dict) and _is_plain(node):
            nodes = {name: YamlNode(name, node.line) for name in self._names(node, key)}
        else:
            nodes = self.mapping(node, key)
        entries = dict(inherited)
        noun = {**EXPRESSION_KEYS, **EQUATION_KEYS}[key]
        for name, item in nodes.items():
            place = self.place(item, f"{noun} {name}" if name.isdigit() else f"{noun} '{name}'")
            if item.value is None and (name in inherited or self.indexed):
                self.removed[key, name] = place, entries.pop(name, None) is not None
            elif item.value is None:
                raise ModelError(
                    f"{place}: no value is given. Write 'name: value', with a space after the "
                    "colon and a point for decimals."
                )
            elif key == "calibration" and not re.search(r"=|^Eq\b", self.text(item, name)):
                raise ModelError(
                    f"{place}: a target is a parameter and the steady-state equation that it is "
                    "to meet, as in 'chi: h = 1/3'."
                )
            elif key in EQUATION_KEYS:
                entries[name] = equation(self.text(item, name), place)
            else:
                entries[name] = Entry(self._value(item, name, place), place)
        return entries

    def _value(self, node: YamlNode, name: str, place: Place) -> Expression:
        """A formula, or for an indexed name a list or a mapping of them."""
        if self.indexed and isinstance(node.value, list):
            return Call(IN_ORDER, tuple(self._value(item, name, place) for item in node.value))
        if self.indexed and isinstance(node.value, dict):
            given = ((label, item) for label, item in node.value.items() if item.value is not None)
            return Call(BY_LABEL, (), tuple((k, self._value(v, name, place)) for k, v in given))
        return parse(self.text(node, name), place)

    def _agents(self, node: YamlNode, base: ModelSource) -> dict[str, Agent]:
        agents = dict(base.agents)
        for name, item in self.mapping(node, "agents").items():
            place = self.place(item, f"agent '{name}'")
            if item.value is None and (name in agents or self.indexed):
                self.removed["agents", name] = place, agents.pop(name, None) is not None
            elif not isinstance(item.value, dict) or name in _AGENT_KEYS:
                raise ModelError(
                    f"{self.place(item)}: under 'agents' goes each agent's name, and indented "
                    "below that 'maximize', 'discount', 'choose' and 'subject_to'."
                )
            else:
                agents[name] = self._agent(item.value, place).over(agents.get(name))
        return agents

    def _agent(self, keys: dict[str, YamlNode], place: Place) -> Agent:
        def at(node: YamlNode, part: str) -> Place:
            return self.place(node, f"{place.subject}, {part}")

        def formula(key: str, part: str) -> Entry | None:
            if (node := given.get(key)) is None:
                return None
            return Entry(parse(self.text(node, key), at(node, part)), at(node, part))

        for key, node in keys.items():
            if key not in _AGENT_KEYS:
                raise ModelError(
                    f"{self.place(node, place.subject)}: '{key}' is not a key of an agent, which "
                    f"has {listing(_AGENT_KEYS)}. A constraint is indented below 'subject_to'."
                )
        given = {key: node for key, node in keys.items() if node.value is not None}
        if {"maximize", "minimize"} <= given.keys():
            raise ModelError(f"{place}: an agent has one objective. Remove 'minimize'.")
        choices: dict[str, Entry] = {}
        for item in given["choose"].as_list() if "choose" in given else ():
            for text in re.findall(r"[^\s,(]+(?:\([^)]*\))?", self.text(item, "choose")):
                choice = Entry(parse(text, at(item, "choices")), at(item, "choices"))
                self._add(choices, _chosen_name(choice), choice, item)
        constraints, dropped = dict[str, Equation](), dict[str, Place]()
        listed = given["subject_to"].as_list() if "subject_to" in given else []
        if unnamed := [item for item in listed if not isinstance(item.value, dict)]:
            raise ModelError(
                f"{at(unnamed[0], 'constraints')}: name each one's multiplier before a colon, as "
                "in 'lam: c = w*h'."
            )
        for key, item in self.mapping(given.get("subject_to"), "subject_to").items():
            where = at(item, f"constraint '{key}'")
            if item.value is None:
                dropped[key] = where
            else:
                constraints[key] = _constraint(self.text(item, key), where)
        objective = formula("maximize", "objective") or formula("minimize", "objective")
        discount = formula("discount", "discount")
        return Agent(place, objective, "minimize" in given, discount, choices, constraints, dropped)

    def _indices(self, node: YamlNode) -> dict[str, Entry]:
        """Each index's `rows(...)`, or its members with their titles."""
        indices: dict[str, Entry] = {}
        for key, item in self.mapping(node, "indices").items():
            place = self.place(item, f"index '{key}'")
            if isinstance(item.value, str) and "(" in item.value:
                members = parse(item.value, place)
            else:
                titles = self._titles(item, key).items()
                members = Call(BY_LABEL, (), tuple((label, Text(title)) for label, title in titles))
            if not isinstance(members, Call) or members.name not in ("rows", BY_LABEL):
                raise ModelError(f'{place}: list the members, or write rows("file.csv").')
            for index in re.findall(r"[^\s,]+", key):
                self._add(indices, index, Entry(members, place), item)
        return indices

    def _titles(self, node: YamlNode, key: str) -> dict[str, str]:
        if isinstance(node.value, dict):
            return {k: "" if v.value is None else self.text(v, k) for k, v in node.value.items()}
        if not isinstance(node.value, list):
            if ends := re.fullmatch(r"(\d{1,4}) *(?:\.\.|:) *(\d{1,4})", node.value or ""):
                return {str(number): "" for number in range(int(ends[1]), int(ends[2]) + 1)}
            if (node.value or " ")[0].isdigit() and "," not in str(node.value):
                raise ModelError(
                    f"{self.place(node, f'index {key!r}')}: list the members, or give whole "
                    "numbers as a range, such as 1..30."
                )
            return dict.fromkeys(self._names(node, key) if node.value else (), "")
        titles: dict[str, str] = {}
        for item in node.value:
            self._add(titles, self.text(item, key), "", item)
        return titles

    def _table(self, name: str, node: YamlNode) -> TableFile:
        place = self.place(node, f"table '{name}'")
        parts = node.value if isinstance(node.value, dict) else {"file": node}
        options = {key: self.text(item, name) for key, item in parts.items()}
        if "file" not in options or not set(options) <= set(_TABLE_KEYS):
            raise ModelError(f"{place}: give a file's name, or the keys {listing(_TABLE_KEYS)}.")
        return TableFile(options.pop("file"), options, place)

    def _numbered(self, node: YamlNode, inherited: Mapping[str, Any]) -> dict[str, YamlNode]:
        nodes: dict[str, YamlNode] = {}
        last = max([len(inherited), *(int(key) for key in inherited if key.isdecimal())])
        for count, item in enumerate(node.as_list(), last + 1):
            named = item.value if isinstance(item.value, dict) else {str(count): item}
            for name, value in named.items():
                self._add(nodes, name, value, value)
        return nodes

    def _names(self, node: YamlNode, key: str) -> dict[str, Place]:
        names: dict[str, Place] = {}
        for item in node.as_list():
            for name in re.findall(r"[^\s,]+", self.text(item, key)):
                self._add(names, name, self.place(item), item)
        return names

    def _correlations(self, node: YamlNode, base: ModelSource) -> dict[tuple[str, str], Entry]:
        entries = dict(base.correlations)
        for key, item in self.mapping(node, "correlations").items():
            place = self.place(item, f"correlation '{key}'")
            names = re.findall(r"[^\s,]+", key)
            if len(names) != 2:
                raise ModelError(f'{place}: name two shocks, in quotes, as in "e1, e2": 0.3.')
            pair = (names[0], names[1])
            pair = pair[::-1] if pair[::-1] in base.correlations else pair
            if item.value is None and (pair in entries or self.indexed):
                self.removed["correlations", pair] = place, entries.pop(pair, None) is not None
            else:
                entries[pair] = Entry(self._value(item, key, place), place)
        return entries

    def _setting(self, node: YamlNode, key: str) -> float:
        place, (allowed, rule) = self.place(node), SETTINGS[key]
        value = number(parse(self.text(node, key), place), place)
        if not allowed(value):
            raise ModelError(f"{place}: '{key}' {rule}.")
        return value

    def _truth(self, node: YamlNode) -> bool:
        word = self.text(node, "linear").lower()
        if word not in ("true", "yes", "false", "no"):
            raise ModelError(f"{self.place(node)}: 'linear' is true or false, not '{word}'.")
        return word in ("true", "yes")

    def _add(self, entries: dict[str, Any], name: str, value: Any, node: YamlNode) -> None:
        if name in entries:
            raise ModelError(f"{self.place(node)}: '{name}' is listed twice. Keep one.")
        entries[name] = value


def _is_plain(node: YamlNode) -> bool:
    return not isinstance(node.value, list) or all(isinstance(i.value, str) for i in node.value)


def equation(text: str, place: Place) -> Equation:
    left, right = parse_equation(text, place)
    match left, right:
        case Call("Eq" | "Equality", (first, second)), None:
            return Equation(first, second, place)
    if right is None:
        raise ModelError(
            f"{place}: there is no single '='. Write 'left = right', and indent any line that "
            "continues an equation."
        )
    return Equation(left, right, place)


def _constraint(text: str, place: Place) -> Equation:
    if not re.search("[≤≥]", text):
        left, right = parse_equation(text, place)
        if right or not (isinstance(left, Chain) and left.operators[0][0] in "<>"):
            return equation(text, place)
    raise ModelError(
        f"{place}: a constraint cannot be an inequality. If it always binds, as a budget does, "
        "write it with '=': spending = income."
    )


def _chosen_name(choice: Entry) -> str:
    match choice.expression:
        case Name(name):
            return name
        case Call(name, (shift,), ()) if whole_number(shift) is not None:
            return name
    raise ModelError(f"{choice.place}: list variables, and not {as_text(choice.expression)}.")
