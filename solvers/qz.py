"""The stable solution of a linear rational-expectations system, by the QZ decomposition."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices

STABLE_RADIUS = 1 + 1e-6  # a unit root counts as stable, as in Dynare


class Verdict(Enum):
    UNIQUE = auto()
    EXPLOSIVE = auto()
    INDETERMINATE = auto()
    RANK_FAILURE = auto()
    SINGULAR = auto()


@dataclass(frozen=True)
class Core:
    """lead E x(t+1) + current x(t) + lag x(t-1) + impact e(t) = 0, regular and well scaled.

    The first three are (n, n) and `impact` is (n, shocks). `forward` lists the variables with a
    lead, and `states` those with a lag. A root is stable if its modulus is below `stable_radius`.
    """

    lead: Floats
    current: Floats
    lag: Floats
    impact: Floats
    forward: Indices
    states: Indices
    stable_radius: float = STABLE_RADIUS

    def at(self, root: complex) -> NDArray[np.inexact]:
        """lead z^2 + current z + lag, which is singular where z is a root."""
        return self.lead * root**2 + self.current * root + self.lag


@dataclass(frozen=True)
class Outcome:
    """x(t) = rule [x(t-1)[states]; e(t)], if the verdict is UNIQUE.

    `rule` is (n, states + shocks), and `roots` are in order of modulus.
    """

    verdict: Verdict
    roots: NDArray[np.complex128]
    rule: Floats | None = None


def solve(system: Core) -> Outcome:
    """Check Blanchard and Kahn's order and rank conditions, and solve if both hold.

    The ordered Schur vectors of the stable roots, [top; bottom], span the paths that stay bounded.
    So there must be as many as states, and x(t)[forward] = bottom top⁻¹ x(t-1)[states] (Klein,
    2000). With that in place of the expectations, the equations give x(t) directly.
    """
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
    causes = np.hstack([system.lag[:, system.states], system.impact])
    return Outcome(Verdict.UNIQUE, roots, -np.linalg.solve(present, causes))


def _pencil(system: Core) -> tuple[Floats, Floats]:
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
