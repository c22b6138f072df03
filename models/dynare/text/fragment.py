"""A piece of a Dynare file that knows where it was written."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from dsge.errors import ModelError
from dsge.models.language.tree import Place

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
QUOTED = r"""'[^']*'|"[^"\n]*\""""


@dataclass(frozen=True)
class Fragment:
    """`text` begins `start` characters into the expanded file, whose lines begin at `starts`."""

    text: str
    start: int
    starts: Sequence[int] = field(repr=False)
    places: Sequence[Place] = field(repr=False)

    @classmethod
    def of_lines(cls, lines: Sequence[tuple[str, Place]]) -> Fragment:
        starts = [0, *accumulate(len(text) + 1 for text, _ in lines[:-1])]
        return cls("\n".join(text for text, _ in lines), 0, starts, [place for _, place in lines])

    @property
    def place(self) -> Place:
        return self.place_at(len(self.text) - len(self.text.lstrip()))

    def place_at(self, offset: int) -> Place:
        return self.places[bisect_right(self.starts, self.start + offset) - 1]

    def place_of(self, name: str) -> Place:
        found = re.search(rf"\b{re.escape(name)}\b", self.text)
        return self.place_at(found.start()) if found else self.place

    def cut(self, start: int, end: int | None = None) -> Fragment:
        return replace(self, text=self.text[start:end], start=self.start + start)

    def after(self, pattern: str) -> tuple[re.Match[str] | None, Fragment]:
        """The match of `pattern` at the start, in any letter case, and what follows it."""
        found = re.match(rf"\s*(?:{pattern})", self.text, re.I)
        return found, self.cut(found.end()) if found else self

    def bracketed(self, brackets: str = "()") -> tuple[Fragment, Fragment]:
        """What stands inside leading brackets, which is empty if there are none, and the rest."""
        if not self.text.lstrip().startswith(brackets[0]):
            return self.cut(0, 0), self
        for mark, depth in self._marks(r"\)\]}"):
            if depth == 0:
                return self.cut(self.text.index(brackets[0]) + 1, mark), self.cut(mark + 1)
        raise self.fault(f"a '{brackets[0]}' is never closed.")

    def split(self, separators: str = ",") -> list[Fragment]:
        """The parts between separators that stand outside all brackets and quotes."""
        cuts = [-1, *(mark for mark, depth in self._marks(separators) if not depth), len(self.text)]
        return [self.cut(start + 1, end) for start, end in zip(cuts, cuts[1:], strict=False)]

    def names(self) -> list[str]:
        """A list of names, with commas or spaces between them."""
        words = self.text.replace(",", " ").split()
        if wrong := [word for word in words if not re.fullmatch(NAME, word)]:
            raise self.fault(f"'{wrong[0][:40]}' is not a name. Is a ';' missing?")
        return words

    def options(self) -> dict[str, str]:
        """`a, b=2, c='text'` by name, where a bare name has the value "1"."""
        pairs = (part.text.partition("=") for part in self.split() if part.text.strip())
        return {
            k.strip().lower(): v.strip().strip("'\"") if is_set else "1" for k, is_set, v in pairs
        }

    def excerpt(self) -> str:
        words = " ".join(self.text.split())
        return f"`{words if len(words) <= 60 else words[:57] + '...'}`"

    def fault(self, problem: str) -> ModelError:
        return ModelError(f"{self.place}: {problem}")

    def _marks(self, characters: str) -> Iterator[tuple[int, int]]:
        """The offset of each of these characters outside quotes, and the bracket depth there."""
        depth, wanted = 0, re.compile(f"[{characters}]")
        # A quote straight after a value is MATLAB's transpose.
        tokens = rf"(?<![\w)\]}}.'])(?:{QUOTED})+|[()\[\]{{}}{characters}]"
        for token in re.finditer(tokens, self.text):
            depth += (token[0] in "([{") - (token[0] in ")]}")
            if wanted.match(token[0]):
                yield token.start(), depth
