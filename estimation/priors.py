"""Independent priors: their densities and draws, and reading them from a model's `priors`.

There each is a call such as beta(mean=0.7, sd=0.1).
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsge.errors import EstimationError, ModelError, listing, suggestion
from dsge.estimation.distributions import (
    FAMILIES,
    Density,
    Distribution,
    Flat,
    ImpossiblePrior,
    Proper,
    uniform,
    uniform_by_moments,
)
from dsge.models.language.lowering import number
from dsge.models.language.source import Entry, ModelSource, correlation_name, sd_name
from dsge.models.language.tree import Call

_BOUNDS = ("lower", "upper")
_LEAST_MASS = 1e-12


@dataclass(frozen=True)
class Prior:
    """A distribution cut to [lower, upper] without renormalizing, as Dynare's bounds do.

    `mean` and `sd` are those of the uncut distribution, and NaN for a flat one.
    """

    name: str
    family: str
    mean: float
    sd: float
    distribution: Distribution
    lower: float
    upper: float

    def __str__(self) -> str:
        """As tables show it: family(mean, sd), and any bounds."""
        bounds = f" on [{self.lower:g}, {self.upper:g}]"
        if self.family in ("uniform", "flat"):
            return self.family + bounds
        cut = (self.lower, self.upper) != self.distribution.support
        return f"{self.family}({self.mean:g}, {self.sd:g}){bounds if cut else ''}"

    @property
    def mass(self) -> float:
        """The probability that the bounds leave."""
        below, up_to = self._cut()
        return float(up_to - below)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return _cut_log_density(self.distribution.density, x, self.lower, self.upper)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """Quantiles of the cut distribution, strictly inside the bounds."""
        below, up_to = self._cut()
        values = self._proper().quantile(below + np.asarray(p) * (up_to - below))
        return np.clip(values, np.nextafter(self.lower, np.inf), np.nextafter(self.upper, -np.inf))

    def _cut(self) -> np.ndarray:
        return self._proper().cdf(np.array([self.lower, self.upper]))

    def _proper(self) -> Proper:
        if isinstance(self.distribution, Flat):
            raise _no_prior([self.name])
        return self.distribution


@dataclass(frozen=True)
class Priors:
    """The priors of k parameters, in the order of the model file."""

    marginals: tuple[Prior, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(prior.name for prior in self.marginals)

    @cached_property
    def lower(self) -> np.ndarray:
        return np.array([prior.lower for prior in self.marginals])

    @cached_property
    def upper(self) -> np.ndarray:
        return np.array([prior.upper for prior in self.marginals])

    @property
    def flat(self) -> list[str]:
        """The parameters that are listed without a prior."""
        return [prior.name for prior in self.marginals if isinstance(prior.distribution, Flat)]

    def require_proper(self) -> None:
        if self.flat:
            raise _no_prior(self.flat)

    def log_density(self, draws: np.ndarray) -> np.ndarray:
        """(B, k) to (B,); -inf outside the support."""
        draws = np.ascontiguousarray(draws, dtype=float)
        return _cut_log_density(self._density, draws, self.lower, self.upper).sum(axis=1)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """(size, k) independent draws inside the bounds."""
        self.require_proper()
        draws = rng.random((size, len(self.marginals)))
        for column, prior in enumerate(self.marginals):
            draws[:, column] = prior.quantile(draws[:, column])
        return draws

    @cached_property
    def _density(self) -> Density:
        return Density(*np.transpose([prior.distribution.density for prior in self.marginals]))


@np.errstate(all="ignore")
def _cut_log_density(
    density: Density, x: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
) -> np.ndarray:
    values = density.log(x)
    # On the edge of the support the formula may give a pole or inf − inf: a point of no mass.
    return np.where((x >= lower) & (x <= upper) & np.isfinite(values), values, -np.inf)


def _no_prior(names: list[str]) -> EstimationError:
    return EstimationError(
        f"There is no prior for {listing(names)}, only bounds. Give each a prior, or use maximum "
        "likelihood: dsge mode --method likelihood."
    )


def read_priors(source: ModelSource) -> Priors:
    """The model's priors, in its order. One that is mistyped or impossible is refused by name."""
    known = source.all_parameters()
    possible = {
        **{sd_name(name): (0.0, math.inf) for name in (*source.shocks, *source.measurement_errors)},
        **{correlation_name(pair): (-1.0, 1.0) for pair in source.correlations},
    }
    marginals = []
    for name, entry in source.priors.items():
        if name not in known:
            raise ModelError(
                f"{entry.place}: '{name}' has a prior but is not a parameter. "
                + suggestion(sd_name(name) if sd_name(name) in known else name, known)
            )
        try:
            limits = possible.get(name, (-math.inf, math.inf))
            marginals.append(_prior(name, entry, limits, source.prior_truncation))
        except ImpossiblePrior as fault:
            sentence = str(fault) if str(fault).endswith((".", "?")) else f"{fault}."
            raise ModelError(f"{entry.place}: {name} cannot have this prior: {sentence}") from None
    return Priors(tuple(marginals))


def _prior(name: str, entry: Entry, possible: tuple[float, float], tail: float) -> Prior:
    """`possible` bounds a parameter that has no prior to say so, such as a standard deviation.

    `tail` is the probability to cut from each end, before the prior's own bounds.
    """
    family, given = _call(entry)
    build = FAMILIES[family]
    if family == "uniform" and ("mean" in given or "sd" in given):
        build = uniform_by_moments
    distribution = _build(family, build, given)
    flat = isinstance(distribution, Flat)
    start, end = possible if flat else distribution.support
    lower, upper = max(start, given.get("lower", start)), min(end, given.get("upper", end))
    mean, sd = given.get("mean", math.nan), given.get("sd", math.nan)
    if build is uniform:
        mean, sd = (start + end) / 2, (end - start) / math.sqrt(12)
    if tail and not isinstance(distribution, Flat):
        first, last = distribution.quantile(np.array([tail, 1 - tail])).tolist()
        lower, upper = max(lower, first), min(upper, last)
    prior = Prior(name, family, mean, sd, distribution, lower, upper)
    if not lower < upper or not (flat or prior.mass > _LEAST_MASS):
        raise ImpossiblePrior(f"it leaves no probability between {lower:g} and {upper:g}")
    return prior


def _call(entry: Entry) -> tuple[str, dict[str, float]]:
    call = entry.expression
    if not isinstance(call, Call):
        raise ImpossiblePrior("write a family and its arguments, as in beta(mean=0.7, sd=0.1)")
    if call.name not in FAMILIES:
        raise ImpossiblePrior(f"'{call.name}' is not a family. {suggestion(call.name, FAMILIES)}")
    if call.arguments:
        # Other libraries would read beta(2, 5) as shapes, so a guess could be silently wrong.
        wanted = "lower=…, upper=…" if call.name in ("uniform", "flat") else "mean=…, sd=…"
        raise ImpossiblePrior(f"name the arguments, as in {call.name}({wanted})")
    return call.name, {key: number(value, entry.place) for key, value in call.options}


def _build(
    family: str, build: Callable[..., Distribution], given: dict[str, float]
) -> Distribution:
    takes = inspect.signature(build).parameters
    allowed = list(dict.fromkeys([*takes, *_BOUNDS]))
    if unknown := [key for key in given if key not in allowed]:
        raise ImpossiblePrior(f"{family} takes {listing(allowed)}, not '{unknown[0]}'")
    required = [key for key, taken in takes.items() if taken.default is taken.empty]
    if missing := [key for key in required if key not in given]:
        raise ImpossiblePrior(f"{family} needs {listing(f'{key}=' for key in missing)}")
    return build(**{key: value for key, value in given.items() if key in takes})
