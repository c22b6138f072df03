"""Write the command and API reference from the help texts, signatures and docstrings."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

import typer

import dsge
from dsge._cli import application

COMMANDS_HEAD = """# Commands

MODEL is a `.yaml` or `.mod` file, or the name of a shipped model. DATA is a file, or the name of a
shipped data set. Results go to standard output: JSON has full precision and `null` for a missing
value, and CSV holds the main table alone. Progress and warnings go to standard error. Bad input
exits 2 with a message.
"""
API_HEAD = """# Python API

These names are public and keep working in later releases. Everything else, the subpackages
`dsge.models`, `dsge.solvers`, `dsge.estimation` and `dsge.data` included, is private.
"""


@dataclass(frozen=True, order=True)
class Parameter:
    """An argument of a command, which has no flags, or an option."""

    flags: str
    value: str
    help: str
    default: str

    @property
    def usage(self) -> str:
        return f"{self.flags} {self.value}".strip()


def commands(group: Any = None, path: str = "dsge") -> dict[str, tuple[str, list[Parameter]]]:
    """Each command's help and parameters."""
    group, found = group or application(), {}
    for command in group.registered_commands:
        name = command.name or command.callback.__name__.replace("_", "-")
        declared = inspect.signature(command.callback, eval_str=True).parameters.values()
        text = command.help or inspect.getdoc(command.callback) or ""
        found[f"{path} {name}"] = text, [_parameter(parameter) for parameter in declared]
    for inner in group.registered_groups:
        found.update(commands(inner.typer_instance, f"{path} {inner.name}"))
    return dict(sorted(found.items()))


def public_objects(module: ModuleType = dsge) -> Iterator[tuple[str, Any]]:
    """Every public function, class, method and property, by its full name."""
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            yield from public_objects(value)
            continue
        yield f"{module.__name__}.{name}", value
        for owner in value.__mro__ if inspect.isclass(value) else ():
            if owner is value or (owner.__module__.startswith("dsge.") and not _is_public(owner)):
                for member, item in vars(owner).items():
                    if not member.startswith("_") and inspect.getattr_static(value, member) is item:
                        yield f"{module.__name__}.{name}.{member}", getattr(value, member)


def signature(value: Any) -> str:
    """The arguments without their types; nothing for a class that users do not build."""
    if inspect.isclass(value):
        value = value.__init__ if value.__name__ in ("Model", "Technology") else None
    if not callable(value):
        return ""
    arguments = inspect.signature(value).parameters.values()
    bare = [a.replace(annotation=a.empty) for a in arguments if a.name != "self"]
    return str(inspect.Signature(bare))


def surface() -> list[str]:
    """A line for each public name and command, with its arguments and their defaults."""
    lines = [name + signature(value) for name, value in public_objects()]
    for name, (_, parameters) in commands().items():
        shown = ((p.flags or p.value) + (f"={p.default}" if p.default else "") for p in parameters)
        lines.append(" ".join([name, *shown]).replace("=required", ""))
    return lines


def command_page() -> str:
    uses = Counter(p for _, parameters in commands().values() for p in parameters if p.flags)
    shared = sorted(parameter for parameter, count in uses.items() if count >= 6)
    lines = [COMMANDS_HEAD, "## Options that many commands take", "", *_table(shared)]
    for name, (text, parameters) in commands().items():
        own = [parameter for parameter in parameters if parameter not in shared]
        also = ", ".join(f"`{p.flags}`" for p in parameters if p in shared)
        lines += [f"## {name}", "", text, "", *(_table(own) if own else [])]
        lines += [f"Also {also}.", ""] if also else []
    return "\n".join(lines)


def api_page() -> str:
    lines = [API_HEAD]
    for name, value in public_objects():
        is_member = name.split(".")[-2][0].isupper()
        lines += [f"### {'.'.join(name.split('.')[-2:])}" if is_member else f"## {name}", ""]
        if arguments := signature(value):
            lines += [f"`{name.split('.')[-1]}{arguments}`", ""]
        if text := inspect.getdoc(value):
            text = re.sub(r"(?m)^(Args|Attributes|Returns|Raises):$", r"\1:\n", text)
            lines += [re.sub(r"(?m)^    (\*?\w[\w, ]*):", r"- `\1`:", text), ""]
    return "\n".join(lines)


def _is_public(kind: type) -> bool:
    modules = (dsge, dsge.production, dsge.assignment)
    return any(kind.__name__ in module.__all__ for module in modules)


def _parameter(declared: inspect.Parameter) -> Parameter:
    kind, info = get_args(declared.annotation)
    kind = next(option for option in (*get_args(kind), kind) if option is not type(None))
    is_option = isinstance(info, typer.models.OptionInfo)
    flags = [flag for flag in (info.default, *(info.param_decls or ())) if isinstance(flag, str)]
    flags = flags or ["--" + declared.name.replace("_", "-")]
    choices = "|".join(kind) if inspect.isclass(kind) and issubclass(kind, Enum) else ""
    value = "" if kind is bool else info.metavar or choices or ("N" if kind is int else "X")
    default = "required" if declared.default is declared.empty else str(declared.default)
    return Parameter(
        flags=", ".join(flags) if is_option else "",
        value=value,
        help=info.help or "",
        default=default if value and declared.default is not None else "",
    )


def _table(parameters: list[Parameter]) -> list[str]:
    cells = ((f"`{p.usage}`", p.help, p.default) for p in parameters)
    rows = ("| " + " | ".join(cell.replace("|", "/") for cell in row) + " |" for row in cells)
    return ["| | | default |", "|---|---|---|", *rows, ""]


PAGES = {"reference/commands.md": command_page, "reference/api.md": api_page}

if __name__ == "__main__":
    for page, text in PAGES.items():
        (Path(__file__).parent / page).write_text(text(), encoding="utf-8")
