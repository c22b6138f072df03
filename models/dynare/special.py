"""SymPy's functions that Dynare lacks, as formulas in those that it has."""

import math
from collections.abc import Mapping
from functools import cache

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.models.language.functions import SYMPY_FUNCTIONS
from dsge.models.language.lowering import cases, number
from dsge.models.language.source import ModelSource
from dsge.models.language.syntax import parse
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Number,
    Place,
    as_text,
    binary,
    joined,
    rewrite,
    size,
    substituted,
    whole_number,
)
from dsge.solvers.operations import BERNOULLI

_STEPS = 12  # of the recurrence from x to x + 1, after which Stirling's series is exact to 1e-15
_OPPOSITES = {"<": ">=", ">=": "<", ">": "<=", "<=": ">", "==": "!=", "!=": "=="}
_CAN_FAIL = ("exp", "log", "ln", "log10", "sqrt", "cbrt", "asin", "acos", "sinh", "cosh", "tanh")


def without_special_functions(source: ModelSource, parameters: Mapping[str, float]) -> ModelSource:
    timed = source.timed

    def plain(whole: Expression, place: Place) -> Expression:
        def rule(part: Expression) -> Expression:
            if not isinstance(part, Call) or part.name not in SYMPY_FUNCTIONS:
                return part
            if (
                part.name in timed
                and whole_number(part.arguments[0]) is not None
                and not part.arguments[1:]
            ):
                return part
            result = _formula(part, place, parameters, timed)
            if size(result, limits.SERIES_PARTS) >= limits.SERIES_PARTS:
                raise ModelError(
                    f"{place}: {part.name}() is too long to write out for Dynare. Name its parts "
                    "under 'definitions'."
                )
            return result

        return rewrite(whole, rule)

    return source.everywhere(plain)


def _formula(
    call: Call, place: Place, parameters: Mapping[str, float], timed: set[str]
) -> Expression:
    match call.name, call.arguments:
        case "Not", (condition,):
            return _not(condition)
        case "And", (first, *rest):
            total: Expression = _truth(first)
            for condition in rest:
                total = binary(total, "*", _guarded(_truth(condition), total, timed))
            return total
        case "Or", conditions:
            return _not(_formula(Call("And", tuple(map(_not, conditions))), place, {}, timed))
        case "Piecewise", _:
            *earlier, (total, last) = cases(call, place)
            total = total if last == Number(1) else binary(total, "/", _truth(last))
            for value, condition in reversed(earlier):
                branches = ((_truth(condition), value), (_not(condition), total))
                total = joined("+", [binary(c, "*", _guarded(x, c, timed)) for c, x in branches])
            return total
        case "floor", _:
            try:
                return Number(number(call, place, parameters))
            except ModelError:
                raise ModelError(f"{place}: Dynare has no {as_text(call)} of a variable.") from None
    *order, x = call.arguments
    return substituted(_series(call.name, whole_number(order[0]) if order else 0), {"x": x})


def _truth(condition: Expression) -> Chain:
    if isinstance(condition, Chain) and condition.operators[0] in _OPPOSITES:
        return condition
    return binary(condition, "!=", Number(0))


def _not(condition: Expression) -> Expression:
    compared = _truth(condition)
    return Chain(compared.operands, (_OPPOSITES[compared.operators[0]],))


def _guarded(branch: Expression, taken: Expression, timed: set[str]) -> Expression:
    """Where the branch is not taken, 1/2 stands in for what could make it infinite or complex."""

    def safe(part: Expression) -> Expression:
        if whole_number(part) not in (None, 0) or (isinstance(part, Number) and part.value > 0):
            return part
        return binary(binary(taken, "*", part), "+", binary(_not(taken), "/", Number(2)))

    def rule(part: Expression) -> Expression:
        match part:
            case Call(name, (x,)) if name in _CAN_FAIL and name not in timed:
                return Call(name, (safe(x),))
            case Chain((base, exponent), ("^",)) if (whole_number(exponent) or 0) < 1:
                return binary(safe(base), "^", exponent)
            case Chain((first, *rest), operators) if "/" in operators:
                steps = zip(operators, rest, strict=True)
                return Chain((first, *(safe(x) if s == "/" else x for s, x in steps)), operators)
        return part

    return rewrite(branch, rule)


@cache
def _series(name: str, n: int) -> Expression:
    """gamma(x), loggamma(x) or polygamma(n, x), by the recurrence and the asymptotic series."""
    factors, terms = [f"(x + {i})" for i in range(_STEPS)], list(enumerate(BERNOULLI, 1))
    if name == "polygamma":
        parts = [f"1/{factor}^{n + 1}" for factor in factors]
        parts += [f"1/({n}*z^{n})" if n else "-log(z)", f"0.5/z^{n + 1}"]
        parts += [f"{b * math.comb(2 * k + n - 1, n) / (2 * k)}/z^{2 * k + n}" for k, b in terms]
        text = f"{(-1) ** (n + 1) * math.factorial(n)}*({' + '.join(parts)})"
    else:
        parts = ["(z - 0.5)*log(z) - z", str(math.log(2 * math.pi) / 2)]
        parts += [f"{b / (2 * k * (2 * k - 1))}/z^{2 * k - 1}" for k, b in terms]
        stirling, rising = " + ".join(parts), "*".join(factors)
        text = f"exp({stirling})/({rising})" if name == "gamma" else f"{stirling} - log({rising})"
    return substituted(parse(text, Place(name)), {"z": binary(Name("x"), "+", Number(_STEPS))})
