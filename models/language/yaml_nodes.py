"""YAML as text, lists and mappings with line numbers. No value has a type, so `no` is a name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from dsge.errors import ModelError
from dsge.models.language import limits


@dataclass(frozen=True)
class YamlNode:
    """`value` is None for nothing, `~` or `null`. In a mapping, `line` is that of the key."""

    value: str | list[YamlNode] | dict[str, YamlNode] | None
    line: int

    def as_list(self) -> list[YamlNode]:
        """The items of a list. Any other value stands for a list of one."""
        return self.value if isinstance(self.value, list) else [self]


def read_nodes(text: str, file: str) -> YamlNode:
    text = _tidy(text, file)
    try:
        stream = iter(YAML(typ="safe", pure=True).parse(text))
        builder = _NodeBuilder(stream, file)
        documents = [
            builder.node(next(stream), 0)
            for event in stream
            if isinstance(event, events.DocumentStartEvent)
        ]
    except (YAMLError, ValueError, OverflowError, AssertionError) as fault:  # all from bad text
        raise _syntax_error(fault, text, file) from None
    documents = [document for document in documents if document.value is not None]
    if len(documents) > 1:
        line = documents[1].line
        raise ModelError(f"{file}, line {line}: a second document starts here. Remove the '---'.")
    return documents[0] if documents else YamlNode(None, 1)


def _tidy(text: str, file: str) -> str:
    """Undo what editors and word processors do to white space and dashes."""
    lines = re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", text).split("\n")
    margins = {
        number: line[: len(line) - len(line.lstrip(" \t"))]
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.lstrip().startswith("#")
    }
    tabbed = [number for number, margin in margins.items() if "\t" in margin]
    if tabbed and any(margin.startswith(" ") for margin in margins.values()):
        raise ModelError(
            f"{file}, line {tabbed[0]}: this line is indented with a tab and others with spaces, "
            "so its level is unclear. Use spaces."
        )
    return re.sub(r"(?m)^( *)[−–—•] ", r"\1- ", "\n".join(lines).replace("\t", "  "))


class _NodeBuilder:
    def __init__(self, stream: Iterator[Any], file: str) -> None:
        self.stream, self.file = stream, file
        self.anchors: dict[str, tuple[YamlNode, int]] = {}
        self.size = 0

    def node(self, event: Any, depth: int, is_name: bool = False) -> YamlNode:
        line, before = event.start_mark.line + 1, self.size
        if depth > limits.YAML_NESTING:
            raise self._error(line, f"nested past the limit of {limits.YAML_NESTING} levels.")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(line, "a value that starts with '*' must name an anchor.")
            node, size = self.anchors[event.anchor]
            self._grow(size, line)
            return node
        if getattr(event, "tag", None):
            raise self._error(line, "YAML tags ('!') are not used in a model. Remove it.")
        if isinstance(event, events.ScalarEvent):
            self._grow(1 + len(event.value) // 50, line)
            node = YamlNode(_scalar(event, is_name), line)
        else:
            self._grow(1, line)
            parts: list[YamlNode] = []
            is_mapping = isinstance(event, events.MappingStartEvent)
            while not isinstance(child := next(self.stream), events.CollectionEndEvent):
                parts.append(self.node(child, depth + 1, not is_mapping or len(parts) % 2 == 0))
            node = YamlNode(self._mapping(parts) if is_mapping else _joined(parts), line)
        if event.anchor:
            self.anchors[event.anchor] = node, self.size - before
        return node

    def _mapping(self, parts: list[YamlNode]) -> dict[str, YamlNode]:
        mapping: dict[str, YamlNode] = {}
        last = ""
        for key, value in zip(parts[::2], parts[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self._error(key.line, "a key must be a name. Write 'name: value'.")
            if value.value is None and last and _is_open(mapping[last]):
                mapping[last] = YamlNode(f"{mapping[last].value}, {key.value}", mapping[last].line)
                continue
            if key.value in mapping:
                first = mapping[key.value].line
                raise self._error(key.line, f"'{key.value}' is also on line {first}. Keep one.")
            mapping[key.value], last = YamlNode(value.value, key.line), key.value
        return mapping

    def _grow(self, size: int, line: int) -> None:
        self.size += size
        if self.size > limits.YAML_ITEMS:
            raise self._error(
                line, f"past the limit of {limits.YAML_ITEMS:,} items, aliases written out."
            )

    def _error(self, line: int, message: str) -> ModelError:
        return ModelError(f"{self.file}, line {line}: {message}")


def _scalar(event: Any, is_name: bool) -> str | None:
    if not event.style and event.value in (("", "~") if is_name else ("", "~", "null")):
        return None
    return re.sub(r"^[“„‘]([^“”‘’]*)[”“’]$", r"\1", event.value.strip())


def _is_open(node: YamlNode) -> bool:
    """Inside { } and [ ], YAML cuts f(a, b) at the comma, and leaves a bracket open."""
    return isinstance(node.value, str) and node.value.count("(") > node.value.count(")")


def _joined(items: list[YamlNode]) -> list[YamlNode]:
    joined: list[YamlNode] = []
    for item in items:
        if joined and _is_open(joined[-1]) and item.line == joined[-1].line:
            item = YamlNode(f"{joined.pop().value}, {item.value}", item.line)
        joined.append(item)
    return joined


def _syntax_error(fault: Exception, text: str, file: str) -> ModelError:
    mark, lines = getattr(fault, "problem_mark", None), text.split("\n")
    position = getattr(fault, "position", 0)
    line = mark.line + 1 if mark else text.count("\n", 0, position) + 1
    problem = getattr(fault, "problem", None) or str(fault).partition("\n")[0]
    if re.search("mapping (values|start)", problem) and (keyless := _keyless_before(lines, line)):
        line, problem = keyless, "write each entry as 'name: value'"
    opened = getattr(fault, "context_mark", None)
    if opened and opened.line + 1 != line:
        problem += f", in what starts on line {opened.line + 1}"
    shown = "".join(lines[line - 1 : line]).strip()[:100]
    return ModelError(
        f"{file}, line {line}: not valid YAML ({problem}).\n    {shown}\n"
        "Check the indentation and brackets, put a space after each colon, and quote any text "
        "that holds ': '."
    )


def _keyless_before(lines: list[str], line: int) -> int | None:
    """The line above, if it is an entry without ': '. YAML blames the next, which has one."""
    texts = {number: text.partition("#")[0].rstrip() for number, text in enumerate(lines[:line], 1)}
    filled = [number for number, text in texts.items() if text][-2:]
    margins = {len(texts[number]) - len(texts[number].lstrip()) for number in filled}
    if len(filled) < 2 or len(margins) > 1 or re.search(r":( |$)|^ *- ", texts[filled[0]]):
        return None
    return filled[0]
