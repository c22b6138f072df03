"""Hara, Katayama and Kato (2014): the estimation of Section 4, and the report of the whole paper.

It also asks how far the paper's two conclusions hold: under its other calibration, and by other
causes.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from dsge._api.estimation import Fit, estimate, load_run
from dsge._api.model import Model, load
from dsge._api.simulated import label_all
from dsge._api.statics import invert, scenario
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.hkk import printed
from dsge._papers.hkk.statics import experiments, figures_5_to_9
from dsge._plots import figure
from dsge.data.sources import DataSource
from dsge.errors import DataError, DsgeError, count, listing, warn
from dsge.estimation.runs import MANIFEST
from dsge.estimation.workers import Scheduler
from dsge.solvers.bands import interval

TITLE = "Hara, Katayama and Kato (2014): the skill premium and sectoral wages"
KEEPS_A_RUN = True

_RESPONSES = {
    "technology": ["e_a_m", "e_a_n", "e_psi_s", "e_psi_u"],
    "investment_and_markups": ["e_xi_m", "e_xi_n", "e_m_s", "e_m_u"],
}
_RESPONDING = ["y_m", "y_n", "w_m", "w_n", "skill_premium"]

_TARGETS = (
    "Table 1 has one target too many, and the estimated gap between the sectors can depend on "
    "which one is dropped. hkk drops that for f_s; hkk-published keeps it, and so is not the "
    "linear form of any economy."
)
_CHANGES = ["skill_premium", "w_m", "w_n", "wage_gap", "tau_m", "tau_n", "w_s", "w_u"]


def results(
    *,
    out: Path,
    overwrite: bool = False,
    data: DataSource | None = None,
    run: Fit | str | os.PathLike[str] | None = None,
    draws: int = 500,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: bool = True,
    resume: bool = False,
    **sampling: Any,
) -> dict[str, Result]:
    """Estimate `hkk` into the folder `out`, unless given a `run`, and go on from its draws.

    `data` is `japan` by default, and `sampling` holds further options of `dsge.estimate`.
    `hkk-published` is estimated on the same data into a folder beside `out`.
    """
    count(draws, "draws", 2)
    where: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler}
    running = {
        "resume": resume,
        "overwrite": overwrite and not resume,
        "progress": progress,
        **where,
    }
    if run is None:
        source = "japan" if data is None else data
        fit = estimate("hkk", source, out=out, **running, **sampling)
    elif any(choice is not None for choice in (data, sampling.get("first"), sampling.get("last"))):
        raise DsgeError("A saved run has its own data. Give --run or a sample, not both.")
    else:
        fit = _of_hkk(run if isinstance(run, Fit) else load_run(run))
    saved = None if run is None or isinstance(run, Fit) else Path(run).expanduser()
    both = calibrations(fit, saved and other_folder(saved), {"out": other_folder(out), **running})
    model, over = load("hkk-statics"), {"run": fit, "draws": draws, **where}
    with progress_bar("Comparative statics", progress) as advance:
        estimated = _section_4(fit, draws)
        advance(0.2, "Figures 5 to 9")
        figures = figures_5_to_9(model, over)
        advance(0.7, "Table 4")
        tried = experiments(model, over)
    limits = {"calibrations": both, "causes": _causes(model)}
    findings = _findings(fit, model, tried)
    findings.notes += tuple(limit.notes[0] for limit in limits.values())
    found = {"findings": findings, **limits, **estimated, **figures, **tried}
    return label_all(found, estimated["prior_and_posterior"])


def _of_hkk(fit: Fit) -> Fit:
    if lacking := printed.POSTERIOR.index.difference(fit.draws(1).columns).tolist():
        raise DsgeError(f"This is not a run of hkk: it did not estimate {listing(lacking)}.")
    return fit


def _findings(fit: Fit, model: Model, tried: Mapping[str, Result]) -> Result:
    """The verdict on convergence, and the main numbers."""
    posterior, lower = fit.summary().table, tried["lower_premium"].table.loc["sigma_n"]
    rows = {
        f"{name}, {meaning}": [
            printed.POSTERIOR.loc[name, "mean"],
            None,
            *posterior.loc[name, ["mean", "lower", "upper"]],
        ]
        for name, meaning in {
            "sigma_m": "capital for unskilled labour, manufacturing",
            "sigma_n": "capital for unskilled labour, non-manufacturing",
            "alpha_m": "capital-skill complementarity, manufacturing",
            "alpha_n": "capital-skill complementarity, non-manufacturing",
            "kappa": "elasticity between goods and services",
        }.items()
    }
    rows["theta that gives a premium of 2.45"] = [printed.THETA, model.parameters["theta"]]
    rows[f"sigma_n that gives a premium of {printed.LOWER_PREMIUM}"] = lower.tolist()
    columns = ["printed", "ours at Table 3", "our posterior", "lower", "upper"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="quantity"), columns, dtype=float)
    notes = [
        fit.verdict,
        f"Our posterior is from the sample {fit.data.index[0]} to {fit.data.index[-1]}. The "
        "paper's is from Japanese data for 1975 to 1995, which are not public, so the two need not "
        "agree. We give means (in the last row, the median) and 90% intervals.",
    ]
    state = "converged" if fit.converged else "has NOT converged"
    return Result(f"The estimation {state}", {"findings": table}, notes=notes)


def _section_4(fit: Fit, draws: int) -> dict[str, Result]:
    summary = fit.summary()
    summary.title = "Prior and posterior"
    found = {"table_3": _table_3(summary.table), "prior_and_posterior": summary}
    for kind, shocks in _RESPONSES.items():
        responses = fit.irf(20, shocks=shocks, variables=_RESPONDING, draws=draws)
        responses.title = f"Responses to shocks: {kind.replace('_', ' ')}"
        found[f"responses_{kind}"] = responses
    return found


def _table_3(posterior: pd.DataFrame) -> Result:
    ours = posterior[["mean", "lower", "upper"]]
    table = ours.join(printed.POSTERIOR.add_prefix("printed "))
    draw = figure(f"{__package__}.figures.estimates", ours, printed.POSTERIOR)
    note = (
        "Posterior means and 90% intervals. The paper's rows for the shocks' standard deviations "
        "repeat its first eight rows, so they are left out."
    )
    return Result("Table 3: the posterior", {"posterior": table}, notes=[note], draw=draw)


def other_folder(run: Path) -> Path:
    """Where the run under the other calibration lies: beside the main one."""
    return run.resolve().with_name(f"{run.resolve().name}-other")


def calibrations(fit: Fit, saved: Path | None, options: Mapping[str, Any]) -> Result:
    """Both calibrations on the data of `fit`. The other is read from `saved`, or else estimated."""
    own, name = "hkk", "hkk-published"
    if fit.model._baseline.source.linear:
        own, name = name, own
    title = "The gap between the sectors, under both calibrations"
    other = load_run(saved) if saved and (saved / MANIFEST).exists() else None
    if other is None or not (other.data.equals(fit.data) and other._settings == fit._settings):
        try:
            other = estimate(name, fit.data, **asdict(fit._settings), **options)
        except DataError as fault:  # an edited model may observe other series
            warn(reason := f"{name} could not be estimated on this run's data. {fault}")
            return Result(title, {"models": _rows({own: fit})}, notes=[f"{_TARGETS} {reason}"])
    table = _rows({own: fit, name: other})
    gaps = (
        f"{row.gap:.2f} ({row.gap_lower:.2f} to {row.gap_upper:.2f}) in {row.Index}"
        for row in table.itertuples()
    )
    density = table["log_marginal_density"]
    if table["converged"].all() and density.notna().all():
        verdict = (
            f"{density.idxmax()} fits these data better, with a log marginal density of "
            f"{density.max():.1f} against {density.min():.1f}."
        )
    else:
        verdict = "Do not rely on this comparison: both runs must finish and converge."
    notes = [
        f"{_TARGETS} On this sample α_m − α_n is {listing(gaps)}. {verdict}",
        "Posterior means, and the 90% interval of the gap α_m − α_n. The rest of this report uses "
        f"the run of {own}.",
    ]
    return Result(title, {"models": table}, notes=notes)


def _rows(fits: Mapping[str, Fit]) -> pd.DataFrame:
    rows = {}
    for name, fit in fits.items():
        alphas = fit.draws()[["alpha_m", "alpha_n"]]
        gap = alphas["alpha_m"] - alphas["alpha_n"]
        _, lower, upper = interval(gap, 0.9)
        rows[name] = {
            **alphas.mean(),
            "gap": gap.mean(),
            "gap_lower": lower,
            "gap_upper": upper,
            "log_marginal_density": fit.summary().to_dict()["log_marginal_density"]["bridge"],
            "converged": fit.converged,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    return table.astype({"log_marginal_density": float})


def _causes(model: Model) -> Result:
    """Section 2's three facts, as each exponent that can do so brings the premium down."""
    rows = {}
    for name in ("sigma_n", "rho_n", "sigma_m"):
        found = invert(model, name, to={"skill_premium": printed.LOWER_PREMIUM})
        value = found.tables["parameters"].loc[name, "value"]
        moved = scenario(model, {name: value}, variables=_CHANGES, in_points=printed.SHARES)
        rows[name] = {"from": model.parameters[name], "to": value, **moved["change"]}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
    table["three_facts"] = table.eval("w_m > 0 > w_n and tau_n > abs(tau_m)")
    values = (f"{name} = {x:.3f}" for name, x in table.loc[table["three_facts"], "to"].items())
    skilled, unskilled = table.loc["sigma_m", ["w_s", "w_u"]]
    notes = [
        "The paper's three facts do not single out σ_n. In hkk-statics, from the means of Table 3, "
        f"each of {listing(values)} lowers the premium to {printed.LOWER_PREMIUM}, parts the "
        "sectors' wages, and raises the unskilled share outside manufacturing.",
        f"Figure 7's curve for σ_m is not reproduced: as σ_m falls, the skilled wage changes by "
        f"{skilled:+.1f}% and the unskilled by {unskilled:+.1f}%, where the paper has them move "
        "together.",
        "Changes are in percent, and the shares τ in percentage points. No data enter them.",
    ]
    return Result("Which parameter explains the three facts?", {"causes": table}, notes=notes)
