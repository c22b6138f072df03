"""Draws from a posterior, whichever sampler made them, and whether they can be trusted.

Arrays are laid out as in `Draws`. The rank-normalized split R-hat and the effective sizes are those
of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and with one walker per chain they agree
with ArviZ's. ArviZ has no notion of walkers that steer one another: here only whole ensembles
count as chains, and the walkers' dependence lowers the effective size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, special

from dsge.errors import DsgeError, listing
from dsge.solvers.arrays import Floats, Indices

_GOLDEN = (5**0.5 - 1) / 2
_TRACE_POINTS = 100
_STILL_WARMING_UP = (
    "Not converged: the walkers are still looking for the posterior, and the figures only describe "
    "where they stand. Do not rely on them."
)
# Many short walkers can add up to a large effective size before any has forgotten its start.
_EFFECTIVE_DRAWS_PER_WALKER = 5
_FEWEST_STEPS = 8
_BURN_IN_CANDIDATES = 20
_BINS = 40
_LEAST_MODE_MASS = 0.03
# The 5% of draws nearest a bound span this share of the interquartile range or less. A uniform
# gives 0.1, a half-normal 0.075 and an exponential 0.047.
_PILED = 0.085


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


class Mixing(NamedTuple):
    r_hat: float
    ess_bulk: float
    ess_tail: float


class Traces(NamedTuple):
    """Each chain's 10th, 50th and 90th percentile at some `steps`: (chains, steps, names) each."""

    names: list[str]
    steps: Indices
    low: Floats
    middle: Floats
    high: Floats


@dataclass(frozen=True)
class Draws:
    """Equally weighted draws of the parameters `names`, in their own units.

    `values` is (chains, steps, walkers, k), and `log_posterior`, the log of prior × likelihood,
    lacks the k. Chains are independent of one another. Walkers are paths that one chain follows
    side by side: a sampler without any has one, and lays all of a chain's draws along the steps.

    Attributes:
        thinning: The sampler's steps for each stored one.
        burn_in: The stored steps that were dropped before these.
        warming_up: Whether these are only where an unfinished warm-up stands.
        acceptance: The share of the last proposals that were accepted.
        mode_heights: The log densities at which the searches for modes ended, if there were any.
    """

    names: tuple[str, ...]
    values: Floats
    log_posterior: Floats
    thinning: int = 1
    burn_in: int = 0
    warming_up: bool = False
    acceptance: float = 0.0
    mode_heights: tuple[float, ...] = ()

    def __len__(self) -> int:
        return self.log_posterior.size

    @property
    def layout(self) -> str:
        """How the draws were made side by side, in words."""
        chains, _, walkers = self.log_posterior.shape
        return f"{chains} chains" + (f" of {walkers} walkers" if walkers > 1 else "")

    @property
    def burn_in_share(self) -> float:
        return self.burn_in / (self.burn_in + self.values.shape[1])

    def without_burn_in(self) -> "Draws":
        cut = burn_in(self.values, self.log_posterior)
        return replace(self._at(slice(cut, None)), burn_in=self.burn_in + cut)

    def thinned(self, most: int) -> "Draws":
        """Every so many steps of each chain, to leave about `most` draws or fewer."""
        every = math.ceil(len(self) / most)
        return replace(self._at(slice(None, None, every)), thinning=self.thinning * every)

    def rows(self, count: int | None = None) -> Floats:
        """All draws (n, k) in the order of ArviZ's, or `count` spread evenly over them."""
        chains, steps, walkers = self.log_posterior.shape
        rows = np.arange(len(self))
        if count is not None and count < len(self):
            # Equal strides could land on the same step of every walker, so vary them within bins.
            edges = np.arange(count + 1) * len(self) // count
            rows = edges[:-1] + (np.diff(edges) * (np.arange(count) * _GOLDEN % 1)).astype(int)
        chain, walker, step = np.unravel_index(rows, (chains, walkers, steps))
        return self.values[chain, step, walker]

    def convergence(
        self,
        *,
        ess: float = 1000,
        r_hat: float = 1.01,
        level: float = 0.9,
        bounds: tuple[Floats, Floats] | None = None,
    ) -> Convergence:
        """The posterior table and the verdict: see `assess`."""
        found = assess(self.values, self.names, ess=ess, r_hat=r_hat, level=level, bounds=bounds)
        if self.warming_up:
            return replace(found, converged=False, verdict=_STILL_WARMING_UP)
        return found

    def traces(self) -> Traces:
        """The paths of the parameters and the log posterior. Steps count from the warm-up."""
        steps = self.values.shape[1]
        kept = np.arange(0, steps, math.ceil(steps / _TRACE_POINTS))
        paths = np.concatenate(
            [self.values[:, kept], self.log_posterior[:, kept, :, None]], axis=-1
        )
        return Traces(
            [*self.names, "log posterior"],
            (self.burn_in + kept + 1) * self.thinning,
            *np.quantile(paths, [0.1, 0.5, 0.9], axis=2),
        )

    def _at(self, steps: slice) -> "Draws":
        return replace(
            self, values=self.values[:, steps], log_posterior=self.log_posterior[:, steps]
        )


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
    if draws.shape[1] < _FEWEST_STEPS:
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


def mixing(values: np.ndarray) -> Mixing:
    """The diagnostics of one parameter, from (chains, steps, walkers). NaN if it never moved."""
    if values.shape[1] < _FEWEST_STEPS or values.min() == values.max():
        return Mixing(np.nan, np.nan, np.nan)
    low, high = np.quantile(values, [0.05, 0.95])
    halves = _split(values)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    return Mixing(
        r_hat=float(np.fmax(_r_hat(scores), _r_hat(folded))),
        ess_bulk=_ensemble_size(scores),
        ess_tail=min(_ensemble_size(halves <= low), _ensemble_size(halves <= high)),
    )


def effective_size(values: np.ndarray) -> float:
    """How many independent draws give a mean as precise as that of (chains, steps, walkers)."""
    return _ensemble_size(_split(values)) if values.shape[1] >= _FEWEST_STEPS else np.nan


def burn_in(values: np.ndarray, log_posterior: np.ndarray) -> int:
    """The cut, at most half of the steps, by White's (1997) marginal standard error rule.

    It minimizes the variance of what is kept over its length. The rule is applied to the paths of
    each chain's averages, once for the log posterior and once for all parameters, and the later
    cut wins. Shapes are (chains, steps, walkers, k) and (chains, steps, walkers).
    """
    return max(_best_cut(values.mean(axis=2)), _best_cut(log_posterior.mean(axis=2)[..., None]))


def _best_cut(paths: np.ndarray) -> int:
    steps = paths.shape[1]
    unit = paths[:, steps // 2 :].std(axis=(0, 1))
    paths = paths / np.where(unit > 0, unit, np.inf)
    cuts = np.unique(np.linspace(0, steps // 2, _BURN_IN_CANDIDATES + 1).astype(int))
    errors = [paths[:, cut:].var(axis=(0, 1)).sum() / (steps - cut) for cut in cuts]
    return int(cuts[np.argmin(errors)])


def _split(values: np.ndarray) -> np.ndarray:
    """Each chain's first and last half as two chains, so that a drift shows as a disagreement."""
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, -half:]])


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Φ⁻¹((rank − 3/8)/(n + 1/4)). Ties, which every rejection makes, share their mean rank."""
    _, position, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[position].reshape(values.shape)


def _r_hat(values: np.ndarray) -> float:
    """√((n − 1)/n + B/W): B is the variance of the chains' means, W the mean of their variances."""
    pooled = values.reshape(len(values), -1)
    count = pooled.shape[1]
    within, between = pooled.var(axis=1, ddof=1).mean(), pooled.mean(axis=1).var(ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt((count - 1) / count + between / within))


def _ensemble_size(values: np.ndarray) -> float:
    """The smaller of two estimates.

    One takes the walkers as separate chains, which is precise but blind to their dependence. The
    other finds the variance of the grand mean from the path of each ensemble's average, which
    holds every covariance between walkers.
    """
    values = values.astype(float)
    _, steps, walkers = values.shape
    size, variance = _size_and_variance(values.transpose(0, 2, 1).reshape(-1, steps))
    if walkers == 1:
        return size
    average_size, average_variance = _size_and_variance(values.mean(axis=2))
    return min(size, average_size * variance / average_variance) if average_variance else size


def _size_and_variance(chains: np.ndarray) -> tuple[float, float]:
    """Effective size by Geyer's initial monotone sequence, and pooled variance, of (m, n).

    The size is mn/τ, with τ = 2 Σ_t (ρ_2t + ρ_2t+1) − 1 over the pairs of autocorrelations, each
    held between 0 and the one before.
    """
    steps = chains.shape[1]
    means = chains.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(2 * steps, real=True)
    power = (np.abs(fft.rfft(chains - means, length)) ** 2).mean(axis=0)
    covariances = fft.irfft(power, length)[:steps] / steps
    variance = float(covariances[0] + means.var(ddof=1))
    if variance < 1e-300:
        return float(chains.size), 0.0
    correlations = 1 - (covariances[0] * steps / (steps - 1) - covariances) / variance
    correlations[0] = 1.0
    pairs = correlations[: steps - steps % 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(chains.size / max(time, 1 / np.log10(chains.size))), variance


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
    recent = draws[:, draws.shape[1] // 2 :]
    counts = (recent.min(axis=1) == recent.max(axis=1)).all(axis=-1).sum(axis=1)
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
        if modes := _two_modes(draws[..., column].ravel(), independent):
            found.append(f"{name} (near {modes[0]:.3g} and {modes[1]:.3g})")
    if not found:
        return []
    return [f"Several modes in {listing(found, 4)}: a mean between them describes neither."]


def _two_modes(values: np.ndarray, independent: float) -> list[float]:
    """Where the two clearest modes of a marginal lie, or nothing if it has one.

    A valley counts if it is under half as high as the peaks on both sides, and is either empty or
    too deep to be the noise of `independent` draws.
    """
    low, high = np.quantile(values, [0.005, 0.995])
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        return []
    counts, edges = np.histogram(values, _BINS, range=(low, high))
    shares = counts / values.size
    height = np.convolve(shares, np.ones(3), mode="same")
    peak = np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
    below = np.cumsum(shares)
    depth = peak - height
    valley = (
        (height < peak / 2)
        & (np.minimum(below, below[-1] - below) > _LEAST_MODE_MASS)
        & ((depth > 4 * np.sqrt((peak + height) / independent)) | (height < peak / 50))
    )
    if not valley.any():
        return []
    cut = int(np.argmax(np.where(valley, depth, 0)))
    centres = (edges[:-1] + edges[1:]) / 2
    return [centres[np.argmax(shares[:cut])], centres[cut + np.argmax(shares[cut:])]]


def _piles(
    draws: np.ndarray, names: Sequence[str], bounds: tuple[np.ndarray, np.ndarray] | None
) -> list[str]:
    if bounds is None:
        return []
    found = [
        f"{name} at {bound:g}"
        for column, (name, lower, upper) in enumerate(zip(names, *bounds, strict=True))
        for bound in _piled_at(draws[..., column], lower, upper)
    ]
    if not found:
        return []
    return [f"Mass is piled at a bound of the prior, which shapes the result: {listing(found)}."]


def _piled_at(values: np.ndarray, lower: float, upper: float) -> list[float]:
    """The bounds at which the marginal density is at its highest rather than fading out."""
    first, low, high, last = np.quantile(values, [0.05, 0.25, 0.75, 0.95])
    gaps = {lower: first - lower, upper: upper - last}
    return [bound for bound, gap in gaps.items() if gap < _PILED * (high - low)]
