"""Equations 1 and 2: one gender gap and one skill premium against ICT capital."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dsge.estimation.production.taniguchi_yamada.instruments import Differences
from dsge.estimation.production.taniguchi_yamada.moments import ROUNDING, NotIdentified, Regression
from dsge.estimation.production.taniguchi_yamada.panel import Array, Panel


class _Group(NamedTuple):
    payments: Array  # (C, T)
    hours: Array  # (C, T)
    by_industry: Array  # (C, T, D)


def preliminary_regressions(panel: Panel, lengths: Sequence[int]) -> pd.DataFrame:
    """IV estimates of β_g and β_s, with errors clustered by country, for each difference.

    Δln(w_m l_m / w_f l_f) = β_g Δ(k_i / l_m) + Δu
    Δln(w_h l_h / w_u l_u) = β_s Δ(k_i / l_u) + Δu
    """
    men, women = _merged(panel, "mu", "mh"), _merged(panel, "fu", "fh")
    skilled, unskilled = _merged(panel, "mh", "fh"), _merged(panel, "mu", "fu")
    equations = {
        "beta_g": (men.payments / women.payments, men),
        "beta_s": (skilled.payments / unskilled.payments, unskilled),
    }
    rows = {
        (name, length): _regression(name, panel, Differences.over(panel, length), *equation)
        for name, equation in equations.items()
        for length in lengths
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["parameter", "difference"])


def _regression(
    name: str, panel: Panel, changes: Differences, ratio: Array, group: _Group
) -> dict[str, float]:
    capital = panel.series["k_i"]
    y, x = changes.of(np.log(ratio)), changes.of(capital / group.hours)
    z = changes.shift_share(panel.by_industry["k_i"]) - changes.shift_share(group.by_industry)
    intensity = capital[panel.observed].mean() / group.hours[panel.observed].mean()
    if abs(x @ z) <= ROUNDING * len(x) * intensity:
        raise NotIdentified(
            f"The data do not determine {name}: ICT capital per hour does not change, or not with "
            "its instrument. Check k_i and the hours in both files."
        )
    regression = Regression(y[None], x, z, np.empty((len(y), 0)), changes.country)
    (slope,), (error,) = regression.slopes(), regression.std_errors()
    return {
        "estimate": slope,
        "std_error": error,
        "first_stage_f": regression.first_stage_f(),
        "elasticity": slope * intensity,
        "elasticity_std_error": error * intensity,
        "n_differences": len(y),
    }


def _merged(panel: Panel, base: str, other: str) -> _Group:
    """Two kinds of labour as one, at constant composition as in appendix A.1, in `base` hours."""
    hours, wages = (
        np.where(panel.observed, [panel.series[f"{x}_{kind}"] for kind in (base, other)], np.nan)
        for x in "lw"
    )
    mean_wages = np.nanmean(wages, axis=-1, keepdims=True)
    efficiency = mean_wages[1] / mean_wages[0]
    mix = np.nanmean(hours / hours.sum(axis=0), axis=-1, keepdims=True)
    total = hours[0] + efficiency * hours[1]
    industries = panel.by_industry
    by_industry = industries[f"l_{base}"] + efficiency[..., None] * industries[f"l_{other}"]
    return _Group((mix * wages).sum(axis=0) * total, total, by_industry)
