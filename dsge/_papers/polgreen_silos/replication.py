"""Polgreen and Silos (2005): KORV's model by Bayesian methods, and its dependence on the data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge._api.simulated import label_all
from dsge._output.result import Result
from dsge._papers.korv.api import KorvFit, fit_korv
from dsge._papers.korv.data import PRICE
from dsge._papers.korv.estimator import FEWEST_YEARS
from dsge._papers.korv.printed import LAST_YEAR
from dsge._papers.korv.replication import SHIPPED, comparability
from dsge._papers.korv.sensitivity import elasticity_intervals
from dsge._papers.polgreen_silos import printed
from dsge.data.sources import OneSource
from dsge.errors import DataError

TITLE = "Polgreen and Silos (2005): a sensitivity analysis of capital-skill complementarity"
# By KORV's Table AI, the official relative price fell this much more slowly a year than theirs.
_OFFICIAL_DRIFT = 0.033


def results(
    *,
    data: OneSource = SHIPPED,
    prices: OneSource | None = None,
    official: str | None = None,
    first: int | None = None,
    last: int | None = None,
    draws: int | None = None,
    starts: int = 6,
    seed: int = 0,
    progress: bool = True,
) -> dict[str, Result]:
    """The options are those of `dsge.production.fit_korv` and of its `price_sensitivity`."""
    if prices is None and official is not None:
        raise DataError("--official names a column of --prices. Give that file too.")

    def sample(end: int | None) -> KorvFit:
        return fit_korv(
            data,
            method="gibbs",
            first=first,
            last=end,
            draws=draws,
            starts=starts,
            seed=seed,
            progress=progress,
        )

    fit = sample(last)
    shorter = [sample(LAST_YEAR)] if LAST_YEAR in fit._sample.index[FEWEST_YEARS - 1 : -1] else []
    made = {
        "tables_1_and_2": _beside_printed([fit, *shorter], comparability(fit)),
        "posterior": fit,
        "equipment_prices": _prices(fit, prices, official, progress),
        "priors": fit.prior_sensitivity(progress=progress),
    }
    return label_all(made, fit)


def _beside_printed(fits: list[KorvFit], caveat: str) -> Result:
    named = {f"ours, {fit._sample.index[0]}–{fit._sample.index[-1]}": fit for fit in fits}
    ours = {
        name: (
            *fit.table.loc[["sigma", "rho"], ["estimate", "std_error"]].to_numpy().ravel(),
            *fit.tables["elasticities"]["median"][printed.COLUMNS[4:]],
        )
        for name, fit in named.items()
    }
    ends = {name: elasticity_intervals(fit.tables["elasticities"]) for name, fit in named.items()}
    rows = {**ours, **{f"printed: {name}": row for name, row in printed.TABLES_1_AND_2.items()}}
    table = (
        pd.DataFrame(rows, index=printed.COLUMNS).T.join(pd.DataFrame(ends).T).rename_axis("data")
    )
    closest, (sigma, _, rho, *_) = fits[-1], printed.TABLES_1_AND_2["KORV2, 1963–1992"]
    gaps = (closest.estimates - pd.Series({"sigma": sigma, "rho": rho})) / closest.std_errors
    notes = [
        caveat,
        "σ and ρ have posterior means and standard deviations. Our elasticities are posterior "
        "medians with 90% intervals, since 1/(1 − σ) has no mean. The printed ones may be averages "
        "over draws.",
        "Only the row KORV2 uses KORV's own file with this method. The other data sets of the "
        "paper are not available.",
        f"Our σ is {gaps['sigma']:+.1f} and our ρ {gaps['rho']:+.1f} of our posterior standard "
        "deviations from KORV2. The paper gives no values for its priors on Ω, Σ, Ψ0 and γ, and "
        "they matter: the smaller the measurement errors are taken to be, the more of the misfit "
        "falls on the efficiency shocks, as in KORV's own method. See the table of other priors.",
        *(fit.verdict for fit in fits),
    ]
    return Result(
        "Tables 1 and 2. The posterior and the elasticities", {"estimates": table}, notes=notes
    )


def _prices(fit: KorvFit, prices: OneSource | None, official: str | None, progress: bool) -> Result:
    if prices is not None:
        return fit.price_sensitivity(prices, official=official, progress=progress)
    own = fit._sample[PRICE]
    years = own.index
    end = years[-1 - 3 * len(years) // 10]  # 1983 in KORV's sample, where Gordon's prices end
    made_up = {
        "slower fall": own * np.exp(_OFFICIAL_DRIFT * (years - years[0]).to_numpy()),
        f"projected after {end}": own.where(years <= end),
    }
    result = fit.price_sensitivity(pd.DataFrame(made_up).reset_index(), progress=progress)
    result._mark_simulated(
        "simulated prices, except the baseline",
        "Both other prices are made from the file's own, as illustrations: one falls 3.3 points a "
        "year more slowly, as the official index did by KORV's Table AI, and one is projected "
        "from its own past. Give real series with --prices.",
    )
    return result
