"""Exact elasticities of the steady state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._api.statics.setting import ModelLike, RunLike, Setting, with_bands
from dsge._output.result import Result
from dsge.errors import listing, warn
from dsge.models.statics.experiment import Experiment, Spread, in_turn
from dsge.models.statics.slopes import slopes_at_starts
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWS_PER_TASK = 64


@keeps_label
def elasticities(
    model: ModelLike,
    parameters: Names = None,
    *,
    variables: Names = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Result:
    """The elasticity (dx/dp) (p/x) of each steady-state value x to each parameter p.

    They are exact, by the implicit function theorem. Further tables hold the derivatives dx/dp
    and the semi-elasticities (dx/dp)/x, which say more where p is near zero. The plot ranks the
    parameters.

    Args:
        model: A model, its file, or the name of a shipped one.
        parameters: The parameters to move; by default all but those that meet held targets.
        variables: What to report; by default all variables and definitions.
        hold: "parameters" or "targets", as in `sweep`.
        run: A `Fit` or the folder of a run, for credible bands, as in `sweep`.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    source = setting.model._baseline.source
    following = list(source.calibration) if hold == "targets" else []
    names = chosen(parameters, setting.model.parameters, "a parameter")
    names = names if parameters else [name for name in names if name not in following]
    outcomes, index = setting.outcomes(variables, following), pd.Index(names, name="parameter")
    own = _measures(setting.experiment, names, outcomes, in_turn)
    tables = {key: pd.DataFrame(values[0], index, outcomes) for key, values in own.items()}
    bands = None
    if setting.matched:
        samples = _measures(setting.over_draws, names, outcomes, setting.spread)["elasticities"]
        bands = setting.bands(samples, index, outcomes)
    if stale := [name for name in names if source.evaluated_once.get(name)]:
        warn(
            f"{source.file} computes other parameters from {listing(stale)} once, as Dynare does, "
            "so those do not follow in these elasticities."
        )

    asked = outcomes if variables else None

    def draw(variables: Names = None) -> Figure:
        from dsge._plots.statics.bars import draw_elasticities

        shown = chosen(variables, outcomes, "a variable") if variables else asked
        return draw_elasticities(
            tables["elasticities"], bands, shown, setting.labels, setting.level
        )

    return Result(
        f"Steady-state elasticities: {setting.model.name}",
        with_bands(tables, bands),
        notes=[*_notes(setting, tables), *setting.notes([], bands)],
        draw=draw,
        record={**{key: t.to_dict() for key, t in tables.items()}, **setting.record(bands)},
        shown=list(with_bands({"elasticities": tables["elasticities"]}, bands)),
    )


@np.errstate(all="ignore")
def _measures(
    moving: Callable[[Sequence[str]], Experiment],
    names: list[str],
    outcomes: list[str],
    spread: Spread,
) -> dict[str, Floats]:
    """Each measure as (economies, parameters, outcomes)."""
    still = moving([])
    free = [name for name in names if name in still.family.system.free]
    # A derived parameter moves only once its formula is dropped, and the others must keep theirs.
    groups = [(still, free), *((moving([name]), [name]) for name in names if name not in free)]
    slopes = np.empty((len(still.starts), len(names), len(outcomes)))
    for experiment, group in groups:
        work = partial(slopes_at_starts, outcomes=outcomes, parameters=group)
        rows = [names.index(name) for name in group]
        slopes[:, rows] = experiment.each(work, spread, _DRAWS_PER_TASK).swapaxes(1, 2)
    levels = still.outcomes(still.starts, outcomes)[:, None]
    relative = slopes / np.where(levels == 0, np.nan, levels)
    return {
        "elasticities": relative * still.outcomes(still.starts, names)[:, :, None] + 0.0,
        "derivatives": slopes,
        "semi_elasticities": relative + 0.0,
    }


def _notes(setting: Setting, tables: dict[str, pd.DataFrame]) -> list[str]:
    slopes, values = tables["derivatives"], {**setting.model.parameters}
    values.update(setting.model._baseline.steady_state)
    idle = slopes.index[(slopes == 0).all(axis=1)]
    zeros = [name for name in (*slopes.index.difference(idle), *slopes) if values[name] == 0]
    free = setting.experiment([]).family.system.free
    derived = [name for name in slopes.index if name not in free]
    remarks = {
        "Without effect": idle,
        "Zero at the baseline, so see the derivatives instead": zeros,
        "Moved with its formula or target set aside": derived,
        "No derivative exists by": slopes.index[slopes.isna().all(axis=1)],
    }
    notes = ["Percent change in the column's variable for 1% in the row's parameter."]
    return notes + [
        f"{words}: {listing(names, 30)}." for words, names in remarks.items() if len(names)
    ]
