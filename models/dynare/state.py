"""Everything that a Dynare file has set up to some point."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field, replace
from typing import TypeVar

from dsge.models.dynare.blocks.priors import Priors
from dsge.models.dynare.blocks.shocks import Shocks
from dsge.models.dynare.options import Setting
from dsge.models.dynare.program import Program
from dsge.models.dynare.scalars import Scalar, Scalars
from dsge.models.language.source import Entry

_Holder = TypeVar("_Holder")


@dataclass
class State:
    """`levels` are the current values of variables and shocks, as initval or `steady` left them.

    `before_endval` holds what they were until an endval block, and `history` the entries of
    histval by name and period. `options` are the fields of Dynare's `options_` that have been set.
    When `estimating`, initial values fill in for missing ones.
    """

    program: Program
    scalars: Scalars = field(default_factory=Scalars)
    shocks: Shocks = field(default_factory=Shocks)
    priors: Priors = field(default_factory=Priors)
    levels: dict[str, Scalar] = field(default_factory=dict)
    before_endval: dict[str, Scalar] | None = None
    history: dict[tuple[str, int], Scalar] | None = None
    trends: dict[str, Entry] = field(default_factory=dict)
    options: dict[str, Setting] = field(default_factory=dict)
    estimating: bool = False

    def copy(self) -> State:
        """Later statements leave the copy alone. The values inside are immutable."""
        return replace(
            _with_own_containers(self),
            scalars=_with_own_containers(self.scalars),
            shocks=_with_own_containers(self.shocks),
            priors=_with_own_containers(self.priors),
        )

    def level(self, name: str) -> Scalar:
        return self.levels.get(name) or Scalar(0.0, self.program.declared.places[name])

    def past(self, name: str, period: int) -> float:
        """The value that histval gives. Whatever it leaves out is 0, as in Dynare."""
        scalar = (self.history or {}).get((name, period))
        return scalar.known(f"the path of {name}") if scalar else 0.0


def _with_own_containers(holder: _Holder) -> _Holder:
    twin = copy.copy(holder)
    vars(twin).update({name: copy.copy(part) for name, part in vars(holder).items()})
    return twin
