"""A fit's elasticities, decompositions and trends, as results with their notes and figures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge._papers.taniguchi_yamada.accounting import (
    SAMPLES,
    SUBJECTS,
    Span,
    by_effect,
    by_input,
    by_price,
    paths,
)
from dsge._papers.taniguchi_yamada.data import (
    chosen,
)
from dsge._papers.taniguchi_yamada.inference import (
    Fitted,
    ratio_summary,
    summary,
)
from dsge._papers.taniguchi_yamada.model import PRICE_OF, technology
from dsge._plots import figure
from dsge.errors import EstimationError, check_choice, listing, warn
from dsge.models.technology import KINDS

_ELASTICITIES = {
    "mcfadden": "McFadden's shadow elasticities of substitution",
    "morishima": "Morishima elasticities: ln(input/against) on the log price of `against`",
    "allen": "Allen's partial elasticities of substitution",
    "demand": "Elasticities of demand: ln(input) on the log price of `against`",
}
_SHAPLEY = "The parts are Shapley values, and add up to the column 'model'."
_SPLITS = {
    "effect": (
        by_effect,
        "Changes in gender gaps and skill premia, by effect",
        "csc is capital-skill complementarity and rlq relative labour quantity: model = csc + rlq.",
    ),
    "input": (by_input, "Changes in gender gaps and skill premia, by input", _SHAPLEY),
    "price": (by_price, "Changes in relative labour demand, by price", _SHAPLEY),
}
_TRENDS = {
    "wages": "Gender gaps and skill premia",
    "hours": "Relative labour quantities",
    "capital": "Rental prices and quantities of capital",
}


def elasticities(fitted: Fitted, kind: str) -> Result:
    check_choice(kind, KINDS, "a kind of elasticity", EstimationError)
    draws, probe = _elasticity_draws(fitted, kind), _elasticity_draws(fitted.probe(), kind)
    table = ratio_summary(draws, probe, fitted.settings.level).dropna(subset="estimate")
    inputs = table.index.unique("input")
    matrix = table["estimate"].unstack().reindex(index=inputs, columns=list(inputs))
    held = "output" if "k_o" in inputs else "the composite of ICT capital and labour"
    notes = [f"At the sample's mean log prices, with {held} held.", *_pole_notes(fitted)]
    tables = {"elasticities": table, "matrix": matrix}
    return Result(_ELASTICITIES[kind], tables, notes=notes, shown=["elasticities"])


def _elasticity_draws(fitted: Fitted, kind: str) -> pd.DataFrame:
    """A column for each pair of inputs, at the sample's mean log prices. Other capital needs α."""
    panel = fitted.panel
    technology = fitted.technologies(concave=True, other_capital="alpha" in fitted.values)
    logs = {x: np.log(panel.series[PRICE_OF[x]][panel.observed]) for x in technology.inputs}
    prices = {x: np.exp(np.nanmean(values)) for x, values in logs.items()}
    matrices = KINDS[kind](technology, technology.cost_shares(prices))
    pairs = pd.MultiIndex.from_product([technology.inputs] * 2, names=["input", "against"])
    return pd.DataFrame(matrices.reshape(-1, len(pairs)), columns=pairs)


def decomposition(
    fitted: Fitted, by: str, first: int | None, last: int | None, sample: str
) -> Result:
    check_choice(sample, SAMPLES, "a sample", EstimationError)
    split, title, meaning = _SPLITS[by]
    span = Span.of(fitted.panel, first, last)
    parts = split(fitted.technologies(concave=by == "price"), span, sample)
    if sample == "fixed":
        who = f"the mean change of the {span.throughout.sum()} countries observed in both years"
    else:
        who = (
            f"the mean of the {span.late.sum()} countries of {span.last} less that "
            f"of the {span.early.sum()} of {span.first}"
        )
    notes = [f"Changes in logs. The sample is {sample}: {who}.", meaning]
    if "dispersion" in parts.overall:
        notes.append("They are taken at the mean logs; 'dispersion' is what that misses.")
    notes.append("Standard errors carry the error in the parameters, with the data held.")
    level, draws = fitted.settings.level, (parts.draws, parts.by_country_draws)
    if by == "price":  # demands divide by 1 − exponent, and wages do not
        probe = split(fitted.probe().technologies(), span, sample)
        overall = ratio_summary(parts.draws, probe.draws, level)
        by_country = ratio_summary(parts.by_country_draws, probe.by_country_draws, level)
        notes += _pole_notes(fitted)
    else:
        overall, by_country = (summary(one.to_numpy(), one.columns, level) for one in draws)
    tables = {
        "changes": parts.overall,
        "standard_errors": _errors(overall, parts.overall),
        "by_country": parts.by_country,
        "standard_errors_by_country": _errors(by_country, parts.by_country),
    }
    shown = list(tables)[:2]
    if by == "price":
        tables |= {"intervals": overall, "intervals_by_country": by_country}
        shown.append("intervals")
    title = f"{title}, {span.first}-{span.last}"
    draw = figure(f"{__package__}.figures.decomposition", title, parts.overall, parts.by_country)
    return Result(title, tables, notes=notes, draw=draw, shown=shown)


def _errors(cells: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """The standard errors of `cells`, laid out as the `estimates` are."""
    parts = estimates.columns.drop("data")
    return pd.DataFrame(
        cells["std_error"].to_numpy().reshape(len(parts), -1).T, estimates.index, parts
    )


def trends(fitted: Fitted, subject: str, country: str | None, sample: str) -> Result:
    check_choice(subject, SUBJECTS, "a subject of trends", EstimationError)
    check_choice(sample, SAMPLES, "a sample", EstimationError)
    panel, model = fitted.panel, technology(fitted.settings.nesting, fitted.estimate.values)
    base = Span.of(panel, None, None).first
    tables = {f"Mean, {base} = 0": paths(panel, model, subject, base, sample)}
    for name in chosen(country or (), list(panel.countries), "a country in the sample"):
        own = panel.take(panel.countries == name)
        years = own.years[own.observed[0]]
        start = base if base in years else years[0]
        tables[f"{name}, {start} = 0"] = paths(own, model, subject, start, sample)
    table = pd.concat(tables, names=["path"])
    over = "each year" if sample == "changing" else f"both the year and {base}"
    note = f"Changes in logs. The sample is {sample}: means over the countries observed in {over}."
    title = _TRENDS[subject]
    return Result(
        title,
        {"trends": table},
        notes=[note],
        draw=figure(f"{__package__}.figures.trends", title, table),
    )


def _pole_notes(fitted: Fitted) -> list[str]:
    level, draws, lost = fitted.settings.level, len(fitted.values) - 1, np.sum(~fitted.concave)
    notes = []
    if draws > 1:
        notes.append(
            f"median, lower and upper are the bootstrap's, for a {100 * level:g}% interval."
        )
    if near := fitted.near_pole:
        notes.append(
            f"The draws of {listing(near)} come near 1, the pole of 1/(1 - exponent). What depends "
            "on them has no standard error: read its median and interval."
        )
    if lost:
        notes.append(f"{lost} of {draws} bootstrap draws are not concave and are left out.")
    if lost > draws * (1 - level) / 2:
        notes[-1] += " So the intervals assume concavity: the data alone do not bound them."
        warn(notes[-1])
    return notes
