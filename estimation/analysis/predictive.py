"""Statistics of the data beside those of samples that the model generates."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from dsge.estimation.analysis.ensemble import Ensemble
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.smoother import measured, random_history

NEVER_STATIONARY = 3
_LJUNG_BOX_LAGS = 8


def differences(ensemble: Ensemble) -> Indices:
    """How often each observable must be differenced to lose its unit roots and its trend."""
    needed = ensemble.observed.differences_needed(ensemble.origins.diffuse)
    return np.median(np.maximum(needed, ensemble.trend != 0), axis=0).astype(np.int64)


def predictive_check(
    ensemble: Ensemble, data: pd.DataFrame, samples: int, level: float, seed: int
) -> pd.DataFrame:
    """Each statistic in the data, and over `samples` of the same length and with the same gaps.

    A frame of NaN stands for no data. `population` is the median theoretical value.
    """
    values, random = data.to_numpy(dtype=float), np.random.default_rng([seed, 4])
    count, states, shocks = ensemble.stack.impact.shape
    size = count, states + len(values) * (shocks + values.shape[1]), max(samples // count, 1)
    history = random_history(
        ensemble.observed, ensemble.origins, ensemble.noise, random.normal(size=size)
    )
    made = measured(ensemble.observed, history) + ensemble.observed_means(len(values))[..., None]
    made = np.moveaxis(made, 3, 1).reshape(-1, *values.shape)
    if data.notna().any(axis=None):
        made[:, np.isnan(values)] = np.nan
    orders = differences(ensemble)
    actual, simulated = _statistics(values[None], orders)[0], _statistics(made, orders)
    median, lower, upper = np.quantile(simulated, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
    below = np.where(np.isnan(actual + median), np.nan, (simulated < actual).mean(axis=0))
    columns = {"data": actual, "median": median, "lower": lower, "upper": upper}
    columns |= {"share_below": below, "population": _population(ensemble, orders)}
    names = list(data.columns)
    labels = [
        *itertools.product(("mean", "std", "autocorrelation"), names),
        *(("correlation", f"{a}, {b}") for a, b in itertools.combinations(names, 2)),
    ]
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(labels, names=["statistic", "variable"]))


def error_summary(errors: pd.DataFrame, sizes: pd.DataFrame, reach: float) -> pd.DataFrame:
    """How one-step `errors` compare with their predicted `sizes`; a band is `reach` sizes wide."""
    scaled = (errors / sizes).to_numpy()[None]
    counts, lags = np.isfinite(scaled[0]).sum(axis=0), np.arange(1, _LJUNG_BOX_LAGS + 1)[:, None]
    serial = np.concatenate([_autocorrelation(scaled, lag) for lag in lags[:, 0]])
    enough = np.where(counts > 2 * _LJUNG_BOX_LAGS, counts, np.nan)
    ljung_box = enough * (enough + 2) * (serial**2 / (enough - lags)).sum(axis=0)
    inside = np.where(np.isnan(scaled), np.nan, np.abs(scaled) <= reach)
    columns = {
        "rmse": np.sqrt((errors**2).mean()),
        "mean": errors.mean(),
        "relative_size": np.sqrt(_mean(scaled**2)[0]),
        "coverage": _mean(inside)[0],
        "autocorrelation": serial[0],
        "ljung_box_p": chdtrc(_LJUNG_BOX_LAGS, ljung_box),
    }
    return pd.DataFrame(columns).rename_axis("variable")


def _statistics(samples: Floats, orders: Indices) -> Floats:
    """(samples, T, p) to (samples, statistics)."""
    samples = samples.copy()
    for order in range(2):
        chosen = orders > order
        samples[:, :, chosen] = np.diff(samples[:, :, chosen], axis=1, prepend=np.nan)
    samples[:, :, orders == NEVER_STATIONARY] = np.nan
    means = _mean(samples)
    centred = samples - means[:, None]
    present, filled = (~np.isnan(centred[:1])).astype(float), np.nan_to_num(centred)
    # Each pair is taken over the periods in which both are present.
    counts, sums = present.swapaxes(1, 2) @ present, filled.swapaxes(1, 2) @ present
    cross = filled.swapaxes(1, 2) @ filled - _ratio(sums * sums.swapaxes(1, 2), counts)
    squares = np.maximum((filled**2).swapaxes(1, 2) @ present - _ratio(sums**2, counts), 0.0)
    correlations = _ratio(cross, np.sqrt(squares * squares.swapaxes(1, 2)))
    std = np.sqrt(_ratio((filled**2).sum(axis=1), present.sum(axis=1) - 1))
    pairs = correlations[:, *np.triu_indices(len(orders), 1)]
    return np.hstack([means, std, _autocorrelation(samples, 1), pairs])


def _population(ensemble: Ensemble, orders: Indices) -> Floats:
    stack, root = ensemble.observed, ensemble.origins.root
    now = np.concatenate([stack.loading @ root, stack.direct], axis=2)
    later = stack.loading @ np.concatenate([stack.transition @ root, stack.impact], axis=2)
    covariance = now @ now.swapaxes(1, 2)
    variance = np.where(orders, np.nan, covariance.diagonal(axis1=1, axis2=2) + ensemble.noise**2)
    correlations = _ratio(covariance, np.sqrt(variance[:, :, None] * variance[:, None]))
    parts = [
        np.where(orders, np.nan, ensemble.steady[:, ensemble.first.observed]),
        np.sqrt(variance),
        _ratio((now * later).sum(axis=2), variance),
        correlations[:, *np.triu_indices(len(orders), 1)],
    ]
    return np.median(np.hstack(parts), axis=0)


def _autocorrelation(samples: Floats, lag: int) -> Floats:
    centred = np.nan_to_num(samples - _mean(samples)[:, None])
    return _ratio((centred[:, lag:] * centred[:, :-lag]).sum(axis=1), (centred**2).sum(axis=1))


def _mean(samples: Floats) -> Floats:
    return _ratio(np.nansum(samples, axis=1), (~np.isnan(samples)).sum(axis=1))


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)
