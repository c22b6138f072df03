"""Checks on what a model declares: each name once, and every reference to one that exists."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from dsge.errors import ModelError, listing, suggestion
from dsge.models.language import limits
from dsge.models.language.source import Entry, ModelSource, sd_name
from dsge.models.language.syntax import NAME
from dsge.models.language.tree import Name, Place, names_in


def check_size(file: str, variables: int) -> None:
    if variables > limits.VARIABLES:
        raise ModelError(
            f"{file} is past the limit of {limits.VARIABLES:,} variables: it has {variables:,}. "
            "Join sectors, or substitute out variables with two indices."
        )


def check_declarations(source: ModelSource) -> None:
    if not source.variables or not source.equations:
        key = "equations" if source.variables else "variables"
        raise ModelError(f"{source.file} has no '{key}'. Add that key; 'dsge new rbc' shows how.")
    check_size(source.file, len(source.variables))
    _check_targets(source)
    _check_distinct(source)
    _check_references(source)
    _check_correlations(source)


def with_known_labels(source: ModelSource) -> ModelSource:
    """A label for no name is an error in the last file, and is left over in one that it extends."""
    known = dict.fromkeys(
        [*source.variables, *source.definitions, *source.shocks, *source.observables]
    )
    for name, place in source.label_places.items():
        if name not in known and place.depth == len(source.folders) - 1:
            raise ModelError(
                f"{place}: '{name}' is not a variable, definition, shock or observable, so it "
                f"takes no label. {suggestion(name, known)}"
            )
    labels = {name: source.labels[name] for name in known if name in source.labels}
    return replace(source, labels=labels, label_places={})


def _places(entries: Mapping[str, Entry]) -> dict[str, Place]:
    return {name: entry.place for name, entry in entries.items()}


def _check_targets(source: ModelSource) -> None:
    for name, target in source.calibration.items():
        if name in source.variables or name in source.definitions:
            raise ModelError(
                f"{target.place}: '{name}' is a variable. Before the colon goes the parameter "
                "that is to meet the target, as in 'chi: h = 1/3'."
            )


def _check_distinct(source: ModelSource) -> None:
    declared: dict[str, str] = {}
    kinds = {
        "a variable": source.variables,
        "a shock": _places(source.shocks),
        "a definition": _places(source.definitions),
        "a parameter": _places(source.all_parameters()),
        "an observable": _places(source.observables),
    }
    for kind, places in kinds.items():
        for name, place in places.items():
            if not re.fullmatch(NAME, name):
                raise ModelError(
                    f"{place}: '{name}' is not a name. Use letters, digits and '_', starting "
                    "with a letter."
                )
            shares = kind == "an observable" and declared.get(name) != "a shock"
            if name in declared and not shares:
                raise ModelError(f"{place}: '{name}' is {declared[name]} and {kind}. Rename one.")
            declared[name] = kind
    for name, entry in source.sizes().items():
        if name in source.parameters and entry.expression != Name(name):
            raise ModelError(
                f"{entry.place}: this makes the parameter '{name}', which is also declared "
                f"({source.parameters[name].place}). Remove that one, or write '{name}' here."
            )


def _check_references(source: ModelSource) -> None:
    unknowns = [*source.variables, *source.calibration]
    rules: list[tuple[Mapping[str, Place], Collection[str], str]] = [
        (source.predetermined, source.variables, "a variable"),
        (source.levels, [*source.variables, *source.definitions], "a variable"),
        (_places(source.guess), unknowns, "a variable"),
        (_places(source.measurement_errors), source.observables, "an observable"),
        (_places(source.observable_trends), source.observables, "an observable"),
        (_places(source.data), source.observables, "an observable"),
        (_places(source.priors), source.all_parameters(), "a parameter"),
        ({n: e.place for n, e in source.static_equations.items()}, source.equations, "an equation"),
    ]
    used = {
        name
        for entry in (*source.steady_state.values(), *source.guess.values())
        for name in names_in(entry.expression)
    }
    helpers = used - {*source.all_parameters(), *source.shocks, *source.definitions}
    closed = {n: place for n, place in _places(source.steady_state).items() if n not in helpers}
    for places, known, kind in [*rules, (closed, unknowns, "a variable")]:
        for name, place in places.items():
            if name not in known:
                advice = suggestion(name, known)
                if sd_name(name) in known:
                    advice = f"For its standard deviation, write '{sd_name(name)}'."
                raise ModelError(f"{place}: '{name}' is not {kind}. {advice}")


def _check_correlations(source: ModelSource) -> None:
    for pair, entry in source.correlations.items():
        for name in pair:
            if name not in source.shocks:
                advice = suggestion(name, source.shocks)
                raise ModelError(f"{entry.place}: '{name}' is not a shock. {advice}")
        if pair[::-1] in source.correlations:
            raise ModelError(f"{entry.place}: {listing(pair)} must be two shocks, paired once.")
