"""The MATLAB lines of a Dynare file: scalar assignments are evaluated, and nothing is run.

Any other line is skipped. If it assigns to a name, that name becomes unknown. If it could reach
Dynare's own state, as a script, `load` or `eval` can, the whole model is unknown from there on.
The interpreter knows MATLAB only through `Matlab.read` and the `Scalars` that it fills.
"""

import math
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import NormalDist

from dsge._files import read_text
from dsge.errors import ModelError
from dsge.models.dynare.equations import Declarations
from dsge.models.dynare.keywords import words
from dsge.models.dynare.options import OptionSetting, is_harmless
from dsge.models.dynare.statements import NAME, QUOTED, Fragment, respelt
from dsge.models.language import limits
from dsge.models.language.functions import FUNCTIONS
from dsge.models.language.lowering import number
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Call, Expression, Name, Number, Place, rewrite, walk

_CONSTANTS = {
    "pi": math.pi,
    "eps": sys.float_info.epsilon,
    "true": 1.0,
    "false": 0.0,
    "inf": math.inf,
    "Inf": math.inf,
    "INF": math.inf,
}
_MATLAB_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("floor", "ceil", "gamma", "log1p", "expm1", "log2")},
    "fix": math.trunc,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "mod": lambda x, y: x % y,
    "rem": math.fmod,
    "power": math.pow,
    "real": float,
    "inv": lambda x: 1 / x,
    "gammaln": math.lgamma,
    "norminv": lambda p, mean=0.0, sd=1.0: NormalDist(mean, sd).inv_cdf(p),
}
SCALAR_FUNCTIONS = (frozenset(FUNCTIONS) - {"ces"}) | frozenset(_MATLAB_FUNCTIONS)


_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_BRANCHES = ("else", "elseif", "case", "otherwise", "catch", "break", "continue")
_HARMLESS = words(
    """addpath rmpath path cd mkdir delete pkg more format diary echo warning error assert clc clf
    close global tic toc pause beep rng randn rand set_dynare_seed disp display fprintf sprintf
    printf skipline save fclose fflush xlswrite csvwrite dlmwrite writetable writematrix system
    figure subplot plot plot3 bar area hist histogram scatter surf mesh contour line fill hold axis
    box grid title sgtitle suptitle xlabel ylabel zlabel xlim ylim xline yline xticks xticklabels
    legend text set print saveas savefig orient drawnow colormap dyntable dynare_version resid
    model_diagnostics write_latex_definitions write_latex_parameter_table write_latex_prior_table
    collect_latex_files send_endogenous_variables_to_workspace send_irfs_to_workspace
    send_exogenous_variables_to_workspace generate_trace_plots trace_plot"""
)
OO_INPUTS = "steady_state|exo_|endo_simul|initval_"  # the fields of `oo_` that later commands read
_DYNARE_STATE = re.compile(
    r"M_\b|estim_params_\b|e?[xy]s?0_\b|"
    rf"oo_(?!\s*\.\s*(?!{OO_INPUTS})[A-Za-z])\b|options_\b(?!\s*\.\s*[A-Za-z])"
)
REACHES_DYNARE = re.compile(
    r"\b(eval|evalc|evalin|assignin|set_param_value|set_all_parameters|set_parameters|dynare|"
    r"set_shock_stderr_value|set_shocks_param)\b"
)
_SET_PARAMETER = re.compile(rf"""\s*set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)\s*""", re.S)
_OPTION = re.compile(rf"\s*options_((?:\s*\.\s*{NAME})+)\s*")


@dataclass(frozen=True)
class Scalar:
    """A number, with the parameters that it was computed from, or else the `fault` that hides it.

    A fault matters only if the number reaches the model, so it is carried until then.
    """

    value: float
    place: Place
    sources: frozenset[str] = frozenset()
    fault: str = ""

    def known(self, purpose: str) -> float:
        if self.fault:
            raise ModelError(
                f"{self.fault}, and {purpose} depends on it. Write the value there as a number or "
                "a plain formula."
            )
        return self.value


def unknown(place: Place, reason: str) -> Scalar:
    return Scalar(math.nan, place, fault=f"{place}: {reason}")


@dataclass
class Scalars:
    """The numbers that a file has assigned so far.

    Dynare keeps a parameter twice: its own copy, which the model uses, and a MATLAB variable of the
    same name. MATLAB lines see only the second, and `set_param_value` changes only the first.
    `control` lists the MATLAB `if`s and loops that are open: nothing under one is computed.
    `obstacle` is the first statement that could have changed anything, and was not carried out.
    """

    parameters: dict[str, Scalar] = field(default_factory=dict)
    matlab: dict[str, Scalar] = field(default_factory=dict)
    control: list[tuple[str, Place]] = field(default_factory=list)
    obstacle: str = ""

    @property
    def under_control(self) -> str:
        """In words, the innermost `if` or loop that is open. Empty if there is none."""
        if not self.control:
            return ""
        word, opened = self.control[-1]
        return f"under the MATLAB '{word}' of line {opened.line}, which is not run"

    def evaluate(
        self, formula: Expression, place: Place, lookup: Callable[[str], Scalar | None]
    ) -> Scalar:
        if self.control:
            return unknown(place, f"this is {self.under_control}")
        inputs: dict[str, Scalar] = {}
        for part in walk(formula):
            if isinstance(part, Name) and self.obstacle and part.name not in _CONSTANTS:
                return Scalar(math.nan, place, fault=self.obstacle.partition(". ")[0])
            if isinstance(part, Name):
                constant = _CONSTANTS.get(part.name)
                inputs[part.name] = lookup(part.name) or (
                    unknown(place, f"'{part.name}' has no value yet")
                    if constant is None
                    else Scalar(constant, place)
                )
            elif isinstance(part, Call) and (
                part.name not in SCALAR_FUNCTIONS or part.name in self.matlab
            ):
                indexed = self.matlab.get(part.name)
                fault = unknown(place, f"{part.name}(...) is MATLAB code, which is not run")
                return indexed if indexed and indexed.fault else fault
        if faulty := next((scalar for scalar in inputs.values() if scalar.fault), None):
            return replace(faulty, place=place)
        sources = frozenset[str]().union(*(scalar.sources for scalar in inputs.values()))
        try:
            return Scalar(
                _value(formula, place, {n: s.value for n, s in inputs.items()}), place, sources
            )
        except ModelError as fault:
            return Scalar(math.nan, place, fault=str(fault).rstrip("."))

    def parameter(self, name: str) -> Scalar | None:
        """Dynare's copy, marked as a source of whatever is computed from it."""
        scalar = self.parameters.get(name)
        return scalar and replace(scalar, sources=scalar.sources | {name})


def _value(formula: Expression, place: Place, known: dict[str, float]) -> float:
    def fold(part: Expression) -> Expression:
        if not isinstance(part, Call) or part.name not in _MATLAB_FUNCTIONS:
            return part
        arguments = [number(argument, place, known) for argument in part.arguments]
        try:
            return Number(float(_MATLAB_FUNCTIONS[part.name](*arguments)))
        except (ArithmeticError, TypeError, ValueError):
            shown = ", ".join(f"{argument:g}" for argument in arguments)
            raise ModelError(f"{place}: {part.name}({shown}) is not a real number.") from None

    if isinstance(formula, Number):
        return formula.value
    return number(rewrite(formula, fold), place, known)


class Matlab:
    """Applies MATLAB lines to `scalars` and `options`. `skipped` has those not evaluated."""

    def __init__(
        self,
        scalars: Scalars,
        options: dict[str, OptionSetting],
        declared: Declarations,
        folder: Path,
    ) -> None:
        self.scalars, self.options, self.declared, self.folder = scalars, options, declared, folder
        self.skipped: list[Place] = []

    def read(self, text: Fragment) -> None:
        for statement in text.split(r",;\n"):
            if statement.text.strip():
                self._statement(statement)

    def _statement(self, text: Fragment) -> None:
        found, rest = text.after(NAME)
        word = found[0].strip() if found else ""
        code = _code(text)
        outside_brackets = {part.start - text.start - 1 for part in text.split("=")}
        signs = (sign.start() for sign in re.finditer(r"(?<![=~!<>])=(?!=)", code))
        equals = next((at for at in signs if word in _OPENERS or at in outside_brackets), None)
        if setting := _SET_PARAMETER.fullmatch(text.text):
            name = self.declared.require(setting[1], text, "parameter")
            self.scalars.parameters[name] = self._scalar(text.cut(*setting.span(2)), text)
        elif word in _HARMLESS and re.match(r"\s+[^\s(=]", rest.text):  # its words are mere text
            self.skipped.append(text.place)
        elif not _balanced(code) or self._has_side_effects(code):
            self._block(text)
        elif word in (*_OPENERS, *_CLOSERS, *_BRANCHES):
            self._control(word, text, rest, equals is not None)
        elif equals is not None:
            self._assign(text.cut(0, equals), text.cut(equals + 1), text)
        elif word in ("clear", "clearvars") and not re.search(
            r"\b(all|global|M_|oo_|options_)\b|\*", code
        ):
            for name in re.findall(NAME, rest.text) or list(self.scalars.matlab):
                self.scalars.matlab.pop(name, None)
        elif word in _HARMLESS or self._only_shows(code):
            self.skipped.append(text.place)
        else:
            self._block(text)

    def _control(self, word: str, text: Fragment, rest: Fragment, assigns: bool) -> None:
        self.skipped.append(text.place)
        if word in _OPENERS:
            self.scalars.control.append((word, text.place))
        elif word in _CLOSERS and self.scalars.control:
            self.scalars.control.pop()
        if word in ("else", "otherwise", "try") and rest.text.strip():
            self._statement(rest)
        elif assigns:  # a loop's counter, or a statement that follows its condition without a comma
            for name in re.findall(
                rf"(?<![\w.])({NAME})[\w.]*\s*(?:\([^=]*\))?\s*=(?!=)", rest.text
            ):
                self._forget(name, text)

    def _assign(self, target: Fragment, formula: Fragment, whole: Fragment) -> None:
        name = target.text.strip()
        if option := _OPTION.fullmatch(name):
            self._set_option(option[1], self._option_value(formula, whole), whole)
        elif re.fullmatch(NAME, name) and not _DYNARE_STATE.match(name):
            self.scalars.matlab[name] = self._scalar(formula, whole)
        else:
            self.skipped.append(whole.place)
            for part in re.split(r"[\s,]+", name.strip("[]")) if name.startswith("[") else [name]:
                self._forget(part, whole)

    def _forget(self, target: str, text: Fragment) -> None:
        if _DYNARE_STATE.match(target):
            self._block(text)
        elif option := _OPTION.match(target):
            self._set_option(option[1], None, text)
        elif name := re.match(NAME, target):
            self.scalars.matlab[name[0]] = _not_run(text)

    def _set_option(self, fields: str, value: str | None, text: Fragment) -> None:
        field = "".join(fields.split()).removeprefix(".")
        doubt = "is set by MATLAB code that is not run" if value is None else ""
        self.options[field] = OptionSetting(value or "", text.place, f"options_.{field}", "", doubt)

    def _option_value(self, formula: Fragment, whole: Fragment) -> str | None:
        """Text, names or numbers, as a command's brackets would spell them. None if unknown."""
        written = formula.text.strip()
        if self.scalars.control:
            self.skipped.append(whole.place)
            return None
        if re.fullmatch(r"\[\s*\]|NaN|nan", written):
            return ""
        if re.fullmatch(QUOTED, written):
            return written[1:-1]
        if re.fullmatch(rf"\{{(?:[\s,;]|'{NAME}')*\}}'?", written):
            return " ".join(re.findall(NAME, written))
        items = [replace(formula, text=written)]
        if vector := re.fullmatch(r"\[([^\[\]]*)\]'?", re.sub(r"\s*:\s*", ":", written)):
            items = [item for item in replace(formula, text=vector[1]).split(r",;\s") if item.text]
        ranges = [[self._scalar(end, whole) for end in item.split(":")] for item in items]
        if any(end.fault for ends in ranges for end in ends):
            return None
        return " ".join(":".join(f"{end.value:.15g}" for end in ends) for ends in ranges)

    def _scalar(self, formula: Fragment, whole: Fragment) -> Scalar:
        plain = re.sub(r"\.([*/^])", r"\1", formula.text).replace("~=", "!=")
        plain = re.sub(rf"get_param_by_name\(\s*'({NAME})'\s*\)", r"M_params_\1", plain)
        try:
            tree = respelt(
                parse(plain, whole.place, powers="left"), self.scalars.matlab, whole.place
            )
        except ModelError:
            scalar = _not_run(whole)
        else:
            scalar = self.scalars.evaluate(tree, whole.place, self._lookup)
        if scalar.fault:
            self.skipped.append(whole.place)
        return scalar

    def _lookup(self, name: str) -> Scalar | None:
        if name.startswith("M_params_"):
            return self.scalars.parameter(name.removeprefix("M_params_"))
        return self.scalars.matlab.get(name)

    def _only_shows(self, code: str) -> bool:
        """Whether this is an expression of known names, whose value MATLAB prints or drops."""
        known = {*self.scalars.matlab, *SCALAR_FUNCTIONS, "M_", "oo_", "options_", "end"}
        return known.issuperset(_roots(code)) and not re.search(r"\+\+|--|^\s*!", code)

    def _has_side_effects(self, code: str) -> bool:
        """Whether it calls something, built in or the user's, that sets Dynare's state."""
        if REACHES_DYNARE.search(code):
            return True
        scripts = (
            self.folder / f"{name[:200]}.m" for name in _roots(code) - set(self.scalars.matlab)
        )
        return any(script.is_file() and changes_parameters(script) for script in scripts)

    def _block(self, text: Fragment) -> None:
        self.scalars.obstacle = self.scalars.obstacle or (
            f"{text.place}: {text.excerpt()} is MATLAB code that could change the model, and it "
            "is not run. Replace it by plain assignments such as 'beta = 0.99;', or remove it."
        )


def _code(text: Fragment) -> str:
    """The statement with its strings blanked."""
    return re.sub(rf"(?<![\w)\]}}.'])(?:{QUOTED})+", lambda s: " " * len(s[0]), text.text)


def _balanced(code: str) -> bool:
    return sum(map(code.count, "([{")) == sum(map(code.count, ")]}"))


def _roots(code: str) -> set[str]:
    """The names in it, without the fields of structures."""
    return set(re.findall(rf"(?<![\w.]){NAME}", code))


def _not_run(text: Fragment) -> Scalar:
    return unknown(
        text.place, f"{text.excerpt()} is not a plain scalar assignment, so it is not run"
    )


def changes_parameters(script: Path) -> bool:
    """Whether a MATLAB file may set a parameter, a shock, a level or an option that matters."""
    code = re.sub(r"%.*", "", read_text(script, limit=limits.FILE_BYTES, error=ModelError))
    sets_state = re.search(r"\b(M_?\.\w+|params)\s*(\([^=\n]*\))?\s*=(?!=)", code)
    return bool(sets_state or REACHES_DYNARE.search(code)) or _sets_globals(code)


def _sets_globals(code: str) -> bool:
    """Without `global`, a function changes only its own copy."""
    shared = " ".join(re.findall(r"\bglobal\b([^;\n]*)", code)).replace(",", " ").split()
    assigned = re.findall(r"\b(options_|oo_)\.?([\w.]*)\s*(?:\([^=\n]*\))?\s*=(?!=)", code)
    return any(
        not is_harmless(field) if name == "options_" else not field or re.match(OO_INPUTS, field)
        for name, field in assigned
        if name in shared
    )
