"""The equilibrium, in levels (equations 1 to 8) and in changes (equations 9 to 13).

Both, and every decomposition, reduce to one problem: workers' choices at given task prices, and the
prices that clear the task markets. Its main input is `log_pay` (G, K, S): log γ τ^(1/θ) of equation
3 at task prices of one, which is the mean wage that a group would earn if it had only that cell.
Minus infinity stands for the log of zero, as in a cell that is impossible.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dsge.errors import ModelError, SteadyStateError, listing
from dsge.models.technology import log_ces
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.newton import Step, newton

_MAX_STEPS = 100
_MAX_HALVINGS = 30
_TOLERANCE = 2e-14  # relative to the size of the terms in a market's equation


@dataclass(frozen=True)
class Structure:
    """What stays fixed while technology, demand and labor supply change.

    `theta` (G,) is the Fréchet shape of each group's talent, `rho` the elasticity of substitution
    between tasks, and `alpha` (S,) equipment's share in each task's output.
    """

    groups: tuple[str, ...]
    equipment: tuple[str, ...]
    tasks: tuple[str, ...]
    theta: Floats
    rho: float
    alpha: Floats

    def __post_init__(self) -> None:
        _require(
            np.isfinite(self.theta) & (self.theta > 1),
            ("theta", self.theta, self.groups),
            "a finite number above 1, or mean wages are infinite. The paper uses 3.1",
        )
        _require(
            (self.alpha >= 0) & (self.alpha < 1),
            ("alpha", self.alpha, self.tasks),
            "at least 0 and below 1, as it is equipment's share of output. The paper uses 0.24",
        )
        if not 0 < self.rho < math.inf:
            raise ModelError(
                f"rho is {self.rho:g}. It must be a finite number above 0, as it is the elasticity "
                "of substitution between tasks. The paper uses 1."
            )

    @property
    def rental_elasticity(self) -> Floats:
        """α/(1 - α), (S,): how much pay in a task falls as its equipment gets dearer."""
        return self.alpha / (1 - self.alpha)


def _require(valid: Mask, parameter: tuple[str, Floats, Sequence[str]], rule: str) -> None:
    if not valid.all():
        name, values, labels = parameter
        place = int(np.argmin(valid))
        owner = f" for '{labels[place]}'" if len(np.unique(values)) > 1 else ""
        raise ModelError(f"{name} is {values[place]:g}{owner}. It must be {rule}.")


@dataclass(frozen=True)
class Equilibrium:
    """Log mean wages (G,), each group's shares of hours (G, K, S) and log task prices (S,).

    The final good is the numeraire. A task that nobody demands has a price of zero.
    """

    log_wage: Floats
    shares: Floats
    log_price: Floats


@dataclass(frozen=True)
class Primitives:
    """Productivity T (G, K, S), hours L (G,), demand weights μ (S,) and rental rates r (K,).

    μ is that of equation 6, the ρ-th power of the weight in equation 1. It is scaled to sum to one.
    """

    productivity: Floats
    hours: Floats
    demand: Floats
    rental: Floats


def rental_rate(
    price: Floats, interest: float, depreciation: Floats, price_decline: Floats
) -> Floats:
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


def revenue(structure: Structure, wage_bill: Floats, shares: Floats) -> Floats:
    """The value of output by equipment and task (..., K, S). Equipment earns α of it."""
    return np.einsum("...g,...gks->...ks", wage_bill, shares) / (1 - structure.alpha)


@dataclass(frozen=True)
class BaseYear:
    """The economy before the change: wage bills wL (G,) and shares of hours π (G, K, S)."""

    wage_bill: Floats
    shares: Floats


@dataclass(frozen=True)
class Changes:
    """Log changes in T (broadcast to G, K, S), L (G,), μ (S,) and equipment's prices q (K,).

    A change in μ moves spending between tasks: it leaves the price index at the old prices alone.
    """

    productivity: Floats | float = 0.0
    hours: Floats | float = 0.0
    demand: Floats | float = 0.0
    equipment_price: Floats | float = 0.0


def solve_changes(structure: Structure, baseline: BaseYear, changes: Changes) -> Equilibrium:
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


def autarky(import_share: Floats, trade_elasticity: Floats) -> Changes:
    """The end of trade in equipment (22, Proposition 3): q̂ = (1 - import share)^(-1/(η - 1))."""
    return Changes(equipment_price=-np.log1p(-import_share) / trade_elasticity)


def choose(log_pay: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Log mean wages (..., G) and shares (..., G, K, S): w^θ = Σ pay^θ and π = (pay/w)^θ."""
    appeal = theta[:, None, None] * log_pay
    total = _log_sum(appeal, axis=(-2, -1))
    return total / theta, np.exp(appeal - total[..., None, None])


def clear_markets(
    structure: Structure, log_pay: Floats, log_hours: Floats, log_demand: Floats
) -> Equilibrium:
    """Solve μ p^(1-ρ) E = ζ/(1 - α) (equation 6) with a price index of one.

    `log_hours` is (G,). `log_demand` (S,) is log μ up to a constant.
    """
    demanded = np.isfinite(log_demand)
    _check_everyone_trades(structure, np.isfinite(log_pay.max(axis=1)), demanded)
    theta = structure.theta[:, None, None]
    markets = _Markets(
        tasks=np.array(structure.tasks, dtype=object)[demanded],
        log_pay=_log_sum(theta * log_pay[:, :, demanded], axis=1) / theta[:, 0],
        log_hours=log_hours,
        log_demand=log_demand[demanded] - _log_sum(log_demand),
        theta=theta[:, 0],
        rho=structure.rho,
        pass_through=1 / (1 - structure.alpha[demanded]),
    )
    log_price = np.full(len(demanded), -np.inf)
    log_price[demanded] = _prices(markets)
    log_wage, shares = choose(log_pay + log_price / (1 - structure.alpha), structure.theta)
    return Equilibrium(log_wage, shares, log_price)


def _check_everyone_trades(structure: Structure, able: np.ndarray, demanded: np.ndarray) -> None:
    for names, stranded, fault in (
        (structure.tasks, demanded & ~able.any(axis=0), "no group can do"),
        (structure.groups, ~able[:, demanded].any(axis=1), "no task in demand can be done by"),
    ):
        if stranded.any():
            culprits = listing(f"'{names[place]}'" for place in np.flatnonzero(stranded))
            raise SteadyStateError(
                f"There is no equilibrium: {fault} {culprits}. Merge thin groups or tasks."
            )


@dataclass(frozen=True)
class _Markets:
    """The task markets, with the choice of equipment summed out of `log_pay` (G, S)."""

    tasks: np.ndarray
    log_pay: Floats
    log_hours: Floats
    log_demand: Floats
    theta: Floats
    rho: float
    pass_through: Floats  # of a task's price to pay: 1/(1 - α)

    def deflate(self, log_price: Floats) -> Floats:
        """Over the price index (Σ μ p^(1-ρ))^(1/(1-ρ))."""
        return log_price - log_ces(1 - self.rho, np.exp(self.log_demand), log_price)

    def excess_supply(self, log_price: Floats) -> tuple[Floats, Floats, Floats]:
        """Log supply over demand (S,) less its mean, P(task | group) and P(group | task)."""
        appeal = self.theta * (self.log_pay + self.pass_through * log_price)
        total = _log_sum(appeal, axis=1)[:, None]
        log_income = self.log_hours[:, None] + total / self.theta + appeal - total
        by_task = _log_sum(log_income, axis=0)
        gap = by_task + np.log(self.pass_through) - self.log_demand - (1 - self.rho) * log_price
        return gap - gap.mean(), np.exp(appeal - total), np.exp(log_income - by_task)

    def newton_step(self, log_price: Floats, gap: Floats, chosen: Floats, earned: Floats) -> Floats:
        """The step d (S,) in log prices, from J d − e = −gap and spending · d = 0.

        J (S, S) is the slope of log supply over demand, with `chosen` and `earned` (G, S) as in
        `excess_supply`. e is the change in total spending, and the last row holds the price index.
        """
        slopes = np.diag((self.theta * earned).sum(axis=0)) - earned.T @ ((self.theta - 1) * chosen)
        bordered = np.zeros((len(gap) + 1, len(gap) + 1))
        bordered[:-1, :-1] = slopes * self.pass_through + (self.rho - 1) * np.eye(len(gap))
        bordered[:-1, -1] = -1
        log_spending = self.log_demand + (1 - self.rho) * log_price
        bordered[-1, :-1] = np.exp(log_spending)  # shares, since the price index is one
        return np.linalg.solve(bordered, np.append(-gap, 0.0))[:-1]

    @cached_property
    def _largest_pay(self) -> float:
        return np.abs(self.log_pay[np.isfinite(self.log_pay)]).max()

    def tolerance(self, log_price: Floats) -> float:
        prices = 1 + np.abs(log_price).max()
        supply = self.theta.max() * (self._largest_pay + self.pass_through.max() * prices)
        return _TOLERANCE * (supply + self.rho * prices + np.abs(self.log_demand).max())


def _prices(markets: _Markets) -> Floats:
    """Damped Newton from equal prices. Tasks are gross substitutes, so the root is unique.

    Newton's unknowns are log prices up to a constant, which the price index then settles.
    """

    @lru_cache(maxsize=1)  # the trial that is accepted is the next step's start
    def evaluate(point: bytes) -> tuple[Floats, ...]:
        log_price = markets.deflate(np.frombuffer(point))
        return log_price, *markets.excess_supply(log_price)

    def misfit(points: Floats) -> Floats:
        gap = evaluate(points.tobytes())[1]
        return np.array([gap @ gap])

    def step_at(points: Floats, rows: Indices) -> Step:
        log_price, gap, chosen, earned = evaluate(points.tobytes())
        if np.abs(gap).max() <= markets.tolerance(log_price):
            return Step(np.zeros_like(points), np.zeros(1))
        try:
            change = markets.newton_step(log_price, gap, chosen, earned)[None]
        except np.linalg.LinAlgError:
            change = np.full_like(points, np.nan)
        return Step(change, np.abs(change).max(axis=1), misfit, gap @ gap)

    start = np.zeros((1, len(markets.tasks)))
    (end,), (converged,) = newton(
        step_at, start, tolerance=0.0, iterations=_MAX_STEPS, halvings=_MAX_HALVINGS
    )
    log_price, gap, *_ = evaluate(end.tobytes())
    if not converged:
        worst = int(np.argmax(np.abs(gap)))
        raise SteadyStateError(
            f"The task prices did not converge at rho = {markets.rho:g}: supply and demand for "
            f"'{markets.tasks[worst]}' still differ by {abs(gap[worst]):.2g} log points. "
            "Try less extreme values of theta, rho and alpha."
        )
    return log_price


def log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


def _log_sum(logs: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """log Σ exp. SciPy's takes several times as long on arrays as small as these."""
    peak = logs.max(axis=axis, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    return log(np.exp(logs - peak).sum(axis=axis)) + peak.squeeze(axis)
