"""Our own variant of Boehl's differential-independence mixture ensemble (DIME), on emcee's moves.

It jumps far more often than his, lets a jump keep part of the walker's position, and holds the
proposal fixed within a round.
"""

from typing import Any

import numpy as np
from emcee import State, moves

_JUMP_SHARE = 0.9
_DEGREES_OF_FREEDOM = 10
# How much of its position a jumping walker keeps. Wholly independent jumps mix fastest, but leave
# a walker stranded wherever the t is thinner than the posterior.
_MEMORIES = np.array([0.0, 0.6, 0.75, 0.85])


class Dime:
    """At each step the walkers either jump about a t, or follow differential evolution.

    The t is centred at 0 with scale I: the caller supplies coordinates in which the posterior about
    is too, and adapts those between calls. The move itself is thus an exact Markov kernel with no
    state to save. All walkers make the same choice, so that jumps are evaluated as one batch.
    """

    def __init__(self) -> None:
        self._jump, self._evolve = moves.MHMove(_jumps), moves.DEMove()

    def propose(self, model: Any, state: State) -> tuple[State, np.ndarray]:
        move = self._jump if model.random.rand() < _JUMP_SHARE else self._evolve
        return move.propose(model, state)


def _jumps(walkers: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
    """Proposals (n, k) that are reversible under the t, and log t(walker)/t(proposal) (n,).

    The t is N(0, s² I) with s² = ν/χ²(ν). Given a walker x, s² = (ν + |x|²)/χ²(ν + k), and
    x' = ρx + √(1 − ρ²) s ε leaves that normal unchanged.
    """
    count, size = walkers.shape
    degrees = _DEGREES_OF_FREEDOM + size
    before = _DEGREES_OF_FREEDOM + (walkers**2).sum(axis=1)
    memory = _MEMORIES[random.randint(len(_MEMORIES), size=count)]
    lengths = np.sqrt((1 - memory**2) * before / random.chisquare(degrees, count))
    jumps = memory[:, None] * walkers + lengths[:, None] * random.standard_normal((count, size))
    return jumps, degrees / 2 * np.log((_DEGREES_OF_FREEDOM + (jumps**2).sum(axis=1)) / before)
