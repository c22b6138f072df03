"""Expressions in a tidy form, in which like terms are collected and like factors cancel.

A *term* keeps the order in which its parts were written, and no product of sums is multiplied out,
so what is derived from a formula still reads like it. SymPy would take minutes over the thousands
of conditions that a model with many sectors has.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property

from dsge.models.language.tree import (
    PRECEDENCE,
    Call,
    Chain,
    Expression,
    Negate,
    Number,
    binary,
    dated,
)

Rational = int | Fraction
_SMALL_DENOMINATOR = 12
_EXACT_BITS = 200  # a longer number is left as the product or power that it was written as


class Term:
    """Terms are equal whatever the order of their parts. `size` counts parts as written out."""

    tree: Expression | None = None  # kept by `as_tree`, since many conditions share a part

    def __init__(self, key: Hashable, parts: tuple[Term, ...] = ()) -> None:
        self._key, self._hash, self.parts = key, hash(key), parts
        self.size: int = 1 + sum([part.size for part in parts])

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            self is other
            or isinstance(other, Term)
            and self._hash == other._hash
            and self._key == other._key
        )

    @cached_property
    def leaves(self) -> dict[Leaf, None]:
        """The names in it, in the order of writing, but for those inside steady_state()."""
        if isinstance(self, Leaf):
            return {self: None}
        if isinstance(self, Applied) and self.function == "steady_state":
            return {}
        return {leaf: None for part in self.parts for leaf in part.leaves}


class Leaf(Term):
    """A name. `shift` is its lead or lag, and None for a parameter."""

    def __init__(self, name: str, shift: int | None = None) -> None:
        super().__init__((name, str(shift)))  # since -1 and -2 have one hash
        self.name, self.shift = name, shift


class Total(Term):
    """A sum of weight times term. A number is a weight on `ONE`."""

    def __init__(self, weights: Mapping[Term, Rational]) -> None:
        super().__init__(("+", frozenset(weights.items())), tuple(weights))
        self.weights = weights


class Monomial(Term):
    """A product of base to the power of exponent."""

    def __init__(self, powers: Mapping[Term, Term]) -> None:
        parts = tuple(part for pair in powers.items() for part in pair)
        super().__init__(("*", frozenset(powers.items())), parts)
        self.powers = powers


class Applied(Term):
    """A function, or a comparison such as "<", of its `parts`."""

    def __init__(self, function: str, *arguments: Term) -> None:
        super().__init__(("()", function, arguments), arguments)
        self.function = function


ZERO, ONE = Total({}), Monomial({})
_MINUS_ONE = Total({ONE: -1})


def weights_of(term: Term) -> Mapping[Term, Rational]:
    return term.weights if isinstance(term, Total) else {term: 1}


def powers_of(term: Term) -> Mapping[Term, Term]:
    return term.powers if isinstance(term, Monomial) else {term: ONE}


def value_of(term: Term) -> Rational | None:
    """The number that a term is, if it is one."""
    weights = weights_of(term)
    return None if len(weights) > 1 else weights.get(ONE, None if weights else 0)


def is_whole(term: Term) -> bool:
    value = value_of(term)
    return value is not None and value.denominator == 1


def numeral(value: float | Rational) -> Term:
    exact = Fraction(repr(value)) if isinstance(value, float) else value
    return _total({ONE: int(exact) if exact.denominator == 1 else exact})


def scaled(term: Term, factor: Rational) -> Term:
    if factor == 1:
        return term
    return _total({part: weight * factor for part, weight in weights_of(term).items()})


def add(*terms: Term) -> Term:
    weights: dict[Term, Rational] = {}
    for term in terms:
        for part, weight in weights_of(term).items():
            weights[part] = weights.get(part, 0) + weight
    return _total(weights)


def subtract(a: Term, b: Term) -> Term:
    return add(a, scaled(b, -1))


def multiply(*terms: Term) -> Term:
    factor: Rational = 1
    powers: dict[Term, Term] = {}
    for term in terms:
        if term == ZERO:
            return ZERO
        weight, rest = split_weight(term)
        if abs(factor) != 1 != abs(weight) and _bits(factor) + _bits(weight) > _EXACT_BITS:
            weight, rest = 1, term
        factor *= weight
        for base, exponent in powers_of(rest).items():
            powers[base] = add(powers[base], exponent) if base in powers else exponent
    return scaled(_monomial(powers), factor)


def divide(a: Term, b: Term) -> Term:
    return multiply(a, inverse(b))


def inverse(term: Term) -> Term:
    return power(term, _MINUS_ONE)


def power(base: Term, exponent: Term) -> Term:
    """Only a whole power goes into a product, whose factors may be negative."""
    if base == ONE or exponent == ONE:
        return base
    count, (weight, rest) = value_of(exponent), split_weight(base)
    if count is None or count.denominator > 1 or base == ZERO:
        return _monomial({base: exponent})
    if abs(weight) != 1 and abs(int(count)) * _bits(weight) > _EXACT_BITS:
        return _monomial({base: exponent})
    powers = {part: scaled(own, count) for part, own in powers_of(rest).items()}
    return scaled(_monomial(powers), 1 if weight == 1 else Fraction(weight) ** int(count))


def applied(function: str, *arguments: Term) -> Term:
    match function, arguments:
        case "exp", (argument,) if argument == ZERO:
            return ONE
        case "log", (argument,) if argument == ONE:
            return ZERO
        case "log", (Applied(function="exp", parts=(inner,)),):
            return inner
    return Applied(function, *arguments)


def split_weight(term: Term) -> tuple[Rational, Term]:
    """A number and the rest: -2*x is (-2, x), and -x - y is (-1, x + y)."""
    if not isinstance(term, Total):
        return 1, term
    if len(weights := term.weights) == 1:
        ((rest, weight),) = weights.items()
        return weight, rest
    if weights and all(weight < 0 for weight in weights.values()):
        return -1, scaled(term, -1)
    return 1, term


def replaced(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    """With each part for which `rule` gives a term replaced by it, from the top down."""
    done: dict[Term, Term] = {}

    def visit(part: Term) -> Term:
        if part not in done:
            new = rule(part)
            done[part] = _rebuilt(part, visit) if new is None else new
        return done[part]

    return visit(term)


def later(term: Term, by: int) -> Term:
    def rule(part: Term) -> Term | None:
        if isinstance(part, Leaf) and part.shift is not None:
            return Leaf(part.name, part.shift + by)
        return None if part.leaves else part

    return replaced(term, rule) if by else term


def signed_parts(term: Term) -> list[tuple[Term, Rational]]:
    """The parts of a sum and their weights, with + (1 - delta)*x for - (delta - 1)*x."""
    pairs = []
    for part, weight in weights_of(term).items():
        powers = powers_of(part) if weight < 0 else {}
        for base in (b for b, e in powers.items() if e == ONE and isinstance(b, Total)):
            if weights_of(base).get(ONE, 0) < 0 and not moves(base):
                turned = (power(scaled(b, -1) if b is base else b, e) for b, e in powers.items())
                factor, part = split_weight(multiply(*turned))
                weight *= -factor
                break
        pairs.append((part, weight))
    return pairs


def as_tree(term: Term) -> Expression:
    """As one would write it: 1 - alpha rather than -alpha + 1, and a/b rather than a*b^-1."""
    if term.tree is None:
        term.tree = _tree(term)
    return term.tree


def _tree(term: Term) -> Expression:
    match term:
        case Leaf():
            return dated(term.name, term.shift or 0)
        case Applied() if term.function in PRECEDENCE:
            return Chain(tuple(map(as_tree, term.parts)), (term.function,))
        case Applied():
            return Call(term.function, tuple(map(as_tree, term.parts)))
    pairs = signed_parts(term)
    if not pairs:
        return Number(0.0)
    first = next((n for n, (_, weight) in enumerate(pairs) if weight > 0), 0)
    pairs.insert(0, pairs.pop(first))
    trees = [_product_tree(part, max(weight, -weight)) for part, weight in pairs]
    if pairs[0][1] < 0:
        trees[0] = _negated(trees[0])
    return _chain(trees, ["+" if weight > 0 else "-" for _, weight in pairs[1:]])


def _product_tree(term: Term, weight: Rational) -> Expression:
    if weight == 1 and not isinstance(term, Monomial):
        return as_tree(term)
    numbers: list[Rational] = [weight.numerator, weight.denominator]
    is_decimal = 10**6 % weight.denominator == 0 and (weight.numerator > 1 or term == ONE)
    if is_decimal or weight.denominator > _SMALL_DENOMINATOR:
        numbers = [weight, 1]
    above, below = (list[Expression]([Number(float(n))] * (n != 1)) for n in numbers)
    # Parameters come first, as coefficients do.
    for base, exponent in sorted(powers_of(term).items(), key=lambda pair: moves(pair[0])):
        weight, rest = split_weight(exponent)
        divides = weight < 0 and (isinstance(rest, Monomial) or isinstance(base, Applied))
        side, exponent = (below, scaled(exponent, -1)) if divides else (above, exponent)
        tree = as_tree(base)
        side.append(tree if exponent == ONE else binary(tree, "^", as_tree(exponent)))
    above = above or [Number(1.0)]
    under = [_chain(below, "*" * len(below[1:]))] if below else []
    return _chain([*above, *under], "*" * len(above[1:]) + "/" * len(under))


def moves(term: Term) -> bool:
    """Whether it holds anything but parameters and steady states."""
    return any(leaf.shift is not None for leaf in term.leaves)


def _negated(tree: Expression) -> Expression:
    if isinstance(tree, Chain) and tree.operators[0] in "*/":
        return Chain((Negate(tree.operands[0]), *tree.operands[1:]), tree.operators)
    return Negate(tree)


def _chain(operands: list[Expression], operators: Iterable[str]) -> Expression:
    return Chain(tuple(operands), tuple(operators)) if operands[1:] else operands[0]


def _rebuilt(term: Term, visit: Callable[[Term], Term]) -> Term:
    if all(visit(part) == part for part in term.parts):
        return term
    match term:
        case Total():
            return add(*(scaled(visit(part), weight) for part, weight in term.weights.items()))
        case Monomial():
            return multiply(*(power(visit(b), visit(e)) for b, e in term.powers.items()))
    assert isinstance(term, Applied)
    return applied(term.function, *map(visit, term.parts))


def _total(weights: Mapping[Term, Rational]) -> Term:
    kept = {part: weight for part, weight in weights.items() if weight}
    return next(iter(kept)) if list(kept.values()) == [1] else Total(kept)


def _monomial(powers: Mapping[Term, Term]) -> Term:
    kept = {base: exponent for base, exponent in powers.items() if exponent != ZERO}
    return next(iter(kept)) if list(kept.values()) == [ONE] else Monomial(kept)


def _bits(value: Rational) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())
