"""The paper's technology: ICT capital meets one kind of labour in each of four nests."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral, Real

from numpy.typing import ArrayLike

from dsge.errors import EstimationError, listing, suggestion
from dsge.models.technology import Nest, NestedCes

# A parameter keeps its name with its kind of labour, whatever the order of the nests.
EXPONENT = {"fh": "xi", "mh": "eta", "fu": "rho", "mu": "sigma"}
WEIGHT = {"fh": "psi", "mh": "gamma", "fu": "mu", "mu": "lambda"}
PARAMETERS = (*EXPONENT.values(), *WEIGHT.values())
_NESTS = ("D", "C", "B", "ICT and labour")

METHODS = ("iv", "ols")
GMM_WEIGHTS = ("identity", "efficient")
MOST_DRAWS = 100_000

LABOUR = ("fh", "mh", "fu", "mu")
QUANTITIES = ("k_i", *(f"l_{kind}" for kind in LABOUR))
PRICES = ("r_i", *(f"w_{kind}" for kind in LABOUR))
PRICE_OF = {**dict(zip(QUANTITIES, PRICES, strict=True)), "k_o": "r_o"}
# The two gender gaps and the two skill premia, in the order of equations 8-11 and 13-16.
GAPS = (("mh", "fh"), ("mu", "fu"), ("mh", "mu"), ("fh", "fu"))


def technology(
    nesting: tuple[str, ...], parameters: Mapping[str, ArrayLike], *, other_capital: bool = False
) -> NestedCes:
    """Equations 4-7: X_0 = k_i, X_s = (θ X_{s-1}^e + (1 - θ) l_s^e)^(1/e), y = k_o^α X^(1-α).

    `nesting` lists the kinds of labour from the innermost nest outward, and may stop early.
    """
    apart = labour_weight(nesting[0]) in parameters
    tree = _tree(nesting, apart)
    if other_capital:
        tree = Nest("output", 0.0, ("k_o", tree), ("alpha", None))
    return NestedCes(tree, parameters)


def labour_weight(kind: str) -> str:
    """The name of 1 - weight, which is kept apart: a weak instrument can round a weight to 1."""
    return f"1 - {WEIGHT[kind]}"


@cache
def _tree(nesting: tuple[str, ...], apart: bool) -> Nest:
    *inner, kind = nesting
    parts = (_tree(tuple(inner), apart) if inner else "k_i", f"l_{kind}")
    weights = (WEIGHT[kind], labour_weight(kind) if apart else None)
    return Nest(_NESTS[len(inner)], EXPONENT[kind], parts, weights)


def gap_names(prefix: str) -> list[str]:
    """The four ratios of wages ("w") or hours ("l"), such as "w_mh/w_fh"."""
    return [f"{prefix}_{above}/{prefix}_{below}" for above, below in GAPS]


@dataclass(frozen=True)
class PanelSettings:
    method: str = "iv"
    difference: int = 5
    nesting: tuple[str, ...] = LABOUR
    weight: str = "identity"
    intercept: bool = False
    controls: tuple[str, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    draws: int = 500
    seed: int = 0
    level: float = 0.9

    def __post_init__(self) -> None:
        if self.method not in METHODS:  # no nearest spelling: 'ols' is no stand-in for 'nls'
            raise EstimationError(
                f"'{self.method}' is not a method for this technology. "
                f"Choose from {listing(METHODS)}."
            )
        check_choice(self.weight, GMM_WEIGHTS, "a GMM weight")
        check_whole(self.difference, "difference", 1, 1000)
        check_whole(self.draws, "draws", 0, MOST_DRAWS)
        check_whole(self.seed, "seed", 0, math.inf)
        if not 0 < self.level < 1:
            raise EstimationError(f"level is {self.level}. Give a fraction, such as 0.9.")
        if sorted(self.nesting) != sorted(LABOUR):
            raise EstimationError(
                f"The nesting '{','.join(self.nesting)}' must name each of {listing(LABOUR)} once, "
                f"from the innermost nest outward. The paper's is {','.join(LABOUR)}."
            )
        for name, value in self.fixed.items():
            check_choice(name, PARAMETERS, "a parameter that can be fixed")
            low, high = (0, 1) if name in WEIGHT.values() else (-math.inf, math.inf)
            if not (isinstance(value, Real) and low < float(value) < high):
                raise EstimationError(f"Fix {name} between {low} and {high}, not at {value!r}.")

    @property
    def instrumented(self) -> bool:
        return self.method == "iv"


def check_choice(given: str, known: tuple[str, ...], what: str) -> None:
    if given not in known:
        raise EstimationError(f"'{given}' is not {what}. {suggestion(str(given), known)}")


def check_whole(value: int, name: str, least: int, most: float) -> None:
    if not (isinstance(value, Integral) and least <= value <= most):
        limit = f"from {least} to {most:,}" if math.isfinite(most) else f"of at least {least}"
        raise EstimationError(f"{name} is {value!r}, but must be a whole number {limit}.")


def check_years(first: int | None, last: int | None) -> None:
    for name, year in (("first", first), ("last", last)):
        if year is not None:
            check_whole(year, name, 0, math.inf)
