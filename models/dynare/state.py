"""What a Dynare file has set up at some point, and the `ModelSource` that this amounts to."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from dsge.errors import ModelError, listing, warn
from dsge.models.dynare.blocks import Estimand, EstimatedParams, Shocks, parameter_name
from dsge.models.dynare.equations import (
    Assignment,
    ClosedForm,
    Declarations,
    ModelBlock,
    as_formulas,
    detrended,
    read_before_set,
    read_closed_form,
    read_equations,
)
from dsge.models.dynare.keywords import ALTER_THE_EQUATIONS, DECLARATIONS
from dsge.models.dynare.macros import expand
from dsge.models.dynare.matlab import Scalar, Scalars, changes_parameters
from dsge.models.dynare.options import MODEL_FIELDS, Command, Options, OptionSetting
from dsge.models.dynare.statements import Fragment, Statement, statements
from dsge.models.language.source import (
    SETTINGS,
    Entry,
    Equation,
    ModelSource,
    correlation_name,
    sd_name,
)
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Number,
    binary,
    dated,
    names_in,
    redated,
    rewrite,
    substituted,
    unused_name,
)

_Holder = TypeVar("_Holder")


@dataclass(frozen=True)
class ModFile:
    """A file read whole: what holds wherever it is written, and the `steps` that run in order."""

    path: Path
    declared: Declarations
    model: ModelBlock
    closed_form: list[Assignment]
    steps: list[Statement]
    options: dict[str, OptionSetting]  # those of the model block, which hold from the first line


def read_mod_file(path: Path, defines: Mapping[str, str]) -> ModFile:
    declared, steps = Declarations(), list[Statement]()
    blocks: dict[str, list[Statement]] = {"model": [], "steady_state_model": []}
    for statement in statements(Fragment.of_lines(expand(path, defines)), declared.kinds):
        if statement.word in ALTER_THE_EQUATIONS:
            raise ModelError(statement.refusal())
        if statement.word in DECLARATIONS:
            declared.add(statement)
        else:
            blocks.get(statement.word, steps).append(statement)
    if not blocks["model"]:
        raise ModelError(
            f"{path} has no 'model;' block. If it is part of a model, give the main file."
        )
    model = read_equations(blocks["model"], declared)
    if declared.growth:
        model = detrended(model, declared)
    _refuse_external_steady_state(path, model.linear)
    closed_form = read_closed_form(blocks["steady_state_model"], declared)
    options = {f: s for block in blocks["model"] for f, s in Command.of(block).settings().items()}
    return ModFile(path, declared, model, closed_form, steps, options)


def _refuse_external_steady_state(path: Path, linear: bool) -> None:
    """A linear model can do without one, unless it sets parameters."""
    script = path.with_name(f"{path.stem}_steadystate.m")
    if script.is_file() and (not linear or changes_parameters(script)):
        raise ModelError(
            f"{path}: Dynare takes this model's steady state from {script.name}, a MATLAB function "
            "that is not run. Move its formulas into a steady_state_model block, or give starting "
            "values in initval, and then remove that file."
        )


@dataclass
class State:
    """Everything that a file has set up so far.

    `levels` are the current values of variables and shocks, as initval or `steady` left them.
    `before_endval` holds what they were until an endval block, and `history` the entries of
    histval by name and period. `options` are the fields of Dynare's `options_` that have been set.
    When `estimating`, initial values fill in for missing ones.
    """

    file: ModFile
    scalars: Scalars = field(default_factory=Scalars)
    shocks: Shocks = field(default_factory=Shocks)
    priors: EstimatedParams = field(default_factory=EstimatedParams)
    levels: dict[str, Scalar] = field(default_factory=dict)
    before_endval: dict[str, Scalar] | None = None
    history: dict[tuple[str, int], Scalar] | None = None
    trends: dict[str, Entry] = field(default_factory=dict)
    options: dict[str, OptionSetting] = field(default_factory=dict)
    estimating: bool = False

    @property
    def declared(self) -> Declarations:
        return self.file.declared

    def copy(self) -> State:
        """Later statements leave the copy alone. The values inside are immutable."""
        return replace(
            _with_own_containers(self),
            scalars=_with_own_containers(self.scalars),
            shocks=_with_own_containers(self.shocks),
            priors=_with_own_containers(self.priors),
        )

    def level(self, name: str) -> Scalar:
        return self.levels.get(name) or Scalar(0.0, self.declared.places[name])

    def past(self, name: str, period: int) -> float:
        """The value that histval gives. Whatever it leaves out is 0, as in Dynare."""
        scalar = (self.history or {}).get((name, period))
        return scalar.known(f"the path of {name}") if scalar else 0.0


def _with_own_containers(holder: _Holder) -> _Holder:
    twin = copy.copy(holder)
    vars(twin).update({name: copy.copy(part) for name, part in vars(holder).items()})
    return twin


def model_source(state: State) -> ModelSource:
    if state.scalars.obstacle:
        raise ModelError(state.scalars.obstacle)
    declared, path = state.declared, state.file.path
    model = with_real_logarithms(_around_shock_levels(state), state)
    closed_form = _closed_form(state)
    constants, definitions = _local_names(model, state)
    formulas = [*closed_form.parameters.values(), *closed_form.steady_state.values()]
    used = model.names_used().union(
        *(names_in(entry.expression) for entry in [*formulas, *state.trends.values()]),
        (estimand[1] for estimand in state.priors.estimated if estimand[0] == "parameter"),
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
    if state.file.closed_form and options.flag("steadystate.nocheck"):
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


def _around_shock_levels(state: State) -> ModelBlock:
    """Where initval gives a shock a level, our shock is the deviation from it."""
    shocks = state.declared.of_kind("shock")
    levels = {name: state.level(name).known(f"the level of {name}") for name in shocks}
    if not (moved := {name: level for name, level in levels.items() if level}):
        return state.file.model

    def rule(name: str, shift: int) -> Expression:
        return binary(Number(moved[name]), "+", dated(name, shift))

    return state.file.model.mapped(lambda part: redated(part, moved, rule))


def _closed_form(state: State) -> ClosedForm:
    file, declared = state.file, state.declared
    assigned = {name for name, _ in file.closed_form}
    outside: dict[str, Expression] = {}
    for name in read_before_set(file.closed_form):
        if declared.kinds.get(name) == "shock":
            outside[name] = Number(state.level(name).value)
        elif name in assigned:
            outside[name] = Number(_required(state, name).known("steady_state_model"))
    return as_formulas(file.closed_form, declared, outside, file.model.locals)


def _local_names(model: ModelBlock, state: State) -> tuple[dict[str, Entry], dict[str, Entry]]:
    """The `#` names in use: those made of parameters alone, and those that hold variables."""
    moving = {name for name, kind in state.declared.kinds.items() if kind != "parameter"}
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
    for name in state.declared.of_kind("parameter"):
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
    place = state.declared.places[name]
    raise ModelError(f"{place}: the parameter '{name}' has no value. {advice}")


def _or_initial(scalar: Scalar | None, state: State, estimand: Estimand) -> Scalar | None:
    """An estimation needs no other value of a parameter than its initial one."""
    estimated = state.priors.estimated.get(estimand) if state.estimating else None
    if (scalar and not scalar.fault) or not estimated or (start := estimated.start()) is None:
        return scalar
    return Scalar(start, estimated.place)


def _moments(state: State) -> tuple[dict[str, Scalar], dict[tuple[str, str], Scalar]]:
    """The standard deviations of shocks and measurement errors, and the shocks' correlations."""
    declared, shocks, estimated = state.declared, state.shocks, state.priors.estimated

    def value(scalar: Scalar | None, *estimand: str) -> Scalar:
        return _or_initial(scalar, state, estimand) or Scalar(0.0, declared.places[estimand[1]])

    with_error = [n for n in declared.observed if n in shocks.sds or ("stderr", n) in estimated]
    names = [*declared.of_kind("shock"), *with_error]
    given = {pair: shocks.correlation(pair) for pair in shocks.covariances}
    pairs = [
        *given,
        *((estimand[1], estimand[2]) for estimand in estimated if estimand[0] == "corr"),
    ]
    return (
        {name: value(shocks.sds.get(name), "stderr", name) for name in names},
        {pair: value(given.get(pair), "corr", *pair) for pair in pairs},
    )


def _guess(state: State, closed_form: ClosedForm) -> dict[str, Entry]:
    names = state.declared.of_kind("variable").keys() - closed_form.steady_state.keys()
    levels = {name: state.level(name) for name in state.declared.kinds if name in names}
    wanted = {n: s for n, s in levels.items() if s.value or not state.file.model.linear}
    return _entries(wanted, "the starting value of {}")


def _evaluated_once(scalars: Mapping[str, Scalar]) -> dict[str, tuple[str, ...]]:
    followers = defaultdict(list)
    for name, scalar in scalars.items():
        for origin in scalar.sources - {name}:
            followers[origin].append(name)
    return {origin: tuple(names) for origin, names in sorted(followers.items())}


def _with_priors(source: ModelSource, state: State, clashes: set[str]) -> ModelSource:
    """A parameter with a name that we give to a shock's size, such as `sd_e`, gets another."""
    taken = {*source.parameters, *state.declared.kinds, *source.definitions}
    new = {name: unused_name(name, taken) for name in sorted(clashes)}
    priors = {
        new.get(estimand[1], estimand[1])
        if estimand[0] == "parameter"
        else parameter_name(estimand): prior.prior()
        for estimand, prior in state.priors.estimated.items()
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
    source = source.mapped(lambda part: substituted(part, names))
    return replace(
        source,
        parameters={new.get(name, name): entry for name, entry in source.parameters.items()},
        evaluated_once={new.get(name, name): rest for name, rest in source.evaluated_once.items()},
    )


def unchecked(source: ModelSource) -> ModelSource:
    """`steady(nocheck)`: approximate around the closed form, whether or not it is at rest."""
    warn(f"{source.file}: as nocheck asks, steady_state_model is not checked against the model.")
    levels = {
        name: source.guess.get(name) or Entry(Number(0.0), place)
        for name, place in source.variables.items()
    }
    always = {
        key: Equation(Name(name), Name(name), equation.place)
        for name, (key, equation) in zip(source.variables, source.equations.items(), strict=False)
    }
    return replace(
        source, steady_state=levels | dict(source.steady_state), guess={}, static_equations=always
    )


def with_real_logarithms(model: ModelBlock, state: State) -> ModelBlock:
    """log(x) - log(x_ss) with x_ss < 0, whose imaginary parts cancel in MATLAB, as log(x/x_ss)."""
    negative = {Name(name) for name, scalar in state.scalars.parameters.items() if scalar.value < 0}

    def join(part: Expression) -> Expression:
        match part:
            case Chain((Call("log", (level,)), Call("log", (Name() as base,))), ("-",)) if (
                base in negative
            ):
                return Call("log", (binary(level, "/", base),))
        return part

    return model.mapped(lambda whole: rewrite(whole, join)) if negative else model
