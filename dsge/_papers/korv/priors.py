"""The priors of Polgreen and Silos (2005), and ours where they give no values."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dsge._papers.korv.model import (
    BOUNDS,
    LEVELS,
    MEASUREMENT,
    TRENDS,
    Specification,
)
from dsge.errors import ModelError, suggestion
from dsge.models.technology import Nest, NestedCes
from dsge.solvers.arrays import Floats

PriorMoments = Mapping[str, tuple[float, float]]  # mean and standard deviation, before truncation

PUBLISHED: PriorMoments = {
    "sigma": (0.57, 0.25),
    "rho": (-0.76, 0.25),
    "alpha": (0.11, 0.005),
    "mu": (0.5, 0.2),
    "lambda": (0.5, 0.2),
}
CHOSEN: PriorMoments = {
    "eta_omega": (0.1, 0.07),
    "sd_labor_share": (0.005, 0.0035),
    "sd_wage_bill": (0.01, 0.007),
    "eta_epsilon": (0.02, 0.014),
    **dict.fromkeys(LEVELS, (0.0, 0.5)),
    **dict.fromkeys(TRENDS, (0.0, 0.05)),
}
_GAMMAS = ("eta_omega", *MEASUREMENT)  # the others are normals, cut at their bounds


def choose_priors(specification: Specification, changes: PriorMoments) -> PriorMoments:
    """The prior of each free parameter, with the user's changes."""
    priors = {name: {**PUBLISHED, **CHOSEN}[name] for name in specification.free}
    for name, given in changes.items():
        if name not in priors:
            raise ModelError(
                f"'{name}' is not estimated, so it takes no prior. {suggestion(name, priors)}"
            )
        if np.shape(given) != (2,):
            raise ModelError(f"Give the prior of {name} as two numbers: its mean and its sd.")
        (mean, sd), (lower, upper) = given, BOUNDS[name]
        if not (lower < mean < upper and 0 < sd < math.inf):
            raise ModelError(
                f"The prior of {name} has the mean {mean:g} and the sd {sd:g}. The mean must lie "
                f"between {lower:g} and {upper:g}, and the sd must be positive."
            )
        priors[name] = (float(mean), float(sd))
    return priors


def log_prior(tree: Nest, priors: PriorMoments, values: Mapping[str, Floats]) -> Floats:
    """The log density of the parameters that have priors, up to a constant.

    Our μ and λ are shares in the base year. The paper's priors are on the weights of efficiency
    hours, which differ from these by the levels Ψ₀; in logits that change has a Jacobian of 1.
    """
    weights = _weights_of_efficiency_hours(tree, values)
    total = np.zeros(())
    for name, (mean, sd) in priors.items():
        value, (lower, upper) = values[name], BOUNDS[name]
        if name in _GAMMAS:
            term = ((mean / sd) ** 2 - 1) * np.log(value) - value * mean / sd**2
        elif name in weights:
            weight = weights[name]
            term = np.log(weight * (1 - weight) / (value * (1 - value)))
            term = term - ((weight - mean) / sd) ** 2 / 2
        else:
            term = -(((value - mean) / sd) ** 2) / 2
        total = total + np.where((lower < value) & (value < upper), term, -np.inf)
    return total


def _weights_of_efficiency_hours(tree: Nest, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """A nest's weights are its shares at the point where every input in efficiency units is 1."""
    logs = {f"hours_{j}": -values[f"log_psi_{j}"] for j in ("skilled", "unskilled")}
    technology = NestedCes(tree, values)
    _, shares = technology.log_output_and_shares({"k_structures": 0, "k_equipment": 0, **logs})
    _, outside, equipment, inside = (np.exp(shares[name]) for name in technology.inputs)
    return {
        "mu": outside / (outside + equipment + inside),
        "lambda": equipment / (equipment + inside),
    }


def describe_priors(priors: PriorMoments) -> pd.DataFrame:
    rows = {name: ("gamma" if name in _GAMMAS else "normal", *priors[name]) for name in priors}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["family", "mean", "sd"])
    return table.rename_axis("parameter")
