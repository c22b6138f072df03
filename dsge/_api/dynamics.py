"""What a solved model implies, as results: at its own values, or over draws with bands."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.arguments import Names, checked_seed, chosen, one_of
from dsge._output.result import Result
from dsge._plots import figure
from dsge.errors import DsgeError, ModelError, count, listing
from dsge.estimation.model_draws import ModelDraws
from dsge.models.baseline import Baseline
from dsge.models.dynamics.rules import DecisionRule, FirstOrder, Outputs
from dsge.models.language.derivation import trend_notes, trend_texts
from dsge.models.language.indices import IndexSets
from dsge.solvers.arrays import Floats
from dsge.solvers.moments import MOST_CORRELATED, BandPass

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HORIZONS = (1, 4, 8, 20, 40, math.inf)
_FARTHEST = 10_000
_MOST_LISTED = 100
_RESPONSES_AT_ONCE = 5_000_000  # numbers, over all draws


def roots(draws: ModelDraws) -> Result:
    solved, radius = draws.first, draws.system.stable_radius
    unstable = len(solved.roots) - len(solved.states)  # each state has one stable root
    circle = f"radius {radius:.10g}" if radius else "unit circle"
    shown = solved.roots[(np.abs(solved.roots) > 1e-8) & (np.abs(solved.roots) < 1e6)]
    table = pd.DataFrame({"modulus": np.abs(shown), "real": shown.real, "imaginary": shown.imag})
    note = (
        f"The model has one stable solution. Roots outside the {circle}, infinite ones "
        f"included: {unstable}. Forward-looking variables: {solved.forward_looking}. The rank "
        "condition holds."
    )
    record = {
        "unique": True,
        "unstable_roots": unstable,
        "forward_looking": solved.forward_looking,
        "roots": table,
    }
    keys = with_trends(draws.baseline, notes=[note], record=record)
    return Result(f"Roots: {draws.system.name}", {"roots": table}, **keys)


def policy(draws: ModelDraws, variables: Names, units: str) -> Result:
    outputs = outputs_of(draws, variables, units)
    table = policy_in(draws.first, units, outputs.rows)
    record = {"policy": dict(table.iterrows()), "units": outputs.units}
    notes = [units_note(outputs.units)]
    return result_of(draws, "Policy functions", {"policy": table}, notes=notes, record=record)


def policy_in(solved: FirstOrder, units: str, rows: list[int]) -> pd.DataFrame:
    """These rows of the policy functions, with the states in the same units."""
    logs = one_of(units, "units", ("log", "level")) == "log"
    scale = 1 / np.where(solved.logged & logs, solved.steady, 1.0)
    coefficients = solved.policy[rows] * scale[rows, None]
    coefficients[:, : len(solved.states)] /= np.append(scale, 1.0)[list(solved.states.values())]
    names = pd.Index([solved.names[row] for row in rows], name="variable")
    return pd.DataFrame(coefficients, names, [*solved.states, *solved.shocks])


def responses(
    draws: ModelDraws, periods: int, shocks: Names, variables: Names, units: str
) -> Result:
    outputs, known = outputs_of(draws, variables, units), draws.system.shocks
    names = chosen(shocks, known, "a shock", draws.system.index_sets)
    periods = count(periods, "periods", most=_FARTHEST)
    columns = [known.index(name) for name in names]
    notes = ["Shocks are of one standard deviation."]
    record: dict[str, Any]
    if draws.over_draws:
        paths = _response_bands(draws, outputs, periods, columns)
        index = pd.MultiIndex.from_product(
            [outputs.names, names, range(periods)], names=["variable", "shock", "period"]
        )
        rows = paths.transpose(2, 3, 1, 0).reshape(len(index), 3)
        table = pd.DataFrame(rows, index, ["median", "lower", "upper"])
        notes[0] += f" lower and upper bound the {draws.band_name}, period by period."
        record = {"units": outputs.units, "level": draws.level}
    else:
        paths = _respond(outputs, periods, columns, draws.rules[0])[None]
        index = pd.MultiIndex.from_product([names, range(periods)], names=["shock", "period"])
        rows = paths[0].transpose(2, 0, 1).reshape(len(index), len(outputs.names))
        table = pd.DataFrame(rows, index, outputs.names)
        if not names:
            notes[0] = "The model has no shocks. Add one under 'shocks' to see responses."
        means = draws.first.observables.mean.tolist()
        levels = dict(draws.baseline.steady_state)
        levels |= {
            n: x for n, x in zip(draws.system.observables, means, strict=True) if n not in levels
        }
        record = {"units": outputs.units, "steady_state": levels}
    keys, band = ("irf", "lower", "upper")[: len(paths)], draws.band_name * draws.over_draws
    return result_of(
        draws,
        "Impulse responses",
        {"irf": table},
        notes=[*draws.notes, *notes, units_note(outputs.units)],
        draw=by_variable(draws, "responses.draw_responses", outputs.units, names, paths, band=band),
        record=nested(paths.transpose(0, 3, 2, 1), keys, names, outputs.names) | record,
    )


def simulation(draws: ModelDraws, periods: int, seed: int, variables: Names, units: str) -> Result:
    solved, random = draws.first, np.random.default_rng(checked_seed(seed))
    index = pd.RangeIndex(1, count(periods, "periods") + 1, name="period")
    paths, outputs = draws.rules[0].simulate(periods, random), outputs_of(draws, variables, units)
    table = pd.DataFrame(
        paths[:, outputs.rows] * outputs.scale(solved.steady), index, outputs.names
    )
    space, observables = solved.observables, list(draws.system.observables)
    data = paths[:, solved.observed] + space.mean
    data += np.outer(index, space.trend) + space.noise * random.normal(size=data.shape)
    observed = [name for name in observables if name in outputs.units]
    table[observed] = data[:, [observables.index(name) for name in observed]]
    notes = [f"Simulated with seed {seed}."]
    if rest := {name: unit for name, unit in outputs.units.items() if name not in observed}:
        notes.append(units_note(rest))
    if observed:
        notes.append(f"As data, with means and measurement errors: {listing(observed, 30)}.")
    unit_of = outputs.units | dict.fromkeys(observed, "data")
    return result_of(
        draws,
        "Simulated history",
        {"simulation": table},
        notes=notes,
        draw=by_variable(draws, "responses.draw_paths", unit_of, table),
        record={"simulation": table.to_dict("list"), "units": unit_of},
    )


def moments(
    draws: ModelDraws, lags: int, variables: Names, units: str, cycle: float | BandPass | None
) -> Result:
    """`cycle` is the user's hp_filter, or a band."""
    kind = _kind_of_moments(cycle)
    outputs, lags = outputs_of(draws, variables, units), count(lags, "lags", 0, _FARTHEST)
    names = pd.Index(outputs.names, name="variable")
    paired = outputs.names if len(names) <= MOST_CORRELATED else []
    draws.check_size(len(names), len(paired) + lags)
    found = draws.each(methodcaller("moments", outputs, lags, cycle))
    parts = {
        "moments": (["std"], [each.std[:, None] for each in found]),
        "autocorrelation": (
            [f"lag {lag + 1}" for lag in range(lags)],
            [each.autocorrelation for each in found],
        ),
        "variance_decomposition": (draws.system.shocks, [each.shares for each in found]),
        "correlation": (paired, [each.correlation for each in found]),
    }
    tables = {
        key: pd.DataFrame(np.mean(values, axis=0), names, columns)
        for key, (columns, values) in parts.items()
    }
    main = tables["moments"]
    main.insert(0, "unit", list(outputs.units.values()))
    record = {
        "std": main["std"],
        "units": outputs.units,
        "autocorrelation": nested(tables["autocorrelation"].to_numpy(), names),
        **{key: dict(tables[key].iterrows()) for key in ("variance_decomposition", "correlation")},
    }
    shown = list(tables)[: 4 if len(names) <= 10 else 3]
    notes = [*draws.notes, units_note(outputs.units), *_errors_note(draws, outputs.names)]
    if draws.over_draws:
        ends = {key: draws.band(np.array(values))[1:] for key, (_, values) in parts.items()}
        for side, end in enumerate(("lower", "upper")):
            record[end] = {"std": nested(ends["moments"][side, :, 0], names)}
            main[end] = ends["moments"][side, :, 0]
            for key in list(parts)[1:]:
                tables[f"{key}_{end}"] = pd.DataFrame(ends[key][side], names, parts[key][0])
                record[end][key] = tables[f"{key}_{end}"].to_dict("index")
        # A std has a pole at a unit root, so a few draws can decide its mean.
        main["median"] = draws.band(np.array(parts["moments"][1]))[0, :, 0]
        record["median"] = {"std": main["median"]}
        notes.append(
            f"Posterior means; lower and upper bound the {draws.band_name}. Near a unit root the "
            "mean of a std is unreliable and may not exist: use its median."
        )
    if len(paired) < len(names):
        notes.append(f"For correlations, choose at most {MOST_CORRELATED:,} with --variable.")
    if (wandering := main["std"].isna()).any():
        notes.append(f"With a unit root, and so no moments: {listing(names[wandering], 30)}.")
    return result_of(draws, kind, tables, notes=notes, record=record, shown=shown)


def variance_decomposition(
    draws: ModelDraws, horizons: Iterable[float], variables: Names
) -> Result:
    ahead, outputs, shocks = _horizons(horizons), outputs_of(draws, variables), draws.system.shocks
    if not shocks:
        raise ModelError(f"{draws.system.name} has no shocks, and so no variance to share out.")
    draws.check_size(len(ahead), len(outputs.names), len(shocks))
    shares = np.array(draws.each(methodcaller("variance_shares", outputs, ahead))).swapaxes(1, 2)
    parts = {"shares": shares.mean(axis=0)}
    notes = [
        *draws.notes,
        "Shares of the variance of the forecast error. Horizon 1 is the period of impact, and inf "
        "the unconditional variance.",
        *_errors_note(draws, outputs.names),
    ]
    if draws.over_draws:
        _, parts["lower"], parts["upper"] = draws.band(shares)
        notes.append(
            f"Posterior means, which add up to 1; lower and upper bound the {draws.band_name}."
        )
    if draws.system.correlated:
        notes.append("Correlated shocks are made orthogonal in the order of their declaration.")
    if np.isnan(parts["shares"]).any():
        notes.append("A row is blank where the variance is zero, or infinite from a unit root.")
    index = pd.MultiIndex.from_product(
        [outputs.names, pd.Index(ahead, dtype=object)], names=["variable", "horizon"]
    )
    return result_of(
        draws,
        "Variance decomposition",
        {
            key: pd.DataFrame(part.reshape(len(index), -1), index, shocks)
            for key, part in parts.items()
        },
        notes=notes,
        draw=by_variable(
            draws, "responses.draw_variances", outputs.units, ahead, shocks, parts["shares"]
        ),
        record={
            "horizons": list(map(str, ahead)),
            **{key: nested(part, outputs.names, ahead, shocks) for key, part in parts.items()},
        },
    )


def outputs_of(
    draws: ModelDraws, variables: Names, units: str = "log", *, as_data: bool = False
) -> Outputs:
    """The variables asked for, or all. `as_data` takes observables as they are measured."""
    names = chosen(
        variables, dict.fromkeys(draws.first.names), "a variable", draws.system.index_sets
    )
    logs = one_of(units, "units", ("log", "level")) == "log"
    return draws.outputs(names, logs=logs, as_data=as_data)


def result_of(draws: ModelDraws, kind: str, tables: dict[str, pd.DataFrame], **keys: Any) -> Result:
    """A result that is titled after its model, and knows the model's indices and trends."""
    keys = with_trends(draws.baseline, **keys)
    return Result(f"{kind}: {draws.system.name}", tables, sets=draws.system.index_sets, **keys)


def with_trends(baseline: Baseline, **keys: Any) -> dict[str, Any]:
    """The keywords of a `Result`, so that it says which trend each variable carries."""
    keys["notes"] = [*keys.get("notes", ()), *trend_notes(baseline.source)]
    if keys.get("record") is not None and (trends := trend_texts(baseline.source)):
        keys["record"] = {**keys["record"], "trends": trends}
    return keys


def by_variable(
    draws: ModelDraws, name: str, units: Mapping[str, str], *values: Any, **keys: Any
) -> Callable[..., Figure]:
    """As `figure`, for one with a panel for each variable in `units`, or for some of them."""
    system = draws.system
    return partial(_draw_by_variable, name, units, system.labels, system.index_sets, values, **keys)


def units_note(units: dict[str, str]) -> str:
    """The unit of each variable, in a sentence."""
    logs, levels = ([n for n, unit in units.items() if unit == kind] for kind in ("log", "level"))
    if not logs:
        return "Units: deviations from the steady state, in each variable's own units."
    note = "Units: log deviations from the steady state (0.01 is 1%)"
    return note + (
        f", but deviations in levels for {listing(levels, _MOST_LISTED)}." if levels else "."
    )


def nested(values: np.ndarray, *keys: Iterable[Any]) -> Any:
    """An array as mappings within mappings, one for each of its leading axes."""
    if not keys:
        return values
    return {key: nested(part, *keys[1:]) for key, part in zip(keys[0], values, strict=True)}


def _draw_by_variable(
    name: str,
    units: Mapping[str, str],
    labels: Mapping[str, str],
    sets: IndexSets,
    values: tuple[Any, ...],
    *,
    variables: Names = None,
    **options: Any,
) -> Figure:
    from dsge._plots.variables import Variables

    picked = chosen(variables, units, "a variable in this result", sets) if variables else None
    return figure(name, Variables(labels, sets, units, picked), *values)(**options)


def _response_bands(draws: ModelDraws, outputs: Outputs, periods: int, shocks: list[int]) -> Floats:
    """(3, periods, outputs, shocks), for as many shocks at a time as the memory allows."""
    draws.check_size(periods, len(outputs.rows))
    bands = np.empty((3, periods, len(outputs.rows), len(shocks)))
    step = max(_RESPONSES_AT_ONCE // (len(draws.rules) * periods * len(outputs.rows)), 1)
    for some in (slice(first, first + step) for first in range(0, len(shocks), step)):
        paths = draws.each(partial(_respond, outputs, periods, shocks[some]))
        bands[..., some] = draws.band(np.array(paths))
    return bands


def _respond(outputs: Outputs, periods: int, shocks: list[int], rule: DecisionRule) -> Floats:
    return rule.respond(outputs, periods)[:, :, shocks]


def _kind_of_moments(cycle: float | BandPass | None) -> str:
    if cycle is None:
        return "Moments"
    if isinstance(cycle, BandPass):
        return f"Moments (cycles of {cycle.shortest:g} to {cycle.longest:g} periods)"
    if not (isinstance(cycle, Real) and 1 <= cycle <= 1e9):
        raise DsgeError(
            "hp_filter is the smoothing parameter, from 1 to 1e9, such as 1600 for quarterly "
            f"data, not {cycle!r}."
        )
    return f"Moments (HP filter, λ = {cycle:g})"


def _horizons(horizons: Iterable[float]) -> list[float]:
    given = list(horizons) if isinstance(horizons, Iterable) else [horizons]
    for horizon in given or [0]:
        whole = isinstance(horizon, Real) and 1 <= horizon <= _FARTHEST and horizon % 1 == 0
        if not whole and horizon != math.inf:
            raise DsgeError(
                f"A horizon is a whole number from 1 to {_FARTHEST:,}, or inf, not {horizon!r}."
            )
    return sorted({horizon if horizon == math.inf else int(horizon) for horizon in given})


def _errors_note(draws: ModelDraws, names: list[str]) -> list[str]:
    noisy = [name for name in draws.system.noisy if name in names]
    return [f"The measurement errors of {listing(noisy)} are left out."] if noisy else []
