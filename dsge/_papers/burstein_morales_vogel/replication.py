"""The tables and the figure of Burstein, Morales and Vogel (2014), for any table of cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.simulated import label_all
from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel import api, printed
from dsge._papers.burstein_morales_vogel.accounting import FittedEconomy, Year
from dsge._papers.burstein_morales_vogel.aggregates import contrasts
from dsge._papers.burstein_morales_vogel.data import ALPHA, RHO, THETA, has_trait, trait
from dsge.data.sources import OneSource
from dsge.errors import DataError, EstimationError, listing, warn

TITLE = "Burstein, Morales and Vogel (2014): accounting for changes in between-group inequality"

_SIMULATED = "assignment-simulated"

_PREMIUM, _GENDER, _EDUCATION = "skill premium", "gender gap", "education"
_COLLEGE = ("college=1", "education>=16", "degree=CLG,GTC", "education=CLG,GTC")

_MOST_LEVELS = 10

_POLARIZATION_START = "1989"


def results(
    *,
    data: OneSource | None = None,
    groups: OneSource | None = None,
    tasks: OneSource | None = None,
    trade: OneSource | None = None,
    sectors: OneSource | None = None,
    first: Year = None,
    last: Year = None,
    theta: float = THETA,
    rho: float = RHO,
    alpha: float = ALPHA,
    method: str = "joint",
) -> dict[str, Result]:
    """Without `data`, the simulated cells, with their traits and import shares."""
    if data is None:
        data = _SIMULATED
        groups, tasks, trade = (
            f"assignment-{name}-simulated" if given is None else given
            for name, given in (("groups", groups), ("tasks", tasks), ("trade", trade))
        )
    options = {"groups": groups, "tasks": tasks, "theta": theta, "rho": rho, "alpha": alpha}
    inputs = _PaperInputs(data, trade, sectors, first, last, {**options, "method": method})
    notes = [*inputs.study.notes(inputs.span)[1:], *_caveats(inputs)]
    made, status = {}, {}
    for stem, make in _CONTENTS.items():
        name = stem.replace("_", " ").capitalize()
        try:
            made[stem], status[name] = make(inputs), "written"
        except (_Lacking, EstimationError) as lack:
            status[name] = f"skipped: {str(lack).rstrip('.')}"
            warn(f"{name} was {status[name]}.")
    contents = pd.Series(status, name="status").rename_axis("result").to_frame()
    overview = Result("Contents", {"contents": contents}, notes=notes)
    return label_all({"contents": overview, **made}, inputs.baseline)


def _caveats(inputs: _PaperInputs) -> list[str]:
    caveats = ["Rows marked 'paper' are the printed figures, for the United States in 1984-2003."]
    if lacking := [name for name in (_PREMIUM, _GENDER) if name not in inputs.aggregates]:
        caveats.append(
            f"The {listing(lacking)} cannot be formed: give --groups with college (0 or 1) or "
            "education (in years), and female (0 or 1). Tables without an aggregate are by group."
        )
        warn(caveats[-1])
    return caveats


class _Lacking(Exception):
    """A table cannot be made without something that was not given."""


@dataclass(frozen=True)
class _PaperInputs:
    """The user's files, and the paper's aggregates as far as their traits define them.

    `options` are those of `dsge.assignment.fit`.
    """

    data: OneSource
    trade: OneSource | None
    sectors: OneSource | None
    first: Year
    last: Year
    options: Mapping[str, Any]

    @cached_property
    def baseline(self) -> api.Economy:
        """The economy without aggregates or variations."""
        return api.fit(self.data, **self.options)

    @property
    def study(self) -> FittedEconomy:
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
            _PREMIUM: next(filter(self._selects, _COLLEGE), None),
            _GENDER: "female=0 vs female=1" if self.has("female") else None,
            _EDUCATION: self.ladder and f"by {self.ladder}",
        }
        return {name: definition for name, definition in definitions.items() if definition}

    def _selects(self, selection: str) -> bool:
        try:
            return not self.study.groups.select(selection).all()
        except DataError:
            return False

    def economy(
        self, *aggregates: str, data: OneSource | None = None, **options: Any
    ) -> api.Economy:
        """The economy with those of `aggregates` that are defined. With none, it reports groups."""
        wanted = {name: self.aggregates[name] for name in aggregates if name in self.aggregates}
        source = self.baseline if data is None else data
        return api.fit(source, aggregates=wanted, **{**self.options, **options})

    @property
    def years(self) -> dict[str, Any]:
        """The span, as the options `first` and `last`."""
        first, last = (self.study.cells.years[year] for year in self.span)
        return {"first": first, "last": last}


def _fit(inputs: _PaperInputs) -> Result:
    economy = inputs.baseline
    title = "Section 5.3: fit to the shares of hours"
    return _beside(title, economy.table, printed.FIT, economy.notes[0], figure=economy)


def _table_1(inputs: _PaperInputs) -> Result:
    cells, groups = inputs.study.cells, inputs.study.groups
    if len(cells.equipment) == 1:
        raise _Lacking("needs two or more types of equipment")
    sets = {"all": groups.select(cells.groups)}
    if inputs.has("female"):
        sets |= {"men": groups.select("female=0"), "women": groups.select("female=1")}
    for name in filter(inputs.has, filter(None, (inputs.ladder, "age"))):
        values = trait(pd.DataFrame(groups.traits), name)
        for value in values.unique() if values.nunique() <= _MOST_LEVELS else ():
            label = value if isinstance(value, str) else f"{name} {value:g}"
            sets[label] = (values == value).to_numpy()
    members = np.array(list(sets.values()), dtype=float)
    percent = 100 * (members @ cells.hours[:, :, 1:].sum(axis=(2, 3)).T) / (members @ cells.labor.T)
    table = pd.DataFrame(percent, pd.Index(list(sets), name="workers"), list(cells.years))
    note = f"Percent of hours with equipment other than '{cells.equipment[0]}'."
    return _beside("Table 1: the use of computers", table, printed.TABLE_1, note)


def _table_2(inputs: _PaperInputs) -> Result:
    if inputs.options["groups"] is None and inputs.options["tasks"] is None:
        raise _Lacking("needs --groups and --tasks")
    result = inputs.baseline.project()
    partial = [
        f"The rows that need --{flag} are left out."
        for flag in ("groups", "tasks")
        if inputs.options[flag] is None
    ]
    title = "Table 2: comparative advantage"
    return _beside(title, result.table, printed.TABLE_2, *result.notes, *partial)


def _table_3(inputs: _PaperInputs) -> Result:
    economy = inputs.economy(_EDUCATION)
    cells, gaps = economy._study.cells, economy._study.gaps
    capital, labor = (
        economy.tables[name].reindex(columns=cells.years, fill_value=0.0)
        for name in ("capital_productivity", "labor_productivity")
    )
    ratios = [*(f"{name}/{cells.equipment[0]}" for name in cells.equipment[1:]), *gaps]
    if not ratios:
        raise _Lacking("needs two or more types of equipment, or education in --groups")
    columns = {}
    for label, span in inputs.periods.items():
        equipment, groups = (np.diff(t.to_numpy()[:, span])[:, 0] for t in (capital, labor))
        education = contrasts(gaps, cells.labor[list(span)]) @ groups if gaps else []
        columns[label] = [*(equipment[1:] - equipment[0]), *education]
    table = inputs.options["theta"] * pd.DataFrame(columns, pd.Index(ratios, name="ratio"))
    note = "Changes in log τ, which is theta times log productivity."
    return _beside("Table 3: changes in relative productivity", table, printed.TABLE_3, note)


def _table_4(inputs: _PaperInputs) -> Result:
    economy, years = inputs.economy(_PREMIUM), inputs.study.cells.years
    results = {
        label: economy.decompose(first=years[start], last=years[end])
        for label, (start, end) in inputs.periods.items()
    }
    note = "Changes in logs. Each period weights groups by its own two years' shares of hours."
    return _beside("Table 4: the skill premium", _stack(results, "years"), printed.TABLE_4, note)


def _table_5(inputs: _PaperInputs) -> Result:
    if _EDUCATION not in inputs.aggregates:
        raise _Lacking("needs degree or education in --groups")
    result = inputs.economy(_EDUCATION).decompose(**inputs.years)
    title = "Table 5: wages by education"
    return _beside(title, result.table, printed.TABLE_5, *result.notes, figure=result)


def _figure_1(inputs: _PaperInputs) -> Result:
    groups, years = inputs.study.groups, inputs.years
    if _POLARIZATION_START in inputs.study.cells.years[slice(*inputs.span)]:
        years["first"] = _POLARIZATION_START
    among = "female=0" if inputs.has("female") else groups.names
    wages = inputs.study.cells.wage[inputs.study.year(years["first"]), groups.select(among)]
    if len(set(wages)) < 2:
        raise _Lacking("needs groups with different wages")
    result = inputs.baseline.polarization(**years, among=among, degree=min(3, len(set(wages)) - 1))
    who = "men" if inputs.has("female") else "all groups"
    result.title = f"Figure 1: {result.title.lower()}, {who}"
    return result


def _table_6(inputs: _PaperInputs) -> Result:
    results = {
        only or "all": inputs.economy(_PREMIUM, _GENDER, only=only).decompose(**inputs.years)
        for only in (None, "labor-equipment", "labor-task")
    }
    title = "Table 6: restricted comparative advantage"
    return _beside(title, _stack(results, "advantage"), printed.TABLE_6, *results["all"].notes)


def _table_7(inputs: _PaperInputs) -> Result:
    results = {
        changing or "none": inputs.economy(_PREMIUM, changing=changing).decompose(**inputs.years)
        for changing in (None, "labor-equipment", "labor-task", "equipment-task")
    }
    title = "Table 7: comparative advantage that changes over time"
    return _beside(title, _stack(results, "changing"), printed.TABLE_7, *results["none"].notes)


def _table_8(inputs: _PaperInputs) -> Result:
    economy = inputs.economy(_PREMIUM)
    result = economy.sensitivity("theta", (2, 2.9, 3.1, 3.3, 4), **inputs.years)
    curves = economy.sensitivity("theta", **inputs.years)
    title, table = "Table 8: other values of θ", result.table.rename("{:g}".format, level="theta")
    return _beside(title, table, printed.TABLE_8, *result.notes, figure=curves)


def _table_9(inputs: _PaperInputs) -> Result:
    economies = {
        changing or "none": inputs.economy(_PREMIUM, changing=changing)
        for changing in (None, "equipment-task")
    }
    results = {
        label: economy.sensitivity("rho", (0.5, 1, 2), **inputs.years)
        for label, economy in economies.items()
    }
    return _beside(
        "Table 9: other values of ρ",
        _stack(results, "changing").rename(index="{:g}".format, level="rho"),
        printed.TABLE_9,
        *results["none"].notes,
        "The paper's 0.096 is from its Table 7. Its Table 9 prints -0.120 for the same figure.",
        figure=economies["none"].sensitivity("rho", **inputs.years),
    )


def _table_10(inputs: _PaperInputs) -> Result:
    if inputs.trade is None:
        raise _Lacking("needs --trade")
    economy = inputs.economy(_PREMIUM, _EDUCATION)
    result = economy.trade(inputs.trade, first=inputs.first, last=inputs.last)
    title = "Table 10: moving to autarky"
    return _beside(title, result.table, printed.TABLE_10, *result.notes, figure=result)


def _table_11(inputs: _PaperInputs) -> Result:
    years = inputs.study.cells.years
    logs = inputs.baseline.tables["task_shifters"].reindex(columns=years, fill_value=0.0)
    table = np.exp(logs[inputs.years["last"]] - logs[inputs.years["first"]]).to_frame("shifter")
    if inputs.study.task_traits is not None:
        table = table.join(inputs.study.task_traits.drop(columns="shifter", errors="ignore"))
    note = "The factor by which demand for each task changed, relative to the first task."
    return _beside("Table 11: task shifters", table, printed.TABLE_11, note)


def _table_12(inputs: _PaperInputs) -> Result:
    if inputs.sectors is None:
        raise _Lacking("needs --sectors, a table of cells with sectors as tasks")
    economy = inputs.economy(_PREMIUM, _GENDER, data=inputs.sectors, tasks=None)
    result = economy.decompose(**inputs.years)
    return _beside("Table 12: sectors as tasks", result.table, printed.TABLE_12, *result.notes)


def _by_group(inputs: _PaperInputs) -> Result:
    return inputs.baseline.decompose(**inputs.years)


def _shapley(inputs: _PaperInputs) -> Result:
    return inputs.economy(_PREMIUM, _GENDER, _EDUCATION).decompose(**inputs.years, shapley=True)


def _stack(results: dict[str, Result], name: str) -> pd.DataFrame:
    table = pd.concat({label: result.table for label, result in results.items()}, names=[name])
    return table[sorted(table, key=lambda column: column == "interaction")]


def _beside(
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


_CONTENTS: dict[str, Callable[[_PaperInputs], Result]] = {
    "fit": _fit,
    "table_1": _table_1,
    "table_2": _table_2,
    "table_3": _table_3,
    "table_4": _table_4,
    "table_5": _table_5,
    "figure_1": _figure_1,
    "table_6": _table_6,
    "table_7": _table_7,
    "table_8": _table_8,
    "table_9": _table_9,
    "table_10": _table_10,
    "table_11": _table_11,
    "table_12": _table_12,
    "groups": _by_group,
    "shapley": _shapley,
}
