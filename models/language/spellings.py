"""The pass that reads SymPy's spellings, and writes them in the language's own few words.

Sums and products are written out term by term, `Rational(1, 2)` becomes 1/2, `k(t - 1)` becomes
k(-1), and so on. Later passes meet only the functions of `functions.py`, and `Derivative(f, x, y)`.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

from dsge.errors import ModelError, warn
from dsge.models.language import limits
from dsge.models.language.functions import SYMPY_FUNCTIONS
from dsge.models.language.lowering import DERIVATIVES, number
from dsge.models.language.source import ModelSource, is_dynare_file
from dsge.models.language.syntax import check_nesting, parse
from dsge.models.language.tree import (
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    Text,
    as_text,
    binary,
    children,
    joined,
    names_in,
    size,
    substituted,
    walk,
    whole_number,
)

_CLOCK = "t"
_RELATIONS = {
    "Eq": "==",
    "Ne": "!=",
    "Lt": "<",
    "Le": "<=",
    "Gt": ">",
    "Ge": ">=",
    "Equality": "==",
    "Unequality": "!=",
    "StrictLessThan": "<",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "GreaterThan": ">=",
    "KroneckerDelta": "==",
}
# By name and number of arguments, which are x, y and z.
_FORMULAS = {
    **{(name, 2): f"x {sign} y" for name, sign in _RELATIONS.items()},
    **{(name, 1): "x" for name in ("S", "Rational", "Float", "UnevaluatedExpr", "Max", "Min")},
    ("re", 1): "x",
    ("im", 1): "0*x",
    ("conjugate", 1): "x",  # which SymPy's diff() leaves
    ("Float", 2): "x",
    ("Rational", 2): "x/y",
    ("Pow", 2): "x^y",
    ("root", 2): "x^(1/y)",
    ("log", 2): "log(x)/log(y)",
    ("Heaviside", 1): "(x > 0) + (x == 0)/2",
    ("Heaviside", 2): "(x > 0) + (x == 0)*y",
    ("ITE", 3): "Piecewise((y, x), (z, 1))",
    ("Xor", 2): "(x == 0) != (y == 0)",
    ("ceiling", 1): "-floor(0 - x)",
    ("Mod", 2): "x - y*floor(x/y)",
    ("factorial", 1): "gamma(x + 1)",
    ("binomial", 2): "gamma(x + 1)/gamma(y + 1)/gamma(x - y + 1)",
    ("beta", 2): "exp(loggamma(x) + loggamma(y) - loggamma(x + y))",
    ("digamma", 1): "polygamma(0, x)",
    ("trigamma", 1): "polygamma(1, x)",
    ("cot", 1): "cos(x)/sin(x)",
    ("sec", 1): "1/cos(x)",
    ("csc", 1): "1/sin(x)",
    ("coth", 1): "1/tanh(x)",
    ("asinh", 1): "log(x + sqrt(x^2 + 1))",
    ("acosh", 1): "log(x + sqrt(x^2 - 1))",
    ("atanh", 1): "log((1 + x)/(1 - x))/2",
}
_CONSTANTS = {
    **dict.fromkeys(("True", "true"), "1"),
    **dict.fromkeys(("False", "false"), "0"),
    "E": "exp(1)",
    "pi": "4*atan(1)",
    "oo": "1/0",
    "EulerGamma": "0.5772156649015329",
}
_SERIES = {
    **dict.fromkeys(("Sum", "sum", "summation"), "+"),
    **dict.fromkeys(("Product", "prod", "product"), "*"),
}
_OF_THE_CIRCLE = ("sin", "cos", "tan", "asin", "acos", "atan", "sqrt")  # where pi is no slip
_JOINED = {"Add": "+", "Mul": "*"}
_NUMBERS = ("S", "Rational", "Float", "Integer")
_CALLS = {*(name for name, _ in _FORMULAS), *_JOINED, *_NUMBERS, *SYMPY_FUNCTIONS, "Derivative"}

Dummies = Mapping[str, Expression]  # the value of each dummy of the sums around


def uses_spellings(source: ModelSource) -> bool:
    """Whether the pass may have work, which is quicker to see before indices are written out."""
    words = {*_CALLS, *_CONSTANTS, _CLOCK, TUPLE} - {"log"}
    return any(
        part.name in words or (part.name in ("log", "diff") and len(children(part)) > 1)
        for part in source.named_parts()
    )


def has_sympys_functions(source: ModelSource) -> bool:
    """Whether the pass has left a function that the first format of model files lacks."""
    later = {*SYMPY_FUNCTIONS, "Derivative"} - source.timed
    return any(isinstance(part, Call) and part.name in later for part in source.named_parts())


def spelled(source: ModelSource) -> ModelSource:
    """A parameter that counts the terms of a sum leaves the model, and its value stays."""
    speller = _Speller(source)
    result = source.everywhere(speller.expression)
    if speller.pi_at:
        warn(
            f"{speller.pi_at}: pi is not declared, so it is the number 3.14159... If it is "
            "inflation or profits, declare it; if it is the number, write 4*atan(1)."
        )
    if not speller.counts:
        return result
    values = {name: Number(value) for name, value in speller.counts.items()}
    result = result.everywhere(lambda whole, _: substituted(whole, values))
    parameters = {name: entry for name, entry in result.parameters.items() if name not in values}
    return replace(result, parameters=parameters, counts=speller.counts, before_counting=source)


def number_from_text(text: str, origin: str) -> float:
    """A finite number typed by the user, such as "1e-3" or "1/3". `origin` says where."""
    place = Place(origin)
    value = number(_Speller(ModelSource(origin)).expression(parse(text, place), place), place)
    if math.isinf(value):
        raise ModelError(f"{origin}: the value is infinite, or beyond the limit of 1.8e308.")
    return value


class _Speller:
    def __init__(self, source: ModelSource) -> None:
        self._source, self._timed = source, source.timed
        self._timed |= {key for agent in source.agents.values() for key in agent.constraints}
        self._own = {*self._timed, *source.all_parameters(), *source.steady_state}
        self._own |= source.observables.keys()
        self.counts: dict[str, float] = {}
        self.pi_at: Place | None = None
        self._counting: list[str] = []
        self._place, self._added, self._all_added = Place(source.file), 0, 0

    def expression(self, whole: Expression, place: Place) -> Expression:
        if is_dynare_file(place.file):
            return whole
        outer = self._place, self._added
        self._place, self._added = place, 0
        result = self._part(whole, {})
        used = set(names_in(whole))
        if "pi" in used - self._own and used.isdisjoint(_OF_THE_CIRCLE):
            self.pi_at = self.pi_at or place
        check_nesting([result], place)
        self._place, self._added = outer
        return result

    def _part(self, part: Expression, dummies: Dummies) -> Expression:
        match part:
            case Name(name) if name in dummies:
                return dummies[name]
            case Name(name) if name in _CONSTANTS and name not in self._own:
                value = _formula(_CONSTANTS[name])
                clashes = self._own.intersection(names_in(value))
                return Number(number(value, self._place)) if clashes else value
            case Negate(operand):
                return Negate(self._part(operand, dummies))
            case Chain(operands, operators):
                if Name("E") in operands and "*" in operators:
                    self._check_expectation(part, dummies)
                chain = Chain(tuple(self._part(one, dummies) for one in operands), operators)
                if dummies and operators[0] in "+-" and self._only_time(chain):
                    lead, slope = self._date(chain)
                    return chain if slope else Number(lead)  # as in beta^(t - s)
                return chain
            case Call(name, (term, Call("()"), *_)) if name in _SERIES:
                return self._series(name, term, part.arguments[1:], dummies)
            case Call():
                return self._call(part, dummies)
        return part

    def _call(self, call: Call, dummies: Dummies) -> Expression:
        name, place = call.name, self._place
        arguments = tuple(self._part(argument, dummies) for argument in call.arguments)
        options = tuple((key, self._part(value, dummies)) for key, value in call.options)
        if name in self._own and len(arguments) == 1 and not options:
            return self._own_call(call, arguments[0], dummies)
        if name not in _CALLS and name != "diff":
            return Call(name, arguments, options)
        options = tuple(pair for pair in options if pair[0] not in ("evaluate", "precision"))
        if name in _NUMBERS and arguments and isinstance(arguments[0], Text):
            arguments = (Number(number(parse(arguments[0].text, place), place)), *arguments[1:])
        match name, arguments:
            case _ if options:  # a prior
                return Call(name, arguments, options)
            case _, (of, *by) if name in DERIVATIVES and by:
                by = list(self._differentiated_by(by))
                return Call(name, (of, *by)) if by else of
            case "Add" | "Mul", (_, *_):
                return joined(_JOINED[name], arguments)
            case "Integer", (value,):
                return Number(float(math.trunc(self._finite(value))))
            case "binomial", (n, k) if not names_in(k) and self._finite(k) % 1 == 0:
                count = int(self._finite(k))
                # The falling factorial is exact, and holds for a negative n too.
                self._grow(_size(n) * count)
                steps = (binary(n, "-", Number(i)) for i in range(count))
                ratios = (binary(step, "/", Number(i + 1)) for i, step in enumerate(steps))
                return joined("*", [Number(float(count >= 0)), *ratios])
        if formula := _FORMULAS.get((name, len(arguments))):
            if "gamma" in self._own:  # which a saved file must not call
                formula = re.sub(r"\bgamma\((.*?)\)", r"exp(loggamma(\1))", formula)
            result = substituted(_formula(formula), dict(zip("xyz", arguments, strict=False)))
            self._grow(_size(result) - sum(map(_size, arguments)))
            return result
        if name in ("log", "Max", "Min", *DERIVATIVES, *SYMPY_FUNCTIONS):
            return Call(name, arguments)
        usage = [f"{name}({', '.join('xyz'[:n])})" for known, n in _FORMULAS if known == name]
        raise ModelError(
            f"{place}: wrong number of arguments. Write {' or '.join(usage) or f'{name}(x)'}."
        )

    def _own_call(self, call: Call, argument: Expression, dummies: Dummies) -> Expression:
        """The user's name with one argument: a lead or lag, or else a missing '*'."""
        name, used = call.name, names_in(call.arguments[0])
        counted = any(n in dummies or self._is_clock(n) for n in used)
        if name in self._timed and counted and self._timed.isdisjoint(names_in(argument)):
            lead, slope = self._date(argument)
            if slope == (_CLOCK in names_in(argument) and self._is_clock(_CLOCK)):
                return Call(name, (Number(self._whole(lead, "lead or lag in", call)),))
            raise ModelError(f"{self._place}: the date in {as_text(call)} must be like t - 1.")
        whole = whole_number(argument)
        if name in _CALLS - {"log", "Max", "Min"} and (whole is None or name not in self._timed):
            advice = " For the function, write factorial(x - 1)." * (name == "gamma")
            raise ModelError(
                f"{self._place}: '{name}' is a name in this model, so {as_text(call)} is not "
                f"SymPy's {name}(), nor is it a variable's lead or lag by a whole number. "
                f"For a product, write {name}*(...).{advice}"
            )
        return Call(name, (argument,))

    def _series(
        self, name: str, term: Expression, ranges: tuple[Expression, ...], dummies: Dummies
    ) -> Expression:
        """The last range is the outermost. As in SymPy, a to b is the inverse of b + 1 to a - 1."""
        *inner, outer = ranges
        match outer:
            case Call("()", (Name(dummy), low, high)):
                ends = [self._date(self._part(end, dummies)) for end in (low, high)]
            case _:
                raise ModelError(f"{self._place}: write {name}(term, (n, first, last)).")
        first, last = (int(self._whole(end, "limit in", outer)) for end, _ in ends)
        if (slopes := {slope for _, slope in ends}) not in ({0}, {1}):
            raise ModelError(f"{self._place}: both limits in {as_text(outer)} need t, or neither.")
        values = range(first, last + 1) if last >= first else range(last + 1, first)
        self._grow((values.stop - values.start) * _size(term))
        sign, terms = _SERIES[name], []
        for value in map(Number, map(float, values)):
            bound = {**dummies, dummy: binary(Name(_CLOCK), "+", value) if 1 in slopes else value}
            terms.append(
                self._series(name, term, tuple(inner), bound) if inner else self._part(term, bound)
            )
        if not terms:
            return Number(float(sign == "*"))
        total = joined(sign, terms)
        if last >= first:
            return total
        return Negate(total) if sign == "+" else binary(Number(1), "/", total)

    def _differentiated_by(self, by: list[Expression]) -> Iterator[Expression]:
        """`x, 2` and `(x, 2)` are `x, x`."""
        orders: list[tuple[Expression, Expression]] = []
        for part in by:
            if isinstance(part, Call) and part.name == TUPLE and len(part.arguments) == 2:
                orders.append((part.arguments[0], part.arguments[1]))
            elif orders and whole_number(part) is not None:
                orders[-1] = orders[-1][0], part
            else:
                orders.append((part, Number(1)))
        counts = [int(self._whole(self._finite(n), "order", n)) for _, n in orders]
        if min(counts) < 0 or sum(counts) > limits.DERIVATIVE_ORDER:
            raise ModelError(
                f"{self._place}: the order of a derivative is from 0 to the limit of "
                f"{limits.DERIVATIVE_ORDER}."
            )
        for (target, _), count in zip(orders, counts, strict=True):
            yield from [target] * count

    def _is_clock(self, name: str) -> bool:
        return name == _CLOCK and name not in self._own

    def _only_time(self, part: Expression) -> bool:
        sums = all(p.operators[0] in "+-" for p in walk(part) if isinstance(p, Chain))
        return sums and names_in(part) == [_CLOCK] and self._is_clock(_CLOCK)

    def _date(self, part: Expression) -> tuple[float, float]:
        """The a and b of a + b t. b is NaN if `part` is not of that form."""
        if not any(map(self._is_clock, names_in(part))):
            return self._finite(part), 0
        a, b, c = (self._finite(substituted(part, {_CLOCK: Number(t)})) for t in (0, 1, 2))
        return a, b - a if b - a == c - b else math.nan

    def _finite(self, part: Expression) -> float:
        """The value of what decides the form of an equation, so it cannot wait for a solution."""
        if (literal := whole_number(part)) is not None:
            return float(literal)
        names = [leaf.name for leaf in walk(part) if isinstance(leaf, Name)]
        value = number(part, self._place, {name: self._count(name) for name in names})
        if math.isinf(value):
            raise ModelError(
                f"{self._place}: a sum or a product cannot be infinite. Write it recursively, as "
                "in v = u + beta*v(+1)."
            )
        return value

    def _count(self, name: str) -> float:
        source = self._source
        if name in self.counts:
            return self.counts[name]
        problems = {
            "is not a parameter": name not in source.parameters,
            "is calibrated": name in source.calibration,
            "has a prior": name in source.priors,
            "depends on itself": name in self._counting,
            "depends on too long a chain of others": len(self._counting) > limits.COUNT_DEPTH,
        }
        for problem in (problem for problem, found in problems.items() if found):
            raise ModelError(
                f"{self._place}: '{name}' {problem}, so it cannot set a limit, a lead or lag, or "
                "an order. Use a whole number, or a parameter with a fixed value."
            )
        self._counting.append(name)
        entry = source.parameters[name]
        self.counts[name] = self._finite(self.expression(entry.expression, entry.place))
        return self.counts[self._counting.pop()]

    def _whole(self, value: float, what: str, written: Expression) -> float:
        if abs(value - round(value)) > 1e-9:
            raise ModelError(
                f"{self._place}: the {what} {as_text(written)} must be a whole number, not "
                f"{value:g}."
            )
        return float(round(value))

    def _grow(self, parts: int) -> None:
        self._added, self._all_added = self._added + max(parts, 0), self._all_added + max(parts, 0)
        for added, limit in (
            (self._added, limits.SERIES_PARTS),
            (self._all_added, limits.EXPANDED_PARTS // 10),
        ):
            if added > limit:
                raise ModelError(
                    f"{self._place}: written out, the sums and products pass the limit of "
                    f"{limit:,} names, numbers and operations. Write them recursively."
                )

    def _check_expectation(self, chain: Chain, dummies: Dummies) -> None:
        calls = (p for p in walk(chain) if isinstance(p, Call) and p.name in self._timed)
        leads = any((whole_number(call.arguments[0]) or 0) > 0 for call in calls if call.arguments)
        if leads and "E" not in self._own and "E" not in dummies:
            warn(
                f"{self._place}: E is the number 2.718... A lead is an expectation already, with "
                "no E before it. If you mean the number, write exp(1)."
            )


@cache
def _formula(text: str) -> Expression:
    return parse(text, Place("a spelling"))


def _size(part: Expression) -> int:
    return size(part, 10 * limits.SERIES_PARTS)
