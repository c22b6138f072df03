"""Theoretical moments and variance shares, at one point or with credible bands."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from dsge._api.linear_equations import units_note
from dsge._api.selection import Names
from dsge._api.study import Study, nested
from dsge._output.result import Result
from dsge.errors import DsgeError, ModelError, count, listing
from dsge.estimation.analysis.moments import Band, second_moments, variance_shares

HORIZONS = (1, 4, 8, 20, 40, math.inf)
_FARTHEST = 10_000


def moments(
    study: Study, lags: int, variables: Names, units: str, cycle: float | Band | None
) -> Result:
    """`cycle` is the user's hp_filter, or a band."""
    kind = _kind_of_moments(cycle)
    outputs, lags = study.outputs(variables, units), count(lags, "lags", 0, _FARTHEST)
    names = pd.Index(outputs.names, name="variable")
    study.check_size(len(names), len(names) + lags)
    found = [
        second_moments(outputs.stack.space(draw), lags, cycle)
        for draw in range(len(study.ensemble))
    ]
    parts = {
        "moments": (["std"], [each.std[:, None] for each in found]),
        "autocorrelation": (
            [f"lag {lag + 1}" for lag in range(lags)],
            [each.autocorrelation for each in found],
        ),
        "variance_decomposition": (study.model.shocks, [each.shares for each in found]),
        "correlation": (outputs.names, [each.correlation for each in found]),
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
        **{key: tables[key].to_dict("index") for key in ("variance_decomposition", "correlation")},
    }
    shown = list(tables)[: 4 if len(names) <= 10 else 3]
    notes = [*study.notes, units_note(outputs.units), *_errors_note(study, outputs.names)]
    if study.over_draws:
        ends = {key: study.quantiles(np.array(values))[1:] for key, (_, values) in parts.items()}
        for side, end in enumerate(("lower", "upper")):
            record[end] = {"std": nested(ends["moments"][side, :, 0], names)}
            main[end] = ends["moments"][side, :, 0]
            for key in list(parts)[1:]:
                tables[f"{key}_{end}"] = pd.DataFrame(ends[key][side], names, parts[key][0])
                record[end][key] = tables[f"{key}_{end}"].to_dict("index")
        # A std has a pole at a unit root, so a few draws can decide its mean.
        main["median"] = study.quantiles(np.array(parts["moments"][1]))[0, :, 0]
        record["median"] = {"std": main["median"]}
        notes.append(
            f"Posterior means; lower and upper bound the {study.band}. Near a unit root the mean "
            "of a std is unreliable and may not exist: use its median."
        )
    if (wandering := main["std"].isna()).any():
        notes.append(f"With a unit root, and so no moments: {listing(names[wandering], 30)}.")
    return Result(f"{kind}: {study.model.name}", tables, notes=notes, record=record, shown=shown)


def variance_decomposition(study: Study, horizons: Iterable[float], variables: Names) -> Result:
    ahead, outputs, shocks = _horizons(horizons), study.outputs(variables), study.model.shocks
    if not shocks:
        raise ModelError(f"{study.model.name} has no shocks, and so no variance to share out.")
    study.check_size(len(ahead), len(outputs.names), len(shocks))
    shares = variance_shares(outputs.stack, ahead).swapaxes(1, 2)
    parts = {"shares": shares.mean(axis=0)}
    notes = [
        *study.notes,
        "Shares of the variance of the forecast error. Horizon 1 is the period of impact, and inf "
        "the unconditional variance.",
        *_errors_note(study, outputs.names),
    ]
    if study.over_draws:
        _, parts["lower"], parts["upper"] = study.quantiles(shares)
        notes.append(f"Posterior means, which add up to 1; lower and upper bound the {study.band}.")
    if study.model._baseline.source.correlations:
        notes.append("Correlated shocks are made orthogonal in the order of their declaration.")
    if np.isnan(parts["shares"]).any():
        notes.append("A row is blank where the variance is zero, or infinite from a unit root.")
    index = pd.MultiIndex.from_product(
        [outputs.names, pd.Index(ahead, dtype=object)], names=["variable", "horizon"]
    )
    return Result(
        f"Variance decomposition: {study.model.name}",
        {
            key: pd.DataFrame(part.reshape(len(index), -1), index, shocks)
            for key, part in parts.items()
        },
        notes=notes,
        draw=study.figure(
            "shares", "draw_variances", outputs.units, ahead, shocks, parts["shares"]
        ),
        record={
            "horizons": list(map(str, ahead)),
            **{key: nested(part, outputs.names, ahead, shocks) for key, part in parts.items()},
        },
    )


def _kind_of_moments(cycle: float | Band | None) -> str:
    if cycle is None:
        return "Moments"
    if isinstance(cycle, Band):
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


def _errors_note(study: Study, names: list[str]) -> list[str]:
    noisy = [name for name in study.model._baseline.source.measurement_errors if name in names]
    return [f"The measurement errors of {listing(noisy)} are left out."] if noisy else []
