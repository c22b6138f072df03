"""When to stop: a rule of the draws alone, so a resumed run stops where an unbroken one does."""

from typing import NamedTuple

import numpy as np

from dsge.estimation.diagnostics import assess, burn_in, effective_size, size_needed
from dsge.estimation.sampling.rounds import Draws
from dsge.estimation.sampling.settings import Settings


class Check(NamedTuple):
    converged: bool
    share: float  # of the effective size needed
    detail: str


def check_is_due(sampling_rounds: int) -> bool:
    """Eight times for each doubling of the run, so that all checks together take linear time."""
    return sampling_rounds % (1 << max(sampling_rounds.bit_length() - 4, 0)) == 0


def check(draws: Draws, names: tuple[str, ...], settings: Settings) -> Check:
    kept = draws.values[:, burn_in(draws.values, draws.log_posterior) :]
    needed = size_needed(kept, settings.ess)
    # The effective size of the mean needs no ranks, so it screens cheaply.
    sizes = np.nan_to_num([effective_size(kept[..., column]) for column in range(len(names))])
    converged = False
    if sizes.min() >= needed:
        verdict = assess(kept, names, ess=settings.ess, r_hat=settings.r_hat)
        converged = verdict.converged
        sizes = verdict.table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(0).to_numpy()
    detail = f"{sizes.min():,.0f} of {needed:,.0f} effective draws ({names[np.argmin(sizes)]})"
    return Check(converged, float(sizes.min() / needed), detail)
