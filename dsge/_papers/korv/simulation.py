"""Data from the model itself, with known parameters. Seed 0 gives the shipped `korv-simulated`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dsge._papers.korv.model import DEPRECIATION, NESTINGS, TRENDS
from dsge.models.technology import NestedCes

TRUTH = {
    "sigma": 0.4,
    "rho": -0.5,
    "alpha": 0.117,
    "mu": 0.65,
    "lambda": 0.55,
    "eta_omega": 0.043,
    "eta_epsilon": 0.02,
    **dict.fromkeys(TRENDS, 0.0),
    **DEPRECIATION,
}

_FIRST_YEAR = 1963


def simulate(
    seed: int,
    *,
    years: int = 30,
    nesting: str = "skilled",
    changes: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """A file's columns by year, in which all three equations hold at `TRUTH` with `changes`.

    Output, structures and hours follow noisy trends. Equipment is bought until it is expected to
    earn what structures do, and the shocks then move its price away from the expected one.
    """
    values = {**TRUTH, **(changes or {})}
    technology = NestedCes(NESTINGS[nesting], values)
    rng = np.random.default_rng(seed)
    time = np.arange(years)

    def path(growth: float, swing: float, noise: float) -> np.ndarray:
        wave = swing * np.sin(2 * np.pi * time / 24)
        return np.exp(growth * time + wave + noise * rng.standard_normal(years) * (time > 0))

    output, structures = 300 * path(0.028, 0, 0.01), 380 * path(0.025, 0.02, 0.002)
    hours = {"skilled": path(0.022, -0.04, 0.004), "unskilled": path(-0.005, 0.03, 0.004)}
    trends = {f"hours_{j}": hours[j] * np.exp(values[f"gamma_{j}"] * time) for j in hours}
    shocks = np.exp(values["eta_omega"] * rng.standard_normal((2, years)))
    surprises = values["eta_epsilon"] * rng.standard_normal(years)
    required = 1 - values["delta_structures"] + values["alpha"] * output / structures
    kept, expected_growth = 1 - values["delta_equipment"], 0.95

    def shares(year: int, index: float, efficiency: np.ndarray) -> dict[str, np.ndarray]:
        labour = {j: trends[j][year] * psi for j, psi in zip(trends, efficiency, strict=True)}
        return technology.shares({"k_structures": 1, "k_equipment": index, **labour})

    def rent(year: int, index: float, efficiency: np.ndarray) -> float:
        return float(shares(year, index, efficiency)["k_equipment"] * output[year] / index)

    def excess(log_index: float, year: int, value: float) -> float:
        earned = rent(year, np.exp(log_index), np.ones(2)) / value
        return earned + kept * expected_growth - required[year]

    base_stock = rent(0, 1, np.ones(2)) / (required[0] - kept * expected_growth)
    rows, price = [], 1.0
    for year in range(years):
        index = np.exp(brentq(excess, -30, 30, args=(year, base_stock * price))) if year else 1.0
        earned = rent(year, index, shocks[:, year]) / (base_stock * price)
        price *= (required[year] - earned + surprises[year]) / kept
        paid = shares(year, index, shocks[:, year])
        worked = {
            "skilled": 45 * hours["skilled"][year],
            "unskilled": 180 * hours["unskilled"][year],
        }
        rows.append(
            {
                "k_structures": structures[year],
                "k_equipment": base_stock * index,
                "rel_price_equipment": price,
                **{f"hours_{j}": worked[j] for j in worked},
                **{f"wage_{j}": paid[f"hours_{j}"] * output[year] / worked[j] for j in worked},
                "labor_share": paid["hours_skilled"] + paid["hours_unskilled"],
                "output": output[year],
            }
        )
    return pd.DataFrame(rows, index=pd.Index(_FIRST_YEAR + time, name="year"), dtype=float)
