"""The posterior mode and maximum likelihood."""

import os

import numpy as np
import pandas as pd

from dsge._api.estimation.problem import peaks_note, posterior_of, priors_of, sample_note
from dsge._api.estimation.summary import describe
from dsge._api.model import Model, as_model
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import EstimationError, listing, suggestion, warn
from dsge.estimation import mode as search
from dsge.estimation.observations import observations
from dsge.estimation.sampling.settings import whole

_TITLES = {"posterior": "Posterior mode", "likelihood": "Maximum likelihood estimate"}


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
) -> Result:
    """Where the posterior or the likelihood peaks in the parameters under `priors`.

    `model.with_parameters(**result["estimate"])` is the model at that point.

    Args:
        model: A model, its file, or the name of a shipped one.
        data: A file, the name of a shipped data set, or a DataFrame.
        method: "posterior", or "likelihood", for which only the priors' bounds count. The default
            is "posterior", unless every prior is flat.
        starts: How many climbs: one from the model's own values, the rest from random points. By
            default 16 to 40, the more the more peaks turn up.
        seed: The seed of the random starts.
        first: The first period of the sample.
        last: The last period of the sample.
        presample: How many first periods are filtered but left out of the likelihood.
        diffuse: Start the filter with exact diffuse states, for observables with unit roots.
        jobs: The number of cores; by default all.
    """
    model = as_model(model)
    priors = priors_of(model)
    names = pd.Index(priors.names, name="parameter")
    method = method or ("likelihood" if len(priors.flat) == len(names) else "posterior")
    if method not in _TITLES:
        raise EstimationError(f"'{method}' is not a method. {suggestion(method, _TITLES)}")
    bayesian = method == "posterior"
    if bayesian:
        priors.require_proper()
    starts = None if starts is None else whole("starts", starts, 1, 1000)
    seed = whole("seed", seed, 0)
    observed = observations(model._baseline.source, data, first=first, last=last)
    posterior = posterior_of(model, priors, observed, whole("presample", presample, 0), diffuse)
    mode = search.find_mode(posterior, with_prior=bayesian, starts=starts, seed=seed, jobs=jobs)

    errors = np.sqrt(np.diag(mode.covariance))
    table = pd.DataFrame({"estimate": mode.point, "std_error": errors}, index=names)
    figures = {"log_likelihood": mode.log_likelihood}
    if bayesian:
        table["prior"] = [describe(prior) for prior in priors.marginals]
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
    )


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
    notes = [peaks_note(mode.heights), "Standard errors are from the inverse Hessian."]
    if bayesian:
        notes.append(
            "The marginal density is Laplace's approximation, which needs an interior peak. The "
            "prior is not renormalized to its bounds or to the region with a unique solution."
        )
    return notes
