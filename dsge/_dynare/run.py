"""Step through a Dynare file, turning each command into results."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dsge._api.model import Model
from dsge._api.simulated import keeps_label
from dsge._dynare.stochastic import stoch_simul, with_order_column
from dsge._output.publish import check_unused, publish
from dsge._output.result import Result
from dsge.errors import ModelError, listing, suggestion, warn
from dsge.estimation.workers import Scheduler
from dsge.models.baseline import Baseline
from dsge.models.dynare.interpreter import Interpreter, skipped_note
from dsge.models.dynare.keywords import COMMANDS, PATH_SETUPS, PATHS, STOCHASTIC
from dsge.models.dynare.options import Command, CommandOptions, DoubtfulOption, Options, is_harmless
from dsge.models.dynare.state import State, model_source, read_mod_file
from dsge.models.language.source import ModelSource, is_dynare_file
from dsge.models.language.tree import unused_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_LONG = ("irf", "simulation", "path")  # printed only if short, as Dynare plots them
_PRINTED_CELLS = 400
_PANELS = 16
_OUR_WAY = {
    "shock_decomposition": "dsge decompose",
    "calib_smoother": "dsge smooth",
    "forecast": "dsge forecast",
    "conditional_forecast": "dsge forecast",
    "identification": "dsge identify",
    "model_comparison": "dsge compare",
    "write_latex_dynamic_model": "dsge linearize --format latex",
}


class DynareRun(Result):
    """The results of a file's commands.

    Attributes:
        results: Each `Result` by name, such as "steady", "irf" or "posterior". A second of the
            same kind is "irf_2". `run[name]` gives one too.
    """

    def __init__(
        self,
        title: str,
        results: Mapping[str, Result],
        lines: Mapping[str, Command],
        notes: list[str],
    ) -> None:
        self.results = dict(results)
        self._headings = {key: f"== {by.word} ({by.place}) ==" for key, by in lines.items()}
        rows = {key: (command.word, command.place.line) for key, command in lines.items()}
        table = pd.DataFrame.from_dict(rows, "index", columns=["command", "line"])
        record = {
            key: {"command": word, "line": line, **results[key].to_dict()}
            for key, (word, line) in rows.items()
        }
        super().__init__(
            title, {"results": table.rename_axis("result")}, notes=notes, record=record
        )

    def __getitem__(self, name: Any) -> Result:
        if name not in self.results:
            raise KeyError(f"'{name}' is not a result. {suggestion(str(name), self.results)}")
        return self.results[name]

    def _blocks(
        self, table: Callable[[pd.DataFrame], str], text: Callable[[str], str]
    ) -> list[str]:
        blocks, heading = [], ""
        for key, result in self.results.items():
            if heading != self._headings[key]:
                blocks.append(text(heading := self._headings[key]))
            if key.startswith(_LONG) and result.table.size > _PRINTED_CELLS:
                where = "too long to print. See --out, or --format json."
                blocks.append(text(f"{result.title}: {where}"))
            else:
                blocks += result._blocks(table, text)
        return blocks + [text(note) for note in self.notes]


@keeps_label
def run_dynare(
    model: str | os.PathLike[str],
    *,
    defines: Mapping[str, object] | None = None,
    parameters: Mapping[str, float] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: bool = True,
) -> DynareRun:
    """Carry out a .mod file's steady, check, stoch_simul, estimation and path commands.

    An option is honoured or refused, unless it is known to be harmless: those are named in the
    notes. `run["irf"]` and the like are the results, with their tables and figures.

    Args:
        model: The .mod file.
        defines: Macro variables, as Dynare's -D sets them.
        parameters: Values that replace the file's own, at every command.
        out: A folder for all tables and figures, and a report. By default nothing is written.
        overwrite: Replace what an earlier run wrote there.
        seed: The seed of simulations and of the sampler.
        jobs: The number of cores for an estimation; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to estimate on.
        progress: Show an estimation's progress on standard error.
    """
    path, folder = Path(model).expanduser(), None if out is None else Path(out).expanduser()
    if not is_dynare_file(path):
        raise ModelError(
            f"{path} is not a .mod file. For any other model, use irf, estimate and so on."
        )
    if folder:
        check_unused(folder, overwrite)
    file = read_mod_file(path, {name: str(value) for name, value in (defines or {}).items()})
    for command in (Command.of(step) for step in file.steps if step.word in COMMANDS):
        Options(command.settings()).refuse_unsupported(command.word)
    sampling = {
        "out": folder,
        "overwrite": overwrite,
        "seed": seed,
        "jobs": jobs,
        "scheduler": scheduler,
        "progress": progress,
    }
    runner = Runner(Interpreter(file, parameters), sampling)
    runner.run()
    if not runner.results:
        raise ModelError(
            f"{path} has no command to carry out. Add 'stoch_simul;', or use dsge irf."
        )
    run = DynareRun(f"Commands of {path}", runner.results, runner.origins, runner.notes)
    if folder:
        labelled = {key: with_order_column(result) for key, result in run.results.items()}
        run.notes += (f"Wrote {publish(folder, run.title, labelled)}.",)
    return run


class Runner:
    """Files often end in MATLAB loops over variants of the model.

    So once there is a main result, a command whose model or options cannot be known is named and
    passed over. `sampling` holds the arguments of `estimate` that Dynare has no words for.
    """

    def __init__(self, interpreter: Interpreter, sampling: Mapping[str, Any]) -> None:
        self.interpreter, self.sampling = interpreter, sampling
        self.results: dict[str, Result] = {}
        self.origins: dict[str, Command] = {}
        self.notes: list[str] = []
        self._latest: tuple[ModelSource, Model] | None = None
        self._setup: tuple[State, Baseline] | None = None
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
            self.notes.append(f"{state.file.path}: ignored: {listing(idle, 50)}.")
        self.notes += skipped_note(state.file.path, self.interpreter.matlab.skipped)

    def _leave_out(self, command: Command, fault: ModelError) -> None:
        if not any(done.word in (*STOCHASTIC, *PATHS) for done in self.origins.values()):
            raise fault
        self._left_out.setdefault(str(fault), []).append(command)
        if command.word == "estimation":
            self.interpreter.lose_estimated(command)

    def _model(self, command: Command) -> tuple[State, Model]:
        if under := self.interpreter.state.scalars.under_control:
            raise ModelError(f"{command.place}: this is {under}. Remove it, or use @#if and @#for.")
        sets_up = command.word in PATH_SETUPS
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
                return stoch_simul(model, state, options, self.sampling["seed"])
            case "estimation":
                return self._estimation(options, state, model)
        return self._foresight(options, state, model)

    def _estimation(self, options: CommandOptions, state: State, model: Model) -> dict[str, Result]:
        from dsge._dynare.estimating import estimation

        arguments = dict(self.sampling)
        if arguments["out"]:
            arguments["out"] /= unused_name("posterior", self.results)
        results, kind, values = estimation(
            model, state, options, self.interpreter.overrides, arguments
        )
        self.interpreter.adopt(values, kind, options.command.place)
        self._latest = None
        return results

    def _foresight(self, options: CommandOptions, state: State, model: Model) -> dict[str, Result]:
        command = options.command
        if not options.whole("periods", 0):
            raise options.fault("periods", "is missing. Add it, as in periods=100")
        if command.word in PATH_SETUPS:
            self._setup = state, model._baseline
        if self._setup is None:
            raise ModelError(f"{command.place}: perfect_foresight_setup must come before this.")
        if command.word not in PATHS:
            return {}
        return {"path": _path(model, state, self._setup, options)}


def _path(model: Model, state: State, setup: tuple[State, Baseline], options: Options) -> Result:
    from dsge.models.dynare.foresight import foresight_path

    source = model._baseline.source
    values, notes = foresight_path(model._baseline, state, setup, options)
    periods = pd.RangeIndex(len(values), name="period")
    table = pd.DataFrame(values, periods, [*source.variables, *source.shocks])

    def draw() -> "Figure":
        from dsge._plots.responses import draw_paths
        from dsge._plots.variables import Variables

        units, shown = dict.fromkeys(table, "data"), list(table)[:_PANELS]
        figure = draw_paths(Variables(source.labels, source.index_sets, units, shown), table)
        figure.supxlabel("Period")
        for axes in figure.axes:
            axes.set_ylabel("Level")
        return figure

    return Result(
        f"Perfect-foresight path: {model.name}",
        {"path": table},
        notes=["In levels. Period 0 holds the initial values.", *notes],
        draw=draw,
        record={"path": table.to_dict("list")},
    )
