"""`fit_korv`, the analyses of its fit, and `fit_katz_murphy`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dsge._api.simulated import keeps_label
from dsge._api.technology import TechnologyFit
from dsge._files import write_atomically
from dsge._output.progress import progress_bar
from dsge._output.publish import check_unused, publish
from dsge._output.result import Result
from dsge._papers.korv import accounting, katz_murphy, sensitivity
from dsge._papers.korv.data import (
    INPUTS,
    LABOUR,
    doubts,
    read_series,
    select,
    skill_premium,
    usable_from,
)
from dsge._papers.korv.estimator import (
    FEWEST_YEARS,
    TITLES,
    Choices,
    KorvEstimates,
    describe,
    estimate,
)
from dsge._papers.korv.gibbs import GibbsDraws
from dsge._plots import figure
from dsge.data import origin
from dsge.data.sources import OneSource
from dsge.errors import DataError, DsgeError, EstimationError, ModelError, warn

if TYPE_CHECKING:
    from arviz import InferenceData
    from xarray import DataTree

_OWN_FILES = ("technology.yaml", "priors.yaml", "posterior.nc")  # what `out` gets beside the report

_PAPERS_TURNING_YEAR = 1975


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


class KorvFit(TechnologyFit):
    """What `fit_korv` returns. Its figure shows the fit of the three equations and the premium.

    Attributes:
        converged: False only for chains that fell short, since the other methods raise an error.
        verdict: The same in words.
    """

    def __init__(
        self, series: pd.DataFrame, sample: pd.DataFrame, choices: Choices, outcome: KorvEstimates
    ) -> None:
        self._series, self._sample, self._choices, self._outcome = series, sample, choices, outcome
        self._model = outcome.technology
        self.converged, self.verdict = outcome.converged, outcome.verdict
        base, (first, last) = sample.iloc[0], sample.index[[0, -1]]
        paths = accounting.paths(self._model, sample)
        inference, accuracy = outcome.inference, accounting.accuracy(paths)
        test = {} if inference.test is None else {"test": inference.test}
        cautions = doubts(sample)
        headline = {"elasticities": inference.elasticities, **test}
        super().__init__(
            f"KORV's technology by {TITLES[choices.method]}: "
            f"{Path(sample.attrs['source']).name}, {first}–{last}",
            inference.estimates,
            replace(
                self._model, units=base[list(INPUTS)].to_dict(), productivity=float(base["output"])
            ),
            tables={**headline, "accuracy": accuracy, **outcome.details},
            notes=[*describe(outcome, choices, first, accuracy), *cautions],
            draw=figure(f"{__package__}.figures.fit", paths, last),
            shown=["estimates", *headline],
            record={
                "elasticities": inference.elasticities["estimate"],
                "elasticity_std_errors": inference.elasticities["std_error"],
                "elasticity_intervals": inference.elasticities[["lower", "upper"]].to_dict("index"),
                "elasticity_statistic": "estimate" if outcome.posterior is None else "median",
                "test": None if inference.test is None else inference.test.iloc[0],
                "held": outcome.specification.held,
                "method": choices.method,
                "first": first,
                "last": last,
                "objective": outcome.objective,
                "converged": self.converged,
                "verdict": self.verdict,
                "warnings": cautions,
            },
        )

    @keeps_label
    def fitted(self, data: OneSource | None = None) -> Result:
        """Data and model by year, with shocks at zero, also for the years after the sample.

        `data` is another file in the same units. By default it is the one that was fitted, up to
        its last complete year.
        """
        first, last = self._sample.index[[0, -1]]
        if data is None:
            series = usable_from(self._series, first)
        else:
            series = select(read_series(data), None, None, 2)
        paths = accounting.paths(self._model, series, self._sample.iloc[0])
        inside = (first <= paths.index) & (paths.index <= last)
        parts = {"in sample": paths[inside], "out of sample": paths[~inside]}
        accuracy = {name: accounting.accuracy(part) for name, part in parts.items() if len(part)}
        return Result(
            f"Data and the model estimated on {first}–{last}",
            {
                "paths": paths.assign(in_sample=inside),
                "accuracy": pd.concat(accuracy, names=["years"]),
            },
            notes=[
                "Returns are net and ex post, as fractions. Errors are ln(data/model), and for "
                "return_gap the return on structures less that on equipment."
            ],
            draw=figure(f"{__package__}.figures.fit", paths, last),
        )

    @keeps_label
    def decompose(self) -> Result:
        """The log skill premium's change split into quantity, efficiency and complementarity."""
        parts = accounting.decompose(self._model, self._sample)
        return Result(
            f"Parts of the change in the log skill premium since {parts.index[0]}",
            {"decomposition": parts},
            notes=["The three parts add up to model_total exactly. 0.1 is about 10%."],
            draw=figure(f"{__package__}.figures.decomposition", parts),
        )

    @keeps_label
    def counterfactual(self, *, after: int | None = None) -> Result:
        """The premium without complementarity, and had equipment kept its earlier growth.

        Equipment grows after the year `after` at its mean rate up to then. That year is by default
        1975, as in the paper, or else the middle of the sample.
        """
        inner = self._sample.index[1:-1]
        if after is None:
            after = (
                _PAPERS_TURNING_YEAR if _PAPERS_TURNING_YEAR in inner else inner[len(inner) // 2]
            )
        if after not in inner:
            raise DataError(f"after is {after}. Give a year from {inner[0]} to {inner[-1]}.")
        changes = accounting.counterfactuals(self._model, self._sample, after)
        return Result(
            f"Counterfactual changes in the log skill premium since {changes.index[0]}",
            {"counterfactuals": changes},
            notes=[
                "no_complementarity gives equipment the elasticity between the two kinds of "
                "labour with both of them.",
                f"earlier_equipment_growth lets equipment grow after {after} at its mean rate "
                "until then. Hours are as observed.",
            ],
            draw=figure(f"{__package__}.figures.counterfactuals", changes, after),
        )

    @keeps_label
    def katz_murphy(self) -> Result:
        """The Katz-Murphy regression on the model's premium: does it mimic their trend?"""
        premium = accounting.model_premium(self._model, self._sample)
        return katz_murphy.regression(premium, self._sample, "model's", self._choices.level)

    @keeps_label
    def price_sensitivity(
        self, prices: OneSource, *, official: str | None = None, progress: bool = True
    ) -> Result:
        """Rebuild the equipment stock under other price series, estimate again, and compare.

        Args:
            prices: `year`, and a column for each other price of equipment over that of
                consumption, on any base. One that ends early is carried on by a near-VAR.
            official: The complete column whose lagged growth helps to project those.
            progress: Whether to show progress.
        """
        with progress_bar("Estimating again", progress) as advance:
            return sensitivity.to_prices(
                self._sample, self._choices, self._outcome, prices, official, advance
            )

    @keeps_label
    def prior_sensitivity(self, *, progress: bool = True) -> Result:
        """σ and ρ under tighter and looser priors where Polgreen and Silos give no values."""
        self._posterior()
        with progress_bar("Sampling again", progress) as advance:
            return sensitivity.to_priors(self._sample, self._choices, self._outcome, advance)

    @cached_property
    def idata(self) -> InferenceData | DataTree:
        """The draws of a "gibbs" fit, for ArviZ."""
        from dsge.estimation.inference_data import inference_data

        return inference_data(self._groups())

    def save(self, path: str | os.PathLike[str], **options: Any) -> Path:
        """As for any result; a "gibbs" fit also writes its draws for ArviZ to a ".nc" file."""
        if Path(path).suffix.lower() != ".nc":
            return super().save(path, **options)
        from dsge.estimation.inference_data import write

        write(Path(path), self._groups())
        return Path(path)

    def _posterior(self) -> GibbsDraws:
        if self._outcome.posterior is None:
            raise EstimationError(
                f'A fit by {self._choices.method} has no priors or draws. Use method="gibbs".'
            )
        return self._outcome.posterior

    def _groups(self) -> dict[str, Any]:
        from dsge.estimation.inference_data import groups

        found = groups(self._posterior().draws[:, :, None], self._outcome.specification.free)
        if self._simulated:
            found["posterior"].attrs[origin.COLUMN] = self._simulated
        return found

    def _write(self, folder: Path) -> None:
        results = {
            "estimates": self,
            "fit": self.fitted(),
            "decomposition": self.decompose(),
            "counterfactuals": self.counterfactual(),
        }
        publish(folder, self.title, results)
        equations, priors, posterior = (folder / name for name in _OWN_FILES)
        write_atomically(equations, self.equations())
        priors.unlink(missing_ok=True)
        posterior.unlink(missing_ok=True)
        if self._outcome.posterior is not None:
            self.save(posterior)
        try:
            write_atomically(priors, self.priors())
        except ModelError as fault:
            warn(f"{priors} was not written. {fault}")


@keeps_label
def fit_katz_murphy(
    data: OneSource, *, first: int | None = None, last: int | None = None
) -> Result:
    """Regress the log skill premium on the log of unskilled over skilled hours, and a trend.

    `data` needs `year`, `hours_skilled`, `hours_unskilled`, `wage_skilled` and `wage_unskilled`.
    """
    sample = select(read_series(data, LABOUR), first, last, katz_murphy.FEWEST_YEARS)
    return katz_murphy.regression(skill_premium(sample), sample, "observed")


def _check_folder(folder: Path, overwrite: bool) -> None:
    check_unused(folder, overwrite)
    for name in () if overwrite else _OWN_FILES:
        if (folder / name).exists():
            raise DsgeError(f"{folder / name} exists. Name another folder, or add --overwrite.")
