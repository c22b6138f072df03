"""Dynare's spelling of expressions, read by the one grammar, and small edits to the trees."""

import re
from collections.abc import Callable, Collection, Container, Mapping
from itertools import islice

from dsge.errors import ModelError, suggestion
from dsge.models.algebra.functions import FUNCTIONS
from dsge.models.dynare.text.fragment import Fragment
from dsge.models.language.syntax import parse, parse_equation
from dsge.models.language.tree import (
    Call,
    Expression,
    Name,
    Number,
    Place,
    names_in,
    rewrite,
    walk,
    whole_number,
)

BUILT_IN = (frozenset(FUNCTIONS) - {"ces"}) | {"steady_state", "expectation", "diff"}

# By name and number of arguments. The lognormal ones are MATLAB's, common in models of default.
_FORMULAS = {
    ("asinh", 1): "log(x + sqrt(x^2 + 1))",
    ("acosh", 1): "log(x + sqrt(x^2 - 1))",
    ("atanh", 1): "log((1 + x)/(1 - x))/2",
    ("logncdf", 3): "normcdf(log(x), mean, sd)",
    ("lognpdf", 3): "normpdf(log(x), mean, sd)/x",
}
_MOST_PARTS = 10_000
_FORTRAN_EXPONENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD](?=[+-]?\d)")
_EXPECTATION = re.compile(r"\b(expectation\s*\(\s*[+-]?\s*\d+\s*)\)\s*\(", re.I)


def sides(
    text: Fragment, declared: Container[str], place: Place | None = None
) -> tuple[Expression, Expression | None]:
    """The two sides of `left = right`. The second is None if there is no `=`."""
    plain = _EXPECTATION.sub(r"\1, ", _FORTRAN_EXPONENT.sub(r"\1e", text.text))
    try:
        left, right = parse_equation(plain, place or text.place, powers="refuse")
    except ModelError as fault:
        if "\n" in plain.strip() and re.search("is missing before|too many", str(fault)):
            raise ModelError(f"{fault}\nIs a ';' missing at the end of a line?") from None
        raise
    return respelt(left, declared, text.place), right and respelt(right, declared, text.place)


def respelt(formula: Expression, declared: Container[str], place: Place) -> Expression:
    """With Dynare's functions, which take any letter case, spelt as ours."""

    def respell(part: Expression) -> Expression:
        if not isinstance(part, Call) or part.name in declared:
            return part
        name = part.name.lower()
        if meaning := _FORMULAS.get((name, len(part.arguments))):
            arguments = dict(zip(("x", "mean", "sd"), part.arguments, strict=False))
            return bounded(substituted(parse(meaning, place), arguments), place)
        return Call(name, part.arguments, part.options) if name in BUILT_IN else part

    return rewrite(formula, respell)


def expression(text: Fragment, declared: Container[str]) -> Expression:
    left, right = sides(text, declared)
    if right is not None:
        raise text.fault(f"{text.excerpt()} should have no '='. Is a ';' missing?")
    return left


def assignment(text: Fragment, declared: Container[str]) -> tuple[str, Expression]:
    left, right = sides(text, declared)
    if not isinstance(left, Name) or right is None:
        raise text.fault(f"{text.excerpt()} should read 'name = value;'.")
    return left.name, right


def check_names(part: Expression, text: Fragment, known: Collection[str]) -> None:
    for name in names_in(part):
        if name in known or name in BUILT_IN:
            continue
        advice = suggestion(name, known)
        if re.search(rf"\b{name}\s*\(\s*[^\s\d+-]", text.text):
            advice = "An external function is not run: write out its formula, or solve without it."
        raise ModelError(f"{text.place_of(name)}: '{name}' is not declared. {advice}")


def bounded(written_out: Expression, place: Place) -> Expression:
    """A formula that repeats its argument doubles with each nesting, so its size is checked."""
    if next(islice(walk(written_out), _MOST_PARTS, None), None):
        raise ModelError(
            f"{place}: written out, this passes the limit of {_MOST_PARTS:,} terms. "
            "Give its inner parts names of their own."
        )
    return written_out


def substituted(part: Expression, formulas: Mapping[str, Expression]) -> Expression:
    return rewrite(part, lambda p: formulas.get(p.name, p) if isinstance(p, Name) else p)


def dated(name: str, shift: int) -> Expression:
    return Call(name, (Number(float(shift)),)) if shift else Name(name)


def redated(
    part: Expression, names: Container[str], rule: Callable[[str, int], Expression]
) -> Expression:
    """Replace each use of these names by `rule(name, lead or lag)`."""

    def replace(leaf: Expression) -> Expression:
        match leaf:
            case Name(name) if name in names:
                return rule(name, 0)
            case Call(name, (shift,)) if name in names and (by := whole_number(shift)) is not None:
                return rule(name, by)
        return leaf

    return rewrite(part, replace)


def shifted(part: Expression, names: Container[str], by: int) -> Expression:
    return redated(part, names, lambda name, shift: dated(name, shift + by))


def unused_name(wanted: str, taken: Container[str]) -> str:
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{wanted}_{count}"
    return name
