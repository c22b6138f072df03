"""The tables that decompose wage changes: Tables 4 to 10 and 12, and Figure 1."""

import pandas as pd

from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel import printed
from dsge._papers.burstein_morales_vogel.inputs import (
    EDUCATION,
    GENDER,
    PREMIUM,
    Inputs,
    Lacking,
    beside,
)

_POLARIZATION_START = "1989"


def _stack(results: dict[str, Result], name: str) -> pd.DataFrame:
    table = pd.concat({label: result.table for label, result in results.items()}, names=[name])
    return table[sorted(table, key=lambda column: column == "interaction")]


def by_group(inputs: Inputs) -> Result:
    return inputs.baseline.decompose(**inputs.years)


def shapley(inputs: Inputs) -> Result:
    return inputs.economy(PREMIUM, GENDER, EDUCATION).decompose(**inputs.years, shapley=True)


def table_4(inputs: Inputs) -> Result:
    economy, years = inputs.economy(PREMIUM), inputs.study.cells.years
    results = {
        label: economy.decompose(first=years[start], last=years[end])
        for label, (start, end) in inputs.periods.items()
    }
    note = "Changes in logs. Each period weights groups by its own two years' shares of hours."
    return beside("Table 4: the skill premium", _stack(results, "years"), printed.TABLE_4, note)


def table_5(inputs: Inputs) -> Result:
    if EDUCATION not in inputs.aggregates:
        raise Lacking("needs degree or education in --groups")
    result = inputs.economy(EDUCATION).decompose(**inputs.years)
    title = "Table 5: wages by education"
    return beside(title, result.table, printed.TABLE_5, *result.notes, figure=result)


def figure_1(inputs: Inputs) -> Result:
    groups, years = inputs.study.groups, inputs.years
    if _POLARIZATION_START in inputs.study.cells.years[slice(*inputs.span)]:
        years["first"] = _POLARIZATION_START
    among = "female=0" if inputs.has("female") else groups.names
    wages = inputs.study.cells.wage[inputs.study.year(years["first"]), groups.select(among)]
    if len(set(wages)) < 2:
        raise Lacking("needs groups with different wages")
    result = inputs.baseline.polarization(**years, among=among, degree=min(3, len(set(wages)) - 1))
    who = "men" if inputs.has("female") else "all groups"
    result.title = f"Figure 1: {result.title.lower()}, {who}"
    return result


def table_6(inputs: Inputs) -> Result:
    results = {
        only or "all": inputs.economy(PREMIUM, GENDER, only=only).decompose(**inputs.years)
        for only in (None, "labor-equipment", "labor-task")
    }
    title = "Table 6: restricted comparative advantage"
    return beside(title, _stack(results, "advantage"), printed.TABLE_6, *results["all"].notes)


def table_7(inputs: Inputs) -> Result:
    results = {
        changing or "none": inputs.economy(PREMIUM, changing=changing).decompose(**inputs.years)
        for changing in (None, "labor-equipment", "labor-task", "equipment-task")
    }
    title = "Table 7: comparative advantage that changes over time"
    return beside(title, _stack(results, "changing"), printed.TABLE_7, *results["none"].notes)


def table_8(inputs: Inputs) -> Result:
    economy = inputs.economy(PREMIUM)
    result = economy.sensitivity("theta", (2, 2.9, 3.1, 3.3, 4), **inputs.years)
    curves = economy.sensitivity("theta", **inputs.years)
    title, table = "Table 8: other values of θ", result.table.rename("{:g}".format, level="theta")
    return beside(title, table, printed.TABLE_8, *result.notes, figure=curves)


def table_9(inputs: Inputs) -> Result:
    economies = {
        changing or "none": inputs.economy(PREMIUM, changing=changing)
        for changing in (None, "equipment-task")
    }
    results = {
        label: economy.sensitivity("rho", (0.5, 1, 2), **inputs.years)
        for label, economy in economies.items()
    }
    return beside(
        "Table 9: other values of ρ",
        _stack(results, "changing").rename(index="{:g}".format, level="rho"),
        printed.TABLE_9,
        *results["none"].notes,
        "The paper's 0.096 is from its Table 7. Its Table 9 prints -0.120 for the same figure.",
        figure=economies["none"].sensitivity("rho", **inputs.years),
    )


def table_10(inputs: Inputs) -> Result:
    if inputs.trade is None:
        raise Lacking("needs --trade")
    economy = inputs.economy(PREMIUM, EDUCATION)
    result = economy.trade(inputs.trade, first=inputs.first, last=inputs.last)
    title = "Table 10: moving to autarky"
    return beside(title, result.table, printed.TABLE_10, *result.notes, figure=result)


def table_12(inputs: Inputs) -> Result:
    if inputs.sectors is None:
        raise Lacking("needs --sectors, a table of cells with sectors as tasks")
    economy = inputs.economy(PREMIUM, GENDER, data=inputs.sectors, tasks=None)
    result = economy.decompose(**inputs.years)
    return beside("Table 12: sectors as tasks", result.table, printed.TABLE_12, *result.notes)
