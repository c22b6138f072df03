"""The text of a .mod file that gives the same steady state, responses and likelihood."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dsge.errors import ModelError, listing
from dsge.models.baseline import Baseline
from dsge.models.dynare.blocks import MEAN_BEFORE_SHIFT, SHAPES, SHIFTED_WEIBULL
from dsge.models.dynare.keywords import KEYWORDS, words
from dsge.models.dynare.options import MODEL_FIELDS
from dsge.models.dynare.plain import plain_source
from dsge.models.dynare.statements import BUILT_IN
from dsge.models.language.derivation import trend_notes
from dsge.models.language.lowering import number
from dsge.models.language.source import Entry, Equation, correlation_name, entries_in_order, sd_name
from dsge.models.language.tree import (
    Call,
    Expression,
    Name,
    Number,
    as_text,
    dated,
    names_in,
    redated,
    substituted,
    unused_name,
    without_steady_state,
)

_WIDTH = 96
_SHAPE_OF = {family: shape for shape, family in reversed(SHAPES.items())}
# Dynare takes these, in any letter case, for its own options.
_RESERVED = (
    KEYWORDS
    | BUILT_IN
    | words(
        """advanced adl apband ar block burnin bytecode chain coeff coefficients colormap compiler
        constants corr cubature cutoff datafile dates default deflator diagonal dirichlet dirname
        discount doubling drop duration eqtags equation equations exclusion expression filename
        final_year first_obs flip foreband freq generic graph growth growth_factor hessian horizon
        hybrid incidence inf infile initial_year instruments interactive invars irf laplace last_obs
        linear lmmcp log_deflator logdata loglinear lyapunov markowitz maxit median mfs monthly
        morris name nan nargs nlags nobs nocheck noconstant nocorr nograph nomoments noprint nsam
        nstates nstd optim optimal order outfile overwrite period planner_discount prefilter
        presample print prior_mean prior_mode prior_variance pruning quarterly realtime regime
        regimes replic resampling restriction restrictions rmse scales seed series shape smooth
        smoother specification stab static stderr stdev steadystate structural subsamples surprise
        sylvester systematic targets tex time_shift tolf tolx truncate type unconditional values
        variances verbatim verbose vintage weibull
        bounds domain init interval jscale mean mode shift std variance"""
    )
)
# A parameter is also a MATLAB variable, in the script that Dynare writes.
_RESERVED_IN_MATLAB = words(
    """break case catch cell continue disp do else elseif end exist false for function global if
    isempty length m_ oo_ options_ ones otherwise persistent return save size switch true try
    until while zeros"""
)


def to_mod(baseline: Baseline) -> tuple[str, list[str]]:
    """The file, and notes on what it could not carry."""
    writer = _ModWriter(baseline)
    sections = [
        writer.declarations(),
        writer.values(),
        writer.model(),
        writer.closed_form() if writer.solved_by_hand else writer.initval(),
        writer.shocks(),
        writer.estimation(),
        writer.options(),
        ["steady;", "check;", "stoch_simul(order=1, irf=40);"],
    ]
    source, notes = baseline.source, writer.notes()
    paragraphs = [source.name or "A model", source.description, *notes]
    heading = [f"// {line}" for text in paragraphs for line in textwrap.wrap(_inert(text), _WIDTH)]
    return "\n\n".join("\n".join(lines) for lines in [heading, *sections] if lines) + "\n", notes


class _ModWriter:
    """Definitions and observables become variables.

    Derived parameters keep following the others: in steady_state_model where the model has a whole
    closed form, and otherwise as `#` names.
    """

    def __init__(self, baseline: Baseline) -> None:
        self.source = source = plain_source(baseline.source, baseline.parameters)
        self.numbers = baseline.parameters
        self.solved_by_hand = _has_exact_closed_form(baseline)
        self.levels = dict(baseline.steady_state)
        self.added = dict(source.definitions)
        self.observed = {}
        taken = {*self.levels, *self.numbers, *source.shocks, *source.steady_state}
        means = baseline.system.measurement_program()(baseline.point[None])[0].tolist()
        for (name, entry), mean in zip(source.observables.items(), means, strict=False):
            itself = dated(name, name in source.predetermined)
            if name in self.levels and entry.expression == itself:
                self.observed[name] = name
                continue
            self.observed[name] = own = unused_name(name, taken)
            self.added[own], self.levels[own] = entry, mean
            taken.add(own)
        self.timed = {*self.levels, *source.shocks}
        self.names = dynare_names(
            [*self.levels, *source.shocks], [*self.numbers, *source.steady_state]
        )
        self._timed_names = {self.names[name] for name in self.timed}
        fixed = {*baseline.system.free, *source.calibration, *source.priors}
        self.derived = {n: entry for n, entry in source.parameters.items() if n not in fixed}

    def notes(self) -> list[str]:
        source = self.source
        renamed = {**self.observed, **{old: new for old, new in self.names.items() if old != new}}
        changes = [
            f"{old} is {self.names[self.observed.get(old, old)]}"
            for old, new in renamed.items()
            if old != new
        ]
        notes = [f"Renamed for Dynare: {listing(changes, 50)}."] if changes else []
        if source.calibration and not self.solved_by_hand:
            notes.append(
                f"The values of {listing(source.calibration, 50)} were calibrated. Here they are "
                "numbers, and do not follow the other parameters."
            )
        sizes = {**source.shocks, **source.measurement_errors}
        if formulas := [n for n, e in sizes.items() if set(names_in(e.expression)) - {sd_name(n)}]:
            notes.append(f"The sizes of {listing(formulas, 50)} are numbers here, not formulas.")
        if source.data:
            notes.append(
                "The formulas under 'data' are left out: Dynare needs the observables made."
            )
        notes += trend_notes(source)
        if not source.linear:
            notes.append("Dynare reports responses in levels, as `dsge irf --units level` does.")
        return notes

    def declarations(self) -> list[str]:
        labels = {name: _inert(label) for name, label in self.source.labels.items()}
        lines = self._list("var", self.levels)
        if labels:
            rows = (
                f"    {self.names[n]}" + (f" (long_name='{labels[n]}')" if n in labels else "")
                for n in self.levels
            )
            lines = ["var", *rows, ";"]
        lines += self._list("varexo", self.source.shocks)
        lines += self._list("parameters", self._declared_parameters())
        return lines + self._list("predetermined_variables", self.source.predetermined)

    def values(self) -> list[str]:
        names = (name for name in self._declared_parameters() if name not in self.derived)
        return [f"{self.names[name]} = {_number(self.numbers[name])};" for name in names]

    def model(self) -> list[str]:
        lines = (
            [] if self.solved_by_hand else [f"# {line}" for line in self._assigned(self.derived)]
        )
        for key, equation in self.source.equations.items():
            tags = [] if key.isdigit() else [f"name='{_inert(key)}'"]
            if static := self.source.static_equations.get(key):
                lines += ["[static]", self._equation(static)]
                tags.append("dynamic")
            lines += [f"[{', '.join(tags)}]"] * bool(tags) + [self._equation(equation)]
        lines += [
            self._equation(Equation(Name(n), e.expression, e.place)) for n, e in self.added.items()
        ]
        return _block("model(linear)" if self.source.linear else "model", lines)

    def closed_form(self) -> list[str]:
        def at_rest(name: str, shift: int) -> Expression:
            return Number(0) if name in self.source.shocks else Name(name)

        entries = {**self.derived, **self.source.steady_state, **self.added}
        resting = {
            name: Entry(
                without_steady_state(redated(entry.expression, self.timed, at_rest)), entry.place
            )
            for name, entry in entries.items()
        }
        return _block("steady_state_model", self._assigned(resting))

    def initval(self) -> list[str]:
        levels = {self.names[name]: level for name, level in self.levels.items() if level}
        return _block("initval", [f"{name} = {_number(level)};" for name, level in levels.items()])

    def shocks(self) -> list[str]:
        lines = [
            f"var {self._variable(name)}; stderr {_number(self.numbers[sd_name(name)])};"
            for name in (*self.source.shocks, *self.source.measurement_errors)
        ]
        for pair in self.source.correlations:
            value = _number(self.numbers[correlation_name(pair)])
            lines.append(f"corr {self.names[pair[0]]}, {self.names[pair[1]]} = {value};")
        return self._list("varobs", self.observed.values()) + _block("shocks", lines)

    def estimation(self) -> list[str]:
        source = self.source
        estimands = {
            **self.names,
            **{
                sd_name(n): f"stderr {self._variable(n)}"
                for n in (*source.shocks, *source.measurement_errors)
            },
            **{
                correlation_name(p): f"corr {self.names[p[0]]}, {self.names[p[1]]}"
                for p in source.correlations
            },
        }
        priors = [
            f"{estimands[name]}, {', '.join(_prior_fields(entry, self.numbers[name]))};"
            for name, entry in source.priors.items()
        ]
        formulas: dict[str, Expression] = {}
        for name in entries_in_order(self.derived):
            formulas[name] = substituted(self.derived[name].expression, formulas)
        trends = [
            f"{self._variable(name)} ({self._text(substituted(entry.expression, formulas))});"
            for name, entry in source.observable_trends.items()
        ]
        start = ["estimated_params_init(use_calibration);", "end;"] * bool(priors)
        return _block("observation_trends", trends) + _block("estimated_params", priors) + start

    def options(self) -> list[str]:
        values = {field: getattr(self.source, key) for key, field in MODEL_FIELDS.items()}
        return [f"options_.{field} = {_number(value)};" for field, value in values.items() if value]

    def _declared_parameters(self) -> list[str]:
        """A shock's size is declared only if a formula uses it."""
        source = self.source
        equations = [*source.equations.values(), *source.static_equations.values()]
        entries = [*self.derived.values(), *self.added.values(), *source.steady_state.values()]
        parts = [
            *(e.expression for e in entries),
            *(s for e in equations for s in (e.left, e.right)),
        ]
        used = {name for part in parts for name in names_in(part)}
        unused = source.sizes().keys() - used
        local = () if self.solved_by_hand else self.derived
        return [name for name in self.numbers if name not in unused and name not in local]

    def _variable(self, name: str) -> str:
        return self.names[self.observed.get(name, name)]

    def _list(self, word: str, names: Iterable[str]) -> list[str]:
        listed = " ".join(self.names[name] for name in names)
        return _wrapped(f"{word} {listed};").split("\n") if listed else []

    def _assigned(self, entries: Mapping[str, Entry]) -> list[str]:
        order = entries_in_order(entries)
        return [_wrapped(f"{self.names[n]} = {self._text(entries[n].expression)};") for n in order]

    def _equation(self, equation: Equation) -> str:
        return _wrapped(f"{self._text(equation.left)} = {self._text(equation.right)};")

    def _text(self, part: Expression) -> str:
        renamed = redated(part, self.timed, lambda name, shift: dated(self.names[name], shift))
        others: dict[str, Expression] = {
            n: Name(self.names[n])
            for n in names_in(part)
            if n in self.names and n not in self.timed
        }
        return as_text(substituted(renamed, others), self._timed_names)


def _has_exact_closed_form(baseline: Baseline) -> bool:
    system = baseline.system
    if not set(system.closed_forms) >= set(system.unknowns):
        return False
    given = system.program([system.closed_forms[name] for name in system.unknowns])
    found = baseline.point[: len(system.unknowns)]
    return bool(np.allclose(given(baseline.point[None])[0], found, rtol=1e-12, atol=1e-14))


def _prior_fields(entry: Entry, value: float) -> list[str]:
    call = entry.expression
    if not isinstance(call, Call) or call.arguments or call.name not in (*_SHAPE_OF, "flat"):
        raise ModelError(f"{entry.place}: write the prior as in beta(mean=0.7, sd=0.1).")
    numbers = {key: number(argument, entry.place) for key, argument in call.options}
    if numbers.get("shift") and call.name == "weibull":
        raise ModelError(f"{entry.place}: {SHIFTED_WEIBULL}")
    if "mean" in numbers and call.name in MEAN_BEFORE_SHIFT:
        numbers["mean"] -= numbers.get("shift", 0)
    given = {key: _number(value) for key, value in numbers.items()}
    if call.name == "uniform" and "mean" not in given:
        return ["uniform_pdf", "", "", given.get("lower", ""), given.get("upper", "")]
    bounds = [_number(value), given.get("lower", "-inf"), given.get("upper", "inf")]
    if call.name == "flat":
        return bounds
    fields = [_SHAPE_OF[call.name], given.get("mean", ""), given.get("sd", "")]
    if {"support_lower", "support_upper"} & set(given):
        fields += [given.get("support_lower", "0"), given.get("support_upper", "1")]
    fields += [given["shift"]] if "shift" in given else []
    return bounds + fields if {"lower", "upper"} & set(given) else fields


def _block(opening: str, lines: Sequence[str]) -> list[str]:
    return [f"{opening};", *lines, "end;"] if lines else []


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )


def _number(value: float) -> str:
    return as_text(Number(value))


def _inert(text: str) -> str:
    """The user's text on one line, without what would end a string or start a macro or options."""
    return re.sub(r"--\+", "-- +", " ".join(text.split()).replace("'", "’").replace("@", "(at)"))


def dynare_names(timed: Iterable[str], constant: Iterable[str]) -> dict[str, str]:
    """A distinct name for each, which is its own wherever Dynare allows that."""
    wanted = {name: _acceptable(name, _RESERVED | _RESERVED_IN_MATLAB) for name in constant}
    wanted |= {name: _acceptable(name, _RESERVED) for name in timed}
    taken = {name for name, spelling in wanted.items() if name == spelling}
    for name, spelling in wanted.items():
        if name != spelling:
            wanted[name] = unused_name(spelling, taken)
            taken.add(wanted[name])
    return wanted


def _acceptable(name: str, reserved: frozenset[str]) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]", _spelt_out, unicodedata.normalize("NFKD", name))
    plain = plain if re.match("[A-Za-z]", plain) else f"x{plain}"
    return f"{plain}1" if plain.lower() in reserved else plain


def _spelt_out(letter: re.Match[str]) -> str:
    """σ is sigma, an accent is dropped, and any other letter is its code."""
    *kind, word = unicodedata.name(letter[0], "?").replace("LAMDA", "LAMBDA").split()
    if kind[:1] == ["GREEK"]:
        return word.capitalize() if "CAPITAL" in kind else word.lower()
    return "" if unicodedata.combining(letter[0]) else f"u{ord(letter[0]):x}"
