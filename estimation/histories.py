"""What the data say about the past, and how uncertain anything is that follows from it.

Decompositions, counterfactuals and conditional forecasts are all affine measures of a history.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from dsge.errors import ModelError, listing
from dsge.estimation.model_draws import ModelDraws
from dsge.models.dynamics.rules import Outputs
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.bands import tails
from dsge.solvers.smoother import History, InitialState, Smoother, random_history
from dsge.solvers.statespace import StateSpace

Measure = Callable[[History], Floats]  # affine, and giving (B, periods, series, C)

# The parts of a decomposition besides the shocks, which cannot have these names with their spaces.
INITIAL, ERROR = "initial condition", "measurement error"
MEAN, TOTAL = "mean and trend", "all sources"

_OUT_OF_REACH = 1e-8
_NUMBERS_AT_ONCE = 2_000_000
_MOST_EXACT = 4000  # sources of uncertainty; past them, as many random histories are cheaper


class Histories:
    """The smoothed past of each of the solutions of `draws`, given `data` (T, observables).

    With one solution, bands are normal and exact. With many, each gives one draw of the simulation
    smoother, so bands cover the uncertainty about both the parameters and the states.
    """

    def __init__(self, draws: ModelDraws, data: Floats, seed: int) -> None:
        self.draws, self.periods, self._seed = draws, len(data), seed
        self._present = ~np.isnan(data)
        count, self._states, shocks = draws.space.impact.shape
        self._width = shocks + data.shape[1]
        self._sources = self._states + self.periods * self._width
        normals = self._random(0).normal(size=(count, self._sources, 1))
        step = max(_NUMBERS_AT_ONCE // (data.size * (self._states + self._width)), 1)
        batches = [slice(first, first + step) for first in range(0, count, step)]
        tasks = [(draws.observables[some], draws.initial[some], normals[some]) for some in batches]
        work = partial(_smoothed, data)
        parts = draws.spread(work, tasks) if draws.over_draws else [work(tasks[0])]
        means, errors, *arrays = zip(*parts, strict=True)
        self._mean, self._mistakes = _joined(means), _joined(errors)
        self._hidden, self.forecast_errors, self.forecast_variances = map(np.concatenate, arrays)

    def ignorance(self, outputs: Outputs) -> Indices:
        """For each output: 0 if the data place it, 1 if only its changes, 2 if not even those."""
        needed = outputs.of(self.draws.space).differences_needed(self._hidden)
        return np.minimum(needed.max(axis=0), 2)

    def expected(self, ahead: int = 0) -> History:
        """The smoothed history, followed by `ahead` periods without shocks."""
        return _extended(self._mean, ahead)

    def paths(self, outputs: Outputs, *, noisy: bool = False) -> Measure:
        """The outputs in a history. Those in the data's units have their means and trends, and if
        `noisy` their errors. One whose level is unknown is counted from the first period.
        """
        space, relative = outputs.of(self.draws.space), self.ignorance(outputs) > 0
        as_data = np.array([unit == "data" for unit in outputs.units.values()], dtype=bool)
        columns = np.searchsorted(self.draws.first.observed, np.array(outputs.rows)[as_data])

        def measure(history: History) -> Floats:
            paths = space.paths(history.start, history.shocks)
            paths[:, :, relative] -= paths[:, :1, relative]
            means = self.draws.observables.expected(paths.shape[1])
            paths[:, :, as_data] += means[..., columns, None]
            if noisy:
                paths[:, :, as_data] += history.errors[:, :, columns]
            return paths

        return measure

    def shocks(self, names: Sequence[str]) -> Measure:
        """These shocks as the equations have them: e = factor u."""
        columns = [self.draws.system.shocks.index(name) for name in names]
        return lambda history: (self.draws.factor[:, None] @ history.shocks)[:, :, columns]

    def effect(self, outputs: Outputs, names: Sequence[str], window: Mask | bool = True) -> Measure:
        """What these shocks, in the periods `window` (T,), contribute to the outputs."""
        space, select = outputs.of(self.draws.space), _selector(self.draws, names)
        counted = np.asarray(window)[..., None, None]
        return lambda history: space.paths(0 * history.start, select @ history.shocks * counted)

    def decomposition(
        self, outputs: Outputs, groups: Mapping[str, list[str]]
    ) -> dict[str, Measure]:
        """What each group of shocks and each other source contributes, and last their sum."""
        space = outputs.of(self.draws.space)
        signal, total = self.paths(outputs), self.paths(outputs, noisy=True)

        def resting(history: History) -> Floats:
            return signal(History.combined(np.zeros_like, history))

        def initial(history: History) -> Floats:
            shocked = space.paths(0 * history.start, history.shocks)
            return signal(history) - shocked - resting(history)

        measures = {group: self.effect(outputs, names) for group, names in groups.items()}
        measures[INITIAL] = initial
        if set(self.draws.system.noisy) & set(outputs.names):
            measures[ERROR] = lambda history: total(history) - signal(history)
        if resting(self.expected()).any():
            measures[MEAN] = resting
        return measures | {TOTAL: total}

    def bands(self, measure: Measure, masses: Sequence[float] = (), ahead: int = 0) -> Floats:
        """The measure's mean, then the two ends of a band of each mass: (1 + 2 m, periods, series).

        By default there is one band, at the level of the draws.
        """
        centre = measure(self.expected(ahead))
        shares = [share for mass in masses or [self.draws.level] for share in tails(mass)]
        if len(centre) > 1:
            ends = np.quantile(measure(self.drawn(1, ahead))[..., 0], shares, axis=0)
            return np.concatenate([centre[..., 0].mean(axis=0, keepdims=True), ends])
        variance = np.zeros(centre.shape[1:3])
        for normals in self._basis(ahead, centre.size):
            variance += ((measure(self._around(normals)) - centre) ** 2).sum(axis=(0, 3))
        return centre[0, ..., 0] + ndtri([0.5, *shares])[:, None, None] * np.sqrt(variance)

    def drawn(self, count: int, ahead: int = 0) -> History:
        """Draws of the simulation smoother: `count` for a single solution, or else one for each."""
        size = self._sources + ahead * self._width
        if len(self.draws.rules) == 1:
            return self._around(self._random(1).normal(size=(1, size, count)))
        past = History.combined(np.add, self._mean, self._mistakes)
        normals = self._random(2).normal(size=(len(self.draws.rules), size - self._sources, 1))
        return self._continued(past, normals)

    def _around(self, normals: Floats) -> History:
        past, future = np.split(normals, [self._sources], axis=1)
        mistakes = self._only_smoother.mistakes(self._made(past))
        return self._continued(History.combined(np.add, self._mean, mistakes), future)

    def _continued(self, past: History, normals: Floats) -> History:
        if not normals.size:
            return past
        future = self._made(np.pad(normals, [(0, 0), (self._states, 0), (0, 0)]))
        shocks = np.concatenate([past.shocks, future.shocks], axis=1)
        return History(past.start, shocks, np.concatenate([past.errors, future.errors], axis=1))

    def _basis(self, ahead: int, numbers: int) -> Iterator[Floats]:
        """Columns Z with Z Z' = I, so that squared responses to them add up to a variance."""
        noisy = self.draws.observables.noise[0] > 0
        live = np.append(np.ones(self._width - self._present.shape[1], dtype=bool), noisy)
        used = np.concatenate([np.ones(self._states, bool), np.tile(live, self.periods + ahead)])
        sources, random = np.flatnonzero(used), self._random(3)
        step = max(_NUMBERS_AT_ONCE // max(numbers, len(used)), 1)
        for first in range(0, min(len(sources), _MOST_EXACT), step):
            chosen = sources[:_MOST_EXACT][first : first + step]
            if len(sources) > _MOST_EXACT:
                yield random.normal(size=(1, len(used), len(chosen))) / np.sqrt(_MOST_EXACT)
            else:
                yield (np.arange(len(used))[None, :, None] == chosen).astype(float)

    @cached_property
    def _only_smoother(self) -> Smoother:
        return Smoother(self.draws.observables, self.draws.initial, self._present)

    def _made(self, normals: Floats) -> History:
        return random_history(self.draws.observables, self.draws.initial, normals)

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])


def _smoothed(data: Floats, task: tuple[StateSpace, InitialState, Floats]) -> tuple[Any, ...]:
    """For a batch of spaces: the expected history, the mistakes in a random one, the directions
    that stay hidden, and the one-step errors with their variances.
    """
    space, initial, normals = task
    smoother = Smoother(space, initial, ~np.isnan(data))
    deviations = data - space.expected(len(data))
    expected = smoother.smooth(deviations[..., None])
    mistakes = smoother.mistakes(random_history(space, initial, normals))
    return expected, mistakes, smoother.hidden, *smoother.one_step(deviations)


def _joined(histories: Sequence[History]) -> History:
    return History.combined(lambda *arrays: np.concatenate(arrays), *histories)


def _extended(history: History, ahead: int) -> History:
    later = partial(np.pad, pad_width=[(0, 0), (0, ahead), (0, 0), (0, 0)])
    return History(history.start, later(history.shocks), later(history.errors))


def _selector(draws: ModelDraws, names: Sequence[str]) -> Floats:
    """(B, 1, k, k): takes u to the u under which only these of the model's own shocks occur."""
    shocks, sizes = draws.system.shocks, np.linalg.norm(draws.factor, axis=2, keepdims=True)
    factor = draws.factor / np.where(sizes > 0, sizes, 1.0)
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
    responses = outputs.of(histories.draws.space).responses(span + 1)
    sizes = np.abs(responses).max(axis=(1, 3))[:, rows, None]
    sizes = np.where(sizes > 0, sizes, 1.0)
    lags = periods[:, None] - np.arange(span)
    effects = (
        responses[..., movable][:, np.maximum(lags, 0), rows[:, None]] * (lags >= 0)[..., None]
    )
    effects = effects.reshape(len(effects), len(rows), -1) / sizes
    if (failed := _first_out_of_reach(effects)) is not None:
        shocks = listing(np.array(histories.draws.first.shocks)[movable])
        raise ModelError(
            f"The condition on {outputs.names[rows[failed]]} in {dates[periods[failed]]} cannot be "
            f"met: given the past and the other conditions, {shocks} cannot move it. Drop the "
            "condition, or let other shocks adjust."
        )
    inverse, paths = np.linalg.pinv(effects, 1e-14), histories.paths(outputs)
    observed = list(histories.draws.first.observed)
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
