"""Estimates, elasticities and the test of σ > ρ, from an optimum or from a posterior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from dsge.estimation.production.korv.extremum import Estimate
from dsge.estimation.production.korv.gibbs import Posterior
from dsge.estimation.production.korv.specification import Specification
from dsge.models.technology.aggregate import Array

_COLUMNS = ["estimate", "std_error", "lower", "upper"]
_ORDER = ("sigma", "rho", "alpha", "mu", "lambda")
_TEST = pd.Index(["sigma > rho"], name="hypothesis")


@dataclass(frozen=True)
class Inference:
    """Tables of estimate, std_error, lower and upper. `test` is None unless σ − ρ is estimated."""

    estimates: pd.DataFrame
    elasticities: pd.DataFrame
    test: pd.DataFrame | None


def exponents_of_pairs(specification: Specification) -> dict[str, str]:
    """The exponent of the smallest nest that holds each pair: its elasticity is 1/(1 − it)."""
    return {
        "unskilled_equipment": "sigma",
        "skilled_equipment": "sigma" if specification.nesting == "none" else "rho",
        "skilled_unskilled": specification.tree.exponent_names[0],
    }


def from_optimum(specification: Specification, found: Estimate, level: float) -> Inference:
    """The delta method. Intervals are Student's in the unbounded coordinates, and so stay valid."""
    free, point = specification.free, found.coordinates
    freedom = max(found.years - len(free), 1)
    critical = stdtrit(freedom, (1 + level) / 2)
    errors, slopes = np.sqrt(np.diag(found.covariance)), specification.slopes(point)
    ends = [specification.points(point + sign * critical * errors) for sign in (-1, 1)]
    columns = np.column_stack([specification.points(point), errors * slopes, *ends])
    estimates = _with_held(specification, pd.DataFrame(columns, index=free, columns=_COLUMNS))

    pairs = exponents_of_pairs(specification)
    exponents = estimates.loc[list(pairs.values())].set_axis(pd.Index(pairs, name="between"))
    elasticities = 1 / (1 - exponents)
    slope = elasticities["estimate"] ** 2
    # A tangent says nothing of the ratio once the exponent's error reaches the pole at 1.
    clear = exponents["estimate"] + critical * exponents["std_error"] < 1
    elasticities["std_error"] = (exponents["std_error"] * slope).where(clear)
    if not _testable(specification):
        return Inference(estimates, elasticities, None)

    gradient = slopes * [(name == "sigma") - (name == "rho") for name in free]
    gap = estimates.at["sigma", "estimate"] - estimates.at["rho", "estimate"]
    error = np.sqrt(gradient @ found.covariance @ gradient)
    row = [gap, error, gap - critical * error, gap + critical * error]
    test = pd.DataFrame([row], index=_TEST, columns=_COLUMNS)
    test = test.assign(t=gap / error, p_value=stdtr(freedom, -gap / error))
    return Inference(estimates, elasticities, test)


def from_posterior(specification: Specification, posterior: Posterior, level: float) -> Inference:
    """Means, standard deviations and central intervals, but for an elasticity the median.

    The posterior of an exponent has density at 1, so 1/(1 − it) has no mean and no variance.
    """
    table = posterior.convergence.table.drop(columns="median")
    estimates = table.rename(columns={"mean": "estimate", "sd": "std_error"})
    derived = derived_draws(specification, posterior)
    tails = [(1 - level) / 2, (1 + level) / 2]
    pairs = exponents_of_pairs(specification)
    rows = [[np.median(derived[x]), np.nan, *np.quantile(derived[x], tails)] for x in pairs]
    elasticities = pd.DataFrame(rows, pd.Index(pairs, name="between"), _COLUMNS)
    elasticities.loc[[pairs[pair] in specification.held for pair in pairs], _COLUMNS[1:]] = np.nan
    elasticities["median"] = elasticities["estimate"]  # says what it is, in a file without notes
    test = None
    if _testable(specification):
        gap = derived["difference"]
        row = [gap.mean(), gap.std(ddof=1), *np.quantile(gap, tails)]
        test = pd.DataFrame([row], _TEST, _COLUMNS).assign(probability=(gap > 0).mean())
    return Inference(_with_held(specification, estimates), elasticities, test)


def derived_draws(specification: Specification, posterior: Posterior) -> dict[str, Array]:
    """All draws of each pair's elasticity, and of the "difference" σ − ρ."""
    values = specification.named(posterior.draws.reshape(-1, len(specification.free)))
    ones = np.ones(posterior.draws[..., 0].size)
    pairs = exponents_of_pairs(specification)
    difference = ones * (values["sigma"] - values[pairs["skilled_equipment"]])
    return {**{pair: ones / (1 - values[pairs[pair]]) for pair in pairs}, "difference": difference}


def _testable(specification: Specification) -> bool:
    return specification.nesting != "none" and bool({"sigma", "rho"} & set(specification.free))


def _with_held(specification: Specification, table: pd.DataFrame) -> pd.DataFrame:
    """The technology's parameters first, whether free or held, and then the other free ones."""
    table = table.reindex(list(dict.fromkeys([*_ORDER, *table.index])))
    table["estimate"] = table["estimate"].fillna(dict(specification.held))
    if specification.nesting == "none":
        table.loc["rho"] = table.loc["sigma"]
    return table.rename_axis("parameter")
