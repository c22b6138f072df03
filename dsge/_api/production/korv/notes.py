"""What a reader must know of a fit, in words."""

import pandas as pd

from dsge.estimation.production.korv.estimator import SIMULATIONS, Choices, Outcome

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


def describe(outcome: Outcome, choices: Choices, first: int, accuracy: pd.DataFrame) -> list[str]:
    held = {name: value for name, value in outcome.specification.held.items() if value}
    values = ", ".join(f"{name} = {value:g}" for name, value in {**held, **choices.fix}.items())
    notes = [
        f"{_NESTS[choices.nesting]} Inputs count as 1 in {first}, so μ and λ are that year's "
        f"shares of their nests. Held: {values}.",
        _inference(outcome, choices),
        verdict(outcome),
    ]
    persistence = accuracy["autocorrelation"].drop("skill_premium")
    if persistence.max() > _PERSISTENT:
        notes.append(
            f"The errors of {persistence.idxmax()} have an autocorrelation of "
            f"{persistence.max():.2f}, and the model takes years as independent: the true "
            "uncertainty is likely larger than shown."
        )
    return notes


def verdict(outcome: Outcome) -> str:
    if outcome.posterior is not None:
        return outcome.posterior.convergence.verdict
    ends = outcome.details["starts"]["objective"]
    agreeing = int((ends < ends.min() + 1e-5).sum())
    advice = " Try more starts." if agreeing == 1 else ""
    return (
        f"Converged to a strict minimum of {outcome.objective:.6g}; {agreeing} of {len(ends)} "
        f"starts found the lowest value.{advice}"
    )


def _inference(outcome: Outcome, choices: Choices) -> str:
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
    simulations = f"{choices.draws or SIMULATIONS} simulations a year, seed {choices.seed}"
    return f"{errors}; hours are {hours}; {simulations}.{test}"
