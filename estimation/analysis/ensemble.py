"""A model's solutions at many parameter draws, as stacked arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsge.models.causes import Cause
from dsge.models.dynamics.solution import FirstOrder, solve_each
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.smoother import Origins
from dsge.solvers.stack import Stack

_DRAWS_AT_ONCE = 250


@dataclass(frozen=True)
class Outputs:
    """Some `rows` of an ensemble's outputs, as a `stack` in the `units` given by name.

    A unit is "log" or "level" for a deviation, or "data" for an observable as it is measured.
    """

    rows: list[int]
    units: dict[str, str]
    stack: Stack

    @property
    def names(self) -> list[str]:
        return list(self.units)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The arrays of `FirstOrder` with a leading axis over B draws; `first` supplies the names.

    `logged` marks the outputs whose steady state is positive in every draw.
    """

    first: FirstOrder
    stack: Stack
    steady: Floats
    trend: Floats
    noise: Floats
    factor: Floats
    logged: Mask

    @classmethod
    def of(cls, solutions: Sequence[FirstOrder]) -> Ensemble:
        return cls(
            first=solutions[0],
            stack=Stack.of([solved.space for solved in solutions]),
            steady=np.stack([solved.steady for solved in solutions]),
            trend=np.stack([solved.trend for solved in solutions]),
            noise=np.stack([solved.noise for solved in solutions]),
            factor=np.stack([solved.factor for solved in solutions]),
            logged=np.all([solved.logged for solved in solutions], axis=0),
        )

    def __len__(self) -> int:
        return len(self.stack)

    @property
    def observables(self) -> dict[str, int]:
        """Each observable's row."""
        return {self.first.names[row]: int(row) for row in self.first.observed}

    @cached_property
    def observed(self) -> Stack:
        return self.stack.outputs(self.first.observed)

    @cached_property
    def origins(self) -> Origins:
        return Origins.of(self.stack)

    def outputs(self, rows: Mapping[str, int], *, logs: bool, as_data: bool = False) -> Outputs:
        """With `logs`, a variable with a positive steady state is in log deviations."""
        places = list(rows.values())
        logged = self.logged[places] & logs
        measured = np.isin(places, self.first.observed) & as_data
        units = np.where(measured, "data", np.where(logged, "log", "level")).tolist()
        stack = self.stack.outputs(places, 1 / np.where(logged, self.steady[:, places], 1.0))
        return Outputs(places, dict(zip(rows, units, strict=True)), stack)

    def observed_means(self, periods: int) -> Floats:
        """(B, periods, observables): the steady state plus the trend."""
        dates = np.arange(1, periods + 1)[:, None]
        return self.steady[:, None, self.first.observed] + self.trend[:, None] * dates


def solutions_at(family: Family, draws: Floats) -> Iterator[FirstOrder | Cause]:
    """The solution at each row of `draws` (B, family.names), or the cause of its lack."""
    for first in range(0, len(draws), _DRAWS_AT_ONCE):
        steady = family.steady_states(draws[first : first + _DRAWS_AT_ONCE])
        for cause, solved in zip(steady.causes, solve_each(family, steady.points), strict=True):
            yield Cause(cause) or solved
