"""The Katz-Murphy regression as a result."""

import pandas as pd

from dsge._output.result import Result
from dsge.estimation.production.korv.katz_murphy import regress_premium


def katz_murphy_result(premium: pd.Series, sample: pd.DataFrame, whose: str) -> Result:
    table, r2 = regress_premium(premium, sample)
    first, last = sample.index[[0, -1]]
    notes = [
        f"ln(skill premium) = intercept + slope · ln(unskilled/skilled hours) + trend · (year − "
        f"{first}), by least squares with classical standard errors. R² is {r2:.4f}.",
        "The elasticity is 1/slope. efficiency_drift is trend/(1 − slope): how much faster a year "
        "skilled efficiency must grow to explain the trend without complementarity.",
    ]
    record = {"estimates": table["estimate"], "std_errors": table["std_error"], "r2": r2}
    return Result(
        f"Katz-Murphy regression of the {whose} skill premium, {first}–{last}",
        {"estimates": table},
        notes=notes,
        record={**record, "years": len(sample)},
    )
