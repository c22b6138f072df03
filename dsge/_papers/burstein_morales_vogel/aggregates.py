"""Composition-adjusted wage gaps between sets of groups, such as the skill premium."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from dsge._papers.burstein_morales_vogel.data import find, quoted, trait
from dsge.errors import DataError, listing, suggestion
from dsge.solvers.arrays import Floats, Mask

Members = Mask
Selection = str | Sequence[str]
Definition = str | tuple[Selection, Selection]

_ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True)
class WageGap:
    """The mean log wage of the groups in `top` less that of the groups in `bottom`, both (G,)."""

    top: Members
    bottom: Members


def contrasts(gaps: Mapping[str, WageGap], labor: Floats) -> Floats:
    """The matrix (gaps, G) that turns log changes in wages into changes in the gaps.

    A group's weight is its share of all hours, averaged over the years of `labor` (years, G).
    """
    weights = (labor / labor.sum(axis=1, keepdims=True)).mean(axis=0)
    sides = np.array([[gap.top * weights, gap.bottom * weights] for gap in gaps.values()])
    sides /= sides.sum(axis=2, keepdims=True)
    return sides[:, 0] - sides[:, 1]


@dataclass(frozen=True)
class Groups:
    """The groups' names and traits, from which users choose."""

    names: tuple[str, ...]
    traits: pd.DataFrame | None

    def gaps(self, definitions: Mapping[str, Definition], wage: Floats) -> dict[str, WageGap]:
        """Each definition is "A vs B", "A" (against the rest), a pair (A, B) or "by TRAIT"."""
        found: list[tuple[str, WageGap]] = []
        for name, definition in definitions.items():
            try:
                if isinstance(definition, str) and definition.startswith("by "):
                    found += self._ladder(definition[3:].strip(), wage)
                else:
                    found.append((name, self._gap(definition)))
            except DataError as error:
                raise DataError(f"In the aggregate '{name}': {error}") from None
        names = [name for name, _ in found]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise DataError(f"Two aggregates are called {quoted(twice)}. Rename or remove one.")
        return dict(found)

    def select(self, selection: Selection) -> Members:
        """A list of names, names with * joined by commas, or a test such as "education>=16"."""
        if not isinstance(selection, str):
            places = [find(name, self.names, "group") for name in selection]
            chosen = np.isin(np.arange(len(self.names)), places)
        elif selection.strip() in self.names:
            chosen = np.array(self.names) == selection.strip()
        elif test := re.fullmatch(r"([^<>=]+)(>=|<=|==|[<>=])(.+)", selection):
            chosen = self._test(*(part.strip() for part in test.groups()))
        else:
            chosen = np.any([self._named(part.strip()) for part in selection.split(",")], axis=0)
        if not chosen.any():
            raise DataError(f"No group matches '{selection}'. Choose at least one.")
        return chosen

    def _gap(self, definition: Definition) -> WageGap:
        sides = definition.split(" vs ") if isinstance(definition, str) else definition
        if len(sides) not in (1, 2):
            raise DataError("Give two sets of groups, as 'A vs B' or as a pair of lists.")
        top = self.select(sides[0])
        bottom = self.select(sides[1]) if len(sides) == 2 else ~top
        if (top & bottom).any():
            both = quoted(np.array(self.names)[top & bottom])
            raise DataError(f"Both sides hold {both}. Put each group on one side.")
        if not bottom.any():
            raise DataError("It holds every group, so there is none to compare with.")
        return WageGap(top, bottom)

    def _ladder(self, name: str, wage: Floats) -> list[tuple[str, WageGap]]:
        """Each value of a trait against the lowest: by number, or else by the groups' `wage`."""
        values = self._trait(name)
        numeric = values.dtype == float
        rank = values if numeric else pd.Series(wage, index=values.index)
        lowest, *others = rank.groupby(values).mean().sort_values().index
        if not others:
            raise DataError(f"All groups have the same {name}, so there is none to compare with.")
        label = "{0} {1:g}/{2:g}" if numeric else "{1}/{2}"
        bottom = (values == lowest).to_numpy()
        return [
            (label.format(name, v, lowest), WageGap((values == v).to_numpy(), bottom))
            for v in others
        ]

    def _named(self, pattern: str) -> Members:
        if "*" not in pattern:
            return self.select([pattern])
        chosen = np.array([fnmatchcase(name, pattern.replace("[", "[[]")) for name in self.names])
        if not chosen.any():
            raise DataError(f"No group matches '{pattern}'. They are {listing(self.names)}.")
        return chosen

    def _test(self, name: str, sign: str, text: str) -> Members:
        values = self._trait(name)
        wanted: list[str] | list[float] = [part.strip() for part in text.split(",")]
        if values.dtype == float:
            try:
                wanted = [float(part) for part in wanted]
            except ValueError:
                raise DataError(f"{name} holds numbers, and '{text}' is not one.") from None
        if sign in _ORDERS:
            if values.dtype != float or len(wanted) > 1:
                raise DataError(f"'{sign}' compares a numeric trait with one number. Use '='.")
            return _ORDERS[sign](values, wanted[0]).to_numpy()
        for value in wanted:
            if value not in set(values):
                advice = suggestion(str(value), map(str, values.unique()))
                raise DataError(f"No group has {name} = {value}. {advice}")
        return values.isin(wanted).to_numpy()

    def _trait(self, name: str) -> pd.Series:
        if self.traits is None:
            raise DataError(f"'{name}' would be a trait. Give the groups' traits with --groups.")
        values = trait(self.traits, name)
        if blank := quoted(values.index[values.isna() | (values == "")]):
            raise DataError(f"{self.traits.attrs['source']} has no {name} for {blank}. Fill it in.")
        return values
