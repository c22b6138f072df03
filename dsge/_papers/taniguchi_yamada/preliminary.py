"""Equations 1 and 2: one gender gap and one skill premium against ICT capital (Table 1)."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge._papers.taniguchi_yamada.data import (
    CountryPanel,
    check_whole,
)
from dsge._papers.taniguchi_yamada.estimator import (
    ROUNDING,
    Differences,
    IvRegression,
    NotIdentified,
)
from dsge._papers.taniguchi_yamada.inference import (
    WEAK_F,
    Fitted,
)
from dsge.errors import DataError, warn
from dsge.solvers.arrays import Floats


def regressions(fitted: Fitted, differences: Sequence[int] | None) -> Result:
    if not fitted.panel.by_industry:
        raise DataError("These regressions are instrumented: give the fit its industries.")
    if differences is None:
        differences = []
        for length in (5, 10, 20):
            with suppress(NotIdentified):
                Differences.over(fitted.panel, length)
                differences.append(length)
    lengths = np.atleast_1d(differences).tolist() or [fitted.settings.difference]
    for length in lengths:
        check_whole(length, "difference", 1, 1000)
    table = _table(fitted.panel, lengths)
    weak = [
        f"Weak instrument for {name} in {length}-year differences: its first-stage F is {f:.3g}."
        for (name, length), f in table["first_stage_f"].items()
        if f < WEAK_F
    ]
    for caution in weak:
        warn(caution)
    note = (
        "beta_g is the effect of k_i/l_m on the male-female wage gap, and beta_s that of k_i/l_u "
        "on the skill premium. Both depend on units; the elasticities, at the sample's means, do "
        "not. Shift-share IV without an intercept, with errors clustered by country."
    )
    title = "The effect of ICT capital on the gender gap and the skill premium"
    return Result(title, {"regressions": table}, notes=[note, *weak])


def _table(panel: CountryPanel, lengths: Sequence[int]) -> pd.DataFrame:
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


class _MergedLabour(NamedTuple):
    payments: Floats  # (C, T)
    hours: Floats  # (C, T)
    by_industry: Floats  # (C, T, D)


def _regression(
    name: str, panel: CountryPanel, changes: Differences, ratio: Floats, group: _MergedLabour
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
    regression = IvRegression(y[None], x, z, np.empty((len(y), 0)), changes.country)
    (slope,), (error,) = regression.slopes(), regression.std_errors()
    return {
        "estimate": slope,
        "std_error": error,
        "first_stage_f": regression.first_stage_f(),
        "elasticity": slope * intensity,
        "elasticity_std_error": error * intensity,
        "n_differences": len(y),
    }


def _merged(panel: CountryPanel, base: str, other: str) -> _MergedLabour:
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
    return _MergedLabour((mix * wages).sum(axis=0) * total, total, by_industry)
