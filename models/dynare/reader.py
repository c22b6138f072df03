"""The model of a Dynare file: the one that stands at its first `stoch_simul` or `estimation`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dsge.errors import ModelError, listing, warn
from dsge.models.dynamics.linearization import is_linear
from dsge.models.dynare.assembly import model_source
from dsge.models.dynare.interpreter import Interpreter
from dsge.models.dynare.options import Command, Options
from dsge.models.dynare.program import read_program
from dsge.models.dynare.state import State
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import Place
from dsge.models.system import build_system

STOCHASTIC = ("stoch_simul", "estimation")
DETERMINISTIC = ("perfect_foresight_setup", "simul")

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


def read_mod(path: Path, defines: Mapping[str, str]) -> ModelSource:
    """`defines` sets macro variables, as Dynare's -D does."""
    interpreter = Interpreter(read_program(path, defines))
    words = {statement.word for statement in interpreter.state.program.steps}
    wanted = STOCHASTIC if words.intersection(STOCHASTIC) else DETERMINISTIC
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
        elsewhere = options.settings[field].word in ("estimation", *DETERMINISTIC)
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
            word, place = state.scalars.control[-1]
            raise ModelError(
                f"{first.place}: this {first.word} is under the MATLAB '{word}' of line "
                f"{place.line}, which is not run, and the one on line {command.place.line} has "
                "another model. Choose between them with @#if."
            )
        if not later.scalars.control:
            return
