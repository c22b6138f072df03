"""Random starting points at which the model has a likelihood."""

import numpy as np

from dsge.errors import EstimationError
from dsge.estimation.posterior import Posterior, Tally

_BATCHES = 16


def starting_points(
    posterior: Posterior, count: int, tried: int, rng: np.random.Generator, tally: Tally
) -> np.ndarray:
    """The best `count` of `tried` or more draws, in unbounded coordinates.

    The draws come from the prior. Where that is flat, or too rarely gives a likelihood, they come
    from ever smaller clouds around the values in the model file.
    """
    priors, coordinates = posterior.priors, posterior.coordinates
    spreads = [0.0] * (0 if priors.flat else _BATCHES) + [0.5**n for n in range(_BATCHES)]
    points, densities = np.empty((0, len(priors.names))), np.empty(0)
    for spread in spreads:
        if spread:
            batch = file_point(posterior) + spread * rng.standard_normal((tried, points.shape[1]))
        else:
            batch = coordinates.unbounded(priors.sample(rng, tried))
        density = posterior.log_density(batch, tally)
        valid = np.isfinite(density)
        points, densities = np.vstack([points, batch[valid]]), np.append(densities, density[valid])
        if len(points) >= count:
            return points[np.argsort(-densities, kind="stable")[:count]]
    raise EstimationError(
        f"Only {len(points)} of {tally.draws:,} draws from the prior and near the model's own "
        f"values have a likelihood, too few to start from. The causes: {tally.causes()}. Move the "
        "priors to where the model has one stable solution."
    )


def file_point(posterior: Posterior) -> np.ndarray:
    """The model's own values in unbounded coordinates, moved inside any bound that they touch."""
    low, high = posterior.coordinates.box()
    point = posterior.coordinates.unbounded(posterior.values)
    return np.where(point <= low, -1.0, np.where(point >= high, 1.0, point))
