"""Interpreting the calls under a model's `priors`, such as beta(mean=0.7, sd=0.1)."""

import inspect
import math
from collections.abc import Callable

import numpy as np

from dsge.errors import ModelError, listing, suggestion
from dsge.estimation.priors import families
from dsge.estimation.priors.distributions import Distribution, Flat
from dsge.estimation.priors.families import FAMILIES, ImpossiblePrior
from dsge.estimation.priors.joint import Prior, Priors
from dsge.models.language.numbers import number
from dsge.models.language.source import Entry, ModelSource, correlation_name, sd_name
from dsge.models.language.tree import Call

_BOUNDS = ("lower", "upper")
_LEAST_MASS = 1e-12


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
        build = families.uniform_by_moments
    distribution = _build(family, build, given)
    flat = isinstance(distribution, Flat)
    start, end = possible if flat else distribution.support
    lower, upper = max(start, given.get("lower", start)), min(end, given.get("upper", end))
    mean, sd = given.get("mean", math.nan), given.get("sd", math.nan)
    if build is families.uniform:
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
