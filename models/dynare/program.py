"""A Dynare file read whole: what holds wherever it is written, and the steps that run in order."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dsge.errors import ModelError
from dsge.models.dynare.blocks.closed_form import Step, read_steps
from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.blocks.equations import Equations, read_equations
from dsge.models.dynare.blocks.trends import detrended
from dsge.models.dynare.macros.processor import expand
from dsge.models.dynare.options import Command, Setting
from dsge.models.dynare.scripts import changes_parameters
from dsge.models.dynare.text.fragment import Fragment
from dsge.models.dynare.text.keywords import DECLARATIONS
from dsge.models.dynare.text.scanner import Statement, statements

_ALTER_THE_EQUATIONS = (
    "ramsey_model",
    "ramsey_policy",
    "discretionary_policy",
    "occbin_constraints",
    "model_remove",
    "model_replace",
    "var_remove",
    "var_expectation_model",
    "pac_model",
)


@dataclass(frozen=True)
class Program:
    path: Path
    declared: Declarations
    model: Equations
    closed_form: list[Step]
    steps: list[Statement]
    options: dict[str, Setting]  # those of the model block, which hold from the first line


def read_program(path: Path, defines: Mapping[str, str]) -> Program:
    declared, steps = Declarations(), list[Statement]()
    blocks: dict[str, list[Statement]] = {"model": [], "steady_state_model": []}
    for statement in statements(Fragment.of_lines(expand(path, defines)), declared.kinds):
        if statement.word in _ALTER_THE_EQUATIONS:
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
    closed_form = read_steps(blocks["steady_state_model"], declared)
    options = {f: s for block in blocks["model"] for f, s in Command.of(block).settings().items()}
    return Program(path, declared, model, closed_form, steps, options)


def _refuse_external_steady_state(path: Path, linear: bool) -> None:
    """A linear model can do without one, unless it sets parameters."""
    script = path.with_name(f"{path.stem}_steadystate.m")
    if script.is_file() and (not linear or changes_parameters(script)):
        raise ModelError(
            f"{path}: Dynare takes this model's steady state from {script.name}, a MATLAB function "
            "that is not run. Move its formulas into a steady_state_model block, or give starting "
            "values in initval, and then remove that file."
        )
