"""The report of a run, or of a model with its data: its chapters, and where it goes."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dsge._api import dynamics
from dsge._api.arguments import Names
from dsge._api.checks import checked_fit, identify
from dsge._api.dynamics import by_variable
from dsge._api.histories import decomposed, forecasted, smoothed
from dsge._api.model import Model, as_model, load
from dsge._api.simulated import keeps_label
from dsge._api.statics import sweep
from dsge._api.subjects import Past, Subject, model_of, opened
from dsge._files import write_atomically
from dsge._output.progress import progress_bar
from dsge._output.report.figures import pictures
from dsge._output.report.mathml import formula
from dsge._output.report.page import Chapter, Formulas, Headline, page
from dsge._output.result import Result
from dsge.data import origin
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, SolutionError, listing
from dsge.estimation.priors import read_priors
from dsge.estimation.runs import DATA, MODEL, current_versions
from dsge.estimation.workers import Scheduler
from dsge.models.language.derivation import trend_notes, upsets_balance
from dsge.models.language.source import Entry, Equation
from dsge.models.language.tree import Name, as_text, names_in
from dsge.models.loading import shipped_models, shipped_title
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

_FEATURED, _MOST_SHOCKS, _MOST_PANELS = 9, 12, 12
_RESPONSE_PERIODS, _FORECAST_PERIODS = 40, 12
_MOST_SERIES = 16
_PARAMETERS, _VARIABLES, _POINTS, _CURVE_DRAWS = 3, 4, 21, 200
_SENSITIVITY = "Sensitivity of the steady state"
_STILL = 1e-8


@keeps_label
def report(
    model: Subject,
    data: DataSource | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    variables: Names = None,
    groups: Mapping[str, Names] | None = None,
    statics: Model | str | os.PathLike[str] | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: bool = True,
) -> Path:
    """Write one self-contained HTML file with everything about a run, and return its path.

    The arguments not listed are those of `smooth`.

    Args:
        out: The file. By default report.html: in a run's folder, where it is always replaced, or
            else in the current one.
        overwrite: Replace a file that is already at `out`.
        variables: Those to feature; by default up to nine, first the ones behind the observables.
        groups: Shocks to join in the historical decomposition, as in `decompose`.
        statics: A model for the sensitivity curves, which takes the draws by the parameters' names.
        progress: Show a progress bar on standard error.
    """
    subject = opened(model)
    path = _destination(model, subject, out, overwrite)
    fit = None if isinstance(subject, Model) else subject
    if fit is not None and data is not None:
        raise DsgeError("A run is reported on the data of its estimation. Leave DATA out.")
    companion = None if statics is None else as_model(statics)
    with progress_bar("Report", progress) as advance:
        past = Past.of(subject, data, first, last, draws, level, seed, jobs, scheduler)
        advance(0.25, "")
        featured = _featured(past, variables)
        chapters = [
            _equations(past),
            _sample(past),
            *([] if fit is None else [_posterior(fit, level)]),
            _responses(past, featured),
            _decompositions(past, featured, groups, chosen=bool(variables)),
            _forecasts(past),
            _sensitivity(subject, companion, featured, past, draws),
            _checks(subject, past, draws),
            _reproduction(fit, past, draws),
        ]
        advance(0.6, "")
        figures = pictures([each for chapter in chapters for each in chapter.results], jobs=jobs)
    title, verdict = past.draws.system.name, _verdict(fit)
    write_atomically(path, page(title, chapters, figures, verdict))
    return path


def _destination(
    named: Subject, subject: Model | Fit, out: str | os.PathLike[str] | None, overwrite: bool
) -> Path:
    if out is None and isinstance(named, str | os.PathLike) and not isinstance(subject, Model):
        return Path(named).expanduser() / "report.html"
    path = Path("report.html" if out is None else out).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise DsgeError(f"The report is one file, so end {path} in .html.")
    if path.exists() and not overwrite:
        raise DsgeError(f"{path} exists. Name another file with --out, or add --overwrite.")
    return path


def _verdict(fit: Fit | None) -> Headline:
    if fit is None:
        return Headline(True, "Not estimated.", "Everything here is at the model's own values.")
    headline, _, rest = fit.verdict.partition(": ")
    return Headline(fit.converged, f"{headline}:" if rest else headline, rest)


def _equations(past: Past) -> Chapter:
    baseline, system = past.draws.baseline, past.draws.system
    source, timed = baseline.source, {*system.outputs, *system.shocks, *system.observables}

    def balances(title: str, written: Mapping[str, Equation], dated: set[str]) -> Formulas:
        return Formulas(title, [(k, formula(e.left, e.right, dated)) for k, e in written.items()])

    def named(title: str, entries: Mapping[str, Entry]) -> Formulas:
        rows = [(key, formula(Name(key), e.expression, timed)) for key, e in entries.items()]
        return Formulas(title, rows)

    blocks = [
        balances("Equilibrium", source.equations, timed),
        named("Definitions", source.definitions),
        named("Observables", source.observables),
        balances("Calibration targets, in the steady state", source.calibration, set()),
    ]
    text = [source.description, "A lead is an expectation, and a bar marks a steady state."]
    text += trend_notes(source)
    if source.predetermined:
        text.append(f"Dated here at the start of the period: {listing(source.predetermined, 30)}.")
    levels = pd.Series(baseline.steady_state, name="steady state").rename_axis("variable")
    variables = levels.to_frame().assign(meaning=[source.labels.get(n, "") for n in levels.index])
    parameters = pd.DataFrame({"value": baseline.parameters}).rename_axis("parameter")
    parameters["has a prior"] = parameters.index.isin(list(source.priors))
    tables = {"variables": variables, "parameters": parameters}
    return Chapter(
        "The model",
        text=list(filter(None, text)),
        formulas=[block for block in blocks if block.rows],
        results=[Result("Values in the model file", tables, shown=[])],
    )


def _sample(past: Past) -> Chapter:
    data, recipes = past.data, past.draws.baseline.source.data
    summary = pd.DataFrame({"values": data.count(), "mean": data.mean(), "std": data.std()})
    summary.loc[summary["mean"].abs() < 1e-12 * summary["std"], "mean"] = 0.0  # if demeaned
    if recipes:
        summary["formula"] = [as_text(recipes[n].expression) if n in recipes else "" for n in data]
    shown = dict.fromkeys(data.columns[:_MOST_SERIES], "data")
    draw = by_variable(past.draws, "histories.draw_data", shown, data)
    tables = {"summary": summary.rename_axis("observable"), "observations": data}
    source = f", from {data.attrs['source']}" if data.attrs.get("source") else ""
    return Chapter(
        "Data",
        text=[f"{len(data)} periods, {data.index[0]} to {data.index[-1]}{source}."],
        results=[Result("Data", tables, draw=draw, shown=["summary"])],
    )


def _reproduction(fit: Fit | None, past: Past, draws: int) -> Chapter:
    flags = f"--draws {draws} --level {past.draws.level:g} --seed {past.seed}"
    facts = {f"{name} (report)": version for name, version in current_versions().items()}
    if fit is None:
        data = past.data.assign(**{origin.COLUMN: origin.LABEL} if origin.read_simulated() else {})
        files = {MODEL: past.draws.baseline.to_yaml(), DATA: data.to_csv()}
        commands = [f"dsge report {MODEL} {DATA} {flags}"]
    else:
        files = {name: fit._run.inputs.files()[name] for name in (MODEL, DATA)}
        commands = [
            f"dsge estimate {MODEL} {DATA} --out run {_flags(asdict(fit._settings))}",
            f"dsge report run {flags}",
        ]
        used = fit._provenance["versions"]
        facts = {"seed": str(fit._settings.seed), **used} | {
            key: value for key, value in facts.items() if used.get(key.split()[0]) != value
        }
    for name, text in files.items():
        facts[f"SHA-256 of {name}"] = hashlib.sha256(text.encode()).hexdigest()
    table = pd.DataFrame({"value": facts}).rename_axis("item")
    return Chapter(
        "How to reproduce this",
        text=["Save the two files, which are inside this page, and run:"],
        commands=commands,
        files=files,
        results=[Result("Versions, seed and hashes", {"provenance": table})],
    )


def _flags(settings: Mapping[str, object]) -> str:
    given = {f"--{key.replace('_', '-')}": value for key, value in settings.items()}
    words = (
        flag if value is True else f"{flag} {value}".removesuffix(".0")
        for flag, value in given.items()
        if value is not False and value is not None
    )
    return " ".join(words)


def _featured(past: Past, variables: Names) -> list[str]:
    """Those asked for; or the variables behind the observables, a definition, and the rest."""
    if variables:
        return past.outputs(variables, "log")[0].names
    system, outputs = past.draws.system, past.outputs(None, "log")[0]
    written = system.source.observables.values()
    behind = [name for entry in written for name in names_in(entry.expression)]
    variances = outputs.of(past.draws.first.space).forecast_variances([_RESPONSE_PERIODS])
    moves = variances[0].sum(axis=1) > 1e-24
    usable = {name for name, moving in zip(outputs.names, moves, strict=True) if moving}
    ranked = dict.fromkeys([*behind, *list(system.definitions)[:1], *system.outputs])
    return [name for name in ranked if name in usable][:_FEATURED] or past.observables


def _posterior(fit: Fit, level: float) -> Chapter:
    summary = fit.summary(level=level)
    summary.notes = tuple(note for note in summary.notes if note != fit.verdict)
    title = "Priors and posteriors"
    return Chapter(title, results=[_part(summary, title), _part(fit.traces(), "Traces")])


def _responses(past: Past, names: list[str]) -> Chapter:
    draws, parts = past.draws, []
    shocks, labels = draws.system.shocks, draws.system.labels
    for shock in shocks[:_MOST_SHOCKS]:
        result = dynamics.responses(draws, _RESPONSE_PERIODS, shock, names, "log")
        title = f"Responses to {labels.get(shock, shock)}"
        parts.append(_part(result, title, notes=[], variables=names))
    text = [*result.notes] if parts else ["The model has no shocks."]
    if rest := shocks[_MOST_SHOCKS:]:
        text.append(f"For {listing(rest)}, use the command dsge irf.")
    return Chapter("Impulse responses", text=[" ".join(text)], results=parts)


def _decompositions(
    past: Past, names: list[str], groups: Mapping[str, Names] | None, *, chosen: bool
) -> Chapter:
    shocks = past.draws.system.shocks
    explained = names if chosen else past.observables[:_MOST_PANELS]
    history = decomposed(past, groups, explained, "log")
    parts = [
        _part(smoothed(past, names, None, "log"), "Smoothed variables", past),
        _part(history, "Historical decomposition", past, variables=explained),
    ]
    if shocks:
        smoothed_shocks = smoothed(past, None, shocks[:_MOST_PANELS], "log")
        shares = dynamics.variance_decomposition(past.draws, dynamics.HORIZONS, explained)
        parts.insert(1, _part(smoothed_shocks, "Smoothed shocks", past))
        parts.append(_part(shares, "Variance decomposition", past, shown=[], variables=explained))
    return Chapter("History and decompositions", text=[" ".join(past.notes())], results=parts)


def _forecasts(past: Past) -> Chapter:
    names = past.observables[:_MOST_PANELS]
    result = forecasted(past, _FORECAST_PERIODS, names, "log", {})
    return Chapter("Forecasts", results=[_part(result, "Forecasts", past, variables=names)])


def _checks(subject: Model | Fit, past: Past, draws: int) -> Chapter:
    fit, names = checked_fit(past, draws), past.observables[:_MOST_PANELS]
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


def _sensitivity(
    subject: Model | Fit, companion: Model | None, featured: list[str], past: Past, draws: int
) -> Chapter:
    """Curves from `companion`, or else from the model or from a shipped variant of it."""
    own, ranges = model_of(subject), _ranges(subject)
    text = []
    for model in [companion] if companion else _candidates(own):
        parameters, variables = _most_sensitive(model, ranges, featured)
        if parameters:
            break
        if model is own or model is companion:
            text.append(
                f"The steady state of {model.name} does not move with the parameters that are "
                "estimated, so its curves would be flat."
            )
    else:
        return Chapter(
            _SENSITIVITY, text=[*text, "To draw them from another model, use --statics."]
        )
    if model is not own:
        text.append(f"These curves are from {model.name}, whose parameters have the same names.")
    text.append(
        "Shown are the parameters that move these variables most, each over its plausible range. "
        "For others, use the command dsge sweep."
    )
    result = sweep(
        model,
        {name: ranges[name] for name in parameters},
        variables=variables,
        run=None if isinstance(subject, Model) else subject,
        draws=min(draws, _CURVE_DRAWS),
        level=past.draws.level,
        jobs=past.draws.jobs,
        scheduler=past.draws.scheduler,
    )
    part = Result(_SENSITIVITY, result.tables, notes=result.notes, draw=result._draw, shown=[])
    return Chapter(_SENSITIVITY, text=[" ".join(text)], results=[part])


def _candidates(own: Model) -> Iterator[Model]:
    """The model, then shipped variants of the same work: those named like "Its name, Section 5"."""
    yield own
    for name in shipped_models():
        if shipped_title(name).startswith(f"{own.name}, "):
            yield load(name)


def _ranges(subject: Model | Fit) -> dict[str, Floats]:
    """98% of the posterior, 90% of the prior, or else a tenth on either side of the value."""
    if not isinstance(subject, Model):
        ends = subject.draws(2000).quantile([0.01, 0.99]).to_dict("list")
    else:
        priors, values = read_priors(subject._baseline.source), subject.parameters
        names = priors.names or subject._baseline.system.free
        ends = {name: [0.9 * values[name], 1.1 * values[name]] for name in names}
        for prior in priors.marginals:
            if prior.name not in priors.flat:
                ends[prior.name] = prior.quantile(np.array([0.05, 0.95]))
    return {name: np.linspace(min(pair), max(pair), _POINTS) for name, pair in ends.items()}


def _most_sensitive(
    model: Model, ranges: dict[str, Floats], featured: list[str]
) -> tuple[list[str], list[str]]:
    """Parameters, and the variables that they move. Authors define what they care about first."""
    baseline = model._baseline
    names = [name for name in ranges if name in baseline.system.parameters]
    names = [n for n in names if not upsets_balance(baseline.source, {n: baseline.parameters[n]})]
    if not names:
        return [], []
    family, spans = baseline.family(names, hold_calibrated=True), {}
    for column, name in enumerate(names):
        values = np.tile(family.origin[family.columns], (6, 1))
        values[1:, column] = ranges[name][:: _POINTS // 4]
        levels = pd.DataFrame(family.levels(family.steady_states(values).points))
        spans[name] = (levels.max() - levels.min()) / np.maximum(levels.abs().max(), 1e-6)
    effects = pd.DataFrame(spans).set_axis(model.variables)
    moving = effects.index[effects.max(axis=1) > _STILL]
    ranked = dict.fromkeys([*list(baseline.system.definitions)[:2], *featured, *moving])
    variables = [name for name in ranked if name in moving][:_VARIABLES]
    effects = effects.loc[variables]
    weights = effects.div(effects.max(axis=1), axis=0).sum()[effects.max() > _STILL]
    return list(weights.nlargest(_PARAMETERS).index), variables
