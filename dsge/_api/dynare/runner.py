"""Step through a Dynare file, turning each command into results."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from dsge._api.dynare.stochastic import stoch_simul
from dsge._api.model import Model
from dsge._output.result import Result
from dsge.errors import ModelError, listing, warn
from dsge.models.baseline import Baseline
from dsge.models.dynare.assembly import model_source
from dsge.models.dynare.interpreter import Interpreter
from dsge.models.dynare.options import Command, CommandOptions, DoubtfulOption, is_harmless
from dsge.models.dynare.reader import STOCHASTIC, skipped_note
from dsge.models.dynare.state import State
from dsge.models.dynare.text.expressions import unused_name
from dsge.models.dynare.text.keywords import COMMANDS
from dsge.models.dynare.text.option_names import PATHS
from dsge.models.language.source import ModelSource

_OUR_WAY = {
    "shock_decomposition": "dsge decompose",
    "calib_smoother": "dsge smooth",
    "forecast": "dsge forecast",
    "conditional_forecast": "dsge forecast",
    "identification": "dsge identify",
    "model_comparison": "dsge compare",
    "write_latex_dynamic_model": "dsge linearize --format latex",
}


@dataclass(frozen=True)
class Sampling:
    """The user's choices, which a Dynare file has no words for."""

    out: Path | None
    overwrite: bool
    seed: int
    jobs: int | None
    progress: bool


class Runner:
    """Files often end in MATLAB loops over variants of the model.

    So once there is a main result, a command whose model or options cannot be known is named and
    passed over.
    """

    def __init__(self, interpreter: Interpreter, sampling: Sampling) -> None:
        self.interpreter, self.sampling = interpreter, sampling
        self.results: dict[str, Result] = {}
        self.origins: dict[str, Command] = {}
        self.notes: list[str] = []
        self._latest: tuple[ModelSource, Model] | None = None
        self._setup: tuple[State, Model] | None = None
        self._left_out: dict[str, list[Command]] = {}

    def run(self) -> None:
        reports = {}
        for command in self.interpreter.commands():
            if command.word not in COMMANDS or command.word == "resid":
                ours = _OUR_WAY.get(command.word)
                reports[command.word] = command.word + (f" (see `{ours}`)" if ours else "")
                continue
            try:
                state, model = self._model(command)
            except ModelError as fault:
                self._leave_out(command, fault)
                continue
            try:
                self._carry_out(command, state, model)
            except DoubtfulOption as fault:
                self._leave_out(command, fault)
        for cause, commands in self._left_out.items():
            named = (f"{command.word} (line {command.place.line})" for command in commands)
            warn(note := f"Not carried out: {listing(named)}. {cause}")
            self.notes.append(note)
        self.notes += [f"Not carried out: {listing(reports.values(), 20)}."] * bool(reports)
        state = self.interpreter.state
        if idle := [s.name for f, s in state.options.items() if not s.word and is_harmless(f)]:
            self.notes.append(f"{state.program.path}: ignored: {listing(idle, 50)}.")
        self.notes += skipped_note(state.program.path, self.interpreter.matlab.skipped)

    def _leave_out(self, command: Command, fault: ModelError) -> None:
        if not any(done.word in (*STOCHASTIC, *PATHS) for done in self.origins.values()):
            raise fault
        self._left_out.setdefault(str(fault), []).append(command)
        if command.word == "estimation":
            self.interpreter.lose_estimated(command)

    def _model(self, command: Command) -> tuple[State, Model]:
        if control := self.interpreter.state.scalars.control:
            word, place = control[-1]
            raise ModelError(
                f"{command.place}: this is under the MATLAB '{word}' of line {place.line}, which "
                f"is not run. Remove it, or use @#if and @#for."
            )
        sets_up = command.word in ("perfect_foresight_setup", "simul")
        state = self.interpreter.settled() if sets_up else self.interpreter.standing()
        state.estimating = command.word == "estimation"
        source = model_source(state)
        if self._latest is None or self._latest[0] != source:
            baseline = Baseline.of(source).with_parameters(self.interpreter.overrides)
            self._latest = source, Model._of(baseline)
        return state, self._latest[1]

    def _carry_out(self, command: Command, state: State, model: Model) -> None:
        options = CommandOptions(state.options, command)
        options.refuse_unsupported(command.word)
        for name, result in self._results(options, state, model).items():
            key = unused_name(name, self.results)
            self.results[key], self.origins[key] = result, command
        if ignored := [s.name for field, s in command.settings().items() if is_harmless(field)]:
            self.notes.append(
                f"{command.place}: ignored in {command.word}: {listing(ignored, 50)}."
            )

    def _results(self, options: CommandOptions, state: State, model: Model) -> dict[str, Result]:
        match options.command.word:
            case "steady":
                return {"steady": model.steady_state()}
            case "check":
                return {"check": model.solve().roots()}
            case "stoch_simul":
                return stoch_simul(model, state, options, self.sampling.seed)
            case "estimation":
                return self._estimation(options, state, model)
        return self._foresight(options, state, model)

    def _estimation(self, options: CommandOptions, state: State, model: Model) -> dict[str, Result]:
        from dsge._api.dynare.estimating import estimation

        out = self.sampling.out and self.sampling.out / unused_name("posterior", self.results)
        arguments = asdict(replace(self.sampling, out=out))
        results, kind, values = estimation(
            model, state, options, self.interpreter.overrides, arguments
        )
        self.interpreter.adopt(values, kind, options.command.place)
        self._latest = None
        return results

    def _foresight(self, options: CommandOptions, state: State, model: Model) -> dict[str, Result]:
        from dsge._api.dynare.foresight import path

        command = options.command
        if not options.whole("periods", 0):
            raise options.fault("periods", "is missing. Add it, as in periods=100")
        if command.word != "perfect_foresight_solver":
            self._setup = state, model
        if self._setup is None:
            raise ModelError(f"{command.place}: perfect_foresight_setup must come before this.")
        if command.word not in PATHS:
            return {}
        return {"path": path(model, state, *self._setup, options)}
