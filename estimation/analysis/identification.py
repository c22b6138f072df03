"""Local identification: the rank of the derivatives of all that the data can reveal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from dsge.errors import listing
from dsge.estimation.analysis.derivatives import slopes
from dsge.estimation.analysis.ensemble import solutions_at
from dsge.estimation.analysis.fingerprint import Fingerprint
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats, Mask

TOLERANCE = 1e-6  # for singular values, when each parameter's column has unit length
_INVOLVED = 1e-4
_QUICK_PERIODS = 64


@dataclass(frozen=True)
class Gap:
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
    gaps: tuple[Gap, ...]

    @property
    def rank(self) -> int:
        return int((self.values > TOLERANCE).sum())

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
    fingerprint = Fingerprint(base, periods, moments=moments)
    jacobian = slopes(family, point, fingerprint.centre, fingerprint)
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


def gaps_nearby(family: Family, point: Floats) -> tuple[Gap, ...] | None:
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
    null = directions[values <= TOLERANCE]
    # The projector on the null space is block diagonal, with a block for each set of parameters.
    projector = null.T @ null
    involved = np.diag(projector) > _INVOLVED**2
    linked = (np.abs(projector) > _INVOLVED**2 * 100) & np.outer(involved, involved)
    labels = connected_components(linked, directed=False)[1]
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels[involved])]
    gaps = (Gap(tuple(g.tolist()), round(np.diag(projector)[g].sum())) for g in groups)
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
