"""The model of a Dynare file: the one that stands at its first `stoch_simul` or `estimation`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dsge.errors import ModelError, listing, warn
from dsge.models.dynare.assembly import model_source
from dsge.models.dynare.interpreter import Command, Interpreter
from dsge.models.dynare.program import read_program
from dsge.models.dynare.state import State
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import Place

STOCHASTIC = ("stoch_simul", "estimation")
DETERMINISTIC = ("perfect_foresight_setup", "simul")

# Options of `estimation` that only `dsge run` applies, and the value that changes nothing.
_LIKELIHOOD_OPTIONS = {
    "first_obs": "1",
    "nobs": "",
    "presample": "0",
    "prefilter": "0",
    "loglinear": "0",
    "lik_init": "1",
    "diffuse_filter": "0",
}


def read_mod(path: Path, defines: Mapping[str, str]) -> ModelSource:
    """`defines` sets macro variables, as Dynare's -D does."""
    interpreter = Interpreter(read_program(path, defines))
    words = {statement.word for statement in interpreter.state.program.steps}
    wanted = STOCHASTIC if words.intersection(STOCHASTIC) else DETERMINISTIC
    commands = interpreter.commands()
    first = next((command for command in commands if command.word in wanted), None)
    state, skipped = interpreter.standing(), list(interpreter.matlab.skipped)
    state.estimating = first is None or first.word == "estimation"
    notes = _notes(first, interpreter) if first else []
    if first and state.scalars.control:
        _check_other_branches(first, state, interpreter, commands)
    elif first and first.word != "estimation" and "estimated_params" in words:
        state = _with_later_priors(state, interpreter, commands)
    source = model_source(state)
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


def order_note(command: Command, options: Mapping[str, str], linear: bool) -> list[str]:
    order = options.get("order", "2" if command.word == "stoch_simul" else "1")
    if order == "1" or linear:
        return []
    how = "asks for" if "order" in options else "has Dynare's default of"
    return [
        f"{command.place}: {command.word} {how} order {order}. This is the first-order solution."
    ]


def _notes(command: Command, interpreter: Interpreter) -> list[str]:
    options = interpreter.state.options
    if options.get("partial_information", "0") != "0":
        raise ModelError(
            f"{command.place}: partial_information is not supported. Remove the option to solve "
            "the model with full information."
        )
    notes = order_note(command, options, interpreter.state.program.model.linear)
    special = [
        key for key, usual in _LIKELIHOOD_OPTIONS.items() if options.get(key, usual) != usual
    ]
    if command.word == "estimation" and special:
        notes.append(
            f"{command.place}: only `dsge run` reads estimation's options ({listing(special)}). "
            "Other commands take the data as they are given, from a stationary start."
        )
    return notes


def _with_later_priors(
    state: State, interpreter: Interpreter, commands: Iterator[Command]
) -> State:
    """Files often simulate first and state their priors afterwards."""
    try:
        next((command for command in commands if command.word == "estimation"), None)
    except ModelError as fault:
        interpreter.state.priors.fault = str(fault)
    return replace(state, priors=interpreter.state.priors, trends=interpreter.state.trends)


def _check_other_branches(
    first: Command, state: State, interpreter: Interpreter, commands: Iterator[Command]
) -> None:
    """A command under a MATLAB `if` may never be reached, so the next must meet the same model."""
    for command in commands:
        if command.word not in STOCHASTIC:
            continue
        later = interpreter.state
        if (later.scalars.parameters, later.shocks) != (state.scalars.parameters, state.shocks):
            word, place = state.scalars.control[-1]
            raise ModelError(
                f"{first.place}: this {first.word} is under the MATLAB '{word}' of line "
                f"{place.line}, which is not run, and the one on line {command.place.line} has "
                "another model. Choose between them with @#if."
            )
        if not later.scalars.control:
            return
