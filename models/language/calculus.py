"""A model's expressions as terms, and the derivatives of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.models.language.functions import SYMPY_SPELLINGS
from dsge.models.language.graph import Graph
from dsge.models.language.lowering import DERIVATIVES, Scope, Symbol
from dsge.models.language.source import Equation, ModelSource, entries_in_order
from dsge.models.language.syntax import parse
from dsge.models.language.terms import (
    ONE,
    ZERO,
    Applied,
    Leaf,
    Monomial,
    Term,
    Total,
    add,
    applied,
    as_tree,
    divide,
    inverse,
    is_whole,
    later,
    moves,
    multiply,
    numeral,
    power,
    replaced,
    scaled,
    subtract,
)
from dsge.models.language.tree import (
    PRECEDENCE,
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    as_text,
    rewrite,
    whole_number,
)

_SPELLINGS = {**SYMPY_SPELLINGS, "ln": "log"}
_SLOPES = {
    "log10": "1/(x*log(10))",
    "sqrt": "1/(2*sqrt(x))",
    "cbrt": "1/(3*cbrt(x)^2)",
    "abs": "sign(x)",
    "sign": "0",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "1/cos(x)^2",
    "asin": "1/sqrt(1 - x^2)",
    "acos": "-1/sqrt(1 - x^2)",
    "atan": "1/(1 + x^2)",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "tanh": "1 - tanh(x)^2",
    "erf": "1.1283791670955126*exp(-x^2)",
    "erfc": "-1.1283791670955126*exp(-x^2)",
    "normcdf": "normpdf(x)",
    "normpdf": "-x*normpdf(x)",
}


class ModelTerms:
    """Reads the expressions of one source. A definition stays a name, and diff() is worked out."""

    def __init__(self, source: ModelSource) -> None:
        self.source, self.timed, self._parameters = source, source.timed, source.all_parameters()
        entries_in_order(source.definitions)  # which refuses a circle
        graph = Graph(source.file)
        advice = "is an observable, which equations cannot use. Make it a definition."
        self._scope = Scope(
            graph,
            {name: graph.input(Symbol("parameter", name)) for name in self._parameters},
            {name: graph.input(Symbol("variable", name)) for name in sorted(self.timed)},
            dict.fromkeys(source.observables, advice),
        )
        self._formulas: dict[str, list[Equation]] = {}
        for equation in source.equations.values():
            if isinstance(equation.left, Name) and equation.left.name in source.variables:
                self._formulas.setdefault(equation.left.name, []).append(equation)
        self._defined: dict[Leaf, Term] = {}
        self._read: dict[int, tuple[Expression, Term]] = {}

    def read(self, expression: Expression, place: Place) -> Term:
        """Mistakes get the messages that they get in any equation."""
        if id(expression) not in self._read:  # by identity, since a tree is slow to hash
            self._scope.lower(rewrite(expression, self._without_diff), place)
            with within_limits(place):
                self._read[id(expression)] = expression, self._term(expression, place)
        return self._read[id(expression)][1]

    def defined(self, leaf: Leaf) -> Term | None:
        """The formula of a definition, at the leaf's date."""
        entry = self.source.definitions.get(leaf.name)
        if entry is None or leaf.shift is None:
            return None
        if leaf not in self._defined:
            today = self.defined(Leaf(leaf.name, 0)) if leaf.shift else None
            today = today or self.read(entry.expression, entry.place)
            self._defined[leaf] = later(today, leaf.shift)
        return self._defined[leaf]

    def dates(self, *terms: Term) -> list[Leaf]:
        """The variables, shocks and trends in these, and in the definitions that they use."""
        seen = dict.fromkeys(leaf for term in terms for leaf in term.leaves)
        found, waiting = [], list(seen)
        for leaf in waiting:
            if formula := self.defined(leaf):
                waiting += (inner for inner in formula.leaves if inner not in seen)
                seen.update(formula.leaves)
            elif leaf.shift is not None:
                found.append(leaf)
        return found

    def _is_diff(self, part: Expression) -> bool:
        return isinstance(part, Call) and part.name in DERIVATIVES and len(part.arguments) > 1

    def _without_diff(self, part: Expression) -> Expression:
        if not (isinstance(part, Call) and self._is_diff(part)):
            return part
        return Chain(part.arguments, ("+",) * len(part.arguments[1:]))

    def _term(self, part: Expression, place: Place) -> Term:
        match part:
            case Number(value):
                if not math.isfinite(value):
                    raise ModelError(f"{place}: {value} is not a finite number.")
                return numeral(float(value))
            case Name(name):
                return Leaf(name, 0 if name in self.timed else None)
            case Negate(operand):
                return scaled(self._term(operand, place), -1)
            case Call(name, (by,)) if name in self.timed and whole_number(by) is not None:
                return Leaf(name, whole_number(by))
            case Call(name, (of, *by)) if self._is_diff(part):
                return self._derivative(of, by, place, may_vanish=name == "Derivative")
            case Call(name, arguments):
                terms = (self._term(argument, place) for argument in arguments)
                return applied(_SPELLINGS.get(name, name), *terms)
        assert isinstance(part, Chain)
        first, *rest = (self._term(operand, place) for operand in part.operands)
        steps = zip(part.operators, rest, strict=True)
        match part.operators[0]:
            case "+" | "-":
                return add(first, *(scaled(t, -1) if sign == "-" else t for sign, t in steps))
            case "*" | "/":
                return multiply(first, *(inverse(t) if sign == "/" else t for sign, t in steps))
            case "^":
                return power(first, *rest)
        return Applied(part.operators[0], first, *rest)

    def _derivative(
        self, of: Expression, by: list[Expression], place: Place, may_vanish: bool
    ) -> Term:
        """As lowering has it: a variable stands for its own equation."""
        slopes = [whole := self._term(of, place)]
        if isinstance(whole, Leaf) and (own := self._formulas.pop(whole.name, None)):
            slopes = [later(self.read(e.right, e.place), whole.shift or 0) for e in own]
            self._formulas[whole.name] = own
        for argument in by:
            if not isinstance(target := self._term(argument, place), Leaf):
                raise ModelError(f"{place}: diff() is taken by a name, as in diff(Y, k(-1)).")
            gradient = Gradient(self.defined if target.shift is not None else self._any, [target])
            slopes = [slope for term in slopes for slope in gradient.of(term).values()]
        top, bottom = as_text(of), ", ".join(map(as_text, by))
        if not slopes and may_vanish and (by[1:] or not isinstance(whole, Leaf)):
            return ZERO
        if not slopes:
            raise ModelError(
                f"{place}: the derivative of {top} by {bottom} is zero everywhere. Check the "
                f"timing, and that {top} is a definition that uses {bottom}, or a variable with "
                "such an equation of its own."
            )
        if slopes[1:]:
            raise ModelError(
                f"{place}: several equations give {top} in terms of {bottom}, so diff() is "
                "ambiguous. Put the one that you mean under 'definitions', and use its name."
            )
        return slopes[0]

    def _any(self, leaf: Leaf) -> Term | None:
        """The formula of a definition or of a parameter."""
        if leaf.shift is not None or leaf.name in self.source.calibration:
            return self.defined(leaf)
        entry = self._parameters[leaf.name]
        return self.read(entry.expression, entry.place)


class Gradient:
    """Derivatives by the `wanted` leaves, through the formulas that `opened` gives for names."""

    def __init__(self, opened: Callable[[Leaf], Term | None], wanted: Collection[Leaf]) -> None:
        self._opened, self.wanted = opened, set(wanted)
        self._known: dict[Term, Mapping[Leaf, Term]] = {}

    def of(self, term: Term) -> Mapping[Leaf, Term]:
        """Those that are not zero."""
        if term not in self._known:
            shares: dict[Leaf, list[Term]] = {}
            for leaf, share in self._shares(term):
                shares.setdefault(leaf, []).append(share)
            totals = ((leaf, add(*terms)) for leaf, terms in shares.items())
            self._known[term] = {leaf: total for leaf, total in totals if total != ZERO}
        return self._known[term]

    def short(self, term: Term) -> Term:
        """What a derivative writes for `term`. A subclass may have a name for it."""
        return term

    def _shares(self, term: Term) -> Iterator[tuple[Leaf, Term]]:
        """The chain rule, part by part."""
        if isinstance(term, Leaf):
            if term in self.wanted:
                yield term, ONE
            elif formula := self._opened(term):
                yield from self.of(formula).items()
            return
        if isinstance(term, Applied) and term.function == "Piecewise":
            pairs = [(self.of(pair.parts[0]), pair.parts[1]) for pair in term.parts]
            for leaf in {leaf: None for slopes, _ in pairs for leaf in slopes}:
                branches = (Applied(TUPLE, slopes.get(leaf, ZERO), when) for slopes, when in pairs)
                yield leaf, Applied("Piecewise", *branches)
            return
        for position, part in enumerate(term.parts if term.leaves else ()):
            if not (inner := self.of(part)):
                continue
            if (outer := self._partial(term, position)) is None:
                yield from (
                    (leaf, Applied("Derivative", term, leaf)) for leaf in self.of_parts(term)
                )
                return
            yield from ((leaf, multiply(outer, slope)) for leaf, slope in inner.items())

    def of_parts(self, term: Term) -> dict[Leaf, None]:
        """The wanted leaves that move a part of `term`."""
        return {leaf: None for part in term.parts for leaf in self.of(part)}

    def _partial(self, term: Term, position: int) -> Term | None:
        """By one of its parts, or None to leave a function without a rule here to lowering."""
        part = term.parts[position]
        if isinstance(term, Total):
            return numeral(term.weights[part])
        if isinstance(term, Monomial):
            return self._of_power(term, term.parts[position & ~1], by_exponent=position % 2 == 1)
        assert isinstance(term, Applied)
        match term.function:
            case "exp":
                return self.short(term)
            case "log":
                return inverse(self.short(part))
            case "ces" if position:
                r, whole = term.parts[0], self.short(term)
                if position % 2:
                    ratio = divide(self.short(term.parts[position + 1]), whole)
                    return divide(multiply(whole, power(ratio, r)), r)
                ratio = divide(whole, self.short(part))
                return multiply(term.parts[position - 1], power(ratio, subtract(ONE, r)))
            case "max" | "min":
                # At a tie the last one counts, as in the graph.
                sign = ">" if term.function == "max" else "<"
                rivals = ((n, other) for n, other in enumerate(term.parts) if n != position)
                return multiply(*(Applied(sign + "=" * (n < position), part, o) for n, o in rivals))
            case function if function in (*PRECEDENCE, "And", "Or", "Not", "floor"):
                return ZERO
            case function if function in _SLOPES and len(term.parts) == 1:
                inner = self.short(part)
                return replaced(_slope(function), lambda p: inner if p == Leaf("x") else None)
        return None

    def _of_power(self, term: Monomial, base: Term, by_exponent: bool) -> Term:
        exponent = term.powers[base]
        if by_exponent:
            return multiply(self.short(term), applied("log", self.short(base)))
        # Under a power that is not whole, a base is positive and can divide: alpha*y/k.
        divides = not is_whole(exponent) and not isinstance(base, Total)
        # Unless the power cancels as it is, as in c^(1 - sigma)/(1 - sigma).
        divides &= exponent not in term.powers and sum(map(moves, term.powers)) > 1
        if divides and (name := self.short(term)) != term:
            return multiply(exponent, divide(name, self.short(base)))
        factors = (
            power(self.short(b), subtract(e, ONE) if b is base else e)
            for b, e in term.powers.items()
        )
        return multiply(exponent, *factors)


@cache
def _slope(function: str) -> Term:
    place = Place(function)
    return ModelTerms(ModelSource(function))._term(parse(_SLOPES[function], place), place)


def written(term: Term, place: Place) -> Expression:
    """The term as a tree, unless that is too long."""
    if term.size > limits.DERIVED_PARTS:
        raise ModelError(
            f"{place}: written out, this passes the limit of {limits.DERIVED_PARTS:,} names, "
            "numbers and operations. Make large definitions variables."
        )
    with within_limits(place):
        return as_tree(term)


@contextmanager
def within_limits(place: Place) -> Iterator[None]:
    """Terms nest as deeply as their definitions, and their numbers are exact and unbounded."""
    try:
        yield
    except RecursionError:
        raise ModelError(
            f"{place}: with its definitions, this is nested too deeply to work on. Make some of "
            "them variables."
        ) from None
    except OverflowError:
        raise ModelError(f"{place}: a number here is beyond the limit of 1.8e308.") from None
