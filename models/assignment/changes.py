"""The equilibrium in changes (equations 9 to 13), which needs no primitive's level."""

from dataclasses import dataclass

import numpy as np

from dsge.models.assignment.levels import revenue
from dsge.models.assignment.logs import log
from dsge.models.assignment.markets import Equilibrium, clear_markets
from dsge.models.assignment.structure import Array, Structure


@dataclass(frozen=True)
class Baseline:
    """The economy before the change: wage bills wL (G,) and shares of hours π (G, K, S)."""

    wage_bill: Array
    shares: Array


@dataclass(frozen=True)
class Changes:
    """Log changes in T (broadcast to G, K, S), L (G,), μ (S,) and equipment's prices q (K,).

    A change in μ moves spending between tasks: it leaves the price index at the old prices alone.
    """

    productivity: Array | float = 0.0
    hours: Array | float = 0.0
    demand: Array | float = 0.0
    equipment_price: Array | float = 0.0


def solve_changes(structure: Structure, baseline: Baseline, changes: Changes) -> Equilibrium:
    """The new shares of hours, with the log changes in wages and task prices.

    In units that make every old wage and price one, pay is π^(1/θ), hours are wage bills and
    demand weights are shares of spending. Rental rates move with equipment's prices (13).
    """
    log_pay = (
        log(baseline.shares) / structure.theta[:, None, None]
        + changes.productivity
        - structure.rental_elasticity * np.reshape(changes.equipment_price, (-1, 1))
    )
    spending = revenue(structure, baseline.wage_bill, baseline.shares).sum(axis=0)
    log_hours = np.log(baseline.wage_bill) + changes.hours
    return clear_markets(structure, log_pay, log_hours, log(spending) + changes.demand)


def autarky(import_share: Array, trade_elasticity: Array) -> Changes:
    """The end of trade in equipment (22, Proposition 3): q̂ = (1 - import share)^(-1/(η - 1))."""
    return Changes(equipment_price=-np.log1p(-import_share) / trade_elasticity)
