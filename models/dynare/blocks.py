"""The blocks that set numbers: `shocks`, and `estimated_params` with those that amend it."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from dsge.errors import suggestion
from dsge.models.dynare.equations import Declarations
from dsge.models.dynare.matlab import Scalar, unknown
from dsge.models.dynare.statements import NAME, Fragment, Statement
from dsge.models.language.source import Entry, correlation_name, sd_name
from dsge.models.language.tree import Call, Expression, Name, Number, Place

Evaluate = Callable[[Fragment], Scalar]
# What an estimation moves.
Estimand = tuple[str, ...]  # ("parameter", p), ("stderr", e) or ("corr", e, u)

SHAPES = {
    "beta_pdf": "beta",
    "gamma_pdf": "gamma",
    "normal_pdf": "normal",
    "uniform_pdf": "uniform",
    "inv_gamma_pdf": "inv_gamma",
    "inv_gamma1_pdf": "inv_gamma",
    "inv_gamma2_pdf": "inv_gamma2",
    "weibull_pdf": "weibull",
}
# Dynare 5 fits these to the mean and only then shifts them. Our `mean` is always the prior's own.
MEAN_BEFORE_SHIFT = ("inv_gamma", "inv_gamma2")
SHIFTED_WEIBULL = "Dynare shifts a Weibull prior's bounds but not its density."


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


@dataclass(frozen=True)
class Estimated:
    """`arguments` are those of our prior of this family, with the bounds among them."""

    place: Place
    family: str
    arguments: dict[str, float]
    initial: float | None

    def prior(self) -> Entry:
        def written(value: float) -> Expression:
            return Name("inf") if value == math.inf else Number(value)

        options = tuple((key, written(value)) for key, value in self.arguments.items())
        return Entry(Call(self.family, (), options), self.place)

    def start(self) -> float | None:
        """Where Dynare starts its search: at the initial value, or else at the prior mean."""
        given = self.arguments
        if self.initial is not None or self.family == "flat":
            return self.initial
        if "mean" not in given:
            return (given["lower"] + given["upper"]) / 2
        return given["mean"] - given.get("shift", 0) * (self.family in MEAN_BEFORE_SHIFT)


@dataclass
class EstimatedParams:
    """`fault` says why they could not be read, which matters only to an estimation."""

    estimated: dict[Estimand, Estimated] = field(default_factory=dict)
    use_calibration: bool = False
    fault: str = ""

    def add(self, block: Statement, declared: Declarations, evaluate: Evaluate) -> None:
        options = block.text.bracketed()[0].options()
        self.use_calibration |= "use_calibration" in options
        if "overwrite" in options:
            self.estimated.clear()
        for entry in block.entries:
            estimand, fields = _subject(entry, declared)
            if block.word == "estimated_params":
                if estimand in self.estimated:
                    raise entry.fault(f"{parameter_name(estimand)} is estimated twice. Keep one.")
                self.estimated[estimand] = _estimated(entry, fields, evaluate)
            elif old := self.estimated.get(estimand):
                numbers = [_number(part, evaluate) for part in fields]
                if len(numbers) != (1 if block.word == "estimated_params_init" else 2):
                    raise entry.fault(f"{entry.excerpt()} has the wrong number of values.")
                new = replace(old, initial=numbers[0]) if len(numbers) == 1 else None
                self.estimated[estimand] = new or _bounded(old, *numbers)


def parameter_name(estimand: Estimand) -> str:
    if estimand[0] == "corr":
        return correlation_name((estimand[1], estimand[2]))
    return sd_name(estimand[1]) if estimand[0] == "stderr" else estimand[1]


def _subject(entry: Fragment, declared: Declarations) -> tuple[Estimand, list[Fragment]]:
    pattern = rf"(?:corr\s+({NAME})\s*,\s*|(stderr)\s+)?({NAME})\s*(,|$)"
    head, rest = entry.after(pattern)
    if not head:
        raise entry.fault(f"{entry.excerpt()} should begin 'name,', 'stderr e,' or 'corr e, u,'.")
    fields = rest.split() if head[4] else []
    if head[1]:
        return ("corr", *declared.pair(head[1], head[3], entry)), fields
    if head[2]:
        return ("stderr", declared.require(head[3], entry, "shock", "variable")), fields
    return ("parameter", declared.require(head[3], entry, "parameter")), fields


def _estimated(entry: Fragment, fields: list[Fragment], evaluate: Evaluate) -> Estimated:
    """From `initial, lower, upper, shape, mean, sd, third, fourth, scale`, or a part of that."""
    words = [part.text.strip().lower() for part in fields]
    at = next((i for i, word in enumerate(words) if word.endswith("_pdf")), len(fields))
    before, after = (
        [_number(p, evaluate) for p in parts] for parts in (fields[:at], fields[at + 1 :])
    )
    if len(before) not in (0, 1, 3) or (at < len(fields) and not 2 <= len(after) <= 5):
        raise entry.fault(
            f"{entry.excerpt()} should read 'name, shape, mean, sd;' or "
            "'name, initial, lower, upper, shape, mean, sd;'."
        )
    initial, lower, upper = (*before, None, None, None)[:3]
    if at == len(fields):
        return _bounded(Estimated(entry.place, "flat", {}, initial), lower, upper)
    if (family := SHAPES.get(words[at])) is None:
        raise entry.fault(f"'{words[at]}' is not a prior shape. {suggestion(words[at], SHAPES)}")
    mean, sd, third, fourth = (*after, None, None)[:4]
    given = {"mean": mean, "sd": sd}
    if family == "uniform" and third is not None and fourth is not None:
        given = {"lower": third, "upper": fourth}
    elif mean is None or sd is None:
        raise entry.fault("this prior needs a mean and a standard deviation.")
    elif family == "beta":
        given |= {"support_lower": third, "support_upper": fourth}
    elif third and family == "weibull":
        raise entry.fault(f"{SHIFTED_WEIBULL} Remove the shift.")
    elif third and family not in ("normal", "uniform"):
        given |= {"mean": mean + third * (family in MEAN_BEFORE_SHIFT), "shift": third}
    arguments = {key: value for key, value in given.items() if value is not None}
    return _bounded(Estimated(entry.place, family, arguments, initial), lower, upper)


def _bounded(prior: Estimated, lower: float | None = None, upper: float | None = None) -> Estimated:
    arguments = dict(prior.arguments)
    if prior.family == "uniform" and "mean" not in arguments:
        start, end = arguments["lower"], arguments["upper"]
        if (lower is None or lower <= start) and (upper is None or upper >= end):
            return prior
        # Bounds cut a density without raising it, so the ends of the support become moments.
        arguments = {"mean": (start + end) / 2, "sd": (end - start) / math.sqrt(12)}
    arguments = {key: value for key, value in arguments.items() if key not in ("lower", "upper")}
    bounds = {"lower": lower, "upper": upper}
    finite = {key: x for key, x in bounds.items() if x is not None and math.isfinite(x)}
    return replace(prior, arguments=arguments | finite)


def _number(text: Fragment, evaluate: Evaluate) -> float | None:
    if text.text.strip().lower() in ("", "nan"):
        return None
    return evaluate(text).known("a prior")
