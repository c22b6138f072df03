"""The log posterior as a plain function, for samplers and optimizers of the user's choice."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsge._api.estimation.problem import posterior_of, priors_of
from dsge._api.model import Model, as_model
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import EstimationError, listing
from dsge.estimation.observations import observations
from dsge.estimation.posterior import Posterior
from dsge.estimation.sampling.settings import whole
from dsge.solvers.arrays import Floats

_LABELLED = (Mapping, pd.Series, pd.DataFrame)


def log_posterior(
    model: Model | str | os.PathLike[str],
    data: DataSource,
    *,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    presample: int = 0,
    diffuse: bool = False,
) -> "LogPosterior":
    """The log of prior × likelihood as a function `f` of the parameters under `priors`.

    It is prepared once, can be pickled, and takes the arguments of `log_likelihood`. `f(x)` is a
    float for a vector, and an array for a matrix with a draw in each row, which is several times
    faster a draw. `x` is in the parameters' own units, and in the order of `f.names` unless it
    has labels, as a mapping, Series or DataFrame has. The value is -inf outside the priors'
    support, and where there is no steady state, unique solution or likelihood.

    `f.bounds` has a row (lower, upper) for each name, and `f.start` the model's own values.
    SciPy's gradient methods, its default included, can stop at a -inf and still report success:
    give `minimize` the method "Powell" or "Nelder-Mead", or use `find_mode`.
    """
    model = as_model(model)
    priors = priors_of(model)
    observed = observations(model._baseline.source, data, first=first, last=last)
    presample = whole("presample", presample, 0)
    return LogPosterior(model.name, posterior_of(model, priors, observed, presample, diffuse))


class LogPosterior:
    """What `log_posterior` returns. Its attributes are copies, which an optimizer may change."""

    def __init__(self, name: str, posterior: Posterior) -> None:
        self._name, self._posterior = name, posterior

    @property
    def names(self) -> list[str]:
        return list(self._posterior.priors.names)

    @property
    def bounds(self) -> Floats:
        return np.column_stack([self._posterior.priors.lower, self._posterior.priors.upper])

    @property
    def start(self) -> Floats:
        return self._posterior.start.copy()

    def __call__(self, x: ArrayLike | Mapping[str, float]) -> Any:
        """(k,) to a float, or (B, k) to (B,)."""
        points = self._in_order(x)
        values = self._posterior(points.reshape(-1, points.shape[-1]))
        return values if points.ndim == 2 else float(values[0])

    def __repr__(self) -> str:
        return f"Log posterior of {self._name}, in {listing(self.names, 12)}"

    def _in_order(self, x: Any) -> Floats:
        count = len(self._posterior.start)
        if isinstance(x, _LABELLED):
            x = self._by_name(x if isinstance(x, pd.DataFrame) else pd.Series(x))
        try:
            points = np.array(x, dtype=float, ndmin=1)
        except (TypeError, ValueError) as fault:
            raise EstimationError(f"The log posterior takes numbers: {fault}.") from None
        if points.ndim > 2 or points.shape[-1] != count:
            raise EstimationError(
                f"The log posterior takes a vector of {count} values ({listing(self.names)}), or "
                f"a matrix with one such draw in each row, not the shape {np.shape(x)}."
            )
        return points

    def _by_name(self, x: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        labels = x.axes[-1]
        if pd.api.types.is_integer_dtype(labels):
            return x
        missing = [name for name in self.names if name not in labels]
        others = [label for label in labels if label not in self.names]
        if missing or others:
            fault = f"lacks {listing(missing)}" if missing else f"also has {listing(others)}"
            raise EstimationError(
                f"The log posterior takes just the parameters that have priors, but x {fault}. "
                "They are in f.names; set any other with model.with_parameters() beforehand."
            )
        return x[self.names]
