"""The tables that describe the data and the estimates: the fit, and Tables 1 to 3 and 11."""

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel import printed
from dsge._papers.burstein_morales_vogel.inputs import EDUCATION, Inputs, Lacking, beside
from dsge.data.inputs.assignment.companions import trait
from dsge.estimation.assignment.aggregates import contrasts

_MOST_LEVELS = 10


def fit(inputs: Inputs) -> Result:
    economy = inputs.baseline
    title = "Section 5.3: fit to the shares of hours"
    return beside(title, economy.table, printed.FIT, economy.notes[0], figure=economy)


def table_1(inputs: Inputs) -> Result:
    cells, groups = inputs.study.cells, inputs.study.groups
    if len(cells.equipment) == 1:
        raise Lacking("needs two or more types of equipment")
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
    return beside("Table 1: the use of computers", table, printed.TABLE_1, note)


def table_2(inputs: Inputs) -> Result:
    if inputs.options["groups"] is None and inputs.options["tasks"] is None:
        raise Lacking("needs --groups and --tasks")
    result = inputs.baseline.project()
    partial = [
        f"The rows that need --{flag} are left out."
        for flag in ("groups", "tasks")
        if inputs.options[flag] is None
    ]
    title = "Table 2: comparative advantage"
    return beside(title, result.table, printed.TABLE_2, *result.notes, *partial)


def table_3(inputs: Inputs) -> Result:
    economy = inputs.economy(EDUCATION)
    cells, gaps = economy._study.cells, economy._study.gaps
    capital, labor = (
        economy.tables[name].reindex(columns=cells.years, fill_value=0.0)
        for name in ("capital_productivity", "labor_productivity")
    )
    ratios = [*(f"{name}/{cells.equipment[0]}" for name in cells.equipment[1:]), *gaps]
    if not ratios:
        raise Lacking("needs two or more types of equipment, or education in --groups")
    columns = {}
    for label, span in inputs.periods.items():
        equipment, groups = (np.diff(t.to_numpy()[:, span])[:, 0] for t in (capital, labor))
        education = contrasts(gaps, cells.labor[list(span)]) @ groups if gaps else []
        columns[label] = [*(equipment[1:] - equipment[0]), *education]
    table = inputs.options["theta"] * pd.DataFrame(columns, pd.Index(ratios, name="ratio"))
    note = "Changes in log τ, which is theta times log productivity."
    return beside("Table 3: changes in relative productivity", table, printed.TABLE_3, note)


def table_11(inputs: Inputs) -> Result:
    years = inputs.study.cells.years
    logs = inputs.baseline.tables["task_shifters"].reindex(columns=years, fill_value=0.0)
    table = np.exp(logs[inputs.years["last"]] - logs[inputs.years["first"]]).to_frame("shifter")
    if inputs.study.task_traits is not None:
        table = table.join(inputs.study.task_traits.drop(columns="shifter", errors="ignore"))
    note = "The factor by which demand for each task changed, relative to the first task."
    return beside("Table 11: task shifters", table, printed.TABLE_11, note)
