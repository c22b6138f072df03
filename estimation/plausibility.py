"""Whether data and model plainly disagree in units or in mean."""

import numpy as np
import pandas as pd

from dsge.errors import listing
from dsge.models.dynamics.solution import FirstOrder

# Percent against fractions is a factor of 100. Rough starting values are often off by 5 or 10.
_SCALE_FACTOR = 20
_MEAN_GAP_IN_SDS = 3
_MEAN_GAP_IN_STANDARD_ERRORS = 6
_FEWEST_VALUES = 8


def implied_moments(solved: FirstOrder, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Each observable's mean and standard deviation over a sample; NaN with a unit root."""
    space, stationary = solved.space.outputs(solved.observed).stationary_part()
    dates = np.arange(1, periods + 1)
    mean = solved.steady[solved.observed] + solved.trend * dates.mean()
    variance = np.diag(space.covariance()) + solved.noise**2 + solved.trend**2 * dates.var()
    return np.where(stationary, mean, np.nan), np.where(stationary, np.sqrt(variance), np.nan)


def disagreements(observed: pd.DataFrame, means: np.ndarray, sds: np.ndarray) -> list[str]:
    """Warnings, given the mean and sd that the model implies for each column of `observed`."""
    larger, smaller, shifted = [], [], []
    for name, mean, sd in zip(observed.columns, means, sds, strict=True):
        values = observed[name].dropna().to_numpy(dtype=float)
        if len(values) < _FEWEST_VALUES or not (np.isfinite(mean) and 0 < sd < np.inf):
            continue
        spread = f"{name} (sd {values.std():.3g} in the data, {sd:.3g} in the model)"
        if values.std() > _SCALE_FACTOR * sd:
            larger.append(spread)
        elif values.std() < sd / _SCALE_FACTOR:
            smaller.append(spread)
        elif _mean_differs(values, mean, sd):
            shifted.append(
                f"{name} (mean {values.mean():.3g} in the data, {mean:.3g} in the model)"
            )
    found = {
        "The data vary far more than the model at its own values: {}. Check the units: are the "
        "data in percent and the model in fractions, or the data in levels and the model in logs "
        "or growth rates?": larger,
        "The data vary far less than the model at its own values: {}. Check the units: are the "
        "data in fractions and the model in percent, or the data in growth rates and the model in "
        "levels?": smaller,
        "The data and the model, at its own values, disagree in mean: {}. Nothing is demeaned "
        "unasked: add a constant to the observable, or demean the series under 'data'.": shifted,
    }
    return [text.format(listing(names, 4)) for text, names in found.items() if names]


def _mean_differs(values: np.ndarray, mean: float, sd: float) -> bool:
    gap, spread = abs(values.mean() - mean), values.std()
    if gap > _MEAN_GAP_IN_SDS * max(sd, spread):
        return True
    # A smaller gap is plain only where the observable has no constant that could close it.
    centred = values - values.mean()
    persistence = np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, 0.999)
    error = max(sd, spread) * np.sqrt((1 + persistence) / (1 - persistence) / len(values))
    return bool(abs(mean) < 1e-9 * sd and gap > _MEAN_GAP_IN_STANDARD_ERRORS * error)
