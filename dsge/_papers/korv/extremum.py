"""The two estimators that minimize a sum of yearly terms, with White's standard errors.

Nonlinear least squares is quick. Two-step simulated pseudo-maximum likelihood (SPML) is that of
KORV's appendix. Both move in the unbounded coordinates of a `Specification`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dsge._papers.korv.data import CYCLE, HOURS, PRICE
from dsge._papers.korv.model import (
    BOUNDS,
    LEVELS,
    TRENDS,
    SampleArrays,
    Specification,
    observe,
    predict,
)
from dsge.errors import DataError, EstimationError, listing
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.newton import Step, newton
from dsge.solvers.optimize import hessian, jacobian, maximize

# One pair (σ, ρ) from each pattern of signs and order, since searches seldom cross between them.
_EXPONENTS = ((0.4, -0.4), (0.7, 0.3), (-0.3, -1.0), (-0.4, 0.4), (0.3, 0.7), (-1.0, -0.3))

_SCOUTING_DRAWS = 40  # enough to tell one basin from another
_SCOUTING_ERROR = 0.4  # how much worse than the best a basin may look with so few draws
_CELLS_AT_ONCE = 16_000  # arrays that stay in the processor's cache

# From coordinates (points, free) to each year's term (points, years).
Criterion = Callable[[Floats], Floats]

STEP = 1e-4  # of finite differences, in coordinates
_EDGE = 8.0  # a weight or a standard deviation of 0.0003; an exponent of 0.9997 or −3000
_SETTLED = 1e-5  # the length of the last Newton step
_FLAT = 1e-8  # the least curvature, against the greatest, that finite differences can tell from 0


@dataclass(frozen=True)
class PointEstimate:
    """An optimum in coordinates, its covariance there, and where each start ended."""

    coordinates: Floats
    covariance: Floats
    objective: float
    years: int
    starts: pd.DataFrame


def fit_nls(
    specification: Specification, seen: SampleArrays, starts: int, seed: int
) -> PointEstimate:
    """Minimize the squares of both log ratios of data to model, and of the gap in returns."""

    def criterion(points: Floats) -> Floats:
        model = predict(specification.tree, specification.values(points[:, None]), seen)
        squares = np.log(seen.labor_share / model.labor_share) ** 2
        squares = squares + np.log(seen.wage_bill_ratio / model.wage_bill_ratio) ** 2
        return squares + np.where(np.isnan(seen.price_growth), 0, model.gap**2)

    best, ends = search(criterion, specification, guesses(specification, seen, starts, seed))
    point, curvature = _settle(criterion, specification, best)
    return _with_errors(criterion, point, curvature, ends)


def fit_spml(
    specification: Specification,
    sample: pd.DataFrame,
    first_step: FirstStep | None,
    *,
    draws: int,
    starts: int,
    seed: int,
) -> PointEstimate:
    """Minimize (1/2T) Σ [(Z − m)'V⁻¹(Z − m) + ln det V] over the years after the first.

    m and V are the mean and covariance of the three equations over `draws` simulated shocks,
    which are the same at every evaluation.
    """
    seen = observe(sample)
    if first_step is not None:
        seen = _with_hours(seen, first_step.hours / sample[list(HOURS)].to_numpy()[:1].T)
    shocks = np.random.default_rng(seed).standard_normal((3, draws, len(sample)))
    criterion = pseudo_likelihood(specification, seen, shocks)
    scout = pseudo_likelihood(specification, seen, shocks[:, :_SCOUTING_DRAWS])
    _, ends = search(scout, specification, guesses(specification, seen, starts, seed))
    rivals = contenders(specification, ends, _SCOUTING_ERROR)
    best, _ = search(criterion, specification, list(rivals))
    point, curvature = _settle(criterion, specification, best)
    if first_step is None:
        return _with_errors(criterion, point, curvature, ends)
    influence = _first_step_influence(specification, seen, shocks, first_step, point)
    return _with_errors(criterion, point, curvature, ends, influence)


def pseudo_likelihood(
    specification: Specification, seen: SampleArrays, shocks: Floats
) -> Criterion:
    """`shocks` are standard normals of shape (3, draws, years): ω_s, ω_u and ε."""
    draws, years = shocks.shape[1], shocks.shape[2] - 1
    observed = np.stack([seen.labor_share, seen.wage_bill_ratio, np.zeros(years + 1)], axis=-1)[1:]

    def terms(points: Floats) -> Floats:
        values = specification.values(points[:, None, None])
        spread = values["eta_omega"]
        model = predict(specification.tree, values, seen, spread * shocks[0], spread * shocks[1])
        gap = model.gap + values["eta_epsilon"] * shocks[2]
        equations = np.stack(np.broadcast_arrays(model.labor_share, model.wage_bill_ratio, gap), -2)
        simulated = np.ascontiguousarray(equations[..., 1:].transpose(0, 3, 2, 1))
        mean = simulated.mean(axis=-1)
        deviations = simulated - mean[..., None]
        covariance = deviations @ deviations.swapaxes(-1, -2) / (draws - 1)
        return _deviance(observed - mean, covariance) / (2 * years)

    def criterion(points: Floats) -> Floats:
        size = max(1, _CELLS_AT_ONCE // (draws * years))
        return np.vstack([terms(points[at : at + size]) for at in range(0, len(points), size)])

    return criterion


def _deviance(errors: Floats, covariance: Floats) -> Floats:
    """e'V⁻¹e + ln det V, by elimination so that a singular V spoils only its own entry."""
    total = np.zeros(errors.shape[:-1])
    while errors.shape[-1]:
        variance, loadings = covariance[..., 0, 0], covariance[..., 1:, 0] / covariance[..., :1, 0]
        total += errors[..., 0] ** 2 / variance + np.log(variance)
        errors = errors[..., 1:] - loadings * errors[..., :1]
        covariance = covariance[..., 1:, 1:] - loadings[..., None] * covariance[..., :1, 1:]
    return total


@dataclass(frozen=True)
class FirstStep:
    """`hours` and `residuals` are (2, years − 1), skilled first; `projection` is the hat matrix."""

    hours: Floats
    residuals: Floats
    projection: Floats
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


def _strength(observed: Floats, residuals: Floats, projection: Floats) -> pd.DataFrame:
    rank, years = round(np.trace(projection)), observed.shape[1]
    unexplained = pd.Series(residuals.var(axis=1)) / pd.Series(observed.var(axis=1))
    table = pd.DataFrame(
        {"r2": 1 - unexplained, "f": (1 / unexplained - 1) * (years - rank) / (rank - 1)}
    )
    return table.set_axis(pd.Index(HOURS, name="series"))


def _with_hours(seen: SampleArrays, indexes: Floats) -> SampleArrays:
    """Put hours (2, years − 1) in the model. The observed wage bills keep the observed hours."""
    logs = {name: np.append(0.0, np.log(row)) for name, row in zip(HOURS, indexes, strict=True)}
    return replace(seen, log_inputs={**seen.log_inputs, **logs})


def _first_step_influence(
    specification: Specification,
    seen: SampleArrays,
    shocks: Floats,
    first_step: FirstStep,
    point: Floats,
) -> Floats:
    """How each year's first-step residuals move the summed score: White's −H₂₁H₁₁⁻¹∇ℓ¹.

    A year's score depends on that year's fitted hours alone, so all years are nudged at once.
    """

    def nudged_scores(name: str, step: float) -> Floats:
        logs = {**seen.log_inputs, name: seen.log_inputs[name] + step}
        criterion = pseudo_likelihood(specification, replace(seen, log_inputs=logs), shocks)
        return jacobian(criterion, point, STEP)

    total = np.zeros((len(point), first_step.hours.shape[1]))
    for name, hours, residuals in zip(HOURS, first_step.hours, first_step.residuals, strict=True):
        by_hours = (nudged_scores(name, STEP) - nudged_scores(name, -STEP)) / (2 * STEP * hours)
        total += (by_hours @ first_step.projection) * residuals
    return total


def guesses(
    specification: Specification, seen: SampleArrays, count: int, seed: int
) -> list[Floats]:
    """Starting coordinates whose weights match the first year's shares: fixed ones, then random."""
    labour, ratio = seen.labor_share[0], seen.wage_bill_ratio[0]
    alpha = (1 - labour) / 3
    outside = labour * (ratio if specification.nesting == "unskilled" else 1) / (1 + ratio)
    common = {
        **{name: 0.05 for name, (lower, _) in BOUNDS.items() if lower == 0},
        **dict.fromkeys((*TRENDS, *LEVELS), 0.0),
        "alpha": alpha,
        "mu": outside / (1 - alpha),
        "lambda": (1 - alpha - labour) / (1 - alpha - outside),
    }
    random = np.random.default_rng(seed).uniform(-1.5, 0.9, (count, 2))
    pairs = [*_EXPONENTS, *random][:count]
    return [specification.coordinates({**common, "sigma": s, "rho": r}) for s, r in pairs]


def search(
    criterion: Criterion, specification: Specification, starts: Sequence[Floats]
) -> tuple[Floats, pd.DataFrame]:
    """The best end of a descent from each start, and a table of all the ends."""

    def objective(points: Floats) -> Floats:
        return -criterion(points).sum(axis=-1)

    box = (-2 * _EDGE, 2 * _EDGE)
    found = [maximize(objective, start, box, line_search="wolfe") for start in starts]
    ends, objectives = [end.point for end in found], [-end.value for end in found]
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


def contenders(specification: Specification, ends: pd.DataFrame, margin: float) -> Floats:
    """The coordinates of the distinct ends of a search within `margin` of the best, best first."""
    close = ends[ends["objective"] <= ends["objective"].min() + margin].sort_values("objective")
    distinct = close[~(close["objective"].diff() < 1e-4)]
    return specification.coordinates({name: distinct[name] for name in specification.free})


def _settle(
    criterion: Criterion, specification: Specification, start: Floats
) -> tuple[Floats, Floats]:
    """Newton's steps to a strict interior minimum, and the Hessian there; or else the reason."""
    curvature = change = np.zeros(0)

    def step_at(points: Floats, rows: Indices) -> Step:
        nonlocal curvature, change
        _refuse_edge(specification, points[0])
        curvature = hessian(criterion, points[0], STEP)
        _refuse_flat(specification, curvature)
        change = -np.linalg.solve(curvature, jacobian(criterion, points[0], STEP).sum(axis=-1))
        return Step(change[None], np.abs(change).max(keepdims=True))

    (point,), (settled,) = newton(step_at, start[None], tolerance=_SETTLED, iterations=8)
    if not settled:
        raise _failure(specification, f"{specification.free[np.abs(change).argmax()]} keeps moving")
    return point, curvature


def _with_errors(
    criterion: Criterion,
    point: Floats,
    curvature: Floats,
    ends: pd.DataFrame,
    influence: Floats | float = 0.0,
) -> PointEstimate:
    """White's covariance H⁻¹(Σ s s')H⁻¹, with s (free, years) the scores plus any `influence`."""
    effects = np.linalg.solve(curvature, jacobian(criterion, point, STEP) + influence)
    terms = criterion(point[None])
    return PointEstimate(point, effects @ effects.T, float(terms.sum()), terms.shape[1], ends)


def _refuse_edge(specification: Specification, point: Floats) -> None:
    values = specification.values(point)
    beyond = [name for name, x in zip(specification.free, point, strict=True) if abs(x) > _EDGE]
    if beyond:
        ends = listing(f"{name} = {values[name]:.4g}" for name in beyond)
        raise _failure(specification, f"it ran to the edge of the valid range, with {ends}")


def _refuse_flat(specification: Specification, curvature: Floats) -> None:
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
