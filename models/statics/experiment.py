"""Moving some parameters of one economy or of many, and reading off the outcomes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsge._steps import long_step
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.steady.family import Family, SteadyStates
from dsge.solvers.arrays import Floats, Indices, Mask, all_finite
from dsge.solvers.program import stop_interpreting

# A map of a function over items, which may run on several cores or machines.
Spread = Callable[[Callable[[Any], Any], list[Any]], list[Any]]
_Work = Callable[["Experiment"], NDArray[Any]]

_DECADES_PER_LEG = 3
_MOST_LEGS = 100
_MANY = 64  # draws, which repay loading the compiled kernel


@dataclass(frozen=True)
class Experiment:
    """The parameters `names` move away from `starts` (E, unknowns + free), points of `family`.

    Each of the E starts is an economy: the model at its own values, or at one draw.
    With `ties`, each name stands for that many of the family's parameters, which share its value.
    """

    family: Family
    names: tuple[str, ...]
    starts: Floats
    ties: tuple[int, ...] = ()

    @classmethod
    def on(cls, baseline: Baseline, names: Sequence[str], hold_calibrated: bool) -> Experiment:
        """On the baseline alone."""
        family = baseline.family(dict.fromkeys(names), hold_calibrated=hold_calibrated)
        return cls(family, tuple(names), family.origin[None])

    @cached_property
    def columns(self) -> list[int]:
        """Where the moving parameters stand in a point."""
        return self._tied_columns[np.cumsum((0, *self._widths))[:-1]].tolist()

    @property
    def _widths(self) -> tuple[int, ...]:
        return self.ties or (1,) * len(self.names)

    @cached_property
    def _tied_columns(self) -> Indices:
        return np.array(self.family.columns[: sum(self._widths)], dtype=np.int64)

    def tied(self, widths: Mapping[str, int]) -> Experiment:
        """Runs of the parameters move as one, under new names, from their mean at each start."""
        if self.names == tuple(widths):
            return self
        joined = replace(self, names=tuple(widths), ties=tuple(widths.values()))
        runs = np.split(self.starts[:, self.columns], np.cumsum(joined.ties)[:-1], axis=1)
        means = np.column_stack([run[:, 0] + (run - run[:, :1]).mean(axis=1) for run in runs])
        return replace(joined, starts=joined.move(self.starts, means).points)

    def at(self, points: Floats, values: Floats | float) -> Floats:
        """`points` (..., size) with the parameters at `values` (..., names), and nothing solved."""
        changed = points.copy()
        changed[..., self._tied_columns] = np.repeat(np.atleast_1d(values), self._widths, axis=-1)
        return changed

    @cached_property
    def outcome_names(self) -> list[str]:
        return [*self.family.system.outputs, *self.family.system.parameters]

    def outcomes(self, points: Floats, names: Sequence[str]) -> Floats:
        """Variables, definitions or parameters (..., names), with NaN at no steady state."""
        flat = points.reshape(-1, points.shape[-1])
        values = np.hstack([self.family.levels(flat), self.family.parameters(flat)])
        values = values[:, [self.outcome_names.index(name) for name in names]]
        values[~all_finite(flat)] = np.nan
        return values.reshape(*points.shape[:-1], len(names))

    def followers(self) -> list[str]:
        """The derived and calibrated parameters that move along."""
        system, moved = self.family.system, self.family.names[: sum(self._widths)]
        moving = {*system.unknowns.values(), *(system.free[name] for name in moved)}
        return [
            name
            for name, node in system.parameters.items()
            if name not in moved and not moving.isdisjoint(system.graph.inputs_of([node]))
        ]

    def move(self, starts: Floats, values: Floats) -> SteadyStates:
        """The steady states at `values` (B, names), each followed from its row of `starts`."""
        ends = self.at(starts, values)[:, self.family.columns]
        moved = _in_legs(self.family, starts, ends)
        plain = self.family.without_closed_forms()
        # A closed form may hold only near the baseline, and then leads the rest astray.
        if plain is not self.family and (lost := moved.reached < 1).any():
            _overwrite(moved, lost, _in_legs(plain, starts[lost], ends[lost]))
        return moved

    @long_step("Checking the dynamics")
    def verdicts(self) -> Indices:
        """The `Cause` (E,) at each start: whether its dynamics have one stable solution."""
        layout = linearization_of(self.family.system, "observables")
        causes = [
            layout.verdict(slopes, point) if all_finite(point) else Cause.NO_STEADY_STATE
            for slopes, point in zip(layout.program(self.starts), self.starts, strict=True)
        ]
        return np.array(causes, dtype=np.int64)

    def each(self, work: _Work, spread: Spread, per_task: int) -> NDArray[Any]:
        """`work`'s results (E, ...) for all economies, shared out in tasks of a fixed size."""
        tasks = np.split(self.starts, range(per_task, len(self.starts), per_task))
        return np.concatenate(
            spread(partial(_task, work, replace(self, starts=self.starts[:0])), tasks)
        )


def steady_states_at(baseline: Baseline, draws: Mapping[str, Floats]) -> dict[str, Floats]:
    """Every variable and parameter (E,) at the `draws` of some, with the targets met again."""
    experiment = Experiment.on(baseline, list(draws), hold_calibrated=False)
    values = np.column_stack(list(draws.values())) if draws else np.empty((1, 0))
    if len(values) > _MANY:
        stop_interpreting()
    points = experiment.move(experiment.starts.repeat(len(values), axis=0), values).points
    names = experiment.outcome_names
    return dict(zip(names, experiment.outcomes(points, names).T, strict=True))


def _task(work: _Work, experiment: Experiment, starts: Floats) -> NDArray[Any]:
    return work(replace(experiment, starts=starts))


def in_turn(function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    """The `Spread` that stays in this process."""
    return [function(item) for item in items]


@np.errstate(all="ignore")
def _in_legs(family: Family, starts: Floats, ends: Floats) -> SteadyStates:
    """`family.steady_states`, with halts where a parameter passes through many powers of ten."""
    firsts = starts[:, family.columns]
    decades = np.nan_to_num(np.log10(ends / firsts), nan=0.0, posinf=0.0, neginf=0.0)
    legs = np.minimum(np.abs(decades).max(axis=1, initial=0.0) // _DECADES_PER_LEG + 1, _MOST_LEGS)
    starts = starts.copy()
    for leg in range(1, 0 if family.is_direct else int(legs.max(initial=1))):
        rows = np.flatnonzero(leg < legs)
        share, first = leg / legs[rows, None], firsts[rows]
        straight = first + share * (ends[rows] - first)
        halts = np.where(decades[rows] == 0, straight, first * 10 ** (share * decades[rows]))
        points = family.steady_states(halts, starts[rows]).points
        starts[rows[all_finite(points)]] = points[all_finite(points)]
        legs[rows[~all_finite(points)]] = 0
    return family.steady_states(ends, starts)


def _overwrite(states: SteadyStates, rows: Mask, others: SteadyStates) -> None:
    states.points[rows], states.causes[rows] = others.points, others.causes
    states.reached[rows] = others.reached
