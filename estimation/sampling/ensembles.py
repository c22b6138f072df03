"""Markov chain Monte Carlo in which each chain is an independent ensemble of walkers.

In the warm-up, of which nothing is kept, walkers start overdispersed around the posterior's modes
(Gelman and Rubin, 1992). An ensemble that contracts from the prior ends on one mode, not always the
highest, and spends most of its draws on the way. Many local searches cost less and see more.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from dsge.errors import EstimationError
from dsge.estimation.draws import Draws, effective_size, size_needed
from dsge.estimation.mode import SEARCHES_AT_ONCE, laplace, local_search, searched_enough
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling.driver import Checkpoint, Job, Outlook, RunSettings, Sampler
from dsge.estimation.sampling.moves import Ensemble, Stepper, Walk
from dsge.solvers.arrays import Floats
from dsge.solvers.optimize import Objective, covariance_at

_DRAWS_PER_CHECKPOINT = 4000  # in each chain
_MOST_STORED_STEPS = 32
_MOST_WARM_UP_CHECKPOINTS = 40
# For the progress bar alone: a typical warm-up, in draws per walker and parameter.
_TYPICAL_WARM_UP = 20
# The fields of `Ensemble` in order, by their names in a checkpoint.
_STORED_FIELDS = ("positions", "log_density", "mean", "covariance", "lessons", "scale")
# In log points below the best mode: too low to examine, and too light to start walkers on.
_HOPELESS, _NEGLIGIBLE = 20, 7
_OVERDISPERSION = 1.5
_SD_WITHOUT_CURVATURE = 0.1
_SHRINKINGS = 30
_ADAPTATIONS, _STEPS_PER_ADAPTATION, _ADAPTATION_SHARE = 4, 8, 0.25
_RANDOM_WALKERS = 16
_TUNING_PASSES, _STEPS_PER_PASS = 16, 15
_TARGET_ACCEPTANCE = 0.3


class _Phase(StrEnum):
    """What the work up to a checkpoint is. All but the last are the warm-up."""

    SEARCH = "climb"  # for modes
    DISPERSE = "scatter"
    SETTLE = "settle"
    TUNE = "tune"  # the step of the random walk
    SAMPLE = "sample"


class _Outcome(NamedTuple):
    """One chain's work. In the warm-up, its only draws are the walkers' last positions."""

    ensemble: Ensemble
    values: Floats  # (steps, walkers, k)
    log_posterior: Floats  # (steps, walkers)
    acceptance: float


class _Check(NamedTuple):
    converged: bool
    share: float  # of the effective size needed
    detail: str


class Ensembles(Sampler):
    """A warm-up, then steps by the method's move until R-hat and the effective sizes suffice."""

    def __init__(self, settings: RunSettings, names: tuple[str, ...]) -> None:
        super().__init__(settings, names)
        self._phase = _Phase.SEARCH
        self._ensembles: tuple[Ensemble, ...] = ()
        self._mode_heights: tuple[float, ...] = ()
        self._warm_up_draws = 0
        self._sampled = 0  # checkpoints since the warm-up
        self._parts: list[tuple[Floats, ...]] = []  # their values and log posteriors
        self._check = _Check(False, 0.0, "looking for the posterior")

    def advance(self, perform: Callable[[list[Job]], list[Any]]) -> Checkpoint:
        jobs: list[Job] = []
        for chain in range(self.settings.chains):
            needed = slice(None) if self._phase == _Phase.DISPERSE else slice(chain, chain + 1)
            place = (self.last.number, chain)
            jobs.append(partial(_work, self.settings, self._phase, place, self._ensembles[needed]))
        ensembles, values, log_posterior, acceptance = zip(*perform(jobs), strict=True)
        by_field = zip(*(vars(ensemble).values() for ensemble in ensembles), strict=True)
        return Checkpoint(
            arrays={"values": np.array(values), "log_posterior": np.array(log_posterior)}
            | dict(zip(_STORED_FIELDS, map(np.array, by_field), strict=True)),
            labels={"stage": self._phase, "next_stage": self._next_phase(ensembles)},
            acceptance=float(np.mean(acceptance)),
        )

    def absorb(self, checkpoint: Checkpoint) -> None:
        arrays, labels = checkpoint.arrays, checkpoint.labels
        by_chain = zip(*(arrays[name] for name in _STORED_FIELDS), strict=True)
        ensembles = tuple(Ensemble(*fields) for fields in by_chain)
        part, finished = (arrays["values"], arrays["log_posterior"]), _Phase(labels["stage"])
        self._phase, self._ensembles = _Phase(labels["next_stage"]), ensembles
        if not self._sampled:
            self._parts.clear()
        self._parts.append(part)
        if finished == _Phase.SEARCH:
            self._mode_heights = tuple(arrays["log_density"].ravel().tolist())
        if finished == _Phase.SAMPLE:
            self._sampled += 1
        else:
            self._warm_up_draws = checkpoint.tally.draws

    def outlook(self) -> Outlook:
        # Eight checks for each doubling of the run, so that together they take linear time.
        if self._sampled and self._sampled % (1 << max(self._sampled.bit_length() - 4, 0)) == 0:
            self._check = _check(self.draws(), self.settings)
        tried, warm_up_draws = self.last.tally.draws, self._warm_up_draws
        if self._check.share:
            expected = warm_up_draws + (tried - warm_up_draws) / min(self._check.share, 0.9)
        else:
            walkers = self.settings.chains * self.settings.walkers
            expected = 2.0 * max(_TYPICAL_WARM_UP * walkers * len(self.names), tried)
        return Outlook(self._check.converged, expected, self._check.detail)

    def draws(self) -> Draws:
        if len(self._parts) > 1:
            by_kind = zip(*self._parts, strict=True)
            self._parts = [tuple(np.concatenate(arrays, axis=1) for arrays in by_kind)]
        values, log_posterior = self._parts[0]
        return Draws(
            self.names,
            values,
            log_posterior,
            thinning=self.settings.thinning(len(self.names)),
            warming_up=not self._sampled,
            acceptance=self.last.acceptance,
            mode_heights=self._mode_heights,
        ).without_burn_in()

    def _next_phase(self, ensembles: tuple[Ensemble, ...]) -> _Phase:
        match self._phase:
            case _Phase.SEARCH:
                heights = [height for ensemble in ensembles for height in ensemble.log_density]
                return _Phase.DISPERSE if searched_enough(heights) else _Phase.SEARCH
            case _Phase.DISPERSE:
                return _Phase.SETTLE
            case _Phase.SETTLE:
                settled = all(map(_has_settled, self._ensembles, ensembles))
                if not settled and self.last.number < _MOST_WARM_UP_CHECKPOINTS:
                    return _Phase.SETTLE
                return _Phase.TUNE if self.settings.method == "metropolis" else _Phase.SAMPLE
        return _Phase.SAMPLE


def _work(
    settings: RunSettings,
    phase: _Phase,
    place: tuple[int, int],
    ensembles: tuple[Ensemble, ...],
    posterior: Posterior,
    tally: Tally,
) -> _Outcome:
    """The job of a chain. `place` is the number of the last checkpoint and that of the chain.

    `ensembles` holds the chain's own, if it has one yet; to disperse, those of all chains.
    """
    stepper = Stepper(posterior, tally, np.random.SeedSequence(settings.seed, spawn_key=place))
    if phase == _Phase.SAMPLE:
        walk = _sample(stepper, ensembles[0], settings)
    else:
        if phase == _Phase.SEARCH:
            turn = place[0] * settings.chains + place[1]
            ensemble = _search(stepper, ensembles, turn, settings.chains)
        elif phase == _Phase.DISPERSE:
            ensemble = _disperse(stepper, ensembles, settings.walkers)
        elif phase == _Phase.SETTLE:
            ensemble = _settle(stepper, ensembles[0])
        else:
            ensemble = _tune(stepper, ensembles[0])
        walk = Walk(ensemble, ensemble.positions[None], ensemble.log_density[None], 0.0)
    values, log_slopes = posterior.coordinates.natural(walk.positions)
    log_posterior = walk.log_density - log_slopes.sum(axis=-1)
    return _Outcome(walk.ensemble, values, log_posterior, walk.acceptance)


def _sample(stepper: Stepper, ensemble: Ensemble, settings: RunSettings) -> Walk:
    walkers, parameters = ensemble.positions.shape
    thinning = settings.thinning(parameters)
    stored = min(max(_DRAWS_PER_CHECKPOINT // (walkers * thinning), 1), _MOST_STORED_STEPS)
    walk = stepper.walk(ensemble, settings.method, stored, thinning)
    if settings.method != "dime":
        return walk
    # Ever smaller shares: the adaptation dies out, and the first steps are forgotten fastest.
    ensemble = walk.ensemble.adapted(walk.positions, share=2 / (ensemble.adaptations + 4))
    return walk._replace(ensemble=replace(ensemble, adaptations=ensemble.adaptations + 1))


def _check(draws: Draws, settings: RunSettings) -> _Check:
    """The stopping rule sees only the draws, so a resumed run stops where an unbroken one does."""
    names, needed = draws.names, size_needed(draws.values, settings.ess)
    # The effective size of the mean needs no ranks, so it screens cheaply.
    sizes = np.nan_to_num([effective_size(values) for values in np.moveaxis(draws.values, -1, 0)])
    converged = False
    if sizes.min() >= needed:
        verdict = draws.convergence(ess=settings.ess, r_hat=settings.r_hat)
        converged = verdict.converged
        sizes = verdict.table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(0).to_numpy()
    detail = f"{sizes.min():,.0f} of {needed:,.0f} effective draws ({names[np.argmin(sizes)]})"
    return _Check(converged, float(sizes.min() / needed), detail)


def _search(stepper: Stepper, earlier: Sequence[Ensemble], turn: int, chains: int) -> Ensemble:
    """One chain's share of more local searches. `turn` counts such shares, over all chains.

    Until walkers are dispersed, an ensemble's positions are where its searches ended.
    """
    count = math.ceil(SEARCHES_AT_ONCE / chains)
    ends = [
        local_search(stepper.posterior, stepper.log_density, number, stepper.rng, stepper.tally)
        for number in range(turn * count, (turn + 1) * count)
    ]
    points = np.vstack([*(old.positions for old in earlier), *(end.point for end in ends)])
    heights = np.hstack([*(old.log_density for old in earlier), *(end.value for end in ends)])
    return Ensemble(points, heights, points.mean(axis=0), np.eye(points.shape[1]))


def _disperse(stepper: Stepper, searched: Sequence[Ensemble], walkers: int) -> Ensemble:
    """Walkers around every mode that may matter, among those that all chains have found."""
    modes = _distinct_modes(
        stepper.log_density,
        np.concatenate([ensemble.positions for ensemble in searched]),
        np.concatenate([ensemble.log_density for ensemble in searched]),
    )
    masses = np.nan_to_num([mode.log_mass for mode in modes], nan=-np.inf)
    # Laplace's mass is rough, or missing at an edge, so a mode also counts by its height alone.
    scores = np.array([mode.height - modes[0].height for mode in modes])
    if np.isfinite(masses).any():
        scores = np.maximum(scores, masses - masses.max())
    shares = softmax(np.where(scores > -_NEGLIGIBLE, scores / 2, -np.inf))
    homes = np.searchsorted(np.cumsum(shares), (np.arange(walkers) + 0.5) / walkers)
    centres = np.array([mode.point for mode in modes])[homes]
    roots = np.array([mode.root for mode in modes])[homes]
    covariance = np.cov(centres, rowvar=False) + np.einsum("wij,wkj->ik", roots, roots) / walkers
    positions, density = centres.copy(), np.full(walkers, -np.inf)
    for attempt in range(_SHRINKINGS):
        invalid = np.isinf(density)
        noise = _OVERDISPERSION * 0.7**attempt * stepper.rng.standard_normal(centres[invalid].shape)
        positions[invalid] = centres[invalid] + np.einsum("wij,wj->wi", roots[invalid], noise)
        density[invalid] = stepper.log_density(positions[invalid])
        if np.isfinite(density).all():
            return Ensemble(positions, density, positions.mean(axis=0), covariance)
    raise EstimationError(
        "The posterior peaks at a point whose neighbours have no likelihood, so there is no room "
        "to sample. See where that is with `dsge mode`, and bound the priors away from it."
    )


def _settle(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """DIME steps, with a mean and covariance that follow the walkers closely."""
    for _ in range(_ADAPTATIONS):
        walk = stepper.walk(ensemble, "dime", _STEPS_PER_ADAPTATION)
        ensemble = walk.ensemble.adapted(walk.positions, _ADAPTATION_SHARE)
    # A walker this far below the rest is in a trap that it might never leave.
    positions, density = ensemble.positions.copy(), ensemble.log_density.copy()
    lost = density < np.median(density) - 12 - positions.shape[1] / 2
    guides = stepper.random.choice(np.flatnonzero(~lost), lost.sum(), replace=False)
    positions[lost], density[lost] = positions[guides], density[guides]
    return replace(ensemble, positions=positions, log_density=density)


def _has_settled(before: Ensemble, after: Ensemble) -> bool:
    """Whether the mean log density and the log volume held still, up to their noise."""
    walkers, size = after.positions.shape
    rise = after.log_density.mean() - before.log_density.mean()
    growth = (np.linalg.slogdet(after.covariance)[1] - np.linalg.slogdet(before.covariance)[1]) / 2
    return bool(max(abs(rise), abs(growth)) < 0.5 + 3 * np.sqrt(size / walkers))


def _tune(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """Keep a few walkers as separate random walks, and scale their step to 30% acceptance."""
    kept = stepper.random.permutation(len(ensemble.positions))[:_RANDOM_WALKERS]
    ensemble = replace(
        ensemble,
        positions=ensemble.positions[kept],
        log_density=ensemble.log_density[kept],
        scale=2.1 / np.sqrt(len(ensemble.mean)),
    )
    for done in range(_TUNING_PASSES):
        walk = stepper.walk(ensemble, "metropolis", _STEPS_PER_PASS)
        change = np.exp(3 * (walk.acceptance - _TARGET_ACCEPTANCE) / (1 + done / 4))
        ensemble = replace(walk.ensemble, scale=float(ensemble.scale * change))
    return ensemble


@dataclass(frozen=True)
class _LocalMode:
    """`root` (k, k) is a square root of the covariance there, and `log_mass` is Laplace's."""

    point: Floats
    height: float
    log_mass: float
    root: Floats

    def explains(self, point: Floats, height: float) -> bool:
        """Whether a point is about as near as its height suggests, were the mode a normal."""
        distance = np.linalg.norm(np.linalg.solve(self.root, point - self.point))
        return bool(distance**2 < 1 + 4 * min(self.height - height, _NEGLIGIBLE))


def _distinct_modes(log_density: Objective, ends: Floats, heights: Floats) -> list[_LocalMode]:
    """The separate modes among the ends of the searches, highest first."""
    modes: list[_LocalMode] = []
    for index in np.argsort(-heights, kind="stable"):
        point, height = ends[index], heights[index]
        # A rough search may stop short, on the slope of a mode that is known already.
        known = any(mode.explains(point, height) for mode in modes)
        if height > heights.max() - _HOPELESS and not known:
            covariance, unknown = covariance_at(log_density, point)
            guess = np.nan_to_num(covariance) + np.diag(unknown * _SD_WITHOUT_CURVATURE**2)
            root = np.linalg.cholesky(guess + 1e-3 * np.diag(np.diag(guess)))
            modes.append(_LocalMode(point, height, laplace(height, covariance), root))
    return modes
