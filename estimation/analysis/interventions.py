"""Histories with some shocks taken out, or with shocks added so that conditions hold."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dsge.errors import ModelError, listing
from dsge.estimation.analysis.ensemble import Ensemble, Outputs
from dsge.estimation.analysis.histories import Histories
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.smoother import History

_OUT_OF_REACH = 1e-8


def own_shocks(ensemble: Ensemble, history: History) -> Floats:
    """e = factor u, (B, T, k, C): the shocks as the equations have them."""
    return ensemble.factor[:, None] @ history.shocks


def selector(ensemble: Ensemble, names: Sequence[str]) -> Floats:
    """(B, 1, k, k): takes u to the u under which only these of the model's own shocks occur."""
    shocks, sizes = ensemble.first.shocks, np.linalg.norm(ensemble.factor, axis=2, keepdims=True)
    factor = ensemble.factor / np.where(sizes > 0, sizes, 1.0)
    kept = np.isin(shocks, names)[:, None] * factor
    found = np.linalg.pinv(factor, 1e-7) @ kept
    if (tied := np.abs(factor @ found - kept).max(axis=(0, 2)) > 1e-6).any():
        raise ModelError(
            f"{listing(np.array(shocks)[tied])} are perfectly correlated, so none can occur "
            "without the others. Put them in one group, or turn them off together."
        )
    return found[:, None]


def _first_out_of_reach(effects: Floats) -> int | None:
    """The first row of `effects` (B, conditions, shocks) that the rows before it already settle."""
    padded = np.pad(effects, [(0, 0), (0, 0), (0, effects.shape[1])])
    pivots = np.linalg.qr(padded.swapaxes(1, 2)).R.diagonal(axis1=1, axis2=2)
    failed = np.flatnonzero((np.abs(pivots) < _OUT_OF_REACH).any(axis=0))
    return int(failed[0]) if len(failed) else None


def conditioner(
    histories: Histories, outputs: Outputs, targets: Floats, movable: Mask, dates: Sequence[object]
) -> Callable[[History], History]:
    """Adds to a history the smallest future shocks under which the outputs meet `targets`.

    `targets` (periods, outputs) is NaN where an output is free, and `movable` (k,) marks the shocks
    that may change. With R the conditions' responses to them, the change is R⁺ (target - path),
    which turns a random future into a draw given the conditions (Waggoner and Zha, 1999).
    """
    periods, rows = np.nonzero(~np.isnan(targets))
    span, now = periods.max() + 1, histories.periods
    responses = np.stack([outputs.stack.responses(k, span + 1) for k in range(len(movable))], 3)
    sizes = np.abs(responses).max(axis=(1, 3))[:, rows, None]
    sizes = np.where(sizes > 0, sizes, 1.0)
    lags = periods[:, None] - np.arange(span)
    effects = (
        responses[..., movable][:, np.maximum(lags, 0), rows[:, None]] * (lags >= 0)[..., None]
    )
    effects = effects.reshape(len(effects), len(rows), -1) / sizes
    if (failed := _first_out_of_reach(effects)) is not None:
        shocks = listing(np.array(histories.ensemble.first.shocks)[movable])
        raise ModelError(
            f"The condition on {outputs.names[rows[failed]]} in {dates[periods[failed]]} cannot be "
            f"met: given the past and the other conditions, {shocks} cannot move it. Drop the "
            "condition, or let other shocks adjust."
        )
    inverse, paths = np.linalg.pinv(effects, 1e-14), histories.paths(outputs)
    observed = list(histories.ensemble.first.observed)
    exact = np.zeros((len(targets), len(observed)), dtype=bool)
    for period, row in zip(periods, rows, strict=True):
        exact[period] |= np.equal(observed, outputs.rows[row])

    def conditioned(history: History) -> History:
        misses = targets[periods, rows, None] - paths(history)[:, now + periods, rows]
        changes = inverse @ (misses / sizes)
        shocks, errors = history.shocks.copy(), history.errors.copy()
        shocks[:, now : now + span, movable] += changes.reshape(
            len(shocks), span, movable.sum(), -1
        )
        errors[:, now:][:, exact] = 0.0
        return replace(history, shocks=shocks, errors=errors)

    return conditioned
