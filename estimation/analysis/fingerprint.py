"""All that Gaussian data can reveal of a solution: means, trends and second moments."""

import numpy as np
import scipy.linalg

from dsge.models.dynamics.solution import FirstOrder
from dsge.solvers.arrays import Floats

_FREQUENCIES = 32, 128  # the fewest and the most
_LAGS = 10


class Fingerprint:
    """Turns solutions near `base` into vectors with entries of order one.

    The vector holds the means and trends, the spectral density (Qu and Tkachenko, 2012) and, with
    `moments` and stationary observables, the autocovariances (Iskrev, 2010). `periods` is the
    length of the sample whose information is wanted.
    """

    def __init__(self, base: FirstOrder, periods: int, *, moments: bool) -> None:
        space, self._periods = base.space.outputs(base.observed), periods
        count = int(np.clip(periods // 2, *_FREQUENCIES))
        # The lowest frequency of the sample comes first: it tells how well a mean is known.
        self._frequencies = np.append(np.pi / periods, np.pi * (np.arange(count) + 0.5) / count)
        self._spectrum = self._density(base)
        powers = np.einsum("fpp->fp", self._spectrum).real
        typical = np.sqrt(np.median(powers, axis=0))
        self._sizes = np.where(typical > 1e-13 * typical.max(), typical, 1.0)
        heights = np.sqrt(np.maximum(powers, 1e-6 * self._sizes**2))
        self._heights = heights[:, :, None] * heights[:, None, :]
        stationary = space.stationary_part()[1]
        # A unit root hides its observables' levels, but not the gaps between them.
        drifts = space.loading @ space.split()[0] * (~stationary / self._sizes)[:, None]
        self._anchored = scipy.linalg.null_space(drifts.T, 1e-8).T / self._sizes
        self.has_moments = moments and bool(stationary.all())
        self._lags = max(_LAGS, 2 * len(space.transition))
        means = len(self._anchored) + len(self._sizes)
        spectral = means + self._spectrum.size
        self.centre = self(base)
        self.spectral_rows = np.arange(spectral)
        self.moment_rows = np.r_[:means, spectral : len(self.centre)]

    def __call__(self, solved: FirstOrder) -> Floats:
        scaled = self._density(solved) / self._heights
        parts = [
            self._anchored @ solved.steady[solved.observed],
            solved.trend / self._sizes,
            # A Hermitian matrix is known from this sum: one part is symmetric, the other skew.
            scaled.real + scaled.imag,
        ]
        if self.has_moments:
            parts.append(self._autocovariances(solved))
        return np.concatenate([part.ravel() for part in parts])

    def scores(self, slopes: Floats) -> Floats | None:
        """W (rows, k) such that W'W is the Fisher information, or None if the data have no density.

        Whittle's approximation: I(a, b) = T/2 × the mean over ω of tr(S⁻¹ ∂ₐS S⁻¹ ∂ᵦS), plus the
        information in the means and trends.
        """
        values, axes = np.linalg.eigh(self._spectrum / self._heights)
        if values[1:].min(axis=1).max() < 1e-12:
            return None
        whiten = axes.conj().swapaxes(1, 2) / np.sqrt(np.maximum(values, 1e-14))[:, :, None]
        levels, periods = len(self._anchored), self._periods
        means, trends, rest = np.split(
            slopes[self.spectral_rows], [levels, levels + len(self._sizes)]
        )
        packed = rest.T.reshape(-1, *self._spectrum.shape)
        changes = (packed * (1 + 1j) + packed.swapaxes(2, 3) * (1 - 1j)) / 2
        white = (whiten @ changes @ whiten.conj().swapaxes(1, 2))[:, 1:]
        spectral = (white.real + white.imag).reshape(len(white), -1).T
        slow = self._spectrum[0].real
        parts = [
            spectral * np.sqrt(periods / 2 / white.shape[1]),
            _whitened(self._anchored @ slow @ self._anchored.T / periods, means),
            _whitened(12 * slow / np.outer(self._sizes, self._sizes) / periods**3, trends),
        ]
        return np.vstack(parts)

    def _density(self, solved: FirstOrder) -> np.ndarray:
        transfer = solved.space.outputs(solved.observed).transfer(self._frequencies)
        return transfer @ transfer.conj().swapaxes(1, 2) + np.diag(solved.noise**2)

    def _autocovariances(self, solved: FirstOrder) -> Floats:
        space = solved.space.outputs(solved.observed, 1 / self._sizes).stationary_part()[0]
        cross = space.transition @ space.state_covariance() @ space.loading.T
        cross += space.impact @ space.direct.T
        found = [space.covariance() + np.diag((solved.noise / self._sizes) ** 2)]
        for _ in range(self._lags):
            found.append(space.loading @ cross)
            cross = space.transition @ cross
        return np.array(found)


def _whitened(covariance: Floats, slopes: Floats) -> Floats:
    values, axes = np.linalg.eigh(covariance)
    return axes.T @ slopes / np.sqrt(np.maximum(values, 1e-14 * values.max(initial=0.0)))[:, None]
