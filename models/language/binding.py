"""One expression at given members of its indices, with its sums written out term by term."""

from collections.abc import Iterator
from functools import cache, partial

from dsge.errors import ModelError, listing
from dsge.models.language import limits
from dsge.models.language.indices import Binding, IndexSets
from dsge.models.language.tree import (
    TUPLE,
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    Text,
    as_text,
    children,
    joined,
    names_in,
    walk,
    whole_number,
)

_OVER = {"sum": "+", "Sum": "+", "prod": "*", "Product": "*"}
_SAME = {"Eq": "==", "KroneckerDelta": "==", "Ne": "!="}
_ON, _OFF = Number(1.0), Number(0.0)  # what a test of an index gives, known by identity


class Binder:
    """`own` are the model's names, which win over an index that is spelled like one."""

    def __init__(self, sets: IndexSets, own: set[str]) -> None:
        self.sets, self._own, self._free, self._parts = sets, own, cache(sets.free), 0

    def expression(self, part: Expression, binding: Binding, place: Place) -> Expression:
        """`part` at these members. `place` is as written, without them."""
        self._parts += 1
        if self._parts > limits.EXPANDED_PARTS:
            raise ModelError(
                f"{place}: with its indices written out, the model passes the limit of "
                f"{limits.EXPANDED_PARTS:,} names, numbers and operations. Name a sum that is "
                "used again and again under 'definitions'."
            )
        inner = partial(self.expression, binding=binding, place=place)
        match part:
            case Name(name):
                return Name(self._name(name, binding, place))
            case Negate(operand):
                return Negate(inner(operand))
            case Chain((left, right), ("==" | "!=" as sign,)) if self._is_index(left, binding):
                same = self._member(left, left, binding, place) == self._member(
                    right, left, binding, place
                )
                return _ON if same == (sign == "==") else _OFF
            case Call(name, (left, right)) if name in _SAME and self._is_index(left, binding):
                return inner(Chain((left, right), (_SAME[name],)))
            case Call(name, (_, *over)) if name in _OVER and any(map(self._is_range, over)):
                return self._over_range(part, binding, place)
            case Chain(operands, operators):
                return _switched(Chain(tuple(map(inner, operands)), operators))
            case Call(name, (_, Name(index), *_)) if name in _OVER and index in self.sets.members:
                return self._total(part, binding, place)
            case Call("ces", (exponent, *pairs, Name(index))) if pairs and len(pairs) % 2 == 0:
                if index in self.sets.members:
                    return Call(
                        "ces", (inner(exponent), *self._pairs(pairs, index, binding, place))
                    )
        if not isinstance(part, Call):
            return part
        options = tuple((option, inner(value)) for option, value in part.options)
        return Call(
            self._name(part.name, binding, place), tuple(map(inner, part.arguments)), options
        )

    def _name(self, name: str, binding: Binding, place: Place) -> str:
        if not (free := self._free(name)):
            return name
        for index in free:
            if index not in binding:
                raise ModelError(
                    f"{place}: the index {index} is left free in {name}. For one entry a member, "
                    f"end this entry's name in _{index}; for a total, write sum(..., {index})."
                )
        return self.sets.bound(name, binding)

    def _total(self, call: Call, binding: Binding, place: Place) -> Expression:
        term, *over = call.arguments
        indices = tuple(as_text(index) for index in over)
        for index in indices:
            if index not in self.sets.members or indices.count(index) > 1 or call.options:
                raise ModelError(f"{place}: write {call.name}(term, j), with each index once.")
            self._check_used([term], index, call.name, place)
        terms = (
            self.expression(term, {**binding, **b}, place) for b in self.sets.bindings(indices)
        )
        return joined(_OVER[call.name], list(terms))

    def _is_range(self, part: Expression) -> bool:
        """Whether this is SymPy's (j, first, last), for an index j."""
        if not isinstance(part, Call) or part.name != TUPLE:
            return False
        return as_text(part.arguments[0]) in self.sets.members

    def _over_range(self, call: Call, binding: Binding, place: Place) -> Expression:
        """Sum(x_j, (j, 1, 3)) takes the members 1, 2 and 3. Without an x_j, j is just a number."""
        term, *inner, outer = call.arguments
        term = Call(call.name, (term, *inner)) if inner else term
        index, *ends = children(outer) or (outer,)
        if not self._is_range(outer) or as_text(index) not in self._free(*names_in(term)):
            within = {key: member for key, member in binding.items() if Name(key) != index}
            parts = (self.expression(term, within, place), self.expression(outer, binding, place))
            return Call(call.name, parts)
        members, numbers = self.sets.members[as_text(index)], range(0)
        match [whole_number(end) for end in ends]:
            case int(first), int(last):
                numbers = range(first, last + 1)
        if not numbers or not all(str(number) in members for number in numbers):
            raise ModelError(
                f"{place}: {as_text(outer)} must count through members of the index "
                f"({listing(members)}). For all of them, write {call.name}(term, {as_text(index)})."
            )
        terms = []
        for number in numbers:  # each as a sum of one term, in which j is that number too
            one = Call(TUPLE, (index, Number(number), Number(number)))
            at = {**binding, as_text(index): str(number)}
            terms.append(Call(call.name, (self.expression(term, at, place), one)))
        return joined(_OVER[call.name], terms)

    def _pairs(
        self, pairs: list[Expression], index: str, binding: Binding, place: Place
    ) -> Iterator[Expression]:
        """A weight and an input for each member. A pair without the index stands once."""
        self._check_used(pairs, index, "ces", place)
        for pair in zip(pairs[::2], pairs[1::2], strict=True):
            runs = index in self._used(list(pair))
            for own in self.sets.bindings((index,) if runs else ()):
                yield from (self.expression(part, {**binding, **own}, place) for part in pair)

    def _used(self, parts: list[Expression]) -> set[str]:
        names = {name for part in parts for name in names_in(part)}
        return {*self._free(*sorted(names)), *(names & self.sets.members.keys())}

    def _check_used(self, parts: list[Expression], index: str, name: str, place: Place) -> None:
        counts = all(isinstance(part, Number) for whole in parts for part in walk(whole))
        if index not in self._used(parts) and not (counts and name != "ces"):
            raise ModelError(f"{place}: this {name} runs over {index}, which nothing in it uses.")

    def _is_index(self, part: Expression, binding: Binding) -> bool:
        return isinstance(part, Name) and part.name in binding and part.name not in self._own

    def _member(self, part: Expression, index: Expression, binding: Binding, place: Place) -> str:
        """A side of `i == j` or of `j == "m"`."""
        if self._is_index(part, binding):
            return binding[as_text(part)]
        members = self.sets.members[as_text(index)]
        if (member := part.text if isinstance(part, Text) else as_text(part)) not in members:
            raise ModelError(
                f"{place}: {as_text(index)} can be compared with another index, or with one of "
                f"its members ({listing(members)}), and not with {as_text(part)}."
            )
        return member


def _switched(chain: Chain) -> Expression:
    """Without the factors of 1 and the terms of 0 that tests of an index leave."""
    first = chain.operands[0]
    if not any(part is _ON or part is _OFF for part in chain.operands):
        return chain
    if chain.operators == ("^",):
        return first if chain.operands[1] is _ON else _ON if chain.operands[1] is _OFF else chain
    if chain.operators[0] not in "+-*/":
        return chain
    lead, idle = ("+", _OFF) if chain.operators[0] in "+-" else ("*", _ON)
    signed = list(zip((lead, *chain.operators), chain.operands, strict=True))
    if any(sign == "*" and part is _OFF for sign, part in signed):
        return _OFF
    kept = [(sign, part) for sign, part in signed if part is not idle]
    signs, parts = zip(
        *(kept if kept and kept[0][0] == lead else [(lead, idle), *kept]), strict=True
    )
    return Chain(parts, signs[1:]) if parts[1:] else parts[0]
