"""How far the paper's two conclusions hold: under its other calibration, and by other causes."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from dsge._api.estimation import Fit, estimate, load_run
from dsge._api.model import Model
from dsge._api.statics import invert, scenario
from dsge._output.result import Result
from dsge._papers.hkk import printed
from dsge.errors import DataError, listing, warn
from dsge.estimation.runs.inputs import MANIFEST

_TARGETS = (
    "Table 1 has one target too many, and the estimated gap between the sectors can depend on "
    "which one is dropped. hkk drops that for f_s; hkk-published keeps it, and so is not the "
    "linear form of any economy."
)
_CHANGES = ["skill_premium", "w_m", "w_n", "wage_gap", "tau_m", "tau_n", "w_s", "w_u"]


def other_folder(run: Path) -> Path:
    """Where the run under the other calibration lies: beside the main one."""
    return run.resolve().with_name(f"{run.resolve().name}-other")


def targets(fit: Fit, saved: Path | None, options: Mapping[str, Any]) -> Result:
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
        rows[name] = {
            **alphas.mean(),
            "gap": gap.mean(),
            "gap_lower": gap.quantile(0.05),
            "gap_upper": gap.quantile(0.95),
            "log_marginal_density": fit.summary().to_dict()["log_marginal_density"]["bridge"],
            "converged": fit.converged,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    return table.astype({"log_marginal_density": float})


def causes(model: Model) -> Result:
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
