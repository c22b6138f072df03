"""The regression of Katz and Murphy (1992): relative supply and a trend in relative demand."""

import numpy as np
import pandas as pd

from dsge.errors import DataError

FEWEST_YEARS = 4


def regress_premium(premium: pd.Series, sample: pd.DataFrame) -> tuple[pd.DataFrame, float]:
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
    _, slope, trend = coefficients
    with np.errstate(divide="ignore", invalid="ignore"):
        derived = [1 / slope, trend / (1 - slope)]
        gradients = [[0, -1 / slope**2, 0], [0, trend / (1 - slope) ** 2, 1 / (1 - slope)]]
        jacobian = np.vstack([np.eye(3), gradients])
        errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
        explained = 1 - residuals.var() / target.var()
    names = ["intercept", "slope", "trend", "elasticity", "efficiency_drift"]
    columns = {"estimate": [*coefficients, *derived], "std_error": errors}
    return pd.DataFrame(columns, index=pd.Index(names, name="parameter")), float(explained)
