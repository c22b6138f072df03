"""Expressions in Dynare's macro language: their grammar, values, operators, functions and casts.

An array is a list and a tuple is a tuple. Every number is a float.
"""

import itertools
import math
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import lark

from dsge.errors import suggestion

Value = bool | float | str | list[Any] | tuple[Any, ...]

STEPS = 1_000_000  # lines written, operations done and elements made, in one file
ELEMENTS = 100_000  # in one array or string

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
_KINDS = {bool: "boolean", float: "real", str: "string", list: "array", tuple: "tuple"}
_ORDERS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_OF_REALS: dict[str, Callable[..., float]] = {
    **{
        name: getattr(math, name)
        for name in ("exp", "log10", "sqrt", "cbrt", "erf", "erfc", "gamma", "lgamma")
        + ("sin", "cos", "tan", "asin", "acos", "atan", "floor", "ceil", "trunc")
    },
    "log": lambda x: math.log(x),
    "ln": lambda x: math.log(x),
    "max": lambda a, b: max(a, b),
    "min": lambda a, b: min(a, b),
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normcdf": lambda x, mean=0.0, sd=1.0: math.erfc((mean - x) / (sd * math.sqrt(2))) / 2,
    "normpdf": lambda x, mean=0.0, sd=1.0: (
        math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
    ),
}


class MacroFault(Exception):
    """What is wrong with a macro expression. The processor adds the file and line."""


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
            raise MacroFault(f"a loop runs over an array, and this is a {kind(array)}")
        for element in array:
            self.spend(1)
            unpacked = element if target.data == "tuple" else (element,)
            if not isinstance(unpacked, tuple) or len(unpacked) != len(parts):
                raise MacroFault(f"{as_text(element)} is not a tuple of {len(parts)}")
            scope.update(zip((part.children[0] for part in parts), unpacked, strict=True))
            if condition is None or truth(self._value(condition, scope)):
                yield element

    def _value(self, node: Any, scope: MutableMapping[str, Value]) -> Value:
        if node.data == "name":
            self.spend(1)
            return self._variable(str(node.children[0]), scope)
        result = self._compute(node.data, node.children, scope)
        self.spend(1 + size(result) // 4)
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
                return (any if rule == "either" else all)(truth(value(p)) for p in parts)
            case "binary" | "member":
                left, right = value(parts[0]), value(parts[-1])
                self.spend((size(left) + size(right)) // 4)
                return combine(left, str(parts[1]) if rule == "binary" else "in", right)
            case "signed":
                return combine(0.0, str(parts[0]), value(parts[1]))
            case "negation":
                return not truth(value(parts[0]))
            case "cast":
                return cast(parts[0].strip("() \t").lower(), value(parts[1]))
            case "span":
                return span([value(part) for part in parts])
            case "index":
                return select(value(parts[0]), [value(part) for part in parts[1:]])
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
            self.spend(sum(map(size, arguments)) // 4 if name.lower() == "sum" else 0)
            return call(name.lower(), arguments)
        self.spend(20)
        formals, body = self.functions[name]
        if len(formals) != len(arguments):
            raise MacroFault(f"{name}() takes {len(formals)} arguments, not {len(arguments)}")
        given = dict(zip(formals, arguments, strict=True))
        return self._value(body, ChainMap(given, self.variables))


def kind(value: Value) -> str:
    return _KINDS[type(value)]


def as_text(value: Value) -> str:
    """What `@{...}` writes."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inside = ", ".join(map(as_text, value))
    return f"[{inside}]" if isinstance(value, list) else f"({inside})"


def size(value: Value) -> int:
    """The number of elements and characters, at every depth."""
    if isinstance(value, list | tuple):
        total = 1
        for element in value:
            total += size(element)
            _within_limit(total)
        return total
    return _within_limit(len(value)) if isinstance(value, str) else 1


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroFault(f"a condition must be a boolean or a real, and this is a {kind(value)}")
    return bool(value)


def combine(left: Value, symbol: str, right: Value) -> Value:
    if symbol in ("==", "!="):
        return (_key(left) == _key(right)) == (symbol == "==")
    if symbol == "in" and isinstance(right, list | tuple):
        return _key(left) in map(_key, right)
    if symbol in _ORDERS and kind(left) == kind(right) in ("real", "string"):
        return bool(_ORDERS[symbol](left, right))
    match left, right:
        case float(), float() if symbol in _ARITHMETIC:
            return _real(_ARITHMETIC[symbol], symbol, [left, right])
        case str(), str() if symbol == "+":
            return left + right
        case list(), list() if symbol in "+-*|&":
            return _of_arrays(left, symbol, right)
        case list(), float() if symbol == "^" and right.is_integer() and 1 <= right <= 100:
            power = left
            for _ in range(int(right) - 1):
                power = _of_arrays(power, "*", left)
            return power
    hint = " Cast a number to text with (string)." if "string" in (kind(left), kind(right)) else ""
    raise MacroFault(f"'{symbol}' does not apply to a {kind(left)} and a {kind(right)}.{hint}")


def span(bounds: list[Value]) -> list[float]:
    """`first:last` or `first:step:last`."""
    numbers = [bound for bound in bounds if isinstance(bound, float)]
    if len(numbers) < len(bounds):
        raise MacroFault("a range is made of reals")
    value, step, last = numbers if len(numbers) == 3 else (numbers[0], 1.0, numbers[1])
    elements: list[float] = []
    while (value <= last and step > 0) or (value >= last and step < 0):
        elements.append(value)
        _within_limit(len(elements))
        value += step
    return elements


def select(value: Value, indices: list[Value]) -> Value:
    """`v[2]`, `v[4:6]` or `v[1, 3]`, counting from 1."""
    if not isinstance(value, list | str):
        raise MacroFault(f"a {kind(value)} has no elements to index")
    chosen = []
    for index in (i for part in indices for i in (part if isinstance(part, list) else [part])):
        if not (isinstance(index, float) and index.is_integer() and 1 <= index <= len(value)):
            raise MacroFault(f"the index {as_text(index)} is not one of 1 to {len(value)}")
        chosen.append(value[int(index) - 1])
    if isinstance(value, str):
        return "".join(chosen)
    return chosen[0] if len(chosen) == 1 else chosen


def call(name: str, arguments: list[Value]) -> Value:
    if name in _OF_REALS and all(isinstance(argument, float) for argument in arguments):
        return _real(_OF_REALS[name], name, arguments)
    tests = [f"is{word}" for word in _KINDS.values()]
    match name, arguments:
        case _, [value] if name in tests:
            return name == f"is{kind(value)}"
        case "length", [str() | list() | tuple() as value]:
            return float(len(value))
        case "isempty" | "empty", [str() | list() | tuple() as value]:
            return not value
        case "sum", [list() as value] if all(isinstance(element, float) for element in value):
            return float(sum(value))
    known = [*_OF_REALS, *tests, "length", "isempty", "empty", "sum"]
    if name in known:
        raise MacroFault(f"{name}() does not take ({', '.join(map(kind, arguments))})")
    raise MacroFault(f"there is no macro function '{name}'. {suggestion(name, known)}")


def cast(target: str, value: Value) -> Value:
    elements = value if isinstance(value, list | tuple) else [value]
    if target == "string":
        return as_text(value)
    if target in ("array", "tuple"):
        return list(elements) if target == "array" else tuple(elements)
    if len(elements) == 1 and elements is value:
        return cast(target, elements[0])
    if target == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise MacroFault(f"{as_text(value)[:60]} cannot be cast to {target}") from None
    return bool(number) if target == "bool" else number


def _of_arrays(left: list[Any], symbol: str, right: list[Any]) -> list[Any]:
    if symbol == "+":
        return left + right
    if symbol == "*":
        _within_limit(len(left) * len(right))
        pairs = itertools.product(left, right)
        return [sum((x if isinstance(x, tuple) else (x,) for x in pair), ()) for pair in pairs]
    if symbol == "-":
        removed = set(map(_key, right))
        return [element for element in left if _key(element) not in removed]
    held = set(map(_key, left))
    if symbol == "&":
        return [element for element in right if _key(element) in held]
    return left + list({_key(x): x for x in right if _key(x) not in held}.values())


def _key(value: Value) -> tuple[type, Any]:
    """Equal for equal values of one kind: in Python, True would equal 1.0."""
    return type(value), tuple(map(_key, value)) if isinstance(value, list | tuple) else value


def _real(function: Callable[..., float], name: str, arguments: list[Value]) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, TypeError, ValueError):
        shown = ", ".join(map(as_text, arguments))
        raise MacroFault(f"'{name}' has no real value for ({shown})") from None


def _within_limit(count: int) -> int:
    if count > ELEMENTS:
        raise MacroFault(f"an array or string grows past the limit of {ELEMENTS:,} elements")
    return count
