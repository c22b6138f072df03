"""The chapters that say what was found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from dsge._api import variances
from dsge._api.analysis import over_draws
from dsge._api.analysis.checks import checked_fit
from dsge._api.analysis.decomposition import decomposed
from dsge._api.analysis.forecasting import forecasted
from dsge._api.analysis.identification import identify
from dsge._api.analysis.past import Past
from dsge._api.analysis.smoothing import smoothed
from dsge._api.model import Model
from dsge._api.selection import Names
from dsge._output.report.page import Chapter
from dsge._output.result import Result
from dsge.errors import SolutionError, listing
from dsge.models.language.tree import names_in

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

_FEATURED, _MOST_SHOCKS, _MOST_PANELS = 9, 12, 12
_RESPONSE_PERIODS, _FORECAST_PERIODS = 40, 12


def featured(past: Past, variables: Names) -> list[str]:
    """Those asked for; or the variables behind the observables, a definition, and the rest."""
    if variables:
        return past.outputs(variables, "log")[0].names
    model, outputs = past.study.model, past.outputs(None, "log")[0]
    source = model._baseline.source
    behind = [name for entry in source.observables.values() for name in names_in(entry.expression)]
    moves = outputs.stack.forecast_variances([_RESPONSE_PERIODS])[0, 0].sum(axis=1) > 1e-24
    usable = {name for name, moving in zip(outputs.names, moves, strict=True) if moving}
    ranked = dict.fromkeys([*behind, *list(source.definitions)[:1], *model.variables])
    return [name for name in ranked if name in usable][:_FEATURED] or model.observables


def posterior(fit: Fit, level: float) -> Chapter:
    summary = fit.summary(level=level)
    summary.notes = tuple(note for note in summary.notes if note != fit.verdict)
    title = "Priors and posteriors"
    return Chapter(title, results=[_part(summary, title), _part(fit.traces(), "Traces")])


def responses(past: Past, names: list[str]) -> Chapter:
    study, parts = past.study, []
    shocks, labels = study.model.shocks, study.model._baseline.source.labels
    for shock in shocks[:_MOST_SHOCKS]:
        if study.over_draws:
            result = over_draws.responses(study, _RESPONSE_PERIODS, shock, names, "log")
        else:
            result = study.model.solve().irf(_RESPONSE_PERIODS, shocks=shock, variables=names)
        title = f"Responses to {labels.get(shock, shock)}"
        parts.append(_part(result, title, notes=[], variables=names))
    text = [*result.notes] if parts else ["The model has no shocks."]
    if rest := shocks[_MOST_SHOCKS:]:
        text.append(f"For {listing(rest)}, use the command dsge irf.")
    return Chapter("Impulse responses", text=[" ".join(text)], results=parts)


def decompositions(
    past: Past, names: list[str], groups: Mapping[str, Names] | None, *, chosen: bool
) -> Chapter:
    model = past.study.model
    explained = names if chosen else model.observables[:_MOST_PANELS]
    history = decomposed(past, groups, explained, "log")
    parts = [
        _part(smoothed(past, names, None, "log"), "Smoothed variables", past),
        _part(history, "Historical decomposition", past, variables=explained),
    ]
    if model.shocks:
        shocks = smoothed(past, None, model.shocks[:_MOST_PANELS], "log")
        shares = variances.variance_decomposition(past.study, variances.HORIZONS, explained)
        parts.insert(1, _part(shocks, "Smoothed shocks", past))
        parts.append(_part(shares, "Variance decomposition", past, shown=[], variables=explained))
    return Chapter("History and decompositions", text=[" ".join(past.notes())], results=parts)


def forecasts(past: Past) -> Chapter:
    names = past.study.model.observables[:_MOST_PANELS]
    result = forecasted(past, _FORECAST_PERIODS, names, "log", {})
    return Chapter("Forecasts", results=[_part(result, "Forecasts", past, variables=names)])


def checks(subject: Model | Fit, past: Past, draws: int) -> Chapter:
    fit, names = checked_fit(past, draws), past.study.model.observables[:_MOST_PANELS]
    errors = Result("", {key: fit.tables[key] for key in ("errors", "one_step")}, draw=fit._draw)
    moments = Result("", {"moments": fit.tables["moments"]}, draw=fit._draw, shown=[])
    first, *rest = fit.notes[len(past.notes()) :]
    parts = [
        _part(errors, "One-step forecasts", notes=[first], variables=names),
        _part(moments, "Moments of the data and of the model", notes=rest, table="moments"),
    ]
    text = []
    try:
        found = identify(subject, periods=max(len(past.data), 2), draws=0, progress=False)
        parts.append(_part(found, "Identification", past, shown=["ranks"]))
    except SolutionError as fault:
        text.append(f"Identification could not be tested. {fault}")
    return Chapter("Fit and identification", text=text, results=parts)


def _part(
    result: Result,
    title: str,
    past: Past | None = None,
    *,
    notes: Sequence[str] | None = None,
    shown: Sequence[str] | None = None,
    **options: Any,
) -> Result:
    """The result under a short title, without the notes that all results of `past` share."""
    shared = past.notes() if past else []
    return Result(
        title,
        result.tables,
        notes=[note for note in (result.notes if notes is None else notes) if note not in shared],
        draw=None if result._draw is None else partial(result._draw, **options),
        shown=result._shown if shown is None else shown,
    )
