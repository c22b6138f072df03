"""From what a user names (a model with data, a fit or a run folder) to draws and their past."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from dsge._api.arguments import MOST_DRAWS, Names, checked_level, checked_seed, is_run
from dsge._api.dynamics import nested, outputs_of, units_note
from dsge._api.model import Model, load
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, ModelError, count, listing, warn
from dsge.estimation.estimability import check_estimable, disagreements, implied_moments
from dsge.estimation.histories import Histories
from dsge.estimation.model_draws import ModelDraws
from dsge.estimation.observations import observations
from dsge.estimation.workers import Scheduler
from dsge.models.dynamics.rules import Outputs
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from dsge._api.estimation import Fit


Subject: TypeAlias = "Model | Fit | str | os.PathLike[str]"


def opened(subject: Subject) -> Model | Fit:
    """A folder is a run, unless it holds none and a shipped model has its name."""
    if isinstance(subject, Model):
        return subject
    if isinstance(subject, str | os.PathLike) and not is_run(subject):
        return load(subject)
    from dsge._api.estimation import Fit, load_run

    if isinstance(subject, str | os.PathLike):
        return load_run(subject)
    if not isinstance(subject, Fit):
        raise DsgeError(
            f"Expected a model, a fit or the folder of a run, not a {type(subject).__name__}."
        )
    return subject


def model_of(subject: Model | Fit) -> Model:
    return subject if isinstance(subject, Model) else subject.model


def data_of(
    subject: Model | Fit, data: DataSource | None, first: PeriodLike | None, last: PeriodLike | None
) -> pd.DataFrame:
    """The observables made from `data`, or else those on which a run was estimated."""
    if data is not None:
        return observations(model_of(subject)._baseline.source, data, first=first, last=last)
    if isinstance(subject, Model):
        raise DsgeError(
            f"{subject.name} is a model, so this needs data too. Name a data file after it, or "
            "name the folder of a run instead."
        )
    if first is not None or last is not None:
        raise DsgeError("A run keeps its own sample. To choose another, name the data as well.")
    return subject.data


@dataclass(frozen=True)
class Past:
    """Draws with their data: what smoothing, decomposing and forecasting all start from."""

    draws: ModelDraws
    data: pd.DataFrame
    histories: Histories
    seed: int
    presample: int

    @classmethod
    def of(
        cls,
        subject: Subject,
        data: DataSource | None,
        first: PeriodLike | None,
        last: PeriodLike | None,
        draws: int,
        level: float,
        seed: int,
        jobs: int | None,
        scheduler: Scheduler,
    ) -> Past:
        found, seed = opened(subject), checked_seed(seed)
        observed = data_of(found, data, first, last)
        if isinstance(found, Model):
            level, _ = checked_level(level), count(draws, "draws", 2, MOST_DRAWS)
            solved, presample = found.solve()._draws.using(level, jobs, scheduler), 0
        else:
            solved = found._solved(draws, level, jobs, scheduler)
            presample = found._settings.presample if data is None else 0
        check_estimable(solved.baseline, diffuse=True)
        solved.check_size(len(observed), len(solved.system.shocks) + observed.shape[1])
        if data is not None:  # An estimation has given these warnings for its own data.
            for message in disagreements(observed, *implied_moments(solved.first, len(observed))):
                warn(message)
        histories = Histories(solved, observed.to_numpy(dtype=float), seed)
        return cls(solved, observed, histories, seed, presample)

    @property
    def observables(self) -> list[str]:
        return list(self.draws.system.observables)

    def outputs(self, variables: Names, units: str, ahead: int = 0) -> tuple[Outputs, list[str]]:
        """The variables asked for, or all that the data can place, and the notes on them."""
        outputs, notes = outputs_of(self.draws, variables, units, as_data=True), []
        ignorance = pd.Series(self.histories.ignorance(outputs), outputs.names)
        if lost := list(ignorance.index[ignorance == 2]):
            fault = (
                f"The data reveal neither the level nor the changes of {listing(lost)}: a unit "
                "root moves them, and no observable shows it."
            )
            if variables:
                raise ModelError(f"{fault} Choose other variables, or add an observable.")
            outputs = outputs_of(
                self.draws, list(ignorance.index[ignorance < 2]), units, as_data=True
            )
            notes.append(f"{fault} They are left out.")
        if relative := list(ignorance.index[ignorance == 1]):
            notes.append(
                f"The data do not reveal the level of {listing(relative, 30)}, which a unit root "
                f"moves: shown as the change since {self.data.index[0]}."
            )
        self.draws.check_size(len(self.data) + ahead, len(outputs.names))
        deviations = {name: unit for name, unit in outputs.units.items() if unit != "data"}
        if deviations:
            notes.append(units_note(deviations))
        if len(deviations) < len(outputs.names):
            notes.append("Observables are in the units of the data, with their means and trends.")
        return outputs, notes

    def notes(self, *rest: str) -> list[str]:
        """Where the parameters and the data come from, and then `rest`."""
        index, gaps = self.data.index, int(self.data.isna().sum().sum())
        missing = f", with {gaps:,} value{'s' * (gaps > 1)} missing" if gaps else ""
        diffuse = self.draws.initial.diffuse.size
        start = " Unit roots start diffusely." if diffuse else ""
        return [*self.draws.notes, f"Sample: {index[0]} to {index[-1]}{missing}.{start}", *rest]

    def band_note(self, unknowns: str) -> str:
        both = "the parameters, as well as " if self.draws.over_draws else ""
        return (
            f"lower and upper bound the {self.draws.band_name}, which covers the uncertainty about "
            f"{both}{unknowns}."
        )


def dated_table(
    names: Sequence[str], index: pd.Index, columns: Sequence[str], values: Floats
) -> pd.DataFrame:
    """`values` (columns, periods, variables) with a row for each variable and period."""
    rows = pd.MultiIndex.from_product([names, index], names=["variable", "period"])
    return pd.DataFrame(values.T.reshape(len(rows), len(columns)), rows, list(columns))


def dated_record(
    names: Sequence[str], index: pd.Index, columns: Sequence[str], values: Floats
) -> dict[str, object]:
    return {"index": list(map(str, index)), **nested(values.swapaxes(1, 2), columns, names)}
