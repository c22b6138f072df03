"""From a sample and the user's choices to estimates, by any of the three methods.

Each method ends in the same tables: the parameters, the elasticities, and the test of σ > ρ.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from dsge._papers.korv.extremum import PointEstimate, fit_nls, fit_spml, project_hours
from dsge._papers.korv.gibbs import GibbsDraws, LatentModel, sample_posterior
from dsge._papers.korv.model import Specification, observe, specify
from dsge._papers.korv.priors import PriorMoments, choose_priors, describe_priors
from dsge.errors import EstimationError
from dsge.models.technology import NestedCes
from dsge.solvers.arrays import Floats
from dsge.solvers.bands import interval

FEWEST_YEARS = 12
_SIMULATIONS = 500
_FEWEST_DRAWS, _MOST_DRAWS = 10, 50_000
_MOST_STARTS = 1000
_MOST_SIMULATED = 2_000_000  # draws × years, which keeps memory under 1 GB

_COLUMNS = ["estimate", "std_error", "lower", "upper"]
_ORDER = ("sigma", "rho", "alpha", "mu", "lambda")
_TEST = pd.Index(["sigma > rho"], name="hypothesis")

TITLES = {
    "spml": "simulated pseudo-maximum likelihood",
    "nls": "nonlinear least squares",
    "gibbs": "Metropolis within Gibbs",
}

MEDIANS = "Elasticities are posterior medians: 1/(1 − exponent) has no mean or standard deviation."

_NESTS = {
    "skilled": "Equipment is nested with skilled labour; μ is the weight of unskilled labour.",
    "unskilled": "Equipment is nested with unskilled labour; μ is the weight of skilled labour.",
    "none": "Equipment and both kinds of labour are in one CES, so ρ is σ.",
}
_PERSISTENT = 0.5


@dataclass(frozen=True)
class Choices:
    """The options of `dsge.production.fit_korv`."""

    method: str = "spml"
    nesting: str = "skilled"
    trend: str = "none"
    fix: Mapping[str, float] = field(default_factory=dict)
    priors: PriorMoments = field(default_factory=dict)
    first_step: bool = True
    draws: int | None = None
    starts: int = 6
    level: float = 0.9
    seed: int = 0


@dataclass(frozen=True)
class Inference:
    """Tables of estimate, std_error, lower and upper. `test` is None unless σ − ρ is estimated."""

    estimates: pd.DataFrame
    elasticities: pd.DataFrame
    test: pd.DataFrame | None


@dataclass(frozen=True)
class KorvEstimates:
    """`details` are the method's own tables. Gibbs has a posterior, the others an objective."""

    specification: Specification
    inference: Inference
    details: dict[str, pd.DataFrame]
    objective: float | None = None
    posterior: GibbsDraws | None = None

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, estimated or held."""
        return {**self.specification.held, **self.inference.estimates["estimate"].to_dict()}

    @property
    def technology(self) -> NestedCes:
        """At the estimates, for inputs that count as 1 in the first year."""
        return NestedCes(self.specification.tree, self.values)

    @property
    def converged(self) -> bool:
        return self.posterior is None or self.posterior.convergence.converged

    @property
    def verdict(self) -> str:
        if self.posterior is not None:
            return self.posterior.convergence.verdict
        ends = self.details["starts"]["objective"]
        agreeing = int((ends < ends.min() + 1e-5).sum())
        advice = " Try more starts." if agreeing == 1 else ""
        return (
            f"Converged to a strict minimum of {self.objective:.6g}; {agreeing} of {len(ends)} "
            f"starts found the lowest value.{advice}"
        )


def estimate(
    sample: pd.DataFrame, choices: Choices, advance: Callable[[float, str], None]
) -> KorvEstimates:
    """`sample` comes from `data.select`."""
    specification = specify(choices.method, choices.nesting, choices.trend, choices.fix)
    _check(choices, len(sample))
    if choices.method == "gibbs":
        return _sample(sample, specification, choices, advance)
    details = {}
    if choices.method == "nls":
        found = fit_nls(specification, observe(sample), choices.starts, choices.seed)
    else:
        first_step = project_hours(sample) if choices.first_step else None
        if first_step is not None:
            details["first_step"] = first_step.table
        found = fit_spml(
            specification,
            sample,
            first_step,
            draws=choices.draws or _SIMULATIONS,
            starts=choices.starts,
            seed=choices.seed,
        )
    inference = from_optimum(specification, found, choices.level)
    return KorvEstimates(
        specification, inference, {**details, "starts": found.starts}, found.objective
    )


def _sample(
    sample: pd.DataFrame,
    specification: Specification,
    choices: Choices,
    advance: Callable[[float, str], None],
) -> KorvEstimates:
    priors = choose_priors(specification, choices.priors)
    posterior = sample_posterior(
        LatentModel(specification, observe(sample)),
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
    inference = _from_posterior(specification, posterior, choices.level)
    return KorvEstimates(specification, inference, details, posterior=posterior)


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


def _exponents_of_pairs(specification: Specification) -> dict[str, str]:
    """The exponent of the smallest nest that holds each pair: its elasticity is 1/(1 − it)."""
    return {
        "unskilled_equipment": "sigma",
        "skilled_equipment": "sigma" if specification.nesting == "none" else "rho",
        "skilled_unskilled": specification.tree.exponent_names[0],
    }


def from_optimum(specification: Specification, found: PointEstimate, level: float) -> Inference:
    """The delta method. Intervals are Student's in the unbounded coordinates, and so stay valid."""
    free, point = specification.free, found.coordinates
    freedom = max(found.years - len(free), 1)
    critical = stdtrit(freedom, (1 + level) / 2)
    errors, slopes = np.sqrt(np.diag(found.covariance)), specification.slopes(point)
    ends = [specification.points(point + sign * critical * errors) for sign in (-1, 1)]
    columns = np.column_stack([specification.points(point), errors * slopes, *ends])
    estimates = _with_held(specification, pd.DataFrame(columns, index=free, columns=_COLUMNS))

    pairs = _exponents_of_pairs(specification)
    exponents = estimates.loc[list(pairs.values())].set_axis(pd.Index(pairs, name="between"))
    elasticities = 1 / (1 - exponents)
    slope = elasticities["estimate"] ** 2
    # A tangent says nothing of the ratio once the exponent's error reaches the pole at 1.
    clear = exponents["estimate"] + critical * exponents["std_error"] < 1
    elasticities["std_error"] = (exponents["std_error"] * slope).where(clear)
    if not _testable(specification):
        return Inference(estimates, elasticities, None)

    gradient = slopes * [(name == "sigma") - (name == "rho") for name in free]
    gap = estimates.at["sigma", "estimate"] - estimates.at["rho", "estimate"]
    error = np.sqrt(gradient @ found.covariance @ gradient)
    row = [gap, error, gap - critical * error, gap + critical * error]
    test = pd.DataFrame([row], index=_TEST, columns=_COLUMNS)
    test = test.assign(t=gap / error, p_value=stdtr(freedom, -gap / error))
    return Inference(estimates, elasticities, test)


def _from_posterior(specification: Specification, posterior: GibbsDraws, level: float) -> Inference:
    """Means, standard deviations and central intervals, but for an elasticity the median.

    The posterior of an exponent has density at 1, so 1/(1 − it) has no mean and no variance.
    """
    table = posterior.convergence.table.drop(columns="median")
    estimates = table.rename(columns={"mean": "estimate", "sd": "std_error"})
    derived = derived_draws(specification, posterior)
    pairs = _exponents_of_pairs(specification)
    rows = [np.insert(interval(derived[pair], level), 1, np.nan) for pair in pairs]
    elasticities = pd.DataFrame(rows, pd.Index(pairs, name="between"), _COLUMNS)
    elasticities.loc[[pairs[pair] in specification.held for pair in pairs], _COLUMNS[1:]] = np.nan
    elasticities["median"] = elasticities["estimate"]  # says what it is, in a file without notes
    test = None
    if _testable(specification):
        gap = derived["difference"]
        row = [gap.mean(), gap.std(ddof=1), *interval(gap, level)[1:]]
        test = pd.DataFrame([row], _TEST, _COLUMNS).assign(probability=(gap > 0).mean())
    return Inference(_with_held(specification, estimates), elasticities, test)


def derived_draws(specification: Specification, posterior: GibbsDraws) -> dict[str, Floats]:
    """All draws of each pair's elasticity, and of the "difference" σ − ρ."""
    values = specification.named(posterior.draws.reshape(-1, len(specification.free)))
    ones = np.ones(posterior.draws[..., 0].size)
    pairs = _exponents_of_pairs(specification)
    difference = ones * (values["sigma"] - values[pairs["skilled_equipment"]])
    return {**{pair: ones / (1 - values[pairs[pair]]) for pair in pairs}, "difference": difference}


def _testable(specification: Specification) -> bool:
    return specification.nesting != "none" and bool({"sigma", "rho"} & set(specification.free))


def _with_held(specification: Specification, table: pd.DataFrame) -> pd.DataFrame:
    """The technology's parameters first, whether free or held, and then the other free ones."""
    table = table.reindex(list(dict.fromkeys([*_ORDER, *table.index])))
    table["estimate"] = table["estimate"].fillna(dict(specification.held))
    if specification.nesting == "none":
        table.loc["rho"] = table.loc["sigma"]
    return table.rename_axis("parameter")


def describe(
    outcome: KorvEstimates, choices: Choices, first: int, accuracy: pd.DataFrame
) -> list[str]:
    """What a reader must know of a fit, in words."""
    held = {name: value for name, value in outcome.specification.held.items() if value}
    values = ", ".join(f"{name} = {value:g}" for name, value in {**held, **choices.fix}.items())
    notes = [
        f"{_NESTS[choices.nesting]} Inputs count as 1 in {first}, so μ and λ are that year's "
        f"shares of their nests. Held: {values}.",
        _inference_note(outcome, choices),
        outcome.verdict,
    ]
    persistence = accuracy["autocorrelation"].drop("skill_premium")
    if persistence.max() > _PERSISTENT:
        notes.append(
            f"The errors of {persistence.idxmax()} have an autocorrelation of "
            f"{persistence.max():.2f}, and the model takes years as independent: the true "
            "uncertainty is likely larger than shown."
        )
    return notes


def _inference_note(outcome: KorvEstimates, choices: Choices) -> str:
    level = f"{100 * choices.level:g}%"
    if choices.method == "gibbs":
        return f"Posterior means, standard deviations and central {level} intervals. {MEDIANS}"
    errors = f"White's standard errors and {level} intervals"
    test = "" if outcome.inference.test is None else " The p-value is one-sided, against σ ≤ ρ."
    if outcome.inference.elasticities.dropna(subset="lower")["std_error"].isna().any():
        test += " An elasticity whose exponent may be near 1 has an interval, but no error."
    if choices.method == "nls":
        return f"{errors}, clustered by year.{test}"
    hours = "instrumented, which they allow for" if choices.first_step else "taken as exogenous"
    simulations = f"{choices.draws or _SIMULATIONS} simulations a year, seed {choices.seed}"
    return f"{errors}; hours are {hours}; {simulations}.{test}"
