"""Run a file's steps in order, stopping at each command to show the state that it meets."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dsge.errors import ModelError
from dsge.models.baseline import Baseline
from dsge.models.dynare.assembly import model_source
from dsge.models.dynare.blocks.priors import Subject, parameter_name
from dsge.models.dynare.matlab import Matlab
from dsge.models.dynare.options import SENSITIVITY, Command, Setting, check_block_options
from dsge.models.dynare.program import Program
from dsge.models.dynare.scalars import Scalar, unknown
from dsge.models.dynare.state import State
from dsge.models.dynare.text import expressions
from dsge.models.dynare.text.fragment import NAME, Fragment
from dsge.models.dynare.text.keywords import COMMANDS, UNSUPPORTED
from dsge.models.dynare.text.option_names import OF_BLOCKS
from dsge.models.dynare.text.scanner import ASSIGNMENT, MATLAB, Statement
from dsge.models.language.source import Entry
from dsge.models.language.tree import Place

_MOVE_ESTIMATED_PARAMETERS = ("identification", *SENSITIVITY)
_KEEP_THEIR_PARAMETER_SET = ("calib_smoother", "conditional_forecast")


class Interpreter:
    """`overrides` are the user's values of parameters, which every steady state takes."""

    def __init__(self, program: Program, overrides: Mapping[str, float] | None = None) -> None:
        self.state = State(program, options=dict(program.options))
        self.declared = program.declared
        self.overrides = dict(overrides or {})
        self.matlab = Matlab(self.state, program.path.parent)
        # The state at the last `steady`, which is solved only if its result is needed.
        self._unsolved: State | None = None
        # The estimates that a later command can name as its parameter_set.
        self._estimates: dict[str, dict[Subject, Scalar]] = {}

    def commands(self) -> Iterator[Command]:
        """Every statement that computes or reports. `state` is as it stands before each."""
        for statement in self.state.program.steps:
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
        earlier = self._unsolved and not self.state.program.closed_form and self._unsolved.scalars
        if earlier and earlier.parameters != self.state.scalars.parameters:
            self._settle()
        return self.state.copy()

    def settled(self) -> State:
        """A copy of the state, in which the last `steady` has replaced the starting values."""
        self._settle()
        return self.state.copy()

    def adopt(self, estimates: Mapping[Subject, float], parameter_set: str, place: Place) -> None:
        """Go on from estimated values, as Dynare does after `estimation`."""
        values = {subject: Scalar(x, place) for subject, x in estimates.items()}
        self._estimates = {parameter_set: values}
        self._assign_estimated(values)
        for subject in estimates:
            self.overrides.pop(parameter_name(subject), None)

    def lose_estimated(self, command: Command) -> None:
        """Go on after a command that would have moved the estimated parameters, had it been run."""
        moved = unknown(command.place, f"{command.word} moves the estimated parameters")
        self._assign_estimated(dict.fromkeys(self.state.priors.estimated, moved))

    def _doubt_options(self, earlier: Mapping[str, Setting]) -> None:
        """A command under a MATLAB `if` may or may not have changed them."""
        for word, place in self.state.scalars.control[-1:]:
            doubt = f"is under the MATLAB '{word}' of line {place.line}, which is not run"
            for field, setting in self.state.options.items():
                if not setting.agrees(earlier.get(field)):
                    self.state.options[field] = replace(setting, doubt=doubt)

    def _assign_estimated(self, values: Mapping[Subject, Scalar]) -> None:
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
                state.options["periods"] = Setting(value, statement.text.place_at(0), "periods")
            case "unit_root_vars":
                state.options["diffuse_filter"] = Setting(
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
            word, place = scalars.control[-1]
            scalars.obstacle = scalars.obstacle or (
                f"{statement.text.place_at(0)}: the {statement.word} block is under the MATLAB "
                f"'{word}' of line {place.line}, which is not run. Use @#{word} instead."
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
        for name, entry in state.program.closed_form:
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
        formula = expressions.expression(text, self.declared.kinds)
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
        slope = expressions.expression(rest, self.declared.kinds)
        expressions.check_names(slope, rest, self.declared.of_kind("parameter"))
        return name, Entry(slope, replace(entry.place, subject=f"trend of {name}"))
