"""The regression of Katz and Murphy (1992): relative supply and a trend in relative demand."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dsge._output.result import Result
from dsge.errors import DataError
from dsge.solvers.arrays import Floats

FEWEST_YEARS = 4


def regression(premium: pd.Series, sample: pd.DataFrame, whose: str, level: float = 0.9) -> Result:
    table, r2 = _regress_premium(premium, sample, level)
    first, last = sample.index[[0, -1]]
    notes = [
        f"ln(skill premium) = intercept + slope · ln(unskilled/skilled hours) + trend · (year − "
        f"{first}), by least squares with classical standard errors. R² is {r2:.4f}.",
        "The elasticity is 1/slope. efficiency_drift is trend/(1 − slope): how much faster a year "
        "skilled efficiency must grow to explain the trend without complementarity.",
        f"lower and upper bound {100 * level:g}% intervals, which for these two ratios are "
        "Fieller's. Where a denominator may be 0, there are no bounds and no standard error.",
    ]
    return Result(
        f"Katz-Murphy regression of the {whose} skill premium, {first}–{last}",
        {"estimates": table},
        notes=notes,
        record={
            "estimates": table["estimate"],
            "std_errors": table["std_error"],
            "r2": r2,
            "intervals": table[["lower", "upper"]].to_dict("index"),
            "years": len(sample),
        },
    )


def _regress_premium(
    premium: pd.Series, sample: pd.DataFrame, level: float
) -> tuple[pd.DataFrame, float]:
    """ln premium on 1, ln(h_u/h_s) and the years elapsed, with classical standard errors; and R².

    The slope is 1 − σ. Without complementarity, the trend is σ times the "efficiency_drift".
    """
    supply = np.log(sample["hours_unskilled"] / sample["hours_skilled"])
    design = np.column_stack([np.ones(len(sample)), supply, sample.index - sample.index[0]])
    target = np.log(premium.to_numpy())
    coefficients, _, rank, _ = np.linalg.lstsq(design, target, rcond=1e-9)
    if rank < 3:
        raise DataError(
            f"{sample.attrs['source']}: the ratio of hours grows at one constant rate, so the "
            "Katz-Murphy regression cannot tell it from the trend."
        )
    residuals = target - design @ coefficients
    inverse = np.linalg.pinv(design)
    covariance = inverse @ inverse.T * (residuals @ residuals) / (len(target) - 3)
    values, covariance = np.append(coefficients, 1.0), np.pad(covariance, (0, 1))
    intercept, slope, trend, one = np.eye(4)
    ratios = {
        "intercept": [intercept, one],
        "slope": [slope, one],
        "trend": [trend, one],
        "elasticity": [one, slope],
        "efficiency_drift": [trend, one - slope],
    }
    critical = stdtrit(len(target) - 3, (1 + level) / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = [
            _ratio(pair @ values, pair @ covariance @ pair.T, critical)
            for pair in map(np.array, ratios.values())
        ]
        explained = 1 - residuals.var() / target.var()
    columns = ["estimate", "std_error", "lower", "upper"]
    return pd.DataFrame(rows, pd.Index(ratios, name="parameter"), columns), float(explained)


def _ratio(terms: Floats, covariance: Floats, critical: float) -> list[float]:
    """a/b from `terms` (a, b), its error by the delta method, and Fieller's interval.

    That is every r at which a − r·b is within `critical` standard errors of 0. If b itself is, it
    has no bounds, and no standard error describes the ratio.
    """
    ratio, bottom = terms[0] / terms[1], terms[1]
    curvature = bottom**2 - critical**2 * covariance[1, 1]
    if curvature <= 0:
        return [ratio, np.nan, -np.inf, np.inf]
    weights = np.array([1, -ratio])
    variance, skew = weights @ covariance @ weights, critical**2 * weights @ covariance[1]
    centre = ratio - skew / curvature
    radius = np.sqrt(skew**2 + curvature * critical**2 * variance) / curvature
    return [ratio, np.sqrt(variance) / abs(bottom), centre - radius, centre + radius]
