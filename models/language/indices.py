"""What an indexed name such as `y_j` stands for, once each index has its members."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

Binding = Mapping[str, str]  # a member for each of some indices


@dataclass(frozen=True)
class IndexSets:
    """For each index, its members in order, each with the title that labels show for it."""

    members: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def free(self, *names: str) -> tuple[str, ...]:
        """The indices in these names, each once."""
        parts = (part for name in names for part, is_index in self._parts(name) if is_index)
        return tuple(dict.fromkeys(parts))

    def bound(self, name: str, binding: Binding) -> str:
        """The name with these members in place of their indices."""
        parts = self._parts(name)
        return "_".join(binding.get(part, part) if is_index else part for part, is_index in parts)

    def count(self, indices: tuple[str, ...]) -> int:
        return math.prod(len(self.members[index]) for index in indices)

    def bindings(self, indices: tuple[str, ...]) -> Iterator[dict[str, str]]:
        """Every choice of members, the last index changing fastest."""
        for members in itertools.product(*(self.members[index] for index in indices)):
            yield dict(zip(indices, members, strict=True))

    def expand(self, name: str) -> list[str]:
        """The plain names that `name` stands for: itself, if it has no index."""
        return [self.bound(name, binding) for binding in self.bindings(self.free(name))]

    def family(self, names: Sequence[str]) -> tuple[str, dict[str, str]]:
        """The name with one index that stands for the first of `names` and for most others.

        With it come the titles of those names' members. Without such a name, both are empty.
        """
        best: tuple[str, dict[str, str]] = "", {}
        for index, members in reversed([*self.members.items()]):  # of i and j, j is the usual
            for member in members if names else ():
                for found in re.finditer(rf"(?<=_){re.escape(member)}(?=_|$)", names[0]):
                    pattern = names[0][: found.start()] + index + names[0][found.end() :]
                    plain = {self.bound(pattern, {index: one}): one for one in members}
                    covered = {name: members[plain[name]] for name in names if name in plain}
                    best = max(best, (pattern, covered), key=lambda choice: len(choice[1]))
        return best

    def _parts(self, name: str) -> list[tuple[str, bool]]:
        """The parts between underscores, and which are indices.

        The first is one only if something follows, and nothing that follows is an index or a
        member. So with an index i, the names i, i_j and i_m can still mean investment.
        """
        stem, *rest = name.split("_")
        later = [(part, part in self.members) for part in rest]
        leads = stem in self.members and bool(rest) and not any(index for _, index in later)
        if leads:
            padded = f"_{'_'.join(rest)}_"
            leads = not any(f"_{m}_" in padded for ms in self.members.values() for m in ms)
        return [(stem, leads), *later]


def in_words(binding: Binding) -> str:
    return ", ".join(f"{index} = {member}" for index, member in binding.items())


def as_member(label: str) -> str:
    """A label as a part of names: "Durable goods" is Durable_goods."""
    return re.sub(r"[\W_]+", "_", label).strip("_")
