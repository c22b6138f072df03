"""The pass that writes out indices: an entry for each member, and sums term by term.

Of several entries for one plain name, that with the fewest indices wins, and of those the one in
the later file. Nothing after this pass sees an index, except to group results by it.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from dsge.errors import ModelError, listing, suggestion, warn
from dsge.models.language import limits
from dsge.models.language.binding import Binder
from dsge.models.language.declarations import check_size
from dsge.models.language.indices import Binding, IndexSets, as_member, in_words
from dsge.models.language.source import BY_LABEL, IN_ORDER, Agent, Entry, Equation, ModelSource
from dsge.models.language.syntax import NAME
from dsge.models.language.tables import Tables
from dsge.models.language.tree import (
    Call,
    Expression,
    Name,
    Number,
    Place,
    Text,
    rewrite,
)

_MAPPINGS = (
    *("parameters", "shocks", "correlations", "definitions", "steady_state", "guess", "priors"),
    *("observables", "observable_trends", "measurement_errors", "data"),
    *("equations", "static_equations", "calibration", "variables", "predetermined", "levels"),
    "trends",
)
_LISTED = re.compile(r"(\w+(?:, *\w+)+) for (\w+)")

Key = str | tuple[str, str]  # a name, or the pair of a correlation
Item = Entry | Equation | Place


def expanded(source: ModelSource) -> ModelSource:
    if not source.indices:
        return source
    tables = Tables(source)
    sets = IndexSets({index: _members(entry, tables) for index, entry in source.indices.items()})
    _check_members(source, sets)
    writer = Expander(source, sets, tables)
    check_size(source.file, len(writer.claims(source.variables, "variables")))  # before the work
    written: dict[str, Any] = {key: writer.entries(getattr(source, key), key) for key in _MAPPINGS}
    written["agents"] = writer.agents()
    writer.check_symmetry()
    labels, places = writer.labels()
    plain = replace(source, **written, labels=labels, label_places=places)
    _warn_of_strays(source.parameters, plain, sets)
    return _with_later_values(replace(plain, index_sets=sets, indices={}, tables={}, removed={}))


@dataclass(frozen=True)
class Claim:
    """The entry `pattern` gives a plain name its value, at `binding`."""

    name: Key
    pattern: Key
    binding: Binding
    place: Place

    @property
    def rank(self) -> tuple[int, int]:
        return -len(self.binding), self.place.depth

    @property
    def identity(self) -> object:
        """A pair is the same in either order."""
        return self.name if isinstance(self.name, str) else frozenset(self.name)


class Expander:
    """Writes out the entries of one source."""

    def __init__(self, source: ModelSource, sets: IndexSets, tables: Tables) -> None:
        self._source, self.sets = source, sets
        self.expression = Binder(sets, {*source.timed, *source.parameters}).expression
        self._values = cache(lambda call, place, free: tables.values(call, place, sets, free))

    def entries(
        self, entries: Mapping[Any, Any], key: str, within: Binding | None = None
    ) -> dict[Any, Any]:
        """The entries under `key` by their plain names. `within` binds some indices already."""
        places = {name: getattr(item, "place", item) for name, item in entries.items()}
        claims = self.claims(places, key, within)
        return {claim.name: self._item(entries[claim.pattern], claim) for claim in claims}

    def agents(self) -> dict[str, Agent]:
        """A member's own entry that is not a whole problem amends its family's."""
        agents, plain = self._source.agents, dict[str, Agent]()
        wholes = {name: agent.place for name, agent in agents.items() if agent.is_whole}
        families = {claim.name: claim for claim in self.claims(wholes, "families")}
        for claim in self.claims({name: agent.place for name, agent in agents.items()}, "agents"):
            own = self._agent(claim)
            family = None if own.is_whole else families.get(claim.name)
            plain[str(claim.name)] = own.over(self._agent(family) if family else None)
        return plain

    def _agent(self, claim: Claim) -> Agent:
        agent, binding = self._source.agents[str(claim.pattern)], claim.binding
        given = {"objective": agent.objective, "discount": agent.discount}
        parts = self.entries({key: entry for key, entry in given.items() if entry}, "", binding)
        for key in ("choices", "constraints", "dropped"):
            parts[key] = self.entries(getattr(agent, key), key, binding)
        return replace(agent, place=member_place(agent.place, binding), **parts)

    def check_symmetry(self) -> None:
        """A matrix of correlations gives each pair twice."""
        for pattern, entry in self._source.correlations.items():
            seen: dict[object, Expression] = {}
            for claim in self._claims_of(pattern, entry.place, {}):
                value = self._looked_up(entry.expression, tuple(claim.binding), claim)
                if seen.setdefault(claim.identity, value) != value:
                    raise ModelError(
                        f"{entry.place}: {listing(claim.name)} have one correlation above the "
                        "diagonal and another below it. Make the two the same."
                    )

    def claims(
        self, places: Mapping[Any, Place], key: str, within: Binding | None = None
    ) -> list[Claim]:
        """For each plain name the entry that wins it, in the order of first mention."""
        rivals: dict[Any, list[Claim]] = {}
        for pattern, place in places.items():
            for claim in self._claims_of(pattern, place, within or {}):
                rivals.setdefault(claim.identity, []).append(claim)
        won = {same: _winner(claims, key) for same, claims in rivals.items()}
        for (under, pattern), (place, inherited) in self._source.removed.items():
            if under == key:
                removals = self._claims_of(pattern, place, {})
                struck = [won.pop(r.identity) for r in removals if _removes(r, won.get(r.identity))]
                if not struck and not inherited:
                    raise ModelError(f"{place}: no value is given, and there is none to remove.")
        if key in ("parameters", "shocks", "equations", "priors"):
            _warn_of_own_entries(won, rivals)
        return list(won.values())

    def labels(self) -> tuple[dict[str, str], dict[str, Place]]:
        """A member's label is its family's with the member's title: in place of {j}, or last."""
        source, labels, places = self._source, {}, {}
        known = {name: source.label_places.get(name, Place(source.file)) for name in source.labels}
        for claim in self.claims(known, "labels"):
            text = source.labels[str(claim.pattern)]
            for index, member in claim.binding.items():
                title, mark = self.sets.members[index][member], f"{{{index}}}"
                text = text.replace(mark, title) if mark in text else f"{text}, {title}"
            labels[str(claim.name)] = text
            if claim.pattern in source.label_places:
                places[str(claim.name)] = claim.place
        return labels, places

    def _claims_of(self, pattern: Key, place: Place, within: Binding) -> Iterator[Claim]:
        if isinstance(pattern, str) and (listed := _LISTED.fullmatch(pattern)):
            yield from self._listed_claims(listed, place)
            return
        names = (pattern,) if isinstance(pattern, str) else pattern
        free = tuple(index for index in self.sets.free(*names) if index not in within)
        if self.sets.count(free) > limits.MEMBERS:
            raise ModelError(
                f"{place}: {', '.join(names)} stands for {self.sets.count(free):,} names, past "
                f"the limit of {limits.MEMBERS:,}."
            )
        for own in self.sets.bindings(free):
            binding = {**within, **own}
            first, *second = (self.sets.bound(name, binding) for name in names)
            if not second:
                yield Claim(first, pattern, binding, place)
            elif first != second[0] or not free:  # "e_i, e_j" leaves out a shock with itself
                yield Claim((first, second[0]), pattern, binding, place)

    def _listed_claims(self, key: re.Match[str], place: Place) -> Iterator[Claim]:
        """`goods, services for j` names each member's entry."""
        names, members = re.findall(r"\w+", key[1]), self.sets.members.get(key[2], {})
        if len(names) != len(members):
            raise ModelError(f"{place}: before 'for' and an index, give a name for each member.")
        for name, member in zip(names, members, strict=True):
            yield Claim(name, key[0], {key[2]: member}, place)

    def _item(self, item: Item, claim: Claim) -> Item:
        written, binding = claim.place, claim.binding
        place = member_place(written, binding)
        if isinstance(item, Place):
            return place
        if isinstance(item, Equation):
            left, right = (self.expression(s, binding, written) for s in (item.left, item.right))
            return Equation(left, right, place)
        value = self._looked_up(item.expression, tuple(binding), claim)
        return Entry(self.expression(value, binding, written), place)

    def _looked_up(self, value: Expression, indices: tuple[str, ...], claim: Claim) -> Expression:
        """The member's own part of a list or a mapping, and its cells in place of tables."""

        def cell(part: Expression) -> Expression:
            if not (isinstance(part, Call) and part.name == "table" and _names_a_file(part)):
                return part
            values = self._values(part, claim.place, tuple(claim.binding))
            return Number(values[tuple(claim.binding.values())])

        if not (isinstance(value, Call) and value.name in (IN_ORDER, BY_LABEL)):
            if 0 < len(indices) < len(claim.binding):
                raise ModelError(
                    f"{claim.place}: this has {len(claim.binding)} indices, so it needs a list of "
                    f"lists: one for each {next(iter(claim.binding))}."
                )
            return rewrite(value, cell)
        if not indices:
            raise ModelError(
                f"{claim.place}: a list or a mapping needs an index in the entry's name for each "
                "of its levels, as in gamma_j: [0.3, 0.7]."
            )
        members, member = list(self.sets.members[indices[0]]), claim.binding[indices[0]]
        if value.name == BY_LABEL:
            given = {as_member(label): part for label, part in value.options}
            if member not in given:
                raise ModelError(f"{claim.place}: there is no value for '{member}'. Add one.")
            return self._looked_up(given[member], indices[1:], claim)
        if len(value.arguments) != len(members):
            raise ModelError(
                f"{claim.place}: the list has {len(value.arguments)} values, and {indices[0]} has "
                f"{len(members)} members ({listing(members)}). Give one for each, in that order."
            )
        return self._looked_up(value.arguments[members.index(member)], indices[1:], claim)


def member_place(place: Place, binding: Binding) -> Place:
    """Where an entry was written, and for which members it stands."""
    subject = f"{place.subject} for {in_words(binding)}".lstrip()
    return replace(place, subject=subject) if binding else place


def _removes(removal: Claim, claim: Claim | None) -> bool:
    """`name: ~` removes what a wider entry, in this file or an earlier one, gave that name."""
    if claim is None:
        return False
    return len(claim.binding) > len(removal.binding) and claim.place.depth <= removal.place.depth


def _winner(claims: list[Claim], key: str) -> Claim:
    best = max(claims, key=lambda claim: claim.rank)
    for other in claims:
        mirrored = key == "correlations" and other.pattern == best.pattern
        if other is not best and other.rank == best.rank and not mirrored:
            name = best.name if isinstance(best.name, str) else ", ".join(best.name)
            raise ModelError(
                f"{member_place(other.place, other.binding)}: this gives '{name}', and so does "
                f"{member_place(best.place, best.binding)}. Give '{name}' an entry of its own, "
                "or rename one."
            )
    return best


def _warn_of_own_entries(won: Mapping[Any, Claim], rivals: Mapping[Any, list[Claim]]) -> None:
    """An indexed entry in a file that extends another looks as if it reached every member."""
    passed_over: dict[Place, list[Claim]] = {}
    for same, best in won.items():
        for other in rivals[same]:
            if other.place.depth > best.place.depth:
                passed_over.setdefault(other.place, []).append(best)
    for place, kept in passed_over.items():
        warn(
            f"{place} does not reach {listing(claim.name for claim in kept)}, since a member's own "
            f"entry wins, as that in {kept[0].place.file} does. To change it, name it here too."
        )


def _warn_of_strays(stated: Mapping[str, Entry], plain: ModelSource, sets: IndexSets) -> None:
    """A member's own entry with a mistyped member would be a new parameter that nothing uses."""
    patterns = {name: sets.free(name) for name in stated}
    strays = {
        name: pattern
        for pattern, indices in patterns.items()
        if indices
        for name in stated
        if not patterns[name]
        and re.fullmatch(sets.bound(re.escape(pattern), dict.fromkeys(indices, r"\w+")), name)
        and name not in sets.expand(pattern)
    }
    used = plain.used_names() if strays else set()
    for name in strays.keys() - used:
        warn(
            f"{stated[name].place}: nothing uses {name}, and it is no member of {strays[name]}. "
            f"{suggestion(name, sets.expand(strays[name]))}"
        )


def _with_later_values(source: ModelSource) -> ModelSource:
    """A value in a file that extends another replaces a target or a size there, as --set does."""
    others: list[Mapping[str, Entry | Equation]] = [source.calibration, source.steady_state]
    earlier = {
        name: e.place.depth for entries in (*others, source.sizes()) for name, e in entries.items()
    }
    given = {
        n for n, e in source.parameters.items() if e.place.depth > earlier.get(n, e.place.depth)
    }
    return source.released(given, lambda name, entry: Entry(Name(name), entry.place))


def _members(entry: Entry, tables: Tables) -> dict[str, str]:
    """Each member as a part of names, and its title."""
    value, members = entry.expression, dict[str, str]()
    assert isinstance(value, Call)
    if value.name == "rows":
        titles = list(tables.rows(value, entry.place).items())
    else:
        titles = [(label, title.text) for label, title in value.options if isinstance(title, Text)]
    for label, title in titles:
        member = as_member(label)
        if not member or member in members:
            problem = (
                f"'{member}' is a member twice" if member else f"'{label}' cannot be in a name"
            )
            raise ModelError(
                f"{entry.place}: {problem}. Give each member its own letters or digits."
            )
        members[member] = title or label
    if not members:
        raise ModelError(f"{entry.place}: an index needs members, as in j: [m, n].")
    return members


def _check_members(source: ModelSource, sets: IndexSets) -> None:
    for index, members in sets.members.items():
        place = source.indices[index].place
        if "_" in index or not re.fullmatch(NAME, index):
            raise ModelError(f"{place}: an index is named by letters and digits alone, such as j.")
        for member in members:
            for part in sets.members.keys() & member.split("_"):
                raise ModelError(
                    f"{place}: '{part}' is an index and also in the member '{member}', so a name "
                    f"such as y_{member} could mean either. Rename the index."
                )


def _names_a_file(call: Call) -> bool:
    """Rather than a lead or lag of a variable that is called table."""
    return not call.arguments or isinstance(call.arguments[0], Text | Name)
