"""What all comparative statics share: their arguments, their bands and their results' form."""

from __future__ import annotations

import inspect
import math
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
import pandas as pd

from dsge._api.arguments import (
    MOST_DRAWS,
    Names,
    by_member,
    checked_level,
    chosen,
    listed,
    merged,
    one_of,
)
from dsge._api.dynamics import with_trends
from dsge._api.model import Model, ModelLike, as_model
from dsge._output.result import Result
from dsge._plots import figure
from dsge.errors import DsgeError, count, listing, warn
from dsge.estimation.model_draws import ModelDraws
from dsge.estimation.workers import Scheduler
from dsge.models.language.indices import IndexSets
from dsge.models.language.spellings import number_from_text
from dsge.models.statics.experiment import Experiment
from dsge.models.statics.matching import Match, match
from dsge.models.statics.scenarios import DIFFERENCE, PERCENT, POINTS, Change, ChangeUnits
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsge._api.estimation import Fit


RunLike: TypeAlias = "Fit | str | os.PathLike[str] | None"
Steps = Mapping[str, float | str] | None

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Setting:
    """A model, what is held while its parameters move, and its `draws`.

    Those are a run's, carried over as `matched` says, or else the model's own values alone.
    """

    model: Model
    hold: str
    draws: ModelDraws
    matched: Match | None = None

    @classmethod
    def of(
        cls,
        model: ModelLike,
        hold: str,
        run: RunLike,
        draws: int,
        level: float,
        jobs: int | None,
        scheduler: Scheduler,
    ) -> Setting:
        model, hold = as_model(model), one_of(hold, "hold", ("parameters", "targets"))
        baseline, level = model._baseline, checked_level(level)
        if run is None:
            return cls(model, hold, ModelDraws(baseline).using(level, jobs, scheduler))
        fit = _as_fit(run)
        sample = fit.draws(count(draws, "draws", 2, MOST_DRAWS))
        columns = {name: sample[name].to_numpy(float) for name in sample}
        matched = match(fit.model._baseline, columns, baseline)
        notes = _run_notes(matched, len(sample), fit.model.name, level)
        if not fit.converged:
            notes.insert(0, "The run has not converged, so its bands cannot be relied on.")
            warn(notes[0])
        carried = ModelDraws(baseline, matched.values).using(level, jobs, scheduler)
        carried.notes, carried.levels = tuple(notes), matched.levels
        return cls(model, hold, carried, matched)

    @property
    def sets(self) -> IndexSets:
        return self.draws.system.index_sets

    def groups(self, names: Names, together: bool) -> dict[str, list[str]]:
        """What moves as one: each parameter, or `together` all members of an indexed name."""
        known, groups = self.model.parameters, dict[str, list[str]]()
        for name in listed(names):
            if not self.sets.free(name) and name not in known:
                self.model._baseline.check_settable([name])
            members = chosen(name, known, "a parameter", self.sets)
            groups |= {name: members} if together else {member: [member] for member in members}
        if together and not any(self.sets.free(name) for name in groups):
            raise DsgeError(
                "together moves the members of an indexed parameter such as alpha_j. Name one."
            )
        moved = Counter(member for members in groups.values() for member in members)
        for member in moved - Counter(moved.keys()):
            raise DsgeError(f"'{member}' is named both alone and by its index. Keep one.")
        return groups or {name: [name] for name in self.draws.system.parameters}

    def experiment(self, names: Sequence[str]) -> Experiment:
        """Moving these parameters from the model's own values."""
        return Experiment.on(self.model._baseline, names, self.hold == "parameters")

    def over_draws(self, names: Sequence[str]) -> Experiment:
        """Moving these parameters at each draw."""
        return self.draws.experiment(names, self.hold == "parameters")

    def outcomes(self, variables: Names, extra: Sequence[str]) -> list[str]:
        """Those asked for, or else every variable and definition and the `extra` parameters."""
        if not variables:
            return list(dict.fromkeys([*self.model.variables, *extra]))
        known = [*self.model.variables, *self.model.parameters]
        return chosen(variables, known, "a variable", self.sets)

    def units(self, outcomes: Sequence[str], in_points: Names) -> ChangeUnits:
        """Percent for what is log-linearized, and differences for the rest and for parameters."""
        usual = dict.fromkeys(self.model._baseline.logged, PERCENT)
        points = self.outcomes(in_points, ()) if in_points else []
        return ChangeUnits(
            {n: POINTS if n in points else usual.get(n, DIFFERENCE) for n in outcomes}
        )

    def bands(self, samples: Floats, index: pd.Index, outcomes: Sequence[str]) -> pd.DataFrame:
        """The band of `samples` (draws, index, outcomes), with a row for each outcome."""
        samples = samples.reshape(len(samples), -1)
        median, lower, upper = self.draws.band(samples, skip_missing=True)
        columns = {"lower": lower, "median": median, "upper": upper}
        levels = [index.get_level_values(n).repeat(len(outcomes)) for n in range(index.nlevels)]
        rows = pd.MultiIndex.from_arrays(
            [*levels, pd.Index(list(outcomes) * len(index), name="variable")]
        )
        return pd.DataFrame({**columns, "draws": (~np.isnan(samples)).sum(axis=0)}, rows)

    def figure(
        self, name: str, outcomes: list[str], asked: Names, *values: Any
    ) -> Callable[..., Figure]:
        """A figure of `_plots.statics`: of all the `outcomes` if they were `asked` for."""
        labels, sets, level = self.draws.system.labels, self.sets, self.draws.level

        def draw(variables: Names = None, **options: Any) -> Figure:
            from dsge._plots.variables import Naming

            shown = chosen(variables, outcomes, "a variable", sets) if variables or asked else None
            return figure(name, *values, shown, Naming(labels, sets), level)(**options)

        return draw

    def result(
        self,
        title: str,
        tables: dict[str, pd.DataFrame],
        bands: pd.DataFrame | None,
        *,
        moved: Sequence[str],
        notes: Sequence[str],
        draw: Callable[..., Figure],
        record: Mapping[str, Any],
        hidden: Collection[str] = (),
    ) -> Result:
        """Bands come first, so that they are what CSV holds. `hidden` tables are not printed."""
        tables = tables if bands is None else {"bands": bands, **tables}
        record = {**record, "hold": self.hold}
        if self.matched:
            lists = ("matched", "unmatched", "calibrated", "overridden")
            record |= {"level": self.draws.level, "bands": bands}
            record |= {key: getattr(self.matched, key) for key in lists}
        return Result(
            f"{title}: {self.model.name}",
            tables,
            **with_trends(
                self.draws.baseline, notes=[*notes, *self._notes(moved, bands)], record=record
            ),
            draw=draw,
            shown=[key for key in tables if key not in hidden],
            sets=self.sets,
        )

    def _notes(self, moved: Sequence[str], bands: pd.DataFrame | None) -> list[str]:
        """What was held while the parameters `moved`, and where the bands come from."""
        system, notes = self.draws.system, []
        if others := [name for name in system.calibrated if name not in moved]:
            notes.append(
                f"Held: parameters. The calibrated {listing(others, 20)} stayed as at the baseline."
                if self.hold == "parameters"
                else f"Held: targets. They were met throughout by {listing(others, 20)}."
            )
        if loosened := [name for name in moved if name not in system.free]:
            notes.append(
                f"The formula or target of {listing(loosened, 20)} was set aside to move it."
            )
        notes += self.draws.notes
        if bands is not None and self.matched and bands["draws"].min() < self.matched.count:
            notes.append(
                f"Some draws have no result in places: at worst {bands['draws'].min()} have one. "
                "Bands use those that do, and are left out where these are no more than half."
            )
        return notes


def _as_fit(run: RunLike) -> Fit:
    from dsge._api.estimation import Fit, load_run

    if isinstance(run, Fit):
        return run
    if not isinstance(run, str | os.PathLike):
        raise DsgeError(f"run is a Fit or the folder of a saved run, not a {type(run).__name__}.")
    return load_run(run)


def _run_notes(matched: Match, draws: int, name: str, level: float) -> list[str]:
    notes = [
        f"Bands hold the central {100 * level:g}% of {draws} draws from the run of {name}, with "
        "this model calibrated again at each. All else is at this model's own values.",
        f"Matched by name: {listing(matched.matched, 60)}.",
    ]
    others = {
        "No match in this model": matched.unmatched,
        "Not taken, since this model calibrates them": matched.calibrated,
        "Not taken, since they were set": matched.overridden,
        "Taken in place of their formulas": matched.pinned,
    }
    notes += [f"{words}: {listing(names, 60)}." for words, names in others.items() if names]
    if matched.lost:
        notes.append(f"{matched.lost} draws leave this model no steady state, and are left out.")
        if matched.lost > draws / 20:
            warn(notes[-1])
    return notes


def takes_parameters(function: _Function) -> _Function:
    """Refuse a keyword that names both an option and a parameter, unless a mapping is given."""
    options = inspect.getfullargspec(function).kwonlyargs

    @wraps(function)
    def checked(model: Any, values: Any = None, /, **keywords: Any) -> Any:
        model = as_model(model)
        for name in keywords:
            if values is None and name in options and name in model._baseline.system.parameters:
                raise DsgeError(
                    f"'{name}' is both an option and a parameter of this model. Give the "
                    f"parameters as a mapping: {function.__name__}(model, {{'{name}': ...}})."
                )
        return function(model, values, **keywords)

    return cast(_Function, checked)


def finite(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise DsgeError(f"The value for '{name}' must be a finite number, not {value!r}.")
    return float(value)


def series(values: Any, name: str) -> Floats:
    """One or more finite numbers."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    numbers = np.array([finite(value, name) for value in values])
    if not len(numbers):
        raise DsgeError(f"No values are given for '{name}'.")
    return numbers


def step(value: float | str, name: str) -> tuple[Change, str]:
    """A change such as 0.05, "5%" or "5pp" (percentage points), and its unit."""
    if not isinstance(value, str):
        return Change(1.0, finite(value, name)), DIFFERENCE
    text = value.strip()
    unit = PERCENT if text.endswith("%") else POINTS if text.endswith("pp") else DIFFERENCE
    size = number_from_text(text.removesuffix("%").removesuffix("pp"), f"{name}={value}")
    if unit == PERCENT:
        return Change(1 + size / 100, 0.0), unit
    return Change(1.0, size / 100 if unit == POINTS else size), unit


def steps(by: Steps, old: Mapping[str, float], sets: IndexSets) -> dict[str, Change]:
    changes = {name: step(value, name) for name, value in by_member(merged(by), sets).items()}
    for name, (_, unit) in changes.items():
        if unit == PERCENT and old.get(name) == 0:
            raise DsgeError(f"'{name}' is 0, so it cannot change by a percentage. Drop the % sign.")
    return {name: change for name, (change, _) in changes.items()}
