"""A model as its author declared it. Every reader makes one, and every writer starts from one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from dsge.models.language.tree import Expression, Name, Number, Place

# The fields of a source that are one number each: the test of a value, and that test in words.
SETTINGS: dict[str, tuple[Callable[[float], bool], str]] = {
    "stable_radius": (lambda x: 0 < x < math.inf, "must be a positive number, such as 1.001"),
    "prior_truncation": (lambda x: 0 <= x < 0.5, "must be at least 0 and below 0.5"),
}


@dataclass(frozen=True)
class Entry:
    expression: Expression
    place: Place


@dataclass(frozen=True)
class Equation:
    """`left = right`. The place's subject is what messages call it, such as "equation 'euler'"."""

    left: Expression
    right: Expression
    place: Place


@dataclass(frozen=True)
class ModelSource:
    """The keys of a model file, parsed but not yet checked. Mappings keep the order of writing.

    `equations` without names of their own are keyed "1", "2", ... An entry of `static_equations`
    stands in for the equation of the same key in the steady state. `evaluated_once` maps a
    parameter to those whose values a Dynare file computed from it, and that do not follow it.
    `stable_radius` is the modulus below which a root is stable, if the file sets one, and
    `prior_truncation` the probability that is cut from each tail of every prior.
    """

    file: str
    name: str = ""
    description: str = ""
    parameters: Mapping[str, Entry] = field(default_factory=dict)
    variables: Mapping[str, Place] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    shocks: Mapping[str, Entry] = field(default_factory=dict)
    correlations: Mapping[tuple[str, str], Entry] = field(default_factory=dict)
    definitions: Mapping[str, Entry] = field(default_factory=dict)
    equations: Mapping[str, Equation] = field(default_factory=dict)
    static_equations: Mapping[str, Equation] = field(default_factory=dict)
    steady_state: Mapping[str, Entry] = field(default_factory=dict)
    guess: Mapping[str, Entry] = field(default_factory=dict)
    calibration: Mapping[str, Equation] = field(default_factory=dict)
    observables: Mapping[str, Entry] = field(default_factory=dict)
    observable_trends: Mapping[str, Entry] = field(default_factory=dict)
    measurement_errors: Mapping[str, Entry] = field(default_factory=dict)
    priors: Mapping[str, Entry] = field(default_factory=dict)
    data: Mapping[str, Entry] = field(default_factory=dict)
    linear: bool = False
    predetermined: Mapping[str, Place] = field(default_factory=dict)
    levels: Mapping[str, Place] = field(default_factory=dict)
    evaluated_once: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    stable_radius: float | None = None
    prior_truncation: float = 0.0

    def all_parameters(self) -> dict[str, Entry]:
        """The declared parameters, and those that shocks, correlations and targets make."""
        made = {
            **{name: Entry(Number(1.0), target.place) for name, target in self.calibration.items()},
            **{sd_name(name): entry for name, entry in self.shocks.items()},
            **{sd_name(name): entry for name, entry in self.measurement_errors.items()},
            **{correlation_name(pair): entry for pair, entry in self.correlations.items()},
        }
        return {**self.parameters, **{k: v for k, v in made.items() if k not in self.parameters}}

    def with_values(self, values: Mapping[str, float]) -> ModelSource:
        """The model with these parameters as plain numbers, their formulas and targets dropped."""

        def updated(name: str, entry: Entry) -> Entry:
            refers_to_declared = entry.expression == Name(name)
            if name not in values or refers_to_declared:
                return entry
            return Entry(Number(float(values[name])), entry.place)

        undeclared = {n: e for n, e in self.all_parameters().items() if n in self.calibration}
        parameters = {**self.parameters, **{n: e for n, e in undeclared.items() if n in values}}
        return replace(
            self,
            parameters={name: updated(name, entry) for name, entry in parameters.items()},
            shocks={n: updated(sd_name(n), entry) for n, entry in self.shocks.items()},
            measurement_errors={
                n: updated(sd_name(n), entry) for n, entry in self.measurement_errors.items()
            },
            correlations={
                pair: updated(correlation_name(pair), e) for pair, e in self.correlations.items()
            },
            calibration={n: target for n, target in self.calibration.items() if n not in values},
            steady_state={n: entry for n, entry in self.steady_state.items() if n not in values},
            guess={n: entry for n, entry in self.guess.items() if n not in values},
        )


def sd_name(shock_or_observable: str) -> str:
    return f"sd_{shock_or_observable}"


def correlation_name(pair: tuple[str, str]) -> str:
    return f"corr_{pair[0]}_{pair[1]}"
