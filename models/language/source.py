"""A model as its author declared it, and the faults that show before any name has a meaning."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from dsge.errors import ModelError
from dsge.models.language.indices import IndexSets
from dsge.models.language.tree import Call, Expression, Name, Number, Place, Rule, names_in, walk

# The fields of a source that are one number each: the test of a value, and that test in words.
SETTINGS: dict[str, tuple[Callable[[float], bool], str]] = {
    "stable_radius": (lambda x: 0 < x < math.inf, "must be a positive number, such as 1.001"),
    "prior_truncation": (lambda x: 0 <= x < 0.5, "must be at least 0 and below 0.5"),
}

# The fields of a source that change with the values of its parameters, beside those and targets.
_FOLLOW_VALUES = (
    *("shocks", "correlations", "measurement_errors", "steady_state", "guess", "priors"),
    "before_counting",
)
_FORMULA_KEYS = (
    *("parameters", "shocks", "correlations", "definitions", "equations", "static_equations"),
    *("steady_state", "guess", "calibration", "observables", "observable_trends"),
    *("measurement_errors", "trends"),
)

# A list, as the arguments of a call, and a mapping, as its options. No text parses to these names.
IN_ORDER, BY_LABEL = "[]", "{}"


@dataclass(frozen=True)
class Entry:
    """One formula, such as a parameter's value or a prior."""

    expression: Expression
    place: Place


@dataclass(frozen=True)
class Equation:
    """`left = right`. The place's subject is what messages call it, such as "equation 'euler'"."""

    left: Expression
    right: Expression
    place: Place


@dataclass(frozen=True)
class TableFile:
    """A file of values, with the options of a `Reading`."""

    name: str
    options: Mapping[str, str]
    place: Place


@dataclass(frozen=True)
class Agent:
    """A problem. `choices` holds each name as it was written, and `constraints` go by multiplier.

    One that is not whole amends another, from which it takes the constraints `dropped`.
    """

    place: Place
    objective: Entry | None = None
    minimizes: bool = False
    discount: Entry | None = None
    choices: Mapping[str, Entry] = field(default_factory=dict)
    constraints: Mapping[str, Equation] = field(default_factory=dict)
    dropped: Mapping[str, Place] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        return bool(self.objective and self.choices)

    def over(self, base: Agent | None) -> Agent:
        """This problem, with what it lacks taken from `base`."""
        if base is None or self.is_whole:
            return self
        kept = {key: e for key, e in base.constraints.items() if key not in self.dropped}
        gone = {key: place for key, place in self.dropped.items() if key not in base.constraints}
        return Agent(
            self.place,
            self.objective or base.objective,
            self.minimizes if self.objective else base.minimizes,
            self.discount or base.discount,
            self.choices or base.choices,
            {**kept, **self.constraints},
            {**base.dropped, **gone},
        )


@dataclass(frozen=True)
class Carried:
    """The trend by which a variable was divided, or that was taken from it if `is_added`.

    `growth` is that trend's factor or step in the steady state, in parameters and undated names.
    """

    trend: Expression
    growth: Expression
    is_added: bool


@dataclass(frozen=True)
class Derivation:
    """What the passes for agents and trends did, for results to show.

    `stated` is the model before them, and `conditions` are each agent's equations, trends and all.
    `factors` are the declared trends' growth factors at rest, `mixed` the definitions whose parts
    grow at different rates, and `added` the parameters that were made for long formulas. What was
    written at `rests_on` is balanced at these values of the parameters, but not at others.
    """

    stated: ModelSource
    conditions: Mapping[str, Mapping[str, Equation]] = field(default_factory=dict)
    carried: Mapping[str, Carried] = field(default_factory=dict)
    factors: Mapping[str, Entry] = field(default_factory=dict)
    mixed: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    rests_on: Place | None = None

    def tally(self) -> str:
        """To follow a count of all variables and equations."""
        if not (agents := self.stated.agents.values()):
            return ""
        total = sum(map(len, self.conditions.values()))
        choices = sum(len(agent.choices) for agent in agents)
        constraints = sum(len(agent.constraints) for agent in agents)
        return (
            f", of which {total} come from agents ({choices} first-order conditions and "
            f"{constraints} constraints, whose multipliers count among the variables)"
        )


@dataclass(frozen=True)
class ModelSource:
    """What a model file says: its keys, as expression trees that know their file and line.

    Every reader (YAML, Python, Dynare) makes one, and every writer starts from one. It is parsed
    but not checked, and its mappings keep the order of writing. A form of the language that can be
    said in plainer words is a pass from source to source, for which `mapped` and the edits in
    `tree` are the tools. `build_system` then gives the names their meaning.

    `equations` without names of their own are keyed "1", "2", ... An entry of `static_equations`
    stands in for the equation of the same key in the steady state. `evaluated_once` maps a
    parameter to those whose values a Dynare file computed from it, and that do not follow it.
    `stable_radius` is the modulus below which a root is stable, if the file sets one, and
    `prior_truncation` the probability that is cut from each tail of every prior.

    `derivation` is there if agents or trends were worked out.
    `counts` holds the parameters that set the limits of a Sum, which are numbers in the formulas
    here. To change one is to run the passes again on `before_counting`.

    The fields from `indices` on are for `passes.plain`, whose passes use them up. `removed` holds
    each `name: ~` by its key and name, and whether an entry had just that name. `folders` are those
    of the files, by the `depth` of a place. Of the indices, only `index_sets` is left.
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
    counts: Mapping[str, float] = field(default_factory=dict)
    before_counting: ModelSource | None = None
    index_sets: IndexSets = IndexSets()
    derivation: Derivation | None = None
    indices: Mapping[str, Entry] = field(default_factory=dict)
    agents: Mapping[str, Agent] = field(default_factory=dict)
    trends: Mapping[str, Entry] = field(default_factory=dict)
    tables: Mapping[str, TableFile] = field(default_factory=dict)
    removed: Mapping[tuple[str, str | tuple[str, str]], tuple[Place, bool]] = field(
        default_factory=dict
    )
    label_places: Mapping[str, Place] = field(default_factory=dict)
    folders: tuple[Path, ...] = (Path(),)

    @property
    def timed(self) -> set[str]:
        """The names that take leads and lags."""
        multipliers = (name for agent in self.agents.values() for name in agent.constraints)
        return {*self.variables, *self.shocks, *self.definitions, *self.trends, *multipliers}

    def as_stated(self) -> ModelSource:
        """The model at its present values, with its agents and trends as they were written."""
        if self.derivation is None:
            return self
        stated = self.derivation.stated
        return replace(
            stated,
            **{key: getattr(self, key) for key in _FOLLOW_VALUES},
            parameters={n: e for n, e in self.parameters.items() if n not in self.derivation.added},
            calibration={name: stated.calibration[name] for name in self.calibration},
        )

    def sizes(self) -> dict[str, Entry]:
        """The standard deviations and correlations, under the names of their parameters."""
        return {
            **{sd_name(name): entry for name, entry in self.shocks.items()},
            **{sd_name(name): entry for name, entry in self.measurement_errors.items()},
            **{correlation_name(pair): entry for pair, entry in self.correlations.items()},
        }

    def all_parameters(self) -> dict[str, Entry]:
        """The declared parameters, and those that targets, shocks and correlations make."""
        made = {name: Entry(Number(1.0), target.place) for name, target in self.calibration.items()}
        made |= self.sizes()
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
            self.released(values, updated),
            parameters={name: updated(name, entry) for name, entry in parameters.items()},
            guess={n: entry for n, entry in self.guess.items() if n not in values},
            before_counting=self.before_counting and self.before_counting.with_values(values),
        )

    def released(self, names: Collection[str], size: Callable[[str, Entry], Entry]) -> ModelSource:
        """The model in which these parameters are free to be given values.

        They lose their targets and closed forms, and any in `sizes` becomes `size(name, entry)`.
        """

        def sized(name: str, entry: Entry) -> Entry:
            return size(name, entry) if name in names else entry

        errors = self.measurement_errors
        return replace(
            self,
            shocks={n: sized(sd_name(n), entry) for n, entry in self.shocks.items()},
            measurement_errors={n: sized(sd_name(n), entry) for n, entry in errors.items()},
            correlations={p: sized(correlation_name(p), e) for p, e in self.correlations.items()},
            calibration={n: target for n, target in self.calibration.items() if n not in names},
            steady_state={n: entry for n, entry in self.steady_state.items() if n not in names},
        )

    def mapped(self, rule: Rule) -> ModelSource:
        """The model with `rule` applied to its formulas and equations.

        Sizes, guesses, priors and data stay as they are.
        """
        return replace(
            self,
            parameters=mapped_entries(self.parameters, rule),
            definitions=mapped_entries(self.definitions, rule),
            steady_state=mapped_entries(self.steady_state, rule),
            observables=mapped_entries(self.observables, rule),
            observable_trends=mapped_entries(self.observable_trends, rule),
            equations=mapped_equations(self.equations, rule),
            static_equations=mapped_equations(self.static_equations, rule),
            calibration=mapped_equations(self.calibration, rule),
        )

    def everywhere(self, rule: Callable[[Expression, Place], Expression]) -> ModelSource:
        """The model with `rule` applied to every expression but those of its data."""

        def changed(item: Any) -> Any:
            if isinstance(item, Entry):
                return Entry(rule(item.expression, item.place), item.place)
            return Equation(rule(item.left, item.place), rule(item.right, item.place), item.place)

        def problem(agent: Agent) -> Agent:
            return replace(
                agent,
                objective=agent.objective and changed(agent.objective),
                discount=agent.discount and changed(agent.discount),
                constraints={key: changed(e) for key, e in agent.constraints.items()},
            )

        def prior(entry: Entry) -> Entry:
            if not isinstance(call := entry.expression, Call):
                return entry
            options = tuple((key, rule(value, entry.place)) for key, value in call.options)
            return Entry(replace(call, options=options), entry.place)

        sections: dict[str, Any] = {
            key: {name: changed(item) for name, item in getattr(self, key).items()}
            for key in _FORMULA_KEYS
        }
        sections["agents"] = {name: problem(agent) for name, agent in self.agents.items()}
        return replace(self, **sections, priors={n: prior(e) for n, e in self.priors.items()})

    def named_parts(self) -> list[Name | Call]:
        """Every use of a name or a function, in all expressions but those of the data."""
        found: list[Name | Call] = []

        def look(whole: Expression, place: Place) -> Expression:
            found.extend(part for part in walk(whole) if isinstance(part, Name | Call))
            return whole

        self.everywhere(look)
        return found

    def used_names(self) -> set[str]:
        return {part.name for part in self.named_parts()}


def sd_name(shock_or_observable: str) -> str:
    return f"sd_{shock_or_observable}"


def correlation_name(pair: tuple[str, str]) -> str:
    return f"corr_{pair[0]}_{pair[1]}"


def is_dynare_file(file: str | os.PathLike[str]) -> bool:
    return os.path.splitext(file)[1].lower() in (".mod", ".dyn")


def mapped_entries(entries: Mapping[str, Entry], rule: Rule) -> dict[str, Entry]:
    return {name: Entry(rule(entry.expression), entry.place) for name, entry in entries.items()}


def mapped_equations(equations: Mapping[str, Equation], rule: Rule) -> dict[str, Equation]:
    return {key: Equation(rule(e.left), rule(e.right), e.place) for key, e in equations.items()}


def in_order(needs: Mapping[str, Iterable[str]], places: Mapping[str, Place]) -> list[str]:
    """The keys of `needs`, each after those that it needs."""
    graph = {name: [other for other in needed if other in needs] for name, needed in needs.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as cycle:
        circle = cycle.args[1][::-1]
        shown = " -> ".join(circle if len(circle) <= 12 else [*circle[:10], "...", circle[-1]])
        raise ModelError(
            f"{places[circle[0]]}: these are defined by one another in a circle: {shown}. "
            "Give one of them a value that does not use the others."
        ) from None


def entries_in_order(entries: Mapping[str, Entry]) -> list[str]:
    needs = {name: names_in(entry.expression) for name, entry in entries.items()}
    return in_order(needs, {name: entry.place for name, entry in entries.items()})
