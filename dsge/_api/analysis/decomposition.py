"""The historical decomposition: which shocks made each period what it was."""

from collections.abc import Mapping

import numpy as np

from dsge._api.analysis.past import Past, dated_table
from dsge._api.analysis.subjects import Subject
from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._api.study import nested
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import ModelError
from dsge.estimation.analysis.ensemble import Outputs
from dsge.estimation.analysis.histories import Measure
from dsge.estimation.analysis.interventions import selector
from dsge.solvers.arrays import Floats
from dsge.solvers.smoother import History

# No shock can have these names, since they hold a space.
_INITIAL, _ERROR = "initial condition", "measurement error"
_MEAN, _TOTAL = "mean and trend", "all sources"


@keeps_label
def decompose(
    model: Subject,
    data: DataSource | None = None,
    *,
    groups: Mapping[str, Names] | None = None,
    variables: Names = None,
    units: str = "log",
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
) -> Result:
    """Each period's value as the sum of what the shocks and the initial condition contributed.

    For an observable the sum is the data. The arguments not listed are those of `smooth`.

    Args:
        groups: Shocks to join, as in {"supply": ["e_a", "e_z"]}. The others stay on their own.
        variables: What to decompose; by default the observables.
    """
    return decomposed(
        Past.of(model, data, first, last, draws, level, seed), groups, variables, units
    )


def decomposed(
    past: Past, groups: Mapping[str, Names] | None, variables: Names, units: str
) -> Result:
    study, histories, index = past.study, past.histories, past.data.index
    members = _members(groups or {}, study.model.shocks)
    outputs, notes = past.outputs(variables or study.model.observables, units)
    measures = _measures(past, outputs, members)
    if study.over_draws:
        values = np.stack([histories.spread(part, past.ends) for part in measures.values()], 1)
        notes.insert(0, f"Posterior means, which add up. {past.band_note('the past shocks')}")
    else:
        expected = histories.expected()
        values = np.stack([part(expected)[..., 0] for part in measures.values()], 1)
    kinds, sources = ("contributions", "lower", "upper")[: len(values)], list(measures)
    others = [source for source in (_INITIAL, _ERROR) if source in sources]
    bars = values[0, : len(members) + len(others)].T
    record = nested(values.transpose(0, 3, 1, 2), kinds, outputs.names, sources)
    return Result(
        f"Historical decomposition: {study.model.name}",
        {
            kind: dated_table(outputs.names, index, sources, part)
            for kind, part in zip(kinds, values, strict=True)
        },
        notes=past.notes(f"The last column, '{_TOTAL}', is the sum of the others.", *notes),
        draw=study.figure(
            "shares", "draw_decomposition", outputs.units, index, list(members), others, bars
        ),
        record={
            "index": list(map(str, index)),
            **record,
            "groups": members,
            "units": outputs.units,
        },
        shown=kinds[:1],
    )


def _measures(past: Past, outputs: Outputs, members: dict[str, list[str]]) -> dict[str, Measure]:
    stack, ensemble = outputs.stack, past.study.ensemble
    signal, total = (past.histories.paths(outputs, noisy=noisy) for noisy in (False, True))

    def of_shocks(select: Floats) -> Measure:
        return lambda history: stack.paths(0 * history.start, select @ history.shocks)

    def resting(history: History) -> Floats:
        return signal(History.combined(np.zeros_like, history))

    def initial(history: History) -> Floats:
        return signal(history) - stack.paths(0 * history.start, history.shocks) - resting(history)

    measures = {group: of_shocks(selector(ensemble, names)) for group, names in members.items()}
    measures[_INITIAL] = initial
    if set(past.study.model._baseline.source.measurement_errors) & set(outputs.names):
        measures[_ERROR] = lambda history: total(history) - signal(history)
    if resting(past.histories.expected()).any():
        measures[_MEAN] = resting
    return measures | {_TOTAL: total}


def _members(groups: Mapping[str, Names], shocks: list[str]) -> dict[str, list[str]]:
    if not isinstance(groups, Mapping):
        raise ModelError('Give groups by name, as in groups={"supply": ["e_a", "e_z"]}.')
    members: dict[str, list[str]] = {}
    owners: dict[str, str] = {}
    for group, names in groups.items():
        if not names:
            raise ModelError(f"The group '{group}' has no shocks. Name some, or leave it out.")
        members[str(group)] = chosen(names, shocks, "a shock")
        for shock in members[str(group)]:
            if owners.setdefault(shock, group) != group:
                raise ModelError(
                    f"{shock} is in both '{owners[shock]}' and '{group}', so the parts would not "
                    "add up. Keep it in one."
                )
    alone = {shock: [shock] for shock in shocks if shock not in owners}
    for group in members.keys() & {*alone, _INITIAL, _ERROR, _MEAN, _TOTAL}:
        raise ModelError(f"'{group}' already names another part. Give the group another name.")
    return members | alone
