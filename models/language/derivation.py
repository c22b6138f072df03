"""The passes for agents and trends as one step, and what later steps ask of its record."""

import random
from collections.abc import Collection, Mapping
from dataclasses import replace

from dsge.errors import ModelError, listing
from dsge.models.language.agents import with_conditions
from dsge.models.language.drift import without_drift
from dsge.models.language.lowering import number
from dsge.models.language.source import Entry, Equation, ModelSource
from dsge.models.language.tree import Name, Number, Place, as_text, names_in, unused_name
from dsge.models.language.trends import check_gross, detrended
from dsge.models.language.zeros import Zeros

_MOST_TRENDS = 12  # in a note


def derived(source: ModelSource) -> ModelSource:
    """The model as plain, stationary equations."""
    source = without_drift(detrended(with_conditions(source)))
    return Zeros(source).guarded() if source.index_sets.members else source


def rebalanced(source: ModelSource, *, anyway: bool = False) -> ModelSource:
    """After a change of values: derived anew, if its balance rested on the old ones."""
    if anyway or (source.derivation and source.derivation.rests_on):
        return derived(source.as_stated())
    return source


def may_change_form(source: ModelSource, values: Mapping[str, float]) -> bool:
    """Whether these values may take a weight to zero, or make a unit root drift."""
    old = (source.parameters.get(name) for name in values)
    leaves_zero = any(entry and entry.expression == Number(0) for entry in old)
    if source.linear and (leaves_zero or 1 in values.values()):
        return True
    return 0 in values.values() and bool(source.index_sets.members or source.derivation)


def with_growth_as_variables(source: ModelSource, known: Mapping[str, float]) -> ModelSource:
    """Each growth factor as a variable, whose leads and lags have their own period's parameters.

    `known` are the parameters and steady states, from which the new model starts.
    """
    stated, factors = source.as_stated(), source.derivation.factors if source.derivation else {}
    variables, equations = dict(stated.variables), dict(stated.equations)
    trends, known = dict(stated.trends), dict(known)
    for trend, entry in stated.trends.items():
        if not set(names_in(entry.expression)) & {*source.all_parameters(), *source.definitions}:
            continue
        name = unused_name(f"growth_{trend}", {*stated.timed, *source.all_parameters()})
        variables[name], trends[trend] = entry.place, Entry(Name(name), entry.place)
        equations[unused_name(name, equations)] = Equation(
            Name(name), entry.expression, entry.place
        )
        known[name] = number(factors[trend].expression, entry.place, known)
    if trends == stated.trends:
        return source
    places = {
        **source.variables,
        **variables,
        **{n: e.place for n, e in stated.calibration.items()},
    }
    guess = {name: Entry(Number(known[name]), place) for name, place in places.items()}
    return derived(
        replace(stated, variables=variables, equations=equations, trends=trends, guess=guess)
    )


def check_trends_kept(source: ModelSource, moving: Collection[str]) -> None:
    """A path cannot pass through a change of the trends by which it is measured."""
    for name, own in source.derivation.carried.items() if source.derivation else ():
        if moved := [used for used in names_in(own.trend) if used in moving]:
            raise ModelError(
                f"{source.file}: {name} carries the trend {as_text(own.trend)}, which would itself "
                f"change with {listing(moved)}, so there is no one detrended path. Compare the "
                "steady states with `dsge scenario`, or move a shock instead."
            )


def upsets_balance(source: ModelSource, values: Mapping[str, float]) -> bool:
    """Whether the detrended model stops being right once these parameters leave these values."""
    if source.derivation is None or source.derivation.rests_on is None:
        return False
    draw = random.Random(0)  # noqa: S311
    nearby = {name: x + draw.uniform(0.001, 0.002) * (abs(x) or 1) for name, x in values.items()}
    try:
        moved = rebalanced(source.with_values(nearby)).derivation
    except ModelError:
        return True
    return moved is None or moved.carried != source.derivation.carried


def check_balance_kept(source: ModelSource, values: Mapping[str, float]) -> None:
    if source.derivation and upsets_balance(source, values):
        alone = [name for name, x in values.items() if upsets_balance(source, {name: x})]
        raise ModelError(
            f"{source.derivation.rests_on}: this has a balanced path only at the present value of "
            f"{listing(alone or values)}, which therefore cannot be swept or estimated. Hold it "
            "fixed, or write the parameters that must move with it as formulas of it."
        )


def check_factors(source: ModelSource, known: Mapping[str, float]) -> None:
    """Refuse a growth rate given for a factor. `known` are parameters and steady states."""
    for entry in source.derivation.factors.values() if source.derivation else ():
        check_gross(number(entry.expression, entry.place, known), entry.place)


def trend_texts(source: ModelSource) -> dict[str, str]:
    """The trend of each variable and definition that has one."""
    carried = source.derivation.carried if source.derivation else {}
    return {name: as_text(own.trend) for name, own in carried.items()}


def trend_notes(source: ModelSource) -> list[str]:
    """What was removed from which variable, in words."""
    if source.derivation is None:
        return []
    groups: dict[str, list[str]] = {}
    for name, text in trend_texts(source).items():
        verb = "less" if source.derivation.carried[name].is_added else "divided by"
        groups.setdefault(f"{verb} {text}", []).append(name)
    parts = [f"{listing(names, 30)} {how}" for how, names in groups.items()]
    if parts[_MOST_TRENDS:]:
        parts[_MOST_TRENDS:] = ["and others, which `dsge steady` lists"]
    notes = [f"Detrended: {'; '.join(parts)}."] if parts else []
    if parts and source.linear:
        notes[0] += " Their responses are those of the levels."
    elif parts:
        notes[0] += " A level's response adds that of its trend: define its growth to see it."
    if mixed := source.derivation.mixed:
        notes.append(f"With no one trend, and so given at trends of 1: {listing(mixed, 30)}.")
    return notes


def growth_at_rest(source: ModelSource, known: Mapping[str, float]) -> dict[str, float]:
    """Each trend's factor, or its step if it is added. `known` are parameters and steady states."""
    carried = source.derivation.carried if source.derivation else {}
    formulas = dict.fromkeys(own.growth for own in carried.values())
    place = Place(source.file, None, "growth of a trend")
    values = {formula: number(formula, place, known) for formula in formulas}
    return {name: values[own.growth] for name, own in carried.items()}
