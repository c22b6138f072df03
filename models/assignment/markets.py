"""Workers' choices at given task prices, and the prices that clear the task markets.

The economy in levels, the economy in changes and every decomposition reduce to this one problem.
Its main input is `log_pay` (G, K, S): log γ τ^(1/θ) of equation 3 at task prices of one, which is
the mean wage that a group would earn if it had only that cell. An impossible cell has -inf.
"""

from dataclasses import dataclass

import numpy as np

from dsge.errors import SteadyStateError, listing
from dsge.models.assignment.logs import log_power_mean, log_sum
from dsge.models.assignment.structure import Array, Structure

_MAX_STEPS = 100
_MAX_HALVINGS = 30
_TOLERANCE = 2e-14  # relative to the size of the terms in a market's equation


@dataclass(frozen=True)
class Equilibrium:
    """Log mean wages (G,), each group's shares of hours (G, K, S) and log task prices (S,).

    The final good is the numeraire. A task that nobody demands has a price of zero.
    """

    log_wage: Array
    shares: Array
    log_price: Array


def choose(log_pay: Array, theta: Array) -> tuple[Array, Array]:
    """Log mean wages (..., G) and shares (..., G, K, S): w^θ = Σ pay^θ and π = (pay/w)^θ."""
    appeal = theta[:, None, None] * log_pay
    total = log_sum(appeal, axis=(-2, -1))
    return total / theta, np.exp(appeal - total[..., None, None])


def clear_markets(
    structure: Structure, log_pay: Array, log_hours: Array, log_demand: Array
) -> Equilibrium:
    """Solve μ p^(1-ρ) E = ζ/(1 - α) (equation 6) with a price index of one.

    `log_hours` is (G,). `log_demand` (S,) is log μ up to a constant.
    """
    demanded = np.isfinite(log_demand)
    _check_everyone_trades(structure, np.isfinite(log_pay.max(axis=1)), demanded)
    theta = structure.theta[:, None, None]
    markets = _Markets(
        tasks=np.array(structure.tasks, dtype=object)[demanded],
        log_pay=log_sum(theta * log_pay[:, :, demanded], axis=1) / theta[:, 0],
        log_hours=log_hours,
        log_demand=log_demand[demanded] - log_sum(log_demand),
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
    log_pay: Array
    log_hours: Array
    log_demand: Array
    theta: Array
    rho: float
    pass_through: Array  # of a task's price to pay: 1/(1 - α)

    def deflate(self, log_price: Array) -> Array:
        return log_price - log_power_mean(log_price, self.log_demand, 1 - self.rho)

    def excess_supply(self, log_price: Array) -> tuple[Array, Array, Array]:
        """Log supply over demand (S,) less its mean, P(task | group) and P(group | task)."""
        appeal = self.theta * (self.log_pay + self.pass_through * log_price)
        total = log_sum(appeal, axis=1)[:, None]
        log_income = self.log_hours[:, None] + total / self.theta + appeal - total
        by_task = log_sum(log_income, axis=0)
        gap = by_task + np.log(self.pass_through) - self.log_demand - (1 - self.rho) * log_price
        return gap - gap.mean(), np.exp(appeal - total), np.exp(log_income - by_task)

    def newton_step(self, log_price: Array, gap: Array, chosen: Array, earned: Array) -> Array:
        """The step in log prices. The border holds total spending and the price index."""
        slopes = np.diag((self.theta * earned).sum(axis=0)) - earned.T @ ((self.theta - 1) * chosen)
        slopes = slopes * self.pass_through + (self.rho - 1) * np.eye(len(gap))
        log_spending = self.log_demand + (1 - self.rho) * log_price
        spending = np.exp(log_spending - log_sum(log_spending))
        bordered = np.block([[slopes, -np.ones((len(gap), 1))], [spending, 0.0]])
        return np.linalg.solve(bordered, np.append(-gap, 0.0))[:-1]

    def tolerance(self, log_price: Array) -> float:
        pay = np.abs(self.log_pay[np.isfinite(self.log_pay)]).max()
        prices = 1 + np.abs(log_price).max()
        supply = self.theta.max() * (pay + self.pass_through.max() * prices)
        return _TOLERANCE * (supply + self.rho * prices + np.abs(self.log_demand).max())


def _prices(markets: _Markets) -> Array:
    """Damped Newton from equal prices. Tasks are gross substitutes, so the root is unique."""
    log_price = np.zeros(len(markets.tasks))
    state = markets.excess_supply(log_price)
    for _ in range(_MAX_STEPS):
        gap = state[0]
        if np.abs(gap).max() <= markets.tolerance(log_price):
            return log_price
        try:
            step = markets.newton_step(log_price, *state)
        except np.linalg.LinAlgError:
            break
        for length in 0.5 ** np.arange(_MAX_HALVINGS):
            trial = markets.deflate(log_price + length * step)
            state = markets.excess_supply(trial)
            if np.linalg.norm(state[0]) <= (1 - 1e-4 * length) * np.linalg.norm(gap):
                log_price = trial
                break
        else:
            break
    worst = int(np.argmax(np.abs(gap)))
    raise SteadyStateError(
        f"The task prices did not converge at rho = {markets.rho:g}: supply and demand for "
        f"'{markets.tasks[worst]}' still differ by {abs(gap[worst]):.2g} log points. "
        "Try less extreme values of theta, rho and alpha."
    )
