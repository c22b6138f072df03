"""The grammar of macro expressions, and their values."""

from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import lark

from dsge.errors import suggestion
from dsge.models.dynare.macros import values
from dsge.models.dynare.macros.values import MacroFault, Value

STEPS = 1_000_000  # lines written, operations done and elements made, in one file

_GRAMMAR = r"""
?value: either
loop: either ["when"i either]
definition: NAME [formals] ["=" either]
formals: "(" (NAME ("," NAME)*)? ")"
?either: both | either "||" both
?both: equality | both "&&" equality
?equality: order | equality EQUALS order -> binary
?order: member | order ORDER member -> binary
?member: span | span "in"i span
?span: union (":" union)~0..2
?union: meet | union UNION meet -> binary
?meet: sum | meet MEET sum -> binary
?sum: product | sum SIGN product -> binary
?product: unary | product TIMES unary -> binary
?unary: power | SIGN unary -> signed | "!" unary -> negation | CAST unary -> cast
?power: atom | atom POWER unary -> binary
?atom: NUMBER -> number
     | STRING -> string
     | NAME -> name
     | NAME "(" _items? ")" -> call
     | atom "[" _items "]" -> index
     | "(" either ")"
     | "(" (either "," _items?)? ")" -> tuple
     | "[" _items? "]" -> array
     | "[" either "when"i either "]" -> filter
     | "[" either "for"i loop "]" -> comprehension
_items: either ("," either)*
CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/i
EQUALS: "==" | "!="
ORDER: /[<>]=?/
UNION: "|"
MEET: "&"
SIGN: /[+-]/
TIMES: /[*\/]/
POWER: "^"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[A-Za-z_]\w*/
STRING: /"[^"]*"/
COMMENT.3: /\/\/.*/
%ignore COMMENT
%ignore /\s+/
"""
_CONSTANTS: dict[str, Value] = {"true": True, "false": False, "inf": float("inf")}


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start=["value", "loop", "definition"], parser="lalr")


@lru_cache(maxsize=4096)
def _parse(text: str, start: str) -> Any:
    try:
        return _parser().parse(text, start)
    except lark.UnexpectedInput:
        hint = ' Strings take double quotes: "text".' if "'" in text else ""
        raise MacroFault(f"'{text.strip()[:80]}' is not a macro expression.{hint}") from None


@dataclass
class Macros:
    """The macro variables and functions, and the work left before a file counts as endless."""

    variables: MutableMapping[str, Value] = field(default_factory=dict)
    functions: dict[str, tuple[list[str], Any]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    steps: int = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > STEPS:
            raise MacroFault(f"the macros have not ended within the limit of {STEPS:,} steps")

    def value(self, text: str) -> Value:
        return self._value(_parse(text, "value"), self.variables)

    def defined(self, name: str) -> bool:
        self.used.add(name)
        return name in self.variables

    def define(self, text: str) -> str:
        """Carry out `name = value` or `f(x) = value`, and return the name."""
        name, formals, body = _parse(text, "definition").children
        if formals is not None and body is not None:
            self.functions[name] = (formals.children, body)
        else:
            self.variables[name] = 1.0 if body is None else self._value(body, self.variables)
        return str(name)

    def turns(self, text: str) -> Iterator[Value]:
        """Bind the names of `i in array when condition`, once for each turn of the loop."""
        header, condition = _parse(text, "loop").children
        return self._turns(header, condition, self.variables)

    def _turns(
        self, header: Any, condition: Any, scope: MutableMapping[str, Value]
    ) -> Iterator[Value]:
        target = header.children[0] if header.data == "member" else header
        parts = target.children if target.data == "tuple" else [target]
        if header.data != "member" or any(part.data != "name" for part in parts):
            raise MacroFault("write the loop as 'i in array' or '(i, j) in array'")
        array = self._value(header.children[1], scope)
        if not isinstance(array, list):
            raise MacroFault(f"a loop runs over an array, and this is a {values.kind(array)}")
        for element in array:
            self.spend(1)
            unpacked = element if target.data == "tuple" else (element,)
            if not isinstance(unpacked, tuple) or len(unpacked) != len(parts):
                raise MacroFault(f"{values.as_text(element)} is not a tuple of {len(parts)}")
            scope.update(zip((part.children[0] for part in parts), unpacked, strict=True))
            if condition is None or values.truth(self._value(condition, scope)):
                yield element

    def _value(self, node: Any, scope: MutableMapping[str, Value]) -> Value:
        if node.data == "name":
            self.spend(1)
            return self._variable(str(node.children[0]), scope)
        result = self._compute(node.data, node.children, scope)
        self.spend(1 + values.size(result) // 4)
        return result

    def _compute(self, rule: str, parts: list[Any], scope: MutableMapping[str, Value]) -> Value:
        def value(part: Any) -> Value:
            return self._value(part, scope)

        match rule:
            case "number":
                return float(parts[0])
            case "string":
                return str(parts[0][1:-1])
            case "either" | "both":
                return (any if rule == "either" else all)(values.truth(value(p)) for p in parts)
            case "binary" | "member":
                left, right = value(parts[0]), value(parts[-1])
                self.spend((values.size(left) + values.size(right)) // 4)
                return values.combine(left, str(parts[1]) if rule == "binary" else "in", right)
            case "signed":
                return values.combine(0.0, str(parts[0]), value(parts[1]))
            case "negation":
                return not values.truth(value(parts[0]))
            case "cast":
                return values.cast(parts[0].strip("() \t").lower(), value(parts[1]))
            case "span":
                return values.span([value(part) for part in parts])
            case "index":
                return values.select(value(parts[0]), [value(part) for part in parts[1:]])
            case "call":
                return self._call(str(parts[0]), parts[1:], scope)
            case "filter":
                return list(self._turns(parts[0], parts[1], scope))
            case "comprehension":
                header, condition = parts[1].children
                return [value(parts[0]) for _ in self._turns(header, condition, scope)]
        return tuple(map(value, parts)) if rule == "tuple" else list(map(value, parts))

    def _variable(self, name: str, scope: MutableMapping[str, Value]) -> Value:
        self.used.add(name)
        if name in scope:
            return scope[name]
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        raise MacroFault(
            f"the macro variable '{name}' is not defined. Define it, or give it as "
            f"-D {name}=VALUE; text takes double quotes. {suggestion(name, scope) if scope else ''}"
        )

    def _call(self, name: str, parts: list[Any], scope: MutableMapping[str, Value]) -> Value:
        if name.lower() == "defined" and len(parts) == 1 and parts[0].data == "name":
            return self.defined(parts[0].children[0])
        arguments = [self._value(part, scope) for part in parts]
        if name not in self.functions:
            self.spend(sum(map(values.size, arguments)) // 4 if name.lower() == "sum" else 0)
            return values.call(name.lower(), arguments)
        self.spend(20)
        formals, body = self.functions[name]
        if len(formals) != len(arguments):
            raise MacroFault(f"{name}() takes {len(formals)} arguments, not {len(arguments)}")
        given = dict(zip(formals, arguments, strict=True))
        return self._value(body, ChainMap(given, self.variables))
