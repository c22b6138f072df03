"""The log-linear equations with formulas for their coefficients, found as one does by hand.

A product is differentiated in logs, so its exponents appear alone. A sum gives shares. Where the
steady state gives a sum a short name, as 1/beta for r + 1 - delta, the formulas use that.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import sympy

from dsge.errors import ModelError
from dsge.models.baseline import Baseline
from dsge.models.dynamics.log_linear import LinearEquation
from dsge.models.language import limits
from dsge.models.language.formulas import Algebra, ces
from dsge.models.language.lowering import Symbol
from dsge.models.language.source import Equation, ModelSource, entries_in_order
from dsge.models.language.tree import Call, Expression, Name, Number, binary, children
from dsge.models.system import own_formulas

Slopes = Mapping[Symbol, Any]  # a formula for each dated variable or shock

_BRANCHING = (sympy.Piecewise, sympy.Max, sympy.Min)
_STEPS = (sympy.floor, sympy.Heaviside)
_NEGLIGIBLE = 1e-9  # a steady state that may be a rounding error of 0, and so must not divide
_SHORT = 60  # parts of a formula, up to which it is quick to factor


class SymbolicLinearization:
    """`terms` holds each equation's formulas, with those that vanish at these values alone.

    `algebra` knows their symbols, and `branches` says whether the side of a kink was chosen.

    Each formula is checked against the coefficient itself, which stands in for one that has no
    value at this steady state (0/0, say). `numeric` names the equations where that happened.
    """

    def __init__(self, baseline: Baseline, linear: Iterable[LinearEquation]) -> None:
        source = baseline.source
        _check_sizes(source)
        self.algebra = _DatedAlgebra(baseline)
        self.branches, self.numeric = False, list[str]()
        self._baseline, self._logged = baseline, baseline.logged
        self.value, self._resting = cache(self._value), cache(self._at_rest)
        self._short, self._tidy = cache(self._shortened), cache(_tidied)
        self._moves = cache(self._is_moving)
        self._change, self._growth = cache(self._change_of), cache(self._growth_of)
        sides = {name: self._sides(equation) for name, equation in source.equations.items()}
        self._names: dict[Any, Any] = {}
        named = ((self.algebra.symbol(Symbol("steady", n)), n) for n in source.definitions)
        for symbol, name in named:
            self._note(symbol, self.algebra.named(name, 0))
        for left, right in sides.values():
            self._note(left, right)
            self._note(right, left)
        self.terms = {e.name: self._solved(e, *sides[e.name]) for e in linear}

    def _sides(self, equation: Equation) -> tuple[Any, Any]:
        return self.algebra.of(equation.left), self.algebra.of(equation.right)

    def _note(self, name: Any, formula: Any) -> None:
        """If `formula` is a factor times a power of a sum, the equation gives that sum's value."""
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(formula))
        sums = [(b, e) for b, e in factors if isinstance(b, sympy.Add | ces) and self._moves(b)]
        if len(sums) != 1 or sums[0][1] not in (1, -1) or not self._is_nonzero(formula):
            return
        total, sign = sums[0]
        long, short = self._resting(total), self._resting(name / formula * total**sign) ** sign
        holds = math.isclose(self.value(long), self.value(short), rel_tol=1e-8)
        if holds and not short.is_Add and _size(short) < _size(self._names.get(long, long)):
            self._names[long] = short

    def _solved(self, numbers: LinearEquation, left: Any, right: Any) -> Slopes:
        slopes = self._slopes(left, right, in_logs=numbers.left is not None)
        pivot = -slopes.get(numbers.left, sympy.nan) if numbers.left else sympy.S.One
        terms, scale = {}, max(map(abs, numbers.terms.values()), default=1.0)
        for term in dict.fromkeys([*numbers.terms, *sorted(slopes)]):
            if term == numbers.left:
                continue
            formula, number = self._tidy(slopes.get(term, 0) / pivot), numbers.terms.get(term, 0.0)
            if not math.isclose(self.value(formula), number, rel_tol=1e-7, abs_tol=1e-11 * scale):
                formula = sympy.Float(number) if number else sympy.S.Zero
                self.numeric += [numbers.name] * (numbers.name not in self.numeric[-1:])
            if formula != 0:
                terms[term] = formula
        return terms

    def _slopes(self, left: Any, right: Any, in_logs: bool) -> Slopes:
        """The change in left - right, over the steady state of a side that is a product."""
        sides = ((sympy.S.One, left), (sympy.S.NegativeOne, right))
        products = [side for side in (left, right) if _is_product(side)]
        equal = math.isclose(self.value(left), self.value(right), rel_tol=1e-8)
        if not (in_logs and equal and products and all(map(self._is_nonzero, products))):
            return _combined((sign, self._change(side)) for sign, side in sides)
        level = self._short(products[0])
        return _combined(
            (sign, self._growth(side)) if side in products else (sign / level, self._change(side))
            for sign, side in sides
        )

    def _change_of(self, part: Any) -> Slopes:
        """The change in `part`, for a unit of each deviation."""
        if not self._moves(part) or isinstance(part, _STEPS):
            return {}
        if part.is_Symbol:
            term = self.algebra.meanings[part]
            if term.kind == "shock" and term.shift > 0:
                return {}
            return {term: self._resting(part) if term.name in self._logged else sympy.S.One}
        if part.is_Add:
            return _combined((1, self._change(term)) for term in part.args)
        if isinstance(part, _BRANCHING):
            return self._change(self._branch(part))
        if isinstance(part, sympy.log):
            return self._growth(part.args[0])
        if self._splits(part):
            return _combined([(self._short(part), self._growth(part))])
        moving = (position for position, argument in enumerate(part.args) if self._moves(argument))
        return _combined(
            (self._short(_partial(part, n)), self._change(part.args[n])) for n in moving
        )

    def _growth_of(self, part: Any) -> Slopes:
        """The change in `part` over its steady state."""
        if not self._moves(part):
            return {}
        if not self._splits(part):
            return _combined([(1 / self._short(part), self._change(part))])
        if part.is_Mul:
            return _combined((1, self._growth(factor)) for factor in part.args)
        if isinstance(part, ces):
            r, whole = self._short(part.args[0]), self._short(part)
            pairs = zip(part.args[1::2], part.args[2::2], strict=True)
            return _combined(
                (self._short(w) * (self._short(x) / whole) ** r, self._growth(x)) for w, x in pairs
            )
        base, exponent = part.as_base_exp()
        by_exponent = sympy.log(self._short(base)), self._change(exponent)
        return _combined([(self._short(exponent), self._growth(base)), by_exponent])

    def _splits(self, part: Any) -> bool:
        """Whether the growth of `part` is a weighted sum of its arguments' growth."""
        if isinstance(part, ces):
            fixed = not any(map(self._moves, (part.args[0], *part.args[1::2])))
            return fixed and all(map(self._is_nonzero, part.args[2::2]))
        if isinstance(part, sympy.Mul | sympy.Pow | sympy.exp):
            return all(map(self._is_nonzero, filter(self._moves, sympy.Mul.make_args(part))))
        return False

    def _branch(self, part: Any) -> Any:
        """The side of a kink on which the steady state lies."""
        self.branches = True
        if isinstance(part, sympy.Piecewise):
            return next((x for x, when in part.args if self._holds(when)), sympy.nan)
        return (max if isinstance(part, sympy.Max) else min)(part.args, key=self.value)

    def _holds(self, condition: Any) -> bool:
        if isinstance(condition, sympy.Rel):
            sides = [self.value(side) for side in condition.args]
            return not any(map(math.isnan, sides)) and bool(condition.func(*sides))
        return bool(condition.func(*map(self._holds, condition.args)))

    def _is_moving(self, part: Any) -> bool:
        return part in self.algebra.moving or any(map(self._moves, part.args))

    def _is_nonzero(self, part: Any) -> bool:
        bases = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(part))
        return all(abs(self.value(base)) > _NEGLIGIBLE for base in bases)

    def _at_rest(self, part: Any) -> Any:
        def level(symbol: Any) -> Any:
            kind, name, _ = self.algebra.meanings[symbol]
            if kind in ("shock", "parameter"):
                return sympy.S.Zero if kind == "shock" else symbol
            return self._level(name)

        if part.is_Symbol or not self._moves(part):
            return part.xreplace({symbol: level(symbol) for symbol in part.free_symbols})
        if isinstance(part, _BRANCHING):
            return self._resting(self._branch(part))
        return part.func(*map(self._resting, part.args))

    def _level(self, name: str) -> Any:
        """A variable's steady state: the number or the name that the file gives, if any."""
        source, symbol = self._baseline.source, self.algebra.symbol(Symbol("steady", name))
        match source.steady_state[name].expression if name in source.steady_state else None:
            case Name(other) if other in source.variables:
                given = self._level(other)
            case Name(other) as formula if other in source.parameters:
                given = self.algebra.of(formula)
            case Number() as formula:
                given = self.algebra.of(formula)
            case _:
                return symbol
        return (
            given if math.isclose(self.value(given), self.value(symbol), rel_tol=1e-12) else symbol
        )

    def _shortened(self, part: Any) -> Any:
        """The steady state of `part`, with the names that its sums have."""
        if part.is_Symbol or not self._moves(part):
            return self._resting(part)
        if isinstance(part, _BRANCHING):
            return self._short(self._branch(part))
        if isinstance(part, sympy.Add | ces) and self._resting(part) in self._names:
            return self._names[self._resting(part)]
        return part.func(*map(self._short, part.args))

    def _value(self, part: Any) -> float:
        """At the steady state, and NaN where there is no real value."""
        if part.is_Symbol:
            kind, name, _ = self.algebra.meanings[part]
            known = (
                self._baseline.parameters if kind == "parameter" else self._baseline.steady_state
            )
            return 0.0 if kind == "shock" else known[name]
        if isinstance(part, sympy.Piecewise):
            return next((self.value(x) for x, when in part.args if self._holds(when)), math.nan)
        values = [self.value(argument) for argument in part.args]
        if part.is_Add or part.is_Mul:
            return sum(values) if part.is_Add else math.prod(values)
        if any(map(math.isnan, values)):
            return math.nan
        result = part.func(*map(sympy.Float, values)) if values else part
        return float(result) if result.is_extended_real else math.nan


class _DatedAlgebra(Algebra):
    """A model's own dates and kinds, as its `System` has them."""

    def __init__(self, baseline: Baseline) -> None:
        self._source = source = baseline.source
        definitions = {name: entry.expression for name, entry in source.definitions.items()}
        super().__init__(source.timed, definitions, own_formulas(source))
        self.moving: set[Any] = set()

    def symbol(self, meaning: Symbol) -> Any:
        if meaning.kind != "variable":
            return super().symbol(meaning)
        _, name, shift = meaning
        if name in self._source.shocks:
            made = super().symbol(Symbol("shock", name, shift))
        else:
            made = super().symbol(
                Symbol("variable", name, shift - (name in self._source.predetermined))
            )
        self.moving.add(made)
        return made


def _check_sizes(source: ModelSource) -> None:
    """SymPy walks a definition anew at each use, so a chain of them could take for ever."""
    sizes: dict[str, tuple[int, int]] = {}

    def measured(part: Expression) -> tuple[int, int]:
        """The number of parts, and their depth."""
        if isinstance(part, Name | Call) and part.name in sizes:
            return sizes[part.name]
        inner = [(0, 0), *map(measured, children(part))]
        return 1 + sum(count for count, _ in inner), 1 + max(depth for _, depth in inner)

    for name in entries_in_order(source.definitions):
        sizes[name] = measured(source.definitions[name].expression)
    written = [(sizes[name], entry.place) for name, entry in source.definitions.items()]
    written += [
        (measured(binary(e.left, "-", e.right)), e.place) for e in source.equations.values()
    ]
    for (count, depth), place in written:
        if count > limits.SYMBOLIC_PARTS or depth > limits.NESTING // 2:
            raise ModelError(
                f"{place}: with its definitions written out, this is too long for formulas: the "
                f"limit is {limits.SYMBOLIC_PARTS:,} names, numbers and operations, nested "
                f"{limits.NESTING // 2} deep. Make some definitions variables."
            )


def _is_product(part: Any) -> bool:
    return isinstance(part, sympy.Symbol | sympy.Mul | sympy.Pow | sympy.exp | ces)


def _partial(part: Any, position: int) -> Any:
    if part.is_Mul:
        return sympy.Mul(*part.args[:position], *part.args[position + 1 :])
    if part.is_Pow:
        base, exponent = part.args
        return part * sympy.log(base) if position else exponent * base ** (exponent - 1)
    return part.fdiff(position + 1)


def _combined(weighted: Iterable[tuple[Any, Slopes]]) -> Slopes:
    shares: dict[Symbol, list[Any]] = {}
    for weight, slopes in weighted:
        for term, slope in slopes.items():
            shares.setdefault(term, []).append(weight * slope)
    return {term: sympy.Add(*parts) for term, parts in shares.items()}


def _size(formula: Any) -> int:
    return sum(1 for _ in sympy.preorder_traversal(formula))


def _tidied(formula: Any) -> Any:
    """Of a few ways to write it, that with the fewest names."""
    if not formula.has(sympy.Add) or _length(formula)[0] == len(formula.free_symbols):
        return formula
    forms = [formula, sympy.powsimp(formula, combine="exp")]
    powers = (power.exp for power in formula.atoms(sympy.Pow))
    if _size(formula) <= _SHORT and all(abs(n) < 5 for n in powers if n.is_Number):
        forms += [sympy.factor_terms(forms[1]), sympy.factor(forms[1])]
        forms.append(forms[-1].replace(lambda part: part.is_Add and part.args[2:], _collected))
    return min(forms, key=_length)


def _collected(total: Any) -> Any:
    """A long sum, with the terms that share a name brought together."""
    names = sorted(total.free_symbols, key=str)
    return min([total, *(sympy.collect(total, name, sympy.factor) for name in names)], key=_length)


def _length(formula: Any) -> tuple[int, int]:
    return sum(part.is_Symbol for part in sympy.preorder_traversal(formula)), _size(formula)
