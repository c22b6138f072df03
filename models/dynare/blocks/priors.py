"""`estimated_params`, with the blocks that amend its bounds and initial values."""

import math
from dataclasses import dataclass, field, replace

from dsge.errors import suggestion
from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.blocks.shocks import Evaluate
from dsge.models.dynare.text.fragment import NAME, Fragment
from dsge.models.dynare.text.scanner import Statement
from dsge.models.language.source import Entry, correlation_name, sd_name
from dsge.models.language.tree import Call, Expression, Name, Number, Place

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

Subject = tuple[str, ...]  # ("parameter", p), ("stderr", e) or ("corr", e, u)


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
class Priors:
    """`fault` says why they could not be read, which matters only to an estimation."""

    estimated: dict[Subject, Estimated] = field(default_factory=dict)
    use_calibration: bool = False
    fault: str = ""

    def add(self, block: Statement, declared: Declarations, evaluate: Evaluate) -> None:
        options = block.text.bracketed()[0].options()
        self.use_calibration |= "use_calibration" in options
        if "overwrite" in options:
            self.estimated.clear()
        for entry in block.entries:
            subject, fields = _subject(entry, declared)
            if block.word == "estimated_params":
                if subject in self.estimated:
                    raise entry.fault(f"{parameter_name(subject)} is estimated twice. Keep one.")
                self.estimated[subject] = _estimated(entry, fields, evaluate)
            elif old := self.estimated.get(subject):
                numbers = [_number(part, evaluate) for part in fields]
                if len(numbers) != (1 if block.word == "estimated_params_init" else 2):
                    raise entry.fault(f"{entry.excerpt()} has the wrong number of values.")
                new = replace(old, initial=numbers[0]) if len(numbers) == 1 else None
                self.estimated[subject] = new or _bounded(old, *numbers)


def parameter_name(subject: Subject) -> str:
    if subject[0] == "corr":
        return correlation_name((subject[1], subject[2]))
    return sd_name(subject[1]) if subject[0] == "stderr" else subject[1]


def _subject(entry: Fragment, declared: Declarations) -> tuple[Subject, list[Fragment]]:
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
