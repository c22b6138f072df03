"""Dynare's `options_`: what sets a field, how long it lasts, and which fields are refused."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from dsge.errors import ModelError, listing, suggestion
from dsge.models.dynare import keywords
from dsge.models.dynare.statements import Fragment, Statement
from dsge.models.language import limits
from dsge.models.language.tree import Place

# The options that belong to the model, by their names in a `ModelSource`.
MODEL_FIELDS = {"stable_radius": "qz_criterium", "prior_truncation": "prior_trunc"}

_ORDERS = {"stoch_simul": "2", "estimation": "1"}  # unlike other options, set anew every time
_DIFFUSE = {"diffuse_filter": ("1",), "kalman_algo": ("3", "4")}
_KNOWN = keywords.HONOURED.union(*keywords.LIMITED.values())
_REMOVE = "Remove it, or run this file in Dynare."
_ADVICE = {
    "lik_init": "Remove it for the stationary start, or write diffuse_filter for unit roots.",
    "order": "Only the first-order likelihood is offered. Write order=1.",
    "lmmcp.status": "Occasionally binding constraints are not supported.",
}


class DoubtfulOption(ModelError):
    """A command needs an option whose value cannot be known."""


@dataclass(frozen=True)
class OptionSetting:
    """A field's value, empty for the default, as the option `name` of the command `word` gave it.

    A MATLAB line has no `word`. `doubt` says why the value cannot be known. `sample` holds the
    settings of an earlier command, where the value is the number of rows that it read.
    """

    value: str
    place: Place
    name: str
    word: str = ""
    doubt: str = ""
    sample: Mapping[str, OptionSetting] | None = None

    def agrees(self, other: OptionSetting | None) -> bool:
        return other is not None and all(
            getattr(self, part) == getattr(other, part) for part in ("value", "doubt", "sample")
        )

    def fault(self, problem: str, advice: str = "") -> ModelError:
        name = f"{self.name} of {self.word}" if self.word else self.name
        message = f"{self.place}: the option {name} {problem}. {advice}".strip()
        return DoubtfulOption(message) if self.doubt else ModelError(message)


@dataclass(frozen=True)
class Command:
    """`options` are its own, and `variables` is the text after them."""

    word: str
    place: Place
    options: dict[str, str]
    variables: Fragment

    @classmethod
    def of(cls, statement: Statement) -> Command:
        options, rest = statement.text.bracketed()
        return cls(statement.word, statement.text.place_at(0), options.options(), rest)

    def setting(self, name: str, value: str = "", doubt: str = "") -> OptionSetting:
        return OptionSetting(value, self.place, name, self.word, doubt)

    def settings(self) -> dict[str, OptionSetting]:
        """The fields that Dynare sets before it runs this command."""
        found = {"order": self.setting("order", _ORDERS[self.word])} if self.word in _ORDERS else {}
        is_ours = self.word in (*keywords.COMMANDS - {"resid"}, "model")
        for name, value in self.options.items():
            field = keywords.FIELD_OF.get(name, name)
            if name == "bandpass_filter" and value != "1":
                found["bandpass.passband"], value = self.setting(name, value), "1"
            elif name == "datafile" and self.word in keywords.PATH_SETUPS:
                field = "initval_file"
            if is_ours or name in keywords.LEFT_IN_FORCE.get(self.word, ()):
                found[field] = self.setting(name, value)
        return found

    def left_behind(self, settings: Mapping[str, OptionSetting]) -> dict[str, OptionSetting]:
        """The fields that Dynare sets while it runs this command under these settings."""
        found = {}
        if self.word in ("estimation", "calib_smoother"):
            for field, values in _DIFFUSE.items():
                if (start := settings.get(field)) and start.value in values:
                    found["lik_init"] = replace(start, value="3")
        if self.word in ("estimation", "calib_smoother", "bvar_density", "bvar_forecast"):
            given = settings.get("nobs")
            if not (given and (given.value or given.doubt or given.sample)):
                found["nobs"] = replace(self.setting("nobs"), sample=dict(settings))
        if self.word in ("irf_calibration", "moment_calibration"):
            field = "endogenous_prior_restrictions"
            found[field] = self.setting(field, "1")
        if self.word in keywords.SENSITIVITY:
            unsure = {
                "mode_compute",
                *keywords.MAYBE_LEFT_BY_SENSITIVITY.intersection(self.options),
            }
            unsure |= {"nobs"} if "datafile" in unsure else set()
            found["mode_file"] = self.setting("mode_file")
            found |= {name: self.setting(name, doubt="may stay in force") for name in unsure}
        return found


@dataclass(frozen=True)
class Options:
    """The values of the fields in force, read with errors that name the line that set them."""

    settings: Mapping[str, OptionSetting]

    def text(self, field: str) -> str:
        setting = self.settings.get(field)
        if setting and setting.doubt:
            raise setting.fault(setting.doubt, "Give it a plain value before the next command.")
        return setting.value if setting else ""

    def flag(self, field: str) -> bool:
        return self.text(field) not in ("", "0", "false")

    def numbers(self, field: str) -> list[float]:
        """From `4`, `[1 4 8]` or `[1:8]`."""
        found: list[float] = []
        for word in re.sub(r"\s*:\s*", ":", self.text(field)).strip("[]").replace(",", " ").split():
            try:
                first, *last = map(float, word.split(":"))
            except ValueError:
                raise self.fault(field, "must be a number") from None
            if len(last) > 1 or not all(0 <= x <= limits.PERIODS for x in (first, *last)):
                raise self.fault(field, f"must lie between 0 and {limits.PERIODS:,}")
            found += range(math.ceil(first), int(last[0]) + 1) if last else [first]
        return found

    def number(self, field: str, default: float) -> float:
        first, *rest = self.numbers(field) or [default]
        if rest:
            raise self.fault(field, "must be one number")
        return first

    def whole(self, field: str, default: int) -> int:
        first, *rest = self.numbers(field) or [default]
        if rest or first % 1:
            raise self.fault(field, "must be one whole number")
        return int(first)

    def is_diffuse(self) -> bool:
        starts = {**_DIFFUSE, "lik_init": ("3",)}
        return any(self.text(field) in values for field, values in starts.items())

    def fault(self, field: str, problem: str, advice: str = "") -> ModelError:
        return self.settings[field].fault(problem, advice)

    def refusals(self, word: str) -> dict[str, ModelError]:
        """The fields that keep us from carrying out the command `word`, each with its error."""
        groups = (fields for words, fields in keywords.LIMITED.items() if word in words)
        limited = {field: values for fields in groups for field, values in fields.items()}
        found = {}
        for field, setting in self.settings.items():
            if field in limited and (setting.doubt or setting.value not in ("", *limited[field])):
                shown = "" if setting.value in ("", "1") else f"={setting.value}"
                found[field] = replace(setting, name=setting.name + shown).fault(
                    setting.doubt or "changes the numbers, and is not supported",
                    _ADVICE.get(field, _REMOVE),
                )
            elif field not in _KNOWN and not is_harmless(field):
                found[field] = setting.fault("is not supported", _advice_on_unknown(setting, field))
        return found

    def refuse_unsupported(self, word: str) -> None:
        for fault in self.refusals(word).values():
            raise fault


@dataclass(frozen=True)
class CommandOptions(Options):
    """Those that `command` meets, which takes the blame for a field that nothing has set."""

    command: Command

    def fault(self, field: str, problem: str, advice: str = "") -> ModelError:
        return (self.settings.get(field) or self.command.setting(field)).fault(problem, advice)


def is_harmless(field: str) -> bool:
    parts = field.lower().split(".")
    within = (".".join(parts[:count]) for count in range(1, len(parts) + 1))
    return field not in _KNOWN and not keywords.HARMLESS.isdisjoint(within)


def check_block_options(block: Statement) -> None:
    allowed = keywords.OF_BLOCKS[block.word]
    for name in block.text.bracketed()[0].options():
        if name not in allowed:
            takes = f"It takes only {listing(sorted(allowed))}." if allowed else _REMOVE
            raise block.text.fault(f"{block.word}({name}) is not supported. {takes}")


def _advice_on_unknown(setting: OptionSetting, field: str) -> str:
    if not setting.word and field in keywords.FIELD_OF and field != "linear":
        return f"Dynare keeps it in options_.{keywords.FIELD_OF[field]}."
    known = {*keywords.HONOURED, *keywords.HARMLESS, *(keywords.FIELD_OF if setting.word else ())}
    nearest = suggestion(field, sorted(known - {field}))
    return f"It may change the numbers. {_REMOVE} {nearest if nearest.endswith('?') else ''}"
