"""The analyses of a fit, as results with their notes and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dsge._output.progress import progress_bar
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
    COVERAGE,
    SECTORS,
    Array,
    CountryPanel,
    chosen,
    obstacle,
    sector_panel,
)
from dsge._papers.taniguchi_yamada.estimator import (
    ROUNDING,
    Differences,
    IvRegression,
    NotIdentified,
)
from dsge._papers.taniguchi_yamada.inference import (
    WEAK_F,
    Fitted,
    cautions,
    fit,
    order_tests,
    parameter_table,
    ratio_summary,
    summary,
)
from dsge._papers.taniguchi_yamada.model import (
    PARAMETERS,
    PRICE_OF,
    PanelSettings,
    check_choice,
    check_whole,
    technology,
)
from dsge._plots import figure
from dsge.errors import DataError, DsgeError, listing, warn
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
    check_choice(kind, tuple(KINDS), "a kind of elasticity")
    table = elasticity_table(fitted, kind)
    inputs = table.index.unique("input")
    matrix = table["estimate"].unstack().reindex(index=inputs, columns=list(inputs))
    held = "output" if "k_o" in inputs else "the composite of ICT capital and labour"
    notes = [f"At the sample's mean log prices, with {held} held.", *_pole_notes(fitted)]
    tables = {"elasticities": table, "matrix": matrix}
    return Result(_ELASTICITIES[kind], tables, notes=notes, shown=["elasticities"])


def decomposition(
    fitted: Fitted, by: str, first: int | None, last: int | None, sample: str
) -> Result:
    check_choice(sample, SAMPLES, "a sample")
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
    check_choice(subject, SUBJECTS, "a subject of trends")
    check_choice(sample, SAMPLES, "a sample")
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


def preliminary(fitted: Fitted, differences: Sequence[int] | None) -> Result:
    if not fitted.panel.by_industry:
        raise DataError("These regressions are instrumented: give the fit its industries.")
    if differences is None:
        differences = []
        for length in (5, 10, 20):
            with suppress(NotIdentified):
                Differences.over(fitted.panel, length)
                differences.append(length)
    lengths = np.atleast_1d(differences).tolist() or [fitted.settings.difference]
    for length in lengths:
        check_whole(length, "difference", 1, 1000)
    table = preliminary_regressions(fitted.panel, lengths)
    weak = [
        f"Weak instrument for {name} in {length}-year differences: its first-stage F is {f:.3g}."
        for (name, length), f in table["first_stage_f"].items()
        if f < WEAK_F
    ]
    for caution in weak:
        warn(caution)
    note = (
        "beta_g is the effect of k_i/l_m on the male-female wage gap, and beta_s that of k_i/l_u "
        "on the skill premium. Both depend on units; the elasticities, at the sample's means, do "
        "not. Shift-share IV without an intercept, with errors clustered by country."
    )
    title = "The effect of ICT capital on the gender gap and the skill premium"
    return Result(title, {"regressions": table}, notes=[note, *weak])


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


def elasticity_table(fitted: Fitted, kind: str) -> pd.DataFrame:
    """A row for each pair of inputs, at the sample's mean log prices. Other capital needs α."""
    table = ratio_summary(_draws(fitted, kind), _draws(fitted.probe(), kind), fitted.settings.level)
    return table.dropna(subset="estimate")


def _draws(fitted: Fitted, kind: str) -> pd.DataFrame:
    panel = fitted.panel
    technology = fitted.technologies(concave=True, other_capital="alpha" in fitted.values)
    logs = {x: np.log(panel.series[PRICE_OF[x]][panel.observed]) for x in technology.inputs}
    prices = {x: np.exp(np.nanmean(values)) for x, values in logs.items()}
    matrices = KINDS[kind](technology, technology.cost_shares(prices))
    pairs = pd.MultiIndex.from_product([technology.inputs] * 2, names=["input", "against"])
    return pd.DataFrame(matrices.reshape(-1, len(pairs)), columns=pairs)


class _MergedLabour(NamedTuple):
    payments: Array  # (C, T)
    hours: Array  # (C, T)
    by_industry: Array  # (C, T, D)


def preliminary_regressions(panel: CountryPanel, lengths: Sequence[int]) -> pd.DataFrame:
    """IV estimates of β_g and β_s, with errors clustered by country, for each difference.

    Δln(w_m l_m / w_f l_f) = β_g Δ(k_i / l_m) + Δu
    Δln(w_h l_h / w_u l_u) = β_s Δ(k_i / l_u) + Δu
    """
    men, women = _merged(panel, "mu", "mh"), _merged(panel, "fu", "fh")
    skilled, unskilled = _merged(panel, "mh", "fh"), _merged(panel, "mu", "fu")
    equations = {
        "beta_g": (men.payments / women.payments, men),
        "beta_s": (skilled.payments / unskilled.payments, unskilled),
    }
    rows = {
        (name, length): _regression(name, panel, Differences.over(panel, length), *equation)
        for name, equation in equations.items()
        for length in lengths
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["parameter", "difference"])


def _regression(
    name: str, panel: CountryPanel, changes: Differences, ratio: Array, group: _MergedLabour
) -> dict[str, float]:
    capital = panel.series["k_i"]
    y, x = changes.of(np.log(ratio)), changes.of(capital / group.hours)
    z = changes.shift_share(panel.by_industry["k_i"]) - changes.shift_share(group.by_industry)
    intensity = capital[panel.observed].mean() / group.hours[panel.observed].mean()
    if abs(x @ z) <= ROUNDING * len(x) * intensity:
        raise NotIdentified(
            f"The data do not determine {name}: ICT capital per hour does not change, or not with "
            "its instrument. Check k_i and the hours in both files."
        )
    regression = IvRegression(y[None], x, z, np.empty((len(y), 0)), changes.country)
    (slope,), (error,) = regression.slopes(), regression.std_errors()
    return {
        "estimate": slope,
        "std_error": error,
        "first_stage_f": regression.first_stage_f(),
        "elasticity": slope * intensity,
        "elasticity_std_error": error * intensity,
        "n_differences": len(y),
    }


def _merged(panel: CountryPanel, base: str, other: str) -> _MergedLabour:
    """Two kinds of labour as one, at constant composition as in appendix A.1, in `base` hours."""
    hours, wages = (
        np.where(panel.observed, [panel.series[f"{x}_{kind}"] for kind in (base, other)], np.nan)
        for x in "lw"
    )
    mean_wages = np.nanmean(wages, axis=-1, keepdims=True)
    efficiency = mean_wages[1] / mean_wages[0]
    mix = np.nanmean(hours / hours.sum(axis=0), axis=-1, keepdims=True)
    total = hours[0] + efficiency * hours[1]
    industries = panel.by_industry
    by_industry = industries[f"l_{base}"] + efficiency[..., None] * industries[f"l_{other}"]
    return _MergedLabour((mix * wages).sum(axis=0) * total, total, by_industry)


_MEN_FIRST = ("mh", "fh", "mu", "fu")
# Equations 20, 21 and 22: the order of the nests, and what is fixed.
_NESTINGS: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "reversed": (("mu", "fu", "mh", "fh"), {}),
    "men first": (_MEN_FIRST, {}),
    "men first, eta = 0": (_MEN_FIRST, {"eta": 0.0}),
}


def robustness(
    fitted: Fitted, sectors: Mapping[str, Sequence[str]] | None, progress: bool
) -> Result:
    panel, settings, notes = fitted.panel, fitted.settings, []
    if sectors is None:
        # An error in the user's own sectors stops the run; the default ones are only offered.
        reasons = {name: obstacle(panel, name) for name in SECTORS}
        sectors = {name: [name] for name, reason in reasons.items() if reason is None}
        notes += [f"Left out: {reason}" for reason in dict.fromkeys(reasons.values()) if reason]
    variants = {name: (sector_panel(panel, codes), settings) for name, codes in sectors.items()}
    if COVERAGE not in panel.series:
        notes.append(f"Left out: The control needs a column '{COVERAGE}' in the country file.")
    elif COVERAGE not in settings.controls:
        controlled = replace(settings, controls=(*settings.controls, COVERAGE))
        variants[f"with {COVERAGE}"] = (panel, controlled)
    return _compared("Estimates by sector and with a control", fitted, variants, notes, progress)


def nestings(fitted: Fitted, progress: bool) -> Result:
    variants = {
        name: (fitted.panel, replace(fitted.settings, nesting=nesting, fixed=fixed))
        for name, (nesting, fixed) in _NESTINGS.items()
    }
    note = (
        "From ICT capital outward, 'reversed' is mu, fu, mh, fh and 'men first' is mh, fh, mu, fu. "
        "xi and psi belong to the nest of fh, eta and gamma to mh, rho and mu to fu, and sigma and "
        "lambda to mu."
    )
    return _compared("Estimates under other nestings", fitted, variants, [note], progress)


def _compared(
    title: str,
    baseline: Fitted,
    variants: Mapping[str, tuple[CountryPanel, PanelSettings]],
    notes: list[str],
    progress: bool,
) -> Result:
    """A variant that cannot be estimated is reported as such, and costs the others nothing."""
    fits, faults = {"baseline": baseline}, []
    for name, (panel, settings) in variants.items():
        try:
            with progress_bar(f"Bootstrap ({name})", progress) as advance:
                fits[name] = fit(panel, settings, advance)
        except DsgeError as error:
            faults.append(f"Variant '{name}' could not be estimated: {error}")
        else:
            faults += [f"Variant '{name}': {caution}" for caution in cautions(fits[name])]
    for fault in faults:
        warn(fault)
    tables = {
        "estimates": pd.concat(
            {name: _rows(each) for name, each in fits.items()}, names=["variant", "parameter"]
        ),
        "order": pd.concat(
            {name: order_tests(each) for name, each in fits.items()}, names=["variant"]
        ),
    }
    return Result(title, tables, notes=[*notes, *faults], shown=["estimates"])


def _rows(fitted: Fitted) -> pd.DataFrame:
    table = parameter_table(fitted)
    effects = tuple(f"{control} on " for control in fitted.settings.controls)
    table = table.loc[
        [name for name in table.index if name in PARAMETERS or name.startswith(effects)]
    ]
    table.insert(2, "first_stage_f", pd.Series(fitted.first_stage_f))
    return table
