"""Nonlinear least squares: the quick method, and the others' starting point."""

import numpy as np

from dsge.estimation.production.korv import extremum
from dsge.estimation.production.korv.equations import Observations, predict
from dsge.estimation.production.korv.specification import (
    BOUNDS,
    LEVELS,
    TRENDS,
    Specification,
)
from dsge.models.technology.aggregate import Array

# One pair (σ, ρ) from each pattern of signs and order, since searches seldom cross between them.
_EXPONENTS = ((0.4, -0.4), (0.7, 0.3), (-0.3, -1.0), (-0.4, 0.4), (0.3, 0.7), (-1.0, -0.3))


def fit_nls(
    specification: Specification, seen: Observations, starts: int, seed: int
) -> extremum.Estimate:
    """Minimize the squares of both log ratios of data to model, and of the gap in returns."""
    criterion = _squares(specification, seen)
    best, ends = extremum.search(
        criterion, specification, guesses(specification, seen, starts, seed)
    )
    point, curvature = extremum.settle(criterion, specification, best)
    covariance = extremum.sandwich(curvature, extremum.scores(criterion, point))
    objective = float(criterion(point[None]).sum())
    return extremum.Estimate(point, covariance, objective, len(seen.elapsed), ends)


def guesses(specification: Specification, seen: Observations, count: int, seed: int) -> list[Array]:
    """Starting coordinates whose weights match the first year's shares: fixed ones, then random."""
    labour, ratio = seen.labor_share[0], seen.wage_bill_ratio[0]
    alpha = (1 - labour) / 3
    outside = labour * (ratio if specification.nesting == "unskilled" else 1) / (1 + ratio)
    common = {
        **{name: 0.05 for name, (lower, _) in BOUNDS.items() if lower == 0},
        **dict.fromkeys((*TRENDS, *LEVELS), 0.0),
        "alpha": alpha,
        "mu": outside / (1 - alpha),
        "lambda": (1 - alpha - labour) / (1 - alpha - outside),
    }
    random = np.random.default_rng(seed).uniform(-1.5, 0.9, (count, 2))
    pairs = [*_EXPONENTS, *random][:count]
    return [specification.coordinates({**common, "sigma": s, "rho": r}) for s, r in pairs]


def _squares(specification: Specification, seen: Observations) -> extremum.Criterion:
    def criterion(points: Array) -> Array:
        model = predict(specification.tree, specification.values(points[:, None]), seen)
        squares = np.log(seen.labor_share / model.labor_share) ** 2
        squares = squares + np.log(seen.wage_bill_ratio / model.wage_bill_ratio) ** 2
        return squares + np.where(np.isnan(seen.price_growth), 0, model.gap**2)

    return criterion
