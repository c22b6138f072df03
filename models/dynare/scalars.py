"""The numbers that a file has assigned so far, and why some cannot be known.

Dynare keeps a parameter twice: its own copy, which the model uses, and a MATLAB variable of the
same name. MATLAB lines see only the second, and `set_param_value` changes only the first.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from dsge.errors import ModelError
from dsge.models.algebra.functions import FUNCTIONS
from dsge.models.language.numbers import number
from dsge.models.language.tree import Call, Expression, Name, Number, Place, rewrite, walk

_CONSTANTS = {
    "pi": math.pi,
    "eps": sys.float_info.epsilon,
    "true": 1.0,
    "false": 0.0,
    "inf": math.inf,
    "Inf": math.inf,
    "INF": math.inf,
}
_MATLAB_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("floor", "ceil", "gamma", "log1p", "expm1", "log2")},
    "fix": math.trunc,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "mod": lambda x, y: x % y,
    "rem": math.fmod,
    "power": math.pow,
    "real": float,
    "inv": lambda x: 1 / x,
    "gammaln": math.lgamma,
    "norminv": lambda p, mean=0.0, sd=1.0: NormalDist(mean, sd).inv_cdf(p),
}
SCALAR_FUNCTIONS = (frozenset(FUNCTIONS) - {"ces"}) | frozenset(_MATLAB_FUNCTIONS)


@dataclass(frozen=True)
class Scalar:
    """A number, with the parameters that it was computed from, or else the `fault` that hides it.

    A fault matters only if the number reaches the model, so it is carried until then.
    """

    value: float
    place: Place
    sources: frozenset[str] = frozenset()
    fault: str = ""

    def known(self, purpose: str) -> float:
        if self.fault:
            raise ModelError(
                f"{self.fault}, and {purpose} depends on it. Write the value there as a number or "
                "a plain formula."
            )
        return self.value


def unknown(place: Place, reason: str) -> Scalar:
    return Scalar(math.nan, place, fault=f"{place}: {reason}")


@dataclass
class Scalars:
    """`control` lists the MATLAB `if`s and loops that are open: nothing under one is computed.

    `obstacle` is the first statement that could have changed anything, and was not carried out.
    """

    parameters: dict[str, Scalar] = field(default_factory=dict)
    matlab: dict[str, Scalar] = field(default_factory=dict)
    control: list[tuple[str, Place]] = field(default_factory=list)
    obstacle: str = ""

    def evaluate(
        self, formula: Expression, place: Place, lookup: Callable[[str], Scalar | None]
    ) -> Scalar:
        if self.control:
            word, opened = self.control[-1]
            return unknown(
                place, f"this is under the MATLAB '{word}' of line {opened.line}, which is not run"
            )
        inputs: dict[str, Scalar] = {}
        for part in walk(formula):
            if isinstance(part, Name) and self.obstacle and part.name not in _CONSTANTS:
                return Scalar(math.nan, place, fault=self.obstacle.partition(". ")[0])
            if isinstance(part, Name):
                constant = _CONSTANTS.get(part.name)
                inputs[part.name] = lookup(part.name) or (
                    unknown(place, f"'{part.name}' has no value yet")
                    if constant is None
                    else Scalar(constant, place)
                )
            elif isinstance(part, Call) and (
                part.name not in SCALAR_FUNCTIONS or part.name in self.matlab
            ):
                indexed = self.matlab.get(part.name)
                fault = unknown(place, f"{part.name}(...) is MATLAB code, which is not run")
                return indexed if indexed and indexed.fault else fault
        if faulty := next((scalar for scalar in inputs.values() if scalar.fault), None):
            return replace(faulty, place=place)
        sources = frozenset[str]().union(*(scalar.sources for scalar in inputs.values()))
        try:
            return Scalar(
                _value(formula, place, {n: s.value for n, s in inputs.items()}), place, sources
            )
        except ModelError as fault:
            return Scalar(math.nan, place, fault=str(fault).rstrip("."))

    def parameter(self, name: str) -> Scalar | None:
        """Dynare's copy, marked as a source of whatever is computed from it."""
        scalar = self.parameters.get(name)
        return scalar and replace(scalar, sources=scalar.sources | {name})


def _value(formula: Expression, place: Place, known: dict[str, float]) -> float:
    def fold(part: Expression) -> Expression:
        if not isinstance(part, Call) or part.name not in _MATLAB_FUNCTIONS:
            return part
        arguments = [number(argument, place, known) for argument in part.arguments]
        try:
            return Number(float(_MATLAB_FUNCTIONS[part.name](*arguments)))
        except (ArithmeticError, TypeError, ValueError):
            shown = ", ".join(f"{argument:g}" for argument in arguments)
            raise ModelError(f"{place}: {part.name}({shown}) is not a real number.") from None

    if isinstance(formula, Number):
        return formula.value
    return number(rewrite(formula, fold), place, known)
