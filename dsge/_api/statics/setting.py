"""What all comparative statics share: the model, what is held, and the draws of a run."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from dsge._api.model import Model, as_model
from dsge._api.selection import Names, chosen, one_of
from dsge._api.study import checked_level
from dsge.errors import DsgeError, count, listing, warn
from dsge.estimation.workers import parallel_map
from dsge.models.statics.experiment import Experiment, Spread
from dsge.models.statics.matching import Match, match
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

ModelLike: TypeAlias = Model | str | os.PathLike[str]
RunLike: TypeAlias = "Fit | str | os.PathLike[str] | None"


@dataclass(frozen=True)
class Setting:
    """`matched` holds the model at each draw of a run, if there is one."""

    model: Model
    hold: str
    level: float
    spread: Spread
    matched: Match | None = None
    run_notes: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        model: ModelLike,
        hold: str,
        run: RunLike,
        draws: int,
        level: float,
        jobs: int | None,
        scheduler: Any,
    ) -> Setting:
        model, hold = as_model(model), one_of(hold, "hold", ("parameters", "targets"))
        level, spread = checked_level(level), partial(parallel_map, jobs=jobs, scheduler=scheduler)
        if run is None:
            return cls(model, hold, level, spread)
        fit = _as_fit(run)
        sample = fit.draws(count(draws, "draws", 2, 100_000))
        columns = {name: sample[name].to_numpy(float) for name in sample}
        matched = match(fit.model._baseline, columns, model._baseline)
        notes = _run_notes(matched, len(sample), fit.model.name, level)
        if not fit.converged:
            notes.insert(0, "The run has not converged, so its bands cannot be relied on.")
            warn(notes[0])
        return cls(model, hold, level, spread, matched, notes)

    @property
    def labels(self) -> dict[str, str]:
        return dict(self.model._baseline.source.labels)

    def experiment(self, names: Sequence[str]) -> Experiment:
        """Moving these parameters from the model's own values."""
        return Experiment.on(self.model._baseline, names, self.hold == "parameters")

    def over_draws(self, names: Sequence[str]) -> Experiment:
        """Moving these parameters at each draw."""
        assert self.matched is not None
        held = self.hold == "parameters"
        return Experiment.on(self.model._baseline, names, held, self.matched.economies)

    def outcomes(self, variables: Names, extra: Sequence[str]) -> list[str]:
        """Those asked for, or else every variable and definition and the `extra` parameters."""
        if not variables:
            return list(dict.fromkeys([*self.model.variables, *extra]))
        return chosen(variables, [*self.model.variables, *self.model.parameters], "a variable")

    def bands(self, samples: Floats, index: pd.Index, outcomes: Sequence[str]) -> pd.DataFrame:
        """The quantiles of `samples` (draws, index, outcomes), with a row for each outcome.

        They are left out where most draws have no value, since the rest are then no fair sample.
        """
        ordered = np.sort(samples.reshape(len(samples), -1), axis=0)
        known = (~np.isnan(ordered)).sum(axis=0)
        columns = {}
        for name, share in (("lower", -0.5), ("median", 0.0), ("upper", 0.5)):
            place = (0.5 + share * self.level) * np.maximum(known - 1, 0)
            low, high = (
                np.take_along_axis(ordered, rounded(place).astype(int)[None], axis=0)[0]
                for rounded in (np.floor, np.ceil)
            )
            columns[name] = np.where(
                2 * known > len(samples), low + place % 1 * (high - low), np.nan
            )
        levels = [index.get_level_values(n).repeat(len(outcomes)) for n in range(index.nlevels)]
        rows = pd.MultiIndex.from_arrays(
            [*levels, pd.Index(list(outcomes) * len(index), name="variable")]
        )
        return pd.DataFrame({**columns, "draws": known}, rows)

    def notes(self, moved: Sequence[str], bands: pd.DataFrame | None = None) -> list[str]:
        """What was held while the parameters `moved`, and where the bands come from."""
        baseline, notes = self.model._baseline, []
        calibrated = baseline.source.calibration
        if others := [name for name in calibrated if name not in moved]:
            notes.append(
                f"Held: parameters. The calibrated {listing(others, 20)} stayed as at the baseline."
                if self.hold == "parameters"
                else f"Held: targets. They were met throughout by {listing(others, 20)}."
            )
        if loosened := [name for name in moved if name not in baseline.system.free]:
            notes.append(
                f"The formula or target of {listing(loosened, 20)} was set aside to move it."
            )
        notes += self.run_notes
        if bands is not None and self.matched and bands["draws"].min() < self.matched.count:
            notes.append(
                f"Some draws have no result in places: at worst {bands['draws'].min()} have one. "
                "Bands use those that do, and are left out where these are no more than half."
            )
        return notes

    def record(self, bands: pd.DataFrame | None) -> dict[str, Any]:
        if self.matched is None:
            return {"hold": self.hold}
        lists = ("matched", "unmatched", "calibrated", "overridden")
        names = {key: getattr(self.matched, key) for key in lists}
        return {"hold": self.hold, "level": self.level, "bands": bands, **names}


def with_bands(tables: dict[str, pd.DataFrame], bands: pd.DataFrame | None) -> dict[str, Any]:
    """Bands come first, so that they are what CSV holds."""
    return tables if bands is None else {"bands": bands, **tables}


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
        "Taken in place of their formulas": matched.economies.pinned,
    }
    notes += [f"{words}: {listing(names, 60)}." for words, names in others.items() if names]
    if matched.lost:
        notes.append(f"{matched.lost} draws leave this model no steady state, and are left out.")
        if matched.lost > draws / 20:
            warn(notes[-1])
    return notes
