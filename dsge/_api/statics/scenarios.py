"""Several changes at once, and what each contributes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api.selection import Names, chosen, merged
from dsge._api.simulated import keeps_label
from dsge._api.statics.changes import Steps, Units, finite, steps, takes_parameters
from dsge._api.statics.setting import ModelLike, RunLike, Setting, with_bands
from dsge._api.study import check_size
from dsge._output.result import Result
from dsge.errors import DsgeError, SteadyStateError, warn
from dsge.models.causes import Cause
from dsge.models.statics.experiment import Experiment
from dsge.models.statics.gaps import ending
from dsge.models.statics.scenarios import Change, changed, outcomes_of_subsets
from dsge.models.statics.stability import verdicts
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.shapley import coalitions, shapley_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TO_SPLIT = 12
_POINTS_PER_TASK = 512


@keeps_label
@takes_parameters
def scenario(
    model: ModelLike,
    to: Mapping[str, float] | None = None,
    /,
    *,
    by: Steps = None,
    variables: Names = None,
    in_points: Names = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Any = None,
    **parameters: float,
) -> Result:
    """The steady state after several changes at once: `scenario(model, beta=0.98, delta=0.03)`.

    The table "muted" leaves out each change in turn. The table "shapley" splits the whole effect
    among the changes: each one's effect, averaged over all the orders in which they could come.

    Args:
        model: A model, its file, or the name of a shipped one.
        to: The parameters' new values, as an alternative to keywords.
        by: Changes from the old values, such as `{"beta": -0.01, "delta": "20%"}`.
        variables: What to report; by default all variables and the parameters that follow.
        in_points: Shares and rates, whose changes are to be in percentage points. Other changes
            are in percent where the steady state is positive, and else differences.
        hold: "parameters" or "targets", as in `sweep`.
        run: A `Fit` or the folder of a run, for credible bands, as in `sweep`.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    new = {name: Change(0.0, finite(x, name)) for name, x in merged(to, parameters).items()}
    changes = merged(new, steps(by, setting.model.parameters))
    if not changes:
        raise DsgeError(
            "Name a change: --to NAME=VALUE or --by NAME=CHANGE, or keywords in Python."
        )
    names, experiment = list(changes), setting.experiment(list(changes))
    outcomes = setting.outcomes(variables, experiment.followers())
    units, subsets = Units.usual(setting.model, outcomes, in_points), _subsets(len(names))
    old = experiment.starts[0, experiment.columns]
    values = changed(list(changes.values()), old)
    work = partial(
        outcomes_of_subsets, changes=[*changes.values()], subsets=subsets, outcomes=outcomes
    )
    levels = work(experiment)
    if np.isnan(levels[0, -1]).all():
        reason = ending(experiment, experiment.starts[0], values).reason
        raise SteadyStateError(f"The scenario has {reason}. Try smaller changes.")
    _warn_if_unstable(experiment, values)
    effects = pd.DataFrame(
        _effects(levels, subsets, units)[0].T, pd.Index(outcomes, name="variable"), _parts(names)
    )
    overall = {"baseline": levels[0, 0], "new": levels[0, -1], "change": effects["all"]}
    tables = {
        "scenario": pd.DataFrame({**overall, "unit": list(units.of.values())}),
        "parameters": pd.DataFrame(
            {"baseline": old, "new": values}, pd.Index(names, name="parameter")
        ),
        "muted": effects.iloc[:, : len(names) + 1],
        "shapley": effects.iloc[:, len(names) + 1 :].set_axis(names, axis=1),
    }
    bands = None
    if setting.matched:
        check_size(setting.matched.count, len(subsets), len(outcomes))
        per_task = max(_POINTS_PER_TASK // len(subsets), 1)
        samples = _effects(
            setting.over_draws(names).each(work, setting.spread, per_task), subsets, units
        )
        bands = setting.bands(samples, pd.Index(_parts(names), name="effect"), outcomes)
    asked = outcomes if variables else None

    def draw(variables: Names = None) -> Figure:
        from dsge._plots.statics.bars import draw_scenario

        shown = chosen(variables, outcomes, "a variable") if variables else asked
        return draw_scenario(tables, bands, shown, setting.labels, setting.level)

    hidden = ("muted", "shapley") if len(names) == 1 else ()
    return Result(
        f"Scenario: {setting.model.name}",
        with_bands(tables, bands),
        notes=[units.note(), *_split_notes(levels[0], len(names)), *setting.notes(names, bands)],
        draw=draw,
        record={**{key: t.to_dict("index") for key, t in tables.items()}, **setting.record(bands)},
        shown=[key for key in with_bands(tables, bands) if key not in hidden],
    )


def _warn_if_unstable(experiment: Experiment, values: Floats) -> None:
    """A branch may go on past the point where the economy leaves it, as into negative money."""
    ends = np.vstack([experiment.starts, experiment.move(experiment.starts, values[None]).points])
    before, after = verdicts(Experiment(experiment.family, (), ends))
    if after and not before:
        warn(
            f"The scenario follows the baseline's steady state to a point with {Cause(after).words}"
            ", so the economy may not go there. `dsge steady`, with --set for each change, looks "
            "for another."
        )


def _subsets(count: int) -> Mask:
    """The subsets of the changes that are needed, the empty one first and the full one last."""
    if count <= _MOST_TO_SPLIT:
        return coalitions(count)
    return np.vstack([np.zeros(count, bool), ~np.eye(count, dtype=bool), np.ones(count, bool)])


def _parts(names: list[str]) -> list[str]:
    return ["all", *(f"without {n}" for n in names), *(f"due to {n}" for n in names)]


def _effects(levels: Floats, subsets: Mask, units: Units) -> Floats:
    """From the outcomes (E, subsets, outcomes) to the effects (E, parts, outcomes)."""
    count, effects = subsets.shape[1], units.changes(levels, levels[:, :1])
    all_but_one = subsets.sum(axis=1) == count - 1
    muted = effects[:, (all_but_one[:, None] & ~subsets).argmax(axis=0)]
    split = np.full_like(muted, np.nan)
    if count <= _MOST_TO_SPLIT:
        split = shapley_values(effects.swapaxes(0, 1)).swapaxes(0, 1)
    return np.concatenate([effects[:, -1:], muted, split], axis=1)


def _split_notes(levels: Floats, count: int) -> list[str]:
    if count > _MOST_TO_SPLIT:
        return [f"There is no Shapley split for more than {_MOST_TO_SPLIT} changes."]
    if lacking := int(np.isnan(levels).all(axis=1).sum()):
        return [f"{lacking} subsets of the changes have no steady state: no Shapley split exists."]
    note = "A muted parameter keeps its baseline value. The Shapley parts add up to the change."
    return [note] if count > 1 else []
