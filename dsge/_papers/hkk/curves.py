"""Figures 5 to 9: the steady state as one parameter moves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.model import Model
from dsge._api.statics import sweep
from dsge._output.result import Result
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Panel = tuple[str, list[str]]  # a parameter, and the variables drawn over it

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
_FIGURES: dict[int, tuple[str, list[Panel]]] = {
    5: ("the skill premium", [(name, _PREMIUM) for name in _EXPONENTS]),
    6: ("sectoral wages", [(name, _SECTORS) for name in _EXPONENTS]),
    7: ("skilled and unskilled wages", [(name, _SKILLS) for name in _EXPONENTS]),
    8: ("unskilled shares", [(name, _SHARES) for name in _EXPONENTS]),
    9: (
        "more productive unskilled labour",
        [("b", names) for names in (_PREMIUM, _SECTORS, _SKILLS, _SHARES)],
    ),
}


def results(model: Model, over: Mapping[str, Any]) -> dict[str, Result]:
    """`over` holds the options for the bands."""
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
    title: str, curves: pd.DataFrame, panels: list[Panel], marks: pd.DataFrame, notes: list[str]
) -> Result:
    shown = [(parameter, name) for parameter, names in panels for name in names]
    table = curves[curves.index.droplevel("value").isin(shown)]

    def draw() -> Figure:
        from dsge._plots.statics.hkk import draw_sensitivity

        return draw_sensitivity(table, panels, marks)

    return Result(title, {"curves": table}, notes=notes, draw=draw)
