"""`stoch_simul`: policy functions, moments, impulse responses and a simulation."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge._api.dynare.options import Options
from dsge._api.linear_equations import units_note
from dsge._api.model import Model
from dsge._api.selection import chosen
from dsge._api.solution import Solution
from dsge._output.result import Result
from dsge.errors import ModelError, listing
from dsge.solvers import spectra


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
        if min(horizons) < 1 or max(horizons) > 10_000:
            raise options.fault(
                "conditional_variance_decomposition", "needs periods from 1 to 10,000"
            )
        results["conditional_variance"] = _forecast_errors(solution, horizons, variables)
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
    result = _filtered(solution, options, variables, units, lags) or solution.moments(
        lags=lags, variables=variables, units=units
    )
    means = pd.Series(solution.model._baseline.steady_state)[variables]
    result.table.insert(1, "mean", np.log(means) if units == "log" else means)
    hidden = {"nocorr": "correlation", "nodecomposition": "variance_decomposition"}
    left_out = [table for option, table in hidden.items() if options.flag(option)]
    result._shown = tuple(name for name in result._shown if name not in left_out)
    if options.whole("periods", 0):
        result.notes += ("These are exact moments. Dynare's would be those of its random sample.",)
    return result


def _filtered(
    solution: Solution, options: Options, variables: list[str], units: str, lags: int
) -> Result | None:
    smoothing = (options.numbers("hp_filter") or [0])[0]
    band = options.numbers("bandpass_filter") if options.flag("bandpass_filter") else []
    band = [6, 32] if band == [1] else band
    if band and (smoothing or len(band) != 2 or not 0 < band[0] < band[1]):
        raise options.fault("bandpass_filter", "takes [shortest longest], and no hp_filter with it")
    if not band and not smoothing:
        return None
    gain = spectra.band_pass(*band) if band else spectra.hodrick_prescott(smoothing)
    points = options.whole("filtered_theoretical_moments_grid", options.whole("hp_ngrid", 512))
    space, unit_of = solution._space(variables, units)
    covariance, serial, by_shock = spectra.filtered_moments(space, gain, lags, points)
    names, std = pd.Index(variables, name="variable"), np.sqrt(np.diag(covariance))
    moving = np.where(std > 1e-14 * std.max(), std, np.nan)
    tables = {
        "moments": pd.DataFrame({"unit": list(unit_of.values()), "std": std}, names),
        "autocorrelation": pd.DataFrame(
            (serial / moving**2).T, names, [f"lag {lag + 1}" for lag in range(lags)]
        ),
        "variance_decomposition": pd.DataFrame(
            by_shock / moving[:, None] ** 2, names, solution.model.shocks
        ),
        "correlation": pd.DataFrame(covariance / np.outer(moving, moving), names, variables),
    }
    how = (
        f"cycles of {band[0]:g} to {band[1]:g} periods" if band else f"HP filter, λ = {smoothing:g}"
    )
    return Result(
        f"Moments ({how}): {solution.model.name}",
        tables,
        notes=[units_note(unit_of)],
        record={
            "std": tables["moments"]["std"],
            "units": unit_of,
            "autocorrelation": dict(zip(names, (serial / moving**2).T, strict=True)),
            **{
                key: tables[key].to_dict("index")
                for key in ("variance_decomposition", "correlation")
            },
        },
        shown=list(tables)[: 4 if len(names) <= 10 else 3],
    )


def _forecast_errors(solution: Solution, horizons: list[float], variables: list[str]) -> Result:
    ahead = [int(horizon) for horizon in horizons]
    space, _ = solution._space(variables, "level")
    variances = np.cumsum(space.responses(max(ahead)) ** 2, axis=0)[np.array(ahead) - 1]
    totals = variances.sum(axis=2, keepdims=True)
    shares = variances / np.where(totals > 1e-28 * totals.max(), totals, np.nan)
    index = pd.MultiIndex.from_product([ahead, variables], names=["horizon", "variable"])
    table = pd.DataFrame(shares.reshape(len(index), -1), index, solution.model.shocks)
    title = f"Shares of the forecast error's variance: {solution.model.name}"
    return Result(title, {"shares": table}, notes=["Horizon 1 is the period of impact."])
