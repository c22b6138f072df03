"""Carry out the commands of a Dynare file, in their order."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dsge._api.dynare.runner import Runner, Sampling
from dsge._api.dynare.stochastic import with_order_column
from dsge._api.simulated import keeps_label
from dsge._output.publish import check_unused, publish
from dsge._output.result import Result
from dsge.errors import ModelError, suggestion
from dsge.models.dynare.interpreter import Interpreter
from dsge.models.dynare.options import Command, Options
from dsge.models.dynare.program import read_program
from dsge.models.dynare.text.keywords import COMMANDS

_LONG = ("irf", "simulation", "path")  # printed only if short, as Dynare plots them
_PRINTED_CELLS = 400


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
        progress: Show an estimation's progress on standard error.
    """
    path, folder = Path(model).expanduser(), None if out is None else Path(out).expanduser()
    if path.suffix.lower() not in (".mod", ".dyn"):
        raise ModelError(
            f"{path} is not a .mod file. For any other model, use irf, estimate and so on."
        )
    if folder:
        check_unused(folder, overwrite)
    program = read_program(path, {name: str(value) for name, value in (defines or {}).items()})
    for command in (Command.of(step) for step in program.steps if step.word in COMMANDS):
        Options(command.settings()).refuse_unsupported(command.word)
    runner = Runner(
        Interpreter(program, parameters), Sampling(folder, overwrite, seed, jobs, progress)
    )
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
