"""From what a user names (a model with data, a fit or a run folder) to a study."""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, TypeAlias
from weakref import WeakKeyDictionary

import pandas as pd

from dsge._api.model import Model, load
from dsge._api.selection import is_run
from dsge._api.study import Study, check_size, checked_level
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, EstimationError, count, warn
from dsge.estimation.analysis.ensemble import Ensemble, solutions_at
from dsge.estimation.observations import observations
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynamics.solution import FirstOrder

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

Subject: TypeAlias = "Model | Fit | str | os.PathLike[str]"

MOST_DRAWS = 100_000
# Solving is most of the work, and one fit is usually asked several things in a row.
_SOLVED: WeakKeyDictionary[Fit, tuple[int, Ensemble, Counter[Cause]]] = WeakKeyDictionary()


def opened(subject: Subject) -> Model | Fit:
    """A folder is a run, unless it holds none and a shipped model has its name."""
    if isinstance(subject, Model):
        return subject
    if isinstance(subject, str | os.PathLike) and not is_run(subject):
        return load(subject)
    from dsge._api.estimation import Fit, load_run

    if isinstance(subject, str | os.PathLike):
        return load_run(subject)
    if not isinstance(subject, Fit):
        raise DsgeError(
            f"Expected a model, a fit or the folder of a run, not a {type(subject).__name__}."
        )
    return subject


def model_of(subject: Model | Fit) -> Model:
    return subject if isinstance(subject, Model) else subject.model


def study_of(subject: Model | Fit, draws: int, level: float) -> Study:
    level, draws = checked_level(level), count(draws, "draws", 2, MOST_DRAWS)
    if isinstance(subject, Model):
        return Study(subject, subject.solve()._study.ensemble, level=level)
    if subject not in _SOLVED or _SOLVED[subject][0] != draws:
        _SOLVED[subject] = (draws, *_solved(subject, draws))
    _, ensemble, failures = _SOLVED[subject]
    notes = [f"From {len(ensemble):,} posterior draws."]
    if failures:
        causes = "; ".join(f"{cause.words} ({number})" for cause, number in failures.items())
        notes.append(f"Draws that had to be left out: {causes}.")
        warn(notes[-1])
    for message in caution(subject):
        warn(message)  # A saved figure carries no notes.
    return Study(subject.model, ensemble, True, level, (*caution(subject), *notes))


def caution(subject: Model | Fit) -> list[str]:
    """The note that leads every result from a run that has not converged."""
    if isinstance(subject, Model) or subject.converged:
        return []
    return ["The run has NOT CONVERGED: do not rely on these figures."]


def data_of(
    subject: Model | Fit, data: DataSource | None, first: PeriodLike | None, last: PeriodLike | None
) -> pd.DataFrame:
    """The observables made from `data`, or else those on which a run was estimated."""
    if data is not None:
        return observations(model_of(subject)._baseline.source, data, first=first, last=last)
    if isinstance(subject, Model):
        raise DsgeError(
            f"{subject.name} is a model, so this needs data too. Name a data file after it, or "
            "name the folder of a run instead."
        )
    if first is not None or last is not None:
        raise DsgeError("A run keeps its own sample. To choose another, name the data as well.")
    return subject.data


def solved_at(model: Model, values: pd.DataFrame) -> list[FirstOrder | Cause]:
    """The solution at each row of `values`, or the cause of its lack."""
    family = model._baseline.family(values.columns)
    layout = linearization_of(family.system, "all")
    check_size(len(values), len(layout.names), len(layout.states) + len(layout.shocks))
    return list(solutions_at(family, values.to_numpy()))


def _solved(fit: Fit, draws: int) -> tuple[Ensemble, Counter[Cause]]:
    found = solved_at(fit.model, fit.draws(draws))
    failures = Counter(each for each in found if isinstance(each, Cause))
    if failures.total() > len(found) / 2:
        raise EstimationError(
            f"Most draws of this run have no solution ({failures.most_common(1)[0][0].words}), "
            "so they do not belong to its model. Estimate it again."
        )
    return Ensemble.of([each for each in found if not isinstance(each, Cause)]), failures
