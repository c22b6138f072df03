"""The three-step estimator (equations 16 to 20, Appendices C and F), and its projection on traits.

A channel is a way in which productivity may change. The estimator works on log τ/θ, which is
additive in the channels even where θ differs between groups.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge._papers.burstein_morales_vogel.data import Cells
from dsge._papers.burstein_morales_vogel.effects import (
    Shape,
    fit_effects,
    mean_of_known,
    spread_axes,
)
from dsge._papers.burstein_morales_vogel.model import BaseYear, Structure, choose, log
from dsge.errors import EstimationError, listing
from dsge.solvers.arrays import Floats

YEAR, GROUP, EQUIPMENT, TASK = range(4)
COMPOSITION = "labor_composition"

METHODS = ("joint", "sequential")
_PROBE_SIZE = 0.1  # in log productivity: about a change between two surveys

_COLLINEAR = 1e-9

Term = tuple[str, str, str]
Coefficient = tuple[float, float, int, int]  # estimate, standard error, observations, freedom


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


@dataclass(frozen=True)
class Estimates:
    """Log pay as `advantage` (G, K, S) plus one effect per channel, with -inf for what is empty.

    Each effect broadcasts to (T, G, K, S). `shares` (T, G, K, S) are the fitted shares of hours.
    """

    cells: Cells
    structure: Structure
    method: str
    advantage: Floats
    effects: Mapping[Channel, Floats]
    shares: Floats

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(self.effects)

    def baseline(self, year: int) -> BaseYear:
        return BaseYear(self.cells.wage[year] * self.cells.labor[year], self.shares[year])

    def task_income(self, year: int) -> Floats:
        """ζ (S,), from the fitted shares as in Appendix A."""
        return self.baseline(year).wage_bill @ self.shares[year].sum(axis=1)


def estimate(
    cells: Cells, structure: Structure, channels: tuple[Channel, ...], method: str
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


def _empty_as_zero(logs: Floats) -> Floats:
    return np.where(np.isnan(logs), -np.inf, logs)


def _against_first(deviation: Floats, channel: Channel, cells: Cells) -> Floats:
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
    cells: Cells,
    structure: Structure,
    method: str,
    advantage: Floats,
    effects: dict[Channel, Floats],
) -> Estimates:
    """Equation 20: each group's productivity is what its wage leaves unexplained."""
    log_wage, shares = choose(sum(effects.values(), advantage), structure.theta)
    labor = owner(tuple(effects), GROUP)
    residual = (np.log(cells.wage) - log_wage)[:, :, None, None]
    matched = {**effects, labor: effects[labor] + residual}
    return Estimates(cells, structure, method, advantage, matched, shares)


def comparative_advantage(estimates: Estimates) -> Floats:
    """log τ (G, K, S) of equation 16, the mean over the years. NaN in cells that are never used."""
    means = (mean_of_known(effect, YEAR)[0] for effect in estimates.effects.values())
    log_tau = estimates.structure.theta[:, None, None] * sum(means, estimates.advantage)
    return np.where(np.isfinite(log_tau), log_tau, np.nan)


def project(
    estimates: Estimates, workers: pd.DataFrame | None, tasks: pd.DataFrame | None
) -> pd.DataFrame:
    """The coefficients that the given traits allow, by kind of advantage, trait and partner.

    This is equation 21. Appendix D stacks every pair of groups or tasks and corrects for the
    repetition. Its coefficients are those of the regressions here, which hold each observation
    once.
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


def _labor_task(
    log_tau: Floats, workers: pd.DataFrame, tasks: pd.DataFrame
) -> dict[Term, Coefficient]:
    groups, kinds, jobs = log_tau.shape
    terms = [("labor-task", worker, task) for worker in workers for task in tasks]
    products = [np.outer(workers[worker], tasks[task])[:, :, None] for _, worker, task in terms]
    effects: list[Shape] = [(groups, 1, kinds), (1, jobs, kinds)]
    return _regress(log_tau.transpose(0, 2, 1), terms, products, effects, groups + jobs - 1)


def _regress(
    outcome: Floats,
    terms: list[Term],
    regressors: list[Floats],
    effects: list[Shape],
    absorbed: int,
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

    def within(values: Floats) -> Floats:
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


def _check_rank(design: Floats, terms: list[Term]) -> None:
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
