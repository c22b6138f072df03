"""From a model and data to a posterior, with the checks that are due before any search."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dsge._api.model import Model
from dsge.errors import EstimationError, warn
from dsge.estimation.estimability import disagreements
from dsge.estimation.likelihood import Likelihood
from dsge.estimation.mode import distinct_heights
from dsge.estimation.posterior import ExplainedObjective, Posterior
from dsge.estimation.priors import Priors, read_priors
from dsge.models.causes import Cause


def priors_of(model: Model) -> Priors:
    source = model._baseline.source
    if not source.priors:
        raise EstimationError(
            f"{source.file} has no priors, so there is nothing to estimate. Add a block such as "
            "priors: {rho: 'beta(mean=0.7, sd=0.1)'}"
        )
    return read_priors(source)


def posterior_of(
    model: Model, priors: Priors, observed: pd.DataFrame, presample: int, diffuse: bool
) -> Posterior:
    baseline = model._baseline
    likelihood = Likelihood(baseline, observed, priors.names, presample=presample, diffuse=diffuse)
    for message in disagreements(observed, *likelihood.implied_moments()):
        warn(message)
    values = np.array([baseline.parameters[name] for name in priors.names])
    likelihood(values[None])  # Compile here, once, rather than in every worker.
    causes = {cause.value: cause.words for cause in Cause if cause}
    return Posterior(ExplainedObjective(likelihood, causes), priors, values)


def peaks_note(heights: Iterable[float]) -> str:
    """How many climbs ended on the highest peak, and how far below it the next one lies."""
    peaks = distinct_heights(list(heights))
    (top, reached), climbs = peaks[0], sum(count for _, count in peaks)
    rest = f"; the next ended {top - peaks[1][0]:.3g} log points lower" if peaks[1:] else ""
    return f"{reached} of {climbs} climbs reached the highest peak found{rest}."


def sample_note(observed: pd.DataFrame, presample: int, diffuse: bool) -> str:
    start = "an exact diffuse start" if diffuse else "the stationary distribution"
    unscored = f" The first {presample} only train the filter." if presample else ""
    return (
        f"Sample: {observed.index[0]} to {observed.index[-1]}, {len(observed)} periods, filtered "
        f"from {start}.{unscored}"
    )
