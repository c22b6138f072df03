"""What all samplers share: their settings, and the loop that works, saves and stops.

A run is a sequence of checkpoints, a second or two of work each. A sampler learns of its own work
only through them, fresh or read from disk, so a resumed run cannot differ from an unbroken one.
"""

import math
import pkgutil
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dsge.errors import EstimationError, check_choice, count
from dsge.estimation.draws import Draws
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling import METHODS
from dsge.estimation.workers import Scheduler, worker_pool

# A piece of work for any core or cluster: picklable, pure, and counting its draws in the tally.
Job = Callable[[Posterior, Tally], Any]

# Changing these on resuming only moves the point where the same chains stop.
TARGETS = ("ess", "r_hat", "max_draws")

_MOST_CHAINS = 256
_MOST_WALKERS = 4096


@dataclass(frozen=True)
class RunSettings:
    """See `dsge.estimate`. `walkers` is per chain; `max_draws` counts every point tried."""

    seed: int
    method: str
    chains: int
    walkers: int
    presample: int
    diffuse: bool
    ess: float
    r_hat: float
    max_draws: int

    def thinning(self, parameters: int) -> int:
        """The steps between stored draws."""
        return max(math.ceil(METHODS[self.method].thinning * parameters), 1)


def settings_for(
    parameters: int,
    *,
    seed: int = 0,
    method: str = "dime",
    chains: int = 4,
    walkers: int | None = None,
    presample: int = 0,
    diffuse: bool = False,
    ess: float = 1000,
    r_hat: float = 1.01,
    max_draws: int | None = None,
) -> RunSettings:
    """Checked settings, with the defaults that depend on the number of parameters filled in."""
    check_choice(method, list(METHODS), "a method", EstimationError)
    for name, value, least in (("ess", ess, 0), ("r_hat", r_hat, 1)):
        if not (isinstance(value, Real) and least < value < math.inf):
            raise EstimationError(f"{name} must be a number above {least}, not {value!r}.")
    if walkers is None:
        # Each half of an ensemble fills whole blocks of the likelihood's lanes.
        walkers = 16 * max(2, parameters // 8 + 1)
    whole = partial(count, setting=True)
    if max_draws is None:
        max_draws = 25_000 * (parameters + 4) * whole(chains, "chains", 2, _MOST_CHAINS)
    return RunSettings(
        seed=whole(seed, "seed", 0),
        method=method,
        chains=whole(chains, "chains", 2, _MOST_CHAINS),
        walkers=whole(walkers, "walkers", max(2 * parameters + 2, 16), _MOST_WALKERS),
        presample=whole(presample, "presample", 0),
        diffuse=bool(diffuse),
        ess=float(ess),
        r_hat=float(r_hat),
        max_draws=whole(max_draws, "max_draws", 1),
    )


@dataclass(frozen=True)
class Checkpoint:
    """A sampler's own `arrays` and `labels`, and the share of its last proposals that it accepted.

    The loop adds the rest: its `number`, from 1, and the totals since the run began.
    """

    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    acceptance: float = 0.0
    number: int = 0
    tally: Tally = field(default_factory=Tally)
    seconds: float = 0.0


class Outlook(NamedTuple):
    """Whether a sampler is done, and for the progress bar the draws that it expects to try."""

    done: bool
    expected_draws: float
    detail: str


class Sampler(ABC):
    """One run of a method on the parameters `names`. `last` is its latest checkpoint."""

    def __init__(self, settings: RunSettings, names: tuple[str, ...]) -> None:
        self.settings, self.names = settings, names
        self.last = Checkpoint()

    @abstractmethod
    def advance(self, perform: Callable[[list[Job]], list[Any]]) -> Checkpoint:
        """Make the next checkpoint, with `perform` to spread the jobs, and change nothing in self.

        Seed each job by the settings' seed, `last.number` and its place: then no generator's state
        has to be saved, and the draws do not depend on the number of cores.
        """

    @abstractmethod
    def absorb(self, checkpoint: Checkpoint) -> None:
        """Take in the next checkpoint whole, or raise KeyError or ValueError if it is damaged."""

    @abstractmethod
    def outlook(self) -> Outlook:
        """Asked before each checkpoint. Only what was absorbed may decide whether it is done."""

    @abstractmethod
    def draws(self) -> Draws:
        """The draws to keep, were the run to end here. At least one checkpoint was absorbed."""

    def move_to(self, checkpoint: Checkpoint) -> None:
        self.absorb(checkpoint)
        self.last = checkpoint

    def run(
        self,
        posterior: Posterior,
        *,
        save: Callable[[Checkpoint], None] = lambda checkpoint: None,
        progress: Callable[[float, str], None] = lambda fraction, detail: None,
        jobs: int | None = None,
        scheduler: Scheduler = None,
    ) -> None:
        """Add checkpoints, on up to one core for each chain, until done or out of budget."""
        budget, function = self.settings.max_draws, partial(_counted, posterior)
        with worker_pool(function, self.settings.chains, jobs=jobs, scheduler=scheduler) as apply:
            tally, clock = self.last.tally, time.perf_counter()

            def perform(work: list[Job]) -> list[Any]:
                nonlocal tally
                results, tallies = zip(*apply(work), strict=True)
                tally = sum(tallies, tally)
                return list(results)

            while tally.draws < budget and not (outlook := self.outlook()).done:
                progress(tally.draws / min(outlook.expected_draws, budget), outlook.detail)
                made = self.advance(perform)
                started, clock = clock, time.perf_counter()
                seconds = self.last.seconds + (clock - started)
                made = replace(made, number=self.last.number + 1, tally=tally, seconds=seconds)
                save(made)
                self.move_to(made)


def sampler_for(settings: RunSettings, names: tuple[str, ...]) -> Sampler:
    """The sampler of the settings' method, at the start of a run."""
    return pkgutil.resolve_name(METHODS[settings.method].sampler)(settings, names)


def _counted(posterior: Posterior, job: Job) -> tuple[Any, Tally]:
    tally = Tally()
    return job(posterior, tally), tally
