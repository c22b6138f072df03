"""The stable solution of a linear rational-expectations system, by the QZ decomposition."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices

STABLE_RADIUS = 1 + 1e-6  # a unit root counts as stable, as in Dynare
_SINGULAR = 1e-13
_GENERIC_POINTS = (0.8371, -0.6129)


class Verdict(Enum):
    UNIQUE = auto()
    EXPLOSIVE = auto()
    INDETERMINATE = auto()
    RANK_FAILURE = auto()
    SINGULAR = auto()


@dataclass(frozen=True)
class LinearSystem:
    """lead E x(t+1) + current x(t) + lag x(t-1) + impact e(t) = 0.

    The first three are (n, n) and `impact` is (n, shocks). `forward` lists the variables with a
    lead, and `states` those with a lag. `magnitudes` (n,) are the variables' rough sizes, if known.
    A root is stable if its modulus is below `stable_radius`.
    """

    lead: Floats
    current: Floats
    lag: Floats
    impact: Floats
    forward: Indices
    states: Indices
    magnitudes: Floats | float = 1.0
    stable_radius: float = STABLE_RADIUS

    def at(self, root: complex) -> NDArray[np.inexact]:
        """lead z^2 + current z + lag, which is singular where z is a root."""
        return self.lead * root**2 + self.current * root + self.lag

    def scales(self) -> tuple[Floats, Floats]:
        """The factors for the equations (n,) and variables (n,) that make them of like size."""
        # Many scalings balance a matrix, and from raw levels the one found may be near singular.
        units = 2.0 ** np.round(np.log2(self.magnitudes))
        sizes = (np.abs(self.lead) + np.abs(self.current) + np.abs(self.lag)) * units
        largest = sizes.max(axis=1)
        first = 2.0 ** -np.round(np.log2(np.where(largest > 0, largest, 1.0)))
        rows, columns = _equilibrate(sizes * first[:, None])
        return rows * first, columns * units

    def scaled(self) -> tuple["LinearSystem", Floats]:
        """The system with rows and columns of like size, and the unit (n,) of each variable."""
        rows, units = self.scales()
        both = rows[:, None] * units
        return replace(
            self,
            lead=self.lead * both,
            current=self.current * both,
            lag=self.lag * both,
            impact=self.impact * rows[:, None],
            magnitudes=1.0,
        ), units


@dataclass(frozen=True)
class Outcome:
    """x(t) = policy x(t-1)[states] + response e(t), if the verdict is UNIQUE.

    `policy` is (n, states) and `response` (n, shocks); `roots` are in order of modulus.
    """

    verdict: Verdict
    roots: NDArray[np.complex128]
    policy: Floats | None = None
    response: Floats | None = None


def _equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    """Powers of two for the rows and columns that bring the largest entry of each near 1."""
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for _ in range(8):
        scaled = sizes * rows[:, None] * columns
        for factors, largest in ((rows, scaled.max(axis=1)), (columns, scaled.max(axis=0))):
            factors /= np.sqrt(np.where(largest > 0, largest, 1.0))
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def solve(system: LinearSystem) -> Outcome:
    """Check Blanchard and Kahn's order and rank conditions, and solve if both hold.

    The ordered Schur vectors of the stable roots, [top; bottom], span the paths that stay bounded.
    So there must be as many as states, and x(t)[forward] = bottom top⁻¹ x(t-1)[states] (Klein,
    2000). With that in place of the expectations, the equations give x(t) directly.
    """
    system, units = system.scaled()
    if all(null_spaces(system, point)[0].size for point in _GENERIC_POINTS):
        return Outcome(Verdict.SINGULAR, np.zeros(0, complex))
    count = len(system.states)
    roots, basis = _ordered_roots(*_pencil(system), system.stable_radius)
    stable = int((np.abs(roots) < system.stable_radius).sum())
    roots = roots[np.argsort(np.abs(roots))]
    if stable != count:
        return Outcome(Verdict.EXPLOSIVE if stable < count else Verdict.INDETERMINATE, roots)
    top, bottom = basis[:count, :count], basis[count:, :count]
    if count and scipy.linalg.svdvals(top)[-1] < 1e-12:
        return Outcome(Verdict.RANK_FAILURE, roots)
    expected = np.linalg.solve(top.T, bottom.T).T.real  # x(t)[forward] from x(t-1)[states]
    present = system.current.copy()
    present[:, system.states] += system.lead[:, system.forward] @ expected
    solution = -np.linalg.solve(present, np.hstack([system.lag[:, system.states], system.impact]))
    solution[np.abs(solution) < 1e-14 * np.abs(solution).max(axis=0)] = 0.0  # rounding errors
    solution *= units[:, None]
    return Outcome(
        Verdict.UNIQUE, roots, solution[:, :count] / units[system.states], solution[:, count:]
    )


def null_spaces(system: LinearSystem, point: float = _GENERIC_POINTS[0]) -> tuple[Floats, Floats]:
    """If singular: the combinations (n, d) of equations that vanish, and of free variables."""
    matrix = system.at(point).real
    values = scipy.linalg.svdvals(matrix)
    lost = values <= _SINGULAR * max(values[0], 1.0)
    if not lost.any():
        return np.zeros((len(matrix), 0)), np.zeros((len(matrix), 0))
    left, _, right = scipy.linalg.svd(matrix)
    return left[:, lost], right.T[:, lost]


def participation(system: LinearSystem, root: complex) -> Floats:
    """How much each variable (n,) takes part in a root, the largest being 1. Free of units."""
    system, _ = system.scaled()
    left, _, right = scipy.linalg.svd(system.at(root))
    weights = left[:, -1].conj() @ (2 * root * system.lead + system.current)
    shares = np.abs(weights * right[-1])
    if shares.max() < 1e-12:  # a repeated root
        shares = np.abs(right[-1])
    return shares / shares.max()


def _pencil(system: LinearSystem) -> tuple[Floats, Floats]:
    """(now, later) with later w(t+1) = now w(t), where w(t) = (x(t-1)[states], x(t)[forward]).

    Variables with neither lead nor lag are projected out first, which keeps the pencil small.
    """
    states, forward = system.states, system.forward
    static = np.setdiff1d(np.arange(len(system.current)), np.union1d(states, forward))
    rest = np.linalg.qr(system.current[:, static], mode="complete")[0][:, len(static) :].T
    both, in_states, in_forward = np.intersect1d(states, forward, return_indices=True)
    only_forward = system.current[:, forward] * ~np.isin(forward, both)
    later = rest @ np.hstack([system.current[:, states], system.lead[:, forward]])
    now = -rest @ np.hstack([system.lag[:, states], only_forward])
    identity = np.eye(len(states) + len(forward))
    now = np.vstack([now, identity[len(states) + in_forward]])
    return now, np.vstack([later, identity[in_states]])


def _ordered_roots(
    now: Floats, later: Floats, radius: float
) -> tuple[NDArray[np.complex128], NDArray[np.inexact]]:
    """The roots, stable ones first, and the right Schur vectors in the same order."""
    if not len(now):
        return np.zeros(0, complex), np.zeros((0, 0))

    def is_stable(alpha: Floats, beta: Floats) -> NDArray[np.bool_]:
        return np.abs(alpha) < radius * np.abs(beta)

    try:
        *_, alpha, beta, _, basis = scipy.linalg.ordqz(now, later, sort=is_stable)
    except ValueError:  # LAPACK could not swap two real blocks; complex ones are single roots.
        *_, alpha, beta, _, basis = scipy.linalg.ordqz(now, later, sort=is_stable, output="complex")
    finite = np.abs(beta) > 1e-14 * np.abs(alpha)
    return np.where(finite, alpha / np.where(finite, beta, 1.0), np.inf).astype(complex), basis
