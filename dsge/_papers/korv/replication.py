"""Krusell, Ohanian, Ríos-Rull and Violante (2000): their tables and figures on the user's data."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from dsge._api.simulated import is_simulated, label_all
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.korv import printed
from dsge._papers.korv.api import KorvFit, fit_katz_murphy, fit_korv
from dsge._papers.korv.data import skill_premium
from dsge._papers.korv.estimator import FEWEST_YEARS
from dsge._papers.korv.sensitivity import estimate_each, side_by_side
from dsge._plots import figure
from dsge.data.sources import OneSource
from dsge.errors import EstimationError

TITLE = "Krusell, Ohanian, Ríos-Rull and Violante (2000): capital-skill complementarity"

SHIPPED = "korv-simulated"


def results(
    *,
    data: OneSource = SHIPPED,
    first: int | None = None,
    last: int | None = None,
    draws: int | None = None,
    starts: int = 6,
    seed: int = 0,
    progress: bool = True,
) -> dict[str, Result]:
    """The options are those of `dsge.production.fit_korv`."""
    fit = fit_korv(data, first=first, last=last, draws=draws, starts=starts, seed=seed)
    caveat = comparability(fit)
    made = {
        "table_1": _table_1(fit, caveat),
        "table_2": _table_2(fit),
        "figures_1_to_4": _data(fit),
        "figures_5_to_8": fit.fitted(),
        "figures_9_and_10": fit.decompose(),
        "figure_11": fit.counterfactual(),
        "skill_premium": _changes(fit),
        "katz_murphy": _katz_murphy(fit, fit_katz_murphy(data, first=first, last=last)),
        "variants": _variants(fit, progress),
        "out_of_sample": _out_of_sample(fit, data),
    }
    return label_all(made, fit)


def comparability(fit: KorvFit) -> str:
    if is_simulated(fit):
        return "Give the authors' US series with --data to compare with the printed figures."
    return "The printed figures are for the authors' US series of 1963–92."


def _table_1(fit: KorvFit, caveat: str) -> Result:
    table = fit.table[["estimate", "std_error"]].copy()
    spread, error = table.loc["eta_omega"]
    table.loc["eta_omega_squared"] = [spread**2, 2 * spread * error]
    theirs = pd.DataFrame(printed.TABLE_1, index=["printed", "printed_std_error"]).T
    errata = (
        "The paper calls 0.043 a variance, but its σ and ρ come closest with the standard "
        "deviation held at 0.043: see the variants."
    )
    return Result(
        f"Table I. {fit.title}",
        {"estimates": table.join(theirs), "first_step": fit.tables["first_step"]},
        notes=[caveat, *fit.notes, errata],
    )


def _table_2(fit: KorvFit) -> Result:
    table = fit.tables["elasticities"].assign(printed=pd.Series(printed.TABLE_2))
    return Result(
        "Table II. Elasticities of substitution",
        {"elasticities": table, "test": fit.tables["test"]},
    )


def _data(fit: KorvFit) -> Result:
    sample = fit._sample
    ratios = {
        "equipment_price_growth": sample["rel_price_equipment"].pct_change(),
        "hours_ratio": sample["hours_skilled"] / sample["hours_unskilled"],
        "skill_premium": skill_premium(sample),
        "labor_share": sample["labor_share"],
    }
    table = pd.DataFrame(ratios)
    return Result(
        "Prices and quantities of the inputs",
        {"data": table},
        draw=figure(f"{__package__}.figures.data", table),
    )


def _changes(fit: KorvFit) -> Result:
    parts = fit.decompose().table.drop(columns=["model_total", "data_total"])
    ours = pd.concat([fit.counterfactual().table.iloc[-1], parts.iloc[-1]])
    table = pd.DataFrame({"ours": ours}).assign(printed=pd.Series(printed.CHANGES))
    first, last = parts.index[[0, -1]]
    return Result(
        f"Change in the log skill premium, {first}–{last}",
        {"changes": table.rename_axis("change")},
        notes=["The paper gives its figures in the text, as approximate percentages."],
    )


def _katz_murphy(fit: KorvFit, observed: Result) -> Result:
    table = observed.table.copy()
    table.insert(2, "on_model_premium", fit.katz_murphy()["estimate"])
    table.insert(3, "printed", pd.Series(printed.KATZ_MURPHY))
    effect = fit.decompose()["complementarity"]
    correlation = effect.corr(effect.index.to_series())
    trend = (
        f"The complementarity effect has a correlation of {correlation:.3f} "
        "with time (printed: 0.98). The printed coefficients are Katz and Murphy's, on their data."
    )
    return Result(observed.title, {"estimates": table}, notes=[*observed.notes, trend])


def _variants(fit: KorvFit, progress: bool) -> Result:
    base = fit._choices
    choices = {
        "eta_omega held at 0.043": replace(base, fix={"eta_omega": 0.043}),
        "no first step": replace(base, first_step=False),
        "least squares": replace(base, method="nls", draws=None),
        "trend in skilled efficiency": replace(base, trend="skilled"),
        "trends, no complementarity": replace(base, nesting="none", trend="both"),
        "the other nesting": replace(base, nesting="unskilled"),
    }
    with progress_bar("Estimating the variants", progress) as advance:
        others = estimate_each({name: (fit._sample, c) for name, c in choices.items()}, advance)
    outcomes = {"benchmark": fit._outcome, **others}
    table, failures = side_by_side(outcomes, "variant")
    further = {
        label: {**outcome.values, "objective": outcome.objective}
        for label, outcome in outcomes.items()
        if not isinstance(outcome, EstimationError)
    }
    columns = ["gamma_skilled", "gamma_unskilled", "eta_omega", "objective"]
    return Result(
        "Variants of the model and the method",
        {"estimates": table, "fit": pd.DataFrame(further).T[columns].rename_axis("variant")},
        notes=["A lower objective is a better fit. Least squares has its own scale.", *failures],
        draw=figure(f"{__package__}.figures.exponents", table),
    )


def _out_of_sample(fit: KorvFit, data: OneSource) -> Result:
    """Estimate through 1992 if the sample goes on, or else without its last fifth."""
    years, choices = fit._sample.index, fit._choices
    ends = years[FEWEST_YEARS - 1 : -1]
    if ends.empty:
        return fit.fitted()
    last = (
        printed.LAST_YEAR
        if printed.LAST_YEAR in ends
        else max(ends[0], years[-1 - len(years) // 5])
    )
    try:
        early = fit_korv(
            data,
            first=years[0],
            last=last,
            draws=choices.draws,
            starts=choices.starts,
            seed=choices.seed,
        )
    except EstimationError as failure:
        title = f"No fit out of sample: none on {years[0]}–{last}"
        return Result(
            title, {"estimates": pd.DataFrame({"converged": [False]})}, notes=[str(failure)]
        )
    fitted = early.fitted()
    return Result(
        f"Fit out of sample. {fitted.title}",
        {"accuracy": fitted.tables["accuracy"], "estimates": early.table, "paths": fitted.table},
        notes=fitted.notes,
        draw=fitted.plot,
        shown=["accuracy", "estimates"],
    )
