"""The pass that finds the trend of each variable, and removes it.

A variable x that carries the trend X, a product of powers of the declared ones, comes to mean x/X
at its own date. A balanced equation holds at any level of the trends, so today's are taken to be 1:
A(-1) becomes 1/g, and x(+1) becomes x(+1) times the growth of X.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.models.language.balance import BalancedPath
from dsge.models.language.calculus import ModelTerms, within_limits, written
from dsge.models.language.declarations import check_declarations
from dsge.models.language.elimination import Arithmetic, Form, RowReduction
from dsge.models.language.lowering import DERIVATIVES
from dsge.models.language.source import (
    Carried,
    Derivation,
    Entry,
    Equation,
    ModelSource,
    mapped_entries,
)
from dsge.models.language.terms import (
    ONE,
    ZERO,
    Leaf,
    Term,
    add,
    applied,
    later,
    multiply,
    power,
    replaced,
    scaled,
)
from dsge.models.language.tree import (
    Expression,
    Number,
    Place,
    dated,
    names_in,
    substituted,
    unused_name,
)

_LEAST_FACTOR = 0.25  # a period, below which a growth factor must be a rate


def detrended(source: ModelSource) -> ModelSource:
    if not source.trends:
        return source
    stated, source = source, _checked(source)
    terms = ModelTerms(source)
    arithmetic = Arithmetic(terms)
    factors = {name: _factor(entry, terms, arithmetic) for name, entry in source.trends.items()}
    path = BalancedPath(terms, RowReduction(arithmetic, last="slope"))
    with within_limits(Place(source.file)):
        path.find()
        for entry in source.observables.values():
            path.check_stationary(entry)
        remover = Remover(path, factors)
        plain = remover.applied_to(source)
        derivation = remover.recorded(stated, plain)
    at_one = dict.fromkeys(source.trends, Number(1.0))
    return replace(
        plain,
        trends={},
        # What is left of a logarithm depends on the units of its trend, so has no percentages.
        levels=dict(source.levels)
        | {name: Place(source.file) for name, own in derivation.carried.items() if own.is_added},
        labels=dict(source.labels)
        | {name: f"{source.labels.get(name, name)}, detrended" for name in derivation.carried},
        steady_state=mapped_entries(plain.steady_state, lambda part: substituted(part, at_one)),
        guess=mapped_entries(plain.guess, lambda part: substituted(part, at_one)),
        derivation=derivation,
    )


class Remover:
    """Rewrites a model in the detrended variables, given each trend's growth factor.

    With `clock`, the one trend is exp(t), and is shown as t.
    """

    def __init__(
        self, path: BalancedPath, factors: Mapping[str, Term], clock: bool = False
    ) -> None:
        self._path, self._terms, self._source = path, path.terms, path.terms.source
        self._powers: dict[str, dict[str, Term]] = {
            name: {name: ONE} for name in self._source.trends
        }
        self._slopes: dict[str, dict[str, Term]] = {}
        self._mixed: list[str] = []
        for name in (*self._source.variables, *self._source.definitions):
            if (pace := path.pace_of(name)) is None:
                self._mixed.append(name)
            elif powers := self.formulas(pace.power, factors):
                self._powers[name] = powers
            elif slopes := self.formulas(pace.slope, factors):
                self._slopes[name] = slopes
        self._done: dict[Leaf, Term] = {}
        self._factors: dict[str, Term] = {}
        self._own: dict[str, str] = {}  # the variables that stand for growth factors
        self._given, self._clock = factors, clock
        for name, factor in factors.items():
            if any(
                self._date(leaf) and self._grows(leaf.name) for leaf in self._terms.dates(factor)
            ):
                # Detrending it may need the factor itself, as when research drives growth.
                taken = {*self._terms.timed, *self._source.all_parameters()}
                self._own[name] = unused_name(f"growth_{name}", taken)

    def formulas(self, form: Form, order: Iterable[str]) -> dict[str, Term]:
        rows = self._path.rows
        values = rows.value(form)
        return {name: rows.arithmetic.tidy(values[name]) for name in order if name in values}

    def applied_to(self, source: ModelSource) -> ModelSource:
        def entries(given: Mapping[str, Entry]) -> dict[str, Entry]:
            return {n: Entry(self._tree(e.expression, e.place), e.place) for n, e in given.items()}

        def equations(given: Mapping[str, Equation]) -> dict[str, Equation]:
            return {key: self._equation(equation) for key, equation in given.items()}

        variables, model = dict(source.variables), equations(source.equations)
        for trend, name in self._own.items():
            variables[name] = place = source.trends[trend].place
            law = Equation(dated(name, 0), source.trends[trend].expression, place)
            model[unused_name(name, model)] = replace(law, right=self._tree(law.right, place))
        plain = replace(
            source,
            variables=variables,
            equations=model,
            definitions=entries(source.definitions),
            observables=entries(source.observables),
            static_equations=equations(source.static_equations),
            calibration=equations(source.calibration),
        )
        return self.with_named_formulas(plain)

    def with_named_formulas(self, source: ModelSource, *more: Term) -> ModelSource:
        """Each long formula that is used becomes a parameter."""
        named, place = self._path.rows.arithmetic.named, Place(source.file, None, "trends")
        exponents = (
            t for own in (*self._powers.values(), *self._slopes.values()) for t in own.values()
        )
        used = [*dict.fromkeys(n for t in (*exponents, *more) for n in t.leaves if n in named)]
        seen = set(used)
        for name in used:
            used += (leaf for leaf in named[name].leaves if leaf in named and leaf not in seen)
            seen.update(named[name].leaves)
        added = {name.name: Entry(written(named[name], place), place) for name in used}
        return replace(source, parameters={**source.parameters, **added})

    def recorded(self, stated: ModelSource, plain: ModelSource) -> Derivation:
        place, carried = Place(stated.file), {}
        levels: dict[str, Term] = {key: Leaf(key, 0) for key in self._given}
        levels = {key: applied("exp", t) for key, t in levels.items()} if self._clock else levels
        for name in self._carriers():
            trend = self._combined(name, levels)
            growth = self._combined(name, {key: self._factor(key) for key in self._given})
            is_added = name in self._slopes
            carried[name] = Carried(written(trend, place), self._at_rest(growth), is_added)
        return replace(
            stated.derivation or Derivation(stated),
            carried=carried,
            factors={
                name: Entry(self._at_rest(self._factor(name)), entry.place)
                for name, entry in self._source.trends.items()
            },
            mixed=tuple(self._mixed),
            rests_on=self._path.rests_on,
            added=tuple(name for name in plain.parameters if name not in stated.parameters),
        )

    def _carriers(self) -> list[str]:
        names = (*self._source.variables, *self._source.definitions)
        return [name for name in names if name in self._powers or name in self._slopes]

    def _grows(self, name: str) -> bool:
        return name in self._powers or name in self._slopes

    def _date(self, leaf: Leaf) -> int:
        return (leaf.shift or 0) - (leaf.name in self._source.predetermined)

    def _equation(self, equation: Equation) -> Equation:
        place = equation.place
        left, right = self._tree(equation.left, place), self._tree(equation.right, place)
        if left == right and equation.left != equation.right:
            raise ModelError(
                f"{place}: this only repeats a growth factor under 'trends'. Remove it, and give "
                "the equation that determines that factor if there is none."
            )
        return Equation(left, right, place)

    def _tree(self, expression: Expression, place: Place) -> Expression:
        """As written, where nothing grows."""
        term = self._terms.read(expression, place)
        new = self._term(term)
        # A name that has cancelled may be a trend, and diff() would open a detrended equation.
        names = set(names_in(expression))
        is_same = new == term and names.isdisjoint([*self._source.trends, *DERIVATIVES])
        return expression if is_same else written(new, place)

    def _term(self, term: Term) -> Term:
        return replaced(term, lambda part: self._leaf(part) if isinstance(part, Leaf) else None)

    def _leaf(self, leaf: Leaf) -> Term:
        if leaf not in self._done:
            name, date = leaf.name, self._date(leaf)
            own: Term = ONE if name in self._source.trends else leaf
            if date and name in self._mixed and (formula := self._terms.defined(leaf)):
                own = self._term(formula)
            elif date and self._grows(name):
                if abs(date) > limits.LEAD_OR_LAG:
                    raise ModelError(f"{self._source.file}: a lead or lag of {name} is too long.")
                steps = range(1, date + 1) if date > 0 else range(0, date, -1)
                trends = self._powers.get(name) or self._slopes[name]
                factors = [{key: later(self._factor(key), s) for key in trends} for s in steps]
                parts = (self._combined(name, step, 1 if date > 0 else -1) for step in factors)
                own = multiply(own, *parts) if name in self._powers else add(own, *parts)
            self._done[leaf] = own
        return self._done[leaf]

    def _combined(self, name: str, values: Mapping[str, Term], sign: int = 1) -> Term:
        """The trend of `name`, or its inverse, where the declared trends have these values."""
        if name in self._powers:
            own = self._powers[name].items()
            return multiply(*(power(values[key], scaled(p, sign)) for key, p in own))
        own = self._slopes[name].items()
        return add(*(multiply(scaled(s, sign), applied("log", values[key])) for key, s in own))

    def _factor(self, trend: str) -> Term:
        if trend not in self._factors:
            own = self._own.get(trend)
            self._factors[trend] = Leaf(own, 0) if own else self._term(self._given[trend])
        return self._factors[trend]

    def _at_rest(self, term: Term) -> Expression:
        def rule(part: Term) -> Term | None:
            if not isinstance(part, Leaf):
                return None
            return ZERO if part.name in self._source.shocks else Leaf(part.name)

        return written(replaced(term, rule), Place(self._source.file))


def _checked(source: ModelSource) -> ModelSource:
    """Without what a file may say of a trend and nothing needs: a label, or that it rests at 1."""
    kinds: dict[str, Mapping[str, object]] = {
        "a variable. A trend needs no equation, so remove it from 'variables'": source.variables,
        "a parameter. Rename one": source.all_parameters(),
        "a shock. Rename one": source.shocks,
        "a definition. Rename one": source.definitions,
    }
    used = replace(source.as_stated(), guess={}, steady_state={}).used_names()
    for name, entry in source.trends.items():
        if source.linear:
            raise ModelError(
                f"{entry.place}: a linear model takes no 'trends'. Write the level as a variable "
                f"with a drift, as in {name} = {name}(-1) + g + e."
            )
        for kind in (kind for kind, names in kinds.items() if name in names):
            raise ModelError(f"{entry.place}: '{name}' is a trend and {kind}.")
        if name not in used:
            raise ModelError(
                f"{entry.place}: no equation uses {name}, so nothing grows with it. Write it where "
                "it belongs, as in y = k(-1)^alpha*(A*h)^(1 - alpha), or remove it."
            )

    def kept(entries: Mapping[str, Entry]) -> dict[str, Entry]:
        return {
            n: e for n, e in entries.items() if n not in source.trends or e.expression != Number(1)
        }

    source = replace(
        source,
        guess=kept(source.guess),
        steady_state=kept(source.steady_state),
        label_places={n: p for n, p in source.label_places.items() if n not in source.trends},
    )
    check_declarations(source)
    return source


def _factor(entry: Entry, terms: ModelTerms, arithmetic: Arithmetic) -> Term:
    factor = terms.read(entry.expression, entry.place)
    for leaf in terms.dates(factor):
        if (leaf.shift or 0) > (leaf.name in terms.source.predetermined):
            raise ModelError(
                f"{entry.place}: a growth factor is that from yesterday to today, so it can have "
                f"no lead of {leaf.name}. Date it a period earlier."
            )
    shocks = {leaf for leaf in factor.leaves if leaf.name in terms.source.shocks}
    calm = replaced(factor, lambda p: ZERO if p in shocks else None)
    if (value := arithmetic.known(calm)) is not None:
        check_gross(value, entry.place)
    return factor


def check_gross(factor: float, place: Place) -> None:
    if factor < _LEAST_FACTOR:
        raise ModelError(
            f"{place}: this is {factor:.4g} without shocks, which looks like a rate. Give the "
            "gross factor, as in exp(g + e) or 1 + g."
        )
