"""Models whose observables have no density, refused by name before any sampling."""

import numpy as np

from dsge.errors import EstimationError, listing
from dsge.models.baseline import Baseline
from dsge.models.dynamics.solution import FirstOrder, solve

_GENERIC_POINTS = (1.7 * np.exp(0.9j), 1.3 * np.exp(2.3j))


def check_estimable(baseline: Baseline, diffuse: bool) -> FirstOrder:
    """The solution at the baseline, if its observables have a likelihood there."""
    solved, file = solve(baseline), baseline.source.file
    names = np.array(list(baseline.source.observables))
    for name, mean in zip(names, solved.steady[solved.observed], strict=True):
        if not np.isfinite(mean):
            raise EstimationError(
                f"{baseline.source.observables[name].place}: it is not finite at the steady state. "
                "Look for the logarithm of a variable whose steady state is zero or negative."
            )
    dependent = _dependent(solved)
    if dependent.any():
        sources = int(solved.factor.any(axis=0).sum()), int((solved.noise > 0).sum())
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
    stationary = solved.space.outputs(solved.observed).stationary_part()[1]
    if not diffuse and not stationary.all():
        raise EstimationError(
            f"{file}: there is a unit root in {listing(names[~stationary], 12)}, and so no "
            "stationary distribution to start the filter from. Observe the growth rate instead, "
            "or ask for a diffuse start with --diffuse."
        )
    return solved


def _dependent(solved: FirstOrder) -> np.ndarray:
    """The observables in a combination, of any leads and lags, that no shock or error moves."""
    space, found = solved.space.outputs(solved.observed), []
    for point in _GENERIC_POINTS:
        resolvent = np.linalg.solve(
            point * np.eye(len(space.transition)) - space.transition, space.impact
        )
        transfer = np.hstack([space.direct + space.loading @ resolvent, np.diag(solved.noise)])
        uncancelled = np.abs(space.direct) + np.abs(space.loading) @ np.abs(resolvent)
        sizes = np.maximum(uncancelled.max(axis=1, initial=0.0), solved.noise)
        left, values, _ = np.linalg.svd(transfer / np.where(sizes > 0, sizes, 1.0)[:, None])
        found.append((np.abs(left[:, values < 1e-10]) > 1e-6).any(axis=1))
    return found[0] & found[1]
