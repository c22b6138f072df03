"""Linear equations whose coefficients are formulas of parameters, solved as formulas.

Each formula carries two values: `now`, at the model's parameters, and `elsewhere`, at arbitrary
ones. The first chooses pivots. The second tells what is always zero from what is zero by luck.
"""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from dsge.errors import ModelError
from dsge.models.language import terms as algebra
from dsge.models.language.calculus import ModelTerms
from dsge.models.language.lowering import number
from dsge.models.language.source import entries_in_order
from dsge.models.language.terms import Applied, Leaf, Monomial, Term, Total
from dsge.models.language.tree import Number, Place, names_in, substituted, unused_name

_ROUNDING = 1e-10
# The sizes at which a formula gets a name, lest those that use it double in length: any formula,
# and one that is kept for later rows.
_LONG, _LONG_TO_KEEP = 1_000, 24
_TIDY_SIZE, _TIDY_NAMES = 3_000, 7  # within these, SymPy cancels a fraction at once


@dataclass(frozen=True)
class Coefficient:
    term: Term
    now: float
    elsewhere: float

    @staticmethod
    @lru_cache(maxsize=64)
    def of(value: float | Fraction) -> Coefficient:
        return Coefficient(algebra.numeral(value), float(value), float(value))

    @property
    def is_number(self) -> bool:
        return self.now == self.elsewhere

    @property
    def is_whole(self) -> bool:
        return self.is_number and abs(self.now) < 1e6 and self.now.is_integer()


UNIT, MINUS = Coefficient.of(1), Coefficient.of(-1)


class Unknown(NamedTuple):
    """Of the kind "trend", it is given: the others are solved in terms of it."""

    kind: str
    name: str


Form = Mapping[Unknown, Coefficient]  # a sum of coefficient times unknown


class Arithmetic:
    """Makes and combines the coefficients of one model. `named` holds the long formulas."""

    def __init__(self, terms: ModelTerms) -> None:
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
        if a.now == a.elsewhere == 1 or b.now == b.elsewhere == 1:
            return b if a.now == a.elsewhere == 1 else a
        if a.is_whole and b.is_whole:
            return Coefficient.of(int(a.now * b.now))
        return self._made(
            algebra.multiply(a.term, b.term), a.now * b.now, a.elsewhere * b.elsewhere
        )

    def inverse(self, a: Coefficient) -> Coefficient:
        if a.is_number and abs(a.now) == 1:
            return a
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
        if now == elsewhere == 0 or all(value.is_whole for value in values):
            return Coefficient.of(int(now))
        return self._made(algebra.add(*(value.term for value in values)), now, elsewhere)

    def short(self, value: Coefficient, limit: int = _LONG_TO_KEEP) -> Coefficient:
        """With a name in place of a long formula."""
        if value.term.size < limit:
            return value
        name = Leaf(unused_name(f"growth_term{len(self.named) + 1}", self._taken))
        self.named[name] = value.term
        return Coefficient(name, value.now, value.elsewhere)

    def tidy(self, value: Coefficient) -> Term:
        """In lowest terms if it is short enough, and otherwise with names from `named`."""
        if value.term not in self._tidied:
            whole = value.term
            while whole.size <= _TIDY_SIZE and any(leaf in self.named for leaf in whole.leaves):
                whole = algebra.replaced(whole, self.named.get)  # type: ignore[arg-type]
            is_short = whole.size <= _TIDY_SIZE and len(whole.leaves) <= _TIDY_NAMES
            self._tidied[value.term] = _upright(_in_lowest_terms(whole)) if is_short else value.term
        return self._tidied[value.term]

    def _made(self, term: Term, now: float, elsewhere: float) -> Coefficient:
        if math.isfinite(now) and math.isclose(now, elsewhere, rel_tol=_ROUNDING):
            if algebra.value_of(term) is not None:
                return Coefficient(term, now, now)
            simple = Fraction(now).limit_denominator(10_000)
            return Coefficient.of(simple if math.isclose(simple, now, rel_tol=1e-13) else now)
        return self.short(Coefficient(term, now, elsewhere), _LONG)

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
    if _sums(term) < 2:  # so nothing cancels, and SymPy need not load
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
        ordered = sorted(value.args, key=lambda t: (len(t.free_symbols), str(t)))
        return algebra.add(*map(back, ordered))

    return min(back(sympy.factor(sympy.cancel(there(term)))), term, key=lambda one: one.size)


def _sums(term: Term) -> int:
    return (len(algebra.weights_of(term)) > 1) + sum(map(_sums, term.parts))


def _upright(term: Term) -> Term:
    """With 1 - alpha in its brackets, rather than alpha - 1."""
    weight, rest = algebra.split_weight(term)
    factors = [algebra.numeral(weight)]
    for base, exponent in algebra.powers_of(rest).items():
        if algebra.weights_of(base).get(algebra.ONE, 0) < 0 and algebra.is_whole(exponent):
            base = algebra.scaled(base, -1)
            factors.append(algebra.power(MINUS.term, exponent))
        factors.append(algebra.power(base, exponent))
    return algebra.multiply(*factors)


def _is_small_power(exponent: Term) -> bool:
    return algebra.is_whole(exponent) and -4 <= (algebra.value_of(exponent) or 0) <= 4


class Pivot(NamedTuple):
    """An unknown as a `form` of those that were free when `row` came. `behind` has a bit a row."""

    row: int
    form: Form
    behind: int


class Conflict(NamedTuple):
    """The numbers of rows that cannot hold together, unless the `trends` stand still."""

    rows: list[int]
    trends: list[str]


class RowReduction:
    """Gaussian elimination, a row at a time. Unknowns of the kind `last` are pivots last."""

    def __init__(self, arithmetic: Arithmetic, last: str) -> None:
        self.arithmetic, self._last, self._count = arithmetic, last, 0
        self._pivots: dict[Unknown, Pivot] = {}
        self._uses: Counter[Unknown] = Counter()
        self._solved: dict[Unknown, Form] = {}

    def add(self, row: Form) -> Conflict | None:
        """Impose row = 0, if that can hold."""
        number, self._count, self._solved = self._count, self._count + 1, {}
        row, behind = self._eliminated(row)
        behind |= 1 << number
        usable = [u for u, value in row.items() if u.kind != "trend" and value.now]
        if not usable:
            trends = [unknown.name for unknown, value in row.items() if value.now]
            rows = (n for n in range(self._count) if behind >> n & 1)
            return Conflict(list(rows), trends) if trends else None
        pivot = min(
            usable, key=lambda u: (u.kind == self._last, not row[u].is_number, self._uses[u])
        )
        factor = self.arithmetic.inverse(self.arithmetic.short(row.pop(pivot)))
        factor = self.arithmetic.times(MINUS, factor)
        self._pivots[pivot] = Pivot(
            number, self._kept(self.arithmetic.combined([(factor, row)])), behind
        )
        self._uses.update(row.keys())
        return None

    def reduced(self, form: Form) -> dict[Unknown, Coefficient]:
        """In terms of the free unknowns and the trends."""

        def substituted(part: Form) -> dict[Unknown, Coefficient]:
            forms = ((value, self._solved.get(u, {u: UNIT})) for u, value in part.items())
            return self.arithmetic.combined(forms)

        if not self._solved:
            for unknown, pivot in reversed(self._pivots.items()):
                self._solved[unknown] = self._kept(substituted(pivot.form))
        return substituted(form)

    def value(self, form: Form) -> dict[str, Coefficient]:
        """The coefficient of each trend, with the free unknowns at zero."""
        return {u.name: value for u, value in self.reduced(form).items() if u.kind == "trend"}

    def _kept(self, form: Form) -> Form:
        return {unknown: self.arithmetic.short(value) for unknown, value in form.items()}

    def _eliminated(self, row: Form) -> tuple[dict[Unknown, Coefficient], int]:
        """Without the pivots, earliest first, and the rows that were used for that."""
        shares, behind = {unknown: [value] for unknown, value in row.items()}, 0
        waiting = sorted((self._pivots[u].row, u) for u in row if u in self._pivots)
        while waiting:
            unknown = heapq.heappop(waiting)[1]
            if not (factor := self.arithmetic.total(shares.pop(unknown))).elsewhere:
                continue
            factor, behind = self.arithmetic.short(factor), behind | self._pivots[unknown].behind
            for other, value in self._pivots[unknown].form.items():
                if other not in shares and other in self._pivots:
                    heapq.heappush(waiting, (self._pivots[other].row, other))
                shares.setdefault(other, []).append(self.arithmetic.times(factor, value))
        totals = {unknown: self.arithmetic.total(values) for unknown, values in shares.items()}
        return {unknown: total for unknown, total in totals.items() if total.elsewhere}, behind
