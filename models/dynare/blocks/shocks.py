"""The shocks block: variances, covariances and measurement errors, and paths known in advance."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.scalars import Scalar, unknown
from dsge.models.dynare.text.fragment import NAME, Fragment
from dsge.models.dynare.text.scanner import Statement

Evaluate = Callable[[Fragment], Scalar]


@dataclass(frozen=True)
class Spell:
    """A shock's level from period `first` to period `last`, both included."""

    shock: str
    first: int
    last: int
    level: Scalar


@dataclass
class Shocks:
    """`sds` holds shocks and, for measurement errors, variables. Pairs are in declaration order.

    Like Dynare this keeps covariances, so a later change of a variance moves a correlation.
    """

    sds: dict[str, Scalar] = field(default_factory=dict)
    covariances: dict[tuple[str, str], Scalar] = field(default_factory=dict)
    typed_as_covariances: set[tuple[str, str]] = field(default_factory=set)
    spells: list[Spell] = field(default_factory=list)

    def add(self, block: Statement, declared: Declarations, evaluate: Evaluate) -> None:
        if "overwrite" in block.text.bracketed()[0].options():
            for held in (self.sds, self.covariances, self.typed_as_covariances, self.spells):
                held.clear()
        correlations = {}
        entries = iter(block.entries)
        for entry in entries:
            head, formula = entry.after(rf"(var|corr)\s+({NAME})(?:\s*,\s*({NAME}))?\s*(=|$)")
            if not head or (not head[4] and head[3]) or (head[1].lower() == "corr" and not head[3]):
                raise entry.fault(
                    f"{entry.excerpt()} is none of 'var e; stderr x;', 'var e = x;', "
                    "'var e, u = x;' and 'corr e, u = x;'. Is a ';' missing?"
                )
            name = declared.require(head[2], entry, "shock", "variable")
            if head[1].lower() == "corr":
                correlations[declared.pair(name, head[3], entry)] = evaluate(formula)
            elif head[3]:
                self.covariances[pair := declared.pair(name, head[3], entry)] = evaluate(formula)
                self.typed_as_covariances.add(pair)
            elif head[4]:
                self.sds[name] = _root(evaluate(formula), name)
            else:
                self._add_after_var(name, entry, entries, evaluate)
        for pair, correlation in correlations.items():
            self.correlate(pair, correlation)

    def correlate(self, pair: tuple[str, str], correlation: Scalar) -> None:
        self.covariances[pair] = self._scaled(correlation, pair, 1)
        self.typed_as_covariances.discard(pair)

    def correlation(self, pair: tuple[str, str]) -> Scalar:
        covariance = self.covariances[pair]
        if not covariance.value or all(name in self.sds and self.sds[name].value for name in pair):
            return self._scaled(covariance, pair, -1) if covariance.value else covariance
        return unknown(covariance.place, f"{' and '.join(pair)} covary, but one has no variance")

    def _scaled(self, scalar: Scalar, pair: tuple[str, str], power: int) -> Scalar:
        sds = [self.sds.get(name, Scalar(0.0, scalar.place)) for name in pair]
        value = scalar.value * (sds[0].value * sds[1].value) ** power
        return replace(scalar, value=value, fault=scalar.fault or sds[0].fault or sds[1].fault)

    def _add_after_var(
        self, name: str, head: Fragment, entries: Iterator[Fragment], evaluate: Evaluate
    ) -> None:
        word, rest = next(entries, head).after(r"(stderr|periods)\b")
        if word and word[1].lower() == "stderr":
            sd = evaluate(rest)
            self.sds[name] = replace(sd, value=abs(sd.value))
            return
        has_values, values = next(entries, head).after(r"values\b")
        if not word or not has_values:
            raise head.fault(f"'var {name};' needs 'stderr x;' or 'periods 1; values x;' after it.")
        periods = re.sub(r"\s*:\s*", ":", rest.text).replace(",", " ").split()
        levels = [evaluate(part) for part in values.split(r",\s") if part.text.strip()]
        if len(periods) != len(levels):
            raise rest.fault(
                f"{name} has {len(periods)} periods or ranges and {len(levels)} values. Give one "
                "value for each, and put a formula in brackets."
            )
        for period, level in zip(periods, levels, strict=True):
            if not (ends := re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9}))?", period)):
                raise rest.fault(
                    f"'{period[:20]}' is not a period, such as 1, or a range, such as 2:5."
                )
            self.spells.append(Spell(name, int(ends[1]), int(ends[2] or ends[1]), level))


def _root(variance: Scalar, name: str) -> Scalar:
    if variance.value < 0:
        return unknown(variance.place, f"the variance of {name} is negative")
    return replace(variance, value=math.sqrt(variance.value))
