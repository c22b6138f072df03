"""The shape of a technology: which inputs share a nest, and what its coefficients are called."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from dsge.errors import ModelError, listing

Coefficient = float | str  # a number, or the name of a parameter
NestTable = Mapping[str, tuple[Coefficient, Mapping[str, Coefficient | None]]]

MOST_NESTS = 100


@dataclass(frozen=True)
class Nest:
    """(Σ weight · part^exponent)^(1/exponent), where each part is an input's name or a nest.

    One weight may be None: it is what the others leave of 1.
    """

    name: str
    exponent: Coefficient
    parts: tuple[Nest | str, ...]
    weights: tuple[Coefficient | None, ...]

    def nests(self) -> Iterator[Nest]:
        """This nest and all within it, each before its parts."""
        yield self
        for part in self.parts:
            if isinstance(part, Nest):
                yield from part.nests()

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, in the order in which the formula writes them."""
        groups = (part.inputs if isinstance(part, Nest) else (part,) for part in self.parts)
        return tuple(name for group in groups for name in group)

    @cached_property
    def exponent_names(self) -> tuple[str, ...]:
        return _names(nest.exponent for nest in self.nests())

    @cached_property
    def weight_names(self) -> tuple[str, ...]:
        return _names(weight for nest in self.nests() for weight in nest.weights)


def build_tree(nests: NestTable) -> Nest:
    """The tree of `{nest: (exponent, {part: weight})}`. A part that names no nest is an input."""
    if not 0 < len(nests) <= MOST_NESTS:
        raise ModelError(f"A technology has 1 to {MOST_NESTS} nests, not {len(nests)}.")
    for name, entry in nests.items():
        _check_entry(name, entry)
    uses = Counter(part for _, parts in nests.values() for part in parts)
    if repeated := [part for part, count in uses.items() if count > 1]:
        raise ModelError(f"More than one nest holds {listing(repeated)}. Keep each in one.")
    tops = [name for name in nests if name not in uses]
    if len(tops) > 1:
        raise ModelError(f"The nests {listing(tops)} are part of no other. Only output may be so.")

    def grow(name: str) -> Nest:
        exponent, parts = nests[name]
        grown = tuple(grow(part) if part in nests else part for part in parts)
        return Nest(name, exponent, grown, tuple(parts.values()))

    reached = {nest.name: nest for top in tops for nest in grow(top).nests()}
    if circular := [name for name in nests if name not in reached]:
        raise ModelError(f"The nests {listing(circular)} contain themselves. Break the circle.")
    return reached[tops[0]]


def _check_entry(name: str, entry: object) -> None:
    if not (isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)):
        raise ModelError(f"Write the nest '{name}' as (exponent, {{part: weight, ...}}).")
    if entry[0] is None:
        raise ModelError(f"The nest '{name}' needs an exponent: 0 makes it Cobb-Douglas.")
    if len(entry[1]) < 2:
        raise ModelError(f"The nest '{name}' needs at least two parts.")
    if sum(weight is None for weight in entry[1].values()) > 1:
        raise ModelError(f"In the nest '{name}', only one weight may be None (the remainder).")


def _names(coefficients: Iterator[Coefficient | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in coefficients if isinstance(name, str)))
