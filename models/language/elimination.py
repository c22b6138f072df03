"""Linear equations whose coefficients are formulas of parameters, solved as formulas.

Each formula carries two values: `now`, at the model's parameters, and `elsewhere`, at arbitrary
ones. The first chooses pivots. The second tells what is always zero from what is zero by luck.
"""

from __future__ import annotations

import math
import random
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dsge.errors import ModelError
from dsge.models.language import terms as algebra
from dsge.models.language.calculus import Terms
from dsge.models.language.lowering import number
from dsge.models.language.source import entries_in_order
from dsge.models.language.terms import Applied, Leaf, Monomial, Term, Total
from dsge.models.language.tree import Number, Place, names_in, substituted, unused_name

_ROUNDING = 1e-10
_NAMED_FROM = 60  # the size at which a formula gets a name, lest the next ones double in length
_TIDY_SIZE, _TIDY_NAMES = 3_000, 7  # within these, SymPy cancels a fraction at once


@dataclass(frozen=True)
class Coefficient:
    term: Term
    now: float
    elsewhere: float

    @classmethod
    def of(cls, value: float | Fraction) -> Coefficient:
        return cls(algebra.numeral(value), float(value), float(value))

    @property
    def is_number(self) -> bool:
        return self.now == self.elsewhere


UNIT, MINUS = Coefficient.of(1), Coefficient.of(-1)


class Unknown(NamedTuple):
    """Of the kind "trend", it is given: the others are solved in terms of it."""

    kind: str
    name: str


Form = Mapping[Unknown, Coefficient]  # a sum of coefficient times unknown


class Arithmetic:
    """Makes and combines the coefficients of one model. `named` holds the long formulas."""

    def __init__(self, terms: Terms) -> None:
        self._terms, self._entries = terms, terms.source.all_parameters()
        self._known: dict[Term, Coefficient | None] = {}
        self._tidied: dict[Term, Term] = {}
        self.named: dict[Leaf, Term] = {}
        self._taken = {*self._entries, *terms.timed}
        given = {n: e for n, e in self._entries.items() if n not in terms.source.calibration}
        self._order = iter(entries_in_order(given))
        self._now: dict[str, float] = dict.fromkeys(terms.source.calibration, math.nan)

    def constant(self, term: Term) -> Coefficient | None:
        """None if it is not a formula of parameters alone."""
        if term not in self._known:
            self._known[term] = self._constant(term)
        return self._known[term]

    def known(self, term: Term) -> float | None:
        """Its value, if that does not wait for the steady state."""
        value, parts = self.constant(term), [leaf.name for leaf in term.leaves]
        for name in parts:
            if value is None or name in self._terms.source.calibration:
                return None
            used = names_in(self._entries[name].expression)
            parts += (other for other in used if other in self._entries and other not in parts)
        return value.now if value else None

    def times(self, a: Coefficient, b: Coefficient) -> Coefficient:
        if a is UNIT or b is UNIT:
            return b if a is UNIT else a
        return self._made(
            algebra.multiply(a.term, b.term), a.now * b.now, a.elsewhere * b.elsewhere
        )

    def inverse(self, a: Coefficient) -> Coefficient:
        return self._made(algebra.divide(algebra.ONE, a.term), 1 / a.now, 1 / a.elsewhere)

    def combined(self, parts: Iterable[tuple[Coefficient, Form]]) -> dict[Unknown, Coefficient]:
        """The sum of coefficient times form."""
        shares: dict[Unknown, list[Coefficient]] = {}
        for factor, form in parts:
            for unknown, value in form.items():
                shares.setdefault(unknown, []).append(self.times(factor, value))
        totals = {unknown: self.total(values) for unknown, values in shares.items()}
        return {unknown: total for unknown, total in totals.items() if total.elsewhere}

    def total(self, values: list[Coefficient]) -> Coefficient:
        if len(values) == 1:
            return values[0]
        now, elsewhere = _sum([v.now for v in values]), _sum([v.elsewhere for v in values])
        return self._made(algebra.add(*(value.term for value in values)), now, elsewhere)

    def tidy(self, value: Coefficient) -> Term:
        """In lowest terms if it is short enough, and otherwise with names from `named`."""
        if value.term not in self._tidied:
            whole = value.term
            while whole.size <= _TIDY_SIZE and any(leaf in self.named for leaf in whole.leaves):
                whole = algebra.replaced(whole, self.named.get)  # type: ignore[arg-type]
            is_short = whole.size <= _TIDY_SIZE and len(whole.leaves) <= _TIDY_NAMES
            self._tidied[value.term] = _in_lowest_terms(whole) if is_short else value.term
        return self._tidied[value.term]

    def _made(self, term: Term, now: float, elsewhere: float) -> Coefficient:
        if math.isfinite(now) and math.isclose(now, elsewhere, rel_tol=_ROUNDING):
            if algebra.value_of(term) is not None:
                return Coefficient(term, now, now)
            simple = Fraction(now).limit_denominator(10_000)
            return Coefficient.of(simple if math.isclose(simple, now, rel_tol=1e-13) else now)
        if term.size >= _NAMED_FROM:
            name = Leaf(unused_name(f"growth_term{len(self.named) + 1}", self._taken))
            self.named[name], term = term, name
        return Coefficient(term, now, elsewhere)

    @np.errstate(all="ignore")
    def _constant(self, term: Term) -> Coefficient | None:
        if isinstance(term, Leaf):
            is_parameter = term.shift is None
            return _arbitrary(term, self._parameter(term.name)) if is_parameter else None
        if isinstance(term, Applied) and term.function == "steady_state":
            return None
        if (value := algebra.value_of(term)) is not None:
            return UNIT if value == 1 else Coefficient.of(value)
        if algebra.moves(term):
            return None
        parts = [part for part in map(self.constant, term.parts) if part]
        if len(parts) < len(term.parts):
            return None
        values = np.array([(part.now, part.elsewhere) for part in parts])
        if isinstance(term, Total):
            weights = np.array([float(weight) for weight in term.weights.values()])
            now, elsewhere = map(_sum, (values.T * weights).tolist())
        elif isinstance(term, Monomial):
            now, elsewhere = np.prod(values[::2] ** values[1::2], axis=0).tolist()
        else:
            now, elsewhere = self._evaluated(term), math.nan
        if math.isfinite(now) and math.isfinite(elsewhere):
            return self._made(term, now, elsewhere)
        return _arbitrary(term, now) if term.leaves else Coefficient(term, now, now)

    def _parameter(self, name: str) -> float:
        """NaN for one that the steady state is yet to give."""
        while name not in self._now:
            entry = self._entries[following := next(self._order)]
            if isinstance(entry.expression, Number):
                self._now[following] = entry.expression.value
            else:
                value = self.constant(self._terms.read(entry.expression, entry.place))
                self._now[following] = value.now if value else math.nan
        return self._now[name]

    def _evaluated(self, term: Term) -> float:
        known = {leaf.name: Number(c.now) for leaf in term.leaves if (c := self.constant(leaf))}
        try:
            return number(substituted(algebra.as_tree(term), known), Place(""))
        except ModelError:  # which the steady state will report, with its line
            return math.nan


def _arbitrary(term: Term, now: float) -> Coefficient:
    draw = random.Random(repr(algebra.as_tree(term)))  # noqa: S311
    elsewhere, unknown = draw.uniform(0.2, 0.8), draw.uniform(0.2, 0.8)
    return Coefficient(term, now if math.isfinite(now) else unknown, elsewhere)


def _sum(values: list[float]) -> float:
    total = sum(values)
    return total if abs(total) > _ROUNDING * sum(map(abs, values)) else 0.0


def _in_lowest_terms(term: Term) -> Term:
    if sum(isinstance(part, Total) for part in (term, *term.parts)) < 2 and term.size < 8:
        return term
    import sympy

    atoms: dict[Term, Any] = {}

    def there(part: Term) -> Any:
        if isinstance(part, Total):
            return sympy.Add(*(sympy.Rational(w) * there(p) for p, w in part.weights.items()))
        if isinstance(part, Monomial) and all(map(_is_small_power, part.powers.values())):
            return sympy.Mul(*(there(b) ** there(e) for b, e in part.powers.items()))
        return atoms.setdefault(part, sympy.Symbol(f"x{len(atoms)}"))

    def back(value: Any) -> Term:
        if value.is_Rational:
            return algebra.numeral(Fraction(value.p, value.q))
        if value.is_Symbol:
            return next(atom for atom, symbol in atoms.items() if symbol == value)
        if value.is_Pow:
            return algebra.power(*map(back, value.args))
        if value.is_Mul:
            return algebra.multiply(*map(back, value.args))
        first, *_ = ordered = sorted(value.args, key=lambda t: (len(t.free_symbols), str(t)))
        total = algebra.add(*map(back, ordered))
        # As (-1)*(1 - alpha), so that the sign leaves the bracket.
        flipped = Monomial({algebra.scaled(total, -1): algebra.ONE})
        return algebra.scaled(flipped, -1) if first.could_extract_minus_sign() else total

    tidied = algebra.multiply(back(sympy.factor(sympy.cancel(there(term)))))
    return min(tidied, term, key=lambda candidate: candidate.size)


def _is_small_power(exponent: Term) -> bool:
    return algebra.is_whole(exponent) and -4 <= (algebra.value_of(exponent) or 0) <= 4


@dataclass
class Elimination:
    """Gauss-Jordan elimination, a row at a time. Unknowns of the kind `last` are pivots last.

    `solved` gives each pivot in terms of the free unknowns and the trends.
    """

    arithmetic: Arithmetic
    last: str
    solved: dict[Unknown, Form] = field(default_factory=dict)
    _users: dict[Unknown, dict[Unknown, None]] = field(default_factory=dict)
    _rows: dict[Unknown, int] = field(default_factory=dict)  # as bits: the rows behind a pivot
    _count: int = 0

    def add(self, row: Form) -> list[int]:
        """Impose row = 0. If it cannot hold, return the numbers of the rows that it contradicts."""
        behind, self._count = 1 << self._count, self._count + 1
        for unknown in row:
            behind |= self._rows.get(unknown, 0)
        row = self.reduced(row)
        usable = [u for u, value in row.items() if u.kind != "trend" and value.now]
        if not usable:
            holds = not any(value.now for value in row.values())
            return [] if holds else [n for n in range(self._count) if behind >> n & 1]
        pivot = min(
            usable,
            key=lambda u: (u.kind == self.last, not row[u].is_number, len(self._users.get(u, ()))),
        )
        factor = self.arithmetic.times(MINUS, self.arithmetic.inverse(row.pop(pivot)))
        self._set(pivot, self.arithmetic.combined([(factor, row)]), behind)
        for user in self._users.pop(pivot, ()):
            if pivot in self.solved[user]:
                self._set(user, self.reduced(self.solved[user]), behind)
        return []

    def reduced(self, form: Form) -> dict[Unknown, Coefficient]:
        """In terms of the free unknowns and the trends."""
        parts = ((value, self.solved.get(u, {u: UNIT})) for u, value in form.items())
        return self.arithmetic.combined(parts)

    def value(self, form: Form) -> dict[str, Coefficient]:
        """The coefficient of each trend, with the free unknowns at zero."""
        return {u.name: value for u, value in self.reduced(form).items() if u.kind == "trend"}

    def depends_on_free(self, unknown: Unknown, kinds: Container[str]) -> bool:
        return any(u.kind in kinds and v.now for u, v in self.reduced({unknown: UNIT}).items())

    def _set(self, pivot: Unknown, form: Form, behind: int) -> None:
        self.solved[pivot], self._rows[pivot] = form, self._rows.get(pivot, 0) | behind
        for unknown in form:
            self._users.setdefault(unknown, {})[pivot] = None
