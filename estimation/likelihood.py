"""The exact log likelihood of data, as a function of some of a model's parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsge.errors import EstimationError, warn
from dsge.estimation.estimability import check_estimable, implied_moments
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.covariance import Covariance
from dsge.models.dynamics.batch import BatchSolver
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.kalman import Filter, Kalman
from dsge.solvers.program import stop_interpreting
from dsge.solvers.statespace import StateSpace

FILTERS: dict[str, Filter] = {
    "kalman": Kalman(),
    "diffuse": Kalman(diffuse=True),
}

_BATCH_NUMBERS = 4_000_000  # bounds the memory of one batch


class Likelihood:
    """Parameters to steady state, solution and filter, for a batch of draws at a time.

    `observed` has a column for each observable, in the model's order. The first `presample`
    periods are filtered but not counted. `diffuse` admits observables with unit roots, and
    `filter` names one of the `FILTERS` in place of the Kalman filter.
    """

    def __init__(
        self,
        baseline: Baseline,
        observed: pd.DataFrame,
        names: Sequence[str],
        *,
        presample: int = 0,
        diffuse: bool = False,
        filter: str | None = None,
    ) -> None:
        if not 0 <= presample < len(observed):
            raise EstimationError(
                f"presample must be from 0 to {len(observed) - 1}, since the sample has "
                f"{len(observed)} periods, not {presample}."
            )
        for name in names:
            if name not in baseline.system.free and name in baseline.system.parameters:
                rule = "target" if name in baseline.system.calibrated else "formula"
                warn(f"{baseline.system.file}: {name} is estimated, so its {rule} is dropped.")
        self._solved = check_estimable(baseline, diffuse)
        self.names, self._presample = tuple(names), int(presample)
        self._filter = FILTERS[filter or ("diffuse" if diffuse else "kalman")]
        self._data = np.array(observed[list(baseline.system.observables)], dtype=float, order="C")
        self._family = family = baseline.family(names)
        self._covariance = Covariance(family.system)
        self._solver = BatchSolver(family.system, family.origin)
        self._measurement = family.system.measurement_program()

    def __call__(self, draws: Floats, *, plain: bool = False) -> tuple[Floats, Indices]:
        """`draws` (B, names) to log likelihoods (B,), which are -inf where a Cause (B,) is set.

        `plain` takes the slow way, by QZ and the plain filter, against which the fast is tested.
        """
        if not plain:
            stop_interpreting()
        draws = np.asarray(draws, dtype=float)
        values, causes = np.empty(len(draws)), np.empty(len(draws), dtype=np.int64)
        step = max(8, _BATCH_NUMBERS // self._solver.numbers)
        for first in range(0, len(draws), step):
            batch = slice(first, first + step)
            values[batch], causes[batch] = self._evaluate(draws[batch], plain)
        return values, causes

    def implied_moments(self) -> tuple[Floats, Floats]:
        """Each observable's mean and standard deviation at the baseline; NaN with a unit root."""
        return implied_moments(self._solved, len(self._data))

    @np.errstate(all="ignore")
    def _evaluate(self, draws: Floats, plain: bool) -> tuple[Floats, Indices]:
        """For one draw, NumPy's overhead is a third of the time, so calls are few and plain."""
        steady, observables = self._family.steady_states(draws), self._data.shape[1]
        values, causes = np.full(len(draws), -np.inf), steady.causes
        parameters = self._family.parameters(steady.points)
        factors, valid = self._covariance.factor(parameters)
        parts = self._measurement(steady.points), self._covariance.noise(parameters)
        measures = np.concatenate(parts, axis=1)
        valid &= np.isfinite(measures).all(axis=1)
        causes[(causes == 0) & ~valid] = Cause.INVALID_PARAMETER
        (live,) = (causes == 0).nonzero()
        solutions, causes[live] = self._solver.solve(steady.points[live], plain=plain)
        if causes.any():
            solutions, live = solutions[causes[live] == 0], live[causes[live] == 0]
        if not len(live):
            return values, causes
        n, measures = solutions.shape[1] - observables, measures[live].reshape(-1, 3, observables)
        impact = solutions[:, :, n:] @ factors[live]
        matrices = solutions[:, :n, :n], impact[:, :n], solutions[:, n:, :n], impact[:, n:]
        space = StateSpace(*matrices, measures[:, 0], measures[:, 1], measures[:, 2])
        values[live], wandering = self._filter(space, self._data, self._presample, plain=plain)
        if (failed := ~np.isfinite(values[live])).any():
            values[live[failed]] = -np.inf
            causes[live[failed]] = Cause.SINGULAR_FORECAST
            causes[live[wandering]] = Cause.UNIT_ROOT
        return values, causes
