"""What a run consists of: rounds, in each of which every ensemble takes some steps."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from dsge.estimation.posterior import Tally


class Stage(StrEnum):
    CLIMB = "climb"  # from draws of the prior to peaks
    SCATTER = "scatter"  # walkers around the peaks
    SETTLE = "settle"
    TUNE = "tune"  # the step of the random walk
    SAMPLE = "sample"


@dataclass(frozen=True)
class Ensemble:
    """All that is needed to continue one chain, in unbounded coordinates.

    `positions` is (walkers, k) and `log_density` (walkers,). `mean` and `covariance` are its
    picture of the posterior, which `lessons` rounds of sampling have improved. `scale` is the
    random walk's step.
    """

    positions: np.ndarray
    log_density: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    lessons: int = 0
    scale: float = 1.0


@dataclass(frozen=True)
class Position:
    """Where a run stands after `rounds` rounds. The counts are totals since its start."""

    rounds: int = 0
    next_stage: Stage = Stage.CLIMB
    ensembles: tuple[Ensemble, ...] = ()
    tally: Tally = field(default_factory=Tally)
    seconds: float = 0.0
    acceptance: float = 0.0


@dataclass(frozen=True)
class Draws:
    """`values` (chains, steps, walkers, k), and log prior + log likelihood without the k."""

    values: np.ndarray
    log_posterior: np.ndarray

    @property
    def steps(self) -> int:
        return self.values.shape[1]

    def after(self, step: int) -> "Draws":
        return Draws(self.values[:, step:], self.log_posterior[:, step:])


@dataclass(frozen=True)
class Round:
    """What one round did, and where it left the run."""

    stage: Stage
    position: Position
    draws: Draws


class History:
    """The rounds so far: the last position, and the draws of those that sampled."""

    def __init__(self) -> None:
        self.position = Position()
        self.sampling_rounds = 0
        self.warm_up_draws = 0
        self.peaks: tuple[float, ...] = ()  # the heights that the climbs reached
        self._parts: list[Draws] = []

    def add(self, finished: Round) -> None:
        self.position = finished.position
        if not self.sampling_rounds:
            self._parts.clear()
        self._parts.append(finished.draws)
        if finished.stage == Stage.CLIMB:
            ends = finished.position.ensembles
            self.peaks = tuple(float(height) for end in ends for height in end.log_density)
        if finished.stage == Stage.SAMPLE:
            self.sampling_rounds += 1
        else:
            self.warm_up_draws = finished.position.tally.draws

    def draws(self) -> Draws:
        """All draws since the warm-up or, during it, the walkers' last positions."""
        if len(self._parts) > 1:
            values = np.concatenate([part.values for part in self._parts], axis=1)
            log_posterior = np.concatenate([part.log_posterior for part in self._parts], axis=1)
            self._parts = [Draws(values, log_posterior)]
        return self._parts[0]
