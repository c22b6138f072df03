"""Boehl's differential-independence mixture ensemble (DIME), as an emcee move."""

import numpy as np
from emcee.moves import RedBlueMove

INDEPENDENT_SHARE = 0.5
DEGREES_OF_FREEDOM = 10
WIDTH = 0.8


class Dime(RedBlueMove):
    """Each walker either steps along the difference of two others, or jumps to a draw of a t.

    The t has mean 0 and covariance I: the caller supplies coordinates in which the posterior about
    has them too, and adapts those between calls. The move itself is therefore an exact Markov
    kernel, holds no state to save, and factors no matrix.
    """

    def get_proposal(
        self, walkers: np.ndarray, complement: list[np.ndarray], random: np.random.RandomState
    ) -> tuple[np.ndarray, np.ndarray]:
        """Proposals (n, k), and log q(walker)/q(proposal) (n,)."""
        (count, size), others = walkers.shape, complement[0]
        noise = random.standard_normal((count, size))
        first = random.randint(len(others), size=count)
        second = (first + random.randint(1, len(others), size=count)) % len(others)
        steps = walkers + 2.38 / np.sqrt(2 * size) * (others[first] - others[second]) + 1e-5 * noise

        spread = DEGREES_OF_FREEDOM * WIDTH
        jumps = noise * np.sqrt(spread / random.chisquare(DEGREES_OF_FREEDOM, (count, 1)))
        ratio = (spread + (jumps**2).sum(axis=1)) / (spread + (walkers**2).sum(axis=1))
        jumping = random.rand(count) < INDEPENDENT_SHARE
        return (
            np.where(jumping[:, None], jumps, steps),
            jumping * (DEGREES_OF_FREEDOM + size) / 2 * np.log(ratio),
        )
