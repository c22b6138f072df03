"""Polgreen and Silos's posterior: Metropolis within Gibbs over latent efficiencies and parameters.

The efficiency shocks ω are independent over the years and enter nonlinearly, so they are sampled
year by year and not filtered. All chains move at once, as one array.

The measurement errors are small, so the latent efficiencies all but fix the parameters, and the
parameters the efficiencies: a chain that moves each given the other barely moves at all. So each
year's shocks are written as ω/η = centre + L⁻ᵀz, where the centre and the precision LLᵀ
approximate their distribution given the parameters. Together these are the year's "frame". A step
in the parameters at a given z then carries the efficiencies along. The Jacobian is counted, so the
posterior is exact however rough the approximation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge._papers.korv import extremum
from dsge._papers.korv.extremum import guesses
from dsge._papers.korv.model import (
    BOUNDS,
    MEASUREMENT,
    SampleArrays,
    Specification,
    predict,
)
from dsge._papers.korv.priors import (
    PriorMoments,
    log_prior,
)
from dsge.estimation.draws import Convergence, assess
from dsge.solvers.arrays import Floats
from dsge.solvers.optimize import hessian

_CHAINS = 16
_WARM_UP = (40, 60, 100, 100)  # sweeps between changes of the proposal
_LOOKS = (500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 8000)  # at convergence, and the proposal

_NEWTON_STEPS = 3  # to each year's centre
_NUDGE = 1e-4  # of the shocks, for the errors' slopes

_RIVALRY = 8.0  # a mode this far below the highest, in log density, may still hold some mass
_LEAST_CURVATURE = 0.1

_FREEDOM = 8  # tails that outreach the posterior's
_POINTS_PER_SLICE, _MOST_SLICES = 1500, 9


@dataclass(frozen=True)
class GibbsDraws:
    """`draws` is (chains, sweeps, free), in the parameters' own units."""

    draws: Floats
    shocks: Floats  # the mean and the standard deviation of ω, as (2, 2, years), skilled first
    convergence: Convergence


def sample_posterior(
    model: LatentModel,
    priors: PriorMoments,
    *,
    draws: int | None,
    starts: int,
    seed: int,
    level: float,
    advance: Callable[[float, str], None],
) -> GibbsDraws:
    """Keep `draws` sweeps of each chain or, if that is None, go on until they have converged."""
    names = model.specification.free
    lower, upper = np.array([BOUNDS[name] for name in names]).T
    kept: list[Floats] = []
    moments = np.zeros((2, 2, len(model.seen.elapsed)))
    # A proposal outside the parameters' range has no density, and is never accepted.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        chains = _GibbsChains(model, priors, starts, seed)
        for length in np.minimum(_WARM_UP, draws or _LOOKS[0]):
            chains.adapt([chains.sweep() for _ in range(length)][length // 4 :])
        for goal in _LOOKS if draws is None else [*(n for n in _LOOKS if n < draws), draws]:
            while len(kept) < goal:
                kept.append(chains.sweep())
                shocks = chains.shocks()
                moments += [shocks.mean(axis=1), (shocks**2).mean(axis=1)]
                advance(len(kept) / (draws or goal), f"{len(kept)} sweeps")
            stacked = np.stack(kept, axis=1)
            convergence = assess(stacked[:, :, None], names, level=level, bounds=(lower, upper))
            if draws is None and convergence.converged:
                break
            chains.adapt(kept)
    mean, square = moments / len(kept)
    return GibbsDraws(stacked, np.stack([mean, np.sqrt(square - mean**2)]), convergence)


class _GibbsChains:
    """Chains that start scattered around the posterior's highest modes.

    They move in the parameters' own units: η_ω and the error of the wage bills explain the same
    misfit, and in logarithms their posterior is an L that no proposal fits.
    """

    def __init__(self, model: LatentModel, priors: PriorMoments, starts: int, seed: int) -> None:
        self.model, self.priors, self.specification = model, priors, model.specification
        self.rng = np.random.default_rng(seed)
        modes, roots = _rival_modes(model, priors, starts, seed)
        scaled = self.specification.slopes(modes)[:, :, None] * roots
        self.proposal = MixtureProposal(
            self.specification.points(modes), scaled, lasting=len(modes)
        )
        homes = np.arange(_CHAINS) % len(modes)
        scatter = (roots[homes] @ self._normal(_CHAINS, modes.shape[1], 1))[..., 0]
        self.points = self.specification.points(modes[homes] + 1.5 * scatter)
        self.z = np.zeros((2, _CHAINS, len(model.seen.elapsed)))
        self.prior, self.frame, self.yearly = self._evaluate(self.points)

    def sweep(self) -> Floats:
        """Efficiencies given parameters, then parameters given z: by a leap, and by a step."""
        self._move_efficiencies()
        leap = self.proposal.leap(self.rng, _CHAINS)
        here, there = np.split(self.proposal.log_density(np.vstack([self.points, leap])), 2)
        self._move_parameters(leap, here - there)
        self._move_parameters(self.points + self.proposal.step(self.rng, _CHAINS), 0.0)
        return self.points

    def adapt(self, sweeps: list[Floats]) -> None:
        self.proposal = self.proposal.adapted(np.vstack(sweeps))

    def shocks(self) -> Floats:
        return self._values(self.points)["eta_omega"] * _unfold(self.frame, self.z)

    def _move_efficiencies(self) -> None:
        """Each year by itself. z is nearly standard normal, and the proposal keeps that law."""
        memory = np.where(self.rng.random(self.yearly.shape) < 0.7, 0.0, 0.9)
        z = memory * self.z + np.sqrt(1 - memory**2) * self._normal(*self.z.shape)
        yearly = self.model.log_density(self._values(self.points), self.frame, z)
        taken = self._accept(yearly - self.yearly + (z**2 - self.z**2).sum(axis=0) / 2)
        self.z, self.yearly = np.where(taken, z, self.z), np.where(taken, yearly, self.yearly)

    def _move_parameters(self, points: Floats, hastings: Floats | float) -> None:
        prior, frame, yearly = self._evaluate(points)
        taken = self._accept(prior - self.prior + (yearly - self.yearly).sum(axis=-1) + hastings)
        self.prior = np.where(taken, prior, self.prior)
        self.points = np.where(taken[:, None], points, self.points)
        self.frame = np.where(taken[:, None], frame, self.frame)
        self.yearly = np.where(taken[:, None], yearly, self.yearly)

    def _evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        values = self._values(points)
        frame = self.model.frame(values)
        prior = log_prior(self.specification.tree, self.priors, values)[:, 0]
        return prior, frame, self.model.log_density(values, frame, self.z)

    def _values(self, points: Floats) -> dict[str, Floats]:
        return self.specification.named(points[:, None])

    def _accept(self, log_ratio: Floats) -> np.ndarray:
        return log_ratio > -self.rng.standard_exponential(log_ratio.shape)

    def _normal(self, *shape: int) -> Floats:
        return self.rng.standard_normal(shape)


@dataclass(frozen=True)
class LatentModel:
    """Free parameters' values are (chains, 1). Shocks, z and frames are (2 or 5, chains, years)."""

    specification: Specification
    seen: SampleArrays

    def frame(self, values: dict[str, Floats]) -> Floats:
        """The centre (2 rows) and L₁₁, L₂₁, L₂₂, by Gauss-Newton steps from no shocks.

        With e the errors and J their slopes in c = ω/η, LLᵀ = I + JᵀJ, and the step is
        −(LLᵀ)⁻¹(c + Jᵀe). A fixed number of steps keeps the frame smooth in the parameters.
        """
        centre = np.zeros((2, len(values[self.specification.free[0]]), len(self.seen.elapsed)))
        nudges = _NUDGE * np.eye(2, 3, 1)[:, :, None, None]
        for _ in range(_NEWTON_STEPS):
            errors = self._errors(values, centre[:, None] + nudges)
            slopes = (errors[:, 1:] - errors[:, :1]) / _NUDGE
            l11 = np.sqrt(1 + (slopes[:, 0] ** 2).sum(axis=0))
            l21 = (slopes[:, 0] * slopes[:, 1]).sum(axis=0) / l11
            l22 = np.sqrt(1 + (slopes[:, 1] ** 2).sum(axis=0) - l21**2)
            gradient = centre + (slopes * errors[:, :1]).sum(axis=0)
            forward = np.stack([gradient[0] / l11, (gradient[1] - l21 * gradient[0] / l11) / l22])
            centre = _unfold(np.stack([*centre, l11, l21, l22]), -forward)
        return np.stack([*centre, l11, l21, l22])

    def log_density(self, values: dict[str, Floats], frame: Floats, z: Floats) -> Floats:
        """ln p(data, z | parameters) of each chain and year, up to a constant."""
        shocks = _unfold(frame, z)
        squares = (self._errors(values, shocks) ** 2).sum(axis=0) + (shocks**2).sum(axis=0)
        share, bill, gap = (values[name] for name in MEASUREMENT)
        scales = share * bill * np.where(np.isnan(self.seen.price_growth), 1, gap)
        return -squares / 2 - np.log(scales * frame[2] * frame[4])

    def _errors(self, values: dict[str, Floats], shocks: Floats) -> Floats:
        """The three measurement errors at ω/η, each over its standard deviation."""
        skilled, unskilled = values["eta_omega"] * shocks
        model = predict(self.specification.tree, values, self.seen, skilled, unskilled)
        errors = (
            self.seen.labor_share - model.labor_share,
            self.seen.wage_bill_ratio - model.wage_bill_ratio,
            np.where(np.isnan(self.seen.price_growth), 0, model.gap),
        )
        return np.stack([e / values[name] for e, name in zip(errors, MEASUREMENT, strict=True)])


def _unfold(frame: Floats, z: Floats) -> Floats:
    """ω/η = centre + L⁻ᵀz."""
    second = z[1] / frame[4]
    return frame[:2] + np.stack([(z[0] - frame[3] * second) / frame[2], second])


def _rival_modes(
    model: LatentModel, priors: PriorMoments, starts: int, seed: int
) -> tuple[Floats, Floats]:
    """The coordinates (modes, free), highest first, and a root of the covariance at each.

    The efficiencies are integrated out by Laplace's method. Misfit can be laid on the measurement
    errors or on the efficiency shocks, and each reading may have its own mode. So the best point is
    searched again from each reading.
    """
    specification = model.specification

    def criterion(coordinates: Floats) -> Floats:
        values = specification.values(coordinates[:, None])
        yearly = model.log_density(values, model.frame(values), np.zeros((2, 1, 1)))
        prior = log_prior(specification.tree, priors, values)
        return -np.hstack([prior, np.log(specification.slopes(coordinates)), yearly])

    first = guesses(specification, model.seen, starts, seed)
    best, ends = extremum.search(criterion, specification, first)
    readings = [
        {"eta_omega": 0.15, "sd_labor_share": 0.001, "sd_wage_bill": 0.002},
        {"eta_omega": 0.02, "sd_labor_share": 0.02, "sd_wage_bill": 0.02},
    ]
    again = [specification.coordinates({**specification.values(best), **r}) for r in readings]
    ends = pd.concat([ends, extremum.search(criterion, specification, again)[1]])
    modes = extremum.contenders(specification, ends, _RIVALRY)
    sizes, directions = np.linalg.eigh([hessian(criterion, mode, extremum.STEP) for mode in modes])
    return modes, directions / np.sqrt(np.maximum(sizes, _LEAST_CURVATURE))[:, None, :]


@dataclass(frozen=True)
class MixtureProposal:
    """An equal mixture of t distributions: `centres` (parts, size) and `roots` (parts, size, size).

    The first part covers all the draws. The others each cover a slice across their longest axis,
    and so follow a curved ridge, such as that between σ and the trends in efficiency.
    """

    centres: Floats
    roots: Floats
    lasting: int  # the last parts sit on the modes, and stay so that none of these is forgotten

    def leap(self, rng: np.random.Generator, count: int) -> Floats:
        """Points from the mixture, whatever the chains' present ones."""
        parts = rng.integers(len(self.centres), size=count)
        stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return self.centres[parts] + stretch * self._spread(rng, parts)

    def step(self, rng: np.random.Generator, count: int) -> Floats:
        """Symmetric steps for a random walk."""
        parts = rng.integers(len(self.centres), size=count)
        return rng.uniform(0.5, 2.5, (count, 1)) * self._spread(rng, parts) / np.sqrt(self._size)

    def log_density(self, points: Floats) -> Floats:
        """Of a leap to each of `points` (count, size), up to a constant."""
        whitened = np.linalg.solve(self.roots, points.T - self.centres[:, :, None])
        logs = -(_FREEDOM + self._size) / 2 * np.log1p((whitened**2).sum(axis=1) / _FREEDOM)
        return np.logaddexp.reduce(logs - np.linalg.slogdet(self.roots)[1][:, None], axis=0)

    def adapted(self, points: Floats) -> MixtureProposal:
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
        return MixtureProposal(
            np.array(centres), np.vstack([roots, self.roots[-self.lasting :]]), self.lasting
        )

    @property
    def _size(self) -> int:
        return self.centres.shape[1]

    def _spread(self, rng: np.random.Generator, parts: np.ndarray) -> Floats:
        return (self.roots[parts] @ rng.standard_normal((len(parts), self._size, 1)))[..., 0]
