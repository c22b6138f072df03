"""KORV's technology, its parameters, and the three equations that the data must meet.

In the paper's nesting, with u and s the efficiency hours of the unskilled and the skilled,

    y = A k_s^α [μ u^σ + (1 − μ) (λ k_e^ρ + (1 − λ) s^ρ)^(σ/ρ)]^((1 − α)/σ).

The equations are labour's share, the ratio of the wage bills, and no arbitrage between structures
k_s and equipment k_e.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from dsge._papers.korv.data import INPUTS, PRICE
from dsge.errors import ModelError, check_choice, listing
from dsge.models.technology import Nest, NestedCes, Values, build_tree
from dsge.solvers.arrays import Floats

_EXPONENTS = ("sigma", "rho")
_SHARES = ("alpha", "mu", "lambda")
TRENDS = ("gamma_skilled", "gamma_unskilled")
LEVELS = ("log_psi_skilled", "log_psi_unskilled")
MEASUREMENT = ("sd_labor_share", "sd_wage_bill", "eta_epsilon")
DEPRECIATION = {"delta_structures": 0.05, "delta_equipment": 0.125}

BOUNDS = {
    **dict.fromkeys(_EXPONENTS, (-math.inf, 1.0)),
    **dict.fromkeys((*_SHARES, *DEPRECIATION), (0.0, 1.0)),
    **dict.fromkeys((*TRENDS, *LEVELS), (-math.inf, math.inf)),
    **dict.fromkeys(("eta_omega", *MEASUREMENT), (0.0, math.inf)),
}

# What each method estimates beside the technology, and what it takes as given.
_METHODS: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "spml": (("eta_omega",), {"eta_epsilon": 0.02}),
    "nls": ((), {}),
    "gibbs": (("eta_omega", *MEASUREMENT, *LEVELS), {}),
}

_TRENDING = {"none": (), "skilled": TRENDS[:1], "unskilled": TRENDS[1:], "both": TRENDS}

# A trend acts over decades, so a unit step in its coordinate is a thirtieth a year.
_SCALES = {**dict.fromkeys(TRENDS, 30.0), **dict.fromkeys(LEVELS, 1.0)}


def _tree(outer: str, outside: str, inner: str, inside: str) -> Nest:
    return build_tree(
        {
            "output": (0.0, {"k_structures": "alpha", "outer": None}),
            "outer": (outer, {outside: "mu", "inner": None}),
            "inner": (inner, {"k_equipment": "lambda", inside: None}),
        }
    )


# By the labour that shares a nest with equipment. In each, σ is the exponent between equipment and
# unskilled labour and ρ that between equipment and skilled labour: complementarity is σ > ρ.
NESTINGS = {
    "skilled": _tree("sigma", "hours_unskilled", "rho", "hours_skilled"),
    "unskilled": _tree("rho", "hours_skilled", "sigma", "hours_unskilled"),
    "none": _tree("sigma", "hours_unskilled", "sigma", "hours_skilled"),
}


@dataclass(frozen=True)
class Specification:
    """The free parameters are moved in unbounded coordinates, along the last axis of an array."""

    method: str
    nesting: str
    free: tuple[str, ...]
    held: Mapping[str, float]

    @property
    def tree(self) -> Nest:
        return NESTINGS[self.nesting]

    def points(self, coordinates: Floats) -> Floats:
        """The free parameters in their own units, from coordinates of shape (..., free)."""
        moved = [_value(name, coordinates[..., i]) for i, name in enumerate(self.free)]
        return np.stack(moved, axis=-1)

    def named(self, points: Floats) -> dict[str, Floats]:
        """Every parameter, free or held."""
        moved = {name: points[..., i] for i, name in enumerate(self.free)}
        return {**{name: np.asarray(value) for name, value in self.held.items()}, **moved}

    def values(self, coordinates: Floats) -> dict[str, Floats]:
        return self.named(self.points(coordinates))

    def coordinates(self, values: Values) -> Floats:
        columns = [_coordinate(name, np.asarray(values[name], dtype=float)) for name in self.free]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def slopes(self, coordinates: Floats) -> Floats:
        """d value/d coordinate of each free parameter, which is positive."""
        slopes = [_slope(name, coordinates[..., i]) for i, name in enumerate(self.free)]
        return np.stack(slopes, axis=-1)


def specify(method: str, nesting: str, trend: str, fix: Mapping[str, float]) -> Specification:
    """Check the user's choices, and split the parameters into free and held."""
    check_choice(method, _METHODS, "a method", ModelError)
    check_choice(nesting, NESTINGS, "a nesting", ModelError)
    check_choice(trend, _TRENDING, "a trend", ModelError)
    noise, given = _METHODS[method]
    technology = (*NESTINGS[nesting].exponent_names, *_SHARES)
    known = [*technology, *TRENDS, *noise, *given, *DEPRECIATION]
    for name, value in fix.items():
        if name not in known:
            raise ModelError(
                f"The {method} fit with the nesting '{nesting}' has no parameter '{name}' to fix. "
                f"It has {listing(known, len(known))}."
            )
        lower, upper = BOUNDS[name]
        if not lower < value < upper:
            raise ModelError(
                f"{name} is fixed at {value:g}, but must lie strictly between {lower:g} and "
                f"{upper:g}."
            )
    free = [name for name in (*technology, *_TRENDING[trend], *noise) if name not in fix]
    if not set(free) - set(LEVELS):
        raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free one.")
    held = {**dict.fromkeys(TRENDS, 0.0), **given, **DEPRECIATION, **fix}
    return Specification(
        method, nesting, tuple(free), {name: held[name] for name in held if name not in free}
    )


@dataclass(frozen=True)
class SampleArrays:
    """A sample as arrays of shape (years,). What needs the year before is NaN in the first."""

    elapsed: Floats  # years since the base year
    log_inputs: dict[str, Floats]  # 0 in the base year
    labor_share: Floats
    wage_bill_ratio: Floats
    structures_yield: Floats  # y/k_s
    equipment_yield: Floats  # y/(k_e·p(-1))
    price_growth: Floats  # p/p(-1)


def observe(sample: pd.DataFrame, base: pd.Series | None = None) -> SampleArrays:
    """In the row `base`, by default the first, the inputs count as 1 and μ and λ are shares."""
    base = sample.iloc[0] if base is None else base
    column = {name: sample[name].to_numpy() for name in sample}
    earlier_price = sample[PRICE].shift().to_numpy()
    return SampleArrays(
        elapsed=(sample.index - base.name).to_numpy(dtype=float),
        log_inputs={name: np.log(column[name] / base[name]) for name in INPUTS},
        labor_share=column["labor_share"],
        wage_bill_ratio=(column["wage_skilled"] / column["wage_unskilled"])
        * (column["hours_skilled"] / column["hours_unskilled"]),
        structures_yield=column["output"] / column["k_structures"],
        equipment_yield=column["output"] / (column["k_equipment"] * earlier_price),
        price_growth=column[PRICE] / earlier_price,
    )


@dataclass(frozen=True)
class Predictions:
    """The model's side of the equations. Returns are gross."""

    labor_share: Floats
    wage_bill_ratio: Floats
    structures_return: Floats
    equipment_return: Floats

    @property
    def gap(self) -> Floats:
        return self.structures_return - self.equipment_return


def predict(
    tree: Nest,
    values: Values,
    seen: SampleArrays,
    skilled: Floats | float = 0.0,
    unskilled: Floats | float = 0.0,
) -> Predictions:
    """The equations at the shocks ω to log efficiency. All arrays broadcast, with years last.

    With A = y/G, a capital's marginal product is its share of observed output over its stock.
    """
    logs = dict(seen.log_inputs)
    for kind, shock in (("skilled", skilled), ("unskilled", unskilled)):
        trend = np.multiply(values[f"gamma_{kind}"], seen.elapsed)
        logs[f"hours_{kind}"] = logs[f"hours_{kind}"] + trend + shock
    _, log_shares = NestedCes(tree, values).log_output_and_shares(logs)
    equipment, skilled_share, unskilled_share = (np.exp(log_shares[name]) for name in INPUTS[1:])
    return Predictions(
        labor_share=skilled_share + unskilled_share,
        wage_bill_ratio=skilled_share / unskilled_share,
        structures_return=np.subtract(1, values["delta_structures"])
        + np.multiply(values["alpha"], seen.structures_yield),
        equipment_return=np.subtract(1, values["delta_equipment"]) * seen.price_growth
        + equipment * seen.equipment_yield,
    )


def _value(name: str, coordinate: Floats) -> Floats:
    if name in _EXPONENTS:
        return -np.expm1(-coordinate)
    if name in _SHARES:
        return expit(coordinate)
    return coordinate / _SCALES[name] if name in _SCALES else np.exp(coordinate)


def _coordinate(name: str, value: Floats) -> Floats:
    if name in _EXPONENTS:
        return -np.log1p(-value)
    if name in _SHARES:
        return logit(value)
    return value * _SCALES[name] if name in _SCALES else np.log(value)


def _slope(name: str, coordinate: Floats) -> Floats:
    if name in _EXPONENTS:
        return np.exp(-coordinate)
    if name in _SHARES:
        return expit(coordinate) * expit(-coordinate)
    if name in _SCALES:
        return np.full_like(coordinate, 1 / _SCALES[name])
    return np.exp(coordinate)
