"""How the steady state moves with the parameters: over a range, and at the margin."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsge._api.arguments import Names, merged
from dsge._api.model import ModelLike
from dsge._api.simulated import keeps_label
from dsge._api.statics.setting import (
    RunLike,
    Setting,
    series,
    takes_parameters,
)
from dsge._output.result import Result
from dsge.errors import DsgeError, SteadyStateError, listing, warn
from dsge.estimation.model_draws import check_size
from dsge.estimation.workers import Scheduler
from dsge.models.causes import Cause
from dsge.models.language.derivation import check_balance_kept, upsets_balance
from dsge.models.statics import curves
from dsge.models.statics.curves import DYNAMICS, FOUND, STATUS, trace
from dsge.models.statics.elasticities import sensitivities
from dsge.models.statics.experiment import Experiment, in_turn
from dsge.solvers.arrays import Floats, Indices, all_finite

_MOST_POINTS = 250_000
_POINTS_PER_TASK = 100
_Groups = Mapping[str, list[str]]


@keeps_label
@takes_parameters
def sweep(
    model: ModelLike,
    values: Mapping[str, ArrayLike] | None = None,
    /,
    *,
    grid: bool = False,
    together: bool = False,
    hold: str = "parameters",
    variables: Names = None,
    dynamics: bool = True,
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    **parameters: ArrayLike,
) -> Result:
    """The steady state as parameters move: `sweep(model, beta=numpy.linspace(0.95, 0.99, 41))`.

    Each curve is followed from the baseline, and stays on its branch. A point without a steady
    state is a gap, whose reason stands in the column "steady state". Several parameters move one
    at a time, side by side.

    Args:
        model: A model, its file, or the name of a shipped one.
        values: Each parameter's values, as an alternative to keywords.
        grid: Move two parameters together, through every pair of their values.
        together: Give all members of an indexed parameter each value at once, rather than move
            them one at a time.
        hold: "parameters" keeps calibrated parameters at their baseline values; "targets"
            calibrates them again at each point. Derived parameters always follow.
        variables: What to report; by default all variables and the parameters that follow.
        dynamics: Say at each point whether the model has one stable solution.
        run: A `Fit` or the folder of a run, whose draws give credible bands. Parameters that
            vary across the draws are matched by name.
        draws: How many of the run's draws to use.
        level: The posterior mass within a band.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    given = {name: _axis(numbers, name) for name, numbers in merged(values, parameters).items()}
    if not given:
        raise DsgeError("Name a parameter and its values: sweep(model, beta=[0.97, 0.98, 0.99]).")
    setting = Setting.of(model, hold, run, draws, level, jobs, scheduler)
    axes, groups = dict[str, Floats](), setting.groups(list(given), together)
    for name, axis in given.items():
        axes |= dict.fromkeys([name] if together else setting.sets.expand(name), axis)
    if grid and len(axes) != 2:
        advice = " To move an indexed one as a whole, add --together." * (len(given) == 2)
        raise DsgeError(f"A grid takes two parameters, not {len(axes)}.{advice}")
    parts = [axes] if grid else [{name: axis} for name, axis in axes.items()]
    experiments = [_tied(setting.experiment, part, groups) for part in parts]
    if not all(all_finite(experiment.starts).all() for experiment in experiments):
        raise SteadyStateError(
            f"No steady state was found with all members of {listing(axes)} at their mean, where "
            "the sweep starts. Give them a common value that has one, with --set."
        )
    moved = [member for members in groups.values() for member in members]
    followers = [name for experiment in experiments for name in experiment.followers()]
    outcomes = setting.outcomes(variables, [*moved, *followers])
    if len(parts) == 1 and not (outcomes := [name for name in outcomes if name not in moved]):
        raise DsgeError("Choose a variable other than the parameter that moves.")
    _check_size(setting, parts, len(outcomes))
    tables = [
        _table(setting, experiment, part, outcomes, dynamics)
        for experiment, part in zip(experiments, parts, strict=True)
    ]
    table = _side_by_side(tables, axes)
    bands = None
    if setting.matched:
        bands = _side_by_side([_bands(setting, part, groups, outcomes) for part in parts], axes)
    points = [
        {**point, "swept parameters": list(part)}
        for part, one in zip(parts, tables, strict=True)
        for point in one.drop(columns=[*part], errors="ignore").reset_index().to_dict("records")
    ]
    known = setting.model.parameters
    own = {name: _common(known, groups[name]) for name in axes}
    notes = [f"All members of {name} take each value." for name in axes if len(groups[name]) > 1]
    return setting.result(
        f"Steady state over {listing(axes)}",
        {"sweep": table},
        bands,
        moved=moved,
        notes=[*notes, *(note for one in tables for note in _marks(one))],
        draw=setting.figure("statics.draw_sweep", outcomes, variables, table, bands, own, grid),
        record={"points": points},
    )


def _tied(
    moving: Callable[[Sequence[str]], Experiment], names: Collection[str], groups: _Groups
) -> Experiment:
    members = [member for name in names for member in groups[name]]
    return moving(members).tied({name: len(groups[name]) for name in names})


def _common(values: Mapping[str, float], members: list[str]) -> float:
    """The members' one value, or NaN if they differ, which puts the baseline off the curve."""
    return values[members[0]] if len({values[member] for member in members}) == 1 else math.nan


def _axis(given: ArrayLike, name: str) -> Floats:
    values = series(given, name)
    # An even grid that is meant to pass through zero misses it by a rounding error.
    inner, spacing = values[1:-1], np.abs(np.diff(values))
    inner[(np.abs(inner) < 1e-12 * spacing[1:]) & (values[:-2] * values[2:] < 0)] = 0.0
    return values


def _check_size(setting: Setting, parts: Sequence[Mapping[str, Floats]], outcomes: int) -> None:
    points = sum(math.prod(map(len, part.values())) for part in parts)
    if points > _MOST_POINTS:
        raise DsgeError(f"A sweep has at most {_MOST_POINTS:,} points, not {points:,}.")
    if setting.matched:
        check_size(setting.matched.count, points, outcomes)


def _index(axes: Mapping[str, Floats]) -> pd.Index:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return index if len(axes) > 1 else index.get_level_values(0)


def _ascending(axes: Mapping[str, Floats]) -> tuple[list[Floats], Indices]:
    """The axes in order and without repeats, and the place there of each of the user's points."""
    ordered, places = zip(*(np.unique(a, return_inverse=True) for a in axes.values()), strict=True)
    flat = np.ravel_multi_index(np.ix_(*places), [len(axis) for axis in ordered])
    return list(ordered), np.ravel(flat)


def _table(
    setting: Setting,
    experiment: Experiment,
    axes: Mapping[str, Floats],
    outcomes: list[str],
    dynamics: bool,
) -> pd.DataFrame:
    ordered, places = _ascending(axes)
    if len(axes) == 1:
        [(points, status)] = setting.draws.spread(partial(trace, experiment), ordered)
    else:
        points = np.vstack(list(curves.grid(experiment, ordered, setting.draws.spread)))
        status = np.where(
            all_finite(points), FOUND, "no steady state on the baseline's branch"
        ).tolist()
    table = pd.DataFrame(experiment.outcomes(points, outcomes)[places], _index(axes), outcomes)
    if len(axes) == 1 and experiment.names[0] in outcomes:
        table[experiment.names[0]] = table.index
    table[STATUS] = np.array(status)[places]
    if dynamics:
        reached = replace(experiment, starts=points)
        causes = reached.each(Experiment.verdicts, setting.draws.spread, _POINTS_PER_TASK)
        words = [None if c == Cause.NO_STEADY_STATE else Cause(c).words for c in causes[places]]
        table[DYNAMICS] = words
    if not all_finite(points).any():
        warn(f"No value of {listing(axes)} has a steady state. The first: {status[0]}.")
    return table


def _bands(
    setting: Setting, axes: Mapping[str, Floats], groups: _Groups, outcomes: list[str]
) -> pd.DataFrame:
    ordered, places = _ascending(axes)
    samples = curves.over_economies(
        _tied(setting.over_draws, axes, groups), ordered, outcomes, setting.draws.spread
    )
    flat = samples.reshape(len(samples), -1, len(outcomes))
    return setting.bands(flat[:, places], _index(axes), outcomes)


def _side_by_side(tables: list[pd.DataFrame], axes: Mapping[str, Floats]) -> pd.DataFrame:
    if len(tables) == 1:
        return tables[0]
    renamed = [table.rename_axis(["value", *table.index.names[1:]]) for table in tables]
    return pd.concat(renamed, keys=list(axes), names=["parameter"])


def _marks(table: pd.DataFrame) -> list[str]:
    """Where the steady state or the stable solution is lacking, in words."""
    notes, ordered = [], table.sort_index()
    for column, usual in ((STATUS, FOUND), (DYNAMICS, Cause.NONE.words)):
        marks = ordered[column].fillna(usual) if column in table else pd.Series()
        if table.index.nlevels > 1:
            counts = marks[marks != usual].value_counts().items()
            notes += [f"At {n} of the {len(table)} points: {mark}." for mark, n in counts]
            continue
        for mark, stretch in itertools.groupby(marks.items(), key=lambda item: item[1]):
            first, *rest = (value for value, _ in stretch)
            span = f"from {first:.6g} to {rest[-1]:.6g}" if rest else f"= {first:.6g}"
            notes += [] if mark == usual else [f"For {table.index.name} {span}: {mark}."]
    return notes


@keeps_label
def elasticities(
    model: ModelLike,
    parameters: Names = None,
    *,
    together: bool = False,
    variables: Names = None,
    hold: str = "parameters",
    run: RunLike = None,
    draws: int = 200,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """The elasticity (dx/dp) (p/x) of each steady-state value x to each parameter p.

    They are exact, by the implicit function theorem. Further tables hold the derivatives dx/dp
    and the semi-elasticities (dx/dp)/x, which say more where p is near zero. The plot ranks the
    parameters.

    Args:
        model: A model, its file, or the name of a shipped one.
        parameters: The parameters to move; by default all but those that meet held targets.
        together: Move all members of an indexed parameter at once, rather than one at a time:
            by the same percentage for the elasticity, and by the same amount for the others.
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
    following = setting.draws.system.calibrated if hold == "targets" else []
    groups = setting.groups(parameters, together)
    groups = {name: group for name, group in groups.items() if parameters or name not in following}
    known = setting.model.parameters
    own_values = {name: {one: known[one] for one in group} for name, group in groups.items()}
    unbalanced = [name for name, values in own_values.items() if upsets_balance(source, values)]
    if unbalanced and parameters:
        check_balance_kept(source, own_values[unbalanced[0]])
    groups = {name: group for name, group in groups.items() if name not in unbalanced}
    names, members = list(groups), list(groups.values())
    outcomes, index = setting.outcomes(variables, following), pd.Index(names, name="parameter")
    own = sensitivities(setting.experiment, members, outcomes, in_turn)
    tables = {key: pd.DataFrame(values[0], index, outcomes) for key, values in own.items()}
    bands = None
    if setting.matched:
        drawn = sensitivities(setting.over_draws, members, outcomes, setting.draws.spread)
        bands = setting.bands(drawn["elasticities"], index, outcomes)
    if stale := [name for name in names if source.evaluated_once.get(name)]:
        warn(
            f"{source.file} computes other parameters from {listing(stale)} once, as Dynare does, "
            "so those do not follow in these elasticities."
        )

    main = tables["elasticities"]
    return setting.result(
        "Steady-state elasticities",
        tables,
        bands,
        moved=[],
        notes=_notes(setting, tables, groups, unbalanced),
        draw=setting.figure("statics.draw_elasticities", outcomes, variables, main, bands),
        record={key: table.to_dict() for key, table in tables.items()},
        hidden=list(tables)[1:],
    )


def _notes(
    setting: Setting, tables: dict[str, pd.DataFrame], groups: _Groups, unbalanced: list[str]
) -> list[str]:
    slopes, values = tables["derivatives"], {**setting.model.parameters}
    values |= {name: _common(values, members) for name, members in groups.items()}
    values.update(setting.model._baseline.steady_state)
    idle = slopes.index[(slopes == 0).all(axis=1)]
    zeros = [name for name in (*slopes.index.difference(idle), *slopes) if values[name] == 0]
    free = setting.experiment([]).family.system.free
    derived = [name for members in groups.values() for name in members if name not in free]
    remarks = {
        "Without effect": idle,
        "Left out, since growth is balanced only at their present values": unbalanced,
        "Zero at the baseline, so see the derivatives instead": zeros,
        "Moved with its formula or target set aside": derived,
        "No derivative exists by": slopes.index[slopes.isna().all(axis=1)],
    }
    notes = ["Percent change in the column's variable for 1% in the row's parameter."]
    return notes + [
        f"{words}: {listing(names, 30)}." for words, names in remarks.items() if len(names)
    ]
