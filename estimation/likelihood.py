"""The exact log likelihood of data, as a function of some of a model's parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsge.errors import EstimationError, warn
from dsge.estimation.estimability import check_estimable
from dsge.estimation.plausibility import implied_moments
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.covariance import Covariance
from dsge.models.dynamics.batch import BatchSolver
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.filtering import Spaces, log_likelihoods, plain_log_likelihoods

_BATCH_NUMBERS = 4_000_000  # bounds the memory of one batch


class Likelihood:
    """Parameters to steady state, solution and Kalman filter, for a batch of draws at a time.

    `observed` has a column for each observable, in the model's order. The first `presample`
    periods are filtered but not counted. `diffuse` admits observables with unit roots.
    """

    def __init__(
        self,
        baseline: Baseline,
        observed: pd.DataFrame,
        names: Sequence[str],
        *,
        presample: int = 0,
        diffuse: bool = False,
    ) -> None:
        if not 0 <= presample < len(observed):
            raise EstimationError(
                f"presample must be from 0 to {len(observed) - 1}, since the sample has "
                f"{len(observed)} periods, not {presample}."
            )
        for name in names:
            if name not in baseline.system.free and name in baseline.system.parameters:
                rule = "target" if name in baseline.source.calibration else "formula"
                warn(f"{baseline.source.file}: {name} is estimated, so its {rule} is dropped.")
        self._solved = check_estimable(baseline, diffuse)
        self.names, self._presample, self._diffuse = tuple(names), int(presample), diffuse
        self._data = np.array(observed[list(baseline.source.observables)], dtype=float, order="C")
        self._family = family = baseline.family(names)
        self._covariance = Covariance(family.system.source)
        self._solver = BatchSolver(family.system, family.origin)
        self._measurement = family.system.measurement_program()

    def __call__(self, draws: Floats, *, plain: bool = False) -> tuple[Floats, Indices]:
        """`draws` (B, names) to log likelihoods (B,), which are -inf where a Cause (B,) is set.

        `plain` takes the slow way, by QZ and the plain filter, against which the fast is tested.
        """
        values, causes = np.full(len(draws), -np.inf), np.zeros(len(draws), dtype=np.int64)
        step = max(8, _BATCH_NUMBERS // len(self._solved.names) ** 2)
        for first in range(0, len(draws), step):
            batch = slice(first, first + step)
            self._fill(values[batch], causes[batch], np.asarray(draws[batch], dtype=float), plain)
        return values, causes

    def implied_moments(self) -> tuple[Floats, Floats]:
        """Each observable's mean and standard deviation at the baseline; NaN with a unit root."""
        return implied_moments(self._solved, len(self._data))

    @np.errstate(all="ignore")
    def _fill(self, values: Floats, causes: Indices, draws: Floats, plain: bool) -> None:
        steady = self._family.steady_states(draws)
        parameters = self._family.parameters(steady.points)
        factors, valid = self._covariance.factor(parameters)
        means, trends = np.split(self._measurement(steady.points), 2, axis=1)
        measures = np.stack([means, trends, self._covariance.noise(parameters)], axis=2)
        valid &= np.isfinite(measures).all(axis=(1, 2))
        causes[:] = np.where(
            (steady.causes == Cause.NONE) & ~valid, Cause.INVALID_PARAMETER, steady.causes
        )
        live = np.flatnonzero(causes == Cause.NONE)
        solutions, causes[live] = self._solver.solve(steady.points[live], plain=plain)
        solutions, live = solutions[causes[live] == Cause.NONE], live[causes[live] == Cause.NONE]
        if not len(live):
            return
        moves, responses = np.split(solutions, [solutions.shape[1] - self._data.shape[1]], axis=2)
        spaces = Spaces(np.ascontiguousarray(moves), responses @ factors[live], measures[live])
        evaluate = plain_log_likelihoods if plain else log_likelihoods
        found, wandering = evaluate(spaces, self._data, self._presample, self._diffuse)
        failures = np.where(wandering, Cause.UNIT_ROOT, Cause.SINGULAR_FORECAST)
        causes[live] = np.where(np.isfinite(found), Cause.NONE, failures)
        values[live] = np.where(np.isfinite(found), found, -np.inf)
