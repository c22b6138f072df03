"""`stoch_simul`: policy functions, moments, impulse responses and a simulation."""

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api import dynamics
from dsge._api.arguments import chosen
from dsge._api.model import Model, Solution
from dsge._output.result import Result
from dsge.errors import ModelError, listing, warn
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynare.interpreter import higher_order, order_note
from dsge.models.dynare.options import CommandOptions
from dsge.models.dynare.state import State
from dsge.solvers.moments import BandPass

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def stoch_simul(
    model: Model, state: State, options: CommandOptions, seed: int
) -> dict[str, Result]:
    source, command = model._baseline.source, options.command
    declared = state.declared.of_kind("variable")
    solution = model.solve()
    try:
        variables = chosen(command.variables.names(), declared, "a variable", source.index_sets)
        shocks = chosen(
            options.text("irf_shocks").strip("()").replace(",", " ").split(),
            source.shocks,
            "a shock",
            source.index_sets,
        )
    except ModelError as fault:
        raise ModelError(f"{command.place}: {fault}") from None
    units = "log" if options.flag("loglinear") else "level"
    if units == "log":
        solution = _in_logs(solution, options)
    results = {}
    if not options.flag("nofunctions"):
        results["policy"] = solution.policy(variables=variables, units=units)
    if not options.flag("nomoments"):
        results["moments"] = _moments(solution, options, variables, units)
    if horizons := options.numbers("conditional_variance_decomposition"):
        results["conditional_variance"] = solution.variance_decomposition(
            horizons, variables=variables
        )
    moving = [name for name in shocks if model.parameters[f"sd_{name}"]]
    if (periods := options.whole("irf", 40)) and moving:
        scaled = _per_unit(solution) if options.flag("relative_irf") else solution
        results["irf"] = irf = scaled.irf(periods, shocks=moving, variables=variables, units=units)
        if options.flag("relative_irf"):
            irf.notes = ("Shocks are of size 100, as relative_irf asks.", *irf.notes[1:])
    if length := options.whole("periods", 0):
        started = _from_history(solution, state, logs=units == "log")
        path = started.simulate(length, seed=seed, variables=variables, units=units)
        path.notes += (f"It starts from {'histval' if state.history else 'the steady state'}.",)
        results["simulation"] = path
    if order := higher_order(command, source):
        warn(note := order_note(command, order))
        for result in results.values():
            _mark_first_order(result, order, note)
    return results


def with_order_column(result: Result) -> Result:
    """A CSV file has no title or notes, so a result of too low an order says so in each row."""
    if not (order := (result._record or {}).get("order_asked")):
        return result
    twin, label = copy.copy(result), {"approximation order": f"1 in place of {order}"}
    twin.tables = {name: table.assign(**label) for name, table in result.tables.items()}
    return twin


def _mark_first_order(result: Result, order: int, note: str) -> None:
    label, draw = f"first order, where the file asks for order {order}", result._draw
    result.title += f" ({label})"
    result.notes += (note,)
    result._record = {**(result._record or {}), "order": 1, "order_asked": order}
    if draw is None:
        return

    def labelled(**choices: Any) -> "Figure":
        figure = draw(**choices)
        figure.suptitle(f"{figure.get_suptitle()}\n({label})".strip())
        return figure

    result._draw = labelled


def _from_history(solution: Solution, state: State, logs: bool) -> Solution:
    """Dynare simulates from the steady state, or from histval with 0 for what that leaves out."""
    solved, baseline = solution._draws.first, solution.model._baseline
    layout = linearization_of(baseline.system, "all")
    history, start = state.history or {}, np.zeros(len(layout.states))
    for position, column in enumerate(layout.states if history else ()):
        name, lag = layout.lagged(column)
        level = state.past(name, lag + 1)
        if name in baseline.source.shocks:
            start[position] = level - state.level(name).value
        elif logs and level <= 0:
            place = next(iter(history.values())).place
            raise ModelError(f"{place}: with loglinear, histval needs {name}({lag + 1}) above 0.")
        else:
            rest = baseline.steady_state[name]
            start[position] = rest * np.log(level / rest) if logs else level - rest
    start /= layout.state_units(solved.point)
    return Solution(solution.model, replace(solved, start=start))


def _in_logs(solution: Solution, options: CommandOptions) -> Solution:
    """With `loglinear`, every variable is in logs, even in a model declared linear."""
    solved, variables = solution._draws.first, solution.model._baseline.source.variables
    if bad := [name for name, level in zip(variables, solved.steady, strict=False) if level <= 0]:
        raise options.fault(
            "loglinear", f"needs a positive steady state, which {listing(bad)} lacks"
        )
    logged = np.arange(len(solved.names)) < len(variables)
    return Solution(solution.model, replace(solved, logged=logged))


def _per_unit(solution: Solution) -> Solution:
    solved = solution._draws.first
    sizes = np.diag(solved.factor)
    scale = 100 / np.where(sizes > 0, sizes, np.inf)
    space = replace(
        solved.space, impact=solved.space.impact * scale, direct=solved.space.direct * scale
    )
    return Solution(solution.model, replace(solved, space=space))


def _moments(
    solution: Solution, options: CommandOptions, variables: list[str], units: str
) -> Result:
    lags = options.whole("ar", 5)
    result = dynamics.moments(solution._draws, lags, variables, units, _cycle(options))
    levels = pd.Series(solution.model._baseline.steady_state)[variables]
    result.table.insert(1, "mean", np.log(levels) if units == "log" else levels)
    result.table["variance"] = result.table["std"] ** 2
    result._record = {**(result._record or {}), **result.table[["mean", "variance"]]}
    hidden = {"nocorr": "correlation", "nodecomposition": "variance_decomposition"}
    left_out = [table for option, table in hidden.items() if options.flag(option)]
    result._shown = tuple(name for name in result._shown if name not in left_out)
    if options.whole("periods", 0):
        result.notes += ("These are exact moments. Dynare's would be those of its random sample.",)
    return result


def _cycle(options: CommandOptions) -> float | BandPass | None:
    """The filter in force. As in Dynare, a band wins, and is taken on its grid of frequencies."""
    if not options.flag("bandpass.indicator"):
        return options.number("hp_filter", 0) or None
    if {"hp_filter", "bandpass_filter"} <= set(options.command.options):
        raise options.fault("bandpass.indicator", "takes no hp_filter with it")
    band = options.numbers("bandpass.passband") or [6.0, 32.0]
    if len(band) != 2 or not 0 < band[0] < band[1]:
        raise options.fault("bandpass.passband", "takes two lengths of cycle, as in [6 32]")
    return BandPass(band[0], band[1], options.whole("filtered_theoretical_moments_grid", 512))
