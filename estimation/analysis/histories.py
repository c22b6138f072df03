"""What the data say about the past, and how uncertain anything is that follows from it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from dsge.estimation.analysis.ensemble import Ensemble, Outputs
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.smoother import History, Smoother, random_history

Measure = Callable[[History], Floats]  # affine, and giving (B, periods, series, C)

_NUMBERS_AT_ONCE = 2_000_000
_MOST_EXACT = 4000  # sources of uncertainty; past them, as many random histories are cheaper


class Histories:
    """The smoothed past of each of an ensemble's solutions, given `data` (T, observables).

    With one solution, bands are normal and exact. With many, each gives one draw of the simulation
    smoother, so bands cover the uncertainty about both the parameters and the states.
    """

    def __init__(self, ensemble: Ensemble, data: Floats, seed: int) -> None:
        self.ensemble, self.periods, self._seed = ensemble, len(data), seed
        self._present = ~np.isnan(data)
        self._deviations = data - ensemble.observed_means(len(data))
        _, self._states, shocks = ensemble.stack.impact.shape
        self._width = shocks + data.shape[1]
        self._sources = self._states + self.periods * self._width
        random, parts = self._random(0), []
        for draws, smoother in self._smoothers():
            expected = smoother.smooth(self._deviations[draws, :, :, None])
            normals = random.normal(size=(len(expected.start), self._sources, 1))
            mistakes = smoother.mistakes(self._made(draws, normals))
            forecasts = smoother.one_step(self._deviations[draws])
            parts.append((expected, mistakes, smoother.hidden, *forecasts))
        means, errors, *arrays = zip(*parts, strict=True)
        self._mean, self._mistakes = _joined(means), _joined(errors)
        self._hidden, self.forecast_errors, self.forecast_variances = map(np.concatenate, arrays)

    def ignorance(self, outputs: Outputs) -> Indices:
        """For each output: 0 if the data place it, 1 if only its changes, 2 if not even those."""
        return np.minimum(outputs.stack.differences_needed(self._hidden).max(axis=0), 2)

    def expected(self, ahead: int = 0) -> History:
        """The smoothed history, followed by `ahead` periods without shocks."""
        return _extended(self._mean, ahead)

    def paths(self, outputs: Outputs, *, noisy: bool = False) -> Measure:
        """The outputs in a history. Those in the data's units have their means and trends, and if
        `noisy` their errors. One whose level is unknown is counted from the first period.
        """
        relative = self.ignorance(outputs) > 0
        as_data = np.array([unit == "data" for unit in outputs.units.values()], dtype=bool)
        columns = np.searchsorted(self.ensemble.first.observed, np.array(outputs.rows)[as_data])

        def measure(history: History) -> Floats:
            paths = outputs.stack.paths(history.start, history.shocks)
            paths[:, :, relative] -= paths[:, :1, relative]
            paths[:, :, as_data] += self.ensemble.observed_means(paths.shape[1])[..., columns, None]
            if noisy:
                paths[:, :, as_data] += history.errors[:, :, columns]
            return paths

        return measure

    def spread(self, measure: Measure, shares: Sequence[float], ahead: int = 0) -> Floats:
        """The measure's mean, and then its quantiles at `shares`: (1 + shares, periods, series)."""
        centre = measure(self.expected(ahead))
        if len(self.ensemble) > 1:
            ends = np.quantile(measure(self.drawn(1, ahead))[..., 0], shares, axis=0)
            return np.concatenate([centre[..., 0].mean(axis=0, keepdims=True), ends])
        variance = np.zeros(centre.shape[1:3])
        for normals in self._basis(ahead, centre.size):
            variance += ((measure(self._around(normals)) - centre) ** 2).sum(axis=(0, 3))
        return centre[0, ..., 0] + ndtri([0.5, *shares])[:, None, None] * np.sqrt(variance)

    def drawn(self, count: int, ahead: int = 0) -> History:
        """Draws of the simulation smoother: `count` for a single solution, or else one for each."""
        size = self._sources + ahead * self._width
        if len(self.ensemble) == 1:
            return self._around(self._random(1).normal(size=(1, size, count)))
        past = History.combined(np.add, self._mean, self._mistakes)
        normals = self._random(2).normal(size=(len(self.ensemble), size - self._sources, 1))
        return self._continued(past, normals)

    def _around(self, normals: Floats) -> History:
        past, future = np.split(normals, [self._sources], axis=1)
        mistakes = self._only_smoother.mistakes(self._made(slice(None), past))
        return self._continued(History.combined(np.add, self._mean, mistakes), future)

    def _continued(self, past: History, normals: Floats) -> History:
        if not normals.size:
            return past
        future = self._made(slice(None), np.pad(normals, [(0, 0), (self._states, 0), (0, 0)]))
        shocks = np.concatenate([past.shocks, future.shocks], axis=1)
        return History(past.start, shocks, np.concatenate([past.errors, future.errors], axis=1))

    def _basis(self, ahead: int, numbers: int) -> Iterator[Floats]:
        """Columns Z with Z Z' = I, so that squared responses to them add up to a variance."""
        live = np.append(
            np.ones(self._width - self._present.shape[1], dtype=bool), self.ensemble.noise[0] > 0
        )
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
        return next(self._smoothers())[1]

    def _smoothers(self) -> Iterator[tuple[slice, Smoother]]:
        ensemble = self.ensemble
        step = max(_NUMBERS_AT_ONCE // (self._present.size * (self._states + self._width)), 1)
        for first in range(0, len(ensemble), step):
            draws = slice(first, first + step)
            stack, origins = ensemble.observed.part(draws), ensemble.origins.part(draws)
            yield draws, Smoother(stack, origins, ensemble.noise[draws], self._present)

    def _made(self, draws: slice, normals: Floats) -> History:
        ensemble = self.ensemble
        stack, origins = ensemble.observed.part(draws), ensemble.origins.part(draws)
        return random_history(stack, origins, ensemble.noise[draws], normals)

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])


def _joined(histories: Sequence[History]) -> History:
    return History.combined(lambda *arrays: np.concatenate(arrays), *histories)


def _extended(history: History, ahead: int) -> History:
    later = partial(np.pad, pad_width=[(0, 0), (0, ahead), (0, 0), (0, 0)])
    return History(history.start, later(history.shocks), later(history.errors))
