"""One model estimated several times over, side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from dsge._api.production.korv import notes
from dsge._output.result import Result
from dsge._plots import figure
from dsge.data.sources import OneSource
from dsge.errors import EstimationError, listing, warn
from dsge.estimation.production.korv import accounting, variants
from dsge.estimation.production.korv.estimator import Choices, Outcome, estimate
from dsge.estimation.production.korv.sample import PRICE
from dsge.estimation.production.korv.summary import derived_draws

Advance = Callable[[float, str], None]
Cases = Mapping[str, tuple[pd.DataFrame, Choices]]

_BASELINE = "baseline"


def estimate_each(cases: Cases, advance: Advance) -> dict[str, Outcome | EstimationError]:
    """A case that does not converge gives its error, so that the others are not lost."""
    outcomes: dict[str, Outcome | EstimationError] = {}
    for done, (label, (sample, choices)) in enumerate(cases.items()):
        advance(done / len(cases), label)
        try:
            outcomes[label] = estimate(sample, choices, lambda fraction, detail: None)
        except EstimationError as failure:
            outcomes[label] = failure
    return outcomes


def side_by_side(
    outcomes: Mapping[str, Outcome | EstimationError], axis: str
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
        converged = outcome.posterior is None or outcome.posterior.convergence.converged
        rows[label] = {
            **{
                f"{name}{suffix}": estimates.at[name, column]
                for name in ("sigma", "rho")
                for suffix, column in (("", "estimate"), ("_std_error", "std_error"))
            },
            "alpha": estimates.at["alpha", "estimate"],
            **elasticities["estimate"].drop("skilled_unskilled"),
            "converged": converged,
            **elasticity_intervals(elasticities),
        }
        if not converged:
            failures.append(f"{label}: {notes.verdict(outcome)}")
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=axis))
    sampled = any(isinstance(one, Outcome) and one.posterior for one in outcomes.values())
    return table, [notes.MEDIANS] * sampled + failures


def elasticity_intervals(elasticities: pd.DataFrame) -> dict[str, float]:
    """The ends for both elasticities with equipment, as the last columns of a row."""
    return {
        f"{pair}_{end}": elasticities.at[pair, end]
        for pair in ("unskilled_equipment", "skilled_equipment")
        for end in ("lower", "upper")
    }


def to_prices(
    sample: pd.DataFrame,
    choices: Choices,
    baseline: Outcome,
    prices: OneSource,
    official: str | None,
    advance: Advance,
) -> Result:
    others, spliced = variants.other_prices(prices, official, sample)
    depreciation = baseline.values["delta_equipment"]
    samples = {
        f"{name} (other)" if name == _BASELINE else name: variants.with_price(
            sample, price, depreciation
        )
        for name, price in others.items()
    }
    cases = {name: (rebuilt, choices) for name, rebuilt in samples.items()}
    outcomes = {_BASELINE: baseline, **estimate_each(cases, advance)}
    samples = {_BASELINE: sample, **samples}
    table, failures = side_by_side(outcomes, "prices")
    _warn_of(table)
    fitted = {name: found for name, found in outcomes.items() if isinstance(found, Outcome)}
    premia = pd.DataFrame({name: _premium(found, samples[name]) for name, found in fitted.items()})
    observed = sample["wage_skilled"] / sample["wage_unskilled"]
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
        draw=figure("korv.price_sensitivity", price, stock, premia, observed, draws),
        shown=["estimates"],
    )


def to_priors(
    sample: pd.DataFrame, choices: Choices, baseline: Outcome, advance: Advance
) -> Result:
    changed = variants.other_priors(choices, baseline.specification)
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
        draw=figure("korv.exponents", table),
    )


def _premium(outcome: Outcome, sample: pd.DataFrame) -> pd.Series:
    paths = accounting.paths(outcome.specification.tree, outcome.values, sample, sample.iloc[0])
    return paths["skill_premium_model"]


def _warn_of(table: pd.DataFrame) -> None:
    if len(short := table.index[~table["converged"]]):
        warn(f"These fits did not converge: {listing(short)}. The result's notes say why.")
