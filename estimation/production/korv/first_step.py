"""The projection of hours on instruments, which precedes the pseudo-likelihood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.errors import DataError, EstimationError
from dsge.estimation.production.korv.sample import CYCLE, HOURS, PRICE
from dsge.models.technology.aggregate import Array


@dataclass(frozen=True)
class FirstStep:
    """`hours` and `residuals` are (2, years − 1), skilled first; `projection` is the hat matrix."""

    hours: Array
    residuals: Array
    projection: Array
    table: pd.DataFrame


def project_hours(sample: pd.DataFrame) -> FirstStep:
    """Regress hours on both stocks and their lags, the lagged price and cycle, and a trend."""
    stocks = sample[["k_equipment", "k_structures"]]
    lagged = sample[[name for name in (*stocks, PRICE, CYCLE) if name in sample]].shift().iloc[1:]
    if CYCLE in lagged and len(absent := lagged.index[~np.isfinite(lagged[CYCLE])]):
        raise DataError(
            f"{sample.attrs['source']}: {CYCLE} has no value in {absent[0] - 1}. "
            "Fill it in, or remove the column to do without this instrument."
        )
    instruments = np.column_stack([stocks.iloc[1:], lagged, np.arange(len(lagged))])
    centred = instruments - instruments.mean(axis=0)
    scale = np.maximum(np.abs(instruments).max(axis=0), np.finfo(float).tiny)
    design = np.column_stack([np.ones(len(centred)), centred / scale])
    projection = design @ np.linalg.pinv(design, rcond=1e-10)
    observed = sample[list(HOURS)].to_numpy()[1:].T
    hours = observed @ projection
    if (hours <= 0).any():
        kind, year = np.argwhere(hours <= 0)[0]
        raise EstimationError(
            f"The first step predicts {HOURS[kind]} of {hours[kind, year]:.3g} in "
            f"{lagged.index[year]}. Check that series, or skip the step with --no-first-step."
        )
    residuals = observed - hours
    return FirstStep(hours, residuals, projection, _strength(observed, residuals, projection))


def _strength(observed: Array, residuals: Array, projection: Array) -> pd.DataFrame:
    rank, years = round(np.trace(projection)), observed.shape[1]
    unexplained = pd.Series(residuals.var(axis=1)) / pd.Series(observed.var(axis=1))
    table = pd.DataFrame(
        {"r2": 1 - unexplained, "f": (1 / unexplained - 1) * (years - rank) / (rank - 1)}
    )
    return table.set_axis(pd.Index(HOURS, name="series"))
