"""Local identification: the rank of the derivatives of all that Gaussian data can reveal.

That is a solution's means, trends and second moments, which `_Fingerprint` puts into one vector.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from dsge.errors import listing
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.dynamics.rules import FirstOrder
from dsge.models.dynamics.solution import solutions_at
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.statespace import StateSpace

_TOLERANCE = 1e-6  # for singular values, when each parameter's column has unit length
_INVOLVED = 1e-4
_QUICK_PERIODS = 64
_SMALLEST_SCALE = 0.1
_SETTLED = 1e-4  # the relative gap between two estimates, whose square is the error of the better
_ROUNDING = 1e-11
_FREQUENCIES = 32, 128  # the fewest and the most
_LAGS = 10


@dataclass(frozen=True)
class Unidentified:
    """Parameters, by position, of which `excess` must be fixed before the rest are identified."""

    members: tuple[int, ...]
    excess: int

    def words(self, names: Sequence[str]) -> str:
        if len(self.members) == 1:
            return f"{names[self.members[0]]} has no effect on the observables"
        group = listing((names[member] for member in self.members), 20)
        return f"the observables cannot tell {group} apart (fix {self.excess} of them)"


@dataclass(frozen=True)
class Rank:
    """`values` are the singular values, largest first."""

    values: Floats
    gaps: tuple[Unidentified, ...]

    @property
    def rank(self) -> int:
        return int((self.values > _TOLERANCE).sum())

    @property
    def identified(self) -> Mask:
        flagged = [member for gap in self.gaps for member in gap.members]
        return ~np.isin(np.arange(len(self.values)), flagged)


@dataclass(frozen=True)
class Identification:
    """`std_errors` (k,) are asymptotic, and `similarity` (k, k) holds the cosines between the
    parameters' effects on the likelihood. Both are NaN if the observables have no density.
    """

    spectrum: Rank
    moments: Rank | None
    std_errors: Floats
    collinearity: Floats
    similarity: Floats


def identification(
    family: Family, point: Floats, periods: int, *, moments: bool = True
) -> Identification | None:
    """The findings at `point`, or None if it, or every point beside it, has no solution."""
    base = next(solutions_at(family, point[None]))
    if isinstance(base, Cause):
        return None
    fingerprint = _Fingerprint(base, periods, moments=moments)
    jacobian = _slopes(family, point, fingerprint.centre, fingerprint)
    if np.isnan(jacobian).any():
        return None
    # A mean can be thousands of standard deviations, and must not drown the other rows.
    balanced = jacobian / np.maximum(np.abs(fingerprint.centre), 1.0)[:, None]
    spectrum = _rank(balanced[fingerprint.spectral_rows])
    by_moments = _rank(balanced[fingerprint.moment_rows]) if fingerprint.has_moments else None
    scores = fingerprint.scores(jacobian)
    if scores is None:
        unknown = np.full((len(point), len(point)), np.nan)
        return Identification(spectrum, by_moments, unknown[0], unknown[0], unknown)
    return Identification(spectrum, by_moments, *_strength(scores, spectrum))


def gaps_nearby(family: Family, point: Floats) -> tuple[Unidentified, ...] | None:
    """The gaps at an ordinary point near this one, or None if none with a solution is found.

    A value such as zero, or a unit root, can fail the rank condition at that point alone.
    """
    random = np.random.default_rng(0)
    for size in (0.1, 0.1, 0.03, 0.01):
        # Towards zero, since most bounds are those of persistence.
        moved = np.where(point, point, size) * (1 - size * random.uniform(0.3, 1, len(point)))
        if (found := identification(family, moved, _QUICK_PERIODS, moments=False)) is not None:
            return found.spectrum.gaps
    return None


def quick_check(baseline: Baseline, names: Sequence[str]) -> list[str]:
    """Warnings about parameters that are identified neither at their values nor nearby."""
    family, point = baseline.family(names), np.array([baseline.parameters[n] for n in names])
    found = identification(family, point, _QUICK_PERIODS, moments=False)
    if found is not None and not found.spectrum.gaps:
        return []
    return [
        f"Not identified: {gap.words(names)}. The estimates will reflect the prior there. See "
        "`dsge identify`."
        for gap in gaps_nearby(family, point) or ()
    ]


def _rank(jacobian: Floats) -> Rank:
    _, values, directions = np.linalg.svd(_triangle(jacobian)[0])
    null = directions[values <= _TOLERANCE]
    # The projector on the null space is block diagonal, with a block for each set of parameters.
    projector = null.T @ null
    involved = np.diag(projector) > _INVOLVED**2
    linked = (np.abs(projector) > _INVOLVED**2 * 100) & np.outer(involved, involved)
    labels = connected_components(linked, directed=False)[1]
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels[involved])]
    gaps = (Unidentified(tuple(g.tolist()), round(np.diag(projector)[g].sum())) for g in groups)
    return Rank(values, tuple(gap for gap in gaps if gap.excess))


def _strength(scores: Floats, rank: Rank) -> tuple[Floats, Floats, Floats]:
    """Standard errors, each effect's multiple correlation with the others, and their cosines."""
    triangle, lengths = _triangle(scores)
    _, values, directions = np.linalg.svd(triangle)
    inflation = np.linalg.norm(directions[: rank.rank] / values[: rank.rank, None], axis=0)
    inflation = np.where(rank.identified, np.maximum(inflation, 1.0), np.inf)
    return inflation / lengths, np.sqrt(1 - inflation**-2.0), triangle.T @ triangle


def _triangle(matrix: Floats) -> tuple[Floats, Floats]:
    """A square matrix whose columns have the angles of these and unit length, and the lengths."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths = np.where(lengths > 0, lengths, 1.0)
    padded = np.vstack([matrix / lengths, np.zeros((len(lengths), len(lengths)))])
    return np.linalg.qr(padded).R, lengths


class _Fingerprint:
    """Turns solutions near `base` into vectors with entries of order one.

    The vector holds the means and trends, the spectral density (Qu and Tkachenko, 2012) and, with
    `moments` and stationary observables, the autocovariances (Iskrev, 2010). `periods` is the
    length of the sample whose information is wanted.
    """

    def __init__(self, base: FirstOrder, periods: int, *, moments: bool) -> None:
        space, self._periods = base.observables, periods
        count = int(np.clip(periods // 2, *_FREQUENCIES))
        # The lowest frequency of the sample comes first: it tells how well a mean is known.
        self._frequencies = np.append(np.pi / periods, np.pi * (np.arange(count) + 0.5) / count)
        self._spectrum = self._density(space)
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
        space = solved.observables
        scaled = self._density(space) / self._heights
        parts = [
            self._anchored @ space.mean,
            space.trend / self._sizes,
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

    def _density(self, space: StateSpace) -> np.ndarray:
        transfer = space.transfer(self._frequencies)
        return transfer @ transfer.conj().swapaxes(1, 2) + np.diag(space.noise**2)

    def _autocovariances(self, solved: FirstOrder) -> Floats:
        space = solved.space.outputs(solved.observed, 1 / self._sizes).stationary_part()[0]
        later = (space.loading @ cross for cross in space.lagged_covariances(self._lags))
        return np.array([space.covariance() + np.diag(space.noise**2), *later])


def _whitened(covariance: Floats, slopes: Floats) -> Floats:
    values, axes = np.linalg.eigh(covariance)
    return axes.T @ slopes / np.sqrt(np.maximum(values, 1e-14 * values.max(initial=0.0)))[:, None]


@dataclass(frozen=True)
class _Stencil:
    """Steps, and weights on the changes that they make: for the slope, and for its error."""

    steps: Floats
    slope: Floats
    error: Floats


def _stencil(step: float, central: bool) -> _Stencil:
    if central:
        rows = [[-2, -1, 1, 2], [1 / 12, -2 / 3, 2 / 3, -1 / 12], [1 / 4, -1 / 2, 1 / 2, -1 / 4]]
    else:
        rows = [[1, 2, 3, 4], [4, -3, 4 / 3, -1 / 4], [2, -5 / 2, 4 / 3, -1 / 4]]
    steps, slope, error = np.array(rows)
    return _Stencil(steps * step, slope / step, error / step)


# Small and one-sided steps serve near the edge of the region with a unique solution.
_STENCILS = [
    _stencil(step * sign, central)
    for step in (1e-4, 3e-6, 1e-7)
    for sign, central in ((1, True), (1, False), (-1, False))
]


def _slopes(
    family: Family, point: Floats, centre: Floats, measure: Callable[[FirstOrder], Floats]
) -> Floats:
    """d measure / d parameter at `point`, (m, k), by differences of fourth order.

    `centre` (m,) is the measure at the point, with entries of order one. A column is exactly zero
    where only rounding changes, and NaN where no nearby point has a solution.
    """
    scales = np.maximum(np.abs(point), _SMALLEST_SCALE)
    found, errors = np.full((len(centre), len(point)), np.nan), np.full(len(point), np.inf)
    for stencil in _STENCILS:
        if not len(waiting := np.flatnonzero(errors > _SETTLED)):
            break
        moves = np.diag(scales)[waiting, None] * stencil.steps[:, None]
        solutions = solutions_at(family, point + moves.reshape(-1, len(point)))
        for column in waiting:
            nearby = [next(solutions) for _ in stencil.steps]
            solved = [each for each in nearby if not isinstance(each, Cause)]
            if len(solved) < len(nearby):
                continue
            changes = np.array([measure(each) for each in solved]) - centre
            slope, error = _estimate(stencil, changes, centre)
            # A smaller step can lose in rounding what a larger one has shown.
            if error < errors[column] and (slope.any() or errors[column] == np.inf):
                found[:, column], errors[column] = slope / scales[column], error
    found[:, (errors > 0.1) & np.isfinite(errors)] = 0.0
    return found


def _estimate(stencil: _Stencil, changes: Floats, centre: Floats) -> tuple[Floats, float]:
    """The slope, and its relative error."""
    # A large mean rounds coarsely, and its noise must not pass for a slope.
    changes = changes * (np.abs(changes) > 1e-14 * np.abs(centre)).any(axis=0)
    slope = stencil.slope @ changes
    if not np.isfinite(slope).all():
        return slope, np.inf
    if (np.abs(slope * stencil.steps[0]) <= _ROUNDING * np.maximum(np.abs(centre), 1.0)).all():
        return 0 * slope, 0.0
    size = max(float(np.linalg.norm(slope)), 1e-300)
    return slope, float(np.linalg.norm(stencil.error @ changes)) / size
