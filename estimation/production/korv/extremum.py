"""Minimizing a sum of yearly terms from several starts, and the derivatives for its sandwich."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from dsge.errors import EstimationError, listing
from dsge.estimation.production.korv.specification import Specification
from dsge.models.technology.aggregate import Array

# From coordinates (points, free) to each year's term (points, years).
Criterion = Callable[[Array], Array]

_STEP = 1e-4
_EDGE = 8.0  # a weight or a standard deviation of 0.0003; an exponent of 0.9997 or −3000
_SETTLED = 1e-5
_FLAT = 1e-8  # the least curvature, against the greatest, that finite differences can tell from 0
_UNDEFINED = 1e10


@dataclass(frozen=True)
class Estimate:
    """An optimum in coordinates, its covariance there, and where each start ended."""

    coordinates: Array
    covariance: Array
    objective: float
    years: int
    starts: pd.DataFrame


def scores(criterion: Criterion, points: Array) -> Array:
    """The derivative of each year's term at points (..., free), as (..., free, years)."""
    size = points.shape[-1]
    moved = points[..., None, None, :] + _STEP * np.stack([np.eye(size), -np.eye(size)])
    terms = criterion(moved.reshape(-1, size)).reshape(*moved.shape[:-1], -1)
    return (terms[..., 0, :, :] - terms[..., 1, :, :]) / (2 * _STEP)


def hessian(criterion: Criterion, point: Array) -> Array:
    """The second derivatives of the sum over years."""
    steps = _STEP * np.eye(len(point))
    ahead, behind = scores(criterion, np.stack([point + steps, point - steps])).sum(axis=-1)
    return (ahead - behind + (ahead - behind).T) / (4 * _STEP)


def descend(criterion: Criterion, start: Array) -> tuple[Array, float]:
    """A quasi-Newton search that stays where the criterion is defined: its end and value."""
    steps = np.vstack([np.zeros(len(start)), 1e-7 * np.eye(len(start))])

    def value_and_slope(point: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            totals = criterion(point + steps).sum(axis=-1)
        if np.abs(point).max() > 2 * _EDGE or not np.isfinite(totals).all():
            return _UNDEFINED, np.zeros(len(point))
        return totals[0], (totals[1:] - totals[0]) / 1e-7

    found = optimize.minimize(
        value_and_slope, start, jac=True, method="BFGS", options={"xrtol": 1e-6, "gtol": 1e-7}
    )
    return found.x, found.fun if found.fun < _UNDEFINED else np.inf


def search(
    criterion: Criterion, specification: Specification, starts: Sequence[Array]
) -> tuple[Array, pd.DataFrame]:
    """The best end of a descent from each start, and a table of all the ends."""
    ends, objectives = zip(*(descend(criterion, start) for start in starts), strict=True)
    if not np.isfinite(min(objectives)):
        raise EstimationError(
            f"The {specification.method} criterion is not defined at any starting value. "
            "Check the values that you fixed, and the units of the data."
        )
    values = specification.values(np.array(ends))
    table = pd.DataFrame(
        {**{name: values[name] for name in specification.free}, "objective": objectives},
        index=pd.RangeIndex(1, len(starts) + 1, name="start"),
    )
    return ends[int(np.argmin(objectives))], table


def contenders(specification: Specification, ends: pd.DataFrame, margin: float) -> Array:
    """The coordinates of the distinct ends of a search within `margin` of the best, best first."""
    close = ends[ends["objective"] <= ends["objective"].min() + margin].sort_values("objective")
    distinct = close[~(close["objective"].diff() < 1e-4)]
    return specification.coordinates({name: distinct[name] for name in specification.free})


def settle(criterion: Criterion, specification: Specification, point: Array) -> tuple[Array, Array]:
    """Newton's steps to a strict interior minimum, and the Hessian there; or else the reason."""
    for _ in range(8):
        _refuse_edge(specification, point)
        with np.errstate(all="ignore"):
            curvature, slope = hessian(criterion, point), scores(criterion, point).sum(axis=-1)
        _refuse_flat(specification, curvature)
        step = np.linalg.solve(curvature, slope)
        point = point - step
        if np.abs(step).max() < _SETTLED:
            return point, curvature
    raise _failure(specification, f"{specification.free[np.abs(step).argmax()]} keeps moving")


def sandwich(curvature: Array, influence: Array) -> Array:
    """White's H⁻¹(Σ s s')H⁻¹, from each year's score s in an array (free, years)."""
    effects = np.linalg.solve(curvature, influence)
    return effects @ effects.T


def _refuse_edge(specification: Specification, point: Array) -> None:
    values = specification.values(point)
    beyond = [name for name, x in zip(specification.free, point, strict=True) if abs(x) > _EDGE]
    if beyond:
        ends = listing(f"{name} = {values[name]:.4g}" for name in beyond)
        raise _failure(specification, f"it ran to the edge of the valid range, with {ends}")


def _refuse_flat(specification: Specification, curvature: Array) -> None:
    if not np.isfinite(curvature).all():
        raise _failure(specification, "the criterion is not defined around the best point")
    sizes, directions = np.linalg.eigh(curvature)
    if sizes[0] <= _FLAT * sizes[-1]:
        loose = np.array(specification.free)[np.abs(directions[:, 0]) > 0.25]
        raise _failure(specification, f"the data do not pin down {listing(loose)}")


def _failure(specification: Specification, cause: str) -> EstimationError:
    return EstimationError(
        f"The {specification.method} fit did not converge: {cause}. Check the data and their "
        "units, hold a parameter with --fix, or try more starts or another nesting."
    )
