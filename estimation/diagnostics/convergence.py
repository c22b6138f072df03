"""The posterior table, and a verdict in words on whether it can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.errors import DsgeError, listing
from dsge.estimation.diagnostics import symptoms
from dsge.estimation.diagnostics.mixing import FEWEST_STEPS, mixing

# Many short walkers can add up to a large effective size before any has forgotten its start.
_EFFECTIVE_DRAWS_PER_WALKER = 5


@dataclass(frozen=True)
class Convergence:
    """`table` has a row per parameter: mean, sd, lower, median, upper, r_hat, ess_bulk, ess_tail.

    `verdict` says whether the targets were met and why not; `findings` are the sentences of it
    that name stuck walkers, several modes or mass at a bound.
    """

    table: pd.DataFrame
    converged: bool
    verdict: str
    findings: tuple[str, ...]


def assess(
    draws: np.ndarray,
    names: Sequence[str],
    *,
    ess: float = 1000,
    r_hat: float = 1.01,
    level: float = 0.9,
    bounds: tuple[np.ndarray, np.ndarray] | None = None,
) -> Convergence:
    """Judge draws of shape (chains, steps, walkers, parameters), burn-in dropped.

    Converged means: every R-hat below `r_hat`, every bulk and tail effective size at least `ess`,
    and no stuck walker. `lower` and `upper` enclose the central `level` of the posterior mass.
    """
    if not 0 < level < 1:
        raise DsgeError(f"level is a probability between 0 and 1, such as 0.9, not {level}.")
    table = pd.DataFrame(
        [_row(np.ascontiguousarray(draws[..., column]), level) for column in range(len(names))],
        index=pd.Index(list(names), name="parameter"),
        columns=["mean", "sd", "lower", "median", "upper", "r_hat", "ess_bulk", "ess_tail"],
    )
    if draws.shape[1] < FEWEST_STEPS:
        return Convergence(table, False, "Not converged: there are too few draws to judge.", ())
    sizes = table[["ess_bulk", "ess_tail"]].min(axis=1)
    shortfalls = _shortfalls(table["r_hat"], sizes, r_hat, size_needed(draws, ess))
    stuck = _stuck(draws)
    findings = (*stuck, *_several_modes(draws, sizes), *_piles(draws, names, bounds))
    if shortfalls or stuck:
        reasons = "; ".join(shortfalls) or "some draws never moved"
        headline = f"Not converged: {reasons}. Do not rely on these figures."
    else:
        headline = (
            f"Converged: R-hat is at most {table['r_hat'].max():.4f} over {len(draws)} independent "
            f"chains, and every parameter has at least {int(sizes.min()):,} effective draws."
        )
    return Convergence(table, not (shortfalls or stuck), " ".join([headline, *findings]), findings)


def size_needed(draws: np.ndarray, ess: float) -> float:
    """The effective size that these chains must reach, given the target `ess`."""
    return max(ess, _EFFECTIVE_DRAWS_PER_WALKER * draws.shape[0] * draws.shape[2])


def _row(values: np.ndarray, level: float) -> list[float]:
    interval = np.quantile(values, [(1 - level) / 2, 0.5, (1 + level) / 2])
    return [values.mean(), values.std(ddof=1), *interval, *mixing(values)]


def _shortfalls(r_hats: pd.Series, sizes: pd.Series, r_hat: float, needed: float) -> list[str]:
    frozen = sizes.index[sizes.isna()]
    high = r_hats[r_hats >= r_hat].sort_values(ascending=False)
    few = sizes[sizes < needed].sort_values()
    reasons = []
    if len(frozen):
        reasons.append(f"{listing(frozen, 4)} never moved")
    if len(high):
        reasons.append(
            f"the chains disagree on {listing(high.index, 4)} "
            f"(R-hat up to {high.iloc[0]:.3f}, needed below {r_hat:g})"
        )
    if len(few):
        reasons.append(
            f"there are too few effective draws of {listing(few.index, 4)} "
            f"(down to {int(few.iloc[0]):,}, needed {needed:,.0f})"
        )
    return reasons


def _stuck(draws: np.ndarray) -> list[str]:
    counts = symptoms.stuck_walkers(draws)
    if not counts.any():
        return []
    return [
        f"Stuck walkers: {counts.sum()} did not move in the last half of the run, in chain "
        f"{listing(np.flatnonzero(counts))}."
    ]


def _several_modes(draws: np.ndarray, sizes: pd.Series) -> list[str]:
    found = []
    for column, (name, size) in enumerate(sizes.items()):
        independent = np.fmax(size, draws.shape[0] * draws.shape[2])
        if peaks := symptoms.modes(draws[..., column].ravel(), independent):
            found.append(f"{name} (near {peaks[0]:.3g} and {peaks[1]:.3g})")
    if not found:
        return []
    return [f"Several modes in {listing(found, 4)}: a mean between them describes neither."]


def _piles(
    draws: np.ndarray, names: Sequence[str], bounds: tuple[np.ndarray, np.ndarray] | None
) -> list[str]:
    if bounds is None:
        return []
    found = [
        f"{name} at {bound:g}"
        for column, (name, lower, upper) in enumerate(zip(names, *bounds, strict=True))
        for bound in symptoms.piled_at(draws[..., column], lower, upper)
    ]
    if not found:
        return []
    return [f"Mass is piled at a bound of the prior, which shapes the result: {listing(found)}."]
