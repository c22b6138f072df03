"""A model at its parameter values, with its steady state."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from numbers import Real

import numpy as np

from dsge.errors import DsgeError, ModelError, SteadyStateError, listing, suggestion, warn
from dsge.models.covariance import Covariance
from dsge.models.language.derivation import (
    check_balance_kept,
    check_factors,
    may_change_form,
    rebalanced,
    trend_texts,
)
from dsge.models.language.lowering import number, symbols_of
from dsge.models.language.passes import plain
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Number, names_in
from dsge.models.language.yaml_writer import to_yaml
from dsge.models.steady.equations import statics_of
from dsge.models.steady.family import Family
from dsge.models.steady.finding import check_parameters, find_steady_state, undetermined
from dsge.models.system import System, build_system
from dsge.solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Baseline:
    """`source` holds the current values; `origin` is the baseline whose values were changed.

    The steady state is found on first use, so a file without one can be mended by new values.
    """

    source: ModelSource
    system: System
    origin: Baseline | None = None

    @classmethod
    def of(cls, source: ModelSource) -> Baseline:
        system = build_system(source)
        _warn_of_idle_shocks(system)
        return cls(source, system)

    def with_parameters(self, values: Mapping[str, float]) -> Baseline:
        """Derived parameters follow and targets are met again, unless they are among `values`."""
        if not values:
            return self
        self.check_settable(name for name in values if name not in self.source.counts)
        for name, value in values.items():
            if not isinstance(value, Real) or not math.isfinite(value):
                raise ModelError(f"The value of '{name}' must be a finite number, not {value!r}.")
        source = self.source.with_values(values)
        if source.before_counting and source.counts.keys() & values.keys():
            return Baseline.of(plain(source.before_counting))
        balanced = rebalanced(source, anyway=may_change_form(self.source, values))
        if balanced is not source:
            alike = trend_texts(balanced) == trend_texts(source)
            return Baseline(
                balanced, build_system(balanced), self.origin or self if alike else None
            )
        system = self.system if set(values) <= set(self.system.free) else build_system(source)
        return Baseline(source, system, self.origin or self)

    def check_settable(self, names: Iterable[str]) -> None:
        """Refuse what is not a parameter, and warn of those that others will not follow."""
        for name in names:
            if name in self.source.counts:
                raise ModelError(
                    f"'{name}' sets the limit of a sum or a product in {self.system.file}, so it "
                    f"cannot move by degrees. Give it one value at a time, with --set {name}=..."
                )
            if name not in self.system.parameters:
                what = "a variable, " if name in self.system.variables else ""
                raise ModelError(
                    f"'{name}' is {what}not a parameter of {self.system.file}. "
                    f"{suggestion(name, self.system.parameters)}"
                )
            if stale := self.source.evaluated_once.get(name):
                warn(
                    f"{self.system.file} computes {listing(stale)} from {name} once, as Dynare "
                    f"does, so a change of {name} does not reach there. To make it follow, write "
                    "it as a # expression in the model block."
                )

    @cached_property
    def free(self) -> Floats:
        entries = self.source.all_parameters()
        return np.array([number(entries[n].expression, entries[n].place) for n in self.system.free])

    @cached_property
    def point(self) -> Floats:
        """The system's unknowns, then its free parameters."""
        unknowns = self._solved[0]
        check_parameters(self.system, unknowns, self.free)
        point = np.concatenate([unknowns, self.free])
        statics = statics_of(self.system)
        parameters = statics.parameters(point[None])[0]
        Covariance(self.system).check(parameters)
        if self.source.derivation and self.source.derivation.factors:
            names = [*self.system.parameters, *self.system.outputs]
            values = map(float, [*parameters, *statics.levels(point[None])[0]])
            check_factors(self.source, dict(zip(names, values, strict=True)))
        if not self.system.linear and (loose := undetermined(self.system, unknowns, self.free)):
            warn(
                f"{self.system.file}: the steady state is not unique, as with a unit root or a "
                f"repeated equation. Nothing pins down {listing(loose)}, so the starting values "
                "decided. Choose under 'steady_state'."
            )
        return point

    @cached_property
    def parameters(self) -> dict[str, float]:
        values = statics_of(self.system).parameters(self.point[None])[0]
        return dict(zip(self.system.parameters, values.tolist(), strict=True))

    @cached_property
    def steady_state(self) -> dict[str, float]:
        """The variables, then the definitions."""
        levels = statics_of(self.system).levels(self.point[None])[0]
        return dict(zip(self.system.outputs, levels.tolist(), strict=True))

    @property
    def logged(self) -> set[str]:
        """The variables and definitions that are reported in logs."""
        in_logs = self.system.in_logs(np.array([*self.steady_state.values()]))
        return set(compress(self.system.outputs, in_logs))

    def family(self, names: Iterable[str], *, hold_calibrated: bool = False) -> Family:
        """The steady states as these parameters move away from here."""
        names = tuple(names)
        self.check_settable(names)
        check_balance_kept(self.source, {name: self.parameters[name] for name in names})
        return Family(self.system, self.point, self.parameters, names, hold_calibrated)

    def to_yaml(self) -> str:
        """One file that gives this baseline, with nothing left to `extends` or to --set."""
        return to_yaml(self._solved[1])

    @cached_property
    def _solved(self) -> tuple[Floats, ModelSource]:
        """The unknowns, and a source from which they are found directly."""
        try:
            return find_steady_state(self.system, self.free), self.source
        except SteadyStateError:
            unknowns = self._continued()
            if unknowns is None:
                raise
        places = {n: e.place for n, e in self.source.all_parameters().items()}
        places.update(self.source.variables)
        found = zip(self.system.unknowns, unknowns.tolist(), strict=True)
        guess = {name: Entry(Number(value), places[name]) for name, value in found}
        return unknowns, replace(self.source, steady_state={}, guess=guess)

    def _continued(self) -> Floats | None:
        """The steady state by continuation from the origin's, if that leads anywhere."""
        if self.origin is None:
            return None
        try:
            point, parameters = self.origin.point, self.origin.parameters
        except DsgeError:
            return None  # The failure at the new values is the one to report.
        family = Family(self.origin.system, point, parameters, tuple(self.system.free), False)
        moved = family.steady_states(self.free[None])
        dropped_target = len(self.system.calibrated) < len(self.origin.system.calibrated)
        # A closed form may assume a target. Otherwise one that fails is the user's to mend.
        if moved.causes[0] or not (dropped_target or family.obeys_closed_forms(moved.points)[0]):
            return None
        return moved.points[0, : len(self.system.unknowns)]


def _warn_of_idle_shocks(system: System) -> None:
    nodes = [*system.equations, *system.definitions.values(), *system.observables.values()]
    used = {symbol.name for symbol in symbols_of(system.graph, nodes).values()}
    trends = system.source.as_stated().trends.values()
    used.update(name for entry in trends for name in names_in(entry.expression))
    if idle := [name for name in system.shocks if name not in used]:
        warn(
            f"{system.source.shocks[idle[0]].place}: no equation uses {listing(idle)}, so nothing "
            "responds. Add each to an equation, or remove it from 'shocks'."
        )
