import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import dsge
from dsge.estimation.diagnostics import burn_in
from dsge.estimation.posterior import ExplainedObjective, Posterior
from dsge.estimation.priors import read_priors
from dsge.estimation.sampling.driver import sample
from dsge.estimation.sampling.rounds import History
from dsge.estimation.sampling.settings import settings_for
from dsge.models.causes import Cause
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Number, Place


@pytest.fixture(scope="session")
def priors_of():
    """priors_of(rho="beta(mean=0.7, sd=0.1)")"""

    def read(**calls):
        place = Place("model.yaml")
        parameters = dict.fromkeys(calls, Entry(Number(0.5), place))
        priors = {name: Entry(parse(call, place), place) for name, call in calls.items()}
        return read_priors(ModelSource("model.yaml", parameters=parameters, priors=priors))

    return read


@pytest.fixture(scope="session")
def posterior_of(priors_of):
    """A posterior with a closed-form log likelihood. Where that is -inf, the model explodes."""

    def build(log_likelihood, **calls):
        def likelihood(draws):
            values = log_likelihood(*draws.T)
            return values, np.where(np.isfinite(values), Cause.NONE, Cause.EXPLOSIVE)

        explained = ExplainedObjective(likelihood, {Cause.EXPLOSIVE: Cause.EXPLOSIVE.words})
        return Posterior(explained, priors_of(**calls), np.full(len(calls), 0.5))

    return build


@pytest.fixture(scope="session")
def sampled():
    """The kept draws and the history of a run to convergence."""

    def run(posterior, jobs=1, **options):
        history = History()
        sample(posterior, settings_for(len(posterior.start), **options), history, jobs=jobs)
        draws = history.draws()
        return draws.after(burn_in(draws.values, draws.log_posterior)), history

    return run


AUTOREGRESSION = """\
name: Autoregression
linear: true
parameters: {rho: 0.5}
variables: [x]
shocks: {e: 0.5}
equations:
  - x = rho*x(-1) + e
observables: {y: x}
priors:
  rho: beta(mean=0.5, sd=0.2)
  sd_e: inv_gamma(mean=0.5, sd=0.25)
"""


@pytest.fixture(scope="session")
def simulated():
    """A stationary first-order autoregression."""

    def simulate(rho, sd, periods, seed):
        shocks = sd * np.random.default_rng(seed).standard_normal(periods)
        shocks[0] /= np.sqrt(1 - rho**2)
        index = pd.period_range("1990Q1", periods=periods, freq="Q", name="period")
        return pd.DataFrame({"y": lfilter([1], [1, -rho], shocks)}, index=index)

    return simulate


@pytest.fixture(scope="session")
def files(tmp_path_factory, simulated):
    """A model, and data simulated from it with rho = 0.8 and sd_e = 0.3."""
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "ar.yaml").write_text(AUTOREGRESSION)
    simulated(0.8, 0.3, 120, seed=1).to_csv(folder / "ar.csv")
    return folder / "ar.yaml", folder / "ar.csv"


@pytest.fixture(scope="session")
def finished(files, tmp_path_factory):
    """The folder and the fit of one unbroken run. Tests that write to it copy it first."""
    folder = tmp_path_factory.mktemp("runs") / "run"
    return folder, dsge.estimate(dsge.load(files[0]), files[1], out=folder, jobs=1, progress=False)
