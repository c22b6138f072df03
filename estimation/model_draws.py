"""A model with one parameter vector or many: the one place for work over draws, and for bands."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dsge.errors import DsgeError
from dsge.estimation.workers import Scheduler, parallel_map
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynamics.rules import DecisionRule, FirstOrder, Outputs
from dsge.models.dynamics.solution import RULES, solutions_at, solve
from dsge.models.statics.experiment import Experiment, steady_states_at
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats
from dsge.solvers.bands import interval
from dsge.solvers.program import stop_interpreting
from dsge.solvers.smoother import InitialState
from dsge.solvers.statespace import StateSpace

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

_DRAWS_PER_TASK = 64
_MOST_NUMBERS = 100_000_000


class ModelDraws:
    """A model at each of the draws `values` (B,) of some parameters, or else at its own values.

    `rule` names the kind of decision rule in `RULES`. Steady states and rules are found on first
    use. Draws are shared out in tasks of a fixed size, so no result depends on where they ran.
    """

    level = 0.9  # the mass of a band
    notes: tuple[str, ...] = ()  # where the draws come from, for the reader of a result
    jobs: int | None = None
    scheduler: Scheduler = None

    def __init__(
        self,
        baseline: Baseline,
        values: Mapping[str, ArrayLike] | None = None,
        rule: str = "first-order",
    ) -> None:
        self.baseline, self.system, self.rule = baseline, baseline.system, rule
        self.values = {name: np.asarray(x, dtype=float) for name, x in (values or {}).items()}
        self.over_draws = bool(self.values)
        if self.over_draws and len(self.vectors) > _DRAWS_PER_TASK:
            stop_interpreting()

    @classmethod
    def of_rule(cls, baseline: Baseline, rule: DecisionRule) -> ModelDraws:
        """A model at its own values, with a rule that is already made."""
        draws = cls(baseline)
        draws.outcomes = [rule]
        return draws

    def using(self, level: float, jobs: int | None, scheduler: Scheduler) -> ModelDraws:
        """The same draws, and all that was found at them, with other bands and workers."""
        twin = copy.copy(self)
        twin.level, twin.jobs, twin.scheduler = level, jobs, scheduler
        return twin

    @property
    def vectors(self) -> Floats:
        """(B, parameters), in the order of `values`."""
        return np.column_stack([*self.values.values()])

    def spread(self, work: Callable[[_Item], _Value], tasks: Sequence[_Item]) -> list[_Value]:
        """`work` on each task, on the cores or the cluster."""
        return parallel_map(work, tasks, jobs=self.jobs, scheduler=self.scheduler)

    def each(self, work: Callable[[DecisionRule], _Value]) -> list[_Value]:
        """`work` on each of the `rules`. For a cluster it must be picklable."""
        if not self.over_draws:
            return [work(rule) for rule in self.rules]
        done = self.spread(partial(_on_each, work, self.rules), _in_tasks(range(len(self.rules))))
        return [value for values in done for value in values]

    def band(self, values: Floats, *, skip_missing: bool = False) -> Floats:
        """The median, the lower end and the upper end (3, ...) of `values` (draws, ...)."""
        return interval(values, self.level, skip_missing=skip_missing)

    @property
    def band_name(self) -> str:
        return f"{100 * self.level:g}% {'credible ' if self.over_draws else ''}band"

    def check_size(self, *lengths: int) -> None:
        """Refuse an array with these lengths for each rule, if it could exhaust the memory."""
        check_size(len(self.rules), *lengths)

    @cached_property
    def outcomes(self) -> list[DecisionRule | Cause]:
        """Each draw's rule, or the cause of its lack. At a model's own values, that is an error."""
        if not self.over_draws:
            return [RULES[self.rule](self.system, solve(self.baseline))]
        family = self.baseline.family(self.values)
        layout, vectors = linearization_of(family.system, "all"), self.vectors
        check_size(len(vectors), len(layout.names), len(layout.states) + len(layout.shocks))
        done = self.spread(partial(_rules_at, family, self.rule), _in_tasks(vectors))
        return [outcome for outcomes in done for outcome in outcomes]

    @cached_property
    def rules(self) -> list[DecisionRule]:
        """Those of the draws that have one. The arrays below have an axis over these."""
        return [outcome for outcome in self.outcomes if not isinstance(outcome, Cause)]

    @property
    def first(self) -> FirstOrder:
        """The first solution, for the names and rows that all share."""
        return self.rules[0].linear

    @cached_property
    def space(self) -> StateSpace:
        return StateSpace.batch([rule.linear.space for rule in self.rules])

    @cached_property
    def observables(self) -> StateSpace:
        return self.space.outputs(self.first.observed)

    @cached_property
    def initial(self) -> InitialState:
        return InitialState.of(self.space)

    @cached_property
    def factor(self) -> Floats:
        """(B, k, k), as in `FirstOrder`."""
        return np.stack([rule.linear.factor for rule in self.rules])

    def outputs(self, names: Sequence[str], *, logs: bool, as_data: bool = False) -> Outputs:
        """With `logs`, what has a positive steady state in every draw is in log deviations.

        Of a variable and an observable with one name, `as_data` takes the observable, and has all
        observables as they are measured.
        """
        first = self.first
        measured = {first.names[row]: int(row) for row in first.observed if as_data}
        # Of two rows with one name, the first is the variable's.
        row_of = {name: row for row, name in reversed([*enumerate(first.names)])} | measured
        rows = [row_of[name] for name in names]
        logged = np.all([rule.linear.logged for rule in self.rules], axis=0) & logs
        units = {
            name: "data" if name in measured else "log" if logged[row] else "level"
            for name, row in zip(names, rows, strict=True)
        }
        return Outputs(rows, units)

    def experiment(self, names: Sequence[str], hold_calibrated: bool) -> Experiment:
        """Moving these parameters away from the steady state of each draw."""
        if not self.over_draws:
            return Experiment.on(self.baseline, names, hold_calibrated)
        pinned = [name for name in self.values if name not in self.system.free]
        family = self.baseline.family(
            dict.fromkeys([*names, *pinned]), hold_calibrated=hold_calibrated
        )
        order = [*family.system.unknowns, *family.system.free]
        return Experiment(family, tuple(names), np.column_stack([self.levels[n] for n in order]))

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """Each variable's steady state and each parameter (B,), by name."""
        return steady_states_at(self.baseline, self.values)


def check_size(*lengths: int) -> None:
    """Refuse an array of this shape if it could exhaust the memory."""
    if (numbers := math.prod(lengths)) > _MOST_NUMBERS:
        raise DsgeError(
            f"This needs {numbers:,} numbers at once, past the limit of {_MOST_NUMBERS:,}. "
            "Ask for fewer --draws or periods, or choose some variables with --variable."
        )


def _in_tasks(draws: Sequence[_Item] | Floats) -> list:
    return [draws[at : at + _DRAWS_PER_TASK] for at in range(0, len(draws), _DRAWS_PER_TASK)]


def _on_each(
    work: Callable[[DecisionRule], _Value], rules: list[DecisionRule], task: range
) -> list[_Value]:
    """The rules travel with the function, which forked workers have without a copy."""
    return [work(rules[draw]) for draw in task]


def _rules_at(family: Family, rule: str, vectors: Floats) -> list[DecisionRule | Cause]:
    return [
        linear if isinstance(linear, Cause) else RULES[rule](family.system, linear)
        for linear in solutions_at(family, vectors)
    ]
