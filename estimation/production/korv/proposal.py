"""Proposals for Metropolis steps, shaped like the draws so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsge.models.technology.aggregate import Array

_FREEDOM = 8  # tails that outreach the posterior's
_POINTS_PER_SLICE, _MOST_SLICES = 1500, 9


@dataclass(frozen=True)
class Proposal:
    """An equal mixture of t distributions: `centres` (parts, size) and `roots` (parts, size, size).

    The first part covers all the draws. The others each cover a slice across their longest axis,
    and so follow a curved ridge, such as that between σ and the trends in efficiency.
    """

    centres: Array
    roots: Array
    lasting: int  # the last parts sit on the modes, and stay so that none of these is forgotten

    def leap(self, rng: np.random.Generator, count: int) -> Array:
        """Points from the mixture, whatever the chains' present ones."""
        parts = rng.integers(len(self.centres), size=count)
        stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return self.centres[parts] + stretch * self._spread(rng, parts)

    def step(self, rng: np.random.Generator, count: int) -> Array:
        """Symmetric steps for a random walk."""
        parts = rng.integers(len(self.centres), size=count)
        return rng.uniform(0.5, 2.5, (count, 1)) * self._spread(rng, parts) / np.sqrt(self._size)

    def log_density(self, points: Array) -> Array:
        """Of a leap to each of `points` (count, size), up to a constant."""
        whitened = np.linalg.solve(self.roots, points.T - self.centres[:, :, None])
        logs = -(_FREEDOM + self._size) / 2 * np.log1p((whitened**2).sum(axis=1) / _FREEDOM)
        return np.logaddexp.reduce(logs - np.linalg.slogdet(self.roots)[1][:, None], axis=0)

    def adapted(self, points: Array) -> Proposal:
        """Shaped like `points` (count, size), with a trace of this shape in case they are few."""
        trace = self.roots[0] @ self.roots[0].T * self._size / len(points)
        standard = (points - points.mean(axis=0)) / np.sqrt(points.var(axis=0) + np.diag(trace))
        longest = np.linalg.eigh(standard.T @ standard)[1][:, -1]
        count = min(1 + len(points) // _POINTS_PER_SLICE, _MOST_SLICES)
        ordered = points[np.argsort(standard @ longest)]
        pieces = np.array_split(ordered, count + 1)
        parts = [points, *map(np.vstack, zip(pieces, pieces[1:], strict=False))]
        centres = [*(part.mean(axis=0) for part in parts), *self.centres[-self.lasting :]]
        roots = np.linalg.cholesky([np.cov(part.T) + trace for part in parts])
        return Proposal(
            np.array(centres), np.vstack([roots, self.roots[-self.lasting :]]), self.lasting
        )

    @property
    def _size(self) -> int:
        return self.centres.shape[1]

    def _spread(self, rng: np.random.Generator, parts: np.ndarray) -> Array:
        return (self.roots[parts] @ rng.standard_normal((len(parts), self._size, 1)))[..., 0]
