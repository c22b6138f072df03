"""A fitted economy with what the user has said about its groups, as every result needs it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.assignment.values import elasticities_note
from dsge.data.inputs.assignment.cells import Cells
from dsge.data.inputs.assignment.surveys import Surveys
from dsge.errors import DataError, listing, warn
from dsge.estimation.assignment.aggregates import Gap, Groups, contrasts
from dsge.estimation.assignment.decomposition import Span, decompose
from dsge.estimation.assignment.estimator import Estimates, estimate, lookalike
from dsge.models.assignment.structure import Array

Year = int | str | None

_VISIBLE = 5e-4  # log points: it would show in a table of three decimals


@dataclass(frozen=True)
class Study:
    """`table` is the data as read, before any restriction merged its tasks or equipment.

    `parameters` names the columns of the traits that hold θ or α, and so are no traits.
    """

    table: Cells
    estimates: Estimates
    groups: Groups
    task_traits: pd.DataFrame | None
    gaps: Mapping[str, Gap]
    surveys: Surveys | None
    parameters: tuple[str, ...]
    choices: tuple[str, ...]

    @property
    def cells(self) -> Cells:
        return self.estimates.cells

    def span(self, first: Year, last: Year) -> Span:
        cells = self.cells
        if len(cells.years) == 1:
            raise DataError(
                f"{cells.source} holds only {cells.years[0]}. A change needs two years."
            )
        start = 0 if first is None else cells.position(first)
        return start, self.year(last)

    def year(self, year: Year) -> int:
        return len(self.cells.years) - 1 if year is None else self.cells.position(year)

    def between(self, span: Span) -> str:
        return f"{self.cells.years[span[0]]} to {self.cells.years[span[1]]}"

    def with_structure(self, **changes: Any) -> "Study":
        """The same table fitted at other elasticities."""
        old = self.estimates
        structure = replace(old.structure, **changes)
        return replace(self, estimates=estimate(old.cells, structure, old.channels, old.method))

    def split(self, span: Span, shapley: bool = False) -> dict[str, Array]:
        """The decomposition, with a warning where the table does not determine it."""
        parts = decompose(self.estimates, span, shapley)
        if self._lookalike is not None:
            others = decompose(self._lookalike, span, shapley)
            doubts = {name: np.abs(parts[name] - others[name]).max() for name in parts}
            doubtful = [n for n, size in doubts.items() if size > _VISIBLE and n != "interaction"]
            if doubtful:
                warn(
                    f"{self.cells.source} does not identify {listing(doubtful)} from "
                    f"{self.between(span)}: too few cells that are occupied in both years link the "
                    "groups and tasks. Other splits fit as well as this one, which takes what "
                    "shares cannot show as unchanged. Merge thin groups or tasks."
                )
        return parts

    @cached_property
    def _lookalike(self) -> Estimates | None:
        return None if self.cells.hours.all() else lookalike(self.estimates)

    def tables(self, by_group: Mapping[str, Array], labor: Array) -> dict[str, pd.DataFrame]:
        """Columns of log changes by aggregate, if there is any, and by group.

        `labor` (years, G) holds the hours that weight the groups.
        """
        groups = pd.DataFrame(by_group, index=pd.Index(self.cells.groups, name="group"))
        if not self.gaps:
            return {"groups": groups}
        names = pd.Index(list(self.gaps), name="aggregate")
        values = contrasts(self.gaps, labor) @ groups.to_numpy()
        return {"aggregates": pd.DataFrame(values, names, groups.columns), "groups": groups}

    def main_table(self, by_group: Mapping[str, Array], labor: Array) -> pd.DataFrame:
        return next(iter(self.tables(by_group, labor).values()))

    @property
    def unit(self) -> str:
        """The main table's unit, as an axis label."""
        if self.gaps:
            return "Change in the log wage gap"
        return f"Change in log wage, relative to {self.cells.groups[0]}"

    def notes(self, years: Sequence[int]) -> list[str]:
        """The units of `tables`, weighted by the hours of `years`, and the choices made."""
        notes = [f"Changes in log wages. Groups are relative to '{self.cells.groups[0]}'."]
        if self.gaps:
            when = listing(dict.fromkeys(self.cells.years[year] for year in years))
            notes.append(f"Aggregates weight groups by their mean share of hours in {when}.")
        return [*notes, elasticities_note(self.estimates.structure), *self.choices]
