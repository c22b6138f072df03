"""Section 4: the posterior beside Table 3, and the responses that it implies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from dsge._api.analysis.over_draws import irf
from dsge._api.estimation import Fit
from dsge._api.model import Model
from dsge._output.result import Result
from dsge._papers.hkk import printed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESPONSES = {
    "technology": ["e_a_m", "e_a_n", "e_psi_s", "e_psi_u"],
    "investment_and_markups": ["e_xi_m", "e_xi_n", "e_m_s", "e_m_u"],
}
_RESPONDING = ["y_m", "y_n", "w_m", "w_n", "skill_premium"]


def findings(fit: Fit, model: Model, tried: Mapping[str, Result]) -> Result:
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


def results(fit: Fit, draws: int) -> dict[str, Result]:
    summary = fit.summary()
    summary.title = "Prior and posterior"
    found = {"table_3": _table_3(summary.table), "prior_and_posterior": summary}
    for kind, shocks in _RESPONSES.items():
        responses = irf(fit, 20, shocks=shocks, variables=_RESPONDING, draws=draws)
        responses.title = f"Responses to shocks: {kind.replace('_', ' ')}"
        found[f"responses_{kind}"] = responses
    return found


def _table_3(posterior: pd.DataFrame) -> Result:
    ours = posterior[["mean", "lower", "upper"]]
    table = ours.join(printed.POSTERIOR.add_prefix("printed "))

    def draw() -> Figure:
        from dsge._plots.statics.hkk import draw_estimates

        return draw_estimates(ours, printed.POSTERIOR)

    note = (
        "Posterior means and 90% intervals. The paper's rows for the shocks' standard deviations "
        "repeat its first eight rows, so they are left out."
    )
    return Result("Table 3: the posterior", {"posterior": table}, notes=[note], draw=draw)
