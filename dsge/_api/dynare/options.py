"""The options of one Dynare command, with a record of those that were honoured."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from dsge.errors import ModelError
from dsge.models.dynare.interpreter import Command
from dsge.models.language import limits

# Options that change the numbers in ways that we do not offer, and their harmless values.
_REFUSED: dict[str, dict[str, list[str]]] = {
    "stoch_simul": {"partial_information": ["0"], "one_sided_hp_filter": ["0"]},
    "estimation": {
        "order": ["1"],
        "lik_init": ["1", "3"],
        "dsge_var": [],
        "endogenous_prior": ["0"],
        "endogenous_prior_restrictions": [],
        "heteroskedastic_filter": ["0"],
        "partial_information": ["0"],
        "last_obs": [],
    },
    **{
        word: {"lmmcp": ["0"], "linear_approximation": ["0"], "endogenous_terminal_period": ["0"]}
        for word in ("simul", "perfect_foresight_solver")
    },
    "perfect_foresight_setup": {"datafile": [], "endval_steady": []},
}
_ADVICE = {
    "lik_init": "Remove it for the stationary start, or write diffuse_filter for unit roots.",
    "order": "Only the first-order likelihood is offered. Write order=1.",
    "lmmcp": "Occasionally binding constraints are not supported.",
}


def refuse_unsupported(command: Command, options: Mapping[str, str]) -> None:
    for name, harmless in _REFUSED.get(command.word, {}).items():
        if name in options and options[name] not in harmless:
            value = "" if options[name] == "1" else f"={options[name]}"
            advice = _ADVICE.get(name, "Remove it, or run this file in Dynare.")
            raise ModelError(
                f"{command.place}: the option {name}{value} of {command.word} changes the "
                f"numbers, and is not supported. {advice}"
            )


@dataclass
class Options:
    """As in Dynare, an option stays in force for later commands: `values` holds those too."""

    command: Command
    values: Mapping[str, str]
    _read: set[str] = field(default_factory=set)

    def text(self, name: str) -> str:
        self._read.add(name)
        if self.values.get(name) == "?":
            raise self.fault(name, "is set by MATLAB code that is not run")
        return self.values.get(name, "")

    def flag(self, name: str) -> bool:
        return self.text(name) not in ("", "0", "false")

    def numbers(self, name: str) -> list[float]:
        """From `4`, `[1 4 8]` or `[1:8]`."""
        found: list[float] = []
        for word in re.sub(r"\s*:\s*", ":", self.text(name)).strip("[]").replace(",", " ").split():
            try:
                first, *last = map(float, word.split(":"))
            except ValueError:
                raise self.fault(name, "must be a number") from None
            if len(last) > 1 or not all(0 <= x <= limits.PERIODS for x in (first, *last)):
                raise self.fault(name, f"must lie between 0 and {limits.PERIODS:,}")
            found += range(math.ceil(first), int(last[0]) + 1) if last else [first]
        return found

    def whole(self, name: str, default: int) -> int:
        numbers = self.numbers(name) or [default]
        if len(numbers) > 1 or numbers[0] % 1:
            raise self.fault(name, "must be one whole number")
        return int(numbers[0])

    def ignored(self) -> list[str]:
        checked = _REFUSED.get(self.command.word, {})
        return [
            n for n in self.command.options if n not in {*self._read, *checked, "order", "nocheck"}
        ]

    def fault(self, name: str, problem: str) -> ModelError:
        return ModelError(
            f"{self.command.place}: the option {name} of {self.command.word} {problem}."
        )
