"""Sampling the posterior."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsge._api.estimation.fit import Fit
from dsge._api.estimation.problem import posterior_of, priors_of
from dsge._api.model import Model, as_model
from dsge._files import write_atomically
from dsge._output.progress import progress_bar
from dsge._output.publish import write_results
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, EstimationError, warn
from dsge.estimation.analysis.identification import quick_check
from dsge.estimation.evidence import Evidence, evidence
from dsge.estimation.inference_data import DIMENSIONS
from dsge.estimation.observations import observations
from dsge.estimation.posterior import Posterior
from dsge.estimation.runs.inputs import Inputs, current_versions
from dsge.estimation.runs.run import Run
from dsge.estimation.runs.writer import Writer, writing
from dsge.estimation.sampling.rounds import History
from dsge.estimation.sampling.settings import settings_for

_PLOTTED_VARIABLES = 6
_DERIVED = (
    *(
        f"{stem}.{kind}"
        for stem in ("summary", "traces", "irf")
        for kind in ("csv", "tex", "png", "pdf")
    ),
    *("summary.txt", "summary_marginal_density.csv", "summary_rejections.csv", "report.html"),
)


def estimate(
    model: Model | str | os.PathLike[str],
    data: DataSource,
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int = 0,
    method: str = "dime",
    chains: int = 4,
    walkers: int | None = None,
    ess: float = 1000,
    r_hat: float = 1.01,
    max_draws: int | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    presample: int = 0,
    diffuse: bool = False,
    resume: bool = False,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Fit:
    """Sample the posterior of the parameters that have priors, until it has converged.

    A run that spends its budget first is returned with a warning, and says so in its summary.

    Args:
        model: A model, its file, or the name of a shipped one.
        data: A file, the name of a shipped data set, or a DataFrame.
        out: A folder for the checkpoints, `posterior.nc`, tables and plots. By default nothing is
            written.
        seed: The same seed gives the same draws, on any number of cores.
        method: "dime" (our own variant of Boehl's move), "metropolis" (the random walk), or
            emcee's "de", "stretch", "walk" or "kde".
        chains: The number of independent ensembles.
        walkers: Walkers in each ensemble; by default about two per parameter.
        ess: The bulk and tail effective sample size that every parameter must reach.
        r_hat: The R-hat that every parameter must fall below.
        max_draws: The budget: points tried in all chains, warm-up included. By default 25,000 ×
            chains × (parameters + 4).
        first: The first period of the sample.
        last: The last period of the sample.
        presample: How many first periods are filtered but left out of the likelihood.
        diffuse: Start the filter with exact diffuse states, for observables with unit roots.
        resume: Continue the run in `out`. Only `ess`, `r_hat` and `max_draws` may differ.
        overwrite: Discard the run in `out`.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to run the chains on.
        progress: Show a progress bar on standard error.
    """
    model = as_model(model)
    priors = priors_of(model)
    priors.require_proper()
    for name in set(DIMENSIONS) & set(priors.names):
        raise EstimationError(f"ArviZ keeps the name '{name}' for itself. Rename the parameter.")
    if resume and out is None:
        raise EstimationError("resume needs the folder of the run: give out= too.")
    settings = settings_for(
        len(priors.names),
        seed=seed,
        method=method,
        chains=chains,
        walkers=walkers,
        presample=presample,
        diffuse=diffuse,
        ess=ess,
        r_hat=r_hat,
        max_draws=max_draws,
    )
    observed = observations(model._baseline.source, data, first=first, last=last)
    posterior = posterior_of(model, priors, observed, settings.presample, settings.diffuse)
    for message in quick_check(model._baseline, priors.names):
        warn(message)
    inputs = Inputs(model._baseline.to_yaml(), observed, priors.names, settings, current_versions())
    if out is None:
        fit = Fit(model, _run(posterior, inputs, None, progress, jobs, scheduler))
    else:
        folder = Path(out).expanduser()
        with writing(
            folder, inputs, resume=resume, overwrite=overwrite, derived=_DERIVED
        ) as writer:
            fit = Fit(model, _run(posterior, inputs, writer, progress, jobs, scheduler))
            _write_tables_and_plots(folder, fit)
    if not fit.converged:
        warn(f"The budget of {settings.max_draws:,} draws is spent. {fit.verdict}")
    return fit


def _run(
    posterior: Posterior,
    inputs: Inputs,
    writer: Writer | None,
    progress: bool,
    jobs: int | None,
    scheduler: Any,
) -> Run:
    from dsge.estimation.sampling.driver import sample  # emcee is slow to import

    history = writer.history() if writer else History()
    with progress_bar("Sampling", progress) as advance:
        sample(
            posterior,
            inputs.settings,
            history,
            save=writer.save if writer else lambda finished: None,
            progress=advance,
            jobs=jobs,
            scheduler=scheduler,
        )
    run = Run.so_far(inputs, history)
    found = Evidence() if run.warming_up else evidence(posterior, run.draws, inputs.settings.seed)
    run = replace(run, evidence=found)
    if writer:
        writer.finish(run)
    return run


def _write_tables_and_plots(folder: Path, fit: Fit) -> None:
    results = {"summary": fit.summary(), "traces": fit.traces()}
    write_atomically(folder / "summary.txt", results["summary"].to_text())
    try:
        results["irf"] = fit.irf(variables=fit.model.variables[:_PLOTTED_VARIABLES])
    except DsgeError as fault:
        warn(f"The impulse responses are left out of {folder}: {fault}")
    write_results(folder, results)
