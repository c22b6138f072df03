"""The chapters that say what was done: the model, the data, and how to do it again."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import pandas as pd

from dsge._api.analysis.past import Past
from dsge._output.report.mathml import formula
from dsge._output.report.page import Chapter, Formulas, Verdict
from dsge._output.result import Result
from dsge.data import origin
from dsge.errors import listing
from dsge.estimation.runs import DATA, MODEL, current_versions
from dsge.models.language.printing import as_text
from dsge.models.language.source import Entry, Equation
from dsge.models.language.tree import Name

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

_MOST_PANELS = 16


def verdict(fit: Fit | None) -> Verdict:
    if fit is None:
        return Verdict(True, "Not estimated.", "Everything here is at the model's own values.")
    headline, _, rest = fit.verdict.partition(": ")
    return Verdict(fit.converged, f"{headline}:" if rest else headline, rest)


def equations(past: Past) -> Chapter:
    model = past.study.model
    source = model._baseline.source
    timed = {*model.variables, *model.shocks, *model.observables}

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
    if source.predetermined:
        text.append(f"Dated here at the start of the period: {listing(source.predetermined, 30)}.")
    levels = pd.Series(model._baseline.steady_state, name="steady state").rename_axis("variable")
    variables = levels.to_frame().assign(meaning=[source.labels.get(n, "") for n in levels.index])
    parameters = pd.DataFrame({"value": model.parameters}).rename_axis("parameter")
    parameters["has a prior"] = parameters.index.isin(list(source.priors))
    tables = {"variables": variables, "parameters": parameters}
    return Chapter(
        "The model",
        text=list(filter(None, text)),
        formulas=[block for block in blocks if block.rows],
        results=[Result("Values in the model file", tables, shown=[])],
    )


def sample(past: Past) -> Chapter:
    data, recipes = past.data, past.study.model._baseline.source.data
    summary = pd.DataFrame({"values": data.count(), "mean": data.mean(), "std": data.std()})
    summary.loc[summary["mean"].abs() < 1e-12 * summary["std"], "mean"] = 0.0  # if demeaned
    if recipes:
        summary["formula"] = [as_text(recipes[n].expression) if n in recipes else "" for n in data]
    shown = dict.fromkeys(data.columns[:_MOST_PANELS], "data")
    draw = past.study.figure("histories", "draw_data", shown, data)
    tables = {"summary": summary.rename_axis("observable"), "observations": data}
    origin = f", from {data.attrs['source']}" if data.attrs.get("source") else ""
    return Chapter(
        "Data",
        text=[f"{len(data)} periods, {data.index[0]} to {data.index[-1]}{origin}."],
        results=[Result("Data", tables, draw=draw, shown=["summary"])],
    )


def reproduction(fit: Fit | None, past: Past, draws: int) -> Chapter:
    flags = f"--draws {draws} --level {past.study.level:g} --seed {past.seed}"
    facts = {f"{name} (report)": version for name, version in current_versions().items()}
    if fit is None:
        data = past.data.assign(**{origin.COLUMN: origin.LABEL} if origin.read_simulated() else {})
        files = {MODEL: past.study.model._baseline.to_yaml(), DATA: data.to_csv()}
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
