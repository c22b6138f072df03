"""One model estimated several times over, side by side: under other prices and other priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge._papers.korv.accounting import model_premium
from dsge._papers.korv.data import PRICE, skill_premium
from dsge._papers.korv.estimator import MEDIANS, Choices, KorvEstimates, derived_draws, estimate
from dsge._papers.korv.model import LEVELS, TRENDS, Specification
from dsge._papers.korv.priors import CHOSEN
from dsge._plots import figure
from dsge.data.inputs.capital import reprice
from dsge.data.inputs.checks import check_positive, read_annual
from dsge.data.inputs.prices import near_var
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, EstimationError, listing, suggestion, warn

Advance = Callable[[float, str], None]
Cases = Mapping[str, tuple[pd.DataFrame, Choices]]

_BASELINE = "baseline"

_MOST_PRICES = 20
_FACTOR = 5
_GROUPS = {"Ω": ("sd_labor_share", "sd_wage_bill"), "Σ": ("eta_omega",), "Ψ0": LEVELS, "γ": TRENDS}


def to_prices(
    sample: pd.DataFrame,
    choices: Choices,
    baseline: KorvEstimates,
    prices: OneSource,
    official: str | None,
    advance: Advance,
) -> Result:
    others, spliced = _other_prices(prices, official, sample)
    depreciation = baseline.values["delta_equipment"]
    samples = {
        f"{name} (other)" if name == _BASELINE else name: _with_price(sample, price, depreciation)
        for name, price in others.items()
    }
    cases = {name: (rebuilt, choices) for name, rebuilt in samples.items()}
    outcomes = {_BASELINE: baseline, **estimate_each(cases, advance)}
    samples = {_BASELINE: sample, **samples}
    table, failures = side_by_side(outcomes, "prices")
    _warn_of(table)
    fitted = {name: found for name, found in outcomes.items() if isinstance(found, KorvEstimates)}
    premia = pd.DataFrame(
        {name: model_premium(found.technology, samples[name]) for name, found in fitted.items()}
    )
    observed = skill_premium(sample)
    price, stock = (
        pd.DataFrame({name: rebuilt[column] for name, rebuilt in samples.items()})
        for column in (PRICE, "k_equipment")
    )
    misses, place = np.log(premia.div(observed, axis=0)), table.columns.get_loc("converged")
    table.insert(place + 1, "equipment_growth", np.log(stock).diff().mean())
    table.insert(place + 2, "premium_rmse", np.sqrt((misses**2).mean()))
    draws = {
        name: derived_draws(found.specification, found.posterior)
        for name, found in fitted.items()
        if found.posterior is not None and found.inference.test is not None
    }
    explained = [
        "Each stock is rebuilt by perpetual inventory from the baseline's spending and first "
        "value. equipment_growth is its mean log growth a year, and premium_rmse the root mean "
        "square of ln(model/data) of the skill premium.",
        *(f"{name} is projected after {year} by a near-VAR." for name, year in spliced.items()),
    ]
    return Result(
        "Estimates under other prices of equipment",
        {"estimates": table, "prices": price, "equipment": stock, "skill_premium": premia},
        notes=[*explained, *failures],
        draw=figure(
            f"{__package__}.figures.price_sensitivity", price, stock, premia, observed, draws
        ),
        shown=["estimates"],
    )


def _other_prices(
    prices: OneSource, official: str | None, sample: pd.DataFrame
) -> tuple[dict[str, pd.Series], dict[str, int]]:
    """Each column of `prices` over the sample, and the last year of those that end early."""
    names = [str(name) for name in read_table(prices, numeric=["year"]) if name != "year"]
    series = read_annual(prices, names)
    source, (first, last) = series.attrs["source"], sample.index[[0, -1]]
    if not 0 < len(names) <= _MOST_PRICES:
        raise DataError(f"{source} has {len(names)} columns of prices. Give 1 to {_MOST_PRICES}.")
    if official is not None and official not in names:
        raise DataError(f"{source} has no column '{official}'. {suggestion(official, names)}")
    if first not in series.index:
        raise DataError(f"{source} has no row for {first}, the first year of the sample.")
    series = series.reindex(pd.RangeIndex(series.index[0], last + 1, name="year"))
    complete, spliced = {}, {}
    for name in names:
        used = list(dict.fromkeys(filter(None, [name, official])))
        known = series[used].dropna().index
        if not len(known) or known[0] > first:
            raise DataError(f"{source}: {listing(used)} must have a value in {first}.")
        own = series.loc[known[0] :]
        if (end := own[name].last_valid_index()) < last and name != official:
            own, spliced[name] = near_var(own, [name], used[1:], "growth")[0], end
            own.attrs["source"] = source
        check_positive(own.loc[first:, [name]])
        complete[name] = own.loc[first:, name]
    return complete, spliced


def _with_price(sample: pd.DataFrame, price: pd.Series, depreciation: float) -> pd.DataFrame:
    """The sample with equipment rebuilt at `price`, which is first scaled to start as its own."""
    price = price * sample[PRICE].iloc[0] / price.iloc[0]
    stock = reprice(sample["k_equipment"], sample[PRICE], price, depreciation)
    return sample.assign(**{PRICE: price, "k_equipment": stock})


def to_priors(
    sample: pd.DataFrame, choices: Choices, baseline: KorvEstimates, advance: Advance
) -> Result:
    changed = _other_priors(choices, baseline.specification)
    cases = {label: (sample, other) for label, other in changed.items()}
    table, failures = side_by_side({_BASELINE: baseline, **estimate_each(cases, advance)}, "priors")
    _warn_of(table)
    explained = (
        "Ω stands for the standard deviations of the errors in labour's share and the wage bills, "
        "Σ for that of the efficiency shocks, Ψ0 for the levels of efficiency and γ for their "
        "trends. A factor scales a prior's mean and standard deviation."
    )
    return Result(
        "Estimates under other priors",
        {"estimates": table},
        notes=[explained, *failures],
        draw=figure(f"{__package__}.figures.exponents", table),
    )


def _other_priors(choices: Choices, specification: Specification) -> dict[str, Choices]:
    """Each group of our own priors, shrunk and stretched. A model without trends gets one."""
    current = {**CHOSEN, **choices.priors}
    cases = {}
    for symbol, group in _GROUPS.items():
        names, trend = [name for name in group if name in specification.free], choices.trend
        factors = {f"{symbol} ÷ {_FACTOR}": 1 / _FACTOR, f"{symbol} × {_FACTOR}": _FACTOR}
        if group == TRENDS and trend == "none" and TRENDS[0] not in choices.fix:
            names, trend = [TRENDS[0]], "skilled"
            factors = {f"skilled trend, γ ÷ {_FACTOR}": 1 / _FACTOR, "skilled trend": 1}
        for label, factor in factors.items() if names else ():
            scaled = {
                name: (current[name][0] * factor, current[name][1] * factor) for name in names
            }
            cases[label] = replace(choices, trend=trend, priors={**choices.priors, **scaled})
    return cases


def estimate_each(cases: Cases, advance: Advance) -> dict[str, KorvEstimates | EstimationError]:
    """A case that does not converge gives its error, so that the others are not lost."""
    outcomes: dict[str, KorvEstimates | EstimationError] = {}
    for done, (label, (sample, choices)) in enumerate(cases.items()):
        advance(done / len(cases), label)
        try:
            outcomes[label] = estimate(sample, choices, lambda fraction, detail: None)
        except EstimationError as failure:
            outcomes[label] = failure
    return outcomes


def side_by_side(
    outcomes: Mapping[str, KorvEstimates | EstimationError], axis: str
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each case, and notes that name each one that did not converge."""
    rows: dict[str, dict[str, float | bool]] = {}
    failures = []
    for label, outcome in outcomes.items():
        if isinstance(outcome, EstimationError):
            rows[label] = {"converged": False}
            failures.append(f"{label}: {outcome}")
            continue
        estimates, elasticities = outcome.inference.estimates, outcome.inference.elasticities
        rows[label] = {
            **{
                f"{name}{suffix}": estimates.at[name, column]
                for name in ("sigma", "rho")
                for suffix, column in (("", "estimate"), ("_std_error", "std_error"))
            },
            "alpha": estimates.at["alpha", "estimate"],
            **elasticities["estimate"].drop("skilled_unskilled"),
            "converged": outcome.converged,
            **elasticity_intervals(elasticities),
        }
        if not outcome.converged:
            failures.append(f"{label}: {outcome.verdict}")
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=axis))
    sampled = any(isinstance(one, KorvEstimates) and one.posterior for one in outcomes.values())
    return table, [MEDIANS] * sampled + failures


def elasticity_intervals(elasticities: pd.DataFrame) -> dict[str, float]:
    """The ends for both elasticities with equipment, as the last columns of a row."""
    return {
        f"{pair}_{end}": elasticities.at[pair, end]
        for pair in ("unskilled_equipment", "skilled_equipment")
        for end in ("lower", "upper")
    }


def _warn_of(table: pd.DataFrame) -> None:
    if len(short := table.index[~table["converged"]]):
        warn(f"These fits did not converge: {listing(short)}. The result's notes say why.")
