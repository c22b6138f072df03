"""Changes to every expression of a model."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from dsge.models.language.source import Entry, Equation, ModelSource
from dsge.models.language.tree import Expression

Rule = Callable[[Expression], Expression]


def mapped_entries(entries: Mapping[str, Entry], rule: Rule) -> dict[str, Entry]:
    return {name: Entry(rule(entry.expression), entry.place) for name, entry in entries.items()}


def mapped_equations(equations: Mapping[str, Equation], rule: Rule) -> dict[str, Equation]:
    return {key: Equation(rule(e.left), rule(e.right), e.place) for key, e in equations.items()}


def mapped(source: ModelSource, rule: Rule) -> ModelSource:
    """The model with `rule` applied to its formulas and equations, but not to priors or data."""
    return replace(
        source,
        parameters=mapped_entries(source.parameters, rule),
        definitions=mapped_entries(source.definitions, rule),
        steady_state=mapped_entries(source.steady_state, rule),
        observables=mapped_entries(source.observables, rule),
        observable_trends=mapped_entries(source.observable_trends, rule),
        equations=mapped_equations(source.equations, rule),
        static_equations=mapped_equations(source.static_equations, rule),
        calibration=mapped_equations(source.calibration, rule),
    )
