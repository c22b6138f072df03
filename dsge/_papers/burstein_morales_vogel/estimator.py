"""The ways in which productivity may change, each of which is a channel of the decomposition."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge._papers.burstein_morales_vogel.data import Cells
from dsge._papers.burstein_morales_vogel.model import Array, BaseYear, Structure, choose, log
from dsge.errors import EstimationError, listing

YEAR, GROUP, EQUIPMENT, TASK = range(4)
COMPOSITION = "labor_composition"


@dataclass(frozen=True)
class Channel:
    """A yearly factor of productivity that varies along `axes` and is constant along the others."""

    name: str
    axes: tuple[int, ...]

    def shape(self, cells: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(n if axis in (YEAR, *self.axes) else 1 for axis, n in enumerate(cells))


_TASKS = Channel("task_shifters", (TASK,))
_CAPITAL = Channel("capital_productivity", (EQUIPMENT,))
_LABOR = Channel("labor_productivity", (GROUP,))

# By the comparative advantage that changes over time: equation 2, then cases 1 to 3 of Section 7.2.
CHANNELS: dict[str | None, tuple[Channel, ...]] = {
    None: (_TASKS, _CAPITAL, _LABOR),
    "labor-equipment": (_TASKS, Channel("labor_equipment", (GROUP, EQUIPMENT))),
    "labor-task": (_CAPITAL, Channel("labor_task", (GROUP, TASK))),
    "equipment-task": (Channel("equipment_task", (EQUIPMENT, TASK)), _LABOR),
}


def owner(channels: tuple[Channel, ...], axis: int) -> Channel:
    """The one channel that varies along `axis`."""
    return next(channel for channel in channels if axis in channel.axes)


# JOINED: The three-step estimator (equations 16 to 20, Appendices C and F).
#
# It works on log τ/θ, which is additive in the channels even where θ differs between groups.


METHODS = ("joint", "sequential")
_PROBE_SIZE = 0.1  # in log productivity: about a change between two surveys


@dataclass(frozen=True)
class Estimates:
    """Log pay as `advantage` (G, K, S) plus one effect per channel, with -inf for what is empty.

    Each effect broadcasts to (T, G, K, S). `shares` (T, G, K, S) are the fitted shares of hours.
    """

    cells: Cells
    structure: Structure
    method: str
    advantage: Array
    effects: Mapping[Channel, Array]
    shares: Array

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(self.effects)

    def baseline(self, year: int) -> BaseYear:
        return BaseYear(self.cells.wage[year] * self.cells.labor[year], self.shares[year])

    def task_income(self, year: int) -> Array:
        """ζ (S,), from the fitted shares as in Appendix A."""
        return self.baseline(year).wage_bill @ self.shares[year].sum(axis=1)


def estimate(
    cells: Cells, structure: Structure, channels: tuple[Channel, ...], method: str = "joint"
) -> Estimates:
    """Steps 1 and 2 average over occupied cells; step 3 then matches every group's wage.

    "sequential" takes each average once, as printed. "joint" solves them together, by least
    squares, so that an average over some of the years does not pick up those years' effects.
    Without empty cells the two are the same.
    """
    observed = np.where(cells.hours > 0, log(cells.shares), np.nan) / structure.theta[:, None, None]
    if method == "joint":
        advantage, *effects = fit_effects(observed, _shapes(observed.shape, channels))
    else:
        observed += np.log(cells.wage)[:, :, None, None]
        advantage = mean_of_known(observed, YEAR)
        effects = [_against_first(observed - advantage, channel, cells) for channel in channels]
    by_channel = dict(zip(channels, map(_empty_as_zero, effects), strict=True))
    return _match_wages(cells, structure, method, _empty_as_zero(advantage[0]), by_channel)


def lookalike(estimates: Estimates) -> Estimates:
    """Other estimates with the same fit to the occupied cells, if the table leaves room for any.

    Whatever part of random effects least squares cannot recover is a direction that the table does
    not identify. A result that moves along it rests on a convention, not on the data.
    """
    occupied = estimates.cells.hours > 0
    shapes = _shapes(occupied.shape, estimates.channels)
    random = np.random.default_rng(0)
    planted = [random.normal(0, _PROBE_SIZE, shape) for shape in shapes]
    recovered = fit_effects(np.where(occupied, sum(planted), np.nan), shapes)
    slack, *slacks = (np.nan_to_num(a - b) for a, b in zip(planted, recovered, strict=True))
    effects = {
        channel: effect + shift
        for (channel, effect), shift in zip(estimates.effects.items(), slacks, strict=True)
    }
    advantage = estimates.advantage + slack[0]
    return _match_wages(estimates.cells, estimates.structure, estimates.method, advantage, effects)


def _shapes(cells: Shape, channels: tuple[Channel, ...]) -> list[Shape]:
    return [(1, *cells[1:]), *(channel.shape(cells) for channel in channels)]


def _empty_as_zero(logs: Array) -> Array:
    return np.where(np.isnan(logs), -np.inf, logs)


def _against_first(deviation: Array, channel: Channel, cells: Cells) -> Array:
    """Equations 18, 19, 41 and 42: mean log ratios to the first type of equipment or task."""
    compared = [axis for axis in channel.axes if axis != GROUP]
    first = deviation[tuple(slice(1 if axis in compared else None) for axis in range(4))]
    spread = spread_axes(channel.shape(deviation.shape))
    effect = mean_of_known(deviation - first, spread)
    unmatched = np.argwhere(np.isnan(effect) & cells.hours.any(axis=spread, keepdims=True))
    if len(unmatched):
        labels = (cells.years, cells.groups, cells.equipment, cells.tasks)
        names = ", ".join(labels[axis][unmatched[0][axis]] for axis in (YEAR, *channel.axes))
        reference = ", ".join(labels[axis][0] for axis in compared)
        raise EstimationError(
            f"The sequential method compares ({names}) with '{reference}', but no pair of their "
            "cells is occupied. Use the method 'joint', which needs no reference."
        )
    return effect


def _match_wages(
    cells: Cells, structure: Structure, method: str, advantage: Array, effects: dict[Channel, Array]
) -> Estimates:
    """Equation 20: each group's productivity is what its wage leaves unexplained."""
    log_wage, shares = choose(sum(effects.values(), advantage), structure.theta)
    labor = owner(tuple(effects), GROUP)
    residual = (np.log(cells.wage) - log_wage)[:, :, None, None]
    matched = {**effects, labor: effects[labor] + residual}
    return Estimates(cells, structure, method, advantage, matched, shares)


_COLLINEAR = 1e-9


def comparative_advantage(estimates: Estimates) -> Array:
    """log τ (G, K, S) of equation 16, the mean over the years. NaN in cells that are never used."""
    means = (mean_of_known(effect, YEAR)[0] for effect in estimates.effects.values())
    log_tau = estimates.structure.theta[:, None, None] * sum(means, estimates.advantage)
    return np.where(np.isfinite(log_tau), log_tau, np.nan)


def project(
    estimates: Estimates, workers: pd.DataFrame | None, tasks: pd.DataFrame | None
) -> pd.DataFrame:
    """The coefficients that the given traits allow, by kind of advantage, trait and partner.

    The appendix stacks every pair of groups or tasks and corrects for the repetition. Its
    coefficients are those of the regressions here, which hold each observation once.
    """
    log_tau = comparative_advantage(estimates)
    reference, *others = estimates.cells.equipment
    groups, _, jobs = log_tau.shape
    parts = {}
    for kind, name in enumerate(others, start=1):
        margins = fit_effects(log_tau[:, kind] - log_tau[:, 0], [(groups, 1), (1, jobs)])
        sides = zip(("labor-equipment", "equipment-task"), (workers, tasks), margins, strict=True)
        for advantage, traits, margin in sides:
            if traits is not None:
                terms = [(advantage, trait, f"{name}/{reference}") for trait in traits]
                regressors = [column[:, None] for column in traits.to_numpy().T]
                parts.update(_regress(margin.reshape(-1, 1), terms, regressors, [(1, 1)], 1))
    if workers is not None and tasks is not None:
        parts.update(_labor_task(log_tau, workers, tasks))
    if not parts:
        raise EstimationError(
            "With one type of equipment, the projection needs traits of both groups and tasks."
        )
    return _with_tests(parts)


Term = tuple[str, str, str]
Coefficient = tuple[float, float, int, int]  # estimate, standard error, observations, freedom


def _labor_task(
    log_tau: Array, workers: pd.DataFrame, tasks: pd.DataFrame
) -> dict[Term, Coefficient]:
    groups, kinds, jobs = log_tau.shape
    terms = [("labor-task", worker, task) for worker in workers for task in tasks]
    products = [np.outer(workers[worker], tasks[task])[:, :, None] for _, worker, task in terms]
    effects: list[Shape] = [(groups, 1, kinds), (1, jobs, kinds)]
    return _regress(log_tau.transpose(0, 2, 1), terms, products, effects, groups + jobs - 1)


def _regress(
    outcome: Array, terms: list[Term], regressors: list[Array], effects: list[Shape], absorbed: int
) -> dict[Term, Coefficient]:
    """Least squares with fixed `effects` and HC1 errors, clustered along the outcome's last axis.

    `absorbed` is the number of degrees of freedom that the effects take from the clusters.
    """
    known = np.isfinite(outcome)
    observations = int(known.any(axis=-1).sum())
    freedom = observations - absorbed - len(terms)
    if freedom < 1:
        raise EstimationError(
            f"The projection of {terms[0][0]} advantage has {observations} observations for "
            f"{len(terms) + absorbed} coefficients. Use fewer traits."
        )

    def within(values: Array) -> Array:
        values = np.where(known, values, np.nan)
        return np.nan_to_num(values - sum(fit_effects(values, effects))).reshape(
            -1, known.shape[-1]
        )

    sizes = np.array([np.abs(regressor).max() or 1.0 for regressor in regressors])
    y = within(outcome)
    x = np.stack([within(regressor) for regressor in regressors], axis=-1) / sizes
    design = x.reshape(y.size, -1)
    _check_rank(design, terms)
    solver = np.linalg.pinv(design)
    slopes = solver @ y.ravel()
    influence = (solver.reshape(len(terms), *y.shape) * (y - x @ slopes)).sum(axis=2)
    errors = np.sqrt((influence**2).sum(axis=1) * observations / freedom)
    return {
        term: (slope, error, observations, freedom)
        for term, slope, error in zip(terms, slopes / sizes, errors / sizes, strict=True)
    }


def _check_rank(design: Array, terms: list[Term]) -> None:
    novelty = np.abs(np.diag(np.linalg.qr(design, mode="r"))) / np.sqrt(len(design))
    redundant = [" × ".join(terms[place][1:]) for place in np.flatnonzero(novelty < _COLLINEAR)]
    if redundant:
        raise EstimationError(
            f"Cannot estimate {listing(redundant)}: a trait is constant, or a combination of the "
            "others. Remove it."
        )


def _with_tests(parts: dict[Term, Coefficient]) -> pd.DataFrame:
    from scipy.special import stdtr

    table = pd.DataFrame(
        list(parts.values()),
        index=pd.MultiIndex.from_tuples(parts, names=["advantage", "trait", "with"]),
        columns=["estimate", "std_error", "observations", "freedom"],
    )
    ratio = (table["estimate"] / table["std_error"]).abs()
    table.insert(2, "p_value", 2 * stdtr(table.pop("freedom"), -ratio))
    return table


Shape = tuple[int, ...]

_TOLERANCE = 5e-14
_MAX_ITERATIONS = 20_000


def mean_of_known(values: Array, axis: int | tuple[int, ...]) -> Array:
    """The mean of the finite values, NaN where there is none. The axes stay, with length one."""
    known = np.isfinite(values)
    total = np.where(known, values, 0.0).sum(axis=axis, keepdims=True)
    count = known.sum(axis=axis, keepdims=True)
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)


def spread_axes(shape: Shape) -> tuple[int, ...]:
    """The axes along which an effect of this shape is constant."""
    return tuple(axis for axis, length in enumerate(shape) if length == 1)


def fit_effects(values: Array, shapes: Sequence[Shape]) -> list[Array]:
    """The arrays, one of each shape, whose broadcast sum is nearest to the finite `values`.

    An effect that touches no finite value is NaN. Where the values cannot tell effects apart, the
    earlier shape takes all that it can, and the rest is shared so that the effects stay small.
    """
    effects, rest = [], values
    for shape in shapes:
        effects.append(mean_of_known(rest, spread_axes(shape)))
        rest = rest - effects[-1]
    known = np.isfinite(values)
    if known.all():
        return effects  # a full array's margins are orthogonal, so one sweep is exact
    corrections = _least_squares(rest[known], known, shapes)
    return [effect + correction for effect, correction in zip(effects, corrections, strict=True)]


def _least_squares(target: Array, known: np.ndarray, shapes: Sequence[Shape]) -> list[Array]:
    """Conjugate gradients (CGLS), with each effect scaled by its number of cells.

    SciPy's LSMR does the same, but takes twenty times as long to import as this takes to run.
    """
    starts = np.cumsum([0, *map(math.prod, shapes)])
    columns = np.array(
        [
            np.broadcast_to(start + np.arange(math.prod(shape)).reshape(shape), known.shape)[known]
            for shape, start in zip(shapes, starts, strict=False)
        ]
    )
    counts = np.bincount(columns.ravel(), minlength=starts[-1]).clip(1)
    solution, direction = np.zeros((2, starts[-1]))
    residual, previous = target, np.inf
    for _ in range(_MAX_ITERATIONS):
        sums = np.bincount(columns.ravel(), np.tile(residual, len(shapes)), starts[-1])
        size = sums @ (sums / counts)
        if size <= _TOLERANCE**2 * (target @ target):
            parts = np.split(solution, starts[1:-1])
            return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
        direction = sums / counts + size / previous * direction
        image = direction[columns].sum(axis=0)
        step = size / (image @ image)
        solution, residual, previous = solution + step * direction, residual - step * image, size
    raise EstimationError(
        "The averages over occupied cells did not converge, because too few cells link the "
        "groups and tasks. Merge thin groups or tasks."
    )
