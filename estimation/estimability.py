"""Checks before estimating: that the observables have a density, and that the data resemble it."""

import numpy as np
import pandas as pd

from dsge.errors import EstimationError, listing
from dsge.models.baseline import Baseline
from dsge.models.dynamics.rules import FirstOrder
from dsge.models.dynamics.solution import solve

_GENERIC_POINTS = (1.7 * np.exp(0.9j), 1.3 * np.exp(2.3j))
# Percent against fractions is a factor of 100. Rough starting values are often off by 5 or 10.
_SCALE_FACTOR = 20
_MEAN_GAP_IN_SDS = 3
_MEAN_GAP_IN_STANDARD_ERRORS = 6
_FEWEST_VALUES = 8


def check_estimable(baseline: Baseline, diffuse: bool) -> FirstOrder:
    """The solution at the baseline, if its observables have a likelihood there."""
    solved, file = solve(baseline), baseline.system.file
    names = np.array(list(baseline.system.observables))
    for name, mean in zip(names, solved.steady[solved.observed], strict=True):
        if not np.isfinite(mean):
            raise EstimationError(
                f"{baseline.source.observables[name].place}: it is not finite at the steady state. "
                "Look for the logarithm of a variable whose steady state is zero or negative."
            )
    dependent = _dependent(solved)
    if dependent.any():
        sources = int(solved.factor.any(axis=0).sum()), int((solved.observables.noise > 0).sum())
        counts = (
            f"there are more observables ({len(names)}) than shocks ({sources[0]}) and "
            f"measurement errors ({sources[1]}) of positive size, so "
            if len(names) > sum(sources)
            else ""
        )
        tie = "are tied together exactly" if dependent.sum() > 1 else "never moves"
        raise EstimationError(
            f"{file}: {counts}{listing(names[dependent], 12)} {tie} in the model, and the data "
            "have no likelihood (stochastic singularity). Drop an observable, or add a shock or "
            "an entry under 'measurement_errors'."
        )
    stationary = solved.observables.stationary_part()[1]
    if not diffuse and not stationary.all():
        raise EstimationError(
            f"{file}: there is a unit root in {listing(names[~stationary], 12)}, and so no "
            "stationary distribution to start the filter from. Observe the growth rate instead, "
            "or ask for a diffuse start with --diffuse."
        )
    return solved


def implied_moments(solved: FirstOrder, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Each observable's mean and standard deviation over a sample; NaN with a unit root."""
    space, stationary = solved.observables.stationary_part()
    dates = np.arange(1, periods + 1)
    mean = space.mean + space.trend * dates.mean()
    variance = np.diag(space.covariance()) + space.noise**2 + space.trend**2 * dates.var()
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


def _dependent(solved: FirstOrder) -> np.ndarray:
    """The observables in a combination, of any leads and lags, that no shock or error moves.

    Such a combination is a left null vector of the transfer function [D + C (zI − A)⁻¹ B, noise]
    at every z. Two arbitrary complex z stand for all.
    """
    space, found = solved.observables, []
    for point in _GENERIC_POINTS:
        resolvent = np.linalg.solve(
            point * np.eye(len(space.transition)) - space.transition, space.impact
        )
        transfer = np.hstack([space.direct + space.loading @ resolvent, np.diag(space.noise)])
        uncancelled = np.abs(space.direct) + np.abs(space.loading) @ np.abs(resolvent)
        sizes = np.maximum(uncancelled.max(axis=1, initial=0.0), space.noise)
        left, values, _ = np.linalg.svd(transfer / np.where(sizes > 0, sizes, 1.0)[:, None])
        found.append((np.abs(left[:, values < 1e-10]) > 1e-6).any(axis=1))
    return found[0] & found[1]


def _mean_differs(values: np.ndarray, mean: float, sd: float) -> bool:
    gap, spread = abs(values.mean() - mean), values.std()
    if gap > _MEAN_GAP_IN_SDS * max(sd, spread):
        return True
    # A smaller gap is plain only where the observable has no constant that could close it.
    centred = values - values.mean()
    persistence = np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, 0.999)
    error = max(sd, spread) * np.sqrt((1 + persistence) / (1 - persistence) / len(values))
    return bool(abs(mean) < 1e-9 * sd and gap > _MEAN_GAP_IN_STANDARD_ERRORS * error)
