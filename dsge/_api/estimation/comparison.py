"""Comparing estimated models by their marginal densities."""

import os
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import softmax

from dsge._api.estimation.fit import Fit, load_run
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.errors import EstimationError, listing, warn

RunLike = Fit | str | os.PathLike[str]


@keeps_label
def compare(
    runs: Iterable[RunLike] | Mapping[str, RunLike], *, renormalize: bool = False
) -> Result:
    """Rank models that were estimated on the same data.

    Args:
        runs: Fits or run folders, in a list or by name.
        renormalize: Rescale each prior to its bounds and to the region where the model has a
            unique stable solution. Dynare does not.
    """
    fits = _by_name(runs)
    if len(fits) < 2:
        raise EstimationError("A comparison needs two or more different runs.")
    first = next(iter(fits))
    for name, fit in fits.items():
        if difference := _difference(fits[first], fit):
            raise EstimationError(
                f"{first} and {name} cannot be compared: {difference}. Marginal densities rank "
                "models only on the same data."
            )
    rows = {name: _row(name, fit, renormalize) for name, fit in fits.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("run")
    table = table.sort_values("log_density", ascending=False)
    table.insert(2, "log_bayes_factor", table["log_density"] - table["log_density"].iloc[0])
    table.insert(3, "probability", softmax(table["log_density"].to_numpy()))
    notes = [
        "log_density is the log marginal density by bridge sampling. Bayes factors are against the "
        "best run, and probabilities assume equal prior odds.",
        f"The priors are {'' if renormalize else 'not '}renormalized to their bounds and to the "
        "region with a unique stable solution. prior_mass is the share of each that lies there.",
    ]
    if doubtful := [name for name, fit in fits.items() if not fit.converged]:
        notes.insert(0, f"Do not rely on this ranking: {listing(doubtful)} did not converge.")
        warn(notes[0])
    if any(fit._settings.diffuse for fit in fits.values()):
        notes.append("Diffuse likelihoods compare only if the unit roots load alike in each model.")
    record = {"runs": table.to_dict("index")}
    return Result("Model comparison", {"comparison": table}, notes=notes, record=record)


def _by_name(runs: Iterable[RunLike] | Mapping[str, RunLike]) -> dict[str, Fit]:
    if isinstance(runs, Fit | str | os.PathLike):
        runs = [runs]
    if not isinstance(runs, Mapping):
        named: dict[str, RunLike] = {}
        for position, run in enumerate(runs, start=1):
            name = run.model.name if isinstance(run, Fit) else os.fspath(run)
            named[f"{name} ({position})" if name in named and isinstance(run, Fit) else name] = run
        runs = named
    return {name: run if isinstance(run, Fit) else load_run(run) for name, run in runs.items()}


def _difference(one: Fit, other: Fit) -> str:
    """Why the two likelihoods are not densities of the same numbers, or nothing."""
    if odd := set(one.data.columns) ^ set(other.data.columns):
        return f"only one observes {listing(sorted(odd))}"
    if not one.data.index.equals(other.data.index):
        spans = [f"{fit.data.index[0]} to {fit.data.index[-1]}" for fit in (one, other)]
        return f"their samples are {listing(spans)}"
    for setting in ("presample", "diffuse"):
        if getattr(one._settings, setting) != getattr(other._settings, setting):
            return f"they differ in --{setting}"
    unequal = [
        name
        for name, values in one.data.items()
        if not np.allclose(
            values, other.data[name], rtol=0, atol=1e-6 * values.std(), equal_nan=True
        )
    ]
    return f"their values of {listing(unequal)} differ" if unequal else ""


def _row(name: str, fit: Fit, renormalize: bool) -> dict[str, object]:
    evidence = fit._run.evidence
    if evidence is None or np.isnan(evidence.bridge):
        raise EstimationError(
            f"{name} has no marginal density yet. Let it finish, or continue it with --resume "
            "and, if its budget is spent, a larger --max-draws."
        )
    shift, error = 0.0, evidence.bridge_error
    if renormalize:
        if np.isnan(evidence.log_prior_mass):
            raise EstimationError(f"Too little of the prior of {name} has a solution to measure.")
        shift, error = evidence.log_prior_mass, np.hypot(error, evidence.log_prior_mass_error)
    return {
        "log_density": evidence.bridge - shift,
        "std_error": error,
        "harmonic_mean": evidence.harmonic_mean - shift,
        "laplace": evidence.laplace - shift,
        "prior_mass": np.exp(evidence.log_prior_mass),
        "converged": fit.converged,
    }
