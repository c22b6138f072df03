"""Two-step simulated pseudo-maximum likelihood (KORV's appendix), with White's standard errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from dsge.estimation.production.korv import extremum
from dsge.estimation.production.korv.equations import Observations, observe, predict
from dsge.estimation.production.korv.first_step import FirstStep
from dsge.estimation.production.korv.nls import guesses
from dsge.estimation.production.korv.sample import HOURS
from dsge.estimation.production.korv.specification import Specification
from dsge.models.technology.aggregate import Array

_SCOUTING_DRAWS = 40  # enough to tell one basin from another
_SCOUTING_ERROR = 0.4
_CELLS_AT_ONCE = 16_000  # arrays that stay in the processor's cache


def fit_spml(
    specification: Specification,
    sample: pd.DataFrame,
    first_step: FirstStep | None,
    *,
    draws: int,
    starts: int,
    seed: int,
) -> extremum.Estimate:
    """Minimize (1/2T) Σ [(Z − m)'V⁻¹(Z − m) + ln det V] over the years after the first.

    m and V are the mean and covariance of the three equations over `draws` simulated shocks,
    which are the same at every evaluation.
    """
    seen = observe(sample, sample.iloc[0])
    if first_step is not None:
        seen = _with_hours(seen, first_step.hours / sample[list(HOURS)].to_numpy()[:1].T)
    shocks = np.random.default_rng(seed).standard_normal((3, draws, len(sample)))
    criterion = pseudo_likelihood(specification, seen, shocks)
    scout = pseudo_likelihood(specification, seen, shocks[:, :_SCOUTING_DRAWS])
    _, ends = extremum.search(scout, specification, guesses(specification, seen, starts, seed))
    contenders = extremum.contenders(specification, ends, _SCOUTING_ERROR)
    best, _ = extremum.search(criterion, specification, list(contenders))
    point, curvature = extremum.settle(criterion, specification, best)
    influence = extremum.scores(criterion, point)
    if first_step is not None:
        influence = influence + _first_step_influence(
            specification, seen, shocks, first_step, point
        )
    covariance = extremum.sandwich(curvature, influence)
    objective = float(criterion(point[None]).sum())
    return extremum.Estimate(point, covariance, objective, len(sample) - 1, ends)


def pseudo_likelihood(
    specification: Specification, seen: Observations, shocks: Array
) -> extremum.Criterion:
    """`shocks` are standard normals of shape (3, draws, years): ω_s, ω_u and ε."""
    draws, years = shocks.shape[1], shocks.shape[2] - 1
    observed = np.stack([seen.labor_share, seen.wage_bill_ratio, np.zeros(years + 1)], axis=-1)[1:]

    def terms(points: Array) -> Array:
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

    def criterion(points: Array) -> Array:
        size = max(1, _CELLS_AT_ONCE // (draws * years))
        return np.vstack([terms(points[at : at + size]) for at in range(0, len(points), size)])

    return criterion


def _deviance(errors: Array, covariance: Array) -> Array:
    """e'V⁻¹e + ln det V, by elimination so that a singular V spoils only its own entry."""
    total = np.zeros(errors.shape[:-1])
    while errors.shape[-1]:
        variance, loadings = covariance[..., 0, 0], covariance[..., 1:, 0] / covariance[..., :1, 0]
        total += errors[..., 0] ** 2 / variance + np.log(variance)
        errors = errors[..., 1:] - loadings * errors[..., :1]
        covariance = covariance[..., 1:, 1:] - loadings[..., None] * covariance[..., :1, 1:]
    return total


def _with_hours(seen: Observations, indexes: Array) -> Observations:
    """Put hours (2, years − 1) in the model. The observed wage bills keep the observed hours."""
    logs = {name: np.append(0.0, np.log(row)) for name, row in zip(HOURS, indexes, strict=True)}
    return replace(seen, log_inputs={**seen.log_inputs, **logs})


def _first_step_influence(
    specification: Specification,
    seen: Observations,
    shocks: Array,
    first_step: FirstStep,
    point: Array,
) -> Array:
    """How each year's first-step residuals move the summed score: White's −H₂₁H₁₁⁻¹∇ℓ¹.

    A year's score depends on that year's fitted hours alone, so all years are nudged at once.
    """

    def nudged_scores(name: str, step: float) -> Array:
        logs = {**seen.log_inputs, name: seen.log_inputs[name] + step}
        criterion = pseudo_likelihood(specification, replace(seen, log_inputs=logs), shocks)
        return extremum.scores(criterion, point)

    total = np.zeros((len(point), first_step.hours.shape[1]))
    for name, hours, residuals in zip(HOURS, first_step.hours, first_step.residuals, strict=True):
        by_hours = (nudged_scores(name, 1e-4) - nudged_scores(name, -1e-4)) / (2e-4 * hours)
        total += (by_hours @ first_step.projection) * residuals
    return total
