"""The user's files, and the paper's aggregates as far as their traits define them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from dsge import assignment
from dsge._api.assignment.study import Study, Year
from dsge._output.result import Result
from dsge.data.inputs.assignment.companions import has_trait
from dsge.data.inputs.assignment.rows import Source
from dsge.errors import DataError

PREMIUM, GENDER, EDUCATION = "skill premium", "gender gap", "education"
_COLLEGE = ("college=1", "education>=16", "degree=CLG,GTC", "education=CLG,GTC")


class Lacking(Exception):
    """A table cannot be made without something that was not given."""


@dataclass(frozen=True)
class Inputs:
    """`options` are those of `dsge.assignment.fit`."""

    data: Source
    trade: Source | None
    sectors: Source | None
    first: Year
    last: Year
    options: Mapping[str, Any]

    @cached_property
    def baseline(self) -> assignment.Economy:
        """The economy without aggregates or variations."""
        return assignment.fit(self.data, **self.options)

    @property
    def study(self) -> Study:
        return self.baseline._study

    @cached_property
    def span(self) -> tuple[int, int]:
        return self.study.span(self.first, self.last)

    @cached_property
    def periods(self) -> dict[str, tuple[int, int]]:
        """Each pair of consecutive years in the span, then the whole span."""
        years, (start, end) = self.study.cells.years, self.span
        spans = [*((year, year + 1) for year in range(start, end)), self.span]
        return {f"{years[one]}-{years[other]}": (one, other) for one, other in spans}

    def has(self, trait: str) -> bool:
        return has_trait(self.study.groups.traits, trait)

    @cached_property
    def ladder(self) -> str | None:
        """The trait that names the levels of education."""
        return next(filter(self.has, ("degree", "education")), None)

    @cached_property
    def aggregates(self) -> dict[str, str]:
        definitions = {
            PREMIUM: next(filter(self._selects, _COLLEGE), None),
            GENDER: "female=0 vs female=1" if self.has("female") else None,
            EDUCATION: self.ladder and f"by {self.ladder}",
        }
        return {name: definition for name, definition in definitions.items() if definition}

    def _selects(self, selection: str) -> bool:
        try:
            return not self.study.groups.select(selection).all()
        except DataError:
            return False

    def economy(
        self, *aggregates: str, data: Source | None = None, **options: Any
    ) -> assignment.Economy:
        """The economy with those of `aggregates` that are defined. With none, it reports groups."""
        wanted = {name: self.aggregates[name] for name in aggregates if name in self.aggregates}
        source = self.baseline if data is None else data
        return assignment.fit(source, aggregates=wanted, **{**self.options, **options})

    @property
    def years(self) -> dict[str, Any]:
        """The span, as the options `first` and `last`."""
        first, last = (self.study.cells.years[year] for year in self.span)
        return {"first": first, "last": last}


def beside(
    title: str,
    ours: pd.DataFrame,
    printed: pd.DataFrame,
    *notes: str,
    figure: Result | None = None,
) -> Result:
    """Our rows, each followed by the paper's row of the same label. Its other rows come last."""
    if "group" in ours.index.names:
        table = ours
        notes = (*notes, "By group: the paper's aggregates need education and female in --groups.")
    else:
        table = pd.concat({"ours": ours, "paper": printed}, names=["source"])
        table = table.reorder_levels([*range(1, table.index.nlevels), 0])
        table = table.iloc[pd.factorize(table.index.droplevel(-1))[0].argsort(kind="stable")]
    draw = None if figure is None else figure._draw
    return Result(title, {"table": table}, notes=notes, draw=draw)
