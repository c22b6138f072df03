"""The choices that define an estimator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from dsge.errors import EstimationError, listing, suggestion
from dsge.estimation.production.taniguchi_yamada.panel import LABOUR
from dsge.estimation.production.taniguchi_yamada.technology import PARAMETERS, WEIGHT

METHODS = ("iv", "ols")
GMM_WEIGHTS = ("identity", "efficient")
MOST_DRAWS = 100_000


@dataclass(frozen=True)
class Settings:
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
