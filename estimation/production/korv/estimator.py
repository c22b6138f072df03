"""From a sample and the user's choices to estimates, by any of the three methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dsge.errors import EstimationError
from dsge.estimation.production.korv import summary
from dsge.estimation.production.korv.equations import observe
from dsge.estimation.production.korv.first_step import project_hours
from dsge.estimation.production.korv.gibbs import Posterior, sample_posterior
from dsge.estimation.production.korv.nls import fit_nls
from dsge.estimation.production.korv.priors import Priors, choose_priors, describe_priors
from dsge.estimation.production.korv.specification import Specification, specify
from dsge.estimation.production.korv.spml import fit_spml
from dsge.estimation.production.korv.state_space import StateSpace

FEWEST_YEARS = 12
SIMULATIONS = 500
_FEWEST_DRAWS, _MOST_DRAWS = 10, 50_000
_MOST_STARTS = 1000
_MOST_SIMULATED = 2_000_000  # draws × years, which keeps memory under 1 GB


@dataclass(frozen=True)
class Choices:
    """The options of `dsge.production.fit_korv`."""

    method: str = "spml"
    nesting: str = "skilled"
    trend: str = "none"
    fix: Mapping[str, float] = field(default_factory=dict)
    priors: Priors = field(default_factory=dict)
    first_step: bool = True
    draws: int | None = None
    starts: int = 6
    level: float = 0.9
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    """`details` are the method's own tables. Gibbs has a posterior, the others an objective."""

    specification: Specification
    inference: summary.Inference
    details: dict[str, pd.DataFrame]
    objective: float | None = None
    posterior: Posterior | None = None

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, estimated or held."""
        return {**self.specification.held, **self.inference.estimates["estimate"].to_dict()}


def estimate(
    sample: pd.DataFrame, choices: Choices, advance: Callable[[float, str], None]
) -> Outcome:
    """`sample` comes from `sample.select`."""
    specification = specify(choices.method, choices.nesting, choices.trend, choices.fix)
    _check(choices, len(sample))
    if choices.method == "gibbs":
        return _sample(sample, specification, choices, advance)
    details = {}
    if choices.method == "nls":
        found = fit_nls(
            specification, observe(sample, sample.iloc[0]), choices.starts, choices.seed
        )
    else:
        first_step = project_hours(sample) if choices.first_step else None
        if first_step is not None:
            details["first_step"] = first_step.table
        found = fit_spml(
            specification,
            sample,
            first_step,
            draws=choices.draws or SIMULATIONS,
            starts=choices.starts,
            seed=choices.seed,
        )
    inference = summary.from_optimum(specification, found, choices.level)
    return Outcome(specification, inference, {**details, "starts": found.starts}, found.objective)


def _sample(
    sample: pd.DataFrame,
    specification: Specification,
    choices: Choices,
    advance: Callable[[float, str], None],
) -> Outcome:
    priors = choose_priors(specification, choices.priors)
    posterior = sample_posterior(
        StateSpace(specification, observe(sample, sample.iloc[0])),
        priors,
        draws=choices.draws,
        starts=choices.starts,
        seed=choices.seed,
        level=choices.level,
        advance=advance,
    )
    columns = ["skilled", "unskilled", "skilled_sd", "unskilled_sd"]
    shocks = pd.DataFrame(posterior.shocks.reshape(4, -1).T, index=sample.index, columns=columns)
    details = {"priors": describe_priors(priors), "efficiency_shocks": shocks}
    inference = summary.from_posterior(specification, posterior, choices.level)
    return Outcome(specification, inference, details, posterior=posterior)


def _check(choices: Choices, years: int) -> None:
    counts = {"starts": (choices.starts, 1, _MOST_STARTS), "seed": (choices.seed, 0, 2**64)}
    if choices.draws is not None:
        most = _MOST_SIMULATED // years if choices.method == "spml" else _MOST_DRAWS
        counts["draws"] = (choices.draws, _FEWEST_DRAWS, min(most, _MOST_DRAWS))
    for name, (count, fewest, most) in counts.items():
        if not (isinstance(count, int | np.integer) and fewest <= count <= most):
            raise EstimationError(f"{name} is a whole number from {fewest} to {most}, not {count}.")
    if not 0 < choices.level < 1:
        raise EstimationError(f"level is a probability such as 0.9, not {choices.level}.")
    unused = {
        "priors": choices.priors and choices.method != "gibbs",
        "draws": choices.draws is not None and choices.method == "nls",
        "first step": not choices.first_step and choices.method != "spml",
    }
    for option, given in unused.items():
        if given:
            raise EstimationError(
                f"The method {choices.method} has no {option}. Drop that option, or change method."
            )
