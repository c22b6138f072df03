"""Tests on a fit, and the faults in it that a reader must be told of."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from dsge.estimation.production.taniguchi_yamada.bootstrap import Fitted, std_error, summary
from dsge.estimation.production.taniguchi_yamada.steps import alone_names
from dsge.estimation.production.taniguchi_yamada.technology import (
    EXPONENT,
    PARAMETERS,
    WEIGHT,
    labour_weight,
)

WEAK_F = 10.0  # Staiger and Stock's rule of thumb
FEW_COUNTRIES = 6
_CHAIN = (("sigma", "rho"), ("rho", "eta"), ("eta", "xi"))
_CAPITAL_SKILL = (("sigma", "eta"), ("rho", "xi"))  # among men, and among women


def parameter_table(fitted: Fitted) -> pd.DataFrame:
    """The eight parameters first. What was fixed has no standard error."""
    settings = fitted.settings
    hidden = {*PARAMETERS, *map(labour_weight, WEIGHT)}
    alone = [name for pair in zip(*alone_names(settings.nesting), strict=True) for name in pair]
    names = [*PARAMETERS, *alone]
    names += [name for name in fitted.estimate.values if name not in {*hidden, *alone}]
    table = summary(fitted.values[names].to_numpy(), pd.Index(names), settings.level)
    table.loc[table["std_error"] == 0, ["std_error", "lower", "upper"]] = np.nan
    return table


def overidentification(fitted: Fitted) -> pd.DataFrame:
    """Wald's test that the top nest's two equations give the same exponent and weight."""
    top, (one, other) = fitted.settings.nesting[-1], alone_names(fitted.settings.nesting)
    free = [name not in fitted.settings.fixed for name in (EXPONENT[top], WEIGHT[top])]
    gaps = (fitted.values[list(one)].to_numpy() - fitted.values[list(other)].to_numpy())[:, free]
    degrees, wald = sum(free), np.nan
    if degrees and len(gaps) > degrees + 1:
        covariance = np.atleast_2d(np.cov(gaps[1:].T))
        sizes = np.sqrt(np.diag(covariance))
        # Without noise the gaps are rounding errors, and few distinct draws lie on one line.
        if sizes.min() > 1e-12 and np.linalg.det(covariance / np.outer(sizes, sizes)) > 1e-12:
            wald = gaps[0] @ np.linalg.solve(covariance, gaps[0])
    pairs = [f"{a} = {b}" for a, b, tested in zip(one, other, free, strict=True) if tested]
    row = {"wald": wald, "df": degrees, "p_value": chdtrc(degrees, wald)}
    return pd.DataFrame(row, index=pd.Index([", ".join(pairs)], name="hypothesis"))


def order_tests(fitted: Fitted) -> pd.DataFrame:
    """One-sided tests, in which a small p-value supports the inequality.

    The whole order holds only if each link does, so its p-value is the largest of the three.
    """
    pairs = [*_CHAIN, *_CAPITAL_SKILL]
    gaps = np.column_stack([fitted.values[high] - fitted.values[low] for high, low in pairs])
    errors = std_error(gaps)
    z = gaps[0] / np.where(errors > 0, errors, np.nan)
    table = pd.DataFrame(
        {"estimate": gaps[0], "std_error": errors, "z": z, "p_value": ndtr(-z)},
        index=pd.Index([f"{high} > {low}" for high, low in pairs], name="hypothesis"),
    )
    table.loc["sigma > rho > eta > xi", "p_value"] = np.max(ndtr(-z[: len(_CHAIN)]))
    return table


def cautions(fitted: Fitted) -> list[str]:
    """Each reason to distrust the fit, as a sentence."""
    settings, values, found = fitted.settings, fitted.estimate.values, []
    for name, statistic in fitted.first_stage_f.items():
        if statistic < WEAK_F:
            cause = " The intercept takes the common trend out of it." * settings.intercept
            found.append(
                f"Weak instrument for {name}: its first-stage F is {statistic:.3g}, below "
                f"{WEAK_F:g}, so this step and all later ones are unreliable, and their standard "
                f"errors more so than their intervals.{cause}"
            )
    for kind in settings.nesting:
        if (exponent := values[EXPONENT[kind]]) >= 1:
            found.append(
                f"{EXPONENT[kind]} is {exponent:.4g}, outside the range below 1 in which the "
                "technology is strictly concave: it has no factor demands or elasticities."
            )
        if min(values[WEIGHT[kind]], values[labour_weight(kind)]) < 1e-9:
            found.append(
                f"{WEIGHT[kind]} is all but {values[WEIGHT[kind]]:.0f}. Weights depend on units: "
                "check those of the quantities, and the first-stage F."
            )
    if alone := fitted.estimate.differences.alone:
        found.append(f"{alone} differences are left out: no other country covers their years.")
    if settings.draws and fitted.countries_used == 1:
        found.append("One country gives no bootstrap by country, and so no standard errors.")
    elif failed := settings.draws + 1 - len(fitted.values):
        found.append(
            f"{failed} of {settings.draws} bootstrap draws did not determine the parameters and "
            "are left out, so the standard errors may be too small."
        )
    if 1 < fitted.countries_used < FEW_COUNTRIES:
        found.append(
            f"Standard errors and F statistics are clustered on only {fitted.countries_used} "
            "countries, and are unreliable."
        )
    return found
