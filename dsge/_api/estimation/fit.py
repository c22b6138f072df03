"""An estimated model: its tables, and the notes that say how to read them."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from dsge._api import dynamics
from dsge._api.arguments import MOST_DRAWS, Names, checked_level
from dsge._api.model import Model, load
from dsge._api.simulated import is_simulated, keeps_label
from dsge._output.result import Result
from dsge.data.origin import report_reading
from dsge.errors import EstimationError, warn
from dsge.errors import count as checked_count
from dsge.estimation.draws import Convergence
from dsge.estimation.evidence import Evidence
from dsge.estimation.inference_data import inference_data
from dsge.estimation.mode import distinct_heights
from dsge.estimation.model_draws import ModelDraws
from dsge.estimation.priors import read_priors
from dsge.estimation.runs import MODEL, Run, read_run
from dsge.estimation.sampling import with_note
from dsge.estimation.workers import Scheduler
from dsge.models.causes import Cause

if TYPE_CHECKING:
    from arviz import InferenceData
    from matplotlib.figure import Figure
    from xarray import DataTree

# Solving is most of the work, and one fit is usually asked several things in a row. The solutions
# are kept apart from the fit, so that it pickles without them.
_LAST_SOLVED: WeakKeyDictionary[Fit, tuple[int, ModelDraws]] = WeakKeyDictionary()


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
        return self._convergence().verdict

    @cached_property
    def idata(self) -> InferenceData | DataTree:
        """The draws as ArviZ data: a chain per ensemble, a variable per parameter."""
        return inference_data(self._run.groups())

    @keeps_label
    def summary(self, *, level: float = 0.9) -> Result:
        """The verdict, the posterior table and the marginal density. Plots prior and posterior."""
        return _summary(self, level)

    @keeps_label
    def traces(self) -> Result:
        """Each chain's median over its walkers, step by step. The plot adds their spread."""
        traces = self._run.draws.traces()
        index = pd.MultiIndex.from_product(
            [range(len(traces.middle)), traces.steps], names=["chain", "step"]
        )
        medians = pd.DataFrame(np.concatenate(traces.middle), index=index, columns=traces.names)

        def draw() -> Figure:
            from dsge._plots.posterior import chain_traces

            return chain_traces(traces)

        note = "The median over each chain's walkers. Steps count from the end of the warm-up."
        return Result(f"Traces of {self.model.name}", {"medians": medians}, notes=[note], draw=draw)

    @keeps_label
    def irf(
        self,
        periods: int = 40,
        *,
        shocks: Names = None,
        variables: Names = None,
        units: str = "log",
        draws: int = 1000,
        level: float = 0.9,
        jobs: int | None = None,
        scheduler: Scheduler = None,
    ) -> Result:
        """Responses to a shock of one standard deviation: the median and a pointwise band."""
        solved = self._solved(draws, level, jobs, scheduler)
        return dynamics.responses(solved, periods, shocks, variables, units)

    @keeps_label
    def moments(
        self,
        *,
        lags: int = 5,
        variables: Names = None,
        units: str = "log",
        hp_filter: float | None = None,
        draws: int = 1000,
        level: float = 0.9,
        jobs: int | None = None,
        scheduler: Scheduler = None,
    ) -> Result:
        """Theoretical moments: posterior means and credible bands, and the median of each std."""
        solved = self._solved(draws, level, jobs, scheduler)
        return dynamics.moments(solved, lags, variables, units, hp_filter)

    @keeps_label
    def variance_decomposition(
        self,
        horizons: Iterable[float] = dynamics.HORIZONS,
        *,
        variables: Names = None,
        draws: int = 1000,
        level: float = 0.9,
        jobs: int | None = None,
        scheduler: Scheduler = None,
    ) -> Result:
        """Each shock's share of forecast errors by horizon: posterior means and credible bands."""
        solved = self._solved(draws, level, jobs, scheduler)
        return dynamics.variance_decomposition(solved, horizons, variables)

    def draws(self, count: int | None = None) -> pd.DataFrame:
        """The draws, a column per parameter: all, or `count` spread evenly over the whole run."""
        if count is not None:
            count = checked_count(count, "draws", setting=True)
        frame = pd.DataFrame(self._run.draws.rows(count), columns=list(self._priors.names))
        return frame.rename_axis("draw")

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def _caution(self) -> list[str]:
        """The note that leads every result from a run that has not converged."""
        note = "The run has NOT CONVERGED: do not rely on these figures."
        return [] if self.converged else [note]

    def _solved(
        self, draws: int, level: float, jobs: int | None, scheduler: Scheduler
    ) -> ModelDraws:
        """The model, solved at this many of the draws."""
        level, draws = checked_level(level), checked_count(draws, "draws", 2, MOST_DRAWS)
        if self in _LAST_SOLVED and _LAST_SOLVED[self][0] == draws:
            solved = _LAST_SOLVED[self][1]
        else:
            solved = ModelDraws(self.model._baseline, dict(self.draws(draws).items()))
        solved = solved.using(level, jobs, scheduler)
        _LAST_SOLVED[self] = draws, solved
        failures = Counter(each for each in solved.outcomes if isinstance(each, Cause))
        if failures.total() > len(solved.outcomes) / 2:
            raise EstimationError(
                f"Most draws of this run have no solution ({failures.most_common(1)[0][0].words}), "
                "so they do not belong to its model. Estimate it again."
            )
        causes = "; ".join(f"{cause.words} ({number})" for cause, number in failures.items())
        lost = [f"Draws that had to be left out: {causes}."] if failures else []
        for message in (*lost, *self._caution):
            warn(message)  # A saved figure carries no notes.
        solved.notes = (*self._caution, f"From {len(solved.rules):,} posterior draws.", *lost)
        return solved

    def _convergence(self, level: float = 0.9) -> Convergence:
        if level not in self._assessed:
            self._assessed[level] = self._run.draws.convergence(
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


def modes_note(heights: Iterable[float]) -> str:
    """How many searches ended on the highest mode, and how far below it the next one lies."""
    modes = distinct_heights(list(heights))
    (top, reached), searches = modes[0], sum(found for _, found in modes)
    rest = f"; the next ended {top - modes[1][0]:.3g} log points lower" if modes[1:] else ""
    return f"{reached} of {searches} climbs reached the highest peak found{rest}."


def sample_note(observed: pd.DataFrame, presample: int, diffuse: bool) -> str:
    start = "an exact diffuse start" if diffuse else "the stationary distribution"
    unscored = f" The first {presample} only train the filter." if presample else ""
    return (
        f"Sample: {observed.index[0]} to {observed.index[-1]}, {len(observed)} periods, filtered "
        f"from {start}.{unscored}"
    )


def _summary(fit: Fit, level: float) -> Result:
    run, convergence = fit._run, fit._convergence(level)
    table = convergence.table.copy()
    for column in ("ess_bulk", "ess_tail"):
        table[column] = np.floor(table[column])
    table["prior"] = [str(prior) for prior in fit._priors.marginals]
    tables = {"posterior": table}
    notes = [fit.verdict, *_how_it_ran(run)]
    notes.append(
        f"lower and upper enclose the central {100 * level:g}% of the posterior; priors are shown "
        "as family(mean, sd)."
    )
    notes.append(sample_note(fit.data, fit._settings.presample, fit._settings.diffuse))
    evidence = run.evidence or Evidence()
    densities = _marginal_densities(evidence)
    if densities["log_density"].notna().any():
        tables["marginal_density"] = densities
        notes.append(_renormalization(evidence))
    if run.tally.rejections:
        causes = pd.DataFrame(run.tally.rejections.most_common(), columns=["cause", "draws"])
        tables["rejections"] = causes.set_index("cause")

    def draw() -> Figure:
        from dsge._plots.posterior import prior_and_posterior

        return prior_and_posterior(fit._priors, run.draws.rows(), table, level)

    record = {
        "converged": fit.converged,
        "verdict": fit.verdict,
        "finished": run.evidence is not None,
        "likelihood_calls": run.tally.likelihood_calls,
        "sampling_seconds": run.seconds,
        "acceptance": run.draws.acceptance,
        "posterior": table.to_dict("index"),
        "log_marginal_density": densities["log_density"],
        "log_marginal_density_std_errors": densities["std_error"],
        "log_prior_mass": evidence.log_prior_mass,
        "rejections": run.tally.rejections,
    }
    state = "converged" if fit.converged else "NOT CONVERGED"
    title = f"Posterior of {fit.model.name}: {state}"
    sets = fit.model._baseline.system.index_sets
    return Result(title, tables, notes=notes, draw=draw, record=record, sets=sets)


def _marginal_densities(evidence: Evidence) -> pd.DataFrame:
    rows = {
        "bridge": (evidence.bridge, evidence.bridge_error),
        "harmonic_mean": (evidence.harmonic_mean, evidence.harmonic_mean_error),
        "laplace": (evidence.laplace, math.nan),
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["log_density", "std_error"])
    return table.rename_axis("method")


def _how_it_ran(run: Run) -> list[str]:
    draws, settings = run.draws, run.inputs.settings
    notes = [
        f"Method {with_note(settings.method)}, seed {settings.seed}: {draws.layout}, accepting "
        f"{draws.acceptance:.0%}. {run.tally.likelihood_calls:,} likelihood calls in "
        f"{run.seconds:.1f} s. {len(draws):,} draws are kept, after the warm-up and a burn-in of "
        f"{draws.burn_in_share:.0%} of the rest."
    ]
    if draws.mode_heights:
        notes.append(modes_note(draws.mode_heights))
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
