"""The model that a Dynare file has built up to some point, as a `ModelSource`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from dsge.errors import ModelError, listing, warn
from dsge.models.dynare.allowances import unchecked, with_real_logarithms
from dsge.models.dynare.blocks.closed_form import Formulas, as_formulas, read_before_set
from dsge.models.dynare.blocks.equations import Equations
from dsge.models.dynare.blocks.priors import Subject, parameter_name
from dsge.models.dynare.edits import mapped
from dsge.models.dynare.options import MODEL_FIELDS, Options
from dsge.models.dynare.scalars import Scalar
from dsge.models.dynare.state import State
from dsge.models.dynare.text.expressions import dated, redated, substituted, unused_name
from dsge.models.language.source import SETTINGS, Entry, ModelSource, correlation_name, sd_name
from dsge.models.language.tree import Expression, Name, Number, binary, names_in


def model_source(state: State) -> ModelSource:
    if state.scalars.obstacle:
        raise ModelError(state.scalars.obstacle)
    declared, path = state.program.declared, state.program.path
    model = with_real_logarithms(_around_shock_levels(state), state)
    closed_form = _closed_form(state)
    constants, definitions = _local_names(model, state)
    formulas = [*closed_form.parameters.values(), *closed_form.steady_state.values()]
    used = model.names_used().union(
        *(names_in(entry.expression) for entry in [*formulas, *state.trends.values()]),
        (subject[1] for subject in state.priors.estimated if subject[0] == "parameter"),
    )
    sds, correlations = _moments(state)
    made = {
        **{sd_name(name): sd for name, sd in sds.items()},
        **{correlation_name(pair): scalar for pair, scalar in correlations.items()},
    }
    numbers = _numbers(state, used - set(closed_form.parameters), {*closed_form.parameters, *made})
    # With trends, the equations have been redated already.
    predetermined = {} if declared.growth else declared.predetermined
    variables, options = declared.of_kind("variable"), Options(state.options)
    source = ModelSource(
        file=str(path),
        name=path.stem,
        parameters={**_entries(numbers, "parameter {}"), **closed_form.parameters, **constants},
        variables=variables | {name: entry.place for name, entry in model.expectations.items()},
        labels={name: label for name, label in declared.labels.items() if name in variables},
        shocks=_entries({n: sd for n, sd in sds.items() if n not in variables}, "the size of {}"),
        correlations={
            pair: _entry(scalar, f"the correlation of {listing(pair)}")
            for pair, scalar in correlations.items()
        },
        definitions=definitions,
        equations=model.dynamic,
        static_equations=model.static,
        steady_state=closed_form.steady_state,
        guess=_guess(state, closed_form),
        observables={
            name: Entry(dated(name, int(name in predetermined)), place)
            for name, place in declared.observed.items()
        },
        observable_trends={n: e for n, e in state.trends.items() if n in declared.observed},
        measurement_errors=_entries(
            {name: sd for name, sd in sds.items() if name in variables}, "the error in {}"
        ),
        linear=model.linear,
        predetermined=predetermined,
        evaluated_once=_evaluated_once({**numbers, **made}),
        stable_radius=_setting(options, "stable_radius"),
    )
    if state.program.closed_form and options.flag("steadystate.nocheck"):
        source = unchecked(source)
    return _with_priors(source, state, clashes=set(made) & set(source.parameters))


def _setting(options: Options, key: str) -> float | None:
    field, (allowed, rule) = MODEL_FIELDS[key], SETTINGS[key]
    if not options.text(field):
        return None
    if not allowed(value := options.number(field, math.nan)):
        raise options.fault(field, rule)
    return value


def _entry(scalar: Scalar, subject: str) -> Entry:
    return Entry(Number(scalar.known(subject)), replace(scalar.place, subject=subject))


def _entries(scalars: Mapping[str, Scalar], subject: str) -> dict[str, Entry]:
    return {name: _entry(scalar, subject.format(name)) for name, scalar in scalars.items()}


def _around_shock_levels(state: State) -> Equations:
    """Where initval gives a shock a level, our shock is the deviation from it."""
    shocks = state.program.declared.of_kind("shock")
    levels = {name: state.level(name).known(f"the level of {name}") for name in shocks}
    if not (moved := {name: level for name, level in levels.items() if level}):
        return state.program.model

    def rule(name: str, shift: int) -> Expression:
        return binary(Number(moved[name]), "+", dated(name, shift))

    return state.program.model.mapped(lambda part: redated(part, moved, rule))


def _closed_form(state: State) -> Formulas:
    program, declared = state.program, state.program.declared
    assigned = {name for name, _ in program.closed_form}
    outside: dict[str, Expression] = {}
    for name in read_before_set(program.closed_form):
        if declared.kinds.get(name) == "shock":
            outside[name] = Number(state.level(name).value)
        elif name in assigned:
            outside[name] = Number(_required(state, name).known("steady_state_model"))
    return as_formulas(program.closed_form, declared, outside, program.model.locals)


def _local_names(model: Equations, state: State) -> tuple[dict[str, Entry], dict[str, Entry]]:
    """The `#` names in use: those made of parameters alone, and those that hold variables."""
    moving = {name for name, kind in state.program.declared.kinds.items() if kind != "parameter"}
    moving.update(model.expectations)
    used, constants, definitions = model.names_used(), {}, {}
    for name, entry in model.locals.items():
        if name in used and moving.intersection(names_in(entry.expression)):
            moving.add(name)
            definitions[name] = entry
        elif name in used:
            constants[name] = entry
    return constants, definitions


def _numbers(state: State, needed: set[str], replaced: set[str]) -> dict[str, Scalar]:
    """The parameters that are needed, and any other that has a value and keeps its name."""
    numbers = {}
    for name in state.program.declared.of_kind("parameter"):
        scalar = state.scalars.parameters.get(name)
        if name in needed:
            numbers[name] = _required(state, name)
        elif scalar and math.isfinite(scalar.value) and name not in replaced:
            numbers[name] = scalar
    return numbers


def _required(state: State, name: str) -> Scalar:
    scalar = _or_initial(state.scalars.parameters.get(name), state, ("parameter", name))
    if scalar:
        return scalar
    advice = f"Assign it before the first command, as in '{name} = 0.5;'."
    if in_matlab := state.scalars.matlab.get(name):
        advice = (
            f"Line {in_matlab.place.line} sets only a MATLAB variable of that name, in Dynare too: "
            "move the assignment to a line of its own, after the declaration."
        )
    place = state.program.declared.places[name]
    raise ModelError(f"{place}: the parameter '{name}' has no value. {advice}")


def _or_initial(scalar: Scalar | None, state: State, subject: Subject) -> Scalar | None:
    """An estimation needs no other value of a parameter than its initial one."""
    estimated = state.priors.estimated.get(subject) if state.estimating else None
    if (scalar and not scalar.fault) or not estimated or (start := estimated.start()) is None:
        return scalar
    return Scalar(start, estimated.place)


def _moments(state: State) -> tuple[dict[str, Scalar], dict[tuple[str, str], Scalar]]:
    """The standard deviations of shocks and measurement errors, and the shocks' correlations."""
    declared, shocks, estimated = state.program.declared, state.shocks, state.priors.estimated

    def value(scalar: Scalar | None, *subject: str) -> Scalar:
        return _or_initial(scalar, state, subject) or Scalar(0.0, declared.places[subject[1]])

    with_error = [n for n in declared.observed if n in shocks.sds or ("stderr", n) in estimated]
    names = [*declared.of_kind("shock"), *with_error]
    given = {pair: shocks.correlation(pair) for pair in shocks.covariances}
    pairs = [*given, *((subject[1], subject[2]) for subject in estimated if subject[0] == "corr")]
    return (
        {name: value(shocks.sds.get(name), "stderr", name) for name in names},
        {pair: value(given.get(pair), "corr", *pair) for pair in pairs},
    )


def _guess(state: State, closed_form: Formulas) -> dict[str, Entry]:
    names = state.program.declared.of_kind("variable").keys() - closed_form.steady_state.keys()
    levels = {name: state.level(name) for name in state.program.declared.kinds if name in names}
    wanted = {n: s for n, s in levels.items() if s.value or not state.program.model.linear}
    return _entries(wanted, "the starting value of {}")


def _evaluated_once(scalars: Mapping[str, Scalar]) -> dict[str, tuple[str, ...]]:
    followers = defaultdict(list)
    for name, scalar in scalars.items():
        for origin in scalar.sources - {name}:
            followers[origin].append(name)
    return {origin: tuple(names) for origin, names in sorted(followers.items())}


def _with_priors(source: ModelSource, state: State, clashes: set[str]) -> ModelSource:
    """A parameter with a name that we give to a shock's size, such as `sd_e`, gets another."""
    taken = {*source.parameters, *state.program.declared.kinds, *source.definitions}
    new = {name: unused_name(name, taken) for name in sorted(clashes)}
    priors = {
        new.get(subject[1], subject[1])
        if subject[0] == "parameter"
        else parameter_name(subject): prior.prior()
        for subject, prior in state.priors.estimated.items()
    }
    if priors and not state.priors.fault:
        tail = _setting(Options(state.options), "prior_truncation")
        source = replace(source, priors=priors, prior_truncation=tail or 0.0)
    if not new:
        return source
    warn(
        f"{source.file}: {listing(new)} here means the size or correlation of shocks, so the "
        f"file's own parameter is called {listing(new.values())}."
    )
    names: dict[str, Expression] = {old: Name(name) for old, name in new.items()}
    source = mapped(source, lambda part: substituted(part, names))
    return replace(
        source,
        parameters={new.get(name, name): entry for name, entry in source.parameters.items()},
        evaluated_once={new.get(name, name): rest for name, rest in source.evaluated_once.items()},
    )
