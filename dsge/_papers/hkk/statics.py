"""Section 5: the steady state as parameters move, in Figures 5 to 9 and in experiments.

`over` holds the options of the bands: the run, its number of draws, and where to compute.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.model import Model
from dsge._api.statics import invert, scenario, sweep, transition
from dsge._output.result import Result
from dsge._papers.hkk import printed
from dsge._plots import figure
from dsge.solvers.arrays import Floats

_Plotted = tuple[str, list[str]]  # a parameter, and the variables drawn over it

_RANGES = {
    "sigma_m": (0.2, 0.75),
    "rho_m": (-8.0, -1.0),
    "sigma_n": (-0.3, 0.3),
    "rho_n": (-0.8, 0.2),
    "b": (0.5, 1.5),
}
_EXPONENTS = list(_RANGES)[:4]
_POINTS = 41
_PREMIUM, _SECTORS = ["skill_premium"], ["w_m", "w_n"]
_SKILLS, _SHARES = ["w_s", "w_u"], ["tau_m", "tau_n"]
_FIGURES: dict[int, tuple[str, list[_Plotted]]] = {
    5: ("the skill premium", [(name, _PREMIUM) for name in _EXPONENTS]),
    6: ("sectoral wages", [(name, _SECTORS) for name in _EXPONENTS]),
    7: ("skilled and unskilled wages", [(name, _SKILLS) for name in _EXPONENTS]),
    8: ("unskilled shares", [(name, _SHARES) for name in _EXPONENTS]),
    9: (
        "more productive unskilled labour",
        [("b", names) for names in (_PREMIUM, _SECTORS, _SKILLS, _SHARES)],
    ),
}

_OTHER_B = 0.2  # where the most signs of Table 4 come out
_BAND = ["median", "lower", "upper"]
_BAND_COLUMNS = ["our posterior", "lower", "upper"]
_ON_THE_WAY = ["skill_premium", "w_m", "w_n", "tau_m", "tau_n", "y_n", "k_m", "k_n", "c"]


def figures_5_to_9(model: Model, over: Mapping[str, Any]) -> dict[str, Result]:
    """Each figure's curves, as one parameter moves at a time."""
    drawn = over["run"].draws(over["draws"])
    for sector in "mn":
        drawn[f"rho_{sector}"] = drawn[f"sigma_{sector}"] - drawn[f"alpha_{sector}"]
    grids = {name: _grid(name, drawn) for name in _RANGES}
    variables = [*_PREMIUM, *_SECTORS, *_SKILLS, *_SHARES]
    swept = sweep(model, grids, variables=variables, dynamics=False, **over)
    table = swept.tables["bands"].copy()
    table.insert(0, "at Table 3", swept.tables["sweep"][variables].to_numpy().ravel())
    marks = pd.DataFrame({"printed": model.parameters, "posterior": drawn[_EXPONENTS].median()})
    reading = (
        "Each panel moves one parameter of hkk-statics. Dashed curves start from the means of the "
        "paper's Table 3; solid ones and their bands start from our draws. A σ moves with ρ held."
    )
    return {
        f"figure_{number}": _figure(
            f"Figure {number}: {subject}",
            table,
            panels,
            marks,
            [reading, *swept.notes] if number == min(_FIGURES) else [reading],
        )
        for number, (subject, panels) in _FIGURES.items()
    }


def _grid(name: str, drawn: pd.DataFrame) -> Floats:
    """The usual range, widened to hold the middle of the posterior."""
    low, high = _RANGES[name]
    if name in drawn:
        low, high = min(low, drawn[name].quantile(0.1)), max(high, drawn[name].quantile(0.9))
    return np.linspace(low, high, _POINTS)


def _figure(
    title: str, curves: pd.DataFrame, panels: list[_Plotted], marks: pd.DataFrame, notes: list[str]
) -> Result:
    shown = [(parameter, name) for parameter, names in panels for name in names]
    table = curves[curves.index.droplevel("value").isin(shown)]
    draw = figure(f"{__package__}.figures.sensitivity", table, panels, marks)
    return Result(title, {"curves": table}, notes=notes, draw=draw)


def experiments(model: Model, over: Mapping[str, Any]) -> dict[str, Result]:
    """A lower premium, its wage split and its transition, and Table 4."""
    lower = _lower_premium(model, over)
    sigma_n = float(lower.table.loc["sigma_n", "ours at Table 3"])
    return {
        "lower_premium": lower,
        "wage_split": _wage_split(model, sigma_n),
        "transition": _transition(model, sigma_n),
        "table_4": _table_4(model, over),
        "best_fit": _best_fit(model, over),
    }


def _lower_premium(model: Model, over: Mapping[str, Any]) -> Result:
    goal = printed.LOWER_PREMIUM
    answer = invert(model, "sigma_n", to={"skill_premium": goal}, **over).tables
    band = answer["bands"].loc[("value", "sigma_n"), _BAND]
    table = pd.DataFrame(
        [[printed.SIGMA_N, answer["parameters"].loc["sigma_n", "value"], *band]],
        pd.Index(["sigma_n"], name="parameter"),
        ["printed", "ours at Table 3", *_BAND_COLUMNS],
    )
    theirs = scenario(model, sigma_n=printed.SIGMA_N).table.loc["skill_premium", "new"]
    note = (
        f"The printed value gives a premium of {theirs:.3f}. The posterior is shown by its median "
        "and 90% interval."
    )
    return Result(f"The σ_n that gives a premium of {goal}", {"sigma_n": table}, notes=[note])


def _wage_split(model: Model, sigma_n: float) -> Result:
    """Equation 24. With weights midway between the steady states, it is exact for any change."""
    moved = scenario(model, sigma_n=sigma_n).table
    old, new = moved["baseline"], moved["new"]
    change, middle = new - old, (new + old) / 2
    rows = {}
    for sector in "mn":
        share = f"tau_{sector}"
        parts = {
            "skilled wage": change["w_s"],
            "skill premium": -middle[share] * (change["w_s"] - change["w_u"]),
            "unskilled share": (middle["w_u"] - middle["w_s"]) * change[share],
            "total": change[f"w_{sector}"],
        }
        rows[f"w_{sector}"] = 100 * pd.Series(parts) / old[f"w_{sector}"]
    table = pd.DataFrame(rows).T.rename_axis("wage")
    draw = figure(f"{__package__}.figures.wage_split", table)
    note = (
        f"σ_n falls to {sigma_n:.3f}, from the means of Table 3. Each part of "
        "dw = dw_s − τ (dw_s − dw_u) + (w_u − w_s) dτ is in percent of the sector's old wage, with "
        "weights midway between the two steady states."
    )
    return Result("Equation 24: why sectoral wages part", {"split": table}, notes=[note], draw=draw)


def _transition(model: Model, sigma_n: float) -> Result:
    path = transition(
        model, sigma_n=sigma_n, periods=80, variables=_ON_THE_WAY, in_points=printed.SHARES
    )
    draw = figure(f"{__package__}.figures.transition", path.tables)
    note = f"σ_n falls to {sigma_n:.3f} for good, from the means of Table 3. Periods are quarters."
    title = "The transition to the lower premium"
    return Result(title, path.tables, notes=[note, *path.notes], draw=draw)


def _table_4(model: Model, over: Mapping[str, Any]) -> Result:
    options: dict[str, Any] = {"variables": list(printed.OBSERVED), "in_points": printed.SHARES}
    ours = scenario(model, by=printed.CHANGES, **options, **over)
    other = scenario(model.with_parameters(b=_OTHER_B), by=printed.CHANGES, **options)
    columns = {
        "printed": printed.CASES,
        "ours, b = 1": ours.tables["muted"],
        f"ours, b = {_OTHER_B}": other.tables["muted"],
    }
    table = pd.DataFrame({name: cases.stack() for name, cases in columns.items()})
    table = table.rename_axis(["variable", "case"])
    table[_BAND_COLUMNS] = ours.tables["bands"].swaplevel().loc[table.index, _BAND].to_numpy()
    table.insert(0, "data", [printed.OBSERVED[name] for name, _ in table.index])
    same = [(np.sign(table[name]) == np.sign(table["printed"])).sum() for name in columns]
    draw = figure(f"{__package__}.figures.table_4", table[["data", *columns]])
    notes = [
        "Cases 1 to 4 of the paper: σ_n −0.19, θ −0.20 and b +0.05 together, then without each. "
        "Premium and wage gap change in percent, the unskilled shares in percentage points.",
        "The paper does not report its b, and the printed sizes do not come out at any b. Of the "
        f"{len(table)} signs, {same[1]} agree at b = 1 and {same[2]} at b = {_OTHER_B}. Ours start "
        "from the means of Table 3; our posterior (median and 90% interval) has b = 1.",
    ]
    tables = {"cases": table, "shapley": ours.tables["shapley"]}
    return Result("Table 4: observed and simulated changes", tables, notes=notes, draw=draw)


def _best_fit(model: Model, over: Mapping[str, Any]) -> Result:
    goals = {
        name: f"{change}{'pp' if name in printed.SHARES else '%'}"
        for name, change in printed.OBSERVED.items()
    }
    answer = invert(model, list(printed.CHANGES), by=goals, **over).tables
    ours = pd.concat([answer[key]["change"] for key in ("parameters", "outcomes")])
    theirs = pd.Series({**printed.CHANGES, **printed.CASES["all"]})
    table = pd.DataFrame({"data": printed.OBSERVED, "printed": theirs, "ours at Table 3": ours})
    table = table.loc[ours.index].rename_axis("change in")
    table[_BAND_COLUMNS] = answer["bands"].loc["change"].loc[ours.index, _BAND].to_numpy()
    squares = (table[["printed", "ours at Table 3"]].sub(table["data"], axis=0) ** 2).sum()
    note = (
        "The changes in σ_n, θ and b that come closest to the data of Table 4, by the paper's sum "
        f"of squared distances: {squares.iloc[1]:.1f} here, and {squares.iloc[0]:.1f} for the "
        "printed outcomes. Units are as in Table 4, and b starts from 1. The outcomes are the "
        "same at every draw: the wage gap follows from the other three, which three parameters "
        "can set freely."
    )
    return Result("Our best-fitting changes", {"changes": table}, notes=[note])
