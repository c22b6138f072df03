"""Panels with known parameters, in which inputs respond to the errors of the wage equations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dsge._papers.taniguchi_yamada.data import SECTORS
from dsge._papers.taniguchi_yamada.model import LABOUR, PRICES, QUANTITIES, technology
from dsge.data.sources import DataFile, OneSource
from dsge.solvers.arrays import Floats

SHIPPED = "taniguchi-yamada-simulated"
SHIPPED_INDUSTRIES = "taniguchi-yamada-industries-simulated"
TRUTH = {
    "xi": -0.45,
    "eta": 0.3,
    "rho": 0.55,
    "sigma": 0.8,
    "psi": 0.85,
    "gamma": 0.28,
    "mu": 0.57,
    "lambda": 0.64,
    "alpha": 0.25,
}
GOODS_TRUTH = {**TRUTH, "xi": -0.8, "eta": 0.2, "rho": 0.48, "sigma": 0.7}
_INDUSTRIES = ("AtB", "24", "F", "52", "J", "N")

# In the order of QUANTITIES: k_i, l_fh, l_mh, l_fu, l_mu.
_LEVELS = np.log([900, 40, 90, 450, 800])
_GROWTH = np.array([0.14, 0.065, 0.035, -0.005, -0.03])
_COVERAGE_FAVOURS = np.array([0, 0, 0.5, 0.25, 1])


def simulate(
    countries: int = 10,
    *,
    industries: tuple[str, ...] = _INDUSTRIES,
    years: range = range(1980, 2006),
    noise: float = 0.015,
    coverage_effect: float = 0.0,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The country table and the industry table.

    Each input grows at a rate of its own in each industry of the world, which is what the
    instruments pick up. Each price is the marginal product times a wedge, a random walk with
    steps of size `noise`, and a country uses more of an input whose wedge is high. Countries and
    the service sector follow `TRUTH`, the goods sector `GOODS_TRUTH`. Bargaining coverage falls,
    and moves the wage of unskilled men with the elasticity `coverage_effect`, other wages less.
    """
    random = np.random.default_rng(seed)
    inputs, periods, depth = len(QUANTITIES), len(years), len(industries)

    def walk(size: float, *shape: int) -> Floats:
        path = random.normal(0, size, shape).cumsum(axis=2)
        return path - path.mean(axis=2, keepdims=True)

    time = np.arange(periods)[:, None]
    wedges = walk(noise, inputs, countries, periods)
    trends = _GROWTH[:, None, None, None] + random.normal(0, 0.008, (inputs, 1, 1, depth))
    logs = _LEVELS[:, None, None, None] + trends * time + 5 * wedges[..., None]
    logs += random.normal(0, 0.7, (countries, 1, depth)) + walk(0.01, inputs, 1, periods, depth)
    logs += random.normal(0, 0.3, (inputs, countries, 1, depth)) + walk(0.02, *logs.shape)
    by_industry = np.exp(logs)
    coverage = walk(0.03, 1, countries, periods)[0] - 0.01 * (time - time.mean()).T
    wedges += coverage_effect * _COVERAGE_FAVOURS[:, None, None] * coverage
    other_capital = 30 * by_industry[1:].sum(axis=(0, -1)) * np.exp(0.03 * time.T)

    def priced(inside: np.ndarray, truth: Mapping[str, float]) -> dict[str, Floats]:
        totals = dict(zip(QUANTITIES, by_industry[..., inside].sum(axis=-1), strict=True))
        totals["k_o"] = other_capital * inside.mean()
        products = technology(LABOUR, truth, other_capital=True).marginal_products(totals)
        prices = 20 * np.array([products[name] for name in QUANTITIES]) * np.exp(wedges)
        return {**totals, **dict(zip(PRICES, prices, strict=True)), "r_o": 20 * products["k_o"]}

    goods = np.isin(industries, SECTORS["goods"])
    whole = {**priced(goods | ~goods, TRUTH), "coverage": 45 * np.exp(coverage)}
    sectors = priced(goods, GOODS_TRUTH), priced(~goods, TRUTH)
    parts = dict(zip(QUANTITIES, by_industry, strict=True))
    parts |= {
        p: np.where(goods, sectors[0][p][..., None], sectors[1][p][..., None]) for p in PRICES
    }
    keys = {"country": [f"C{number + 1:02}" for number in range(countries)], "year": years}
    return _table(whole, keys), _table(parts, {**keys, "industry": industries})


def is_shipped(data: OneSource) -> bool:
    return isinstance(data, str | DataFile) and str(data) == SHIPPED


def shipped_tables() -> dict[str, str]:
    """The text of the shipped files, by name: two of their countries enter late."""
    texts = {}
    for name, table in zip((SHIPPED, SHIPPED_INDUSTRIES), simulate(), strict=True):
        late = table["year"] < table["country"].map({"C09": 1984, "C10": 1992})
        texts[name] = table[~late].to_csv(index=False, float_format="%.5g", lineterminator="\n")
    return texts


def _table(columns: Mapping[str, Floats], keys: Mapping[str, object]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return pd.DataFrame({x: values.ravel() for x, values in columns.items()}, index).reset_index()
