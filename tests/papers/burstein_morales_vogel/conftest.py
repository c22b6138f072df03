"""Economies with known primitives, solved from the paper's equations without the package."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import root

CHANNEL_PRIMITIVES = {
    "labor_composition": ["hours"],
    "task_shifters": ["task", "demand"],
    "capital_productivity": ["equipment", "rental"],
    "labor_productivity": ["labor"],
}


@dataclass(frozen=True)
class World:
    """One year's primitives. Productivity is the product of the first four."""

    advantage: np.ndarray
    labor: np.ndarray
    equipment: np.ndarray
    task: np.ndarray
    hours: np.ndarray
    demand: np.ndarray
    rental: np.ndarray
    theta: np.ndarray | float = 3.1
    rho: float = 1.0
    alpha: np.ndarray | float = 0.24

    def but(self, **changes):
        return replace(self, **changes)

    def names(self):
        sizes = self.advantage.shape
        return [[f"{k}{i}" for i in range(n)] for k, n in zip("gks", sizes, strict=True)]

    @property
    def productivity(self):
        return self.advantage * self.labor * self.equipment * self.task

    def choices(self, price):
        """Equations 3 to 5."""
        alpha, theta = self.alpha, np.broadcast_to(self.theta, len(self.hours))
        capital = (alpha / self.rental[:, None]) ** (alpha / (1 - alpha))
        pay = self.productivity * (1 - alpha) * capital * price ** (1 / (1 - alpha))
        tau = pay ** theta[:, None, None]
        total = tau.sum(axis=(1, 2))
        gamma = np.array([math.gamma(1 - 1 / shape) for shape in theta])
        return gamma * total ** (1 / theta), tau / total[:, None, None]

    def solve(self):
        """Equation 6 with a price index of one: wages, shares and task prices."""
        weights = self.demand / self.demand.sum()

        def gaps(logs):
            price = np.exp(logs[1:])
            wage, shares = self.choices(price)
            income = (wage * self.hours) @ shares.sum(axis=1) / (1 - self.alpha)
            spending = weights * price ** (1 - self.rho)
            index = weights @ logs[1:] if self.rho == 1 else np.log(spending.sum())
            return [*(np.log(spending / income) + logs[0]), index]

        found = root(gaps, np.zeros(len(weights) + 1), method="lm", tol=1e-15)
        assert np.abs(found.fun).max() < 1e-12
        price = np.exp(found.x[1:])
        return *self.choices(price), price

    def table(self, year):
        wage, shares, _ = self.solve()
        index = pd.MultiIndex.from_product(self.names(), names=["group", "equipment", "task"])
        hours = (self.hours[:, None, None] * shares).ravel()
        columns = {"year": year, "hours": hours, "wage": wage.repeat(shares[0].size)}
        return pd.DataFrame(columns, index).reset_index()

    def workers(self, year, count, random):
        """Records of workers who each draw their talents and choose their best cell."""
        wage, shares, _ = self.solve()
        group = random.choice(len(wage), count, p=self.hours / self.hours.sum())
        pay = wage[:, None, None] * shares ** (1 / self.theta) / math.gamma(1 - 1 / self.theta)
        offers = pay[group].reshape(count, -1)
        offers = offers * random.exponential(size=offers.shape) ** (-1 / self.theta)
        places = group, *np.unravel_index(offers.argmax(axis=1), shares.shape[1:])
        labels = (np.array(names)[place] for names, place in zip(self.names(), places, strict=True))
        columns = dict(zip(["group", "equipment", "task"], labels, strict=True))
        return pd.DataFrame({"year": year, **columns, "hours": 1.0, "earnings": offers.max(axis=1)})

    def change_to(self, other):
        """Log changes in wages, relative to the first group."""
        change = np.log(other.solve()[0] / self.solve()[0])
        return change - change[0]

    def taking(self, other, *channels):
        names = [name for channel in channels for name in CHANNEL_PRIMITIVES[channel]]
        return self.but(**{name: getattr(other, name) for name in names})

    def true_channels(self, other):
        parts = {name: self.change_to(self.taking(other, name)) for name in CHANNEL_PRIMITIVES}
        return pd.DataFrame({"data": self.change_to(other), **parts}, index=self.names()[0])


@pytest.fixture(scope="session")
def worlds():
    """worlds(years, shape, **settings): a World for each year, with one comparative advantage."""

    def make(years=2, shape=(4, 2, 3), seed=0, **settings):
        random = np.random.default_rng(seed)
        groups, kinds, tasks = shape
        sizes = [(groups, 1, 1), (kinds, 1), tasks, groups, tasks, kinds]
        advantage = random.lognormal(0, 0.3, shape)
        return [
            World(advantage, *(random.lognormal(0, 0.15, size) for size in sizes)).but(**settings)
            for _ in range(years)
        ]

    return make


@pytest.fixture(scope="session")
def table_of():
    """The cells of a list of worlds, in the years from 2000 on."""
    return lambda worlds: pd.concat(
        [world.table(2000 + year) for year, world in enumerate(worlds)], ignore_index=True
    )


@pytest.fixture
def saved(tmp_path):
    def save(table, name="cells.csv"):
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save
