"""The tables and figures of Taniguchi and Yamada (2020), ours beside the printed ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from dsge._api.simulated import label_all
from dsge._output.result import Result
from dsge._papers.taniguchi_yamada import printed
from dsge._papers.taniguchi_yamada.accounting import Span, covered
from dsge._papers.taniguchi_yamada.api import TaniguchiYamadaFit, fit_taniguchi_yamada
from dsge._papers.taniguchi_yamada.estimator import NotIdentified
from dsge._papers.taniguchi_yamada.model import PARAMETERS
from dsge._papers.taniguchi_yamada.simulation import SHIPPED
from dsge.data.sources import OneSource
from dsge.errors import warn

TITLE = "Taniguchi and Yamada (2020): ICT capital, skills and gender"

_PRINTED = "The printed figures are for 11 OECD countries, 1980-2005."


def results(
    *,
    data: OneSource = SHIPPED,
    industries: OneSource | None = None,
    difference: int = 5,
    countries: str | Sequence[str] | None = None,
    first: int | None = None,
    last: int | None = None,
    weight: str = "identity",
    draws: int = 500,
    seed: int = 0,
    progress: bool = True,
) -> dict[str, Result]:
    """Table 2 has 5- and 10-year differences; Tables 3 to 8 use `difference`."""
    fit_over = partial(
        fit_taniguchi_yamada,
        data,
        industries=industries,
        countries=countries,
        first=first,
        last=last,
        weight=weight,
        draws=draws,
        seed=seed,
        progress=progress,
    )
    fit = fit_over(difference=difference)
    fits = {difference: fit}
    for length in sorted({5, 10} - {difference}):
        try:
            fits[length] = fit_over(difference=length)
        except NotIdentified as error:
            warn(f"Table 2 has no {length}-year differences. {error}")
    tables = {
        "table1_preliminary": _beside("Table 1", fit.preliminary(), printed.TABLE_1),
        "table2_estimates": _table_2(dict(sorted(fits.items()))),
        "table3_robustness": _beside("Table 3", fit.robustness(), printed.TABLE_3, unmatched=True),
        **_analyses(fit),
        "table8_nestings": _beside("Table 8", fit.nestings(), printed.TABLE_8, unmatched=True),
    }
    for table in tables.values():
        table.notes += (_PRINTED,)
    return label_all({**_figures(fit), **dict(sorted(tables.items()))}, fit)


def _figures(fit: TaniguchiYamadaFit) -> dict[str, Result]:
    country = "USA" if "USA" in fit._fitted.panel.countries else None
    figures = {}
    for number, subject in {"1": "wages", "2": "hours", "3-4": "capital"}.items():
        figure = fit.trends(of=subject, country=country, sample="changing")
        figure.title = f"Figure {number}. {figure.title}"
        figures[f"figure{number}_{subject}"] = figure
    return figures


def _table_2(fits: dict[int, TaniguchiYamadaFit]) -> Result:
    def stacked(name: str) -> pd.DataFrame:
        return pd.concat({n: fit.tables[name] for n, fit in fits.items()}, names=["difference"])

    steps = stacked("steps").droplevel("step").set_index("parameter", append=True)
    estimates = stacked("estimates")
    estimates.insert(2, "first_stage_f", steps["first_stage_f"])
    main = estimates.index.isin(PARAMETERS, level="parameter")
    tables = {
        "estimates": _paired(estimates[main], printed.TABLE_2),
        "further_estimates": estimates[~main].drop(columns="first_stage_f"),
        "overidentification": _paired(stacked("overidentification").droplevel(1), printed.WALD),
        "order": stacked("order"),
    }
    notes = dict.fromkeys(note for fit in fits.values() for note in fit.notes)
    return Result("Table 2. Production function estimates", tables, notes=list(notes))


def _table_4(fit: TaniguchiYamadaFit) -> Result:
    ours = fit.elasticities()
    pairs = ours.table[ours.table.index.isin(printed.TABLE_4.index)]
    tables = {
        "substitution": _paired(pairs, printed.TABLE_4),
        "elasticities_of_demand": fit.elasticities(kind="demand").table,
    }
    return Result(f"Table 4. {ours.title}", tables, notes=ours.notes)


def _analyses(fit: TaniguchiYamadaFit) -> dict[str, Result]:
    """Tables 4 to 7. The second span of Table 5 starts five years late, as the paper's does."""
    panel = fit._fitted.panel
    span = Span.of(panel, None, None)
    whole, later = printed.TABLE_5.values()
    tables = {
        "table5_effects": _changes("Table 5", fit.decompose_wages, whole),
        "table6_inputs": _changes(
            "Table 6", partial(fit.decompose_wages, by="input"), printed.TABLE_6
        ),
    }
    if span.first + 5 < span.last and covered(panel, span.first + 5, span.last):
        shorter = partial(fit.decompose_wages, first=span.first + 5, last=span.last)
        tables["table5_effects_later"] = _changes("Table 5", shorter, later)
        tables["table5_effects_later"].notes += ("This part of the printed table starts in 1985.",)
    if not fit._fitted.concave[0]:
        warn("Tables 4 and 7 are left out, as they need a concave technology.")
        return tables
    tables["table4_substitution"] = _table_4(fit)
    tables["table7_demand"] = _changes("Table 7", fit.decompose_demand, printed.TABLE_7)
    return tables


def _changes(label: str, decompose: Callable[..., Result], theirs: pd.DataFrame) -> Result:
    """The paper's changing set of countries beside its figures, and a fixed set after them."""

    def long(result: Result) -> pd.DataFrame:
        estimates = result.table.rename_axis(columns="part").stack()
        errors = result.tables["standard_errors"].rename_axis(columns="part").stack()
        return estimates.to_frame("estimate").assign(std_error=errors)

    changing, fixed = decompose(sample="changing"), decompose(sample="fixed")
    table = _paired(long(changing), theirs).join(long(fixed).add_prefix("fixed_sample_"))
    for prefix, result in {"": changing, "fixed_sample_": fixed}.items():
        if (cells := result.tables.get("intervals")) is not None:
            table = table.join(cells[["median", "lower", "upper"]].swaplevel().add_prefix(prefix))
    tables = {"changes": table, **{k: v for k, v in fixed.tables.items() if "country" in k}}
    notes = [*changing.notes, "The columns fixed_sample_… and the figure use the fixed sample."]
    title = f"{label}. {fixed.title}"
    return Result(title, tables, notes=notes, draw=fixed.plot, shown=["changes"])


def _beside(label: str, ours: Result, theirs: pd.DataFrame, *, unmatched: bool = False) -> Result:
    """With `unmatched`, printed rows that we could not estimate are shown too."""
    name, table = next(iter(ours.tables.items()))
    if unmatched:
        rows = table.index.append(theirs.index.difference(table.index, sort=False))
        table = table.reindex(rows.set_names(table.index.names))
    tables = {**ours.tables, name: _paired(table, theirs)}
    return Result(f"{label}. {ours.title}", tables, notes=ours.notes, shown=[name])


def _paired(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Our table, with each printed column after its own."""
    theirs, columns = theirs.reindex(ours.index), {}
    for name in ours:
        columns[name] = ours[name]
        if name in theirs:
            columns["printed" if name == "estimate" else f"printed_{name}"] = theirs[name]
    return pd.DataFrame(columns)
