"""Carry out the `@#` directives and `@{...}` substitutions, before anything else reads a file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from dsge._files import read_text
from dsge.errors import ModelError, listing, suggestion, warn
from dsge.models.dynare.keywords import OF_FIRST_LINE
from dsge.models.dynare.macro_expressions import MacroFault, Macros, as_text, truth
from dsge.models.language import limits
from dsge.models.language.tree import Place

INCLUDE_DEPTH = 30

_DIRECTIVE = re.compile(r"[ \t]*@#[ \t]*([A-Za-z]*)(.*)", re.S)
_CONTINUED = re.compile(r"\\\\[ \t]*(//.*)?$")
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^"}])*+)(\}?)')
_FIRST_LINE_OPTIONS = re.compile(r"\s*(?://|%)\s*--\+\s*options:(.*)\+--")
_BRACKETED = re.compile(r'\[.*?\]|".*?"')
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_PLAIN = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")

Line = tuple[str, Place]


@dataclass
class _Node:
    """A directive, or a line of text if `word` is empty. An `if` holds its other branches."""

    word: str
    text: str
    place: Place
    body: list["_Node"] = field(default_factory=list)
    branches: list["_Node"] = field(default_factory=list)


def expand(path: Path, defines: Mapping[str, str]) -> list[Line]:
    """The lines that are left, each with the place where it was written."""
    processor = _Processor([path.parent])
    nodes = processor.load(path)
    if nodes and (options := _FIRST_LINE_OPTIONS.match(nodes[0].text)):
        with _blame(nodes[0].place):
            for definition in re.findall(r"(?<![^\s,])-D([^\s,]+)", options[1]):
                processor.macros.define(definition)
            for name in re.findall(r"(?<![^\s,])\w+", _BRACKETED.sub("", options[1])):
                if name not in OF_FIRST_LINE:
                    raise MacroFault(f"the option {name} is not supported. Remove it")
        processor.folders += [path.parent / f for f in re.findall(r"\s-I([^\s,]+)", options[1])]
    for name, value in defines.items():
        with _blame(Place(f"-D {name}={value}")):
            processor.given.add(processor.macros.define(f"{name} = {value}"))
    processor.run(nodes, 0)
    if unused := sorted(processor.given - processor.macros.used):
        warn(f"{path} never uses the macro variable {listing(unused)}, so -D changes nothing.")
    return processor.lines


@dataclass
class _Processor:
    folders: list[Path]
    macros: Macros = field(default_factory=Macros)
    given: set[str] = field(default_factory=set)
    lines: list[Line] = field(default_factory=list)
    files: dict[Path, list[_Node]] = field(default_factory=dict)
    characters: int = 0

    def load(self, path: Path) -> list[_Node]:
        if path not in self.files:
            text = read_text(path, limit=limits.FILE_BYTES, error=ModelError)
            self.files[path] = _nest(_nodes(text, str(path)))
        return self.files[path]

    def run(self, nodes: list[_Node], depth: int) -> None:
        for node in nodes:
            with _blame(node.place):
                self.macros.spend(2)
                self._carry_out(node, depth)

    def _carry_out(self, node: _Node, depth: int) -> None:
        match node.word:
            case "":
                self._write(node)
            case "if" | "ifdef" | "ifndef":
                branch = next(filter(self._holds, [node, *node.branches]), None)
                self.run(branch.body if branch else [], depth)
            case "for":
                for _ in self.macros.turns(node.text):
                    self.run(node.body, depth)
            case "define":
                if (name := self.macros.define(node.text)) in self.given:
                    self.given.remove(name)
                    warn(
                        f"{node.place}: @#define {name} overrides -D, as it does in Dynare. "
                        f"Put it between '@#ifndef {name}' and '@#endif'."
                    )
            case "include":
                self.macros.spend(50)
                if depth >= INCLUDE_DEPTH:
                    raise MacroFault(
                        f"includes are nested past the limit of {INCLUDE_DEPTH}. "
                        "Does a file include itself?"
                    )
                self.run(self.load(self._find(self._path(node), node.place)), depth + 1)
            case "includepath":
                if (folder := self.folders[0] / self._path(node)) not in self.folders:
                    self.folders.append(folder)
            case "error":
                raise MacroFault(f"the file stops with: {as_text(self.macros.value(node.text))}")

    def _write(self, node: _Node) -> None:
        def grow(characters: int) -> None:
            self.characters += characters
            if self.characters > limits.FILE_BYTES:
                raise MacroFault(f"the text grows past the limit of {limits.FILE_BYTES >> 20} MB")

        def substitute(match: re.Match[str]) -> str:
            if not match[2]:
                raise MacroFault("'@{' has no '}' on its line")
            text = as_text(self.macros.value(match[1]))
            grow(len(text))
            return text

        grow(len(node.text))
        self.lines.append((_SUBSTITUTION.sub(substitute, node.text), node.place))

    def _holds(self, branch: _Node) -> bool:
        with _blame(branch.place):
            if branch.word in ("ifdef", "ifndef"):
                name = branch.text.partition("//")[0].strip("() \t")
                if not name.isidentifier():
                    raise MacroFault(f"@#{branch.word} takes one name")
                return self.macros.defined(name) == (branch.word == "ifdef")
            return branch.word == "else" or truth(self.macros.value(branch.text))

    def _path(self, node: _Node) -> str:
        name = self.macros.value(node.text)
        if not isinstance(name, str):
            raise MacroFault(f"@#{node.word} takes a name in double quotes")
        return name.replace("\\", "/")

    def _find(self, name: str, place: Place) -> Path:
        for folder in [*self.folders, Path(place.file).parent]:
            try:
                if (folder / name).is_file():
                    return folder / name
            except OSError:  # a name too long, or a folder that may not be read
                continue
        where = listing(f"'{folder}'" for folder in self.folders)
        raise MacroFault(
            f"the included file '{name[:200]}' is not in {where}. "
            "Put it there, or name its folder with @#includepath"
        )


@contextmanager
def _blame(place: Place) -> Iterator[None]:
    try:
        yield
    except MacroFault as fault:
        message = str(fault).rstrip()
        raise ModelError(f"{place}: {message}{'' if message[-1] in '.?' else '.'}") from None
    except RecursionError:
        raise ModelError(
            f"{place}: the macros are nested past the limit. Does a macro function call itself?"
        ) from None


def _nodes(text: str, file: str) -> Iterator[_Node]:
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        if not (directive := _DIRECTIVE.match(line)):
            yield _Node("", line, Place(file, number))
            continue
        parts = [directive[2]]
        while continued := _CONTINUED.search(parts[-1]):
            parts[-1:] = parts[-1][: continued.start()], next(lines, (0, ""))[1]
        yield _Node(directive[1].lower() or "?", " ".join(parts), Place(file, number))


def _nest(nodes: Iterator[_Node]) -> list[_Node]:
    top = _Node("", "", Place(""))
    opened = [top]
    for node in nodes:
        inner = opened[-1]
        current = inner.branches[-1] if inner.branches else inner
        closer = _CLOSERS.get(inner.word)
        if node.word == closer:
            opened.pop()
        elif node.word in ("else", "elseif") and closer == "endif" and current.word != "else":
            inner.branches.append(node)
        elif node.word in ("else", "elseif", "endif", "endfor"):
            still = f" The @#{inner.word} of line {inner.place.line} is open." if closer else ""
            raise ModelError(f"{node.place}: this @#{node.word} matches nothing before it.{still}")
        elif node.word in ("", *_CLOSERS, *_PLAIN):
            current.body.append(node)
            opened += [node] if node.word in _CLOSERS else []
        else:
            advice = suggestion(node.word, [*_CLOSERS, *_CLOSERS.values(), "else", *_PLAIN])
            raise ModelError(f"{node.place}: @#{node.word} is not a directive. {advice}")
    if (last := opened[-1]) is not top:
        raise ModelError(f"{last.place}: this @#{last.word} has no @#{_CLOSERS[last.word]}.")
    return top.body
