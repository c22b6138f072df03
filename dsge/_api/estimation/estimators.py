"""Sampling the posterior, and finding its mode or the maximum of the likelihood."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dsge._api.estimation.density import posterior_of, priors_of
from dsge._api.estimation.fit import Fit, modes_note, sample_note
from dsge._api.model import Model, as_model, load
from dsge._api.simulated import keeps_label
from dsge._files import write_atomically
from dsge._output.progress import progress_bar
from dsge._output.publish import write_results
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, EstimationError, check_choice, count, listing, warn
from dsge.estimation import mode as search
from dsge.estimation.identification import quick_check
from dsge.estimation.inference_data import DIMENSIONS
from dsge.estimation.observations import observations
from dsge.estimation.posterior import Posterior
from dsge.estimation.runs import Run, RunInputs, RunWriter, current_versions, writing
from dsge.estimation.sampling.driver import sampler_for, settings_for
from dsge.estimation.workers import Scheduler

_TITLES = {"posterior": "Posterior mode", "likelihood": "Maximum likelihood estimate"}
_PLOTTED_VARIABLES = 6
# The files of a run that are made from its draws.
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
    scheduler: Scheduler = None,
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
    inputs = RunInputs(
        model._baseline.to_yaml(), observed, priors.names, settings, current_versions()
    )
    if out is None:
        fit = Fit(model, _run(posterior, inputs, None, progress, jobs, scheduler))
    else:
        folder = Path(out).expanduser()
        same = partial(_same_posterior, posterior, inputs)
        with writing(
            folder,
            inputs,
            resume=resume,
            overwrite=overwrite,
            derived=_DERIVED,
            same_posterior=same,
        ) as writer:
            fit = Fit(model, _run(posterior, inputs, writer, progress, jobs, scheduler))
            _write_tables_and_plots(folder, fit)
    if not fit.converged:
        warn(f"The budget of {settings.max_draws:,} draws is spent. {fit.verdict}")
    return fit


@keeps_label
def find_mode(
    model: Model | str | os.PathLike[str],
    data: DataSource,
    *,
    method: str | None = None,
    starts: int | None = None,
    seed: int = 0,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    presample: int = 0,
    diffuse: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """Where the posterior or the likelihood peaks in the parameters under `priors`.

    `model.with_parameters(**result["estimate"])` is the model at that point.

    Args:
        model: A model, its file, or the name of a shipped one.
        data: A file, the name of a shipped data set, or a DataFrame.
        method: "posterior", or "likelihood", for which only the priors' bounds count. The default
            is "posterior", unless every prior is flat.
        starts: How many searches: one from the model's own values, the rest from random points. By
            default 16 to 40, the more the more modes turn up.
        seed: The seed of the random starts.
        first: The first period of the sample.
        last: The last period of the sample.
        presample: How many first periods are filtered but left out of the likelihood.
        diffuse: Start the filter with exact diffuse states, for observables with unit roots.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to search on.
    """
    model = as_model(model)
    priors = priors_of(model)
    names = pd.Index(priors.names, name="parameter")
    method = method or ("likelihood" if len(priors.flat) == len(names) else "posterior")
    check_choice(method, _TITLES, "a method", EstimationError)
    bayesian = method == "posterior"
    if bayesian:
        priors.require_proper()
    starts = None if starts is None else count(starts, "starts", 1, 1000, setting=True)
    seed = count(seed, "seed", 0, setting=True)
    observed = observations(model._baseline.source, data, first=first, last=last)
    unscored = count(presample, "presample", 0, setting=True)
    posterior = posterior_of(model, priors, observed, unscored, diffuse)
    mode = search.find_mode(
        posterior, with_prior=bayesian, starts=starts, seed=seed, jobs=jobs, scheduler=scheduler
    )

    errors = np.sqrt(np.diag(mode.covariance))
    table = pd.DataFrame({"estimate": mode.point, "std_error": errors}, index=names)
    figures = {"log_likelihood": mode.log_likelihood}
    if bayesian:
        table["prior"] = [str(prior) for prior in priors.marginals]
        height = mode.log_likelihood + mode.log_prior
        figures |= {"log_prior": mode.log_prior, "log_posterior": height}
        figures["log_marginal_density"] = search.laplace(height, mode.covariance)
    cautions = _cautions(mode, names)
    for caution in cautions:
        warn(caution)
    return Result(
        f"{_TITLES[method]} of {model.name}",
        {
            "estimates": table,
            "fit": pd.Series(figures).rename_axis("quantity").to_frame("value"),
            "covariance": pd.DataFrame(mode.covariance, index=names, columns=list(names)),
        },
        notes=[*cautions, *_notes(mode, bayesian), sample_note(observed, presample, diffuse)],
        record={"estimates": table["estimate"], "std_errors": table["std_error"], **figures},
        shown=["estimates", "fit"],
        sets=model._baseline.system.index_sets,
    )


def _same_posterior(posterior: Posterior, inputs: RunInputs, file: Path) -> bool:
    """Whether the model in `file` has this density too, at the start and at draws near it."""
    model, settings = load(file), inputs.settings
    if model.observables != list(inputs.data):
        return False
    other = posterior_of(model, priors_of(model), inputs.data, settings.presample, settings.diffuse)
    far = posterior.priors.sample(np.random.default_rng(0), 32)
    points = posterior.start + np.linspace(0, 0.5, len(far))[:, None] * (far - posterior.start)
    heights = posterior(points)
    return bool(np.isfinite(heights).any() and np.allclose(other(points), heights, 1e-8, 1e-6))


def _run(
    posterior: Posterior,
    inputs: RunInputs,
    writer: RunWriter | None,
    progress: bool,
    jobs: int | None,
    scheduler: Scheduler,
) -> Run:
    sampler = sampler_for(inputs.settings, inputs.names)
    if writer:
        writer.restore(sampler)
    with progress_bar("Sampling", progress) as advance:
        save = writer.save if writer else lambda checkpoint: None
        sampler.run(posterior, save=save, progress=advance, jobs=jobs, scheduler=scheduler)
    run = Run.finished(inputs, sampler, posterior)
    if writer:
        writer.finish(run)
    return run


def _write_tables_and_plots(folder: Path, fit: Fit) -> None:
    results = {"summary": fit.summary(), "traces": fit.traces()}
    write_atomically(folder / "summary.txt", results["summary"].to_text())
    names = fit.model.variables
    members = list(fit.model._baseline.system.index_sets.family(names)[1])
    try:
        results["irf"] = fit.irf(variables=max(names[:_PLOTTED_VARIABLES], members, key=len))
    except DsgeError as fault:
        warn(f"The impulse responses are left out of {folder}: {fault}")
    write_results(folder, results)


def _cautions(mode: search.Mode, names: pd.Index) -> list[str]:
    cautions = []
    if not mode.converged:
        cautions.append("The best climb was still climbing at its last step: this is no peak.")
    if mode.on_bound.any():
        cautions.append(
            f"The peak lies on a bound of {listing(names[mode.on_bound])}, so there is no standard "
            "error there, and the others take that value as given."
        )
    if mode.undetermined.any():
        cautions.append(
            f"There is no standard error for {listing(names[mode.undetermined])}: the peak is flat "
            "in that direction, or at the edge of the region with a unique stable solution. "
            "See `dsge identify`."
        )
    return cautions


def _notes(mode: search.Mode, bayesian: bool) -> list[str]:
    notes = [modes_note(mode.heights), "Standard errors are from the inverse Hessian."]
    if bayesian:
        notes.append(
            "The marginal density is Laplace's approximation, which needs an interior peak. The "
            "prior is not renormalized to its bounds or to the region with a unique solution."
        )
    return notes
