"""The three-step estimator (equations 16 to 20, Appendices C and F).

It works on log τ/θ, which is additive in the channels even where θ differs between groups.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dsge.data.inputs.assignment.cells import Cells
from dsge.errors import EstimationError
from dsge.estimation.assignment.channels import GROUP, YEAR, Channel, owner
from dsge.estimation.assignment.effects import Shape, fit_effects, mean_of_known, spread_axes
from dsge.models.assignment.changes import Baseline
from dsge.models.assignment.logs import log
from dsge.models.assignment.markets import choose
from dsge.models.assignment.structure import Array, Structure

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

    def baseline(self, year: int) -> Baseline:
        return Baseline(self.cells.wage[year] * self.cells.labor[year], self.shares[year])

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
