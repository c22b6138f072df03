"""The equilibrium in levels, from primitives (equations 1 to 8)."""

import math
from dataclasses import dataclass

import numpy as np

from dsge.models.assignment.logs import log
from dsge.models.assignment.markets import Equilibrium, clear_markets
from dsge.models.assignment.structure import Array, Structure


@dataclass(frozen=True)
class Primitives:
    """Productivity T (G, K, S), hours L (G,), demand weights μ (S,) and rental rates r (K,).

    μ is that of equation 6, the ρ-th power of the weight in equation 1. It is scaled to sum to one.
    """

    productivity: Array
    hours: Array
    demand: Array
    rental: Array


def rental_rate(price: Array, interest: float, depreciation: Array, price_decline: Array) -> Array:
    """Equations 7 and 8 on a balanced growth path: r = q [(1 + i)/(1 - g) - (1 - δ)].

    q is equipment's price in final goods, and g the rate at which it falls against consumption's.
    """
    return price * ((1 + interest) / (1 - price_decline) - (1 - depreciation))


def solve_levels(structure: Structure, primitives: Primitives) -> Equilibrium:
    """The equilibrium in which pay is γ T (1 - α) (α/r)^(α/(1-α)) p^(1/(1-α)), γ = Γ(1 - 1/θ)."""
    log_gamma = np.array([math.lgamma(1 - 1 / theta) for theta in structure.theta])
    alpha, elasticity = structure.alpha, structure.rental_elasticity
    log_pay = (
        log_gamma[:, None, None]
        + log(primitives.productivity)
        + np.log((1 - alpha) * alpha**elasticity)
        - elasticity * np.log(primitives.rental)[:, None]
    )
    return clear_markets(structure, log_pay, np.log(primitives.hours), log(primitives.demand))


def revenue(structure: Structure, wage_bill: Array, shares: Array) -> Array:
    """The value of output by equipment and task (..., K, S). Equipment earns α of it."""
    return np.einsum("...g,...gks->...ks", wage_bill, shares) / (1 - structure.alpha)
