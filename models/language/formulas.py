"""From expression trees to SymPy and back, for formulas that people read.

Both ways go from tree to tree: SymPy never parses any text.
"""

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.numbers import equal_valued

from dsge.errors import ModelError
from dsge.models.language.functions import FUNCTIONS
from dsge.models.language.lowering import Symbol
from dsge.models.language.tree import (
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    binary,
    dated,
    joined,
    whole_number,
)

CLOCK = sympy.Symbol("t", integer=True)
_NOT_DATED = (*FUNCTIONS, "steady_state", "diff", "sum", "prod")
_LARGEST_EXACT = 10_000


class ces(sympy.Function):  # noqa: N801 (SymPy prints a function by the name of its class)
    """ces(r, w1, x1, w2, x2, ...), kept whole so that its derivatives hold at r = 0 too."""

    @classmethod
    def eval(cls, r: Any, *pairs: Any) -> Any:
        weights, amounts = pairs[::2], pairs[1::2]
        if len(set(amounts)) == 1 and sympy.Add(*weights) == 1:
            return amounts[0]
        if not all(part.is_Number for part in (r, *pairs)):
            return None
        if abs(r) < 1e-8:
            return sympy.Mul(*(x**w for w, x in zip(weights, amounts, strict=True)))
        return sympy.Add(*(w * x**r for w, x in zip(weights, amounts, strict=True))) ** (1 / r)

    def fdiff(self, argindex: int = 1) -> Any:
        r, position = self.args[0], argindex - 1
        if position % 2:
            return self * (self.args[position + 1] / self) ** r / r
        if position:
            return self.args[position - 1] * (self / self.args[position]) ** (1 - r)
        pairs = zip(self.args[1::2], self.args[2::2], strict=True)
        return self * sum(w * (x / self) ** r * sympy.log(x / self) for w, x in pairs) / r


class floor(sympy.floor):  # noqa: N801
    """With the slope that it has between its steps."""

    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.S.Zero


def _indicator(condition: Any) -> Any:
    return sympy.Piecewise((1, condition), (0, True))


def _condition(value: Any) -> Any:
    """The opposite of `_indicator`."""
    if isinstance(value, sympy.Piecewise) and value == _indicator(value.args[0].cond):
        return value.args[0].cond
    return sympy.Ne(value, 0)


def _logical(function: Any) -> Callable[..., Any]:
    return lambda *values: _indicator(function(*map(_condition, values)))


def _normal(x: Any, mean: Any = 0, sd: Any = 1) -> Any:
    return (x - mean) / (sd * sympy.sqrt(2))


def _normpdf(x: Any, mean: Any = 0, sd: Any = 1) -> Any:
    return sympy.exp(-(_normal(x, mean, sd) ** 2)) / (sd * sympy.sqrt(2 * sympy.pi))


def _absolute(x: Any) -> Any:
    return sympy.Piecewise((x, x >= 0), (-x, True))


def _sign(x: Any) -> Any:
    return _indicator(x > 0) - _indicator(x < 0)


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "*": operator.mul,
    "/": operator.truediv,
    # Unevaluated between numbers, where SymPy would work out 9^9^9 digit by digit.
    "^": lambda a, b: sympy.Pow(
        a, b, evaluate=not (b.is_number and a.is_number) or a == 1 or b in (0, 1)
    ),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(sympy, name)
        for name in ("exp", "log", "sqrt", "cbrt", "sign", "erf", "erfc", "Abs", "Max", "Min")
        + ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    },
    "floor": sympy.floor,
    "gamma": lambda x: sympy.gamma(x, evaluate=not (x.is_number and abs(x) > 170)),
    "loggamma": lambda x: sympy.loggamma(x, evaluate=not x.is_number),
    "polygamma": lambda n, x: sympy.polygamma(n, x, evaluate=not x.is_number),
    **{name: _logical(getattr(sympy, name)) for name in ("And", "Or", "Not")},
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "abs": sympy.Abs,
    "max": sympy.Max,
    "min": sympy.Min,
    "Piecewise": lambda *pairs: sympy.Piecewise(*((a, _condition(b)) for a, b in pairs)),
    TUPLE: lambda *parts: parts,
}
_WORKED_OUT: dict[str, Callable[..., Any]] = {
    "ces": ces,
    "floor": floor,
    # SymPy's own would bring complex numbers into derivatives.
    "abs": _absolute,
    "Abs": _absolute,
    "sign": _sign,
    "normcdf": lambda *arguments: (1 + sympy.erf(_normal(*arguments))) / 2,
    "normpdf": _normpdf,
}


class Notation:
    """Trees as SymPy objects, as they were written: a variable `k` is the function `k(t)`."""

    def __init__(self, timed: Collection[str]) -> None:
        self.timed = timed

    def of(self, part: Expression, shift: int = 0) -> Any:
        """`part`, `shift` periods later."""
        match part:
            case Number(value):
                exact = float(value).is_integer() and abs(value) <= _LARGEST_EXACT
                return sympy.Integer(int(value)) if exact else sympy.Float(value)
            case Name(name):
                return self.named(name, shift)
            case Call(name, (by,)) if name in self.timed and (lead := whole_number(by)) is not None:
                return self.named(name, shift + lead)
            case Call():
                return self.called(part, shift)
            case Chain((Number(top), Number(0)), ("/",)):
                return top * sympy.oo
            case Negate(operand):
                return -self.of(operand, shift)
        assert isinstance(part, Chain)
        result, *rest = (self.of(operand, shift) for operand in part.operands)
        steps = zip(part.operators, rest, strict=True)
        if part.operators[0] in "+-":
            return sympy.Add(result, *(-term if sign == "-" else term for sign, term in steps))
        for sign, right in steps:
            if sign in _OPERATORS:
                result = _OPERATORS[sign](result, right)
            else:
                result = _indicator(sympy.Rel(result, right, sign))
        return result

    def named(self, name: str, shift: int) -> Any:
        return sympy.Function(name)(CLOCK + shift) if name in self.timed else sympy.Symbol(name)

    def called(self, call: Call, shift: int) -> Any:
        arguments = (self.of(argument, shift) for argument in call.arguments)
        if call.name == "Derivative":
            return sympy.Derivative(*arguments)
        if call.name == "ces" and not self.timed:  # among constants it can be evaluated
            return ces(*arguments)
        return (_FUNCTIONS.get(call.name) or sympy.Function(call.name))(*arguments)


class Algebra(Notation):
    """Trees as SymPy objects to calculate with: real symbols, and each diff() worked out.

    `definitions` are written out. `formulas` holds, for a name, the right sides that diff() opens.
    `meanings` says what each symbol made so far stands for.
    """

    def __init__(
        self,
        timed: Collection[str],
        definitions: Mapping[str, Expression],
        formulas: Mapping[str, Sequence[Expression]],
    ) -> None:
        super().__init__(timed)
        self.meanings: dict[Any, Symbol] = {}
        self._definitions, self._formulas = definitions, dict(formulas)
        self._written_out: dict[tuple[str, int], Any] = {}

    def symbol(self, meaning: Symbol) -> Any:
        """Its name is the formula that it stands for, which no other name can be."""
        name = meaning.name + (f"({meaning.shift:+d})" if meaning.shift else "")
        made = sympy.Symbol(
            f"steady_state({name})" if meaning.kind == "steady" else name, real=True
        )
        self.meanings[made] = meaning
        return made

    def named(self, name: str, shift: int) -> Any:
        if name not in self.timed:
            return self.symbol(Symbol("parameter", name))
        if name not in self._definitions:
            return self.symbol(Symbol("variable", name, shift))
        if (name, shift) not in self._written_out:
            self._written_out[name, shift] = self.of(self._definitions[name], shift)
        return self._written_out[name, shift]

    def called(self, call: Call, shift: int) -> Any:
        if call.name in ("diff", "Derivative"):
            return self._derivative(call.arguments[0], call.arguments[1:], shift)
        if call.name == "steady_state":
            return self.at_rest(self.of(call.arguments[0], shift))
        if call.name in _WORKED_OUT:
            return _WORKED_OUT[call.name](*(self.of(part, shift) for part in call.arguments))
        return super().called(call, shift)

    def at_rest(self, value: Any) -> Any:
        meanings = {symbol: self.meanings[symbol] for symbol in value.free_symbols}
        levels = {
            symbol: sympy.S.Zero if kind == "shock" else self.symbol(Symbol("steady", name))
            for symbol, (kind, name, _) in meanings.items()
            if kind != "parameter"
        }
        return value.xreplace(levels)

    def _derivative(self, of: Expression, by: Sequence[Expression], shift: int) -> Any:
        lead = whole_number(of.arguments[0]) if isinstance(of, Call) and of.arguments else 0
        if isinstance(of, Name | Call) and of.name in self._formulas and lead is not None:
            sides = self._formulas.pop(of.name)  # inside its own equation it is a plain variable
            slopes = [self.of(side, shift + lead) for side in sides]
            self._formulas[of.name] = sides
        else:
            slopes = [self.of(of, shift)]
        for target in (self.of(part, shift) for part in by):
            held = target if target.is_Symbol else sympy.Dummy(real=True)
            slopes = [s.subs(target, held).diff(held).xreplace({held: target}) for s in slopes]
        # Away from a kink, which is where any derivative is taken, a step has no slope.
        return sympy.Add(*slopes).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)


class TreeReader:
    """SymPy objects as trees. A dated variable is `k(t - 1)`, `k(-1)` or `k[t - 1]`."""

    def __init__(self) -> None:
        self._dummies: list[Any] = []

    def of(self, value: Any) -> Expression:
        if isinstance(value, sympy.Indexed):
            return self._dated(str(value.base), value.indices)
        if isinstance(value, AppliedUndef) and str(value.func) not in _NOT_DATED:
            return self._dated(str(value.func), value.args)
        if isinstance(value, sympy.Symbol | sympy.Idx):
            return self.symbol(value)
        if isinstance(value, sympy.logic.boolalg.BooleanAtom):
            return Number(float(bool(value)))
        if (number := self.number(value)) is not None:
            return number
        if isinstance(value, sympy.Add):
            first, *rest = value.as_ordered_terms()
            minus = [term.could_extract_minus_sign() for term in rest]
            terms = (
                -term if negative else term for term, negative in zip(rest, minus, strict=True)
            )
            return Chain(self._all([first, *terms]), tuple("-" if m else "+" for m in minus))
        if isinstance(value, sympy.Mul | sympy.Pow):
            return self.product(value)
        if isinstance(value, sympy.Rel):
            return binary(self.of(value.lhs), value.rel_op, self.of(value.rhs))
        if isinstance(value, sympy.Sum | sympy.Product):
            self._dummies += value.variables
            call = Call(type(value).__name__, self._all(value.args))
            del self._dummies[-len(value.variables) :]
            return call
        if isinstance(value, sympy.Tuple):
            return Call(TUPLE, self._all(value.args))
        if isinstance(value, sympy.UnevaluatedExpr):
            return self.of(value.args[0])
        if isinstance(value, sympy.core.function.Application | sympy.Derivative):
            return Call(type(value).__name__, self._all(value.args))
        raise ModelError(
            f"'{value}' cannot be part of a model. Use real numbers, symbols and the functions of "
            "the model language."
        )

    def symbol(self, value: Any) -> Expression:
        return Name(value.name)

    def number(self, value: Any) -> Expression | None:
        if value in (sympy.oo, -sympy.oo):
            return binary(Number(float(sympy.sign(value))), "/", Number(0))
        real = isinstance(value, sympy.Expr) and value.is_number and value.is_extended_real
        return Number(float(value)) if real else None

    def product(self, value: Any) -> Expression:
        if value.is_Mul and value.args[0] == -1:
            return Negate(self.of(-value))
        return joined("*" if value.is_Mul else "^", self._all(value.args))

    def _all(self, values: Any) -> tuple[Expression, ...]:
        return tuple(map(self.of, values))

    def _dated(self, name: str, arguments: Any) -> Expression:
        date = arguments[0]
        clocks = sorted(date.free_symbols - set(self._dummies), key=lambda s: s.name != "t")
        shift = date - clocks[0] if clocks else date
        counted = shift.free_symbols & set(self._dummies) and not shift.has(*clocks[:1])
        if len(arguments) != 1 or not (shift.is_Integer or counted):
            raise ModelError(f"The date of '{name}' must be like t, t + 1 or -1, not {arguments}.")
        if counted or name in map(str, self._dummies):
            return Call(name, (self.of(shift),))
        return dated(name, int(shift))


class TreeWriter(TreeReader):
    """Formulas of constants as one would write them: a/b rather than a*b^-1, and signs in front.

    `value` gives a formula's number. A sum is turned so that it is positive, as in 1 - alpha.
    """

    def __init__(self, meanings: Mapping[Any, Symbol], value: Callable[[Any], float]) -> None:
        super().__init__()
        self._meanings, self._value = meanings, value

    def of(self, value: Any) -> Expression:
        if isinstance(value, sympy.Piecewise) and value == _indicator(value.args[0].cond):
            return self.of(value.args[0].cond)
        if not value.is_Add:
            return super().of(value)
        terms = sorted(
            value.args, key=lambda term: (not term.is_number, sympy.default_sort_key(term))
        )
        (minus, first), *rest = sorted(map(self.signed, terms), key=lambda pair: pair[0])
        operands = (Negate(first) if minus else first, *(tree for _, tree in rest))
        return Chain(operands, tuple("-" if minus else "+" for minus, _ in rest))

    def signed(self, value: Any) -> tuple[bool, Expression]:
        """Whether a minus goes before it, and the rest."""
        factor, rest = value.as_coeff_Mul()
        top, bottom = factor.as_numer_denom()
        minus, above, below = bool(top < 0), list[Expression](), list[Expression]()
        parts = [abs(top), *sorted(sympy.Mul.make_args(rest), key=self._rank)]
        powers = [part.args if part.is_Pow else (part, sympy.S.One) for part in parts]
        for base, exponent in [(bottom, sympy.S.NegativeOne), *powers]:
            if base.is_Add and exponent.is_Integer and self._value(base) < 0:
                base, minus = -base, minus ^ bool(exponent % 2)
            inverse = not exponent.is_Add and exponent.could_extract_minus_sign()
            if not equal_valued(base, 1):
                (below if inverse else above).append(
                    self._power(base, -exponent if inverse else exponent)
                )
        above = above or [Number(1)]
        if not below:
            return minus, joined("*", above)
        return minus, Chain((*above, joined("*", below)), (*"*" * len(above[1:]), "/"))

    def symbol(self, value: Any) -> Expression:
        kind, name, _ = self._meanings[value]
        return Call("steady_state", (Name(name),)) if kind == "steady" else Name(name)

    def number(self, value: Any) -> Expression | None:
        if value.is_Rational and value.q > 1:
            return self.product(value)
        return super().number(value) if value.is_Atom else None

    def product(self, value: Any) -> Expression:
        minus, rest = self.signed(value)
        return Negate(rest) if minus else rest

    def _power(self, base: Any, exponent: Any) -> Expression:
        if exponent == sympy.S.Half:
            return Call("sqrt", (self.of(base),))
        return self.of(base) if exponent == 1 else binary(self.of(base), "^", self.of(exponent))

    def _rank(self, factor: Any) -> tuple[bool, bool, Any]:
        """Parameters come before steady states, and names before brackets."""
        rests = any(self._meanings[s].kind != "parameter" for s in factor.free_symbols)
        return rests, not factor.as_base_exp()[0].is_Atom, sympy.default_sort_key(factor)
