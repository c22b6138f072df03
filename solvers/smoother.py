"""The Kalman smoother and the simulation smoother, for many state spaces at once.

They recover the first state and the shocks, from which every output follows. The recursions are
those of de Jong (1991) for a diffuse start, and of Durbin and Koopman (2002) for random draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dsge.errors import EstimationError
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.statespace import StateSpace

_SINGULAR = 1e-14  # a forecast's variance, relative to that at the start
_UNSEEN = 1e-7  # information on a diffuse direction, where 1 is complete knowledge


@dataclass(frozen=True)
class History:
    """C histories in each of B spaces: s(0) (B, n, C), the shocks u (B, T, k, C) and the
    measurement errors (B, T, p, C).
    """

    start: Floats
    shocks: Floats
    errors: Floats

    @classmethod
    def combined(cls, function: Callable[..., Floats], *histories: History) -> History:
        """`function` of the histories' starts, of their shocks, and of their errors."""
        fields = zip(*((h.start, h.shocks, h.errors) for h in histories), strict=True)
        return cls(*(function(*arrays) for arrays in fields))


@dataclass(frozen=True)
class InitialState:
    """s(0) = root z + diffuse δ, with z standard normal and δ unknown: (B, n, n) and (B, n, d)."""

    root: Floats
    diffuse: Floats

    @classmethod
    def of(cls, space: StateSpace) -> InitialState:
        roots = _padded([one.stationary_root() for one in space], space.impact.shape[1])
        return cls(roots, _padded([one.split()[0] for one in space], 0))

    def __getitem__(self, draws: slice) -> InitialState:
        return InitialState(self.root[draws], self.diffuse[draws])


def random_history(space: StateSpace, initial: InitialState, normals: Floats) -> History:
    """Histories made from standard `normals` (B, n + T (k + p), C), with δ at zero."""
    count, states, shocks = space.impact.shape
    dated = normals[:, states:].reshape(count, -1, shocks + space.noise.shape[1], normals.shape[2])
    errors = dated[:, :, shocks:] * space.noise[:, None, :, None]
    return History(initial.root @ normals[:, :states], dated[:, :, :shocks], errors)


def measured(space: StateSpace, history: History) -> Floats:
    """The outputs with their measurement errors, (B, T, p, C)."""
    return space.paths(history.start, history.shocks) + history.errors


@dataclass(frozen=True)
class _Update:
    """The rows `seen` in a period. With F = L L' the variance of their forecast errors v, `whiten`
    is L⁻¹, and `gain` takes L⁻¹ v to the revision of the next state.
    """

    seen: Indices
    whiten: Floats
    gain: Floats
    variances: Floats


class Smoother:
    """The outputs are observed where `present` (T, p), in each of a batch of spaces.

    `hidden` (B, n, d) spans the directions of s(0) with unit roots that the data never reveal.
    """

    def __init__(self, space: StateSpace, initial: InitialState, present: Mask) -> None:
        self._space, self._present = space, present
        typical = np.abs(space.impact).max(axis=(1, 2), initial=0.0)[:, None, None]
        self._diffuse = initial.diffuse * np.where(typical > 0, typical, 1.0)
        # A flat prior absorbs any variance, and with some no forecast is exact for a given δ.
        spread = np.concatenate([initial.root, self._diffuse], axis=2)
        self._covariance = spread @ spread.swapaxes(1, 2)
        self._updates = self._filter()
        silence = np.zeros((len(space), *present.shape, self._diffuse.shape[2]))
        self._effects = self._innovations(self._diffuse, silence)
        design = np.concatenate([white for _, white in self._effects], axis=1)
        self._estimator = _pseudoinverse(design)
        self.hidden = initial.diffuse - initial.diffuse @ (self._estimator @ design)

    def smooth(self, deviations: Floats) -> History:
        """The expected history given each of C data sets (B, T, p, C)."""
        space = self._space
        start = np.zeros((*space.transition.shape[:2], deviations.shape[3]))
        innovations = self._innovations(start, deviations)
        if self._diffuse.size:
            surprises = np.concatenate([white for _, white in innovations], axis=1)
            start = -self._diffuse @ (self._estimator @ surprises)
            innovations = self._innovations(start, deviations)
        shocks = np.empty((*deviations.shape[:2], space.impact.shape[2], deviations.shape[3]))
        errors, later = np.zeros_like(deviations), np.zeros_like(start)
        for period, update in reversed(list(enumerate(self._updates))):
            weights = np.zeros_like(errors[:, period])
            weights[:, update.seen] = _t(update.whiten) @ (
                innovations[period][1] - _t(update.gain) @ later
            )
            errors[:, period] = space.noise[:, :, None] ** 2 * weights
            shocks[:, period] = _t(space.direct) @ weights + _t(space.impact) @ later
            later = _t(space.loading) @ weights + _t(space.transition) @ later
        return History(start + self._covariance @ later, shocks, errors)

    def mistakes(self, history: History) -> History:
        """What smoothing would miss of this history.

        For a random history, add it to the expected history to draw from the smoothed distribution.
        """
        return History.combined(np.subtract, history, self.smooth(measured(self._space, history)))

    def one_step(self, deviations: Floats) -> tuple[Floats, Floats]:
        """The errors of forecasts made a period earlier, and their variances, each (B, T, p).

        Both are NaN for a missing value, and while a unit root leaves a forecast without a level.
        """
        start = np.zeros((*self._space.transition.shape[:2], 1))
        errors, variances = np.full((2, *deviations.shape), np.nan)
        unknowns = self._diffuse.shape[2]
        past = np.zeros((len(start), unknowns + 1, unknowns + 1))
        innovations = self._innovations(start, deviations[..., None])
        for period, update in enumerate(self._updates):
            (error, white), (effect, design) = innovations[period], self._effects[period]
            variance = update.variances
            if unknowns:
                reach = effect @ _pseudoinverse(past[..., :-1])
                unknown = np.abs(effect - reach @ past[..., :-1]).max(axis=2) ** 2
                error = error - reach @ past[..., -1:]
                variance = variance + (reach**2).sum(axis=2)
                variance = np.where(unknown > _UNSEEN**2 * update.variances, np.nan, variance)
                rows = np.concatenate([design, white], axis=2)
                past = np.linalg.qr(np.concatenate([past, rows], axis=1)).R
            errors[:, period, update.seen] = error[..., 0]
            variances[:, period, update.seen] = variance
        return np.where(np.isnan(variances), np.nan, errors), variances

    def _filter(self) -> list[_Update]:
        space, covariance, updates = self._space, self._covariance, []
        n = covariance.shape[1]
        moves = np.concatenate([space.transition, space.loading], axis=1)
        pushes = np.concatenate([space.impact, space.direct], axis=1)
        fresh = pushes @ _t(pushes)
        fresh[:, n:, n:] += space.noise[:, :, None] ** 2 * np.eye(space.noise.shape[1])
        floors = _SINGULAR * _diagonal(moves @ covariance @ _t(moves) + fresh)
        for period, row in enumerate(self._present):
            seen, joint = np.flatnonzero(row), moves @ covariance @ _t(moves) + fresh
            forecast = joint[:, n + seen[:, None], n + seen]
            whiten = _whitener(forecast, floors[:, n + seen], period)
            gain = joint[:, :n, n + seen] @ _t(whiten)
            covariance = joint[:, :n, :n] - gain @ _t(gain)
            covariance = (covariance + _t(covariance)) / 2
            updates.append(_Update(seen, whiten, gain, _diagonal(forecast).copy()))
        return updates

    def _innovations(self, state: Floats, deviations: Floats) -> list[tuple[Floats, Floats]]:
        """For each period, the forecast errors v and L⁻¹ v, from this mean of s(0)."""
        found = []
        for period, update in enumerate(self._updates):
            errors = (deviations[:, period] - self._space.loading @ state)[:, update.seen]
            found.append((errors, update.whiten @ errors))
            state = self._space.transition @ state + update.gain @ found[-1][1]
        return found


def _whitener(variance: Floats, floors: Floats, period: int) -> Floats:
    try:
        root: np.ndarray = np.linalg.cholesky(variance)
    except np.linalg.LinAlgError:
        root = np.zeros_like(variance)
    if (_diagonal(root) ** 2 <= floors).any():
        raise EstimationError(
            f"In period {period + 1} of the sample, the model predicts a combination of the "
            "observables exactly. Drop an observable, or add an entry under 'measurement_errors'."
        )
    return np.linalg.inv(root)


def _pseudoinverse(matrices: Floats) -> Floats:
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    return _t(right) / np.where(values > _UNSEEN, values, np.inf)[:, None] @ _t(left)


def _padded(matrices: Sequence[Floats], least: int) -> Floats:
    columns = max(least, *(matrix.shape[1] for matrix in matrices))
    stacked = np.zeros((len(matrices), len(matrices[0]), columns))
    for target, matrix in zip(stacked, matrices, strict=True):
        target[:, : matrix.shape[1]] = matrix
    return stacked


def _t(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


def _diagonal(matrices: Floats) -> Floats:
    return matrices.diagonal(axis1=1, axis2=2)
