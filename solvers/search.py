"""Finding a root from a rough start: as a whole, by blocks, by continuation, from other starts.

`Factors` deflates an equation that an unknown multiplies through, as c does c = beta*c*R, so that
the search is not drawn to the idle root at zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.continuation import follow
from dsge.solvers.roots import HUGE, Equations, Part, regular_part, relative_residuals, root_near
from dsge.solvers.sparse import MOST_DENSE, Pattern, ordered_blocks, stages

_RESCALINGS = (10.0, 0.1, 0.5, 100.0, 1e4, 1e-3)
_RESTART_BUDGET = 600  # unknowns times restarts


def find_root(equations: Equations, start: Floats, p: Floats) -> tuple[Floats, bool]:
    """A root near start (n,), and True; or the best point seen, and False.

    There may be more equations than unknowns.
    """
    root, found = from_one_start(equations, start, p)
    if found or len(start) > HUGE:
        return root, found
    candidates, u = [root], start.copy()
    blocks = (ordered_blocks if len(start) <= MOST_DENSE else stages)(equations.uses)
    if len(blocks) > 1:
        for rows, columns in blocks:
            block = Part(equations, rows, columns, u.copy())
            u[columns] = _from_many_starts(block, u[columns], p)[0]
        root, found = from_one_start(equations, u, p)
        if found:
            return root, True
        candidates.append(root)
    root, found = _from_many_starts(equations, start, p)
    return (root, True) if found else (_best(equations, [*candidates, root], p), False)


def other_roots(
    equations: Equations, start: Floats, p: Floats, most: int, logs: Mask
) -> Iterator[Floats]:
    """Where Newton's method leads from up to `most` other starts.

    The unknowns `logs` (n,) stay positive, but from every fourth start, whose signs are turned.
    """
    for attempt, other in enumerate(_scattered(start, most * (len(start) <= HUGE))):
        if attempt % 4 == 3:
            other = np.where(equations.positive, other, -other)
        stay_positive = (logs | equations.positive) & (other > 0)
        end, found = _by_newton(equations, other, p, stay_positive, stay_positive)
        if found:
            yield end


def from_one_start(equations: Equations, start: Floats, p: Floats) -> tuple[Floats, bool]:
    """Newton's method, with more or fewer unknowns kept positive."""
    stay_positive = equations.positive & (start > 0)
    ends = []
    for logs in {m.tobytes(): m for m in (stay_positive, start > 0, start != start)}.values():
        end, found = _by_newton(equations, start, p, logs, stay_positive)
        if found:
            return end, True
        ends.append(end)
    return _best(equations, ends, p), False


def _by_newton(
    equations: Equations, start: Floats, p: Floats, logs: Mask, nonzero: Mask
) -> tuple[Floats, bool]:
    """The root that Newton's method reaches, and True; or its last point, and False."""
    root, end = root_near(equations, start, p, logs)
    # Zero capital solves many models, but is never the steady state meant.
    return (root, True) if root is not None and root[nonzero].all() else (end, False)


def _from_many_starts(equations: Equations, start: Floats, p: Floats) -> tuple[Floats, bool]:
    ends = []
    for other in _starts(equations, start, p):
        end, found = from_one_start(equations, other, p)
        if found:
            return end, True
        ends.append(end)
    return _best(equations, ends, p), False


def _starts(equations: Equations, start: Floats, p: Floats) -> Iterator[Floats]:
    yield start
    if not len(start):
        return
    if np.isfinite(relative_residuals(equations, start[None], p[None])).all():
        yield _by_homotopy(equations, start, p)
        yield _by_trust_region(equations, start, p)
    yield from _scattered(start, 30)


def _scattered(start: Floats, most: int) -> Iterator[Floats]:
    random = np.random.default_rng(0)
    for attempt in range(min(max(_RESTART_BUDGET // len(start), 3), most)):
        if attempt % 2 == 0 and attempt // 2 < len(_RESCALINGS):
            yield np.where(start == 0, 1.0, start) * _RESCALINGS[attempt // 2]
        else:
            noise = random.normal(size=len(start)) * (0.3 + attempt / 10)
            yield np.where(start == 0, noise, start * np.exp(noise))


@dataclass(frozen=True)
class _Offset:
    """f(u) - q, with the offsets q as parameters: any point is a root for some q."""

    inner: Equations
    p: Floats

    @property
    def positive(self) -> Mask:
        return self.inner.positive

    @property
    def uses(self) -> Pattern:
        return self.inner.uses

    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        residuals, sizes = self.inner.residuals(u, np.tile(self.p, (len(u), 1)))
        return residuals - p, sizes

    def jacobian(self, u: Floats, p: Floats) -> Floats:
        return self.inner.jacobian(u, np.tile(self.p, (len(u), 1)))


def _by_homotopy(equations: Equations, start: Floats, p: Floats) -> Floats:
    """Shrink the residuals at `start` to zero, following the point that has them."""
    part = regular_part(equations, start, p)
    u = start[None, part.columns]
    offsets = part.residuals(u, p[None])[0]
    return part.expand(follow(_Offset(part, p), u, offsets, 0 * offsets)[0])[0]


@np.errstate(all="ignore")
def _by_trust_region(equations: Equations, start: Floats, p: Floats) -> Floats:
    from scipy.optimize import least_squares

    logs = equations.positive & (start > 0)
    sizes = equations.residuals(start[None], p[None])[1][0]
    weights = 1 / np.where(np.isfinite(sizes) & (sizes > 1e-100), sizes, 1.0)

    def point(v: Floats) -> Floats:
        return np.where(logs, np.exp(v), v)[None]

    def slopes(v: Floats) -> Floats:
        jacobian = equations.uses.dense(equations.jacobian(point(v), p[None])[0])
        jacobian *= np.where(logs, point(v), 1.0)
        return np.clip(np.nan_to_num(jacobian * weights[:, None]), -1e50, 1e50)

    def misses(v: Floats) -> Floats:
        return equations.residuals(point(v), p[None])[0][0] * weights

    first = np.where(logs, np.log(start), start)
    if not np.isfinite(misses(first)).all():
        return start
    return point(least_squares(misses, first, slopes, max_nfev=100).x)[0]


def _best(equations: Equations, points: list[Floats], p: Floats) -> Floats:
    """The point at which the fewest equations miss by the least."""
    misses = relative_residuals(equations, np.array(points), np.tile(p, (len(points), 1)))
    return points[int(np.argmin(np.where(np.isfinite(misses), misses**0.25, 2.0).sum(axis=1)))]


class Factors:
    """Which of the unknowns `among` (n,) are factors of which nonlinear equations, near `start`.

    For each entry (i, j) of `uses`, `powers` (E,) holds q if equation i is u[j]^q times the rest,
    and else 0. `coupled` (m,) marks the equations that other unknowns move too, and `nonlinear`
    (m,) those that bend.
    """

    @np.errstate(all="ignore")
    def __init__(self, equations: Equations, start: Floats, p: Floats, among: Mask) -> None:
        self._equations, self._p, uses = equations, p, equations.uses
        self._start = np.where(among & (start == 0), 1.0, start)
        noise = np.random.default_rng(0).uniform(0.5, 0.9, (2, len(start)))
        generic = np.where(start == 0, 0.1, start) * noise
        slopes = np.nan_to_num(equations.jacobian(generic, np.array([p, p])))
        self.nonlinear: Mask = uses.rows_with(slopes[0] != slopes[1])
        self.coupled: Mask = uses.row_sums(slopes[0] != 0) > 1
        self.powers: Floats = np.zeros(len(uses.rows))
        tested = among[uses.columns] & self.nonlinear[uses.rows]
        for together in _apart(uses.only(tested)):
            points = np.tile(generic[0], (3, 1))
            points[:, together] *= np.array([[0.0], [1e-9], [2e-9]])
            at_zero, near, twice = equations.residuals(points, np.tile(p, (3, 1)))[0][:, uses.rows]
            is_factor = tested & together[uses.columns] & (at_zero == 0) & (twice / near > 1)
            self.powers[is_factor] = np.log2(twice / near)[is_factor].round(6)

    def roots_without(self) -> Iterator[Floats]:
        """Roots of the equations once they are divided by all their factors, or by one of them."""
        uses = self._equations.uses
        columns = np.unique(uses.columns[self.powers != 0])
        singly = columns[:4, None] if len(columns) > 1 else ()
        for chosen in (columns, *singly) if len(columns) else ():
            powers = self.powers * np.isin(uses.columns, chosen)
            root, found = find_root(_Divided(self._equations, powers), self._start, self._p)
            if found:
                yield root


def _apart(uses: Pattern) -> Iterator[Mask]:
    """The columns with entries, in groups (n,) that share no row, so that one trial tests all."""
    while len(uses.rows):
        first = np.full(uses.shape[0], uses.shape[1])
        np.minimum.at(first, uses.rows, uses.columns)
        waits = uses.columns > first[uses.rows]
        together = uses.columns_with(~waits) & ~uses.columns_with(waits)
        yield together
        uses = uses.only(~together[uses.columns])


@dataclass(frozen=True)
class _Divided:
    """f[i](u) over the product of |u[j]|^q, with q from `powers` (E,) as in `Factors`."""

    inner: Equations
    powers: Floats

    @property
    def positive(self) -> Mask:
        return self.inner.positive | self.uses.columns_with(self.powers != 0)

    @property
    def uses(self) -> Pattern:
        return self.inner.uses

    @np.errstate(all="ignore")
    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        residuals, sizes = self.inner.residuals(u, p)
        divisors = self._divisors(u)
        return residuals / divisors, sizes / divisors

    @np.errstate(all="ignore")
    def jacobian(self, u: Floats, p: Floats) -> Floats:
        rows, columns = self.uses.rows, self.uses.columns
        growth = np.where(self.powers != 0, self.powers / u[:, columns], 0.0)
        slopes = self.inner.jacobian(u, p) - self.inner.residuals(u, p)[0][:, rows] * growth
        return slopes / self._divisors(u)[:, rows]

    def _divisors(self, u: Floats) -> Floats:
        divisors = np.ones((self.uses.shape[0], len(u)))
        np.multiply.at(divisors, self.uses.rows, (np.abs(u[:, self.uses.columns]) ** self.powers).T)
        return divisors.T
