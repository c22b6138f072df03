"""How each expression grows, and what must hold for an equation to survive the growth.

Multiply a trend by s. On a balanced path, every expression is then multiplied by s^power, as output
is, or has slope*log(s) added, as log utility has. Powers and slopes are linear in those of the
variables, and each sum, function and equation asks that some of them be equal.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dsge.models.language.calculus import ModelTerms
from dsge.models.language.elimination import MINUS, UNIT, Arithmetic, Coefficient, Form, Unknown
from dsge.models.language.terms import (
    ONE,
    ZERO,
    Applied,
    Leaf,
    Monomial,
    Term,
    Total,
    applied,
    is_whole,
    moves,
    numeral,
    powers_of,
)
from dsge.models.language.tree import PRECEDENCE, Place

_ROOTS = {"abs": 1.0, "sqrt": 1 / 2, "cbrt": 1 / 3}


@dataclass(frozen=True)
class Pace:
    """How an expression grows."""

    power: Form = field(default_factory=dict)
    slope: Form = field(default_factory=dict)


@dataclass(frozen=True)
class Demand:
    """That `form` be zero, so that `parts` grow alike or, if there is one, that it not grow.

    One that is `spared` comes from a term that is zero at the model's values.
    """

    form: Form
    place: Place
    parts: tuple[Term, ...]
    spared: bool = False


class Paces:
    """Finds the paces of terms, and gathers the `demands` on the way."""

    def __init__(self, terms: ModelTerms, arithmetic: Arithmetic) -> None:
        self._terms, self._arithmetic, self._source = terms, arithmetic, terms.source
        self._place = Place(terms.source.file)
        self.demands: list[Demand] = []
        self._definitions: dict[str, tuple[Pace, list[Demand], set[str]]] = {}
        self._met: set[str] = set()

    def demands_of(self, place: Place, *sides: Term) -> list[Demand]:
        """For two sides to be equal, or for one to be stationary, through their definitions too."""
        self._place, self.demands, self._met = place, [], set()
        if sides[1:]:
            self._alike(sides)
        else:
            self._still(*sides)
        return self.demands

    def of(self, term: Term, place: Place) -> tuple[Pace, list[Demand]]:
        """Its pace, and what must hold for it to have one."""
        self._place, self.demands, self._met = place, [], set()
        return self._of(term), self.demands

    def _of(self, term: Term) -> Pace:
        if isinstance(term, Leaf):
            return self._of_name(term)
        if not moves(term):
            return Pace()
        if isinstance(term, Total):
            paces = [self._of(part) for part in term.parts]
            weights = map(Coefficient.of, term.weights.values())
            slope = self._sum(zip(weights, (pace.slope for pace in paces), strict=True))
            shown = [
                numeral(w if w > 0 else -w) if p == ONE else p for p, w in term.weights.items()
            ]
            return Pace(self._common(shown, [pace.power for pace in paces]), slope)
        if isinstance(term, Monomial):
            return self._of_product(term)
        assert isinstance(term, Applied)
        return self._of_function(term)

    def _of_name(self, leaf: Leaf) -> Pace:
        name = leaf.name
        if name in self._source.trends:
            return Pace({Unknown("trend", name): UNIT})
        if name in self._source.variables:
            return Pace({Unknown("power", name): UNIT}, {Unknown("slope", name): UNIT})
        if (formula := self._terms.defined(Leaf(name, 0))) is None:
            return Pace()
        if name not in self._definitions:
            outer = self._place, self.demands, self._met
            self._place, self.demands, self._met = self._source.definitions[name].place, [], set()
            self._definitions[name] = self._of(formula), self.demands, self._met
            self._place, self.demands, self._met = outer
        pace, demands, inner = self._definitions[name]
        if name not in self._met:
            known = set(map(id, self.demands)) if self._met & inner else ()
            self.demands += (demand for demand in demands if id(demand) not in known)
            self._met |= {name, *inner}
        return pace

    def _of_product(self, term: Monomial) -> Pace:
        constant = self._arithmetic.constant
        moving = {b: e for b, e in term.powers.items() if not (constant(b) and constant(e))}
        fixed = Monomial({b: e for b, e in term.powers.items() if b not in moving})
        if list(moving.values()) == [ONE] and (factor := constant(fixed)):
            pace = self._of(*moving)
            return Pace(pace.power, self._sum([(factor, pace.slope)]))
        parts = []
        for base, exponent in moving.items():
            if value := constant(exponent):
                parts.append((value, self._power(base)))
            elif constant(base) and (value := constant(applied("log", base))):
                parts.append((value, self._slope(exponent)))
            else:
                self._still(base, exponent)
        return Pace(self._sum(parts))

    def _of_function(self, term: Applied) -> Pace:
        first = term.parts[0]
        match term.function:
            case "exp":
                return Pace(self._slope(first))
            case "log":
                return Pace({}, self._power(first))
            case "log10" if value := self._arithmetic.constant(applied("log", numeral(10))):
                return Pace({}, self._sum([(self._arithmetic.inverse(value), self._power(first))]))
            case function if function in _ROOTS:
                return Pace(self._sum([(Coefficient.of(_ROOTS[function]), self._power(first))]))
            case "max" | "min":
                return self._alike(term.parts)
            case "ces":
                return Pace(self._of_ces(first, term.parts[1::2], term.parts[2::2]))
            case "Piecewise":
                self._still(*(branch.parts[1] for branch in term.parts))
                return self._alike([branch.parts[0] for branch in term.parts])
            case "sign":
                self._power(first)
            case function if function in PRECEDENCE:
                self._alike(term.parts)
            case _:
                self._still(*term.parts)
        return Pace()

    def _of_ces(self, exponent: Term, weights: Sequence[Term], amounts: Sequence[Term]) -> Form:
        arithmetic, powers = self._arithmetic, [self._power(amount) for amount in amounts]
        r, shares = arithmetic.constant(exponent), list(map(arithmetic.constant, weights))
        if r and r.now and not all(shares):  # each w*x^r grows alike
            own = ((arithmetic.inverse(r), self._power(weight)) for weight in weights)
            powers = [self._sum([w, (UNIT, x)]) for w, x in zip(own, powers, strict=True)]
            return self._common(amounts, powers)
        self._still(exponent, *weights)
        if not (r and not r.now and all(shares)):
            return self._common(amounts, powers, [bool(w and not w.now) for w in shares])
        # Cobb-Douglas, for as long as the exponent stays at zero
        for amount, power in zip(amounts[1:], powers[1:], strict=True):
            self._ask(self._less(powers[0], power), amounts[0], amount, spared=True)
        return self._sum((w, power) for w, power in zip(shares, powers, strict=True) if w)

    def _alike(self, terms: Sequence[Term]) -> Pace:
        """Zero is a multiple of anything, but it is no logarithm of what grows."""
        paces = [self._of(term) for term in terms]
        for term, pace in zip(terms[1:], paces[1:], strict=True):
            self._ask(self._less(paces[0].slope, pace.slope), terms[0], term)
        kept = [n for n, term in enumerate(terms) if term != ZERO] or [0]
        power = self._common([terms[n] for n in kept], [paces[n].power for n in kept])
        return Pace(power, paces[0].slope)

    def _common(
        self, terms: Sequence[Term], powers: Sequence[Form], absent: Sequence[bool] = ()
    ) -> Form:
        """The one power of terms that are added up."""
        absent = absent or [self._vanishes(term) for term in terms]
        first = absent.index(False) if False in absent else 0
        for term, power, spared in zip(terms, powers, absent, strict=True):
            self._ask(self._less(powers[first], power), terms[first], term, spared=spared)
        return powers[first]

    def _vanishes(self, term: Term) -> bool:
        """Whether a parameter that is zero now multiplies it, or picks a first branch of zero."""
        if isinstance(term, Applied) and term.function == "Piecewise":
            value, condition = term.parts[0].parts
            holds = self._arithmetic.constant(condition)
            return value == ZERO and bool(holds and holds.now)
        factors = (self._arithmetic.constant(b) for b, e in powers_of(term).items() if is_whole(e))
        return any(factor and not factor.now for factor in factors)

    def _power(self, term: Term) -> Form:
        pace = self._of(term)
        self._ask(pace.slope, term)
        return pace.power

    def _slope(self, term: Term) -> Form:
        pace = self._of(term)
        self._ask(pace.power, term)
        return pace.slope

    def _still(self, *terms: Term) -> None:
        for term in terms:
            self._ask(self._power(term), term)

    def _ask(self, form: Form, *parts: Term, spared: bool = False) -> None:
        if form:
            self.demands.append(Demand(form, self._place, parts, spared))

    def _less(self, a: Form, b: Form) -> Form:
        return {} if a is b else self._sum([(UNIT, a), (MINUS, b)])

    def _sum(self, parts: Iterable[tuple[Coefficient, Form]]) -> Form:
        return self._arithmetic.combined(parts)
