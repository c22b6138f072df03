"""An estimated model."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.analysis import over_draws
from dsge._api.estimation.density import peaks_note, sample_note
from dsge._api.model import Model, load
from dsge._api.selection import Names
from dsge._api.simulated import is_simulated, keeps_label
from dsge._api.variances import HORIZONS
from dsge._output.result import Result
from dsge.data.origin import report_reading
from dsge.errors import EstimationError
from dsge.estimation.diagnostics import Convergence, assess
from dsge.estimation.evidence import Evidence
from dsge.estimation.inference_data import inference_data
from dsge.estimation.priors import Prior, read_priors
from dsge.estimation.runs import MODEL, Run, read_run
from dsge.estimation.sampling.settings import whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    pass


_GOLDEN = (5**0.5 - 1) / 2


class Fit:
    """The posterior of a model's parameters, from `estimate` or `load_run`.

    Attributes:
        model: The model, at the values of its file.
        data: The observables that were used.
    """

    def __init__(self, model: Model, run: Run) -> None:
        self.model = model
        self.data = run.inputs.data
        self._simulated = is_simulated(self.data)
        report_reading(run.inputs.data_source)
        self._run = run
        self._priors = read_priors(model._baseline.source)
        self._settings = run.inputs.settings
        self._provenance = run.inputs.provenance()
        self._assessed: dict[float, Convergence] = {}

    @property
    def converged(self) -> bool:
        """Whether the targets for R-hat and the effective sizes were met."""
        return self._convergence().converged

    @property
    def verdict(self) -> str:
        """Whether the draws can be trusted, in words."""
        if self._run.warming_up:
            return (
                "Not converged: the walkers are still looking for the posterior, and the figures "
                "only describe where they stand. Do not rely on them."
            )
        return self._convergence().verdict

    @cached_property
    def idata(self) -> Any:
        """The draws as ArviZ data: a chain per ensemble, a variable per parameter."""
        return inference_data(self._run.groups())

    @keeps_label
    def summary(self, *, level: float = 0.9) -> Result:
        """The verdict, the posterior table and the marginal density. Plots prior and posterior."""
        return summary.summary(self, level)

    @keeps_label
    def traces(self) -> Result:
        """Each chain's median over its walkers, step by step. The plot adds their spread."""
        return summary.traces(self)

    def irf(
        self,
        periods: int = 40,
        *,
        shocks: Names = None,
        variables: Names = None,
        units: str = "log",
        draws: int = 1000,
        level: float = 0.9,
    ) -> Result:
        """Responses to a shock of one standard deviation: the median and a pointwise band."""
        return over_draws.irf(
            self, periods, shocks=shocks, variables=variables, units=units, draws=draws, level=level
        )

    def moments(
        self,
        *,
        lags: int = 5,
        variables: Names = None,
        units: str = "log",
        hp_filter: float | None = None,
        draws: int = 1000,
        level: float = 0.9,
    ) -> Result:
        """Theoretical moments: posterior means and credible bands, and the median of each std."""
        return over_draws.moments(
            self,
            lags=lags,
            variables=variables,
            units=units,
            hp_filter=hp_filter,
            draws=draws,
            level=level,
        )

    def variance_decomposition(
        self,
        horizons: Iterable[float] = HORIZONS,
        *,
        variables: Names = None,
        draws: int = 1000,
        level: float = 0.9,
    ) -> Result:
        """Each shock's share of forecast errors by horizon: posterior means and credible bands."""
        return over_draws.variance_decomposition(
            self, horizons, variables=variables, draws=draws, level=level
        )

    def draws(self, count: int | None = None) -> pd.DataFrame:
        """The draws, a column per parameter: all, or `count` spread evenly over the whole run."""
        values = self._run.draws.values
        chains, steps, walkers, _ = values.shape
        rows = np.arange(chains * steps * walkers)
        if count is not None and whole("draws", count, 1) < len(rows):
            # Equal strides could land on the same step of every walker, so vary them within bins.
            edges = np.arange(int(count) + 1) * len(rows) // int(count)
            rows = edges[:-1] + (np.diff(edges) * (np.arange(count) * _GOLDEN % 1)).astype(int)
        chain, walker, step = np.unravel_index(rows, (chains, walkers, steps))
        frame = pd.DataFrame(values[chain, step, walker], columns=list(self._priors.names))
        return frame.rename_axis("draw")

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _convergence(self, level: float = 0.9) -> Convergence:
        if level not in self._assessed:
            self._assessed[level] = assess(
                self._run.draws.values,
                self._priors.names,
                ess=self._settings.ess,
                r_hat=self._settings.r_hat,
                level=level,
                bounds=(self._priors.lower, self._priors.upper),
            )
        return self._assessed[level]


def load_run(folder: str | os.PathLike[str]) -> Fit:
    """Read the folder of a run that is finished, was stopped, or is still running."""
    path = Path(folder).expanduser()
    run = read_run(path)
    fit = Fit(load(path / MODEL), run)
    names = fit._priors.names
    if run.inputs.names != names or run.draws.values.shape[-1] != len(names):
        raise EstimationError(f"{path} is damaged: its draws are not of its model's parameters.")
    return fit


_TRACE_POINTS = 100


def summary(fit: Fit, level: float) -> Result:
    run, convergence = fit._run, fit._convergence(level)
    table = convergence.table.copy()
    for column in ("ess_bulk", "ess_tail"):
        table[column] = np.floor(table[column])
    table["prior"] = [describe(prior) for prior in fit._priors.marginals]
    tables = {"posterior": table}
    notes = [fit.verdict, *_how_it_ran(run)]
    notes.append(
        f"lower and upper enclose the central {100 * level:g}% of the posterior; priors are shown "
        "as family(mean, sd)."
    )
    notes.append(sample_note(fit.data, fit._settings.presample, fit._settings.diffuse))
    evidence = run.evidence or Evidence()
    densities = marginal_densities(evidence)
    if densities["log_density"].notna().any():
        tables["marginal_density"] = densities
        notes.append(_renormalization(evidence))
    if run.tally.rejections:
        causes = pd.DataFrame(run.tally.rejections.most_common(), columns=["cause", "draws"])
        tables["rejections"] = causes.set_index("cause")

    def draw() -> Figure:
        from dsge._plots.posterior import prior_and_posterior

        return prior_and_posterior(fit._priors, run.draws.values, table, level)

    record = {
        "converged": fit.converged,
        "verdict": fit.verdict,
        "finished": run.evidence is not None,
        "likelihood_calls": run.tally.likelihood_calls,
        "sampling_seconds": run.seconds,
        "acceptance": run.acceptance,
        "posterior": table.to_dict("index"),
        "log_marginal_density": densities["log_density"],
        "log_marginal_density_std_errors": densities["std_error"],
        "log_prior_mass": evidence.log_prior_mass,
        "rejections": run.tally.rejections,
    }
    state = "converged" if fit.converged else "NOT CONVERGED"
    title = f"Posterior of {fit.model.name}: {state}"
    return Result(title, tables, notes=notes, draw=draw, record=record)


def traces(fit: Fit) -> Result:
    run = fit._run
    kept = np.arange(0, run.draws.steps, math.ceil(run.draws.steps / _TRACE_POINTS))
    steps = (run.burn_in + kept + 1) * fit._settings.thinning(len(fit._priors.names))
    names = [*fit._priors.names, "log posterior"]
    values = np.concatenate(
        [run.draws.values[:, kept], run.draws.log_posterior[:, kept, :, None]], axis=-1
    )
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], axis=2)
    index = pd.MultiIndex.from_product([range(len(values)), steps], names=["chain", "step"])

    def draw() -> Figure:
        from dsge._plots.posterior import chain_traces

        return chain_traces(names, steps, low, middle, high)

    return Result(
        f"Traces of {fit.model.name}",
        {"medians": pd.DataFrame(middle.reshape(-1, len(names)), index=index, columns=names)},
        notes=["The median over each chain's walkers. Steps count from the end of the warm-up."],
        draw=draw,
    )


def marginal_densities(evidence: Evidence) -> pd.DataFrame:
    rows = {
        "bridge": (evidence.bridge, evidence.bridge_error),
        "harmonic_mean": (evidence.harmonic_mean, evidence.harmonic_mean_error),
        "laplace": (evidence.laplace, math.nan),
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["log_density", "std_error"])
    return table.rename_axis("method")


def describe(prior: Prior) -> str:
    if prior.family in ("uniform", "flat"):
        return f"{prior.family} on [{prior.lower:g}, {prior.upper:g}]"
    cut = (prior.lower, prior.upper) != prior.distribution.support
    bounds = f" on [{prior.lower:g}, {prior.upper:g}]" if cut else ""
    return f"{prior.family}({prior.mean:g}, {prior.sd:g}){bounds}"


def _how_it_ran(run: Run) -> list[str]:
    chains, steps, walkers, _ = run.draws.values.shape
    settings = run.inputs.settings
    credit = " (our own variant of Boehl's move)" if settings.method == "dime" else ""
    notes = [
        f"Method {settings.method}{credit}, seed {settings.seed}: {chains} chains of {walkers} "
        f"walkers, accepting {run.acceptance:.0%}. {run.tally.likelihood_calls:,} likelihood calls "
        f"in {run.seconds:.1f} s. {chains * steps * walkers:,} draws are kept, after the warm-up "
        f"and a burn-in of {run.burn_in / (run.burn_in + steps):.0%} of the rest.",
        peaks_note(run.peaks),
    ]
    if run.evidence is None:
        notes.append(
            "The run is not finished: it is still going, or was stopped. If it was stopped, repeat "
            "its command with --resume."
        )
    return notes


def _renormalization(evidence: Evidence) -> str:
    note = (
        "Marginal densities are in natural logs, and bridge sampling is the most reliable. The "
        "prior is not renormalized to its bounds or to the region with a unique stable solution"
    )
    if math.isnan(evidence.log_prior_mass):
        return f"{note}, which holds too little of it to measure."
    return (
        f"{note}. That region holds {math.exp(evidence.log_prior_mass):.1%} of it: to renormalize, "
        f"add {abs(evidence.log_prior_mass):.3f}."
    )
