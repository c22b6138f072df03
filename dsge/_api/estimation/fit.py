"""An estimated model."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.analysis import over_draws
from dsge._api.estimation import summary
from dsge._api.model import Model, load
from dsge._api.selection import Names
from dsge._api.simulated import is_simulated, keeps_label
from dsge._api.variances import HORIZONS
from dsge._output.result import Result
from dsge.data.origin import report_reading
from dsge.errors import EstimationError
from dsge.estimation.diagnostics import Convergence, assess
from dsge.estimation.inference_data import inference_data
from dsge.estimation.priors import read_priors
from dsge.estimation.runs.inputs import MODEL
from dsge.estimation.runs.run import Run, read_run
from dsge.estimation.sampling.settings import whole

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
