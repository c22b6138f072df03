"""What `Solution` gives at one point, over the draws of a run and with credible bands."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api import variances
from dsge._api.analysis.subjects import study_of
from dsge._api.linear_equations import units_note
from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._api.study import Study, nested
from dsge._output.result import Result
from dsge.errors import count

if TYPE_CHECKING:
    from dsge._api.estimation import Fit


@keeps_label
def irf(
    fit: Fit,
    periods: int = 40,
    *,
    shocks: Names = None,
    variables: Names = None,
    units: str = "log",
    draws: int = 1000,
    level: float = 0.9,
) -> Result:
    """Responses to a shock of one standard deviation: the median and a pointwise band."""
    periods = count(periods, "periods", most=10_000)
    return responses(study_of(fit, draws, level), periods, shocks, variables, units)


def responses(study: Study, periods: int, shocks: Names, variables: Names, units: str) -> Result:
    names = chosen(shocks, study.model.shocks, "a shock")
    outputs = study.outputs(variables, units)
    study.check_size(periods, len(outputs.names))
    bands = np.empty((3, periods, len(outputs.names), len(names)))
    for column, name in enumerate(names):
        paths = outputs.stack.responses(study.model.shocks.index(name), periods)
        bands[..., column] = study.quantiles(paths)
    index = pd.MultiIndex.from_product(
        [outputs.names, names, range(periods)], names=["variable", "shock", "period"]
    )
    rows = bands.transpose(2, 3, 1, 0).reshape(len(index), 3)
    record = {
        key: nested(band.transpose(2, 1, 0), names, outputs.names)
        for key, band in zip(("irf", "lower", "upper"), bands, strict=True)
    }
    notes = [
        *study.notes,
        f"Shocks are of one standard deviation. lower and upper bound the {study.band}, period "
        "by period.",
        units_note(outputs.units),
    ]
    return Result(
        f"Impulse responses: {study.model.name}",
        {"irf": pd.DataFrame(rows, index, ["median", "lower", "upper"])},
        notes=notes,
        draw=study.figure(
            "responses", "draw_responses", outputs.units, names, bands, band=study.band
        ),
        record={**record, "units": outputs.units, "level": study.level},
    )


@keeps_label
def moments(
    fit: Fit,
    *,
    lags: int = 5,
    variables: Names = None,
    units: str = "log",
    hp_filter: float | None = None,
    draws: int = 1000,
    level: float = 0.9,
) -> Result:
    """Theoretical moments: posterior means and credible bands."""
    return variances.moments(study_of(fit, draws, level), lags, variables, units, hp_filter)


@keeps_label
def variance_decomposition(
    fit: Fit,
    horizons: Iterable[float] = variances.HORIZONS,
    *,
    variables: Names = None,
    draws: int = 1000,
    level: float = 0.9,
) -> Result:
    """Each shock's share of forecast errors by horizon: posterior means and credible bands."""
    return variances.variance_decomposition(study_of(fit, draws, level), horizons, variables)
