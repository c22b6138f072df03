"""The Katz-Murphy regression as a result."""

import pandas as pd

from dsge._output.result import Result
from dsge.estimation.production.korv.katz_murphy import regress_premium


def katz_murphy_result(
    premium: pd.Series, sample: pd.DataFrame, whose: str, level: float = 0.9
) -> Result:
    table, r2 = regress_premium(premium, sample, level)
    first, last = sample.index[[0, -1]]
    notes = [
        f"ln(skill premium) = intercept + slope · ln(unskilled/skilled hours) + trend · (year − "
        f"{first}), by least squares with classical standard errors. R² is {r2:.4f}.",
        "The elasticity is 1/slope. efficiency_drift is trend/(1 − slope): how much faster a year "
        "skilled efficiency must grow to explain the trend without complementarity.",
        f"lower and upper bound {100 * level:g}% intervals, which for these two ratios are "
        "Fieller's. Where a denominator may be 0, there are no bounds and no standard error.",
    ]
    record = {"estimates": table["estimate"], "std_errors": table["std_error"], "r2": r2}
    return Result(
        f"Katz-Murphy regression of the {whose} skill premium, {first}–{last}",
        {"estimates": table},
        notes=notes,
        record={
            **record,
            "intervals": table[["lower", "upper"]].to_dict("index"),
            "years": len(sample),
        },
    )
