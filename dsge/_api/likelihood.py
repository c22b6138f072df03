"""The likelihood and prior at a model's current values."""

import os

import numpy as np
import pandas as pd

from dsge._api.model import Model, as_model
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import EstimationError, listing, warn
from dsge.estimation.estimability import disagreements
from dsge.estimation.likelihood import Likelihood
from dsge.estimation.observations import observations
from dsge.estimation.priors import read_priors
from dsge.models.causes import Cause


@keeps_label
def log_likelihood(
    model: Model | str | os.PathLike[str],
    data: DataSource,
    *,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    presample: int = 0,
    diffuse: bool = False,
) -> Result:
    """The exact log likelihood of the data, and the log prior, at the model's current values.

    The filter starts from the stationary distribution, skips missing values and never demeans
    unasked. `first` and `last` choose the sample, whose first `presample` periods are filtered
    but not counted. `diffuse` admits observables with unit roots.
    """
    model = as_model(model)
    baseline = model._baseline
    priors = read_priors(baseline.source) if baseline.source.priors else None
    observed = observations(baseline.source, data, first=first, last=last)
    likelihood = Likelihood(baseline, observed, (), presample=presample, diffuse=diffuse)
    for message in disagreements(observed, *likelihood.implied_moments()):
        warn(message)
    # One evaluation does not repay compiling or loading the fast kernels.
    (value,), (cause,) = likelihood(np.empty((1, 0)), plain=True)
    if cause:
        raise EstimationError(
            f"{baseline.source.file}: there is no likelihood at these values: {Cause(cause).words}."
        )
    log_prior = 0.0
    if priors is not None:
        point = np.array([[baseline.parameters[name] for name in priors.names]])
        log_prior = float(priors.log_density(point)[0])
    record = {"log_likelihood": float(value), "log_prior": log_prior}
    record["log_posterior"] = sum(record.values())
    notes = [
        f"{observed.index[0]} to {observed.index[-1]}: {len(observed) - presample} periods "
        f"counted, {int(observed.isna().sum().sum())} values missing."
    ]
    if priors is None:
        notes.append("The model has no priors.")
    elif not np.isfinite(log_prior):
        pairs = zip(priors.marginals, point.T, strict=True)
        outside = (prior.name for prior, x in pairs if not np.isfinite(prior.log_density(x)).all())
        notes.append(f"Outside the support of their priors: {listing(outside)}.")
    table = pd.Series(record, name="value").rename_axis("quantity").to_frame()
    return Result(f"Log likelihood: {model.name}", {"values": table}, notes=notes, record=record)
