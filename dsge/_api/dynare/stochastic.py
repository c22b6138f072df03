"""`stoch_simul`: policy functions, moments, impulse responses and a simulation."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge._api import variances
from dsge._api.dynare.options import Options
from dsge._api.model import Model
from dsge._api.selection import chosen
from dsge._api.solution import Solution
from dsge._output.result import Result
from dsge.errors import ModelError, listing
from dsge.estimation.analysis.moments import Band


def stoch_simul(
    model: Model, declared: Collection[str], options: Options, seed: int
) -> dict[str, Result]:
    source, command = model._baseline.source, options.command
    solution = model.solve()
    try:
        variables = chosen(command.variables.names(), declared, "a variable")
        shocks = chosen(
            options.text("irf_shocks").strip("()").replace(",", " ").split(),
            source.shocks,
            "a shock",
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
        results["simulation"] = solution.simulate(
            length, seed=seed, variables=variables, units=units
        )
    return results


def _in_logs(solution: Solution, options: Options) -> Solution:
    """With `loglinear`, every variable is in logs, even in a model declared linear."""
    solved, variables = solution._first_order, solution.model._baseline.source.variables
    if bad := [name for name, level in zip(variables, solved.steady, strict=False) if level <= 0]:
        raise options.fault(
            "loglinear", f"needs a positive steady state, which {listing(bad)} lacks"
        )
    logged = np.arange(len(solved.names)) < len(variables)
    return Solution(solution.model, replace(solved, logged=logged))


def _per_unit(solution: Solution) -> Solution:
    solved = solution._first_order
    sizes = np.diag(solved.factor)
    scale = 100 / np.where(sizes > 0, sizes, np.inf)
    space = replace(
        solved.space, impact=solved.space.impact * scale, direct=solved.space.direct * scale
    )
    return Solution(solution.model, replace(solved, space=space))


def _moments(solution: Solution, options: Options, variables: list[str], units: str) -> Result:
    lags = options.whole("ar", 5)
    result = variances.moments(solution._study, lags, variables, units, _cycle(options))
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


def _cycle(options: Options) -> float | Band | None:
    """The filter that the options ask for. A band is taken on Dynare's grid of frequencies."""
    smoothing = next(iter(options.numbers("hp_filter")), 0) or None
    if not options.flag("bandpass_filter"):
        return smoothing
    if smoothing:
        raise options.fault("bandpass_filter", "takes no hp_filter with it")
    is_bare = options.text("bandpass_filter") == "1"
    band = [6.0, 32.0] if is_bare else options.numbers("bandpass_filter")
    if len(band) != 2 or not 0 < band[0] < band[1]:
        raise options.fault("bandpass_filter", "takes two lengths of cycle, as in [6 32]")
    points = options.whole("filtered_theoretical_moments_grid", options.whole("hp_ngrid", 512))
    return Band(band[0], band[1], points)
