"""The passes for agents and trends as one step, and what later steps ask of its record."""

import random
from collections.abc import Mapping

from dsge.errors import ModelError, listing
from dsge.models.language.agents import with_conditions
from dsge.models.language.drift import without_drift
from dsge.models.language.lowering import number
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import Place, as_text
from dsge.models.language.trends import check_gross, detrended
from dsge.models.language.zeros import Zeros

_MOST_TRENDS = 12  # in a note


def derived(source: ModelSource) -> ModelSource:
    """The model as plain, stationary equations."""
    source = without_drift(detrended(with_conditions(source)))
    return Zeros(source).guarded() if source.index_sets.members else source


def rebalanced(source: ModelSource) -> ModelSource:
    """After a change of values: derived anew, if its balance rested on the old ones."""
    if source.derivation is None or source.derivation.rests_on is None:
        return source
    return derived(source.as_stated())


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
        notes[0] += " A level's response adds that of its trend: observe its growth to see it."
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
