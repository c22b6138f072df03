"""What a solved model can be asked, and the first-order answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.moments import BandPass, Moments, second_moments, variance_shares
from dsge.solvers.statespace import StateSpace

_MANY_STATES = 3_000  # up to which a seed draws each state's start, whatever the `basis`


@dataclass(frozen=True)
class Outputs:
    """The p `rows` of a solution to report, and the `units` of each by name.

    A unit is "log" or "level" for a deviation, or "data" for an observable as it is measured.
    """

    rows: list[int]
    units: dict[str, str]

    @property
    def names(self) -> list[str]:
        return list(self.units)

    def scale(self, steady: Floats) -> Floats:
        """The factors (..., p) that take deviations in levels from `steady` to these units."""
        logged = [unit == "log" for unit in self.units.values()]
        return 1 / np.where(logged, steady[..., self.rows], 1.0)

    def of(self, space: StateSpace) -> StateSpace:
        """A solution's state space, or a batch, with these outputs alone."""
        return space.outputs(self.rows, self.scale(space.mean))


class DecisionRule(Protocol):
    """A model solved at one parameter vector, with k shocks of one standard deviation each."""

    @property
    def linear(self) -> FirstOrder:
        """Its first-order part, which names its rows, and which smoothing and forecasts use."""

    def respond(self, outputs: Outputs, periods: int) -> Floats:
        """Impulse responses (periods, p, k), from the period of impact."""

    def simulate(self, periods: int, random: np.random.Generator) -> Floats:
        """A random history (periods, rows) of every row, as deviations in levels."""

    def moments(self, outputs: Outputs, lags: int, cycle: float | BandPass | None) -> Moments:
        """Second moments: of the outputs, or of their Hodrick-Prescott or band-pass cycle."""

    def variance_shares(self, outputs: Outputs, horizons: Sequence[float]) -> Floats:
        """(horizons, p, k): each shock's share of the variance of the forecast error."""


@dataclass(frozen=True)
class FirstOrder:
    """The first-order `DecisionRule`. Its rows are `names`: variables, definitions, observables.

    Attributes:
        point: Where it was taken, as in `System`.
        space: The rows as deviations in levels, with their steady states as means. Its shocks u are
            orthogonal, and the model's own are e = `factor` u.
        logged: The rows that are reported in logs.
        observed: The observables' rows.
        policy: (names, states + shocks), the policy functions in the model's own states and shocks.
        states: Each state's label, and its variable's row or -1 for a past shock.
        start: The state from which simulations begin, in place of a stationary draw.
        basis: (states, d), orthonormal: the directions of the state that move anything, if few.
    """

    names: list[str]
    shocks: list[str]
    point: Floats
    space: StateSpace
    factor: Floats
    logged: Mask
    observed: Indices
    policy: Floats
    states: dict[str, int]
    roots: NDArray[np.complex128]
    forward_looking: int
    start: Floats | None = None
    basis: Floats | None = None

    @property
    def linear(self) -> FirstOrder:
        return self

    @property
    def steady(self) -> Floats:
        return self.space.mean

    @property
    def observables(self) -> StateSpace:
        return self.space.outputs(self.observed)

    @cached_property
    def _compact(self) -> StateSpace:
        return self.space if self.basis is None else self.space.within(self.basis)

    def respond(self, outputs: Outputs, periods: int) -> Floats:
        return outputs.of(self._compact).responses(periods)

    def simulate(self, periods: int, random: np.random.Generator) -> Floats:
        state, space = self.start, self.space
        if state is None:
            space = self._compact if len(self.states) > _MANY_STATES else space
            root = space.stationary_root()
            state = root @ random.normal(size=root.shape[1])
        return space.simulate(state, random.normal(size=(periods, len(self.shocks))))

    def moments(self, outputs: Outputs, lags: int, cycle: float | BandPass | None) -> Moments:
        return second_moments(outputs.of(self._compact), lags, cycle)

    def variance_shares(self, outputs: Outputs, horizons: Sequence[float]) -> Floats:
        return variance_shares(outputs.of(self._compact), horizons)
