"""Carrying the draws of an estimated model into another model, by the parameters' names."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dsge.errors import ModelError, SteadyStateError, listing
from dsge.models.baseline import Baseline
from dsge.models.statics.experiment import steady_states_at
from dsge.solvers.arrays import Floats, all_finite


@dataclass(frozen=True)
class Match:
    """What became of each parameter that varies across a run's draws.

    The receiving model took the values of `matched`, lacks `unmatched`, calibrates `calibrated`
    itself, and was told other values for `overridden`. Of the derived parameters among
    `matched`, it had to drop the formulas of `pinned`. `lost` draws left it no steady state, and
    `values` (draws,) are what sets its parameters in the others, where all its variables and
    parameters are at `levels` (draws,).
    """

    values: dict[str, Floats]
    levels: dict[str, Floats]
    matched: list[str]
    pinned: list[str]
    unmatched: list[str]
    calibrated: list[str]
    overridden: list[str]
    lost: int

    @property
    def count(self) -> int:
        return len(next(iter(self.values.values())))


def match(estimated: Baseline, draws: Mapping[str, Floats], receiver: Baseline) -> Match:
    """Recalibrate `receiver` at each of the `draws` of the parameters of `estimated`.

    Only what varies across the draws is carried, derived parameters included. The rest are the
    estimated model's own assumptions, and the same name may mean a different one in the receiver.
    """
    source = steady_states_at(estimated, draws)
    varying = {
        name: source[name]
        for name in estimated.system.parameters
        if name in draws or _varies(source[name])
    }
    shared = [name for name in varying if name in receiver.system.parameters]
    calibrated = [name for name in shared if name in receiver.system.calibrated]
    overridden = [name for name in shared if _was_set(receiver, name)]
    matched = [name for name in shared if name not in (*calibrated, *overridden)]
    if not matched:
        raise ModelError(
            f"The run gives nothing to {receiver.system.file}: of the parameters that vary across "
            f"its draws ({listing(varying)}), that model lacks, calibrates or was told each one. "
            "Give them the same names in both models."
        )
    levels, pinned = _received(receiver, {name: varying[name] for name in matched})
    usable = all_finite(np.column_stack([levels[name] for name in receiver.system.unknowns]))
    if not usable.any():
        raise SteadyStateError(
            f"{receiver.system.file} has no steady state at any of the run's draws of "
            f"{listing(matched)}. Check that these names mean the same in both models."
        )
    given = [*(name for name in matched if name in receiver.system.free), *pinned]
    values = {name: varying[name][usable] for name in given}
    unmatched = [name for name in varying if name not in shared]
    levels, lost = {name: level[usable] for name, level in levels.items()}, int((~usable).sum())
    return Match(values, levels, matched, pinned, unmatched, calibrated, overridden, lost)


def _received(
    receiver: Baseline, wanted: Mapping[str, Floats]
) -> tuple[dict[str, Floats], list[str]]:
    """The receiver's values, and the derived parameters whose formulas had to give way."""
    system = receiver.system
    names = [name for name in wanted if name in system.free]
    values = steady_states_at(receiver, {name: wanted[name] for name in names})
    pinned = []
    for name in sorted(set(wanted) - set(names), key=lambda n: (system.parameters[n], n)):
        if (np.abs(values[name] - wanted[name]) > 1e-9 * np.nanmax(np.abs(wanted[name]))).any():
            pinned.append(name)
            values = steady_states_at(receiver, {name: wanted[name] for name in (*names, *pinned)})
    return values, pinned


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and np.ptp(known) > 1e-9 * np.abs(known).max()


def _was_set(baseline: Baseline, name: str) -> bool:
    if baseline.origin is None or name in baseline.system.calibrated:
        return False
    return (
        baseline.source.all_parameters()[name] is not baseline.origin.source.all_parameters()[name]
    )
