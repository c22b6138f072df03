"""Looking for the highest of several peaks, by climbing from many random points."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dsge.errors import EstimationError
from dsge.estimation.optimization import Maximum, maximize
from dsge.estimation.posterior import Posterior, Tally

# From points (B, k) in unbounded coordinates, and the power on the likelihood, to heights (B,).
Landscape = Callable[..., np.ndarray]

CLIMBS_PER_ROUND = 8
_FEWEST_CLIMBS, _MOST_CLIMBS = 16, 40
_UNSEEN_SHARE = 0.05
_SAME_HEIGHT = 0.2
_DRAWS_PER_START = 32
_BATCHES = 24


def climb(
    posterior: Posterior, landscape: Landscape, number: int, rng: np.random.Generator, tally: Tally
) -> Maximum:
    """A rough ascent. Climb 0 starts from the model's own values, if they have a likelihood.

    Every other climb first follows a flattened likelihood, which favours different peaks.
    """
    box, start = posterior.coordinates.box(), _file_point(posterior)
    if number or np.isinf(landscape(start[None])[0]):
        start = _random_point(posterior, rng, tally)
    if number % 2:
        start = maximize(partial(landscape, power=0.1), start, box, rough=0.03).point
    return maximize(landscape, start, box, rough=0.003)


def distinct_heights(heights: Sequence[float]) -> list[tuple[float, int]]:
    """The height of each peak and the number of climbs that reached it, highest first."""
    peaks: list[list[float]] = []
    for height in sorted(heights, reverse=True):
        if not peaks or height < peaks[-1][0] - _SAME_HEIGHT:
            peaks.append([])
        peaks[-1].append(height)
    return [(peak[0], len(peak)) for peak in peaks]


def climbed_enough(heights: Sequence[float]) -> bool:
    """By Boender and Rinnooy Kan's (1987) rule.

    After n climbs to w peaks, the expected share of starts that lead to an unseen one is
    w(w + 1)/(n(n − 1)).
    """
    climbs, peaks = len(heights), len(distinct_heights(heights))
    thorough = peaks * (peaks + 1) < _UNSEEN_SHARE * climbs * (climbs - 1)
    return climbs >= (_FEWEST_CLIMBS if thorough else _MOST_CLIMBS)


def _random_point(posterior: Posterior, rng: np.random.Generator, tally: Tally) -> np.ndarray:
    """The best of a few draws from the prior.

    Where that is flat, or too rarely gives a likelihood, they come from ever smaller clouds around
    the model's own values.
    """
    priors, centre = posterior.priors, _file_point(posterior)
    spreads = [0.0] * (0 if priors.flat else _BATCHES) + [0.7**n for n in range(_BATCHES)]
    for spread in spreads:
        if spread:
            points = centre + spread * rng.standard_normal((_DRAWS_PER_START, len(centre)))
        else:
            points = posterior.coordinates.unbounded(priors.sample(rng, _DRAWS_PER_START))
        density = posterior.log_density(points, tally)
        # The best of many draws would lie, in few dimensions, always under the same peak.
        rivals = np.flatnonzero(np.isfinite(density))[: (len(centre) + 1) // 2]
        if len(rivals):
            return points[rivals[np.argmax(density[rivals])]]
    raise EstimationError(
        "No draw from the prior, or near the model's own values, has a likelihood, so there is "
        f"nowhere to start. The causes: {tally.causes()}. Move the priors to where the model has "
        "one stable solution."
    )


def _file_point(posterior: Posterior) -> np.ndarray:
    """The model's own values in unbounded coordinates, moved inside any bound that they touch."""
    low, high = posterior.coordinates.box()
    point = posterior.coordinates.unbounded(posterior.values)
    return np.where(point <= low, -1.0, np.where(point >= high, 1.0, point))
