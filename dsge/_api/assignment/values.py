"""Numbers that users give by name, as arrays in the economy's order."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from dsge.data.inputs.assignment.cells import find
from dsge.data.inputs.assignment.companions import trait
from dsge.data.inputs.assignment.rows import quoted
from dsge.errors import ModelError
from dsge.models.assignment.structure import Array, Structure

THETA, RHO, ALPHA = 3.1, 1.0, 0.24

Values: TypeAlias = "float | Mapping[str, float] | pd.Series"


def number(value: object, option: str) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ModelError(f"{option} must be a number, not {value!r}.") from None


def positive(value: object, option: str) -> float:
    amount = number(value, option)
    if not 0 < amount < np.inf:
        raise ModelError(f"{option} is {amount:g}. It must be a positive number.")
    return amount


def by_name(values: Values, option: str, names: tuple[str, ...], kind: str) -> Array:
    """One number for all of `names`, or a mapping that holds each of them."""
    if not isinstance(values, Mapping | pd.Series):
        return np.full(len(names), number(values, option))
    given = {find(name, names, kind): number(value, option) for name, value in values.items()}
    if lacking := [name for place, name in enumerate(names) if place not in given]:
        raise ModelError(f"{option} has no value for {quoted(lacking)}. Give one for every {kind}.")
    return np.array([given[place] for place in range(len(names))])


def parameter(
    values: "Values | str",
    option: str,
    names: tuple[str, ...],
    kind: str,
    traits: pd.DataFrame | None,
) -> Array:
    """As `by_name`, where a text names a column of the traits."""
    if isinstance(values, str):
        if traits is None:
            raise ModelError(
                f"{option} is '{values}'. Give a number, with a decimal point, or a column of the "
                f"table given with --{kind}s."
            )
        values = trait(traits, values)
    return by_name(values, option, names, kind)


def elasticities_note(structure: Structure) -> str:
    def span(values: Array, kind: str) -> str:
        low, high = values.min(), values.max()
        return f"= {low:g}" if low == high else f"from {low:g} to {high:g} by {kind}"

    theta, alpha = span(structure.theta, "group"), span(structure.alpha, "task")
    return f"theta {theta}, rho = {structure.rho:g}, alpha {alpha}."
