"""Predictive checks: statistics of the data beside those of samples that the model generates."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from dsge.estimation.model_draws import ModelDraws
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.smoother import measured, random_history

_NEVER_STATIONARY = 3
_LJUNG_BOX_LAGS = 8


def differences(draws: ModelDraws) -> Indices:
    """How often each observable must be differenced to lose its unit roots and its trend."""
    needed = draws.observables.differences_needed(draws.initial.diffuse)
    return np.median(np.maximum(needed, draws.observables.trend != 0), axis=0).astype(np.int64)


def predictive_check(
    draws: ModelDraws, data: pd.DataFrame, samples: int, seed: int
) -> pd.DataFrame:
    """Each statistic in the data, and over `samples` of the same length and with the same gaps.

    A frame of NaN stands for no data. `population` is the median theoretical value.
    """
    values, random = data.to_numpy(dtype=float), np.random.default_rng([seed, 4])
    count, states, shocks = draws.space.impact.shape
    size = count, states + len(values) * (shocks + values.shape[1]), max(samples // count, 1)
    history = random_history(draws.observables, draws.initial, random.normal(size=size))
    made = measured(draws.observables, history) + draws.observables.expected(len(values))[..., None]
    made = np.moveaxis(made, 3, 1).reshape(-1, *values.shape)
    if data.notna().any(axis=None):
        made[:, np.isnan(values)] = np.nan
    orders = differences(draws)
    actual, simulated = _statistics(values[None], orders)[0], _statistics(made, orders)
    median, lower, upper = draws.band(simulated)
    below = np.where(np.isnan(actual + median), np.nan, (simulated < actual).mean(axis=0))
    columns = {"data": actual, "median": median, "lower": lower, "upper": upper}
    columns |= {"share_below": below, "population": _population(draws, orders)}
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


def influence(sample: pd.DataFrame, unique: Mask) -> pd.DataFrame:
    """How each parameter differs between draws with and without a solution (Ratto, 2008)."""
    from scipy.stats import ks_2samp

    good, bad = sample[unique], sample[~unique]
    test = ks_2samp(good.to_numpy(), bad.to_numpy())
    columns = {"distance": test.statistic, "p_value": test.pvalue}
    columns |= {"median_with": good.median(), "median_without": bad.median()}
    return pd.DataFrame(columns).rename_axis("parameter").sort_values("distance", ascending=False)


def _statistics(samples: Floats, orders: Indices) -> Floats:
    """(samples, T, p) to (samples, statistics)."""
    samples = samples.copy()
    for order in range(2):
        chosen = orders > order
        samples[:, :, chosen] = np.diff(samples[:, :, chosen], axis=1, prepend=np.nan)
    samples[:, :, orders == _NEVER_STATIONARY] = np.nan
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


def _population(draws: ModelDraws, orders: Indices) -> Floats:
    space, root = draws.observables, draws.initial.root
    now = np.concatenate([space.loading @ root, space.direct], axis=2)
    later = space.loading @ np.concatenate([space.transition @ root, space.impact], axis=2)
    covariance = now @ now.swapaxes(1, 2)
    variance = np.where(orders, np.nan, covariance.diagonal(axis1=1, axis2=2) + space.noise**2)
    correlations = _ratio(covariance, np.sqrt(variance[:, :, None] * variance[:, None]))
    parts = [
        np.where(orders, np.nan, space.mean),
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
