"""The balanced path: how fast each variable must grow, or which equation allows no such path."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dsge.errors import ModelError, listing
from dsge.models.language.calculus import ModelTerms, written
from dsge.models.language.elimination import UNIT, RowReduction, Unknown
from dsge.models.language.growth import Demand, Pace, Paces
from dsge.models.language.source import Entry
from dsge.models.language.terms import ONE, ZERO, Leaf, moves
from dsge.models.language.tree import Place, as_text, names_in

_RETRIED_ROWS = 50_000  # in all, to find the equation at fault


class Imbalance(NamedTuple):
    """Demands that cannot hold together while the `trends` grow. The last one showed it."""

    demands: list[Demand]
    trends: list[str]


def _impose(demands: list[Demand], rows: RowReduction) -> Imbalance | None:
    distinct: dict[object, Demand] = {}
    for demand in demands:
        distinct.setdefault(frozenset(demand.form.items()), demand)
    added = list(distinct.values())
    for demand in added:
        if (conflict := rows.add(demand.form)) and not demand.spared:
            return Imbalance([added[row] for row in conflict.rows], conflict.trends)
    return None


class BalancedPath:
    """Each variable's power or slope in each trend.

    `rests_on` is the place of something that balances at the model's values, but not at others.
    """

    def __init__(self, terms: ModelTerms, rows: RowReduction) -> None:
        self.terms, self.rows, self.paces = terms, rows, Paces(terms, rows.arithmetic)
        self.rests_on: Place | None = None
        self._imposed: dict[int, Demand] = {}

    def find(self) -> None:
        source, read = self.terms.source, self.terms.read
        asked = [
            *((e.place, [e.left, e.right]) for e in source.equations.values()),
            *((entry.place, [entry.expression]) for entry in source.trends.values()),
        ]
        found = {
            id(demand): demand
            for place, sides in asked
            for demand in self.paces.demands_of(place, *(read(side, place) for side in sides))
        }
        # Plain equalities come first, which leaves few unknowns for the formulas.
        demands = sorted(
            found.values(),
            key=lambda d: (d.spared, not all(v.is_number for v in d.form.values()), len(d.form)),
        )
        if conflict := _impose(demands, self.rows):
            raise self._unbalanced(demands, conflict)
        self._imposed = found
        for demand in demands:
            if self.rests_on is None and self.rows.value(demand.form):
                self.rests_on = demand.place
        loose = [name for name in source.variables if self._is_loose(name)]
        if loose and len(source.variables) == len(source.equations):  # else the count is at fault
            raise ModelError(
                f"{source.variables[loose[0]]}: the trend of {listing(loose)} is not determined: "
                f"the equations hold however fast {'these grow' if loose[1:] else 'it grows'}. If "
                "one is a level whose growth the model gives, such as a price level, move it from "
                "'variables' to 'trends', as in 'P: pi'. Otherwise add a numeraire, or the "
                "equation that is missing."
            )

    def check_stationary(self, observable: Entry) -> None:
        place = observable.place
        for demand in self.paces.demands_of(place, self.terms.read(observable.expression, place)):
            pace = self.rows.value(demand.form)
            if (trends := [n for n, value in pace.items() if value.now]) and not demand.spared:
                raise ModelError(
                    f"{place}: it is not stationary, since {self._clash(demand, trends)}. Observe "
                    "a growth rate such as log(y) - log(y(-1)), or a ratio of variables that "
                    "share a trend."
                )
            self.rests_on = self.rests_on or (place if pace else None)

    def pace_of(self, name: str) -> Pace | None:
        """None for a definition whose parts grow at different rates."""
        pace, demands = self.paces.of(Leaf(name, 0), Place(self.terms.source.file))
        holds = all(id(d) in self._imposed or not self.rows.value(d.form) for d in demands)
        return pace if holds else None

    def _is_loose(self, name: str) -> bool:
        """A free slope is no fault: it is that of a random walk, and is taken as zero."""
        form = self.rows.reduced({Unknown("power", name): UNIT})
        return any(unknown.kind == "power" and value.now for unknown, value in form.items())

    def _unbalanced(self, demands: list[Demand], conflict: Imbalance) -> ModelError:
        """Blame goes to an equation without which all is well, and in it to a constant."""
        factors = {entry.place for entry in self.terms.source.trends.values()}

        def has_constant(demand: Demand) -> bool:
            return any(part not in (ZERO, ONE) and not moves(part) for part in demand.parts)

        suspects, verdicts = dict.fromkeys(d.place for d in reversed(conflict.demands)), []
        for place in list(suspects)[: _RETRIED_ROWS // len(demands)]:
            own = sorted((d for d in demands if d.place == place), key=has_constant)
            order = [*(d for d in demands if d.place != place and not d.spared), *own]
            verdict = _impose(order, RowReduction(self.rows.arithmetic, last="slope"))
            verdicts += [verdict] if verdict and verdict.demands[-1].place == place else []
        conflict = max(
            verdicts or [conflict],
            key=lambda v: (v.demands[-1].place in factors, has_constant(v.demands[-1])),
        )
        *others, blamed = conflict.demands
        places = sorted(
            {d.place for d in others} - {blamed.place}, key=lambda p: (p.line or 0, str(p))
        )
        named = [f"{p.subject} (line {p.line})" if p.line else p.subject for p in places]
        advice = "Look in these for a missing price, trend or power."
        if blamed.place in factors:
            advice = "Give the growth factor, such as exp(g + e), and not the trend's level."
        elif any("steady_state" in names_in(written(part, blamed.place)) for part in blamed.parts):
            advice = "A steady state is a constant: write y/A and steady_state(y/A), say."
        elif has_constant(blamed):
            advice = "Multiply a constant by the trend that it should follow, or correct the rest."
        elif self.terms.source.derivation:
            advice += " Utility that is separable in hours must be logarithmic in consumption."
        return ModelError(
            f"{blamed.place}: growth cannot be balanced. "
            f"{f'Given {listing(named, 12)},' if named else 'Here'} "
            f"{self._clash(blamed, conflict.trends)}. {advice}"
        )

    def _clash(self, demand: Demand, trends: Sequence[str]) -> str:
        texts = (as_text(written(part, demand.place), self.terms.timed) for part in demand.parts)
        first, *other = (text if len(text) < 70 else f"{text[:60]}..." for text in texts)
        verb = f"and {other[0]} grow at different rates" if other else "grows"
        return f"{first} {verb} with the trend{'s' * (len(trends) > 1)} {listing(trends)}"
