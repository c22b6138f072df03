"""The entry points: `fit_korv` and `fit_katz_murphy`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from dsge._api.production.korv.fit import OWN_FILES, KorvFit
from dsge._api.production.korv.regression import katz_murphy_result
from dsge._api.simulated import keeps_label
from dsge._output.progress import progress_bar
from dsge._output.publish import check_unused
from dsge._output.result import Result
from dsge.data.sources import OneSource
from dsge.errors import DsgeError, warn
from dsge.estimation.production.korv import katz_murphy
from dsge.estimation.production.korv.estimator import FEWEST_YEARS, Choices, estimate
from dsge.estimation.production.korv.sample import (
    LABOUR,
    doubts,
    read_series,
    select,
)


@keeps_label
def fit_korv(
    data: OneSource,
    *,
    method: str = "spml",
    nesting: str = "skilled",
    trend: str = "none",
    fix: Mapping[str, float] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    first: int | None = None,
    last: int | None = None,
    first_step: bool = True,
    draws: int | None = None,
    starts: int = 6,
    level: float = 0.9,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> KorvFit:
    """Estimate the technology of Krusell, Ohanian, Ríos-Rull and Violante from annual data.

    Args:
        data: A file, a DataFrame or "korv-simulated", with the columns `year`, `k_structures`,
            `k_equipment`, `rel_price_equipment`, `hours_skilled`, `hours_unskilled`,
            `wage_skilled`, `wage_unskilled`, `labor_share` and `output`. A column
            `business_cycle` is one more instrument.
        method: "spml" (the paper's two-step simulated pseudo-likelihood), "nls" (least squares,
            which is quick) or "gibbs" (the posterior of Polgreen and Silos).
        nesting: The labour that shares a nest with equipment: "skilled", "unskilled", or "none"
            for one CES with σ = ρ.
        trend: Whose efficiency has a trend: "none", "skilled", "unskilled" or "both".
        fix: Parameters to hold, such as `eta_omega`, `delta_equipment` or `delta_structures`.
        priors: For "gibbs", `{parameter: (mean, sd)}` in place of the default priors.
        first: The first year to use. In it the inputs count as 1, so that μ and λ are shares.
        last: The last year to use. Later ones are predicted out of sample.
        first_step: For "spml", whether to replace hours by their projection on instruments.
        draws: For "spml", simulations a year (500). For "gibbs", sweeps kept of each of 16 chains;
            by default as many as convergence takes, up to 8,000.
        starts: The number of starting values of the search.
        level: The coverage of the intervals.
        seed: The seed of all random numbers.
        out: A folder for the tables, figures, model-file sections and any posterior.
        overwrite: Whether to replace earlier results in `out`.
        progress: Whether to show the sampler's progress.

    Raises:
        EstimationError: If "spml" or "nls" finds no strict minimum inside the parameters' range.
            Chains that have not converged give a warning.
    """
    if out is not None:
        _check_folder(Path(out), overwrite)
    series = read_series(data)
    sample = select(series, first, last, FEWEST_YEARS)
    for doubt in doubts(sample):
        warn(doubt)
    choices = Choices(
        method=method,
        nesting=nesting,
        trend=trend,
        fix=dict(fix or {}),
        priors=dict(priors or {}),
        first_step=first_step,
        draws=draws,
        starts=starts,
        level=level,
        seed=seed,
    )
    with progress_bar("Sampling", progress and method == "gibbs") as advance:
        fit = KorvFit(series, sample, choices, estimate(sample, choices, advance))
    if not fit.converged:
        warn(f"{fit.verdict} Ask for more draws, or hold a parameter.")
    if out is not None:
        fit._write(Path(out))
    return fit


@keeps_label
def fit_katz_murphy(
    data: OneSource, *, first: int | None = None, last: int | None = None
) -> Result:
    """Regress the log skill premium on the log of unskilled over skilled hours, and a trend.

    `data` needs `year`, `hours_skilled`, `hours_unskilled`, `wage_skilled` and `wage_unskilled`.
    """
    sample = select(read_series(data, LABOUR), first, last, katz_murphy.FEWEST_YEARS)
    premium = sample["wage_skilled"] / sample["wage_unskilled"]
    return katz_murphy_result(premium, sample, "observed")


def _check_folder(folder: Path, overwrite: bool) -> None:
    check_unused(folder, overwrite)
    for name in () if overwrite else OWN_FILES:
        if (folder / name).exists():
            raise DsgeError(f"{folder / name} exists. Name another folder, or add --overwrite.")
