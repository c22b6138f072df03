"""A fit's tables, and the notes that say how to read them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api.estimation.problem import peaks_note, sample_note
from dsge._output.result import Result
from dsge.estimation.evidence import Evidence
from dsge.estimation.priors import Prior
from dsge.estimation.runs.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsge._api.estimation.fit import Fit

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
