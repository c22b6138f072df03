"""A study with its data: what smoothing, decomposing and forecasting all start from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dsge._api.analysis.subjects import Subject, data_of, opened, study_of
from dsge._api.linear_equations import units_note
from dsge._api.model import Model
from dsge._api.selection import Names, count
from dsge._api.study import Study, nested
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import ModelError, listing, warn
from dsge.estimation.analysis.ensemble import Outputs
from dsge.estimation.analysis.histories import Histories
from dsge.estimation.estimability import check_estimable
from dsge.solvers.arrays import Floats


@dataclass(frozen=True)
class Past:
    study: Study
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
    ) -> Past:
        found, seed = opened(subject), count(seed, "seed", 0, 2**63)
        observed, study = data_of(found, data, first, last), study_of(found, draws, level)
        check_estimable(study.model._baseline, diffuse=True)
        study.check_size(len(observed), len(study.model.shocks) + observed.shape[1])
        if data is not None:
            _check_units(study, observed)
        presample = 0 if isinstance(found, Model) or data is not None else found._settings.presample
        histories = Histories(study.ensemble, observed.to_numpy(dtype=float), seed)
        return cls(study, observed, histories, seed, presample)

    @property
    def ends(self) -> list[float]:
        return [(1 - self.study.level) / 2, (1 + self.study.level) / 2]

    def outputs(self, variables: Names, units: str, ahead: int = 0) -> tuple[Outputs, list[str]]:
        """The variables asked for, or all that the data can place, and the notes on them."""
        outputs, notes = self.study.outputs(variables, units, as_data=True), []
        ignorance = pd.Series(self.histories.ignorance(outputs), outputs.names)
        if lost := list(ignorance.index[ignorance == 2]):
            fault = (
                f"The data reveal neither the level nor the changes of {listing(lost)}: a unit "
                "root moves them, and no observable shows it."
            )
            if variables:
                raise ModelError(f"{fault} Choose other variables, or add an observable.")
            outputs = self.study.outputs(list(ignorance.index[ignorance < 2]), units, as_data=True)
            notes.append(f"{fault} They are left out.")
        if relative := list(ignorance.index[ignorance == 1]):
            notes.append(
                f"The data do not reveal the level of {listing(relative, 30)}, which a unit root "
                f"moves: shown as the change since {self.data.index[0]}."
            )
        self.study.check_size(len(self.data) + ahead, len(outputs.names))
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
        diffuse = self.study.ensemble.origins.diffuse.size
        start = " Unit roots start diffusely." if diffuse else ""
        return [*self.study.notes, f"Sample: {index[0]} to {index[-1]}{missing}.{start}", *rest]

    def band_note(self, unknowns: str) -> str:
        both = "the parameters, as well as " if self.study.over_draws else ""
        return (
            f"lower and upper bound the {self.study.band}, which covers the uncertainty about "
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


def _check_units(study: Study, observed: pd.DataFrame) -> None:
    """The warnings that an estimation gives where data and model plainly disagree."""
    from dsge.estimation.estimability import disagreements, implied_moments

    moments = implied_moments(study.ensemble.first, len(observed))
    for message in disagreements(observed, *moments):
        warn(message)
