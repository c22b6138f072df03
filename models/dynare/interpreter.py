"""Run a file's steps in order, stopping at each command to show the state that it meets.

`read_mod` stops at the first `stoch_simul` or `estimation`: the model that stands there is the
file's. `dsge run` goes on through every command.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dsge.errors import ModelError, listing, warn
from dsge.models.baseline import Baseline
from dsge.models.dynamics.linearization import is_linear
from dsge.models.dynare.blocks import Estimand, parameter_name
from dsge.models.dynare.keywords import (
    COMMANDS,
    OF_BLOCKS,
    PATH_SETUPS,
    SENSITIVITY,
    STOCHASTIC,
    UNSUPPORTED,
)
from dsge.models.dynare.matlab import Matlab, Scalar, unknown
from dsge.models.dynare.options import Command, Options, OptionSetting, check_block_options
from dsge.models.dynare.state import ModFile, State, model_source, read_mod_file
from dsge.models.dynare.statements import (
    ASSIGNMENT,
    MATLAB,
    NAME,
    Fragment,
    Statement,
    check_names,
    read_formula,
)
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Place
from dsge.models.system import build_system

_MOVE_ESTIMATED_PARAMETERS = ("identification", *SENSITIVITY)
_KEEP_THEIR_PARAMETER_SET = ("calib_smoother", "conditional_forecast")
# Options of `estimation` that only `dsge run` applies, and the values that change nothing.
_LIKELIHOOD_OPTIONS = {
    "first_obs": ["1"],
    "nobs": [],
    "presample": ["0"],
    "prefilter": ["0"],
    "loglinear": ["0"],
    "lik_init": ["1"],
    "diffuse_filter": ["0"],
    "kalman_algo": ["0", "1", "2"],
}


class Interpreter:
    """`overrides` are the user's values of parameters, which every steady state takes."""

    def __init__(self, file: ModFile, overrides: Mapping[str, float] | None = None) -> None:
        self.state = State(file, options=dict(file.options))
        self.declared = file.declared
        self.overrides = dict(overrides or {})
        self.matlab = Matlab(
            self.state.scalars, self.state.options, file.declared, file.path.parent
        )
        # The state at the last `steady`, which is solved only if its result is needed.
        self._unsolved: State | None = None
        # The estimates that a later command can name as its parameter_set.
        self._estimates: dict[str, dict[Estimand, Scalar]] = {}

    def commands(self) -> Iterator[Command]:
        """Every statement that computes or reports. `state` is as it stands before each."""
        for statement in self.state.file.steps:
            if self._carry_out(statement):
                continue
            command, earlier = Command.of(statement), dict(self.state.options)
            self.state.options |= command.settings()
            yield command
            self.state.options |= command.left_behind(self.state.options)
            self._doubt_options(earlier)
            self._after(command)

    def standing(self) -> State:
        """A copy of the state, with starting values for the steady state as Dynare has them."""
        earlier = self._unsolved and not self.state.file.closed_form and self._unsolved.scalars
        if earlier and earlier.parameters != self.state.scalars.parameters:
            self._settle()
        return self.state.copy()

    def settled(self) -> State:
        """A copy of the state, in which the last `steady` has replaced the starting values."""
        self._settle()
        return self.state.copy()

    def adopt(self, estimates: Mapping[Estimand, float], parameter_set: str, place: Place) -> None:
        """Go on from estimated values, as Dynare does after `estimation`."""
        values = {estimand: Scalar(x, place) for estimand, x in estimates.items()}
        self._estimates = {parameter_set: values}
        self._assign_estimated(values)
        for estimand in estimates:
            self.overrides.pop(parameter_name(estimand), None)

    def lose_estimated(self, command: Command) -> None:
        """Go on after a command that would have moved the estimated parameters, had it been run."""
        moved = unknown(command.place, f"{command.word} moves the estimated parameters")
        self._assign_estimated(dict.fromkeys(self.state.priors.estimated, moved))

    def _doubt_options(self, earlier: Mapping[str, OptionSetting]) -> None:
        """A command under a MATLAB `if` may or may not have changed them."""
        if under := self.state.scalars.under_control:
            for field, setting in self.state.options.items():
                if not setting.agrees(earlier.get(field)):
                    self.state.options[field] = replace(setting, doubt=f"is {under}")

    def _assign_estimated(self, values: Mapping[Estimand, Scalar]) -> None:
        shocks = self.state.shocks
        correlations = {pair: shocks.correlation(pair) for pair in shocks.covariances}
        for (kind, *names), scalar in values.items():
            if kind == "corr":
                correlations[names[0], names[1]] = scalar
            else:
                held = shocks.sds if kind == "stderr" else self.state.scalars.parameters
                held[names[0]] = scalar
        for pair, correlation in correlations.items():
            shocks.correlate(pair, correlation)

    def _carry_out(self, statement: Statement) -> bool:
        state, scalars = self.state, self.state.scalars
        if statement.word in OF_BLOCKS:
            check_block_options(statement)
        match statement.word:
            case word if word == MATLAB:
                self.matlab.read(statement.text)
            case word if word == ASSIGNMENT:
                name, formula = self._assignment(statement.text, "parameter")
                scalars.parameters[name] = self._evaluate(formula)
                scalars.matlab[name] = scalars.parameter(name) or scalars.parameters[name]
            case word if word in UNSUPPORTED:
                scalars.obstacle = scalars.obstacle or statement.refusal()
            case "initval" | "endval":
                self._set_levels(statement)
            case "periods":
                value = statement.text.text.strip(" =")
                state.options["periods"] = OptionSetting(
                    value, statement.text.place_at(0), "periods"
                )
            case "unit_root_vars":
                state.options["diffuse_filter"] = OptionSetting(
                    "1", statement.text.place, "diffuse_filter"
                )
            case "histval":
                self._set_history(statement)
            case "shocks":
                state.shocks.add(statement, self.declared, self._evaluate)
            case "observation_trends":
                state.trends.update(map(self._trend, statement.entries))
            case "estimated_params" | "estimated_params_init" | "estimated_params_bounds":
                try:
                    state.priors.add(statement, self.declared, self._evaluate)
                except ModelError as fault:
                    state.priors.fault = state.priors.fault or str(fault)
            case _:
                return False
        if scalars.control and statement.word not in (MATLAB, ASSIGNMENT, "initval"):
            scalars.obstacle = scalars.obstacle or (
                f"{statement.text.place_at(0)}: the {statement.word} block is "
                f"{scalars.under_control}. Use @#{scalars.control[-1][0]} instead."
            )
        return True

    def _after(self, command: Command) -> None:
        """What a command leaves behind, as found by trying each in Dynare 5."""
        state = self.state
        chosen = command.options.get("parameter_set", "calibration").lower()
        moves = command.word in _KEEP_THEIR_PARAMETER_SET and chosen != "calibration"
        if moves and chosen in self._estimates and not state.scalars.control:
            self._assign_estimated(self._estimates[chosen])
        elif moves or command.word in _MOVE_ESTIMATED_PARAMETERS:
            self.lose_estimated(command)
        if command.word not in COMMANDS - {"check"}:
            return
        inside: dict[str, Scalar] = {}
        for name, entry in state.file.closed_form:
            inside[name] = state.scalars.evaluate(
                entry.expression, entry.place, lambda used: inside.get(used) or self._lookup(used)
            )
        kinds = self.declared.kinds
        state.scalars.parameters |= {n: x for n, x in inside.items() if kinds.get(n) == "parameter"}
        if command.word == "steady":
            state.levels |= {n: x for n, x in inside.items() if kinds.get(n) == "variable"}
            self._unsolved = self.standing() if self.overrides or not inside else None

    def _settle(self) -> None:
        if self._unsolved is None:
            return
        source, self._unsolved = model_source(self._unsolved), None
        for name, value in Baseline.of(source).with_parameters(self.overrides).steady_state.items():
            if name in self.declared.kinds:
                self.state.levels[name] = Scalar(value, self.declared.places[name])

    def _lookup(self, name: str) -> Scalar | None:
        match self.declared.kinds.get(name):
            case "parameter":
                return self.state.scalars.parameter(name)
            case "variable" | "shock" as kind:
                if kind == "variable":
                    self._settle()
                return self.state.level(name)
        return self.state.scalars.matlab.get(name)

    def _evaluate(self, text: Fragment) -> Scalar:
        if re.search(rf"(?<![\w.]){NAME}\.[A-Za-z]|\bnan\b", text.text, re.I):
            return unknown(text.place, f"{text.excerpt()} is not a number that can be known here")
        formula = read_formula(text, self.declared.kinds)
        return self.state.scalars.evaluate(formula, text.place, self._lookup)

    def _assignment(self, text: Fragment, *kinds: str) -> tuple[str, Fragment]:
        head, formula = text.after(rf"({NAME})\s*=")
        if not head:
            raise text.fault(f"{text.excerpt()} should read 'name = value;'.")
        return self.declared.require(head[1], text, *kinds), formula

    def _set_levels(self, block: Statement) -> None:
        self._settle()
        if block.word == "endval":
            self.state.before_endval = dict(self.state.levels)
        for entry in block.entries:
            name, formula = self._assignment(entry, "variable", "shock")
            self.state.levels[name] = self._evaluate(formula)

    def _set_history(self, block: Statement) -> None:
        self.state.history = {}
        for entry in block.entries:
            head, formula = entry.after(rf"({NAME})\s*\(\s*([+-]?[0-9]{{1,9}})\s*\)\s*=")
            if not head:
                raise entry.fault(f"{entry.excerpt()} should read 'k(0) = value;'.")
            name = self.declared.require(head[1], entry, "variable", "shock")
            self.state.history[name, int(head[2])] = self._evaluate(formula)

    def _trend(self, entry: Fragment) -> tuple[str, Entry]:
        head, rest = entry.after(f"({NAME})")
        name = self.declared.require(head[1] if head else entry.text, entry, "variable")
        slope = read_formula(rest, self.declared.kinds)
        check_names(slope, rest, self.declared.of_kind("parameter"))
        return name, Entry(slope, replace(entry.place, subject=f"trend of {name}"))


def read_mod(path: Path, defines: Mapping[str, str]) -> ModelSource:
    """`defines` sets macro variables, as Dynare's -D does."""
    interpreter = Interpreter(read_mod_file(path, defines))
    words = {statement.word for statement in interpreter.state.file.steps}
    wanted = STOCHASTIC if words.intersection(STOCHASTIC) else PATH_SETUPS
    commands = interpreter.commands()
    first = next((command for command in commands if command.word in wanted), None)
    state, skipped = interpreter.standing(), list(interpreter.matlab.skipped)
    state.estimating = first is None or first.word == "estimation"
    _refuse_what_changes_the_model(Options(state.options))
    if first and state.scalars.control:
        _check_other_branches(first, state, interpreter, commands)
    elif first and first.word != "estimation" and "estimated_params" in words:
        state = _with_later_priors(state, interpreter, commands)
    source, notes = model_source(state), []
    if first and first.word == "estimation":
        notes += _likelihood_note(first, Options(state.options))
    if first and first.word == "stoch_simul" and (order := higher_order(first, source)):
        notes.append(order_note(first, order))
    if state.priors.fault:
        notes.append(f"{state.priors.fault} The model is read without its priors.")
    for note in [*notes, *skipped_note(path, skipped)]:
        warn(note)
    return source


def skipped_note(path: Path, skipped: Sequence[Place]) -> list[str]:
    places = dict.fromkeys(
        str(p.line) if p.file == str(path) else f"{p.line} of {Path(p.file).name}" for p in skipped
    )
    lines = f"line{'s' * (len(places) > 1)} {listing(places, 5)}"
    return [f"{path}: skipped MATLAB code that the model does not need ({lines})."] * bool(places)


def higher_order(command: Command, source: ModelSource) -> int | None:
    """The order that a `stoch_simul` asks for, unless the first gives the same answer."""
    options = Options(command.settings())
    if (order := options.whole("order", 2)) < 1:
        raise options.fault("order", "must be at least 1")
    return None if order == 1 or source.linear or is_linear(build_system(source)) else order


def order_note(command: Command, order: int) -> str:
    how = "asks for" if "order" in command.options else "has Dynare's default of"
    return (
        f"{command.place}: stoch_simul {how} order {order}. This is the first-order solution, so "
        "means, responses and simulations can differ from Dynare's. Write order=1 to accept it."
    )


def _refuse_what_changes_the_model(options: Options) -> None:
    """No option in the brackets of an estimation or a path does, partial information apart."""
    for field, fault in options.refusals("stoch_simul").items():
        elsewhere = options.settings[field].word in ("estimation", *PATH_SETUPS)
        if field == "partial_information" or not (elsewhere or field == "one_sided_hp_filter"):
            raise fault


def _likelihood_note(command: Command, options: Options) -> list[str]:
    refused = options.refusals("estimation")
    special = [
        setting.name
        for field, setting in options.settings.items()
        if field in refused
        or field in _LIKELIHOOD_OPTIONS
        and (setting.doubt or setting.value not in ("", *_LIKELIHOOD_OPTIONS[field]))
    ]
    note = (
        f"{command.place}: only `dsge run` reads estimation's options ({listing(special)}). "
        "Other commands take the sample and the filter's start from their own options alone."
    )
    return [note] if special else []


def _with_later_priors(
    state: State, interpreter: Interpreter, commands: Iterator[Command]
) -> State:
    """Files often simulate first and state their priors afterwards."""
    try:
        next((command for command in commands if command.word == "estimation"), None)
        Options(interpreter.state.options).text("prior_trunc")  # a doubt is the priors' fault
    except ModelError as fault:
        interpreter.state.priors.fault = str(fault)
    later = interpreter.state
    cut = {field: setting for field, setting in later.options.items() if field == "prior_trunc"}
    return replace(state, priors=later.priors, trends=later.trends, options=state.options | cut)


def _check_other_branches(
    first: Command, state: State, interpreter: Interpreter, commands: Iterator[Command]
) -> None:
    """A command under a MATLAB `if` may never be reached, so the next must meet the same model."""
    for command in commands:
        if command.word not in STOCHASTIC:
            continue
        later = interpreter.state
        if (later.scalars.parameters, later.shocks) != (state.scalars.parameters, state.shocks):
            raise ModelError(
                f"{first.place}: this {first.word} is {state.scalars.under_control}, and the one "
                f"on line {command.place.line} has another model. Choose between them with @#if."
            )
        if not later.scalars.control:
            return
