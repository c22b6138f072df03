"""`perfect_foresight_solver` and `simul`: the path between the file's first and last values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api.model import Model
from dsge._output.result import Result
from dsge.errors import ModelError
from dsge.models.dynare.linear_path import is_approximated, linear_path
from dsge.models.dynare.options import Options
from dsge.models.dynare.scalars import Scalar
from dsge.models.dynare.state import State
from dsge.models.language import limits
from dsge.models.statics.foresight import perfect_foresight
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = 16


def path(
    model: Model, state: State, set_up: State, model_set_up: Model, options: Options
) -> Result:
    """`model` and `state` are as the solver meets them, the others as its setup did."""
    baseline, program, periods = model._baseline, state.program, options.whole("periods", 0)
    variables, shocks = list(baseline.source.variables), list(baseline.source.shocks)
    for entry in program.model.expectations.values():
        raise ModelError(f"{entry.place}: EXPECTATION() has no meaning under perfect foresight.")
    names, count = [*variables, *shocks], len(variables)
    if program.closed_form:
        solved = model_set_up._baseline.steady_state
        last = np.array([[*map(solved.__getitem__, variables), *_row(set_up.levels, shocks)]])
    else:
        last = np.array([_row(set_up.levels, names)])
    before = _history(set_up, names, last)
    levels = np.tile(last[:, count:], (periods + 1, 1))
    levels[0] = before[-1, count:]
    for spell in set_up.shocks.spells:
        level = spell.level.known(f"the path of {spell.shock}")
        if spell.shock not in shocks or not spell.first <= spell.last <= periods:
            raise ModelError(
                f"{spell.level.place}: {spell.shock} cannot be set from period {spell.first} to "
                f"period {spell.last}. Name a shock, and periods in order up to {periods}."
            )
        levels[spell.first : spell.last + 1, shocks.index(spell.shock)] = level
    before[-1, count:] = levels[0]
    # The model's shocks are deviations from their present levels.
    origin = np.array([*np.zeros(count), *_row(state.levels, shocks)])
    point = np.concatenate([last[0, :count], baseline.free])[None]
    given = baseline.system, point, levels[1:] - origin[count:], before - origin, last - origin
    linear = options.flag("linear_approximation") and is_approximated(baseline.system, options)
    found = linear_path(*given, options) if linear else perfect_foresight(*given)
    values = np.hstack([np.vstack([before[-1, :count], found[:, :count]]), levels])
    result = _result(model, pd.DataFrame(values, pd.RangeIndex(periods + 1, name="period"), names))
    if linear:
        result.notes += ("The equations are linearized, as linear_approximation asks.",)
    elif options.flag("linear_approximation"):
        result.notes += ("As in Dynare, linear_approximation has no effect on this model.",)
    return result


def _row(levels: Mapping[str, Scalar], names: list[str]) -> list[float]:
    return [levels[name].known(f"the path of {name}") if name in levels else 0.0 for name in names]


def _history(state: State, names: list[str], last: Floats) -> Floats:
    """The values up to period 0, oldest first."""
    if state.history is None:
        before = state.before_endval
        return last.copy() if before is None else np.array([_row(before, names)])
    if state.before_endval is not None:
        raise ModelError(f"{state.program.path}: histval and endval cannot be used together.")
    for (name, period), scalar in state.history.items():
        if not -limits.LEAD_OR_LAG <= period <= 0:
            raise ModelError(f"{scalar.place}: histval cannot set {name} in period {period}.")
    earliest = min((period for _, period in state.history), default=0)
    return np.array([[state.past(name, at) for name in names] for at in range(earliest - 1, 1)])


def _result(model: Model, table: pd.DataFrame) -> Result:
    def draw() -> "Figure":
        from dsge._plots.responses import draw_paths
        from dsge._plots.variables import Variables

        labels = model._baseline.source.labels
        figure = draw_paths(
            Variables(dict.fromkeys(table, "data"), labels, list(table)[:_PANELS]), table
        )
        figure.supxlabel("Period")
        for axes in figure.axes:
            axes.set_ylabel("Level")
        return figure

    return Result(
        f"Perfect-foresight path: {model.name}",
        {"path": table},
        notes=["In levels. Period 0 holds the initial values."],
        draw=draw,
        record={"path": table.to_dict("list")},
    )
