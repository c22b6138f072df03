"""Cells from survey records."""

from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.inputs.assignment.rows import Source
from dsge.data.inputs.assignment.surveys import Surveys, read_surveys


class BuiltCells(Result):
    """A table of cells that remembers its records, so that they can be resampled."""

    def __init__(self, surveys: Surveys) -> None:
        units = "Hours are weighted totals. The wage is the group's earnings over its hours."
        table = surveys.cells().as_table()
        super().__init__("Hours and wages by cell", {"cells": table}, notes=[units, *surveys.notes])
        self._surveys = surveys


@keeps_label
def build_cells(
    records: Source,
    *,
    wages: Source | None = None,
    top_codes: Source | None = None,
    pool: int = 1,
    task: str = "task",
) -> Result:
    """The table that `fit` reads, from weighted survey records.

    Workers under 17, the self-employed, and records without hours, earnings or labels are left out
    and counted in the notes. Pass the result to `fit` itself to allow bootstrap intervals.

    Args:
        records: One row per worker, with year, group, equipment, task, hours and, unless `wages` is
            given, earnings over those hours. Optional: weight, other_earnings, age, self_employed.
        wages: A separate survey with year, group, hours and earnings, and the same optional
            columns. It then gives each group's hours and wage, and `records` only their shares.
        top_codes: A table of year, earnings and optionally other_earnings. An amount at or above
            its top code counts as 1.5 times the code.
        pool: How many consecutive years of `wages` to pool for each year, from that year on.
        task: The column of `records` that holds the task, such as "occupation" or "sector".
    """
    return BuiltCells(read_surveys(records, wages, top_codes, pool, task))
